//! Reads a store at boot, and keeps it in step with the datastores.

use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::bytes::{FORMAT, Fault, seal, unseal};
use super::fingerprint::fingerprint;
use super::ledger::{
    DATA, HEAD, KEPT, Ledger, Records, StoredHistory, UNDO, Writes, starting_with,
};
use super::restore::{Restored, restore};
use super::{Batch, Storage};
use crate::datastore::{Commit, Persist, State, Store};
use crate::schema::Node;
use crate::tree::{Branch, History};
use crate::{Error, ErrorTag, Txid};

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Damaged(why) => damaged(&why),
            Fault::Newer(format) => newer(&format_args!(
                "it has format {format}, and this firmware reads up to {FORMAT}"
            )),
        }
    }
}

fn failure(message: String) -> Error {
    Error::new(ErrorTag::OperationFailed, message)
}

fn damaged(why: &dyn std::fmt::Display) -> Error {
    failure(format!(
        "the store is damaged: {why}; move it away, then import a backup or start afresh"
    ))
}

fn newer(why: &dyn std::fmt::Display) -> Error {
    failure(format!(
        "the store was written by a newer version: {why}; go back to that firmware, or move the \
         store away and import a backup"
    ))
}

fn cannot_load(error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::InvalidData => damaged(error),
        ErrorKind::Unsupported => newer(error),
        ErrorKind::ResourceBusy => Error::new(
            ErrorTag::InUse,
            format!("the store is in use by another device: {error}"),
        ),
        _ => failure(format!("cannot open the store: {error}")),
    }
}

fn cannot_write(error: &io::Error) -> Error {
    let tag = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            ErrorTag::ResourceDenied
        }
        _ => ErrorTag::OperationFailed,
    };
    Error::new(tag, format!("cannot store the configuration: {error}"))
}

/// A database may panic on a damaged file, and handlers have to be aborted all the same.
fn contained(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let why = "the storage panicked";
        Err(io::Error::new(ErrorKind::InvalidData, why))
    })
}

/// What a store held at boot.
pub(crate) struct Stored {
    root: Node,
    records: Records,
    histories: [Option<StoredHistory>; 2],
    /// The schema has the fingerprint of the one that wrote it.
    pub same_schema: bool,
    /// A confirmed commit had changed running, and was not confirmed.
    pub pending: bool,
    pub last_stamp: u64,
}

impl Stored {
    fn place(store: Store) -> usize {
        usize::from(store == Store::Startup)
    }

    pub(crate) fn has(&self, store: Store) -> bool {
        self.histories[Self::place(store)].is_some()
    }

    /// Running, or startup if the store has it.
    pub(crate) fn tree(&self, store: Store) -> Result<Restored, Error> {
        let mut records = starting_with(&self.records, [DATA, KEPT[Self::place(store)].1])
            .map(|(key, body)| (&key[2..], body));
        let restored = restore(self.root, &mut records, self.same_schema)?;
        let history = self.histories[Self::place(store)].as_ref();
        let latest = history.and_then(|history| history.runs.last());
        let Txid { stamp, nonce } = restored.root.txid();
        if latest.is_none_or(|run| (run.last, run.nonce) != (stamp, nonce)) {
            return Err(Fault::Damaged("its data and its history disagree").into());
        }
        Ok(restored)
    }

    /// Running as it was before the pending commit. Its txids mean nothing.
    pub(crate) fn rollback(&self) -> Result<Restored, Error> {
        let [data, undo] = [DATA, UNDO].map(|space| {
            starting_with(&self.records, [space, KEPT[0].1]).map(|(key, body)| (&key[2..], body))
        });
        let mut records: std::collections::BTreeMap<_, _> = data.collect();
        records.extend(undo);
        let mut records = records.into_iter().filter(|(_, body)| !body.is_empty());
        Ok(restore(self.root, &mut records, self.same_schema)?)
    }

    pub(crate) fn history(&self, store: Store, depth: Option<usize>) -> History {
        match &self.histories[Self::place(store)] {
            Some(stored) => History::new(&stored.runs, stored.stamps.iter().copied(), depth),
            None => History::new(&[], [], depth),
        }
    }
}

