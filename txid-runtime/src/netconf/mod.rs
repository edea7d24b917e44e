//! NETCONF (RFC 6241): bytes in, bytes out, with no I/O of its own.

mod connection;
pub(crate) mod framing;
mod operations;
mod parameters;
mod read;
mod rpc;

pub(crate) use connection::Connection;

use crate::codec::Name;
use crate::error::NETCONF;
use crate::server::{Builder, Implemented};

pub(crate) const BASE_1_0: &str = "urn:ietf:params:netconf:base:1.0";
pub(crate) const BASE_1_1: &str = "urn:ietf:params:netconf:base:1.1";

const NMDA: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda";

/// A name in NETCONF's own namespace.
pub(crate) const fn name(local: &'static str) -> Name {
    Name::new("ietf-netconf", NETCONF, local)
}

/// Announces what this module implements.
pub(crate) fn install(builder: &mut Builder) {
    let mut features = vec![
        ("writable-running", &["1.0"][..]),
        ("candidate", &["1.0"]),
        ("confirmed-commit", &["1.0", "1.1"]),
        ("rollback-on-error", &["1.0"]),
        ("validate", &["1.0", "1.1"]),
        ("xpath", &["1.0"]),
    ];
    features.extend(
        builder
            .datastore
            .startup
            .then_some(("startup", &["1.0"][..])),
    );
    let defaults = "1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim";
    // The draft's text names the first of the two txid capabilities, and its IANA section the other.
    let others = [
        ("with-defaults", &[defaults][..]),
        ("with-operational-defaults", &["1.0"]),
        ("txid:etag", &["1.0"]),
        ("txid", &["1.0"]),
    ];
    builder
        .capabilities
        .extend([BASE_1_0, BASE_1_1].map(String::from));
    for (name, versions) in features.iter().chain(&others) {
        let capability = |version| format!("urn:ietf:params:netconf:capability:{name}:{version}");
        builder.capabilities.extend(versions.iter().map(capability));
    }
    let features: Vec<_> = features.iter().map(|(name, _)| *name).collect();
    let txid = txid_yang_models::TXID;
    builder.modules.extend([
        Implemented {
            namespace: Some(NETCONF),
            ..Implemented::new("ietf-netconf", "2011-06-01", &features).yang_1()
        },
        Implemented::new("ietf-netconf-with-defaults", "2011-06-01", &[]).yang_1(),
        Implemented::new(
            "ietf-netconf-nmda",
            "2019-01-07",
            &["origin", "with-defaults"],
        ),
        Implemented::new(txid.name, txid.revision, &["last-modified"]),
        Implemented::new("ietf-yang-structure-ext", "2020-06-17", &[]).imported(),
        Implemented::new("ietf-yang-metadata", "2016-08-05", &[]).imported(),
    ]);
}
