//! A file whose changes stay in memory.

use std::io;
use std::sync::Mutex;

use redb::{BackendError, StorageBackend};

use crate::datastore::lock;

#[derive(Debug)]
pub(super) struct Overlay<F> {
    file: F,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    length: u64,
    /// How much of the file no truncation has cut off.
    visible: u64,
    /// Offsets and bytes, oldest first. Opening a database writes only a few pages.
    writes: Vec<(u64, Vec<u8>)>,
}

impl<F: StorageBackend> Overlay<F> {
    pub(super) fn new(file: F) -> Result<Self, redb::StorageError> {
        let length = file.len()?;
        let changes = Mutex::new(Changes {
            length,
            visible: length,
            writes: Vec::new(),
        });
        Ok(Self { file, changes })
    }
}

/// How many of `length` bytes from `offset` on lie before `end`.
fn before(end: u64, offset: u64, length: usize) -> usize {
    end.saturating_sub(offset).min(length as u64) as usize
}

impl<F: StorageBackend> StorageBackend for Overlay<F> {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(lock(&self.changes).length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let changes = lock(&self.changes);
        if before(changes.length, offset, out.len()) < out.len() {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        let (stored, grown) = out.split_at_mut(before(changes.visible, offset, out.len()));
        if !stored.is_empty() {
            self.file.read(offset, stored)?;
        }
        grown.fill(0);
        for (start, bytes) in &changes.writes {
            let from = &bytes[before(offset, *start, bytes.len())..];
            let skipped = before(*start, offset, out.len());
            let shared = from.len().min(out.len() - skipped);
            out[skipped..][..shared].copy_from_slice(&from[..shared]);
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut changes = lock(&self.changes);
        (changes.length, changes.visible) = (length, changes.visible.min(length));
        for (start, bytes) in &mut changes.writes {
            bytes.truncate(before(length, *start, bytes.len()));
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut changes = lock(&self.changes);
        changes.length = changes.length.max(offset + data.len() as u64);
        changes.writes.push((offset, data.to_vec()));
        Ok(())
    }

    fn close(&self) -> Result<(), BackendError> {
        self.file.close()
    }
}
