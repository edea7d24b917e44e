//! redb on a simulated disk, which fails at each write and sync in turn.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use redb::{BackendError, StorageBackend};

use super::{Embedded, Medium};
use crate::datastore::{Options, Stores, lock};
use crate::schema::Schema;
use crate::{Container, Datastore, Error, ErrorTag, InteriorNode, List, Module, UserOrdered};

#[derive(Module)]
#[yang(namespace = "urn:example:shelf")]
struct Shelf;

#[derive(Clone, Debug, Default, Container)]
#[yang(module = Shelf)]
struct Root {
    book: List<Book, UserOrdered>,
}

#[derive(Clone, Debug, Container)]
struct Book {
    #[yang(key)]
    number: u8,
    text: Option<String>,
}

#[derive(Debug, Default)]
struct Platter {
    /// What reads see.
    cached: Vec<u8>,
    synced: Vec<u8>,
    /// Offsets and bytes.
    unsynced: Vec<(usize, Vec<u8>)>,
    installed: bool,
    operations: usize,
    /// The operations that fail.
    failing: std::ops::Range<usize>,
}

#[derive(Clone, Debug, Default)]
struct Disk(Arc<Mutex<Platter>>);

impl Disk {
    fn failing(operations: std::ops::Range<usize>) -> Self {
        let disk = Self::default();
        lock(&disk.0).failing = operations;
        disk
    }

    fn operate(&self, operation: impl FnOnce(&mut Platter)) -> io::Result<()> {
        let mut platter = lock(&self.0);
        platter.operations += 1;
        if platter.failing.contains(&(platter.operations - 1)) {
            return Err(io::ErrorKind::StorageFull.into());
        }
        operation(&mut platter);
        Ok(())
    }

    /// The disk after a power cut, with those unsynced writes that `survives` picks.
    fn after_power_cut(&self, mut survives: impl FnMut() -> bool) -> Self {
        let platter = lock(&self.0);
        let mut bytes = platter.synced.clone();
        for (offset, data) in platter.unsynced.iter().filter(|_| survives()) {
            bytes.resize(bytes.len().max(platter.cached.len()), 0);
            put(&mut bytes, *offset, data);
        }
        Self(Arc::new(Mutex::new(Platter {
            cached: bytes.clone(),
            synced: bytes,
            installed: platter.installed,
            ..Platter::default()
        })))
    }
}

fn put(bytes: &mut Vec<u8>, offset: usize, data: &[u8]) {
    bytes.resize(bytes.len().max(offset + data.len()), 0);
    bytes[offset..][..data.len()].copy_from_slice(data);
}

impl StorageBackend for Disk {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(lock(&self.0).cached.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let (platter, offset) = (lock(&self.0), offset as usize);
        let bytes = platter.cached.get(offset..offset + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        Ok(self.operate(|platter| platter.cached.resize(length as usize, 0))?)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(self.operate(|platter| {
            platter.synced.clone_from(&platter.cached);
            platter.unsynced.clear();
        })?)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        Ok(self.operate(|platter| {
            put(&mut platter.cached, offset as usize, data);
            platter.unsynced.push((offset as usize, data.to_vec()));
        })?)
    }
}

impl Medium for Disk {
    type File = Self;

    fn open(&mut self) -> io::Result<Option<Self>> {
        Ok(lock(&self.0).installed.then(|| self.clone()))
    }

    fn create(&mut self) -> io::Result<Self> {
        self.operate(|platter| platter.cached.clear())?;
        Ok(self.clone())
    }

    fn install(&mut self) -> io::Result<()> {
        self.operate(|platter| platter.installed = true)
    }

    fn name(&self) -> String {
        "disk".into()
    }
}

/// Without a disk it is the plain model. The same edits give the same txids on each.
fn boot(disk: Option<&Disk>) -> Result<Datastore<Root>, Error> {
    let options = Options {
        clock: Some(std::sync::Arc::new(|| SystemTime::UNIX_EPOCH)),
        nonce: Some(7),
        storage: disk.map(|disk| crate::datastore::Medium::new(Embedded::new(disk.clone()))),
        ..Options::default()
    };
    Stores::boot(Schema::of(&[Root::table()])?, options, &mut || Ok(())).map(Datastore::of)
}

const EDITS: u8 = 4;

fn edit(datastore: &Datastore<Root>, step: u8) -> Result<(), Error> {
    let edited = datastore.edit(|root| {
        match step {
            0 => (0..6).for_each(|n| root.book.get_or_insert(n).text = Some("x".repeat(900))),
            1 => root.book.get_or_insert(3).text = Some("y".repeat(70_000)),
            2 => assert!(root.book.move_first(4)),
            _ => drop(root.book.remove(3)),
        }
        Ok(())
    });
    edited.map(drop)
}

fn contents(datastore: &Datastore<Root>) -> String {
    let root = datastore.snapshot();
    let txids: Vec<_> = (0..6).map(|number| root.book.txid(number)).collect();
    format!("{} {txids:?} {root:?}", root.txid())
}

/// How many operations the first boot and the edits take.
fn operations() -> usize {
    let disk = Disk::default();
    let datastore = boot(Some(&disk)).unwrap();
    (0..EDITS).for_each(|step| edit(&datastore, step).unwrap());
    drop(datastore);
    lock(&disk.0).operations
}

#[test]
fn a_power_cut_leaves_the_old_state_or_the_new() {
    let model = boot(None).unwrap();
    let mut states = vec![contents(&model)];
    for step in 0..EDITS {
        edit(&model, step).unwrap();
        states.push(contents(&model));
    }
    let (mut rng, mut newer) = (fastrand::Rng::with_seed(5), 0);
    for cut in 0..=operations() {
        let disk = Disk::failing(cut..usize::MAX);
        let acknowledged = boot(Some(&disk)).map_or(0, |datastore| {
            let steps = (0..EDITS).take_while(|&step| edit(&datastore, step).is_ok());
            steps.count()
        });
        for chance in [0.0, 0.5, 1.0] {
            let disk = disk.after_power_cut(|| rng.f32() < chance);
            let found = contents(&boot(Some(&disk)).unwrap());
            if found != states[acknowledged] {
                assert!(Some(&found) == states.get(acknowledged + 1), "cut at {cut}");
                newer += 1;
            }
        }
    }
    assert!(newer > 0, "no cut fell between a write and its sync");
}

#[test]
fn a_refused_edit_is_taken_back_and_the_next_one_works() {
    let mut refused = 0;
    // One failure, or a disk that stays full until the edit has been refused.
    for (first, count) in (0..operations()).flat_map(|first| [(first, 1), (first, 1000)]) {
        let disk = Disk::failing(first..first + count);
        let Ok(datastore) = boot(Some(&disk)) else {
            continue;
        };
        for step in 0..EDITS {
            let before = contents(&datastore);
            let Err(error) = edit(&datastore, step) else {
                continue;
            };
            refused += 1;
            assert_eq!(error.tag(), ErrorTag::ResourceDenied, "{error}");
            assert!(contents(&datastore) == before);
            if count == 1 {
                let restarted = boot(Some(&disk.after_power_cut(|| true))).unwrap();
                assert!(contents(&restarted) == before, "failure at {first}");
            }
            lock(&disk.0).failing = 0..0;
            edit(&datastore, step).unwrap();
        }
        let restarted = boot(Some(&disk.after_power_cut(|| false))).unwrap();
        assert!(contents(&restarted) == contents(&datastore), "at {first}");
    }
    assert!(refused > 20);
}
