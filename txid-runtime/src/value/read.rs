//! The lexical forms of the built-in types (RFC 7950 section 9), without their restrictions.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use txid_syntax::lexical::{parse_decimal, parse_integer};

use super::{LeafValue, Value, excerpt};
use crate::schema::table::{Identity, Type};

/// A text that is not a value of the type it was parsed as.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseValueError(pub(super) String);

impl fmt::Display for ParseValueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ParseValueError {}

/// Reads the canonical form of a `T`. Restrictions are checked when the value is committed.
#[doc(hidden)]
pub fn from_str<T: LeafValue>(text: &str) -> Result<T, ParseValueError> {
    let value = T::TYPE.read_alone(text).map_err(ParseValueError)?;
    T::from_value(value).ok_or_else(|| ParseValueError(T::TYPE.mismatch(text)))
}

/// Gives the name of the module that a prefix, or the lack of one, stands for.
type Modules<'m> = &'m dyn Fn(Option<&str>) -> Option<&'static str>;

impl Type {
    /// The name in YANG.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Boolean => "boolean",
            Self::Integer { name, .. } | Self::Inet(name, _) => name,
            Self::Decimal64(_) => "decimal64",
            Self::String => "string",
            Self::Binary => "binary",
            Self::Empty => "empty",
            Self::InstanceIdentifier => "instance-identifier",
            Self::XPath => "xpath1.0",
            Self::Enumeration(_) => "enumeration",
            Self::Bits(_) => "bits",
            Self::Identityref { .. } => "identityref",
            Self::Union(_) => "union",
            Self::Restricted(base, _) => base.name(),
        }
    }

    /// Reads a value of a built-in type other than a union. All but strings are trimmed.
    pub(crate) fn read<'t>(&self, text: &'t str, modules: Modules) -> Result<Value<'t>, String> {
        let trimmed = text.trim_matches([' ', '\t', '\r', '\n']);
        let value = match *self {
            Self::String => Some(Value::Text(text.into())),
            Self::InstanceIdentifier | Self::XPath => Some(Value::Text(trimmed.into())),
            Self::Boolean => trimmed.parse().ok().map(Value::Boolean),
            Self::Integer { min, max, .. } => parse_integer(trimmed)
                .filter(|number| (min..=max).contains(number))
                .map(Value::Integer),
            Self::Decimal64(digits) => {
                parse_decimal(trimmed, digits).map(|number| Value::Decimal(number, digits))
            }
            Self::Binary => {
                let dense: Vec<_> = text.bytes().filter(|b| !b.is_ascii_whitespace()).collect();
                let bytes = BASE64_STANDARD.decode(dense).ok();
                bytes.map(|bytes| Value::Binary(bytes.into()))
            }
            Self::Empty => trimmed.is_empty().then_some(Value::Empty),
            Self::Inet(_, canonical) => canonical(trimmed).map(|text| Value::Text(text.into())),
            Self::Enumeration(table) => table.iter().find(|e| e.name == trimmed).map(Value::Enum),
            Self::Bits(table) => {
                let mut flags = vec![false; table.len()];
                let known = trimmed.split_ascii_whitespace().all(|name| {
                    let place = table.iter().position(|bit| bit.name == name);
                    place.is_some_and(|place| !std::mem::replace(&mut flags[place], true))
                });
                known.then(|| Value::bits(table, &flags))
            }
            Self::Identityref { identities, .. } => {
                let (prefix, name) = match trimmed.split_once(':') {
                    Some((prefix, name)) => (Some(prefix), name),
                    None => (None, trimmed),
                };
                let module = modules(prefix).ok_or_else(|| {
                    format!(
                        "the namespace of {} is that of no known module",
                        excerpt(trimmed)
                    )
                })?;
                let named = |i: &&Identity| i.name == name && i.module.name == module;
                identities.iter().find(named).map(Value::Identity)
            }
            Self::Union(_) | Self::Restricted(..) => None,
        };
        value.ok_or_else(|| self.mismatch(trimmed))
    }

    /// Reads a value with no schema at hand.
    fn read_alone<'t>(&self, text: &'t str) -> Result<Value<'t>, String> {
        match *self {
            Self::Restricted(base, _) => base.read_alone(text),
            Self::Union(members) => {
                let mut members = members.iter().enumerate();
                let value = members.find_map(|(index, member)| {
                    let value = member.read_alone(text).ok()?;
                    let fits = crate::schema::LeafType::allows(member, &value);
                    fits.then(|| Value::Member(index as u16, Box::new(value)))
                });
                value.ok_or_else(|| self.mismatch(text))
            }
            Self::Identityref { identities, .. } => self.read(text, &|prefix| {
                let named = |i: &&Identity| match prefix {
                    Some(module) => i.module.name == module,
                    None => i.name == text.trim(),
                };
                identities.iter().find(named).map(|i| i.module.name)
            }),
            _ => self.read(text, &|_| None),
        }
    }

    fn mismatch(&self, text: &str) -> String {
        const LISTED: usize = 12;
        let list = |names: Vec<&str>| match names.len() > LISTED {
            true => format!("{}, ...", names[..LISTED].join(", ")),
            false => names.join(", "),
        };
        let wanted = match *self {
            Self::Integer { name, min, max } => format!("a {name}, {min}..{max}"),
            Self::Decimal64(digits) => format!("a decimal64 with {digits} fraction digits"),
            Self::Boolean => "true or false".to_owned(),
            Self::Binary => "base64".to_owned(),
            Self::Empty => "empty".to_owned(),
            Self::Enumeration(table) => {
                format!("one of {}", list(table.iter().map(|e| e.name).collect()))
            }
            Self::Bits(table) => {
                format!("a set of {}", list(table.iter().map(|b| b.name).collect()))
            }
            Self::Identityref { bases, .. } => {
                format!("an identity derived from {}", bases.join(" and "))
            }
            _ => format!("a valid {}", self.name()),
        };
        format!("{} is not {wanted}", excerpt(text))
    }
}
