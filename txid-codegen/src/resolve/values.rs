//! Default values: whether their types allow them, and their canonical forms.

use txid_syntax::xpath::{self, Axis, Expr, NodeTest, Part, Start};
use txid_syntax::{lexical, pattern};

use super::Resolver;
use crate::schema::{IdentityId, Kind, Member, NodeId, Pattern, Ranges, Type, TypeKind, Version};
use crate::yang::{Keyword, Statement};

/// The canonical form, or why there is none.
type Checked = Result<String, String>;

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
        let cause = match self.value(ty, default, live) {
            Ok(value) => return Some(value),
            Err(cause) => cause,
        };
        let text = default.argument();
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

    /// `live` is whether the value will be used, so that what it names must be enabled.
    fn value(&mut self, ty: &Type, default: Statement<'a>, live: bool) -> Checked {
        let text = default.argument();
        match &ty.kind {
            TypeKind::Boolean if matches!(text, "true" | "false") => Ok(text.to_owned()),
            TypeKind::Boolean => Err("it is neither `true` nor `false`".into()),
            TypeKind::Empty => Err("type `empty` cannot have a default".into()),
            TypeKind::Integer { width, range } => {
                let value = lexical::parse_default_integer(text.trim_ascii())
                    .ok_or("it is not an integer")?;
                let (min, max) = width.bounds();
                if !(min..=max).contains(&value) {
                    return Err(format!("it is outside the range of `{}`", width.name()));
                }
                within(range, value, "it").map(|()| value.to_string())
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
                within(length, text.chars().count() as i128, "its length")?;
                patterns
                    .iter()
                    .try_for_each(|it| self.check_pattern(it, text))?;
                Ok(text.to_owned())
            }
            TypeKind::Binary { length } => {
                let encoded: String = text.split_ascii_whitespace().collect();
                let octets = base64_length(&encoded).ok_or("it is not base64")?;
                within(length, octets as i128, "its length").map(|()| encoded)
            }
            TypeKind::Enumeration(members) => {
                member(members, text, "enum").map(|it| it.name.clone())
            }
            TypeKind::Bits(members) => bits(members, text),
            TypeKind::Identityref { bases } => self.identity_value(bases, default, live),
            TypeKind::InstanceIdentifier { .. } => instance_identifier(default),
            TypeKind::Leafref { target, .. } => {
                match target.and_then(|it| self.schema[it].ty.clone()) {
                    Some(ty) => self.value(&ty, default, live),
                    // Only a node has a target, so the check comes with the nodes that inherit it.
                    None => Ok(text.to_owned()),
                }
            }
            TypeKind::Union(members) => (members.iter())
                .find_map(|it| self.value(it, default, live).ok())
                .ok_or_else(|| "no member of the union allows it".into()),
        }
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

    fn identity_value(&self, bases: &[IdentityId], default: Statement<'a>, live: bool) -> Checked {
        let id = self
            .identity_at(default, default.argument())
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
        if live && !identity.enabled {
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

fn bits(members: &[Member], text: &str) -> Checked {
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

/// How many octets the text encodes.
fn base64_length(text: &str) -> Option<usize> {
    let data = text.trim_end_matches('=');
    let valid = text.len().is_multiple_of(4)
        && text.len() - data.len() <= 2
        && data
            .bytes()
            .all(|it| it.is_ascii_alphanumeric() || matches!(it, b'+' | b'/'));
    valid.then_some(data.len() * 3 / 4)
}

/// Gives the form of RFC 7951, where a name has a prefix only if its module changes.
fn instance_identifier(default: Statement) -> Checked {
    let text = default.argument();
    let is_instance_path = matches!(xpath::parse(text), Ok(Expr::Path(path))
        if path.start == Start::Root
            && !path.steps.is_empty()
            && path.steps.iter().all(|it| it.axis == Axis::Child && matches!(it.test, NodeTest::Name(_))));
    if !is_instance_path {
        return Err("it is not an absolute path to a node".into());
    }
    let (mut current, mut fault) = (None, None);
    let rewritten = xpath::rewrite(text, |part| {
        let Part::Name(name) = part else { return None };
        let Some(module) = name
            .prefix
            .as_ref()
            .and_then(|it| default.file.module_name(it))
        else {
            fault = Some(format!("`{}` needs a prefix that is in scope", name.local));
            return None;
        };
        let is_same = current.replace(module) == Some(module);
        Some(if is_same {
            String::new()
        } else {
            module.to_owned()
        })
    });
    fault.map_or(rewritten.map_err(|error| error.message), Err)
}
