//! Confirmed commits (RFC 6241 section 8.4).

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::transaction::Transaction;
use super::{Actor, Confirmed, Store, Stores};
use crate::{Error, ErrorTag};

/// How long to wait before trying again when a handler or the disk refuses a rollback.
const RETRY: Duration = Duration::from_secs(1);

/// The parameters of a commit.
#[derive(Default)]
pub(crate) struct Confirm {
    /// Set for a confirmed commit.
    pub timeout: Option<Duration>,
    pub persist: Option<String>,
    pub persist_id: Option<String>,
}

/// A step in the life of a confirmed commit (RFC 6470).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Confirmation {
    Start(Duration),
    Extend(Duration),
    Complete,
    Cancel,
    Timeout,
}

impl Transaction<'_> {
    /// Starts, extends or confirms a confirmed commit, before running is written.
    pub(super) fn confirm(&mut self, stores: &Arc<Stores>, confirm: Confirm) -> Result<(), Error> {
        let pending = self.take_confirmed(confirm.persist_id.as_deref())?;
        self.confirmation = match (&pending, confirm.timeout) {
            (None, timeout) => timeout.map(Confirmation::Start),
            (Some(_), Some(timeout)) => Some(Confirmation::Extend(timeout)),
            (Some(_), None) => Some(Confirmation::Complete),
        };
        let Some(timeout) = confirm.timeout else {
            return Ok(());
        };
        // Its rollback undoes what others write meanwhile, even if the commit itself is empty.
        if let Some(access) = &self.actor.access {
            access.check_writer()?;
        }
        let deadline = Instant::now().checked_add(timeout).ok_or_else(|| {
            Error::protocol(ErrorTag::InvalidValue, "the confirm-timeout is too long")
        })?;
        let (rollback, persist) = match pending {
            Some(pending) => (pending.rollback, confirm.persist.or(pending.persist)),
            None => (self.state.running.root.clone(), confirm.persist),
        };
        self.state.confirmed = Some(Confirmed {
            rollback,
            deadline,
            session: self.actor.session,
            persist,
        });
        self.wake_timer(stores)
    }

    /// Takes the pending commit, if there is one and it is the actor's to settle.
    fn take_confirmed(&mut self, persist_id: Option<&str>) -> Result<Option<Confirmed>, Error> {
        let pending = self.state.confirmed.take();
        let persist = pending
            .as_ref()
            .and_then(|pending| pending.persist.as_deref());
        let (tag, message) = match (&pending, persist_id) {
            (_, Some(_)) if persist != persist_id => (
                ErrorTag::InvalidValue,
                "no confirmed commit has this persist-id",
            ),
            (Some(_), None) if persist.is_some() => (
                ErrorTag::InUse,
                "a confirmed commit is pending, and needs its persist-id",
            ),
            (Some(pending), None) if pending.session != self.actor.session => (
                ErrorTag::InUse,
                "another session's confirmed commit is pending",
            ),
            _ => return Ok(pending),
        };
        Err(Error::protocol(tag, message))
    }

    /// A new transaction, so txids move forward. What was there needs neither rights nor validity.
    fn roll_back(&mut self, pending: Confirmed) -> Result<(), Error> {
        let root = pending.rollback;
        self.privileged(|transaction| {
            let valid = transaction.write(Store::Running, root.clone().into());
            valid.or_else(|_| transaction.write_checked(Store::Running, root.into(), false))
        })
    }

    /// Has the timer look at the deadline again once this transaction has ended.
    pub(super) fn wake_timer(&mut self, stores: &Arc<Stores>) -> Result<(), Error> {
        if self
            .writer
            .timer
            .as_ref()
            .is_some_and(|timer| timer.send(()).is_ok())
        {
            return Ok(());
        }
        let (sender, wake) = mpsc::channel();
        let stores = Arc::downgrade(stores);
        let thread = std::thread::Builder::new().name("txid-confirm".into());
        thread
            .spawn(move || watch(&stores, &wake))
            .map_err(|error| {
                Error::new(
                    ErrorTag::ResourceDenied,
                    format!("cannot start a timer: {error}"),
                )
            })?;
        self.writer.timer = Some(sender);
        Ok(())
    }
}

fn watch(stores: &Weak<Stores>, wake: &Receiver<()>) {
    while let Some(wait) = stores.upgrade().and_then(|stores| stores.expire()) {
        if wake.recv_timeout(wait) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}

impl Stores {
    pub(crate) fn cancel_commit(
        &self,
        actor: &Actor,
        persist_id: Option<&str>,
    ) -> Result<(), Error> {
        self.transact(actor, |transaction| {
            transaction.check_lock(Store::Running)?;
            let pending = transaction.take_confirmed(persist_id)?.ok_or_else(|| {
                Error::protocol(ErrorTag::OperationFailed, "no confirmed commit is pending")
            })?;
            transaction.confirmation = Some(Confirmation::Cancel);
            transaction.roll_back(pending)
        })
    }

    /// Rolls back a commit whose time is up. Gives how long to wait before looking again.
    pub(super) fn expire(&self) -> Option<Duration> {
        let expired = self.transact(&Actor::firmware(), |transaction| {
            let now = Instant::now();
            if let Some(pending) = transaction.state.confirmed.take_if(|c| c.deadline <= now) {
                transaction.confirmation = Some(match (pending.session, &pending.persist) {
                    (0, None) => Confirmation::Cancel,
                    _ => Confirmation::Timeout,
                });
                transaction.roll_back(pending)?;
            }
            Ok(transaction
                .state
                .confirmed
                .as_ref()
                .map(|c| c.deadline - now))
        });
        expired.unwrap_or_else(|error| {
            tracing::error!(tag = %error.tag(), "cannot roll back an unconfirmed commit");
            Some(RETRY)
        })
    }
}
