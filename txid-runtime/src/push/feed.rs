//! The thread of one subscription, which turns its inbox into notifications.
//!
//! A second thread sends them. So this one goes on while the receiver does not read, and can tell
//! how much is waiting.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::model::ReceiverState;
use super::on_change::Changes;
use super::outbox::Outbox;
use super::publisher::Publisher;
use super::refusal::{self, Reason};
use super::subscription::{Input, Subscription};
use super::terms::{Source, Terms};
use super::turn::{Full, Turn};
use crate::datastore::State;
use crate::server::{Core, Session};
use crate::tree::ClientTxid;

/// Why a feed has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Ended,
    Disconnected,
}

pub(super) struct Feed<'f> {
    subscription: &'f Subscription,
    session: &'f Session,
    outbox: &'f Outbox,
    /// `None` until the first have come.
    terms: Option<Arc<Terms>>,
    /// The receiver has yet to be told the terms.
    unannounced: bool,
    /// It has been told some before.
    started: bool,
    suspended: bool,
    /// For a periodic subscription.
    next_period: Option<Instant>,
    /// For an on-change subscription.
    changes: Option<Changes>,
}

impl<'f> Feed<'f> {
    /// Serves a subscription that is listening, with the rights of the session's user.
    pub(super) fn run(
        publisher: &Publisher,
        subscription: &Subscription,
        session: &Session,
        send: &mut (dyn FnMut(&str) -> io::Result<()> + Send),
    ) -> Stop {
        let outbox = &Outbox::default();
        let deliver = || {
            if let Err(error) = outbox.deliver(send, &|| subscription.post(Input::Drained)) {
                tracing::info!(subscription = subscription.id, %error, "a receiver is gone");
                subscription.post(Input::Disconnect);
            }
        };
        let mut feed = Feed {
            subscription,
            session,
            outbox,
            terms: None,
            unannounced: false,
            started: !subscription.is_configured(),
            suspended: false,
            next_period: None,
            changes: None,
        };
        std::thread::scope(|scope| {
            let sender = std::thread::Builder::new().name("txid-push-send".into());
            let Ok(sender) = sender.spawn_scoped(scope, deliver) else {
                return Stop::Disconnected;
            };
            let stop = catch_unwind(AssertUnwindSafe(|| feed.serve(publisher)));
            // A receiver must not take the silence that follows a fault for "nothing has changed".
            if let (Err(_), Some(core), Some(terms)) = (&stop, publisher.core(), &feed.terms) {
                let reason = Some(&refusal::NO_SUCH_SUBSCRIPTION);
                feed.turn(&core, terms)
                    .tell("subscription-terminated", reason);
            }
            outbox.finish();
            let _ = sender.join();
            stop.unwrap_or(Stop::Disconnected)
        })
    }

