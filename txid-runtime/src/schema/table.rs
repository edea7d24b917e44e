//! The static tables that the derive macros emit.
//!
//! They link downward only, and through functions, so that deep models need no deep constant
//! evaluation. `Schema` resolves them at start-up.

use std::any::TypeId;
use std::sync::OnceLock;

use super::Schema;
use crate::Error;
use crate::tree::{Branch, Reflect};
use crate::value::Value;

/// A link to the table of a struct.
pub type TableFn = fn() -> &'static Table;

/// Makes a struct with no data but its keys. `None` if the keys are not of its types.
pub type Constructor = fn(Vec<Value<'_>>) -> Option<Box<dyn Reflect>>;

#[derive(Debug)]
pub struct ModuleTable {
    pub name: &'static str,
    pub namespace: &'static str,
    pub prefix: &'static str,
    pub revision: Option<&'static str>,
    pub yang_version: &'static str,
    pub description: &'static str,
    pub import_only: bool,
    pub features: &'static [&'static str],
    pub deviations: &'static [&'static str],
    /// `None` for a hand-written module, whose text is exported from the tables.
    pub source: Option<&'static str>,
    pub submodules: &'static [Submodule],
    /// Given only where there is no source, so that a firmware without a hand-written module is
    /// linked without the code that writes YANG.
    pub exporter: Option<Exporter>,
}

/// Writes the text of a module.
#[derive(Clone, Copy, Debug)]
pub struct Exporter(pub(crate) fn(&'static Schema, &'static ModuleTable) -> Result<String, Error>);

/// The `source` of a standard module that the server implements, and has no text of.
pub(crate) const NO_TEXT: &str = "";

#[derive(Debug)]
pub struct Submodule {
    pub name: &'static str,
    pub revision: Option<&'static str>,
    pub source: &'static str,
}

/// Describes a struct.
pub struct Table {
    pub name: &'static str,
    /// The default module of the fields.
    pub module: Option<&'static ModuleTable>,
    pub fields: &'static [Field],
    pub statements: &'static [Statement],
    pub type_id: fn() -> TypeId,
    pub new: Constructor,
    /// The value that every empty container of this type shares.
    pub empty: OnceLock<Branch>,
}

/// Describes a field. Its place in [`Table::fields`] or [`Case::fields`] is its step in a route.
pub struct Field {
    pub name: &'static str,
    pub shape: Shape,
    pub statements: &'static [Statement],
}

/// What a field's Rust type says about its node.
#[derive(Clone, Copy)]
pub enum Shape {
    Leaf(&'static Type),
    LeafList(&'static Type, Order),
    Container {
        table: TableFn,
        versioned: bool,
        presence: bool,
    },
    List(TableFn, Order),
    Anydata,
    Choice(fn() -> &'static [Case]),
    Flatten(TableFn),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    System,
    User,
    /// No keys, or values that may repeat: entries are known by their place alone.
    Sequence,
}

pub struct Case {
    pub name: &'static str,
    pub statements: &'static [Statement],
    pub fields: &'static [Field],
}

pub struct OperationTable {
    pub name: &'static str,
    pub statements: &'static [Statement],
    pub type_id: fn() -> TypeId,
    pub input: TableFn,
    pub output: TableFn,
}

/// One option of a `#[yang(...)]` attribute. A short list of these keeps the tables small.
#[derive(Clone, Copy)]
pub enum Statement {
    Module(&'static ModuleTable),
    Description(&'static str),
    Key,
    /// On a one-node case, where the type has no `Option` to say so.
    Presence,
    Versioned,
    Anyxml,
    Config(bool),
    Mandatory,
    Default(&'static str),
    Units(&'static str),
    MinElements(u32),
    MaxElements(u32),
    Unique(&'static str),
    When(&'static str),
    ParentWhen(&'static str),
    Must(&'static Constraint),
    DefaultDenyWrite,
    DefaultDenyAll,
    Range(&'static Constraint),
    Length(&'static Constraint),
    Pattern(&'static Constraint),
    InvertedPattern(&'static Constraint),
    PosixPattern(&'static Constraint),
    InvertedPosixPattern(&'static Constraint),
    Leafref(&'static str),
    RequireInstance(bool),
    /// On a struct: one of its rpcs or actions.
    Operation(fn() -> &'static OperationTable),
    /// On a struct: one of its notifications.
    Notification(TableFn),
    /// On a root: one of the device's modules.
    Lists(&'static ModuleTable),
}

/// The argument of a `must` or a restriction, and how to report its violation.
#[derive(Debug)]
pub struct Constraint {
    pub argument: &'static str,
    pub error_message: Option<&'static str>,
    pub error_app_tag: Option<&'static str>,
}

/// Describes a leaf type.
pub enum Type {
    Boolean,
    Integer {
        name: &'static str,
        min: i128,
        max: i128,
    },
    Decimal64(u8),
    String,
    Binary,
    Empty,
    InstanceIdentifier,
    /// `xpath1.0`: a string whose prefixes depend on the encoding.
    XPath,
    /// A string typedef of ietf-inet-types, with the function that gives its canonical form.
    Inet(&'static str, fn(&str) -> Option<String>),
    Enumeration(&'static [Enum]),
    Bits(&'static [Bit]),
    Identityref {
        /// Each as `module:name`.
        bases: &'static [&'static str],
        identities: &'static [Identity],
    },
    Union(&'static [Type]),
    /// A typedef or a union member: a type with further restrictions.
    Restricted(&'static Type, &'static [Statement]),
}

#[derive(Debug, PartialEq)]
pub struct Enum {
    pub name: &'static str,
    pub value: i32,
    /// The place in its table, which is that of the Rust variant.
    pub index: u32,
}

#[derive(Debug, PartialEq)]
pub struct Bit {
    pub name: &'static str,
    pub position: u32,
    /// The place in its table, which is that of the Rust field.
    pub index: u32,
}

#[derive(Debug)]
pub struct Identity {
    pub module: &'static ModuleTable,
    pub name: &'static str,
    /// Each as `module:name`. The bases of the type and those of other variants add to these.
    pub bases: &'static [&'static str],
    /// The place in its table, which is that of the Rust variant.
    pub index: u32,
}

impl PartialEq for Identity {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.module.name == other.module.name
    }
}

/// Whether `statements` holds one that matches the pattern.
macro_rules! has {
    ($statements:expr, $pattern:pat) => {
        $statements.iter().any(|s| matches!(s, $pattern))
    };
}

/// The arguments of the statements of one kind.
macro_rules! arguments {
    ($statements:expr, $kind:ident) => {
        $statements.iter().filter_map(|s| match s {
            $crate::schema::table::Statement::$kind(argument) => Some(*argument),
            _ => None,
        })
    };
}

pub(crate) use {arguments, has};
