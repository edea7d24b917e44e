//! The YANG Patch (RFC 8072) that turns what one read gives into what another does.
//!
//! The two trees are walked side by side. Where they share a pointer and are read alike, there is
//! nothing to find, so the work follows the difference.

use std::collections::BTreeSet;

use super::model::ChangeType;
use crate::codec::{Encoder, Metadata, Name};
use crate::filter::Position;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::sort::sort_by_key;
use crate::tree::{ClientTxid, Entries, Txid};
use crate::value::{Anydata, Element, Value};

pub(super) struct Edit<'a> {
    pub operation: ChangeType,
    /// A list without keys is edited as a whole, so its step has no key.
    step: Step,
    /// For an insert or a move: the entry that comes before, unless this one is the first.
    after: Option<Key>,
    /// The target's parent, on each side.
    old: Position<'a>,
    new: Position<'a>,
}

/// The edits in an order in which they can be applied.
pub(super) fn edits<'a>(old: &Position<'a>, new: &Position<'a>) -> Vec<Edit<'a>> {
    let mut edits = Vec::new();
    Sides { old, new }.children(&mut edits);
    // Creating a node removes those of its choice's other cases, so these have to go first.
    sort_by_key(&mut edits, |edit| edit.operation != ChangeType::Delete);
    edits
}

#[derive(Clone, Copy)]
struct Sides<'p, 'a> {
    old: &'p Position<'a>,
    new: &'p Position<'a>,
}

impl<'a> Sides<'_, 'a> {
    fn edit(self, operation: ChangeType, step: Step) -> Edit<'a> {
        Edit {
            operation,
            step,
            after: None,
            old: self.old.clone(),
            new: self.new.clone(),
        }
    }

    fn children(self, edits: &mut Vec<Edit<'a>>) {
        let Self { old, new } = self;
        let alike = old.reads_like(new);
        if alike && old.shares_data_with(new) {
            return;
        }
        let node = new.node();
        for child in node.children().skip(node.key_count) {
            match child.kind {
                _ if !old.reaches(child) && !new.reaches(child) => {}
                Kind::Container => self.below(&child.into(), edits),
                _ if child.order == Order::Sequence => self.sequence(child, edits),
                Kind::List | Kind::LeafList => self.entries(child, alike, edits),
                _ => self.instance(child.into(), edits),
            }
        }
    }

    fn below(self, step: &Step, edits: &mut Vec<Edit<'a>>) {
        let (old, new) = match (self.old.child(step), self.new.child(step)) {
            (Some(old), Some(new)) => (old, new),
            (Some(old), None) => (old.clone(), old.unselected()),
            (None, Some(new)) => (new.clone().unselected(), new),
            (None, None) => return,
        };
        let (old, new) = (&old, &new);
        Sides { old, new }.children(edits);
    }

    fn instance(self, step: Step, edits: &mut Vec<Edit<'a>>) {
        let operation = match (self.old.shows(&step), self.new.shows(&step)) {
            (false, false) => return,
            (false, true) => return edits.push(self.creation(step)),
            (true, false) => ChangeType::Delete,
            _ if step.node.table.is_some() => return self.below(&step, edits),
            _ => match (self.old.data(&step), self.new.data(&step)) {
                (Some(old), Some(new)) if old.is_same(&new) => return,
                _ => ChangeType::Replace,
            },
        };
        edits.push(self.edit(operation, step));
    }

    fn creation(self, step: Step) -> Edit<'a> {
        match step.node.order {
            Order::User => self.placed(ChangeType::Insert, step),
            _ => self.edit(ChangeType::Create, step),
        }
    }

    fn placed(self, operation: ChangeType, step: Step) -> Edit<'a> {
        let entries = self.new.entries(step.node);
        let shown = |key: &Key| self.new.shows(&Step::entry(step.node, key.clone()));
        let after = step
            .key
            .as_ref()
            .and_then(|key| previous(&entries, key, shown));
        Edit {
            after,
            ..self.edit(operation, step)
        }
    }

    fn entries(self, list: Node, alike: bool, edits: &mut Vec<Edit<'a>>) {
        let (old, new) = (self.old.entries(list), self.new.entries(list));
        let mut keys = old.differences(&new);
        let moved = match list.order {
            Order::User => self.moved(list, &old, &new, &keys),
            _ => Vec::new(),
        };
        if !alike {
            let all: BTreeSet<_> = old.iter().chain(new.iter()).map(|(key, _)| key).collect();
            keys = all.into_iter().cloned().collect();
        }
        // Each entry is then placed after one that is already where it belongs.
        if list.order == Order::User {
            sort_by_key(&mut keys, |key| new.position(key));
        }
        for key in keys {
            let has_moved = moved.binary_search(&key).is_ok();
            let step = Step::entry(list, key);
            if has_moved {
                edits.push(self.placed(ChangeType::Move, step.clone()));
            }
            self.instance(step, edits);
        }
    }

    /// The entries that both sides show and that have to move. A change of order that only
    /// involves entries that are not shown moves nothing.
    fn moved(self, list: Node, old: &Entries, new: &Entries, differences: &[Key]) -> Vec<Key> {
        let in_both = |key: &Key| {
            let step = Step::entry(list, key.clone());
            self.old.shows(&step) && self.new.shows(&step)
        };
        let mut moved = old.moved(new, differences);
        moved.retain(in_both);
        let stays = |key| previous(old, key, in_both) == previous(new, key, in_both);
        if moved.iter().all(stays) {
            moved.clear();
        }
        moved
    }

    /// No path can name an entry without keys.
    fn sequence(self, list: Node, edits: &mut Vec<Edit<'a>>) {
        let [old, new] = [self.old, self.new].map(|side| shown_entries(side, list));
        let mut inside = Vec::new();
        if old == new {
            new.iter()
                .for_each(|step| self.instance(step.clone(), &mut inside));
        }
        let operation = match (old.is_empty(), new.is_empty()) {
            _ if old == new && inside.is_empty() => return,
            (true, _) => ChangeType::Create,
            (_, true) => ChangeType::Delete,
            _ => ChangeType::Replace,
        };
        edits.push(self.edit(operation, list.into()));
    }
}

