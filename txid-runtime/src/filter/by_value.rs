//! Finds the filter nodes that one instance can meet, without trying each of them.

use super::Selection;
use crate::schema::{Key, Kind, Node};
use crate::sort::sort;
use crate::tree::View;

/// Up to this many are quicker to try than to look up.
const FEW: usize = 8;

/// The places of sibling selections, by a value that each requires of a leaf.
#[derive(Clone, Debug)]
pub(super) struct ByValue {
    /// In order.
    required: Vec<(Node, Key, usize)>,
    /// Those that require no such value.
    others: Vec<usize>,
}

impl ByValue {
    pub(super) fn of(selections: &[Selection]) -> Option<Self> {
        if selections.len() <= FEW {
            return None;
        }
        let mut all: Vec<_> = selections.iter().flat_map(required_values).collect();
        sort(&mut all);
        let demand = |value: &_| {
            all.partition_point(|other| other <= value) - all.partition_point(|other| other < value)
        };
        let (mut required, mut others) = (Vec::new(), Vec::new());
        for (place, selection) in selections.iter().enumerate() {
            // The value that the fewest share tells them apart best.
            match required_values(selection).min_by_key(demand) {
                Some((leaf, value)) => required.push((*leaf, value.clone(), place)),
                None => others.push(place),
            }
        }
        sort(&mut required);
        Some(Self { required, others })
    }

    /// At least the places of those that `instance` meets. Only the leaves for which `is_final`
    /// holds are taken to have their value yet.
    pub(super) fn places(&self, instance: View<'_>, is_final: fn(Node) -> bool) -> Vec<usize> {
        let mut places = self.others.clone();
        let mut rest = &self.required[..];
        while let Some(&(leaf, ..)) = rest.first() {
            let mut of_leaf;
            (of_leaf, rest) = rest.split_at(rest.partition_point(|other| other.0 == leaf));
            if is_final(leaf) {
                let set = instance.value(leaf);
                let Some(value) = set.as_ref().or(leaf.defaults().first()) else {
                    continue;
                };
                let value = Key::of([value]);
                of_leaf = &of_leaf[of_leaf.partition_point(|other| other.1 < value)..];
                of_leaf = &of_leaf[..of_leaf.partition_point(|other| other.1 == value)];
            }
            places.extend(of_leaf.iter().map(|required| required.2));
        }
        places
    }
}

fn required_values(selection: &Selection) -> impl Iterator<Item = &(Node, Key)> {
    let matches = selection.matches.iter();
    matches.filter_map(|alternatives| match &alternatives[..] {
        [only] if only.0.kind == Kind::Leaf => Some(only),
        _ => None,
    })
}
