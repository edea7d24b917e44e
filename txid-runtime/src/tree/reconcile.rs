//! The walk that keeps txids right: it compares a new tree with the old one and stamps it.
//!
//! Nothing in the new tree's own txids is trusted. A node that equals the old one gets the old
//! pointer back, and with it the old txid; any other gets the transaction's.

use super::{Branch, Change, Data, DataRef, Diff, Entries, Txid, View};
use crate::schema::table::{Order, Statement, has};
use crate::schema::{Key, Kind, Node, Step};
use crate::sort::sort_by_key;
use crate::{Error, ErrorTag};

#[derive(Clone, Copy)]
pub(crate) struct Reconcile {
    /// For the nodes that differ.
    pub txid: Txid,
    /// Refuse what the wire would have refused: values that break their types, overwritten keys
    /// and state data. For a tree that firmware has changed.
    pub check: bool,
    /// `when` has been evaluated on the new tree, so which defaults it hides counts as data.
    /// Otherwise that is carried over from the old tree.
    pub settled: bool,
}

impl Reconcile {
    /// Stamps `new` and gives the differences. With no `old`, everything is stamped anew.
    pub(crate) fn run(
        self,
        node: Node,
        old: Option<&Branch>,
        new: &mut Branch,
    ) -> Result<Diff, Error> {
        let children = self.compare(View { node, branch: old }, new)?;
        if old.is_none() && children.is_empty() {
            new.stamp(self.txid, Vec::new());
        }
        Ok(Diff::new(node.into(), Change::Modified, children))
    }

    /// The differences between two settled trees, which stay as they are.
    pub(crate) fn diff(node: Node, old: &Branch, new: &Branch) -> Diff {
        let walk = Self {
            txid: Txid::PENDING,
            check: false,
            settled: true,
        };
        let diff = walk.run(node, Some(old), &mut new.clone());
        diff.expect("only a walk that checks can fail")
    }

    fn compare(self, old: View<'_>, new: &mut Branch) -> Result<Vec<Diff>, Error> {
        if old.branch.is_some_and(|old| old.is_same(new)) {
            return Ok(Vec::new());
        }
        let old_hidden = old.branch.map_or(&[][..], Branch::hidden);
        if !self.settled {
            new.set_hidden(old_hidden);
        }
        let mut diffs = Vec::new();
        let mut leaf_txids = Vec::new();
        for child in old.node.children() {
            let first = diffs.len();
            self.child(old, new, child, &mut diffs)?;
            if child.versioned && child.table.is_none() && new.get(child).is_some() {
                let kept = old.branch.filter(|_| diffs.len() == first);
                let kept = kept.and_then(|old| old.leaf_txid(child));
                leaf_txids.push((child.index, kept.unwrap_or(self.txid)));
            }
            if !child.cases.is_empty() && diffs.len() > first {
                mark_side_effects(View::new(old.node, new), child, &mut diffs[first..]);
            }
            if old_hidden.contains(&child.index) != new.hidden().contains(&child.index) {
                if diffs.len() == first {
                    diffs.push(Diff::new(child.into(), Change::Kept, Vec::new()));
                }
                diffs[first].defaults = true;
            }
        }
        match old.branch {
            Some(old) if diffs.is_empty() => *new = old.clone(),
            _ => self.finish(old.node, new, leaf_txids),
        }
        Ok(diffs)
    }

    fn child(
        self,
        parent: View<'_>,
        new: &mut Branch,
        child: Node,
        diffs: &mut Vec<Diff>,
    ) -> Result<(), Error> {
        let (before, after) = (parent.get(child), new.get(child));
        let change = match (&before, &after) {
            (None, None) => return Ok(()),
            (Some(before), Some(after)) if before.is_same(after) => return Ok(()),
            (None, Some(_)) => Change::Created,
            (Some(_), None) => Change::Deleted,
            (Some(_), Some(_)) => Change::Modified,
        };
        if self.check {
            check(View::new(parent.node, new), child)?;
        }
        let mut diff = Diff::new(child.into(), change, Vec::new());
        match child.kind {
            Kind::List | Kind::LeafList => {
                let none = Entries::new(child.order);
                let old = parent.entries(child).unwrap_or(&none);
                return new.with_entries(child, |new| self.entries(child, old, new, diffs));
            }
            Kind::Container => {
                let old = before.and_then(|data| data.branch());
                diff.children = self.container(parent.node, child, old, new)?;
                diff.change = Change::Modified;
            }
            Kind::Presence => {
                let old = before.and_then(|data| data.branch());
                if let Some(Data::Branch(mut branch)) = new.take(child) {
                    let children = self.interior(child, old, &mut branch);
                    diff.children = children.map_err(|error| error.below(child))?;
                    new.set(child, Some(Data::Branch(branch)));
                }
            }
            _ => {}
        }
        if diff.change != Change::Modified || child.table.is_none() || !diff.is_empty() {
            diffs.push(diff);
        }
        Ok(())
    }

    /// A container without presence is compared as an empty one where it has no allocation, and
    /// loses its allocation when there is nothing in it.
    fn container(
        self,
        parent: Node,
        node: Node,
        old: Option<&Branch>,
        new: &mut Branch,
    ) -> Result<Vec<Diff>, Error> {
        let in_use = View::new(parent, new).cases_in_use(&node.cases);
        let taken = new.take(node).and_then(Data::into_branch);
        let mut branch = taken.unwrap_or_else(|| Branch::empty(node));
        let diffs = self.compare(View { node, branch: old }, &mut branch);
        let diffs = diffs.map_err(|error| error.below(node))?;
        if in_use && !is_vacant(node, &branch) {
            new.set(node, Some(Data::Branch(branch)));
        }
        Ok(diffs)
    }

