//! Reads the requested modules, with all that they import and include.

mod find;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::MAX_CHAIN;
use super::search::SearchPath;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::schema::{Input, ModuleId, Prefixes, Request, Version};
use crate::yang::{self, File, Keyword, Statement};

/// The files of a run.
#[derive(Default)]
pub(super) struct Library {
    pub modules: Vec<Unit>,
    /// By [`File::index`]. An import of a built-in module that was not found has no binding.
    pub prefixes: Vec<Arc<Prefixes>>,
    pub files_read: Vec<PathBuf>,
    pub search_path: Vec<PathBuf>,
    /// Whether [`Choice::Newest`] made a difference.
    pub passed_over: bool,
}

/// Which revision an import without a revision date gets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    /// The newest in the first folder that has the module.
    FirstFolder,
    /// The newest in any folder.
    Newest,
}

/// One revision of a module.
pub(super) struct Unit {
    /// The module's own file, then its submodules.
    pub files: Vec<Rc<File>>,
    pub requested: bool,
    /// The revision that stands for the module in the schema: the requested one, or the newest.
    pub principal: ModuleId,
    state: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Read,
    Linking,
    Linked,
}

impl Library {
    pub fn prefixes(&self, statement: Statement) -> &Arc<Prefixes> {
        &self.prefixes[statement.file.index]
    }

    /// The module in which, or in whose submodule, the statement is written.
    pub fn module_of(&self, statement: Statement) -> ModuleId {
        self.prefixes(statement).module
    }

    pub fn principal(&self, module: ModuleId) -> ModuleId {
        self.modules[module.0].principal
    }

    pub fn root(&self, module: ModuleId) -> Statement<'_> {
        self.modules[module.0].files[0].root()
    }

    pub fn files(&self, module: ModuleId) -> impl Iterator<Item = &File> {
        self.modules[module.0].files.iter().map(|file| &**file)
    }

    /// The top-level statements of a module and its submodules.
    pub fn top_level(&self, module: ModuleId) -> impl Iterator<Item = Statement<'_>> {
        self.files(module).flat_map(|file| file.root().children())
    }

    pub fn all(&self, module: ModuleId, keyword: Keyword) -> impl Iterator<Item = Statement<'_>> {
        self.files(module)
            .flat_map(move |file| file.root().all(keyword))
    }
}

/// Fails if a file is missing or cannot be parsed. Other errors come with the library.
pub(super) fn load(
    request: &Request,
    choice: Choice,
) -> Result<(Library, Diagnostics), Diagnostics> {
    let mut loader = Loader {
        search: SearchPath::new(request),
        choice,
        library: Library::default(),
        diagnostics: Diagnostics::default(),
        failed: false,
        undated: HashMap::new(),
        given_submodules: Vec::new(),
        optional: Vec::new(),
        depth: 0,
    };
    for input in &request.modules {
        loader.failed |= loader.request(input).is_none();
    }
    for module in 0..loader.library.modules.len() {
        loader.link(ModuleId(module));
    }
    loader.check_given_submodules();
    if loader.failed {
        return Err(loader.diagnostics);
    }
    let required = loader.library.modules.len();
    for text in &request.optional_imports {
        let (name, revision) = split_revision(text);
        loader.attempt(name, revision);
    }
    while let Some((file, prefix, name)) = loader.optional.pop() {
        if let Some(module) = loader.attempt(&name, None) {
            loader.bind(file, &prefix, module);
        }
    }
    loader.choose_principals(required);
    loader.library.search_path = loader.search.folders;
    Ok((loader.library, loader.diagnostics))
}

/// Whether this is one of the txid modules, or a copy of one. Their imports can be absent.
pub(super) fn is_built_in(file: &File) -> bool {
    txid_yang_models::ALL
        .iter()
        .any(|it| it.name == file.name())
}

fn split_revision(text: &str) -> (&str, Option<&str>) {
    text.split_once('@')
        .map_or((text, None), |(name, revision)| (name, Some(revision)))
}

struct Loader {
    search: SearchPath,
    choice: Choice,
    library: Library,
    diagnostics: Diagnostics,
    failed: bool,
    /// What an import without a revision date gets; `None` if that has been found missing.
    undated: HashMap<String, Option<ModuleId>>,
    /// Submodules that were given as files, until their module includes them.
    given_submodules: Vec<File>,
    /// The imports of built-in modules, which can be absent: the file, the prefix and the name.
    optional: Vec<(usize, String, String)>,
    depth: usize,
}

impl Loader {
    fn error(&mut self, statement: Statement, message: String) -> &mut Diagnostic {
        let diagnostic = self.diagnostics.push(Diagnostic::error(message));
        diagnostic.at(statement.location())
    }

