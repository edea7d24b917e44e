//! The `node-instance-identifier` of a data node rule.

use txid_syntax::xpath::{self, Axis, Expr, NodeTest, Operator, Start};

use crate::schema::{Key, Kind, ModuleNames, Node, Step};

/// An instance-identifier in which keys may be left out.
#[derive(Default)]
pub(super) struct RulePath(Vec<RuleStep>);

struct RuleStep {
    node: Node,
    /// The places of the keys that are given, with their canonical values.
    keys: Vec<(usize, String)>,
}

/// How a rule's path lies to the path of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// It names the node or an ancestor.
    Covers,
    /// It names some descendant.
    Below,
    Misses,
}

impl RulePath {
    /// `None` for a path that no node of this device has.
    pub(super) fn parse(root: Node, text: &str, user: &str) -> Result<Option<Self>, &'static str> {
        let Ok(Expr::Path(xpath::Path {
            start: Start::Root,
            steps,
        })) = xpath::parse(text)
        else {
            return Err("it is not an absolute path");
        };
        let (mut path, mut parent) = (Self::default(), Some(root));
        for step in &steps {
            let name = name_of(step).ok_or("each step has to name one child")?;
            let node = parent.and_then(|parent| child(parent, name));
            let mut keys = Vec::new();
            for predicate in &step.predicates {
                if let Some(node) = node {
                    keys.push(key(node, predicate, user).ok_or("a predicate has to give a key")?);
                }
            }
            path.0.extend(node.map(|node| RuleStep { node, keys }));
            parent = node;
        }
        Ok(parent.map(|_| path))
    }

    pub(super) fn reach(&self, steps: &[Step]) -> Reach {
        let mut reach = if self.0.len() > steps.len() {
            Reach::Below
        } else {
            Reach::Covers
        };
        for (rule, step) in self.0.iter().zip(steps) {
            let has = |key: &Key| {
                let mut given = rule.keys.iter();
                given.all(|(place, value)| {
                    key.texts().nth(*place).is_some_and(|text| text == *value)
                })
            };
            match &step.key {
                _ if rule.node != step.node => return Reach::Misses,
                Some(key) if !has(key) => return Reach::Misses,
                // The list as a whole, of which the rule is about some entries.
                None if !rule.keys.is_empty() => reach = Reach::Below,
                _ => {}
            }
        }
        reach
    }
}

fn name_of(step: &xpath::Step) -> Option<&xpath::Name> {
    match (&step.test, step.axis) {
        (NodeTest::Name(name), Axis::Child) if name.local != "*" => Some(name),
        _ => None,
    }
}

/// A name without a prefix is in its parent's module, or else in whichever has such a node.
fn child(parent: Node, name: &xpath::Name) -> Option<Node> {
    let named = || {
        parent
            .children()
            .chain(parent.operations())
            .filter(|child| child.name == name.local)
    };
    let module = name.prefix.as_deref().unwrap_or(parent.module.name);
    let exact = named().find(|child| child.module.name == module);
    exact.or_else(|| named().find(|_| name.prefix.is_none()))
}

fn key(list: Node, predicate: &Expr, user: &str) -> Option<(usize, String)> {
    let (subject, value) = match predicate {
        Expr::Number(position) if list.has_entries() && !list.config => {
            return Some((0, position.to_string()));
        }
        Expr::Chain(first, rest) => match (&**first, &rest[..]) {
            (Expr::Path(subject), [(Operator::Equal, value)])
                if subject.start == Start::Context =>
            {
                (subject, value)
            }
            _ => return None,
        },
        _ => return None,
    };
    let leaf = match &subject.steps[..] {
        [step] if step.axis == Axis::Itself && list.kind == Kind::LeafList => list,
        [step] => child(list, name_of(step)?)?,
        _ => return None,
    };
    let place = Step::from(list).key_leaves().position(|key| key == leaf)?;
    let text = match value {
        Expr::Literal(literal) => literal.value.clone(),
        Expr::Number(number) => number.to_string(),
        Expr::Variable(name) if name.local == "USER" => user.to_owned(),
        _ => return None,
    };
    let canonical = leaf
        .parse(&text, &ModuleNames(leaf))
        .map(|value| value.text().into_owned());
    Some((place, canonical.unwrap_or_else(|_| text.clone())))
}
