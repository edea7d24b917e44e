//! Issues txids.

use std::sync::Arc;
use std::time::SystemTime;

use super::Store;
use crate::tree::Txid;
use crate::{Error, ErrorTag};

const SECOND: u64 = 1_000_000;

/// The start of the year 9000: a clock beyond it is broken, and `last-modified` has to print.
const LATEST: u64 = 221_845_392_000 * SECOND;

pub(crate) type TimeSource = Arc<dyn Fn() -> SystemTime + Send + Sync>;

pub(super) struct Clock {
    now: TimeSource,
    nonce: u64,
    last: u64,
    /// Added to the first stamp of a run, so that a clock which starts at the same time on every
    /// boot is unlikely to repeat a `last-modified`.
    offset: u64,
}

impl Clock {
    pub(super) fn new(now: Option<TimeSource>, nonce: Option<u64>) -> Result<Self, Error> {
        let nonce = nonce.map_or_else(getrandom::u64, Ok).map_err(|error| {
            let message = format!("the system has no random numbers for txids: {error}");
            Error::new(ErrorTag::OperationFailed, message)
        })?;
        Ok(Self {
            now: now.unwrap_or_else(|| Arc::new(SystemTime::now)),
            nonce,
            last: 0,
            offset: nonce % SECOND,
        })
    }

    /// Keeps later stamps above one that an earlier run issued.
    pub(super) fn pass(&mut self, stamp: u64) {
        self.last = self.last.max(stamp);
    }

    pub(super) fn next(&mut self, store: Store) -> Txid {
        let elapsed = (self.now)().duration_since(SystemTime::UNIX_EPOCH);
        let now = elapsed.map_or(0, |time| time.as_micros().min(LATEST.into()) as u64);
        self.last = now.max(self.last + 1) + std::mem::take(&mut self.offset);
        Txid {
            stamp: self.last,
            // The datastores share the clock, so only the nonce keeps their histories apart.
            nonce: if store == Store::Startup {
                !self.nonce
            } else {
                self.nonce
            },
        }
    }
}
