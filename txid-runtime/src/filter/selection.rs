//! What a request selects, in the one form that subtree filters, XPath filters and resource paths
//! are brought to.

use std::collections::BTreeMap;

use super::by_value::ByValue;
use crate::schema::{Key, Node, Path, Step};
use crate::tree::{ClientTxid, View};

/// What is wanted of one node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// The node and everything below it. `children` then only bring c-txids.
    pub whole: bool,
    pub txid: ClientTxid,
    /// The selection applies only to an instance that meets all of these.
    pub matches: Vec<ContentMatch>,
    /// And only to a list entry that passes this.
    #[cfg(feature = "push")]
    pub test: Option<crate::xpath::EntryTest>,
    pub children: BTreeMap<Node, Instances>,
}

/// Met if any of these children has the value. There are several where a filter left the
/// namespace out, and none where it names nothing that could exist.
pub(crate) type ContentMatch = Vec<(Node, Key)>;

/// The selections of one child.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instances {
    pub any: Vec<Selection>,
    /// For entries whose keys are all given, which a lookup finds.
    pub by_key: BTreeMap<Key, Vec<Selection>>,
    /// An index of `any`, which is made once a subtree filter is complete.
    by_value: Option<Box<ByValue>>,
}

impl Instances {
    #[cfg(feature = "push")]
    pub(crate) fn all(&self) -> impl Iterator<Item = &Selection> {
        self.any.iter().chain(self.by_key.values().flatten())
    }

    /// Those of `any` that `instance` may meet, going by the leaves for which `is_final` holds.
    pub(crate) fn candidates<'s>(
        &'s self,
        instance: View<'_>,
        is_final: fn(Node) -> bool,
    ) -> impl Iterator<Item = &'s Selection> + use<'s> {
        let (all, places) = match &self.by_value {
            Some(index) => (&[][..], index.places(instance, is_final)),
            None => (&self.any[..], Vec::new()),
        };
        all.iter()
            .chain(places.into_iter().map(|place| &self.any[place]))
    }
}

impl Selection {
    pub(crate) fn everything() -> Self {
        Self {
            whole: true,
            ..Self::default()
        }
    }

    /// The nodes at these paths, each with everything below it.
    pub(crate) fn of_paths<'p>(paths: impl IntoIterator<Item = &'p Path>) -> Self {
        let mut selection = Self::default();
        for path in paths {
            selection.at(&path.0).whole = true;
        }
        selection
    }

    pub(super) fn index(&mut self) {
        for instances in self.children.values_mut() {
            instances.by_value = ByValue::of(&instances.any).map(Box::new);
            let by_key = instances.by_key.values_mut().flatten();
            by_key.chain(&mut instances.any).for_each(Self::index);
        }
    }

    /// The selection of a descendant, which is added if need be.
    pub(crate) fn at(&mut self, steps: &[Step]) -> &mut Self {
        steps.iter().fold(self, |selection, step| {
            let siblings = selection.siblings(step);
            if siblings.last().is_none_or(|last| !last.matches.is_empty()) {
                siblings.push(Self::default());
            }
            let last = siblings.len() - 1;
            &mut siblings[last]
        })
    }

    /// The selections of a child. A step to a list without a key stands for every entry.
    pub(crate) fn siblings(&mut self, step: &Step) -> &mut Vec<Self> {
        let instances = self.children.entry(step.node).or_default();
        instances.by_value = None;
        match &step.key {
            Some(key) => instances.by_key.entry(key.clone()).or_default(),
            None => &mut instances.any,
        }
    }
}
