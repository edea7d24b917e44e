//! Named definitions: where they are visible, and references to them.

use std::collections::hash_map::Entry;

use super::Resolver;
use crate::diagnostic::closest;
use crate::schema::{Annotation, Extension, ModuleId, Status};
use crate::yang::Keyword::{self, Feature, Grouping, Identity, Typedef};
use crate::yang::{Statement, split_prefix};

impl<'a> Resolver<'a> {
    pub(super) fn index_definitions(&mut self) {
        let library = self.library;
        for module in self.schema.module_ids() {
            let mut nested = Vec::new();
            for statement in library.files(module).flat_map(|file| file.statements()) {
                let keyword = statement.keyword;
                let is_definition = matches!(keyword, Typedef | Grouping | Identity | Feature)
                    || matches!(keyword, Keyword::Extension | Keyword::Annotation);
                match statement.parent() {
                    _ if !is_definition => {}
                    Some(parent) if !statement.is_top_level() => {
                        self.define(parent, statement);
                        nested.push(statement);
                    }
                    _ => self.define(library.root(module), statement),
                }
            }
            for definition in nested {
                self.check_shadowing(definition, library.root(module));
            }
        }
    }

    fn define(&mut self, scope: Statement<'a>, definition: Statement<'a>) {
        let (keyword, name) = (definition.keyword, definition.argument());
        if keyword == Typedef && super::types::BUILT_IN.contains(&name) {
            self.error(
                definition,
                format!("`{name}` is the name of a built-in type"),
            );
        }
        match self.definitions.entry((scope, keyword, name)) {
            Entry::Vacant(entry) => drop(entry.insert(definition)),
            Entry::Occupied(entry) => {
                let first = entry.get().location();
                self.error(
                    definition,
                    format!("{} `{name}` is defined twice", keyword.text()),
                )
                .note("the first definition is here", first);
            }
        }
    }

    fn check_shadowing(&mut self, definition: Statement<'a>, root: Statement<'a>) {
        let (keyword, name) = (definition.keyword, definition.argument());
        let mut scopes = definition.ancestors().skip(1).chain([root]);
        if let Some(&outer) = scopes.find_map(|it| self.definitions.get(&(it, keyword, name))) {
            let message = format!(
                "{} `{name}` shadows one of an enclosing scope",
                keyword.text()
            );
            self.error(definition, message)
                .note("the other is here", outer.location());
        }
    }

    /// The module that a prefix stands for at `statement`. No prefix means its own module.
    pub(super) fn module_for(
        &mut self,
        statement: Statement<'a>,
        prefix: Option<&str>,
    ) -> Option<ModuleId> {
        let prefixes = self.library.prefixes(statement);
        let Some(prefix) = prefix else {
            return Some(prefixes.module);
        };
        let module = prefixes.get(prefix);
        // A prefix with a name and no module is an absent import of a built-in module.
        if module.is_none() && statement.file.module_name(prefix).is_none() {
            let similar = closest(prefix, prefixes.bindings.iter().map(|it| it.0.as_str()));
            self.error(statement, format!("unknown prefix `{prefix}`"))
                .suggest(similar)
                .help("a prefix is the module's own or that of an `import`");
        }
        module
    }

    /// The definition that `reference`, which is part of `statement`, refers to.
    pub(super) fn lookup(
        &mut self,
        statement: Statement<'a>,
        keyword: Keyword,
        reference: &'a str,
    ) -> Option<Statement<'a>> {
        let (prefix, name) = split_prefix(reference);
        let module = self.module_for(statement, prefix)?;
        let is_local = module == self.library.module_of(statement);
        // Nothing shadows, so the most likely scope can come first.
        let root = self.library.root(module);
        let scopes = || std::iter::once(root).chain(statement.ancestors().filter(|_| is_local));
        if let Some(&found) = scopes().find_map(|it| self.definitions.get(&(it, keyword, name))) {
            if is_local {
                self.check_status(statement, found);
            }
            return Some(found);
        }

