//! Text to statements.

use std::ops::Range;
use std::sync::Arc;

use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use txid_syntax::lexical::{is_identifier, is_yang_char};

use super::statement::Entry;
use super::syntax::{Grammar, Rule};
use super::{File, Keyword, split_prefix, string};
use crate::diagnostic::{Diagnostic, Diagnostics, closest};
use crate::schema::{Source, Version};

/// How deep statements can nest.
const MAX_NESTING: usize = 1000;

/// Parses a module or submodule. It can give a file and still report errors.
pub(crate) fn parse(label: &str, source: Source, diagnostics: &mut Diagnostics) -> Option<File> {
    let mut parser = Parser {
        file: File {
            index: 0,
            label: label.into(),
            source,
            version: Version::V1,
            entries: Vec::new(),
            prefixes: Vec::new(),
        },
        diagnostics,
        only_version_1: Vec::new(),
    };
    parser.read_statements()?;
    parser.read_header()?;
    parser.trim_paths();
    Some(parser.file)
}

struct Parser<'d> {
    file: File,
    diagnostics: &'d mut Diagnostics,
    /// Strings that YANG 1.1 forbids, each with a message and a hint. The version comes later.
    only_version_1: Vec<(Range<usize>, &'static str, &'static str)>,
}

impl Parser<'_> {
    fn error(&mut self, span: Range<usize>, message: impl Into<String>) -> &mut Diagnostic {
        let diagnostic = self.diagnostics.push(Diagnostic::error(message));
        diagnostic.at(self.file.location(span))
    }

    fn read_statements(&mut self) -> Option<()> {
        let text = self.file.source.text.clone();
        let pairs = Grammar::parse(Rule::file, &text)
            .map_err(|error| self.syntax_error(&text, &error))
            .ok()?;
        let mut open: Vec<usize> = Vec::new();
        let mut value = String::new();
        let mut argument: Option<Range<usize>> = None;
        for pair in pairs.flat_map(pest::iterators::Pair::into_inner) {
            let span = pair.as_span();
            let span = span.start()..span.end();
            match pair.as_rule() {
                Rule::keyword => self.start_statement(&text, span, &open)?,
                rule @ (Rule::unquoted | Rule::single_quoted | Rule::double_quoted) => {
                    self.push_string(&mut value, rule, &text, span.clone());
                    argument = Some(argument.map_or(span.start, |it| it.start)..span.end);
                }
                rule @ (Rule::end | Rule::open) => {
                    if let Some(span) = argument.take() {
                        self.set_argument(&value, span);
                        value.clear();
                    }
                    if rule == Rule::open {
                        open.push(self.file.entries.len() - 1);
                    }
                }
                Rule::close => {
                    let Some(index) = open.pop() else {
                        self.error(span, "this `}` closes nothing");
                        return None;
                    };
                    self.file.entries[index].end = self.file.entries.len();
                }
                _ => {}
            }
        }
        if let Some(&index) = open.last() {
            let span = self.file.entries[index].keyword_span.clone();
            self.error(span, "the file ends before this statement's `}`")
                .help("the `}` that is missing may be that of a statement inside it");
            return None;
        }
        Some(())
    }

    fn start_statement(&mut self, text: &str, span: Range<usize>, open: &[usize]) -> Option<()> {
        let index = self.file.entries.len();
        if open.len() > MAX_NESTING {
            let message = format!("statements nest deeper than the limit of {MAX_NESTING}");
            self.error(span, message);
            return None;
        }
        if open.is_empty() && index > 0 {
            self.error(span, "a statement follows the end of the module")
                .help("a file holds one module or submodule; look for a `}` too many above");
            return None;
        }
        let word = &text[span.clone()];
        let keyword = Keyword::from_text(word).unwrap_or_else(|| {
            let is_extension = matches!(split_prefix(word),
                (Some(prefix), name) if is_identifier(prefix) && is_identifier(name));
            if !is_extension {
                let similar = closest(word, Keyword::TEXTS.iter().copied());
                self.error(span.clone(), format!("unknown statement `{word}`"))
                    .suggest(similar);
            }
            Keyword::Unknown
        });
        self.file.entries.push(Entry {
            keyword,
            keyword_span: span.clone(),
            argument: None,
            argument_span: span,
            parent: open.last().copied(),
            end: index + 1,
        });
        Some(())
    }

    fn push_string(&mut self, value: &mut String, rule: Rule, text: &str, span: Range<usize>) {
        let written = &text[span.clone()];
        match rule {
            Rule::single_quoted => value.push_str(&written[1..written.len() - 1]),
            Rule::double_quoted => {
                if let Some(offset) = string::unknown_escape(written) {
                    let at = span.start + offset;
                    self.only_version_1.push((
                        at..at + 1,
                        "a backslash in double quotes must start `\\n`, `\\t`, `\\\"` or `\\\\`",
                        "double the backslash, or use single quotes",
                    ));
                }
                string::push_double_quoted(value, text, span);
            }
            _ => {
                if written.contains('"') || written.contains('\'') {
                    self.only_version_1.push((
                        span,
                        "an unquoted string cannot hold a quote",
                        "put the whole string in quotes",
                    ));
                }
                value.push_str(written);
            }
        }
    }

    fn set_argument(&mut self, value: &str, span: Range<usize>) {
        if let Some(character) = forbidden_character(value) {
            let code = u32::from(character);
            self.error(span.clone(), format!("YANG text cannot hold U+{code:04X}"));
        }
        let Some(entry) = self.file.entries.last_mut() else {
            return;
        };
        entry.argument = Some(Arc::from(value));
        entry.argument_span = span.clone();
        if entry.keyword_span.end == span.start {
            self.error(span, "a space must separate the keyword from its argument");
        }
    }

    /// Reads the version and the prefixes, and with those recognizes the extensions.
    fn read_header(&mut self) -> Option<()> {
        let first = self.file.entries.first();
        if !first.is_some_and(|it| matches!(it.keyword, Keyword::Module | Keyword::Submodule)) {
            let span = first.map_or(0..0, |entry| entry.keyword_span.clone());
            self.error(span, "expected `module` or `submodule`");
            return None;
        }
        let root = self.file.root();
        let is_version_1_1 = root.value(Keyword::YangVersion) == Some("1.1");
        let holders = root
            .children()
            .filter(|it| matches!(it.keyword, Keyword::Import | Keyword::BelongsTo));
        self.file.prefixes = std::iter::once(root)
            .chain(holders)
            .filter_map(|it| Some((it.value(Keyword::Prefix)?.into(), it.argument().into())))
            .collect();

        if is_version_1_1 {
            self.file.version = Version::V1_1;
            for (span, message, help) in std::mem::take(&mut self.only_version_1) {
                self.error(span, message).help(help);
            }
        }

        let known: Vec<_> = (self.file.extensions())
            .filter_map(|statement| {
                let (module, name) = statement.extension_name()?;
                let keyword = Keyword::from_extension(module, name);
                // RFC 8040 has `yang-data` ignored anywhere but at the top.
                let ignored = keyword == Keyword::YangData && !statement.is_top_level();
                (!ignored).then_some((statement.index, keyword))
            })
            .collect();
        for (index, keyword) in known {
            self.file.entries[index].keyword = keyword;
        }
        Some(())
    }

    /// Other tools read the path of a target as XPath, which allows white space around a step.
    fn trim_paths(&mut self) {
        use Keyword::{Augment, AugmentStructure, Deviation, Refine};
        let trimmed: Vec<_> = (self.file.statements())
            .filter(|it| matches!(it.keyword, Augment | AugmentStructure | Deviation | Refine))
            .filter_map(|it| {
                let steps: Vec<_> = it.argument().split('/').map(str::trim_ascii).collect();
                let path = steps.join("/");
                (path != it.argument()).then(|| (it.index, it.location(), path))
            })
            .collect();
        for (index, location, path) in trimmed {
            let warning = Diagnostic::warning("the path of a target cannot hold white space");
            self.diagnostics.push(warning).at(location);
            self.file.entries[index].argument = Some(path.into());
        }
    }

    fn syntax_error(&mut self, text: &str, error: &pest::error::Error<Rule>) {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let expects = |rule| match &error.variant {
            ErrorVariant::ParsingError { positives, .. } => positives.contains(&rule),
            ErrorVariant::CustomError { .. } => false,
        };
        let rest = &text[at..];
        let message = if rest.starts_with("/*") {
            "this comment is never closed"
        } else if rest.starts_with(['"', '\'']) && expects(Rule::double_quoted) {
            "this string is never closed"
        } else if expects(Rule::end) {
            "expected `;` or `{`"
        } else if expects(Rule::double_quoted) {
            "expected a quoted string after `+`"
        } else {
            "expected a statement"
        };
        let width = rest.chars().next().map_or(0, char::len_utf8);
        let diagnostic = self.error(at..at + width, message);
        if text.trim_start().starts_with('<') {
            diagnostic.help("this looks like XML; YIN must be converted to YANG first");
        } else if expects(Rule::end) && !rest.starts_with(['"', '\'', '/']) {
            diagnostic.help("a `;` or a quote may be missing before this");
        }
    }
}

/// The first character that the rule `yang-char` excludes.
fn forbidden_character(text: &str) -> Option<char> {
    let bytes = text.as_bytes();
    let mut at = 0;
    // A plain loop: this sees every description, in build scripts that are not optimized.
    while at < bytes.len() {
        match bytes[at] {
            b'\t' | b'\n' | b'\r' | 0x20..0xEF => {}
            _ => {
                let character = text[at..].chars().next()?;
                if !is_yang_char(character) {
                    return Some(character);
                }
            }
        }
        at += 1;
    }
    None
}
