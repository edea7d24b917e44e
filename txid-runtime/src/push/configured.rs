//! Configured subscriptions (RFC 8639 section 2.5), which the firmware's transport carries.

use std::io;
use std::net::IpAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::feed::{Feed, Stop};
use super::model::{self, Encoding, ReceiverState, ResetOutput};
use super::publisher::{Publisher, Registry, spawn};
use super::refusal::{self, Refusal};
use super::subscription::{Input, Origin, Subscription};
use super::terms::{Context, Terms};
use crate::schema::Key;
use crate::server::{self, Call, Core, Output, Session};
use crate::tree::{Branch, ClientTxid};
use crate::value::date_and_time;
use crate::{Error, ErrorTag, User};

/// The wait before connecting again, which doubles from the first of these to the second.
const RETRY: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(60));

/// Connects to the receivers of configured subscriptions. Given to
/// [`Device::push_transport`](crate::Device::push_transport).
pub trait Transport: Send + Sync + 'static {
    /// Connects to one receiver, on a thread of that receiver's own.
    ///
    /// # Errors
    ///
    /// After an error, it is called again with a growing delay.
    fn connect(&self, receiver: &Receiver) -> io::Result<Box<dyn Connection>>;
}

/// The way to one receiver. It is dropped when the receiver is removed or reset.
pub trait Connection: Send {
    /// Whose access rights decide what the receiver is sent.
    fn user(&self) -> User;

    /// Sends one whole notification. It may wait while the receiver does not read, though it
    /// should not for ever.
    ///
    /// # Errors
    ///
    /// After an error, the connection is dropped and the subscription starts anew on another.
    fn send(&mut self, notification: &str) -> io::Result<()>;
}

/// One receiver of a configured subscription.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receiver {
    /// The subscription's `id`.
    pub subscription: u32,
    /// The receiver's `name`, from which the firmware has to know where it is.
    pub name: String,
    /// The subscription's `transport`, as `module:identity`.
    pub transport: Option<String>,
    /// The subscription's `source-address`.
    pub source_address: Option<IpAddr>,
    /// The subscription's `encoding`, or else XML.
    pub encoding: Encoding,
}

impl model::Subscription {
    pub(super) fn terms(&self, context: Context<'_>) -> Result<Terms, Refusal> {
        let flags = [self.with_etag, self.with_last_modified].map(|flag| flag == Some(true));
        let txids = ClientTxid::request(flags[0], flags[1]);
        Terms::new(context, self.policy.clone(), txids)
    }

    fn receiver(&self, name: &str) -> Receiver {
        Receiver {
            subscription: self.id,
            name: name.to_owned(),
            transport: self.policy.transport.as_ref().map(ToString::to_string),
            source_address: self.source_address,
            encoding: self.policy.encoding.unwrap_or(Encoding::Xml),
        }
    }
}

/// Starts, modifies and ends subscriptions until they are those that running has.
pub(super) fn follow(core: &Arc<Core>, registry: &mut Registry) {
    let Some(transport) = registry.transport.clone() else {
        return;
    };
    let mut before = std::mem::take(&mut registry.configured);
    let config = registry.config().subscriptions.clone();
    for entry in &config.subscription {
        let terms = entry.terms(registry.context(core)).map(Arc::new);
        for name in entry.receivers.receiver.iter().map(|entry| &entry.name) {
            let (key, receiver) = ((entry.id, name.clone()), entry.receiver(name));
            let mut old = before.remove(&key);
            let terms = match &terms {
                Ok(terms) => terms,
                Err(refusal) => {
                    let reason = Some(refusal.termination());
                    old.iter().for_each(|old| old.post(Input::End(reason)));
                    continue;
                }
            };
            // One that has concluded, or needs another connection, can only start anew.
            let is_over = |old: &mut Arc<Subscription>| {
                let reachable = matches!(&old.origin, Origin::Configured(to) if *to == receiver);
                !reachable || old.terms().has_stopped() && !terms.has_stopped()
            };
            if let Some(over) = old.take_if(is_over) {
                over.post(Input::End(Some(&refusal::NO_SUCH_SUBSCRIPTION)));
            }
            let subscription = match old {
                Some(old) if old.terms().is_same(terms) => old,
                Some(old) => {
                    registry.set_terms(&old, terms.clone(), true);
                    old
                }
                None => start(&core.push, &transport, receiver, terms),
            };
            registry.configured.insert(key, subscription);
        }
    }
    for removed in before.into_values() {
        removed.post(Input::End(Some(&refusal::NO_SUCH_SUBSCRIPTION)));
    }
}

