//! A device's settings for access control.

use super::Device;
use super::cli::Flag;
use crate::server::Builder;
use crate::{Error, InteriorNode};

#[derive(Default)]
pub(super) struct Options {
    recovery_users: Vec<String>,
}

pub(super) const FLAGS: &[Flag] = &[Flag::with(
    "recovery-user",
    "NAME",
    "Exempt this user from access control",
    |setup, name| {
        setup
            .access
            .recovery_users
            .push(name.into_string().map_err(|_| "it is a user's name")?);
        Ok(())
    },
)];

impl<R: InteriorNode + Default> Device<R> {
    /// Exempts the user of this name from access control, however they log in.
    pub fn recovery_user(mut self, name: &str) -> Self {
        self.setup.access.recovery_users.push(name.to_owned());
        self
    }
}

impl Options {
    pub(super) fn install(self, builder: &mut Builder) -> Result<(), Error> {
        crate::nacm::install(builder, self.recovery_users);
        Ok(())
    }
}
