//! The nodes that `must` and `when` expressions read.
//!
//! Only steps to a parent or to a named child are followed, so this misses some nodes and never
//! invents one.

use std::collections::HashMap;
use std::sync::Arc;

use txid_syntax::xpath::{Axis, Expr, Function, Name, NodeTest, Path, Start, Step};

use super::complete::when_origin;
use super::expression::{operands, qualify};
use super::navigate::{Missing, Place};
use super::{Progress, Resolver};
use crate::schema::{NodeId, WhenOrigin, XPath};
use crate::yang::{Keyword, Statement};

/// For each node with a `when`: the statement, and a conditional node that it reads.
type Graph<'a> = HashMap<NodeId, Vec<(Statement<'a>, NodeId)>>;

impl<'a> Resolver<'a> {
    pub(super) fn check_dependencies(&mut self, nodes: &[NodeId]) {
        let mut graph = Graph::new();
        let mut conditional = Vec::new();
        for &id in nodes {
            let node = &self.schema[id];
            if !self.drafts[id.0].live || (node.when.is_empty() && node.must.is_empty()) {
                continue;
            }
            for statement in self.drafts[id.0].properties.clone() {
                match statement.keyword {
                    Keyword::Must => drop(self.nodes_read(id, statement)),
                    Keyword::When => {
                        let read = self.nodes_read(id, statement);
                        let read = read.into_iter().flat_map(|it| self.conditions_of(it));
                        let edges = read.filter(|&it| self.is_dependency(id, statement, it));
                        graph
                            .entry(id)
                            .or_default()
                            .extend(edges.map(|it| (statement, it)));
                        conditional.push(id);
                    }
                    _ => {}
                }
            }
        }
        let mut progress = HashMap::new();
        for id in conditional {
            self.find_cycle(id, &graph, &mut progress);
        }
    }

    /// Also warns of a name that matches no node, if the user can do something about it.
    fn nodes_read(&mut self, origin: NodeId, statement: Statement<'a>) -> Vec<NodeId> {
        let Some(expression) = self.expression(statement) else {
            return Vec::new();
        };
        let on_parent =
            statement.keyword == Keyword::When && when_origin(statement) != WhenOrigin::Node;
        let current = self.place(if on_parent {
            self.schema[origin].parent
        } else {
            Some(origin)
        });
        let mut walk = Walk {
            resolver: self,
            statement,
            origin,
            current,
            read: Vec::new(),
            in_target_module: Vec::new(),
            missing: None,
        };
        walk.expr(&expression.syntax, Some(current));
        let Walk {
            read,
            missing,
            in_target_module,
            ..
        } = walk;
        if !in_target_module.is_empty() {
            self.qualify_when(origin, &expression.xpath, current, &in_target_module);
        }
        if let Some(Missing::Step { message, hint }) = missing
            && self.schema[self.library.module_of(statement)].requested
        {
            let message = format!(
                "a path in this `{}` selects nothing: {message}",
                statement.keyword.text()
            );
            self.warning(statement, message).help.extend(hint);
        }
        read
    }

    /// Gives the names at `offsets` the prefix of the module of `target`.
    fn qualify_when(
        &mut self,
        id: NodeId,
        written: &XPath,
        target: Place,
        offsets: &[usize],
    ) -> Option<()> {
        let module = self.schema[target?].module;
        let mut bindings = written.prefixes.bindings.iter();
        let (prefix, _) = bindings.find(|it| self.library.principal(it.1) == module)?;
        let text = qualify(&written.text, prefix, |name| {
            offsets.contains(&name.span.start)
        })?;
        let mut conditions = self.schema[id].when.iter_mut().map(|it| &mut it.condition);
        conditions
            .find(|it| Arc::ptr_eq(&it.text, &written.text))?
            .text = text;
        Some(())
    }

    /// Those with a `when` among the node and the cases and choices directly around it.
    fn conditions_of(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let around = self
            .schema
            .ancestors(id)
            .take_while(|&it| self.schema[it].is_choice_or_case());
        std::iter::once(id)
            .chain(around)
            .filter(|&it| !self.schema[it].when.is_empty())
    }

