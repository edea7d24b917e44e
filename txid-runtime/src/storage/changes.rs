//! The records that turn one stored tree into another.
//!
//! This compares pointers rather than following a commit's diff, which says nothing of an entry
//! whose position changed to make room for another.

use super::record::{self, Header, KEY_VALUE, STEP};
use crate::Txid;
use crate::schema::{Key, Node};
use crate::tree::{Branch, DataRef, Entries, View};

pub(super) struct Change<'k> {
    pub key: &'k [u8],
    /// Whether the old tree has a record with this key.
    pub existed: bool,
    pub body: Option<Vec<u8>>,
}

/// A walk over two trees that skips what they share.
pub(super) struct Changes<'e> {
    /// What the keys start with.
    pub key: Vec<u8>,
    /// Without it the records restore the new tree's data, but not its txids.
    pub with_txids: bool,
    pub emit: &'e mut dyn FnMut(Change<'_>),
}

/// What a record is written from, and its position.
type Placed<'a> = Option<(DataRef<'a>, u64)>;

fn placed(branch: Option<&Branch>) -> Placed<'_> {
    branch.map(|branch| (DataRef::Branch(branch), 0))
}

fn entry<'a>(entries: Option<&'a Entries>, key: &Key) -> Placed<'a> {
    Some((entries?.get(key)?.as_ref(), entries?.position(key)?))
}

impl Changes<'_> {
    pub(super) fn between(mut self, root: Node, old: Option<&Branch>, new: &Branch) {
        self.node(root, placed(old), placed(Some(new)), new.txid());
    }

    /// Gives the latest txid that the records written at and below the node tell its parent of.
    fn node(&mut self, node: Node, old: Placed<'_>, new: Placed<'_>, parent_txid: Txid) -> Txid {
        if let (Some(old), Some(new)) = (&old, &new)
            && old.1 == new.1
            && old.0.is_same(&new.0)
        {
            return Txid::PENDING;
        }
        let [before, after] = [&old, &new].map(|side| View {
            node,
            branch: side.as_ref().and_then(|side| side.0.branch()),
        });
        let txid = after.branch.map_or(parent_txid, Branch::txid);
        let told = self.children(before, after, txid);
        let body = new.map(|(data, position)| {
            let mut body = Vec::with_capacity(128);
            let header = Header {
                kind: Header::kind_of(node),
                txid,
                parent_txid,
                position,
            };
            header.write(&mut body);
            let start = body.len();
            record::write_fields(&mut body, node, &data);
            let current = old.as_ref().is_some_and(|old| {
                old.1 == position
                    && (told == txid || !self.with_txids)
                    && fields(node, &old.0) == body[start..]
            });
            (!current).then_some(body)
        });
        let (body, told) = match body {
            Some(None) => return told,
            Some(body) => (body, parent_txid),
            None => (None, Txid::PENDING),
        };
        (self.emit)(Change {
            key: &self.key,
            existed: old.is_some(),
            body,
        });
        told
    }

    fn children(&mut self, old: View<'_>, new: View<'_>, txid: Txid) -> Txid {
        let (length, mut told) = (self.key.len(), Txid::PENDING);
        for child in old.node.children() {
            if child.table.is_none() && !child.has_entries() {
                continue;
            }
            match (old.get(child), new.get(child)) {
                (None, None) => continue,
                (Some(old), Some(new)) if old.is_same(&new) => continue,
                _ => {}
            }
            self.key.push(STEP);
            self.key.extend(record::name_of(child).as_bytes());
            told = told.max(if child.has_entries() {
                self.entries(child, old.entries(child), new.entries(child), txid)
            } else {
                let [old, new] = [old, new].map(|view| view.get(child)?.branch());
                self.node(child, placed(old), placed(new), txid)
            });
            self.key.truncate(length);
        }
        told
    }

    fn entries(
        &mut self,
        list: Node,
        old: Option<&Entries>,
        new: Option<&Entries>,
        txid: Txid,
    ) -> Txid {
        let (length, mut told) = (self.key.len(), Txid::PENDING);
        let none = Entries::new(list.order);
        for key in old.unwrap_or(&none).differences(new.unwrap_or(&none)) {
            for text in key.texts() {
                self.key.push(KEY_VALUE);
                self.key.extend(text.as_bytes());
            }
            told = told.max(self.node(list, entry(old, &key), entry(new, &key), txid));
            self.key.truncate(length);
        }
        told
    }
}

fn fields(node: Node, data: &DataRef<'_>) -> Vec<u8> {
    let mut fields = Vec::new();
    record::write_fields(&mut fields, node, data);
    fields
}
