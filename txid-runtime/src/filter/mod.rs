//! Reads a tree: what a filter selects, less what the client's txids prune.

mod by_value;
mod options;
mod plain;
mod read;
mod retain;
mod selection;
mod subtree;

pub(crate) use options::{Content, Defaults, OriginFilter, Origins, Read, Visibility, Visible};
#[cfg(feature = "push")]
pub(crate) use read::Position;
pub(crate) use retain::retain_visible;
#[cfg(feature = "push")]
pub(crate) use selection::Instances;
pub(crate) use selection::Selection;
pub(crate) use subtree::expression;
