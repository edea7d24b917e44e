//! Statements to a [`Schema`].
//!
//! Nodes are first built as drafts, whose properties are still statements. A `refine` or a
//! deviation then only exchanges statements, and an error can point at the one that is in effect.
//! Nodes that features disable are checked like the others, and pruned at the end.

mod augment;
mod complete;
mod definitions;
mod dependencies;
mod expand;
mod expression;
mod features;
mod identities;
mod implement;
mod leafref;
mod load;
mod modify;
mod modules;
mod navigate;
mod pcre;
mod references;
mod restrictions;
mod rules;
mod search;
#[cfg(test)]
pub(crate) mod tests;
mod types;
mod values;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use txid_syntax::pattern::Pattern;

use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::schema::{IdentityId, ModuleId, NodeId, Request, Schema};
use crate::yang::{Keyword, Statement};
use expand::{Draft, Expansion};
pub(crate) use expression::operands;
use load::{Choice, Library};

/// How long a chain of imports, or of definitions that refer to each other, can be.
const MAX_CHAIN: usize = 1000;

/// Room for [`MAX_CHAIN`] levels of unoptimized recursion, whatever stack the caller has.
const STACK_SIZE: usize = 64 << 20;

/// Loads and resolves the modules. An `Err` holds at least one error, and no warnings.
pub(crate) fn resolve(request: &Request) -> Result<Schema, Diagnostics> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, || run(request))
            .map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
        let result = thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        result.map_err(|mut diagnostics| {
            diagnostics.0.retain(|diagnostic| diagnostic.is_error);
            diagnostics
        })
    })
}

fn run(request: &Request) -> Result<Schema, Diagnostics> {
    let (library, diagnostics) = load::load(request, Choice::FirstFolder)?;
    resolve_library(&library, request, diagnostics).or_else(|errors| {
        // Publishers ship stale copies of standard modules beside modules that need newer ones.
        match load::load(request, Choice::Newest) {
            Ok((library, diagnostics)) if library.passed_over => {
                resolve_library(&library, request, diagnostics).map_err(|_| errors)
            }
            _ => Err(errors),
        }
    })
}

fn resolve_library(
    library: &Library,
    request: &Request,
    diagnostics: Diagnostics,
) -> Result<Schema, Diagnostics> {
    let mut resolver = Resolver::new(library, request, diagnostics);
    resolver.declare_modules();
    resolver.index_definitions();
    resolver.resolve_features();
    resolver.resolve_identities();
    resolver.implement_modules();
    // The checks of a tree that was cut off would only report what is missing from it.
    if !resolver.exhausted() {
        resolver.check_definitions();
        let nodes = resolver.complete_trees();
        resolver.check_augments();
        resolver.resolve_leafrefs(&nodes);
        resolver.resolve_defaults(&nodes);
        resolver.check_dependencies(&nodes);
        resolver.relax_unenforced(&nodes);
        resolver.check_unused_groupings();
    }
    if resolver.diagnostics.has_errors() {
        return Err(resolver.diagnostics);
    }
    resolver.prune();
    Ok(Schema {
        warnings: resolver.diagnostics,
        ..resolver.schema
    })
}

/// What is known about a definition that others can refer to.
#[derive(Clone)]
enum Progress<T> {
    /// Meeting it in this state means that it refers to itself.
    Started,
    Done(T),
}

