//! Derive macros for txid-runtime.
