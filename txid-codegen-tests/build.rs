//! Generates the models under test.

use std::path::Path;

use txid_codegen::{Config, Error};

const MODELS: &str = "../txid-codegen/tests/models";
const SHARED_MODELS: &str = "../../shared/acceptance/models";

fn main() -> Result<(), Error> {
    Config::new()
        .include(MODELS)
        .module("mapping")
        .module("mapping-vendor")
        .derive("/mapping:ports/port/limits", "Eq")
        .compile()?;
    // `compile` would print the intended warnings of corners-old at every build.
    let config = Config::new().include(MODELS).module("corners");
    let corners = config.module("corners-old").generate()?;
    let out_dir = std::env::var_os("OUT_DIR").expect("Cargo sets it");
    std::fs::write(Path::new(&out_dir).join("corners.rs"), corners).expect("OUT_DIR is writable");

    println!("cargo::rustc-check-cfg=cfg(awkward)");
    if Path::new(SHARED_MODELS).is_dir() {
        println!("cargo::rustc-cfg=awkward");
        let config = Config::new().name("awkward").include(SHARED_MODELS);
        config.module("awkward").module("awkward-twin").compile()?;
    }
    Ok(())
}
