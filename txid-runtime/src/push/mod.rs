//! Notifications (RFC 5277 and 6470), subscriptions (RFC 8639), YANG-Push (RFC 8641) and the
//! comparison of datastores (RFC 9144).
//!
//! A device with the feature `push` serves all of these unasked. Firmware adds its own
//! notifications with a [`Notifier`], and carries configured subscriptions with a [`Transport`].

mod base_events;
mod compare;
mod configured;
mod dynamic;
mod event;
mod feed;
mod message;
mod model;
mod notifier;
mod on_change;
mod outbox;
mod patch;
mod publisher;
mod refusal;
#[cfg(feature = "restconf")]
mod restconf;
mod state;
mod subscription;
mod terms;
mod turn;

pub use configured::{Connection, Receiver, Transport};
pub use model::Encoding;
pub use notifier::{Notifier, Within};
pub(crate) use publisher::Publisher;
#[cfg(feature = "restconf")]
pub(crate) use restconf::Attached;
#[cfg(feature = "restconf")]
pub(crate) use state::shows_dynamic_subscriptions;
#[cfg(feature = "restconf")]
pub(crate) use subscription::Request;

use std::sync::Arc;

use crate::InteriorNode;
use crate::server::{Builder, Implemented};

/// The one event stream, which has every notification.
const STREAM: &str = "NETCONF";

pub(crate) fn install(builder: &mut Builder, transport: Option<Arc<dyn Transport>>) {
    announce(builder);
    let part = builder.parts.len();
    builder.parts.push(model::Root::table());
    publisher::install(builder, part, transport);
    state::install(builder, part);
    dynamic::install(builder);
    base_events::install(builder);
    builder.operation::<model::Reset>(configured::reset);
    builder.operation::<model::Compare>(compare::compare);
}

fn announce(builder: &mut Builder) {
    let capability = |name| format!("urn:ietf:params:netconf:capability:{name}:1.0");
    let capabilities = ["notification", "interleave"].map(capability);
    builder.capabilities.extend(capabilities);
    let mut features = vec!["configured", "encode-xml", "subtree", "xpath"];
    features.extend(cfg!(feature = "json").then_some("encode-json"));
    let ours = [
        txid_yang_models::TXID_YANG_PUSH,
        txid_yang_models::TXID_NMDA_COMPARE,
    ];
    let modules = &mut builder.modules;
    modules.extend(ours.map(|module| Implemented::new(module.name, module.revision, &[])));
    modules.extend([
        Implemented::new("ietf-subscribed-notifications", "2019-09-09", &features),
        Implemented::new("ietf-yang-push", "2019-09-09", &["on-change"]),
        Implemented::new("ietf-nmda-compare", "2021-12-10", &[]),
        Implemented::new("ietf-netconf-notifications", "2012-02-06", &[]).yang_1(),
        Implemented::new("ietf-yang-patch", "2017-02-22", &[]).imported(),
        Implemented::new("ietf-restconf", "2017-01-26", &[]).imported(),
        Implemented::new("ietf-interfaces", "2018-02-20", &[]).imported(),
        Implemented::new("ietf-ip", "2018-02-22", &[]).imported(),
        Implemented::new("ietf-network-instance", "2019-01-21", &[]).imported(),
        Implemented::new("ietf-yang-schema-mount", "2019-01-14", &[]).imported(),
    ]);
    let restconf = Implemented::new("ietf-restconf-subscribed-notifications", "2019-11-17", &[]);
    modules.push(match cfg!(feature = "restconf") {
        true => restconf,
        false => restconf.imported(),
    });
}
