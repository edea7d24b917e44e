//! Picks the file for a name and a revision, and reads it.

use std::path::Path;

use super::{Choice, Loader};
use crate::diagnostic::{Diagnostic, closest};
use crate::resolve::search::split_file_name;
use crate::schema::Source;
use crate::yang::{self, File, Keyword, Statement};

/// A failure whose error is among the diagnostics.
struct Reported;

impl Loader {
    /// The module that an `import` or a `belongs-to` names.
    pub(super) fn find_module(
        &mut self,
        wanted_by: Statement,
        revision: Option<&str>,
    ) -> Option<File> {
        let name = wanted_by.argument();
        let file = self.find(name, revision, Some(wanted_by))?;
        if file.root().keyword == Keyword::Submodule {
            self.error(wanted_by, format!("`{name}` is a submodule, not a module"));
            return None;
        }
        Some(file)
    }

    pub(super) fn find_submodule(
        &mut self,
        module: &File,
        include: Statement,
        revision: Option<&str>,
    ) -> Option<File> {
        let name = include.argument();
        let given = (self.given_submodules.iter())
            .position(|it| it.name() == name && (revision.is_none() || it.revision() == revision));
        let file = match given {
            Some(index) => self.given_submodules.remove(index),
            None => self.find(name, revision, Some(include))?,
        };
        if file.root().keyword == Keyword::Module {
            self.error(include, format!("`{name}` is a module, not a submodule"))
                .help("use `import` for a module");
            return None;
        }
        if let Some(owner) = file.root().child(Keyword::BelongsTo)
            && owner.argument() != module.name()
        {
            self.error(
                include,
                format!("`{name}` does not belong to `{}`", module.name()),
            )
            .note(
                format!("it belongs to `{}`", owner.argument()),
                owner.location(),
            );
            return None;
        }
        if file.version != module.version {
            let message = format!(
                "`{name}` and `{}` have different YANG versions",
                module.name()
            );
            self.error(include, message);
        }
        Some(file)
    }

    /// The first folder that has the module wins, with its newest revision unless one is asked for.
    pub(super) fn find(
        &mut self,
        name: &str,
        revision: Option<&str>,
        wanted_by: Option<Statement>,
    ) -> Option<File> {
        let mut other_revisions = Vec::new();
        for folder in 0..self.search.folders.len() {
            let Some(file) = self
                .find_in(folder, name, revision, &mut other_revisions)
                .ok()?
            else {
                continue;
            };
            let import = wanted_by.filter(|it| it.keyword == Keyword::Import);
            return match import {
                Some(import) if revision.is_none() && self.choice == Choice::Newest => {
                    self.newest(file, folder + 1, import)
                }
                _ => Some(file),
            };
        }
        if let Some(module) = txid_yang_models::ALL.iter().find(|it| it.name == name) {
            if revision.is_none_or(|wanted| wanted == module.revision) {
                let source = Source {
                    text: module.text.into(),
                };
                return yang::parse(
                    &format!("<built-in>/{name}.yang"),
                    source,
                    &mut self.diagnostics,
                );
            }
            other_revisions.push(module.revision.to_owned());
        }
        self.not_found(name, revision, &other_revisions, wanted_by);
        None
    }

    /// The wanted or the newest revision in one folder. Those that are not wanted go to `others`.
    fn find_in(
        &mut self,
        folder: usize,
        name: &str,
        revision: Option<&str>,
        others: &mut Vec<String>,
    ) -> Result<Option<File>, Reported> {
        let mut newest: Option<File> = None;
        for candidate in self.search.candidates(folder, name) {
            if let Some(dated) = candidate.revision
                && revision.map_or(newest.is_some(), |wanted| wanted != dated)
            {
                others.push(dated);
                continue;
            }
            let file = self.read(&candidate.path).ok_or(Reported)?;
            if file.name() != name {
                let message = format!("expected `{name}` in this file, found `{}`", file.name());
                self.error(file.root(), message);
                return Err(Reported);
            }
            if revision.is_some() && file.revision() != revision {
                others.push(file.revision().unwrap_or("one without a date").to_owned());
            } else if newest
                .as_ref()
                .is_none_or(|it| file.revision() > it.revision())
            {
                newest = Some(file);
            }
        }
        Ok(newest)
    }

    /// `first`, unless a folder from `start` on has a newer revision.
    fn newest(&mut self, first: File, start: usize, import: Statement) -> Option<File> {
        let mut newer: Option<File> = None;
        for folder in start..self.search.folders.len() {
            let found = self
                .find_in(folder, first.name(), None, &mut Vec::new())
                .ok()?;
            let best = newer.as_ref().unwrap_or(&first);
            newer = found.filter(|it| it.revision() > best.revision()).or(newer);
        }
        let Some(newer) = newer else {
            return Some(first);
        };
        self.library.passed_over = true;
        self.error(
            import,
            format!("using {} instead of the older {}", newer.label, first.label),
        )
        .help("the modules have errors with the revisions that come first on the search path")
        .is_error = false;
        Some(newer)
    }

    fn not_found(
        &mut self,
        name: &str,
        revision: Option<&str>,
        others: &[String],
        wanted_by: Option<Statement>,
    ) {
        let is_include = wanted_by.is_some_and(|it| it.keyword == Keyword::Include);
        let kind = if is_include { "submodule" } else { "module" };
        let mut error = Diagnostic::error(match revision {
            Some(revision) => format!("cannot find revision {revision} of {kind} `{name}`"),
            None => format!("cannot find {kind} `{name}`"),
        });
        error.location = wanted_by.map(Statement::location);
        if others.is_empty() {
            error.suggest(closest(name, self.search.names()));
        } else {
            error.help(format!("found other revisions: {}", others.join(", ")));
        }
        let folders = self.search.folders.iter().map(|folder| {
            let remark = if folder.is_dir() {
                ""
            } else {
                " (no such folder)"
            };
            format!("\n  {}{remark}", folder.display())
        });
        error.help(match folders.collect::<String>().as_str() {
            "" => "the search path is empty".to_owned(),
            folders => format!("searched for {name}.yang and {name}@REVISION.yang in:{folders}"),
        });
        error.help("add its folder with `Config::include`, `txid -p` or YANG_MODPATH");
        if !is_include {
            error.help(
                "standard modules are at https://github.com/YangModels/yang, and come with pyang",
            );
        }
        self.diagnostics.push(error);
    }

    pub(super) fn read(&mut self, path: &Path) -> Option<File> {
        if !self
            .library
            .files_read
            .iter()
            .any(|it| it.as_os_str() == path.as_os_str())
        {
            self.library.files_read.push(path.to_owned());
        }
        let label = path.display().to_string();
        let text = read_text(path)
            .map_err(|cause| {
                self.diagnostics
                    .push(Diagnostic::error(format!("cannot read {label}: {cause}")));
            })
            .ok()?;
        let source = Source { text: text.into() };
        let file = yang::parse(&label, source, &mut self.diagnostics)?;
        if let Some((_, Some(revision))) = split_file_name(path)
            && file.revision() != Some(revision)
        {
            let message = format!(
                "the file is named after {revision}, which is not the newest revision in it"
            );
            self.error(file.root(), message).is_error = false;
        }
        Some(file)
    }
}

/// Line ends become line feeds, so that how a file was saved does not change its strings.
fn read_text(path: &Path) -> Result<String, Box<dyn std::error::Error>> {
    let bytes = std::fs::read(path)?;
    let text = txid_syntax::text::decode_or_latin1(&bytes)?;
    // DOS editors end a file with Ctrl-Z.
    let text = text.strip_suffix('\x1a').unwrap_or(&text);
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}
