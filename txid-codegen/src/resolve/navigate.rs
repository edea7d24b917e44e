//! Finds nodes: by schema node identifier (RFC 7950 section 6.5), and as XPath sees them.

use txid_syntax::xpath::Name;

use super::Resolver;
use super::expand::Site;
use crate::diagnostic::closest;
use crate::schema::{Kind, ModuleId, NodeId};
use crate::yang::{Keyword, Statement, split_prefix};

/// Why a path leads nowhere.
pub(super) enum Missing {
    /// Another error explains it.
    Explained,
    Step {
        message: String,
        hint: Option<String>,
    },
}

/// A place in the data tree: a node, or the root.
pub(super) type Place = Option<NodeId>;

impl<'a> Resolver<'a> {
    /// Follows a path such as `/a:b/a:c`, which is the argument of `statement`.
    pub(super) fn absolute(&mut self, statement: Statement<'a>) -> Result<NodeId, Missing> {
        let path = statement.argument().trim_start_matches('/');
        let first = split_prefix(path.split('/').next().unwrap_or_default()).0;
        let module = self
            .module_for(statement, first)
            .ok_or(Missing::Explained)?;
        let module = &self.schema[self.library.principal(module)];
        let roots = match statement.keyword {
            Keyword::Augment => module.children.clone(),
            Keyword::AugmentStructure => module.structures.clone(),
            _ => [&module.children[..], &module.structures].concat(),
        };
        let site = Site {
            parent: None,
            module: self.library.module_of(statement),
            expansion: None,
        };
        self.descendant(statement, path, &roots, site)
    }

    /// Follows a path such as `b/c` from among `roots`. What the text calls its own module is that
    /// of `site`, since a grouping takes the namespace of the module that uses it.
    pub(super) fn descendant(
        &mut self,
        statement: Statement<'a>,
        path: &str,
        roots: &[NodeId],
        site: Site,
    ) -> Result<NodeId, Missing> {
        let own = self.library.module_of(statement);
        let deviates = statement.is_in(Keyword::Deviate);
        let mut current: Option<NodeId> = None;
        for step in path.split('/') {
            let (prefix, name) = split_prefix(step);
            let module = match self
                .module_for(statement, prefix)
                .ok_or(Missing::Explained)?
            {
                module if module == own && !(prefix.is_some() && deviates) => site.module,
                module => self.library.principal(module),
            };
            let siblings = current.map_or(roots, |it| &self.schema[it].children);
            let find = |module| siblings.iter().find(|&&it| self.is_named(it, module, name));
            // Deviations are written both ways: a name of their own module may be of either.
            let either = [site.module, self.library.principal(own)];
            let is_either = deviates && (prefix.is_none() || module == either[1]);
            let found =
                find(module).or_else(|| either.into_iter().filter(|_| is_either).find_map(find));
            let missing = || self.missing(current.or(site.parent), current, siblings, step);
            current = Some(*found.ok_or_else(missing)?);
        }
        current.ok_or(Missing::Explained)
    }

    fn is_named(&self, id: NodeId, module: ModuleId, name: &str) -> bool {
        let node = &self.schema[id];
        node.module.0 == module.0 && node.name == name
    }

    /// `holder` is the parent of `siblings`; `shown` is the node that the path has reached.
    pub(super) fn missing(
        &self,
        holder: Place,
        shown: Place,
        siblings: &[NodeId],
        step: &str,
    ) -> Missing {
        if holder.is_some_and(|it| self.drafts[it.0].incomplete) {
            return Missing::Explained;
        }
        let name = split_prefix(step).1;
        let named = |nodes: &[NodeId]| {
            nodes
                .iter()
                .copied()
                .find(|&it| self.schema[it].name == name)
        };
        let hint = if let Some(other) = named(siblings) {
            let module = &self.schema[self.schema[other].module].name;
            Some(format!(
                "there is a `{name}` in the namespace of `{module}`; check the prefix"
            ))
        } else if named(&self.schema.data_nodes(siblings)).is_some() {
            Some(format!(
                "`{name}` is inside a choice, and this path must name the choice and the case"
            ))
        } else {
            let names = siblings.iter().map(|&it| self.schema[it].name.as_str());
            closest(name, names).map(|it| format!("did you mean `{it}`?"))
        };
        let message = match shown {
            Some(id) => format!("{} has no child `{step}`", self.describe(id)),
            None => format!("there is no node `{step}`"),
        };
        Missing::Step { message, hint }
    }

