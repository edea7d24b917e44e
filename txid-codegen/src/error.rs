//! The error of a failed run.

use std::fmt;

use crate::diagnostic::{Diagnostic, Diagnostics};

/// Everything that was wrong with the modules or the options, each with its cause and place.
///
/// `Debug` prints the same as `Display`, so a build script's `main` can return it.
pub struct Error(Diagnostics);

impl Error {
    pub(crate) fn new(diagnostics: impl Into<Diagnostics>) -> Self {
        Self(diagnostics.into())
    }

    pub(crate) fn message(message: impl Into<String>) -> Self {
        Self::new(Diagnostic::error(message))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // This follows the `Error: ` that a failed `main` prints.
        write!(f, "cannot compile the YANG model\n\n{self}")
    }
}

impl std::error::Error for Error {}
