//! A device's settings for storage.

use crate::Error;
use crate::server::Builder;

#[derive(Default)]
pub(super) struct Options {}

pub(super) const FLAGS: &[super::cli::Flag] = &[];

impl Options {
    /// The folder of `--state`.
    pub(super) fn folder(&self) -> Option<&std::path::Path> {
        None
    }

    /// Whether the command line asks for work on the store, so that no listener is needed.
    pub(super) fn is_offline(&self) -> bool {
        false
    }

    pub(super) fn install(self, _builder: &mut Builder) -> Result<(), Error> {
        Ok(())
    }
}
