//! The one untyped, persistent collection behind every list and leaf-list.

use std::ops::RangeInclusive;
use std::sync::Arc;

use imbl::OrdMap;
use imbl::ordmap::{self, DiffItem};

use super::{Data, DataRef};
use crate::schema::Key;
use crate::schema::table::Order;
use crate::sort::sort;
use crate::value::Value;

/// Up to this many entries are kept in a slice: the smallest map takes some 670 bytes.
const SMALL: usize = 12;

/// Where an entry of a user-ordered list goes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Place {
    First,
    Last,
    Before(Key),
    After(Key),
}

#[derive(Clone)]
struct Slot {
    data: Data,
    /// Orders the entries unless their keys do, in which case it is 0.
    position: u64,
}

impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position && self.data.as_ref().is_same(&other.data.as_ref())
    }
}

#[derive(Clone, Default)]
struct Maps {
    by_key: OrdMap<Key, Slot>,
    /// Empty if the keys give the order.
    by_position: OrdMap<u64, Key>,
}

#[derive(Clone)]
enum Store {
    Empty,
    /// In the list's order.
    Small(Arc<[(Key, Slot)]>),
    Large(Arc<Maps>),
}

/// The entries of a list, as branches, or of a leaf-list, as values.
#[doc(hidden)]
#[derive(Clone)]
pub struct Entries {
    store: Store,
    order: Order,
}

