//! The host key, and the users' authorized_keys files.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use russh::keys::ssh_key::LineEnding;
use russh::keys::ssh_key::private::Ed25519Keypair;
use russh::keys::{Algorithm, HashAlg, PrivateKey, PublicKey};

use crate::Error;
use crate::transport::failure;

/// Options that allow or forbid only what this server never offers.
const IDLE_OPTIONS: &[&str] = &[
    "agent-forwarding",
    "port-forwarding",
    "pty",
    "user-rc",
    "x11-forwarding",
];

/// Reads the host key, after making it if there is none. Without a path it lasts for this run.
pub(crate) fn host_key(path: Option<&Path>) -> Result<PrivateKey, Error> {
    let key = match path {
        Some(path) => load_or_make(path).map_err(|error| {
            failure(
                format_args!("cannot use the host key {}", path.display()),
                error,
            )
        })?,
        None => {
            tracing::warn!(
                "the SSH host key will change at the next start: give --state or --host-key"
            );
            generate().map_err(|error| failure("cannot make a host key", error))?
        }
    };
    tracing::info!(fingerprint = %key.fingerprint(HashAlg::Sha256), "SSH host key");
    Ok(key)
}

fn generate() -> io::Result<PrivateKey> {
    let mut seed = [0; 32];
    getrandom::fill(&mut seed).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(Ed25519Keypair::from_seed(&seed).into())
}

fn load_or_make(path: &Path) -> io::Result<PrivateKey> {
    match private_key(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Ok(_) if has_mode(path, 0o077) => {
            return Err(io::Error::other(
                "others have access to it; its mode must be 600",
            ));
        }
        other => return other,
    }
    let key = generate()?;
    let public = key.public_key().to_openssh().map_err(io::Error::other)?;
    fs::write(path.with_added_extension("pub"), public + "\n")?;
    // Renamed once it is whole, so that a power cut leaves the key or nothing.
    let partial = path.with_added_extension("new");
    let _ = fs::remove_file(&partial);
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(&partial)?;
    file.write_all(
        key.to_openssh(LineEnding::LF)
            .map_err(io::Error::other)?
            .as_bytes(),
    )?;
    file.sync_all()?;
    fs::rename(&partial, path)?;
    if cfg!(unix) {
        File::open(std::path::absolute(path)?.with_file_name("."))?.sync_all()?;
    }
    Ok(key)
}

pub(super) fn private_key(path: &Path) -> io::Result<PrivateKey> {
    russh::keys::decode_secret_key(&fs::read_to_string(path)?, None).map_err(|error| {
        let message = format!("it is not a private key without a passphrase ({error})");
        io::Error::new(ErrorKind::InvalidData, message)
    })
}

/// Whether the file has any of these permission bits.
fn has_mode(path: &Path, bits: u32) -> bool {
    #[cfg(unix)]
    return fs::metadata(path)
        .is_ok_and(|file| std::os::unix::fs::MetadataExt::mode(&file) & bits != 0);
    #[cfg(not(unix))]
    return false;
}

/// Users' names, each with a file of keys. The files are read at every login.
#[derive(Clone, Default)]
pub(crate) struct AuthorizedKeys(pub Vec<(String, PathBuf)>);

impl AuthorizedKeys {
    /// Fails on the first file or line that cannot be used.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut keys = self.0.iter().flat_map(|(_, path)| read(path));
        keys.try_for_each(|key| key.map(drop))
    }

    pub(super) fn allow(&self, user: &str, offered: &PublicKey) -> bool {
        let files = self.0.iter().filter(|(name, _)| name == user);
        files.flat_map(|(_, path)| read(path)).any(|key| {
            key.inspect_err(|error| {
                tracing::warn!(why = error.message(), "skipped authorized keys")
            })
            .is_ok_and(|key| key.key_data() == offered.key_data())
        })
    }
}

fn read(path: &Path) -> Vec<Result<PublicKey, Error>> {
    let bytes = match fs::read(path) {
        Ok(_) if has_mode(path, 0o002) => Err(io::Error::other("anyone may write to it")),
        other => other,
    };
    let bytes = match bytes {
        Ok(bytes) => bytes,
        Err(error) => {
            return vec![Err(failure(
                format_args!("cannot use {}", path.display()),
                error,
            ))];
        }
    };
    let text = String::from_utf8_lossy(&bytes);
    let lines = text
        .trim_start_matches('\u{feff}')
        .lines()
        .map(str::trim)
        .zip(1..);
    lines
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
        .map(|(line, number)| {
            entry(line).map_err(|why| failure(format_args!("{}:{number}", path.display()), why))
        })
        .collect()
}

/// One line of an authorized_keys file.
pub(super) fn entry(line: &str) -> Result<PublicKey, String> {
    const MALFORMED: &str = "this is not a public key in OpenSSH's format, as UTF-8 text";
    let mut words = line.split_ascii_whitespace().peekable();
    let is_algorithm = |word: &str| {
        ["ssh-", "ecdsa-", "sk-"]
            .iter()
            .any(|start| word.starts_with(start))
    };
    if !line.split_ascii_whitespace().any(is_algorithm) {
        return Err(MALFORMED.into());
    }
    // No option that is accepted has a value, so none of them holds a space or a quote.
    for option in words
        .next_if(|word| !is_algorithm(word))
        .into_iter()
        .flat_map(|list| list.split(','))
    {
        let name = option
            .split('=')
            .next()
            .unwrap_or(option)
            .to_ascii_lowercase();
        if name != "restrict" && !IDLE_OPTIONS.contains(&name.strip_prefix("no-").unwrap_or(&name))
        {
            return Err(format!("the device cannot honour the option {name:?}"));
        }
    }
    let key = words.take(2).collect::<Vec<_>>().join(" ");
    let key = PublicKey::from_openssh(&key).map_err(|_| MALFORMED)?;
    match key.algorithm() {
        Algorithm::Ed25519 | Algorithm::Ecdsa { .. } | Algorithm::Rsa { .. } => Ok(key),
        other => Err(format!(
            "the key is {other}, and only Ed25519, ECDSA and RSA are supported"
        )),
    }
}
