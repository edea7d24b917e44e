//! Locks (RFC 6241 sections 7.5 and 7.6), and what the end of a session releases.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use super::transaction::Transaction;
use super::{Actor, Lock, Store, Stores};
use crate::{Error, ErrorTag};

impl Transaction<'_> {
    pub(super) fn check_lock(&self, store: Store) -> Result<(), Error> {
        match self.state.lock_on(store) {
            Some(Lock { session, .. }) if session != self.actor.session => {
                let message = format!("session {session} has locked {}", store.name());
                Err(Error::protocol(ErrorTag::InUse, message))
            }
            _ => Ok(()),
        }
    }

    fn release(&mut self, store: Store) {
        self.state.locks[store as usize] = None;
        if store == Store::Candidate {
            self.state.candidate = None;
        }
    }
}

impl Stores {
    pub(crate) fn lock(&self, actor: &Actor, store: Store) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            let state = &mut transaction.state;
            state.root(store)?;
            let denied = |session: u32, why: &str| {
                let error =
                    Error::protocol(ErrorTag::LockDenied, format!("{} {why}", store.name()));
                Err(error.with_detail("session-id", session.to_string()))
            };
            match (
                state.lock_on(store),
                store,
                &state.candidate,
                &state.confirmed,
            ) {
                (Some(lock), ..) => return denied(lock.session, "is locked already"),
                (_, Store::Candidate, Some(candidate), _)
                    if candidate.is_in_use(self.root(), &state.running.root) =>
                {
                    return denied(0, "has changes that are neither committed nor discarded");
                }
                (_, Store::Running, _, Some(pending)) if pending.session != actor.session => {
                    return denied(pending.session, "has another session's confirmed commit");
                }
                // Edits that came to nothing may have kept it from following running. The holder
                // of the lock would undo, unawares, all that running has gained since.
                (_, Store::Candidate, ..) => state.candidate = None,
                _ => {}
            }
            state.locks[store as usize] = Some(Lock {
                session: actor.session,
                since: SystemTime::now(),
            });
            Ok(())
        })
    }

    pub(crate) fn unlock(&self, actor: &Actor, store: Store) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            let name = store.name();
            match transaction.state.lock_on(store) {
                Some(lock) if lock.session == actor.session => transaction.release(store),
                Some(Lock { session, .. }) => {
                    let message = format!("it is session {session} that has locked {name}");
                    let error = Error::protocol(ErrorTag::LockDenied, message);
                    return Err(error.with_detail("session-id", session.to_string()));
                }
                None => {
                    let message = format!("{name} is not locked");
                    return Err(Error::protocol(ErrorTag::OperationFailed, message));
                }
            }
            Ok(())
        })
    }

    /// Releases a session's locks, and rolls back its confirmed commit unless that persists.
    pub(crate) fn end_session(self: &Arc<Self>, session: u32) {
        let state = self.state();
        let held = Store::ALL.map(|store| state.lock_on(store).map(|lock| lock.session));
        let pending = state
            .confirmed
            .as_ref()
            .is_some_and(|c| c.session == session);
        if !pending && !held.contains(&Some(session)) {
            return;
        }
        let released = self.transact(&Actor::firmware(), |transaction| {
            for store in Store::ALL {
                if transaction
                    .state
                    .lock_on(store)
                    .is_some_and(|lock| lock.session == session)
                {
                    transaction.release(store);
                }
            }
            let pending = transaction.state.confirmed.as_mut();
            if let Some(pending) = pending.filter(|pending| pending.session == session) {
                pending.session = 0;
                if pending.persist.is_none() {
                    pending.deadline = Instant::now();
                }
                transaction.wake_timer(self)?;
            }
            Ok(())
        });
        if let Err(error) = released {
            tracing::error!(session, %error, "cannot release what a session held");
        }
        // The timer would do it too, but `kill-session` replies only once it is done.
        self.expire();
    }
}
