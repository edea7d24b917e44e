//! The tags of a schema node, rendered once.

use super::escape::escape;
use crate::schema::Node;

/// The tags of an element whose parent is that of its node in the schema.
pub(super) struct Tags {
    /// With the namespace, if it is not the parent's.
    pub start: &'static str,
    pub end: &'static str,
}

impl Tags {
    #[inline]
    pub(super) fn of(node: Node) -> Self {
        let [start, end] = node.info().xml_tags.get_or_init(|| render(node));
        Self { start, end }
    }

    /// The start tag without its `>`.
    pub(super) fn unfinished(&self) -> &'static str {
        &self.start[..self.start.len() - 1]
    }
}

fn render(node: Node) -> [Box<str>; 2] {
    let mut start = format!("<{}", node.name);
    let namespace = node.module.namespace;
    if node
        .parent()
        .is_none_or(|parent| parent.module.namespace != namespace)
    {
        start.push_str(" xmlns=\"");
        escape(&mut start, namespace, true);
        start.push('"');
    }
    start.push('>');
    [start.into(), format!("</{}>", node.name).into()]
}
