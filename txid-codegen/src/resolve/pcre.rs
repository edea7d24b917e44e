//! Perl's habits in patterns. Modules have them because libyang hands patterns to PCRE.

use txid_syntax::lexical::is_yang_char;
use txid_syntax::pattern::MAX_LENGTH;

/// Stands for control characters that YANG text cannot hold. No value has either.
const NOTHING: &str = r"\p{IsHighSurrogates}";

/// Writes those habits that have one evident meaning in XSD's syntax, and leaves the rest alone.
pub(super) fn translate(text: &str) -> Option<String> {
    if text.len() > MAX_LENGTH {
        return None;
    }
    let (mut rest, mut output) = (text, String::new());
    let (mut open_classes, mut after_atom) = (0, false);
    while let Some(next) = rest.chars().next() {
        let follows_atom = std::mem::replace(&mut after_atom, true);
        if open_classes > 0 {
            if eat(&mut rest, "-[") {
                open_classes += 1;
                output += if eat(&mut rest, "^") { "-[^" } else { "-[" };
            } else if eat(&mut rest, "]") {
                open_classes -= 1;
                output.push(']');
            } else {
                output += &class_item(&mut rest)?;
            }
        } else if eat(&mut rest, "[") {
            open_classes = 1;
            output += if eat(&mut rest, "^") { "[^" } else { "[" };
        } else if eat(&mut rest, "(?:") {
            after_atom = false;
            output.push('(');
        } else if follows_atom && let Some(quantifier) = quantifier(&mut rest) {
            // Laziness changes nothing about whether a value matches.
            eat(&mut rest, "?");
            after_atom = false;
            output += &quantifier;
        } else if next == '\\' {
            output += &match character(&mut rest) {
                Some(it) => range(it, it)?,
                None => escape(&mut rest)?.to_owned(),
            };
        } else {
            after_atom = !matches!(next, '(' | '|');
            output.push(next);
            rest = &rest[next.len_utf8()..];
        }
    }
    Some(output)
}

fn eat(rest: &mut &str, token: &str) -> bool {
    rest.strip_prefix(token).map(|it| *rest = it).is_some()
}

fn quantifier(rest: &mut &str) -> Option<String> {
    if let Some(sign) = ["*", "+", "?"].into_iter().find(|it| eat(rest, it)) {
        return Some(sign.to_owned());
    }
    let (counts, after) = rest.strip_prefix('{')?.split_once('}')?;
    let counts: Vec<_> = counts.split(',').map(str::trim_ascii).collect();
    *rest = after;
    Some(match counts[..] {
        ["", max] if !max.is_empty() => format!("{{0,{max}}}"),
        _ => format!("{{{}}}", counts.join(",")),
    })
}

fn class_item(rest: &mut &str) -> Option<String> {
    if let Some((name, after)) = rest.strip_prefix("[:").and_then(|it| it.split_once(":]")) {
        *rest = after;
        return named_class(name).map(str::to_owned);
    }
    let Some(first) = character(rest) else {
        return escape(rest).map(str::to_owned);
    };
    let is_range = !["-]", "-[", "--["].iter().any(|it| rest.starts_with(it)) && eat(rest, "-");
    range(first, if is_range { character(rest)? } else { first })
}

/// Reads one character, however it is written.
fn character(rest: &mut &str) -> Option<char> {
    let mut chars = rest.chars();
    let found = match (chars.next()?, chars.clone().next()) {
        ('\\', Some('x')) => {
            let hex = &rest[2..];
            let (digits, after) = match hex.strip_prefix('{') {
                Some(braced) => braced.split_once('}')?,
                None => hex.split_at_checked(2)?,
            };
            chars = after.chars();
            let code = u32::from_str_radix(digits, 16).ok();
            char::from_u32(code.filter(|_| !digits.starts_with('+'))?)?
        }
        ('\\', _) => match chars.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            it if it == ' ' || it.is_ascii_punctuation() => it,
            _ => return None,
        },
        (it, _) => it,
    };
    *rest = chars.as_str();
    Some(found)
}

/// Reads an escape that stands for a set, such as `\d` or `\p{L}`.
fn escape<'t>(rest: &mut &'t str) -> Option<&'t str> {
    let is_property = rest.starts_with(r"\p") || rest.starts_with(r"\P");
    let length = if is_property { rest.find('}')? + 1 } else { 2 };
    let (escape, after) = rest.split_at_checked(length)?;
    *rest = after;
    Some(escape)
}

/// Writes a range without those ends that YANG text cannot hold.
fn range(first: char, last: char) -> Option<String> {
    let write = |it: char| match it {
        '\n' => r"\n".to_owned(),
        '\r' => r"\r".to_owned(),
        '\t' => r"\t".to_owned(),
        _ if r"\|.?*+(){}-[]^$".contains(it) => format!("\\{it}"),
        _ => it.to_string(),
    };
    let mut held = (first..=last).filter(|&it| is_yang_char(it));
    match (held.next(), held.next_back()) {
        (Some(first), Some(last)) => Some(format!("{}-{}", write(first), write(last))),
        (Some(only), None) => Some(write(only)),
        (None, _) => (first <= last).then(|| NOTHING.to_owned()),
    }
}

/// The content of `[:name:]` in the POSIX locale.
fn named_class(name: &str) -> Option<&'static str> {
    Some(match name {
        "alnum" => "0-9A-Za-z",
        "alpha" => "A-Za-z",
        "ascii" => r"\p{IsBasicLatin}",
        "blank" => r" \t",
        "cntrl" => "\\t-\\r\x7F",
        "digit" => "0-9",
        "graph" => "!-~",
        "lower" => "a-z",
        "print" => " -~",
        "punct" => r"!-/:-@\[-`\{-~",
        "space" => r"\s",
        "upper" => "A-Z",
        "word" => "0-9A-Z_a-z",
        "xdigit" => "0-9A-Fa-f",
        _ => return None,
    })
}
