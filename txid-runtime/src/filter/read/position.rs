//! The read walk, one step at a time: for going through two trees side by side.

use std::borrow::Cow;
use std::ptr;

use super::{Instance, Scope, Walk};
use crate::codec::{Encoder, Metadata, Name};
use crate::filter::selection::Instances;
use crate::filter::{Read, Selection, Visible};
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::tree::{ClientTxid, Data, DataRef, Entries, View};
use crate::value::{Anydata, Element, Value};
use crate::xpath::EntryTest;

/// An interior node that a read goes into.
#[derive(Clone)]
pub(crate) struct Position<'a> {
    read: Read<'a>,
    view: View<'a>,
    scope: Scope<'a>,
    selections: Vec<&'a Selection>,
    path: Path,
}

impl<'a> Position<'a> {
    /// At the top of a tree. What is written from here has txids in the mechanisms of `txids`.
    pub(crate) fn new(
        read: Read<'a>,
        view: View<'a>,
        selection: &'a Selection,
        txids: ClientTxid,
    ) -> Self {
        let mut top = Self {
            read,
            view,
            scope: Scope::top(&read, view.closest_txid(&[]).0, txids),
            selections: Vec::new(),
            path: Path::default(),
        };
        if top.walk(&mut Discard).meets(view, &top.scope, selection) {
            top.scope.whole = selection.whole;
            top.selections.push(selection);
        }
        top
    }

    pub(crate) fn node(&self) -> Node {
        self.view.node
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the selection's conditions on this node are met.
    pub(crate) fn is_selected(&self) -> bool {
        self.scope.whole || !self.selections.is_empty()
    }

    /// The same place in a read that gives nothing of it.
    pub(crate) fn unselected(mut self) -> Self {
        self.scope.whole = false;
        self.selections.clear();
        self
    }

    /// Whether the read can give anything of a child.
    pub(crate) fn reaches(&self, child: Node) -> bool {
        self.scope.wants(child) && (self.scope.whole || !self.groups(child).is_empty())
    }

    /// Whether the same data below both would be read the same.
    pub(crate) fn reads_like(&self, other: &Self) -> bool {
        let (a, b) = (&self.scope, &other.scope);
        let rights = match (self.read.visibility, other.read.visibility) {
            (Some(a), Some(b)) if ptr::addr_eq(a, b) => true,
            _ => !a.restricted && !b.restricted,
        };
        let addresses = |of: &Self| of.selections.iter().map(|s| ptr::from_ref(*s)).collect();
        let [ours, theirs]: [Vec<_>; 2] = [self, other].map(addresses);
        rights && (a.whole, a.defaults) == (b.whole, b.defaults) && (a.whole || ours == theirs)
    }

    pub(crate) fn shares_data_with(&self, other: &Self) -> bool {
        match (self.view.branch, other.view.branch) {
            (Some(a), Some(b)) => a.is_same(b),
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    /// Goes into a container or list entry, unless it is absent or hidden.
    pub(crate) fn child(&self, step: &Step) -> Option<Self> {
        let view = self.view.child(step)?;
        let (mut discard, mut scope) = (Discard, self.scope);
        let mut walk = self.walk(&mut discard);
        walk.path.0.push(step.clone());
        if !walk.is_visible(&mut scope) {
            return None;
        }
        scope.defaults = step.node.kind != Kind::Container || self.reports_defaults(step.node);
        let selections = walk.select(view, &mut scope, &self.groups(step.node), step.key.as_ref());
        walk.mark(self.view, view, &mut scope);
        scope.intended = scope.intended.and_then(|intended| intended.child(step));
        Some(Self {
            read: self.read,
            view,
            scope,
            selections,
            path: walk.path,
        })
    }

    /// The entries of a list or leaf-list, shown or not, or else the defaults that are reported.
    pub(crate) fn entries(&self, child: Node) -> Cow<'a, Entries> {
        self.view
            .entries(child)
            .map(Cow::Borrowed)
            .unwrap_or_else(|| {
                let mut entries = Entries::new(child.order);
                for value in self.defaults(child) {
                    entries.insert(Key::of([value]), Data::Leaf(value.clone()));
                }
                Cow::Owned(entries)
            })
    }

    /// What is at a step, shown or not, or else the default that is reported.
    pub(crate) fn data(&self, step: &Step) -> Option<DataRef<'a>> {
        self.instance(step)?.data
    }

    /// Whether the read gives the node at a step.
    pub(crate) fn shows(&self, step: &Step) -> bool {
        self.visit(step, &mut Discard, true)
    }

    /// Whether the read gives any child.
    pub(crate) fn shows_any(&self) -> bool {
        let mut discard = Discard;
        let mut walk = self.walk(&mut discard);
        walk.probing = true;
        walk.children(self.view, &self.scope, &self.selections, 0)
            .is_break()
    }

    /// Writes what the read gives of the node at a step.
    pub(crate) fn write(&self, step: &Step, encoder: &mut dyn Encoder) {
        self.visit(step, encoder, false);
    }

    pub(crate) fn write_children(&self, encoder: &mut dyn Encoder) {
        let mut walk = self.walk(encoder);
        let _ = walk.children(self.view, &self.scope, &self.selections, 0);
    }

    fn visit(&self, step: &Step, encoder: &mut dyn Encoder, probing: bool) -> bool {
        let Some(instance) = self.instance(step).filter(|_| self.reaches(step.node)) else {
            return false;
        };
        let mut walk = self.walk(encoder);
        walk.probing = probing;
        walk.instance(self.view, &self.scope, &self.groups(step.node), instance)
            .is_break()
    }

    fn instance<'k>(&self, step: &'k Step) -> Option<Instance<'a, 'k>> {
        let (node, key) = (step.node, step.key.as_ref());
        let is_default = self.view.get(node).is_none();
        let data = if is_default {
            let mut values = self.defaults(node).iter();
            let value = values.find(|&value| key.is_none_or(|key| Key::of([value]) == *key))?;
            DataRef::Leaf(value.borrowed())
        } else {
            self.view.at(step)?
        };
        Some(Instance {
            node,
            key,
            data: Some(data),
            is_default,
        })
    }

