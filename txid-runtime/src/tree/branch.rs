//! The shared pointer behind every container and list entry, and reflection on its struct.

use std::any::Any;
use std::sync::Arc;

use super::{Entries, InteriorNode, Txid};
use crate::schema::table::Table;
use crate::schema::{Key, Kind, Node, Step};
use crate::value::{Anydata, Value};

/// Access to a struct's fields by route: the place of a field; within a choice, then that of a
/// case and that of a field in it; within a flattened struct, then that of one of its fields.
#[doc(hidden)]
pub trait Reflect: Any + Send + Sync {
    fn get(&self, route: &[u16]) -> Option<DataRef<'_>>;

    /// Sets or clears a node, and gives back what it held unless that is a leaf's value.
    ///
    /// Setting a node selects its case. Clearing one in another case than the selected one does
    /// nothing. A route that ends at a choice clears the choice.
    fn swap(&mut self, route: &[u16], new: Option<Data>) -> Option<Data>;

    fn duplicate(&self) -> Box<dyn Reflect>;
}

/// What a node holds.
#[doc(hidden)]
#[derive(Clone)]
pub enum Data {
    Leaf(Value<'static>),
    Branch(Branch),
    Entries(Entries),
    Any(Anydata),
}

/// What a node holds, borrowed. `Entries` is never empty.
#[doc(hidden)]
#[derive(Clone)]
pub enum DataRef<'a> {
    Leaf(Value<'a>),
    Branch(&'a Branch),
    Entries(&'a Entries),
    Any(&'a Anydata),
}

impl Data {
    pub(crate) fn as_ref(&self) -> DataRef<'_> {
        match self {
            Self::Leaf(value) => DataRef::Leaf(value.borrowed()),
            Self::Branch(branch) => DataRef::Branch(branch),
            Self::Entries(entries) => DataRef::Entries(entries),
            Self::Any(any) => DataRef::Any(any),
        }
    }

    pub(crate) fn branch(&self) -> Option<&Branch> {
        match self {
            Self::Branch(branch) => Some(branch),
            _ => None,
        }
    }

    pub(crate) fn into_branch(self) -> Option<Branch> {
        match self {
            Self::Branch(branch) => Some(branch),
            _ => None,
        }
    }
}

impl<'a> DataRef<'a> {
    pub(crate) fn into_owned(self) -> Data {
        match self {
            Self::Leaf(value) => Data::Leaf(value.into_owned()),
            Self::Branch(branch) => Data::Branch(branch.clone()),
            Self::Entries(entries) => Data::Entries(entries.clone()),
            Self::Any(any) => Data::Any(any.clone()),
        }
    }

    pub(crate) fn branch(&self) -> Option<&'a Branch> {
        match self {
            Self::Branch(branch) => Some(branch),
            _ => None,
        }
    }

    /// Equal values, or the very same pointer.
    pub(crate) fn is_same(&self, other: &DataRef<'_>) -> bool {
        match (self, other) {
            (Self::Leaf(a), DataRef::Leaf(b)) => a == b,
            (Self::Branch(a), DataRef::Branch(b)) => a.is_same(b),
            (Self::Entries(a), DataRef::Entries(b)) => a.is_same(b),
            (Self::Any(a), DataRef::Any(b)) => Arc::ptr_eq(&a.0, &b.0) || a == b,
            _ => false,
        }
    }
}

/// A container, a list entry or the root, with its txid. Any mutable access copies it if it is
/// shared, and leaves it pending.
#[doc(hidden)]
#[derive(Clone)]
pub struct Branch(Arc<Shared>);

// The struct is boxed so that only the box's code is compiled once per type.
struct Shared {
    txid: Txid,
    /// The children whose defaults a false `when` keeps out of use, in order.
    hidden: Box<[u16]>,
    /// The txids of versioned children that have no pointer of their own, in order.
    leaf_txids: Box<[(u16, Txid)]>,
    value: Box<dyn Reflect>,
}

impl Clone for Shared {
    fn clone(&self) -> Self {
        Self {
            txid: self.txid,
            hidden: self.hidden.clone(),
            leaf_txids: self.leaf_txids.clone(),
            value: self.value.duplicate(),
        }
    }
}

impl Branch {
    pub(crate) fn new(value: Box<dyn Reflect>) -> Self {
        Self(Arc::new(Shared {
            txid: Txid::PENDING,
            hidden: Box::default(),
            leaf_txids: Box::default(),
            value,
        }))
    }

    /// The shared, empty instance of a struct without keys.
    pub(crate) fn empty_of(table: &'static Table) -> &'static Self {
        table
            .empty
            .get_or_init(|| Self::new((table.new)(Vec::new()).expect("only a list entry has keys")))
    }

    /// A root, container, input, output or notification with nothing in it.
    pub(crate) fn empty(node: Node) -> Self {
        match node.table {
            Some(table) => Self::empty_of(table).clone(),
            None => {
                let parts = node.schema().parts().iter();
                Self::root(parts.map(|part| Self::empty_of(part).clone()).collect())
            }
        }
    }

    /// A root made of one struct for each part of the schema.
    pub(crate) fn root(parts: Vec<Self>) -> Self {
        Self::new(Box::new(Parts(parts)))
    }

    /// An entry of `list` with nothing but its keys, which are values of the key leaves.
    pub(crate) fn entry(list: Node, keys: Vec<Value<'_>>) -> Option<Self> {
        (list.table?.new)(keys).map(Self::new)
    }

    /// What `step` leads to, with nothing in it but its keys.
    pub(crate) fn vacant(step: &Step) -> Option<Self> {
        match step.node.kind {
            Kind::List => Self::entry(step.node, step.key_values().map(|key| key.1).collect()),
            _ => Some(Self::empty(step.node)),
        }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn downcast<T: Any>(&self) -> Option<&T> {
        (&*self.0.value as &dyn Any).downcast_ref()
    }

    /// The struct, which the schema or a typed wrapper knows to be a `T`.
    pub(crate) fn typed<T: InteriorNode>(&self) -> &T {
        self.downcast().expect("a branch holds its node's struct")
    }

    pub(crate) fn typed_mut<T: InteriorNode>(&mut self) -> &mut T {
        let value: &mut dyn Any = &mut *self.unshare().value;
        value
            .downcast_mut()
            .expect("a branch holds its node's struct")
    }

    /// The structs of a root. The first is the firmware's.
    pub(crate) fn parts(&self) -> &[Self] {
        self.downcast::<Parts>().map_or(&[], |parts| &parts.0)
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Self] {
        let value: &mut dyn Any = &mut *self.unshare().value;
        value.downcast_mut::<Parts>().map_or(&mut [], |p| &mut p.0)
    }

    fn unshare(&mut self) -> &mut Shared {
        let shared = Arc::make_mut(&mut self.0);
        shared.txid = Txid::PENDING;
        shared
    }

    pub(crate) fn get(&self, child: Node) -> Option<DataRef<'_>> {
        self.0.value.get(&child.route)
    }

    pub(crate) fn get_at(&self, route: &[u16]) -> Option<DataRef<'_>> {
        self.0.value.get(route)
    }

    /// See [`Reflect::swap`].
    pub(crate) fn swap_at(&mut self, route: &[u16], new: Option<Data>) -> Option<Data> {
        self.unshare().value.swap(route, new)
    }

    /// Sets or clears a child. Setting it removes the other cases of the choices it is in.
    pub(crate) fn set(&mut self, child: Node, data: Option<Data>) {
        let data = data.filter(|data| !matches!(data, Data::Entries(e) if e.is_empty()));
        self.swap_at(&child.route, data);
    }

    /// Sets a child, or adds or replaces one entry of it.
    pub(crate) fn put(&mut self, step: &Step, data: Data) {
        match &step.key {
            Some(key) => drop(self.with_entries(step.node, |all| all.insert(key.clone(), data))),
            None => self.set(step.node, Some(data)),
        }
    }

    /// Clears a child, or removes one entry of it.
    pub(crate) fn remove(&mut self, step: &Step) {
        match &step.key {
            Some(key) => drop(self.with_entries(step.node, |all| all.remove(key))),
            None => self.set(step.node, None),
        }
    }

    /// Removes a child and gives it back, so that it can be changed without being copied.
    pub(crate) fn take(&mut self, child: Node) -> Option<Data> {
        match self.get(child)? {
            DataRef::Leaf(value) => {
                let value = value.into_owned();
                self.set(child, None);
                Some(Data::Leaf(value))
            }
            _ => self.swap_at(&child.route, None),
        }
    }

    /// Changes the entries of a list or leaf-list in place.
    pub(crate) fn with_entries<R>(
        &mut self,
        child: Node,
        change: impl FnOnce(&mut Entries) -> R,
    ) -> R {
        let mut entries = match self.take(child) {
            Some(Data::Entries(entries)) => entries,
            _ => Entries::new(child.order),
        };
        let result = change(&mut entries);
        self.set(child, Some(Data::Entries(entries)));
        result
    }

    /// Changes the container or list entry at the end of `steps` in place. Containers without
    /// presence are made on the way; `None` if anything else is missing.
    pub(crate) fn update<R>(
        &mut self,
        steps: &[Step],
        change: impl FnOnce(&mut Self) -> R,
    ) -> Option<R> {
        let Some((step, rest)) = steps.split_first() else {
            return Some(change(self));
        };
        if let Some(key) = &step.key {
            return self.with_entries(step.node, |entries| match entries.get_mut(key) {
                Some(Data::Branch(entry)) => entry.update(rest, change),
                _ => None,
            });
        }
        let existing = self.take(step.node).and_then(Data::into_branch);
        let implied = step.node.kind == Kind::Container;
        let mut branch = existing.or_else(|| implied.then(|| Self::empty(step.node)))?;
        let result = branch.update(rest, change);
        self.set(step.node, Some(Data::Branch(branch)));
        result
    }

    /// The key that the struct's key fields now spell.
    pub(crate) fn key(&self, list: Node) -> Key {
        let mut key = Key::default();
        for leaf in list.keys() {
            if let Some(DataRef::Leaf(value)) = self.get(leaf) {
                key.push(&value);
            }
        }
        key
    }

    pub(crate) fn txid(&self) -> Txid {
        self.0.txid
    }

    pub(crate) fn leaf_txids(&self) -> &[(u16, Txid)] {
        &self.0.leaf_txids
    }

    /// The txid of a versioned leaf, leaf-list or anydata child that exists.
    pub(crate) fn leaf_txid(&self, child: Node) -> Option<Txid> {
        let found = self.leaf_txids().iter().find(|(i, _)| *i == child.index);
        found.map(|(_, txid)| *txid)
    }

    /// Has to come after every other change, since those leave the branch pending.
    pub(crate) fn stamp(&mut self, txid: Txid, leaf_txids: Vec<(u16, Txid)>) {
        let shared = self.unshare();
        (shared.txid, shared.leaf_txids) = (txid, leaf_txids.into());
    }

    /// The places of the children whose defaults a false `when` keeps out of use, in order.
    pub(crate) fn hidden(&self) -> &[u16] {
        &self.0.hidden
    }

    pub(crate) fn set_hidden(&mut self, hidden: &[u16]) {
        if self.hidden() != hidden {
            self.unshare().hidden = hidden.into();
        }
    }
}

#[derive(Clone)]
struct Parts(Vec<Branch>);

impl Reflect for Parts {
    fn get(&self, route: &[u16]) -> Option<DataRef<'_>> {
        let (&part, rest) = route.split_first()?;
        self.0.get(usize::from(part))?.get_at(rest)
    }

    fn swap(&mut self, route: &[u16], new: Option<Data>) -> Option<Data> {
        let (&part, rest) = route.split_first()?;
        self.0.get_mut(usize::from(part))?.swap_at(rest, new)
    }

    fn duplicate(&self) -> Box<dyn Reflect> {
        Box::new(self.clone())
    }
}
