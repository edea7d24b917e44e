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
    let config = Config::new().name("corners").include(MODELS);
    config.module("corners").compile()?;

    println!("cargo::rustc-check-cfg=cfg(awkward)");
    if Path::new(SHARED_MODELS).is_dir() {
        println!("cargo::rustc-cfg=awkward");
        let config = Config::new().name("awkward").include(SHARED_MODELS);
        config.module("awkward").module("awkward-twin").compile()?;
    }
    Ok(())
}
