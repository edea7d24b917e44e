//! Whole configurations as text: the factory configuration, and backups.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::codec::{Encoder, Metadata, Name, Op, TXID, xml};
use crate::datastore::{Actor, Store, Stores};
use crate::document;
use crate::edit::Edit;
use crate::error::NETCONF;
use crate::schema::Node;
use crate::tree::{Branch, View};

use crate::{Datastore, Error, ErrorTag, Txid};

/// A configuration in XML or JSON. A file is read only if it is needed.
pub(crate) enum Document {
    Text(String),
    File(PathBuf),
}

impl Document {
    pub(crate) fn read(&self, root: Node) -> Result<Branch, Error> {
        match self {
            Self::Text(text) => document::configuration(root.schema(), text.as_bytes()),
            Self::File(path) => {
                document::configuration(root.schema(), &fs::read(path).map_err(io)?)
            }
        }
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        match self {
            Self::Text(_) => error.in_context("cannot use the factory configuration"),
            Self::File(path) => error.in_context(&format!("cannot use {}", path.display())),
        }
    }
}

fn io(error: io::Error) -> Error {
    Error::new(ErrorTag::OperationFailed, error.to_string())
}

impl<R> Datastore<R> {
    /// A backup of the running configuration, as a `<config>` document without txids. It holds the
    /// server's own configuration too, such as the access control rules, and every secret.
    pub fn export_xml(&self) -> String {
        xml_of(&self.stores)
    }

    /// As [`export_xml`](Self::export_xml), in the JSON of RFC 7951.
    #[cfg(feature = "json")]
    pub fn export_json(&self) -> String {
        json_of(&self.stores)
    }

    /// Replaces the running configuration with a backup in XML or JSON, and gives the root's txid
    /// afterwards. It is one transaction like any other: the nodes that differ get a new txid.
    ///
    /// # Errors
    ///
    /// If the text is no valid configuration, or the edit is refused. Nothing has then changed.
    pub fn import(&self, backup: impl AsRef<[u8]>) -> Result<Txid, Error> {
        let root = document::configuration(self.stores.schema(), backup.as_ref())?;
        let edit = Edit::new(root.into(), Op::Replace);
        let outcome = self.stores.edit(&Actor::firmware(), Store::Running, edit)?;
        Ok(outcome.txid)
    }
}

fn write_running(stores: &Stores, encoder: &mut dyn Encoder) {
    let state = stores.state();
    document::write(View::new(stores.root(), &state.running.root), encoder);
}

fn xml_of(stores: &Stores) -> String {
    let mut writer = xml::Writer::new(TXID);
    let config = Name::new("ietf-netconf", NETCONF, "config");
    writer.open(config, Metadata::default());
    write_running(stores, &mut writer);
    writer.finish() + "\n"
}

#[cfg(feature = "json")]
fn json_of(stores: &Stores) -> String {
    let mut writer = crate::codec::json::Writer::new();
    write_running(stores, &mut writer);
    writer.finish() + "\n"
}

pub(crate) fn export_to(stores: &Stores, path: &Path) -> Result<(), Error> {
    let extension = path.extension().unwrap_or_default();
    let written = match extension.eq_ignore_ascii_case("json") {
        #[cfg(feature = "json")]
        true => replace(path, &json_of(stores)),
        #[cfg(not(feature = "json"))]
        true => Err(io::Error::other("JSON needs the feature `json`")),
        false => replace(path, &xml_of(stores)),
    };
    written.map_err(|error| io(error).in_context(&format!("cannot write {}", path.display())))
}

/// Leaves an earlier backup whole if this one cannot be finished.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A link, a pipe or a device, such as /dev/stdout, is written through.
    if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        let mut target = private_file();
        let target = target.read(false).create(true).truncate(true);
        return target.open(path)?.write_all(text.as_bytes());
    }
    let draft = path.with_added_extension(format!("{}.new", std::process::id()));
    let mut file = private_file().create_new(true).open(&draft)?;
    file.write_all(text.as_bytes())
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))?;
    sync_parent(path)
}

/// For reading and writing, and if it is created, by this user alone.
pub(super) fn private_file() -> OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true);
    options
}

/// Makes a new name survive a power cut, where a folder can be synced.
pub(super) fn sync_parent(path: &Path) -> io::Result<()> {
    match path.parent() {
        Some(parent) if cfg!(unix) => File::open(Path::new(".").join(parent))?.sync_all(),
        _ => Ok(()),
    }
}
