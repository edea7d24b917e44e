//! Errors and warnings, printed the way rustc prints them.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// How many diagnostics are printed. The others are counted.
const MAX_SHOWN: usize = 50;

/// How many notes of one diagnostic are printed, since a chain of `uses` can be long.
const MAX_NOTES: usize = 10;

/// A place in a text.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub file: Arc<str>,
    pub text: Arc<str>,
    pub span: Range<usize>,
}

impl Location {
    /// An underline of at most one line: strings in YANG can run for pages.
    fn snippet(&self) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
        let start = self.span.start;
        let line_end = self.text[self.span.clone()].find(['\r', '\n']);
        let end = line_end.map_or(self.span.end, |length| start + length);
        Snippet::source(&*self.text)
            .path(&*self.file)
            .annotation(AnnotationKind::Primary.span(start..end))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub is_error: bool,
    pub message: String,
    pub location: Option<Location>,
    pub help: Vec<String>,
    /// Other places that explain it, such as each `uses` that led there.
    pub notes: Vec<(String, Location)>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            is_error: true,
            message: message.into(),
            location: None,
            help: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self {
            is_error: false,
            ..Self::error(message)
        }
    }

    pub fn at(&mut self, location: Location) -> &mut Self {
        self.location = Some(location);
        self
    }

    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        self.help.push(help.into());
        self
    }

    /// Offers a name that was found with [`closest`].
    pub fn suggest(&mut self, name: Option<&str>) -> &mut Self {
        self.help
            .extend(name.map(|name| format!("did you mean `{name}`?")));
        self
    }

    pub fn note(&mut self, note: impl Into<String>, location: Location) -> &mut Self {
        self.notes.push((note.into(), location));
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = if self.is_error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let main = Group::with_title(level.primary_title(&self.message))
            .elements(self.location.iter().map(Location::snippet))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let notes =
            self.notes.iter().take(MAX_NOTES).map(|(note, location)| {
                Level::NOTE.primary_title(note).element(location.snippet())
            });
        let report: Vec<_> = std::iter::once(main).chain(notes).collect();
        f.write_str(&Renderer::plain().render(&report))
    }
}

/// The errors and warnings of a run, in the order they were found. `Display` prints them all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) -> &mut Diagnostic {
        self.0.push_mut(diagnostic)
    }

    pub fn has_errors(&self) -> bool {
        self.0.iter().any(|diagnostic| diagnostic.is_error)
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.0.iter().take(MAX_SHOWN).enumerate() {
            if index > 0 {
                f.write_str("\n\n")?;
            }
            diagnostic.fmt(f)?;
        }
        if self.0.len() > MAX_SHOWN {
            write!(f, "\n\n... and {} more", self.0.len() - MAX_SHOWN)?;
        }
        Ok(())
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn closest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let tolerance = (name.len() / 3).min(3);
    (candidates.into_iter())
        .filter(|it| *it != name && it.len().abs_diff(name.len()) <= tolerance)
        .map(|it| (strsim::osa_distance(name, it), it))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, it)| it)
}
