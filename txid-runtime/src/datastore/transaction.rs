//! The one way in which the datastores change.
//!
//! The order is: check c-txids, apply the edit, check access, settle `when`, validate, let handlers
//! prepare, store, publish, let handlers apply, notify.

use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use super::clock::Clock;
use super::hooks::Closed;
use super::{Actor, Commit, Confirmation, Hooks, State, Store, Stores, Version, lock};
use crate::edit::Written;
use crate::schema::Path;
use crate::tree::{Branch, Diff, Reconcile, View};
use crate::{Error, ErrorTag};

/// What only the transaction in progress may touch.
pub(super) struct Writer {
    clock: Clock,
    pub hooks: Hooks,
    /// Dropping it ends the thread that waits for a confirmed commit's deadline.
    pub timer: Option<std::sync::mpsc::Sender<()>>,
}

impl Writer {
    pub(super) fn new(clock: Clock, hooks: Hooks) -> Self {
        let timer = None;
        Self {
            clock,
            hooks,
            timer,
        }
    }
}

pub(super) struct Transaction<'t> {
    pub stores: &'t Stores,
    pub actor: Actor,
    /// The state that will be published.
    pub state: State,
    pub writer: &'t mut Writer,
    pub confirmation: Option<Confirmation>,
    pub commits: Vec<Commit>,
}

/// A tree that is to become a datastore's content.
pub(super) struct Proposal {
    pub root: Branch,
    pub written: Written,
    /// Firmware built it, so its values have not been checked.
    pub from_rust: bool,
    /// Its `when`s have had their effects, as in the candidate.
    pub settled: bool,
}

impl From<Branch> for Proposal {
    fn from(root: Branch) -> Self {
        Self {
            root,
            written: Written::default(),
            from_rust: false,
            settled: false,
        }
    }
}

/// Says which thread is writing, for as long as it lives.
struct Writing<'s>(&'s Mutex<Option<ThreadId>>);

impl Drop for Writing<'_> {
    fn drop(&mut self) {
        *lock(self.0) = None;
    }
}

impl Stores {
    /// Runs `change` alone, and makes all that it did take effect, or none of it.
    pub(super) fn transact<T>(
        &self,
        actor: &Actor,
        change: impl FnOnce(&mut Transaction<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (mut change, mut value) = (Some(change), None);
        self.transact_erased(actor, &mut |transaction| {
            value = change
                .take()
                .map(|change| change(transaction))
                .transpose()?;
            Ok(())
        })?;
        Ok(value.expect("a transaction that succeeds has run"))
    }

    fn transact_erased(
        &self,
        actor: &Actor,
        change: &mut dyn FnMut(&mut Transaction<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let me = Some(thread::current().id());
        if *lock(&self.writing) == me {
            let message = "an edit cannot be made from within an edit or a handler";
            return Err(Error::new(ErrorTag::OperationFailed, message));
        }
        let mut writer = lock(&self.writer);
        *lock(&self.writing) = me;
        let _writing = Writing(&self.writing);
        let before = self.state();
        let mut transaction = Transaction {
            stores: self,
            actor: actor.clone(),
            state: State::clone(&before),
            writer: &mut writer,
            confirmation: None,
            commits: Vec::new(),
        };
        change(&mut transaction)
            .and_then(|()| transaction.publish(&before))
            .map_err(|error| actor.redact(error))
    }

    /// Runs `look` between two transactions: an observer hears of exactly those that follow.
    pub(crate) fn between_transactions<T>(
        &self,
        look: impl FnOnce(&Arc<State>) -> T,
    ) -> Result<T, Error> {
        self.transact(&Actor::firmware(), |_| Ok(look(&self.state())))
    }

    /// Waits for a transaction in progress, and closes the store whoever still holds `self`.
    pub(crate) fn close(&self) -> Result<(), Error> {
        self.transact(&Actor::firmware(), |transaction| {
            if let Some(persist) = &mut transaction.writer.hooks.persist {
                *persist = Box::new(Closed);
                // The next boot rolls a pending commit back.
                transaction.writer.timer = None;
            }
            Ok(())
        })
    }
}

impl Actor {
    pub(crate) fn redact(&self, error: Error) -> Error {
        match &self.access {
            Some(access) => access.redact(error),
            None => error,
        }
    }
}

impl Transaction<'_> {
    /// Makes a tree the content of a datastore. Only the candidate may be left invalid.
    pub(super) fn write(&mut self, store: Store, proposal: Proposal) -> Result<(), Error> {
        self.write_checked(store, proposal, store != Store::Candidate)
    }

    pub(super) fn write_checked(
        &mut self,
        store: Store,
        proposal: Proposal,
        validate: bool,
    ) -> Result<(), Error> {
        let (node, validator) = (self.stores.root(), &self.stores.validator);
        let (old, known) = (self.state.root(store)?.clone(), self.state.indexes(store)?);
        let Proposal {
            root: mut new,
            written,
            from_rust,
            settled,
        } = proposal;
        let txid = self.writer.clock.next(store);
        let mut pass = Reconcile {
            txid,
            check: from_rust,
            settled: false,
        };
        let mut diff = pass.run(node, Some(&old), &mut new)?;
        if diff.is_empty() {
            return Ok(());
        }
        // Before `when` is settled, whose side effects need no rights (RFC 8341 section 3.2.5).
        if let Some(access) = &self.actor.access {
            let is_implicit = |path: &Path| settled && validator.rules_out(&new, path);
            access.check_changes(
                View::new(node, &old),
                View::new(node, &new),
                &diff,
                &is_implicit,
            )?;
        }
        let settled = validator.settle(&old, known, &mut new, &|path| written.contains(path))?;
        if settled.changed {
            (pass.check, pass.settled) = (false, true);
            diff = pass.run(node, Some(&old), &mut new)?;
        }
        let indexes = match validate {
            true => {
                self.writer.hooks.check(node, &old, &new)?;
                validator.validate(settled, &new)?
            }
            false => settled.unchecked(),
        };
        let root = new.clone();
        if store == Store::Candidate {
            let candidate = self.candidate();
            (candidate.root, candidate.indexes, candidate.modified) = (root, indexes, true);
        } else if !diff.is_empty() {
            let mut history = self.state.stamped(store)?.history.clone();
            history.record(txid);
            let version = Version {
                root,
                history,
                indexes,
            };
            match store {
                Store::Startup => self.state.startup = Some(version),
                _ => self.state.running = version,
            }
        }
        self.record(store, old, new, diff);
        Ok(())
    }

    pub(super) fn record(&mut self, store: Store, old: Branch, new: Branch, diff: Diff) {
        if !diff.is_empty() {
            self.commits.push(Commit {
                store,
                node: self.stores.root(),
                old,
                new,
                diff,
                actor: self.actor.clone(),
            });
        }
    }

    /// Runs `change` without access control.
    pub(super) fn privileged<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let access = self.actor.access.take();
        let result = change(self);
        self.actor.access = access;
        result
    }

