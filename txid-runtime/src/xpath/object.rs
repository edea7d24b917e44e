//! The four types of XPath 1.0, their conversions, and the functions that need no tree.

use super::Cursor;

pub(super) const WHITE_SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// The value of an expression.
#[derive(Clone)]
pub(crate) enum Object<'a> {
    /// In document order, each once.
    Nodes(Vec<Cursor<'a>>),
    Boolean(bool),
    Number(f64),
    String(String),
}

impl<'a> Object<'a> {
    pub(super) fn is_true(&self) -> bool {
        match self {
            Self::Nodes(nodes) => !nodes.is_empty(),
            Self::Boolean(value) => *value,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::String(text) => !text.is_empty(),
        }
    }

    /// Equal only for booleans, numbers or strings that nothing tells apart, as 0 is told from -0.
    pub(crate) fn fingerprint(self) -> (u64, String) {
        match self {
            Self::Number(number) => (number.to_bits(), String::new()),
            Self::String(text) => (0, text),
            other => (other.is_true().into(), String::new()),
        }
    }

    /// The parser lets only a node-set stand where one is needed.
    pub(super) fn into_nodes(self) -> Vec<Cursor<'a>> {
        match self {
            Self::Nodes(nodes) => nodes,
            _ => Vec::new(),
        }
    }
}

/// XPath has no exponents, no plus sign and no names for infinity.
pub(super) fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(WHITE_SPACE);
    let digits = text.strip_prefix('-').unwrap_or(text);
    let plain = digits
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.parse().ok().filter(|_| plain).unwrap_or(f64::NAN)
}

pub(super) fn format_number(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        0.0 => "0".to_owned(),
        _ => number.to_string(),
    }
}

/// Halves round up, not away from zero.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 {
        floor + 1.0
    } else {
        floor
    })
    .copysign(number)
}

pub(super) fn substring(text: &str, start: f64, length: Option<f64>) -> String {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let within = |place: usize| (start..end).contains(&((place + 1) as f64));
    text.chars()
        .enumerate()
        .filter(|(place, _)| within(*place))
        .map(|(_, c)| c)
        .collect()
}

pub(super) fn normalize_space(text: &str) -> String {
    let words = text.split(WHITE_SPACE).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

pub(super) fn translate(text: &str, from: &str, to: &str) -> String {
    let replace = |c| match from.chars().position(|known| known == c) {
        Some(place) => to.chars().nth(place),
        None => Some(c),
    };
    text.chars().filter_map(replace).collect()
}
