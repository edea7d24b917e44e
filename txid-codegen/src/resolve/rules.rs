//! The rules for a node and its children, once both are complete.

use std::collections::HashMap;

use txid_syntax::MAX_KEYS;

use super::Resolver;
use super::complete::Context;
use super::expand::Site;
use crate::diagnostic::closest;
use crate::schema::{Kind, NodeId, TypeKind, Version};
use crate::yang::{Keyword, Statement, split_prefix};

impl<'a> Resolver<'a> {
    /// `outer` is the context of the node's parent.
    pub(super) fn check_node(&mut self, id: NodeId, outer: Context) {
        let kind = self.schema[id].kind;
        match kind {
            Kind::Leaf => self.check_default_is_optional(id),
            Kind::LeafList => {
                self.check_bounds(id);
                self.check_default_is_optional(id);
            }
            Kind::List => {
                self.check_bounds(id);
                self.resolve_keys(id);
                self.resolve_unique(id);
            }
            Kind::Choice => {
                self.check_distinct(&self.schema[id].children.clone());
                self.check_default_is_optional(id);
                self.resolve_default_case(id);
            }
            Kind::Case
                if self.schema[id]
                    .parent
                    .is_none_or(|it| self.schema[it].kind != Kind::Choice) =>
            {
                let statement = self.drafts[id.0].statement;
                if statement.is_in(Keyword::Augment) || statement.is_in(Keyword::AugmentStructure) {
                    self.node_error(id, statement, "a case can only be added to a choice");
                }
            }
            Kind::Action | Kind::Notification => self.check_placement(id, outer),
            Kind::YangData if !self.is_one_container(&self.schema[id].children) => {
                self.error(
                    self.drafts[id.0].statement,
                    "`yang-data` must define exactly one container",
                );
            }
            _ => {}
        }
        if !self.schema[id].is_choice_or_case() && !self.schema[id].children.is_empty() {
            self.check_names(&self.schema[id].children.clone());
        }
    }

    /// Siblings share one namespace with all that their choices hold (RFC 7950 section 6.2.1).
    pub(super) fn check_names(&mut self, siblings: &[NodeId]) {
        let mut named = Vec::new();
        self.collect_named(siblings, &mut named);
        self.check_distinct(&named);
    }

    fn collect_named(&self, nodes: &[NodeId], named: &mut Vec<NodeId>) {
        for &id in nodes.iter().filter(|it| self.drafts[it.0].present) {
            let node = &self.schema[id];
            if node.kind != Kind::Case {
                named.push(id);
            }
            if node.is_choice_or_case() {
                self.collect_named(&node.children, named);
            }
        }
    }

    fn check_distinct(&mut self, nodes: &[NodeId]) {
        let mut seen = HashMap::with_capacity(nodes.len());
        let clashes: Vec<_> = (nodes.iter())
            .filter(|it| self.drafts[it.0].present)
            .filter_map(|&id| {
                Some((
                    seen.insert((self.schema[id].module, &self.schema[id].name), id)?,
                    id,
                ))
            })
            .collect();
        for (first, id) in clashes {
            let message = format!(
                "the name `{}` is used twice among siblings",
                self.schema[id].name
            );
            let first = &self.drafts[first.0];
            let outermost = self
                .expansion_chain(first.expansion)
                .last()
                .map(|it| it.uses);
            let (note, place) = match outermost {
                Some(uses) if first.statement == self.drafts[id.0].statement => {
                    ("the other comes from here", uses)
                }
                _ => ("the other is defined here", first.statement),
            };
            self.node_error(id, self.drafts[id.0].statement, message)
                .note(note, place.location());
        }
    }

    /// What makes this a mandatory node (RFC 7950 section 3): itself, or a node inside it.
    pub(super) fn mandatory_node(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.schema[id];
        if node.kind == Kind::Container && !node.presence {
            // What another module adds is judged with that module's augment.
            let own = node
                .children
                .iter()
                .filter(|&&it| self.schema[it].module == node.module);
            return own
                .filter_map(|&it| self.mandatory_node(it))
                .min_by_key(|&it| !self.schema[it].config);
        }
        (node.mandatory || node.min_elements > 0).then_some(id)
    }

