//! What an XPath filter can look at, told from its text: the state data to provide for it.

use txid_syntax::xpath::{Axis, Function};

use crate::filter::Selection;
use crate::schema::table::Type;
use crate::schema::{self, Key, Node};
use crate::value::Value;
use crate::xpath::{Route, Start, Step, Term, Wanted, XPathFilter};

/// At least all that the filter reads. Steps to named children and their key predicates narrow
/// it, and anything that can lead upward or sideways makes it everything.
pub(super) fn of(filter: &XPathFilter) -> Selection {
    let mut root = Selection::default();
    let mut relative = Selection::default();
    term(filter.term(), &mut relative, &mut root);
    merge(&mut root, relative);
    root
}

fn merge(target: &mut Selection, source: Selection) {
    target.whole |= source.whole;
    for (node, added) in source.children {
        let instances = target.children.entry(node).or_default();
        instances.any.extend(added.any);
        for (key, selections) in added.by_key {
            instances.by_key.entry(key).or_default().extend(selections);
        }
    }
}

/// Adds what a term reads to the selections of its context node and of the root.
fn term(read: &Term, context: &mut Selection, root: &mut Selection) {
    match read {
        Term::Literal(_) | Term::Number(_) => {}
        Term::Call(Function::Deref, _) => root.whole = true,
        Term::Union(terms) | Term::Call(_, terms) => {
            terms.iter().for_each(|read| term(read, context, root));
        }
        Term::Chain(first, rest) => {
            term(first, context, root);
            rest.iter().for_each(|(_, read)| term(read, context, root));
        }
        Term::Negate(read) | Term::Match(read, _) => term(read, context, root),
        Term::Shared(shared) => term(&shared.term, context, root),
        Term::Path(Route { start, steps }) => match start {
            Start::Context => merge(context, below(steps, root)),
            Start::Ancestor(_) => {
                let selection = below(steps, root);
                merge(root, selection);
            }
            Start::Filter(nodes, predicates) => {
                term(nodes, context, root);
                within(predicates, root);
                downward(steps, root);
            }
        },
    }
}

/// What these steps read of the node that they start at.
fn below(steps: &[Step], root: &mut Selection) -> Selection {
    let Some((step, node)) = steps
        .first()
        .and_then(|step| Some((step, step.child().filter(|_| step.axis == Axis::Child)?)))
    else {
        downward(steps, root);
        return Selection::everything();
    };
    let mut inner = below(&steps[1..], root);
    for predicate in &step.predicates {
        term(predicate, &mut inner, root);
    }
    let given: Vec<_> = node
        .keys()
        .filter_map(|leaf| Some((leaf, value_of(step, leaf)?)))
        .collect();
    let key = (!given.is_empty() && given.len() == node.key_count).then(|| {
        let texts: Vec<_> = given.iter().flat_map(|(_, value)| value.texts()).collect();
        Key::of_texts(texts.iter().map(|text| &**text))
    });
    inner.matches = given.into_iter().map(|given| vec![given]).collect();
    let mut selection = Selection::default();
    selection.siblings(&schema::Step { node, key }).push(inner);
    selection
}

/// For steps from a node that is selected whole.
fn downward(steps: &[Step], root: &mut Selection) {
    for step in steps {
        use Axis::{Child, Descendant, DescendantOrSelf, Itself};
        root.whole |= !matches!(step.axis, Child | Descendant | DescendantOrSelf | Itself);
        within(&step.predicates, root);
    }
}

fn within(predicates: &[Term], root: &mut Selection) {
    for predicate in predicates {
        term(predicate, &mut Selection::default(), root);
    }
}

/// The one value that a step's predicates leave for a key.
fn value_of(step: &Step, leaf: Node) -> Option<Key> {
    let base = leaf.leaf_type.as_ref()?.base;
    let mut lookups = step.lookups.iter().filter(|lookup| lookup.leaf == leaf);
    lookups.find_map(|lookup| match (&*lookup.wanted, base) {
        // An identity can be written with any prefix.
        (_, Type::Identityref { .. } | Type::Union(_)) => None,
        (Wanted::Equal(Term::Literal(text)), _) => Some(Key::of_texts([&**text])),
        (Wanted::Equal(Term::Number(number)), Type::Integer { .. })
            if number.abs() <= u32::MAX.into() =>
        {
            Some(Key::of([&Value::Integer((*number as i64).into())]))
        }
        _ => None,
    })
}
