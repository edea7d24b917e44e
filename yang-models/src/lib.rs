//! The YANG modules of the transaction id mechanism (draft-ietf-netconf-transaction-id-11).
//!
//! The generator resolves imports against these texts, and a device serves them with `get-schema`.

#![no_std]

/// A YANG module's text, with the facts from its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Module {
    /// The module's name.
    pub name: &'static str,
    /// The date of its newest revision.
    pub revision: &'static str,
    /// Its XML namespace.
    pub namespace: &'static str,
    /// The prefix that it gives itself.
    pub prefix: &'static str,
    /// Its YANG text.
    pub text: &'static str,
}

macro_rules! module {
    ($name:literal, $prefix:literal) => {
        Module {
            name: $name,
            revision: "2025-08-01",
            namespace: concat!("urn:ietf:params:xml:ns:yang:", $name),
            prefix: $prefix,
            text: include_str!(concat!("../modules/", $name, ".yang")),
        }
    };
}

/// `ietf-netconf-txid`: the txid types, the `versioned-node` extension and the edit parameters.
pub const TXID: Module = module!("ietf-netconf-txid", "ietf-netconf-txid");

/// `ietf-netconf-txid-yang-push`: txids in YANG-Push updates.
pub const TXID_YANG_PUSH: Module = module!("ietf-netconf-txid-yang-push", "ietf-netconf-txid-yp");

/// `ietf-netconf-txid-nmda-compare`: txids in the result of `compare`.
pub const TXID_NMDA_COMPARE: Module = module!(
    "ietf-netconf-txid-nmda-compare",
    "ietf-netconf-txid-nmda-compare"
);

/// Every module of this crate.
pub const ALL: &[Module] = &[TXID, TXID_YANG_PUSH, TXID_NMDA_COMPARE];

#[cfg(test)]
mod tests {
    extern crate std;
    use std::format;

    #[test]
    fn the_facts_agree_with_the_texts() {
        for module in super::ALL {
            for statement in [
                format!("module {} {{", module.name),
                format!("\n  revision {} {{", module.revision),
                format!("\n  namespace \"{}\";", module.namespace),
                format!("\n  prefix {};", module.prefix),
            ] {
                assert!(module.text.contains(&statement), "{statement}");
            }
        }
    }
}
