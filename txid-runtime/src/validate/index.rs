//! The persistent index of values, for `unique`, for lookups, and for finding who refers to a node.

use std::sync::Arc;

use imbl::OrdSet;

use crate::schema::{Key, Node};
use crate::xpath::ValueIndex;

/// One instance that has a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    /// The id of a leaf, or a number beyond those for a `unique`.
    pub subject: usize,
    pub value: Key,
    /// The keys of the entries on the way to the instance.
    pub keys: Arc<[Key]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Index {
    pub records: OrdSet<Record>,
    /// The leaves that are indexed, by id.
    pub covered: Arc<[bool]>,
}

impl Index {
    pub(super) fn from(
        &self,
        subject: usize,
        value: &Key,
        keys: &[Key],
    ) -> impl Iterator<Item = &Record> + use<'_> {
        let first = Record {
            subject,
            value: value.clone(),
            keys: keys.into(),
        };
        self.records
            .range(first..)
            .take_while(move |record| record.subject == subject)
    }

    /// The keys of the instances with this value whose keys start with `scope`.
    pub(super) fn find<'i>(
        &'i self,
        subject: usize,
        value: &'i Key,
        scope: &'i [Key],
    ) -> impl Iterator<Item = &'i [Key]> {
        let within =
            move |record: &&Record| record.value == *value && record.keys.starts_with(scope);
        self.from(subject, value, scope)
            .take_while(within)
            .map(|record| &*record.keys)
    }
}

impl ValueIndex for Index {
    fn covers(&self, leaf: Node) -> bool {
        self.covered[leaf.id()]
    }

    fn seek(&self, leaf: Node, value: &Key, scope: &[Key], from: &Key) -> Option<Key> {
        let keys = [scope, std::slice::from_ref(from)].concat();
        let record = self.from(leaf.id(), value, &keys).next()?;
        record
            .keys
            .strip_prefix(scope)
            .filter(|_| record.value == *value)?
            .first()
            .cloned()
    }
}
