//! The typed view of a leaf-list.

use std::fmt;
use std::marker::PhantomData;

use super::collection::collection;
use super::{
    Data, Entries, IntoKey, Keyed, ListOrder, Place, Sequence, SystemOrdered, UserOrdered, entries,
};
use crate::schema::Key;
use crate::schema::table::{Order, Shape};
use crate::value::LeafValue;

/// A YANG leaf-list: a persistent set of values, or with [`Sequence`] a plain series of them.
///
/// A clone is a pointer copy, and a lookup or a change costs O(log n).
pub struct LeafList<T, O = SystemOrdered>(Entries, PhantomData<fn() -> (T, O)>);

fn key_of<T: LeafValue>(value: impl IntoKey<T>) -> Key {
    Key::of([&value.into_key().to_value()])
}

impl<T: LeafValue, O: ListOrder> LeafList<T, O> {
    /// Copies of the values, in the list's order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.iter(), PhantomData)
    }
}

impl<T: LeafValue, O: Keyed> LeafList<T, O> {
    /// Whether the value is in the list.
    pub fn contains(&self, value: impl IntoKey<T>) -> bool {
        self.0.get(&key_of(value)).is_some()
    }

    /// Adds a value. False if it was there, in which case it stays where it is.
    pub fn insert(&mut self, value: impl IntoKey<T>) -> bool {
        let value = value.into_key().to_value().into_owned();
        self.0
            .insert(Key::of([&value]), Data::Leaf(value))
            .is_none()
    }

    /// Removes a value. False if it was not there.
    pub fn remove(&mut self, value: impl IntoKey<T>) -> bool {
        self.0.remove(&key_of(value)).is_some()
    }

    /// Removes the values for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        for value in self.clone().iter().filter(|value| !keep(value)) {
            self.remove(value);
        }
    }
}

impl<T: LeafValue> LeafList<T, Sequence> {
    /// Adds a value at the end.
    pub fn push(&mut self, value: impl IntoKey<T>) {
        self.0
            .push(Data::Leaf(value.into_key().to_value().into_owned()));
    }
}

const fn shape<T: LeafValue>(order: Order) -> Shape {
    Shape::LeafList(T::TYPE, order)
}

collection!(LeafList<LeafValue, LeafValue, [LeafValue]>, shape::<T>, T, key_of::<T>);

/// The values of a [`LeafList`].
pub struct Iter<'a, T>(entries::Iter<'a>, PhantomData<fn() -> T>);

impl<T: LeafValue> Iterator for Iter<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        match self.0.next()?.1 {
            Data::Leaf(value) => T::from_value(value.borrowed()),
            _ => None,
        }
    }
}
