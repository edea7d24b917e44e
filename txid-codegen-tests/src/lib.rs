//! Generated models, as a library so that rustc, Clippy, rustdoc and the doctests all see them.

#![deny(warnings)]

/// One of each construct.
pub mod mapping {
    txid_runtime::include_model!();
}

/// Constructs whose behaviour shows only on a running device.
pub mod corners {
    txid_runtime::include_model!("corners");
}

/// Legal YANG that trips code generators.
#[cfg(awkward)]
pub mod awkward {
    txid_runtime::include_model!("awkward");
}

#[cfg(test)]
mod tests;
