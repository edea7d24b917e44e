//! The modules of the schema: their headers at the start, and what is left in them at the end.

use std::collections::HashMap;

use super::Resolver;
use super::definitions::extensions;
use crate::schema::{Augment, Kind, Module, ModuleId, NodeId, Submodule};
use crate::yang::{Keyword, is_data_definition};

impl Resolver<'_> {
    pub(super) fn declare_modules(&mut self) {
        let library = self.library;
        self.schema.files = library.files_read.clone();
        self.schema.search_path = library.search_path.clone();
        let mut namespaces = HashMap::new();
        for (index, unit) in library.modules.iter().enumerate() {
            let id = ModuleId(index);
            let root = library.root(id);
            if let Some(namespace) = root.child(Keyword::Namespace)
                && let Some(other) = namespaces.insert(namespace.argument(), namespace)
                && other.file.name() != root.argument()
            {
                let message = format!("module `{}` has the same namespace", other.file.name());
                self.error(namespace, message)
                    .note("it is declared here", other.location());
            }

            let mut imports = Vec::new();
            for file in &unit.files {
                for &(_, module) in &library.prefixes[file.index].bindings {
                    if module != id && !imports.contains(&module) {
                        imports.push(module);
                    }
                }
            }
            let submodules = unit.files[1..].iter().map(|file| Submodule {
                name: file.name().to_owned(),
                revision: file.revision().map(str::to_owned),
                source: file.source.clone(),
            });
            let text = |keyword| root.value(keyword).map(str::to_owned);
            self.schema.modules.push(Module {
                name: root.argument().to_owned(),
                namespace: text(Keyword::Namespace).unwrap_or_default(),
                prefix: text(Keyword::Prefix).unwrap_or_default(),
                revision: root.file.revision().map(str::to_owned),
                version: root.file.version,
                description: text(Keyword::Description),
                source: root.file.source.clone(),
                submodules: submodules.collect(),
                implemented: false,
                requested: unit.requested,
                imports,
                features: Vec::new(),
                defines_nodes: library.top_level(id).any(|it| defines_nodes(it.keyword)),
                deviated_by: Vec::new(),
                children: Vec::new(),
                removed: Vec::new(),
                structures: Vec::new(),
                augments: Vec::new(),
                annotations: Vec::new(),
                extensions: extensions(library.top_level(id)),
            });
        }
    }

    /// Unlinks the nodes that are not part of the schema.
    pub(super) fn prune(&mut self) {
        let drafts = &self.drafts;
        let keep_disabled = self.request.keep_disabled;
        let is_live = |id: &NodeId| drafts[id.0].live || (keep_disabled && drafts[id.0].present);
        let removed = |children: &[NodeId]| {
            children
                .iter()
                .copied()
                .filter(|id| !drafts[id.0].supported)
                .collect()
        };
        for node in &mut self.schema.nodes {
            node.removed = removed(&node.children);
            // An operation keeps its input and output, which are empty if they are not supported.
            if !matches!(node.kind, Kind::Rpc | Kind::Action) {
                node.children.retain(is_live);
            }
            node.default_case = node.default_case.filter(is_live);
            node.unique.retain(|leaves| leaves.iter().all(is_live));
        }
        for module in &mut self.schema.modules {
            module.removed = removed(&module.children);
            module.children.retain(is_live);
            module.structures.retain(is_live);
        }
        for mut applied in std::mem::take(&mut self.augments) {
            applied.nodes.retain(is_live);
            if !applied.nodes.is_empty() {
                let module = self.library.module_of(applied.statement);
                self.schema[module].augments.push(Augment {
                    path: applied.statement.argument().to_owned(),
                    target: applied.target,
                    nodes: applied.nodes,
                });
            }
        }
    }
}

fn defines_nodes(keyword: Keyword) -> bool {
    use Keyword::*;
    is_data_definition(keyword) || matches!(keyword, Rpc | Notification | Augment | Deviation)
}
