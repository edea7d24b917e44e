//! All of a mirror that does not depend on its root's type: when to connect, sync and retry.

use std::io;
use std::time::Duration;

use super::commit::Proposal;
use super::replica::{Replica, reconcile};
use super::session::{Bounds, Session};
use super::stream::{Deadline, Stream};
use super::subscription::Subscription;
use super::{Error, Guard, Traffic};
use crate::schema::Node;
use crate::tree::Branch;
use crate::{ErrorTag, Limits};

/// How long to wait for another session's lock, times the number of the attempt.
const LOCK_PAUSE: Duration = Duration::from_millis(50);

pub(super) type Connect = Box<dyn FnMut() -> io::Result<Stream> + Send>;

pub(super) struct Engine {
    connect: Connect,
    session: Option<Session>,
    subscription: Option<Subscription>,
    pub replica: Replica,
    /// The tree that the caller has last been told of.
    pub reported: Branch,
    /// Of the sessions that have ended.
    traffic: Traffic,
    pub bounds: Bounds,
    pub retries: u32,
    pub guard: Guard,
}

impl Engine {
    pub(super) fn new(root: Node, connect: Connect) -> Self {
        let replica = Replica::new(root);
        Self {
            connect,
            session: None,
            subscription: None,
            reported: replica.tree.clone(),
            replica,
            traffic: Traffic::default(),
            bounds: Bounds {
                timeout: Duration::from_secs(60),
                message_size: Limits::default().message_size,
            },
            retries: 3,
            guard: Guard::default(),
        }
    }

    pub(super) fn traffic(&self) -> Traffic {
        let open = self.session.as_ref().map(|session| session.traffic);
        let open = open.unwrap_or_default();
        Traffic {
            sent: self.traffic.sent + open.sent,
            received: self.traffic.received + open.received,
        }
    }

    fn disconnect(&mut self) {
        self.traffic = self.traffic();
        (self.session, self.subscription) = (None, None);
        self.replica.same_session = false;
    }

    /// Runs `work`, which has to be safe to repeat, in a session. If the device has closed the
    /// session that there was, it is run again in a new one.
    fn in_session<T>(
        &mut self,
        mut work: impl FnMut(&mut Session, &mut Replica, &mut Option<Subscription>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        loop {
            let fresh = self.session.is_none();
            let session = match &mut self.session {
                Some(session) => session,
                none => {
                    let session = Session::open((self.connect)()?, self.replica.root, self.bounds)?;
                    if !session.has_txids() {
                        self.replica.forget_etags();
                    }
                    none.insert(session)
                }
            };
            let result = work(session, &mut self.replica, &mut self.subscription);
            if result.as_ref().is_err_and(Error::ends_session) {
                self.disconnect();
            }
            match result {
                Err(Error::Connection(e)) if !fresh && e.kind() != io::ErrorKind::TimedOut => {}
                result => return result,
            }
        }
    }

    pub(super) fn sync(&mut self) -> Result<(), Error> {
        self.in_session(|session, replica, _| replica.sync(session))
    }

    pub(super) fn follow(&mut self, wait: Duration) -> Result<(), Error> {
        let (deadline, reported) = (Deadline::after(wait), self.reported.clone());
        self.in_session(|session, replica, subscription| {
            loop {
                let subscription = match subscription {
                    Some(subscription) if !subscription.terminated => subscription,
                    _ => {
                        if !replica.synced && session.has_txids() {
                            // With an etag from before it, the first patch can be applied.
                            replica.sync(session)?;
                        }
                        subscription.insert(Subscription::establish(session, replica)?)
                    }
                };
                let has_news = |replica: &Replica| !replica.tree.is_same(&reported);
                let until = match has_news(replica) {
                    true => Deadline::after(Duration::ZERO),
                    false => deadline,
                };
                subscription.advance(session, replica, until)?;
                if has_news(replica) || deadline.has_passed() {
                    return Ok(());
                }
            }
        })
    }

    pub(super) fn edit(
        &mut self,
        change: &mut dyn FnMut(&mut Branch) -> Result<(), crate::Error>,
    ) -> Result<(), Error> {
        let (mut attempt, mut is_first) = (0, true);
        loop {
            // An edit cannot be sent twice, so a round trip first shows that the session is alive.
            let is_current = self.in_session(|session, replica, _| match replica.synced {
                true => replica.is_current(session),
                false => replica.sync(session).map(|()| true),
            })?;
            let base = self.replica.tree.clone();
            let Err(error) = self.attempt(change) else {
                return Ok(());
            };
            let is_locked = matches!(&error, Error::Refused(e) if e.tag() == ErrorTag::LockDenied);
            let may_help = match &error {
                // Only the mirror's etags were out of date, so that was no conflict.
                Error::Conflict
                    if self.replica.tree.is_same(&base) && std::mem::take(&mut is_first) =>
                {
                    continue;
                }
                Error::Conflict => true,
                _ if is_locked => true,
                // The closure, or the candidate, may have failed only on data that was out of date.
                Error::Invalid(_) | Error::Refused(_) if !is_current => {
                    self.sync()?;
                    !self.replica.tree.is_same(&base)
                }
                _ => false,
            };
            if !may_help || attempt == self.retries {
                return Err(error);
            }
            attempt += 1;
            if is_locked {
                std::thread::sleep(LOCK_PAUSE * attempt.min(20));
                self.sync()?;
            }
        }
    }

    /// After a conflict, the mirror has been synced.
    fn attempt(
        &mut self,
        change: &mut dyn FnMut(&mut Branch) -> Result<(), crate::Error>,
    ) -> Result<(), Error> {
        let (base, has_etags) = (self.replica.tree.clone(), self.replica.etags.own.is_some());
        let mut tree = base.clone();
        let diff = change(&mut tree)
            .and_then(|()| reconcile(true).run(self.replica.root, Some(&base), &mut tree))
            .map_err(Error::Invalid)?;
        let session = self.session.as_mut().filter(|_| !diff.is_empty());
        let Some(session) = session else {
            // There is nothing to do only if the device still is as the closure saw it.
            self.sync()?;
            let unchanged = self.replica.tree.is_same(&base);
            return unchanged.then_some(()).ok_or(Error::Conflict);
        };
        let guard = self.guard;
        let proposal = Proposal { tree, diff, guard };
        let outcome = proposal.commit(session, &mut self.replica);
        if outcome.ends_session {
            self.disconnect();
        }
        match outcome.result {
            // Only the device knows what else the edit did, and which etags it moved.
            Ok(()) => self.sync().map_err(|e| Error::NotReadBack(Box::new(e))),
            Err(Error::Conflict) if has_etags => {
                let refused = proposal.conditions(&base, &self.replica);
                self.sync()?;
                if proposal.conditions(&base, &self.replica) == refused {
                    // No guard has moved, so the device knows a node by another etag than we do.
                    self.replica.forget_etags();
                    self.sync()?;
                }
                Err(Error::Conflict)
            }
            Err(error) => Err(error),
        }
    }
}
