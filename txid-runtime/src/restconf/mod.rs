//! RESTCONF (RFC 8040, 8072 and 8527): a request in, a response out, with no I/O of its own.

mod body;
mod conditions;
mod discovery;
#[cfg(feature = "push")]
mod events;
mod fields;
mod media;
mod monitoring;
mod operations;
mod parameters;
mod patch;
mod read;
mod resource;
mod response;
mod write;

use std::net::IpAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use conditions::Current;
use http::header::{self, HeaderMap, HeaderValue};
use http::uri::Authority;
use http::{Method, StatusCode, Uri};
use media::Encoding;
pub(crate) use monitoring::{install, reserve};
use parameters::Parameters;
use resource::Resource;
use response::{Refusal, Response};

use crate::codec::Name;
use crate::datastore::Actor;
use crate::server::{Core, Link, Session, Transport};
use crate::{Error, ErrorTag, User};

/// `{+restconf}`.
const ROOT: &str = "/restconf";

/// A name of ietf-restconf.
const fn name(local: &'static str) -> Name {
    let namespace = "urn:ietf:params:xml:ns:yang:ietf-restconf";
    Name::new("ietf-restconf", namespace, local)
}

/// Who sent a request.
pub(crate) struct Peer {
    pub user: User,
    pub source_host: Option<IpAddr>,
    /// The request came over TLS.
    pub secure: bool,
}

pub(crate) enum Body {
    Full(Vec<u8>),
    /// Sends server-sent events, on a thread of its own, and returns when the stream ends.
    #[cfg_attr(not(feature = "push"), allow(dead_code))]
    Events(Box<dyn FnOnce(Arc<dyn Link>) + Send>),
}

/// One request, and on whose behalf it is served.
struct Request<'a> {
    core: &'a Arc<Core>,
    peer: &'a Peer,
    session: Arc<Session>,
    actor: Actor,
    method: &'a Method,
    uri: &'a Uri,
    headers: &'a HeaderMap,
    body: &'a [u8],
}

/// Answers a request of an authenticated peer. It blocks while another edit is in progress.
pub(crate) fn handle(core: &Arc<Core>, peer: &Peer, request: http::Request<Vec<u8>>) -> Response {
    let session = core.open_session(
        peer.user.clone(),
        Transport::Restconf,
        peer.source_host,
        None,
    );
    let request = Request {
        core,
        peer,
        actor: core.actor(&session),
        session,
        method: request.method(),
        uri: request.uri(),
        headers: request.headers(),
        body: request.body(),
    };
    let answer = catch_unwind(AssertUnwindSafe(|| request.answer())).unwrap_or_else(|_| {
        let message = "the request met a fault in the device";
        Err(Error::new(ErrorTag::OperationFailed, message).into())
    });
    let mut response = answer.unwrap_or_else(|refusal| refusal.respond(request.headers));
    if let (&Method::HEAD, Body::Full(body)) = (request.method, response.body_mut()) {
        let length = std::mem::take(body).len();
        if length > 0 {
            let headers = response.headers_mut();
            headers.insert(header::CONTENT_LENGTH, length.into());
        }
    }
    response
}

/// The response to a request that the transport does not pass on.
pub(crate) fn refusal(request_headers: &HeaderMap, status: StatusCode, error: Error) -> Response {
    Refusal { status, error }.respond(request_headers)
}

impl Request<'_> {
    fn answer(&self) -> Result<Response, Refusal> {
        let resource = Resource::parse(self.core, self.uri.path())?;
        let methods = resource.methods();
        let mut response = match *self.method {
            Method::OPTIONS => response::empty(StatusCode::OK),
            ref method if methods.split(", ").any(|allowed| allowed == method) => {
                return self.serve(&resource);
            }
            ref method => {
                let message = format!("this resource allows {methods}, and not {method}");
                let error = Error::protocol(ErrorTag::OperationNotSupported, message);
                refusal(self.headers, StatusCode::METHOD_NOT_ALLOWED, error)
            }
        };
        let headers = response.headers_mut();
        headers.insert(header::ALLOW, HeaderValue::from_static(methods));
        headers.insert("accept-patch", HeaderValue::from_static(media::PATCHES));
        Ok(response)
    }

    fn serve(&self, resource: &Resource) -> Result<Response, Refusal> {
        let parameters = Parameters::parse(self.uri.query(), resource.parameters(self.method))?;
        if !matches!(resource, Resource::Data(_) | Resource::Operation(..)) {
            self.evaluate(&Current::unversioned())?;
        }
        match resource {
            Resource::HostMeta(encoding) => Ok(discovery::host_meta(*encoding)),
            Resource::Api => self.api(&parameters),
            Resource::LibraryVersion => self.library_version(),
            Resource::Operations => self.list_operations(),
            Resource::Schema(file) => self.schema(file),
            Resource::Operation(parent, operation) => self.invoke(parent, *operation),
            #[cfg(feature = "push")]
            Resource::Events(source) => self.events(*source, &parameters),
            Resource::Data(target) => match *self.method {
                Method::GET | Method::HEAD => self.read(target, &parameters),
                Method::PATCH if media::is_yang_patch(self.headers) => self.yang_patch(target),
                _ => self.write(target, &parameters),
            },
        }
    }

    /// The encoding of the response.
    fn encoding(&self) -> Result<Encoding, Refusal> {
        Encoding::of_response(self.headers)
    }

    /// The URL of a path on this server, as the client reaches it.
    fn url(&self, path: &str) -> String {
        let host = self.headers.get(header::HOST);
        let host = host.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        let authority = self.uri.authority().or(host.as_ref());
        let scheme = if self.peer.secure { "https" } else { "http" };
        let authority = authority.map_or("localhost", Authority::as_str);
        format!("{scheme}://{authority}{path}")
    }

    /// RFC 8341 section 3.2.3: a method needs the right to the NETCONF operation that it maps to.
    fn check_right_to(&self, module: &str, operation: &str) -> Result<(), Error> {
        let access = self.actor.access.as_ref();
        access.map_or(Ok(()), |a| a.check_protocol_operation(module, operation))
    }
}

/// A request that is wrong in a way for which RFC 8040 has no other tag.
fn invalid(message: impl Into<String>) -> Error {
    Error::protocol(ErrorTag::InvalidValue, message)
}
