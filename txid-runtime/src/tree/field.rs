//! How each kind of field answers reflection. The derives only pick among these.

mod misuse;

// The derives' output reaches these by a short path that no name of the model can shadow.
pub use std::any::TypeId;
pub use std::boxed::Box;
pub use std::clone::Clone;
pub use std::default::Default;
pub use std::sync::OnceLock;

pub use self::misuse::{default_case_misuse, field_misuse, restriction_misuse};
pub use crate::schema::table::Statement as S;
pub use crate::{InteriorNode, IntoKey, LeafValue, ListEntry, Module, Operation, ParseValueError};

use super::{Branch, Data, DataRef, LeafList, ListOrder, Reflect};
use crate::schema::table::{Case, ModuleTable, Shape};
use crate::value::{Anydata, Value};

/// The type of a field that is not a key, a choice or flattened.
#[diagnostic::on_unimplemented(
    message = "a YANG node cannot have the type `{Self}`",
    note = "a leaf is `Option<T>`, unless it is a `#[yang(key)]`",
    note = "a container is `Versioned<S>` or `Container<S>`, in an `Option` if it has presence",
    note = "a list is `List<S>`, a leaf-list is `LeafList<T>`, a choice needs `#[yang(choice)]`"
)]
pub trait Field {
    const SHAPE: Shape;

    fn get(&self) -> Option<DataRef<'_>>;

    fn swap(&mut self, new: Option<Data>) -> Option<Data>;
}

/// The type of a node that exists: what an `Option` or a one-node case holds.
#[diagnostic::on_unimplemented(
    message = "a YANG node cannot hold a `{Self}`",
    note = "a leaf's type derives Enumeration, Bits, Union, Identityref or Typedef",
    note = "a struct goes in `Versioned<_>` or `Container<_>`; a choice needs `#[yang(choice)]`"
)]
pub trait Held: Sized {
    const SHAPE: Shape;

    fn data(&self) -> Option<DataRef<'_>>;

    /// `None` for a leaf, whose value nobody wants back.
    fn into_data(self) -> Option<Data>;

    fn from_data(data: Data) -> Option<Self>;
}

impl<X: Held> Field for Option<X> {
    const SHAPE: Shape = match X::SHAPE {
        Shape::Container {
            table, versioned, ..
        } => Shape::Container {
            table,
            versioned,
            presence: true,
        },
        other => other,
    };

    fn get(&self) -> Option<DataRef<'_>> {
        match self {
            Some(held) => held.data(),
            None => None,
        }
    }

    // Written without combinators, each of which would be compiled again for each type.
    #[allow(clippy::manual_map, clippy::question_mark)]
    fn swap(&mut self, new: Option<Data>) -> Option<Data> {
        let new = match new {
            Some(data) => X::from_data(data),
            None => None,
        };
        match std::mem::replace(self, new) {
            Some(old) => old.into_data(),
            None => None,
        }
    }
}

impl<T: LeafValue> Held for T {
    const SHAPE: Shape = Shape::Leaf(T::TYPE);

    fn data(&self) -> Option<DataRef<'_>> {
        Some(DataRef::Leaf(self.to_value()))
    }

    fn into_data(self) -> Option<Data> {
        None
    }

    fn from_data(data: Data) -> Option<Self> {
        match data {
            Data::Leaf(value) => T::from_value(value),
            _ => None,
        }
    }
}

impl Held for Anydata {
    const SHAPE: Shape = Shape::Anydata;

    fn data(&self) -> Option<DataRef<'_>> {
        Some(DataRef::Any(self))
    }

    fn into_data(self) -> Option<Data> {
        Some(Data::Any(self))
    }

    fn from_data(data: Data) -> Option<Self> {
        match data {
            Data::Any(any) => Some(any),
            _ => None,
        }
    }
}

/// An enum whose variants are the cases of a choice. Routes start with the place of a case.
#[diagnostic::on_unimplemented(message = "`{Self}` needs `#[derive(Choice)]`")]
pub trait Choice: Sized {
    const CASES: &'static [Case];

    fn cases() -> &'static [Case] {
        Self::CASES
    }

    fn get(&self, route: &[u16]) -> Option<DataRef<'_>>;

    /// See [`Reflect::swap`]. An empty route clears the slot.
    fn swap(slot: &mut Option<Self>, route: &[u16], new: Option<Data>) -> Option<Data>;
}

