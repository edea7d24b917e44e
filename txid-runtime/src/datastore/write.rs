//! Editing, copying, deleting and validating a datastore.

use super::transaction::{Proposal, Transaction};
use super::{Actor, Store, Stores};
use crate::edit::{Applied, Edit, Guard, apply};
use crate::filter::retain_visible;
use crate::tree::{Branch, Diff, Reconcile, Txid, View};
use crate::{Error, ErrorTag};

/// What an edit came to.
pub(crate) struct Outcome {
    /// The datastore's tree afterwards. If it is the candidate's, its txids mean nothing.
    pub root: Branch,
    /// The txid of the datastore's root afterwards.
    pub txid: Txid,
    /// The operations that failed, with `continue_on_error`.
    pub errors: Vec<Error>,
}

/// What `copy-config` copies or `validate` validates.
pub(crate) enum Source {
    Store(Store),
    Config(Edit),
}

/// A series of edits that take effect together, or not at all.
pub(crate) struct Editor<'e, 't> {
    transaction: &'e mut Transaction<'t>,
    store: Store,
    /// The datastore before the first of them, which c-txids are about.
    original: Branch,
    tree: Branch,
    applied: Applied,
    /// For the candidate. They are kept as one, so that none of them wins over another.
    guards: Guard,
}

impl Editor<'_, '_> {
    /// The tree as the edits so far have left it. Only before the first are its txids right.
    pub(crate) fn view(&self) -> View<'_> {
        View::new(self.transaction.stores.root(), &self.tree)
    }

    /// Checks c-txids, or for the candidate keeps them until the commit.
    pub(crate) fn guard(&mut self, guard: Guard) -> Result<(), Error> {
        let transaction = &mut *self.transaction;
        if guard.is_empty() {
            return Ok(());
        }
        if self.store == Store::Candidate {
            self.guards.join(guard);
            return Ok(());
        }
        let view = View::new(transaction.stores.root(), &self.original);
        let history = &transaction.state.stamped(self.store)?.history;
        guard.check(view, history, None, &|path| {
            transaction.actor.can_read(path)
        })
    }

    pub(crate) fn apply(&mut self, edit: Edit) -> Result<(), Error> {
        let root = self.transaction.stores.root();
        if let Some(access) = &self.transaction.actor.access {
            access.check_edit(&edit, self.view())?;
        }
        self.guard(Guard::of(&edit, root))?;
        apply(edit, root, &mut self.tree, &mut self.applied)
    }
}

impl Transaction<'_> {
    fn edit(
        &mut self,
        store: Store,
        edits: impl FnOnce(&mut Editor<'_, '_>) -> Result<(), Error>,
    ) -> Result<Vec<Error>, Error> {
        if store == Store::Candidate {
            self.detach_candidate()?;
        }
        let original = self.state.root(store)?.clone();
        let mut editor = Editor {
            transaction: self,
            store,
            tree: original.clone(),
            original,
            applied: Applied::default(),
            guards: Guard::default(),
        };
        edits(&mut editor)?;
        let Editor {
            tree,
            applied,
            guards,
            ..
        } = editor;
        if !guards.is_empty() {
            let actor = self.actor.clone();
            self.candidate().add_guard(&actor, guards);
        }
        let proposal = Proposal {
            written: applied.written,
            ..tree.into()
        };
        self.write(store, proposal)?;
        Ok(applied
            .errors
            .into_iter()
            .map(|e| self.actor.redact(e))
            .collect())
    }

    fn outcome(&self, store: Store, errors: Vec<Error>) -> Result<Outcome, Error> {
        let root = self.state.root(store)?.clone();
        let running = &self.state.running.root;
        let node = self.stores.root();
        // Comparing everything would make each edit of the candidate cost as much as all before it.
        let is_running = || {
            let (old, new) = (View::new(node, running), View::new(node, &root));
            let latest = self.commits.last();
            !latest.is_some_and(|commit| differ_within(&commit.diff, old, new))
                && Reconcile::diff(node, running, &root).is_empty()
        };
        let txid = match store {
            Store::Candidate if is_running() => running.txid(),
            Store::Candidate => Txid::PENDING,
            _ => root.txid(),
        };
        Ok(Outcome { root, txid, errors })
    }

    /// Checks the constraints of a datastore as it now is; of the candidate, where it differs from running.
    fn validate(&self, store: Store) -> Result<(), Error> {
        let (known, validator) = (self.state.stamped(store)?, &self.stores.validator);
        let mut root = self.state.root(store)?.clone();
        let settled = validator.settle(&known.root, &known.indexes, &mut root, &|_| false)?;
        self.writer
            .hooks
            .check(self.stores.root(), &known.root, &root)?;
        validator.validate(settled, &root).map(drop)
    }
}

