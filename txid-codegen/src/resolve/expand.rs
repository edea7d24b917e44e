//! Builds nodes from data definitions, expanding each `uses` (RFC 7950 section 7.13).

use super::Resolver;
use crate::schema::{Kind, MAX_DEPTH, ModuleId, Node, NodeId};
use crate::yang::{Keyword, Statement};

/// How many nodes and `uses` one run can expand.
pub(super) const MAX_EXPANSION: usize = 500_000;

/// A node as statements.
pub(super) struct Draft<'a> {
    /// For an implicit node, that of its child or its parent.
    pub statement: Statement<'a>,
    /// Its substatements that define nothing, as refined and deviated, and those that it takes
    /// from a `uses` or an `augment`.
    pub properties: Vec<Statement<'a>>,
    /// The innermost `uses` that made it.
    pub expansion: Option<usize>,
    depth: usize,
    /// False after `deviate not-supported`.
    pub supported: bool,
    /// It and its ancestors are supported, and in implemented modules.
    pub present: bool,
    /// Present, and no `if-feature` on it or above it is false.
    pub live: bool,
    /// An error left it without some children, so another about a missing child would be noise.
    pub incomplete: bool,
}

impl<'a> Draft<'a> {
    pub fn all(&self, keyword: Keyword) -> impl Iterator<Item = Statement<'a>> {
        self.properties
            .iter()
            .copied()
            .filter(move |it| it.keyword == keyword)
    }

    pub fn get(&self, keyword: Keyword) -> Option<Statement<'a>> {
        self.all(keyword).next()
    }
}

/// One use of a grouping.
pub(super) struct Expansion<'a> {
    pub uses: Statement<'a>,
    pub grouping: Statement<'a>,
    outer: Option<usize>,
}

/// Where new nodes go.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub parent: Option<NodeId>,
    pub module: ModuleId,
    pub expansion: Option<usize>,
}

fn kind(keyword: Keyword) -> Option<Kind> {
    Some(match keyword {
        Keyword::Container => Kind::Container,
        Keyword::List => Kind::List,
        Keyword::Leaf => Kind::Leaf,
        Keyword::LeafList => Kind::LeafList,
        Keyword::Anydata => Kind::Anydata,
        Keyword::Anyxml => Kind::Anyxml,
        Keyword::Choice => Kind::Choice,
        Keyword::Case => Kind::Case,
        Keyword::Rpc => Kind::Rpc,
        Keyword::Action => Kind::Action,
        Keyword::Input => Kind::Input,
        Keyword::Output => Kind::Output,
        Keyword::Notification => Kind::Notification,
        Keyword::Structure => Kind::Structure,
        Keyword::YangData => Kind::YangData,
        _ => return None,
    })
}

