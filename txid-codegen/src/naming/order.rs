//! Orders modules so that one appended to the configuration comes after all that were there.

use std::collections::BTreeSet;

use crate::schema::{ModuleId, NodeId, Schema, Type, TypeKind};

pub(crate) struct Order {
    /// Every module: each requested one followed by its imports, and then the rest.
    pub loaded: Vec<ModuleId>,
    /// The modules whose nodes and identities are part of the model, in the order they joined it.
    contributing: Vec<ModuleId>,
}

impl Order {
    pub fn new(schema: &Schema) -> Self {
        let needs = needs(schema);
        let (mut loaded, mut contributing) = (Vec::new(), Vec::new());
        for id in schema.module_ids().filter(|&id| schema[id].requested) {
            reach(id, &mut loaded, |id| schema[id].imports.clone());
            reach(id, &mut contributing, |id| {
                needs[id.0].iter().copied().collect()
            });
            // Implementing a module of types and identities commits a device to nothing.
            let without_nodes = loaded
                .iter()
                .copied()
                .filter(|&id| !schema[id].defines_nodes);
            append(&mut contributing, without_nodes);
        }
        append(
            &mut contributing,
            schema.module_ids().filter(|&id| schema[id].implemented),
        );
        append(&mut loaded, schema.module_ids());
        Self {
            loaded,
            contributing,
        }
    }

    /// Lower ranks choose their names first.
    pub fn rank(&self, module: ModuleId) -> usize {
        let position = self.contributing.iter().position(|&id| id == module);
        position.unwrap_or(self.contributing.len() + module.0)
    }

    /// Whether the identities of `module` are values (RFC 7950 section 9.10.2).
    pub fn contributes(&self, module: ModuleId) -> bool {
        self.contributing.contains(&module)
    }
}

fn append(list: &mut Vec<ModuleId>, modules: impl IntoIterator<Item = ModuleId>) {
    for id in modules {
        if !list.contains(&id) {
            list.push(id);
        }
    }
}

/// Appends `start` and all that `edges` lead to from there, unless they are listed already.
fn reach(start: ModuleId, list: &mut Vec<ModuleId>, edges: impl Fn(ModuleId) -> Vec<ModuleId>) {
    let mut next = list.len();
    append(list, [start]);
    while let Some(&id) = list.get(next) {
        append(list, edges(id));
        next += 1;
    }
}

/// For each module, those that it causes to be implemented.
fn needs(schema: &Schema) -> Vec<BTreeSet<ModuleId>> {
    let mut needs = vec![BTreeSet::new(); schema.modules.len()];
    let mut need = |module: ModuleId, target: NodeId| {
        let path = schema.ancestors(target).chain([target]);
        needs[module.0].extend(path.map(|id| schema[id].module));
    };
    for id in schema.module_ids() {
        schema[id]
            .augments
            .iter()
            .for_each(|augment| need(id, augment.target));
    }
    for node in &schema.nodes {
        for target in node.ty.iter().flat_map(|ty| ty.leafref_targets()) {
            need(node.module, target);
        }
    }
    for id in schema.module_ids() {
        for deviating in &schema[id].deviated_by {
            needs[deviating.0].insert(id);
        }
    }
    needs
}

impl Type {
    /// The nodes that this leafref, or those among the members of this union, refer to.
    pub(crate) fn leafref_targets(&self) -> Vec<NodeId> {
        match &self.kind {
            TypeKind::Leafref { target, .. } => Vec::from_iter(*target),
            TypeKind::Union(members) => {
                members.iter().flat_map(|ty| ty.leafref_targets()).collect()
            }
            _ => Vec::new(),
        }
    }
}
