//! Text files as people save them.

use std::borrow::Cow;

pub use crate::Error;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Line ends are left alone.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    match detect(bytes) {
        (Some(unit), mark) => utf16(bytes, mark, unit).map(Cow::Owned),
        (None, mark) => str::from_utf8(&bytes[mark..])
            .map(Cow::Borrowed)
            .map_err(|error| Error::new(mark + error.valid_up_to(), "invalid UTF-8")),
    }
}

/// Like [`decode`], but reads bytes that are not valid UTF-8 as Latin-1. Broken UTF-16 is still
/// an error.
pub fn decode_or_latin1(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    decode(bytes).or_else(|error| {
        let (None, mark) = detect(bytes) else {
            return Err(error);
        };
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes[mark..].utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
        }
        Ok(Cow::Owned(text))
    })
}

type Unit = fn([u8; 2]) -> u16;

/// The byte order if the text is UTF-16, and the length of the byte-order mark.
fn detect(bytes: &[u8]) -> (Option<Unit>, usize) {
    // YANG, XML and JSON all start with an ASCII character, and never hold a NUL.
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => (None, 3),
        [0xFF, 0xFE, ..] => (Some(u16::from_le_bytes), 2),
        [0xFE, 0xFF, ..] => (Some(u16::from_be_bytes), 2),
        [1..=0x7F, 0, ..] => (Some(u16::from_le_bytes), 0),
        [0, 1..=0x7F, ..] => (Some(u16::from_be_bytes), 0),
        _ => (None, 0),
    }
}

fn utf16(bytes: &[u8], mark: usize, unit: Unit) -> Result<String, Error> {
    let (pairs, rest) = bytes[mark..].as_chunks();
    let mut text = String::with_capacity(pairs.len());
    let mut position = mark;
    for c in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        let c = c.map_err(|_| Error::new(position, "invalid UTF-16"))?;
        position += 2 * c.len_utf16();
        text.push(c);
    }
    if rest.is_empty() {
        Ok(text)
    } else {
        Err(Error::new(position, "truncated UTF-16"))
    }
}
