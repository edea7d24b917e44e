//! Carries the protocols' bytes.

pub(crate) mod stream;
#[cfg(all(unix, feature = "unix"))]
pub(crate) mod unix;

use std::sync::Arc;

use crate::server::Core;
use crate::{Error, ErrorTag};

/// Room for the deepest nesting that the limits allow, unoptimized, and for handlers.
const STACK: usize = 4 << 20;

/// A bound socket. Dropping it stops it, and waits for its thread.
pub(crate) trait Listener: Send {
    /// Starts to accept connections, in the background.
    fn serve(&mut self, core: &Arc<Core>) -> Result<(), Error>;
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
