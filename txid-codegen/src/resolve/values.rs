//! Default values: whether their types allow them, and their canonical forms.

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, PAD};
use txid_syntax::{inet, lexical, pattern};

use super::Resolver;
use crate::schema::{
    INET, IdentityId, Kind, Member, NodeId, Pattern, Ranges, Type, TypeKind, Version,
};
use crate::yang::{Keyword, Statement};

/// Other tools accept a default whose bits after the last octet are not zero.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    PAD.with_decode_allow_trailing_bits(true),
);

/// The canonical form, or why there is none.
pub(super) type Checked = Result<String, Fault>;

pub(super) enum Fault {
    Invalid(String),
    /// Other tools accept the value, but a device could not start with it.
    Unusable(String),
}

impl<T: Into<String>> From<T> for Fault {
    fn from(cause: T) -> Self {
        Self::Invalid(cause.into())
    }
}

/// A value in a `default` statement.
#[derive(Clone, Copy)]
pub(super) struct Written<'a, 't> {
    pub default: Statement<'a>,
    pub text: &'t str,
    /// The value will be used, so what it names must be enabled.
    pub live: bool,
    /// It is a key in an instance-identifier, and so is written as instance data.
    pub in_predicate: bool,
}

impl<'a> Resolver<'a> {
    pub(super) fn resolve_defaults(&mut self, nodes: &[NodeId]) {
        for &id in nodes {
            let Some(ty) = self.schema[id].ty.clone() else {
                continue;
            };
            let (defaults, inherited_by) = self.default_statements(id);
            let mut values = Vec::new();
            for default in defaults {
                let Some(value) = self.default_value(&ty, default, inherited_by, Some(id)) else {
                    continue;
                };
                if self.schema[id].config && values.contains(&value) {
                    self.node_error(id, default, format!("the default `{value}` is given twice"));
                }
                values.push(value);
            }
            if !self.schema.is_key(id) {
                self.schema[id].defaults = values;
            }
        }
    }

    /// The `default`s of a leaf or leaf-list and, if they come from a typedef, its `type`.
    pub(super) fn default_statements(
        &mut self,
        id: NodeId,
    ) -> (Vec<Statement<'a>>, Option<Statement<'a>>) {
        let (node, draft) = (&self.schema[id], &self.drafts[id.0]);
        let own: Vec<_> = draft.all(Keyword::Default).collect();
        let inherits = match node.kind {
            Kind::Leaf => !node.mandatory && !self.schema.is_key(id),
            _ => node.min_elements == 0 && draft.statement.file.version == Version::V1_1,
        };
        match draft.get(Keyword::Type) {
            Some(ty) if own.is_empty() && inherits => (
                self.type_of(ty)
                    .and_then(|it| it.default)
                    .into_iter()
                    .collect(),
                Some(ty),
            ),
            _ => (own, None),
        }
    }

    /// Checks the default of a node, or of a typedef. `inherited_by` is the `type` statement
    /// through which it comes, if it is not the holder's own.
    pub(super) fn default_value(
        &mut self,
        ty: &Type,
        default: Statement<'a>,
        inherited_by: Option<Statement<'a>>,
        node: Option<NodeId>,
    ) -> Option<String> {
        let draft = node.map(|id| &self.drafts[id.0]);
        let (live, expansion) = draft.map_or((false, None), |it| (it.live, it.expansion));
        let text = default.argument();
        let written = Written {
            default,
            text,
            live,
            in_predicate: false,
        };
        let cause = match self.value(ty, written) {
            Ok(value) => return Some(value),
            Err(Fault::Invalid(cause)) => cause,
            Err(Fault::Unusable(cause)) => {
                self.warning(default, format!("the default `{text}` is ignored: {cause}"));
                return None;
            }
        };
        match inherited_by {
            // The typedef's own error says it all.
            Some(_) if self.reported.contains(&(default, true)) => {}
            Some(statement) => {
                self.error_in(
                    expansion,
                    statement,
                    format!("invalid inherited default `{text}`: {cause}"),
                )
                .help("give a default that the restricted type allows")
                .note("the default is set here", default.location());
            }
            None => drop(self.error_in(
                expansion,
                default,
                format!("invalid default `{text}`: {cause}"),
            )),
        }
        None
    }

