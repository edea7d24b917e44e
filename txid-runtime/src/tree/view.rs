//! Reading a container or list entry by its schema.

use std::ops::Range;

use super::{Branch, DataRef, Entries, Txid};
use crate::schema::{InCase, Key, Kind, Node, Step};
use crate::value::Value;

/// An interior node of a data tree.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub node: Node,
    /// `None` for a container without presence that has nothing in it.
    pub branch: Option<&'a Branch>,
}

impl<'a> View<'a> {
    pub(crate) fn new(node: Node, branch: &'a Branch) -> Self {
        let branch = Some(branch);
        Self { node, branch }
    }

    pub(crate) fn get(self, child: Node) -> Option<DataRef<'a>> {
        self.branch?.get(child)
    }

    /// The value that a leaf is set to. Defaults do not count.
    pub(crate) fn value(self, leaf: Node) -> Option<Value<'a>> {
        match self.get(leaf)? {
            DataRef::Leaf(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn entries(self, list: Node) -> Option<&'a Entries> {
        match self.get(list)? {
            DataRef::Entries(entries) => Some(entries),
            _ => None,
        }
    }

    /// What is stored at a step: for one with a key, that entry.
    pub(crate) fn at(self, step: &Step) -> Option<DataRef<'a>> {
        match &step.key {
            Some(key) => Some(self.entries(step.node)?.get(key)?.as_ref()),
            None => self.get(step.node),
        }
    }

    /// A container or list entry. A container without presence is always there.
    pub(crate) fn child(self, step: &Step) -> Option<Self> {
        let (node, branch) = (step.node, self.at(step).and_then(|data| data.branch()));
        (branch.is_some() || node.kind == Kind::Container).then_some(Self { node, branch })
    }

    pub(crate) fn descend(self, steps: &[Step]) -> Option<Self> {
        steps.iter().try_fold(self, Self::child)
    }

    /// Whether a child has data. A container without presence has if anything below it does.
    pub(crate) fn has(self, child: Node) -> bool {
        match self.get(child) {
            Some(DataRef::Branch(branch)) if child.kind == Kind::Container => {
                !View::new(child, branch).is_empty()
            }
            data => data.is_some(),
        }
    }

    /// As `has`, for a step that may name one entry.
    pub(crate) fn exists(self, step: &Step) -> bool {
        match step.key {
            Some(_) => self.at(step).is_some(),
            None => self.has(step.node),
        }
    }

    /// The steps to the children that have data: one for each entry of a list, keys first.
    pub(crate) fn steps(self) -> impl Iterator<Item = Step> {
        let present = self.node.children().filter(move |&child| self.has(child));
        present.flat_map(move |child| {
            let entries = self.entries(child).into_iter().flat_map(Entries::iter);
            let entries = entries.map(move |(key, _)| Step::entry(child, key.clone()));
            entries.chain((!child.has_entries()).then(|| child.into()))
        })
    }

    pub(crate) fn is_empty(self) -> bool {
        !self.node.children().any(|child| self.has(child))
    }

    /// The case that has data, of the choice at this place in the node's `choices`.
    pub(crate) fn selected_case(self, choice: u16) -> Option<u16> {
        let has_data = |members: &Range<u16>| {
            let mut members = members.clone();
            members.any(|index| self.has(self.node.child_at(index)))
        };
        let cases = &self.node.choices[usize::from(choice)].cases;
        cases.iter().position(has_data).map(|case| case as u16)
    }

    /// Whether each of these nested cases has data, or is the default of a choice that has none.
    pub(crate) fn cases_in_use(self, cases: &[InCase]) -> bool {
        cases.iter().all(|&InCase { choice, case }| {
            let default = self.node.choices[usize::from(choice)].default;
            self.selected_case(choice).or(default) == Some(case)
        })
    }

    /// Whether a false `when` keeps the defaults at and below a child out of use.
    pub(crate) fn is_hidden(self, child: Node) -> bool {
        self.branch
            .is_some_and(|branch| branch.hidden().contains(&child.index))
    }

    /// Whether the defaults at or below a child are in use wherever no value is set, given that
    /// this node's own are (RFC 7950 section 7.6.1).
    pub(crate) fn uses_defaults(self, child: Node) -> bool {
        child.has_defaults && !self.is_hidden(child) && self.cases_in_use(&child.cases)
    }

    /// Whether a child that has `value` has just what its defaults are.
    pub(crate) fn equals_default(self, child: Node, value: &Value<'_>) -> bool {
        let defaults = child.defaults();
        defaults.contains(value)
            && self.entries(child).is_none_or(|entries| {
                entries.len() == defaults.len()
                    && defaults
                        .iter()
                        .all(|value| entries.get(&Key::of([value])).is_some())
            })
    }

    /// The txid of a child that is a versioned node and exists. For any other child, that of the
    /// closest ancestor which is both stands in.
    pub(crate) fn txid_at(self, step: &Step) -> Option<Txid> {
        if !step.node.versioned || !self.exists(step) {
            return None;
        }
        match self.at(step)? {
            DataRef::Branch(branch) => Some(branch.txid()),
            _ => self.branch?.leaf_txid(step.node),
        }
    }

    /// For a root: the txid that holds for the node at `steps`, and how many of the steps lead to
    /// the versioned node that it is from.
    pub(crate) fn closest_txid(self, steps: &[Step]) -> (Txid, usize) {
        let mut closest = (self.branch.map_or(Txid::PENDING, Branch::txid), 0);
        let mut view = self;
        for (depth, step) in steps.iter().enumerate() {
            closest = view.txid_at(step).map_or(closest, |txid| (txid, depth + 1));
            match view.child(step) {
                Some(child) => view = child,
                None => break,
            }
        }
        closest
    }
}