impl<'a> Resolver<'a> {
    /// The expansion, then the one that it is part of, and so on.
    pub(super) fn expansion_chain(
        &self,
        start: Option<usize>,
    ) -> impl Iterator<Item = &Expansion<'a>> {
        let get = |index: Option<usize>| index.map(|it| &self.expansions[it]);
        std::iter::successors(get(start), move |it| get(it.outer))
    }

    pub(super) fn exhausted(&self) -> bool {
        self.expanded > MAX_EXPANSION
    }

    fn spend(&mut self, statement: Statement<'a>, site: Site) -> Option<()> {
        self.expanded += 1;
        if self.expanded == MAX_EXPANSION + 1 {
            let message = format!(
                "the schema expands to more than the limit of {MAX_EXPANSION} nodes and `uses`"
            );
            self.error_in(site.expansion, statement, message)
                .help("groupings that each use another several times multiply");
        }
        (!self.exhausted()).then_some(())
    }

    /// The nodes that the substatements of `holder` define. The caller adds them to their parent.
    pub(super) fn expand(&mut self, holder: Statement<'a>, site: Site) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        for statement in holder.children() {
            let complete = match kind(statement.keyword) {
                Some(kind) => self.branch(statement, kind, site).map(|id| nodes.push(id)),
                None if statement.keyword == Keyword::Uses => {
                    self.uses(statement, site).map(|it| nodes.extend(it))
                }
                None => continue,
            };
            if let (None, Some(parent)) = (complete, site.parent) {
                self.drafts[parent.0].incomplete = true;
            }
        }
        nodes
    }

    /// A node, inside an implicit case if it is a shorthand for one.
    fn branch(&mut self, statement: Statement<'a>, kind: Kind, site: Site) -> Option<NodeId> {
        if kind == Kind::Case
            || site
                .parent
                .is_none_or(|it| self.schema[it].kind != Kind::Choice)
        {
            return self.subtree(statement, kind, site);
        }
        let case = self.add_implicit(statement, Kind::Case, site)?;
        let child = self.subtree(
            statement,
            kind,
            Site {
                parent: Some(case),
                ..site
            },
        )?;
        self.schema[case].children.push(child);
        Some(case)
    }

    fn subtree(&mut self, statement: Statement<'a>, kind: Kind, site: Site) -> Option<NodeId> {
        let id = self.add_node(statement, kind, site)?;
        let is_property = |it: &Statement| {
            self::kind(it.keyword).is_none()
                && !matches!(
                    it.keyword,
                    Keyword::Uses | Keyword::Typedef | Keyword::Grouping | Keyword::Reference
                )
        };
        self.drafts[id.0].properties = statement.children().filter(is_property).collect();
        let site = Site {
            parent: Some(id),
            ..site
        };
        self.schema[id].children = match kind {
            Kind::Leaf | Kind::LeafList | Kind::Anydata | Kind::Anyxml => Vec::new(),
            Kind::Rpc | Kind::Action => [
                (Keyword::Input, Kind::Input),
                (Keyword::Output, Kind::Output),
            ]
            .into_iter()
            .filter_map(|(keyword, kind)| match statement.child(keyword) {
                Some(child) => self.subtree(child, kind, site),
                None => self.add_implicit(statement, kind, site),
            })
            .collect(),
            _ => self.expand(statement, site),
        };
        Some(id)
    }

    fn add_implicit(&mut self, statement: Statement<'a>, kind: Kind, site: Site) -> Option<NodeId> {
        let id = self.add_node(statement, kind, site)?;
        self.schema[id].implicit = true;
        Some(id)
    }

    pub(super) fn add_node(
        &mut self,
        statement: Statement<'a>,
        kind: Kind,
        site: Site,
    ) -> Option<NodeId> {
        self.spend(statement, site)?;
        let depth = site.parent.map_or(0, |it| self.drafts[it.0].depth) + 1;
        if depth > MAX_DEPTH {
            let message = format!("nodes nest deeper than the limit of {MAX_DEPTH}");
            self.error_in(site.expansion, statement, message);
            return None;
        }
        let name = match kind {
            Kind::Input | Kind::Output => kind.keyword(),
            _ => statement.argument(),
        };
        self.schema
            .nodes
            .push(Node::new(kind, name, site.module, site.parent));
        self.drafts.push(Draft {
            statement,
            properties: Vec::new(),
            expansion: site.expansion,
            depth,
            supported: true,
            present: false,
            live: false,
            incomplete: false,
        });
        Some(NodeId(self.drafts.len() - 1))
    }

    fn uses(&mut self, uses: Statement<'a>, site: Site) -> Option<Vec<NodeId>> {
        self.spend(uses, site)?;
        let grouping = self.lookup(uses, Keyword::Grouping, uses.argument())?;
        if self
            .expansion_chain(site.expansion)
            .any(|it| it.grouping == grouping)
        {
            self.error_in(
                site.expansion,
                uses,
                format!("grouping `{}` uses itself", grouping.argument()),
            );
            return None;
        }
        self.used_groupings.insert(grouping);
        let expansion = Some(self.expansions.len());
        self.expansions.push(Expansion {
            uses,
            grouping,
            outer: site.expansion,
        });
        let nodes = self.nested(uses, |it| it.expand(grouping, Site { expansion, ..site }))?;
        if self.exhausted() {
            return None;
        }
        self.pass_on(grouping, &nodes);
        self.pass_on(uses, &nodes);
        self.apply_augments(uses.all(Keyword::Augment).collect(), Some(&nodes), site);
        for refine in uses.all(Keyword::Refine) {
            match self.descendant(refine, refine.argument(), &nodes, site) {
                Ok(target) => self.refine(target, refine),
                Err(missing) => self.report_missing(refine, missing, site.expansion),
            }
        }
        Some(nodes)
    }

    /// Gives `nodes` the conditions and marks of the `uses`, `grouping` or `augment` they came from.
    pub(super) fn pass_on(&mut self, holder: Statement<'a>, nodes: &[NodeId]) {
        use Keyword::*;
        for statement in holder.children() {
            if matches!(
                statement.keyword,
                When | IfFeature | Status | VersionedNode | DefaultDenyWrite | DefaultDenyAll
            ) {
                for id in nodes {
                    self.drafts[id.0].properties.push(statement);
                }
            }
        }
    }

    /// A grouping that nothing uses is checked as far as it can be without a place in the tree.
    pub(super) fn check_unused_groupings(&mut self) {
        let library = self.library;
        for module in self.schema.module_ids() {
            if !self.schema[module].requested {
                continue;
            }
            let statements = library.files(module).flat_map(|file| file.statements());
            let groupings: Vec<_> = statements
                .filter(|it| it.keyword == Keyword::Grouping)
                .collect();
            // Later groupings tend to use earlier ones, which then need no turn of their own.
            for grouping in groupings.into_iter().rev() {
                if !self.used_groupings.contains(&grouping) {
                    let length = self.drafts.len();
                    self.check_grouping(grouping, module);
                    self.drafts.truncate(length);
                    self.schema.nodes.truncate(length);
                }
            }
        }
    }

    fn check_grouping(&mut self, grouping: Statement<'a>, module: ModuleId) -> Option<()> {
        let site = Site {
            parent: None,
            module,
            expansion: None,
        };
        let root = self.add_node(grouping, Kind::Container, site)?;
        self.schema[root].children = self.expand(
            grouping,
            Site {
                parent: Some(root),
                ..site
            },
        );
        if !self.exhausted() {
            for draft in &mut self.drafts[root.0..] {
                draft.present = true;
            }
            let nodes = self.complete_grouping(root);
            self.resolve_defaults(&nodes);
        }
        Some(())
    }
}
