//! Puts a server together, from Rust or from the command line.

mod access;
mod cli;
mod handlers;
mod limits;
mod listeners;
mod log;
mod notifications;
#[cfg(any(feature = "ssh", feature = "restconf-tls"))]
mod remote;
#[cfg(feature = "restconf")]
mod restconf;
mod running;
#[cfg(unix)]
mod signals;
mod storage;

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

pub use running::Server;

use crate::datastore::lock;
use crate::server::{Builder, Limits};
use crate::{Error, InteriorNode};

type Starter<R> = Box<dyn FnOnce(&Server<R>) -> Result<(), Error> + Send>;

/// Builds a device whose configuration is the struct `R`, and starts it.
///
/// ```no_run
/// # #[derive(Clone, Default, txid_runtime::Container)]
/// # struct Root {}
/// fn main() -> std::process::ExitCode {
///     txid_runtime::Device::<Root>::new().run_from_args()
/// }
/// ```
#[must_use = "a device does nothing until it is started"]
pub struct Device<R> {
    setup: Setup,
    on_start: Vec<Starter<R>>,
    root: PhantomData<fn() -> R>,
}

/// All that does not depend on `R`, and so is compiled once.
#[derive(Default)]
struct Setup {
    builder: Builder,
    listeners: listeners::Options,
    log_level: Option<tracing::level_filters::LevelFilter>,
    access: access::Options,
    handlers: handlers::Options,
    notifications: notifications::Options,
    storage: storage::Options,
}

impl<R: InteriorNode + Default> Device<R> {
    /// A device that listens nowhere and keeps its configuration in memory.
    pub fn new() -> Self {
        let mut setup = Setup::default();
        setup.builder.parts.push(R::table());
        Self {
            setup,
            on_start: Vec::new(),
            root: PhantomData,
        }
    }

    /// Sets the limits on what a client can make the device spend.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.setup.builder.limits = limits;
        self
    }

    /// Offers the startup datastore, and boots from it. Without it, running itself is kept.
    pub fn startup(mut self, offered: bool) -> Self {
        self.setup.builder.datastore.startup = offered;
        self
    }

    /// Limits the Txid History to the last `depth` transactions; with 0, a client's txid matches
    /// only a node that has that very txid.
    ///
    /// By default an etag is never too old, and a `last-modified` is after 10,000 transactions.
    pub fn history_depth(mut self, depth: usize) -> Self {
        self.setup.builder.datastore.history_depth = Some(depth);
        self
    }

    /// Takes the time for txids and `Last-Modified` from `now`. It may stand still or step back.
    pub fn clock(mut self, now: impl Fn() -> SystemTime + Send + 'static) -> Self {
        let now = Mutex::new(now);
        self.setup.builder.datastore.clock = Some(Arc::new(move || lock(&now)()));
        self
    }

    /// Takes this in place of a random number from the system, to tell this run's etags from those
    /// of every other. Outside a test it must never repeat.
    pub fn nonce(mut self, nonce: u64) -> Self {
        self.setup.builder.datastore.nonce = Some(nonce);
        self
    }

    /// Runs `start` once the configuration is loaded, before any connection is served. This is how
    /// firmware that uses [`run_from_args`](Self::run_from_args) gets hold of its [`Server`].
    pub fn on_start(
        mut self,
        start: impl FnOnce(&Server<R>) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        self.on_start.push(Box::new(start));
        self
    }

    /// Loads the configuration, binds every listener, and serves in the background until the last
    /// clone of the [`Server`] is dropped.
    ///
    /// # Errors
    ///
    /// If the model, the stored configuration or a listener's settings cannot be used.
    pub fn start(self) -> Result<Server<R>, Error> {
        let server = Server::of(self.setup.bind()?);
        self.on_start
            .into_iter()
            .try_for_each(|start| start(&server))?;
        server.running.serve()?;
        Ok(server)
    }
}

impl Setup {
    fn bind(self) -> Result<Arc<running::Running>, Error> {
        let mut builder = self.builder;
        builder.limits.settle()?;
        crate::netconf::install(&mut builder);
        self.access.install(&mut builder)?;
        self.handlers.install(&mut builder)?;
        self.notifications.install(&mut builder)?;
        self.listeners.install(&mut builder);
        let state_folder = self.storage.folder().map(ToOwned::to_owned);
        self.storage.install(&mut builder)?;
        let ended = Arc::new(running::Ended::default());
        let (mut options, mut listeners) = (self.listeners, Vec::new());
        // A start that fails for a listener must not have migrated the store.
        let core = builder.build(&mut || {
            listeners = std::mem::take(&mut options).bind(state_folder.as_deref(), &ended)?;
            Ok(())
        })?;
        Ok(running::Running::new(core, listeners, ended))
    }
}

impl<R: InteriorNode + Default> Default for Device<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Device<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").finish_non_exhaustive()
    }
}
