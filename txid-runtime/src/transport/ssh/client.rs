//! A blocking stream to the NETCONF subsystem of an SSH server.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use russh::client::{Config, Handle, Handler, Msg};
use russh::keys::known_hosts::known_host_keys_path;
use russh::keys::{Algorithm, HashAlg, PrivateKeyWithHashAlg, PublicKey, PublicKeyOrCertificate};
use russh::{Channel, ChannelMsg, Disconnect};

use super::{SUBSYSTEM, algorithms, keys};
use crate::datastore::lock;
use crate::transport::pipe::{End, Receiver};
use crate::transport::{LINGER, spawn};

/// How a device's host key is known. There is no way to connect without checking it.
#[derive(Clone, Debug)]
pub struct HostKey(Known);

#[derive(Clone, Debug)]
enum Known {
    File(PathBuf),
    Key(String),
}

impl HostKey {
    /// The key is in this file, in OpenSSH's known_hosts format. Names may be hashed; patterns and
    /// certificate authorities match nothing.
    pub fn known_hosts(path: impl Into<PathBuf>) -> Self {
        Self(Known::File(path.into()))
    }

    /// The key is this one, written as in a `.pub` file.
    pub fn exactly(key: impl Into<String>) -> Self {
        Self(Known::Key(key.into()))
    }

    fn keys(&self, host: &str, port: u16) -> io::Result<Vec<PublicKey>> {
        let path = match &self.0 {
            Known::Key(key) => {
                let key = keys::entry(key)
                    .map_err(|why| about("the host key", ErrorKind::InvalidInput, why));
                return Ok(vec![key?]);
            }
            Known::File(path) => path,
        };
        let text = std::fs::read_to_string(path)
            .map_err(|error| about(path.display(), error.kind(), error))?;
        let revoked = text.lines().filter_map(|line| {
            let (_hosts, key) = line
                .trim()
                .strip_prefix("@revoked")?
                .trim()
                .split_once([' ', '\t'])?;
            keys::entry(key).ok()
        });
        let revoked: Vec<_> = revoked.collect();
        let known = known_host_keys_path(host, port, path)
            .map_err(|error| about(path.display(), ErrorKind::InvalidData, error))?;
        let known: Vec<_> = known
            .into_iter()
            .map(|(_, key)| key)
            .filter(|key| !has(&revoked, key))
            .collect();
        if known.is_empty() {
            let why = format!("it has no host key for {host} port {port}");
            return Err(about(path.display(), ErrorKind::PermissionDenied, why));
        }
        Ok(known)
    }
}

fn has(keys: &[PublicKey], key: &PublicKey) -> bool {
    keys.iter().any(|known| known.key_data() == key.key_data())
}

fn about(what: impl fmt::Display, kind: ErrorKind, why: impl fmt::Display) -> io::Error {
    io::Error::new(kind, format!("{what}: {why}"))
}

/// How to log in to a device over SSH.
///
/// ```no_run
/// use txid_runtime::client::{HostKey, Ssh};
///
/// let login = Ssh::new("alice", HostKey::known_hosts("known_hosts")).key_file("id_ed25519");
/// let (reader, writer) = login.connect("127.0.0.1", 830)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "nothing happens until `connect`"]
pub struct Ssh {
    user: String,
    host_key: HostKey,
    key_files: Vec<PathBuf>,
    password: Option<String>,
    timeout: Duration,
}

impl Ssh {
    /// Logs in as `user`, to a device that proves to have `host_key`.
    pub fn new(user: impl Into<String>, host_key: HostKey) -> Self {
        Self {
            user: user.into(),
            host_key,
            key_files: Vec::new(),
            password: None,
            timeout: Duration::from_secs(30),
        }
    }

