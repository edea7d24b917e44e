//! What an expression can read, worked out by evaluating it on the schema instead of on data.
//!
//! It may overestimate, which costs time. It must never underestimate.

use std::sync::Arc;

use txid_syntax::xpath::{Axis, Function, Operator};

use super::marks::Aspect;
use super::reads::{Join, Outside, Place, Read, Trigger, merged};
use super::rules::{Rules, is_parameter};
use crate::schema::table::{Order, Type};
use crate::schema::{Kind, LeafType, Node};
use crate::xpath::{
    Expression, MAX_CONDITION_DEPTH, Route, Shared, Start, Step, Term, Test, Wanted, ancestor_of,
    depth_of, key_count_of, lineage,
};

/// How a node-set is used.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Existence,
    Values,
    /// Values, of which the order matters too.
    Sequence,
}

#[derive(Clone, Copy)]
struct Scope<'s> {
    expression: &'s Expression,
    current: &'s Place,
    context: &'s [Place],
}

pub(super) struct Analysis<'r> {
    rules: &'r Rules,
    owner: Node,
    aspect: Aspect,
    trigger: Trigger,
    /// The owner's own expression, and the shared terms around the present one, outermost first.
    outermost: Option<Arc<Expression>>,
    gates: Vec<Arc<Shared>>,
    condition_depth: usize,
    deref_depth: usize,
    pub reads: Vec<(Node, Read)>,
    /// The leaves that lookups and joins need an index of.
    pub indexed: Vec<Node>,
}

/// What the expressions of a node read.
pub(super) fn of(rules: &Rules, owner: Node) -> Analysis<'_> {
    let mut analysis = Analysis {
        rules,
        owner,
        aspect: Aspect::Value,
        trigger: Trigger::Removed,
        outermost: None,
        gates: Vec::new(),
        condition_depth: 0,
        deref_depth: 0,
        reads: Vec::new(),
        indexed: Vec::new(),
    };
    let own = &rules[owner];
    for (_, leafref) in &own.leafrefs {
        // With a function in it, a path may lose its target to data that is added.
        analysis.trigger = if is_plain(&leafref.term) {
            Trigger::Removed
        } else {
            Trigger::AddedOrRemoved
        };
        analysis.run(leafref, Aspect::Value);
    }
    analysis.trigger = Trigger::AddedOrRemoved;
    own.musts
        .iter()
        .for_each(|(must, _)| analysis.run(must, Aspect::Value));
    own.whens
        .iter()
        .chain(&own.offered_when)
        .for_each(|when| analysis.run(when, Aspect::Presence));
    own.choice_whens
        .iter()
        .flatten()
        .for_each(|when| analysis.run(when, Aspect::Choices));
    analysis
}

/// Whether a path has nothing but names, `..` and equalities, as the grammar of leafrefs has it.
fn is_plain(term: &Term) -> bool {
    let Term::Path(Route {
        start: Start::Ancestor(_) | Start::Context,
        steps,
    }) = term
    else {
        return false;
    };
    let equality = |predicate: &Term| match predicate {
        Term::Chain(first, rest) => {
            matches!(&rest[..], [(Operator::Equal, second)] if is_plain(first) && is_plain(second))
        }
        _ => false,
    };
    steps
        .iter()
        .all(|step| step.child().is_some() && step.predicates.iter().all(equality))
}

