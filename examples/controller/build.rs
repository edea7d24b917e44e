//! Generates the model.

fn main() -> Result<(), txid_codegen::Error> {
    txid_codegen::Config::new()
        .include("../../yang-models/examples")
        .module("example-switch")
        .compile()
}
