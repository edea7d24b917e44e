//! Keeping the datastores and their txids across a restart.
//!
//! [`Device::state`](crate::Device) keeps them in a folder. For any other medium, implement
//! [`Storage`] and give it to [`Device::storage`](crate::Device::storage).

mod anydata;
mod backup;
mod bytes;
mod changes;
#[cfg(feature = "redb")]
mod embedded;
mod fingerprint;
mod keeper;
mod ledger;
mod misfit;
mod record;
mod restore;

use std::{fmt, io};

pub(crate) use backup::{Document, export_to};
#[cfg(feature = "redb")]
pub(crate) use embedded::{Embedded, Folder};
pub(crate) use keeper::{Keeper, Stored};
pub use misfit::Misfit;
pub(crate) use misfit::{Migration, migrate};

/// A durable map from keys to values, both of them bytes.
///
/// The device is its only user, and checks what it loads. It tells three kinds of error apart:
/// [`InvalidData`](io::ErrorKind::InvalidData) means damaged,
/// [`ResourceBusy`](io::ErrorKind::ResourceBusy) in use by another device, and
/// [`StorageFull`](io::ErrorKind::StorageFull) out of room.
pub trait Storage: Send + 'static {
    /// Gives `visit` every key with its value, in any order, and changes nothing.
    ///
    /// It is called at boot, and after a write has failed.
    ///
    /// # Errors
    ///
    /// If not every record can be read.
    fn load(&mut self, visit: &mut dyn FnMut(&[u8], &[u8])) -> io::Result<()>;

    /// Makes all of the changes or, whenever the power fails, none. Once it has returned `Ok`, they
    /// survive a power cut.
    ///
    /// # Errors
    ///
    /// If the changes may not be durable. It may then have made all of them or none: the device
    /// finds out with [`load`](Self::load), and takes them back.
    fn write(&mut self, batch: &Batch) -> io::Result<()>;
}

/// The changes of one [`Storage::write`].
#[derive(Default)]
pub struct Batch(Vec<(Vec<u8>, Option<Vec<u8>>)>);

impl Batch {
    /// Each key, once, with its new value or with `None` if it is to be removed.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[u8], Option<&[u8]>)> {
        let changes = self.0.iter();
        changes.map(|(key, value)| (key.as_slice(), value.as_deref()))
    }
}

/// Leaves out the records, which may hold secrets.
impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let changes = self.0.len();
        f.debug_struct("Batch").field("changes", &changes).finish()
    }
}

impl crate::Error {
    /// Says before the message what the device was doing.
    pub(crate) fn in_context(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.message());
        self
    }
}
