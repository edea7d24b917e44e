//! All the subscriptions of a device, and the one order in which they hear of things.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, Weak};
use std::time::Instant;

use super::configured::{self, Transport};
use super::event::Event;
use super::feed::Feed;
use super::model::{ReceiverState, Root};
use super::refusal::{self, Reason, Refusal};
use super::subscription::{Input, Origin, Pause, Request, Subscription};
use super::terms::{Context, Terms};
use crate::datastore::{State, lock};
use crate::server::{Builder, Core, Link, Session};

/// Dynamic subscriptions have the upper half of the ids (RFC 8639 section 6).
const FIRST_DYNAMIC_ID: u32 = 1 << 31;

/// The stack of a thread that walks data trees and evaluates XPath.
const STACK: usize = 2 << 20;

#[derive(Default)]
pub(crate) struct Publisher {
    started: OnceLock<(Weak<Core>, Mutex<Registry>)>,
    /// By session, the RESTCONF requests whose rpcs are running.
    pub(super) requests: Mutex<BTreeMap<u32, Request>>,
}

/// Whoever holds it is between two commits, and between two events.
pub(super) struct Registry {
    /// After the last commit that subscriptions have heard of.
    pub state: Arc<State>,
    /// Which of the schema's parts is [`Root`].
    part: usize,
    pub transport: Option<Arc<dyn Transport>>,
    /// By id and receiver.
    pub configured: BTreeMap<(u32, String), Arc<Subscription>>,
    /// All the others, by id.
    pub dynamic: BTreeMap<u32, Arc<Subscription>>,
    next_id: u32,
}

/// Ends the subscriptions of a device that is dropped without having been stopped.
struct Lifetime(Arc<Publisher>);

impl Drop for Lifetime {
    fn drop(&mut self) {
        self.0.stop();
    }
}

pub(super) fn install(builder: &mut Builder, part: usize, transport: Option<Arc<dyn Transport>>) {
    // First, since whatever else starts may read the state of subscriptions.
    builder.on_start.insert(
        0,
        Box::new(move |core| {
            core.stores.between_transactions(|state| {
                let registry = Registry {
                    state: state.clone(),
                    part,
                    transport,
                    configured: BTreeMap::new(),
                    dynamic: BTreeMap::new(),
                    next_id: FIRST_DYNAMIC_ID,
                };
                let started = (Arc::downgrade(core), Mutex::new(registry));
                core.push.started.get_or_init(|| started);
            })
        }),
    );
    // After the state providers, which a receiver's first update may need.
    builder.on_start.push(Box::new(|core| {
        core.stores
            .between_transactions(|_| configured::follow(core, &mut core.push.registry()))
    }));
    let publisher = builder.push.clone();
    let observers = &mut builder.datastore.hooks.observers;
    observers.push(Box::new(move |_, after, commits| {
        if let Some(core) = publisher.core().filter(|_| !commits.is_empty()) {
            publisher.registry().committed(&core, after);
        }
    }));
    let lifetime = Lifetime(builder.push.clone());
    builder.on_session.push(Box::new(move |_, session, ending| {
        let Lifetime(publisher) = &lifetime;
        if ending.is_some() {
            let mut registry = publisher.registry();
            let own: Vec<_> = registry.of_session(session).map(|own| own.id).collect();
            own.into_iter().for_each(|id| registry.end(id, None));
        }
    }));
}

impl Publisher {
    /// The device, while it runs.
    pub(super) fn core(&self) -> Option<Arc<Core>> {
        self.started.get()?.0.upgrade()
    }

    pub(super) fn registry(&self) -> MutexGuard<'_, Registry> {
        let started = self.started.get();
        lock(&started.expect("a device starts before it serves").1)
    }

    /// Ends every subscription, and starts no configured one again.
    pub(crate) fn stop(&self) {
        if let Some((_, registry)) = self.started.get() {
            let mut registry = lock(registry);
            registry.all().for_each(|each| each.post(Input::End(None)));
            registry.transport = None;
        }
    }

    /// Makes the event only if there is a subscription to the stream.
    pub(super) fn publish(&self, event: impl FnOnce() -> Event) {
        let registry = self.registry();
        let mut listeners = registry.all().filter(|each| each.wants_events()).peekable();
        if listeners.peek().is_some() {
            let mut event = event();
            // Under the lock, so that the times are in the order of the stream.
            event.time = std::time::SystemTime::now();
            let event = Arc::new(event);
            listeners.for_each(|each| each.post(Input::Event(event.clone())));
        }
    }
}

impl Registry {
    fn all(&self) -> impl Iterator<Item = &Arc<Subscription>> {
        self.dynamic.values().chain(self.configured.values())
    }

    pub(super) fn of_session(&self, session: &Session) -> impl Iterator<Item = &Arc<Subscription>> {
        let is_own = |owner: &Arc<Session>| owner.id == session.id;
        let all = self.dynamic.values();
        all.filter(move |each| each.owner().is_some_and(is_own))
    }

    pub(super) fn config(&self) -> &Root {
        self.state.running.root.parts()[self.part].typed()
    }

