//! Who makes a transaction, and who takes part in it.

use std::sync::Arc;

use super::{Confirmation, State, Store};
use crate::edit::Edit;
use crate::filter::{Visibility, Visible};
use crate::schema::{Node, Path};
use crate::tree::{Branch, Diff, View};
use crate::{Error, ErrorTag};

/// What one user may do, by the rules in force when a request began.
pub(crate) trait Access: Visibility + Send + Sync {
    /// Refuses an edit whose mere outcome would tell the user something that they may not know.
    fn check_edit(&self, edit: &Edit, target: View<'_>) -> Result<(), Error>;

    /// Refuses a user who may write nothing at all.
    fn check_writer(&self) -> Result<(), Error>;

    /// Refuses a change that the user may not make. `is_implicit` tells of a deleted node whether
    /// that is a side effect of `when`.
    fn check_changes(
        &self,
        old: View<'_>,
        new: View<'_>,
        diff: &Diff,
        is_implicit: &dyn Fn(&Path) -> bool,
    ) -> Result<(), Error>;

    /// Refuses an rpc, action or notification that the user may not run or receive.
    fn check_operation(&self, parent: &Path, operation: Node) -> Result<(), Error>;

    /// As `check_operation`, for one of NETCONF's own operations, which are not in the schema.
    fn check_protocol_operation(&self, module: &str, name: &str) -> Result<(), Error>;

    /// Takes out of an error what the user may not read.
    fn redact(&self, error: Error) -> Error;
}

/// On whose behalf something is done.
#[derive(Clone)]
pub(crate) struct Actor {
    /// 0 for the firmware.
    pub session: u32,
    pub user: Arc<str>,
    /// `None` if everything is allowed.
    pub access: Option<Arc<dyn Access>>,
}

impl Actor {
    pub(crate) fn firmware() -> Self {
        Self {
            session: 0,
            user: "".into(),
            access: None,
        }
    }

    /// The same user and session, allowed everything.
    pub(crate) fn unrestricted(&self) -> Self {
        Self {
            access: None,
            ..self.clone()
        }
    }

    pub(crate) fn visibility(&self) -> Option<&dyn Visibility> {
        self.access.as_deref().map(|access| access as _)
    }

    /// Whether the node at `path` is readable, given that its parent is.
    pub(crate) fn can_read(&self, path: &Path) -> bool {
        let is_key = path.0.last().is_some_and(|step| step.node.is_key());
        is_key || self.visibility().is_none_or(|v| v.at(path) != Visible::No)
    }
}

/// A change of one datastore. The candidate's trees have no meaningful txids.
pub(crate) struct Commit {
    pub store: Store,
    pub node: Node,
    pub old: Branch,
    pub new: Branch,
    pub diff: Diff,
    pub actor: Actor,
}

impl Commit {
    pub(crate) fn before(&self) -> View<'_> {
        View::new(self.node, &self.old)
    }

    pub(crate) fn after(&self) -> View<'_> {
        View::new(self.node, &self.new)
    }
}

/// Has a say in each change of running.
pub(crate) trait Participant: Send {
    /// Having refused, it has already aborted whatever it had prepared.
    fn prepare<'a>(&'a mut self, commit: &'a Commit) -> Result<Box<dyn Prepared + 'a>, Error>;
}

/// A change that a participant has agreed to.
pub(crate) trait Prepared {
    fn apply(self: Box<Self>);

    fn abort(self: Box<Self>);
}

/// Keeps the datastores across a restart.
pub(crate) trait Persist: Send {
    /// Makes `after` durable, or fails and leaves `before` so. It is not called for a transaction
    /// that touches only locks and the candidate.
    fn store(&mut self, before: &State, after: &State, commits: &[Commit]) -> Result<(), Error>;
}

/// Stands in for a store that has been closed, so that no edit is acknowledged without it.
pub(super) struct Closed;

impl Persist for Closed {
    fn store(&mut self, _: &State, _: &State, _: &[Commit]) -> Result<(), Error> {
        let message = "cannot store the configuration: the device has stopped";
        Err(Error::new(ErrorTag::OperationFailed, message))
    }
}

/// Hears of each transaction once it is published: the state before, the state after, and its
/// commits. It runs while the next transaction waits, so it sees them in order and must not block.
pub(crate) type Observer = Box<dyn Fn(&Arc<State>, &Arc<State>, &[Commit]) + Send>;

/// Hears of each step of a confirmed commit, after the observers of its transaction.
pub(crate) type ConfirmObserver = Box<dyn Fn(Confirmation, &Actor) + Send>;

/// A constraint that YANG cannot state. It gets the schema's root, a tree that is known to meet it,
/// and the tree to check.
pub(crate) type Constraint = Box<dyn Fn(Node, &Branch, &Branch) -> Result<(), Error> + Send>;

#[derive(Default)]
pub(crate) struct Hooks {
    pub constraints: Vec<Constraint>,
    pub participants: Vec<Box<dyn Participant>>,
    pub persist: Option<Box<dyn Persist>>,
    pub observers: Vec<Observer>,
    pub on_confirm: Vec<ConfirmObserver>,
}

impl Hooks {
    pub(super) fn check(&self, node: Node, known: &Branch, new: &Branch) -> Result<(), Error> {
        self.constraints
            .iter()
            .try_for_each(|check| check(node, known, new))
    }
}
