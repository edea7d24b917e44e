//! A device's settings for access control.

use crate::Error;
use crate::server::Builder;

#[derive(Default)]
pub(super) struct Options {}

pub(super) const FLAGS: &[super::cli::Flag] = &[];

impl Options {
    pub(super) fn install(self, _builder: &mut Builder) -> Result<(), Error> {
        Ok(())
    }
}
