//! `augment` (RFC 7950 section 7.17) and `sx:augment-structure` (RFC 8791).

use super::Resolver;
use super::expand::Site;
use crate::schema::{Kind, NodeId, Version};
use crate::yang::{Keyword, Statement};

/// A top-level augment that found its target.
pub(super) struct Applied<'a> {
    pub statement: Statement<'a>,
    pub target: NodeId,
    pub nodes: Vec<NodeId>,
}

impl<'a> Resolver<'a> {
    /// Applies those of a `uses`, whose nodes are `roots`, or those of a module. One can add the
    /// target of another, in any order.
    pub(super) fn apply_augments(
        &mut self,
        mut pending: Vec<Statement<'a>>,
        roots: Option<&[NodeId]>,
        site: Site,
    ) {
        while !pending.is_empty() && !self.exhausted() {
            let mut failed = Vec::new();
            for &statement in &pending {
                let target = match roots {
                    Some(roots) => self.descendant(statement, statement.argument(), roots, site),
                    None => self.absolute(statement),
                };
                match target {
                    Ok(target) => self.augment(statement, target, site),
                    Err(missing) => failed.push((statement, missing)),
                }
            }
            if failed.len() == pending.len() {
                for (statement, missing) in failed {
                    self.report_missing(statement, missing, site.expansion);
                }
                return;
            }
            pending = failed.into_iter().map(|(statement, _)| statement).collect();
        }
    }

    fn augment(&mut self, statement: Statement<'a>, target: NodeId, site: Site) {
        use Kind::*;
        if matches!(
            self.schema[target].kind,
            Leaf | LeafList | Anydata | Anyxml | Rpc | Action | YangData
        ) {
            let message = format!("{} cannot be augmented", self.describe(target));
            self.error_in(site.expansion, statement, message).help(
                "the target must be a container, list, choice, case, input, output or notification",
            );
            return;
        }
        let nodes = self.expand(
            statement,
            Site {
                parent: Some(target),
                ..site
            },
        );
        self.pass_on(statement, &nodes);
        self.schema[target].children.extend_from_slice(&nodes);
        if statement.is_top_level() {
            self.augments.push(Applied {
                statement,
                target,
                nodes,
            });
        }
    }

    /// An augment must not break clients that know only the module it augments.
    pub(super) fn check_augments(&mut self) {
        for index in 0..self.augments.len() {
            let Applied {
                statement,
                target,
                ref nodes,
            } = self.augments[index];
            let module = self.library.module_of(statement);
            let is_conditional = statement.child(Keyword::When).is_some();
            let is_version_1 = statement.file.version == Version::V1;
            if self.schema[target].module == module || (is_conditional && !is_version_1) {
                continue;
            }
            let mandatory = nodes.iter().filter_map(|&it| self.mandatory_node(it));
            let Some(id) = mandatory.min_by_key(|&it| !self.schema[it].config) else {
                continue;
            };
            let message = format!(
                "the augment adds the mandatory {} to another module",
                self.describe(id)
            );
            let cause = self.drafts[id.0].statement.location();
            if self.schema[id].config && !is_conditional {
                let help = if is_version_1 {
                    "put it in a presence container, or use `yang-version 1.1` and a `when`"
                } else {
                    "give the augment a `when`, or put the node in a presence container"
                };
                self.error(statement, message)
                    .help(help)
                    .note("it is defined here", cause);
            } else if is_version_1 && statement.keyword == Keyword::Augment {
                self.warning(statement, message)
                    .help("only YANG 1.1 allows this");
            }
        }
    }
}