    /// A `when` is evaluated as if the nodes that it guards were absent or empty, and only where
    /// their ancestors exist (RFC 7950 section 7.21.5), so it depends on none of those.
    fn is_dependency(&self, id: NodeId, when: Statement<'a>, read: NodeId) -> bool {
        let mut lineage = std::iter::once(read).chain(self.schema.ancestors(read));
        !lineage.any(|it| self.drafts[it.0].properties.contains(&when))
            && !self.schema.ancestors(id).any(|it| it == read)
    }

    fn find_cycle(
        &mut self,
        id: NodeId,
        graph: &Graph<'a>,
        progress: &mut HashMap<NodeId, Progress<()>>,
    ) {
        if progress.contains_key(&id) {
            return;
        }
        progress.insert(id, Progress::Started);
        for &(when, next) in graph.get(&id).into_iter().flatten() {
            if matches!(progress.get(&next), Some(Progress::Started)) {
                let (this, other) = (self.describe(id), self.describe(next));
                let place = self.drafts[next.0].statement.location();
                self.node_error(
                    id,
                    when,
                    format!("the `when` conditions of {this} and {other} depend on each other"),
                )
                .note(format!("{other} is defined here"), place);
            } else {
                self.nested(when, |it| it.find_cycle(next, graph, progress));
            }
        }
        progress.insert(id, Progress::Done(()));
    }
}

/// Follows the paths of one expression. `None` stands for a place that is not known.
struct Walk<'r, 'a> {
    resolver: &'r Resolver<'a>,
    statement: Statement<'a>,
    origin: NodeId,
    current: Place,
    read: Vec<NodeId>,
    /// The offsets of the names that [`Self::in_target_module`] found.
    in_target_module: Vec<usize>,
    missing: Option<Missing>,
}

impl Walk<'_, '_> {
    fn expr(&mut self, expr: &Expr, context: Option<Place>) -> Option<Place> {
        match expr {
            Expr::Path(path) => self.path(path, context),
            Expr::Call(Function::Current, _) => Some(self.current),
            _ => {
                for operand in operands(expr) {
                    self.expr(operand, context);
                }
                None
            }
        }
    }

    fn path(&mut self, path: &Path, context: Option<Place>) -> Option<Place> {
        let mut place = match &path.start {
            Start::Root => Some(None),
            Start::Context => context,
            Start::Filter(nodes, predicates) => {
                let place = self.expr(nodes, context);
                self.predicates(predicates, place);
                place
            }
        };
        for step in &path.steps {
            place = place.and_then(|it| self.step(step, it));
            self.predicates(&step.predicates, place);
        }
        place
    }

    fn predicates(&mut self, predicates: &[Expr], context: Option<Place>) {
        for predicate in predicates {
            self.expr(predicate, context);
        }
    }

    /// In the `when` of an augment, RFC 7950 section 6.4.1 puts a name without a prefix in the
    /// module of the target. Most modules mean their own, so that is tried first.
    fn in_target_module(&mut self, place: Place, name: &Name) -> Option<NodeId> {
        let applies = name.prefix.is_none() && self.statement.keyword == Keyword::When;
        let module = self.resolver.schema[self.current.filter(|_| applies)?].module;
        let child = self
            .resolver
            .data_child(place, module, &name.local, self.origin)?;
        self.in_target_module.push(name.span.start);
        Some(child)
    }

    fn step(&mut self, step: &Step, place: Place) -> Option<Place> {
        let resolver = self.resolver;
        match (step.axis, &step.test) {
            (Axis::Itself, NodeTest::Node) => Some(place),
            (Axis::Parent, NodeTest::Node) => Some(resolver.place(resolver.schema[place?].parent)),
            (Axis::Child, NodeTest::Name(name)) if name.local != "*" => {
                let module = resolver.name_module(self.statement, name, self.origin)?;
                let child = resolver
                    .data_child(place, module, &name.local, self.origin)
                    .or_else(|| self.in_target_module(place, name));
                if child.is_none() && self.missing.is_none() && resolver.schema[module].implemented
                {
                    self.missing = Some(resolver.missing_data_child(place, module, name));
                }
                self.read.extend(child);
                child.map(Some)
            }
            _ => None,
        }
    }
}
