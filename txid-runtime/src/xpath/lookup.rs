//! Finding the entries of a list by key or by index, instead of trying each.
//!
//! A lookup only narrows the entries that are tried. The predicates still decide.

use std::sync::Arc;

use txid_syntax::xpath::{Function, Operator};

use super::evaluate::{Context, Evaluator};
use super::functions::is_derived;
use super::object::Object;
use super::term::{Lookup, Names};
use super::{Cursor, Route, Start, Step, Term, Wanted};
use crate::Error;
use crate::schema::table::{Order, Type};
use crate::schema::{Key, LeafType, Node};
use crate::sort::sort;
use crate::value::Value;

/// The instances of some leaves, by value.
pub(crate) trait ValueIndex {
    fn covers(&self, leaf: Node) -> bool;

    /// Among the instances of `leaf` with `value` whose keys start with `scope`, the least next
    /// key that is not below `from`.
    fn seek(&self, leaf: Node, value: &Key, scope: &[Key], from: &Key) -> Option<Key>;
}

/// Whether the term has one value for every node that a predicate is tried on, and is cheap
/// enough to be evaluated once more.
pub(super) fn is_fixed(term: &Term) -> bool {
    match term {
        Term::Literal(_) | Term::Number(_) => true,
        Term::Chain(first, rest) => is_fixed(first) && rest.iter().all(|(_, term)| is_fixed(term)),
        Term::Negate(term) | Term::Match(term, _) => is_fixed(term),
        Term::Call(Function::Last | Function::Position, _) => false,
        Term::Union(terms) | Term::Call(_, terms) => terms.iter().all(is_fixed),
        Term::Shared(shared) => is_fixed(&shared.term),
        Term::Path(route) => {
            route.steps.iter().all(|step| step.predicates.is_empty())
                && match &route.start {
                    Start::Ancestor(_) => true,
                    Start::Context => false,
                    Start::Filter(nodes, predicates) => predicates.is_empty() && is_fixed(nodes),
                }
        }
    }
}

/// Hands what each step's predicates demand to the lists on the way down to it.
pub(super) fn plan(route: &mut Route, names: &Names) {
    let mut lookups = Vec::new();
    for step in route.steps.iter_mut().rev() {
        let Some(node) = step.child().filter(|_| !step.positional) else {
            lookups.clear();
            continue;
        };
        for predicate in &step.predicates {
            demands(predicate, node, names, &mut lookups);
        }
        if node.has_entries() && node.order != Order::Sequence {
            step.lookups = lookups.clone();
        }
    }
}

fn demands(predicate: &Term, node: Node, names: &Names, lookups: &mut Vec<Lookup>) {
    let leaf = |term: &Term| match term {
        Term::Path(
            route @ Route {
                start: Start::Context,
                steps,
            },
        ) if !route.has_entries() => {
            let plain = |step: &Step| step.child().filter(|_| step.predicates.is_empty());
            let leaf = steps.iter().try_fold(node, |_, step| plain(step))?;
            Some((leaf, leaf.info().leaf_type.as_ref()?))
        }
        _ => None,
    };
    let mut demand = |leaf, wanted| {
        lookups.push(Lookup {
            leaf,
            wanted: Arc::new(wanted),
        })
    };
    match predicate {
        Term::Chain(first, rest) => match &rest[..] {
            [(Operator::Equal, second)] => {
                for (subject, value) in [(&**first, second), (second, first)] {
                    if let Some((leaf, _)) = leaf(subject).filter(|_| is_fixed(value)) {
                        demand(leaf, Wanted::Equal(value.clone()));
                    }
                }
            }
            [(Operator::And, _), ..] => {
                demands(first, node, names, lookups);
                rest.iter()
                    .for_each(|(_, term)| demands(term, node, names, lookups));
            }
            _ => {}
        },
        Term::Call(function @ (Function::DerivedFrom | Function::DerivedFromOrSelf), arguments) => {
            if let [subject, Term::Literal(base)] = &arguments[..]
                && let Some((leaf, leaf_type)) = leaf(subject)
            {
                let mut keys = Vec::new();
                derived(leaf_type, *function, names.identity(base, leaf), &mut keys);
                demand(leaf, Wanted::OneOf(keys));
            }
        }
        _ => {}
    }
}

fn derived(leaf_type: &LeafType, function: Function, base: (&str, &str), keys: &mut Vec<Key>) {
    if let Type::Identityref { identities, .. } = leaf_type.base {
        let matching = identities
            .iter()
            .filter(|i| is_derived(function, leaf_type, i, base));
        keys.extend(matching.map(|identity| Key::of([&Value::Identity(identity)])));
    }
    leaf_type
        .members
        .iter()
        .for_each(|member| derived(member, function, base, keys));
}

fn has_identities(leaf_type: &LeafType) -> bool {
    matches!(leaf_type.base, Type::Identityref { .. })
        || leaf_type.members.iter().any(has_identities)
}

