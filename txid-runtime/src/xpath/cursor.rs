//! The accessible tree of RFC 7950 section 6.4.1: the data, the defaults in use, and the
//! containers without presence.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use super::parent_of;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::tree::{Branch, DataRef, View};
use crate::value::{Anydata, Value};

/// One node of the accessible tree, with the way back up. Cursors compare in document order.
#[derive(Clone)]
pub(crate) struct Cursor<'a>(Rc<Inner<'a>>);

struct Inner<'a> {
    parent: Option<Cursor<'a>>,
    node: Node,
    depth: usize,
    key: Option<Key>,
    content: Content<'a>,
}

enum Content<'a> {
    Interior(Option<&'a Branch>),
    Value(Value<'a>),
    Any(&'a Anydata),
    /// The text node in a leaf, which is its parent.
    Text,
    /// What stands in for a node while its own `when` is evaluated.
    Dummy,
}

impl<'a> From<DataRef<'a>> for Content<'a> {
    fn from(data: DataRef<'a>) -> Self {
        match data {
            DataRef::Leaf(value) => Self::Value(value),
            DataRef::Branch(branch) => Self::Interior(Some(branch)),
            DataRef::Any(any) => Self::Any(any),
            DataRef::Entries(_) => Self::Dummy,
        }
    }
}

impl<'a> Cursor<'a> {
    pub(crate) fn root(root: View<'a>) -> Self {
        let content = Content::Interior(root.branch);
        Self(Rc::new(Inner {
            parent: None,
            node: root.node,
            depth: 0,
            key: None,
            content,
        }))
    }

    fn below(&self, node: Node, key: Option<Key>, content: Content<'a>) -> Self {
        #[cfg(test)]
        super::tests::VISITED.set(super::tests::VISITED.get() + 1);
        let (parent, depth) = (Some(self.clone()), self.depth() + 1);
        Self(Rc::new(Inner {
            parent,
            node,
            depth,
            key,
            content,
        }))
    }

    /// A child that the tree does not hold, such as an operation's input.
    pub(crate) fn graft(&self, step: Step, branch: &'a Branch) -> Self {
        self.below(step.node, step.key, Content::Interior(Some(branch)))
    }

    pub(super) fn dummy(&self, node: Node) -> Self {
        self.below(node, None, Content::Dummy)
    }

    pub(super) fn text_node(&self) -> Option<Self> {
        let has_text = self.value().is_some_and(|value| !value.text().is_empty());
        has_text.then(|| self.below(self.node(), None, Content::Text))
    }

    pub(crate) fn node(&self) -> Node {
        self.0.node
    }

    pub(crate) fn depth(&self) -> usize {
        self.0.depth
    }

    pub(crate) fn key(&self) -> Option<&Key> {
        self.0.key.as_ref()
    }

    pub(crate) fn parent(&self) -> Option<&Self> {
        self.0.parent.as_ref()
    }

    /// This node, then its ancestors up to the root.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |cursor| cursor.parent())
    }

    /// The ancestor at this depth, or the node itself if it is no deeper.
    pub(crate) fn ancestor(&self, depth: usize) -> &Self {
        self.lineage()
            .find(|cursor| cursor.depth() <= depth)
            .unwrap_or(self)
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.0.content, Content::Text)
    }

    pub(super) fn is_element(&self) -> bool {
        !self.is_text() && self.depth() > 0
    }

    /// The node as a container, list entry or root.
    pub(crate) fn view(&self) -> Option<View<'a>> {
        match self.0.content {
            Content::Interior(branch) => Some(View {
                node: self.node(),
                branch,
            }),
            _ => None,
        }
    }

    pub(crate) fn value(&self) -> Option<&Value<'a>> {
        match &self.0.content {
            Content::Value(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn anydata(&self) -> Option<&'a Anydata> {
        match self.0.content {
            Content::Any(any) => Some(any),
            _ => None,
        }
    }

    /// The string-value of a leaf, a leaf-list entry or a text node.
    pub(super) fn text(&self) -> Option<Cow<'_, str>> {
        let leaf = if self.is_text() { self.parent()? } else { self };
        leaf.value().map(Value::text)
    }

    /// The instance of a child that is not a list or leaf-list.
    pub(crate) fn child(&self, node: Node) -> Option<Self> {
        let view = self.view()?;
        let content = match (view.get(node), node.kind) {
            (data, Kind::Container) => {
                let implied = !view.is_hidden(node) && view.cases_in_use(&node.cases);
                let branch = data.and_then(|data| data.branch());
                (implied || view.has(node)).then_some(Content::Interior(branch))?
            }
            (Some(data), _) => data.into(),
            (None, _) => Content::Value(self.defaults(node).first()?.borrowed()),
        };
        Some(self.below(node, None, content))
    }

    /// The default values of a child that are in use because it has no data.
    pub(crate) fn defaults(&self, node: Node) -> &'static [Value<'static>] {
        match self.view() {
            Some(view) if view.uses_defaults(node) && view.get(node).is_none() => node.defaults(),
            _ => &[],
        }
    }

    /// The entry of a list or leaf-list with this key.
    pub(crate) fn entry(&self, node: Node, key: &Key) -> Option<Self> {
        match self.view()?.entries(node) {
            Some(entries) => {
                Some(self.below(node, Some(key.clone()), entries.get(key)?.as_ref().into()))
            }
            None => self.instances(node).find(|entry| entry.key() == Some(key)),
        }
    }

    /// Every instance of a child, in document order.
    pub(crate) fn instances(&self, node: Node) -> impl Iterator<Item = Self> {
        let (single, entries, defaults) = match node.has_entries() {
            true => (
                None,
                self.view().and_then(|view| view.entries(node)),
                self.defaults(node),
            ),
            false => (self.child(node), None, &[][..]),
        };
        let mut entries = entries.map(|entries| entries.iter());
        let mut defaults = (1..).zip(defaults);
        let mut single = single;
        std::iter::from_fn(move || {
            if let Some(entries) = &mut entries {
                let (key, data) = entries.next()?;
                return Some(self.below(node, Some(key.clone()), data.as_ref().into()));
            }
            let Some((place, value)) = defaults.next() else {
                return single.take();
            };
            let key = match node.order {
                Order::Sequence => Key::of([&Value::Integer(place)]),
                _ => Key::of([value]),
            };
            Some(self.below(node, Some(key), Content::Value(value.borrowed())))
        })
    }

    /// The number of entries of a list or leaf-list.
    pub(crate) fn count(&self, node: Node) -> usize {
        match self.view().and_then(|view| view.entries(node)) {
            Some(entries) => entries.len(),
            None => self.defaults(node).len(),
        }
    }

    pub(crate) fn step(&self, step: &Step) -> Option<Self> {
        match &step.key {
            Some(key) => self.entry(step.node, key),
            None => self.child(step.node),
        }
    }

    pub(crate) fn descend(&self, steps: &[Step]) -> Option<Self> {
        steps
            .iter()
            .try_fold(self.clone(), |cursor, step| cursor.step(step))
    }

    /// The instance of `node`, which is this node or below it with no list on the way.
    pub(crate) fn reach(&self, node: Node) -> Option<Self> {
        match node == self.node() {
            true => Some(self.clone()),
            false => self.reach(parent_of(node)?)?.child(node),
        }
    }

    /// The keys of the entries on the way from the root.
    pub(crate) fn keys(&self) -> Vec<Key> {
        let mut keys: Vec<_> = self.lineage().filter_map(Self::key).cloned().collect();
        keys.reverse();
        keys
    }

    /// The path of the node; for a text node, that of its leaf.
    pub(crate) fn path(&self) -> Path {
        let mut steps = Vec::with_capacity(self.depth() + 1);
        for cursor in self.lineage().filter(|cursor| cursor.is_element()) {
            let (node, key) = (cursor.node(), cursor.key().cloned());
            steps.push(Step { node, key });
            if matches!(node.kind, Kind::Input | Kind::Output) {
                steps.extend(node.parent().map(Step::from));
            }
        }
        steps.reverse();
        Path(steps)
    }

    /// What orders the entries of a list before their keys do.
    fn position(&self) -> Option<u64> {
        let (node, key, parent) = (self.node(), self.key()?, self.parent()?);
        match parent.view()?.entries(node) {
            Some(_) if node.order == Order::System => None,
            Some(entries) => entries.position(key),
            None => Some(
                parent
                    .instances(node)
                    .position(|entry| entry.key() == Some(key))? as u64,
            ),
        }
    }
}

impl Ord for Cursor<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let depth = self.depth().min(other.depth());
        let (a, b) = (self.ancestor(depth), other.ancestor(depth));
        let order = match Rc::ptr_eq(&a.0, &b.0) {
            true => Ordering::Equal,
            false => (a.parent().cmp(&b.parent()))
                .then(a.node().cmp(&b.node()))
                .then_with(|| match a.key().cmp(&b.key()) {
                    Ordering::Equal => Ordering::Equal,
                    by_key => a.position().cmp(&b.position()).then(by_key),
                }),
        };
        order.then(self.depth().cmp(&other.depth()))
    }
}

impl PartialOrd for Cursor<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cursor<'_> {}