    fn check_default_is_optional(&mut self, id: NodeId) {
        let draft = &self.drafts[id.0];
        let keyword = match self.schema[id].kind {
            Kind::LeafList => Keyword::MinElements,
            _ => Keyword::Mandatory,
        };
        if self.mandatory_node(id).is_some()
            && let (Some(default), Some(cause)) = (draft.get(Keyword::Default), draft.get(keyword))
        {
            let message = format!(
                "{} is mandatory, so it cannot have a default",
                self.describe(id)
            );
            self.node_error(id, default, message)
                .note("this makes it mandatory", cause.location());
        }
    }

    fn check_bounds(&mut self, id: NodeId) {
        let min = self.schema[id].min_elements;
        if let Some(max) = self.schema[id].max_elements.filter(|&max| max < min)
            && let Some(statement) = self.drafts[id.0].get(Keyword::MinElements)
        {
            self.node_error(
                id,
                statement,
                format!("`min-elements` {min} is more than `max-elements` {max}"),
            );
        }
    }

    fn site_below(&self, id: NodeId) -> Site {
        Site {
            parent: Some(id),
            module: self.schema[id].module,
            expansion: self.drafts[id.0].expansion,
        }
    }

    fn resolve_keys(&mut self, list: NodeId) {
        let draft = &self.drafts[list.0];
        let Some(statement) = draft.get(Keyword::Key) else {
            if self.schema[list].config {
                let message = format!(
                    "{} is configuration, so it needs a `key`",
                    self.describe(list)
                );
                self.node_error(list, draft.statement, message);
            }
            return;
        };
        let (site, children) = (self.site_below(list), self.schema[list].children.clone());
        if statement.argument().split_ascii_whitespace().count() > MAX_KEYS {
            let message = format!("the keys are more than the limit of {MAX_KEYS}");
            self.node_error(list, statement, message);
        }
        for name in statement.argument().split_ascii_whitespace() {
            match self.descendant(statement, name, &children, site) {
                Ok(key) => {
                    self.check_key(list, key, statement);
                    self.schema[list].keys.push(key);
                }
                Err(_) if self.drafts[list.0].incomplete => {}
                Err(_) => {
                    let names = children.iter().map(|&it| self.schema[it].name.as_str());
                    let similar = closest(name, names).map(str::to_owned);
                    let message =
                        format!("the key `{name}` is not a child of {}", self.describe(list));
                    self.node_error(list, statement, message)
                        .suggest(similar.as_deref());
                }
            }
        }
    }

    fn check_key(&mut self, list: NodeId, key: NodeId, statement: Statement<'a>) {
        let (node, draft) = (&self.schema[key], &self.drafts[key.0]);
        let is_version_1 = statement.file.version == Version::V1;
        let own_feature = draft
            .all(Keyword::IfFeature)
            .find(|it| !it.is_in(Keyword::Uses));
        let config = draft
            .get(Keyword::Config)
            .filter(|_| node.config != self.schema[list].config);
        let (fault, place) = if node.kind != Kind::Leaf {
            ("is not a leaf", statement)
        } else if self.schema[list].keys.contains(&key) {
            ("is listed twice", statement)
        } else if !draft.supported {
            ("is removed by a deviation", statement)
        } else if let Some(config) = config.filter(|_| self.schema[list].config) {
            ("must have the same `config` as its list", config)
        } else if is_version_1
            && node
                .ty
                .as_ref()
                .is_some_and(|it| matches!(it.kind, TypeKind::Empty))
        {
            (
                "has type `empty`, which needs `yang-version 1.1`",
                statement,
            )
        } else if let Some(when) = draft.get(Keyword::When).filter(|_| !is_version_1) {
            ("cannot have a `when`", when)
        } else if let Some(feature) = own_feature.filter(|_| !is_version_1) {
            ("cannot have an `if-feature`", feature)
        } else if self.outlives(list, key) {
            ("is deprecated or obsolete, and its list is not", statement)
        } else if self.drafts[list.0].live && !draft.live {
            (
                "is disabled by an `if-feature`, and its list is not",
                statement,
            )
        } else {
            return;
        };
        let message = format!("the key `{}` {fault}", node.name);
        self.node_error(if place == statement { list } else { key }, place, message);
    }

