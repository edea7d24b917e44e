//! The operations of `edit-config` (RFC 6241 section 7.2, RFC 7950 sections 7.5.8 to 7.10.3).

use std::collections::BTreeSet;

use super::Edit;
use crate::codec::{Body, Item, Op, Payload};
use crate::schema::{Kind, Node, Path, Step};
use crate::tree::{Branch, Data, Entries, Place, View};
use crate::{Error, ErrorTag};

/// What an edit wrote where a `when` may matter. A value that it wrote over an equal one is in no
/// diff, and yet must not be dropped in silence.
#[derive(Default)]
pub(crate) struct Written {
    nodes: BTreeSet<Path>,
    /// Whatever now exists below one of these was written.
    subtrees: BTreeSet<Path>,
}

impl Written {
    /// Whether the edit wrote the node at `path`, which exists, or anything below it.
    pub(crate) fn contains(&self, path: &Path) -> bool {
        let mut whole = path.clone();
        // A list's entries sort directly after the list itself.
        let below = |other: &Path| match (path.0.split_last(), other.0.get(..path.0.len())) {
            (Some((last, above)), Some([others @ .., step])) => {
                above == others && last.node == step.node && (last.key.is_none() || last == step)
            }
            _ => path.0.is_empty(),
        };
        if self.nodes.range(path..).next().is_some_and(below) {
            return true;
        }
        while !self.subtrees.contains(&whole) {
            if whole.0.pop().is_none() {
                return false;
            }
        }
        true
    }
}

#[derive(Default)]
pub(crate) struct Applied {
    pub written: Written,
    /// The operations that failed, with `continue_on_error`.
    pub errors: Vec<Error>,
}

/// On an error the tree is left half changed, for the caller to drop.
pub(crate) fn apply(
    edit: Edit,
    root: Node,
    tree: &mut Branch,
    applied: &mut Applied,
) -> Result<(), Error> {
    let mut walk = Walk {
        root,
        before: tree.clone(),
        path: Path::default(),
        continue_on_error: edit.continue_on_error,
        deleted: BTreeSet::new(),
        applied,
    };
    if edit.default_operation == Op::Replace {
        *tree = Branch::empty(root);
        walk.note_subtree();
    }
    walk.children(root, tree, edit.payload, edit.default_operation)
}

struct Walk<'a> {
    root: Node,
    before: Branch,
    path: Path,
    continue_on_error: bool,
    /// With `continue_on_error`, what the edit has deleted in so many words.
    deleted: BTreeSet<Path>,
    applied: &'a mut Applied,
}

