//! The parameter `fields` (RFC 8040 section 4.8.3).

use super::{invalid, resource};
use crate::Error;
use crate::filter::Selection;
use crate::schema::{Kind, Node};
use crate::value::excerpt;

/// Adds the descendants of `node` that `text` names to its selection.
pub(super) fn select(selection: &mut Selection, node: Node, text: &str) -> Result<(), Error> {
    match expression(selection, node, text) {
        Ok("") => Ok(()),
        Ok(rest) => Err(format!("{} is unexpected", excerpt(rest))),
        Err(why) => Err(why),
    }
    .map_err(|why| invalid(format!("`fields` is bad: {why}")))
}

/// Gives the text that follows. Each level goes down the schema, which bounds the recursion.
fn expression<'t>(
    selection: &mut Selection,
    parent: Node,
    mut text: &'t str,
) -> Result<&'t str, String> {
    loop {
        let (path, rest) = text.split_at(text.find(['(', ')', ';']).unwrap_or(text.len()));
        let (mut node, mut below) = (parent, &mut *selection);
        for name in path.split('/') {
            node = resource::child(node, name).map_err(|no| no.error.message().to_owned())?;
            if node.kind == Kind::Operation {
                return Err(format!("{node} is not data"));
            }
            below = below.at(&[node.into()]);
        }
        text = match rest.strip_prefix('(') {
            Some(inner) => {
                let rest = expression(below, node, inner)?;
                rest.strip_prefix(')').ok_or("a `)` is missing")?
            }
            None => {
                below.whole = true;
                rest
            }
        };
        match text.strip_prefix(';') {
            Some(next) => text = next,
            None => return Ok(text),
        }
    }
}
