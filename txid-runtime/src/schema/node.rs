//! One node of the schema tree.

use std::any::TypeId;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};
use std::sync::OnceLock;

use super::table::{ModuleTable, Order, Statement, Table};
use super::{LeafType, Schema};
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Root,
    /// A container without presence.
    Container,
    Presence,
    List,
    Leaf,
    LeafList,
    Anydata,
    /// An rpc or an action. Its two children are its input and its output.
    Operation,
    Input,
    Output,
    Notification,
}

/// The marks of ietf-netconf-acm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DefaultDeny {
    Nothing,
    Write,
    All,
}

pub(crate) struct NodeInfo {
    pub name: &'static str,
    pub module: &'static ModuleTable,
    pub kind: Kind,
    pub order: Order,
    /// False for state data, and below operations and notifications.
    pub config: bool,
    pub versioned: bool,
    /// The field's statements; for input, output and notifications, the struct's.
    pub statements: &'static [Statement],
    pub table: Option<&'static Table>,
    pub type_id: Option<TypeId>,
    pub leaf_type: Option<LeafType>,
    /// The place among the parent's children.
    pub index: u16,
    /// The way to the field from the parent's struct, through choices and flattened structs.
    pub route: Box<[u16]>,
    /// The cases that hold the node, outermost first.
    pub cases: Box<[InCase]>,
    /// The conditions of the enclosing choices and cases, then the node's own.
    pub whens: Vec<When>,
    /// The node or one of its ancestors has a `when`.
    pub conditional: bool,
    /// The node has a default, or is a container without presence above one.
    pub has_defaults: bool,
    /// There is state data at or below the node.
    pub has_state: bool,
    /// A node below is of another module.
    pub is_augmented: bool,
    /// The strongest mark at or above the node.
    pub default_deny: DefaultDeny,
    /// The strongest mark above, at or below the node.
    pub default_deny_below: DefaultDeny,
    /// The choices among the children, each before those nested in it.
    pub choices: Vec<Choice>,
    /// How many of the first children are keys.
    pub key_count: usize,
    /// The start and end tag, once the XML writer has needed them.
    pub xml_tags: OnceLock<[Box<str>; 2]>,
    pub(super) parent: Option<u32>,
    pub(super) children: Vec<u32>,
    pub(super) operations: Vec<u32>,
    pub(super) defaults: OnceLock<Vec<Value<'static>>>,
}

/// A case, by the places of its choice in the parent's `choices` and of itself in that choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InCase {
    pub choice: u16,
    pub case: u16,
}

pub(crate) struct Choice {
    pub name: &'static str,
    pub module: &'static ModuleTable,
    pub mandatory: bool,
    pub config: bool,
    pub default: Option<u16>,
    /// For each case, the places of its nodes among the parent's children.
    pub cases: Vec<Range<u16>>,
    /// The cases that hold the choice, outermost first.
    pub within: Box<[InCase]>,
    pub whens: Vec<When>,
    pub route: Box<[u16]>,
}

#[derive(Clone, Copy)]
pub(crate) struct When {
    pub expression: &'static str,
    /// The module of names without a prefix.
    pub module: &'static ModuleTable,
    /// The context node is the parent, not the node itself.
    pub on_parent: bool,
}

/// A handle on a schema node. Nodes compare in document order.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    schema: &'static Schema,
    id: u32,
}

impl Node {
    pub(super) fn new(schema: &'static Schema, id: u32) -> Self {
        Self { schema, id }
    }

    pub(crate) fn schema(self) -> &'static Schema {
        self.schema
    }

    /// The place in [`Schema::nodes`].
    pub(crate) fn id(self) -> usize {
        self.id as usize
    }

    /// What `Deref` gives, but not tied to the handle.
    pub(crate) fn info(self) -> &'static NodeInfo {
        &self.schema.nodes[self.id()]
    }

    pub(crate) fn parent(self) -> Option<Self> {
        self.parent.map(|id| Self { id, ..self })
    }

    /// The data nodes directly below, keys first, with choices and cases seen through.
    pub(crate) fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        let children = self.info().children.iter();
        children.map(move |&id| Self { id, ..self })
    }

    pub(crate) fn child_at(self, index: u16) -> Self {
        let id = self.children[usize::from(index)];
        Self { id, ..self }
    }

    pub(crate) fn child(self, module: &str, name: &str) -> Option<Self> {
        self.children()
            .find(|child| child.name == name && child.module.name == module)
    }

    pub(crate) fn keys(self) -> impl ExactSizeIterator<Item = Self> {
        self.children().take(self.key_count)
    }

    /// The rpcs, actions and notifications directly below.
    pub(crate) fn operations(self) -> impl Iterator<Item = Self> {
        let operations = self.info().operations.iter();
        operations.map(move |&id| Self { id, ..self })
    }

    pub(crate) fn is_key(self) -> bool {
        self.kind == Kind::Leaf
            && self
                .parent()
                .is_some_and(|parent| usize::from(self.index) < parent.key_count)
    }

    /// Whether the node is a list or a leaf-list.
    pub(crate) fn has_entries(self) -> bool {
        matches!(self.kind, Kind::List | Kind::LeafList)
    }

    /// Whether the node is in another namespace than its parent.
    pub(crate) fn is_qualified(self) -> bool {
        self.parent()
            .is_none_or(|parent| parent.module.name != self.module.name)
    }

    /// Whether the two siblings are in different cases of one choice.
    pub(crate) fn excludes(self, sibling: Self) -> bool {
        let mut pairs = self.cases.iter().zip(&sibling.cases);
        pairs.any(|(a, b)| a.choice == b.choice && a.case != b.case)
    }

    pub(crate) fn defaults(self) -> &'static [Value<'static>] {
        self.info().defaults.get().map_or(&[], Vec::as_slice)
    }
}

impl Deref for Node {
    type Target = NodeInfo;

    fn deref(&self) -> &NodeInfo {
        self.info()
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Node {}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

/// The schema path, as in `/lab:ports/port/mtu`.
impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parent() {
            None => return f.write_str("/"),
            Some(parent) if parent.kind == Kind::Root => {}
            Some(parent) => write!(f, "{parent}")?,
        }
        if self.is_qualified() {
            write!(f, "/{}:{}", self.module.name, self.name)
        } else {
            write!(f, "/{}", self.name)
        }
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
