//! Stops a device on SIGTERM or SIGINT.

use std::sync::Arc;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use super::running::Running;
use crate::Error;
use crate::transport::failure;

pub(super) struct Signals(signal_hook::iterator::Signals);

impl Signals {
    /// From now on the first signal is kept for [`wait`](Self::wait). A second ends the process
    /// at once, for when a handler hangs.
    pub(super) fn catch() -> Result<Self, Error> {
        let catch = || {
            // A limit on file size then fails the edit, as a full disk does, and not the process.
            flag::register(SIGXFSZ, Arc::default())?;
            let stopping = Arc::default();
            for signal in [SIGINT, SIGTERM] {
                flag::register_conditional_default(signal, Arc::clone(&stopping))?;
                flag::register(signal, Arc::clone(&stopping))?;
            }
            signal_hook::iterator::Signals::new([SIGINT, SIGTERM])
        };
        catch()
            .map(Self)
            .map_err(|error| failure("cannot catch signals", error))
    }

    /// Blocks until a signal comes or the device ends for another reason.
    pub(super) fn wait(mut self, running: &Running) {
        let handle = self.0.handle();
        running.ended.on_signal(move || handle.close());
        if let Some(signal) = self.0.forever().next() {
            tracing::info!(signal, "stopping");
            running.ended.signal();
        }
    }
}
