//! XPath 1.0 with YANG's functions, on the typed tree.

mod compile;
mod cursor;
mod evaluate;
mod filter;
mod functions;
mod lookup;
mod object;
mod steps;
mod term;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use cursor::Cursor;
pub(crate) use evaluate::{Conditions, Evaluator, MAX_CONDITION_DEPTH};
#[cfg(feature = "push")]
pub(crate) use filter::local::EntryTest;
pub(crate) use filter::{XPathFilter, spine_of};
pub(crate) use lookup::ValueIndex;
pub(crate) use term::{Expression, Route, Shared, Start, Step, Term, Test, Wanted};

use crate::schema::{Kind, Node};

/// The parent as XPath sees it: an operation and its input or output are one node.
pub(crate) fn parent_of(node: Node) -> Option<Node> {
    match node.kind {
        Kind::Input | Kind::Output => node.parent()?.parent(),
        _ => node.parent(),
    }
}

/// The node, then its ancestors up to the root.
pub(crate) fn lineage(node: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(Some(node), |&node| parent_of(node))
}

/// How many steps lead from the root to the node.
pub(crate) fn depth_of(node: Node) -> usize {
    lineage(node).count() - 1
}

/// The ancestor at this depth, or the node itself if it is no deeper.
pub(crate) fn ancestor_of(node: Node, depth: usize) -> Node {
    lineage(node)
        .nth(depth_of(node).saturating_sub(depth))
        .unwrap_or(node)
}

/// How many keys it takes to tell one instance of the node from the others.
pub(crate) fn key_count_of(node: Node) -> usize {
    lineage(node).filter(|node| node.has_entries()).count()
}
