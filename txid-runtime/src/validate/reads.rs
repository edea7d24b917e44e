//! How a constraint depends on a node other than its own.

use std::sync::Arc;

use super::marks::Aspect;
use crate::schema::Node;
use crate::xpath::{Expression, Shared, ancestor_of, depth_of};

/// What has to happen to an instance for a read to matter. A new value is a removal and an addition.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trigger {
    /// For a leafref, which more data cannot break.
    Removed,
    AddedOrRemoved,
    /// Also any change below it.
    Changed,
    Moved,
}

/// An expression of `owner` reads the instances of some node.
pub(super) struct Read {
    pub owner: Node,
    pub aspect: Aspect,
    pub trigger: Trigger,
    /// The depth of an ancestor that the instance read and the owner's instance have in common.
    pub anchor: usize,
    pub joins: Vec<Join>,
    /// The read matters only through the value of this term, of which there is one per anchor.
    pub gate: Option<(Arc<Expression>, Arc<Shared>)>,
}

/// What a constraint within an operation or a notification reads of the datastore.
#[derive(Clone, Copy)]
pub(crate) struct Outside {
    pub node: Node,
    /// How many of the steps to the operation lead to the instances that are read.
    pub anchor: usize,
    /// With all that is below.
    pub deep: bool,
    /// More instances cannot break the constraint, as with a leafref.
    pub monotone: bool,
}

/// The instance is read only if `subject`, in the same entry of `holder`, equals `referrer`.
#[derive(Clone, Copy)]
pub(super) struct Join {
    pub holder: Node,
    pub subject: Node,
    pub referrer: Node,
    /// How many keys the instances of the referrer and of the owner have in common.
    pub shared_keys: usize,
}

/// The instances of a node that a path can arrive at.
#[derive(Clone)]
pub(super) struct Place {
    pub node: Node,
    pub anchor: usize,
    pub joins: Vec<Join>,
}

impl Place {
    pub(super) fn below(&self, node: Node) -> Self {
        Self {
            node,
            ..self.clone()
        }
    }

    pub(super) fn up_to(&self, depth: usize) -> Self {
        let joins = self
            .joins
            .iter()
            .filter(|join| depth_of(join.holder) <= depth)
            .copied()
            .collect();
        Self {
            node: ancestor_of(self.node, depth),
            anchor: self.anchor.min(depth),
            joins,
        }
    }

    pub(super) fn parent(&self) -> Option<Self> {
        depth_of(self.node)
            .checked_sub(1)
            .map(|depth| self.up_to(depth))
    }
}

/// One place for each node, so that wildcards do not multiply them.
pub(super) fn merged(places: Vec<Place>) -> Vec<Place> {
    let mut by_node = std::collections::BTreeMap::<usize, Place>::new();
    for place in places {
        let merge = |known: &mut Place| {
            (known.anchor, known.joins) = (known.anchor.min(place.anchor), Vec::new())
        };
        by_node
            .entry(place.node.id())
            .and_modify(merge)
            .or_insert(place);
    }
    by_node.into_values().collect()
}
