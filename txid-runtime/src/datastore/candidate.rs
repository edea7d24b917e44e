//! The candidate datastore (RFC 6241 section 8.3).

use std::sync::Arc;

use super::state::Candidate;
use super::transaction::Transaction;
use super::{Actor, Confirm, Store, Stores};
use crate::Error;
use crate::edit::Guard;
use crate::tree::{Branch, Txid, View};

impl Candidate {
    /// Merges guards of equally many edits, so that each transaction has few to copy.
    pub(super) fn add_guard(&mut self, mut guard: Guard) {
        let mut edits = 1;
        while let Some((_, earlier)) = self.guards.pop_if(|last| last.0 == edits) {
            let later = std::mem::replace(&mut guard, Arc::unwrap_or_clone(earlier));
            guard.update(later);
            edits *= 2;
        }
        self.guards.push((edits, Arc::new(guard)));
    }
}

impl Transaction<'_> {
    /// The candidate, which from here on no longer follows running.
    pub(super) fn candidate(&mut self) -> &mut Candidate {
        let running = &self.state.running;
        self.state.candidate.get_or_insert_with(|| Candidate {
            root: running.root.clone(),
            indexes: running.indexes.clone(),
            base: running.root.clone(),
            guards: Vec::new(),
        })
    }

    /// Copies what `select` takes of the candidate to running, on the conditions that its edits set.
    pub(super) fn copy_candidate(
        &mut self,
        select: fn(&Self, Branch) -> Branch,
    ) -> Result<(), Error> {
        let Some(candidate) = self.state.candidate.take() else {
            return Ok(());
        };
        let mut guard = Guard::default();
        for (_, later) in &candidate.guards {
            guard.update(Guard::clone(later));
        }
        let running = &self.state.running;
        let view = View::new(self.stores.root(), &running.root);
        let since = Some(candidate.base.txid());
        guard.check(view, &running.history, since, &|path| {
            self.actor.can_read(path)
        })?;
        self.write(Store::Running, select(self, candidate.root).into())
    }
}

impl Stores {
    /// Gives running's txid afterwards.
    pub(crate) fn commit(self: &Arc<Self>, actor: &Actor, confirm: Confirm) -> Result<Txid, Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(Store::Running)?;
            transaction.check_lock(Store::Candidate)?;
            transaction.confirm(self, confirm)?;
            transaction.copy_candidate(|_, root| root)?;
            Ok(transaction.state.running.root.txid())
        })
    }

    pub(crate) fn discard_changes(&self, actor: &Actor) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(Store::Candidate)?;
            transaction.state.candidate = None;
            Ok(())
        })
    }
}
