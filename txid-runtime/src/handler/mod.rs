//! Typed handlers for changes, state data and operations.
//!
//! Each is given to the [`Device`](crate::Device) with the Rust type of its node:
//!
//! | To | Use |
//! | --- | --- |
//! | hear of changes | [`on_change`](crate::Device::on_change) |
//! | hear of changes, and be able to refuse them | [`subscribe`](crate::Device::subscribe) |
//! | fill in state data | [`provide`](crate::Device::provide) |
//! | give the entries of a list | [`provide_entries`](crate::Device::provide_entries) |
//! | run an rpc or action | [`operation`](crate::Device::operation) |

pub(crate) mod change;
mod context;
pub(crate) mod operation;
pub(crate) mod state;

use std::any::TypeId;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use change::{Change, Handler};
pub use context::Context;
pub use operation::Call;
pub use state::Entries;

use crate::schema::{Kind, Node, Path, Schema};
use crate::tree::Branch;
use crate::xpath::lineage;
use crate::{Error, ErrorTag};

/// The Rust type by which a handler names its nodes.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    type_id: TypeId,
    name: &'static str,
}

impl Subject {
    pub(crate) fn of<T: 'static>() -> Self {
        let (type_id, name) = (TypeId::of::<T>(), std::any::type_name::<T>());
        Self { type_id, name }
    }

    /// The data nodes of this type that `fit`. If there is none, the error says what is `needed`.
    fn nodes(
        self,
        schema: &'static Schema,
        fit: fn(Node) -> bool,
        needed: &str,
    ) -> Result<Vec<Node>, Error> {
        let is_root = (schema.parts()[0].type_id)() == self.type_id;
        let nodes = schema.nodes_of(self.type_id).filter(|&node| is_data(node));
        let nodes = nodes.chain(is_root.then(|| schema.root()));
        let nodes: Vec<_> = nodes.filter(|&node| fit(node)).collect();
        if nodes.is_empty() {
            let name = self.name;
            return Err(failed(format!(
                "{name} has a handler, but is no {needed} of this device"
            )));
        }
        Ok(nodes)
    }
}

fn is_data(node: Node) -> bool {
    use Kind::{Input, Notification, Operation, Output};
    !lineage(node).any(|node| matches!(node.kind, Operation | Input | Output | Notification))
}

/// False for the data that the server itself owns.
fn is_firmwares(child: Node) -> bool {
    child.parent().is_some_and(|p| p.kind != Kind::Root) || child.route.first() == Some(&0)
}

/// The branch that holds the firmware's struct: for the root, that is its first part.
fn struct_of(branch: &Branch) -> &Branch {
    branch.parts().first().unwrap_or(branch)
}

/// Sets the flags of a node and its ancestors.
fn mark_upward(flags: &mut [bool], node: Node) {
    lineage(node).for_each(|node| flags[node.id()] = true);
}

fn failed(message: impl Into<String>) -> Error {
    Error::new(ErrorTag::OperationFailed, message)
}

/// Runs the firmware's code for a node. A panic becomes an error, whose message leaves out the
/// panic's own since that may hold any value. An error without a path gets `path`.
fn guarded<T>(node: Node, path: &Path, run: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let result = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| {
        tracing::error!(%node, "a handler panicked");
        Err(failed(format!("the device's handler of {node} failed")))
    });
    result.map_err(|error| match error.0.path.is_none() && !path.0.is_empty() {
        true => error.at(path.clone()),
        false => error,
    })
}
