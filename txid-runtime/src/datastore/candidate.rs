//! The candidate datastore (RFC 6241 section 8.3).

use std::sync::Arc;

use super::state::{Candidate, Guards};
use super::transaction::{Proposal, Transaction};
use super::{Actor, Confirm, Store, Stores};
use crate::Error;
use crate::edit::Guard;
use crate::schema::Node;
use crate::tree::{Branch, Reconcile, Txid, View};

impl Candidate {
    /// Whether discarding it would lose a change or a condition.
    pub(super) fn is_in_use(&self, root: Node, running: &Branch) -> bool {
        let differs = |other| !Reconcile::diff(root, other, &self.root).is_empty();
        !self.guards.is_empty() || self.modified && (differs(&self.base) || differs(running))
    }

    /// Merges guards of equally many edits, so that each transaction has few to copy.
    pub(super) fn add_guard(&mut self, actor: &Actor, mut guard: Guard) {
        let user = actor.access.as_ref().map(|_| actor.user.clone());
        let known = self.guards.iter().position(|guards| guards.user == user);
        let place = known.unwrap_or_else(|| {
            let edits = Vec::new();
            self.guards.push(Guards { user, edits });
            self.guards.len() - 1
        });
        let guards = &mut self.guards[place].edits;
        let mut edits = 1;
        while let Some((_, earlier)) = guards.pop_if(|last| last.0 == edits) {
            let later = std::mem::replace(&mut guard, Arc::unwrap_or_clone(earlier));
            guard.update(later);
            edits *= 2;
        }
        guards.push((edits, Arc::new(guard)));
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
            modified: false,
            guards: Vec::new(),
        })
    }

    /// Starts an edit of the candidate. Even one that changes nothing leaves its mark: what it wrote
    /// must not follow running from here on.
    pub(super) fn detach_candidate(&mut self) -> Result<(), Error> {
        if let Some(access) = &self.actor.access {
            access.check_writer()?;
        }
        let running = self.state.running.root.clone();
        let candidate = self.candidate();
        // An edit that changes nothing here may still ask for what running has lost.
        candidate.modified |= !candidate.base.is_same(&running);
        Ok(())
    }

    /// Copies what `select` takes of the candidate to running, on the conditions that its edits set.
    pub(super) fn copy_candidate(
        &mut self,
        select: fn(&Self, Branch) -> Branch,
    ) -> Result<(), Error> {
        self.check_lock(Store::Candidate)?;
        let Some(candidate) = self.state.candidate.take() else {
            return Ok(());
        };
        let running = &self.state.running;
        let view = View::new(self.stores.root(), &running.root);
        let since = Some(candidate.base.txid());
        for guards in &candidate.guards {
            let mut guard = Guard::default();
            for (_, later) in &guards.edits {
                guard.update(Guard::clone(later));
            }
            guard.check(view, &running.history, since, &|path| {
                self.actor.can_read(path)
            })?;
        }
        let root = select(self, candidate.root.clone());
        let settled = root.is_same(&candidate.root);
        // What the copy leaves out is still to be committed.
        self.state.candidate = (!settled).then_some(candidate);
        let proposal = Proposal {
            settled,
            ..root.into()
        };
        self.write(Store::Running, proposal)
    }
}

impl Stores {
    /// Gives running's txid afterwards.
    pub(crate) fn commit(self: &Arc<Self>, actor: &Actor, confirm: Confirm) -> Result<Txid, Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(Store::Running)?;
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