struct Resolver<'a> {
    library: &'a Library,
    request: &'a Request,
    schema: Schema,

    diagnostics: Diagnostics,
    /// The statements with an error, and with a warning. One in a grouping is reported once.
    reported: HashSet<(Statement<'a>, bool)>,
    /// Takes the hints and notes of a diagnostic that is not reported.
    discarded: Diagnostic,
    /// The depth of [`Self::nested`].
    chain: usize,

    /// By the statement that holds them (a module's root for the top level), keyword and name.
    definitions: HashMap<(Statement<'a>, Keyword, &'a str), Statement<'a>>,
    /// The values of `feature` and `if-feature` statements.
    features: HashMap<Statement<'a>, Progress<bool>>,
    /// By the name of the module and their own.
    identities: HashMap<(&'a str, &'a str), IdentityId>,
    /// The meanings of `type` and `typedef` statements; `None` after an error.
    types: HashMap<Statement<'a>, Progress<Option<Rc<types::Resolved<'a>>>>>,
    expressions: HashMap<Statement<'a>, Option<Rc<expression::Expression>>>,
    /// By text and whether it is POSIX. Only those that a default is held against are compiled.
    patterns: HashMap<(std::sync::Arc<str>, bool), Option<Pattern>>,

    /// One for each node of the schema.
    drafts: Vec<Draft<'a>>,
    expansions: Vec<Expansion<'a>>,
    /// How many nodes and `uses` have been expanded.
    expanded: usize,
    used_groupings: HashSet<Statement<'a>>,
    /// The modules whose nodes exist. Those that disabled nodes refer to need not be implemented.
    built: HashSet<ModuleId>,
    augments: Vec<augment::Applied<'a>>,
}

impl<'a> Resolver<'a> {
    fn new(library: &'a Library, request: &'a Request, diagnostics: Diagnostics) -> Self {
        Self {
            library,
            request,
            schema: Schema::default(),
            diagnostics,
            reported: HashSet::new(),
            discarded: Diagnostic::error(""),
            chain: 0,
            definitions: HashMap::new(),
            features: HashMap::new(),
            identities: HashMap::new(),
            types: HashMap::new(),
            expressions: HashMap::new(),
            patterns: HashMap::new(),
            drafts: Vec::new(),
            expansions: Vec::new(),
            expanded: 0,
            used_groupings: HashSet::new(),
            built: HashSet::new(),
            augments: Vec::new(),
        }
    }

    fn report(&mut self, statement: Statement<'a>, diagnostic: Diagnostic) -> &mut Diagnostic {
        // The grammar check has already said what is wrong with a malformed argument.
        if statement.is_malformed() || !self.reported.insert((statement, diagnostic.is_error)) {
            self.discarded = diagnostic;
            return &mut self.discarded;
        }
        self.diagnostics.push(diagnostic).at(statement.location())
    }

    fn error(&mut self, statement: Statement<'a>, message: impl Into<String>) -> &mut Diagnostic {
        self.report(statement, Diagnostic::error(message))
    }

    fn warning(&mut self, statement: Statement<'a>, message: impl Into<String>) -> &mut Diagnostic {
        self.report(statement, Diagnostic::warning(message))
    }

    /// An error about a node, with each `uses` that led to it.
    fn node_error(
        &mut self,
        node: NodeId,
        statement: Statement<'a>,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        self.error_in(self.drafts[node.0].expansion, statement, message)
    }

    fn error_in(
        &mut self,
        expansion: Option<usize>,
        statement: Statement<'a>,
        message: impl Into<String>,
    ) -> &mut Diagnostic {
        let note = |it: &Expansion| -> (String, Location) {
            let name = it.grouping.argument();
            (
                format!("grouping `{name}` is used here"),
                it.uses.location(),
            )
        };
        let mut diagnostic = Diagnostic::error(message);
        if !self.reported.contains(&(statement, true)) {
            diagnostic.notes = self.expansion_chain(expansion).map(note).collect();
        }
        self.report(statement, diagnostic)
    }

    /// Follows a reference at `statement`, unless that makes the chain too long.
    fn nested<T>(
        &mut self,
        statement: Statement<'a>,
        follow: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if self.chain == MAX_CHAIN {
            self.chain_too_long(statement);
            return None;
        }
        self.chain += 1;
        let result = follow(self);
        self.chain -= 1;
        Some(result)
    }

    fn chain_too_long(&mut self, statement: Statement<'a>) {
        let message = format!("a chain of references is longer than the limit of {MAX_CHAIN}");
        self.error(statement, message);
    }
}
