//! The statements of a file.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use super::{Keyword, split_prefix};
use crate::diagnostic::Location;
use crate::schema::{Source, Version};

/// A module or submodule.
#[derive(Debug)]
pub(crate) struct File {
    /// Its place among the files of a run, set by whoever keeps them.
    pub index: usize,
    /// What diagnostics call it.
    pub label: Arc<str>,
    pub source: Source,
    pub version: Version,
    /// In the order of the text. The table is flat so that nothing, not even `drop`, recurses.
    pub(super) entries: Vec<Entry>,
    /// Its own prefix and those of its imports, each with the name of the module.
    pub(super) prefixes: Vec<(String, String)>,
}

#[derive(Debug)]
pub(super) struct Entry {
    pub keyword: Keyword,
    pub keyword_span: Range<usize>,
    pub argument: Option<Arc<str>>,
    /// That of the keyword if there is no argument.
    pub argument_span: Range<usize>,
    pub parent: Option<usize>,
    /// The index after that of its last descendant.
    pub end: usize,
}

impl File {
    /// The `module` or `submodule` statement.
    pub fn root(&self) -> Statement<'_> {
        self.statement(0)
    }

    pub fn name(&self) -> &str {
        self.root().argument()
    }

    /// The newest revision.
    pub fn revision(&self) -> Option<&str> {
        let revisions = self.root().all(Keyword::Revision);
        revisions.map(Statement::argument).max()
    }

    /// The prefix of its own module.
    pub fn prefix(&self) -> Option<&str> {
        let root = self.root();
        root.child(Keyword::BelongsTo)
            .unwrap_or(root)
            .value(Keyword::Prefix)
    }

    /// The name of the module that `prefix` stands for.
    pub fn module_name(&self, prefix: &str) -> Option<&str> {
        let binding = self.prefixes.iter().find(|(name, _)| name == prefix);
        binding.map(|(_, module)| module.as_str())
    }

    /// All statements, except those inside extensions that have no meaning here.
    pub fn statements(&self) -> impl Iterator<Item = Statement<'_>> {
        std::iter::successors(Some(self.root()), |statement| {
            let next = match statement.keyword {
                Keyword::Unknown => statement.entry().end,
                _ => statement.index + 1,
            };
            (next < self.entries.len()).then(|| self.statement(next))
        })
    }

    /// All uses of extensions, at any depth.
    pub fn extensions(&self) -> impl Iterator<Item = Statement<'_>> {
        (0..self.entries.len())
            .filter(|&index| self.entries[index].keyword.is_extension())
            .map(|index| self.statement(index))
    }

    pub(super) fn statement(&self, index: usize) -> Statement<'_> {
        Statement {
            file: self,
            keyword: self.entries[index].keyword,
            index,
        }
    }

    pub(super) fn location(&self, span: Range<usize>) -> Location {
        Location {
            file: self.label.clone(),
            text: self.source.text.clone(),
            span,
        }
    }
}

/// A statement of a file. Two are equal if they are at the same place.
#[derive(Clone, Copy)]
pub(crate) struct Statement<'a> {
    pub file: &'a File,
    pub keyword: Keyword,
    pub(super) index: usize,
}

impl<'a> Statement<'a> {
    fn entry(self) -> &'a Entry {
        &self.file.entries[self.index]
    }

    /// The keyword as written.
    pub fn keyword_text(self) -> &'a str {
        &self.file.source.text[self.entry().keyword_span.clone()]
    }

    /// The argument, or `""` if there is none.
    pub fn argument(self) -> &'a str {
        match &self.entry().argument {
            Some(argument) => argument,
            None => "",
        }
    }

    pub fn shared_argument(self) -> Option<Arc<str>> {
        self.entry().argument.clone()
    }

    pub fn has_argument(self) -> bool {
        self.entry().argument.is_some()
    }

    /// Whether the grammar check refuses its argument.
    pub fn is_malformed(self) -> bool {
        match self.keyword {
            Keyword::Input | Keyword::Output => false,
            keyword if !self.has_argument() => !keyword.is_extension(),
            _ => super::argument::expected(self).is_some(),
        }
    }

    pub fn parent(self) -> Option<Self> {
        self.entry().parent.map(|index| self.file.statement(index))
    }

    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |statement| statement.parent())
    }

    pub fn is_top_level(self) -> bool {
        self.entry().parent == Some(0)
    }

    /// Whether its parent has this keyword.
    pub fn is_in(self, keyword: Keyword) -> bool {
        self.parent().is_some_and(|it| it.keyword == keyword)
    }

    pub fn children(self) -> Children<'a> {
        Children {
            file: self.file,
            next: self.index + 1,
            end: self.entry().end,
            only: None,
        }
    }

    /// The substatements with this keyword.
    pub fn all(self, keyword: Keyword) -> Children<'a> {
        Children {
            only: Some(keyword),
            ..self.children()
        }
    }

    /// The first substatement with this keyword.
    pub fn child(self, keyword: Keyword) -> Option<Self> {
        self.all(keyword).next()
    }

    /// The argument of the first substatement with this keyword.
    pub fn value(self, keyword: Keyword) -> Option<&'a str> {
        self.child(keyword).map(Self::argument)
    }

    /// For a use of an extension: the name of the module that defines it, and its own.
    pub fn extension_name(self) -> Option<(&'a str, &'a str)> {
        let (prefix, name) = split_prefix(self.keyword_text());
        Some((self.file.module_name(prefix?)?, name))
    }

    /// The place of the argument.
    pub fn location(self) -> Location {
        self.file.location(self.entry().argument_span.clone())
    }

    pub fn keyword_location(self) -> Location {
        self.file.location(self.entry().keyword_span.clone())
    }
}

impl PartialEq for Statement<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && std::ptr::eq(self.file, other.file)
    }
}

impl Eq for Statement<'_> {}

impl Hash for Statement<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.file.index.rotate_left(20) ^ self.index);
    }
}

pub(crate) struct Children<'a> {
    file: &'a File,
    next: usize,
    end: usize,
    only: Option<Keyword>,
}

impl<'a> Iterator for Children<'a> {
    type Item = Statement<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let entries = self.file.entries.as_slice();
        while self.next < self.end {
            let index = self.next;
            self.next = entries[index].end;
            match self.only {
                Some(keyword) if keyword != entries[index].keyword => {}
                _ => return Some(self.file.statement(index)),
            }
        }
        None
    }
}