/// Whether two trees differ in one of the nodes that a diff names.
fn differ_within(diff: &Diff, a: View<'_>, b: View<'_>) -> bool {
    diff.children.iter().any(|diff| {
        let step = &diff.step;
        if step.node.has_entries() && step.key.is_none() {
            return false;
        }
        if step.node.table.is_some() {
            return match (a.child(step), b.child(step)) {
                (Some(a), Some(b)) => differ_within(diff, a, b),
                (a, b) => a.is_some() != b.is_some(),
            };
        }
        match (a.at(step), b.at(step)) {
            (Some(a), Some(b)) => !a.is_same(&b),
            (a, b) => a.is_some() != b.is_some(),
        }
    })
}

impl Stores {
    pub(crate) fn edit(&self, actor: &Actor, store: Store, edit: Edit) -> Result<Outcome, Error> {
        self.edit_with(actor, store, false, |editor| editor.apply(edit))
    }

    /// Makes a series of edits in one transaction. With `save`, the result is copied to startup in
    /// it too, if there is one.
    pub(crate) fn edit_with(
        &self,
        actor: &Actor,
        store: Store,
        save: bool,
        edits: impl FnOnce(&mut Editor<'_, '_>) -> Result<(), Error>,
    ) -> Result<Outcome, Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(store)?;
            let errors = transaction.edit(store, edits)?;
            if save && store == Store::Running && transaction.state.startup.is_some() {
                transaction.check_lock(Store::Startup)?;
                transaction.save()?;
            }
            transaction.outcome(store, errors)
        })
    }

    /// Tells whether an edit would be accepted and give a valid datastore, and changes nothing.
    pub(crate) fn test(&self, actor: &Actor, store: Store, edit: Edit) -> Result<Outcome, Error> {
        self.transact(actor, |transaction| {
            let mut errors = Vec::new();
            transaction.check_lock(store)?;
            transaction.rehearse(|transaction| {
                errors = transaction.edit(store, |editor| editor.apply(edit))?;
                transaction.validate(store)
            })?;
            transaction.outcome(store, errors)
        })
    }

    pub(crate) fn validate(&self, actor: &Actor, source: Source) -> Result<(), Error> {
        match source {
            Source::Store(store) => self.transact(actor, |transaction| transaction.validate(store)),
            // It stands alone, so it needs no rights, and c-txids mean nothing in it.
            Source::Config(edit) => {
                let empty = Branch::empty(self.root());
                let mut tree = empty.clone();
                apply(edit, self.root(), &mut tree, &mut Applied::default())?;
                let settled =
                    self.validator
                        .settle(&empty, &Default::default(), &mut tree, &|_| true)?;
                self.validator.validate(settled, &tree)?;
                self.transact(actor, |t| t.writer.hooks.check(self.root(), &empty, &tree))
            }
        }
    }

    pub(crate) fn copy(&self, actor: &Actor, source: Source, target: Store) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(target)?;
            match (source, target) {
                (Source::Config(edit), _) => transaction.edit(target, |e| e.apply(edit)).map(drop),
                (Source::Store(source), _) if source == target => {
                    let message = "the source and the target are the same datastore";
                    Err(Error::protocol(ErrorTag::InvalidValue, message))
                }
                (Source::Store(Store::Running), Store::Startup) => transaction.save(),
                (Source::Store(Store::Candidate), Store::Running) => {
                    transaction.copy_candidate(Transaction::readable)
                }
                (Source::Store(source), _) => {
                    let root = transaction.state.root(source)?.clone();
                    let readable = transaction.readable(root.clone());
                    let is_whole = readable.is_same(&root);
                    transaction.write(target, readable.into())?;
                    match (source, &mut transaction.state.candidate) {
                        // It has all of running's changes now, so a commit would undo none.
                        (Store::Running, Some(candidate)) if is_whole => {
                            (candidate.base, candidate.modified) = (root, false);
                        }
                        (Store::Startup, _) if target == Store::Candidate => {
                            transaction.detach_candidate()?;
                        }
                        _ => {}
                    }
                    Ok(())
                }
            }
        })
    }

    /// Resets startup to the factory configuration (RFC 6241 section 8.7.5.2), or else empties it.
    /// The right to run the operation is all that it takes (RFC 8341 section 3.2.7).
    pub(crate) fn delete_startup(&self, actor: &Actor) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(Store::Startup)?;
            transaction.privileged(|t| match &self.factory {
                Some(factory) => (factory.read(self.root()))
                    .and_then(|root| t.write(Store::Startup, root.into()))
                    .map_err(|error| factory.blame(error)),
                None => t.write_checked(Store::Startup, Branch::empty(self.root()).into(), false),
            })
        })
    }
}

impl Transaction<'_> {
    /// What `copy-config` takes from its source (RFC 8341 section 3.2.6).
    /// It is the very same tree if nothing is left out.
    fn readable(&self, root: Branch) -> Branch {
        let (node, mut part) = (self.stores.root(), root.clone());
        let is_partial = (self.actor.visibility()).is_some_and(|visibility| {
            retain_visible(node, &mut part, &mut Default::default(), visibility)
        });
        if is_partial { part } else { root }
    }

    /// Copies running to startup, which needs no rights to the data (RFC 8341 section 3.2.6).
    fn save(&mut self) -> Result<(), Error> {
        let root = self.state.running.root.clone();
        self.privileged(|transaction| transaction.write(Store::Startup, root.into()))
    }
}
