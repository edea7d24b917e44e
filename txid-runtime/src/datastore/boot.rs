//! The first state of the datastores: what the store holds, or else the factory configuration.
//!
//! Nothing is written until the configuration has loaded and the handlers have accepted it, so a
//! boot that is refused leaves the store as it was.

use std::cell::Cell;
use std::sync::{Arc, Mutex};

use super::clock::{Clock, TimeSource};
use super::transaction::Writer;
use super::{Actor, Commit, Hooks, Participant, State, Store, Stores, Version};
use crate::Error;
use crate::schema::{Node, Schema};
use crate::storage::{Document, Keeper, Migration, Storage, Stored, migrate};
use crate::tree::{Branch, History, Reconcile};
use crate::validate::{Indexes, Validator};

#[derive(Default)]
pub(crate) struct Options {
    pub clock: Option<TimeSource>,
    pub nonce: Option<u64>,
    pub history_depth: Option<usize>,
    /// The device has a startup datastore.
    pub startup: bool,
    pub hooks: Hooks,
    pub storage: Option<Medium>,
    pub factory: Option<Document>,
    pub migration: Option<Migration>,
    /// Takes the place of the stored configuration.
    pub import: Option<Document>,
    /// The device is not going to run: handlers apply nothing, and only an import is stored.
    pub offline: bool,
}

/// A storage, and the way to boot from it. Only `new` names that, so a firmware which stores
/// nothing is linked without the code for records and migrations.
pub(crate) struct Medium {
    storage: Box<dyn Storage>,
    boot: fn(&mut Boot<'_>, Box<dyn Storage>) -> Result<State, Error>,
}

impl Medium {
    pub(crate) fn new(storage: impl Storage) -> Self {
        Self {
            storage: Box::new(storage),
            boot: |boot, storage| boot.with_storage(storage),
        }
    }
}

struct Boot<'b> {
    node: Node,
    validator: &'b Validator,
    options: Options,
    clock: Clock,
    earlier_stamp: Option<u64>,
    ready: &'b mut dyn FnMut() -> Result<(), Error>,
}

/// A stored tree whose txids still hold, and its history.
type Kept = Option<(Branch, History)>;

/// A tree whose `when`s are settled.
type Settled = (Branch, Indexes);

impl Stores {
    /// `ready` runs once the configuration has loaded, as the last chance to fail with no trace.
    pub(crate) fn boot(
        schema: &'static Schema,
        mut options: Options,
        ready: &mut dyn FnMut() -> Result<(), Error>,
    ) -> Result<Arc<Self>, Error> {
        let validator = Validator::new(schema)?;
        let mut boot = Boot {
            node: schema.root(),
            validator: &validator,
            clock: Clock::new(options.clock.take(), options.nonce)?,
            options,
            earlier_stamp: None,
            ready,
        };
        let state = match boot.options.storage.take() {
            Some(medium) => (medium.boot)(&mut boot, medium.storage)?,
            None => boot.in_memory()?,
        };
        let (earlier_stamp, factory) = (boot.earlier_stamp, boot.options.factory);
        let writer = Writer::new(boot.clock, boot.options.hooks);
        Ok(Arc::new(Self {
            schema,
            validator,
            factory,
            earlier_stamp,
            published: Mutex::new(Arc::new(state)),
            writer: Mutex::new(writer),
            writing: Mutex::new(None),
        }))
    }
}