/// The first place of a route. An empty route leads to no field.
pub fn first(route: &[u16]) -> u16 {
    route.first().copied().unwrap_or(u16::MAX)
}

/// A route without its first place.
pub fn rest(route: &[u16]) -> &[u16] {
    route.get(1..).unwrap_or_default()
}

pub fn get_container(branch: &Option<Branch>) -> Option<DataRef<'_>> {
    branch.as_ref().map(DataRef::Branch)
}

pub fn swap_container(branch: &mut Option<Branch>, new: Option<Data>) -> Option<Data> {
    std::mem::replace(branch, new.and_then(Data::into_branch)).map(Data::Branch)
}

pub fn get_choice<'a, C: Choice>(slot: &'a Option<C>, route: &[u16]) -> Option<DataRef<'a>> {
    match slot {
        Some(choice) => choice.get(route),
        None => None,
    }
}

/// Selects or clears a case of one node, and gives back what the choice held.
pub fn swap_case<X: Held, C>(
    slot: &mut Option<C>,
    case: fn(X) -> C,
    new: Option<Data>,
) -> Option<C> {
    match new {
        Some(data) => slot.replace(case(X::from_data(data)?)),
        None => slot.take(),
    }
}

/// The description of a struct, case or operation, then that of each field, with a NUL between.
///
/// Only an export needs them, so they stay out of the binary if all of `modules` have a source.
pub const fn describe(modules: &[&ModuleTable], texts: &'static str) -> S {
    let mut needed = modules.is_empty();
    let mut rest = modules;
    while let [module, others @ ..] = rest {
        needed |= module.source.is_none();
        rest = others;
    }
    S::Description(if needed { texts } else { "" })
}

/// The keys of a list entry: one leaf value, or a tuple of them.
pub trait KeyValues: Sized {
    fn values(&self) -> Vec<Value<'_>>;

    fn from_values(values: Vec<Value<'_>>) -> Option<Self>;
}

impl<T: LeafValue> KeyValues for T {
    fn values(&self) -> Vec<Value<'_>> {
        vec![self.to_value()]
    }

    fn from_values(mut values: Vec<Value<'_>>) -> Option<Self> {
        T::from_value(values.pop()?)
    }
}

/// The constructor of a struct without keys.
pub fn new_container<T: InteriorNode + Default>(_: Vec<Value<'_>>) -> Option<Box<dyn Reflect>> {
    // It runs once per type, and this way the boxing is compiled only in `duplicate`.
    Some(T::default().duplicate())
}

/// The constructor of a struct with keys.
pub fn new_entry<T: ListEntry>(keys: Vec<Value<'_>>) -> Option<Box<dyn Reflect>> {
    Some(Box::new(T::from_key(T::Key::from_values(keys)?)))
}

/// The value of a leaf, or else its default, which start-up has checked.
#[track_caller]
pub fn or_default<T: LeafValue>(leaf: &Option<T>, default: &str) -> T {
    leaf.clone().unwrap_or_else(|| parse_default(default))
}

/// The values of a leaf-list, or else its defaults.
#[track_caller]
pub fn or_defaults<T: LeafValue, O: ListOrder>(
    values: &LeafList<T, O>,
    defaults: &[&str],
) -> Vec<T> {
    match values.is_empty() {
        true => defaults.iter().map(|text| parse_default(text)).collect(),
        false => values.iter().collect(),
    }
}

#[track_caller]
fn parse_default<T: LeafValue>(default: &str) -> T {
    match crate::value::from_str(default) {
        Ok(value) => value,
        Err(error) => panic!("the model has a bad default: {error}"),
    }
}

/// The input or output of an operation that has none.
impl Reflect for () {
    fn get(&self, _: &[u16]) -> Option<DataRef<'_>> {
        None
    }

    fn swap(&mut self, _: &[u16], _: Option<Data>) -> Option<Data> {
        None
    }

    fn duplicate(&self) -> Box<dyn Reflect> {
        Box::new(())
    }
}

impl InteriorNode for () {
    fn table() -> &'static crate::schema::table::Table {
        static TABLE: crate::schema::table::Table = crate::schema::table::Table {
            name: "",
            module: None,
            fields: &[],
            statements: &[],
            type_id: std::any::TypeId::of::<()>,
            new: new_container::<()>,
            empty: std::sync::OnceLock::<Branch>::new(),
        };
        &TABLE
    }
}
