//! What lists and leaf-lists have in common: their orders, and most of their methods.

use crate::schema::table::Order;

mod sealed {
    pub trait Sealed {}
}

/// What orders a [`List`](super::List) or a [`LeafList`](super::LeafList).
pub trait ListOrder: sealed::Sealed + 'static {
    #[doc(hidden)]
    const ORDER: Order;
}

/// The orders in which an entry is known by its key or value: all but [`Sequence`].
pub trait Keyed: ListOrder {}

macro_rules! orders {
    ($($(#[$doc:meta])* $name:ident = $order:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        pub enum $name {}

        impl sealed::Sealed for $name {}

        impl ListOrder for $name {
            const ORDER: Order = Order::$order;
        }
    )*};
}

orders! {
    /// `ordered-by system`: integers by value, then anything else by its canonical text.
    SystemOrdered = System;
    /// `ordered-by user`: a new entry goes last, and entries can be moved.
    UserOrdered = User;
    /// A list without keys, or a leaf-list whose values may repeat. Not for configuration.
    Sequence = Sequence;
}

impl Keyed for SystemOrdered {}
impl Keyed for UserOrdered {}

/// What lists and leaf-lists have in common.
macro_rules! collection {
    ($name:ident<$any:path, $keyed:path, [$($unkeyed:path),+]>, $shape:expr, $key:ty, $key_of:expr) => {
        impl<T, O: ListOrder> $name<T, O> {
            /// No entries.
            pub const fn new() -> Self {
                Self(Entries::new(O::ORDER), PhantomData)
            }

            /// The number of entries.
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Whether there are no entries.
            pub fn is_empty(&self) -> bool {
                self.0.is_empty()
            }

            /// Removes every entry.
            pub fn clear(&mut self) {
                *self = Self::new();
            }
        }

        impl<T: $keyed> $name<T, UserOrdered> {
            /// Moves an entry to the start. False if it does not exist.
            pub fn move_first(&mut self, entry: impl IntoKey<$key>) -> bool {
                self.0.move_to(&$key_of(entry), &Place::First)
            }

            /// Moves an entry to the end. False if it does not exist.
            pub fn move_last(&mut self, entry: impl IntoKey<$key>) -> bool {
                self.0.move_to(&$key_of(entry), &Place::Last)
            }

            /// Moves an entry to just before another. False if either does not exist.
            pub fn move_before(&mut self, entry: impl IntoKey<$key>, other: impl IntoKey<$key>) -> bool {
                self.0.move_to(&$key_of(entry), &Place::Before($key_of(other)))
            }

            /// Moves an entry to just after another. False if either does not exist.
            pub fn move_after(&mut self, entry: impl IntoKey<$key>, other: impl IntoKey<$key>) -> bool {
                self.0.move_to(&$key_of(entry), &Place::After($key_of(other)))
            }
        }

        impl<T, O: ListOrder> Default for $name<T, O> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T, O> Clone for $name<T, O> {
            fn clone(&self) -> Self {
                Self(self.0.clone(), PhantomData)
            }
        }

        /// Compares the data and its order, not the txids.
        impl<T: $any + PartialEq, O: ListOrder> PartialEq for $name<T, O> {
            fn eq(&self, other: &Self) -> bool {
                self.0.is_same(&other.0) || self.iter().eq(other.iter())
            }
        }

        impl<T: $any + Eq, O: ListOrder> Eq for $name<T, O> {}

        impl<T: $any + fmt::Debug, O: ListOrder> fmt::Debug for $name<T, O> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.iter()).finish()
            }
        }

        impl<'a, T: $any, O: ListOrder> IntoIterator for &'a $name<T, O> {
            type Item = <Iter<'a, T> as Iterator>::Item;
            type IntoIter = Iter<'a, T>;

            fn into_iter(self) -> Iter<'a, T> {
                self.iter()
            }
        }

        collection!(@order $name, SystemOrdered, insert, $shape, $keyed);
        collection!(@order $name, UserOrdered, insert, $shape, $keyed);
        collection!(@order $name, Sequence, push, $shape, $($unkeyed),+);
    };
    (@order $name:ident, $order:ty, $add:ident, $shape:expr, $($bound:path),+) => {
        impl<T> Extend<T> for $name<T, $order> where $(T: $bound),+ {
            fn extend<I: IntoIterator<Item = T>>(&mut self, entries: I) {
                for entry in entries {
                    self.$add(entry);
                }
            }
        }

        impl<T> FromIterator<T> for $name<T, $order> where $(T: $bound),+ {
            fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Self {
                let mut list = Self::new();
                list.extend(entries);
                list
            }
        }

        impl<T> $crate::tree::field::Field for $name<T, $order> where $(T: $bound),+ {
            const SHAPE: Shape = $shape(<$order>::ORDER);

            fn get(&self) -> Option<$crate::tree::DataRef<'_>> {
                self.0.as_field()
            }

            fn swap(&mut self, new: Option<Data>) -> Option<Data> {
                self.0.swap_field(new)
            }
        }

        impl<T> $crate::tree::field::Held for $name<T, $order> where $(T: $bound),+ {
            const SHAPE: Shape = $shape(<$order>::ORDER);

            fn data(&self) -> Option<$crate::tree::DataRef<'_>> {
                self.0.as_field()
            }

            fn into_data(mut self) -> Option<Data> {
                self.0.swap_field(None)
            }

            fn from_data(data: Data) -> Option<Self> {
                let mut list = Self::new();
                list.0.swap_field(Some(data));
                Some(list)
            }
        }
    };
}

pub(super) use collection;
