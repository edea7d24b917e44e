//! Writes a diff as the `<config>` of an `edit-config`, with the etags that guard it.

use super::etags::{Etags, free_prefix};
use crate::codec::xml::Writer;
use crate::codec::{Encoder, Metadata, TXID};
use crate::error::{NETCONF, YANG};
use crate::filter::{Read, Selection};
use crate::netconf::name;
use crate::schema::table::Order;
use crate::schema::{Declarations, Key, Kind, Node, Path, Step};
use crate::tree::{Change, DataRef, Diff, Entries, Place, View};

/// A node before and after the edit.
#[derive(Clone, Copy)]
pub(super) struct Sides<'a> {
    pub old: View<'a>,
    pub new: View<'a>,
    pub etags: &'a Etags,
    /// The node or an ancestor carries its etag. Then so does each node below that has one, since
    /// a device without a Txid History would not match an inherited one.
    pub guarded: bool,
}

struct Config<'w> {
    writer: &'w mut Writer,
    /// The prefixes of the attributes.
    netconf: String,
    yang: String,
    txid: String,
    removal: &'static str,
}

pub(super) fn write(writer: &mut Writer, diff: &Diff, mut root: Sides<'_>, base_1_1: bool) {
    let prefix = |wanted| free_prefix(root.new.node.schema(), wanted);
    let mut config = Config {
        writer,
        netconf: prefix("nc"),
        yang: prefix("yang"),
        txid: prefix("txid"),
        removal: if base_1_1 { "remove" } else { "delete" },
    };
    config.writer.open(name("config"), Metadata::default());
    config.writer.declare(&config.netconf, NETCONF);
    if root.etags.own.is_some() {
        config.writer.declare(&config.txid, TXID);
    }
    root.guarded |= needs_guard(diff, root.etags);
    config.guard(root.etags, root.guarded);
    config.children(&diff.children, root);
    config.writer.close();
}

/// Whether a change at or below a node has no closer etag to guard it. An entry's place and its
/// coming into being are changes of its parent.
fn needs_guard(diff: &Diff, etags: &Etags) -> bool {
    if diff.is_empty() {
        return diff.change != Change::Kept;
    }
    diff.children.iter().any(|child| {
        let etags = etags.child(&child.step);
        child.moved
            || child.change == Change::Created
            || etags.own.is_none() && needs_guard(child, etags)
    })
}

