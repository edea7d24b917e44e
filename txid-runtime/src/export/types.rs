//! The `type` and `default` statements of a leaf.

use txid_syntax::lexical::{format_decimal, parse_ranges};

use super::Writer;
use super::names::{INET, OPENCONFIG, Unprefixed, YANG};
use super::text::Yang;
use crate::schema::LeafType;
use crate::schema::table::{Constraint, Statement, Type, arguments};
use crate::value::Value;

impl Writer<'_> {
    pub(super) fn leaf_type(&mut self, mut base: &Type, own: &[Statement]) -> Result<Yang, String> {
        // Innermost first.
        let mut statements = own.to_vec();
        while let Type::Restricted(inner, restrictions) = base {
            statements.splice(..0, restrictions.iter().copied());
            base = inner;
        }
        let require_instance = arguments!(statements, RequireInstance).next_back();
        let require_instance = require_instance.map(|it| Yang::word("require-instance", it));
        if let Some(path) = arguments!(statements, Leafref).next_back() {
            let path = Yang::text("path", &self.xpath(path, Unprefixed::Kept)?);
            return Ok(Yang::word("type", "leafref")
                .with([path])
                .with(require_instance));
        }

        let restrictions = self.restrictions(base, &statements)?;
        let mut yang = Yang::word("type", base.name());
        match *base {
            // These typedefs are unions, and a union takes no restrictions.
            Type::Inet(name, _) if name.starts_with("ip-") && !restrictions.is_empty() => {
                yang = Yang::word("type", "union");
                for family in ["ipv4-", "ipv6-"] {
                    let member = self.standard(INET, &name.replacen("ip-", family, 1));
                    let restrictions = self.restrictions(base, &statements)?;
                    yang.push(Yang::word("type", member).with(restrictions));
                }
                return Ok(yang);
            }
            Type::Inet(name, _) => yang = Yang::word("type", self.standard(INET, name)),
            Type::XPath => yang = Yang::word("type", self.standard(YANG, base.name())),
            Type::InstanceIdentifier => yang.extend(require_instance),
            Type::Decimal64(digits) => yang.push(Yang::word("fraction-digits", digits)),
            Type::Enumeration([]) | Type::Bits([]) => return Err("its type has no members".into()),
            Type::Enumeration(enums) => yang.extend(enums.iter().map(|entry| {
                Yang::text("enum", entry.name).with([Yang::word("value", entry.value)])
            })),
            Type::Bits(bits) => yang.extend(bits.iter().map(|bit| {
                Yang::word("bit", bit.name).with([Yang::word("position", bit.position)])
            })),
            Type::Identityref { bases, .. } => yang.extend(self.bases(bases)?),
            Type::Union(members) => {
                for member in members {
                    yang.push(self.leaf_type(member, &[])?);
                }
            }
            _ => {}
        }
        Ok(yang.with(restrictions))
    }

    fn restrictions(&mut self, base: &Type, statements: &[Statement]) -> Result<Vec<Yang>, String> {
        let ranges = || arguments!(statements, Range).collect();
        let lengths = arguments!(statements, Length).collect();
        let mut restrictions = Vec::from_iter(match *base {
            Type::Integer { min, max, .. } => intersection("range", ranges(), 0, (min, max))?,
            Type::Decimal64(digits) => intersection(
                "range",
                ranges(),
                digits,
                (i64::MIN.into(), i64::MAX.into()),
            )?,
            _ => intersection("length", lengths, 0, (0, u64::MAX.into()))?,
        });
        for statement in statements {
            restrictions.push(match *statement {
                Statement::Pattern(pattern) => constraint("pattern", pattern.argument, pattern),
                Statement::InvertedPattern(pattern) => {
                    let modifier = Yang::word("modifier", "invert-match");
                    let yang = Yang::text("pattern", pattern.argument).with([modifier]);
                    yang.with(error_info(pattern))
                }
                Statement::PosixPattern(pattern) => Yang::text(
                    &self.standard(OPENCONFIG, "posix-pattern"),
                    pattern.argument,
                ),
                Statement::InvertedPosixPattern(pattern) => {
                    let keyword = self.standard(OPENCONFIG, "posix-pattern");
                    let modifier = Yang::word("modifier", "invert-match");
                    Yang::text(&keyword, pattern.argument).with([modifier])
                }
                _ => continue,
            });
        }
        Ok(restrictions)
    }

    pub(super) fn default(&mut self, leaf_type: &LeafType, value: &Value) -> Result<Yang, String> {
        let (member, value) = leaf_type.member_of(value);
        let text = match (member.base, value) {
            (_, Value::Identity(identity)) => {
                self.qualified(identity.module.name, identity.name)?
            }
            (Type::InstanceIdentifier, _) => self.xpath(&value.text(), Unprefixed::Inherited)?,
            (Type::XPath, _) => self.xpath(&value.text(), Unprefixed::Kept)?,
            _ => value.text().into_owned(),
        };
        Ok(Yang::text("default", &text))
    }
}

pub(super) fn constraint(keyword: &str, argument: &str, constraint: &Constraint) -> Yang {
    Yang::text(keyword, argument).with(error_info(constraint))
}

fn error_info(constraint: &Constraint) -> impl Iterator<Item = Yang> {
    let message = constraint
        .error_message
        .map(|text| Yang::text("error-message", text));
    let app_tag = constraint
        .error_app_tag
        .map(|text| Yang::text("error-app-tag", text));
    message.into_iter().chain(app_tag)
}

/// The one `range` or `length` statement that allows what all of `constraints` do.
fn intersection(
    keyword: &str,
    constraints: Vec<&Constraint>,
    digits: u8,
    (min, max): (i128, i128),
) -> Result<Option<Yang>, String> {
    let Some(outermost) = constraints.last() else {
        return Ok(None);
    };
    let mut allowed = vec![(min, max)];
    for constraint in &constraints {
        let parts = parse_ranges(constraint.argument, digits, min, max)?;
        let pairs = allowed
            .iter()
            .flat_map(|a| parts.iter().map(move |b| (a, b)));
        let common = pairs.map(|(a, b)| (a.0.max(b.0), a.1.min(b.1)));
        allowed = common.filter(|(low, high)| low <= high).collect();
    }
    if allowed.is_empty() {
        return Err(format!(
            "its `{keyword}` and that of its type have no value in common"
        ));
    }
    let bound = |bound: i128| match i64::try_from(bound) {
        _ if bound == max => "max".to_owned(),
        Ok(scaled) if digits > 0 => format_decimal(scaled, digits).to_string(),
        _ => bound.to_string(),
    };
    let parts = allowed.iter().map(|&(low, high)| match low == high {
        true => bound(low),
        false => format!("{}..{}", bound(low), bound(high)),
    });
    let argument = parts.collect::<Vec<_>>().join(" | ");
    Ok(Some(constraint(keyword, &argument, outermost)))
}