        let nested = scopes().skip(1).flat_map(|scope| scope.all(keyword));
        let visible = self
            .library
            .all(module, keyword)
            .chain(nested)
            .map(Statement::argument);
        let built_in = super::types::BUILT_IN
            .into_iter()
            .filter(|_| keyword == Typedef && prefix.is_none());
        let similar = closest(name, visible.chain(built_in));
        let bindings = &self.library.prefixes(statement).bindings;
        let elsewhere = (bindings.iter())
            .find(|(_, it)| {
                self.definitions
                    .contains_key(&(self.library.root(*it), keyword, name))
            })
            .map(|(prefix, _)| format!("{prefix}:{name}"));
        let kind = if keyword == Typedef {
            "type"
        } else {
            keyword.text()
        };
        let message = if is_local {
            format!("unknown {kind} `{name}`")
        } else {
            format!("module `{}` has no {kind} `{name}`", root.argument())
        };
        self.error(statement, message)
            .suggest(elsewhere.as_deref().or(similar));
        None
    }

    /// RFC 7950 section 7.21.2, for a reference within a module.
    fn check_status(&mut self, reference: Statement<'a>, definition: Statement<'a>) {
        let Some(declared) = definition.child(Keyword::Status) else {
            return;
        };
        let enclosing = reference.ancestors().chain([reference]);
        let own = enclosing
            .map(|it| status(it.child(Keyword::Status)))
            .max()
            .unwrap_or_default();
        // A deviation has no status, and speaks for a node of another module.
        let is_exempt = reference.keyword.is_extension()
            || reference
                .ancestors()
                .any(|it| it.keyword == Keyword::Deviate);
        if own < status(Some(declared)) && !is_exempt {
            let message = format!(
                "a {} definition cannot refer to the {} {} `{}`",
                own.text(),
                declared.argument(),
                definition.keyword.text(),
                definition.argument()
            );
            // Other tools miss these, so published modules may rely on it.
            let is_tolerated = [Identity, Typedef, Keyword::Type]
                .iter()
                .any(|&it| reference.is_in(it));
            let diagnostic = if is_tolerated {
                self.warning(reference, message)
            } else {
                self.error(reference, message)
            };
            diagnostic.note("its status is set here", declared.location());
        }
    }

    /// Checks what implemented modules define, whether or not a node uses it.
    pub(super) fn check_definitions(&mut self) {
        let library = self.library;
        for module in self.schema.module_ids() {
            if !self.schema[module].implemented {
                continue;
            }
            for file in library.files(module) {
                for statement in file.statements() {
                    match statement.keyword {
                        Typedef => drop(self.typedef(statement, statement)),
                        Keyword::Type => drop(self.type_of(statement)),
                        Keyword::IfFeature => drop(self.if_feature(statement)),
                        Keyword::Must | Keyword::When => drop(self.expression(statement)),
                        Keyword::Annotation => self.annotation(module, statement),
                        _ => {}
                    }
                }
                file.extensions().for_each(|it| self.check_extension(it));
            }
        }
    }

    fn annotation(&mut self, module: ModuleId, statement: Statement<'a>) {
        let resolved = statement
            .child(Keyword::Type)
            .and_then(|it| self.type_of(it));
        if let Some(resolved) = resolved
            && self.enabled(statement.children())
        {
            self.schema[module].annotations.push(Annotation {
                name: statement.argument().to_owned(),
                ty: resolved.ty.clone(),
            });
        }
    }

    fn check_extension(&mut self, statement: Statement<'a>) {
        if statement.extension_name().is_none() {
            return;
        }
        let name = statement.keyword_text();
        let Some(definition) = self.lookup(statement, Keyword::Extension, name) else {
            return;
        };
        match (
            definition.child(Keyword::Argument),
            statement.has_argument(),
        ) {
            (Some(_), false) => drop(self.error(statement, format!("`{name}` needs an argument"))),
            (None, true) => drop(self.error(statement, format!("`{name}` takes no argument"))),
            _ => {}
        }
        if statement.keyword == Keyword::VersionedNode {
            self.check_mark_placement(statement);
        }
    }

    /// A mark that could never reach a node would silently leave its module without marks.
    fn check_mark_placement(&mut self, mark: Statement<'a>) {
        use Keyword::*;
        let Some(parent) = mark.parent().map(|it| it.keyword) else {
            return;
        };
        let on_node = matches!(
            parent,
            Container | List | Leaf | LeafList | Anydata | Anyxml
        );
        let passed_on = matches!(
            parent,
            Refine | Deviate | Deviation | Uses | Grouping | Augment
        );
        if !on_node && !passed_on && parent != Unknown {
            self.error(
                mark,
                format!("`{}` cannot be a versioned node", parent.text()),
            )
            .help("mark a container, list, leaf, leaf-list, anydata or anyxml");
        }
    }
}

/// The value of a `status` statement that may be absent.
pub(super) fn status(statement: Option<Statement>) -> Status {
    match statement.map(Statement::argument) {
        Some("deprecated") => Status::Deprecated,
        Some("obsolete") => Status::Obsolete,
        _ => Status::Current,
    }
}

/// The uses of extensions among `statements`.
pub(super) fn extensions<'a>(statements: impl Iterator<Item = Statement<'a>>) -> Vec<Extension> {
    statements
        .filter(|statement| statement.keyword.is_extension())
        .filter_map(|statement| {
            let (module, name) = statement.extension_name()?;
            Some(Extension {
                module: module.to_owned(),
                name: name.to_owned(),
                argument: statement
                    .has_argument()
                    .then(|| statement.argument().to_owned()),
            })
        })
        .collect()
}
