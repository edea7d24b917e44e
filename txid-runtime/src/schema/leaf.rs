//! A leaf's type with all its restrictions: reading values, and checking those set from Rust.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use txid_syntax::lexical::{is_yang_char, parse_ranges};
use txid_syntax::pattern::{self, Pattern};

use super::path::{Declarations, declare};
use super::table::{Constraint, Identity, ModuleTable, Statement, Type};
use super::{Node, Path, Schema};
use crate::value::{Value, excerpt, rename_prefixes};

/// Why a value is not one of its type.
#[derive(Debug)]
pub(crate) struct Invalid {
    pub message: String,
    pub app_tag: Option<&'static str>,
}

impl From<String> for Invalid {
    fn from(message: String) -> Self {
        let app_tag = None;
        Self { message, app_tag }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// What an encoding adds to the text of a value.
pub(crate) trait Lexical {
    /// The module that a prefix stands for; for `None`, that of an identity without a prefix.
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable>;

    /// Whether the value, as encoded, can be of this built-in type. JSON tells 1 from "1".
    fn admits(&self, base: &Type) -> bool;
}

/// The canonical form of a value of this leaf, whose prefixes are the names of modules.
pub(crate) struct ModuleNames(pub Node);

impl Lexical for ModuleNames {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        prefix.map_or(Some(self.0.module), |name| self.0.schema().module(name))
    }

    fn admits(&self, _: &Type) -> bool {
        true
    }
}

/// A pattern, compiled when it is first needed: most of a large model's never are.
struct LazyPattern {
    posix: bool,
    compiled: OnceLock<Option<Pattern>>,
}

/// The patterns seen so far, so that leaves share them.
#[derive(Default)]
pub(super) struct Patterns(BTreeMap<(&'static str, bool), Arc<LazyPattern>>);

impl Patterns {
    fn get(&mut self, text: &'static str, posix: bool) -> Result<Arc<LazyPattern>, String> {
        if let Some(known) = self.0.get(&(text, posix)) {
            return Ok(known.clone());
        }
        let checked = match posix {
            true => pattern::check_posix(text),
            false => pattern::check_xsd(text),
        };
        checked.map_err(|error| format!("bad pattern `{text}`: {error}"))?;
        let compiled = OnceLock::new();
        let lazy = Arc::new(LazyPattern { posix, compiled });
        self.0.insert((text, posix), lazy.clone());
        Ok(lazy)
    }
}

enum Rule {
    Range(Vec<(i128, i128)>),
    Length(Vec<(i128, i128)>),
    /// With whether a value must match it.
    Pattern(Arc<LazyPattern>, bool),
}

pub(crate) struct LeafType {
    /// The built-in type: never `Restricted`.
    pub base: &'static Type,
    /// The types of a union.
    pub members: Vec<LeafType>,
    pub leafref: Option<&'static str>,
    pub require_instance: bool,
    rules: Vec<(Rule, &'static Constraint)>,
}

impl LeafType {
    pub(super) fn resolve(
        base: &'static Type,
        statements: &[Statement],
        patterns: &mut Patterns,
    ) -> Result<Self, String> {
        let mut resolved = match base {
            Type::Restricted(inner, own) => Self::resolve(inner, own, patterns)?,
            _ => Self {
                base,
                members: Vec::new(),
                leafref: None,
                require_instance: true,
                rules: Vec::new(),
            },
        };
        if let Type::Union(members) = base {
            for member in *members {
                resolved.members.push(Self::resolve(member, &[], patterns)?);
            }
        }
        for statement in statements {
            resolved.restrict(*statement, patterns)?;
        }
        Ok(resolved)
    }

    fn restrict(&mut self, statement: Statement, patterns: &mut Patterns) -> Result<(), String> {
        use Statement as S;
        let textual = matches!(self.base, Type::String | Type::Inet(..) | Type::XPath);
        let rule = match (statement, self.base) {
            (S::Leafref(path), _) => {
                self.leafref = Some(path);
                return Ok(());
            }
            (S::RequireInstance(required), _) => {
                self.require_instance = required;
                return Ok(());
            }
            (S::Range(c), &Type::Integer { min, max, .. }) => {
                (Rule::Range(parse_ranges(c.argument, 0, min, max)?), c)
            }
            (S::Range(c), &Type::Decimal64(digits)) => {
                let ranges = parse_ranges(c.argument, digits, i64::MIN.into(), i64::MAX.into())?;
                (Rule::Range(ranges), c)
            }
            (S::Length(c), base) if textual || matches!(base, Type::Binary) => {
                let lengths = parse_ranges(c.argument, 0, 0, u64::MAX.into())?;
                (Rule::Length(lengths), c)
            }
            (
                S::Pattern(c)
                | S::InvertedPattern(c)
                | S::PosixPattern(c)
                | S::InvertedPosixPattern(c),
                _,
            ) if textual => {
                let posix = matches!(statement, S::PosixPattern(_) | S::InvertedPosixPattern(_));
                let pattern = patterns.get(c.argument, posix)?;
                let wanted = matches!(statement, S::Pattern(_) | S::PosixPattern(_));
                (Rule::Pattern(pattern, wanted), c)
            }
            (S::Range(_), _) => return Err("only a number can have a range".into()),
            (S::Length(_), _) => return Err("only a string or binary can have a length".into()),
            (
                S::Pattern(_)
                | S::InvertedPattern(_)
                | S::PosixPattern(_)
                | S::InvertedPosixPattern(_),
                _,
            ) => {
                return Err("only a string can have a pattern".into());
            }
            _ => return Ok(()),
        };
        self.rules.push(rule);
        Ok(())
    }

    /// Whether `value` meets the restrictions of `base`.
    pub(crate) fn allows(base: &'static Type, value: &Value<'_>) -> bool {
        let resolved = Self::resolve(base, &[], &mut Patterns::default());
        resolved.is_ok_and(|resolved| resolved.check_rules(value).is_ok())
    }

    /// Visits the modules that the type's identities come from.
    pub(super) fn for_each_module(&self, visit: &mut dyn FnMut(&'static ModuleTable)) {
        if let Type::Identityref { identities, .. } = self.base {
            identities.iter().for_each(|i| visit(i.module));
        }
        self.members.iter().for_each(|m| m.for_each_module(visit));
    }

    /// The type that `value` is of, and the value itself, with unions seen through.
    pub(crate) fn member_of<'v, 'a>(&self, value: &'v Value<'a>) -> (&Self, &'v Value<'a>) {
        match value {
            Value::Member(index, inner) => match self.members.get(usize::from(*index)) {
                Some(member) => member.member_of(inner),
                None => (self, value),
            },
            _ => (self, value),
        }
    }

    /// A value of this union as each member, by its place, has it that takes its text. A member
    /// whose instance is missing yields to the next (RFC 7950 section 9.12.4).
    pub(crate) fn readings<'v>(
        &'v self,
        leaf: Node,
        value: &'v Value<'v>,
    ) -> impl Iterator<Item = (usize, Value<'v>)> {
        let own = match value {
            Value::Member(own, inner) => Some((usize::from(*own), inner)),
            _ => None,
        };
        let own = own.filter(|(own, _)| *own < self.members.len());
        own.into_iter().flat_map(move |(own, inner)| {
            let others = (0..self.members.len()).filter(move |place| *place != own);
            let others = others.filter_map(move |place| {
                let text = value.text();
                let other = self.members[place].parse(leaf.schema(), &text, &ModuleNames(leaf));
                Some((place, other.ok()?.into_owned()))
            });
            std::iter::once((own, inner.borrowed())).chain(others)
        })
    }

    /// Whether `identity`, a value of this type, is derived from `module:name` (and is not it).
    pub(crate) fn derives(&self, identity: &Identity, module: &str, name: &str) -> bool {
        let Type::Identityref { bases, identities } = self.base else {
            return false;
        };
        let mut pending: Vec<&str> = bases.iter().chain(identity.bases).copied().collect();
        let mut next = 0;
        while let Some(base) = pending.get(next) {
            let base = base.split_once(':').unwrap_or((identity.module.name, base));
            if base == (module, name) {
                return true;
            }
            if let Some(known) = identities.iter().find(|i| (i.module.name, i.name) == base) {
                for further in known.bases {
                    if !pending.contains(further) {
                        pending.push(further);
                    }
                }
            }
            next += 1;
        }
        false
    }

    pub(crate) fn parse<'t>(
        &self,
        schema: &'static Schema,
        text: &'t str,
        lexical: &dyn Lexical,
    ) -> Result<Value<'t>, Invalid> {
        let value = match self.base {
            Type::Union(_) => {
                let mut reasons = Vec::new();
                for (index, member) in self.members.iter().enumerate() {
                    match member.parse(schema, text, lexical) {
                        Ok(value) => return Ok(Value::Member(index as u16, Box::new(value))),
                        Err(invalid) => reasons.push(invalid.message),
                    }
                }
                let reasons = reasons.join("; ");
                return Err(format!("no type of the union fits: {reasons}").into());
            }
            base if !lexical.admits(base) => {
                let (text, name) = (excerpt(text), base.name());
                return Err(format!("{text} is not encoded as the type {name} has to be").into());
            }
            Type::InstanceIdentifier => {
                let path = Path::parse(schema, text, lexical, false);
                let path = path.map_err(|why| format!("bad instance-identifier: {why}"))?;
                Value::Text(path.to_string().into())
            }
            Type::XPath => {
                // A module's name needs no declaration (RFC 8639, `stream-xpath-filter`).
                let module = |prefix: &str| {
                    lexical
                        .module(Some(prefix))
                        .or_else(|| schema.module(prefix))
                };
                Value::Text(rename_prefixes(schema, text.trim(), &module, &mut |m| m.name)?.into())
            }
            base => base.read(text, &|prefix| lexical.module(prefix).map(|m| m.name))?,
        };
        self.check_rules(&value)?;
        Ok(value)
    }

    fn check_rules(&self, value: &Value<'_>) -> Result<(), Invalid> {
        let within = |ranges: &[(i128, i128)], n| ranges.iter().any(|r| (r.0..=r.1).contains(&n));
        if let Value::Text(text) = value
            && !text.bytes().all(|byte| (b' '..=b'~').contains(&byte))
            && let Some(bad) = text.chars().find(|&c| !is_yang_char(c))
        {
            return Err(format!("a string cannot hold the character U+{:04X}", bad as u32).into());
        }
        for (rule, constraint) in &self.rules {
            let fault = match (rule, value) {
                (Rule::Range(r), Value::Integer(n)) if !within(r, *n) => "is not in the range",
                (Rule::Range(r), Value::Decimal(n, _)) if !within(r, (*n).into()) => {
                    "is not in the range"
                }
                (Rule::Length(r), Value::Text(t)) if !within(r, t.chars().count() as i128) => {
                    "does not have the length"
                }
                (Rule::Length(r), Value::Binary(b)) if !within(r, b.len() as i128) => {
                    "does not have the length"
                }
                (Rule::Pattern(lazy, wanted), Value::Text(text)) => {
                    let compiled = lazy.compiled.get_or_init(|| match lazy.posix {
                        true => Pattern::posix(constraint.argument).ok(),
                        false => Pattern::xsd(constraint.argument).ok(),
                    });
                    match compiled.as_ref().map(|pattern| pattern.is_match(text)) {
                        Some(matched) if matched == *wanted => continue,
                        Some(true) => "matches the forbidden pattern",
                        Some(false) => "does not match the pattern",
                        None => "cannot be checked against the too large pattern",
                    }
                }
                _ => continue,
            };
            let message = constraint.error_message.map_or_else(
                || format!("{} {fault} {}", excerpt(&value.text()), constraint.argument),
                str::to_owned,
            );
            let app_tag = constraint.error_app_tag;
            return Err(Invalid { message, app_tag });
        }
        Ok(())
    }
}

impl Node {
    /// The type of a leaf or leaf-list.
    fn typed(self) -> Result<&'static LeafType, Invalid> {
        let leaf_type = self.info().leaf_type.as_ref();
        leaf_type.ok_or_else(|| format!("{self} takes no value").into())
    }

    /// Reads a value of this leaf or leaf-list.
    pub(crate) fn parse<'t>(
        self,
        text: &'t str,
        lexical: &dyn Lexical,
    ) -> Result<Value<'t>, Invalid> {
        self.typed()?.parse(self.schema(), text, lexical)
    }

    /// Checks a value that was set from Rust, as `parse` does one from the wire.
    pub(crate) fn check(self, value: &Value<'_>) -> Result<(), Invalid> {
        let (member, value) = self.typed()?.member_of(value);
        let (Type::InstanceIdentifier | Type::XPath | Type::Inet(..)) = member.base else {
            return member.check_rules(value);
        };
        let text = value.text();
        let canonical = member.parse(self.schema(), &text, &ModuleNames(self))?;
        if canonical != *value {
            let (text, canonical) = (excerpt(&text), excerpt(&canonical.text()));
            return Err(
                format!("{text} has to be given in its canonical form, {canonical}").into(),
            );
        }
        Ok(())
    }

    /// The text of a value in XML, where it may need prefixes declared.
    pub(crate) fn xml_text<'v>(
        self,
        value: &'v Value<'_>,
        declarations: &mut Declarations,
    ) -> Cow<'v, str> {
        let Ok(leaf_type) = self.typed() else {
            return value.text();
        };
        let (member, value) = leaf_type.member_of(value);
        match (member.base, value) {
            (_, Value::Identity(identity)) => {
                let prefix = declare(self, identity.module, declarations);
                [prefix, ":", identity.name].concat().into()
            }
            (Type::InstanceIdentifier, Value::Text(text)) => {
                match Path::parse(self.schema(), text, &ModuleNames(self), false) {
                    Ok(path) => path.to_xml(declarations).into(),
                    Err(_) => value.text(),
                }
            }
            (Type::XPath, Value::Text(text)) => {
                let (schema, mut prefix) =
                    (self.schema(), |module| declare(self, module, declarations));
                rename_prefixes(schema, text, &|name| schema.module(name), &mut prefix)
                    .map_or(value.text(), Cow::Owned)
            }
            _ => value.text(),
        }
    }
}
