//! TLS for RESTCONF, and who is behind it.

use std::fmt::Display;
use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use http::HeaderMap;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, crypto};
use x509_cert::der::Decode;
use x509_cert::der::asn1::ObjectIdentifier;

use super::Identity;
use crate::server::Transport;
use crate::transport::failure;
use crate::transport::login::{self, Login};
use crate::transport::network::{Accepted, Network};
use crate::{Error, User};

const COMMON_NAME: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.5.4.3");

#[derive(Clone)]
pub(crate) struct Settings {
    acceptor: TlsAcceptor,
    login: Login,
}

fn unusable(path: &Path, why: impl Display) -> Error {
    failure(format_args!("cannot use {}", path.display()), why)
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let bytes = std::fs::read(path).map_err(|error| unusable(path, error))?;
    Ok(bytes
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(&bytes)
        .to_vec())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&read(path)?).collect();
    all.ok()
        .filter(|all| !all.is_empty())
        .ok_or_else(|| unusable(path, "it holds no certificate in PEM format"))
}

impl Settings {
    pub(crate) fn new(
        chain: &Path,
        key: &Path,
        client_ca: Option<&Path>,
        login: Login,
    ) -> Result<Self, Error> {
        // Named here, because the firmware may have another as its default.
        #[allow(
            deprecated,
            reason = "the provider with post-quantum algorithms is far larger"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let verifier = match client_ca {
            None => WebPkiClientVerifier::no_client_auth(),
            Some(path) => {
                let mut roots = RootCertStore::empty();
                for certificate in certificates(path)? {
                    roots
                        .add(certificate)
                        .map_err(|error| unusable(path, error))?;
                }
                // A client with no certificate goes on to a password, or to its 401.
                WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone())
                    .allow_unauthenticated()
                    .build()
                    .map_err(|error| unusable(path, error))?
            }
        };
        let secret = PrivateKeyDer::from_pem_slice(&read(key)?)
            .map_err(|_| unusable(key, "it holds no unencrypted private key in PEM format"))?;
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(|error| failure("cannot set up TLS", error))?
            .with_client_cert_verifier(verifier)
            .with_single_cert(certificates(chain)?, secret)
            .map_err(|error| {
                failure(
                    format_args!("cannot use {} with {}", chain.display(), key.display()),
                    error,
                )
            })?;
        config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
        Ok(Self {
            acceptor: Arc::new(config).into(),
            login,
        })
    }

    pub(crate) fn bind(&self, address: SocketAddr) -> Result<Network, Error> {
        let settings = self.clone();
        Network::tcp(
            address,
            Transport::Restconf,
            Box::new(move |accepted| Box::pin(settings.clone().serve(accepted))),
        )
    }

    async fn serve(self, mut accepted: Accepted) {
        let host = accepted.origin.host();
        let handshake = tokio::time::timeout(
            accepted.core.limits.hello_timeout,
            self.acceptor.accept(accepted.stream),
        );
        let stream = match handshake.await.unwrap_or_else(|late| Err(late.into())) {
            Ok(stream) => stream,
            Err(error) => {
                let host = host.map(tracing::field::display);
                return tracing::warn!(host, %error, "a TLS handshake failed");
            }
        };
        let certificate = stream
            .get_ref()
            .1
            .peer_certificates()
            .and_then(<[_]>::first)
            .map(|der| der.to_vec());
        let identity = match certificate {
            None => Identity::Basic(self.login),
            Some(der) => {
                let name = common_name(&der);
                let shown = name.clone().unwrap_or_default();
                let user = self
                    .login
                    .ask(move |authenticator| authenticator.certificate(name.as_deref(), &der));
                user.await.map(Identity::Known).unwrap_or_else(|| {
                    login::refused(&shown, "certificate", host);
                    Identity::Basic(self.login.clone())
                })
            }
        };
        accepted.stream = Box::new(stream);
        super::serve(accepted, identity).await;
    }
}

fn common_name(der: &[u8]) -> Option<String> {
    let certificate = x509_cert::Certificate::from_der(der).ok()?;
    let subject = certificate.tbs_certificate().subject();
    // With two, the authority and this device might each believe another.
    let count = subject
        .iter()
        .filter(|part| part.oid == COMMON_NAME)
        .count();
    subject
        .common_name()
        .ok()?
        .filter(|_| count == 1)
        .map(String::from)
}

/// The user whose Basic credentials (RFC 7617) a request has.
pub(super) async fn basic(
    login: &Login,
    headers: &HeaderMap,
    host: Option<IpAddr>,
) -> Option<User> {
    let (scheme, encoded) = headers
        .get(http::header::AUTHORIZATION)?
        .to_str()
        .ok()?
        .split_once(' ')?;
    let encoded = scheme
        .eq_ignore_ascii_case("basic")
        .then_some(encoded.trim())?;
    let credentials =
        String::from_utf8(base64::prelude::BASE64_STANDARD.decode(encoded).ok()?).ok()?;
    let (name, password) = credentials.split_once(':')?;
    login.password(name, password, host).await
}
