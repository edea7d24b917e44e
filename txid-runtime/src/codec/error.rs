//! An error as data, which NETCONF and RESTCONF spell alike.

use super::{Encoder, Metadata, Name, TXID_MODULE};
use crate::Error;
use crate::error::{Info, NETCONF, YANG};
use crate::value::Element;

const MISMATCH: Name = Name::new(
    txid_yang_models::TXID.name,
    TXID_MODULE,
    "txid-value-mismatch-error-info",
);

/// Writes one error as the node `name`. Only NETCONF has a severity, and a path to an rpc.
pub(crate) fn write_error(encoder: &mut dyn Encoder, name: Name, error: &Error, netconf: bool) {
    let error = &error.0;
    encoder.open(name, Metadata::default());
    encoder.text(name.with("error-type"), error.layer.as_str());
    encoder.text(name.with("error-tag"), error.tag.as_str());
    if netconf {
        encoder.text(name.with("error-severity"), "error");
    }
    if let Some(app_tag) = &error.app_tag {
        encoder.text(name.with("error-app-tag"), app_tag);
    }
    if let Some(path) = error.path.as_ref().filter(|path| !path.0.is_empty()) {
        encoder.path(name.with("error-path"), path);
    }
    if let Some((namespace, operation)) = error.operation.as_ref().filter(|_| netconf) {
        let mut path = Element::new(name.namespace, "error-path");
        path.prefixes.push(("nc".into(), NETCONF.into()));
        let prefix = if namespace == NETCONF { "nc" } else { "op" };
        path.prefixes
            .extend((prefix == "op").then(|| (prefix.into(), namespace.clone())));
        encoder.element(&path.with_text(format!("/nc:rpc/{prefix}:{operation}")));
    }
    encoder.text(name.with("error-message"), &error.message);
    if !error.info.is_empty() {
        encoder.open(name.with("error-info"), Metadata::default());
        error.info.iter().for_each(|info| write_info(encoder, info));
        encoder.close();
    }
    encoder.close();
}

fn write_info(encoder: &mut dyn Encoder, info: &Info) {
    match info {
        Info::Element(element) => encoder.element(element),
        Info::NonUnique(path) => encoder.path(Name::new("yang", YANG, "non-unique").entry(), path),
        Info::Mismatch {
            path,
            etag,
            last_modified,
        } => {
            encoder.open(MISMATCH, Metadata::default());
            encoder.path(MISMATCH.with("mismatch-path"), path);
            if let Some(etag) = etag {
                encoder.text(MISMATCH.with("mismatch-etag-value"), etag);
            }
            if let Some(time) = last_modified {
                encoder.text(MISMATCH.with("mismatch-last-modified-value"), time);
            }
            encoder.close();
        }
    }
}
