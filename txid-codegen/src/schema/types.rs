//! Types and their restrictions.

use std::sync::Arc;

use super::{IdentityId, ModuleId, NodeId, TypedefId, XPath};

/// The typedefs of ietf-inet-types that `txid_runtime::inet` has a type of the same name for.
pub(crate) const INET: &[&str] = &[
    "ip-address",
    "ipv4-address",
    "ipv6-address",
    "ip-prefix",
    "ipv4-prefix",
    "ipv6-prefix",
    "ip-address-and-prefix",
    "ipv4-address-and-prefix",
    "ipv6-address-and-prefix",
];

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

impl TypeKind {
    /// The name of the built-in type.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Boolean => "boolean",
            Self::Empty => "empty",
            Self::Integer { width, .. } => width.name(),
            Self::Decimal64 { .. } => "decimal64",
            Self::String { .. } => "string",
            Self::Binary { .. } => "binary",
            Self::Enumeration(_) => "enumeration",
            Self::Bits(_) => "bits",
            Self::Identityref { .. } => "identityref",
            Self::InstanceIdentifier { .. } => "instance-identifier",
            Self::Leafref { .. } => "leafref",
            Self::Union(_) => "union",
        }
    }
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

impl Integer {
    pub const ALL: [Self; 8] = [
        Self::Int8,
        Self::Int16,
        Self::Int32,
        Self::Int64,
        Self::Uint8,
        Self::Uint16,
        Self::Uint32,
        Self::Uint64,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Int8 => "int8",
            Self::Int16 => "int16",
            Self::Int32 => "int32",
            Self::Int64 => "int64",
            Self::Uint8 => "uint8",
            Self::Uint16 => "uint16",
            Self::Uint32 => "uint32",
            Self::Uint64 => "uint64",
        }
    }

    /// The lowest and the highest value.
    pub fn bounds(self) -> (i128, i128) {
        match self {
            Self::Int8 => (i8::MIN.into(), i8::MAX.into()),
            Self::Int16 => (i16::MIN.into(), i16::MAX.into()),
            Self::Int32 => (i32::MIN.into(), i32::MAX.into()),
            Self::Int64 => (i64::MIN.into(), i64::MAX.into()),
            Self::Uint8 => (0, u8::MAX.into()),
            Self::Uint16 => (0, u16::MAX.into()),
            Self::Uint32 => (0, u32::MAX.into()),
            Self::Uint64 => (0, u64::MAX.into()),
        }
    }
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
    /// POSIX syntax: an `oc-ext:posix-pattern`, or an anchored `pattern` of a module that has
    /// `oc-ext:regexp-posix`.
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
    /// Has an `if-feature`.
    pub conditional: bool,
    pub description: Option<Arc<str>>,
}
