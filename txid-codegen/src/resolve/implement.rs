//! Which modules are implemented (RFC 7950 section 5.6.5), and which nodes that leaves.

use super::Resolver;
use super::expand::Site;
use crate::schema::{Kind, ModuleId, NodeId, Type, TypeKind};
use crate::yang::{Keyword, Statement, split_prefix};

impl<'a> Resolver<'a> {
    pub(super) fn implement_modules(&mut self) {
        let requested = self
            .schema
            .module_ids()
            .filter(|&it| self.schema[it].requested);
        let mut needed: Vec<_> = requested.map(|it| (it, true)).collect();
        while !needed.is_empty() && !self.exhausted() {
            let mut deviating = Vec::new();
            for (module, implement) in needed.drain(..) {
                if implement {
                    self.implement(module, &mut deviating);
                } else {
                    self.build(module);
                }
            }
            self.apply_deviations(deviating);
            for root in self.roots() {
                self.settle(root, true, true, &mut needed);
            }
        }
    }

    /// The top-level nodes of all modules.
    pub(super) fn roots(&self) -> Vec<NodeId> {
        let modules = self.schema.modules.iter();
        modules
            .flat_map(|it| it.children.iter().chain(&it.structures))
            .copied()
            .collect()
    }

    fn top_level_augments(&self, module: ModuleId) -> Vec<Statement<'a>> {
        let is_augment =
            |it: &Statement| matches!(it.keyword, Keyword::Augment | Keyword::AugmentStructure);
        self.library.top_level(module).filter(is_augment).collect()
    }

    /// The modules whose nodes the path of an augment or a deviation names.
    fn path_modules(&self, statement: Statement<'a>) -> Vec<ModuleId> {
        let prefixes = self.library.prefixes(statement);
        (statement.argument().split('/'))
            .filter_map(|step| prefixes.get(split_prefix(step).0?))
            .map(|module| self.library.principal(module))
            .collect()
    }

    fn build(&mut self, module: ModuleId) {
        if !self.built.insert(module) {
            return;
        }
        let site = Site {
            parent: None,
            module,
            expansion: None,
        };
        for file in self.library.files(module) {
            for id in self.expand(file.root(), site) {
                match self.schema[id].kind {
                    Kind::Structure | Kind::YangData => self.schema[module].structures.push(id),
                    _ => self.schema[module].children.push(id),
                }
            }
        }
        let augments = self.top_level_augments(module);
        for &augment in &augments {
            for target in self.path_modules(augment) {
                self.nested(augment, |it| it.build(target));
            }
        }
        self.apply_augments(augments, None, site);
    }

    /// Adds the modules whose deviations are now due to `deviating`.
    fn implement(&mut self, module: ModuleId, deviating: &mut Vec<ModuleId>) {
        if std::mem::replace(&mut self.schema[module].implemented, true) {
            return;
        }
        self.build(module);
        let deviations = self.library.all(module, Keyword::Deviation);
        for statement in self
            .top_level_augments(module)
            .into_iter()
            .chain(deviations)
        {
            if self.enabled(statement.children()) {
                for target in self.path_modules(statement) {
                    self.nested(statement, |it| it.implement(target, deviating));
                }
            }
            if statement.keyword == Keyword::Deviation && !deviating.contains(&module) {
                deviating.push(module);
            }
        }
    }

    /// Marks a subtree as present and live or not, and adds the modules that its leaves refer to
    /// to `needed`: each with whether it must be implemented or only built.
    fn settle(
        &mut self,
        id: NodeId,
        present: bool,
        live: bool,
        needed: &mut Vec<(ModuleId, bool)>,
    ) {
        let mut present = present
            && self.drafts[id.0].supported
            && self.schema[self.schema[id].module].implemented;
        let conditions: Vec<_> = self.drafts[id.0].all(Keyword::IfFeature).collect();
        let mut live = self.enabled(conditions.into_iter()) && live && present;
        for index in 0..self.schema[id].children.len() {
            self.settle(self.schema[id].children[index], present, live, needed);
        }
        let node = &self.schema[id];
        if node.implicit && node.kind == Kind::Case {
            present &= node.children.iter().any(|it| self.drafts[it.0].present);
            live &= node.children.iter().any(|it| self.drafts[it.0].live);
        }
        let draft = &mut self.drafts[id.0];
        (draft.present, draft.live) = (present, live);
        if present {
            for module in self.referred_modules(id) {
                let module = self.library.principal(module);
                let satisfied = if live {
                    self.schema[module].implemented
                } else {
                    self.built.contains(&module)
                };
                if !satisfied && !needed.contains(&(module, live)) {
                    needed.push((module, live));
                }
            }
        }
    }

    /// The modules of the nodes that a leaf's paths name, and of what its defaults name.
    fn referred_modules(&mut self, id: NodeId) -> Vec<ModuleId> {
        let mut modules = Vec::new();
        let Some(resolved) = self.drafts[id.0]
            .get(Keyword::Type)
            .and_then(|it| self.type_of(it))
        else {
            return modules;
        };
        for &path in &resolved.paths {
            modules.extend(self.expression(path).iter().flat_map(|it| &it.modules));
        }
        let own: Vec<_> = self.drafts[id.0].all(Keyword::Default).collect();
        let defaults = if own.is_empty() {
            resolved.default.as_slice()
        } else {
            &own
        };
        for &default in defaults {
            if may_be(&resolved.ty, |it| {
                matches!(it, TypeKind::Identityref { .. })
            }) {
                let identity = self.identity_at(default, default.argument());
                modules.extend(identity.map(|it| self.schema[it].module));
            }
            if may_be(&resolved.ty, |it| {
                matches!(it, TypeKind::InstanceIdentifier { .. })
            }) {
                modules.extend(self.instance_modules(default));
            }
        }
        modules
    }
}

/// A leafref may be anything, since its target is not known yet.
fn may_be(ty: &Type, is_wanted: fn(&TypeKind) -> bool) -> bool {
    match &ty.kind {
        TypeKind::Leafref { .. } => true,
        TypeKind::Union(members) => members.iter().any(|it| may_be(it, is_wanted)),
        kind => is_wanted(kind),
    }
}