impl Boot<'_> {
    fn in_memory(&mut self) -> Result<State, Error> {
        let state = self.state(self.factory()?, &None, &None)?;
        (self.ready)()?;
        let participants = &mut self.options.hooks.participants;
        replay(self.node, &state, participants, true, &mut |_| Ok(()))?;
        Ok(state)
    }

    fn with_storage(&mut self, storage: Box<dyn Storage>) -> Result<State, Error> {
        let (mut keeper, stored) = Keeper::open(storage, self.node)?;
        let (mut running, mut startup) = (None, None);
        if let Some(stored) = &stored {
            self.clock.pass(stored.last_stamp);
            self.earlier_stamp = Some(stored.last_stamp);
            running = self.kept(stored, Store::Running)?;
            if self.options.startup {
                startup = self.kept(stored, Store::Startup)?;
            }
        }
        let configuration = match (&self.options.import, &stored) {
            (Some(import), _) => self.read(import)?,
            (None, Some(stored)) if self.options.startup && stored.has(Store::Startup) => {
                self.stored(stored, Store::Startup, &startup)?
            }
            (None, Some(stored)) => self.stored(stored, Store::Running, &running)?,
            (None, None) => self.factory()?,
        };
        // Whether every stored record is still wanted, and is as this schema would write it.
        let had_startup = stored.as_ref().is_some_and(|s| s.has(Store::Startup));
        let intact = running.is_some() && had_startup == startup.is_some();
        let mut state = self.state(configuration, &running, &startup)?;
        (self.ready)()?;

        let (importing, offline) = (self.options.import.is_some(), self.options.offline);
        let agreed = Cell::new(false);
        let mut store = |state: &State| {
            agreed.set(true);
            if offline && !importing {
                return Ok(());
            }
            if !intact {
                return keeper.rewrite(state);
            }
            let old = [&running, &startup].map(|kept| kept.as_ref().map(|kept| &kept.0));
            match keeper.update(old, state) {
                // The next boot would come to the same data, so a full disk need not stop this one.
                // The first edit that succeeds brings the store up to date.
                Err(error) if !importing => tracing::error!(%error, "the boot was not stored"),
                result => result?,
            }
            Ok(())
        };
        let participants = match offline && !importing {
            true => &mut [][..],
            false => &mut self.options.hooks.participants,
        };
        if let Err(error) = replay(self.node, &state, participants, !offline, &mut store) {
            // No handler sees what a client writes to startup, and it must not brick the device.
            let from_startup = startup.is_some() && !importing && !agreed.get();
            let Some(stored) = stored.filter(|_| from_startup && running.is_some()) else {
                return Err(error);
            };
            let (path, message) = (error.path(), error.message());
            tracing::error!(
                ?path,
                ?message,
                "booting with the last running, not with startup"
            );
            let last = self.stored(&stored, Store::Running, &running)?;
            state.running = self.commit(Store::Running, &running, last)?;
            let participants = &mut self.options.hooks.participants;
            replay(self.node, &state, participants, true, &mut store)?;
        }
        if had_startup && !self.options.startup && !offline {
            tracing::warn!("the device has no startup datastore now, so the stored one is dropped");
        }
        self.options.hooks.persist = Some(Box::new(keeper));
        Ok(state)
    }

    fn kept(&self, stored: &Stored, store: Store) -> Result<Kept, Error> {
        if !stored.same_schema || !stored.has(store) {
            return Ok(None);
        }
        let tree = stored.tree(store)?;
        let history = stored.history(store, self.options.history_depth);
        Ok(tree.misfits.is_empty().then_some((tree.root, history)))
    }

    /// A stored datastore, without what an unconfirmed commit did to it.
    fn stored(&mut self, stored: &Stored, store: Store, kept: &Kept) -> Result<Settled, Error> {
        let restored = match kept {
            _ if store == Store::Running && stored.pending => {
                tracing::warn!("rolling back a commit that was not confirmed");
                stored.rollback()?
            }
            Some((root, _)) => return self.settle(root.clone()),
            None => stored.tree(store)?,
        };
        if stored.same_schema && restored.misfits.is_empty() {
            return self.settle(restored.root);
        }
        let hook = self.options.migration.take();
        self.settle(migrate(self.node, self.validator, restored, hook)?)
    }

    fn factory(&self) -> Result<Settled, Error> {
        match &self.options.factory {
            Some(factory) => self.read(factory),
            None => self.settle(Branch::empty(self.node)),
        }
    }

    fn read(&self, document: &Document) -> Result<Settled, Error> {
        let read = || {
            let (empty, mut root) = (Branch::empty(self.node), document.read(self.node)?);
            let known = Indexes::default();
            let settled = self
                .validator
                .settle(&empty, &known, &mut root, &|_| true)?;
            self.options.hooks.check(self.node, &empty, &root)?;
            let indexes = self.validator.validate(settled, &root)?;
            Ok((root, indexes))
        };
        read().map_err(|error| document.blame(error))
    }

    /// An empty configuration may lack what is mandatory. The first edit has to supply it.
    fn settle(&self, mut root: Branch) -> Result<Settled, Error> {
        let settled = self.validator.settle_all(&mut root)?;
        let indexes = match self.validator.validate(settled, &root) {
            Ok(indexes) => indexes,
            Err(_) => self.validator.settle_all(&mut root)?.unchecked(),
        };
        Ok((root, indexes))
    }

    fn state(&mut self, data: Settled, running: &Kept, startup: &Kept) -> Result<State, Error> {
        let offered = self.options.startup;
        let startup = offered.then(|| self.commit(Store::Startup, startup, data.clone()));
        Ok(State {
            startup: startup.transpose()?,
            running: self.commit(Store::Running, running, data)?,
            confirmed: None,
            candidate: None,
            locks: [None; 3],
        })
    }

    /// A transaction from the stored tree to the one to boot with. Without a stored one, everything
    /// is stamped anew and the history starts here.
    fn commit(&mut self, store: Store, kept: &Kept, data: Settled) -> Result<Version, Error> {
        let (mut root, indexes) = data;
        let (old, mut history) = match kept {
            Some((old, history)) => (Some(old), history.clone()),
            None => (None, History::new(&[], [], self.options.history_depth)),
        };
        let txid = self.clock.next(store);
        let stamp = Reconcile {
            txid,
            check: false,
            settled: true,
        };
        if !stamp.run(self.node, old, &mut root)?.is_empty() || old.is_none() {
            history.record(txid);
        }
        Ok(Version {
            root,
            history,
            indexes,
        })
    }
}

/// Hands running to the participants as creations, and runs `store` once they have all agreed.
fn replay(
    node: Node,
    state: &State,
    participants: &mut [Box<dyn Participant>],
    apply: bool,
    store: &mut dyn FnMut(&State) -> Result<(), Error>,
) -> Result<(), Error> {
    if participants.is_empty() {
        return store(state);
    }
    let (old, new) = (Branch::empty(node), state.running.root.clone());
    let commit = Commit {
        store: Store::Running,
        node,
        diff: Reconcile::diff(node, &old, &new),
        old,
        new,
        actor: Actor::firmware(),
    };
    let mut prepared = Vec::new();
    let agreed = participants.iter_mut().try_for_each(|participant| {
        prepared.push(participant.prepare(&commit)?);
        Ok(())
    });
    let result = agreed
        .map_err(|error: Error| error.in_context("a handler refused the configuration"))
        .and_then(|()| store(state));
    if result.is_ok() && apply {
        prepared.into_iter().for_each(|change| change.apply());
    } else {
        prepared.into_iter().rev().for_each(|change| change.abort());
    }
    result
}
