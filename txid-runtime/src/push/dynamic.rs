//! The rpcs by which a client makes, changes and ends its own subscriptions.

use std::sync::Arc;
use std::time::Instant;

use super::STREAM;
use super::model::{
    CreateInput, CreateSubscription, DeleteSubscription, Encoding, EstablishInput, EstablishOutput,
    EstablishSubscription, GivenSelectionFilter, GivenStreamFilter, GivenTarget, IdInput,
    KillSubscription, ModifiedTrigger, ModifyInput, ModifySubscription, OnChange, Policy,
    ResyncSubscription, SelectionFilter, StreamFilter, Target, Trigger,
};
use super::publisher::Registry;
use super::refusal::{self, Reason, Refusal};
use super::subscription::{Input, Origin, Pause, Subscription};
use super::terms::{Source, Spec, Terms, unsupported};
use crate::datastore::lock;
use crate::schema::Node;
use crate::server::{Builder, Call, Core, Output, Session};
use crate::tree::{Branch, ClientTxid};
use crate::{Anydata, Error, ErrorTag};

pub(super) fn install(builder: &mut Builder) {
    builder.operation::<CreateSubscription>(create);
    builder.operation::<EstablishSubscription>(|core, call| {
        establish(core, &call).map_err(|refusal| {
            refusal.within(match call.input.typed::<EstablishInput>().target {
                Some(GivenTarget::Datastore { .. }) => &refusal::ESTABLISH_DATASTORE,
                _ => &refusal::ESTABLISH_STREAM,
            })
        })
    });
    builder.operation::<ModifySubscription>(|core, call| {
        let input: &ModifyInput = call.input.typed();
        modify(core, call.session, input).map_err(|refusal| {
            refusal.within(match (&input.target, &input.update_trigger) {
                (None | Some(GivenTarget::Stream { .. }), None) => &refusal::MODIFY_STREAM,
                _ => &refusal::MODIFY_DATASTORE,
            })
        })
    });
    builder.operation::<DeleteSubscription>(|core, call| {
        delete(core, &call).map_err(|refusal| refusal.within(&refusal::DELETE))
    });
    builder.operation::<KillSubscription>(|core, call| {
        kill(core, &call).map_err(|refusal| refusal.within(&refusal::DELETE))
    });
    builder.operation::<ResyncSubscription>(|core, call| {
        resync(core, &call).map_err(|refusal| refusal.within(&refusal::RESYNC))
    });
}

impl Registry {
    /// A dynamic subscription that the session may manage, or without one anybody's. Over RESTCONF
    /// that goes by the user (RFC 8650 section 3.4), since each request is a session of its own.
    pub(super) fn find(
        &mut self,
        core: &Core,
        id: Option<u32>,
        session: Option<&Session>,
        otherwise: &'static Reason,
    ) -> Result<Arc<Subscription>, Refusal> {
        self.expire(core);
        let id = id.unwrap_or_default();
        let found = self.dynamic.get(&id).filter(|found| {
            let Origin::Dynamic { owner, .. } = &found.origin else {
                return false;
            };
            session.is_none_or(|session| match (&owner.link, &session.link) {
                (None, None) => owner.user.name() == session.user.name(),
                _ => owner.id == session.id,
            })
        });
        let whose = session.map_or("", |_| " of this subscriber");
        let message = || format!("there is no dynamic subscription {id}{whose}");
        found.cloned().ok_or_else(|| otherwise.because(message()))
    }
}

/// An `ok` that comes after all that the pause has let through, and before all that it holds back.
fn reply_within(pause: Option<Pause>) -> Output {
    pause.iter().for_each(Pause::wait);
    Output {
        parameters: None,
        after_reply: pause.map(|pause| Box::new(|| drop(pause)) as _),
    }
}

/// Only over NETCONF do replies and notifications share a connection.
fn pause(subscription: &Subscription, session: &Session) -> Option<Pause> {
    session.link.as_ref().map(|_| subscription.pause())
}

/// A session has one kind of subscription or the other (RFC 8640 section 3).
fn mixed() -> Error {
    let message = "create-subscription and establish-subscription cannot share a session";
    Error::protocol(ErrorTag::OperationNotSupported, message)
}

fn is_plain(subscription: &Arc<Subscription>) -> bool {
    matches!(subscription.origin, Origin::Plain { .. })
}

