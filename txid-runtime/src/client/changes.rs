//! What a mirror reports.

use std::convert::Infallible;
use std::fmt;
use std::marker::PhantomData;

use crate::InteriorNode;
use crate::schema::Node;
use crate::tree::{self, Branch, Diff, Reconcile, View, Visit};

/// How a device's configuration has changed since its [`Mirror`](super::Mirror) last reported.
pub struct Changes<R> {
    root: Node,
    before: Branch,
    after: Branch,
    diff: Diff,
    typed: PhantomData<fn() -> R>,
}

/// One changed node. It prints as a line such as `modified /lab:system/name: "a" -> "b"`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What happened to the node.
    pub kind: ChangeKind,
    /// The node, as an instance-identifier in the form of RFC 7951.
    pub path: String,
    /// The canonical value that a leaf had.
    pub before: Option<String>,
    /// The canonical value that a leaf has now.
    pub after: Option<String>,
}

/// What happened to a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChangeKind {
    /// It is new, with everything below it, which is not listed.
    Created,
    /// It has gone, with everything below it, which is not listed.
    Deleted,
    /// A leaf or an anydata node has another value.
    Modified,
    /// An entry of a user-ordered list or leaf-list has another place.
    Moved,
}

impl<R: InteriorNode> Changes<R> {
    pub(super) fn between(root: Node, before: Branch, after: Branch) -> Self {
        Self {
            root,
            diff: Reconcile::diff(root, &before, &after),
            before,
            after,
            typed: PhantomData,
        }
    }

    /// The configuration before.
    pub fn before(&self) -> &R {
        self.before.parts()[0].typed()
    }

    /// The configuration after.
    pub fn after(&self) -> &R {
        self.after.parts()[0].typed()
    }
}

impl<R> Changes<R> {
    /// Whether nothing has changed.
    pub fn is_empty(&self) -> bool {
        self.diff.is_empty()
    }

    /// The changed nodes, in the order of the schema.
    pub fn iter(&self) -> impl Iterator<Item = Change> + use<R> {
        let side = |tree| View::new(self.root, tree);
        list(&self.diff, side(&self.before), side(&self.after)).into_iter()
    }
}

fn list(diff: &Diff, before: View<'_>, after: View<'_>) -> Vec<Change> {
    let mut changes = Vec::new();
    let Ok(()) = diff.walk(before, after, &mut |visit: Visit<'_>| {
        let diff = visit.diff;
        let own = match diff.change {
            tree::Change::Created => Some(ChangeKind::Created),
            tree::Change::Deleted => Some(ChangeKind::Deleted),
            tree::Change::Modified if diff.is_empty() => Some(ChangeKind::Modified),
            _ => None,
        };
        let value = |parent: View<'_>| Some(parent.value(diff.step.node)?.text().into_owned());
        let kinds = diff
            .moved
            .then_some(ChangeKind::Moved)
            .into_iter()
            .chain(own);
        changes.extend(kinds.map(|kind| Change {
            kind,
            path: visit.path.to_string(),
            before: value(visit.old_parent),
            after: value(visit.new_parent),
        }));
        Ok::<_, Infallible>(true)
    });
    changes
}

impl<R> fmt::Debug for Changes<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            ChangeKind::Created => "created ",
            ChangeKind::Deleted => "deleted ",
            ChangeKind::Modified => "modified ",
            ChangeKind::Moved => "moved ",
        })?;
        // A key can hold a line break.
        for c in self.path.chars() {
            match c.is_control() {
                true => write!(f, "{}", c.escape_debug())?,
                false => write!(f, "{c}")?,
            }
        }
        match (&self.before, &self.after) {
            (Some(before), Some(after)) => write!(f, ": {before:?} -> {after:?}"),
            (Some(value), None) | (None, Some(value)) => write!(f, ": {value:?}"),
            (None, None) => Ok(()),
        }
    }
}
