//! What tells one entry of a list or leaf-list from another.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::value::Value;

const INLINE: usize = 22;
const NEGATIVE: u8 = 1;
/// Plus the number of bytes that follow.
const NATURAL: u8 = 2;
const TEXT: u8 = 16;

/// The canonical values of an entry's keys, as bytes that sort numbers by value.
///
/// A key depends on the canonical text alone, so a lookup needs no types, and two members of a
/// union that print alike are one key.
#[derive(Clone)]
pub struct Key(Bytes);

#[derive(Clone)]
enum Bytes {
    Inline(u8, [u8; INLINE]),
    Shared(Arc<[u8]>),
}

impl Key {
    pub(crate) fn of<'a, 'v: 'a>(values: impl IntoIterator<Item = &'a Value<'v>>) -> Self {
        let mut key = Self::default();
        values.into_iter().for_each(|value| key.push(value));
        key
    }

    /// The key of the values with these canonical texts.
    pub(crate) fn of_texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut key = Self::default();
        texts.into_iter().for_each(|text| key.push_text(text));
        key
    }

    pub(crate) fn push(&mut self, value: &Value<'_>) {
        match value {
            Value::Integer(number) => self.push_integer(*number),
            _ => self.push_text(&value.text()),
        }
    }

    fn push_text(&mut self, text: &str) {
        match canonical_integer(text) {
            Some(number) => self.push_integer(number),
            None => self.extend(&[&[TEXT], text.as_bytes(), &[0]]),
        }
    }

    fn push_integer(&mut self, number: i128) {
        let bytes = (number as u64).to_be_bytes();
        if number < 0 {
            return self.extend(&[&[NEGATIVE], &bytes]);
        }
        let digits = &bytes[(number as u64).leading_zeros() as usize / 8..];
        self.extend(&[&[NATURAL + digits.len() as u8], digits]);
    }

    fn extend(&mut self, pieces: &[&[u8]]) {
        let added: usize = pieces.iter().map(|piece| piece.len()).sum();
        match &mut self.0 {
            Bytes::Inline(length, bytes) if usize::from(*length) + added <= INLINE => {
                for piece in pieces {
                    bytes[usize::from(*length)..][..piece.len()].copy_from_slice(piece);
                    *length += piece.len() as u8;
                }
            }
            _ => self.0 = Bytes::Shared([self.as_bytes(), &pieces.concat()].concat().into()),
        }
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Bytes::Inline(length, bytes) => &bytes[..usize::from(*length)],
            Bytes::Shared(bytes) => bytes,
        }
    }

    /// The canonical text of each value.
    pub(crate) fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let mut rest = self.as_bytes();
        std::iter::from_fn(move || {
            let (&tag, after) = rest.split_first()?;
            if tag == TEXT {
                let end = after.iter().position(|&byte| byte == 0)?;
                rest = &after[end + 1..];
                return Some(String::from_utf8_lossy(&after[..end]));
            }
            let digits;
            (digits, rest) =
                after.split_at_checked(tag.checked_sub(NATURAL).unwrap_or(8).into())?;
            let number = digits.iter().fold(0, |n: u64, &d| n << 8 | u64::from(d));
            Some(Cow::Owned(match tag {
                NEGATIVE => (number as i64).to_string(),
                _ => number.to_string(),
            }))
        })
    }
}

/// The number that `text` is the canonical form of, if an integer type can hold it.
fn canonical_integer(text: &str) -> Option<i128> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if text != "0" && !matches!(digits.as_bytes().first(), Some(b'1'..=b'9')) {
        return None;
    }
    let number = text.parse().ok()?;
    (i128::from(i64::MIN)..=i128::from(u64::MAX))
        .contains(&number)
        .then_some(number)
}

impl Default for Key {
    fn default() -> Self {
        Self(Bytes::Inline(0, [0; INLINE]))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl Eq for Key {}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_bytes().cmp(other.as_bytes())
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.texts()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value_and_come_back_as_text() {
        let long = "z".repeat(40);
        let texts = [
            "-9223372036854775808",
            "-1",
            "0",
            "9",
            "256",
            "18446744073709551615",
            "",
            "-0",
            "007",
            "18446744073709551616",
            &long,
        ];
        let keys = texts.map(|text| Key::of_texts([text, "x"]));
        assert!(keys.is_sorted_by(|a, b| a < b));
        for (key, text) in keys.iter().zip(texts) {
            assert_eq!(key.texts().collect::<Vec<_>>(), [text, "x"]);
        }
    }

    #[test]
    fn a_number_and_its_text_are_one_key() {
        assert_eq!(Key::of([&Value::Integer(-5)]), Key::of_texts(["-5"]));
    }
}
