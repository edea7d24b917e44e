//! The constraints of each schema node, compiled, with summaries that let walks skip subtrees.

use std::ops;
use std::sync::Arc;

use super::index::Index;
use super::reads::{Outside, Read, Trigger};
use crate::schema::table::{Constraint, Statement, Type, arguments, has};
use crate::schema::{Key, Kind, LeafType, Node, Schema, When};
use crate::xpath::{Conditions, Cursor, Evaluator, Expression, Term};
use crate::{Error, ErrorTag};

pub(super) struct Rules {
    nodes: Vec<NodeRules>,
    /// The leaves whose values are indexed, by id.
    pub indexed: Arc<[bool]>,
    /// The leaves of configuration that can hold an instance-identifier which requires its instance.
    pub identifiers: Vec<Node>,
}

#[derive(Default)]
pub(super) struct NodeRules {
    pub whens: Vec<Arc<Expression>>,
    /// The `when`s of each choice among the children, if it is mandatory.
    pub choice_whens: Vec<Vec<Arc<Expression>>>,
    /// On an input or a notification: the `when`s of the `uses` and `augment` that brought it.
    pub offered_when: Vec<Arc<Expression>>,
    pub musts: Vec<(Arc<Expression>, &'static Constraint)>,
    /// By the text of their paths: those that require an instance.
    pub leafrefs: Vec<(&'static str, Arc<Expression>)>,
    /// The value has to name an instance, at least for some members of a union.
    pub refers: bool,
    pub uniques: Vec<Unique>,
    pub mandatory: bool,
    pub min_elements: usize,
    pub max_elements: Option<usize>,
    /// The expressions of configuration that read the node.
    pub reads: Vec<Read>,
    /// The bit of the level at which the node's `when`s are evaluated, if it has any.
    pub level: u64,
    /// On an input, output or notification: what its expressions read outside it.
    pub outside: Vec<Outside>,
    /// While the node has no data, there are defaults at or below it unless a `when` is false.
    pub defaults: bool,
    /// While the node has no data, there is something to check at or below it.
    pub checked_when_empty: bool,
    pub subtree: Subtree,
}

/// What a node and those below it have.
#[derive(Clone, Copy, Default)]
pub(super) struct Subtree {
    pub levels: u64,
    /// A constraint other than `when`.
    pub checked: bool,
    /// An index or a read that has to hear of new instances.
    pub sees_added: bool,
    pub sees_removed: bool,
}

pub(super) struct Unique {
    pub subject: usize,
    pub text: &'static str,
    pub leaves: Vec<Node>,
}

impl Unique {
    /// The combined value in an entry, if all the leaves exist.
    pub(super) fn value(&self, entry: &Cursor<'_>) -> Option<Key> {
        let mut key = Key::default();
        for leaf in &self.leaves {
            key.push(entry.reach(*leaf)?.value()?);
        }
        Some(key)
    }
}

impl Subtree {
    pub(super) fn is_constrained(self) -> bool {
        self.checked || self.levels != 0
    }
}

impl ops::Index<Node> for Rules {
    type Output = NodeRules;

    fn index(&self, node: Node) -> &NodeRules {
        &self.nodes[node.id()]
    }
}

impl ops::IndexMut<Node> for Rules {
    fn index_mut(&mut self, node: Node) -> &mut NodeRules {
        &mut self.nodes[node.id()]
    }
}

impl Conditions for Rules {
    fn whens(&self, node: Node) -> &[Arc<Expression>] {
        &self[node].whens
    }
}

/// Whether the node is in an operation or a notification.
pub(super) fn is_parameter(node: Node) -> bool {
    !node.config && crate::xpath::lineage(node).any(holds_parameters)
}

fn holds_parameters(node: Node) -> bool {
    matches!(node.kind, Kind::Input | Kind::Output | Kind::Notification)
}

/// All but state data, which is the device's own word.
fn checked_nodes(schema: &'static Schema) -> Vec<Node> {
    schema
        .nodes()
        .filter(|&node| node.config || is_parameter(node))
        .collect()
}

fn flaw(node: Node, statement: &str, text: &str, why: &str) -> Error {
    let message = format!("the model is invalid at {node}: bad {statement} `{text}`: {why}");
    Error::new(ErrorTag::OperationFailed, message)
}

impl Rules {
    pub(super) fn new(schema: &'static Schema) -> Result<Self, Error> {
        Ok(Self::compiled(schema)?.analyzed(schema))
    }

    pub(super) fn compiled(schema: &'static Schema) -> Result<Self, Error> {
        let nodes = schema.nodes().map(|_| NodeRules::default()).collect();
        let mut rules = Self {
            nodes,
            indexed: Arc::default(),
            identifiers: Vec::new(),
        };

        let mut subjects = schema.nodes().len()..;
        for node in checked_nodes(schema) {
            rules.compile_whens(node)?;
            rules.compile_offered_when(node)?;
            rules.compile(node, &mut subjects)?;
        }
        Ok(rules)
    }

    /// Works out what the expressions read, and from that the indexes, levels and summaries.
    pub(super) fn analyzed(self, schema: &'static Schema) -> Self {
        let (mut rules, checked) = (self, checked_nodes(schema));
        let mut indexed = vec![false; schema.nodes().len()];
        rules
            .identifiers
            .iter()
            .for_each(|leaf| indexed[leaf.id()] = true);
        let mut found = Vec::new();
        for &node in &checked {
            let analysis = super::analysis::of(&rules, node);
            if node.config {
                analysis
                    .indexed
                    .iter()
                    .for_each(|leaf| indexed[leaf.id()] |= leaf.config);
                found.extend(
                    analysis
                        .reads
                        .into_iter()
                        .filter(|(target, _)| target.config),
                );
            } else {
                let reads = analysis.outside_reads(node);
                let top = crate::xpath::lineage(node).find(|&node| holds_parameters(node));
                rules[top.unwrap_or(node)].outside.extend(reads);
            }
        }
        rules.indexed = indexed.into();
        for (target, read) in found {
            rules[target].reads.push(read);
        }
        for &node in checked.iter().rev() {
            rules[node].defaults = !node.defaults().is_empty()
                || node.kind == Kind::Container && implied(node).any(|child| rules[child].defaults);
        }
        super::order::assign_levels(&mut rules, &checked);
        checked.iter().rev().for_each(|&node| rules.summarize(node));
        rules
    }

    /// Evaluates on configuration. Without an index it tries every entry that no key picks.
    pub(super) fn evaluator<'a>(&'a self, index: Option<&'a Index>) -> Evaluator<'a> {
        let mut evaluator = Evaluator::default();
        evaluator.conditions = Some(self);
        evaluator.index = index.map(|index| index as _);
        evaluator
    }

    /// Compiles the `when`s of the children, once for all that share one.
    fn compile_whens(&mut self, parent: Node) -> Result<(), Error> {
        let same = |a: &When, b: &When| {
            a.on_parent
                && b.on_parent
                && a.expression == b.expression
                && a.module.name == b.module.name
        };
        let mut known: Vec<(When, Arc<Expression>)> = Vec::new();
        let mut compile = |when: &When, node: Node| {
            if let Some((_, expression)) = known.iter().find(|(other, _)| same(when, other)) {
                return Ok(expression.clone());
            }
            let shares = |child: &Node| child.whens.iter().any(|other| same(when, other));
            let expression = match when.on_parent {
                true => Expression::when(when, parent, parent.children().filter(shares).collect()),
                false => Expression::when(when, node, vec![node]),
            };
            let expression =
                Arc::new(expression.map_err(|why| flaw(node, "when", when.expression, &why))?);
            known.push((*when, expression.clone()));
            Ok::<_, Error>(expression)
        };
        for child in parent
            .children()
            .filter(|child| child.config == parent.config)
        {
            for when in &child.whens {
                self[child].whens.push(compile(when, child)?);
            }
        }
        for choice in &parent.choices {
            let whens = choice.whens.iter().filter(|_| choice.mandatory);
            let whens = whens
                .map(|when| compile(when, parent))
                .collect::<Result<_, _>>()?;
            self[parent].choice_whens.push(whens);
        }
        Ok(())
    }

    fn compile_offered_when(&mut self, node: Node) -> Result<(), Error> {
        let offered = match node.kind {
            Kind::Input => node.parent(),
            Kind::Notification => Some(node),
            _ => None,
        };
        let Some((offered, parent)) = offered.zip(offered.and_then(Node::parent)) else {
            return Ok(());
        };
        for when in &offered.whens {
            let expression = Expression::when(when, parent, Vec::new());
            let expression =
                expression.map_err(|why| flaw(offered, "when", when.expression, &why))?;
            self[node].offered_when.push(Arc::new(expression));
        }
        Ok(())
    }

    fn compile(&mut self, node: Node, subjects: &mut ops::RangeFrom<usize>) -> Result<(), Error> {
        let (rules, statements) = (&mut self[node], node.statements);
        rules.mandatory = has!(statements, Statement::Mandatory);
        rules.min_elements = arguments!(statements, MinElements)
            .next()
            .map_or(0, |n| n as usize);
        rules.max_elements = arguments!(statements, MaxElements)
            .next()
            .map(|n| n as usize);
        // A struct's own `must`s hold wherever the struct is used.
        let own = node
            .table
            .map(|table| table.statements)
            .filter(|own| !std::ptr::eq(*own, statements));
        for must in arguments!(statements, Must).chain(arguments!(own.unwrap_or_default(), Must)) {
            let expression = Expression::must(must.argument, node);
            let expression = expression.map_err(|why| flaw(node, "must", must.argument, &why))?;
            rules.musts.push((Arc::new(expression), must));
        }
        for (text, subject) in arguments!(statements, Unique).zip(subjects) {
            let leaves = text.split_whitespace().map(|path| unique_leaf(node, path));
            let leaves: Option<Vec<_>> = leaves.collect();
            let leaves = leaves
                .ok_or_else(|| flaw(node, "unique", text, "it must name leaves of the entry"))?;
            if leaves.iter().all(|leaf| leaf.config == node.config) {
                rules.uniques.push(Unique {
                    subject,
                    text,
                    leaves,
                });
            }
        }
        node.info()
            .leaf_type
            .iter()
            .try_for_each(|leaf_type| self.compile_references(node, leaf_type))
    }

    fn compile_references(&mut self, node: Node, leaf_type: &LeafType) -> Result<(), Error> {
        match (leaf_type.leafref, leaf_type.base) {
            (None, Type::Union(_)) => {
                let mut members = leaf_type.members.iter();
                return members.try_for_each(|member| self.compile_references(node, member));
            }
            _ if !leaf_type.require_instance => return Ok(()),
            (Some(path), _) => {
                let expression = Expression::leafref(path, node);
                let expression = expression.map_err(|why| flaw(node, "leafref", path, &why))?;
                if node.config
                    && matches!(&expression.term, Term::Path(route) if route.target().is_none())
                {
                    tracing::warn!("the leafref at {node} can have no value: there is no {path}");
                }
                self[node].leafrefs.push((path, Arc::new(expression)));
            }
            (None, Type::InstanceIdentifier) => {
                self.identifiers.extend(node.config.then_some(node))
            }
            _ => return Ok(()),
        }
        self[node].refers = true;
        Ok(())
    }

    /// Needs the summaries of the children.
    fn summarize(&mut self, node: Node) {
        let rules = &self[node];
        let demanded = rules.mandatory || rules.min_elements > 0;
        let on_instance =
            rules.refers || !rules.musts.is_empty() || node.choices.iter().any(|c| c.mandatory);
        let indexed = self.indexed[node.id()] || !rules.uniques.is_empty();
        let mut subtree = Subtree {
            levels: rules.level,
            checked: demanded
                || on_instance
                || rules.max_elements.is_some()
                || !rules.uniques.is_empty(),
            sees_added: indexed
                || rules
                    .reads
                    .iter()
                    .any(|read| read.trigger != Trigger::Removed),
            sees_removed: indexed || !rules.reads.is_empty(),
        };
        for child in node.children() {
            let below = self[child].subtree;
            subtree.levels |= below.levels;
            subtree.checked |= below.checked;
            subtree.sees_added |= below.sees_added;
            subtree.sees_removed |= below.sees_removed;
        }
        let when_empty = match node.kind {
            Kind::Container => {
                on_instance || implied(node).any(|child| self[child].checked_when_empty)
            }
            _ => demanded || on_instance && rules.defaults,
        };
        let rules = &mut self[node];
        (rules.subtree, rules.checked_when_empty) = (subtree, when_empty);
    }
}

/// The children whose cases are in use while the node is empty.
fn implied(node: Node) -> impl Iterator<Item = Node> {
    let empty = crate::tree::View { node, branch: None };
    node.children()
        .filter(move |child| empty.cases_in_use(&child.cases))
}

fn unique_leaf(list: Node, path: &str) -> Option<Node> {
    let leaf = path.split('/').try_fold(list, |parent, name| {
        let child = match name.split_once(':') {
            Some((module, name)) => parent.child(module, name),
            None => parent
                .child(list.module.name, name)
                .or_else(|| parent.child(parent.module.name, name)),
        };
        child.filter(|child| !child.has_entries())
    })?;
    (leaf.kind == Kind::Leaf).then_some(leaf)
}