    pub(super) fn report_missing(
        &mut self,
        statement: Statement<'a>,
        missing: Missing,
        expansion: Option<usize>,
    ) {
        if let Missing::Step { message, hint } = missing {
            let keyword = statement.keyword.text();
            self.error_in(
                expansion,
                statement,
                format!("cannot find the target of `{keyword}`: {message}"),
            )
            .help
            .extend(hint);
        }
    }

    /// Such as ``list `port` ``.
    pub(super) fn describe(&self, id: NodeId) -> String {
        format!(
            "{} `{}`",
            self.schema[id].kind.keyword(),
            self.schema[id].name
        )
    }

    /// The node itself if it is in the data tree, or else the closest ancestor that is.
    pub(super) fn place(&self, id: Option<NodeId>) -> Place {
        let mut current = id?;
        while matches!(
            self.schema[current].kind,
            Kind::Choice | Kind::Case | Kind::Input | Kind::Output | Kind::YangData
        ) {
            current = self.schema[current].parent?;
        }
        Some(current)
    }

    /// The module of a name in an expression that `origin` carries.
    pub(super) fn name_module(
        &self,
        statement: Statement<'a>,
        name: &Name,
        origin: NodeId,
    ) -> Option<ModuleId> {
        match &name.prefix {
            Some(prefix) => Some(
                self.library
                    .principal(self.library.prefixes(statement).get(prefix)?),
            ),
            None => Some(self.schema[origin].module),
        }
    }

    /// The child of `place` in the tree that an expression of `origin` sees (section 6.4.1).
    pub(super) fn data_child(
        &self,
        place: Place,
        module: ModuleId,
        name: &str,
        origin: NodeId,
    ) -> Option<NodeId> {
        let lineage = || std::iter::once(origin).chain(self.schema.ancestors(origin));
        let found = match place.map(|id| &self.schema[id]) {
            Some(node) if matches!(node.kind, Kind::Rpc | Kind::Action) => {
                let side = lineage().find(|&it| self.schema[it].parent == place)?;
                self.find_data_node(&self.schema[side].children, module, name)
            }
            Some(node) => self.find_data_node(&node.children, module, name),
            None => {
                let top = lineage().last()?;
                let in_structure = match self.schema[top].kind {
                    Kind::Structure if self.is_named(top, module, name) => Some(top),
                    Kind::Structure | Kind::YangData => {
                        self.find_data_node(&self.schema[top].children, module, name)
                    }
                    _ => None,
                };
                in_structure
                    .or_else(|| self.find_data_node(&self.schema[module].children, module, name))
            }
        }?;
        let is_hidden =
            self.schema[found].is_operation_or_notification() && !lineage().any(|it| it == found);
        (!is_hidden).then_some(found)
    }

    pub(super) fn find_data_node(
        &self,
        nodes: &[NodeId],
        module: ModuleId,
        name: &str,
    ) -> Option<NodeId> {
        for &id in nodes {
            if self.schema[id].is_choice_or_case() {
                if let Some(found) = self.find_data_node(&self.schema[id].children, module, name) {
                    return Some(found);
                }
            } else if self.is_named(id, module, name) {
                return Some(id);
            }
        }
        None
    }

    /// Says that [`Self::data_child`] found nothing.
    pub(super) fn missing_data_child(
        &self,
        place: Place,
        module: ModuleId,
        name: &Name,
    ) -> Missing {
        let children = place.map_or(&self.schema[module].children, |it| {
            &self.schema[it].children
        });
        let step = match &name.prefix {
            Some(prefix) => format!("{prefix}:{}", name.local),
            None => name.local.clone(),
        };
        let mut siblings = self.schema.data_nodes(children);
        siblings.retain(|&it| !self.schema[it].is_operation_or_notification());
        self.missing(place, place, &siblings, &step)
    }
}
