//! A device that has started.

use std::fmt;
use std::io::{Read, Write};
use std::marker::PhantomData;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use crate::datastore::lock;
use crate::netconf::Connection;
use crate::server::{Core, Ending, Transport, User};
use crate::transport::Listener;
use crate::transport::stream::{self, Writing};
use crate::{Datastore, Error, InteriorNode};

/// Tells those who wait for the device that it is to stop.
#[derive(Default)]
pub(crate) struct Ended {
    ended: Mutex<bool>,
    changed: Condvar,
    /// Wakes one who waits for something else as well.
    wake: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Ended {
    pub(crate) fn signal(&self) {
        *lock(&self.ended) = true;
        self.changed.notify_all();
        self.wake.get().inspect(|wake| wake());
    }

    /// Calls `wake` when the device is to stop, which may be at once.
    #[cfg(unix)]
    pub(super) fn on_signal(&self, wake: impl Fn() + Send + Sync + 'static) {
        let wake = self.wake.get_or_init(|| Box::new(wake));
        if *lock(&self.ended) {
            wake();
        }
    }

    fn wait(&self) {
        let ended = self.changed.wait_while(lock(&self.ended), |ended| !*ended);
        drop(ended.unwrap_or_else(PoisonError::into_inner));
    }
}

pub(crate) struct Running {
    pub core: Arc<Core>,
    listeners: Mutex<Vec<Box<dyn Listener>>>,
    pub ended: Arc<Ended>,
}

impl Running {
    pub(super) fn new(
        core: Arc<Core>,
        listeners: Vec<Box<dyn Listener>>,
        ended: Arc<Ended>,
    ) -> Arc<Self> {
        let listeners = Mutex::new(listeners);
        Arc::new(Self {
            core,
            listeners,
            ended,
        })
    }

    pub(super) fn serve(&self) -> Result<(), Error> {
        lock(&self.listeners)
            .iter_mut()
            .try_for_each(|listener| listener.serve(&self.core))
    }

    pub(super) fn wait(&self) {
        self.ended.wait();
        self.stop();
    }

    /// The TCP addresses on which `transport` is served.
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    pub(super) fn addresses(&self, transport: Transport) -> Vec<std::net::SocketAddr> {
        let listeners = lock(&self.listeners);
        listeners
            .iter()
            .filter_map(|listener| listener.address(transport))
            .collect()
    }

    fn stop(&self) {
        drop(std::mem::take(&mut *lock(&self.listeners)));
        for session in self.core.sessions.all() {
            self.core.end_session(&session, Ending::Other);
            session.link.iter().for_each(|link| link.close());
        }
        // It fails only within a handler, and then dropping the server closes the store.
        let _ = self.core.stores.close();
        #[cfg(feature = "push")]
        self.core.push.stop();
        self.ended.signal();
    }

    fn serve_netconf(
        &self,
        user: User,
        input: &mut dyn Read,
        output: Box<dyn Write + Send>,
    ) -> Result<(), Error> {
        let _permit = self.core.admit()?;
        let link = Arc::new(Writing::new(output, || ()));
        let connection = Connection::open(self.core.clone(), user, Transport::Local, None, link);
        stream::serve(connection, input, self.core.limits.hello_timeout, None);
        Ok(())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A handle on a device that has started. The device stops when the last clone is dropped.
#[must_use = "the device stops when this is dropped"]
pub struct Server<R> {
    pub(crate) running: Arc<Running>,
    root: PhantomData<fn() -> R>,
}

impl<R: InteriorNode + Default> Server<R> {
    pub(super) fn of(running: Arc<Running>) -> Self {
        let root = PhantomData;
        Self { running, root }
    }

    /// The running configuration, to read and to edit.
    pub fn datastore(&self) -> Datastore<R> {
        Datastore::of(self.running.core.stores.clone())
    }

    /// Serves one NETCONF session on a transport of the firmware's own, on this thread, until the
    /// session ends. The transport has authenticated `user`, and keeps its own timeouts.
    ///
    /// # Errors
    ///
    /// If the device has its limit of connections.
    pub fn serve_netconf(
        &self,
        user: User,
        mut input: impl Read,
        output: impl Write + Send + 'static,
    ) -> Result<(), Error> {
        self.running
            .serve_netconf(user, &mut input, Box::new(output))
    }

    /// Blocks until the device stops.
    pub fn wait(&self) {
        self.running.wait();
    }

    /// Stops listening, ends every session and closes the store, which another device can then
    /// open. A transaction in progress is finished first, and a later one that needs the store fails.
    pub fn stop(&self) {
        self.running.stop();
    }
}

impl<R> Clone for Server<R> {
    fn clone(&self) -> Self {
        let (running, root) = (self.running.clone(), PhantomData);
        Self { running, root }
    }
}

impl<R> fmt::Debug for Server<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").finish_non_exhaustive()
    }
}
