//! The typed view of a list.

use std::fmt;
use std::marker::PhantomData;

use super::collection::collection;
use super::field::KeyValues;
use super::{
    Branch, Data, Entries, InteriorNode, IntoKey, Keyed, ListEntry, ListOrder, Place, Sequence,
    SystemOrdered, Txid, UserOrdered, entries,
};
use crate::schema::Key;
use crate::schema::table::{Order, Shape, Statement, Table, has};

/// A YANG list: a persistent map from keys to structs.
///
/// A clone is a pointer copy, and a lookup or a change costs O(log n). An entry's key fields must
/// stay as they are: a commit refuses an entry whose key was overwritten.
pub struct List<T, O = SystemOrdered>(Entries, PhantomData<fn() -> (T, O)>);

fn key_of<T: ListEntry>(key: impl IntoKey<T::Key>) -> Key {
    Key::of(&key.into_key().values())
}

fn key_in(entry: &Branch, table: &Table) -> Key {
    let mut key = Key::default();
    for (place, field) in table.fields.iter().enumerate() {
        if has!(field.statements, Statement::Key)
            && let Some(super::DataRef::Leaf(value)) = entry.get_at(&[place as u16])
        {
            key.push(&value);
        }
    }
    key
}

fn typed_mut<T: InteriorNode>(data: Option<&mut Data>) -> Option<&mut T> {
    match data? {
        Data::Branch(entry) => Some(entry.typed_mut()),
        _ => None,
    }
}

impl<T: InteriorNode, O: ListOrder> List<T, O> {
    /// The entries, in the list's order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.iter(), PhantomData)
    }

    /// Changes each entry. One that ends up as it was keeps its txid.
    pub fn for_each_mut(&mut self, mut change: impl FnMut(&mut T)) {
        for key in self.0.keys() {
            if let Some(entry) = typed_mut(self.0.get_mut(&key)) {
                change(entry);
            }
        }
    }
}

impl<T: ListEntry, O: Keyed> List<T, O> {
    /// The entry with this key.
    pub fn get(&self, key: impl IntoKey<T::Key>) -> Option<&T> {
        Some(self.0.get(&key_of::<T>(key))?.branch()?.typed())
    }

    /// The entry with this key, to change.
    pub fn get_mut(&mut self, key: impl IntoKey<T::Key>) -> Option<&mut T> {
        typed_mut(self.0.get_mut(&key_of::<T>(key)))
    }

    /// The entry with this key, which is created if there is none.
    pub fn get_or_insert(&mut self, key: impl IntoKey<T::Key>) -> &mut T {
        let values = key.into_key();
        let key = Key::of(&values.values());
        if self.0.get(&key).is_none() {
            self.insert(T::from_key(values));
        }
        typed_mut(self.0.get_mut(&key)).expect("the entry exists or was just made")
    }

    /// Whether there is an entry with this key.
    pub fn contains_key(&self, key: impl IntoKey<T::Key>) -> bool {
        self.get(key).is_some()
    }

    /// Adds an entry, or replaces the one with its key where that stands. True if the key is new.
    pub fn insert(&mut self, entry: T) -> bool {
        let entry = Branch::new(Box::new(entry));
        let key = key_in(&entry, T::table());
        self.0.insert(key, Data::Branch(entry)).is_none()
    }

    /// Removes the entry with this key and gives it back.
    pub fn remove(&mut self, key: impl IntoKey<T::Key>) -> Option<T> {
        let entry = self.0.remove(&key_of::<T>(key))?;
        Some(entry.branch()?.typed::<T>().clone())
    }

    /// Removes the entries for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        for (key, entry) in self.0.clone().iter() {
            if entry.branch().is_some_and(|entry| !keep(entry.typed())) {
                self.0.remove(key);
            }
        }
    }

    /// The last transaction that changed the entry with this key, unless it has changed since.
    pub fn txid(&self, key: impl IntoKey<T::Key>) -> Option<Txid> {
        self.0.get(&key_of::<T>(key))?.branch()?.txid().committed()
    }
}

impl<T: InteriorNode + Default> List<T, Sequence> {
    /// Adds an entry at the end.
    pub fn push(&mut self, entry: T) {
        self.0.push(Data::Branch(Branch::new(Box::new(entry))));
    }
}

const fn shape<T: InteriorNode>(order: Order) -> Shape {
    Shape::List(T::table, order)
}

collection!(List<InteriorNode, ListEntry, [InteriorNode, Default]>, shape::<T>, T::Key, key_of::<T>);

/// The entries of a [`List`].
pub struct Iter<'a, T>(entries::Iter<'a>, PhantomData<fn() -> T>);

impl<'a, T: InteriorNode> Iterator for Iter<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<&'a T> {
        Some(self.0.next()?.1.branch()?.typed())
    }
}
