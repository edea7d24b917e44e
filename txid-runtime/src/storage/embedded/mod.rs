//! The default storage: one redb file.

mod folder;
mod overlay;
#[cfg(test)]
mod tests;

use std::io::{self, ErrorKind};

pub(crate) use folder::Folder;
use overlay::Overlay;
use redb::{
    Database, ReadableDatabase, ReadableTable, ReadableTableMetadata, StorageBackend,
    TableDefinition,
};

use super::ledger::HEAD;
use super::{Batch, Storage};

/// The second has the keys from the head's on. Every commit writes one of those, which in a small
/// table of their own costs one page, and in the large one a page for each level.
const TABLES: [TableDefinition<&[u8], &[u8]>; 2] =
    [TableDefinition::new("data"), TableDefinition::new("head")];

/// Records are read once, at boot, so the cache need hold little more than the inner pages.
const CACHE_BYTES: usize = 1 << 20;

/// Where the file is.
pub(crate) trait Medium: Send + 'static {
    type File: StorageBackend;

    /// The file, if there is one.
    fn open(&mut self) -> io::Result<Option<Self::File>>;

    /// An empty file, which `open` does not find until it is installed.
    fn create(&mut self) -> io::Result<Self::File>;

    fn install(&mut self) -> io::Result<()>;

    /// For messages.
    fn name(&self) -> String;
}

pub(crate) struct Embedded<M> {
    /// Opened by the first write, and again after any failure: redb then refuses all further work.
    /// It is dropped before the medium, which holds the lock.
    database: Option<Database>,
    medium: M,
}

impl<M: Medium> Embedded<M> {
    pub(crate) fn new(medium: M) -> Self {
        let database = None;
        Self { database, medium }
    }

    fn read(&mut self, visit: &mut dyn FnMut(&[u8], &[u8])) -> Result<(), redb::Error> {
        self.database = None;
        let Some(file) = self.medium.open()? else {
            return Ok(());
        };
        // redb writes to a file that it opens, and one that is then refused has to stay as it is.
        let database = open(Overlay::new(file)?)?;
        let transaction = database.begin_read()?;
        for table in TABLES {
            let table = transaction.open_table(table)?;
            if table.is_empty()? {
                return Err(redb::Error::Corrupted("it has no records".into()));
            }
            for record in table.iter()? {
                let (key, value) = record?;
                visit(key.value(), value.value());
            }
        }
        Ok(())
    }

    fn commit(&mut self, batch: &Batch) -> Result<(), redb::Error> {
        let (database, is_new) = match self.database.take() {
            Some(database) => (database, false),
            None => match self.medium.open()? {
                Some(file) => (open(file)?, false),
                None => (open(self.medium.create()?)?, true),
            },
        };
        let transaction = database.begin_write()?;
        let mut data = transaction.open_table(TABLES[0])?;
        let mut head = transaction.open_table(TABLES[1])?;
        for (key, value) in batch.iter() {
            let table = if key < HEAD { &mut data } else { &mut head };
            match value {
                Some(value) => table.insert(key, value)?,
                None => table.remove(key)?,
            };
        }
        drop((data, head));
        transaction.commit()?;
        // Only now, so that a file without records is a damaged one and never a new one.
        if is_new {
            self.medium.install()?;
        }
        self.database = Some(database);
        Ok(())
    }
}

fn open(file: impl StorageBackend) -> Result<Database, redb::DatabaseError> {
    Database::builder()
        .set_cache_size(CACHE_BYTES)
        .set_check_integrity_on_open(true)
        .create_with_backend(file)
}

fn into_io(error: redb::Error) -> io::Error {
    let kind = match error {
        redb::Error::Io(error) => {
            return match error.kind() {
                ErrorKind::UnexpectedEof => io::Error::new(ErrorKind::InvalidData, error),
                ErrorKind::Unsupported => io::Error::other(error),
                _ => error,
            };
        }
        redb::Error::DatabaseAlreadyOpen | redb::Error::LockProtocolMismatch => {
            ErrorKind::ResourceBusy
        }
        // redb has no error of its own for a file from a later redb.
        redb::Error::Corrupted(ref why) if why.contains("file format version <=") => {
            ErrorKind::Unsupported
        }
        redb::Error::TableDoesNotExist(_) => {
            return io::Error::new(ErrorKind::InvalidData, "it has no records");
        }
        redb::Error::PreviousIo | redb::Error::ValueTooLarge(_) => ErrorKind::Other,
        _ => ErrorKind::InvalidData,
    };
    io::Error::new(kind, error.to_string())
}

impl<M: Medium> Storage for Embedded<M> {
    fn load(&mut self, visit: &mut dyn FnMut(&[u8], &[u8])) -> io::Result<()> {
        self.read(visit).map_err(into_io).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {error}", self.medium.name()))
        })
    }

    fn write(&mut self, batch: &Batch) -> io::Result<()> {
        self.commit(batch).map_err(into_io)
    }
}
