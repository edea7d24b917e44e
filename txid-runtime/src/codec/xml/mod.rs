//! XML (RFC 7950 section 7), streamed from and to the typed tree.

mod decode;
mod escape;
mod reader;
mod tags;
mod writer;

#[cfg(feature = "json")]
pub(super) use decode::check_default;
pub(crate) use decode::{Decoder, ElementScope, misplaced, read_txid};
pub(crate) use reader::{Reader, Tag};
pub(crate) use writer::Writer;

/// The namespace of the `default` attribute of RFC 6243.
const DEFAULT: &str = "urn:ietf:params:xml:ns:netconf:default:1.0";

pub(crate) const ORIGIN: &str = "urn:ietf:params:xml:ns:yang:ietf-origin";

/// The namespace that the prefix `xml` always has.
const XML: &str = "http://www.w3.org/XML/1998/namespace";

pub(crate) fn is_space(text: &str) -> bool {
    text.bytes()
        .all(|b| matches!(b, b' ' | b'\t' | b'\r' | b'\n'))
}
