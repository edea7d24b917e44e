//! A typed mirror of a device's running configuration, kept in sync over NETCONF.
//!
//! ```no_run
//! # use txid_runtime::{Container, Module};
//! # #[derive(Module)]
//! # #[yang(namespace = "urn:example:switch")]
//! # struct Switch;
//! # #[derive(Clone, Default, Container)]
//! # #[yang(module = Switch)]
//! # struct Root { hostname: Option<String> }
//! use txid_runtime::client::Mirror;
//!
//! let mut mirror = Mirror::<Root>::unix("/run/switch.sock")?;
//! mirror.edit(|root| {
//!     root.hostname = Some("edge".into());
//!     Ok(())
//! })?;
//! for change in mirror.sync()?.iter() {
//!     println!("{change}");
//! }
//! # Ok::<(), txid_runtime::client::Error>(())
//! ```

mod changes;
mod commit;
mod config;
mod decode;
mod engine;
mod error;
mod etags;
mod patch;
mod replica;
mod session;
mod stream;
mod subscription;

use std::fmt;
use std::io::{self, Read, Write};
use std::marker::PhantomData;
use std::time::Duration;

pub use changes::{Change, ChangeKind, Changes};
use engine::{Connect, Engine};
pub use error::Error;
use stream::Stream;

use crate::InteriorNode;
use crate::schema::Schema;
#[cfg(feature = "ssh")]
pub use crate::transport::ssh::client::{HostKey, Ssh, SshReader, SshWriter};

/// A copy of a device's running configuration, whose root is the struct `R`.
///
/// It is empty at first. It connects when it has to, and again after the session has ended.
/// [`sync`](Self::sync), [`edit`](Self::edit) and [`follow`](Self::follow) block, and each gives
/// all that has changed since one of them last succeeded. Data that the model lacks is ignored,
/// and edits leave it alone.
pub struct Mirror<R> {
    engine: Engine,
    root: PhantomData<fn() -> R>,
}

/// Which changes on the device make an edit a conflict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guard {
    /// Any. Whatever the closure has read still holds when its edit is made.
    #[default]
    Datastore,
    /// Those in the closest versioned node around each thing that the closure changed. What it
    /// only read, or set to the value that the mirror had, may be out of date.
    Changed,
}

/// The bytes of NETCONF that a mirror has exchanged, framing included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// To the device.
    pub sent: u64,
    /// From the device.
    pub received: u64,
}

impl<R: InteriorNode + Default> Mirror<R> {
    /// A mirror of the device that listens on a UNIX socket.
    ///
    /// # Errors
    ///
    /// If a hand-written model has a flaw that the derives cannot see.
    #[cfg(unix)]
    pub fn unix(path: impl Into<std::path::PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        Self::new(Box::new(move || Stream::unix(&path)))
    }

    /// A mirror of a device that is reached over SSH.
    ///
    /// # Errors
    ///
    /// If a hand-written model has a flaw that the derives cannot see.
    #[cfg(feature = "ssh")]
    pub fn ssh(login: Ssh, host: impl Into<String>, port: u16) -> Result<Self, Error> {
        let host = host.into();
        Self::stream(move || {
            let (reader, writer) = login.connect(&host, port)?;
            // So that the reader's thread lets go of a device that has stopped answering.
            reader.set_timeout(Some(Duration::from_secs(1)));
            Ok((reader, writer))
        })
    }

    /// A mirror of the device at the other end of any byte stream. `connect` is called for each
    /// session, and gives the stream's two halves.
    ///
    /// Each half gets a thread, which ends when its blocked call returns after the session.
    ///
    /// # Errors
    ///
    /// If a hand-written model has a flaw that the derives cannot see.
    pub fn stream<I, O>(
        mut connect: impl FnMut() -> io::Result<(I, O)> + Send + 'static,
    ) -> Result<Self, Error>
    where
        I: Read + Send + 'static,
        O: Write + Send + 'static,
    {
        Self::new(Box::new(move || {
            connect().and_then(|(reader, writer)| Stream::new(reader, writer))
        }))
    }

