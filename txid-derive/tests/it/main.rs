//! Tests of the derives, through the runtime that their output calls.

mod collections;
mod export;
mod leaf_types;
mod model;
mod reflection;

#[test]
fn misuse_is_a_compile_error_at_its_place() {
    trybuild::TestCases::new().compile_fail("tests/misuse/*.rs");
}
