//! An expression once its names are resolved against the schema.

use std::sync::{Arc, OnceLock};

use txid_syntax::pattern::{self, Pattern};
use txid_syntax::xpath::{Axis, Function, Operator};

use super::lineage;
use crate::schema::table::ModuleTable;
use crate::schema::{Key, Kind, Node};

/// A compiled expression, for one context node of the schema.
pub(crate) struct Expression {
    pub text: Box<str>,
    pub term: Term,
    pub context: Node,
    pub(super) names: Names,
    /// The nodes that a `when` does not see (RFC 7950 section 7.21.5). If the context node is
    /// one of them, a dummy stands in for it.
    pub masked: Vec<Node>,
}

/// What the prefixes of identities stand for.
pub(super) struct Names {
    /// The module of names without a prefix. A filter has none.
    pub module: Option<&'static ModuleTable>,
    /// Any other prefix is the name of a module.
    pub prefixes: Vec<(String, &'static str)>,
}

impl Names {
    /// The module and name of the identity that `text` names, as a value of `leaf`.
    pub(super) fn identity<'t>(&self, text: &'t str, leaf: Node) -> (&'t str, &'t str) {
        let Some((prefix, name)) = text.split_once(':') else {
            return (self.module.unwrap_or(leaf.module).name, text);
        };
        let known = self.prefixes.iter().find(|(known, _)| known == prefix);
        (known.map_or(prefix, |(_, module)| module), name)
    }
}

#[derive(Clone)]
pub(crate) enum Term {
    Chain(Box<Term>, Vec<(Operator, Term)>),
    Negate(Box<Term>),
    Union(Vec<Term>),
    Path(Route),
    Literal(Box<str>),
    Number(f64),
    /// An argument that defaults to the context node is written out.
    Call(Function, Vec<Term>),
    /// `re-match` with a literal pattern, which is compiled when it is first needed.
    Match(Box<Term>, Arc<LazyPattern>),
    Shared(Arc<Shared>),
}

type LazyPattern = (Box<str>, OnceLock<Result<Pattern, pattern::Error>>);

/// A boolean, number or string that is the same for many context nodes.
pub(crate) struct Shared {
    pub term: Term,
    /// The value depends only on the ancestor of `current()` at this depth.
    pub depth: usize,
    /// There is a list between that ancestor and `current()`.
    pub above_list: bool,
}

#[derive(Clone)]
pub(crate) struct Route {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub(crate) enum Start {
    /// The ancestor-or-self of `current()` at this depth.
    Ancestor(usize),
    /// The context node of a predicate.
    Context,
    Filter(Box<Term>, Vec<Term>),
}

#[derive(Clone)]
pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Term>,
    /// A predicate depends on the position or the size.
    pub positional: bool,
    /// For a list or leaf-list: what an entry must hold for the path to lead anywhere from it.
    pub lookups: Vec<Lookup>,
}

#[derive(Clone)]
pub(crate) enum Test {
    /// The one child that the name can mean.
    Child(Node),
    /// A module, where given, and a name, unless it is `*`.
    Name(Option<&'static str>, Option<Box<str>>),
    Node,
    Text,
    /// Comments, processing instructions and names in unknown modules.
    Nothing,
}

/// A leaf or leaf-list must have one of some values.
#[derive(Clone)]
pub(crate) struct Lookup {
    pub leaf: Node,
    pub wanted: Arc<Wanted>,
}

pub(crate) enum Wanted {
    /// What it has to equal, which does not depend on the entry.
    Equal(Term),
    OneOf(Vec<Key>),
}

impl Test {
    pub(crate) fn admits(&self, node: Node) -> bool {
        let node = match node.kind {
            Kind::Input | Kind::Output => node.parent().unwrap_or(node),
            _ => node,
        };
        match self {
            Self::Child(child) => *child == node,
            Self::Name(..) if node.kind == Kind::Root => false,
            Self::Name(_, Some(name)) if **name != *node.name => false,
            Self::Name(Some(module), _) => *module == node.module.name,
            // As in RFC 7951, the parent's module is implied. Another will do if that has none.
            Self::Name(None, Some(name)) => {
                let own = node
                    .parent()
                    .and_then(|parent| parent.child(parent.module.name, name));
                own.is_none_or(|own| own == node)
            }
            Self::Name(None, None) | Self::Node => true,
            Self::Text | Self::Nothing => false,
        }
    }
}

impl Step {
    pub(crate) fn child(&self) -> Option<Node> {
        match self.test {
            Test::Child(node) => Some(node),
            _ => None,
        }
    }

    /// Whether the lookups give every key of the step's list, so that no index is needed.
    pub(crate) fn has_whole_key(&self) -> bool {
        self.child().is_some_and(|list| {
            let mut keys = crate::schema::Step::from(list).key_leaves().peekable();
            keys.peek().is_some() && keys.all(|key| self.lookups.iter().any(|l| l.leaf == key))
        })
    }
}

impl Route {
    /// Whether it matters that the nodes of this step exist, beyond their having children.
    pub(crate) fn needs_existence(&self, place: usize) -> bool {
        let next = self.steps.get(place + 1);
        !self.steps[place].predicates.is_empty() || next.is_none_or(|next| next.axis != Axis::Child)
    }

    /// The node that the route ends at, if it is known.
    pub(crate) fn target(&self) -> Option<Node> {
        self.steps.last()?.child()
    }

    pub(super) fn has_entries(&self) -> bool {
        self.steps
            .iter()
            .filter_map(Step::child)
            .any(Node::has_entries)
    }
}

impl Lookup {
    /// The closest list or leaf-list: each of its entries has at most one instance of the leaf.
    pub(crate) fn holder(&self) -> Option<Node> {
        lineage(self.leaf).find(|node| node.has_entries())
    }
}
