//! Where a device listens.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Device;
use super::cli::Flag;
use super::running::Ended;
use crate::netconf::Connection;
use crate::server::{Builder, Core, Transport, User};
use crate::transport::stream::{self, Writing};
use crate::transport::{Listener, failure, spawn};
use crate::{Error, InteriorNode};

#[derive(Default)]
pub(super) struct Options {
    stdio: bool,
    unix: Vec<PathBuf>,
    unix_mode: Option<u32>,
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

    /// Sets the mode of the device's UNIX sockets, which is otherwise `0o600`.
    #[cfg(all(unix, feature = "unix"))]
    pub fn unix_mode(mut self, mode: u32) -> Self {
        self.setup.listeners.unix_mode = Some(mode);
        self
    }
}

impl Options {
    pub(super) fn is_empty(&self) -> bool {
        !self.stdio && self.unix.is_empty()
    }

    pub(super) fn install(&self, _builder: &mut Builder) {}

    pub(super) fn bind(
        self,
        _state_folder: Option<&Path>,
        ended: &Arc<Ended>,
    ) -> Result<Vec<Box<dyn Listener>>, Error> {
        let mut listeners: Vec<Box<dyn Listener>> = Vec::new();
        #[cfg(all(unix, feature = "unix"))]
        for path in &self.unix {
            let mode = self.unix_mode.unwrap_or(0o600);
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
            let user = User::recovery(&std::env::var("USER").unwrap_or_else(|_| "stdio".into()));
            let connection = Connection::open(core, user, Transport::Local, None, link);
            stream::serve(
                connection,
                &mut std::io::stdin(),
                std::time::Duration::MAX,
                &|_| (),
            );
        });
        thread
            .map(drop)
            .map_err(|error| failure("cannot start a thread", error))
    }
}
