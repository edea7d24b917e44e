//! A device's handlers.

use crate::Error;
use crate::server::Builder;

#[derive(Default)]
pub(super) struct Options {}

impl Options {
    pub(super) fn install(self, _builder: &mut Builder) -> Result<(), Error> {
        Ok(())
    }
}
