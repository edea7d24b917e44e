//! Generates the published ACL model, if `scripts/setup` has installed it.

use std::path::Path;

fn main() -> Result<(), txid_codegen::Error> {
    let installed = Path::new("../target/venv/share/yang/modules");
    println!("cargo::rustc-check-cfg=cfg(standard_modules)");
    println!("cargo::rerun-if-changed={}", installed.display());
    if !installed.exists() {
        return Ok(());
    }
    println!("cargo::rustc-cfg=standard_modules");
    txid_codegen::Config::new()
        .include(installed.join("ietf"))
        .include(installed.join("iana"))
        .module("ietf-access-control-list")
        .module("ietf-interfaces")
        .module("iana-if-type")
        .embed_server_modules(false)
        .compile()
}