    fn resolve_unique(&mut self, list: NodeId) {
        let statements: Vec<_> = self.drafts[list.0].all(Keyword::Unique).collect();
        for statement in statements {
            let (site, children) = (self.site_below(list), self.schema[list].children.clone());
            let mut leaves = Vec::new();
            for path in statement.argument().split_ascii_whitespace() {
                match self.descendant(statement, path, &children, site) {
                    Ok(leaf) => {
                        if let Some(fault) = self.unique_fault(list, leaf, &leaves) {
                            self.node_error(
                                list,
                                statement,
                                format!("`{path}` in `unique` {fault}"),
                            );
                        }
                        leaves.push(leaf);
                    }
                    Err(missing) => self.report_missing(statement, missing, site.expansion),
                }
            }
            self.schema[list].unique.push(leaves);
        }
    }

    fn unique_fault(&self, list: NodeId, leaf: NodeId, earlier: &[NodeId]) -> Option<&'static str> {
        let mut between = self.schema.ancestors(leaf).take_while(|&it| it != list);
        let is_present = |id: NodeId| self.drafts[id.0].present;
        let differs =
            |&it: &NodeId| is_present(it) && self.schema[it].config != self.schema[leaf].config;
        if self.schema[leaf].kind != Kind::Leaf {
            Some("is not a leaf")
        } else if between.any(|it| {
            !matches!(
                self.schema[it].kind,
                Kind::Container | Kind::Choice | Kind::Case
            )
        }) {
            Some("is inside another list, an action or a notification")
        } else if earlier.contains(&leaf) {
            Some("is listed twice")
        } else if is_present(leaf) && earlier.iter().any(differs) {
            Some("mixes configuration and state")
        } else {
            None
        }
    }

    fn resolve_default_case(&mut self, choice: NodeId) {
        let Some(statement) = self.drafts[choice.0].get(Keyword::Default) else {
            return;
        };
        let (prefix, name) = split_prefix(statement.argument());
        let Some(module) = self.module_for(statement, prefix) else {
            return;
        };
        // In a grouping, the module's own prefix stands for whichever module uses it.
        let is_binding = prefix.is_some()
            && (statement.is_in(Keyword::Deviate) || module != self.library.module_of(statement));
        let module = self.library.principal(module);
        let cases = &self.schema[choice].children;
        let is_named = |&&it: &&NodeId| {
            self.schema[it].name == name && (!is_binding || self.schema[it].module == module)
        };
        let Some(&case) = cases.iter().find(is_named) else {
            let names = cases.iter().map(|&it| self.schema[it].name.as_str());
            let similar = closest(name, names).map(str::to_owned);
            let message = format!(
                "{} has no case `{}`",
                self.describe(choice),
                statement.argument()
            );
            self.node_error(choice, statement, message)
                .suggest(similar.as_deref());
            return;
        };
        self.schema[choice].default_case = Some(case);
        if let Some(id) = self.schema[case]
            .children
            .iter()
            .find_map(|&it| self.mandatory_node(it))
        {
            let message = format!("the default case holds the mandatory {}", self.describe(id));
            let cause = self.drafts[id.0].statement.location();
            self.node_error(choice, statement, message)
                .note("it is defined here", cause);
        }
    }

    /// RFC 7950 sections 7.15 and 7.16.
    fn check_placement(&mut self, id: NodeId, outer: Context) {
        let node = &self.schema[id];
        let place = match (outer.outside_datastore, outer.keyless_list, node.parent) {
            (Some(holder), ..) => format!("inside {}", self.describe(holder)),
            (_, Some(list), _) => format!("inside {}, which has no key", self.describe(list)),
            (.., Some(parent)) if self.schema[parent].is_choice_or_case() => {
                "directly in a choice or a case".into()
            }
            // The grammar refuses one that is written there.
            (.., None) if node.kind == Kind::Action && self.drafts[id.0].expansion.is_some() => {
                "at the top level".into()
            }
            _ => return,
        };
        let message = format!("{} cannot be {place}", self.describe(id));
        self.node_error(id, self.drafts[id.0].statement, message);
    }

    /// Whether any instance of these siblings is a single container.
    fn is_one_container(&self, nodes: &[NodeId]) -> bool {
        let &[id] = nodes else { return false };
        let node = &self.schema[id];
        match node.kind {
            Kind::Choice => node
                .children
                .iter()
                .all(|&it| self.is_one_container(&self.schema[it].children)),
            kind => kind == Kind::Container,
        }
    }
}
