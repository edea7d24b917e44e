//! Streaming encodings of the typed tree.

mod allowance;
mod error;
#[cfg(feature = "json")]
pub(crate) mod json;
mod payload;
pub(crate) mod xml;

pub(crate) use error::write_error;
pub(crate) use payload::{Attributes, Body, Builder, Item, Op, Payload};

use crate::schema::{Node, Path};
use crate::tree::{ClientTxid, Txid};
use crate::value::{Anydata, Element, Value};

/// The namespace of the txid attributes in NETCONF.
pub(crate) const TXID: &str = "urn:ietf:params:xml:ns:netconf:txid:1.0";

/// The namespace of ietf-netconf-txid, and of the txid attributes in RESTCONF.
pub(crate) const TXID_MODULE: &str = txid_yang_models::TXID.namespace;

/// The name of a node, which need not be in the schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub module: &'static str,
    pub namespace: &'static str,
    pub local: &'static str,
    /// The node is an entry of a list or leaf-list. Those of one list come one after the other.
    pub entry: bool,
}

impl Name {
    pub(crate) const fn new(
        module: &'static str,
        namespace: &'static str,
        local: &'static str,
    ) -> Self {
        Self {
            module,
            namespace,
            local,
            entry: false,
        }
    }

    /// Another name of the same module.
    pub(crate) const fn with(self, local: &'static str) -> Self {
        Self::new(self.module, self.namespace, local)
    }

    pub(crate) const fn entry(mut self) -> Self {
        self.entry = true;
        self
    }
}

impl From<Node> for Name {
    fn from(node: Node) -> Self {
        Self {
            entry: node.has_entries(),
            ..Self::new(node.module.name, node.module.namespace, node.name)
        }
    }
}

/// The value of a txid attribute from the server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    /// `=`: the client is up to date, and the node is pruned.
    Match,
    Txid(Txid),
}

impl Mark {
    pub(crate) fn text(self, print: fn(Txid) -> String) -> String {
        match self {
            Self::Match => "=".to_owned(),
            Self::Txid(txid) => print(txid),
        }
    }
}

/// Where a node of the operational datastore came from: an identity of ietf-origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Intended,
    Default,
    System,
}

impl Origin {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Intended => "intended",
            Self::Default => "default",
            Self::System => "system",
        }
    }
}

/// The annotations of one node (RFC 7952).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Metadata {
    pub etag: Option<Mark>,
    pub last_modified: Option<Mark>,
    /// The value is a default that nobody set (RFC 6243).
    pub default: bool,
    pub origin: Option<Origin>,
}

impl Metadata {
    /// The mark in each mechanism that the client used.
    pub(crate) fn marked(client: ClientTxid, mark: Mark) -> Self {
        Self {
            etag: client.etag.map(|_| mark),
            last_modified: client.last_modified.map(|_| mark),
            ..Self::default()
        }
    }
}

/// Receives a tree in document order, and writes it in some encoding.
pub(crate) trait Encoder {
    /// Starts a container or a list entry.
    fn open(&mut self, name: Name, metadata: Metadata);

    fn close(&mut self);

    /// A leaf or an entry of a leaf-list. A pruned one has no value.
    fn leaf(&mut self, node: Node, value: Option<&Value<'_>>, metadata: Metadata);

    /// As `open` with no annotations here or below, directly inside the node's own parent. Such
    /// nodes are most of a long reply.
    fn plain_open(&mut self, node: Node) {
        self.open(node.into(), Metadata::default());
    }

    /// As `leaf` with no annotations, directly inside the node's own parent.
    fn plain_leaf(&mut self, node: Node, value: &Value<'_>) {
        self.leaf(node, Some(value), Metadata::default());
    }

    /// An anydata or anyxml node. A pruned one has no content.
    fn any(&mut self, node: Node, content: Option<&Anydata>, metadata: Metadata);

    /// A leaf that is not in the schema. An integer counts as one of at most 32 bits.
    fn scalar(&mut self, name: Name, value: &Value<'_>);

    /// An instance-identifier leaf that is not in the schema.
    fn path(&mut self, name: Name, path: &Path);

    /// An element that no schema describes.
    fn element(&mut self, element: &Element);

    /// A string leaf that is not in the schema.
    fn text(&mut self, name: Name, text: &str) {
        self.scalar(name, &Value::Text(text.into()));
    }
}
