//! What one client can make a device spend.

use std::time::Duration;

use crate::{Error, ErrorTag};

/// The limits of a device. Past one, the client gets a refusal and others are still served.
///
/// ```
/// let mut limits = txid_runtime::Limits::default();
/// limits.message_size = 4 << 20;
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The bytes of one message or request body. The default is 128 MiB.
    pub message_size: usize,
    /// How deep XML elements or JSON values may nest. The default is 128, and the most is 256.
    pub nesting: usize,
    /// The connections that are open at once, on all listeners together. One that has not
    /// authenticated does not count. The default is 256.
    pub connections: usize,
    /// The time from connecting to having authenticated and said hello. The default is 60 s.
    pub hello_timeout: Duration,
    /// The steps that the evaluation of a client's XPath expression may take. The default is
    /// 5 million.
    pub xpath_work: u64,
    /// The bytes of notifications that may wait for one subscriber. The default is 16 MiB.
    pub unread_output: usize,
    /// How long a client may accept none of what is sent to it. The default is 120 s.
    pub send_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            message_size: 128 << 20,
            nesting: 128,
            connections: 256,
            hello_timeout: Duration::from_secs(60),
            xpath_work: 5_000_000,
            unread_output: 16 << 20,
            send_timeout: Duration::from_secs(120),
        }
    }
}

impl Limits {
    /// Parsers recurse, so this is what a connection's stack is known to hold.
    pub(crate) const MAX_NESTING: usize = 256;

    /// Above all that a device can hold: RESTCONF counts from its target, and replies add wrappers.
    pub(crate) const HELD_NESTING: usize = 2 * Self::MAX_NESTING;

    /// A timeout beyond this is as good as none, and clocks can still add it.
    const FOREVER: Duration = Duration::from_secs(10 * 365 * 24 * 60 * 60);

    /// Refuses limits under which nobody could be served.
    pub(crate) fn settle(&mut self) -> Result<(), Error> {
        self.nesting = self.nesting.min(Self::MAX_NESTING);
        self.hello_timeout = self.hello_timeout.min(Self::FOREVER);
        self.send_timeout = self.send_timeout.min(Self::FOREVER);
        let zero = [
            ("message_size", self.message_size == 0),
            ("nesting", self.nesting == 0),
            ("connections", self.connections == 0),
            ("hello_timeout", self.hello_timeout.is_zero()),
            ("send_timeout", self.send_timeout.is_zero()),
        ];
        zero.iter()
            .find(|(_, zero)| *zero)
            .map_or(Ok(()), |(name, _)| {
                Err(Error::new(
                    ErrorTag::InvalidValue,
                    format!("the limit {name} cannot be zero"),
                ))
            })
    }
}