fn start(
    publisher: &Arc<Publisher>,
    transport: &Arc<dyn Transport>,
    receiver: Receiver,
    terms: &Arc<Terms>,
) -> Arc<Subscription> {
    let origin = Origin::Configured(receiver.clone());
    let subscription = Subscription::new(receiver.subscription, origin, terms.clone());
    let (publisher, transport, own) = (publisher.clone(), transport.clone(), subscription.clone());
    let started = spawn(move || {
        keep_connected(&publisher, &*transport, &receiver, &own);
        own.stop_listening(ReceiverState::Disconnected);
    });
    if started.is_err() {
        subscription.stop_listening(ReceiverState::Disconnected);
    }
    subscription
}

fn keep_connected(
    publisher: &Publisher,
    transport: &dyn Transport,
    receiver: &Receiver,
    subscription: &Subscription,
) {
    let mut delay = RETRY.0;
    while !subscription.terms().has_stopped() {
        let connect = || transport.connect(receiver).map(|to| (to.user(), to));
        match contained(connect) {
            Ok((user, mut connection)) => {
                let (session, since) = (session_of(user), Instant::now());
                drop(publisher.registry().listen(subscription));
                let mut send = |message: &str| contained(|| connection.send(message));
                if Feed::run(publisher, subscription, &session, &mut send) == Stop::Ended {
                    return;
                }
                subscription.stop_listening(ReceiverState::Connecting);
                if since.elapsed() > delay {
                    delay = RETRY.0;
                }
            }
            Err(error) => {
                let (subscription, receiver) = (receiver.subscription, &receiver.name);
                tracing::warn!(subscription, ?receiver, %error, "cannot connect to a receiver");
            }
        }
        // Besides the end, only a reset is posted to a subscription that is not listening.
        subscription.next(Some(Instant::now() + delay));
        if subscription.status().ended {
            return;
        }
        delay = (delay * 2).min(RETRY.1);
    }
}

/// A panic of the firmware's transport is a failure like any other.
fn contained<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(io::Error::other("it panicked")))
}

/// Stands for a receiver wherever rights are looked up. It is not among the device's sessions.
fn session_of(user: User) -> Session {
    Session {
        id: 0,
        user,
        transport: server::Transport::Local,
        source_host: None,
        login_time: SystemTime::now(),
        counters: Default::default(),
        link: None,
    }
}

/// The `reset` action of a receiver.
pub(super) fn reset(core: &Arc<Core>, call: Call<'_>) -> Result<Output, Error> {
    let keys = call.parent.0.iter().filter_map(|step| step.key.as_ref());
    let keys: Vec<_> = keys.flat_map(Key::texts).collect();
    let registry = core.push.registry();
    let found = match &keys[..] {
        [id, name] => id
            .parse()
            .ok()
            .and_then(|id| registry.configured.get(&(id, name.to_string()))),
        _ => None,
    };
    let subscription = found.ok_or_else(|| {
        let message = "this is no receiver of a valid configured subscription with a transport";
        Error::new(ErrorTag::DataMissing, message).at(call.parent.clone())
    })?;
    subscription.post(Input::Disconnect);
    let time = Some(date_and_time(SystemTime::now()));
    let output = Branch::new(Box::new(ResetOutput { time }));
    Ok(Output::of(call.operation, output))
}
