//! Types and their restrictions.

use std::sync::Arc;

use super::{IdentityId, ModuleId, NodeId, TypedefId, XPath};

/// What a `type` statement means, with the restrictions of all its typedefs folded in.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    /// The typedef that the statement names, whose own `ty.typedef` continues the chain.
    pub typedef: Option<TypedefId>,
    /// Whether the statement adds restrictions to `typedef`.
    pub restricted: bool,
    /// The argument of the statement, as written.
    pub name: String,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub(crate) struct Typedef {
    pub name: String,
    pub module: ModuleId,
    /// If false, other typedefs of the module can have the same name.
    pub top_level: bool,
    /// Its leafrefs have no target: see the type of the leaf for that.
    pub ty: Arc<Type>,
    pub units: Option<String>,
    pub description: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Boolean,
    Empty,
    Integer {
        width: Integer,
        range: Option<Ranges>,
    },
    Decimal64 {
        fraction_digits: u8,
        /// In units of the last fraction digit.
        range: Option<Ranges>,
    },
    String {
        length: Option<Ranges>,
        /// All apply. Those of the innermost typedef come first.
        patterns: Vec<Pattern>,
    },
    Binary {
        length: Option<Ranges>,
    },
    /// The enabled enums, in the order of the text.
    Enumeration(Vec<Member>),
    /// The enabled bits, in the order of their positions.
    Bits(Vec<Member>),
    Identityref {
        bases: Vec<IdentityId>,
    },
    InstanceIdentifier {
        require_instance: bool,
    },
    Leafref {
        path: XPath,
        require_instance: bool,
        /// The leaf or leaf-list, which may be a leafref too; there are no cycles. Always `Some`
        /// in the type of a node.
        target: Option<NodeId>,
    },
    /// The members as written, so one can be a union.
    Union(Vec<Arc<Type>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Integer {
    Int8,
    Int16,
    Int32,
    Int64,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
}

/// The effective `range` or `length`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ranges {
    /// Inclusive, ascending and disjoint.
    pub parts: Vec<(i128, i128)>,
    /// `parts` in YANG's syntax, with numbers for `min` and `max`: `1..5 | 10`.
    pub text: String,
    pub error: ErrorInfo,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub text: Arc<str>,
    /// POSIX syntax: an `oc-ext:posix-pattern`, or a `pattern` of a module that has
    /// `oc-ext:regexp-posix`. A type statement with `posix-pattern`s gives only those.
    pub posix: bool,
    pub invert_match: bool,
    pub error: ErrorInfo,
    /// The typedef in whose `type` statement it is written, if it is directly in one.
    pub typedef: Option<TypedefId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ErrorInfo {
    pub message: Option<String>,
    pub app_tag: Option<String>,
}

/// An enum with its value, or a bit with its position.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: String,
    pub value: i64,
    pub description: Option<Arc<str>>,
}
