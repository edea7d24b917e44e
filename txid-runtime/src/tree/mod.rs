//! The typed tree, and the untyped view of it that the engine works on.

mod branch;
mod collection;
mod container;
mod diff;
mod entries;
#[doc(hidden)]
pub mod field;
mod history;
mod leaf_list;
mod list;
mod list_key;
mod order;
mod read_ahead;
mod reconcile;
mod txid;
mod view;

pub use branch::{Branch, Data, DataRef, Reflect};
pub use collection::{Keyed, ListOrder, Sequence, SystemOrdered, UserOrdered};
pub use container::{Container, InteriorNode, Versioned};
pub(crate) use diff::{Change, Diff, Visit};
pub use entries::Entries;
pub(crate) use entries::Place;
pub(crate) use history::{ClientTxid, History, Run};
pub use leaf_list::LeafList;
pub use list::List;
pub use list_key::{IntoKey, ListEntry};
pub(crate) use reconcile::Reconcile;
pub use txid::Txid;
pub(crate) use view::View;
