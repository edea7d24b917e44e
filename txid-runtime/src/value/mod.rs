//! YANG's built-in types: as Rust types, and as the untyped values that the engine handles.

mod anydata;
mod builtin;
mod date_and_time;
mod decimal;
pub mod inet;
mod read;
mod reference;

use std::borrow::Cow;
use std::fmt;

pub use anydata::Anydata;
pub(crate) use anydata::{Attribute, Content, Element};
use base64::prelude::{BASE64_STANDARD, Engine};
pub use builtin::Empty;
pub(crate) use date_and_time::{DateAndTime, date_and_time};
pub use decimal::Decimal64;
pub use read::{ParseValueError, from_str};
pub(crate) use reference::rename_prefixes;
pub use reference::{InstanceIdentifier, XPath};

use crate::schema::table::{Bit, Enum, Identity, Type};
use crate::sort::sort_by_key;

/// A Rust type that a leaf can have.
///
/// Implemented for the built-in types, and by the derives `Enumeration`, `Bits`, `Union`,
/// `Identityref` and `Typedef`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the type of a YANG leaf",
    note = "derive Enumeration, Bits, Union, Identityref or Typedef for it",
    note = "a struct goes in `Versioned<_>` or `Container<_>`; a choice needs `#[yang(choice)]`"
)]
pub trait LeafValue: Clone + Send + Sync + 'static {
    #[doc(hidden)]
    const TYPE: &'static Type;

    #[doc(hidden)]
    fn to_value(&self) -> Value<'_>;

    #[doc(hidden)]
    fn from_value(value: Value<'_>) -> Option<Self>;
}

/// The value of a leaf, whatever its Rust type.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Boolean(bool),
    Integer(i128),
    /// The scaled number, and the fraction digits.
    Decimal(i64, u8),
    /// A string, or the canonical text of an address, instance-identifier or XPath expression.
    Text(Cow<'a, str>),
    Binary(Cow<'a, [u8]>),
    Empty,
    Enum(&'static Enum),
    /// The bits that are set, by position.
    Bits(Vec<&'static Bit>),
    Identity(&'static Identity),
    /// A value of the union's member at this place.
    Member(u16, Box<Value<'a>>),
}

impl Value<'_> {
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Boolean(value) => Value::Boolean(value),
            Self::Integer(value) => Value::Integer(value),
            Self::Decimal(value, digits) => Value::Decimal(value, digits),
            Self::Text(text) => Value::Text(text.into_owned().into()),
            Self::Binary(bytes) => Value::Binary(bytes.into_owned().into()),
            Self::Empty => Value::Empty,
            Self::Enum(value) => Value::Enum(value),
            Self::Bits(bits) => Value::Bits(bits),
            Self::Identity(identity) => Value::Identity(identity),
            Self::Member(index, value) => Value::Member(index, Box::new(value.into_owned())),
        }
    }

    /// The same value, borrowing its text.
    pub(crate) fn borrowed(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(Cow::Borrowed(text)),
            Self::Binary(bytes) => Value::Binary(Cow::Borrowed(bytes)),
            Self::Member(index, value) => Value::Member(*index, Box::new(value.borrowed())),
            other => other.clone(),
        }
    }

    /// The canonical form, in which an identity's prefix is the name of its module.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Boolean(value) => if *value { "true" } else { "false" }.into(),
            Self::Integer(value) => itoa::Buffer::new().format(*value).to_owned().into(),
            Self::Decimal(value, digits) => {
                let decimal = txid_syntax::lexical::format_decimal(*value, *digits);
                decimal.to_string().into()
            }
            Self::Text(text) => Cow::Borrowed(text),
            Self::Binary(bytes) => BASE64_STANDARD.encode(bytes).into(),
            Self::Empty => "".into(),
            Self::Enum(value) => value.name.into(),
            Self::Bits(bits) => {
                let names: Vec<_> = bits.iter().map(|bit| bit.name).collect();
                names.join(" ").into()
            }
            Self::Identity(identity) => [identity.module.name, ":", identity.name].concat().into(),
            Self::Member(_, value) => value.text(),
        }
    }

    /// The value in which the bits of `table` are set whose flags are.
    pub fn bits(table: &'static [Bit], flags: &[bool]) -> Self {
        let set = table.iter().zip(flags).filter(|(_, flag)| **flag);
        let mut bits: Vec<_> = set.map(|(bit, _)| bit).collect();
        sort_by_key(&mut bits, |bit| bit.position);
        Self::Bits(bits)
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text())
    }
}

/// The start of a user's text, quoted and escaped, for a message.
pub(crate) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 80;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