    fn new(connect: Connect) -> Result<Self, Error> {
        let schema = Schema::of(&[R::table()]).map_err(Error::Invalid)?;
        Ok(Self {
            engine: Engine::new(schema.root(), connect),
            root: PhantomData,
        })
    }

    /// Sets how long the hello and each reply may take, from the next session on. By default 60 s.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.engine.bounds.timeout = timeout;
        self
    }

    /// Sets the most bytes in a message from the device, from the next session on. By default
    /// 128 MiB.
    #[must_use]
    pub fn message_size(mut self, bytes: usize) -> Self {
        self.engine.bounds.message_size = bytes;
        self
    }

    /// Sets how often an edit is tried again after a conflict or a denied lock. By default 3 times.
    #[must_use]
    pub fn retries(mut self, retries: u32) -> Self {
        self.engine.retries = retries;
        self
    }

    /// Sets which changes on the device make an edit a conflict.
    #[must_use]
    pub fn guard(mut self, guard: Guard) -> Self {
        self.engine.guard = guard;
        self
    }

    /// The configuration as it was last heard of. Its nodes have no [`Txid`](crate::Txid)s.
    pub fn config(&self) -> &R {
        self.engine.replica.tree.parts()[0].typed()
    }

    /// The etag of that configuration, if the device has txids.
    pub fn etag(&self) -> Option<&str> {
        self.engine.replica.etags.own.as_deref()
    }

    /// The bytes of all sessions so far.
    pub fn traffic(&self) -> Traffic {
        self.engine.traffic()
    }

    /// Reads what has changed on the device; from one without txids, everything.
    ///
    /// # Errors
    ///
    /// If the device cannot be read. The configuration is then as it was.
    pub fn sync(&mut self) -> Result<Changes<R>, Error> {
        self.engine.sync().map(|()| self.report())
    }

    /// As [`sync`](Self::sync), but reads everything. Call it when the user's access rights have
    /// changed: txids do not show that.
    ///
    /// # Errors
    ///
    /// As for `sync`.
    pub fn reload(&mut self) -> Result<Changes<R>, Error> {
        self.engine.replica.forget_etags();
        self.sync()
    }

    /// Runs `change` on a copy of the configuration, makes the difference on the device in one
    /// transaction, and syncs.
    ///
    /// If the device has changed meanwhile, the mirror syncs and runs `change` again, up to the
    /// number of [`retries`](Self::retries). The result also has the edit's side effects, and what
    /// others have changed.
    ///
    /// # Errors
    ///
    /// After [`Error::NotReadBack`] the edit has been made, and after [`Error::Unacknowledged`] it
    /// may have been. After any other it has not.
    pub fn edit(
        &mut self,
        mut change: impl FnMut(&mut R) -> Result<(), crate::Error>,
    ) -> Result<Changes<R>, Error> {
        self.engine
            .edit(&mut |root| change(root.parts_mut()[0].typed_mut()))?;
        Ok(self.report())
    }

    /// Waits up to `wait` for the device to push a change. If none comes, the result is empty.
    ///
    /// The first call in a session establishes an on-change subscription. The mirror syncs then,
    /// and after any gap in the updates.
    ///
    /// # Errors
    ///
    /// [`Error::Refused`] if the device has no YANG-Push, and as for [`sync`](Self::sync).
    pub fn follow(&mut self, wait: Duration) -> Result<Changes<R>, Error> {
        self.engine.follow(wait).map(|()| self.report())
    }

    fn report(&mut self) -> Changes<R> {
        let Engine {
            replica, reported, ..
        } = &mut self.engine;
        let before = std::mem::replace(reported, replica.tree.clone());
        Changes::between(replica.root, before, replica.tree.clone())
    }
}

impl<R> fmt::Debug for Mirror<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mirror")
            .field("etag", &self.engine.replica.etags.own)
            .finish_non_exhaustive()
    }
}
