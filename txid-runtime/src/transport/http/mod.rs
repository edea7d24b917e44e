//! HTTP/1.1 for RESTCONF.

#[cfg(test)]
mod tests;
#[cfg(feature = "restconf-tls")]
pub(crate) mod tls;

use std::convert::Infallible;
use std::future::poll_fn;
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};
use std::time::Duration;

use http::{HeaderMap, HeaderValue, Request, Response, StatusCode, header};
use hyper::body::{Body as _, Bytes, Frame, Incoming, SizeHint};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncWriteExt;
use tokio::time::timeout;

use super::network::{Accepted, Ticket};
use super::pipe::{End, Sender};
use super::{LINGER, failure, spawn};
use crate::datastore::lock;
use crate::restconf::{self, Body, Peer};
use crate::server::{Core, Link, Permit};
use crate::{Error, ErrorTag, User};

/// Serves plain HTTP on a UNIX socket, whose peer is the user of its uid.
#[cfg(all(unix, feature = "restconf-unix"))]
pub(crate) fn bind_unix(
    path: &std::path::Path,
    mode: u32,
) -> Result<super::network::Network, Error> {
    let serve = |accepted: Accepted| async move {
        if let Some(user) = accepted.origin.user() {
            serve(accepted, Identity::Known(user)).await;
        }
    };
    super::network::Network::unix(
        super::unix::Socket::bind(path, mode)?,
        Box::new(move |accepted| Box::pin(serve(accepted))),
    )
}

enum Identity {
    /// By a certificate or a uid, for the whole connection.
    Known(User),
    /// By each request's own credentials.
    #[cfg(feature = "restconf-tls")]
    Basic(super::login::Login),
}

enum Standing {
    Waiting { _ticket: Ticket },
    Admitted(Arc<Permit>),
}

struct Connection {
    core: Arc<Core>,
    host: Option<IpAddr>,
    identity: Identity,
    standing: Mutex<Standing>,
}

type Refusal = (StatusCode, Error);

async fn serve(accepted: Accepted, identity: Identity) {
    let Accepted {
        core,
        mut stream,
        origin,
        ticket,
    } = accepted;
    let mut builder = http1::Builder::new();
    // This is also how long a connection may stay idle between requests.
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(core.limits.hello_timeout)
        .title_case_headers(true);
    let standing = Mutex::new(Standing::Waiting { _ticket: ticket });
    let connection = Arc::new(Connection {
        core,
        host: origin.host(),
        identity,
        standing,
    });
    let shared = connection.clone();
    let service = hyper::service::service_fn(move |request| shared.clone().respond(request));
    if let Err(error) = builder
        .serve_connection(TokioIo::new(&mut stream), service)
        .await
    {
        tracing::debug!(%error, "an HTTP connection failed");
        if !error.is_parse() {
            return;
        }
    }
    let linger = async {
        stream.shutdown().await?;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, linger).await;
}

fn asks_to_keep_alive(headers: &HeaderMap) -> bool {
    let values = headers.get_all(header::CONNECTION).iter();
    let mut options = values.flat_map(|value| value.as_bytes().split(|byte| *byte == b','));
    options.any(|option| option.trim_ascii().eq_ignore_ascii_case(b"keep-alive"))
}

impl Connection {
    async fn respond(
        self: Arc<Self>,
        request: Request<Incoming>,
    ) -> Result<Response<Content>, Infallible> {
        // Enough for a refusal to choose its encoding.
        let mut headers = HeaderMap::new();
        for name in [header::ACCEPT, header::CONTENT_TYPE] {
            headers.extend(
                request
                    .headers()
                    .get_all(&name)
                    .iter()
                    .map(|value| (name.clone(), value.clone())),
            );
        }
        // A local tool that forgets its socket would hold a place in the limit, and connecting
        // again costs it next to nothing.
        let persistent = self.host.is_some() || asks_to_keep_alive(request.headers());
        let (status, error) = match self.answer(request).await {
            Ok(mut response) => {
                if !persistent && matches!(response.body(), Content::Whole(_)) {
                    let close = HeaderValue::from_static("close");
                    response.headers_mut().insert(header::CONNECTION, close);
                }
                return Ok(response);
            }
            Err(refusal) => refusal,
        };
        if status != StatusCode::UNAUTHORIZED {
            let host = self.host.map(tracing::field::display);
            tracing::warn!(host, why = error.message(), "refused");
        }
        let mut response = restconf::refusal(&headers, status, error);
        let mut set = |name, value| {
            response
                .headers_mut()
                .insert(name, HeaderValue::from_static(value))
        };
        // The request's body may be unread.
        set(header::CONNECTION, "close");
        match status {
            StatusCode::UNAUTHORIZED => set(
                header::WWW_AUTHENTICATE,
                r#"Basic realm="restconf", charset="UTF-8""#,
            ),
            StatusCode::SERVICE_UNAVAILABLE => set(header::RETRY_AFTER, "1"),
            _ => None,
        };
        Ok(response.map(|body| match body {
            Body::Full(bytes) => Content::whole(bytes),
            Body::Events(_) => Content::Whole(None),
        }))
    }