fn create(core: &Arc<Core>, call: Call<'_>) -> Result<Output, Error> {
    let (input, session): (&CreateInput, _) = (call.input.typed(), call.session);
    let failed = |message| Err(Error::protocol(ErrorTag::OperationFailed, message));
    let Some(link) = session.link.clone() else {
        let message = "create-subscription is an operation of NETCONF only";
        return Err(Error::protocol(ErrorTag::OperationNotSupported, message));
    };
    if input.start_time.is_some() {
        return failed("this device keeps no notifications to replay");
    }
    if input.stop_time.is_some() {
        let error = Error::protocol(ErrorTag::MissingElement, "a stopTime needs a startTime");
        return Err(error.with_bad_element("startTime"));
    }
    let spec = input
        .filter
        .as_ref()
        .map(|filter| match crate::filter::expression(&filter.0)? {
            Some(text) => Spec::xpath(core.stores.root(), text, filter),
            None => Ok(Spec::Subtree(filter.clone())),
        });
    let mut registry = core.push.registry();
    match registry.of_session(session).next().map(is_plain) {
        Some(true) => return failed("this session already has a subscription"),
        Some(false) => return Err(mixed()),
        None => {}
    }
    let stream = input.stream.as_deref().map_or(STREAM, str::trim);
    let context = registry.context(core);
    let terms = Terms::of_stream(context, stream, spec.transpose()?, Encoding::Xml)?;
    let owner = session.clone();
    let subscription = registry.add(core, |_| Origin::Plain { owner }, terms)?;
    let pause = registry.start(core, &subscription, session, link)?;
    drop(registry);
    Ok(reply_within(Some(pause)))
}

fn establish(core: &Arc<Core>, call: &Call<'_>) -> Result<Output, Refusal> {
    let (input, session): (&EstablishInput, _) = (call.input.typed(), call.session);
    let request = lock(&core.push.requests).get(&session.id).cloned();
    let encoding = input.encoding.or(request.as_ref().map(|r| r.encoding));
    if session.link.is_some() && encoding == Some(Encoding::Json) {
        return Err(refusal::ENCODING_UNSUPPORTED.because("NETCONF carries only XML"));
    }
    let policy = Policy {
        target: target(core.stores.root(), input.target.as_ref(), None)?,
        stop_time: input.stop_time.as_deref().map(|time| time.trim().into()),
        encoding: encoding.or(Some(Encoding::Xml)),
        update_trigger: input.update_trigger.clone(),
        ..Policy::default()
    };
    let mut registry = core.push.registry();
    if registry.of_session(session).any(is_plain) {
        return Err(mixed().into());
    }
    let txids = input.txids.over(ClientTxid::default());
    let terms = unexpired(Terms::new(registry.context(core), policy, txids)?)?;
    let origin = |id| Origin::Dynamic {
        owner: session.clone(),
        uri: request.map(|request| format!("{}{id}", request.uri_prefix)),
        since: Instant::now(),
    };
    let subscription = registry.add(core, origin, terms)?;
    let start = |link| registry.start(core, &subscription, session, link);
    let pause = session.link.clone().map(start).transpose()?;
    drop(registry);
    let output = EstablishOutput {
        id: Some(subscription.id),
        uri: subscription.uri().cloned(),
    };
    Ok(Output {
        parameters: Output::of(call.operation, Branch::new(Box::new(output))).parameters,
        ..reply_within(pause)
    })
}

fn unexpired(terms: Terms) -> Result<Terms, Error> {
    if terms.has_stopped() {
        let error = Error::new(ErrorTag::InvalidValue, "the stop-time has passed");
        return Err(error.with_bad_element("stop-time"));
    }
    Ok(terms)
}

/// The target that an rpc gives. What it leaves out stays as it was `before`.
fn target(
    root: Node,
    given: Option<&GivenTarget>,
    before: Option<&Target>,
) -> Result<Option<Target>, Refusal> {
    let xpath = |any: &Anydata| Spec::xpath(root, any.0.text(), any).map_err(unsupported);
    let mut target = match given.cloned() {
        None => return Ok(before.cloned()),
        Some(GivenTarget::Stream {
            replay_start_time: Some(_),
            ..
        }) => return Err(refusal::REPLAY_UNSUPPORTED.because("this device keeps no replay log")),
        Some(GivenTarget::Stream {
            stream,
            stream_filter,
            ..
        }) => Target::Stream {
            stream: stream.map(|stream| stream.trim().into()),
            stream_filter: match stream_filter {
                None => None,
                Some(GivenStreamFilter::Name(name)) => Some(StreamFilter::StreamFilterName(name)),
                Some(GivenStreamFilter::Subtree(any)) => Some(Spec::Subtree(any).into()),
                Some(GivenStreamFilter::XPath(any)) => Some(xpath(&any)?.into()),
            },
        },
        Some(GivenTarget::Datastore {
            datastore,
            selection_filter,
        }) => Target::Datastore {
            datastore,
            selection_filter: match selection_filter {
                None => None,
                Some(GivenSelectionFilter::Name(name)) => {
                    Some(SelectionFilter::SelectionFilterRef(name))
                }
                Some(GivenSelectionFilter::Subtree(any)) => Some(Spec::Subtree(any).into()),
                Some(GivenSelectionFilter::XPath(any)) => Some(xpath(&any)?.into()),
            },
        },
    };
    match (&mut target, before.cloned()) {
        (_, None) => {}
        (
            Target::Stream {
                stream,
                stream_filter: filter,
            },
            Some(Target::Stream {
                stream: old_stream,
                stream_filter: old_filter,
            }),
        ) => (*stream, *filter) = (stream.take().or(old_stream), filter.take().or(old_filter)),
        (
            Target::Datastore {
                selection_filter: filter,
                ..
            },
            Some(Target::Datastore {
                selection_filter: old_filter,
                ..
            }),
        ) => *filter = filter.take().or(old_filter),
        _ => {
            let message = "a subscription cannot change between a stream and a datastore";
            return Err(Error::new(ErrorTag::InvalidValue, message).into());
        }
    }
    Ok(Some(target))
}

