//! The notifications of RFC 6470, and those of RFC 8639 that repeat a subscription's terms.

use std::net::IpAddr;

use super::{Ncn, Policy, Rsn};
use crate::{Container, Empty, Enumeration, InstanceIdentifier, List, Sequence};

#[derive(Clone, Default, Container)]
pub(crate) struct SubscriptionStarted {
    pub id: Option<u32>,
    #[yang(flatten)]
    pub policy: Policy,
}

#[derive(Clone, Default, Container)]
pub(crate) struct SubscriptionModified {
    pub id: Option<u32>,
    #[yang(flatten)]
    pub policy: Policy,
    #[yang(module = Rsn)]
    pub uri: Option<String>,
}

#[derive(Clone, Default, Container)]
pub(crate) struct SessionParameters {
    pub username: Option<String>,
    pub session_id: Option<u32>,
    pub source_host: Option<IpAddr>,
}

#[derive(Clone, Default, Container)]
#[yang(module = Ncn)]
pub(crate) struct NetconfConfigChange {
    pub changed_by: Container<ChangedBy>,
    pub datastore: Option<ChangedDatastore>,
    pub edit: List<ConfigEdit, Sequence>,
}

#[derive(Clone, Default, Container)]
pub(crate) struct ChangedBy {
    pub server: Option<Empty>,
    #[yang(flatten)]
    pub user: SessionParameters,
}

#[derive(Clone, Copy, Enumeration)]
pub(crate) enum ChangedDatastore {
    Running,
    Startup,
}

#[derive(Clone, Default, Container)]
pub(crate) struct ConfigEdit {
    #[yang(require_instance = false)]
    pub target: Option<InstanceIdentifier>,
    pub operation: Option<EditOperation>,
}

#[derive(Clone, Copy, Enumeration)]
pub(crate) enum EditOperation {
    Merge,
    Replace,
    Create,
    Delete,
}

#[derive(Clone, Default, Container)]
#[yang(module = Ncn)]
pub(crate) struct NetconfSessionStart {
    #[yang(flatten)]
    pub session: SessionParameters,
}

#[derive(Clone, Default, Container)]
#[yang(module = Ncn)]
pub(crate) struct NetconfSessionEnd {
    #[yang(flatten)]
    pub session: SessionParameters,
    pub killed_by: Option<u32>,
    pub termination_reason: Option<TerminationReason>,
}

#[derive(Clone, Copy, Enumeration)]
pub(crate) enum TerminationReason {
    Closed,
    Killed,
    Dropped,
    Timeout,
    BadHello,
    Other,
}

#[derive(Clone, Default, Container)]
#[yang(module = Ncn)]
pub(crate) struct NetconfConfirmedCommit {
    #[yang(flatten)]
    pub session: SessionParameters,
    pub confirm_event: Option<ConfirmEvent>,
    pub timeout: Option<u32>,
}

#[derive(Clone, Copy, Enumeration)]
pub(crate) enum ConfirmEvent {
    Start,
    Cancel,
    Timeout,
    Extend,
    Complete,
}
