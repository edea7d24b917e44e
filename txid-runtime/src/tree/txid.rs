//! The id of one transaction, and its two printed forms.

use std::fmt;
use std::time::{Duration, SystemTime};

use crate::value::{DateAndTime, date_and_time};

/// Identifies a transaction. It prints as its etag; later transactions of a device compare greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Txid {
    /// Microseconds of wall time, raised to keep stamps increasing.
    pub(crate) stamp: u64,
    /// Random, and particular to the run and the datastore that issued the stamp.
    pub(crate) nonce: u64,
}

impl Txid {
    /// On a node that no transaction has stamped. It prints as `!`, and nothing matches it.
    pub(crate) const PENDING: Self = Self { stamp: 0, nonce: 0 };

    /// The value of the `etag` attribute.
    pub fn etag(self) -> String {
        self.to_string()
    }

    /// The value of the `last-modified` attribute.
    pub fn last_modified(self) -> String {
        let time = |txid: Self| date_and_time(txid.time());
        self.committed().map_or_else(|| "!".to_owned(), time)
    }

    /// The time that `last-modified` prints.
    pub fn time(self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_micros(self.stamp)
    }

    /// The txid that prints as exactly this etag.
    pub(crate) fn from_etag(etag: &str) -> Option<Self> {
        let (stamp, nonce) = etag.split_once('-')?;
        let txid = Self {
            stamp: u64::from_str_radix(stamp, 16).ok()?,
            nonce: u64::from_str_radix(nonce, 16).ok()?,
        };
        (txid.stamp != 0 && txid.etag() == etag).then_some(txid)
    }

    /// The stamp of exactly this instant.
    pub(crate) fn stamp_at(last_modified: &str) -> Option<u64> {
        let time = DateAndTime::parse(last_modified).filter(|time| time.is_exact)?;
        u64::try_from(time.micros).ok().filter(|&stamp| stamp != 0)
    }

    pub(crate) fn committed(self) -> Option<Self> {
        (self != Self::PENDING).then_some(self)
    }
}

impl fmt::Display for Txid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.committed() {
            Some(Self { stamp, nonce }) => write!(f, "{stamp:x}-{nonce:x}"),
            None => f.write_str("!"),
        }
    }
}

impl fmt::Debug for Txid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Txid({self})")
    }
}
