//! One receiver's subscription, as the rest of the server sees it: its terms and its inbox.
//!
//! Posting to the inbox never waits. The subscription's own thread does all the work.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Instant;

use super::configured::Receiver;
use super::event::Event;
use super::model::{Encoding, ReceiverState};
use super::refusal::Reason;
use super::terms::{Source, Terms};
use crate::datastore::{State, lock};
use crate::server::Session;

/// How many commits or events may wait for the subscription's thread.
const BACKLOG: usize = 1 << 14;

/// What an rpc needs to know of the RESTCONF request that it came in.
#[derive(Clone)]
pub(crate) struct Request {
    pub encoding: Encoding,
    /// The subscription's id completes it.
    pub uri_prefix: String,
}

pub(super) enum Origin {
    /// `establish-subscription`. Over RESTCONF it has a `uri`, and starts when that is fetched.
    Dynamic {
        owner: Arc<Session>,
        uri: Option<String>,
        since: Instant,
    },
    /// `create-subscription`, or a stream of RESTCONF's. No rpc can name it.
    Plain {
        owner: Arc<Session>,
    },
    Configured(Receiver),
}

pub(super) enum Input {
    /// The first or new terms, which hold from this state on.
    Terms {
        terms: Arc<Terms>,
        state: Arc<State>,
        announce: bool,
    },
    Commit(Arc<State>),
    Event(Arc<Event>),
    /// Events did not fit in the inbox.
    Overrun,
    Resync,
    /// See [`Subscription::pause`].
    Pause {
        reached: mpsc::Sender<()>,
        resume: mpsc::Receiver<()>,
    },
    /// The receiver has read all that was waiting for it.
    Drained,
    /// The connection has failed, or is to be made anew.
    Disconnect,
    /// With the reason that the receiver is told, if it is.
    End(Option<&'static Reason>),
}

pub(super) struct Status {
    pub terms: Arc<Terms>,
    pub state: ReceiverState,
    pub sent: u64,
    pub excluded: u64,
    /// There is a connection, and so a use for commits and events.
    pub listening: bool,
    pub ended: bool,
    pub wants_resync: bool,
    inbox: VecDeque<Input>,
}

pub(super) struct Subscription {
    pub id: u32,
    pub origin: Origin,
    status: Mutex<Status>,
    posted: Condvar,
}

/// Holds a subscription back until it is dropped.
pub(super) struct Pause {
    reached: mpsc::Receiver<()>,
    _resume: mpsc::Sender<()>,
}

impl Pause {
    /// Waits until all that came before the pause has been sent.
    pub(super) fn wait(&self) {
        let _ = self.reached.recv();
    }
}

impl Subscription {
    pub(super) fn new(id: u32, origin: Origin, terms: Arc<Terms>) -> Arc<Self> {
        let status = Status {
            terms,
            state: match origin {
                Origin::Configured(_) => ReceiverState::Connecting,
                _ => ReceiverState::Suspended,
            },
            sent: 0,
            excluded: 0,
            listening: false,
            ended: false,
            wants_resync: false,
            inbox: VecDeque::new(),
        };
        Arc::new(Self {
            id,
            origin,
            status: Mutex::new(status),
            posted: Condvar::new(),
        })
    }

    pub(super) fn status(&self) -> MutexGuard<'_, Status> {
        lock(&self.status)
    }

    pub(super) fn terms(&self) -> Arc<Terms> {
        self.status().terms.clone()
    }

    pub(super) fn owner(&self) -> Option<&Arc<Session>> {
        match &self.origin {
            Origin::Dynamic { owner, .. } | Origin::Plain { owner } => Some(owner),
            Origin::Configured(_) => None,
        }
    }

    pub(super) fn uri(&self) -> Option<&String> {
        match &self.origin {
            Origin::Dynamic { uri, .. } => uri.as_ref(),
            _ => None,
        }
    }

    pub(super) fn is_configured(&self) -> bool {
        matches!(self.origin, Origin::Configured(_))
    }

    pub(super) fn wants_events(&self) -> bool {
        let status = self.status();
        status.listening && matches!(status.terms.source, Source::Stream)
    }

    /// Leaves out what the subscription has no use for.
    pub(super) fn post(&self, mut input: Input) {
        let mut guard = self.status();
        let status = &mut *guard;
        if status.ended {
            return;
        }
        let full = status.inbox.len() >= BACKLOG;
        match (&input, &status.terms.source) {
            (Input::Terms { terms, .. }, _) => {
                status.terms = terms.clone();
                if !status.listening {
                    return;
                }
            }
            (Input::End(_), _) => status.ended = true,
            // Over RESTCONF, a resync can come before the receiver does.
            (Input::Resync, _) if !status.listening => return status.wants_resync = true,
            (Input::Disconnect, _) => {}
            _ if !status.listening => return,
            // A later state has all that an earlier one has to tell, if not commit by commit.
            (Input::Commit(_), Source::OnChange(_)) => {
                let superseded = |last: &mut Input| full && matches!(last, Input::Commit(_));
                status.inbox.pop_back_if(superseded);
            }
            (Input::Event(_), Source::Stream) if !full => {}
            (Input::Event(_), Source::Stream) => match status.inbox.back() {
                Some(Input::Overrun) => return,
                _ => input = Input::Overrun,
            },
            (Input::Commit(_) | Input::Event(_), _) => return,
            _ => {}
        }
        status.inbox.push_back(input);
        self.posted.notify_one();
    }

    /// Has the subscription stop where its inbox now ends, so that an rpc's reply can come between
    /// what is sent before and after.
    pub(super) fn pause(&self) -> Pause {
        let ((reached, on_reached), (on_resume, resume)) = (mpsc::channel(), mpsc::channel());
        self.post(Input::Pause { reached, resume });
        Pause {
            reached: on_reached,
            _resume: on_resume,
        }
    }

    /// The next input, or `None` at the deadline.
    pub(super) fn next(&self, deadline: Option<Instant>) -> Option<Input> {
        let (status, idle) = (self.status(), |status: &mut Status| status.inbox.is_empty());
        let mut status = match deadline {
            None => {
                let waited = self.posted.wait_while(status, idle);
                waited.unwrap_or_else(PoisonError::into_inner)
            }
            Some(deadline) => {
                let left = deadline.saturating_duration_since(Instant::now());
                let waited = self.posted.wait_timeout_while(status, left, idle);
                waited.unwrap_or_else(PoisonError::into_inner).0
            }
        };
        status.inbox.pop_front()
    }

    /// Forgets what was meant for a connection that is gone.
    pub(super) fn stop_listening(&self, state: ReceiverState) {
        let mut status = self.status();
        (status.listening, status.state) = (false, state);
        status.inbox.retain(|input| matches!(input, Input::End(_)));
    }
}
