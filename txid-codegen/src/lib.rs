//! Compiles YANG modules into Rust types for txid-runtime.
//!
//! List the modules in `build.rs`:
//!
//! ```no_run
//! fn main() -> Result<(), txid_codegen::Error> {
//!     txid_codegen::Config::new()
//!         .include("yang")
//!         .module("ietf-interfaces")
//!         .module("ietf-ip")
//!         .compile()
//! }
//! ```
//!
//! Then `mod model { txid_runtime::include_model!(); }` defines `model::Root` and all below it.

// Text becomes statements, and those a resolved schema.
mod diagnostic;
mod resolve;
mod schema;
mod yang;

// The schema is printed, or named and written as Rust.
mod dump;
mod emit;
mod model;
mod naming;
mod select;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
mod tree;

mod cargo;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
mod config;
mod error;

pub use config::Config;
pub use error::Error;
