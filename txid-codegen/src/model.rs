//! A resolved schema with the options of a [`crate::Config`] applied to it.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::naming::Names;
use crate::schema::{Kind, NodeId, Schema};
use crate::select::select;

/// What an option does to the node at its path.
#[derive(Clone, Debug)]
pub(crate) enum Adjustment {
    Versioned,
    Rename(String),
    Derive(String),
    Exclude,
}

pub(crate) struct Model {
    pub schema: Schema,
    pub names: Names,
    pub versioned: HashSet<NodeId>,
    /// The derives for each subtree, where `None` is the whole tree.
    derives: Vec<(Option<NodeId>, String)>,
}

impl Model {
    pub fn new(
        mut schema: Schema,
        adjustments: &[(String, Adjustment)],
    ) -> Result<Self, Diagnostics> {
        let mut errors = Diagnostics::default();
        let (mut renames, mut derives, mut excluded) = (HashMap::new(), Vec::new(), HashSet::new());
        for (path, adjustment) in adjustments {
            let target = select(&schema, path).and_then(|target| {
                check(&schema, target, adjustment)
                    .map(|()| target)
                    .map_err(|reason| Diagnostic::error(format!("`{path}` {reason}")).into())
            });
            match (target, adjustment) {
                (Err(error), _) => errors.0.extend(error.0),
                (Ok(target), Adjustment::Derive(derive)) => derives.push((target, derive.clone())),
                (Ok(Some(id)), Adjustment::Versioned) => schema[id].versioned = true,
                (Ok(Some(id)), Adjustment::Rename(name)) => renames.extend([(id, name.as_str())]),
                (Ok(Some(id)), Adjustment::Exclude) => excluded.extend([id]),
                (Ok(None), _) => {}
            }
        }
        // Names come first, so that leaving a node out renames none of its siblings.
        let names = Names::new(&schema, &renames)?;
        exclude(&mut schema, &excluded, &mut errors);
        let versioned = schema.versioned_nodes();
        if errors.has_errors() {
            return Err(errors);
        }
        Ok(Self {
            schema,
            names,
            versioned,
            derives,
        })
    }

    /// The children of the root, module by module.
    pub fn top_level(&self) -> Vec<NodeId> {
        let mut modules = self.names.order.loaded.clone();
        modules.sort_by_key(|&id| self.names.order.rank(id));
        modules
            .iter()
            .flat_map(|&id| &self.schema[id].children)
            .copied()
            .collect()
    }

    /// The derives that were added for a node, or for the root.
    pub fn derives(&self, node: Option<NodeId>) -> Vec<&str> {
        let covers = |subtree: NodeId| {
            node.is_some_and(|id| {
                id == subtree || self.schema.ancestors(id).any(|id| id == subtree)
            })
        };
        let derives = self
            .derives
            .iter()
            .filter(|(subtree, _)| subtree.is_none_or(covers));
        derives.map(|(_, derive)| derive.as_str()).collect()
    }
}

/// Says why an adjustment cannot be made, in words that follow its path.
fn check(schema: &Schema, target: Option<NodeId>, adjustment: &Adjustment) -> Result<(), String> {
    let reason = match (target.map(|id| (id, &schema[id])), adjustment) {
        (_, Adjustment::Derive(derive)) if syn::parse_str::<syn::Path>(derive).is_err() => {
            format!("cannot derive `{derive}`, which is not the path of a derive macro")
        }
        (None, Adjustment::Rename(_) | Adjustment::Exclude) => {
            "is the root, which cannot be renamed or left out".to_owned()
        }
        (_, Adjustment::Rename(name)) if !is_name(name) => {
            format!(
                "cannot be named `{name}`: a name is an ASCII letter, then letters, digits, `_` and `-`"
            )
        }
        (Some((_, node)), Adjustment::Versioned) if !node.config || node.is_choice_or_case() => {
            "cannot be versioned: it is not a configuration data node".to_owned()
        }
        (Some((id, _)), Adjustment::Exclude) if schema.is_key(id) => {
            "cannot be left out: it is a key of its list".to_owned()
        }
        (Some((_, node)), Adjustment::Exclude)
            if matches!(node.kind, Kind::Input | Kind::Output) =>
        {
            "cannot be left out: name its operation or its children".to_owned()
        }
        _ => return Ok(()),
    };
    Err(reason)
}

fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
}

/// Removes subtrees, with what refers to them. A leafref cannot lose its target.
fn exclude(schema: &mut Schema, excluded: &HashSet<NodeId>, errors: &mut Diagnostics) {
    if excluded.is_empty() {
        return;
    }
    let mut kept = Vec::new();
    for module in &mut schema.modules {
        for nodes in [&mut module.children, &mut module.structures] {
            nodes.retain(|id| !excluded.contains(id));
            kept.extend_from_slice(nodes);
        }
    }
    let mut next = 0;
    while let Some(&id) = kept.get(next) {
        schema[id].children.retain(|id| !excluded.contains(id));
        kept.extend_from_slice(&schema[id].children);
        next += 1;
    }

    let is_kept: HashSet<NodeId> = kept.iter().copied().collect();
    for id in kept {
        // An entry that lacks one of the leaves is exempt, and now all of them do.
        schema[id]
            .unique
            .retain(|leaves| leaves.iter().all(|leaf| is_kept.contains(leaf)));
        schema[id]
            .default_case
            .take_if(|case| !is_kept.contains(case));
        let mut targets = schema[id].ty.iter().flat_map(|ty| ty.leafref_targets());
        if let Some(target) = targets.find(|target| !is_kept.contains(target)) {
            let (leafref, target) = (schema.path(id), schema.path(target));
            errors
                .push(Diagnostic::error(format!(
                    "`{target}` is left out, but `{leafref}` refers to it"
                )))
                .help("leave out the leafref too");
        }
    }
}
