//! Location paths: axes, node tests and predicates.

use txid_syntax::xpath::Axis;

use super::evaluate::{Context, Evaluator};
use super::object::Object;
use super::{Cursor, Route, Start, Step, Term, Test};
use crate::Error;
use crate::schema::Node;
use crate::sort::sort;

/// Takes each node that is found, and says whether to stop.
pub(super) type Sink<'s, 'a> = &'s mut dyn FnMut(Cursor<'a>) -> Result<bool, Error>;

/// Gathers a node-set, dropping duplicates before they pile up.
#[derive(Default)]
struct NodeSet<'a> {
    nodes: Vec<Cursor<'a>>,
    distinct: usize,
}

impl<'a> NodeSet<'a> {
    fn add(&mut self, node: Cursor<'a>) -> Result<bool, Error> {
        let in_order = self.distinct == self.nodes.len() && self.nodes.last() < Some(&node);
        self.distinct += usize::from(in_order);
        self.nodes.push(node);
        if self.nodes.len() > 2 * self.distinct + 1024 {
            self.normalize();
        }
        Ok(false)
    }

    fn normalize(&mut self) {
        if self.distinct < self.nodes.len() {
            sort(&mut self.nodes);
            self.nodes.dedup();
            self.distinct = self.nodes.len();
        }
    }

    fn finish(mut self) -> Vec<Cursor<'a>> {
        self.normalize();
        self.nodes
    }
}

