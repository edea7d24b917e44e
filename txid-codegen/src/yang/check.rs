//! Holds the statements of a file against the grammar.

use super::Keyword::{self, *};
use super::{File, Statement, argument, grammar, split_prefix};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::schema::Version;

/// If this reports no error, every statement has the argument and the substatements that it needs.
pub(crate) fn check(file: &File, diagnostics: &mut Diagnostics) {
    let mut checker = Checker { diagnostics };
    checker.order(file.root());
    checker.prefixes(file.root());
    let mut seen = Vec::new();
    for statement in file.statements() {
        if statement.keyword != Unknown {
            checker.argument(statement);
            checker.substatements(statement, &mut seen);
            checker.content(statement);
        }
    }
    for extension in file.extensions() {
        checker.extension(extension);
        if extension.keyword == Unknown {
            checker.content_of_extension(extension);
        }
    }
}

struct Checker<'d> {
    diagnostics: &'d mut Diagnostics,
}

impl Checker<'_> {
    fn error(&mut self, statement: Statement, message: String) -> &mut Diagnostic {
        let diagnostic = self.diagnostics.push(Diagnostic::error(message));
        diagnostic.at(statement.keyword_location())
    }

    fn argument(&mut self, statement: Statement) {
        let keyword = statement.keyword;
        if keyword.is_extension() && !statement.has_argument() {
            // The definition of the extension says whether it needs one.
        } else if matches!(keyword, Input | Output) {
            if statement.has_argument() {
                self.error(statement, format!("`{}` takes no argument", keyword.text()))
                    .at(statement.location());
            }
        } else if !statement.has_argument() {
            self.error(statement, format!("`{}` needs an argument", keyword.text()));
        } else if let Some(expected) = argument::expected(statement) {
            self.error(
                statement,
                format!("invalid argument of `{}`", keyword.text()),
            )
            .at(statement.location())
            .help(format!("expected {expected}"));
        } else if let Some(rule) = argument::tolerated(statement) {
            self.diagnostics
                .push(Diagnostic::warning(rule))
                .at(statement.location());
        }
    }

    /// `seen` is scratch space.
    fn substatements<'a>(&mut self, parent: Statement<'a>, seen: &mut Vec<Statement<'a>>) {
        let name = parent.keyword.text();
        seen.clear();
        for child in parent.children() {
            if child.keyword.is_extension() {
                continue;
            }
            let allows = |version| grammar::cardinality(parent.keyword, child.keyword, version);
            let keyword = child.keyword.text();
            let diagnostic = match allows(parent.file.version) {
                None => self.error(child, format!("`{keyword}` is not allowed in `{name}`")),
                Some(cardinality) if cardinality.repeats() => continue,
                Some(_) => {
                    let Some(first) = seen.iter().find(|it| it.keyword == child.keyword) else {
                        seen.push(child);
                        continue;
                    };
                    self.error(child, format!("`{name}` can have only one `{keyword}`"))
                        .note("the first is here", first.keyword_location())
                }
            };
            if allows(Version::V1_1) != allows(parent.file.version) {
                diagnostic.help("this needs `yang-version 1.1`");
            }
        }
        for &keyword in grammar::required(parent.keyword) {
            if parent.child(keyword).is_none() {
                let keyword = keyword.text();
                self.error(parent, format!("`{name}` needs a `{keyword}` statement"));
            }
        }
    }

    /// The rules that a table of cardinalities cannot express.
    fn content(&mut self, statement: Statement) {
        let name = statement.keyword.text();
        match statement.keyword {
            Structure | AugmentStructure | Annotation if !statement.is_top_level() => {
                self.error(
                    statement,
                    format!("`{name}` is allowed only at the top level"),
                );
            }
            List | Input | Output | Augment | AugmentStructure => {
                let defines_node = |it: Statement| {
                    grammar::is_data_definition(it.keyword)
                        || it.keyword == Case
                        || (statement.keyword == Augment
                            && matches!(it.keyword, Action | Notification))
                };
                if !statement.children().any(defines_node) {
                    let message = format!("`{name}` needs at least one data definition");
                    // Other tools accept an empty list or augment, so published modules have them.
                    self.error(statement, message).is_error =
                        !matches!(statement.keyword, List | Augment);
                }
            }
            Deviate => self.deviate(statement),
            _ => {}
        }
    }

    fn deviate(&mut self, deviate: Statement) {
        let kind = deviate.argument();
        let allowed: &[Keyword] = match kind {
            "not-supported" => &[],
            "add" => &[
                Units,
                Must,
                Unique,
                Default,
                Config,
                Mandatory,
                MinElements,
                MaxElements,
            ],
            "replace" => &[
                Type,
                Units,
                Default,
                Config,
                Mandatory,
                MinElements,
                MaxElements,
            ],
            "delete" => &[Units, Must, Unique, Default],
            _ => return,
        };
        for child in deviate.children() {
            let in_some_deviate = grammar::cardinality(Deviate, child.keyword, Version::V1_1);
            if in_some_deviate.is_some() && !allowed.contains(&child.keyword) {
                let keyword = child.keyword.text();
                self.error(
                    child,
                    format!("`{keyword}` is not allowed in `deviate {kind}`"),
                );
            }
        }
        let has_siblings = (deviate.parent()).is_some_and(|it| it.all(Deviate).nth(1).is_some());
        if kind == "not-supported" && has_siblings {
            let message = "`deviate not-supported` cannot be combined with another `deviate`";
            self.error(deviate, message.into());
        }
    }

    fn order(&mut self, root: Statement) {
        let mut latest: Option<Statement> = None;
        for statement in root.children().filter(|it| !it.keyword.is_extension()) {
            match latest {
                Some(it) if grammar::section(it.keyword) > grammar::section(statement.keyword) => {
                    let (this, that) = (statement.keyword.text(), it.keyword.text());
                    self.error(statement, format!("`{this}` must come before `{that}`"))
                        .help("the order is: header, imports and includes, organization to reference, revisions, definitions");
                }
                _ => latest = Some(statement),
            }
        }
    }

    fn prefixes(&mut self, root: Statement) {
        let holders = root
            .children()
            .filter(|it| matches!(it.keyword, Import | BelongsTo));
        let prefixes = std::iter::once(root)
            .chain(holders)
            .filter_map(|it| it.child(Prefix));
        let mut seen = std::collections::HashMap::new();
        for prefix in prefixes {
            if let Some(first) = seen.insert(prefix.argument(), prefix) {
                self.error(
                    prefix,
                    format!("the prefix `{}` is already in use", prefix.argument()),
                )
                .at(prefix.location())
                .note("it is first used here", first.location());
            }
        }
    }

    /// An extension decides which statements it holds, but not which of them take an argument.
    fn content_of_extension(&mut self, extension: Statement) {
        let mut pending: Vec<_> = extension.children().collect();
        while let Some(statement) = pending.pop() {
            if !statement.keyword.is_extension() {
                if !statement.has_argument() {
                    self.argument(statement);
                }
                pending.extend(statement.children());
            }
        }
    }

    fn extension(&mut self, extension: Statement) {
        if let (Some(prefix), _) = split_prefix(extension.keyword_text())
            && extension.file.module_name(prefix).is_none()
        {
            self.error(extension, format!("unknown prefix `{prefix}`"))
                .help("import the module that defines the extension");
        }
    }
}
