//! The evaluator: operators, conversions and limits.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use txid_syntax::xpath::Operator;

use super::object::{Object, format_number, parse_number};
use super::{Cursor, Expression, Shared, Term, ValueIndex};
use crate::schema::{Kind, Node, Path};
use crate::value::{Content, Element, Value, excerpt};
use crate::{Error, ErrorTag};

/// The work that one evaluation of a model's expression may take. One unit is a node visited,
/// a term evaluated, or eight bytes of text.
const WORK_LIMIT: u64 = 50_000_000;
/// How deeply terms, and the lists on their paths, may nest while they are evaluated.
const MAX_NESTING: usize = 160;
/// How many empty containers deep one `when` may depend on another. It ends a cycle.
pub(crate) const MAX_CONDITION_DEPTH: usize = 4;

/// The compiled `when` statements of a schema.
pub(crate) trait Conditions {
    fn whens(&self, node: Node) -> &[Arc<Expression>];
}

#[derive(Clone, Copy)]
pub(super) struct Context<'c, 'a> {
    pub expression: &'c Expression,
    pub current: &'c Cursor<'a>,
    pub node: &'c Cursor<'a>,
    pub position: usize,
    pub size: usize,
}

/// Evaluates expressions on one tree, which must not change meanwhile.
#[derive(Default)]
pub(crate) struct Evaluator<'a> {
    /// State data is part of the tree.
    pub state: bool,
    /// The nodes for which this is false do not exist, nor does anything below them.
    pub visible: Option<&'a dyn Fn(&Path) -> bool>,
    /// The input, output or notification, which is one more child of its parent.
    pub operation: Option<Cursor<'a>>,
    pub index: Option<&'a dyn ValueIndex>,
    /// Without them, an empty container that has no defaults exists whatever its `when` says.
    pub conditions: Option<&'a dyn Conditions>,
    pub(super) work_limit: Option<u64>,
    work: Cell<u64>,
    nesting: Cell<usize>,
    condition_depth: Cell<usize>,
    /// The last value of each shared term, by its address, and the ancestor that it is for.
    shared: RefCell<BTreeMap<usize, (Cursor<'a>, Object<'a>)>>,
    pub(super) leafrefs: RefCell<BTreeMap<(Node, &'static str), Rc<Expression>>>,
}

impl<'a> Evaluator<'a> {
    /// Whether the expression is true with `current` as its context node.
    pub(crate) fn holds(
        &self,
        expression: &Expression,
        current: &Cursor<'a>,
    ) -> Result<bool, Error> {
        self.begin(expression, current, |context| {
            self.boolean(&expression.term, context)
        })
    }

