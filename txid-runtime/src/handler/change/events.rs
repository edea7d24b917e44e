//! From a commit's diff to what happens to each container and list entry.

use std::collections::BTreeMap;

use super::references::{Links, References};
use crate::Error;
use crate::datastore::Commit;
use crate::handler::context::branch_of;
use crate::handler::{Subject, is_data, is_firmwares, mark_upward};
use crate::schema::{Key, Kind, Node, Path, Schema};
use crate::tree::{Branch, Data, Diff, View};
use crate::xpath::Cursor;

pub(super) enum What {
    Created,
    /// From this.
    Modified(Branch),
    Moved,
    Deleted,
}

/// One change. As they are first listed, parents come directly before all that is below them.
pub(super) struct Event {
    pub node: Node,
    pub path: Path,
    pub what: What,
    /// The node as it is to be; if it is deleted, as it was.
    pub data: Branch,
    /// The entry to put it after, once the order of the events is known.
    pub after: Option<Branch>,
    /// The place of the closest event above, and the end of those below.
    pub parent: Option<usize>,
    pub end: usize,
    /// Without a handler, it only passes an order on: from what it refers to, to its referrers.
    pub is_handled: bool,
}

/// The parts of the schema that matter to the handlers.
pub(super) struct Interest {
    handlers: BTreeMap<Node, Vec<usize>>,
    references: References,
    /// By node: there is a handler, a reference or the target of one at or below it.
    relevant: Vec<bool>,
}

impl Interest {
    pub(super) fn new(schema: &'static Schema, subjects: &[Subject]) -> Result<Self, Error> {
        let mut handlers: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (place, subject) in subjects.iter().enumerate() {
            let fit = |node: Node| node.config;
            for node in subject.nodes(schema, fit, "container or list of configuration")? {
                handlers.entry(node).or_default().push(place);
            }
        }
        let references = References::new(schema.nodes().filter(|&n| n.config && is_data(n)));
        let mut relevant = vec![false; schema.nodes().len()];
        for node in handlers.keys().copied().chain(references.leaves()) {
            mark_upward(&mut relevant, node);
        }
        Ok(Self {
            handlers,
            references,
            relevant,
        })
    }

    pub(super) fn handlers_of(&self, node: Node) -> &[usize] {
        self.handlers.get(&node).map_or(&[], Vec::as_slice)
    }
}

/// The events of a commit, and the references among them. Unless `booted`, everything is created.
pub(super) fn of(interest: &Interest, commit: &Commit, booted: bool) -> (Vec<Event>, Links) {
    let mut walk = Walk {
        interest,
        events: Vec::new(),
        links: Links::default(),
        owner: None,
    };
    let (old, new) = (Cursor::root(commit.before()), Cursor::root(commit.after()));
    let mut changed = commit.diff.children.iter();
    if !booted {
        walk.instance(None, Some(&new), None);
    } else if changed.any(|diff| is_firmwares(diff.step.node)) {
        walk.instance(Some(&old), Some(&new), Some(&commit.diff));
    }
    (walk.events, walk.links)
}

struct Walk<'i> {
    interest: &'i Interest,
    events: Vec<Event>,
    links: Links,
    /// The closest event at or above the node at hand.
    owner: Option<usize>,
}

type Side<'c, 'a> = Option<&'c Cursor<'a>>;

