//! Carries the protocols' bytes.

#[cfg(any(feature = "restconf-tls", all(unix, feature = "restconf-unix")))]
pub(crate) mod http;
#[cfg(any(feature = "ssh", feature = "restconf-tls"))]
pub(crate) mod login;
#[cfg(any(
    feature = "ssh",
    feature = "restconf-tls",
    all(unix, feature = "restconf-unix")
))]
pub(crate) mod network;
#[cfg(any(
    feature = "ssh",
    feature = "restconf-tls",
    all(unix, feature = "restconf-unix")
))]
mod pipe;
#[cfg(feature = "ssh")]
pub(crate) mod ssh;
pub(crate) mod stream;
#[cfg(all(unix, feature = "unix"))]
pub(crate) mod unix;

use std::sync::Arc;
use std::time::Duration;

use crate::server::Core;
use crate::{Error, ErrorTag};

/// Room for the deepest nesting that the limits allow, unoptimized, and for handlers.
const STACK: usize = 4 << 20;

/// How long what a refused client still sends is discarded. Most clients read only once they have
/// written, and would otherwise see a broken connection in place of the reason.
const LINGER: Duration = Duration::from_secs(5);

/// The wait after `accept` has failed: for want of descriptors, say, which asking again at once
/// will not mend.
#[cfg(any(feature = "ssh", feature = "restconf-tls", all(unix, feature = "unix")))]
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

/// A bound socket. Dropping it stops it, and waits for its thread.
pub(crate) trait Listener: Send {
    /// Starts to accept connections, in the background.
    fn serve(&mut self, core: &Arc<Core>) -> Result<(), Error>;

    /// Its TCP address, if it has one and serves `transport`.
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    fn address(&self, _transport: crate::server::Transport) -> Option<std::net::SocketAddr> {
        None
    }
}

/// Why a device cannot start.
pub(crate) fn failure(what: impl std::fmt::Display, error: impl std::fmt::Display) -> Error {
    Error::new(ErrorTag::OperationFailed, format!("{what}: {error}"))
}

pub(crate) fn spawn(
    name: &str,
    run: impl FnOnce() + Send + 'static,
) -> std::io::Result<std::thread::JoinHandle<()>> {
    let thread = std::thread::Builder::new().name(name.to_owned());
    thread.stack_size(STACK).spawn(run)
}