    pub(super) fn value(&mut self, ty: &Type, written: Written<'a, '_>) -> Checked {
        let text = written.text;
        match &ty.kind {
            TypeKind::Boolean if matches!(text, "true" | "false") => Ok(text.to_owned()),
            TypeKind::Boolean => Err("it is neither `true` nor `false`".into()),
            TypeKind::Empty if written.in_predicate && text.is_empty() => Ok(String::new()),
            TypeKind::Empty => Err("type `empty` cannot have a default".into()),
            TypeKind::Integer { width, range } => {
                let parse = if written.in_predicate {
                    lexical::parse_integer
                } else {
                    lexical::parse_default_integer
                };
                let value = parse(text.trim_ascii()).ok_or("it is not an integer")?;
                let (min, max) = width.bounds();
                if !(min..=max).contains(&value) {
                    return Err(format!("it is outside the range of `{}`", width.name()).into());
                }
                within(range, value, "it")?;
                Ok(value.to_string())
            }
            TypeKind::Decimal64 {
                fraction_digits: digits,
                range,
            } => {
                let value =
                    lexical::parse_decimal(text.trim_ascii(), *digits).ok_or_else(|| {
                        format!("it is not a decimal64 with {digits} fraction digits")
                    })?;
                within(range, value.into(), "it")?;
                Ok(lexical::format_decimal(value, *digits).to_string())
            }
            TypeKind::String { length, patterns } => {
                self.check_string(length, patterns, text)?;
                let canonical = self
                    .canonical_string(ty, written)
                    .map_err(Fault::Unusable)?;
                if canonical != text {
                    self.check_string(length, patterns, &canonical)
                        .map_err(|cause| {
                            Fault::Unusable(format!(
                                "a device holds it as `{canonical}`, and then {cause}"
                            ))
                        })?;
                }
                Ok(canonical)
            }
            TypeKind::Binary { length } => {
                let encoded: String = text.split_ascii_whitespace().collect();
                let octets = BASE64.decode(encoded).map_err(|_| "it is not base64")?;
                within(length, octets.len() as i128, "its length")?;
                Ok(BASE64.encode(octets))
            }
            TypeKind::Enumeration(members) => Ok(member(members, text, "enum")?.name.clone()),
            TypeKind::Bits(members) => Ok(bits(members, text)?),
            TypeKind::Identityref { bases } => Ok(self.identity_value(bases, written)?),
            TypeKind::InstanceIdentifier { .. } => self.instance_identifier(written),
            TypeKind::Leafref { target, .. } => {
                match target.and_then(|it| self.schema[it].ty.clone()) {
                    Some(ty) => self.value(&ty, written),
                    // Only a node has a target, so the check comes with the nodes that inherit it.
                    None => Ok(text.to_owned()),
                }
            }
            TypeKind::Union(members) => {
                let mut fault = "no member of the union allows it".into();
                for member in members {
                    match self.value(member, written) {
                        Ok(value) => return Ok(value),
                        Err(Fault::Invalid(_)) => {}
                        Err(unusable) => fault = unusable,
                    }
                }
                Err(fault)
            }
        }
    }

    /// A device does not hold the values of some standard typedefs as they are written.
    fn canonical_string(&self, ty: &Type, written: Written<'a, '_>) -> Result<String, String> {
        let schema = &self.schema;
        for id in std::iter::successors(ty.typedef, |&id| schema[id].ty.typedef) {
            match (
                schema[schema[id].module].name.as_str(),
                schema[id].name.as_str(),
            ) {
                ("ietf-yang-types", "xpath1.0") => return self.xpath_value(written),
                ("ietf-inet-types", name) if INET.contains(&name) => {
                    return inet::canonical(name, written.text)
                        .ok_or_else(|| format!("a device cannot read it as an `{name}`"));
                }
                _ => {}
            }
        }
        Ok(written.text.to_owned())
    }

    fn check_string(
        &mut self,
        length: &Option<Ranges>,
        patterns: &[Pattern],
        text: &str,
    ) -> Result<(), String> {
        within(length, text.chars().count() as i128, "its length")?;
        patterns
            .iter()
            .try_for_each(|it| self.check_pattern(it, text))
    }

    fn check_pattern(&mut self, pattern: &Pattern, value: &str) -> Result<(), String> {
        let compile = if pattern.posix {
            pattern::Pattern::posix
        } else {
            pattern::Pattern::xsd
        };
        let compiled = self.patterns.entry((pattern.text.clone(), pattern.posix));
        match compiled.or_insert_with(|| compile(&pattern.text).ok()) {
            Some(compiled) if compiled.is_match(value) == pattern.invert_match => {
                let fault = if pattern.invert_match {
                    "matches the inverted"
                } else {
                    "does not match the"
                };
                Err(format!("it {fault} pattern '{}'", pattern.text))
            }
            _ => Ok(()),
        }
    }

    fn identity_value(
        &self,
        bases: &[IdentityId],
        written: Written<'a, '_>,
    ) -> Result<String, String> {
        let id = self
            .identity_at(written.default, written.text)
            .ok_or("there is no such identity")?;
        let identity = &self.schema[id];
        if let Some(&base) = bases
            .iter()
            .find(|&&it| !self.schema.is_derived_from(id, it))
        {
            return Err(format!(
                "it is not derived from `{}`",
                self.schema[base].name
            ));
        }
        if written.live && !identity.enabled {
            return Err("an `if-feature` disables that identity".into());
        }
        Ok(format!(
            "{}:{}",
            self.schema[identity.module].name, identity.name
        ))
    }
}

fn within(ranges: &Option<Ranges>, value: i128, subject: &str) -> Result<(), String> {
    match ranges {
        Some(ranges)
            if !ranges
                .parts
                .iter()
                .any(|&(low, high)| (low..=high).contains(&value)) =>
        {
            Err(format!("{subject} is not in {}", ranges.text))
        }
        _ => Ok(()),
    }
}

fn member<'m>(members: &'m [Member], name: &str, kind: &str) -> Result<&'m Member, String> {
    match members.iter().find(|it| it.name == name) {
        Some(member) if member.conditional => Err(format!("{kind} `{name}` has an `if-feature`")),
        Some(member) => Ok(member),
        None => Err(format!("the type has no {kind} `{name}`")),
    }
}

fn bits(members: &[Member], text: &str) -> Result<String, String> {
    let names = text.split_ascii_whitespace();
    let mut set = names
        .map(|name| member(members, name, "bit"))
        .collect::<Result<Vec<_>, _>>()?;
    set.sort_by_key(|bit| bit.value);
    if let Some(pair) = set.windows(2).find(|pair| pair[0].value == pair[1].value) {
        return Err(format!("it names bit `{}` twice", pair[0].name));
    }
    Ok(set
        .iter()
        .map(|bit| bit.name.as_str())
        .collect::<Vec<_>>()
        .join(" "))
}
