//! ietf-netconf-acm, on the derives.

use crate::{
    Bits, Choice, Container, Enumeration, LeafList, List, Module, Union, UserOrdered, XPath,
};

#[derive(Module)]
#[yang(name = "ietf-netconf-acm", prefix = "nacm", revision = "2018-02-14")]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-acm")]
#[yang(source = crate::schema::table::NO_TEXT)]
pub(super) struct IetfNetconfAcm;

#[derive(Clone, Default, Container)]
#[yang(module = IetfNetconfAcm)]
pub(super) struct Root {
    #[yang(default_deny_all)]
    pub nacm: Container<Nacm>,
}

#[derive(Clone, Default, Container)]
pub(super) struct Nacm {
    #[yang(default = "true")]
    pub enable_nacm: Option<bool>,
    #[yang(default = "permit")]
    pub read_default: Option<Action>,
    #[yang(default = "deny")]
    pub write_default: Option<Action>,
    #[yang(default = "permit")]
    pub exec_default: Option<Action>,
    #[yang(default = "true")]
    pub enable_external_groups: Option<bool>,
    #[yang(config = false)]
    pub denied_operations: Option<u32>,
    #[yang(config = false)]
    pub denied_data_writes: Option<u32>,
    #[yang(config = false)]
    pub denied_notifications: Option<u32>,
    pub groups: Container<Groups>,
    pub rule_list: List<RuleList, UserOrdered>,
}

#[derive(Clone, Copy, PartialEq, Enumeration)]
pub(super) enum Action {
    Permit,
    Deny,
}

#[derive(Clone, Default, Container)]
pub(super) struct Groups {
    pub group: List<Group>,
}

#[derive(Clone, Container)]
pub(super) struct Group {
    #[yang(key, pattern = r"[^\*].*")]
    pub name: String,
    #[yang(length = "1..max")]
    pub user_name: LeafList<String>,
}

#[derive(Clone, Container)]
pub(super) struct RuleList {
    #[yang(key, length = "1..max")]
    pub name: String,
    #[yang(pattern = r"\*|[^\*].*")]
    pub group: LeafList<String>,
    pub rule: List<Rule, UserOrdered>,
}

#[derive(Clone, Container)]
pub(super) struct Rule {
    #[yang(key, length = "1..max")]
    pub name: String,
    #[yang(default = "*")]
    pub module_name: Option<String>,
    #[yang(choice)]
    pub rule_type: Option<RuleType>,
    #[yang(default = "*")]
    pub access_operations: Option<AccessOperations>,
    #[yang(mandatory)]
    pub action: Option<Action>,
    pub comment: Option<String>,
}

#[derive(Clone, Choice)]
pub(super) enum RuleType {
    ProtocolOperation {
        rpc_name: Option<String>,
    },
    Notification {
        notification_name: Option<String>,
    },
    DataNode {
        #[yang(mandatory)]
        path: Option<XPath>,
    },
}

#[derive(Clone, Union)]
pub(super) enum AccessOperations {
    #[yang(pattern = r"\s*\*\s*")]
    All(String),
    Some(Operations),
}

#[derive(Clone, Bits)]
pub(super) struct Operations {
    pub create: bool,
    pub read: bool,
    pub update: bool,
    pub delete: bool,
    pub exec: bool,
}
