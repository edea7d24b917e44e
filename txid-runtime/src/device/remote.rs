//! The listeners on TCP, and who may log in to them.

use std::ffi::OsString;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cli::Flag;
use super::{Device, Server};
use crate::auth::Authenticator;
use crate::server::Transport;
use crate::transport::Listener;
use crate::transport::login::Login;
use crate::{Error, InteriorNode};

#[derive(Default)]
pub(super) struct Options {
    login: Login,
    #[cfg(feature = "ssh")]
    ssh: Ssh,
    #[cfg(feature = "restconf-tls")]
    tls: Tls,
}

#[cfg(feature = "ssh")]
#[derive(Default)]
struct Ssh {
    addresses: Vec<SocketAddr>,
    host_key: Option<PathBuf>,
    authorized_keys: crate::transport::ssh::keys::AuthorizedKeys,
}

#[cfg(feature = "restconf-tls")]
#[derive(Default)]
struct Tls {
    addresses: Vec<SocketAddr>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
    client_ca: Option<PathBuf>,
}

pub(super) const FLAGS: &[Flag] = &[
    #[cfg(feature = "ssh")]
    Flag::with(
        "ssh",
        "[HOST:]PORT",
        "Serve NETCONF over SSH; a port alone is on loopback",
        |setup, text| {
            address(&text).map(|address| setup.listeners.remote.ssh.addresses.push(address))
        },
    ),
    #[cfg(feature = "ssh")]
    Flag::with(
        "authorized-keys",
        "USER=FILE",
        "Let USER log in over SSH with the keys in FILE",
        |setup, text| {
            let parts = text.to_str().and_then(|text| text.split_once('='));
            let (user, file) = parts
                .filter(|(user, file)| !user.is_empty() && !file.is_empty())
                .ok_or("it is a user and a file, such as alice=/etc/keys/alice")?;
            setup
                .listeners
                .remote
                .ssh
                .authorized_keys
                .0
                .push((user.to_owned(), file.into()));
            Ok(())
        },
    ),
    #[cfg(feature = "ssh")]
    Flag::with(
        "host-key",
        "FILE",
        "The SSH host key, made if absent [in --state]",
        |setup, path| {
            setup.listeners.remote.ssh.host_key = Some(path.into());
            Ok(())
        },
    ),
    #[cfg(feature = "restconf-tls")]
    Flag::with(
        "restconf",
        "[HOST:]PORT",
        "Serve RESTCONF over TLS; a port alone is on loopback",
        |setup, text| {
            address(&text).map(|address| setup.listeners.remote.tls.addresses.push(address))
        },
    ),
    #[cfg(feature = "restconf-tls")]
    Flag::with(
        "tls-cert",
        "FILE",
        "The device's certificate chain, as PEM",
        |setup, path| {
            setup.listeners.remote.tls.certificate = Some(path.into());
            Ok(())
        },
    ),
    #[cfg(feature = "restconf-tls")]
    Flag::with(
        "tls-key",
        "FILE",
        "The private key of --tls-cert, as PEM",
        |setup, path| {
            setup.listeners.remote.tls.key = Some(path.into());
            Ok(())
        },
    ),
    #[cfg(feature = "restconf-tls")]
    Flag::with(
        "tls-client-ca",
        "FILE",
        "Trust client certificates from these authorities",
        |setup, path| {
            setup.listeners.remote.tls.client_ca = Some(path.into());
            Ok(())
        },
    ),
];

