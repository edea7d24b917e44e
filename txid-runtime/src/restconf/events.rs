//! Notifications as server-sent events (RFC 8040 section 6, RFC 8650).

use std::io;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use http::{Method, StatusCode};

use super::media::{self, Encoding};
use super::parameters::Parameters;
use super::response::{self, Refusal, Response};
use super::{Body, ROOT, Request, operations};
use crate::datastore::lock;
use crate::schema::Path;
use crate::server::Link;
use crate::{Error, push};

const EVENT_STREAM: &str = "text/event-stream";

/// How long a subscription can outlive a client that has gone.
const PROBE: Duration = Duration::from_secs(1);

/// After this many probes comes a comment, which keeps proxies from closing a quiet stream.
const KEEP_ALIVE: u32 = 30;

/// Where the events of a resource come from.
#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The one event stream.
    Stream(Encoding),
    Subscription(u32),
}

impl From<Encoding> for push::Encoding {
    fn from(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Json => Self::Json,
            Encoding::Xml => Self::Xml,
        }
    }
}

impl Request<'_> {
    /// Runs an rpc, which may establish a subscription, whose default encoding is the request's.
    pub(super) fn subscribing<T>(&self, invoke: impl FnOnce() -> T) -> T {
        let request = push::Request {
            encoding: Encoding::of_request(self.headers).into(),
            uri_prefix: self.url(&format!("{ROOT}/subscriptions/")),
        };
        self.core.push.for_request(&self.session, request, invoke)
    }

    pub(super) fn events(
        &self,
        source: Source,
        parameters: &Parameters,
    ) -> Result<Response, Refusal> {
        media::require(self.headers, EVENT_STREAM)?;
        let mut response = response::text(StatusCode::OK, EVENT_STREAM, String::new());
        let relay = Arc::new(Relay::default());
        let link = (self.method != Method::HEAD).then(|| relay.clone() as _);
        let attached = self.attach(source, parameters.get("filter"), link);
        if let Some(_attached) = attached.map_err(|e| operations::refusal(e, &Path::default()))? {
            let open = Open { relay, _attached };
            *response.body_mut() = Body::Events(Box::new(move |link| open.run(&link)));
        }
        Ok(response)
    }

    fn attach(
        &self,
        source: Source,
        filter: Option<&str>,
        link: Option<Arc<dyn Link>>,
    ) -> Result<Option<push::Attached>, Error> {
        let publisher = &self.core.push;
        match source {
            Source::Subscription(id) => publisher.attach(&self.session, id, link),
            Source::Stream(encoding) => {
                self.check_right_to("notifications", "create-subscription")?;
                publisher.attach_stream(&self.session, encoding.into(), filter, link)
            }
        }
    }
}

#[derive(Clone, Default)]
enum State {
    #[default]
    Waiting,
    Open(Arc<dyn Link>),
    Closed,
}

/// Makes an event of each notification. A subscription has to start before the status of the
/// response is known, and so before there is a link to the client.
#[derive(Default)]
struct Relay {
    state: Mutex<State>,
    changed: Condvar,
}

impl Link for Relay {
    fn send(&self, pieces: &[&[u8]]) -> io::Result<()> {
        let is_waiting = |state: &mut State| matches!(state, State::Waiting);
        let state = self.changed.wait_while(lock(&self.state), is_waiting);
        let state = state.unwrap_or_else(PoisonError::into_inner).clone();
        let State::Open(link) = state else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        // Neither encoding writes a bare carriage return, which would end a line too.
        let mut event = Vec::new();
        for line in pieces.concat().split(|&byte| byte == b'\n') {
            event.extend([b"data: ", line, b"\n"].concat());
        }
        link.send(&[&event, b"\n"])
    }

    fn close(&self) {
        let state = std::mem::replace(&mut *lock(&self.state), State::Closed);
        self.changed.notify_all();
        if let State::Open(link) = state {
            link.close();
        }
    }
}

/// A subscription that ends when this is dropped.
struct Open {
    relay: Arc<Relay>,
    _attached: push::Attached,
}

impl Open {
    fn run(self, link: &Arc<dyn Link>) {
        let Relay { state, changed } = &*self.relay;
        if let waiting @ State::Waiting = &mut *lock(state) {
            *waiting = State::Open(link.clone());
        }
        changed.notify_all();
        for probe in (1..=KEEP_ALIVE).cycle() {
            let is_open = |state: &mut State| matches!(state, State::Open(_));
            let waited = changed.wait_timeout_while(lock(state), PROBE, is_open);
            let is_open = waited.is_ok_and(|(_, wait)| wait.timed_out());
            let comment: &[&[u8]] = if probe == KEEP_ALIVE {
                &[b":\n\n"]
            } else {
                &[]
            };
            if !is_open || link.send(comment).is_err() {
                return;
            }
        }
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.relay.close();
    }
}