    /// The value of the expression, or of a term in it.
    pub(crate) fn value(
        &self,
        expression: &Expression,
        term: &Term,
        current: &Cursor<'a>,
    ) -> Result<Object<'a>, Error> {
        self.begin(expression, current, |context| self.evaluate(term, context))
    }

    fn begin<T>(
        &self,
        expression: &Expression,
        current: &Cursor<'a>,
        run: impl FnOnce(Context<'_, 'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let outermost = self.nesting.get() == 0;
        if outermost {
            self.work.set(0);
        }
        run(Context {
            expression,
            current,
            node: current,
            position: 1,
            size: 1,
        })
        .map_err(|mut error| {
            if outermost {
                error.0.message += &format!(" in {}", excerpt(&expression.text));
            }
            error
        })
    }

    /// The first of these conditions on a child of `parent` that is false.
    pub(crate) fn false_when<'e>(
        &self,
        whens: &'e [Arc<Expression>],
        parent: &Cursor<'a>,
    ) -> Result<Option<&'e Expression>, Error> {
        for when in whens {
            let holds = match when.context == parent.node() {
                true => self.holds(when, parent)?,
                false => self.holds(when, &parent.dummy(when.context))?,
            };
            if !holds {
                return Ok(Some(when));
            }
        }
        Ok(None)
    }

    /// False for an empty container that a `when`, its own or that of one around it, rules out.
    /// The tree records this only where defaults depend on it.
    pub(super) fn exists(&self, cursor: &Cursor<'a>) -> Result<bool, Error> {
        let depth = self.condition_depth.get();
        let Some(conditions) = self.conditions.filter(|_| depth < MAX_CONDITION_DEPTH) else {
            return Ok(true);
        };
        let implied = |cursor: &&Cursor<'_>| cursor.node().kind == Kind::Container;
        for container in cursor.lineage().take_while(implied) {
            let whens = conditions.whens(container.node());
            if let (false, Some(parent)) = (whens.is_empty(), container.parent()) {
                if container.view().is_none_or(|view| !view.is_empty()) {
                    break;
                }
                self.condition_depth.set(depth + 1);
                let refuted = self.false_when(whens, parent);
                self.condition_depth.set(depth);
                if refuted?.is_some() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(super) fn spend(&self, work: usize) -> Result<(), Error> {
        self.work.set(self.work.get().saturating_add(work as u64));
        match self.work_limit.unwrap_or(WORK_LIMIT) {
            limit if self.work.get() > limit => {
                Err(denied(format!("more than {limit} steps of work")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn spend_on(&self, text: &str) -> Result<(), Error> {
        self.spend(text.len() / 8)
    }

    pub(super) fn nested<T>(&self, run: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let nesting = self.nesting.get();
        if nesting == MAX_NESTING {
            return Err(denied(format!("more than {MAX_NESTING} levels of nesting")));
        }
        self.spend(1)?;
        self.nesting.set(nesting + 1);
        let result = run();
        self.nesting.set(nesting);
        result
    }

    pub(super) fn evaluate(
        &self,
        term: &Term,
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        self.nested(|| match term {
            Term::Chain(first, rest) => self.chain(first, rest, context),
            Term::Negate(operand) => self.number(operand, context).map(|n| Object::Number(-n)),
            Term::Union(operands) => self.union(operands, context).map(Object::Nodes),
            Term::Path(route) => self.select(route, &route.steps, context).map(Object::Nodes),
            Term::Literal(text) => self
                .spend_on(text)
                .map(|()| Object::String(text.to_string())),
            Term::Number(number) => Ok(Object::Number(*number)),
            Term::Call(function, arguments) => self.call(*function, arguments, context),
            Term::Match(subject, lazy) => {
                let pattern = lazy
                    .1
                    .get_or_init(|| txid_syntax::pattern::Pattern::xsd(&lazy.0));
                self.matches(subject, pattern, context)
            }
            Term::Shared(shared) => self.shared(shared, context),
        })
    }

    fn shared(&self, shared: &Arc<Shared>, context: Context<'_, 'a>) -> Result<Object<'a>, Error> {
        let (address, anchor) = (
            Arc::as_ptr(shared).addr(),
            context.current.ancestor(shared.depth),
        );
        if let Some((known, value)) = self.shared.borrow().get(&address)
            && known == anchor
        {
            if let Object::String(text) = value {
                self.spend_on(text)?;
            }
            return Ok(value.clone());
        }
        let value = self.evaluate(&shared.term, context)?;
        self.shared
            .borrow_mut()
            .insert(address, (anchor.clone(), value.clone()));
        Ok(value)
    }

    pub(super) fn boolean(&self, term: &Term, context: Context<'_, 'a>) -> Result<bool, Error> {
        match term {
            Term::Path(route) => self.nested(|| self.any(route, context)),
            _ => Ok(self.evaluate(term, context)?.is_true()),
        }
    }

    pub(super) fn number(&self, term: &Term, context: Context<'_, 'a>) -> Result<f64, Error> {
        self.to_number(&self.evaluate(term, context)?, context)
    }

    fn to_number(&self, object: &Object<'a>, context: Context<'_, 'a>) -> Result<f64, Error> {
        Ok(match object {
            Object::Nodes(nodes) => match nodes.first() {
                Some(node) => self.number_value(node, context)?,
                None => f64::NAN,
            },
            Object::Boolean(value) => u8::from(*value).into(),
            Object::Number(number) => *number,
            Object::String(text) => parse_number(text),
        })
    }

    pub(super) fn string(&self, term: &Term, context: Context<'_, 'a>) -> Result<String, Error> {
        let text = match self.evaluate(term, context)? {
            Object::Nodes(nodes) => match nodes.first() {
                Some(node) => self.string_value(node, context)?.into_owned(),
                None => String::new(),
            },
            Object::Boolean(value) => value.to_string(),
            Object::Number(number) => format_number(number),
            Object::String(text) => text,
        };
        self.spend_on(&text).map(|()| text)
    }

    pub(super) fn nodes(
        &self,
        term: &Term,
        context: Context<'_, 'a>,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        self.evaluate(term, context).map(Object::into_nodes)
    }

    pub(super) fn number_value(
        &self,
        node: &Cursor<'a>,
        context: Context<'_, 'a>,
    ) -> Result<f64, Error> {
        match node.value() {
            Some(Value::Integer(number)) => Ok(*number as f64),
            _ => Ok(parse_number(&self.string_value(node, context)?)),
        }
    }

    pub(super) fn string_value<'n>(
        &self,
        node: &'n Cursor<'a>,
        context: Context<'_, 'a>,
    ) -> Result<Cow<'n, str>, Error> {
        fn append(element: &Element, text: &mut String) {
            for content in &element.content {
                match content {
                    Content::Text(piece) => text.push_str(piece),
                    Content::Element(child) => append(child, text),
                }
            }
        }
        if let Some(text) = node.text() {
            return self.spend_on(&text).map(|()| text);
        }
        let mut text = String::new();
        self.descendants(
            node,
            &super::Test::Name(None, None),
            context,
            &mut |below| {
                text.push_str(&below.text().unwrap_or_default());
                below.anydata().inspect(|any| append(&any.0, &mut text));
                Ok(false)
            },
        )?;
        self.spend_on(&text).map(|()| text.into())
    }

    fn chain(
        &self,
        first: &Term,
        rest: &[(Operator, Term)],
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        let mut left = self.evaluate(first, context)?;
        for (operator, term) in rest {
            let arithmetic: fn(f64, f64) -> f64 = match operator {
                Operator::Or | Operator::And => {
                    if left.is_true() == (*operator == Operator::Or) {
                        break;
                    }
                    left = self.evaluate(term, context)?;
                    continue;
                }
                Operator::Add => |a, b| a + b,
                Operator::Subtract => |a, b| a - b,
                Operator::Multiply => |a, b| a * b,
                Operator::Divide => |a, b| a / b,
                Operator::Modulo => |a, b| a % b,
                _ => {
                    let right = self.evaluate(term, context)?;
                    left = Object::Boolean(self.compare(*operator, &left, &right, context)?);
                    continue;
                }
            };
            left = Object::Number(arithmetic(
                self.to_number(&left, context)?,
                self.number(term, context)?,
            ));
        }
        Ok(left)
    }

    /// XPath 1.0 section 3.4.
    fn compare(
        &self,
        operator: Operator,
        left: &Object<'a>,
        right: &Object<'a>,
        context: Context<'_, 'a>,
    ) -> Result<bool, Error> {
        use Object::{Boolean, Nodes, String};
        let equal = operator == Operator::Equal;
        let equality = equal || operator == Operator::NotEqual;
        let truth = |object: &Object<'_>| vec![f64::from(u8::from(object.is_true()))];
        let (left, right) = match (left, right) {
            (Boolean(_), other) | (other, Boolean(_)) if equality || matches!(other, Nodes(_)) => {
                (truth(left), truth(right))
            }
            (String(a), String(b)) if equality => return Ok((a == b) == equal),
            (Nodes(nodes), String(text)) | (String(text), Nodes(nodes)) if equality => {
                for node in nodes {
                    if self.has_text(node, text, context)? == equal {
                        return Ok(true);
                    }
                }
                return Ok(false);
            }
            (Nodes(a), Nodes(b)) if equality => return self.compare_texts(equal, a, b, context),
            _ => (self.numbers(left, context)?, self.numbers(right, context)?),
        };
        self.spend(left.len().saturating_mul(right.len()) / 8)?;
        let holds = |a: &f64, b: &f64| match operator {
            Operator::Equal => a == b,
            Operator::NotEqual => a != b,
            Operator::Less => a < b,
            Operator::LessOrEqual => a <= b,
            Operator::Greater => a > b,
            _ => a >= b,
        };
        Ok(left.iter().any(|a| right.iter().any(|b| holds(a, b))))
    }

    pub(super) fn numbers(
        &self,
        object: &Object<'a>,
        context: Context<'_, 'a>,
    ) -> Result<Vec<f64>, Error> {
        match object {
            Object::Nodes(nodes) => nodes
                .iter()
                .map(|node| self.number_value(node, context))
                .collect(),
            _ => Ok(vec![self.to_number(object, context)?]),
        }
    }

    fn compare_texts(
        &self,
        equal: bool,
        left: &[Cursor<'a>],
        right: &[Cursor<'a>],
        context: Context<'_, 'a>,
    ) -> Result<bool, Error> {
        let texts = right.iter().map(|node| self.string_value(node, context));
        let texts = texts.collect::<Result<std::collections::BTreeSet<_>, _>>()?;
        for node in left {
            let same = usize::from(texts.contains(&self.string_value(node, context)?));
            if if equal { same > 0 } else { texts.len() > same } {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// An identity equals any text that names it, whatever the prefix.
    fn has_text(
        &self,
        node: &Cursor<'a>,
        text: &str,
        context: Context<'_, 'a>,
    ) -> Result<bool, Error> {
        match super::functions::typed(node) {
            Some((_, Value::Identity(identity))) => {
                let named = context.expression.names.identity(text, node.node());
                Ok(named == (identity.module.name, identity.name))
            }
            _ => Ok(self.string_value(node, context)? == text),
        }
    }
}

fn denied(what: String) -> Error {
    Error::new(ErrorTag::ResourceDenied, format!("XPath needs {what}"))
}
