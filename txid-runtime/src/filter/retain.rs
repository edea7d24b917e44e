//! A copy of a tree without what a user may not read.

use super::{Visibility, Visible};
use crate::schema::{Node, Path};
use crate::tree::{Branch, View};

/// Removes the nodes that are not visible from `branch`, which is the node at `path`.
/// False if there are none.
pub(crate) fn retain_visible(
    node: Node,
    branch: &mut Branch,
    path: &mut Path,
    visibility: &dyn Visibility,
) -> bool {
    let mut removed = false;
    let steps: Vec<_> = View::new(node, branch)
        .steps()
        .skip(node.key_count)
        .collect();
    for step in steps {
        path.0.push(step.clone());
        match visibility.at(path) {
            Visible::No => {
                branch.remove(&step);
                removed = true;
            }
            Visible::Partly if step.node.table.is_some() => {
                let child = step.node;
                branch.update(&[step], |inner| {
                    removed |= retain_visible(child, inner, path, visibility);
                });
            }
            _ => {}
        }
        path.0.pop();
    }
    removed
}
