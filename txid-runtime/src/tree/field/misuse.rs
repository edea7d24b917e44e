//! Finds the options that do not fit a field's type. Macros cannot see types, so the derives have
//! the compiler evaluate these functions.

use super::S;
use crate::schema::table::{Case, Field, Shape, Type};

/// `Iterator::any`, which constant functions cannot call.
macro_rules! any {
    ($item:pat in $slice:expr => $test:expr) => {{
        let mut rest: &[_] = $slice;
        loop {
            let [$item, others @ ..] = rest else {
                break false;
            };
            if $test {
                break true;
            }
            rest = others;
        }
    }};
}

/// What is wrong with a field, if anything.
pub const fn field_misuse(field: &Field) -> Option<&'static str> {
    let Field {
        shape, statements, ..
    } = *field;
    let leaf_type = match shape {
        Shape::Leaf(leaf_type) | Shape::LeafList(leaf_type, _) => Some(leaf_type),
        _ => None,
    };
    let is_state = any!(s in statements => matches!(s, S::Config(false)));
    let is_marked = matches!(shape, Shape::Container { versioned, .. } if versioned)
        || any!(s in statements => matches!(s, S::Versioned));
    if is_state && is_marked {
        return Some("only configuration can be versioned");
    }
    let mut has_default = false;
    let mut rest = statements;
    while let [statement, others @ ..] = rest {
        rest = others;
        let has_entries = matches!(shape, Shape::List(..) | Shape::LeafList(..));
        return Some(match (statement, shape) {
            (S::Mandatory, Shape::Container { .. } | Shape::List(..) | Shape::LeafList(..)) => {
                "only a leaf, a choice or anydata can be `mandatory`; a list has `min_elements`"
            }
            (S::MinElements(_) | S::MaxElements(_), _) if !has_entries => {
                "only a list or a leaf-list has a number of elements"
            }
            (S::Unique(_), _) if !matches!(shape, Shape::List(..)) => "only a list has `unique`",
            (S::Anyxml, _) if !matches!(shape, Shape::Anydata) => "`anyxml` needs `Anydata`",
            (S::Presence, _) if !matches!(shape, Shape::Container { .. }) => {
                "only a container has `presence`"
            }
            (S::Versioned, Shape::Container { .. }) => "a container is marked by `Versioned<_>`",
            (S::Default(_), Shape::Leaf(_)) if has_default => "a leaf has one default",
            (S::Default(text), Shape::Leaf(leaf_type) | Shape::LeafList(leaf_type, _)) => {
                has_default = true;
                if may_hold(leaf_type, text.as_bytes()) {
                    continue;
                }
                "the default is not a value of this type"
            }
            (S::Default(_), _) => "only a leaf, a leaf-list or a choice has a default",
            (S::Units(_), _) if leaf_type.is_none() => "only a leaf or a leaf-list has units",
            _ => continue,
        });
    }
    restriction_misuse(leaf_type, statements)
}

/// What is wrong with restricting a type so, if anything. `None` stands for no leaf type at all.
pub const fn restriction_misuse(base: Option<&Type>, statements: &[S]) -> Option<&'static str> {
    let mut refers = any!(s in statements => matches!(s, S::Leafref(_)));
    let mut base = base;
    while let Some(Type::Restricted(inner, own)) = base {
        refers |= any!(s in own => matches!(s, S::Leafref(_)));
        base = Some(inner);
    }
    let is_number = matches!(base, Some(Type::Integer { .. } | Type::Decimal64(_)));
    let is_text = matches!(base, Some(Type::String | Type::Inet(..) | Type::XPath));
    let mut rest = statements;
    while let [statement, others @ ..] = rest {
        rest = others;
        return Some(match statement {
            S::Range(_) if !is_number => "only a number can have a range",
            S::Length(_) if !is_text && !matches!(base, Some(Type::Binary)) => {
                "only a string or binary can have a length"
            }
            S::Pattern(_)
            | S::InvertedPattern(_)
            | S::PosixPattern(_)
            | S::InvertedPosixPattern(_)
                if !is_text =>
            {
                "only a string can have a pattern"
            }
            S::Leafref(_) if base.is_none() => "only a leaf or a leaf-list can be a leafref",
            S::RequireInstance(_) if !refers && !matches!(base, Some(Type::InstanceIdentifier)) => {
                "`require_instance` needs a leafref or an instance-identifier"
            }
            _ => continue,
        });
    }
    None
}

/// What is wrong with the default case of a choice, if anything (RFC 7950 section 7.9.3).
pub const fn default_case_misuse(cases: &[Case], name: &str) -> Option<&'static str> {
    let mut rest = cases;
    while let [case, others @ ..] = rest {
        rest = others;
        if is(name.as_bytes(), case.name) {
            let is_mandatory = any!(field in case.fields => {
                any!(s in field.statements => matches!(s, S::Mandatory | S::MinElements(1..)))
            });
            return match is_mandatory {
                true => Some("the default case cannot have a mandatory node"),
                false => None,
            };
        }
    }
    Some("the choice has no case of this name")
}

/// False if the text is surely no value of the type. Start-up checks the rest.
const fn may_hold(leaf_type: &Type, text: &[u8]) -> bool {
    match *leaf_type {
        Type::Boolean => is(text, "true") || is(text, "false"),
        Type::Empty => false,
        Type::Integer { .. } | Type::Decimal64(_) => matches!(text, [.., b'0'..=b'9']),
        Type::Enumeration(enums) => any!(entry in enums => is(text, entry.name)),
        Type::Bits(bits) => {
            let (name, rest) = split(text, b' ');
            (name.is_empty() || any!(bit in bits => is(name, bit.name)))
                && (rest.is_empty() || may_hold(leaf_type, rest))
        }
        Type::Identityref { identities, .. } => {
            let (module, name) = split(text, b':');
            any!(identity in identities => {
                is(text, identity.name) || is(name, identity.name) && is(module, identity.module.name)
            })
        }
        Type::Union(members) => any!(member in members => may_hold(member, text)),
        Type::Restricted(base, _) => may_hold(base, text),
        _ => true,
    }
}

/// What comes before and after the first `separator`.
const fn split(text: &[u8], separator: u8) -> (&[u8], &[u8]) {
    let mut rest = text;
    while let [byte, after @ ..] = rest {
        if *byte == separator {
            return (text.split_at(text.len() - rest.len()).0, after);
        }
        rest = after;
    }
    (text, rest)
}

const fn is(text: &[u8], name: &str) -> bool {
    let (mut text, mut name) = (text, name.as_bytes());
    while let ([a, text_rest @ ..], [b, name_rest @ ..]) = (text, name) {
        if *a != *b {
            return false;
        }
        (text, name) = (text_rest, name_rest);
    }
    text.is_empty() && name.is_empty()
}
