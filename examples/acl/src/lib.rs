//! The published access control list, interface and IP modules as Rust types.

/// What `build.rs` generated.
pub mod model {
    txid_runtime::include_model!();
}