    pub(super) fn context(&self, core: &Core) -> Context<'_> {
        Context {
            root: core.stores.root(),
            state: &self.state,
            filters: &self.config().filters,
        }
    }

    fn committed(&mut self, core: &Arc<Core>, state: &Arc<State>) {
        let before = std::mem::replace(&mut self.state, state.clone());
        let [old, new] = [&before, state].map(|state| &state.running.root.parts()[self.part]);
        if !old.is_same(new) {
            self.give_up_ids();
            self.follow_filters(core);
            configured::follow(core, self);
        }
        self.all()
            .for_each(|each| each.post(Input::Commit(state.clone())));
    }

    /// Ends the dynamic subscriptions whose ids have been configured, so that an id names one.
    fn give_up_ids(&mut self) {
        let configured = self.config().subscriptions.clone();
        for entry in &configured.subscription {
            self.end(entry.id, Some(&refusal::NO_SUCH_SUBSCRIPTION));
        }
    }

    /// Passes a change of a named filter on to the dynamic subscriptions that use it.
    fn follow_filters(&mut self, core: &Core) {
        for subscription in self.dynamic.clone().into_values() {
            let old = subscription.terms();
            match Terms::new(self.context(core), old.policy.clone(), old.txids) {
                Ok(new) if new.is_same(&old) => {}
                Ok(new) => self.set_terms(&subscription, Arc::new(new), true),
                Err(refusal) => self.end(subscription.id, Some(refusal.termination())),
            }
        }
    }

    pub(super) fn set_terms(&self, subscription: &Subscription, terms: Arc<Terms>, announce: bool) {
        subscription.post(Input::Terms {
            terms,
            state: self.state.clone(),
            announce,
        });
    }

    /// Adds a subscription that is not configured. It hears of nothing until it is started.
    pub(super) fn add(
        &mut self,
        core: &Core,
        origin: impl FnOnce(u32) -> Origin,
        terms: Terms,
    ) -> Result<Arc<Subscription>, Refusal> {
        self.expire(core);
        let limit = core.limits.connections;
        if self.dynamic.len() >= limit {
            let message = format!("the device has its limit of {limit} subscriptions");
            return Err(refusal::INSUFFICIENT_RESOURCES.because(message));
        }
        let id = loop {
            let id = self.next_id;
            self.next_id = id.checked_add(1).unwrap_or(FIRST_DYNAMIC_ID);
            let configured = &self.config().subscriptions.subscription;
            if !self.dynamic.contains_key(&id) && !configured.contains_key(id) {
                break id;
            }
        };
        let subscription = Subscription::new(id, origin(id), Arc::new(terms));
        self.dynamic.insert(id, subscription.clone());
        Ok(subscription)
    }

    /// Drops the subscriptions whose `uri` nobody has fetched in time.
    pub(super) fn expire(&mut self, core: &Core) {
        let is_old = |since: &Instant| since.elapsed() > core.limits.hello_timeout;
        self.dynamic.retain(|_, each| {
            let status = each.status();
            match &each.origin {
                Origin::Dynamic { since, .. } if !status.listening => {
                    !is_old(since) && !status.terms.has_stopped()
                }
                _ => true,
            }
        });
    }

    /// From here on the subscription hears of all that happens. It sends none of it until the
    /// pause is dropped.
    pub(super) fn listen(&self, subscription: &Subscription) -> Pause {
        let mut status = subscription.status();
        (status.listening, status.state) = (true, ReceiverState::Active);
        let (terms, resync) = (
            status.terms.clone(),
            std::mem::take(&mut status.wants_resync),
        );
        drop(status);
        let pause = subscription.pause();
        self.set_terms(subscription, terms, subscription.is_configured());
        if resync {
            subscription.post(Input::Resync);
        }
        pause
    }

    /// Starts the thread of a subscription that is not configured. A link that is not the
    /// session's own is closed when the subscription ends.
    pub(super) fn start(
        &mut self,
        core: &Arc<Core>,
        subscription: &Arc<Subscription>,
        session: &Arc<Session>,
        link: Arc<dyn Link>,
    ) -> Result<Pause, Refusal> {
        let (publisher, own, session) = (core.push.clone(), subscription.clone(), session.clone());
        let pause = self.listen(subscription);
        let started = spawn(move || {
            let mut send = |message: &str| link.send(&[message.as_bytes()]);
            Feed::run(&publisher, &own, &session, &mut send);
            publisher.registry().end(own.id, None);
            own.stop_listening(ReceiverState::Suspended);
            if session.link.is_none() {
                link.close();
            }
        });
        started.inspect_err(|_| self.end(subscription.id, None))?;
        Ok(pause)
    }

    /// Ends a subscription that is not configured, after what it has already heard of.
    pub(super) fn end(&mut self, id: u32, reason: Option<&'static Reason>) {
        if let Some(subscription) = self.dynamic.remove(&id) {
            subscription.post(Input::End(reason));
        }
    }
}

pub(super) fn spawn(run: impl FnOnce() + Send + 'static) -> Result<(), Refusal> {
    let thread = std::thread::Builder::new().name("txid-push".into());
    match thread.stack_size(STACK).spawn(run) {
        Ok(_) => Ok(()),
        Err(error) => {
            Err(refusal::INSUFFICIENT_RESOURCES.because(format!("cannot start a thread: {error}")))
        }
    }
}
