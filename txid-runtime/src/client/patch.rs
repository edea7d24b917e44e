//! The YANG Patch (RFC 8072) of a `push-change-update`, and what it does to a mirror.

use percent_encoding::percent_decode_str;

use super::decode::{self, Decoded};
use super::etags::{Etag, Etags, etag, slot};
use super::replica::Replica;
use crate::codec::xml::Reader;
use crate::codec::{Attributes, Body, Item, Op};
use crate::edit::{self, Applied, Edit};
use crate::schema::table::Order;
use crate::schema::{Key, Kind, ModuleNames, Node, Path, Step};
use crate::tree::{Branch, Place, View};

/// Whatever cannot be read or applied is `None`: a sync then tells what the device has.
#[derive(Default)]
pub(super) struct Patch {
    pub id: Option<u32>,
    /// The root's, after the patch.
    pub etag: Option<Etag>,
    edits: Vec<PatchEdit>,
}

#[derive(Default)]
struct PatchEdit {
    operation: String,
    target: Target,
    position: String,
    point: Option<Key>,
    value: Option<Decoded>,
}

#[derive(Default)]
struct Target {
    path: Path,
    /// The path goes on to a node that the model lacks.
    foreign: bool,
}

impl Patch {
    /// Reads to the end of the open `yang-patch`.
    pub(super) fn read(reader: &mut Reader<'_>, root: Node) -> Option<Self> {
        let (mut patch, depth) = (Self::default(), reader.depth());
        while let Some(tag) = reader.child().ok()? {
            match tag.name {
                "patch-id" => patch.id = reader.text().ok()?.trim().parse().ok(),
                "etag-value" => patch.etag = etag(reader.text().ok()?.trim()),
                "edit" => patch.edits.push(PatchEdit::read(reader, root)?),
                _ => reader.unwind(depth).ok()?,
            }
        }
        Some(patch)
    }

    /// Applies all of the patch, or nothing.
    pub(super) fn apply(mut self, replica: &mut Replica) -> Option<()> {
        let (etag, mut tree) = (self.etag?, replica.tree.clone());
        for edit in self.edits.iter_mut().filter(|edit| !edit.target.foreign) {
            edit.apply(replica.root, &mut tree)?;
        }
        replica.replace(tree);
        let root = View::new(replica.root, &replica.tree);
        for edit in self.edits {
            edit.stamp(&mut replica.etags, root, &etag);
        }
        replica.etags.own = Some(etag);
        Some(())
    }
}

impl PatchEdit {
    fn read(reader: &mut Reader<'_>, root: Node) -> Option<Self> {
        let (mut edit, depth) = (Self::default(), reader.depth());
        while let Some(tag) = reader.child().ok()? {
            match tag.name {
                "operation" => edit.operation = reader.text().ok()?.trim().to_owned(),
                "where" => edit.position = reader.text().ok()?.trim().to_owned(),
                // The value has been checked against the first.
                "target" if edit.value.is_some() => return None,
                "target" => edit.target = Target::parse(root, &reader.text().ok()?)?,
                "point" if !edit.target.foreign => {
                    edit.point = Target::parse(root, &reader.text().ok()?)?.path.0.pop()?.key;
                }
                "value" if !edit.target.foreign => {
                    let step = edit.target.path.0.last()?;
                    let tag = reader.child().ok()?.filter(|tag| tag.is(step.node))?;
                    let value = decode::element(reader, tag, step.node).ok()??;
                    let alone = reader.child().ok()?.is_none();
                    let fits = alone && value.step == *step && !value.etags.has_pruned();
                    edit.value = Some(fits.then_some(value)?);
                }
                _ => reader.unwind(depth).ok()?,
            }
        }
        Some(edit)
    }

