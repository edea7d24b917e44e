//! The schema tree, resolved once at start-up from the static tables.

mod build;
mod instance_identifier;
mod key;
mod leaf;
mod node;
mod path;
#[cfg(any(feature = "client", feature = "push", feature = "restconf"))]
mod resource;
#[doc(hidden)]
pub mod table;

use std::any::TypeId;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, OnceLock, PoisonError};

pub use key::Key;
pub(crate) use leaf::{Invalid, LeafType, Lexical, ModuleNames};
pub(crate) use node::{Choice, DefaultDeny, InCase, Kind, Node, NodeInfo, When};
pub(crate) use path::{Declarations, Path, Step};
use table::{ModuleTable, Table};

use crate::Error;

/// A YANG module. Implemented by `#[derive(Module)]`.
pub trait Module: 'static {
    #[doc(hidden)]
    const TABLE: &'static ModuleTable;
}

/// Every node and module of a device. It lives as long as the process.
pub(crate) struct Schema {
    nodes: Vec<NodeInfo>,
    /// The implemented ones first. Several parts may each have a table for one module.
    modules: Vec<&'static ModuleTable>,
    by_name: BTreeMap<&'static str, (&'static ModuleTable, String)>,
    by_namespace: BTreeMap<&'static str, &'static ModuleTable>,
    parts: Vec<&'static Table>,
    /// By module and name, in order. Only XPath values need them.
    identities: OnceLock<Vec<(&'static str, &'static str)>>,
    /// The names and routes of the top-level fields whose nodes a later part holds.
    shadowed: Vec<(&'static str, Box<[u16]>)>,
}

impl Schema {
    /// The schema whose top-level nodes are the fields of `parts`. Where two parts have the same
    /// top-level node, the later one holds it.
    pub(crate) fn of(parts: &[&'static Table]) -> Result<&'static Self, Error> {
        static BUILT: Mutex<Vec<(Vec<TypeId>, &'static Schema)>> = Mutex::new(Vec::new());
        let types: Vec<_> = parts.iter().map(|part| (part.type_id)()).collect();
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, schema)) = built.iter().find(|(known, _)| *known == types) {
            return Ok(schema);
        }
        let schema = Box::leak(Box::new(build::schema(parts)?));
        schema.parse_defaults()?;
        built.push((types, schema));
        Ok(schema)
    }

    pub(crate) fn root(&'static self) -> Node {
        Node::new(self, 0)
    }

    /// Every node, parents before their children.
    pub(crate) fn nodes(&'static self) -> impl ExactSizeIterator<Item = Node> {
        (0..self.nodes.len() as u32).map(move |id| Node::new(self, id))
    }

    /// The nodes whose struct, or whose operation, is the Rust type `type_id`.
    pub(crate) fn nodes_of(&'static self, type_id: TypeId) -> impl Iterator<Item = Node> {
        self.nodes()
            .filter(move |node| node.type_id == Some(type_id))
    }

    pub(crate) fn parts(&self) -> &[&'static Table] {
        &self.parts
    }

    pub(crate) fn shadowed(&self) -> &[(&'static str, Box<[u16]>)] {
        &self.shadowed
    }

    pub(crate) fn modules(&self) -> &[&'static ModuleTable] {
        &self.modules
    }

    pub(crate) fn module(&self, name: &str) -> Option<&'static ModuleTable> {
        self.by_name.get(name).map(|(module, _)| *module)
    }

    pub(crate) fn module_at(&self, namespace: &str) -> Option<&'static ModuleTable> {
        self.by_namespace.get(namespace).copied()
    }

    /// Whether a leaf can hold this identity, or one that is derived from it.
    pub(crate) fn has_identity(&self, module: &str, name: &str) -> bool {
        let identities = self.identities.get_or_init(|| {
            let mut types: Vec<_> = self.nodes.iter().flat_map(|node| &node.leaf_type).collect();
            let mut known = BTreeSet::new();
            while let Some(leaf_type) = types.pop() {
                types.extend(&leaf_type.members);
                if let table::Type::Identityref { bases, identities } = leaf_type.base {
                    known.extend(bases.iter().filter_map(|base| base.split_once(':')));
                    for identity in *identities {
                        let own = identity.module.name;
                        let bases = identity.bases.iter();
                        known.extend(bases.map(|b| b.split_once(':').unwrap_or((own, b))));
                        known.insert((own, identity.name));
                    }
                }
            }
            Vec::from_iter(known)
        });
        identities.binary_search(&(module, name)).is_ok()
    }

    /// The prefix that stands for a module in the XML we write. No two modules share one.
    pub(crate) fn xml_prefix(&self, module: &'static ModuleTable) -> &str {
        self.by_name
            .get(module.name)
            .map_or(module.name, |(_, prefix)| prefix)
    }

    /// Waits for the finished tree, because an instance-identifier's default names nodes.
    fn parse_defaults(&'static self) -> Result<(), Error> {
        for node in self.nodes().filter(|node| node.leaf_type.is_some()) {
            let defaults = table::arguments!(node.statements, Default)
                .map(|text| node.parse(text, &ModuleNames(node)))
                .collect::<Result<Vec<_>, _>>()
                .map_err(|invalid| build::flaw(node, format!("bad default: {invalid}")))?;
            node.defaults.get_or_init(|| defaults);
        }
        Ok(())
    }
}
