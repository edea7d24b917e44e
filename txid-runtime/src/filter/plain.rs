//! The short way through a subtree of which all that is stored is wanted, with no annotations.

use crate::codec::{Encoder, Metadata};
use crate::schema::{Kind, Node};
use crate::tree::{DataRef, View};

/// Writes the children of a node, but for the first `skip`.
pub(super) fn write(view: View<'_>, skip: usize, state: bool, encoder: &mut dyn Encoder) {
    let Some(branch) = view.branch else {
        return;
    };
    for node in view.node.children().skip(skip) {
        let info = node.info();
        if !state && !info.config {
            continue;
        }
        match &branch.get_at(&info.route) {
            None => {}
            Some(DataRef::Leaf(value)) => encoder.plain_leaf(node, value),
            Some(data) => write_data(node, data, state, encoder),
        }
    }
}

fn write_data(node: Node, data: &DataRef<'_>, state: bool, encoder: &mut dyn Encoder) {
    match data {
        DataRef::Leaf(value) => encoder.plain_leaf(node, value),
        DataRef::Any(content) => encoder.any(node, Some(content), Metadata::default()),
        DataRef::Entries(entries) => {
            entries.read_ahead(node, &|_| true).for_each(|(_, entry)| {
                write_data(node, &entry.as_ref(), state, encoder);
            });
        }
        DataRef::Branch(branch) => {
            let view = View::new(node, branch);
            if node.kind != Kind::Container || !view.is_empty() {
                encoder.plain_open(node);
                write(view, 0, state, encoder);
                encoder.close();
            }
        }
    }
}
