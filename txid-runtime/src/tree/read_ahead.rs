//! Hides the wait for memory in a walk through a long list.
//!
//! The walk follows one pointer after another, and each is a cache miss that the next has to wait
//! for. Touching the same node in many entries in a row lets the processor overlap those waits.

use std::borrow::Cow;
use std::hint::black_box;

use super::{Branch, Data, DataRef, Entries};
use crate::schema::table::Type;
use crate::schema::{Key, Node};
use crate::value::Value;

/// Enough entries to overlap, and few enough to stay in the nearest caches.
const BATCH: usize = 64;

impl Entries {
    /// As `iter`, for a walk that is going to read the keys of each entry of `list`, and the whole
    /// configuration of those that are `wanted`.
    pub(crate) fn read_ahead<'a>(
        &'a self,
        list: Node,
        wanted: &dyn Fn(&Branch) -> bool,
    ) -> impl Iterator<Item = (&'a Key, &'a Data)> {
        let mut ahead = (self.len() > BATCH).then(|| Box::new(self.iter()));
        self.iter().enumerate().map(move |(place, entry)| {
            if let Some(ahead) = ahead.as_mut().filter(|_| place % BATCH == 0) {
                let batch = ahead.take(BATCH).filter_map(|(_, data)| data.branch());
                touch_entries(list, batch.collect(), wanted);
            }
            entry
        })
    }
}

fn touch_entries(list: Node, mut entries: Vec<&Branch>, wanted: &dyn Fn(&Branch) -> bool) {
    touch(list, &entries, 0..list.key_count);
    entries.retain(|entry| wanted(entry));
    touch(list, &entries, list.key_count..usize::MAX);
}

/// Touches the children at `places` in each of several instances of a node, and all below them.
fn touch(node: Node, instances: &[&Branch], places: std::ops::Range<usize>) {
    if instances.is_empty() {
        return;
    }
    for instance in instances {
        black_box(instance.txid());
    }
    let (mut below, mut lists, mut texts) = (Vec::new(), Vec::new(), Vec::new());
    let children = node.children().take(places.end).skip(places.start);
    for child in children.filter(|&child| child.config && is_lent(child)) {
        let route = &*child.route;
        for instance in instances {
            match instance.get_at(route) {
                Some(DataRef::Leaf(Value::Text(Cow::Borrowed(text)))) => texts.push(text),
                Some(DataRef::Branch(branch)) => below.push(branch),
                Some(DataRef::Entries(entries)) => lists.push(entries),
                _ => {}
            }
        }
        // A long list reads ahead for itself.
        for entries in lists.drain(..).filter(|entries| entries.len() <= BATCH) {
            below.extend(entries.iter().filter_map(|(_, data)| data.branch()));
        }
        touch(child, &below, 0..usize::MAX);
        below.clear();
    }
    for text in texts {
        black_box(text.bytes().next());
    }
}

/// False for a leaf whose value is made anew for each read, which costs more than it saves.
fn is_lent(node: Node) -> bool {
    let base = node.leaf_type.as_ref().map(|leaf| leaf.base);
    !matches!(base, Some(Type::Inet(..) | Type::Union(_) | Type::Bits(_)))
}
