//! Streams, filters and subscriptions, as configuration and state.

use std::net::IpAddr;

use super::{Encoding, Reset, Rsn, TxidYp, Yp};
use crate::server::datastores::DatastoreRef;
use crate::{Anydata, Choice, Container, Enumeration, LeafList, List, XPath};

const DATE_AND_TIME: &str = r"\d{4}-\d{2}-\d{2}T\d{2}:\d{2}:\d{2}(\.\d+)?(Z|[\+\-]\d{2}:\d{2})";

#[derive(Clone, Default, Container)]
pub(crate) struct Streams {
    pub stream: List<Stream>,
}

#[derive(Clone, Container)]
pub(crate) struct Stream {
    #[yang(key)]
    pub name: String,
    pub description: Option<String>,
}

/// RFC 5277 section 3.2.5.
#[derive(Clone, Default, Container)]
pub(crate) struct Netconf {
    pub streams: Container<NetconfStreams>,
}

#[derive(Clone, Default, Container)]
pub(crate) struct NetconfStreams {
    pub stream: List<NetconfStream>,
}

#[derive(Clone, Container)]
pub(crate) struct NetconfStream {
    #[yang(key)]
    pub name: String,
    pub description: Option<String>,
    #[yang(name = "replaySupport")]
    pub replay_support: Option<bool>,
}

#[derive(Clone, Default, Container)]
pub(crate) struct Filters {
    pub stream_filter: List<NamedStreamFilter>,
    #[yang(module = Yp)]
    pub selection_filter: List<NamedSelectionFilter>,
}

#[derive(Clone, Container)]
pub(crate) struct NamedStreamFilter {
    #[yang(key)]
    pub name: String,
    #[yang(choice)]
    pub filter_spec: Option<StreamSpec>,
}

#[derive(Clone, Container)]
pub(crate) struct NamedSelectionFilter {
    #[yang(key)]
    pub filter_id: String,
    #[yang(choice)]
    pub filter_spec: Option<SelectionSpec>,
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum StreamSpec {
    StreamSubtreeFilter(Anydata),
    StreamXpathFilter(XPath),
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum SelectionSpec {
    DatastoreSubtreeFilter(Anydata),
    DatastoreXpathFilter(XPath),
}

#[derive(Clone, Default, Container)]
pub(crate) struct Subscriptions {
    pub subscription: List<Subscription>,
}

#[derive(Clone, Container)]
pub(crate) struct Subscription {
    #[yang(key)]
    pub id: u32,
    #[yang(flatten)]
    pub policy: Policy,
    pub source_address: Option<IpAddr>,
    #[yang(config = false)]
    pub configured_subscription_state: Option<ConfiguredState>,
    pub receivers: Container<Receivers>,
    #[yang(module = Rsn, config = false)]
    pub uri: Option<String>,
    #[yang(module = TxidYp)]
    pub with_etag: Option<bool>,
    #[yang(module = TxidYp)]
    pub with_last_modified: Option<bool>,
}

#[derive(Clone, Default, PartialEq, Container)]
pub(crate) struct Policy {
    #[yang(choice, mandatory)]
    pub target: Option<Target>,
    #[yang(pattern = DATE_AND_TIME)]
    pub stop_time: Option<String>,
    // An identity of one of the firmware's modules, which no enum here could list. As XPath it is
    // one qualified name, whose prefix each encoding resolves as it would an identity's.
    #[yang(pattern = r"[\w.\-_]+:[\w.\-_]+")]
    pub transport: Option<XPath>,
    pub encoding: Option<Encoding>,
    pub purpose: Option<String>,
    #[yang(choice, module = Yp, parent_when = "ietf-yang-push:datastore")]
    pub update_trigger: Option<Trigger>,
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum Target {
    Stream {
        #[yang(choice)]
        stream_filter: Option<StreamFilter>,
        #[yang(mandatory)]
        stream: Option<String>,
    },
    #[yang(module = Yp)]
    Datastore {
        #[yang(mandatory)]
        datastore: Option<DatastoreRef>,
        #[yang(choice)]
        selection_filter: Option<SelectionFilter>,
    },
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum StreamFilter {
    #[yang(leafref = "/filters/stream-filter/name")]
    StreamFilterName(String),
    WithinSubscription {
        #[yang(choice)]
        filter_spec: Option<StreamSpec>,
    },
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum SelectionFilter {
    #[yang(leafref = "/ietf-subscribed-notifications:filters/selection-filter/filter-id")]
    SelectionFilterRef(String),
    WithinSubscription {
        #[yang(choice)]
        filter_spec: Option<SelectionSpec>,
    },
}

#[derive(Clone, PartialEq, Choice)]
pub(crate) enum Trigger {
    #[yang(presence)]
    Periodic(Container<Periodic>),
    #[yang(presence)]
    OnChange(Container<OnChange>),
}

#[derive(Clone, Default, PartialEq, Container)]
pub(crate) struct Periodic {
    #[yang(mandatory)]
    pub period: Option<u32>,
    #[yang(pattern = DATE_AND_TIME)]
    pub anchor_time: Option<String>,
}

#[derive(Clone, Default, PartialEq, Container)]
pub(crate) struct OnChange {
    #[yang(default = "0")]
    pub dampening_period: Option<u32>,
    #[yang(default = "true")]
    pub sync_on_start: Option<bool>,
    pub excluded_change: LeafList<ChangeType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Enumeration)]
pub(crate) enum ChangeType {
    Create,
    Delete,
    Insert,
    Move,
    Replace,
}

#[derive(Clone, Copy, Enumeration)]
pub(crate) enum ConfiguredState {
    #[yang(value = 1)]
    Valid,
    Invalid,
    Concluded,
}

#[derive(Clone, Default, Container)]
pub(crate) struct Receivers {
    #[yang(min_elements = 1)]
    pub receiver: List<ReceiverEntry>,
}

#[derive(Clone, Container)]
#[yang(operation = Reset)]
pub(crate) struct ReceiverEntry {
    #[yang(key)]
    pub name: String,
    #[yang(config = false)]
    pub sent_event_records: Option<u64>,
    #[yang(config = false)]
    pub excluded_event_records: Option<u64>,
    #[yang(config = false)]
    pub state: Option<ReceiverState>,
}

#[derive(Clone, Copy, PartialEq, Eq, Enumeration)]
pub(crate) enum ReceiverState {
    #[yang(value = 1)]
    Active,
    Suspended,
    Connecting,
    Disconnected,
}
