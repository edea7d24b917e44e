//! The naming pass: where each schema item's Rust type lives, and what it is called.
//!
//! Rust modules mirror the data tree, so a name competes only with its siblings. Among those, the
//! YANG module that came first chooses first, which is why appending a module renames nothing.

mod ident;
mod order;
mod scope;

use std::collections::{HashMap, HashSet};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::schema::{IdentityId, Kind, ModuleId, NodeId, Schema, TypedefId};

pub(crate) use ident::Words;
pub(crate) use order::Order;
pub(crate) use scope::settle_local;
use scope::{Claim, settle};

/// The Rust modules that hold what is not tied to one schema node.
pub(crate) const IDENTITIES: &str = "identities";
pub(crate) const TYPES: &str = "types";
pub(crate) const MODULES: &str = "modules";

/// A name within a Rust module.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// The path of the Rust module.
    pub scope: Vec<String>,
    pub words: Words,
}

impl Place {
    pub fn type_name(&self) -> String {
        let name = self.words.type_name();
        if self.scope.is_empty() && name == "Root" {
            name + "_"
        } else {
            name
        }
    }

    /// The Rust module for the types that this one is made of.
    pub fn inner_scope(&self) -> Vec<String> {
        let mut scope = self.scope.clone();
        scope.push(self.words.module());
        scope
    }
}

pub(crate) struct Names {
    pub order: Order,
    nodes: HashMap<NodeId, Place>,
    modules: HashMap<ModuleId, Place>,
    typedefs: HashMap<TypedefId, Place>,
    identities: HashMap<IdentityId, Place>,
}

impl Names {
    pub fn new(schema: &Schema, renames: &HashMap<NodeId, &str>) -> Result<Self, Diagnostics> {
        let mut names = Self {
            order: Order::new(schema),
            nodes: HashMap::new(),
            modules: HashMap::new(),
            typedefs: HashMap::new(),
            identities: HashMap::new(),
        };
        names.name_modules(schema);
        names.name_definitions(schema);
        let modules = schema.modules.iter();
        let top = modules.flat_map(|m| m.children.iter().chain(&m.removed).chain(&m.structures));
        names.name_children(schema, renames, top.copied().collect(), &[])?;
        Ok(names)
    }

    pub fn node(&self, id: NodeId) -> &Place {
        &self.nodes[&id]
    }

    pub fn module(&self, id: ModuleId) -> &Place {
        &self.modules[&id]
    }

    /// Only top-level typedefs have a place.
    pub fn typedef(&self, id: TypedefId) -> Option<&Place> {
        self.typedefs.get(&id)
    }

    /// The place of the enum of the identities derived from `base`.
    pub fn identity(&self, base: IdentityId) -> &Place {
        &self.identities[&base]
    }

    /// The variants of an enum of identities.
    pub fn identity_variants(&self, schema: &Schema, identities: &[IdentityId]) -> Vec<Words> {
        let claim = |&id: &IdentityId| self.claim(schema, &schema[id].name, schema[id].module);
        settle(&identities.iter().map(claim).collect::<Vec<_>>())
    }

    fn claim<'a>(&self, schema: &'a Schema, name: &'a str, module: ModuleId) -> Claim<'a> {
        Claim {
            name,
            rank: self.order.rank(module),
            module: &schema[module].name,
        }
    }

    fn name_modules(&mut self, schema: &Schema) {
        let mut seen = HashSet::new();
        let name = |&id: &ModuleId| match &schema[id].revision {
            Some(revision) if !seen.insert(&schema[id].name) => {
                format!("{}-{revision}", schema[id].name)
            }
            _ => schema[id].name.clone(),
        };
        let names: Vec<String> = self.order.loaded.iter().map(name).collect();
        let claims = names.iter().enumerate();
        let claims = claims.map(|(rank, name)| Claim {
            name,
            rank,
            module: "other",
        });
        for (&id, words) in self
            .order
            .loaded
            .iter()
            .zip(settle(&claims.collect::<Vec<_>>()))
        {
            let scope = vec![MODULES.to_owned()];
            self.modules.insert(id, Place { scope, words });
        }
    }

    /// Names typedefs and identities, used or not, so that a new use renames nothing.
    fn name_definitions(&mut self, schema: &Schema) {
        for module in schema.module_ids() {
            let inner = self.modules[&module].words.module();
            let place = |outer: &str, words| Place {
                scope: vec![outer.into(), inner.clone()],
                words,
            };

            let ids = (0..schema.typedefs.len()).map(TypedefId);
            let ids = ids.filter(|&id| schema[id].module == module && schema[id].top_level);
            let names = settle_local(ids.clone().map(|id| schema[id].name.as_str()));
            self.typedefs
                .extend(ids.zip(names).map(|(id, words)| (id, place(TYPES, words))));

            let ids = (0..schema.identities.len()).map(IdentityId);
            let ids = ids.filter(|&id| schema[id].module == module);
            let names = settle_local(ids.clone().map(|id| schema[id].name.as_str()));
            self.identities.extend(
                ids.zip(names)
                    .map(|(id, words)| (id, place(IDENTITIES, words))),
            );
        }
    }

    /// Names the children of one struct. As in YANG, they share a scope with all that their
    /// choices hold, except the cases.
    fn name_children(
        &mut self,
        schema: &Schema,
        renames: &HashMap<NodeId, &str>,
        mut members: Vec<NodeId>,
        scope: &[String],
    ) -> Result<(), Diagnostics> {
        let mut next = 0;
        while let Some(&id) = members.get(next) {
            if schema[id].kind == Kind::Choice {
                let cases = children(schema, id);
                self.name_siblings(schema, renames, &cases, scope)?;
                members.extend(cases.iter().flat_map(|&case| children(schema, case)));
            }
            next += 1;
        }
        self.name_siblings(schema, renames, &members, scope)?;
        for id in members {
            if schema[id].kind != Kind::Choice && !schema[id].children.is_empty() {
                let inner = self.node(id).inner_scope();
                self.name_children(schema, renames, children(schema, id), &inner)?;
            }
        }
        Ok(())
    }

    fn name_siblings(
        &mut self,
        schema: &Schema,
        renames: &HashMap<NodeId, &str>,
        siblings: &[NodeId],
        scope: &[String],
    ) -> Result<(), Diagnostics> {
        let claim = |id: &NodeId| {
            let name = renames.get(id).copied().unwrap_or(&schema[*id].name);
            self.claim(schema, name, schema[*id].module)
        };
        let claims: Vec<Claim> = siblings.iter().map(claim).collect();
        for (index, &id) in siblings.iter().enumerate() {
            let Some(name) = renames.get(&id) else {
                continue;
            };
            let wanted = Words::new(name).camel();
            let holder = claims.iter().enumerate().position(|(other, claim)| {
                other != index
                    && claim.rank <= claims[index].rank
                    && Words::new(claim.name).camel() == wanted
            });
            if let Some(holder) = holder {
                return Err(Diagnostic::error(format!(
                    "cannot rename `{}` to `{name}`: `{}` has that name",
                    schema.path(id),
                    schema.path(siblings[holder])
                ))
                .into());
            }
        }
        for (&id, words) in siblings.iter().zip(settle(&claims)) {
            self.nodes.insert(
                id,
                Place {
                    scope: scope.to_vec(),
                    words,
                },
            );
        }
        Ok(())
    }
}

/// Nodes that a deviation removed keep their names, so that no sibling takes them over.
fn children(schema: &Schema, id: NodeId) -> Vec<NodeId> {
    [schema[id].children.as_slice(), &schema[id].removed].concat()
}
