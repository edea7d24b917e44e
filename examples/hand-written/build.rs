//! Generates the types of the module that is written in YANG.

fn main() -> Result<(), txid_codegen::Error> {
    txid_codegen::Config::new()
        .include("yang")
        .module("example-sensors")
        .compile()
}
