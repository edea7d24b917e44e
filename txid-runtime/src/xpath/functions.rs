//! The functions of XPath 1.0 section 4 and RFC 7950 section 10.

use std::rc::Rc;

use txid_syntax::pattern::{self, Pattern};
use txid_syntax::xpath::Function;

use super::evaluate::{Context, Evaluator};
use super::object::{Object, normalize_space, round, substring, translate};
use super::{Cursor, Expression, Term};
use crate::schema::table::{Identity, Type};
use crate::schema::{Kind, LeafType, ModuleNames, Path};
use crate::value::Value;
use crate::{Error, ErrorTag};

/// The value of a leaf and its type, with unions seen through.
pub(super) fn typed<'n, 'a>(node: &'n Cursor<'a>) -> Option<(&'static LeafType, &'n Value<'a>)> {
    Some(
        node.node()
            .info()
            .leaf_type
            .as_ref()?
            .member_of(node.value()?),
    )
}

/// The answer of `derived-from` or `derived-from-or-self` for one identity.
pub(super) fn is_derived(
    function: Function,
    leaf_type: &LeafType,
    identity: &Identity,
    (module, name): (&str, &str),
) -> bool {
    let itself = identity.name == name && identity.module.name == module;
    if itself {
        function == Function::DerivedFromOrSelf
    } else {
        leaf_type.derives(identity, module, name)
    }
}

