//! The tokens of XPath 1.0 section 3.7. The parser asks for the kind that the grammar allows
//! next, which is what tells the operators `*` and `div` from name tests.

use super::{Error, Literal, Name, Operator};
use crate::lexical::{is_name_char, is_name_start};

const OPERATORS: [(&str, Operator); 13] = [
    ("or", Operator::Or),
    ("and", Operator::And),
    ("=", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<=", Operator::LessOrEqual),
    ("<", Operator::Less),
    (">=", Operator::GreaterOrEqual),
    (">", Operator::Greater),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("div", Operator::Divide),
    ("mod", Operator::Modulo),
];

/// The length of the NCName at the start of the text.
fn name_length(text: &str) -> usize {
    if !text.starts_with(is_name_start) {
        return 0;
    }
    text.find(|c| !is_name_char(c)).unwrap_or(text.len())
}

/// A place in the text, never before white space. Copy it to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    length: usize,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut lexer = Self {
            rest: text,
            length: text.len(),
        };
        lexer.take(0);
        lexer
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start_matches([' ', '\t', '\r', '\n']);
        token
    }

    pub(super) fn position(&self) -> usize {
        self.length - self.rest.len()
    }

    pub(super) fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn at(&self, token: &str) -> bool {
        self.rest.starts_with(token)
    }

    pub(super) fn at_step(&self) -> bool {
        self.rest
            .starts_with(|c| is_name_start(c) || matches!(c, '*' | '.' | '@'))
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        self.at(token).then(|| self.take(token.len())).is_some()
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.rest.chars().next() {
            Some(c) => format!(
                "`{}`",
                &self.rest[..name_length(self.rest).max(c.len_utf8())]
            ),
            None => "the end".to_owned(),
        };
        Error::new(self.position(), format!("expected {what}, found {found}"))
    }

    /// Takes an operator whose precedence is wanted.
    pub(super) fn operator(&mut self, wanted: impl Fn(u8) -> bool) -> Option<Operator> {
        let word = name_length(self.rest);
        let found = OPERATORS
            .iter()
            .find(|(token, _)| self.at(token) && word <= token.len());
        let (token, operator) = found.filter(|(_, operator)| wanted(operator.precedence()))?;
        self.take(token.len());
        Some(*operator)
    }

    /// Takes a qualified name, `*` or `prefix:*`.
    pub(super) fn name(&mut self) -> Option<Name> {
        let local_length = |text: &str| {
            if text.starts_with('*') {
                1
            } else {
                name_length(text)
            }
        };
        let first = name_length(self.rest);
        let length = match self.rest[first..].strip_prefix(':').map(local_length) {
            Some(local) if first > 0 && local > 0 => first + 1 + local,
            _ => Some(local_length(self.rest)).filter(|&length| length > 0)?,
        };
        let span = self.position()..self.position() + length;
        let token = self.take(length);
        Some(match token.split_once(':') {
            Some((prefix, local)) => Name {
                prefix: Some(prefix.into()),
                local: local.into(),
                span,
            },
            None => Name {
                prefix: None,
                local: token.into(),
                span,
            },
        })
    }

    pub(super) fn number(&mut self) -> Option<f64> {
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let whole = digits(self.rest);
        let length = whole
            + self.rest[whole..]
                .strip_prefix('.')
                .map_or(0, |rest| 1 + digits(rest));
        let number = self.rest[..length].parse().ok()?;
        self.take(length);
        Some(number)
    }

    pub(super) fn literal(&mut self) -> Result<Option<Literal>, Error> {
        let Some(quote @ ('"' | '\'')) = self.rest.chars().next() else {
            return Ok(None);
        };
        let start = self.position();
        let unclosed = || Error::new(start, "the string has no closing quote");
        let length = self.rest[1..].find(quote).ok_or_else(unclosed)?;
        let value = self.take(length + 2)[1..=length].to_owned();
        Ok(Some(Literal {
            value,
            span: start..start + length + 2,
        }))
    }
}
