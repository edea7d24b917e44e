//! The forms that arguments take (RFC 7950 section 14).

use txid_syntax::lexical::is_identifier;

use super::{Keyword, Statement};
use crate::schema::Version;

/// Splits `prefix:name`.
pub(crate) fn split_prefix(text: &str) -> (Option<&str>, &str) {
    match text.split_once(':') {
        Some((prefix, name)) => (Some(prefix), name),
        None => (None, text),
    }
}

pub(crate) fn is_reference(text: &str) -> bool {
    let (prefix, name) = split_prefix(text);
    prefix.is_none_or(is_identifier) && is_identifier(name)
}

fn is_descendant_path(text: &str) -> bool {
    text.split('/').all(is_reference)
}

fn is_absolute_path(text: &str) -> bool {
    text.strip_prefix('/').is_some_and(is_descendant_path)
}

fn is_list_of(text: &str, is_item: fn(&str) -> bool) -> bool {
    !text.is_empty() && text.trim_ascii() == text && text.split_ascii_whitespace().all(is_item)
}

/// Whether `text` is a day of the calendar in the form `YYYY-MM-DD`.
pub(crate) fn is_date(text: &str) -> bool {
    let number = |range: std::ops::Range<usize>| {
        let digits = text.get(range)?;
        let all_digits = digits.bytes().all(|byte| byte.is_ascii_digit());
        digits.parse::<u32>().ok().filter(|_| all_digits)
    };
    let (Some(year), Some(month), Some(day)) = (number(0..4), number(5..7), number(8..10)) else {
        return false;
    };
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = match month {
        2 => 28 + u32::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    };
    matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _]) && (1..=days).contains(&day)
}

/// Whether `text` is a number in the bounds, without a plus sign or leading zeros.
fn is_integer(text: &str, min: impl Into<i64>, max: impl Into<i64>) -> bool {
    let plain = matches!(
        text.strip_prefix('-').unwrap_or(text).as_bytes(),
        [b'0'] | [b'1'..=b'9', ..]
    );
    let bounds = min.into()..=max.into();
    plain && text.parse().is_ok_and(|number| bounds.contains(&number))
}

/// Whether `text` has the scheme and the characters of a URI (RFC 3986).
fn is_uri(text: &str) -> bool {
    let made_of = |text: &str, others: &str| {
        (text.chars()).all(|it| it.is_ascii_alphanumeric() || others.contains(it))
    };
    text.split_once(':').is_some_and(|(scheme, rest)| {
        scheme.starts_with(|it: char| it.is_ascii_alphabetic())
            && made_of(scheme, "+-.")
            && made_of(rest, "-._~:/?#[]@!$&'()*+,;=%")
    })
}

fn takes_identifier(keyword: Keyword) -> bool {
    use Keyword::*;
    matches!(
        keyword,
        Action
            | Anydata
            | Anyxml
            | Argument
            | BelongsTo
            | Bit
            | Case
            | Choice
            | Container
            | Extension
            | Feature
            | Grouping
            | Identity
            | Import
            | Include
            | Leaf
            | LeafList
            | List
            | Module
            | Notification
            | Prefix
            | Rpc
            | Submodule
            | Typedef
            | Structure
            | Annotation
            | MountPoint
    )
}

/// The rule that the argument breaks, if it is one that other tools do not enforce.
pub(super) fn tolerated(statement: Statement) -> Option<&'static str> {
    let text = statement.argument();
    let is_reserved = statement.file.version == Version::V1
        && matches!(text.as_bytes(), [b'x' | b'X', b'm' | b'M', b'l' | b'L', ..]);
    match statement.keyword {
        Keyword::Namespace if !is_uri(text) => Some("the namespace is not a URI"),
        keyword if is_reserved && takes_identifier(keyword) => {
            Some("in YANG 1.0 an identifier cannot start with `xml`")
        }
        _ => None,
    }
}

/// What the argument should be, if it is not that. Expressions are left to the resolver.
pub(super) fn expected(statement: Statement) -> Option<&'static str> {
    use Keyword::*;
    let text = statement.argument();
    let (valid, expected) = match statement.keyword {
        keyword if takes_identifier(keyword) => (
            is_identifier(text),
            "an identifier: a letter or `_`, then letters, digits, `_`, `-` and `.`",
        ),
        Base | Type | Uses => (is_reference(text), "a name, with or without a prefix"),
        IfFeature if statement.file.version == Version::V1 => (
            is_reference(text),
            "the name of one feature; an expression needs `yang-version 1.1`",
        ),
        Config | Mandatory | RequireInstance | YinElement => {
            (matches!(text, "true" | "false"), "`true` or `false`")
        }
        Revision | RevisionDate => (is_date(text), "a date in the form YYYY-MM-DD"),
        YangVersion => (matches!(text, "1" | "1.1"), "`1` or `1.1`"),
        Namespace => (
            !text.trim().is_empty(),
            "a URI, such as `urn:example:device`",
        ),
        Status => (
            matches!(text, "current" | "deprecated" | "obsolete"),
            "`current`, `deprecated` or `obsolete`",
        ),
        OrderedBy => (matches!(text, "user" | "system"), "`user` or `system`"),
        Modifier => (text == "invert-match", "`invert-match`"),
        Deviate => (
            matches!(text, "not-supported" | "add" | "replace" | "delete"),
            "`not-supported`, `add`, `replace` or `delete`",
        ),
        FractionDigits => (is_integer(text, 1, 18), "a number from 1 to 18"),
        MinElements | Position => (
            is_integer(text, 0, u32::MAX),
            "a number from 0 to 4294967295",
        ),
        MaxElements => (
            text == "unbounded" || is_integer(text, 1, u32::MAX),
            "`unbounded` or a number from 1 to 4294967295",
        ),
        Value => (
            is_integer(text, i32::MIN, i32::MAX),
            "a number from -2147483648 to 2147483647",
        ),
        Enum => (
            !text.is_empty() && text.trim() == text,
            "a name that is not empty and has no whitespace at either end",
        ),
        Key => (
            is_list_of(text, is_reference),
            "names of leaves, separated by spaces",
        ),
        Unique => (
            is_list_of(text, is_descendant_path),
            "paths such as `a/b`, separated by spaces",
        ),
        Augment | Deviation | AugmentStructure if statement.is_top_level() => (
            is_absolute_path(text),
            "an absolute path such as `/p:a/p:b`",
        ),
        Augment | Refine => (is_descendant_path(text), "a relative path such as `a/b`"),
        _ => return None,
    };
    (!valid).then_some(expected)
}