fn modify(core: &Core, session: &Session, input: &ModifyInput) -> Result<Output, Refusal> {
    let mut registry = core.push.registry();
    let subscription = registry.find(
        core,
        input.id,
        Some(session),
        &refusal::NO_SUCH_SUBSCRIPTION,
    )?;
    let old = subscription.terms();
    let mut policy = old.policy.clone();
    policy.target = target(
        core.stores.root(),
        input.target.as_ref(),
        policy.target.as_ref(),
    )?;
    if let Some(time) = &input.stop_time {
        policy.stop_time = Some(time.trim().into());
    }
    policy.update_trigger = match (&input.update_trigger, policy.update_trigger) {
        (None, trigger) => trigger,
        (Some(ModifiedTrigger::Periodic(given)), trigger) => {
            let mut periodic = given.clone();
            if let (None, Some(Trigger::Periodic(old))) = (&given.anchor_time, trigger) {
                periodic.anchor_time.clone_from(&old.anchor_time);
            }
            Some(Trigger::Periodic(periodic))
        }
        (Some(ModifiedTrigger::OnChange(given)), trigger) => {
            let mut on_change = match trigger {
                Some(Trigger::OnChange(on_change)) => on_change,
                _ => OnChange::default().into(),
            };
            on_change.dampening_period = given.dampening_period.or(on_change.dampening_period);
            Some(Trigger::OnChange(on_change))
        }
    };
    let terms = Terms::new(registry.context(core), policy, input.txids.over(old.txids))?;
    let terms = Arc::new(unexpired(terms)?);
    let pause = pause(&subscription, session);
    // With no reply to mark where the new terms begin, a notification does (RFC 8650 section 3.4).
    registry.set_terms(&subscription, terms, pause.is_none());
    drop(registry);
    Ok(reply_within(pause))
}

fn id(call: &Call<'_>) -> Option<u32> {
    call.input.typed::<IdInput>().id
}

fn delete(core: &Core, call: &Call<'_>) -> Result<Output, Refusal> {
    let (mut registry, unknown) = (core.push.registry(), &refusal::NO_SUCH_SUBSCRIPTION);
    let subscription = registry.find(core, id(call), Some(call.session), unknown)?;
    let pause = pause(&subscription, call.session);
    registry.end(subscription.id, None);
    drop(registry);
    Ok(reply_within(pause))
}

fn kill(core: &Core, call: &Call<'_>) -> Result<Output, Refusal> {
    let (mut registry, unknown) = (core.push.registry(), &refusal::NO_SUCH_SUBSCRIPTION);
    let subscription = registry.find(core, id(call), None, unknown)?;
    let own = subscription.owner().filter(|o| o.id == call.session.id);
    let pause = own.and_then(|session| pause(&subscription, session));
    registry.end(subscription.id, Some(unknown));
    drop(registry);
    Ok(reply_within(pause))
}

fn resync(core: &Core, call: &Call<'_>) -> Result<Output, Refusal> {
    let (mut registry, unknown) = (core.push.registry(), &refusal::NO_SUCH_SUBSCRIPTION_RESYNC);
    let subscription = registry.find(core, id(call), Some(call.session), unknown)?;
    if !matches!(subscription.terms().source, Source::OnChange(_)) {
        let message = "only an on-change subscription can be resynchronized";
        return Err(refusal::ON_CHANGE_SYNC_UNSUPPORTED.because(message));
    }
    let pause = pause(&subscription, call.session);
    subscription.post(Input::Resync);
    drop(registry);
    Ok(reply_within(pause))
}
