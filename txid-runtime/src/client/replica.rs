//! The copy of a device's running configuration, and the reads that bring it up to date.

use super::Error;
use super::decode::{self, Decoded};
use super::etags::{Etags, free_prefix};
use super::session::{Session, datastore, malformed};
use crate::codec::xml::Writer;
use crate::codec::{Encoder, Metadata, TXID};
use crate::netconf::name;
use crate::schema::{Kind, Node, Step};
use crate::tree::{Branch, Data, Entries, Reconcile, Txid, View};

pub(super) struct Replica {
    pub root: Node,
    pub tree: Branch,
    pub etags: Etags,
    /// The device has been seen to match a node only by that node's own etag.
    lacks_history: bool,
    /// The device has been read at least once.
    pub synced: bool,
    /// The etags were read in the present session.
    pub same_session: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Ask {
    /// For all of the model, with etags if the device has them.
    Everything,
    /// For what has changed since the root's etag.
    SinceRoot,
    /// Only whether the root has changed.
    Root,
    /// For what has changed, giving each node's own etag.
    NodeByNode,
}

/// Compares a new tree with the old one, and makes it share what is equal.
pub(super) fn reconcile(check: bool) -> Reconcile {
    Reconcile {
        txid: Txid::PENDING,
        check,
        // Only the device evaluates `when`, even for structs that were copied from a datastore.
        settled: false,
    }
}

impl Replica {
    pub(super) fn new(root: Node) -> Self {
        Self {
            root,
            tree: Branch::empty(root),
            etags: Etags::default(),
            lacks_history: false,
            synced: false,
            same_session: false,
        }
    }

    /// Takes a new tree. If it equals the old one, the pointer stays the same.
    pub(super) fn replace(&mut self, mut tree: Branch) {
        let compared = reconcile(false).run(self.root, Some(&self.tree), &mut tree);
        compared.expect("only a walk that checks can fail");
        self.tree = tree;
    }

    /// Makes the next sync a full read.
    pub(super) fn forget_etags(&mut self) {
        self.etags = Etags::default();
    }

    pub(super) fn sync(&mut self, session: &mut Session) -> Result<(), Error> {
        if !(self.etags.own.is_some() && self.read_changes(session)?) {
            let reply = self.read(session, Ask::Everything)?;
            let (Some(Data::Branch(tree)), false) = (reply.data, reply.etags.has_pruned()) else {
                return Err(Error::Protocol("it pruned a full read".into()));
            };
            self.replace(tree);
            self.etags = reply.etags;
            if !session.has_txids() {
                self.forget_etags();
            }
        }
        (self.synced, self.same_session) = (true, true);
        Ok(())
    }

    /// Whether the device says that the root has not changed. No data is read.
    pub(super) fn is_current(&self, session: &mut Session) -> Result<bool, Error> {
        Ok(self.read(session, Ask::Root)?.data.is_none())
    }

    /// False if the device pruned something that the mirror does not have.
    fn read_changes(&mut self, session: &mut Session) -> Result<bool, Error> {
        let ask = match self.lacks_history {
            true if self.is_current(session)? => return Ok(true),
            true => Ask::NodeByNode,
            false => Ask::SinceRoot,
        };
        let mut reply = self.read(session, ask)?;
        let Some(Data::Branch(mut tree)) = reply.data else {
            return Ok(true);
        };
        // Across sessions the history may only have been cut, as by a restored backup.
        self.lacks_history |= self.same_session && reply.etags.repeats(&self.etags);
        let old = View::new(self.root, &self.tree);
        let merged = merge(
            &mut tree,
            &mut reply.etags,
            old,
            std::mem::take(&mut self.etags),
        );
        if merged.is_some() {
            self.replace(tree);
            self.etags = reply.etags;
        }
        Ok(merged.is_some())
    }

    fn read(&self, session: &mut Session, ask: Ask) -> Result<Decoded, Error> {
        let etag = match ask {
            Ask::Everything => session.has_txids().then_some("?"),
            _ => self.etags.own.as_deref(),
        };
        let write = |writer: &mut Writer| self.write_request(writer, ask, etag);
        session.call(write, "data", |reader, tag| {
            decode::element(reader, tag, self.root)?.ok_or_else(|| malformed("there is no data"))
        })
    }

    fn write_request(&self, writer: &mut Writer, ask: Ask, etag: Option<&str>) {
        let prefix = free_prefix(self.root.schema(), "txid");
        let attribute = format!("{prefix}:etag");
        writer.open(name("get-config"), Metadata::default());
        if let Some(etag) = etag {
            writer.declare(&prefix, TXID);
            writer.attribute(&attribute, etag);
        }
        datastore(writer, "source", "running");
        // A poll stays short however large the model is.
        if ask == Ask::SinceRoot {
            return;
        }
        writer.open(name("filter"), Metadata::default());
        writer.attribute("type", "subtree");
        if ask == Ask::Root {
            return;
        }
        // Each top-level node is selected whole, or new entries would be missed.
        for node in self.root.children().filter(|node| node.config) {
            writer.open(node.into(), Metadata::default());
            if let (Ask::NodeByNode, Some(own)) = (ask, &self.etags.child(&node.into()).own) {
                writer.attribute(&attribute, own);
            }
            writer.close();
        }
        if ask == Ask::NodeByNode {
            write_etags(writer, &attribute, &self.etags, etag);
        }
    }
}

/// Whether a node needs a place in a filter: what it inherits does not match all of it.
fn differs(step: &Step, etags: &Etags, inherited: Option<&str>) -> bool {
    let mut children = etags.children.iter();
    !step.node.is_key()
        && (etags.own.is_some() && etags.own.as_deref() != inherited
            || children.any(|(step, child)| differs(step, child, inherited)))
}

fn write_etags(writer: &mut Writer, attribute: &str, etags: &Etags, inherited: Option<&str>) {
    for (step, child) in &etags.children {
        if !differs(step, child, inherited) {
            continue;
        }
        writer.open(step.node.into(), Metadata::default());
        if let Some(own) = &child.own {
            writer.attribute(attribute, own);
        }
        for (key, value) in step.key_values() {
            writer.leaf(key, Some(&value), Metadata::default());
        }
        write_etags(writer, attribute, child, child.own.as_deref().or(inherited));
        writer.close();
    }
}

/// Puts the old data and etags where a reply has `=`. `None` if there are none to put.
fn merge(new: &mut Branch, etags: &mut Etags, old: View<'_>, mut known: Etags) -> Option<()> {
    etags.pruned_below = false;
    let pruned = etags.children.iter_mut().filter(|(_, c)| c.has_pruned());
    for (step, child) in pruned {
        let known = known.children.remove(step);
        if child.pruned == 0 {
            let (old, known) = (old.child(step)?, known.unwrap_or_default());
            new.update(std::slice::from_ref(step), |new| {
                merge(new, child, old, known)
            })??;
            continue;
        }
        let whole_list = step.node.has_entries() && step.key.is_none();
        // Pruned entries of a leaf-list have no values, so they can only stand for all of it.
        if whole_list
            && (new.get(step.node).is_some()
                || old.entries(step.node).map(Entries::len) != Some(child.pruned))
        {
            return None;
        }
        match old.at(step) {
            Some(data) => new.put(step, data.into_owned()),
            // A container that has only data of other modules.
            None if step.node.kind == Kind::Container && known.is_some() => {}
            None => return None,
        }
        *child = known.unwrap_or_default();
    }
    Some(())
}