    /// A presence container or a list entry. What is created is not listed in detail.
    fn interior(
        self,
        node: Node,
        old: Option<&Branch>,
        new: &mut Branch,
    ) -> Result<Vec<Diff>, Error> {
        match old {
            Some(old) => self.compare(View::new(node, old), new),
            None => self.create(node, new).map(|()| Vec::new()),
        }
    }

    fn create(self, node: Node, new: &mut Branch) -> Result<(), Error> {
        // An earlier pass of this transaction has been here, and nothing has changed since.
        if self.settled && new.txid().committed() == Some(self.txid) {
            return Ok(());
        }
        if !self.settled {
            new.set_hidden(&[]);
        }
        let mut leaf_txids = Vec::new();
        for child in node.children() {
            if child.table.is_none() && !child.versioned && !self.check {
                continue;
            }
            if new.get(child).is_none() {
                continue;
            }
            if self.check {
                check(View::new(node, new), child)?;
            }
            if child.has_entries() {
                new.with_entries(child, |entries| {
                    let mut keys = entries.keys().into_iter();
                    keys.try_for_each(|key| self.entry(child, &key, None, entries).map(drop))
                })?;
            } else if child.table.is_some() {
                let in_use = View::new(node, new).cases_in_use(&child.cases);
                if let Some(Data::Branch(mut branch)) = new.take(child) {
                    let created = self.create(child, &mut branch);
                    created.map_err(|error| error.below(child))?;
                    if child.kind == Kind::Presence || in_use && !is_vacant(child, &branch) {
                        new.set(child, Some(Data::Branch(branch)));
                    }
                }
            }
            if child.versioned && child.table.is_none() {
                leaf_txids.push((child.index, self.txid));
            }
        }
        self.finish(node, new, leaf_txids);
        Ok(())
    }

    fn entries(
        self,
        list: Node,
        old: &Entries,
        new: &mut Entries,
        diffs: &mut Vec<Diff>,
    ) -> Result<(), Error> {
        let first = diffs.len();
        let keys = old.differences(new);
        let by_user = list.order == Order::User;
        let moved = match by_user && !old.is_empty() {
            true => old.moved(new, &keys),
            false => Vec::new(),
        };
        for key in keys {
            let (change, children) = self.entry(list, &key, old.get(&key), new)?;
            let moved = moved.binary_search(&key).is_ok();
            if change != Change::Kept || moved {
                let diff = Diff::new(Step::entry(list, key), change, children);
                diffs.push(Diff { moved, ..diff });
            }
        }
        if diffs.len() == first {
            *new = old.clone();
        } else if by_user {
            sort_by_key(&mut diffs[first..], |diff| {
                new.position(diff.step.key.as_ref()?)
            });
        }
        Ok(())
    }

    fn entry(
        self,
        list: Node,
        key: &Key,
        old: Option<&Data>,
        entries: &mut Entries,
    ) -> Result<(Change, Vec<Diff>), Error> {
        let here = |error: Error| error.below(Step::entry(list, key.clone()));
        let Some(new) = entries.get_mut(key) else {
            return Ok((Change::Deleted, Vec::new()));
        };
        let mut children = Vec::new();
        match new {
            Data::Branch(entry) => {
                if self.check && entry.key(list) != *key {
                    let message = "a key cannot change: remove the entry and insert another";
                    return Err(here(Error::new(ErrorTag::InvalidValue, message)));
                }
                let old = old.and_then(Data::branch);
                children = self.interior(list, old, entry).map_err(here)?;
            }
            Data::Leaf(value) if self.check => list.check(value).map_err(|e| here(e.into()))?,
            _ => {}
        }
        let change = match old {
            None => Change::Created,
            Some(old) if old.as_ref().is_same(&new.as_ref()) => Change::Kept,
            Some(_) => Change::Modified,
        };
        Ok((change, children))
    }

    /// Stamps a node, after making its choices that have nothing in them `None`.
    fn finish(self, node: Node, new: &mut Branch, leaf_txids: Vec<(u16, Txid)>) {
        for choice in &node.choices {
            let mut members = choice.cases.iter().flat_map(Clone::clone);
            if members.all(|index| new.get(node.child_at(index)).is_none()) {
                new.swap_at(&choice.route, None);
            }
        }
        new.stamp(self.txid, leaf_txids);
    }
}

/// Whether a reconciled container holds neither data nor anything about `when`.
fn is_vacant(node: Node, branch: &Branch) -> bool {
    branch.hidden().is_empty() && node.children().all(|child| branch.get(child).is_none())
}

fn check(parent: View<'_>, child: Node) -> Result<(), Error> {
    let result = match parent.get(child) {
        Some(_) if !child.config && parent.has(child) => {
            let message = "this is state data, which a configuration cannot hold";
            Err(Error::new(ErrorTag::InvalidValue, message))
        }
        Some(DataRef::Leaf(value)) => child.check(&value).map_err(Error::from),
        Some(DataRef::Any(content))
            if !has!(child.statements, Statement::Anyxml)
                && content
                    .0
                    .json
                    .as_ref()
                    .is_some_and(|json| !json.starts_with('{')) =>
        {
            Err(Error::new(
                ErrorTag::InvalidValue,
                "the JSON of anydata has to be an object",
            ))
        }
        _ => Ok(()),
    };
    result.map_err(|error| error.below(child))
}

fn mark_side_effects(parent: View<'_>, child: Node, diffs: &mut [Diff]) {
    let mut cases = child.cases.iter();
    if cases.any(|own| {
        parent
            .selected_case(own.choice)
            .is_some_and(|case| case != own.case)
    }) {
        diffs.iter_mut().for_each(|diff| diff.side_effect = true);
    }
}
