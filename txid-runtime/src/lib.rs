//! Typed YANG configuration whose transaction ids stay current, and the servers over it.

// The lower layers have parts that only an optional feature uses. The full build is the one linted.
#![cfg_attr(not(feature = "full"), allow(dead_code, unused_imports))]

// Lets the derives' output name this crate from inside it.
extern crate self as txid_runtime;

mod codec;
mod datastore;
mod device;
mod document;
mod edit;
mod error;
mod export;
mod filter;
mod netconf;
mod operation;
mod schema;
mod server;
mod sort;
mod transport;
mod tree;
mod validate;
mod value;
mod xpath;

pub mod auth;
#[cfg(feature = "client")]
pub mod client;
pub mod handler;
#[cfg(feature = "json")]
pub mod json;
mod nacm;
#[cfg(feature = "push")]
pub mod push;
#[cfg(feature = "restconf")]
mod restconf;
pub mod storage;
pub mod xml;

pub use datastore::{Datastore, Snapshot};
pub use device::{Device, Server};
pub use error::{Error, ErrorTag};
pub use export::export_yang;
/// The crate whose types [`Server::serve_restconf`] takes and gives.
#[cfg(feature = "restconf")]
pub use http;
pub use operation::Operation;
pub use schema::Module;
pub use server::{Limits, User};
pub use tree::{
    Container, InteriorNode, IntoKey, Keyed, LeafList, List, ListEntry, ListOrder, Sequence,
    SystemOrdered, Txid, UserOrdered, Versioned,
};
pub use txid_derive::*;
pub use value::{
    Anydata, Decimal64, Empty, InstanceIdentifier, LeafValue, ParseValueError, XPath, inet,
};

/// Includes the Rust that `txid_codegen::Config::compile` generated in `build.rs`.
///
/// With a name, it includes the model that was compiled under that name.
#[macro_export]
macro_rules! include_model {
    () => {
        $crate::include_model!("txid_model");
    };
    ($name:literal) => {
        ::core::include!(::core::concat!(::core::env!("OUT_DIR"), "/", $name, ".rs"));
    };
}

/// What the derives' output uses. It is no part of the interface, and changes without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::export::EXPORTER;
    pub use crate::schema::table;
    pub use crate::tree::field::*;
    pub use crate::tree::{Data, DataRef, Reflect};
    pub use crate::value::{Value, from_str};
}
