//! The resolved schema: what a set of modules means once groupings, augments, deviations and
//! features have been applied.
//!
//! [`crate::resolve::resolve`] makes one from a [`Request`]:
//!
//! ```text
//! fn resolve(request: &Request) -> Result<Schema, Diagnostics>
//! ```
//!
//! Everything lives in tables of the [`Schema`] and refers to the rest by id: `schema[id]`. Whatever
//! a false `if-feature` or a `not-supported` deviation removes cannot be reached from a module.

mod module;
mod node;
mod request;
mod types;

use std::collections::HashSet;
use std::ops::{Index, IndexMut};
use std::path::PathBuf;

use crate::diagnostic::Diagnostics;

pub(crate) use module::*;
pub(crate) use node::*;
pub(crate) use request::*;
pub(crate) use types::*;

/// How deep schema nodes, and unions within unions, can nest. Code that walks a schema may recurse.
pub(crate) const MAX_DEPTH: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct Schema {
    /// The requested modules in the order of the request, then the others in the order they were
    /// found. A name occurs once per revision, and at most one revision is implemented.
    pub modules: Vec<Module>,
    /// Also holds removed nodes, so walk from [`Module::children`] and not through this table.
    pub nodes: Vec<Node>,
    pub typedefs: Vec<Typedef>,
    /// Those of all modules, import-only ones too, in the order of `modules` and then of the text.
    pub identities: Vec<Identity>,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The folders that were searched, in order. Some may not exist.
    pub search_path: Vec<PathBuf>,
    pub warnings: Diagnostics,
}

macro_rules! ids {
    ($($id:ident => $table:ident: $item:ty,)*) => {$(
        #[doc = concat!("An index into [`Schema::", stringify!($table), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $id(pub usize);

        impl Index<$id> for Schema {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0]
            }
        }

        impl IndexMut<$id> for Schema {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0]
            }
        }
    )*};
}

ids! {
    ModuleId => modules: Module,
    NodeId => nodes: Node,
    TypedefId => typedefs: Typedef,
    IdentityId => identities: Identity,
}

impl Schema {
    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len()).map(ModuleId)
    }

    /// The closest ancestor that is not a choice or a case.
    pub fn data_parent(&self, node: NodeId) -> Option<NodeId> {
        self.ancestors(node)
            .find(|&id| !self[id].is_choice_or_case())
    }

    /// The parent, its parent, and so on.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self[node].parent, |&id| self[id].parent)
    }

    /// `nodes`, with each choice and case replaced by what it holds.
    pub fn data_nodes(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let mut found = Vec::with_capacity(nodes.len());
        for &id in nodes {
            if self[id].is_choice_or_case() {
                found.extend(self.data_nodes(&self[id].children));
            } else {
                found.push(id);
            }
        }
        found
    }

    /// The path of a node as in RFC 7951, such as `/ietf-interfaces:interfaces/interface/ietf-ip:ipv4`.
    /// Choices and cases are left out, unless `node` is one.
    pub fn path(&self, node: NodeId) -> String {
        let parent = self.data_parent(node);
        let mut path = parent.map(|id| self.path(id)).unwrap_or_default();
        path.push('/');
        if parent.is_none_or(|id| self[id].module != self[node].module) {
            path.push_str(&self[self[node].module].name);
            path.push(':');
        }
        path + &self[node].name
    }

    pub fn is_key(&self, node: NodeId) -> bool {
        self[node]
            .parent
            .is_some_and(|list| self[list].keys.contains(&node))
    }

    /// The nodes that have a txid of their own: the marked ones in a module that has marks, and
    /// every configuration container and list in a module that has none.
    pub fn versioned_nodes(&self) -> HashSet<NodeId> {
        let mut nodes: Vec<_> = self
            .modules
            .iter()
            .flat_map(|it| &it.children)
            .copied()
            .collect();
        let mut next = 0;
        while let Some(&id) = nodes.get(next) {
            nodes.extend_from_slice(&self[id].children);
            next += 1;
        }
        nodes.retain(|&id| self[id].config);
        let marked = nodes
            .iter()
            .map(|&id| &self[id])
            .filter(|node| node.versioned);
        let has_marks: HashSet<_> = marked.map(|node| node.module).collect();
        nodes.retain(|&id| match &self[id] {
            node if has_marks.contains(&node.module) => node.versioned,
            node => matches!(node.kind, Kind::Container | Kind::List),
        });
        nodes.into_iter().collect()
    }

    /// Whether `identity` is derived from `base`, directly or not. None is derived from itself.
    pub fn is_derived_from(&self, identity: IdentityId, base: IdentityId) -> bool {
        self[identity].ancestors.contains(&base)
    }

    /// The enabled identities that are derived from all of `bases`, in the order of the table.
    /// RFC 7950 section 9.10.2 allows only those of implemented modules as values.
    pub fn derived_identities(&self, bases: &[IdentityId]) -> Vec<IdentityId> {
        (0..self.identities.len())
            .map(IdentityId)
            .filter(|&id| self[id].enabled)
            .filter(|&id| bases.iter().all(|&base| self.is_derived_from(id, base)))
            .collect()
    }
}
