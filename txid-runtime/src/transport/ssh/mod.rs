//! NETCONF over SSH (RFC 6242).

mod channel;
#[cfg(feature = "client")]
pub(crate) mod client;
pub(crate) mod keys;
mod server;

use russh::Preferred;
use russh::keys::Algorithm;

pub(crate) use server::Settings;

const SUBSYSTEM: &str = "netconf";

/// RSA with SHA-1, whose signatures can be forged.
const SSH_RSA: Algorithm = Algorithm::Rsa { hash: None };

fn algorithms() -> Preferred {
    let mut preferred = Preferred::DEFAULT;
    preferred
        .key
        .to_mut()
        .retain(|algorithm| *algorithm != SSH_RSA);
    preferred
}