    fn request(&mut self, input: &Input) -> Option<()> {
        let mut file = match input {
            Input::File(path) => self.read_given(path)?,
            Input::Name(text) => {
                let (name, revision) = split_revision(text);
                self.find(name, revision, None)?
            }
        };
        if file.root().keyword == Keyword::Submodule {
            let Some(belongs_to) = file.root().child(Keyword::BelongsTo) else {
                yang::check(&file, &mut self.diagnostics);
                return None;
            };
            let module = self.find_module(belongs_to, None)?;
            let submodule = std::mem::replace(&mut file, module);
            if !self
                .given_submodules
                .iter()
                .any(|it| it.name() == submodule.name())
            {
                self.given_submodules.push(submodule);
            }
        }
        if let Some(&Some(earlier)) = self.undated.get(file.name()) {
            let earlier = self.library.modules[earlier.0].files[0].clone();
            if earlier.source.text == file.source.text {
                return Some(());
            }
            self.error(
                file.root(),
                format!("module `{}` is requested twice", file.name()),
            )
            .help("only one revision of a module can be implemented")
            .note("the other is here", earlier.root().location());
            return None;
        }
        let name = file.name().to_owned();
        let module = self.add_module(file);
        self.library.modules[module.0].requested = true;
        self.undated.insert(name, Some(module));
        Some(())
    }

    fn read_given(&mut self, path: &Path) -> Option<File> {
        let file = self.read(path)?;
        if let Some((name, _)) = super::search::split_file_name(path)
            && name != file.name()
        {
            let message = format!("`{}` is in a file named after `{name}`", file.name());
            self.error(file.root(), message)
                .help("an import finds a module by the name of its file")
                .is_error = false;
        }
        Some(file)
    }

    fn check_given_submodules(&mut self) {
        for file in std::mem::take(&mut self.given_submodules) {
            if let Some(belongs_to) = file.root().child(Keyword::BelongsTo)
                && !self.failed
            {
                let module = belongs_to.argument();
                self.error(
                    belongs_to,
                    format!("`{module}` does not include this submodule"),
                );
            }
        }
    }

    fn add_module(&mut self, file: File) -> ModuleId {
        let module = ModuleId(self.library.modules.len());
        self.library.modules.push(Unit {
            files: Vec::new(),
            requested: false,
            principal: module,
            state: State::Read,
        });
        self.add_file(module, file);
        module
    }

    fn add_file(&mut self, module: ModuleId, mut file: File) {
        yang::check(&file, &mut self.diagnostics);
        file.index = self.library.prefixes.len();
        let own = file.prefix().map(|it| (it.to_owned(), module));
        let bindings = own.into_iter().collect();
        self.library
            .prefixes
            .push(Arc::new(Prefixes { module, bindings }));
        self.library.modules[module.0].files.push(Rc::new(file));
    }

    fn bind(&mut self, file: usize, prefix: &str, module: ModuleId) {
        let prefixes = Arc::make_mut(&mut self.library.prefixes[file]);
        prefixes.bindings.push((prefix.to_owned(), module));
    }

    /// Loads what the module includes and imports.
    fn link(&mut self, module: ModuleId) {
        if self.library.modules[module.0].state != State::Read {
            return;
        }
        self.library.modules[module.0].state = State::Linking;
        let main = self.library.modules[module.0].files[0].clone();
        self.include_all(module, &main, &mut Vec::new());
        for file in self.library.modules[module.0].files.clone() {
            for import in file.root().all(Keyword::Import) {
                let prefix = import.value(Keyword::Prefix).unwrap_or_default();
                if is_built_in(&file) && !self.library.modules[module.0].requested {
                    self.optional
                        .push((file.index, prefix.into(), import.argument().into()));
                } else if let Some(imported) = self.import(import, main.name()) {
                    self.bind(file.index, prefix, imported);
                } else {
                    self.failed = true;
                }
            }
        }
        self.library.modules[module.0].state = State::Linked;
    }

    fn import(&mut self, import: Statement, importer: &str) -> Option<ModuleId> {
        let name = import.argument();
        if name == importer {
            self.error(import, format!("`{name}` cannot import itself"));
            return None;
        }
        let revision = import.value(Keyword::RevisionDate);
        let module = self.module(name, revision, |it| it.find_module(import, revision))?;
        if self.library.modules[module.0].state == State::Linking {
            self.error(import, format!("circular import of `{name}`"))
                .help(format!(
                    "`{name}` imports `{importer}`, directly or through others"
                ));
            return None;
        }
        if revision.is_some()
            && import.file.version == Version::V1
            && self.library.root(module).file.version == Version::V1_1
        {
            let message =
                format!("a YANG 1.0 module cannot import `{name}`, which is YANG 1.1, by revision");
            self.error(import, message);
        }
        let is_other =
            |it: &(String, ModuleId)| it.1 != module && self.library.root(it.1).argument() == name;
        if import.file.version == Version::V1
            && self.library.prefixes(import).bindings.iter().any(is_other)
        {
            self.error(import, format!("two revisions of `{name}` are imported"))
                .help("this needs `yang-version 1.1`");
        }
        self.nested(import, |loader| loader.link(module))?;
        Some(module)
    }

