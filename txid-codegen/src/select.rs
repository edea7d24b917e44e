//! Finds the node that an option's schema path names.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::schema::{Kind, NodeId, Schema};

/// The node at `path`, or `None` for `/`.
///
/// A step is `name` or `module:name`. Choices and cases may be left out, but a case can only
/// follow its choice.
pub(crate) fn select(schema: &Schema, path: &str) -> Result<Option<NodeId>, Diagnostics> {
    let error = |problem: String, help: String| {
        let mut error = Diagnostic::error(format!("the path `{path}` {problem}"));
        error.help(help);
        Diagnostics::from(error)
    };
    if path == "/" {
        return Ok(None);
    }
    let Some(steps) = path.strip_prefix('/') else {
        let example = "a path looks like `/ietf-interfaces:interfaces/interface`";
        return Err(error("does not start with `/`".into(), example.into()));
    };

    let modules = schema.modules.iter();
    let top: Vec<NodeId> = modules
        .flat_map(|m| m.children.iter().chain(&m.structures))
        .copied()
        .collect();
    let mut node: Option<NodeId> = None;
    for step in steps.split('/') {
        let candidates = reachable(schema, node.map_or(&top, |id| &schema[id].children));
        let (module, name) = step
            .split_once(':')
            .map_or((None, step), |(m, name)| (Some(m), name));
        let mut found = candidates.clone();
        found.retain(|&id| {
            schema[id].name == name
                && module.is_none_or(|module| schema[schema[id].module].name == module)
        });
        // Without a module the parent's is meant, and after a choice its case.
        prefer(&mut found, |id| {
            node.is_some_and(|parent| schema[parent].module == schema[id].module)
        });
        prefer(&mut found, |id| schema[id].kind == Kind::Case);
        node = Some(match found[..] {
            [id] => id,
            [] => {
                let parent = node.map_or("/".to_owned(), |id| schema.path(id));
                let help = format!("`{parent}` holds {}", list(schema, &candidates));
                return Err(error(format!("matches nothing at `{step}`"), help));
            }
            _ => {
                let help = format!("write one of {}", list(schema, &found));
                return Err(error(format!("is ambiguous at `{step}`"), help));
            }
        });
    }
    Ok(node)
}

/// `children`, and what the choices among them hold.
fn reachable(schema: &Schema, children: &[NodeId]) -> Vec<NodeId> {
    let mut found = children.to_vec();
    for &id in children
        .iter()
        .filter(|&&id| schema[id].is_choice_or_case())
    {
        let inner = reachable(schema, &schema[id].children);
        found.extend(
            inner
                .into_iter()
                .filter(|&id| schema[id].kind != Kind::Case),
        );
    }
    found
}

fn prefer(nodes: &mut Vec<NodeId>, preferred: impl Fn(NodeId) -> bool) {
    if nodes.iter().any(|&id| preferred(id)) {
        nodes.retain(|&id| preferred(id));
    }
}

fn list(schema: &Schema, nodes: &[NodeId]) -> String {
    if nodes.is_empty() {
        return "no nodes".to_owned();
    }
    let name = |&id: &NodeId| format!("`{}:{}`", schema[schema[id].module].name, schema[id].name);
    nodes.iter().map(name).collect::<Vec<_>>().join(", ")
}