fn shown_entries(parent: &Position<'_>, list: Node) -> Vec<Step> {
    let keys = parent.entries(list).keys().into_iter();
    let steps = keys.map(|key| Step::entry(list, key));
    steps.filter(|step| parent.shows(step)).collect()
}

/// The closest entry before `key` that counts.
fn previous(entries: &Entries, key: &Key, counts: impl Fn(&Key) -> bool) -> Option<Key> {
    let first = entries.before(entries.position(key)?);
    let mut earlier = std::iter::successors(first, |&(position, _)| entries.before(position));
    earlier
        .find(|(_, key)| counts(key))
        .map(|(_, key)| key.clone())
}

impl<'a> Edit<'a> {
    /// An edit that changes nothing, to tell that the node at `path` has changed and changed back
    /// (RFC 8641 section 3.3). `last` is what happened to it last.
    pub(super) fn churn(root: &Position<'a>, path: &Path, last: ChangeType) -> Option<Self> {
        let (step, above) = path.0.split_last()?;
        let mut parent = root.clone();
        for step in above {
            let exists = step.node.kind == Kind::Container || parent.shows(step);
            parent = parent.child(step).filter(|_| exists)?;
        }
        let (old, new) = (&parent, &parent);
        let (sides, step) = (Sides { old, new }, step.clone());
        Some(match last {
            _ if !parent.shows(&step) => sides.edit(ChangeType::Delete, step),
            ChangeType::Insert | ChangeType::Move => sides.placed(last, step),
            ChangeType::Replace => sides.edit(last, step),
            ChangeType::Create | ChangeType::Delete => sides.creation(step),
        })
    }

    pub(super) fn parent(&self) -> &Path {
        self.new.path()
    }

    pub(super) fn target(&self) -> Path {
        self.parent().join(self.step.clone())
    }

    /// Writes the children of an `edit` that RFC 8072 defines. `name` is any name of their module.
    /// The target in `value` gets the txids of `marks`, versioned or not.
    pub(super) fn write(&self, number: usize, name: Name, marks: Metadata, to: &mut dyn Encoder) {
        to.text(name.with("edit-id"), &format!("edit{number}"));
        to.text(name.with("operation"), &self.operation.to_string());
        to.text(name.with("target"), &self.target().to_resource());
        if matches!(self.operation, ChangeType::Insert | ChangeType::Move) {
            if let Some(key) = &self.after {
                let point = self.parent().join(Step::entry(self.step.node, key.clone()));
                to.text(name.with("point"), &point.to_resource());
            }
            let place = self.after.as_ref().map_or("first", |_| "after");
            to.text(name.with("where"), place);
        }
        if !matches!(self.operation, ChangeType::Delete | ChangeType::Move) {
            to.open(name.with("value"), Metadata::default());
            let marks = Some(marks);
            self.write_target(&self.new, &mut Marking { to, marks });
            to.close();
        }
    }

    /// Writes the `source-value` of RFC 9144, if the target was there before.
    pub(super) fn write_source(&self, name: Name, to: &mut dyn Encoder) {
        if !matches!(self.operation, ChangeType::Create | ChangeType::Insert) {
            to.open(name.with("source-value"), Metadata::default());
            self.write_target(&self.old, to);
            to.close();
        }
    }

    fn write_target(&self, parent: &Position<'_>, to: &mut dyn Encoder) {
        if self.step.node.order != Order::Sequence {
            return parent.write(&self.step, to);
        }
        for step in shown_entries(parent, self.step.node) {
            parent.write(&step, to);
        }
    }
}

/// Writes the leaves of `txid-value-grouping` that were asked for. `name` is of their module.
pub(super) fn write_txid(name: Name, asked: ClientTxid, txid: Txid, to: &mut dyn Encoder) {
    if asked.etag.is_some() {
        to.text(name.with("etag-value"), &txid.etag());
    }
    if asked.last_modified.is_some() {
        to.text(name.with("last-modified-value"), &txid.last_modified());
    }
}

/// Gives txids to the first node that is written.
struct Marking<'e> {
    to: &'e mut dyn Encoder,
    marks: Option<Metadata>,
}

impl Marking<'_> {
    fn mark(&mut self, mut metadata: Metadata) -> Metadata {
        if let Some(marks) = self.marks.take() {
            (metadata.etag, metadata.last_modified) = (marks.etag, marks.last_modified);
        }
        metadata
    }
}

impl Encoder for Marking<'_> {
    fn open(&mut self, name: Name, metadata: Metadata) {
        let metadata = self.mark(metadata);
        self.to.open(name, metadata);
    }

    fn close(&mut self) {
        self.to.close();
    }

    fn leaf(&mut self, node: Node, value: Option<&Value<'_>>, metadata: Metadata) {
        let metadata = self.mark(metadata);
        self.to.leaf(node, value, metadata);
    }

    fn any(&mut self, node: Node, content: Option<&Anydata>, metadata: Metadata) {
        let metadata = self.mark(metadata);
        self.to.any(node, content, metadata);
    }

    fn scalar(&mut self, name: Name, value: &Value<'_>) {
        self.to.scalar(name, value);
    }

    fn path(&mut self, name: Name, path: &Path) {
        self.to.path(name, path);
    }

    fn element(&mut self, element: &Element) {
        self.to.element(element);
    }
}
