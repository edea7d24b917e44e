//! Why a mirror could not do what it was asked.

use std::{fmt, io};

/// Why a [`Mirror`](super::Mirror) could not do what it was asked. The mirror stays usable.
#[non_exhaustive]
pub enum Error {
    /// The device cannot be reached, has closed the connection, or did not answer in time.
    Connection(io::Error),
    /// The device broke the protocol, lacks a capability, or sent data that breaks the model.
    Protocol(String),
    /// The device answered with this `<rpc-error>`.
    Refused(crate::Error),
    /// Nothing was sent: the edit's closure failed or broke a type, or the model has a flaw.
    Invalid(crate::Error),
    /// The edit was not made, because the device had changed at each attempt.
    #[non_exhaustive]
    Conflict,
    /// The edit was sent and no answer could be read, so it may or may not have been made.
    Unacknowledged(Box<Error>),
    /// The edit was made, but the sync after it failed, so the mirror does not show it yet.
    NotReadBack(Box<Error>),
}

impl Error {
    /// For a message from the device that cannot be read.
    pub(super) fn unreadable(error: crate::Error) -> Self {
        Self::Protocol(match error.path() {
            Some(path) => format!("at {path}: {}", error.message()),
            None => error.message().to_owned(),
        })
    }

    /// Whether the session that met this error is of no more use.
    pub(super) fn ends_session(&self) -> bool {
        matches!(self, Self::Connection(_) | Self::Protocol(_))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Connection(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Connection(error) => write!(f, "the connection failed: {error}"),
            Self::Protocol(why) => write!(f, "the device cannot be mirrored: {why}"),
            Self::Refused(error) => write!(f, "the device refused: {error}"),
            Self::Invalid(error) => error.fmt(f),
            Self::Conflict => f.write_str("the edit was not made, since the device had changed"),
            Self::Unacknowledged(why) => write!(f, "the edit may or may not have been made: {why}"),
            Self::NotReadBack(why) => write!(f, "the edit was made, but not read back: {why}"),
        }
    }
}

/// As `Display`, because this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
