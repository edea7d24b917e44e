//! What differs between two trees.

use super::View;
use crate::schema::{Path, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// The node, with everything below it, which the diff does not list.
    Created,
    /// The node, with everything below it, which the diff does not list.
    Deleted,
    /// A leaf has another value, or something changed below. A container without presence is
    /// never created or deleted, only modified.
    Modified,
    /// The node's data is as it was: see `moved` and `defaults`.
    Kept,
}

/// A changed node. It holds no data, which the old and new trees have, so that the new tree stays
/// unshared and can still be changed in place.
#[derive(Debug)]
pub(crate) struct Diff {
    pub step: Step,
    pub change: Change,
    /// An entry of a user-ordered list has another place among the entries that remain.
    pub moved: bool,
    /// A `when` flipped, so defaults at or below the node appeared or vanished.
    pub defaults: bool,
    /// The node was deleted because another case of its choice got data.
    pub side_effect: bool,
    /// In schema order; a list's entries in key order, or if the user orders them the deleted
    /// ones first and then the rest in their new order.
    pub children: Vec<Diff>,
}

/// A changed node with its parent before and after.
#[derive(Clone, Copy)]
pub(crate) struct Visit<'a> {
    pub diff: &'a Diff,
    /// Ends with the node's own step.
    pub path: &'a Path,
    pub old_parent: View<'a>,
    pub new_parent: View<'a>,
}

impl Diff {
    pub(crate) fn new(step: Step, change: Change, children: Vec<Self>) -> Self {
        Self {
            step,
            change,
            moved: false,
            defaults: false,
            side_effect: false,
            children,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.children.is_empty()
    }

    /// Visits each changed node below this one, parents first. `visit` says whether to go below.
    pub(crate) fn walk<E>(
        &self,
        old: View<'_>,
        new: View<'_>,
        visit: &mut dyn FnMut(Visit<'_>) -> Result<bool, E>,
    ) -> Result<(), E> {
        self.walk_from(&mut Path::default(), old, new, visit)
    }

    fn walk_from<E>(
        &self,
        path: &mut Path,
        old_parent: View<'_>,
        new_parent: View<'_>,
        visit: &mut dyn FnMut(Visit<'_>) -> Result<bool, E>,
    ) -> Result<(), E> {
        for diff in &self.children {
            path.0.push(diff.step.clone());
            let here = Visit {
                diff,
                path,
                old_parent,
                new_parent,
            };
            if visit(here)?
                && !diff.is_empty()
                && let Some(old) = old_parent.child(&diff.step)
                && let Some(new) = new_parent.child(&diff.step)
            {
                diff.walk_from(path, old, new, visit)?;
            }
            path.0.pop();
        }
        Ok(())
    }
}
