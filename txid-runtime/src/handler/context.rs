//! What every handler is told besides its own data.

use std::any::{TypeId, type_name};
use std::fmt;

use super::{failed, struct_of};
use crate::datastore::Actor;
use crate::schema::Path;
use crate::tree::field::KeyValues;
use crate::tree::{Branch, View};
use crate::{Error, InteriorNode, ListEntry, Txid};

/// Where in the tree a handler is called, and for whom.
pub struct Context<'a> {
    pub(super) path: &'a Path,
    /// From the root down.
    pub(super) ancestors: &'a [Branch],
    pub(super) actor: &'a Actor,
    pub(super) txid: Txid,
}

impl<'a> Context<'a> {
    /// The closest container or list entry of the type `A` on the way to the node. The root's
    /// struct gives the whole configuration.
    ///
    /// For a deletion it is from the configuration before the transaction, and for any other
    /// change from that after it. An action's own node counts as its ancestor.
    ///
    /// # Errors
    ///
    /// If the model has no `A` above the node.
    pub fn ancestor<A: InteriorNode>(&self) -> Result<&'a A, Error> {
        let mut upward = self.ancestors.iter().rev();
        upward
            .find_map(|branch| struct_of(branch).downcast())
            .ok_or_else(|| self.not_above(type_name::<A>()))
    }

    /// The key of the closest entry of the type `A`, which may be the node itself.
    ///
    /// # Errors
    ///
    /// If the model has no `A` at or above the node.
    pub fn key<A: ListEntry>(&self) -> Result<A::Key, Error> {
        let mut upward = self.path.0.iter().rev();
        upward
            .find(|step| step.node.type_id == Some(TypeId::of::<A>()) && step.key.is_some())
            .and_then(|step| A::Key::from_values(step.key_values().map(|key| key.1).collect()))
            .ok_or_else(|| self.not_above(type_name::<A>()))
    }

    /// The user who made the request. `None` for the device's own doing, such as the boot or an
    /// edit from the firmware.
    pub fn user(&self) -> Option<&'a str> {
        Some(&*self.actor.user).filter(|user| !user.is_empty())
    }

    /// The txid of the configuration: for a change, that of its transaction.
    pub fn txid(&self) -> Txid {
        self.txid
    }

    /// The node's instance-identifier in the form of RFC 7951, for a log or a message.
    pub fn path(&self) -> String {
        self.path.to_string()
    }

    fn not_above(&self, name: &str) -> Error {
        failed(format!("there is no {name} above {}", self.path))
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Context");
        fields.field("path", &self.path());
        fields.field("user", &self.user()).finish_non_exhaustive()
    }
}

/// The branch of a node, which for an empty container is the shared one.
pub(super) fn branch_of(view: View<'_>) -> Branch {
    view.branch
        .map_or_else(|| Branch::empty(view.node), Branch::clone)
}

/// The root, and each node on the way to `path` that exists.
pub(super) fn branches_to(root: View<'_>, path: &Path) -> Vec<Branch> {
    let mut steps = path.0.iter();
    std::iter::successors(Some(root), |view| view.child(steps.next()?))
        .map(branch_of)
        .collect()
}
