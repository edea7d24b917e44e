//! Generates the model from published modules.
//!
//! `scripts/test` installs them with pyang. Elsewhere, name their folders in `YANG_MODPATH`.

use std::path::Path;

const ACL: &str = "/ietf-access-control-list:acls";

fn main() -> Result<(), txid_codegen::Error> {
    let mut config = txid_codegen::Config::new().include("../../yang-models/examples");
    let installed = Path::new("../../target/venv/share/yang/modules");
    if installed.exists() {
        config = config
            .include(installed.join("ietf"))
            .include(installed.join("iana"));
    }
    config
        .module("ietf-access-control-list")
        .module("ietf-interfaces")
        .module("ietf-ip")
        .module("iana-if-type")
        .module("example-energy")
        .versioned(ACL)
        .versioned(format!("{ACL}/acl"))
        .versioned(format!("{ACL}/acl/aces"))
        .versioned(format!("{ACL}/acl/aces/ace"))
        .compile()
}
