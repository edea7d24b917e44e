//! The state folder.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use redb::backends::FileBackend;

use super::Medium;
use crate::storage::backup::{private_file, sync_parent};

const STORE: &str = "store.redb";
const NEW_STORE: &str = "store.redb.new";
const LOCK: &str = "lock";

/// How long a device that is just ending gets to let go of the folder.
const PATIENCE: Duration = Duration::from_millis(500);

pub(crate) struct Folder {
    path: PathBuf,
    /// redb's own lock lapses whenever the file is closed after a failure.
    lock: Option<File>,
}

impl Folder {
    /// The folder is created and locked when it is first used.
    pub(crate) fn new(path: &Path) -> Self {
        let (path, lock) = (path.to_owned(), None);
        Self { path, lock }
    }

    pub(crate) fn has_store(&self) -> bool {
        self.path.join(STORE).exists()
    }

    fn lock(&self) -> io::Result<File> {
        let missing = self.path.ancestors().take_while(|path| !path.exists());
        let missing: Vec<_> = missing.filter(|path| path.file_name().is_some()).collect();
        let mut folder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        folder.recursive(true).create(&self.path)?;
        missing.into_iter().try_for_each(sync_parent)?;
        let file = private_file().create(true).open(self.path.join(LOCK))?;
        let start = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(TryLockError::Error(error)) => return Err(error),
                Err(TryLockError::WouldBlock) if start.elapsed() > PATIENCE => {
                    return Err(io::Error::new(ErrorKind::ResourceBusy, "it is locked"));
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(PATIENCE / 50),
            }
        }
    }
}

impl Medium for Folder {
    type File = FileBackend;

    fn open(&mut self) -> io::Result<Option<FileBackend>> {
        if self.lock.is_none() {
            self.lock = Some(self.lock()?);
        }
        match private_file().open(self.path.join(STORE)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            file => Ok(Some(FileBackend::new(file?))),
        }
    }

    fn create(&mut self) -> io::Result<FileBackend> {
        let path = self.path.join(NEW_STORE);
        let file = private_file().create(true).truncate(true).open(path)?;
        Ok(FileBackend::new(file))
    }

    fn install(&mut self) -> io::Result<()> {
        let path = self.path.join(STORE);
        fs::rename(self.path.join(NEW_STORE), &path)?;
        sync_parent(&path)
    }

    fn name(&self) -> String {
        self.path.join(STORE).display().to_string()
    }
}