    fn defaults(&self, child: Node) -> &'static [Value<'static>] {
        match self.reports_defaults(child) {
            true => child.defaults(),
            false => &[],
        }
    }

    fn reports_defaults(&self, child: Node) -> bool {
        self.read.defaults.reports_all()
            && self
                .walk(&mut Discard)
                .reports_defaults(self.view, &self.scope, child)
    }

    fn groups(&self, child: Node) -> Vec<&'a Instances> {
        let selections = self.selections.iter();
        selections.filter_map(|s| s.children.get(&child)).collect()
    }

    fn walk<'r>(&'r self, encoder: &'r mut dyn Encoder) -> Walk<'a, 'r> {
        let mut walk = Walk::new(&self.read, encoder);
        walk.path = self.path.clone();
        walk
    }
}

impl Walk<'_, '_> {
    /// Whether the entry at the end of the walk's path passes a test, as far as the user can see.
    pub(super) fn passes(&self, test: &EntryTest, entry: View<'_>, scope: &Scope<'_>) -> bool {
        let Some(visibility) = self.read.visibility.filter(|_| scope.restricted) else {
            return test.holds(entry, None);
        };
        let visible = |below: &Path| {
            let path = Path([&self.path.0[..], &below.0].concat());
            let is_key = below.0.last().is_some_and(|step| step.node.is_key());
            is_key || visibility.at(&path) != Visible::No
        };
        test.holds(entry, Some(&visible))
    }
}

/// For a walk that only looks.
struct Discard;

impl Encoder for Discard {
    fn open(&mut self, _: Name, _: Metadata) {}

    fn close(&mut self) {}

    fn leaf(&mut self, _: Node, _: Option<&Value<'_>>, _: Metadata) {}

    fn any(&mut self, _: Node, _: Option<&Anydata>, _: Metadata) {}

    fn scalar(&mut self, _: Name, _: &Value<'_>) {}

    fn path(&mut self, _: Name, _: &Path) {}

    fn element(&mut self, _: &Element) {}
}