    fn apply(&mut self, root: Node, tree: &mut Branch) -> Option<()> {
        let (step, parent) = self.target.path.0.split_last()?;
        let mut value = || self.value.as_mut()?.data.take().map(decode::body);
        let exists = || Some(View::new(root, tree).descend(parent)?.exists(step));
        // RFC 8641 section 3.5.2: what is created may exist, and what is deleted may not.
        let (op, body) = match self.operation.as_str() {
            "create" | "insert" | "replace" => (Op::Replace, value()?),
            "merge" => (Op::Merge, value()?),
            "move" if exists()? => (Op::Merge, Body::Nothing),
            "delete" | "remove" => (Op::Remove, Body::Nothing),
            _ => return None,
        };
        let place = match self.position.as_str() {
            _ if !matches!(self.operation.as_str(), "insert" | "move") => None,
            _ if step.node.order != Order::User => return None,
            "first" => Some(Place::First),
            "last" | "" => Some(Place::Last),
            "before" => Some(Place::Before(self.point.take()?)),
            "after" => Some(Place::After(self.point.take()?)),
            _ => return None,
        };
        let item = Item {
            step: step.clone(),
            attributes: Attributes {
                op: Some(op),
                place,
                ..Attributes::default()
            },
            body,
        };
        let edit = Edit::below(root, &Path(parent.to_vec()), item, Op::None).ok()?;
        edit::apply(edit, root, tree, &mut Applied::default()).ok()
    }

    /// Gives the patch's etag to the target's versioned ancestors, and the value's to the target.
    fn stamp(mut self, mut etags: &mut Etags, mut view: View<'_>, etag: &Etag) {
        let Target { path, foreign } = &mut self.target;
        let target = path.0.pop_if(|_| !*foreign);
        for step in &path.0 {
            let Some(child) = view.child(step).filter(|_| view.exists(step)) else {
                etags.children.remove(&slot(step));
                return;
            };
            (view, etags) = (child, etags.children.entry(slot(step)).or_default());
            if etags.own.is_some() || step.node.versioned {
                etags.own = Some(etag.clone());
            }
        }
        let Some(step) = target else {
            return;
        };
        if self.operation == "move" && step.node.kind == Kind::List {
            return;
        }
        let had_own = etags
            .children
            .remove(&slot(&step))
            .is_some_and(|e| e.own.is_some());
        let mut new = self.value.map(|value| value.etags).unwrap_or_default();
        // The value has an etag even if it is not a versioned node, and that one would go stale.
        new.own = new.own.or_else(|| Some(etag.clone()));
        new.own.take_if(|_| !had_own && !step.node.versioned);
        if view.exists(&slot(&step)) {
            etags.add(&step, new);
        }
    }
}

impl Target {
    /// Reads a path such as `/lab:ports/port=eth0/mtu` (RFC 8040 section 3.5.3).
    fn parse(root: Node, text: &str) -> Option<Self> {
        let (mut target, mut parent) = (Self::default(), root);
        for segment in text.trim().strip_prefix('/')?.split('/') {
            let (name, values) = segment.split_once('=').unzip();
            let name = name.unwrap_or(segment);
            let (module, name) = match name.split_once(':') {
                None if parent == root => return None,
                qualified => qualified.unwrap_or((parent.module.name, name)),
            };
            let Some(node) = parent.child(module, name).filter(|node| node.config) else {
                // Had the device used prefixes for module names, every path would seem foreign.
                let mut namesakes = parent.children().filter(|child| child.name == name);
                target.foreign = true;
                return namesakes.next().is_none().then_some(target);
            };
            let key = match node.has_entries() {
                true => Some(key(node, values?)?),
                false => None,
            };
            target.path.0.push(Step { node, key });
            parent = node;
        }
        Some(target)
    }
}

fn key(list: Node, values: &str) -> Option<Key> {
    let (mut key, mut values) = (Key::default(), values.split(','));
    for leaf in Step::from(list).key_leaves() {
        let text = percent_decode_str(values.next()?).decode_utf8().ok()?;
        key.push(&leaf.parse(&text, &ModuleNames(leaf)).ok()?);
    }
    values.next().is_none().then_some(key)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::client::session::reader;
    use crate::xpath::tests::model::{Plain, schema_of};

    #[test]
    fn a_value_is_not_taken_for_a_later_target() {
        let is_read = |more: &str| {
            let value = "<value><top xmlns='urn:m'><size>2</size></top></value>";
            let text = format!("<edit><target>/m:top</target>{value}{more}</edit>");
            let mut reader = reader(&text);
            reader.root().unwrap();
            PatchEdit::read(&mut reader, schema_of::<Plain>().root()).is_some()
        };
        assert!(is_read(""));
        assert!(!is_read("<target>/m:item=a</target>"));
    }
}
