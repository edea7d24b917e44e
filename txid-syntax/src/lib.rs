//! The syntax that txid's build time and run time share.
//!
//! This crate is an internal part of txid, and its interface may change in any release.

pub mod inet;
pub mod lexical;
pub mod pattern;
pub mod text;
pub mod xpath;

use std::fmt;

/// How many keys a list can have: as many as the runtime implements its key traits for.
pub const MAX_KEYS: usize = 20;

/// Why a text was refused, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The cause.
    pub message: String,
    /// The offset in bytes from the start of the input.
    pub position: usize,
}

impl Error {
    pub(crate) fn new(position: usize, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            position,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at offset {}", self.message, self.position)
    }
}

impl std::error::Error for Error {}
