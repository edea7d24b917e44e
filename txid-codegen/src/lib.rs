//! Compiles YANG modules into Rust types for txid-runtime.
