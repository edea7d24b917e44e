//! Keeps text from being read as markup.

use super::reader::is_xml_char;

/// How many bytes one vector instruction tests.
const LANES: usize = 16;

/// Without branches, so that it is vectorized: the two pairs are `<>` and `"&`. 0xef starts the two
/// characters above U+FFFD that XML cannot hold.
const fn is_suspect(byte: u8) -> bool {
    (byte < b' ') | (byte | 2 == b'>') | (byte | 4 == b'&') | (byte == 0xef)
}

static SUSPECT: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = is_suspect(byte as u8);
        byte += 1;
    }
    table
};

fn is_clean(text: &[u8]) -> bool {
    let Some(last) = text.last_chunk::<LANES>() else {
        return !text.iter().any(|&byte| SUSPECT[usize::from(byte)]);
    };
    let is_clean = |chunk: &[u8; LANES]| !chunk.iter().fold(false, |any, &b| any | is_suspect(b));
    text.as_chunks().0.iter().all(is_clean) && is_clean(last)
}

/// Appends character data, or the value of an attribute in double quotes.
#[inline]
pub(super) fn escape(out: &mut String, text: &str, in_attribute: bool) {
    match is_clean(text.as_bytes()) {
        true => out.push_str(text),
        false => escape_each(out, text, in_attribute),
    }
}

#[cold]
fn escape_each(out: &mut String, text: &str, in_attribute: bool) {
    for c in text.chars() {
        match c {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '\r' => out.push_str("&#13;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\n' if in_attribute => out.push_str("&#10;"),
            '\t' if in_attribute => out.push_str("&#9;"),
            _ if is_xml_char(c) => out.push(c),
            _ => out.push(char::REPLACEMENT_CHARACTER),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_special_character_is_found_at_any_place_in_a_text_of_any_length() {
        let specials = [
            ('<', "&lt;"),
            ('>', "&gt;"),
            ('&', "&amp;"),
            ('"', "&quot;"),
            ('\r', "&#13;"),
            ('\0', "\u{fffd}"),
            ('\u{ffff}', "\u{fffd}"),
        ];
        for (special, escaped) in specials {
            for (before, after) in (0..40).flat_map(|b| (0..40).map(move |a| (b, a))) {
                let (before, after) = ("x".repeat(before), "y".repeat(after));
                let mut out = String::new();
                escape(&mut out, &format!("{before}{special}{after}"), true);
                assert_eq!(out, format!("{before}{escaped}{after}"));
            }
        }
    }
}
