//! Turns the properties of drafts into those of nodes.

use super::Resolver;
use super::definitions::{extensions, status};
use super::restrictions::error_info;
use crate::schema::{Kind, Must, NodeId, When, WhenOrigin};
use crate::yang::{Keyword, Statement};

/// What a node takes from its ancestors.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// `None` in a grouping that is checked on its own, until a statement says.
    pub config: Option<bool>,
    /// The rpc, action, notification or structure above. Inside one, `config` is ignored.
    pub outside_datastore: Option<NodeId>,
    pub keyless_list: Option<NodeId>,
}

impl<'a> Resolver<'a> {
    /// Completes and checks the nodes that are present, and gives them with parents first.
    pub(super) fn complete_trees(&mut self) -> Vec<NodeId> {
        for module in self.schema.module_ids() {
            let module = &self.schema[module];
            let (mut children, structures) = (module.children.clone(), module.structures.clone());
            // A structure is encoded like a top-level container; the name of a `yang-data` is not.
            children.extend(
                structures
                    .iter()
                    .filter(|&&it| self.schema[it].kind == Kind::Structure),
            );
            self.check_names(&children);
            self.check_names(&structures);
        }
        self.complete_all(self.roots(), Some(true))
    }

    pub(super) fn complete_grouping(&mut self, root: NodeId) -> Vec<NodeId> {
        self.complete_all(vec![root], None)
    }

    fn complete_all(&mut self, roots: Vec<NodeId>, config: Option<bool>) -> Vec<NodeId> {
        let context = Context {
            config,
            outside_datastore: None,
            keyless_list: None,
        };
        let mut nodes = Vec::new();
        for root in roots {
            self.complete(root, context, &mut nodes);
        }
        nodes
    }

    fn complete(&mut self, id: NodeId, outer: Context, nodes: &mut Vec<NodeId>) {
        if !self.drafts[id.0].present {
            return;
        }
        nodes.push(id);
        let mut context = outer;
        let node = &self.schema[id];
        if node.is_operation_or_notification()
            || matches!(node.kind, Kind::Structure | Kind::YangData)
        {
            context.outside_datastore = Some(id);
            context.config = Some(false);
        }
        if node.kind == Kind::List && self.drafts[id.0].get(Keyword::Key).is_none() {
            context.keyless_list = Some(id);
        }
        for index in 0..self.drafts[id.0].properties.len() {
            self.set_property(id, self.drafts[id.0].properties[index], &mut context);
        }
        self.schema[id].config = context.config == Some(true);
        self.schema[id].extensions = extensions(self.drafts[id.0].properties.iter().copied());
        self.inherit_access_marks(id);
        self.set_versioned(id, context);

        for index in 0..self.schema[id].children.len() {
            self.complete(self.schema[id].children[index], context, nodes);
        }
        if let (true, Kind::Case, Some(&child)) = (
            self.schema[id].implicit,
            self.schema[id].kind,
            self.schema[id].children.first(),
        ) {
            self.schema[id].status = self.schema[child].status;
        }
        self.check_node(id, outer);
    }

    fn set_property(&mut self, id: NodeId, property: Statement<'a>, context: &mut Context) {
        let argument = property.argument();
        let node = &mut self.schema[id];
        match property.keyword {
            Keyword::Description => node.description = property.shared_argument(),
            Keyword::Status if !is_passed_on(property) => node.status = status(Some(property)),
            Keyword::IfFeature => node.if_features.push(argument.to_owned()),
            Keyword::Mandatory => node.mandatory = argument == "true",
            Keyword::Presence => node.presence = true,
            Keyword::Units => node.units = Some(argument.to_owned()),
            Keyword::MinElements => node.min_elements = argument.parse().unwrap_or(0),
            Keyword::MaxElements => node.max_elements = argument.parse().ok(),
            Keyword::OrderedBy => node.user_ordered = argument == "user",
            Keyword::DefaultDenyWrite => node.default_deny_write = true,
            Keyword::DefaultDenyAll => node.default_deny_all = true,
            Keyword::Config if context.outside_datastore.is_none() => {
                if argument == "true" && context.config == Some(false) {
                    let message = format!(
                        "{} is `config true` inside a node that is `config false`",
                        self.describe(id)
                    );
                    self.node_error(id, property, message);
                } else {
                    context.config = Some(argument == "true");
                }
            }
            Keyword::Type => {
                if let Some(resolved) = self.type_of(property) {
                    let node = &mut self.schema[id];
                    node.ty = Some(resolved.ty.clone());
                    node.units = node.units.take().or(resolved.units.map(str::to_owned));
                }
            }
            Keyword::Must => {
                if let Some(expression) = self.expression(property) {
                    let condition = expression.xpath.clone();
                    self.schema[id].must.push(Must {
                        condition,
                        error: error_info(property),
                    });
                }
            }
            Keyword::When => {
                if let Some(expression) = self.expression(property) {
                    let condition = expression.xpath.clone();
                    self.schema[id].when.push(When {
                        condition,
                        origin: when_origin(property),
                    });
                }
            }
            Keyword::MountPoint => self.mount_point(id, property),
            _ => {}
        }
    }

