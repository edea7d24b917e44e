//! The rpcs, and the one action.
//!
//! An XPath filter is `anyxml` here, so that a bad one gets as far as the handler, which has an
//! error of its own for it.

use super::{Cmp, Encoding, Notifications, Periodic, Rsn, Sn, Trigger, TxidCmp, TxidYp, Yp};
use crate::server::datastores::DatastoreRef;
use crate::{Anydata, Choice, Container, Empty, Operation, Union};

/// Early drafts had presence containers for these, so an empty element is true.
#[derive(Clone, PartialEq, Union)]
pub(crate) enum Flag {
    Given(bool),
    Present(Empty),
}

#[derive(Clone, Default, Container)]
pub(crate) struct TxidFlags {
    pub with_etag: Option<Flag>,
    pub with_last_modified: Option<Flag>,
}

#[derive(Clone, Choice)]
pub(crate) enum GivenTarget {
    Stream {
        stream: Option<String>,
        replay_start_time: Option<String>,
        #[yang(choice)]
        stream_filter: Option<GivenStreamFilter>,
    },
    #[yang(module = Yp)]
    Datastore {
        #[yang(mandatory)]
        datastore: Option<DatastoreRef>,
        #[yang(choice)]
        selection_filter: Option<GivenSelectionFilter>,
    },
}

#[derive(Clone, Choice)]
pub(crate) enum GivenStreamFilter {
    #[yang(name = "stream-filter-name")]
    Name(String),
    #[yang(name = "stream-subtree-filter")]
    Subtree(Anydata),
    #[yang(name = "stream-xpath-filter", anyxml)]
    XPath(Anydata),
}

#[derive(Clone, Choice)]
pub(crate) enum GivenSelectionFilter {
    #[yang(name = "selection-filter-ref")]
    Name(String),
    #[yang(name = "datastore-subtree-filter")]
    Subtree(Anydata),
    #[yang(name = "datastore-xpath-filter", anyxml)]
    XPath(Anydata),
}

#[derive(Operation)]
#[yang(module = Sn, input = EstablishInput, output = EstablishOutput)]
pub(crate) struct EstablishSubscription;

#[derive(Clone, Default, Container)]
pub(crate) struct EstablishInput {
    #[yang(choice, mandatory)]
    pub target: Option<GivenTarget>,
    pub stop_time: Option<String>,
    pub encoding: Option<Encoding>,
    #[yang(choice, module = Yp)]
    pub update_trigger: Option<Trigger>,
    #[yang(flatten, module = TxidYp)]
    pub txids: TxidFlags,
}

#[derive(Clone, Default, Container)]
pub(crate) struct EstablishOutput {
    pub id: Option<u32>,
    #[yang(module = Rsn)]
    pub uri: Option<String>,
}

#[derive(Operation)]
#[yang(module = Sn, input = ModifyInput)]
pub(crate) struct ModifySubscription;

#[derive(Clone, Default, Container)]
pub(crate) struct ModifyInput {
    #[yang(mandatory)]
    pub id: Option<u32>,
    #[yang(choice)]
    pub target: Option<GivenTarget>,
    pub stop_time: Option<String>,
    #[yang(choice, module = Yp)]
    pub update_trigger: Option<ModifiedTrigger>,
    #[yang(flatten, module = TxidYp)]
    pub txids: TxidFlags,
}

#[derive(Clone, Choice)]
pub(crate) enum ModifiedTrigger {
    #[yang(presence)]
    Periodic(Container<Periodic>),
    #[yang(presence)]
    OnChange(Container<Dampening>),
}

#[derive(Clone, Default, Container)]
pub(crate) struct Dampening {
    pub dampening_period: Option<u32>,
}

#[derive(Operation)]
#[yang(module = Sn, input = IdInput)]
pub(crate) struct DeleteSubscription;

#[derive(Operation)]
#[yang(module = Sn, input = IdInput, default_deny_all)]
pub(crate) struct KillSubscription;

#[derive(Operation)]
#[yang(module = Yp, input = IdInput)]
pub(crate) struct ResyncSubscription;

#[derive(Clone, Default, Container)]
pub(crate) struct IdInput {
    #[yang(mandatory)]
    pub id: Option<u32>,
}

#[derive(Operation)]
#[yang(module = Sn, output = ResetOutput)]
pub(crate) struct Reset;

#[derive(Clone, Default, Container)]
pub(crate) struct ResetOutput {
    pub time: Option<String>,
}

#[derive(Operation)]
#[yang(module = Notifications, input = CreateInput)]
pub(crate) struct CreateSubscription;

#[derive(Clone, Default, Container)]
pub(crate) struct CreateInput {
    pub stream: Option<String>,
    #[yang(anyxml)]
    pub filter: Option<Anydata>,
    #[yang(name = "startTime")]
    pub start_time: Option<String>,
    #[yang(name = "stopTime")]
    pub stop_time: Option<String>,
}

#[derive(Operation)]
#[yang(module = Cmp, input = CompareInput)]
pub(crate) struct Compare;

#[derive(Clone, Default, Container)]
pub(crate) struct CompareInput {
    #[yang(mandatory)]
    pub source: Option<DatastoreRef>,
    #[yang(mandatory)]
    pub target: Option<DatastoreRef>,
    pub all: Option<Empty>,
    pub report_origin: Option<Empty>,
    #[yang(choice)]
    pub filter_spec: Option<CompareFilter>,
    #[yang(flatten, module = TxidCmp)]
    pub txids: TxidFlags,
}

#[derive(Clone, Choice)]
pub(crate) enum CompareFilter {
    SubtreeFilter(Anydata),
    #[yang(anyxml)]
    XpathFilter(Anydata),
}
