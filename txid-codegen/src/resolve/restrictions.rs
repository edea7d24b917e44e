//! Ranges, lengths, patterns, enums and bits.

use std::collections::HashMap;

use txid_syntax::{lexical, pattern};

use super::{Resolver, pcre};
use crate::schema::{ErrorInfo, Member, Pattern, Ranges};
use crate::yang::{Keyword, Statement};

/// An enum or a bit. A disabled one still takes its value.
pub(super) struct Declared {
    member: Member,
    enabled: bool,
}

impl Declared {
    pub fn enabled(members: &[Self]) -> Vec<Member> {
        let enabled = members.iter().filter(|it| it.enabled);
        enabled.map(|it| it.member.clone()).collect()
    }
}

pub(super) fn error_info(statement: Statement) -> ErrorInfo {
    ErrorInfo {
        message: statement.value(Keyword::ErrorMessage).map(str::to_owned),
        app_tag: statement.value(Keyword::ErrorAppTag).map(str::to_owned),
    }
}

impl<'a> Resolver<'a> {
    /// Applies a `range` or `length` statement to what the type allows so far.
    pub(super) fn narrow(
        &mut self,
        ranges: &mut Option<Ranges>,
        statement: Option<Statement<'a>>,
        bounds: (i128, i128),
        fraction_digits: u8,
    ) {
        let Some(statement) = statement else { return };
        let keyword = statement.keyword.text();
        let base = ranges.as_ref().map_or(vec![bounds], |it| it.parts.clone());
        let (min, max) = (base[0].0, base[base.len() - 1].1);
        let parse =
            |(min, max)| lexical::parse_ranges(statement.argument(), fraction_digits, min, max);
        let message = match (parse((min, max)), parse(bounds)) {
            (Ok(parts), _) if parts.iter().all(|&part| covers(&base, part)) => {
                let text = describe(&parts, fraction_digits);
                *ranges = Some(Ranges {
                    parts,
                    text,
                    error: error_info(statement),
                });
                return;
            }
            (Err(_), Err(cause)) => format!("invalid {keyword}: {cause}"),
            _ => format!("this {keyword} is wider than that of the base type"),
        };
        let allowed = describe(&base, fraction_digits);
        self.error(statement, message)
            .help(format!("the base type allows {allowed}"));
    }

    pub(super) fn add_patterns(&mut self, patterns: &mut Vec<Pattern>, statement: Statement<'a>) {
        for child in statement.children() {
            let posix = match child.keyword {
                Keyword::PosixPattern => true,
                Keyword::Pattern => self.is_posix(child),
                _ => continue,
            };
            let Some(text) = child.shared_argument() else {
                continue;
            };
            let check = if posix {
                pattern::check_posix
            } else {
                pattern::check_xsd
            };
            let text = match check(&text) {
                Ok(()) => text,
                Err(error) => {
                    let Some(meant) = pcre::translate(&text).filter(|it| check(it).is_ok()) else {
                        self.syntax_error(child, "pattern", &error);
                        continue;
                    };
                    self.warning(
                        child,
                        "the pattern uses Perl's syntax, which YANG does not have",
                    )
                    .help(format!("it is read as '{meant}'"));
                    meant.into()
                }
            };
            patterns.push(Pattern {
                text,
                posix,
                invert_match: child.child(Keyword::Modifier).is_some(),
                error: error_info(child),
                typedef: None,
            });
        }
    }

    /// Many modules still say `regexp-posix` after their patterns were rewritten for XSD, which
    /// anchors them. So only a pattern with an anchor of its own is taken as POSIX.
    fn is_posix(&self, pattern: Statement<'a>) -> bool {
        let text = pattern.argument();
        let module = self.library.root(self.library.module_of(pattern));
        let before_dollar = text.trim_end_matches(')').strip_suffix('$');
        let is_unescaped =
            |it: &str| (it.len() - it.trim_end_matches('\\').len()).is_multiple_of(2);
        (text.trim_start_matches('(').starts_with('^') || before_dollar.is_some_and(is_unescaped))
            && [pattern.file.root(), module]
                .iter()
                .any(|it| it.child(Keyword::RegexpPosix).is_some())
    }

    /// The enums or bits of a `type` statement. `base` is empty unless it restricts a typedef.
    pub(super) fn members(
        &mut self,
        statement: Statement<'a>,
        keyword: Keyword,
        base: &[Declared],
    ) -> Vec<Declared> {
        let (number, limit) = match keyword {
            Keyword::Enum => (Keyword::Value, i64::from(i32::MAX)),
            _ => (Keyword::Position, i64::from(u32::MAX)),
        };
        let (kind, number_name) = (keyword.text(), number.text());
        let (mut names, mut values) = (HashMap::new(), HashMap::new());
        let mut highest: Option<i64> = None;
        let mut members = Vec::new();
        for child in statement.all(keyword) {
            let name = child.argument();
            if let Some(first) = names.insert(name, child) {
                self.error(child, format!("{kind} `{name}` is defined twice"))
                    .note("the first definition is here", first.location());
                continue;
            }
            let inherited = base.iter().find(|it| it.member.name == name);
            if inherited.is_none() && !base.is_empty() {
                self.error(child, format!("the base type has no {kind} `{name}`"));
                continue;
            }
            let given = child.child(number).filter(|it| !it.is_malformed());
            let place = given.unwrap_or(child);
            let value = (given.and_then(|it| it.argument().parse().ok()))
                .or(inherited.map(|it| it.member.value))
                .unwrap_or_else(|| highest.map_or(0, |it| it + 1));
            if let Some(old) = inherited
                .map(|it| it.member.value)
                .filter(|&it| it != value)
            {
                self.error(
                    place,
                    format!(
                        "the {number_name} of `{name}` is {old} in the base type, and cannot change"
                    ),
                );
            } else if value > limit {
                self.error(
                    child,
                    format!("`{name}` needs a `{number_name}`, since none follows {limit}"),
                );
            } else if let Some(other) = values.insert(value, name) {
                self.error(
                    place,
                    format!("`{name}` and `{other}` have the same {number_name}, {value}"),
                );
            }
            highest = highest.max(Some(value));
            let description = child
                .child(Keyword::Description)
                .and_then(Statement::shared_argument);
            members.push(Declared {
                enabled: self.enabled(child.children()) && inherited.is_none_or(|it| it.enabled),
                member: Member {
                    name: name.to_owned(),
                    value,
                    conditional: child.child(Keyword::IfFeature).is_some()
                        || inherited.is_some_and(|it| it.member.conditional),
                    description: description.or_else(|| inherited?.member.description.clone()),
                },
            });
        }
        members
    }
}

/// Whether every value from `low` to `high` is in `parts`, which may adjoin.
fn covers(parts: &[(i128, i128)], (mut low, high): (i128, i128)) -> bool {
    for &(start, end) in parts {
        if (start..=end).contains(&low) {
            low = end + 1;
        }
    }
    low > high
}

fn describe(parts: &[(i128, i128)], fraction_digits: u8) -> String {
    let number = |value: i128| match i64::try_from(value) {
        Ok(scaled) if fraction_digits > 0 => {
            lexical::format_decimal(scaled, fraction_digits).to_string()
        }
        _ => value.to_string(),
    };
    let part = |&(low, high): &(i128, i128)| {
        if low == high {
            number(low)
        } else {
            format!("{}..{}", number(low), number(high))
        }
    };
    parts.iter().map(part).collect::<Vec<_>>().join(" | ")
}