/// The keys of the entries that are worth trying, in key order.
pub(super) enum Candidates<'a> {
    Keys(std::vec::IntoIter<Key>),
    /// The entries in which each leaf has one of its values.
    Indexed {
        index: &'a dyn ValueIndex,
        scope: Vec<Key>,
        leaves: Vec<(Node, Vec<Key>)>,
        from: Key,
    },
}

impl Iterator for Candidates<'_> {
    type Item = Key;

    fn next(&mut self) -> Option<Key> {
        let (index, scope, leaves, from) = match self {
            Self::Keys(keys) => return keys.next(),
            Self::Indexed {
                index,
                scope,
                leaves,
                from,
            } => (index, scope, leaves, from),
        };
        // Each leaf in turn skips ahead to its next entry, until all stand at the same one.
        let mut agreed = 0;
        for (leaf, values) in leaves.iter().cycle() {
            let key = values
                .iter()
                .filter_map(|value| index.seek(*leaf, value, scope, from))
                .min()?;
            agreed = if key == *from { agreed + 1 } else { 1 };
            *from = key;
            if agreed == leaves.len() {
                break;
            }
        }
        let found = from.clone();
        // With one more value it sorts between this key and the next.
        from.push(&Value::Integer(0));
        Some(found)
    }
}

impl<'a> Evaluator<'a> {
    /// `None` if every entry has to be tried.
    pub(super) fn candidates(
        &self,
        parent: &Cursor<'a>,
        list: Node,
        step: &Step,
        context: Context<'_, 'a>,
    ) -> Result<Option<Candidates<'a>>, Error> {
        let count = parent.count(list);
        if step.lookups.is_empty() || count <= 1 {
            return Ok(None);
        }
        if step.has_whole_key()
            && let Some(keys) = self.whole_keys(list, step, count, context)?
        {
            return Ok(Some(Candidates::Keys(keys.into_iter())));
        }
        let Some(index) = self.index else {
            return Ok(None);
        };
        let mut leaves = Vec::new();
        for lookup in &step.lookups {
            if index.covers(lookup.leaf) && !context.expression.masked.contains(&lookup.leaf) {
                leaves.extend(
                    self.wanted(lookup, context)?
                        .map(|values| (lookup.leaf, values)),
                );
            }
        }
        let (scope, from) = (parent.keys(), Key::default());
        Ok((!leaves.is_empty()).then_some(Candidates::Indexed {
            index,
            scope,
            leaves,
            from,
        }))
    }

    /// Each combination of the values wanted for the keys, unless there are more than `count`.
    fn whole_keys(
        &self,
        list: Node,
        step: &Step,
        count: usize,
        context: Context<'_, 'a>,
    ) -> Result<Option<Vec<Key>>, Error> {
        let mut keys = Vec::new();
        for (place, leaf) in crate::schema::Step::from(list).key_leaves().enumerate() {
            let Some(lookup) = step.lookups.iter().find(|lookup| lookup.leaf == leaf) else {
                return Ok(None);
            };
            keys = match self.wanted(lookup, context)? {
                Some(values) if place == 0 => values,
                Some(values) if keys.len().saturating_mul(values.len()) <= count => {
                    let join = |key: &Key, value: &Key| {
                        let mut key = key.clone();
                        value.texts().for_each(|text| key.push(&Value::Text(text)));
                        key
                    };
                    keys.iter()
                        .flat_map(|key| values.iter().map(move |v| join(key, v)))
                        .collect()
                }
                _ => return Ok(None),
            };
        }
        sort(&mut keys);
        keys.dedup();
        Ok(Some(keys))
    }

    /// The canonical values that can satisfy a lookup, if they can be listed.
    fn wanted(&self, lookup: &Lookup, context: Context<'_, 'a>) -> Result<Option<Vec<Key>>, Error> {
        /// Above this, several integers convert to one number.
        const EXACT: f64 = (1u64 << 53) as f64;
        let (term, leaf_type) = match (&*lookup.wanted, &lookup.leaf.leaf_type) {
            (Wanted::OneOf(keys), _) => return Ok(Some(keys.clone())),
            (Wanted::Equal(term), Some(leaf_type)) => (term, leaf_type),
            (_, None) => return Ok(None),
        };
        Ok(match self.evaluate(term, context)? {
            Object::Nodes(nodes) => {
                let key = |node| Ok(Key::of_texts([&*self.string_value(node, context)?]));
                Some(nodes.iter().map(key).collect::<Result<_, Error>>()?)
            }
            Object::String(text) => {
                let mut keys = vec![Key::of_texts([&*text])];
                if has_identities(leaf_type) {
                    let (module, name) = context.expression.names.identity(&text, lookup.leaf);
                    keys.push(Key::of_texts([&*format!("{module}:{name}")]));
                }
                Some(keys)
            }
            Object::Number(n)
                if matches!(leaf_type.base, Type::Integer { .. }) && n.abs() < EXACT =>
            {
                Some(vec![Key::of([&Value::Integer((n as i64).into())])])
            }
            _ => None,
        })
    }
}