    /// The module if it has been loaded, or else the one that `find` gives.
    fn module(
        &mut self,
        name: &str,
        revision: Option<&str>,
        find: impl FnOnce(&mut Self) -> Option<File>,
    ) -> Option<ModuleId> {
        let known = match revision {
            Some(_) => self.loaded(name, revision).map(Some),
            None => self.undated.get(name).copied(),
        };
        known.unwrap_or_else(|| {
            let module = find(self).map(|file| match self.loaded(name, file.revision()) {
                Some(module) => module,
                None => self.add_module(file),
            });
            if revision.is_none() {
                self.undated.insert(name.to_owned(), module);
            }
            module
        })
    }

    fn loaded(&self, name: &str, revision: Option<&str>) -> Option<ModuleId> {
        let mut files = self.library.modules.iter().map(|unit| &unit.files[0]);
        let index = files.position(|it| it.name() == name && it.revision() == revision);
        index.map(ModuleId)
    }

    fn nested(&mut self, statement: Statement, follow: impl FnOnce(&mut Self)) -> Option<()> {
        if self.depth == MAX_CHAIN {
            let message =
                format!("a chain of imports and includes is longer than the limit of {MAX_CHAIN}");
            self.error(statement, message);
            return None;
        }
        self.depth += 1;
        follow(self);
        self.depth -= 1;
        Some(())
    }

    /// `including` holds the submodules whose includes led to `file`.
    fn include_all(&mut self, module: ModuleId, file: &File, including: &mut Vec<String>) {
        including.push(file.name().to_owned());
        for include in file.root().all(Keyword::Include) {
            self.failed |= self.include(module, include, including).is_none();
        }
        including.pop();
    }

    fn include(
        &mut self,
        module: ModuleId,
        include: Statement,
        including: &mut Vec<String>,
    ) -> Option<()> {
        let (name, revision) = (include.argument(), include.value(Keyword::RevisionDate));
        let files = &self.library.modules[module.0].files;
        let main = files[0].clone();
        let included = files[1..].iter().find(|it| it.name() == name).cloned();
        let in_main = main
            .root()
            .all(Keyword::Include)
            .find(|it| it.argument() == name);

        if including.iter().any(|it| it == name)
            && (main.version == Version::V1 || name == include.file.name())
        {
            self.error(include, format!("circular include of `{name}`"));
            return Some(());
        }
        if in_main.is_none() && main.version == Version::V1_1 {
            self.error(
                include,
                format!("module `{}` does not include `{name}`", main.name()),
            )
            .help("in YANG 1.1 a module must include all of its submodules itself");
        }
        let file = match included {
            Some(file) => file,
            None => {
                let pinned = in_main.and_then(|it| it.value(Keyword::RevisionDate));
                let file = self.find_submodule(&main, include, pinned.or(revision))?;
                self.add_file(module, file);
                let file = self.library.modules[module.0].files.last()?.clone();
                self.nested(include, |loader| {
                    loader.include_all(module, &file, including)
                })?;
                file
            }
        };
        if revision.is_some() && file.revision() != revision {
            self.error(include, format!("two revisions of `{name}` are included"));
        }
        Some(())
    }

    /// Loads a module and its imports, or leaves no trace of the attempt.
    fn attempt(&mut self, name: &str, revision: Option<&str>) -> Option<ModuleId> {
        let diagnostics = std::mem::take(&mut self.diagnostics);
        let undated = self.undated.clone();
        let library = &self.library;
        let lengths = (
            library.modules.len(),
            library.prefixes.len(),
            self.optional.len(),
        );

        let module = self.module(name, revision, |loader| {
            let file = loader.find(name, revision, None)?;
            (file.root().keyword == Keyword::Module).then_some(file)
        });
        module.inspect(|&module| self.link(module));
        let has_errors = std::mem::replace(&mut self.diagnostics, diagnostics).has_errors();
        if std::mem::take(&mut self.failed) || has_errors {
            self.library.modules.truncate(lengths.0);
            self.library.prefixes.truncate(lengths.1);
            self.optional.truncate(lengths.2);
            self.undated = undated;
            return None;
        }
        module
    }

    /// The modules after the first `required` are optional, and displace none of those.
    fn choose_principals(&mut self, required: usize) {
        let modules = &self.library.modules;
        let rank = |index: usize| {
            (
                modules[index].requested,
                index < required,
                modules[index].files[0].revision(),
            )
        };
        let mut best: HashMap<&str, usize> = HashMap::new();
        for (index, unit) in modules.iter().enumerate() {
            let best = best.entry(unit.files[0].name()).or_insert(index);
            if *best != index && rank(index) > rank(*best) {
                *best = index;
            }
        }
        let principals: Vec<_> = modules
            .iter()
            .map(|unit| best[unit.files[0].name()])
            .collect();
        for (unit, principal) in self.library.modules.iter_mut().zip(principals) {
            unit.principal = ModuleId(principal);
        }
    }
}
