//! Filters that decide on each list entry from that entry alone.
//!
//! Such a filter need not be evaluated on a whole tree to learn what it makes of one change.

use std::fmt;
use std::sync::Arc;

use txid_syntax::xpath::{Axis, Function};

use super::{Visible, XPathFilter, evaluator};
use crate::schema::{self, Key, Kind, ModuleNames, Node};
use crate::tree::View;
use crate::value::Value;
use crate::xpath::{Cursor, Route, Start, Step, Term, Wanted};

/// The predicates of one step, which read nothing but what is in a list entry.
#[derive(Clone)]
pub(crate) struct EntryTest(Arc<XPathFilter>, Vec<Term>);

/// A way down from the root. A step without a key stands for every entry.
pub(crate) type LocalRoute = Vec<(schema::Step, Option<EntryTest>)>;

impl EntryTest {
    /// `visible` is asked about paths that start below the entry.
    pub(crate) fn holds<'a>(&self, entry: View<'a>, visible: Visible<'a>) -> bool {
        // With no axis but `child`, the work is bounded by the size of the entry.
        let (evaluator, entry) = (evaluator(visible, u64::MAX), Cursor::root(entry));
        self.1.iter().all(|predicate| {
            let value = evaluator.value(&self.0.0, predicate, &entry);
            value.is_ok_and(|value| value.is_true())
        })
    }
}

impl fmt::Debug for EntryTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("EntryTest").field(&self.0.0.text).finish()
    }
}

impl XPathFilter {
    /// The routes that the filter is the union of, if all of them are local.
    pub(crate) fn local_routes(self: &Arc<Self>) -> Option<Vec<LocalRoute>> {
        let terms = match &self.0.term {
            Term::Union(terms) => terms,
            term => std::slice::from_ref(term),
        };
        let route = |term: &Term| match term {
            Term::Path(Route {
                start: Start::Ancestor(0),
                steps,
            }) => self.local_route(steps),
            _ => None,
        };
        terms.iter().map(route).collect()
    }

    fn local_route(self: &Arc<Self>, steps: &[Step]) -> Option<LocalRoute> {
        let step = |step: &Step| {
            let node = step.child().filter(|_| step.axis == Axis::Child)?;
            if step.predicates.is_empty() {
                return Some((node.into(), None));
            }
            let local =
                node.kind == Kind::List && !step.positional && step.predicates.iter().all(is_local);
            let (key, test) = (key(step, node), step.predicates.clone());
            local.then(|| {
                (
                    schema::Step { node, key },
                    Some(EntryTest(self.clone(), test)),
                )
            })
        };
        steps.iter().map(step).collect()
    }
}

fn is_local(term: &Term) -> bool {
    match term {
        Term::Literal(_) | Term::Number(_) => true,
        Term::Negate(term) | Term::Match(term, _) => is_local(term),
        Term::Chain(first, rest) => is_local(first) && rest.iter().all(|(_, term)| is_local(term)),
        // The entry is the top of the tree in which the predicate is evaluated, and has no name.
        Term::Call(
            Function::Deref | Function::Name | Function::LocalName | Function::NamespaceUri,
            _,
        )
        | Term::Shared(_) => false,
        Term::Union(terms) | Term::Call(_, terms) => terms.iter().all(is_local),
        Term::Path(route) => {
            matches!(route.start, Start::Context)
                && route
                    .steps
                    .iter()
                    .all(|step| step.axis == Axis::Child && step.predicates.iter().all(is_local))
        }
    }
}

/// The key of the only entry that the step can lead to, if plain literals give it.
fn key(step: &Step, list: Node) -> Option<Key> {
    let mut key = Key::default();
    for leaf in list.keys() {
        let lookup = step.lookups.iter().find(|lookup| lookup.leaf == leaf)?;
        let Wanted::Equal(Term::Literal(text)) = &*lookup.wanted else {
            return None;
        };
        let value = leaf.parse(text, &ModuleNames(leaf)).ok()?;
        key.push(matches!(value, Value::Text(_) | Value::Integer(_)).then_some(&value)?);
    }
    step.has_whole_key().then_some(key)
}
