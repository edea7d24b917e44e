//! The state data of streams and subscriptions.

use super::STREAM;
use super::model::{ConfiguredState, ReceiverEntry, ReceiverState, Root};
use super::subscription::{Origin, Subscription};
use crate::server::{Builder, Core};

const DESCRIPTION: &str = "Every notification of the device";

pub(super) fn install(builder: &mut Builder, part: usize) {
    builder.providers.push(Box::new(move |core, request, root| {
        if request.selects_part(part) {
            let root: &mut Root = root.parts_mut()[part].typed_mut();
            add_streams(root);
            add_subscriptions(core, root);
        }
        Ok(())
    }));
}

/// Whether the node is in `/subscriptions`, where dynamic ones are state in nodes of configuration.
#[cfg(feature = "restconf")]
pub(crate) fn shows_dynamic_subscriptions(node: crate::schema::Node) -> bool {
    crate::xpath::lineage(node).any(|node| {
        (node.module.name, node.name) == ("ietf-subscribed-notifications", "subscriptions")
    })
}

fn add_streams(root: &mut Root) {
    root.streams.stream.get_or_insert(STREAM).description = Some(DESCRIPTION.into());
    let stream = root.netconf.streams.stream.get_or_insert(STREAM);
    (stream.description, stream.replay_support) = (Some(DESCRIPTION.into()), Some(false));
}

fn add_subscriptions(core: &Core, root: &mut Root) {
    let mut registry = core.push.registry();
    registry.expire(core);
    let list = &mut root.subscriptions.subscription;
    list.for_each_mut(|entry| {
        entry.configured_subscription_state = Some(match entry.terms(registry.context(core)) {
            Ok(terms) if terms.has_stopped() => ConfiguredState::Concluded,
            Ok(_) => ConfiguredState::Valid,
            Err(_) => ConfiguredState::Invalid,
        });
        let id = entry.id;
        entry.receivers.receiver.for_each_mut(|receiver| {
            match registry.configured.get(&(id, receiver.name.clone())) {
                Some(subscription) => report(subscription, receiver),
                None => receiver.state = Some(ReceiverState::Disconnected),
            }
        });
    });
    for (&id, subscription) in &registry.dynamic {
        let Origin::Dynamic { owner, uri, .. } = &subscription.origin else {
            continue;
        };
        if list.contains_key(id) {
            continue;
        }
        let (entry, terms) = (list.get_or_insert(id), subscription.terms());
        (entry.policy, entry.uri) = (terms.policy.clone(), uri.clone());
        entry.with_etag = terms.txids.etag.map(|_| true);
        entry.with_last_modified = terms.txids.last_modified.map(|_| true);
        let receivers = &mut entry.receivers.receiver;
        report(subscription, receivers.get_or_insert(owner.user.name()));
    }
}

fn report(subscription: &Subscription, receiver: &mut ReceiverEntry) {
    let status = subscription.status();
    receiver.state = Some(status.state);
    receiver.sent_event_records = Some(status.sent);
    receiver.excluded_event_records = Some(status.excluded);
}
