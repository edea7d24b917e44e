//! Modules, and what they define besides nodes and types.

use std::sync::Arc;

use super::{IdentityId, ModuleId, NodeId, Type};

#[derive(Debug)]
pub(crate) struct Module {
    pub name: String,
    pub namespace: String,
    pub prefix: String,
    /// The newest revision.
    pub revision: Option<String>,
    pub version: Version,
    pub description: Option<String>,
    pub source: Source,
    pub submodules: Vec<Submodule>,
    /// Requested, or needed by an augment, deviation, leafref or default of an implemented module.
    pub implemented: bool,
    /// Named in [`super::Request::modules`].
    pub requested: bool,
    /// What the module and its submodules import.
    pub imports: Vec<ModuleId>,
    pub features: Vec<Feature>,
    /// Whether implementing it would add or change any node.
    pub defines_nodes: bool,
    /// The modules that deviate this one.
    pub deviated_by: Vec<ModuleId>,
    /// The top-level data nodes, choices, rpcs and notifications. Empty unless implemented.
    pub children: Vec<NodeId>,
    /// The top-level nodes that `deviate not-supported` removed.
    pub removed: Vec<NodeId>,
    /// The `sx:structure` and `rc:yang-data` nodes. Empty unless implemented.
    pub structures: Vec<NodeId>,
    /// The top-level `augment` and `sx:augment-structure` statements that were applied.
    pub augments: Vec<Augment>,
    /// Empty unless implemented.
    pub annotations: Vec<Annotation>,
    pub extensions: Vec<Extension>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    V1,
    V1_1,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// Decoded, so it can differ from the bytes of the file.
    pub text: Arc<str>,
}

#[derive(Debug)]
pub(crate) struct Submodule {
    pub name: String,
    pub revision: Option<String>,
    pub source: Source,
}

#[derive(Debug)]
pub(crate) struct Feature {
    pub name: String,
    /// Selected, with all of its `if-feature`s true.
    pub enabled: bool,
}

/// An identity. The revisions of a module share the identities that have the same name.
#[derive(Debug)]
pub(crate) struct Identity {
    pub name: String,
    pub module: ModuleId,
    /// The direct bases.
    pub bases: Vec<IdentityId>,
    /// The direct and indirect bases, sorted.
    pub ancestors: Vec<IdentityId>,
    /// Whether all of its `if-feature`s are true.
    pub enabled: bool,
    pub status: Status,
    pub description: Option<String>,
}

#[derive(Debug)]
pub(crate) struct Augment {
    /// As written.
    pub path: String,
    pub target: NodeId,
    /// The children of `target` that it added.
    pub nodes: Vec<NodeId>,
}

/// An `md:annotation` (RFC 7952).
#[derive(Debug)]
pub(crate) struct Annotation {
    pub name: String,
    pub ty: Arc<Type>,
}

/// A use of an extension. Those that the resolver understands are listed too.
#[derive(Clone, Debug)]
pub(crate) struct Extension {
    /// The name of the module that defines it.
    pub module: String,
    pub name: String,
    pub argument: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    #[default]
    Current,
    Deprecated,
    Obsolete,
}

impl Status {
    pub fn text(self) -> &'static str {
        match self {
            Self::Current => "current",
            Self::Deprecated => "deprecated",
            Self::Obsolete => "obsolete",
        }
    }
}

/// The prefixes of the module or submodule in which some text was written.
#[derive(Clone, Debug)]
pub(crate) struct Prefixes {
    /// The module of the text, to which an identity without a prefix belongs.
    pub module: ModuleId,
    /// Its own prefix and those of its imports.
    pub bindings: Vec<(String, ModuleId)>,
}

impl Prefixes {
    pub fn get(&self, prefix: &str) -> Option<ModuleId> {
        let binding = self.bindings.iter().find(|(name, _)| name == prefix);
        binding.map(|&(_, module)| module)
    }
}