    /// Adds a private key to try. It has no passphrase.
    pub fn key_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.key_files.push(path.into());
        self
    }

    /// Sets the password to try after the keys.
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = Some(password.into());
        self
    }

    /// Limits the time that [`connect`](Self::connect) takes, which is otherwise 30 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Logs in and starts the `netconf` subsystem. A thread carries the connection until the device
    /// closes it or both halves are dropped.
    ///
    /// # Errors
    ///
    /// Of the kind [`PermissionDenied`](ErrorKind::PermissionDenied) if the host key is not the
    /// known one or the device refuses the user, and of other kinds if a file cannot be used, the
    /// device cannot be reached, or it has no session to give.
    pub fn connect(&self, host: &str, port: u16) -> io::Result<(SshReader, SshWriter)> {
        let (input, output) = (End::default(), End::default());
        let alive = Arc::new(End::default());
        let dropped = alive.0.clone();
        let reader = SshReader {
            receiver: Receiver::new(input.0.clone()),
            _alive: alive.clone(),
        };
        let writer = SshWriter {
            end: End(output.0.clone()),
            _alive: alive,
        };
        let (login, host) = (self.clone(), host.to_owned());
        let (report, outcome) = mpsc::channel();
        spawn("txid-ssh-client", move || {
            let runtime = match tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
            {
                Ok(runtime) => runtime,
                Err(error) => return drop(report.send(Err(error))),
            };
            runtime.block_on(async {
                let opened = tokio::time::timeout(login.timeout, login.open(&host, port)).await;
                let (handle, channel) = match opened.unwrap_or_else(|late| Err(late.into())) {
                    Ok(opened) => opened,
                    Err(error) => {
                        let error = about(
                            format_args!("SSH to {host} port {port}"),
                            error.kind(),
                            error,
                        );
                        return drop(report.send(Err(error)));
                    }
                };
                let _ = report.send(Ok(()));
                carry(channel, input, output, dropped.take()).await;
                let leave = async {
                    let _ = handle.disconnect(Disconnect::ByApplication, "", "").await;
                    handle.await
                };
                let _ = tokio::time::timeout(LINGER, leave).await;
            });
        })?;
        outcome.recv().map_err(io::Error::other)??;
        Ok((reader, writer))
    }

    async fn open(&self, host: &str, port: u16) -> io::Result<(Handle<Verifier>, Channel<Msg>)> {
        let known = self.host_key.keys(host, port)?;
        let mut preferred = algorithms();
        // A server with several keys shows the kind that comes first here.
        preferred.key.to_mut().sort_by_key(|algorithm| {
            !known.iter().any(|key| match (key.algorithm(), algorithm) {
                (Algorithm::Rsa { .. }, Algorithm::Rsa { .. }) => true,
                (kind, _) => kind == *algorithm,
            })
        });
        let stream = tokio::net::TcpStream::connect((host, port)).await?;
        stream.set_nodelay(true)?;
        let config = Arc::new(Config {
            preferred,
            ..Config::default()
        });
        let mut handle = russh::client::connect_stream(config, stream, Verifier(known))
            .await
            .map_err(failed)?;
        if !self.authenticate(&mut handle).await? {
            let why = format!("the device refused the credentials of {:?}", self.user);
            return Err(io::Error::new(ErrorKind::PermissionDenied, why));
        }
        let mut channel = handle.channel_open_session().await.map_err(failed)?;
        channel
            .request_subsystem(true, SUBSYSTEM)
            .await
            .map_err(failed)?;
        loop {
            match channel.wait().await {
                Some(ChannelMsg::Success) => return Ok((handle, channel)),
                Some(ChannelMsg::Failure) | None => {
                    return Err(io::Error::other("the server has no netconf subsystem"));
                }
                Some(_) => {}
            }
        }
    }

    async fn authenticate(&self, handle: &mut Handle<Verifier>) -> io::Result<bool> {
        for path in &self.key_files {
            let key = keys::private_key(path)
                .map_err(|error| about(path.display(), error.kind(), error))?;
            let key = PrivateKeyWithHashAlg::new(Arc::new(key), Some(HashAlg::Sha256));
            if handle
                .authenticate_publickey(&self.user, key)
                .await
                .map_err(failed)?
                .success()
            {
                return Ok(true);
            }
        }
        match &self.password {
            Some(password) => Ok(handle
                .authenticate_password(&self.user, password)
                .await
                .map_err(failed)?
                .success()),
            None => Ok(false),
        }
    }
}

fn failed(error: russh::Error) -> io::Error {
    match error {
        russh::Error::IO(error) => error,
        russh::Error::UnknownKey => io::Error::new(
            ErrorKind::PermissionDenied,
            "the host key is not the known one",
        ),
        russh::Error::ChannelOpenFailure(russh::ChannelOpenFailure::ResourceShortage) => {
            io::Error::other("the device has its limit of connections")
        }
        other => io::Error::other(other),
    }
}

/// Moves bytes both ways, until the server has no more or nobody is left to read them.
async fn carry(channel: Channel<Msg>, input: End, output: End, dropped: impl Future) {
    let (mut reader, writer) = channel.split();
    let receive = async {
        while let Some(message) = reader.wait().await {
            match message {
                ChannelMsg::Data { data } => drop(input.0.put(&data).await),
                ChannelMsg::Eof | ChannelMsg::Close => break,
                _ => {}
            }
        }
    };
    let send = async {
        while let Some(bytes) = output.0.take().await
            && writer.data_bytes(bytes).await.is_ok()
        {}
        let _ = writer.eof().await;
        dropped.await;
    };
    tokio::select! {
        () = receive => {}
        () = send => {}
    }
}

struct Verifier(Vec<PublicKey>);

impl Handler for Verifier {
    type Error = russh::Error;

    async fn check_server_key(
        &mut self,
        shown: &PublicKeyOrCertificate,
    ) -> Result<bool, Self::Error> {
        Ok(matches!(shown, PublicKeyOrCertificate::PublicKey { key, .. } if has(&self.0, key)))
    }
}

/// What a device sends over SSH.
pub struct SshReader {
    receiver: Receiver,
    _alive: Arc<End>,
}

impl SshReader {
    /// Limits the wait of each later read, which then fails with [`ErrorKind::TimedOut`].
    pub fn set_timeout(&self, timeout: Option<Duration>) {
        *lock(&self.receiver.timeout) = timeout;
    }
}

impl Read for SshReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.receiver.read(buffer)
    }
}

/// What is sent to a device over SSH. Dropping it ends the device's input.
pub struct SshWriter {
    end: End,
    _alive: Arc<End>,
}

impl Write for SshWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.end.0.write(&[bytes], None).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Ssh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ssh")
            .field("user", &self.user)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for SshReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SshReader").finish_non_exhaustive()
    }
}

impl fmt::Debug for SshWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SshWriter").finish_non_exhaustive()
    }
}
