//! Who may log in.

use crate::User;

/// Decides who may log in over SSH and TLS, besides the holders of authorized keys.
///
/// Each method gives the user to serve, or `None` to refuse. It may block, and holds up no other
/// connection. A panic refuses the login.
///
/// ```
/// use txid_runtime::User;
/// use txid_runtime::auth::Authenticator;
/// # fn matches_stored_hash(_: &str, _: &str) -> bool { false }
///
/// struct Accounts;
///
/// impl Authenticator for Accounts {
///     fn password(&self, user: &str, password: &str) -> Option<User> {
///         matches_stored_hash(user, password).then(|| User::new(user))
///     }
/// }
/// ```
pub trait Authenticator: Send + Sync + 'static {
    /// Checks a password, from SSH or from HTTP's Basic scheme. By default none is right.
    fn password(&self, user: &str, password: &str) -> Option<User> {
        let _ = (user, password);
        None
    }

    /// Checks an SSH key that is in none of the user's authorized_keys files. By default none is
    /// right.
    ///
    /// `key` is the algorithm, a space and the key in base64, as in those files. This may be asked
    /// before the client has proved that it holds the key, and is then asked again afterwards.
    fn public_key(&self, user: &str, key: &str) -> Option<User> {
        let _ = (user, key);
        None
    }

    /// Names the holder of a TLS client certificate that a trusted authority has signed. By default
    /// the user is the common name of its subject.
    ///
    /// `common_name` is `None` unless the subject has exactly one. `der` is the whole certificate.
    fn certificate(&self, common_name: Option<&str>, der: &[u8]) -> Option<User> {
        let _ = der;
        common_name.map(User::new)
    }
}
