//! The value of a double-quoted string (RFC 7950 section 6.1.3).

use std::ops::Range;

const TAB_WIDTH: usize = 8;

/// Appends the value of the string at `span` of `text`. The span includes the quotes.
pub(super) fn push_double_quoted(value: &mut String, text: &str, span: Range<usize>) {
    let body = &text[span.start + 1..span.end - 1];
    let Some((first, rest)) = body.split_once('\n') else {
        return push_unescaped(value, body);
    };
    let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let before = &text[line_start..=span.start];
    let indent = before.chars().count() + before.matches('\t').count() * (TAB_WIDTH - 1);

    // Whitespace goes before escapes are replaced, so an escaped tab stays.
    push_unescaped(value, first.trim_ascii_end());
    let mut lines = rest.split('\n').peekable();
    while let Some(line) = lines.next() {
        value.push('\n');
        let is_last = lines.peek().is_none();
        let line = if is_last { line } else { line.trim_ascii_end() };
        let (spaces, line) = unindent(line, indent);
        value.push_str(&"        "[..spaces]);
        push_unescaped(value, line);
    }
}

/// Strips `indent` columns of whitespace. Also gives the columns that are left of a split tab.
fn unindent(line: &str, indent: usize) -> (usize, &str) {
    let bytes = line.as_bytes();
    let (mut column, mut at) = (0, 0);
    while column < indent && at < bytes.len() {
        match bytes[at] {
            b' ' => column += 1,
            b'\t' => column += TAB_WIDTH,
            _ => break,
        }
        at += 1;
    }
    (column.saturating_sub(indent), &line[at..])
}

/// An unknown escape stays as it is, which is how YANG 1.0 modules expect it to be read.
fn push_unescaped(value: &mut String, mut text: &str) {
    while let Some((before, after)) = text.split_once('\\') {
        value.push_str(before);
        let replacement = after.bytes().next().and_then(escape);
        value.push(replacement.unwrap_or('\\'));
        text = &after[usize::from(replacement.is_some())..];
    }
    value.push_str(text);
}

fn escape(letter: u8) -> Option<char> {
    match letter {
        b'n' => Some('\n'),
        b't' => Some('\t'),
        b'"' | b'\\' => Some(letter.into()),
        _ => None,
    }
}

/// The offset of the first backslash that starts no escape.
pub(super) fn unknown_escape(quoted: &str) -> Option<usize> {
    let mut from = 0;
    while let Some(offset) = quoted[from..].find('\\') {
        let at = from + offset;
        if quoted
            .as_bytes()
            .get(at + 1)
            .copied()
            .and_then(escape)
            .is_none()
        {
            return Some(at);
        }
        from = at + 2;
    }
    None
}
