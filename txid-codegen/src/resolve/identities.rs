//! Identities and their derivation (RFC 7950 section 7.18).

use super::definitions::status;
use super::{MAX_CHAIN, Progress, Resolver};
use crate::schema::{Identity, IdentityId};
use crate::yang::{Keyword, Statement, split_prefix};

impl<'a> Resolver<'a> {
    pub(super) fn resolve_identities(&mut self) {
        let library = self.library;
        let mut statements = Vec::new();
        for module in self.schema.module_ids() {
            let principal = library.principal(module);
            let root = library.root(principal);
            for statement in library.all(module, Keyword::Identity) {
                let name = statement.argument();
                let superseded = module != principal
                    && self
                        .definitions
                        .contains_key(&(root, Keyword::Identity, name));
                let id = IdentityId(statements.len());
                if superseded || *self.identities.entry((root.argument(), name)).or_insert(id) != id
                {
                    continue;
                }
                statements.push(statement);
                let enabled = self.enabled(statement.children());
                self.schema.identities.push(Identity {
                    name: name.to_owned(),
                    module,
                    bases: Vec::new(),
                    ancestors: Vec::new(),
                    enabled,
                    status: status(statement.child(Keyword::Status)),
                    description: statement.value(Keyword::Description).map(str::to_owned),
                });
            }
        }
        for (index, &statement) in statements.iter().enumerate() {
            self.schema.identities[index].bases = self.bases(statement);
        }
        let mut progress = vec![None; statements.len()];
        for index in 0..statements.len() {
            self.collect_ancestors(IdentityId(index), &statements, &mut progress);
        }
    }

    /// The identities that the `base` substatements name.
    pub(super) fn bases(&mut self, statement: Statement<'a>) -> Vec<IdentityId> {
        let mut bases = Vec::new();
        for base in statement.all(Keyword::Base) {
            if let Some(found) = self.lookup(base, Keyword::Identity, base.argument()) {
                let module = self.library.root(self.library.module_of(found)).argument();
                let id = self.identities.get(&(module, found.argument()));
                bases.extend(id.filter(|id| !bases.contains(*id)));
            }
        }
        bases
    }

    /// The identity that `text`, which is part of `statement`, names, if it names one.
    pub(super) fn identity_at(&self, statement: Statement<'a>, text: &str) -> Option<IdentityId> {
        let (prefix, name) = split_prefix(text);
        let module = match prefix {
            Some(prefix) => statement.file.module_name(prefix)?,
            None => self
                .library
                .root(self.library.module_of(statement))
                .argument(),
        };
        self.identities.get(&(module, name)).copied()
    }

    fn collect_ancestors(
        &mut self,
        id: IdentityId,
        statements: &[Statement<'a>],
        progress: &mut [Option<Progress<()>>],
    ) {
        let statement = statements[id.0];
        match progress[id.0] {
            Some(Progress::Done(())) => return,
            Some(Progress::Started) => {
                self.error(
                    statement,
                    format!("identity `{}` is derived from itself", statement.argument()),
                );
                return;
            }
            None => progress[id.0] = Some(Progress::Started),
        }
        let mut ancestors = self.schema[id].bases.clone();
        for base in ancestors.clone() {
            self.nested(statement, |it| {
                it.collect_ancestors(base, statements, progress)
            });
            ancestors.extend_from_slice(&self.schema[base].ancestors);
        }
        ancestors.sort_unstable();
        ancestors.dedup();
        if ancestors.len() > MAX_CHAIN {
            self.chain_too_long(statement);
        } else {
            self.schema[id].ancestors = ancestors;
        }
        progress[id.0] = Some(Progress::Done(()));
    }
}