pub(crate) struct Keeper {
    storage: Box<dyn Storage>,
    root: Node,
    fingerprint: u64,
    ledger: Ledger,
    /// The head of a store that holds the published state, if one ever did.
    head: Option<Vec<u8>>,
    /// A write has failed, so neither the store nor the ledger can be relied on.
    in_doubt: bool,
}

impl Keeper {
    /// Reads the store, which is `None` at the first boot, and changes nothing.
    pub(crate) fn open(
        storage: Box<dyn Storage>,
        root: Node,
    ) -> Result<(Self, Option<Stored>), Error> {
        let mut keeper = Self {
            storage,
            root,
            fingerprint: fingerprint(root),
            ledger: Ledger::default(),
            head: None,
            in_doubt: false,
        };
        let records = keeper.load()?;
        if records.is_empty() {
            return Ok((keeper, None));
        }
        let histories;
        (keeper.ledger, histories) = Ledger::read(&records)?;
        let stored = Stored {
            root,
            records,
            histories,
            same_schema: keeper.ledger.fingerprint == keeper.fingerprint,
            pending: keeper.ledger.is_pending(),
            last_stamp: keeper.ledger.clock,
        };
        Ok((keeper, Some(stored)))
    }

    fn load(&mut self) -> Result<Records, Error> {
        let (mut records, mut fault) = (Vec::new(), None);
        let visit = &mut |key: &[u8], value: &[u8]| match unseal(key, value) {
            Ok(body) => records.push((key.to_vec(), body.to_vec())),
            // What a newer version wrote may well look damaged to this one.
            Err(_) if matches!(fault, Some(Fault::Newer(_))) => {}
            Err(found) => fault = Some(found),
        };
        contained(|| self.storage.load(visit)).map_err(|error| cannot_load(&error))?;
        match fault {
            Some(fault) => Err(fault.into()),
            None => Ok(records.into_iter().collect()),
        }
    }

    /// Writes what differs between the stored running and startup, `old`, and `state`.
    pub(crate) fn update(&mut self, old: [Option<&Branch>; 2], state: &State) -> Result<(), Error> {
        let writes = self.ledger.advance(self.root, old, state);
        self.write(writes)
    }

    /// Makes the store hold `state`, whatever it holds now.
    pub(crate) fn rewrite(&mut self, state: &State) -> Result<(), Error> {
        let mut stored = self.load()?;
        if stored
            .get(HEAD)
            .is_some_and(|head| Some(head) == self.head.as_ref())
        {
            (self.ledger, _) = Ledger::read(&stored)?;
            self.in_doubt = false;
            return Ok(());
        }
        let clock = std::mem::take(&mut self.ledger).clock;
        (self.ledger.fingerprint, self.ledger.clock) = (self.fingerprint, clock);
        let mut wanted = self.ledger.advance(self.root, [None, None], state);
        wanted.retain(|(key, body)| stored.remove(key) != *body || key == HEAD);
        let removals = stored.into_keys().map(|key| (key, None));
        self.write(removals.chain(wanted).collect())
    }

    /// The last of `writes` is the head.
    fn write(&mut self, mut writes: Writes) -> Result<(), Error> {
        let head = writes.last().and_then(|(_, head)| head.clone());
        for (key, body) in &mut writes {
            *body = body.as_ref().map(|body| seal(key, body));
        }
        self.in_doubt = true;
        contained(|| self.storage.write(&Batch(writes))).map_err(|error| cannot_write(&error))?;
        (self.head, self.in_doubt) = (head, false);
        Ok(())
    }
}

impl Persist for Keeper {
    fn store(&mut self, before: &State, after: &State, _: &[Commit]) -> Result<(), Error> {
        if self.in_doubt {
            self.rewrite(before)?;
        }
        let startup = before.startup.as_ref().map(|startup| &startup.root);
        self.update([Some(&before.running.root), startup], after)
            .inspect_err(|error| {
                tracing::error!(%error, "a transaction was not stored");
                // The write may have reached the disk, where a restart would find a refused edit.
                if let Err(error) = self.rewrite(before) {
                    tracing::error!(%error, "the store may hold the refused transaction");
                }
            })
    }
}
