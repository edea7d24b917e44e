//! The nodes of the standard modules, as far as they are implemented.

mod data;
mod notifications;
mod operations;

pub(super) use data::*;
pub(super) use notifications::*;
pub(super) use operations::*;

use crate::codec::Name;
use crate::{Container, Identityref, Module};

macro_rules! modules {
    ($($module:ident: $name:tt, $prefix:tt, $revision:tt, $namespace:tt;)*) => {$(
        #[derive(Module)]
        #[yang(name = $name, prefix = $prefix, revision = $revision, namespace = $namespace)]
        #[yang(source = crate::schema::table::NO_TEXT)]
        pub(super) struct $module;
    )*};
}

modules! {
    Sn: "ietf-subscribed-notifications", "sn", "2019-09-09",
        "urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications";
    Yp: "ietf-yang-push", "yp", "2019-09-09", "urn:ietf:params:xml:ns:yang:ietf-yang-push";
    Rsn: "ietf-restconf-subscribed-notifications", "rsn", "2019-11-17",
        "urn:ietf:params:xml:ns:yang:ietf-restconf-subscribed-notifications";
    Ncn: "ietf-netconf-notifications", "ncn", "2012-02-06",
        "urn:ietf:params:xml:ns:yang:ietf-netconf-notifications";
    Cmp: "ietf-nmda-compare", "cmp", "2021-12-10", "urn:ietf:params:xml:ns:yang:ietf-nmda-compare";
    TxidYp: "ietf-netconf-txid-yang-push", "ietf-netconf-txid-yp", "2025-08-01",
        "urn:ietf:params:xml:ns:yang:ietf-netconf-txid-yang-push";
    TxidCmp: "ietf-netconf-txid-nmda-compare", "ietf-netconf-txid-nmda-compare", "2025-08-01",
        "urn:ietf:params:xml:ns:yang:ietf-netconf-txid-nmda-compare";
}

// RFC 5277 has no YANG, so these two are exported. Other servers give them the same names.
#[derive(Module)]
#[yang(name = "notifications", prefix = "ncEvent", revision = "2008-07-14")]
#[yang(namespace = "urn:ietf:params:xml:ns:netconf:notification:1.0")]
pub(super) struct Notifications;

#[derive(Module)]
#[yang(name = "nc-notifications", prefix = "manageEvent")]
#[yang(revision = "2008-07-14")]
#[yang(namespace = "urn:ietf:params:xml:ns:netmod:notification")]
pub(super) struct NcNotifications;

/// A name in the module `M`, for what is written without being in the schema.
pub(super) const fn name<M: Module>(local: &'static str) -> Name {
    Name::new(M::TABLE.name, M::TABLE.namespace, local)
}

/// How the notifications of a subscription are encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Identityref)]
#[yang(module = Sn, base = "ietf-subscribed-notifications:encoding")]
#[non_exhaustive]
pub enum Encoding {
    /// The `notification` element of RFC 5277.
    #[yang(name = "encode-xml")]
    Xml,
    /// The `ietf-restconf:notification` object of RFC 8040. It needs the feature `json`.
    #[yang(name = "encode-json")]
    Json,
}

#[derive(Clone, Default, Container)]
#[yang(module = Sn)]
#[yang(operation = EstablishSubscription, operation = ModifySubscription)]
#[yang(operation = DeleteSubscription, operation = KillSubscription)]
#[yang(operation = ResyncSubscription, operation = CreateSubscription, operation = Compare)]
#[yang(notification = SubscriptionStarted, notification = SubscriptionModified)]
#[yang(notification = NetconfConfigChange, notification = NetconfConfirmedCommit)]
#[yang(notification = NetconfSessionStart, notification = NetconfSessionEnd)]
pub(super) struct Root {
    #[yang(config = false)]
    pub streams: Container<Streams>,
    pub filters: Container<Filters>,
    pub subscriptions: Container<Subscriptions>,
    #[yang(module = NcNotifications, config = false)]
    pub netconf: Container<Netconf>,
}