fn address(text: &OsString) -> Result<SocketAddr, &'static str> {
    let resolve = |text: &str| match text.parse() {
        Ok(port) => Some((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text.to_socket_addrs().ok()?.next(),
    };
    text.to_str()
        .and_then(resolve)
        .ok_or("it is a port or an address, such as 830, 0.0.0.0:830 or [::]:830")
}

impl<R: InteriorNode + Default> Device<R> {
    /// Checks passwords, for SSH and RESTCONF alike. Without an authenticator none is accepted.
    pub fn authenticator(mut self, authenticator: impl Authenticator) -> Self {
        self.setup.listeners.remote.login = Login(Some(Arc::new(authenticator)));
        self
    }

    /// Serves NETCONF over SSH, to those whom [`authorized_keys`](Self::authorized_keys) or the
    /// [`authenticator`](Self::authenticator) lets in.
    #[cfg(feature = "ssh")]
    pub fn ssh(mut self, address: impl Into<SocketAddr>) -> Self {
        self.setup
            .listeners
            .remote
            .ssh
            .addresses
            .push(address.into());
        self
    }

    /// Lets `user` log in over SSH with the keys in a file in OpenSSH's authorized_keys format,
    /// which is read at every login.
    #[cfg(feature = "ssh")]
    pub fn authorized_keys(mut self, user: &str, file: impl Into<PathBuf>) -> Self {
        let keys = &mut self.setup.listeners.remote.ssh.authorized_keys;
        keys.0.push((user.to_owned(), file.into()));
        self
    }

    /// Keeps the SSH host key in this file, and not in the state folder. If there is no such file
    /// the key is made, and its public half is written beside it with `.pub` added to the name.
    #[cfg(feature = "ssh")]
    pub fn host_key(mut self, file: impl Into<PathBuf>) -> Self {
        self.setup.listeners.remote.ssh.host_key = Some(file.into());
        self
    }

    /// Serves RESTCONF over TLS, which needs [`tls_certificate`](Self::tls_certificate).
    #[cfg(feature = "restconf-tls")]
    pub fn restconf(mut self, address: impl Into<SocketAddr>) -> Self {
        self.setup
            .listeners
            .remote
            .tls
            .addresses
            .push(address.into());
        self
    }

    /// Takes the device's certificate chain and its private key from these PEM files.
    #[cfg(feature = "restconf-tls")]
    pub fn tls_certificate(mut self, chain: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        let tls = &mut self.setup.listeners.remote.tls;
        (tls.certificate, tls.key) = (Some(chain.into()), Some(key.into()));
        self
    }

    /// Trusts client certificates that the authorities in this PEM file have signed.
    /// [`Authenticator::certificate`] names their holders.
    #[cfg(feature = "restconf-tls")]
    pub fn tls_client_ca(mut self, file: impl Into<PathBuf>) -> Self {
        self.setup.listeners.remote.tls.client_ca = Some(file.into());
        self
    }
}

impl<R: InteriorNode + Default> Server<R> {
    /// Where SSH is served, with the ports that the system chose for port 0.
    #[cfg(feature = "ssh")]
    pub fn ssh_addresses(&self) -> Vec<SocketAddr> {
        self.running.addresses(Transport::Ssh)
    }

    /// Where RESTCONF over TLS is served, with the ports that the system chose for port 0.
    #[cfg(feature = "restconf-tls")]
    pub fn restconf_addresses(&self) -> Vec<SocketAddr> {
        self.running.addresses(Transport::Restconf)
    }
}

impl Options {
    pub(super) fn has_ssh(&self) -> bool {
        cfg_select! {
            feature = "ssh" => { !self.ssh.addresses.is_empty() }
            _ => { false }
        }
    }

    pub(super) fn has_restconf(&self) -> bool {
        cfg_select! {
            feature = "restconf-tls" => { !self.tls.addresses.is_empty() }
            _ => { false }
        }
    }

    #[cfg_attr(not(feature = "ssh"), expect(unused_variables))]
    pub(super) fn bind(self, state_folder: Option<&Path>) -> Result<Vec<Box<dyn Listener>>, Error> {
        let mut listeners: Vec<Box<dyn Listener>> = Vec::new();
        #[cfg(feature = "ssh")]
        if self.has_ssh() {
            use crate::transport::ssh::{Settings, keys};
            let Ssh {
                addresses,
                host_key,
                authorized_keys,
            } = &self.ssh;
            authorized_keys.check()?;
            if authorized_keys.0.is_empty() && self.login.0.is_none() {
                tracing::warn!("nobody can log in over SSH: give --authorized-keys");
            }
            let kept = state_folder.map(|folder| folder.join("ssh_host_key"));
            let host_key = keys::host_key(host_key.as_deref().or(kept.as_deref()))?;
            let settings = Settings::new(host_key, authorized_keys.clone(), self.login.clone());
            for address in addresses {
                listeners.push(Box::new(settings.bind(*address)?));
            }
        }
        #[cfg(feature = "restconf-tls")]
        if self.has_restconf() {
            use crate::transport::{failure, http::tls::Settings};
            let Tls {
                addresses,
                certificate,
                key,
                client_ca,
            } = &self.tls;
            let (certificate, key) = certificate.as_ref().zip(key.as_ref()).ok_or_else(|| {
                failure(
                    "cannot serve RESTCONF over TLS",
                    "it needs --tls-cert and --tls-key",
                )
            })?;
            if client_ca.is_none() && self.login.0.is_none() {
                tracing::warn!("nobody can log in over TLS: give --tls-client-ca");
            }
            let settings =
                Settings::new(certificate, key, client_ca.as_deref(), self.login.clone())?;
            for address in addresses {
                listeners.push(Box::new(settings.bind(*address)?));
            }
        }
        Ok(listeners)
    }
}