impl Walk<'_> {
    /// Within a replaced node, which has been emptied, `op` is `Replace`.
    fn children(
        &mut self,
        node: Node,
        target: &mut Branch,
        payload: Payload,
        op: Op,
    ) -> Result<(), Error> {
        let Payload {
            mut data,
            mut items,
        } = payload;
        // A new case removes the old one, so the edit's own deletions in that have to come first.
        if items.iter().any(|item| !item.step.node.cases.is_empty()) {
            let writing = items.iter().filter(|item| item.writes());
            let mut written = BTreeSet::new();
            written.extend(writing.map(|item| item.step.node));
            written.extend(node.children().filter(|&child| data.get(child).is_some()));
            let displaced = |item: &mut Item| written.iter().any(|n| n.excludes(item.step.node));
            for item in items.extract_if(.., displaced) {
                self.item(node, target, item, op)?;
            }
        }
        for child in node.children().skip(node.key_count) {
            let Some(new) = data.take(child) else {
                continue;
            };
            match new {
                // Nothing to merge with.
                new if op != Op::None && target.get(child).is_none() => {
                    if child.conditional {
                        self.applied.written.nodes.insert(self.path.join(child));
                    }
                    target.set(child, Some(new))
                }
                Data::Entries(entries) => self.plain_entries(node, target, child, entries, op)?,
                new => self.item(node, target, plain(child.into(), new), op)?,
            }
        }
        items
            .into_iter()
            .try_for_each(|item| self.item(node, target, item, op))
    }

    fn plain_entries(
        &mut self,
        node: Node,
        target: &mut Branch,
        list: Node,
        entries: Entries,
        op: Op,
    ) -> Result<(), Error> {
        let owned: Vec<_> = entries
            .iter()
            .map(|(key, data)| (key.clone(), data.clone()))
            .collect();
        drop(entries);
        let mut items = owned
            .into_iter()
            .map(|(key, data)| plain(Step::entry(list, key), data));
        items.try_for_each(|item| self.item(node, target, item, op))
    }

    fn item(
        &mut self,
        node: Node,
        parent: &mut Branch,
        item: Item,
        inherited: Op,
    ) -> Result<(), Error> {
        self.path.0.push(item.step.clone());
        let result = self.operate(node, parent, item, inherited);
        if result.is_err() && self.continue_on_error && inherited == Op::Replace {
            self.restore(node, parent);
        }
        self.path.0.pop();
        match result {
            Err(error) if self.continue_on_error => self.applied.errors.push(error),
            other => other?,
        }
        Ok(())
    }

    fn operate(
        &mut self,
        node: Node,
        parent: &mut Branch,
        item: Item,
        inherited: Op,
    ) -> Result<(), Error> {
        let Item {
            step,
            attributes,
            body,
        } = item;
        let child = step.node;
        let view = View::new(node, parent);
        let exists = view.exists(&step);
        let implied = child.kind == Kind::Container || view.uses_defaults(child);
        // What is replaced has gone already, but `create` and `delete` are about the datastore.
        let existed = inherited == Op::Replace && attributes.op.is_some() && self.existed();
        let op = match (attributes.op, inherited) {
            (Some(Op::Delete), _) if existed => Op::Remove,
            (None, Op::Replace) if exists => Op::Merge,
            (op, _) => op.unwrap_or(inherited),
        };
        match op {
            _ if child.is_key() => return Ok(()),
            Op::Create if exists || existed => {
                return Err(self.error(ErrorTag::DataExists, "exists already"));
            }
            // RFC 6243 section 4.5.2.
            Op::None | Op::Delete | Op::Remove if attributes.to_default => {
                let what = "is tagged as the default, which needs create, merge or replace";
                return Err(self.error(ErrorTag::InvalidValue, what));
            }
            Op::Delete if !exists => {
                return Err(self.error(ErrorTag::DataMissing, "does not exist"));
            }
            Op::None if !exists && !implied => {
                return Err(self.error(ErrorTag::DataMissing, "does not exist"));
            }
            _ if op.removes() || attributes.to_default => {
                parent.remove(&step);
                if self.continue_on_error {
                    self.deleted.insert(self.path.clone());
                }
                // A later mention may put the same data back.
                if exists && child.table.is_some() {
                    self.note_subtree();
                }
                return Ok(());
            }
            _ => {}
        }
        let place = attributes.place.filter(|_| op != Op::None);
        if let Some(Place::Before(anchor) | Place::After(anchor)) = &place
            && !view.exists(&Step::entry(child, anchor.clone()))
        {
            let error = self.error(
                ErrorTag::BadAttribute,
                "is to go next to an entry that does not exist",
            );
            let attribute = if child.kind == Kind::List {
                "key"
            } else {
                "value"
            };
            let error = error
                .with_detail("bad-attribute", attribute)
                .with_bad_element(child.name);
            return Err(error.with_app_tag("missing-instance"));
        }
        if op != Op::None && child.kind != Kind::Container && child.conditional {
            self.applied.written.nodes.insert(self.path.clone());
        }
        match body {
            Body::Children(payload) => {
                let fresh = op == Op::Replace || !exists && child.kind != Kind::Container;
                let op = match (op, inherited) {
                    (Op::Replace, _) | (_, Op::Replace) => Op::Replace,
                    (Op::None, _) => Op::None,
                    _ => Op::Merge,
                };
                self.interior(parent, &step, payload, op, fresh)?;
            }
            Body::Data(data) if op != Op::None => parent.put(&step, data),
            _ => {}
        }
        if let (Some(place), Some(key)) = (place, &step.key) {
            parent.with_entries(child, |entries| entries.move_to(key, &place));
        }
        Ok(())
    }

    fn interior(
        &mut self,
        parent: &mut Branch,
        step: &Step,
        payload: Payload,
        op: Op,
        fresh: bool,
    ) -> Result<(), Error> {
        let node = step.node;
        if fresh {
            if View::new(node, parent).at(step).is_some() {
                self.note_subtree();
            }
            let Payload { mut data, items } = payload;
            items
                .into_iter()
                .try_for_each(|item| self.item(node, &mut data, item, op))?;
            if node.conditional && !View::new(node, &data).is_empty() {
                self.applied.written.nodes.insert(self.path.clone());
            }
            put_interior(parent, step, data);
            return Ok(());
        }
        if node.kind != Kind::Container {
            let steps = std::slice::from_ref(step);
            let result = parent.update(steps, |target| self.children(node, target, payload, op));
            return result.unwrap_or(Ok(()));
        }
        let taken = parent.take(node).and_then(Data::into_branch);
        let mut target = taken.unwrap_or_else(|| Branch::empty(node));
        let result = self.children(node, &mut target, payload, op);
        put_interior(parent, step, target);
        result
    }

    /// The step to the node at the path, and its parent before the edit.
    fn place_before(&self) -> Option<(&Step, View<'_>)> {
        let (step, above) = self.path.0.split_last()?;
        Some((step, View::new(self.root, &self.before).descend(above)?))
    }

    /// Whether the node at the path was there before the edit.
    fn existed(&self) -> bool {
        (self.place_before()).is_some_and(|(step, parent)| parent.exists(step))
    }

    /// Puts the node at the path back into its emptied parent: a failed operation deletes nothing.
    fn restore(&self, node: Node, parent: &mut Branch) {
        let Some((step, before)) = self.place_before() else {
            return;
        };
        let now = View::new(node, parent);
        let is_deleted = |end| self.deleted.contains(&Path(self.path.0[..end].to_vec()));
        let is_rival = |other: Node| other.excludes(step.node) && now.has(other);
        if let Some(data) = before.at(step)
            && !now.exists(step)
            && !(1..=self.path.0.len()).any(is_deleted)
            && !node.children().any(is_rival)
        {
            parent.put(step, data.into_owned());
        }
    }

    fn note_subtree(&mut self) {
        self.applied.written.subtrees.insert(self.path.clone());
    }

    fn error(&self, tag: ErrorTag, what: &str) -> Error {
        let name = self.path.0.last().map_or("", |step| step.node.name);
        Error::new(tag, format!("this `{name}` {what}")).at(self.path.clone())
    }
}

fn plain(step: Step, data: Data) -> Item {
    let body = match data {
        Data::Branch(branch) => Body::Children(branch.into()),
        data => Body::Data(data),
    };
    let attributes = Default::default();
    Item {
        step,
        attributes,
        body,
    }
}

/// An empty container without presence does not exist, so it must not select its case.
fn put_interior(parent: &mut Branch, step: &Step, branch: Branch) {
    if step.node.kind == Kind::Container && View::new(step.node, &branch).is_empty() {
        parent.set(step.node, None);
    } else {
        parent.put(step, Data::Branch(branch));
    }
}