    /// Runs `change`, and then forgets all that it did.
    pub(super) fn rehearse(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (state, commits) = (self.state.clone(), self.commits.len());
        let result = change(self);
        self.state = state;
        self.commits.truncate(commits);
        result
    }

    fn publish(mut self, before: &Arc<State>) -> Result<(), Error> {
        self.record_candidate(before);
        let hooks = &mut self.writer.hooks;
        let mut prepared = Vec::new();
        let mut result = Ok(());
        if let Some(commit) = self.commits.iter().find(|c| c.store == Store::Running) {
            result = hooks.participants.iter_mut().try_for_each(|participant| {
                prepared.push(participant.prepare(commit)?);
                Ok(())
            });
        }
        let durable = self
            .commits
            .iter()
            .any(|commit| commit.store != Store::Candidate)
            || before.confirmed.is_some() != self.state.confirmed.is_some();
        if let (Ok(()), Some(persist), true) = (&result, &mut hooks.persist, durable) {
            result = persist.store(before, &self.state, &self.commits);
        }
        if result.is_err() {
            prepared.into_iter().rev().for_each(|change| change.abort());
            return result;
        }
        let after = Arc::new(self.state);
        *lock(&self.stores.published) = after.clone();
        prepared.into_iter().for_each(|change| change.apply());
        for commit in self.commits.iter().filter(|c| c.store != Store::Candidate) {
            let (datastore, txid) = (commit.store.name(), commit.new.txid());
            let (user, session) = (&*self.actor.user, self.actor.session);
            tracing::info!(datastore, ?user, session, %txid, "committed");
        }
        for observer in &hooks.observers {
            observer(before, &after, &self.commits);
        }
        if let Some(confirmation) = self.confirmation {
            for observer in &hooks.on_confirm {
                observer(confirmation, &self.actor);
            }
        }
        if after.confirmed.is_none() {
            self.writer.timer = None;
        }
        Ok(())
    }

    /// Discarding the candidate changes it too, back to running.
    fn record_candidate(&mut self, before: &State) {
        if let (Some(candidate), None) = (&before.candidate, &self.state.candidate) {
            let (old, new) = (candidate.root.clone(), self.state.running.root.clone());
            if !self.writer.hooks.observers.is_empty() {
                let diff = Reconcile::diff(self.stores.root(), &old, &new);
                self.record(Store::Candidate, old, new, diff);
            }
        }
    }
}