impl Entries {
    pub(crate) const fn new(order: Order) -> Self {
        let store = Store::Empty;
        Self { store, order }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.store {
            Store::Empty => 0,
            Store::Small(slots) => slots.len(),
            Store::Large(maps) => maps.by_key.len(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.store, Store::Empty)
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        match (&self.store, &other.store) {
            (Store::Empty, Store::Empty) => true,
            (Store::Small(a), Store::Small(b)) => Arc::ptr_eq(a, b),
            (Store::Large(a), Store::Large(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    pub(super) fn as_field(&self) -> Option<DataRef<'_>> {
        (!self.is_empty()).then_some(DataRef::Entries(self))
    }

    pub(super) fn swap_field(&mut self, new: Option<Data>) -> Option<Data> {
        let new = match new {
            Some(Data::Entries(entries)) => entries,
            _ => Self::new(self.order),
        };
        let old = std::mem::replace(self, new);
        (!old.is_empty()).then_some(Data::Entries(old))
    }

    fn slot(&self, key: &Key) -> Option<(&Key, &Slot)> {
        match &self.store {
            Store::Empty => None,
            Store::Small(slots) => slots.iter().find(|s| s.0 == *key).map(|s| (&s.0, &s.1)),
            Store::Large(maps) => maps.by_key.get_key_value(key),
        }
    }

    pub(crate) fn get(&self, key: &Key) -> Option<&Data> {
        self.slot(key).map(|(_, slot)| &slot.data)
    }

    pub(crate) fn get_mut(&mut self, key: &Key) -> Option<&mut Data> {
        let slot = match &mut self.store {
            Store::Empty => None,
            Store::Small(slots) => {
                let place = slots.iter().position(|slot| slot.0 == *key)?;
                Some(&mut Arc::make_mut(slots)[place].1)
            }
            Store::Large(maps) => Arc::make_mut(maps).by_key.get_mut(key),
        };
        slot.map(|slot| &mut slot.data)
    }

    /// Entries are in the order of their positions, then of their keys.
    pub(crate) fn position(&self, key: &Key) -> Option<u64> {
        self.slot(key).map(|(_, slot)| slot.position)
    }

    /// Replaces the entry with this key where it stands, or adds it; last, if the user orders.
    pub(crate) fn insert(&mut self, key: Key, data: Data) -> Option<Data> {
        if self.order == Order::System {
            return self.insert_at(key, data, 0);
        }
        let position = self.position(&key).unwrap_or_else(|| {
            let last = self.before(u64::MAX).map(|(position, _)| position);
            self.make_room(last)
        });
        self.insert_at(key, data, position)
    }

    /// Adds an entry to a sequence, where its key is its place from 1.
    pub(crate) fn push(&mut self, data: Data) -> Key {
        let key = Key::of([&Value::Integer(self.len() as i128 + 1)]);
        self.insert(key.clone(), data);
        key
    }

    /// Adds or replaces an entry, at a position that no other has (or 0, if keys give the order).
    pub(crate) fn insert_at(&mut self, key: Key, data: Data, position: u64) -> Option<Data> {
        let slot = Slot { data, position };
        let few = match &mut self.store {
            Store::Large(maps) => return Arc::make_mut(maps).insert(key, slot, self.order),
            Store::Small(slots) => &slots[..],
            Store::Empty => &[],
        };
        let old = few.iter().find(|s| s.0 == key).map(|s| s.1.data.clone());
        let mut slots = Vec::with_capacity(few.len() + 1);
        slots.extend(few.iter().filter(|s| s.0 != key).cloned());
        let place = slots.partition_point(|s| (s.1.position, &s.0) < (position, &key));
        slots.insert(place, (key, slot));
        self.store = if slots.len() <= SMALL {
            Store::Small(slots.into())
        } else {
            let mut maps = Maps::default();
            for (key, slot) in slots {
                maps.insert(key, slot, self.order);
            }
            Store::Large(Arc::new(maps))
        };
        old
    }

    pub(crate) fn remove(&mut self, key: &Key) -> Option<Data> {
        let removed = self.slot(key)?.1.clone();
        match &mut self.store {
            Store::Large(maps) if maps.by_key.len() > 1 => {
                let maps = Arc::make_mut(maps);
                maps.by_key.remove(key);
                maps.by_position.remove(&removed.position);
            }
            Store::Small(slots) if slots.len() > 1 => {
                *slots = slots.iter().filter(|s| s.0 != *key).cloned().collect();
            }
            _ => self.store = Store::Empty,
        }
        Some(removed.data)
    }

    /// Moves an entry of a user-ordered list. False if it, or the one that `place` names, is absent.
    pub(crate) fn move_to(&mut self, key: &Key, place: &Place) -> bool {
        if let Place::Before(anchor) | Place::After(anchor) = place
            && (anchor == key || self.get(anchor).is_none())
        {
            return self.get(anchor).is_some();
        }
        let Some(data) = self.remove(key) else {
            return false;
        };
        let below = |limit| self.before(limit).map(|(position, _)| position);
        let after = match place {
            Place::First => None,
            Place::Last => below(u64::MAX),
            Place::Before(anchor) => self.position(anchor).and_then(below),
            Place::After(anchor) => self.position(anchor),
        };
        let position = self.make_room(after);
        self.insert_at(key.clone(), data, position);
        true
    }

    /// The entries of a user-ordered list whose positions are in `range`, in order.
    pub(super) fn between(
        &self,
        range: RangeInclusive<u64>,
    ) -> impl DoubleEndedIterator<Item = (u64, &Key)> {
        let (few, many) = match &self.store {
            Store::Empty => (&[][..], None),
            Store::Small(slots) => (&slots[..], None),
            Store::Large(maps) => (&[][..], Some(maps.by_position.range(range.clone()))),
        };
        let few = few.iter().map(|(key, slot)| (slot.position, key));
        few.filter(move |(position, _)| range.contains(position))
            .chain(many.into_iter().flatten().map(|(at, key)| (*at, key)))
    }

    /// The last entry of a user-ordered list before a position.
    pub(crate) fn before(&self, position: u64) -> Option<(u64, &Key)> {
        self.between(0..=position.checked_sub(1)?).next_back()
    }

    /// The entries in the list's order.
    pub(crate) fn iter(&self) -> Iter<'_> {
        Iter(match &self.store {
            Store::Empty => Walk::Few([].iter()),
            Store::Small(slots) => Walk::Few(slots.iter()),
            Store::Large(maps) if self.order == Order::System => Walk::ByKey(maps.by_key.iter()),
            Store::Large(maps) => Walk::ByPosition(maps.by_position.values(), &maps.by_key),
        })
    }

    pub(crate) fn keys(&self) -> Vec<Key> {
        self.iter().map(|(key, _)| key.clone()).collect()
    }

    /// The keys of the entries that only one list has, or that differ in pointer, value or
    /// position, in key order. What the two lists share is skipped.
    pub(crate) fn differences(&self, other: &Self) -> Vec<Key> {
        if let (Store::Large(a), Store::Large(b)) = (&self.store, &other.store) {
            let key = |item| match item {
                DiffItem::Add(key, _) | DiffItem::Remove(key, _) => Key::clone(key),
                DiffItem::Update { new, .. } => Key::clone(new.0),
            };
            return a.by_key.diff(&b.by_key).map(key).collect();
        }
        let (few, many) = match self.len() < other.len() {
            true => (self, other),
            false => (other, self),
        };
        let differs = |key: &&Key| match few.slot(key) {
            Some((_, slot)) => many.slot(key).is_none_or(|(_, other)| other != slot),
            None => true,
        };
        let only_few = few.iter().filter(|(key, _)| many.get(key).is_none());
        let keys = many.iter().chain(only_few).map(|(key, _)| key);
        let mut keys: Vec<_> = keys.filter(differs).cloned().collect();
        sort(&mut keys);
        keys
    }
}

impl Maps {
    fn insert(&mut self, key: Key, slot: Slot, order: Order) -> Option<Data> {
        if order == Order::System {
            return self.by_key.insert(key, slot).map(|old| old.data);
        }
        let position = slot.position;
        let old = self.by_key.insert(key.clone(), slot);
        if let Some(old) = &old {
            self.by_position.remove(&old.position);
        }
        self.by_position.insert(position, key);
        old.map(|old| old.data)
    }
}

pub struct Iter<'a>(Walk<'a>);

type Pointer = imbl::shared_ptr::DefaultSharedPtr;

enum Walk<'a> {
    Few(std::slice::Iter<'a, (Key, Slot)>),
    ByKey(ordmap::Iter<'a, Key, Slot, Pointer>),
    ByPosition(ordmap::Values<'a, u64, Key, Pointer>, &'a OrdMap<Key, Slot>),
}

impl<'a> Iterator for Iter<'a> {
    type Item = (&'a Key, &'a Data);

    fn next(&mut self) -> Option<Self::Item> {
        let (key, slot) = match &mut self.0 {
            Walk::Few(slots) => slots.next().map(|(key, slot)| (key, slot))?,
            Walk::ByKey(slots) => slots.next()?,
            Walk::ByPosition(keys, slots) => slots.get_key_value(keys.next()?)?,
        };
        Some((key, &slot.data))
    }
}