fn passes(test: &Test, cursor: &Cursor<'_>) -> bool {
    match cursor.is_text() {
        true => matches!(test, Test::Node | Test::Text),
        false => test.admits(cursor.node()),
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn union(
        &self,
        operands: &[Term],
        context: Context<'_, 'a>,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        let mut all = NodeSet::default();
        for operand in operands {
            for node in self.nodes(operand, context)? {
                all.add(node)?;
            }
        }
        Ok(all.finish())
    }

    /// The nodes that `steps`, the first steps of the route, lead to.
    pub(super) fn select(
        &self,
        route: &Route,
        steps: &[Step],
        context: Context<'_, 'a>,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        let mut nodes = match &route.start {
            Start::Ancestor(depth) => vec![context.current.ancestor(*depth).clone()],
            Start::Context => vec![context.node.clone()],
            Start::Filter(nodes, predicates) => {
                self.filter(self.nodes(nodes, context)?, predicates, context)?
            }
        };
        for place in 0..steps.len() {
            let mut next = NodeSet::default();
            for node in &nodes {
                self.step(node, route, place, context, &mut |found| next.add(found))?;
            }
            nodes = next.finish();
        }
        Ok(nodes)
    }

    /// Whether the route leads anywhere. The steps down at its end stop at the first node.
    pub(super) fn any(&self, route: &Route, context: Context<'_, 'a>) -> Result<bool, Error> {
        let down = route
            .steps
            .iter()
            .rposition(|step| step.axis != Axis::Child);
        let down = down.map_or(0, |place| place + 1);
        for node in self.select(route, &route.steps[..down], context)? {
            if self.any_below(node, route, down, context)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn any_below(
        &self,
        mut node: Cursor<'a>,
        route: &Route,
        first: usize,
        context: Context<'_, 'a>,
    ) -> Result<bool, Error> {
        for place in first..route.steps.len() {
            if route.steps[place].child().is_none_or(Node::has_entries) {
                let rest = &mut |found| self.any_below(found, route, place + 1, context);
                return self.nested(|| self.step(&node, route, place, context, rest));
            }
            let mut only = None;
            self.step(&node, route, place, context, &mut |found| {
                Ok(only.replace(found).is_none())
            })?;
            let Some(only) = only else { return Ok(false) };
            node = only;
        }
        Ok(true)
    }

    /// The size of a node-set. A whole list is not walked for it.
    pub(super) fn count(&self, term: &Term, context: Context<'_, 'a>) -> Result<usize, Error> {
        if let Term::Path(route) = term
            && let Some((last, before)) = route.steps.split_last()
            && let Some(list) = last.child().filter(|list| list.has_entries())
            && last.predicates.is_empty()
            && self.visible.is_none()
            && (self.state || list.config)
            && !context.expression.masked.contains(&list)
        {
            return Ok(self
                .select(route, before, context)?
                .iter()
                .map(|node| node.count(list))
                .sum());
        }
        Ok(self.nodes(term, context)?.len())
    }

    fn step(
        &self,
        from: &Cursor<'a>,
        route: &Route,
        place: usize,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        let step = &route.steps[place];
        let must_exist = route.needs_existence(place);
        let mut all = Vec::new();
        let stopped = self.axis(from, step, context, &mut |node| {
            if must_exist && !self.exists(&node)? {
                return Ok(false);
            }
            if step.positional {
                all.push(node);
                return Ok(false);
            }
            for predicate in &step.predicates {
                if !self.boolean(
                    predicate,
                    Context {
                        node: &node,
                        ..context
                    },
                )? {
                    return Ok(false);
                }
            }
            sink(node)
        })?;
        if matches!(step.axis, Axis::Preceding | Axis::PrecedingSibling) {
            all.reverse();
        }
        for node in self.filter(all, &step.predicates, context)? {
            if sink(node)? {
                return Ok(true);
            }
        }
        Ok(stopped)
    }

    fn filter(
        &self,
        mut nodes: Vec<Cursor<'a>>,
        predicates: &[Term],
        context: Context<'_, 'a>,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        for predicate in predicates {
            let size = nodes.len();
            if size == 0 {
                break;
            }
            for (position, node) in (1..).zip(std::mem::take(&mut nodes)) {
                let kept = match self.evaluate(
                    predicate,
                    Context {
                        node: &node,
                        position,
                        size,
                        ..context
                    },
                )? {
                    Object::Number(number) => number == position as f64,
                    other => other.is_true(),
                };
                nodes.extend(kept.then_some(node));
            }
        }
        Ok(nodes)
    }

    /// The nodes on an axis that pass the test: ancestors from the closest, others in document order.
    fn axis(
        &self,
        from: &Cursor<'a>,
        step: &Step,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        self.spend(1)?;
        let test = &step.test;
        let (skip, take) = match step.axis {
            Axis::Child => {
                return match step.child() {
                    Some(node) => self.instances(from, node, Some(step), context, sink),
                    None => self.children(from, test, context, sink),
                };
            }
            Axis::DescendantOrSelf => return self.descendants(from, test, context, sink),
            Axis::Descendant => {
                let below = &mut |child| self.descendants(&child, test, context, sink);
                return self.children(from, &Test::Node, context, below);
            }
            Axis::FollowingSibling => return self.siblings(from, true, test, context, sink),
            Axis::PrecedingSibling => return self.siblings(from, false, test, context, sink),
            Axis::Following | Axis::Preceding => {
                let following = step.axis == Axis::Following;
                let mut lineage: Vec<_> = from.lineage().collect();
                if !following {
                    lineage.reverse();
                }
                let below = &mut |sibling| self.descendants(&sibling, test, context, sink);
                return any(lineage, |node| {
                    self.siblings(node, following, &Test::Node, context, below)
                });
            }
            Axis::Attribute | Axis::Namespace => return Ok(false),
            Axis::Itself => (0, 1),
            Axis::Parent => (1, 1),
            Axis::Ancestor => (1, usize::MAX),
            Axis::AncestorOrSelf => (0, usize::MAX),
        };
        let nodes = from.lineage().skip(skip).take(take);
        any(nodes.filter(|node| passes(test, node)), |node| {
            self.spend(1).and_then(|()| sink(node.clone()))
        })
    }

    fn siblings(
        &self,
        from: &Cursor<'a>,
        following: bool,
        test: &Test,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        let Some(parent) = from.parent() else {
            return Ok(false);
        };
        self.children(parent, test, context, &mut |sibling| {
            let wanted = if following {
                sibling > *from
            } else {
                sibling < *from
            };
            Ok(wanted && sink(sibling)?)
        })
    }

    /// The node and all below it that pass the test.
    pub(super) fn descendants(
        &self,
        from: &Cursor<'a>,
        test: &Test,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        if passes(test, from) && sink(from.clone())? {
            return Ok(true);
        }
        let below = if matches!(test, Test::Name(..)) {
            Test::Name(None, None)
        } else {
            Test::Node
        };
        let each = &mut |child| self.descendants(&child, test, context, sink);
        self.nested(|| self.children(from, &below, context, each))
    }

    fn children(
        &self,
        from: &Cursor<'a>,
        test: &Test,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        if from.view().is_none() {
            let text = matches!(test, Test::Node | Test::Text).then(|| from.text_node());
            return any(text.flatten(), sink);
        }
        self.spend(from.node().children().len() / 8)?;
        let nodes = from.node().children().filter(|&node| test.admits(node));
        if any(nodes, |node| {
            self.instances(from, node, None, context, sink)
        })? {
            return Ok(true);
        }
        let operation = self
            .operation
            .iter()
            .filter(|operation| operation.parent() == Some(from));
        any(
            operation
                .filter(|operation| test.admits(operation.node()))
                .cloned(),
            sink,
        )
    }

    fn instances(
        &self,
        parent: &Cursor<'a>,
        node: Node,
        step: Option<&Step>,
        context: Context<'_, 'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<bool, Error> {
        if !(self.state || node.config) || parent.view().is_none() {
            return Ok(false);
        }
        if context.expression.masked.contains(&node) {
            return Ok(context.expression.context == node && sink(parent.dummy(node))?);
        }
        let mut offer = |found: Cursor<'a>| {
            self.spend(1)?;
            Ok(self.is_visible(&found) && sink(found)?)
        };
        if !node.has_entries() {
            return any(parent.child(node), offer);
        }
        if let Some(step) = step
            && let Some(keys) = self.candidates(parent, node, step, context)?
        {
            return any(keys, |key| any(parent.entry(node, &key), &mut offer));
        }
        any(parent.instances(node), offer)
    }

    pub(super) fn is_visible(&self, node: &Cursor<'a>) -> bool {
        self.visible.is_none_or(|visible| visible(&node.path()))
    }
}

/// As `Iterator::any`, for a test that can fail.
fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool, Error>,
) -> Result<bool, Error> {
    for item in items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}
