//! The etags of a mirror, in a tree beside its data.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::schema::{Kind, Schema, Step};

/// Opaque: it is only compared, and sent back.
pub(super) type Etag = Arc<str>;

/// The etags at and below a node.
///
/// A node has an etag only while the mirror's data below it is exactly what the device had at that
/// etag. That is what makes the device's `=` true of the mirror too.
#[derive(Default)]
pub(super) struct Etags {
    pub own: Option<Etag>,
    pub children: BTreeMap<Step, Etags>,
    /// In a reply that is not merged yet: how many of the node's elements have `=`. Only a
    /// leaf-list can have several.
    pub pruned: usize,
    /// In such a reply: a node below has `=`.
    pub pruned_below: bool,
}

/// The etag in an attribute's value, unless that is one of the special values.
pub(super) fn etag(text: &str) -> Option<Etag> {
    (!matches!(text, "" | "?" | "!" | "=")).then(|| text.into())
}

/// Where the etag of a node is kept. The entries of a leaf-list share one.
pub(super) fn slot(step: &Step) -> Step {
    match step.node.kind {
        Kind::LeafList => step.node.into(),
        _ => step.clone(),
    }
}

impl Etags {
    pub(super) fn child(&self, step: &Step) -> &Self {
        static NONE: Etags = Etags {
            own: None,
            children: BTreeMap::new(),
            pruned: 0,
            pruned_below: false,
        };
        self.children.get(&slot(step)).unwrap_or(&NONE)
    }

    pub(super) fn has_pruned(&self) -> bool {
        self.pruned > 0 || self.pruned_below
    }

    /// Adds the etags of one child element of a reply.
    pub(super) fn add(&mut self, step: &Step, mut child: Self) {
        if child.own.is_none() && child.pruned == 0 && child.children.is_empty() {
            return;
        }
        self.pruned_below |= child.has_pruned();
        if let Some(earlier) = self.children.get(&slot(step)) {
            child.pruned += earlier.pruned;
            // Where a leaf-list's entries differ, none of their etags holds for all.
            child.own.take_if(|own| earlier.own.as_ref() != Some(own));
        }
        self.children.insert(slot(step), child);
    }

    /// Whether this reply spells out a node that still has its etag in `old`, which a device with
    /// a Txid History would have pruned.
    pub(super) fn repeats(&self, old: &Self) -> bool {
        let mut children = self.children.iter().filter(|(step, _)| !step.node.is_key());
        children.any(|(step, child)| {
            let old = old.child(step);
            child.own.is_some() && child.own == old.own || child.repeats(old)
        })
    }
}

/// A prefix for attributes that no value of the model can declare anew.
pub(super) fn free_prefix(schema: &'static Schema, wanted: &str) -> String {
    let mut prefix = wanted.to_owned();
    let modules = schema.modules();
    while modules.iter().any(|m| schema.xml_prefix(m) == prefix) {
        prefix.push('_');
    }
    prefix
}
