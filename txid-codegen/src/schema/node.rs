//! Schema nodes.

use std::sync::Arc;

use super::{ErrorInfo, Extension, ModuleId, NodeId, Prefixes, Status, Type};

/// A schema node. A property that its kind does not have is empty or false.
#[derive(Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub name: String,
    /// The module whose namespace the node is in.
    pub module: ModuleId,
    pub parent: Option<NodeId>,
    /// In the order of the text, then those from augments. Actions and notifications are among
    /// them. A choice holds only cases; an rpc or action always holds an input and then an output.
    pub children: Vec<NodeId>,
    /// The children that `deviate not-supported` removed. Only their names and modules are set.
    pub removed: Vec<NodeId>,
    /// The effective value. False in operations, notifications and structures.
    pub config: bool,
    /// Its own, not that of an ancestor or a `uses`.
    pub status: Status,
    pub description: Option<Arc<str>>,
    pub when: Vec<When>,
    pub must: Vec<Must>,
    /// The `if-feature` expressions as written, all of which are true.
    pub if_features: Vec<String>,
    /// Leaf, choice, anydata and anyxml: the `mandatory` statement.
    pub mandatory: bool,
    /// Container.
    pub presence: bool,
    /// Leaf and leaf-list: always `Some`.
    pub ty: Option<Arc<Type>>,
    /// Leaf and leaf-list: its own units or its type's.
    pub units: Option<String>,
    /// Leaf and leaf-list: the defaults in effect, its own or its type's (a key has none). They
    /// are canonical, and their prefixes are module names; an identity always has one.
    pub defaults: Vec<String>,
    /// Choice.
    pub default_case: Option<NodeId>,
    /// List: the key leaves in key order.
    pub keys: Vec<NodeId>,
    /// List: the leaves of each `unique` statement.
    pub unique: Vec<Vec<NodeId>>,
    /// List and leaf-list.
    pub min_elements: u32,
    pub max_elements: Option<u32>,
    pub user_ordered: bool,
    /// A case, input or output that has no statement of its own.
    pub implicit: bool,
    /// Carries `txid:versioned-node`. Only ever set on a configuration data node.
    pub versioned: bool,
    /// Carries `nacm:default-deny-write`.
    pub default_deny_write: bool,
    /// Carries `nacm:default-deny-all`.
    pub default_deny_all: bool,
    pub extensions: Vec<Extension>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Container,
    List,
    Leaf,
    LeafList,
    Anydata,
    Anyxml,
    Choice,
    Case,
    Rpc,
    Action,
    Input,
    Output,
    Notification,
    /// `sx:structure` (RFC 8791), which is encoded like a container.
    Structure,
    /// `rc:yang-data` (RFC 8040). Its name is not encoded, and it holds one container.
    YangData,
}

impl Kind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Container => "container",
            Self::List => "list",
            Self::Leaf => "leaf",
            Self::LeafList => "leaf-list",
            Self::Anydata => "anydata",
            Self::Anyxml => "anyxml",
            Self::Choice => "choice",
            Self::Case => "case",
            Self::Rpc => "rpc",
            Self::Action => "action",
            Self::Input => "input",
            Self::Output => "output",
            Self::Notification => "notification",
            Self::Structure => "structure",
            Self::YangData => "yang-data",
        }
    }
}

impl Node {
    /// A node without properties or children.
    pub fn new(kind: Kind, name: &str, module: ModuleId, parent: Option<NodeId>) -> Self {
        Self {
            kind,
            name: name.to_owned(),
            module,
            parent,
            children: Vec::new(),
            removed: Vec::new(),
            config: false,
            status: Status::Current,
            description: None,
            when: Vec::new(),
            must: Vec::new(),
            if_features: Vec::new(),
            mandatory: false,
            presence: false,
            ty: None,
            units: None,
            defaults: Vec::new(),
            default_case: None,
            keys: Vec::new(),
            unique: Vec::new(),
            min_elements: 0,
            max_elements: None,
            user_ordered: false,
            implicit: false,
            versioned: false,
            default_deny_write: false,
            default_deny_all: false,
            extensions: Vec::new(),
        }
    }

    pub fn is_choice_or_case(&self) -> bool {
        matches!(self.kind, Kind::Choice | Kind::Case)
    }

    /// Whether it is an rpc, an action or a notification.
    pub fn is_operation_or_notification(&self) -> bool {
        matches!(self.kind, Kind::Rpc | Kind::Action | Kind::Notification)
    }
}

/// An XPath expression or leafref path that parses, and whose prefixes are all bound.
#[derive(Clone, Debug)]
pub(crate) struct XPath {
    /// As written, except that a name without a prefix is always in the module of the node.
    pub text: Arc<str>,
    pub prefixes: Arc<Prefixes>,
}

#[derive(Clone, Debug)]
pub(crate) struct When {
    pub condition: XPath,
    pub origin: WhenOrigin,
}

/// The statement that holds a `when`. That of a `uses` or `augment` is copied to each node it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhenOrigin {
    Node,
    Uses,
    Augment,
}

#[derive(Clone, Debug)]
pub(crate) struct Must {
    pub condition: XPath,
    pub error: ErrorInfo,
}
