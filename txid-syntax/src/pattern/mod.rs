//! XSD regular expressions (XML Schema part 2, appendix F) and OpenConfig's POSIX patterns.
//!
//! Matching takes linear time on a lazy DFA. Its alphabet is the kinds of characters that the
//! pattern tells apart, so `\p{L}{1,255}` costs no more states than `a{1,255}`.

mod automaton;
mod charset;
mod parser;

use std::fmt;

pub use crate::Error;
use automaton::Automaton;
use parser::{Dialect, parse};

/// How deeply groups and class subtractions may nest.
pub const MAX_DEPTH: usize = 64;
/// How many atoms and operators a pattern may have once its counted repeats are written out.
pub const MAX_SIZE: u32 = 500_000;
/// How many different characters and classes a pattern may name.
pub const MAX_CLASSES: usize = 1024;
/// How long a pattern may be, in bytes.
pub const MAX_LENGTH: usize = 50_000;

/// A compiled pattern.
pub struct Pattern(Box<Automaton>);

impl Pattern {
    /// Compiles the argument of `pattern`, which must match a whole value.
    pub fn xsd(text: &str) -> Result<Self, Error> {
        Automaton::new(&parse(text, Dialect::Xsd)?).map(|automaton| Self(Box::new(automaton)))
    }

    /// Compiles a POSIX extended regular expression, which may match anywhere unless anchored.
    pub fn posix(text: &str) -> Result<Self, Error> {
        Automaton::new(&parse(text, Dialect::Posix)?).map(|automaton| Self(Box::new(automaton)))
    }

    /// Whether the value satisfies the pattern.
    pub fn is_match(&self, value: &str) -> bool {
        self.0.is_match(value)
    }

    /// The number of states, which bounds the work of compiling and of matching one character.
    pub fn size(&self) -> usize {
        self.0.size()
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Pattern")
    }
}

/// Checks that [`Pattern::xsd`] would accept the text, without compiling it.
pub fn check_xsd(text: &str) -> Result<(), Error> {
    parse(text, Dialect::Xsd).map(drop)
}

/// Checks that [`Pattern::posix`] would accept the text, without compiling it.
pub fn check_posix(text: &str) -> Result<(), Error> {
    parse(text, Dialect::Posix).map(drop)
}
