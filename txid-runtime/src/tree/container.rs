//! The typed pointers that hold containers.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::field::{Field, Held, get_container, swap_container};
use super::{Branch, Data, DataRef, Reflect, Txid};
use crate::schema::table::{Shape, Table, TableFn};

/// A struct whose fields are YANG nodes. Implemented by `#[derive(Container)]`.
#[diagnostic::on_unimplemented(message = "`{Self}` needs `#[derive(Container)]`")]
pub trait InteriorNode: Reflect + Clone {
    #[doc(hidden)]
    fn table() -> &'static Table;
}

/// A container that is a versioned node: it has a txid of its own.
///
/// It dereferences to its struct. Clones share the struct until one of them is changed, so reaching
/// a leaf mutably copies exactly the containers above it, and a commit finds every change by
/// comparing pointers. An empty container takes no allocation.
pub struct Versioned<T>(#[doc(hidden)] pub Option<Branch>, PhantomData<fn() -> T>);

/// A container that is not marked as a versioned node. It behaves like [`Versioned`] otherwise.
///
/// In a module with no marks at all, every container of configuration is versioned all the same.
pub struct Container<T>(#[doc(hidden)] pub Option<Branch>, PhantomData<fn() -> T>);

impl<T> Versioned<T> {
    /// The last transaction that changed anything in the container.
    ///
    /// `None` while it has changes that are not committed, and for an empty container without
    /// presence, which does not exist.
    pub fn txid(&self) -> Option<Txid> {
        self.0.as_ref()?.txid().committed()
    }
}

fn shared(branch: &Option<Branch>, table: TableFn) -> &Branch {
    branch.as_ref().unwrap_or_else(|| Branch::empty_of(table()))
}

fn owned(branch: &mut Option<Branch>, table: TableFn) -> &mut Branch {
    branch.get_or_insert_with(|| Branch::empty_of(table()).clone())
}

macro_rules! pointer {
    ($name:ident, versioned: $versioned:literal) => {
        impl<T: InteriorNode> From<T> for $name<T> {
            fn from(value: T) -> Self {
                Self(Some(Branch::new(Box::new(value))), PhantomData)
            }
        }

        impl<T: Default> Default for $name<T> {
            fn default() -> Self {
                Self(None, PhantomData)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone(), PhantomData)
            }
        }

        impl<T: InteriorNode> Deref for $name<T> {
            type Target = T;

            fn deref(&self) -> &T {
                shared(&self.0, T::table).typed()
            }
        }

        impl<T: InteriorNode> DerefMut for $name<T> {
            fn deref_mut(&mut self) -> &mut T {
                owned(&mut self.0, T::table).typed_mut()
            }
        }

        /// Compares the data, not the txids.
        impl<T: InteriorNode + PartialEq> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq::<T>(&**self, &**other) || **self == **other
            }
        }

        impl<T: InteriorNode + Eq> Eq for $name<T> {}

        impl<T: InteriorNode + fmt::Debug> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                (**self).fmt(f)
            }
        }

        impl<T: InteriorNode + Default> Field for $name<T> {
            const SHAPE: Shape = <Self as Held>::SHAPE;

            fn get(&self) -> Option<DataRef<'_>> {
                get_container(&self.0)
            }

            fn swap(&mut self, new: Option<Data>) -> Option<Data> {
                swap_container(&mut self.0, new)
            }
        }

        impl<T: InteriorNode + Default> Held for $name<T> {
            const SHAPE: Shape = Shape::Container {
                table: T::table,
                versioned: $versioned,
                presence: false,
            };

            fn data(&self) -> Option<DataRef<'_>> {
                Some(DataRef::Branch(shared(&self.0, T::table)))
            }

            fn into_data(mut self) -> Option<Data> {
                owned(&mut self.0, T::table);
                swap_container(&mut self.0, None)
            }

            fn from_data(data: Data) -> Option<Self> {
                Some(Self(data.into_branch(), PhantomData))
            }
        }
    };
}

pointer!(Versioned, versioned: true);
pointer!(Container, versioned: false);
