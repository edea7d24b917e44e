//! A device's settings for storage.

use std::path::{Path, PathBuf};

use super::Device;
use super::cli::Flag;
use crate::datastore::Medium;
use crate::server::Builder;
use crate::storage::{Document, Misfit, Storage, export_to};
use crate::{Error, ErrorTag, InteriorNode};

#[derive(Default)]
pub(super) struct Options {
    folder: Option<PathBuf>,
    import: Option<PathBuf>,
    export: Option<PathBuf>,
}

pub(super) const FLAGS: &[Flag] = &[
    #[cfg(feature = "redb")]
    Flag::with(
        "state",
        "DIR",
        "Keep the datastores and their txids in this folder",
        |setup, folder| path(folder).map(|folder| setup.storage.folder = Some(folder)),
    ),
    Flag::with(
        "factory",
        "FILE",
        "Take the first configuration from this XML or JSON file",
        |setup, file| {
            setup.builder.datastore.factory = Some(Document::File(path(file)?));
            Ok(())
        },
    ),
    Flag::with(
        "import",
        "FILE",
        "Replace the stored configuration with a backup, and exit",
        |setup, file| path(file).map(|file| setup.storage.import = Some(file)),
    ),
    Flag::with(
        "export",
        "FILE",
        "Write a backup, as JSON if FILE ends in .json, and exit",
        |setup, file| path(file).map(|file| setup.storage.export = Some(file)),
    ),
];

fn path(text: std::ffi::OsString) -> Result<PathBuf, &'static str> {
    match text.is_empty() {
        true => Err("it is a path"),
        false => Ok(text.into()),
    }
}

impl<R: InteriorNode + Default> Device<R> {
    /// Keeps the datastores and their txids in this folder, which is created for the device's user
    /// alone. One device at a time can use it.
    #[cfg(feature = "redb")]
    pub fn state(mut self, folder: impl Into<PathBuf>) -> Self {
        self.setup.storage.folder = Some(folder.into());
        self
    }

    /// Keeps the datastores and their txids in a storage of the firmware's own. A state folder is
    /// then used only for other things, such as the SSH host key.
    pub fn storage(mut self, storage: impl Storage) -> Self {
        self.setup.builder.datastore.storage = Some(Medium::new(storage));
        self
    }

    /// The configuration, as XML or JSON text, to boot with when none is stored. `delete-config`
    /// resets startup to it.
    pub fn factory(mut self, configuration: impl Into<String>) -> Self {
        self.setup.builder.datastore.factory = Some(Document::Text(configuration.into()));
        self
    }

    /// Lets the device boot from a store whose data no longer fits the model.
    ///
    /// `hook` gets all that does fit, and each [`Misfit`]. What it does not carry over is dropped.
    /// If it fails or leaves the configuration invalid, the device does not start and the store
    /// stays as it was. It is not called when everything fits.
    pub fn migrate(
        mut self,
        hook: impl FnOnce(&mut R, &[Misfit]) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        self.setup.builder.datastore.migration = Some(Box::new(|root, misfits| {
            hook(root.parts_mut()[0].typed_mut(), misfits)
        }));
        self
    }
}

impl Options {
    /// The folder of `--state`.
    pub(super) fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// Whether the command line asks for work on the store, so that no listener is needed.
    pub(super) fn is_offline(&self) -> bool {
        self.import.is_some() || self.export.is_some()
    }

    pub(super) fn install(self, builder: &mut Builder) -> Result<(), Error> {
        let refuse = |message: String| Err(Error::new(ErrorTag::OperationFailed, message));
        let options = &mut builder.datastore;
        options.offline = self.is_offline();
        #[cfg(feature = "redb")]
        if let (Some(path), None) = (&self.folder, &options.storage) {
            let folder = crate::storage::Folder::new(path);
            if options.offline && self.import.is_none() && !folder.has_store() {
                return refuse(format!("{} has no store to export", path.display()));
            }
            options.storage = Some(Medium::new(crate::storage::Embedded::new(folder)));
        }
        if options.offline && options.storage.is_none() {
            return refuse("--import and --export need a store: give --state".into());
        }
        if self.import.is_some() && self.export.is_some() {
            return refuse("give either --import or --export".into());
        }
        options.import = self.import.map(Document::File);
        if let Some(file) = self.export {
            let export =
                move |core: &std::sync::Arc<crate::server::Core>| export_to(&core.stores, &file);
            builder.on_start.push(Box::new(export));
        }
        Ok(())
    }
}
