//! The parser that pest generates from yang.pest.
//!
//! It is kept in the repository because pest's generator needs a C compiler, which users of this
//! crate then do not.

// Not all that pest generates is used.
#![allow(dead_code)]

pub(super) struct Grammar;

include!("yang.pest.rs");

#[test]
fn the_parser_is_that_of_the_grammar() {
    let grammar = include_str!("yang.pest");
    let input = quote::quote!(#[grammar_inline = #grammar] struct Grammar;);
    let parser = syn::parse2(pest_generator::derive_parser(input, false)).unwrap();
    let parser = format!(
        "// @generated from yang.pest by the test in syntax.rs.\n{}",
        prettyplease::unparse(&parser)
    );
    if parser != include_str!("yang.pest.rs") {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/yang/yang.pest.rs");
        std::fs::write(path, parser).unwrap();
        panic!("yang.pest.rs was out of date, and has been written again");
    }
}
