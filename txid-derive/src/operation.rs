//! `#[derive(Operation)]`.

use std::iter::once;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{DeriveInput, Result};

use crate::module::require_unit_struct;
use crate::options::{Options, Place};
use crate::{description, statements};

const OPERATION: Place = Place(
    "an operation",
    &[
        &["name", "module", "input", "output"],
        &["default_deny_all", "parent_when"],
    ],
);

pub fn derive(item: &DeriveInput) -> Result<TokenStream> {
    let ident = &item.ident;
    require_unit_struct(item, "Operation")?;
    let options = Options::of(&item.attrs, &OPERATION)?;
    let name = options.type_name(ident).identifier()?;
    let [input, output] = ["input", "output"].map(|part| {
        options
            .get(part)
            .map_or(quote!(()), ToTokens::to_token_stream)
    });
    let module = options.get("module");
    let description = description::statement(once(&*item.attrs), module.into_iter());
    let (module, statements) = (statements::module(module), statements::emit(&options)?);
    Ok(quote! {
        static __TABLE: __t::OperationTable = __t::OperationTable {
            name: #name,
            statements: &[#module #statements #description],
            type_id: __p::TypeId::of::<#ident>,
            input: <#input as __p::InteriorNode>::table,
            output: <#output as __p::InteriorNode>::table,
        };
        impl __p::Operation for #ident {
            type Input = #input;
            type Output = #output;

            fn table() -> &'static __t::OperationTable {
                &__TABLE
            }
        }
    })
}