impl Walk<'_> {
    /// One node, before and after. It has a `diff` if it exists in both and is not the same.
    fn instance<'a>(&mut self, old: Side<'_, 'a>, new: Side<'_, 'a>, diff: Option<&Diff>) {
        let Some(cursor) = new.or(old) else { return };
        if cursor.view().is_none() {
            if let Some(owner) = self.owner {
                let references = &self.interest.references;
                self.links.note(references, old, new, owner);
            }
            return;
        }
        let both = old.zip(new).is_some();
        if !both || diff.is_some_and(|diff| diff.defaults || !diff.is_empty()) {
            let what = match (old, new) {
                (Some(old), Some(_)) => What::Modified(self.data(old)),
                (None, _) => What::Created,
                (_, None) => What::Deleted,
            };
            let (outer, own) = (self.owner, self.event(cursor, what));
            self.owner = own.or(outer);
            let diffs = diff.map_or(&[][..], |diff| &diff.children);
            for child in cursor.node().children() {
                if self.interest.relevant[child.id()] && is_firmwares(child) {
                    let first = diffs.partition_point(|diff| diff.step.node < child);
                    let end = diffs.partition_point(|diff| diff.step.node <= child);
                    self.child(old, new, child, &diffs[first..end]);
                }
            }
            self.owner = outer;
            if let Some(own) = own {
                self.events[own].end = self.events.len();
            }
        }
        if both && diff.is_some_and(|diff| diff.moved) {
            self.event(cursor, What::Moved);
        }
    }

    fn child<'a>(&mut self, old: Side<'_, 'a>, new: Side<'_, 'a>, node: Node, diffs: &[Diff]) {
        if !node.has_entries() {
            let of = |parent: Side<'_, 'a>| {
                let parent = parent.filter(|p| p.view().is_some_and(|view| exists(view, node)));
                parent?.child(node)
            };
            return self.instance(of(old).as_ref(), of(new).as_ref(), diffs.first());
        }
        let stored = |parent: &&Cursor<'a>| parent.view().is_some_and(|view| view.has(node));
        if let Some((old, new)) = old.filter(stored).zip(new.filter(stored)) {
            for diff in diffs {
                let entry = |parent: &Cursor<'a>| parent.step(&diff.step);
                self.instance(entry(old).as_ref(), entry(new).as_ref(), Some(diff));
            }
            return;
        }
        for entry in old.into_iter().flat_map(|old| old.instances(node)) {
            self.instance(Some(&entry), None, None);
        }
        for entry in new.into_iter().flat_map(|new| new.instances(node)) {
            self.instance(None, Some(&entry), None);
        }
    }

    fn is_handled(&self, node: Node) -> bool {
        self.interest.handlers.contains_key(&node)
    }

    /// Adds an event if the node has a handler, or is a list entry.
    fn event(&mut self, cursor: &Cursor<'_>, what: What) -> Option<usize> {
        let (node, place) = (cursor.node(), self.events.len());
        let is_handled = self.is_handled(node);
        if !is_handled && node.kind != Kind::List {
            return None;
        }
        self.events.push(Event {
            node,
            path: cursor.path(),
            what,
            data: self.data(cursor),
            after: None,
            parent: self.owner,
            end: place + 1,
            is_handled,
        });
        Some(place)
    }

    fn data(&self, cursor: &Cursor<'_>) -> Branch {
        let node = cursor.node();
        let view = cursor.view().unwrap_or(View { node, branch: None });
        let filled = self.is_handled(node).then(|| with_defaults(view));
        filled.flatten().unwrap_or_else(|| branch_of(view))
    }
}

/// Whether a child has data, or a default in use at or below it.
fn exists(parent: View<'_>, child: Node) -> bool {
    let is_container = child.kind == Kind::Container;
    let below = || {
        let view = parent.child(&child.into());
        view.is_some_and(|view| child.children().any(|n| n.config && exists(view, n)))
    };
    parent.has(child) || parent.uses_defaults(child) && (!is_container || below())
}

/// A node with its defaults in use, if it lacks any. Going into its lists would take work that is
/// out of proportion to the change.
pub(super) fn with_defaults(view: View<'_>) -> Option<Branch> {
    let mut filled = None;
    let children = view.node.children();
    for child in children.filter(|&child| child.config && is_firmwares(child)) {
        let mut set = |step, data| {
            filled
                .get_or_insert_with(|| branch_of(view))
                .put(&step, data)
        };
        match child.kind {
            Kind::Container | Kind::Presence if exists(view, child) => {
                if let Some(branch) = view.child(&child.into()).and_then(with_defaults) {
                    set(child.into(), Data::Branch(branch));
                }
            }
            Kind::Leaf | Kind::LeafList if view.uses_defaults(child) && !view.has(child) => {
                for value in child.defaults() {
                    let key = child.has_entries().then(|| Key::of([value]));
                    let step = crate::schema::Step { node: child, key };
                    set(step, Data::Leaf(value.clone()));
                }
            }
            _ => {}
        }
    }
    filled
}