impl Analysis<'_> {
    /// For a parameter of an operation: what it reads outside the operation.
    pub(super) fn outside_reads(&self, parameter: Node) -> Vec<Outside> {
        fn identifies(leaf_type: &LeafType) -> bool {
            matches!(leaf_type.base, Type::InstanceIdentifier)
                || leaf_type.members.iter().any(identifies)
        }
        if self.rules[parameter].refers && parameter.leaf_type.as_ref().is_some_and(identifies) {
            let node = parameter.schema().root();
            return vec![Outside {
                node,
                anchor: 0,
                deep: true,
                monotone: true,
            }];
        }
        let reads = self.reads.iter().filter(|(node, _)| !is_parameter(*node));
        let outside = |&(node, ref read): &(Node, Read)| Outside {
            node,
            anchor: read.anchor,
            deep: read.trigger == Trigger::Changed,
            monotone: read.trigger == Trigger::Removed,
        };
        reads.map(outside).collect()
    }

    fn run(&mut self, expression: &Arc<Expression>, aspect: Aspect) {
        (self.outermost, self.aspect) = (Some(expression.clone()), aspect);
        let node = expression.context;
        self.expression(
            expression,
            &Place {
                node,
                anchor: depth_of(node),
                joins: Vec::new(),
            },
        );
    }

    fn expression(&mut self, expression: &Expression, current: &Place) -> Vec<Place> {
        let places = self.term(
            &expression.term,
            Scope {
                expression,
                current,
                context: &[],
            },
        );
        self.consume(&places, Usage::Existence);
        places
    }

    fn read(&mut self, place: &Place, trigger: Trigger) {
        // Whether the context node or an ancestor exists is not for the expression to notice.
        if place.anchor == depth_of(place.node) && trigger != Trigger::Changed {
            return;
        }
        let keys_at = |depth| key_count_of(ancestor_of(self.owner, depth));
        let anchor_keys = keys_at(place.anchor);
        let gate = self
            .gates
            .iter()
            .find(|gate| keys_at(gate.depth) <= anchor_keys)
            .cloned();
        let useful = |join: &&Join| join.shared_keys > anchor_keys && trigger != Trigger::Moved;
        let joins: Vec<_> = place.joins.iter().filter(useful).copied().collect();
        self.indexed.extend(joins.iter().map(|join| join.referrer));
        let (owner, aspect, gate) = (self.owner, self.aspect, self.outermost.clone().zip(gate));
        self.reads.push((
            place.node,
            Read {
                owner,
                aspect,
                trigger,
                anchor: place.anchor,
                joins,
                gate,
            },
        ));
    }

    /// For what is not worth following: any change anywhere matters.
    fn anything(&mut self) -> Vec<Place> {
        let root = Place {
            node: self.owner.schema().root(),
            anchor: 0,
            joins: Vec::new(),
        };
        self.read(&root, Trigger::Changed);
        Vec::new()
    }

    fn consume(&mut self, places: &[Place], usage: Usage) {
        for place in places {
            let interior = place.node.leaf_type.is_none() && place.node.kind != Kind::Anydata;
            let whole = interior && usage != Usage::Existence;
            self.read(
                place,
                if whole {
                    Trigger::Changed
                } else {
                    self.trigger
                },
            );
            if usage == Usage::Sequence {
                self.order(place);
            }
        }
    }

    fn order(&mut self, place: &Place) {
        let passed = lineage(place.node).take(depth_of(place.node) - place.anchor);
        for list in passed.filter(|node| node.order == Order::User) {
            self.read(&place.below(list), Trigger::Moved);
        }
    }

    fn used(&mut self, term: &Term, usage: Usage, scope: Scope<'_>) {
        let places = self.term(term, scope);
        self.consume(&places, usage);
    }

    /// The places of a node-set, which the caller has yet to consume.
    fn term(&mut self, term: &Term, scope: Scope<'_>) -> Vec<Place> {
        match term {
            Term::Path(route) => return self.route(route, scope),
            Term::Union(terms) => {
                return terms
                    .iter()
                    .flat_map(|term| self.term(term, scope))
                    .collect();
            }
            Term::Call(Function::Deref, arguments) => return self.deref(&arguments[0], scope),
            Term::Chain(first, rest) => {
                let compares = rest
                    .iter()
                    .all(|(op, _)| op.result() == txid_syntax::xpath::Type::Boolean);
                let usage = if compares {
                    Usage::Values
                } else {
                    Usage::Sequence
                };
                self.used(first, usage, scope);
                rest.iter()
                    .for_each(|(_, term)| self.used(term, usage, scope));
            }
            Term::Negate(term) | Term::Match(term, _) => self.used(term, Usage::Sequence, scope),
            Term::Call(Function::Boolean | Function::Not | Function::Count, arguments) => {
                self.used(&arguments[0], Usage::Existence, scope);
            }
            Term::Call(
                Function::LocalName | Function::Name | Function::NamespaceUri,
                arguments,
            ) => {
                let places = self.term(&arguments[0], scope);
                self.consume(&places, Usage::Existence);
                places.iter().for_each(|place| self.order(place));
            }
            Term::Call(_, arguments) => {
                arguments
                    .iter()
                    .for_each(|term| self.used(term, Usage::Sequence, scope));
            }
            Term::Shared(shared) => {
                let outer = self.gates.len();
                if shared.above_list && self.condition_depth + self.deref_depth == 0 {
                    self.gates.push(shared.clone());
                }
                self.term(&shared.term, scope);
                self.gates.truncate(outer);
            }
            Term::Literal(_) | Term::Number(_) => {}
        }
        Vec::new()
    }

    fn deref(&mut self, argument: &Term, scope: Scope<'_>) -> Vec<Place> {
        let leaves = self.term(argument, scope);
        self.consume(&leaves, Usage::Sequence);
        let mut targets = Vec::new();
        for leaf in &leaves {
            let mut types: Vec<_> = leaf.node.info().leaf_type.iter().collect();
            while let Some(leaf_type) = types.pop() {
                match (leaf_type.leafref, leaf_type.base) {
                    (Some(path), _) if self.deref_depth < MAX_CONDITION_DEPTH => {
                        self.deref_depth += 1;
                        if let Ok(leafref) = Expression::leafref(path, leaf.node) {
                            targets.extend(self.expression(&leafref, leaf));
                        }
                        self.deref_depth -= 1;
                    }
                    (Some(_), _) | (None, Type::InstanceIdentifier) => return self.anything(),
                    _ => types.extend(&leaf_type.members),
                }
            }
        }
        targets
    }

    fn route(&mut self, route: &Route, scope: Scope<'_>) -> Vec<Place> {
        let mut places = match &route.start {
            Start::Ancestor(depth) => vec![scope.current.up_to(*depth)],
            Start::Context => scope.context.to_vec(),
            Start::Filter(nodes, predicates) => {
                let places = self.term(nodes, scope);
                self.predicates(&places, predicates, !predicates.is_empty(), scope);
                places
            }
        };
        for (number, step) in route.steps.iter().enumerate() {
            // A text node is no node of the schema, so only `//name` is followed past one.
            let to_text = matches!(step.test, Test::Text | Test::Node)
                && !matches!(
                    step.axis,
                    Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf | Axis::Itself
                );
            let next = route.steps.get(number + 1);
            let in_passing = !route.needs_existence(number)
                && next.is_some_and(|n| matches!(n.test, Test::Name(..)));
            if matches!(step.axis, Axis::Following | Axis::Preceding) || to_text && !in_passing {
                return self.anything();
            }
            if step.axis != Axis::Child {
                self.consume(&places, Usage::Existence);
            }
            places = merged(
                places
                    .iter()
                    .flat_map(|place| self.step(place, step, scope))
                    .collect(),
            );
            if route.needs_existence(number) {
                places.iter().for_each(|place| self.conditions(place));
            }
            self.predicates(&places, &step.predicates, step.positional, scope);
        }
        places
    }

    fn predicates(
        &mut self,
        places: &[Place],
        predicates: &[Term],
        positional: bool,
        scope: Scope<'_>,
    ) {
        if positional {
            self.consume(places, Usage::Existence);
            places.iter().for_each(|place| self.order(place));
        }
        for predicate in predicates {
            self.used(
                predicate,
                Usage::Existence,
                Scope {
                    context: places,
                    ..scope
                },
            );
        }
    }

    fn step(&mut self, from: &Place, step: &Step, scope: Scope<'_>) -> Vec<Place> {
        let children = |place: &Place| {
            place
                .node
                .children()
                .map(|node| place.below(node))
                .collect::<Vec<_>>()
        };
        let mut places = match step.axis {
            Axis::Child => match step.child() {
                Some(node) => vec![self.looked_up(from.below(node), step, scope)],
                None => children(from),
            },
            Axis::Itself => vec![from.clone()],
            Axis::Parent => from.parent().into_iter().collect(),
            Axis::Ancestor | Axis::AncestorOrSelf => (0..=depth_of(from.node))
                .map(|depth| from.up_to(depth))
                .collect(),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                from.parent().map_or(Vec::new(), |parent| {
                    self.read(&parent, Trigger::Changed);
                    children(&parent)
                })
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                let (mut all, mut next) = (vec![from.clone()], 0);
                while let Some(place) = all.get(next) {
                    all.extend(children(place));
                    next += 1;
                }
                all
            }
            Axis::Following | Axis::Preceding | Axis::Attribute | Axis::Namespace => Vec::new(),
        };
        places.retain(|place| step.test.admits(place.node));
        // A dummy exists wherever its parent does.
        let dummy = scope.expression.context;
        for place in places
            .iter()
            .filter(|place| place.node == dummy && scope.expression.masked.contains(&dummy))
        {
            place
                .parent()
                .inspect(|parent| self.read(parent, self.trigger));
        }
        places
    }

    /// Adds what the step's lookups say about the entries that it passes.
    fn looked_up(&mut self, mut place: Place, step: &Step, scope: Scope<'_>) -> Place {
        if !step.has_whole_key() {
            self.indexed
                .extend(step.lookups.iter().map(|lookup| lookup.leaf));
        }
        for lookup in step
            .lookups
            .iter()
            .filter(|lookup| lookup.holder() == Some(place.node))
        {
            if let Wanted::Equal(Term::Path(
                route @ Route {
                    start: Start::Ancestor(depth),
                    steps,
                },
            )) = &*lookup.wanted
                && steps.iter().all(|step| step.child().is_some())
                && let start = scope.current.up_to(*depth)
                && let referrer = route.target().unwrap_or(start.node)
                && referrer.leaf_type.is_some()
                && !scope
                    .expression
                    .masked
                    .iter()
                    .any(|node| [referrer, lookup.leaf].contains(node))
            {
                let shared_keys = key_count_of(ancestor_of(referrer, start.anchor));
                place.joins.push(Join {
                    holder: place.node,
                    subject: lookup.leaf,
                    referrer,
                    shared_keys,
                });
            }
        }
        place
    }

    /// Whether an empty container exists depends on its `when`s, and on those of the ones around it.
    fn conditions(&mut self, place: &Place) {
        if self.condition_depth == MAX_CONDITION_DEPTH {
            return;
        }
        self.condition_depth += 1;
        let rules = self.rules;
        for container in lineage(place.node).take_while(|node| node.kind == Kind::Container) {
            for when in &rules[container].whens {
                self.read(&place.up_to(depth_of(container)), self.trigger);
                self.expression(when, &place.up_to(depth_of(when.context)));
            }
        }
        self.condition_depth -= 1;
    }
}
