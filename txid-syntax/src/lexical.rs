//! The lexical forms of YANG's values and identifiers (RFC 7950 sections 6.2 and 9).

use std::fmt;

/// The first and last of each range of characters that XML 1.0 section 2.3 allows in a name.
pub(crate) const NAME_START: &str = "::AZ__az\u{C0}\u{D6}\u{D8}\u{F6}\u{F8}\u{2FF}\u{370}\u{37D}\u{37F}\u{1FFF}\
    \u{200C}\u{200D}\u{2070}\u{218F}\u{2C00}\u{2FEF}\u{3001}\u{D7FF}\u{F900}\u{FDCF}\
    \u{FDF0}\u{FFFD}\u{10000}\u{EFFFF}";
pub(crate) const NAME_REST: &str = "-.09\u{B7}\u{B7}\u{300}\u{36F}\u{203F}\u{2040}";

fn is_within(ranges: &str, c: char) -> bool {
    let mut bounds = ranges.chars();
    std::iter::from_fn(|| Some(bounds.next()?..=bounds.next()?)).any(|range| range.contains(&c))
}

/// Whether an XML name without a prefix can start with the character.
pub fn is_name_start(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || !c.is_ascii() && is_within(NAME_START, c)
}

/// Whether an XML name without a prefix can hold the character.
pub fn is_name_char(c: char) -> bool {
    is_name_start(c) || is_within(NAME_REST, c)
}

fn split_sign(text: &str) -> (i128, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn digits(text: &str, radix: u32) -> Option<i128> {
    if text.is_empty() {
        return None;
    }
    text.chars().try_fold(0i128, |sum, c| {
        sum.checked_mul(radix.into())?
            .checked_add(c.to_digit(radix)?.into())
    })
}

/// Reads an integer as instance data has it: an optional sign and decimal digits.
pub fn parse_integer(text: &str) -> Option<i128> {
    let (sign, text) = split_sign(text);
    Some(sign * digits(text, 10)?)
}

/// Reads an integer as a `default` statement has it: also `0x` hexadecimal and `0` octal.
pub fn parse_default_integer(text: &str) -> Option<i128> {
    let (sign, text) = split_sign(text);
    let magnitude = match text.strip_prefix("0x") {
        Some(hex) => digits(hex, 16),
        None => digits(text, if text.starts_with('0') { 8 } else { 10 }),
    };
    Some(sign * magnitude?)
}

fn parse_scaled(text: &str, fraction_digits: u8) -> Option<i128> {
    let (sign, text) = split_sign(text);
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    if fraction.is_empty() {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let missing = fraction_digits.checked_sub(fraction.len().try_into().ok()?)?;
    let scale = |value: i128, by: u8| value.checked_mul(10i128.checked_pow(by.into())?);
    let fraction = if fraction.is_empty() {
        0
    } else {
        scale(digits(fraction, 10)?, missing)?
    };
    Some(sign * scale(digits(whole, 10)?, fraction_digits)?.checked_add(fraction)?)
}

/// Reads a decimal64, scaled by ten to the power of `fraction_digits`. A value that would need
/// rounding is refused.
pub fn parse_decimal(text: &str, fraction_digits: u8) -> Option<i64> {
    parse_scaled(text, fraction_digits)?.try_into().ok()
}

/// The canonical form of a scaled decimal64. `fraction_digits` is at most 18.
pub fn format_decimal(scaled: i64, fraction_digits: u8) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let unit = 10u64.saturating_pow(fraction_digits.into());
        let (whole, mut fraction) = (scaled.unsigned_abs() / unit, scaled.unsigned_abs() % unit);
        let mut width = usize::from(fraction_digits);
        while width > 1 && fraction % 10 == 0 {
            fraction /= 10;
            width -= 1;
        }
        write!(
            f,
            "{}{whole}.{fraction:0width$}",
            if scaled < 0 { "-" } else { "" }
        )
    })
}

/// Reads the argument of `range` or `length` into inclusive, ascending, disjoint intervals within
/// `min..=max`, all scaled by ten to the power of `fraction_digits` (0 for integers).
pub fn parse_ranges(
    text: &str,
    fraction_digits: u8,
    min: i128,
    max: i128,
) -> Result<Vec<(i128, i128)>, String> {
    let bound = |text: &str| {
        let text = text.trim_ascii();
        let value = match text {
            "min" => Some(min),
            "max" => Some(max),
            _ if fraction_digits == 0 => parse_integer(text),
            _ => parse_scaled(text, fraction_digits),
        };
        match value {
            Some(value) if (min..=max).contains(&value) => Ok(value),
            Some(_) => Err(format!("`{text}` is outside the bounds of the type")),
            None if text.is_empty() => Err("a bound is missing".to_owned()),
            None if fraction_digits == 0 => Err(format!("`{text}` is not an integer")),
            None => Err(format!(
                "`{text}` is not a number with at most {fraction_digits} fraction digits"
            )),
        }
    };
    let mut ranges: Vec<(i128, i128)> = Vec::new();
    for part in text.split('|').map(str::trim_ascii) {
        let (low, high) = part.split_once("..").unwrap_or((part, part));
        let (low, high) = (bound(low)?, bound(high)?);
        if low > high {
            return Err(format!("`{part}` ends before it starts"));
        }
        if ranges.last().is_some_and(|&(_, previous)| previous >= low) {
            return Err(format!("`{part}` is not above the part before it"));
        }
        ranges.push((low, high));
    }
    Ok(ranges)
}

/// Whether the text is a YANG 1.1 identifier.
pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text
            .bytes()
            .all(|b| b.is_ascii_alphanumeric() || matches!(b, b'_' | b'-' | b'.'))
}

/// Whether a YANG string may hold the character (RFC 7950 section 9.4).
pub fn is_yang_char(c: char) -> bool {
    match c {
        '\t' | '\n' | '\r' => true,
        '\0'..' ' | '\u{FDD0}'..='\u{FDEF}' => false,
        _ => u32::from(c) & 0xFFFE != 0xFFFE,
    }
}