    fn serve(&mut self, publisher: &Publisher) -> Stop {
        loop {
            let input = self.subscription.next(self.deadline());
            if let Some(Input::Pause { reached, resume }) = input {
                self.outbox.flush();
                drop(reached);
                let _ = resume.recv();
                continue;
            }
            let Some(core) = publisher.core() else {
                return Stop::Ended;
            };
            if let Some(stop) = self.take(&core, input) {
                return stop;
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let stop = self.terms.as_ref().and_then(|terms| {
            let left = terms.stop?.duration_since(SystemTime::now());
            Instant::now().checked_add(left.unwrap_or_default())
        });
        let dampened = match (self.terms.as_ref().map(|t| &t.source), &self.changes) {
            (Some(Source::OnChange(terms)), Some(changes)) => changes.deadline(terms),
            _ => None,
        };
        let update = self.next_period.or(dampened).filter(|_| !self.suspended);
        stop.into_iter().chain(update).min()
    }

    fn turn<'t>(&self, core: &'t Core, terms: &'t Terms) -> Turn<'t>
    where
        'f: 't,
    {
        Turn {
            core,
            terms,
            subscription: self.subscription,
            session: self.session,
            outbox: self.outbox,
        }
    }

    /// Acts on an input, and on whatever has become due.
    fn take(&mut self, core: &Core, input: Option<Input>) -> Option<Stop> {
        let terms = match (&input, &self.terms) {
            (Some(Input::Terms { terms, .. }), _) | (_, Some(terms)) => terms.clone(),
            _ => return Some(Stop::Disconnected),
        };
        let turn = self.turn(core, &terms);
        if terms.has_stopped() {
            if self.subscription.is_configured() {
                turn.tell("subscription-completed", None);
            }
            return Some(Stop::Ended);
        }
        let mut sent = Ok(());
        match (input, &mut self.changes) {
            (
                Some(Input::Terms {
                    state, announce, ..
                }),
                _,
            ) => {
                self.unannounced |= announce;
                self.adopt(&turn, &terms, state);
            }
            (Some(Input::Commit(state)), Some(changes)) => changes.committed(state),
            (Some(Input::Resync), Some(changes)) => changes.resync(),
            (Some(Input::Event(event)), _) if !self.suspended => sent = turn.event(&event),
            (Some(Input::Overrun), _) => self.suspend(&turn, &refusal::INSUFFICIENT_RESOURCES),
            (Some(Input::Drained), _) => self.resume(&turn),
            (Some(Input::Disconnect), _) => return Some(Stop::Disconnected),
            (Some(Input::End(reason)), _) => {
                if reason.is_some() {
                    turn.tell("subscription-terminated", reason);
                }
                return Some(Stop::Ended);
            }
            _ => {}
        }
        if !self.suspended && sent.and_then(|()| self.update(&turn)).is_err() {
            self.suspend(&turn, &refusal::UNSUPPORTABLE_VOLUME);
        }
        None
    }

    fn adopt(&mut self, turn: &Turn<'_>, terms: &Arc<Terms>, state: Arc<State>) {
        let before = self.terms.replace(terms.clone());
        let trigger = &terms.policy.update_trigger;
        let keeps_phase = before.is_some_and(|before| before.policy.update_trigger == *trigger);
        self.next_period = match terms.source {
            _ if keeps_phase => self.next_period,
            Source::Periodic { period, anchor, .. } => {
                Instant::now().checked_add(anchor.map_or(Duration::ZERO, |at| until(at, period)))
            }
            _ => None,
        };
        self.changes = match (&terms.source, self.changes.take()) {
            (Source::OnChange(_), Some(mut changes)) => {
                changes.committed(state);
                Some(changes)
            }
            (Source::OnChange(on_change), None) => Some(Changes::new(turn, on_change, state)),
            _ => None,
        };
    }

    fn update(&mut self, turn: &Turn<'_>) -> Result<(), Full> {
        if self.unannounced {
            turn.announce(!self.started)?;
            (self.unannounced, self.started) = (false, true);
        }
        let now = Instant::now();
        match (&turn.terms.source, &mut self.changes, self.next_period) {
            (Source::OnChange(on_change), Some(changes), _) => changes.update(turn, on_change),
            (
                &Source::Periodic {
                    datastore, period, ..
                },
                _,
                Some(due),
            ) if due <= now => {
                let reading = turn.read(&turn.core.stores.state(), datastore);
                let sent = turn.push_update(reading.as_ref().ok(), ClientTxid::default());
                // Periods that have passed meanwhile are left out.
                let now = Instant::now();
                self.next_period = now.checked_add(period - remainder(now - due, period));
                sent
            }
            _ => Ok(()),
        }
    }

    fn suspend(&mut self, turn: &Turn<'_>, reason: &'static Reason) {
        if !std::mem::replace(&mut self.suspended, true) {
            let (subscription, why) = (self.subscription.id, reason.identity.name);
            tracing::warn!(subscription, why, "subscription suspended");
            self.subscription.status().state = ReceiverState::Suspended;
            turn.tell("subscription-suspended", Some(reason));
            self.outbox.watch();
        }
    }

    fn resume(&mut self, turn: &Turn<'_>) {
        self.suspended = false;
        self.subscription.status().state = ReceiverState::Active;
        turn.tell("subscription-resumed", None);
        if let (Source::OnChange(on_change), Some(changes)) =
            (&turn.terms.source, &mut self.changes)
            && on_change.sync_on_start
        {
            changes.resync();
        }
    }
}

fn remainder(time: Duration, period: Duration) -> Duration {
    // Less than a period, of which the longest is 497 days.
    Duration::from_nanos((time.as_nanos() % period.as_nanos()) as u64)
}

/// How long it is until a whole number of periods before or after `anchor`.
fn until(anchor: SystemTime, period: Duration) -> Duration {
    match SystemTime::now().duration_since(anchor) {
        Ok(past) => period - remainder(past, period),
        Err(future) => remainder(future.duration(), period),
    }
}
