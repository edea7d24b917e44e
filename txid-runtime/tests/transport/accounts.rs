//! An authenticator for SSH and TLS.

use txid_runtime::User;
use txid_runtime::auth::Authenticator;

/// Knows one password, with a colon and a letter outside ASCII in it.
pub struct Accounts;

pub const PASSWORD: &str = "s:é";

impl Authenticator for Accounts {
    fn password(&self, user: &str, password: &str) -> Option<User> {
        assert_ne!(user, "crash", "an authenticator with a fault");
        (user == "bob" && password == PASSWORD).then(|| User::recovery(user))
    }
}
