//! Where a device listens.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Device;
use super::cli::Flag;
use super::running::Ended;
use crate::netconf::Connection;
use crate::server::{Builder, Core, Transport};
use crate::transport::stream::{self, Writing};
use crate::transport::{Listener, failure, spawn};
use crate::{Error, InteriorNode};

#[derive(Default)]
pub(super) struct Options {
    stdio: bool,
    unix: Vec<PathBuf>,
    #[cfg(all(unix, feature = "unix"))]
    unix_mode: Option<u32>,
    restconf_unix: Vec<PathBuf>,
    pub relay: Option<PathBuf>,
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    pub remote: super::remote::Options,
}

pub(super) const FLAGS: &[Flag] = &[
    Flag::switch(
        "stdio",
        "Serve one NETCONF session on standard input and output",
        |setup| {
            setup.listeners.stdio = true;
        },
    ),
    #[cfg(all(unix, feature = "unix"))]
    Flag::with(
        "unix",
        "PATH",
        "Serve NETCONF on a UNIX socket",
        |setup, path| {
            setup.listeners.unix.push(path.into());
            Ok(())
        },
    ),
    #[cfg(all(unix, feature = "restconf-unix"))]
    Flag::with(
        "restconf-unix",
        "PATH",
        "Serve RESTCONF as plain HTTP on a UNIX socket",
        |setup, path| {
            setup.listeners.restconf_unix.push(path.into());
            Ok(())
        },
    ),
    #[cfg(all(unix, feature = "unix"))]
    Flag::with(
        "relay",
        "PATH",
        "Only join standard input and output to a device's --unix",
        |setup, path| {
            setup.listeners.relay = Some(path.into());
            Ok(())
        },
    ),
    #[cfg(all(unix, feature = "unix"))]
    Flag::with(
        "unix-mode",
        "MODE",
        "The mode of UNIX sockets, in octal [600]",
        |setup, mode| {
            let mode = mode
                .to_str()
                .and_then(|mode| u32::from_str_radix(mode, 8).ok());
            setup.listeners.unix_mode = Some(
                mode.filter(|mode| *mode <= 0o777)
                    .ok_or("it is an octal mode, such as 660")?,
            );
            Ok(())
        },
    ),
];

impl<R: InteriorNode + Default> Device<R> {
    /// Serves one NETCONF session on standard input and output, as the recovery user. The device
    /// stops when that session ends.
    pub fn stdio(mut self) -> Self {
        self.setup.listeners.stdio = true;
        self
    }

    /// Serves NETCONF on a UNIX socket. A peer is the user of its uid, and the device's own uid is
    /// the recovery user.
    #[cfg(all(unix, feature = "unix"))]
    pub fn unix(mut self, path: impl Into<PathBuf>) -> Self {
        self.setup.listeners.unix.push(path.into());
        self
    }

    /// Serves RESTCONF as plain HTTP on a UNIX socket. Its peers are named as those of
    /// [`unix`](Self::unix) are.
    #[cfg(all(unix, feature = "restconf-unix"))]
    pub fn restconf_unix(mut self, path: impl Into<PathBuf>) -> Self {
        self.setup.listeners.restconf_unix.push(path.into());
        self
    }

    /// Sets the mode of the device's UNIX sockets, which is otherwise `0o600`.
    #[cfg(all(unix, feature = "unix"))]
    pub fn unix_mode(mut self, mode: u32) -> Self {
        self.setup.listeners.unix_mode = Some(mode);
        self
    }
}

impl Options {
    pub(super) fn is_empty(&self) -> bool {
        #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
        if self.remote.has_ssh() {
            return false;
        }
        !self.stdio && self.unix.is_empty() && self.relay.is_none() && !self.has_restconf()
    }

    fn has_restconf(&self) -> bool {
        #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
        if self.remote.has_restconf() {
            return true;
        }
        !self.restconf_unix.is_empty()
    }

    #[cfg_attr(not(feature = "restconf"), expect(unused_variables))]
    pub(super) fn install(&self, builder: &mut Builder) {
        #[cfg(feature = "restconf")]
        if self.has_restconf() {
            crate::restconf::install(builder);
        } else {
            crate::restconf::reserve(builder);
        }
    }

    #[cfg_attr(
        not(any(feature = "ssh", feature = "restconf-tls")),
        expect(unused_variables)
    )]
    pub(super) fn bind(
        self,
        state_folder: Option<&Path>,
        ended: &Arc<Ended>,
    ) -> Result<Vec<Box<dyn Listener>>, Error> {
        let mut listeners: Vec<Box<dyn Listener>> = Vec::new();
        // Before the sockets whose files tell a script that the device is there.
        #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
        listeners.extend(self.remote.bind(state_folder)?);
        #[cfg(all(unix, feature = "unix"))]
        let mode = self.unix_mode.unwrap_or(0o600);
        #[cfg(all(unix, feature = "restconf-unix"))]
        for path in &self.restconf_unix {
            listeners.push(Box::new(crate::transport::http::bind_unix(path, mode)?));
        }
        #[cfg(all(unix, feature = "unix"))]
        for path in &self.unix {
            listeners.push(Box::new(crate::transport::unix::Netconf::bind(path, mode)?));
        }
        if self.stdio {
            listeners.push(Box::new(Stdio(ended.clone())));
        }
        Ok(listeners)
    }
}

struct Stdio(Arc<Ended>);

impl Listener for Stdio {
    fn serve(&mut self, core: &Arc<Core>) -> Result<(), Error> {
        let (core, ended) = (core.clone(), self.0.clone());
        let thread = spawn("txid-stdio", move || {
            let link = Arc::new(Writing::new(Box::new(std::io::stdout()), move || {
                ended.signal()
            }));
            let user = cfg_select! {
                all(unix, feature = "unix") => { crate::transport::unix::user(rustix::process::geteuid().as_raw()) }
                _ => { crate::User::recovery("stdio") }
            };
            let connection = Connection::open(core, user, Transport::Local, None, link);
            stream::serve(
                connection,
                &mut std::io::stdin(),
                std::time::Duration::MAX,
                None,
            );
        });
        thread
            .map(drop)
            .map_err(|error| failure("cannot start a thread", error))
    }
}
