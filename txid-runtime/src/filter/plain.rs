//! The short way through a subtree of which all that is stored is wanted, with no annotations.

use crate::codec::{Encoder, Metadata};
use crate::schema::{Kind, Node};
use crate::tree::{DataRef, View};

/// Writes the children of a node, but for the first `skip`.
pub(super) fn write(view: View<'_>, skip: usize, state: bool, encoder: &mut dyn Encoder) {
    for node in view.node.children().skip(skip) {
        if let Some(data) = (state || node.config).then(|| view.get(node)).flatten() {
            write_data(node, data, state, encoder);
        }
    }
}

fn write_data(node: Node, data: DataRef<'_>, state: bool, encoder: &mut dyn Encoder) {
    match data {
        DataRef::Leaf(value) => encoder.leaf(node, Some(&value), Metadata::default()),
        DataRef::Any(content) => encoder.any(node, Some(content), Metadata::default()),
        DataRef::Entries(entries) => {
            for (_, entry) in entries.iter() {
                write_data(node, entry.as_ref(), state, encoder);
            }
        }
        DataRef::Branch(branch) => {
            let view = View::new(node, branch);
            if node.kind != Kind::Container || !view.is_empty() {
                encoder.open(node.into(), Metadata::default());
                write(view, 0, state, encoder);
                encoder.close();
            }
        }
    }
}