impl Config<'_> {
    fn guard(&mut self, etags: &Etags, guarded: bool) {
        if let (Some(etag), true) = (&etags.own, guarded) {
            self.writer.attribute(&format!("{}:etag", self.txid), etag);
        }
    }

    fn children(&mut self, diffs: &[Diff], parent: Sides<'_>) {
        for diffs in diffs.chunk_by(|a, b| a.step.node == b.step.node) {
            let node = diffs[0].step.node;
            match parent.new.entries(node) {
                // The device removes the other cases of a choice itself.
                _ if diffs[0].side_effect => {}
                Some(entries) if node.order == Order::User => self.ordered(diffs, entries, parent),
                _ => diffs.iter().for_each(|diff| self.node(diff, None, parent)),
            }
        }
    }

    /// The diffs come in the new order, so the entry before each is in its place already.
    fn ordered(&mut self, diffs: &[Diff], entries: &Entries, parent: Sides<'_>) {
        let list = diffs[0].step.node;
        let place = |diff: &Diff| {
            let key = diff.step.key.as_ref();
            let key = key.filter(|_| diff.moved || diff.change == Change::Created)?;
            let before = entries.before(entries.position(key)?);
            Some(before.map_or(Place::First, |(_, key)| Place::After(key.clone())))
        };
        let is_unquotable = |key: &Key| {
            let mut texts = key.texts();
            list.kind == Kind::List && texts.any(|text| text.contains('\'') && text.contains('"'))
        };
        let mut places = diffs.iter().filter_map(place);
        if !places.any(|place| matches!(&place, Place::After(key) if is_unquotable(key))) {
            return diffs.iter().for_each(|d| self.node(d, place(d), parent));
        }
        // No predicate can name the entry to go after, so each entry goes last in its turn.
        let mut diffs = diffs.iter().peekable();
        while let Some(diff) = diffs.next_if(|diff| diff.change == Change::Deleted) {
            self.node(diff, None, parent);
        }
        for (key, _) in entries.iter() {
            let kept = Diff::new(Step::entry(list, key.clone()), Change::Kept, Vec::new());
            let diff = diffs.next_if(|diff| diff.step == kept.step);
            self.node(diff.unwrap_or(&kept), Some(Place::Last), parent);
        }
    }

    fn node(&mut self, diff: &Diff, place: Option<Place>, parent: Sides<'_>) {
        let (step, node) = (&diff.step, diff.step.node);
        let etags = parent.etags.child(step);
        let guarded = parent.guarded || etags.own.is_some() && needs_guard(diff, etags);
        self.writer.open(node.into(), Metadata::default());
        self.guard(etags, guarded && diff.change != Change::Created);
        let operation = match diff.change {
            Change::Deleted => Some(self.removal),
            Change::Modified if node.kind == Kind::Anydata => Some("replace"),
            _ => None,
        };
        if let Some(operation) = operation {
            let attribute = format!("{}:operation", self.netconf);
            self.writer.attribute(&attribute, operation);
        }
        let mut needs = Declarations::new();
        if let Some(place) = place {
            self.place(node, place, &mut needs);
        }
        // Some devices want a valid value even of a leaf that is removed.
        let data = parent.new.at(step).or_else(|| parent.old.at(step));
        self.content(node, data, needs, diff.change == Change::Deleted);
        match (parent.old.child(step), parent.new.child(step)) {
            (None, Some(new)) => Read::default().write(new, &Selection::everything(), self.writer),
            (Some(old), new) => {
                for key in node.keys() {
                    self.writer.open(key.into(), Metadata::default());
                    self.guard(etags.child(&key.into()), guarded);
                    self.content(key, old.get(key), Declarations::new(), false);
                    self.writer.close();
                }
                if let Some(new) = new {
                    let sides = Sides {
                        old,
                        new,
                        etags,
                        guarded,
                    };
                    self.children(&diff.children, sides);
                }
            }
            (None, None) => {}
        }
        self.writer.close();
    }

    /// Ends a start tag with the declarations that it `needs`, and writes any value.
    fn content(
        &mut self,
        node: Node,
        data: Option<DataRef<'_>>,
        mut needs: Declarations,
        removed: bool,
    ) {
        let text = match &data {
            Some(DataRef::Leaf(value)) => node.xml_text(value, &mut needs),
            _ => "".into(),
        };
        for (prefix, namespace) in needs {
            self.writer.declare(prefix, namespace);
        }
        match &data {
            Some(DataRef::Any(content)) if !removed => self.writer.anydata(node, content),
            _ => self.writer.characters(&text),
        }
    }

    /// RFC 7950 sections 7.7.9 and 7.8.6.
    fn place(&mut self, list: Node, place: Place, needs: &mut Declarations) {
        let (insert, anchor) = match place {
            Place::First => ("first", None),
            Place::Last => ("last", None),
            Place::Before(key) => ("before", Some(key)),
            Place::After(key) => ("after", Some(key)),
        };
        let (writer, yang) = (&mut *self.writer, &self.yang);
        writer.declare(yang, YANG);
        writer.attribute(&format!("{yang}:insert"), insert);
        let Some(anchor) = anchor.map(|key| Step::entry(list, key)) else {
            return;
        };
        if list.kind == Kind::LeafList {
            for (_, value) in anchor.key_values() {
                writer.attribute(&format!("{yang}:value"), &list.xml_text(&value, needs));
            }
        } else {
            let path = Path(vec![anchor]).to_xml(needs);
            let predicates = path.trim_start_matches(|c| c != '[');
            writer.attribute(&format!("{yang}:key"), predicates);
        }
    }
}
