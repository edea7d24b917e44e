//! JSON (RFC 7951) with metadata (RFC 7952), streamed from and to the typed tree.

mod anydata;
mod decode;
mod reader;
mod writer;

#[cfg(feature = "restconf")]
pub(crate) use decode::txid_annotations;
pub(crate) use decode::{Decoder, Member};
pub(crate) use reader::Json;
pub(crate) use writer::Writer;

/// The annotation of RFC 8040 section 4.8.9.
const DEFAULT: &str = "ietf-netconf-with-defaults:default";

/// The module, if there is one, and the identifier of a member's name.
pub(crate) fn split(name: &str) -> (Option<&str>, &str) {
    match name.split_once(':') {
        Some((module, local)) => (Some(module), local),
        None => (None, name),
    }
}
