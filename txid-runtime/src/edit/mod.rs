//! Applies a payload to a tree, whatever protocol brought it.

mod apply;
mod guard;

pub(crate) use apply::{Applied, Written, apply};
pub(crate) use guard::Guard;

use crate::codec::{Attributes, Body, Item, Op, Payload};
use crate::schema::{Kind, Node, Path};
use crate::tree::{Branch, ClientTxid};
use crate::{Error, ErrorTag};

/// A change to a datastore, as `edit-config` describes it.
#[derive(Clone)]
pub(crate) struct Edit {
    /// The children of the root.
    pub payload: Payload,
    pub default_operation: Op,
    /// The client's txid for the root.
    pub txid: ClientTxid,
    /// What can be done is done, and the failed operations are reported besides.
    pub continue_on_error: bool,
}

impl Edit {
    pub(crate) fn new(payload: Payload, default_operation: Op) -> Self {
        Self {
            payload,
            default_operation,
            txid: ClientTxid::default(),
            continue_on_error: false,
        }
    }

    /// An edit of one child of the node at `parent`. With `Op::None` the ancestors have to exist;
    /// with `Op::Merge` they are created.
    pub(crate) fn below(
        root: Node,
        parent: &Path,
        item: Item,
        ancestors: Op,
    ) -> Result<Self, Error> {
        let mut items = vec![item];
        for step in parent.0.iter().rev() {
            let data = Branch::vacant(step)
                .filter(|_| step.node.kind != Kind::Leaf)
                .ok_or_else(|| {
                    Error::new(ErrorTag::InvalidValue, "the path does not name one node")
                        .at(parent.clone())
                })?;
            items = vec![Item {
                step: step.clone(),
                attributes: Attributes::default(),
                body: Body::Children(Payload { data, items }),
            }];
        }
        let data = Branch::empty(root);
        Ok(Self::new(Payload { data, items }, ancestors))
    }
}