    fn mount_point(&mut self, id: NodeId, property: Statement<'a>) {
        // RFC 8528 does not name anydata, which RFC 8532 uses.
        if !matches!(
            self.schema[id].kind,
            Kind::Container | Kind::List | Kind::Anydata
        ) {
            self.node_error(
                id,
                property,
                "only a container or a list can be a mount point",
            );
        } else if self.drafts[id.0].live {
            let message = format!("nothing can be mounted at {}", self.describe(id));
            self.warning(property, message)
                .help("schema mount (RFC 8528) is not supported");
        }
    }

    /// A choice or a case is not in the data tree, so what it holds must carry its marks.
    fn inherit_access_marks(&mut self, id: NodeId) {
        if let Some(parent) = self.schema[id].parent.map(|it| &self.schema[it])
            && parent.is_choice_or_case()
        {
            let (write, all) = (parent.default_deny_write, parent.default_deny_all);
            self.schema[id].default_deny_write |= write;
            self.schema[id].default_deny_all |= all;
        }
    }

    fn set_versioned(&mut self, id: NodeId, context: Context) {
        let draft = &self.drafts[id.0];
        let marks: Vec<_> = draft.all(Keyword::VersionedNode).collect();
        for mark in marks {
            let is_passed_on = is_passed_on(mark);
            if self.schema[id].is_choice_or_case() && is_passed_on {
                for child in self.schema[id].children.clone() {
                    self.drafts[child.0].properties.push(mark);
                }
            } else if self.schema[id].is_choice_or_case() {
                let message = format!("{} cannot be a versioned node", self.describe(id));
                self.node_error(id, mark, message)
                    .help("mark the nodes in it");
            } else if context.config != Some(false) {
                self.schema[id].versioned = true;
            } else if !is_passed_on && !self.is_state_by_circumstance(id, mark) {
                let message = format!(
                    "{} is not configuration, so it cannot be a versioned node",
                    self.describe(id)
                );
                self.node_error(id, mark, message);
            }
        }
    }

    /// Whether the author of the mark cannot know that the node is state: a grouping is used for
    /// state as well, or a deviation or a `refine` makes it so.
    fn is_state_by_circumstance(&self, id: NodeId, mark: Statement<'a>) -> bool {
        let grouping = |statement: Statement<'a>| {
            statement
                .ancestors()
                .find(|it| it.keyword == Keyword::Grouping)
        };
        let lineage = std::iter::once(id).chain(self.schema.ancestors(id));
        let configs = lineage.filter_map(|it| self.drafts[it.0].get(Keyword::Config));
        match configs.filter(|it| it.argument() == "false").last() {
            Some(cause) if cause.is_in(Keyword::Deviate) => !mark.is_in(Keyword::Deviate),
            Some(cause) => grouping(mark).is_some() && grouping(mark) != grouping(cause),
            None => grouping(mark).is_some(),
        }
    }
}

/// Whether a property is that of a `uses`, `grouping` or `augment`, and not the node's own.
fn is_passed_on(property: Statement) -> bool {
    [Keyword::Uses, Keyword::Grouping, Keyword::Augment]
        .iter()
        .any(|&it| property.is_in(it))
}

pub(super) fn when_origin(when: Statement) -> WhenOrigin {
    match when.parent().map(|it| it.keyword) {
        Some(Keyword::Uses) => WhenOrigin::Uses,
        Some(Keyword::Augment) => WhenOrigin::Augment,
        _ => WhenOrigin::Node,
    }
}