    async fn answer(&self, request: Request<Incoming>) -> Result<Response<Content>, Refusal> {
        let (mut head, body) = request.into_parts();
        let user = match &self.identity {
            Identity::Known(user) => Some(user.clone()),
            #[cfg(feature = "restconf-tls")]
            Identity::Basic(login) => tls::basic(login, &head.headers, self.host).await,
        };
        let user = user.ok_or_else(|| {
            let message =
                "the request needs a client certificate or a password that the device accepts";
            (
                StatusCode::UNAUTHORIZED,
                Error::protocol(ErrorTag::AccessDenied, message),
            )
        })?;
        head.headers.remove(header::AUTHORIZATION);
        let permit = self
            .admit()
            .map_err(|error| (StatusCode::SERVICE_UNAVAILABLE, error))?;
        let request = Request::from_parts(head, self.read(body).await?);
        let peer = Peer {
            user,
            source_host: self.host,
            secure: self.host.is_some(),
        };
        let core = self.core.clone();
        // The work keeps its place in the limit even if the client leaves.
        let handled =
            tokio::task::spawn_blocking(move || (restconf::handle(&core, &peer, request), permit));
        let (response, permit) = handled.await.map_err(|_| {
            let error = Error::new(
                ErrorTag::OperationFailed,
                "the request met a fault in the device",
            );
            (StatusCode::INTERNAL_SERVER_ERROR, error)
        })?;
        let (head, body) = response.into_parts();
        let content = match body {
            Body::Full(bytes) => Content::whole(bytes),
            Body::Events(run) => {
                let run = move |link| {
                    let _permit = permit;
                    run(link);
                };
                Content::events(self.core.limits.send_timeout, run)?
            }
        };
        Ok(Response::from_parts(head, content))
    }

    fn admit(&self) -> Result<Arc<Permit>, Error> {
        let mut standing = lock(&self.standing);
        if let Standing::Admitted(permit) = &*standing {
            return Ok(permit.clone());
        }
        let permit = Arc::new(self.core.admit()?);
        *standing = Standing::Admitted(permit.clone());
        Ok(permit)
    }

    async fn read(&self, mut body: Incoming) -> Result<Vec<u8>, Refusal> {
        let limits = &self.core.limits;
        let mut bytes = Vec::new();
        loop {
            // With a Content-Length, this refuses before any of the body is asked for.
            let announced = usize::try_from(body.size_hint().lower()).unwrap_or(usize::MAX);
            if bytes.len().saturating_add(announced) > limits.message_size {
                let message = format!(
                    "the body is larger than the limit of {} bytes",
                    limits.message_size
                );
                return Err((
                    StatusCode::PAYLOAD_TOO_LARGE,
                    Error::protocol(ErrorTag::TooBig, message),
                ));
            }
            let frame = poll_fn(|context| Pin::new(&mut body).poll_frame(context));
            let (status, message) = match timeout(limits.hello_timeout, frame).await {
                Ok(None) => return Ok(bytes),
                Ok(Some(Ok(frame))) => {
                    bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
                    continue;
                }
                Ok(Some(Err(_))) => (
                    StatusCode::BAD_REQUEST,
                    "the body is cut short, or its chunks are broken".into(),
                ),
                Err(_) => (
                    StatusCode::REQUEST_TIMEOUT,
                    format!(
                        "no more of the body came within the limit of {:?}",
                        limits.hello_timeout
                    ),
                ),
            };
            return Err((status, Error::protocol(ErrorTag::MalformedMessage, message)));
        }
    }
}

/// A response's body. It is dropped when the client goes, which fails an event stream's link.
enum Content {
    Whole(Option<Bytes>),
    Events(End),
}

impl Content {
    /// What `run` sends from a thread of its own.
    fn events(
        timeout: Duration,
        run: impl FnOnce(Arc<dyn Link>) + Send + 'static,
    ) -> Result<Self, Refusal> {
        let events = End::default();
        let link = Arc::new(Sender::new(events.0.clone(), timeout));
        match spawn("txid-events", move || run(link)) {
            Ok(_) => Ok(Self::Events(events)),
            Err(error) => Err((
                StatusCode::SERVICE_UNAVAILABLE,
                failure("cannot start a thread", error),
            )),
        }
    }

    fn whole(bytes: Vec<u8>) -> Self {
        Self::Whole((!bytes.is_empty()).then(|| bytes.into()))
    }
}

impl hyper::body::Body for Content {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let bytes = match self.get_mut() {
            Self::Whole(bytes) => Poll::Ready(bytes.take()),
            Self::Events(events) => events
                .0
                .poll_take(context)
                .map(|bytes| bytes.map(Bytes::from)),
        };
        bytes.map(|bytes| bytes.map(|bytes| Ok(Frame::data(bytes))))
    }

    fn is_end_stream(&self) -> bool {
        matches!(self, Self::Whole(None))
    }

    fn size_hint(&self) -> SizeHint {
        match self {
            Self::Whole(bytes) => SizeHint::with_exact(bytes.as_ref().map_or(0, Bytes::len) as u64),
            Self::Events(_) => SizeHint::new(),
        }
    }
}
