//! Asks the firmware's authenticator, for SSH and TLS alike.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use crate::User;
use crate::auth::Authenticator;

/// What a wrong password costs.
const PENALTY: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub(crate) struct Login(pub Option<Arc<dyn Authenticator>>);

struct Defaults;

impl Authenticator for Defaults {}

impl Login {
    #[cfg(feature = "ssh")]
    pub(super) fn takes_passwords(&self) -> bool {
        self.0.is_some()
    }

    /// Asks on a thread that may block.
    pub(super) async fn ask(
        &self,
        ask: impl FnOnce(&dyn Authenticator) -> Option<User> + Send + 'static,
    ) -> Option<User> {
        let authenticator = self.0.clone();
        let asked =
            tokio::task::spawn_blocking(move || ask(authenticator.as_deref().unwrap_or(&Defaults)));
        // RFC 6242 section 3: a name that XML cannot hold gets no session.
        let unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        asked
            .await
            .ok()?
            .filter(|user| !user.name().is_empty() && !user.name().contains(unfit))
    }

    pub(super) async fn password(
        &self,
        name: &str,
        password: &str,
        host: Option<IpAddr>,
    ) -> Option<User> {
        // Begun first, so that the time of a refusal does not tell which users exist.
        let penalty = tokio::time::sleep(PENALTY);
        let credentials = (name.to_owned(), password.to_owned());
        let user = self
            .ask(move |authenticator| authenticator.password(&credentials.0, &credentials.1))
            .await;
        if user.is_none() {
            refused(name, "password", host);
            penalty.await;
        }
        user
    }
}

pub(super) fn refused(name: &str, method: &str, host: Option<IpAddr>) {
    // A stranger chooses the name, and with it the length of the line.
    let user = &name[..name.floor_char_boundary(64)];
    let host = host.map(tracing::field::display);
    tracing::warn!(user, method, host, "authentication failed");
}