impl<'a> Evaluator<'a> {
    /// The parser has checked the number of arguments.
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &[Term],
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        use Function as F;
        let number = |of: fn(f64) -> f64| {
            self.number(&arguments[0], context)
                .map(|n| Object::Number(of(n)))
        };
        match function {
            F::Last => Ok(Object::Number(context.size as f64)),
            F::Position => Ok(Object::Number(context.position as f64)),
            F::Count => self
                .count(&arguments[0], context)
                .map(|n| Object::Number(n as f64)),
            // YANG data has no IDs and no `xml:lang`.
            F::Id => Ok(Object::Nodes(Vec::new())),
            F::Lang | F::False => Ok(Object::Boolean(false)),
            F::True => Ok(Object::Boolean(true)),
            F::Boolean => self.boolean(&arguments[0], context).map(Object::Boolean),
            F::Not => self
                .boolean(&arguments[0], context)
                .map(|value| Object::Boolean(!value)),
            F::Number => number(|n| n),
            F::Floor => number(f64::floor),
            F::Ceiling => number(f64::ceil),
            F::Round => number(round),
            F::Current => Ok(Object::Nodes(vec![context.current.clone()])),
            F::ReMatch => {
                let text = self.string(&arguments[1], context)?;
                let pattern = Pattern::xsd(&text);
                self.spend(text.len() * 100 + pattern.as_ref().map_or(0, Pattern::size))?;
                self.matches(&arguments[0], &pattern, context)
            }
            F::LocalName
            | F::NamespaceUri
            | F::Name
            | F::Sum
            | F::Deref
            | F::DerivedFrom
            | F::DerivedFromOrSelf
            | F::EnumValue
            | F::BitIsSet => self.on_nodes(function, arguments, context),
            _ => self.on_strings(function, arguments, context),
        }
    }

    fn on_strings(
        &self,
        function: Function,
        arguments: &[Term],
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        use Function as F;
        let string = |place: usize| self.string(&arguments[place], context);
        let text = string(0)?;
        Ok(Object::String(match function {
            F::StartsWith => return Ok(Object::Boolean(text.starts_with(&string(1)?))),
            F::Contains => return Ok(Object::Boolean(text.contains(&string(1)?))),
            F::StringLength => return Ok(Object::Number(text.chars().count() as f64)),
            F::Concat => {
                (1..arguments.len()).try_fold(text, |text, i| string(i).map(|s| text + &s))?
            }
            F::SubstringBefore => text
                .split_once(&string(1)?)
                .unwrap_or_default()
                .0
                .to_owned(),
            F::SubstringAfter => text
                .split_once(&string(1)?)
                .unwrap_or_default()
                .1
                .to_owned(),
            F::Substring => {
                let length = arguments.get(2).map(|length| self.number(length, context));
                substring(
                    &text,
                    self.number(&arguments[1], context)?,
                    length.transpose()?,
                )
            }
            F::NormalizeSpace => normalize_space(&text),
            F::Translate => {
                let (from, to) = (string(1)?, string(2)?);
                self.spend(text.len().saturating_mul(from.len()) / 8)?;
                translate(&text, &from, &to)
            }
            _ => text,
        }))
    }

    fn on_nodes(
        &self,
        function: Function,
        arguments: &[Term],
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        use Function as F;
        let nodes = self.nodes(&arguments[0], context)?;
        let first = nodes.first();
        let value = first.and_then(typed).map(|(_, value)| value);
        Ok(match function {
            F::Sum => Object::Number(self.numbers(&Object::Nodes(nodes), context)?.iter().sum()),
            F::Deref => Object::Nodes(first.map_or(Ok(Vec::new()), |leaf| self.deref(leaf))?),
            F::DerivedFrom | F::DerivedFromOrSelf => {
                let base = self.string(&arguments[1], context)?;
                Object::Boolean(nodes.iter().any(|node| match typed(node) {
                    Some((leaf_type, Value::Identity(identity))) => {
                        let base = context.expression.names.identity(&base, node.node());
                        is_derived(function, leaf_type, identity, base)
                    }
                    _ => false,
                }))
            }
            F::EnumValue => Object::Number(match value {
                Some(Value::Enum(value)) => value.value.into(),
                _ => f64::NAN,
            }),
            F::BitIsSet => {
                let name = self.string(&arguments[1], context)?;
                Object::Boolean(
                    matches!(value, Some(Value::Bits(bits)) if bits.iter().any(|bit| bit.name == name)),
                )
            }
            _ => {
                let named = first.filter(|node| node.is_element()).and_then(|node| {
                    match node.node().kind {
                        Kind::Input | Kind::Output => node.node().parent(),
                        _ => Some(node.node()),
                    }
                });
                Object::String(named.map_or(String::new(), |node| match function {
                    F::LocalName => node.name.to_owned(),
                    F::NamespaceUri => node.module.namespace.to_owned(),
                    _ => format!("{}:{}", node.schema().xml_prefix(node.module), node.name),
                }))
            }
        })
    }

    pub(super) fn matches(
        &self,
        subject: &Term,
        pattern: &Result<Pattern, pattern::Error>,
        context: Context<'_, 'a>,
    ) -> Result<Object<'a>, Error> {
        let pattern = pattern.as_ref().map_err(|error| {
            Error::new(
                ErrorTag::InvalidValue,
                format!("bad pattern for re-match: {error}"),
            )
        })?;
        let text = self.string(subject, context)?;
        // At worst each character makes the automaton work out a new state.
        self.spend(text.len().saturating_mul(pattern.size()) / 256)?;
        Ok(Object::Boolean(pattern.is_match(&text)))
    }

    fn deref(&self, leaf: &Cursor<'a>) -> Result<Vec<Cursor<'a>>, Error> {
        match leaf.node().info().leaf_type.as_ref().zip(leaf.value()) {
            Some((leaf_type, value)) => self.deref_as(leaf, leaf_type, value),
            None => Ok(Vec::new()),
        }
    }

    fn deref_as(
        &self,
        leaf: &Cursor<'a>,
        leaf_type: &'static LeafType,
        value: &Value<'_>,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        let Some(path) = leaf_type.leafref else {
            if matches!(leaf_type.base, Type::InstanceIdentifier) {
                return Ok(self.identified(leaf)?.into_iter().collect());
            }
            for (place, value) in leaf_type.readings(leaf.node(), value) {
                let member = &leaf_type.members[place];
                let targets = self.deref_as(leaf, member, &value)?;
                let is_union = !member.members.is_empty() && member.leafref.is_none();
                if !targets.is_empty() || !(member.require_instance || is_union) {
                    return Ok(targets);
                }
            }
            return Ok(Vec::new());
        };
        let known = self.leafrefs.borrow().get(&(leaf.node(), path)).cloned();
        let compiled = || Expression::leafref(path, leaf.node()).ok().map(Rc::new);
        let Some(expression) = known.or_else(compiled) else {
            return Ok(Vec::new());
        };
        self.leafrefs
            .borrow_mut()
            .insert((leaf.node(), path), expression.clone());
        self.value(&expression, &expression.term, leaf)
            .map(Object::into_nodes)
    }

    /// The node that the value of an instance-identifier names.
    pub(crate) fn identified(&self, leaf: &Cursor<'a>) -> Result<Option<Cursor<'a>>, Error> {
        let node = leaf.node();
        let parse = |text: &str| Path::parse(node.schema(), text, &ModuleNames(node), false).ok();
        let path = leaf.text().and_then(|text| parse(&text));
        let Some(target) = path.and_then(|path| leaf.ancestor(0).descend(&path.0)) else {
            return Ok(None);
        };
        let visible = target
            .lineage()
            .all(|node| node.depth() == 0 || self.is_visible(node));
        let found = visible && (self.state || target.node().config) && self.exists(&target)?;
        Ok(found.then_some(target))
    }
}
