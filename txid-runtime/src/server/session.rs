//! Users, and the sessions that are open.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::Core;
use super::monitoring::{Counter, Counters};
use crate::datastore::lock;
use crate::{Error, ErrorTag};

/// Someone whom a transport has authenticated.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct User {
    pub(crate) name: Arc<str>,
    /// For a peer on a UNIX socket.
    pub(crate) uid: Option<u32>,
    pub(crate) groups: Vec<String>,
    recovery: bool,
}

impl User {
    /// A user who is subject to access control.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            uid: None,
            groups: Vec::new(),
            recovery: false,
        }
    }

    /// A user who is exempt from access control (RFC 8341 section 3.3.3).
    pub fn recovery(name: &str) -> Self {
        Self {
            recovery: true,
            ..Self::new(name)
        }
    }

    /// Adds a group that the transport knows the user to be in. Access control honours it unless
    /// `enable-external-groups` is false.
    #[must_use]
    pub fn with_group(mut self, group: &str) -> Self {
        self.groups.push(group.to_owned());
        self
    }

    /// The name by which access control and the log know the user.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the user is exempt from access control.
    pub fn is_recovery(&self) -> bool {
        self.recovery
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transport {
    /// NETCONF on a UNIX socket, standard input or a stream of the firmware's.
    Local,
    Ssh,
    Restconf,
}

/// The way to a session's peer.
pub(crate) trait Link: Send + Sync {
    /// Sends the pieces with nothing in between, and waits while the peer does not read.
    fn send(&self, pieces: &[&[u8]]) -> io::Result<()>;

    /// Ends the connection, and with it any wait to send or receive.
    fn close(&self);
}

/// Why a session ended (RFC 6470).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Closed,
    Killed { by: u32 },
    Dropped,
    Timeout,
    BadHello,
    Other,
}

pub(crate) struct Session {
    pub id: u32,
    pub user: User,
    pub transport: Transport,
    pub source_host: Option<IpAddr>,
    pub login_time: SystemTime,
    pub counters: Counters,
    /// Takes whole messages, unframed. A RESTCONF session has none.
    pub link: Option<Arc<dyn Link>>,
}

#[derive(Default)]
struct Open {
    sessions: BTreeMap<u32, Arc<Session>>,
    last_id: u32,
    connections: usize,
}

pub(crate) struct Sessions {
    open: Arc<Mutex<Open>>,
    pub since: SystemTime,
    /// Of all NETCONF sessions together.
    pub counters: Counters,
}

/// One of the connections that the limit allows, until it is dropped.
pub(crate) struct Permit(Arc<Mutex<Open>>);

impl Drop for Permit {
    fn drop(&mut self) {
        lock(&self.0).connections -= 1;
    }
}

impl Sessions {
    pub(super) fn new() -> Self {
        Self {
            open: Arc::default(),
            since: SystemTime::now(),
            counters: Counters::default(),
        }
    }

    pub(crate) fn get(&self, id: u32) -> Option<Arc<Session>> {
        lock(&self.open).sessions.get(&id).cloned()
    }

    pub(crate) fn all(&self) -> Vec<Arc<Session>> {
        lock(&self.open).sessions.values().cloned().collect()
    }
}

impl Core {
    /// Counts a new connection, before anything is read from it.
    pub(crate) fn admit(&self) -> Result<Permit, Error> {
        let mut open = lock(&self.sessions.open);
        if open.connections >= self.limits.connections {
            let message = format!(
                "the device has its limit of {} connections",
                open.connections
            );
            return Err(Error::protocol(ErrorTag::ResourceDenied, message));
        }
        open.connections += 1;
        Ok(Permit(self.sessions.open.clone()))
    }

    /// A NETCONF session is listed until [`Core::end_session`]. A RESTCONF request never is.
    pub(crate) fn open_session(
        &self,
        user: User,
        transport: Transport,
        source_host: Option<IpAddr>,
        link: Option<Arc<dyn Link>>,
    ) -> Arc<Session> {
        let mut open = lock(&self.sessions.open);
        let id = loop {
            open.last_id = open.last_id.checked_add(1).unwrap_or(1);
            if !open.sessions.contains_key(&open.last_id) {
                break open.last_id;
            }
        };
        let session = Arc::new(Session {
            id,
            user,
            transport,
            source_host,
            login_time: SystemTime::now(),
            counters: Counters::default(),
            link,
        });
        if transport != Transport::Restconf {
            open.sessions.insert(id, session.clone());
            drop(open);
            self.count(&session, Counter::InSessions);
            tracing::info!(session = id, user = ?session.user.name, "session started");
            self.on_session
                .iter()
                .for_each(|hook| hook(self, &session, None));
        }
        session
    }

    /// Releases all that a session holds. The first call says why it ended; a later one releases
    /// what a request that was still running has taken since.
    pub(crate) fn end_session(&self, session: &Session, ending: Ending) {
        let was_open = lock(&self.sessions.open)
            .sessions
            .remove(&session.id)
            .is_some();
        self.stores.end_session(session.id);
        if !was_open {
            return;
        }
        match ending {
            Ending::BadHello => self.count(session, Counter::InBadHellos),
            Ending::Closed | Ending::Killed { .. } => {}
            _ => self.count(session, Counter::DroppedSessions),
        }
        tracing::info!(session = session.id, ?ending, "session ended");
        self.on_session
            .iter()
            .for_each(|hook| hook(self, session, Some(ending)));
    }

    pub(crate) fn count(&self, session: &Session, counter: Counter) {
        session.counters.add(counter);
        self.sessions.counters.add(counter);
    }
}
