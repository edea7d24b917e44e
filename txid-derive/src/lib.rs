//! The derive macros of `txid_runtime`, which re-exports them.

mod choice;
mod container;
mod description;
mod field;
mod leaf_type;
mod module;
mod operation;
mod options;
mod statements;

use proc_macro::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Result};

/// Declares a YANG module.
#[proc_macro_derive(Module, attributes(yang))]
pub fn module(input: TokenStream) -> TokenStream {
    expand(input, module::derive)
}

/// Makes a struct's fields YANG nodes.
#[proc_macro_derive(Container, attributes(yang))]
pub fn container(input: TokenStream) -> TokenStream {
    expand(input, container::derive)
}

/// Makes an enum's variants the cases of a choice.
#[proc_macro_derive(Choice, attributes(yang))]
pub fn choice(input: TokenStream) -> TokenStream {
    expand(input, choice::derive)
}

/// Makes an enum of unit variants an `enumeration`.
#[proc_macro_derive(Enumeration, attributes(yang))]
pub fn enumeration(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::enumeration)
}

/// Makes a struct of `bool` fields a `bits` type.
#[proc_macro_derive(Bits, attributes(yang))]
pub fn bits(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::bits)
}

/// Makes an enum of leaf types a `union`.
#[proc_macro_derive(Union, attributes(yang))]
pub fn union(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::union)
}

/// Makes an enum of unit variants an `identityref`.
#[proc_macro_derive(Identityref, attributes(yang))]
pub fn identityref(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::identityref)
}

/// Makes a newtype a leaf type with restrictions.
#[proc_macro_derive(Typedef, attributes(yang))]
pub fn typedef(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::typedef)
}

/// Declares an rpc or an action.
#[proc_macro_derive(Operation, attributes(yang))]
pub fn operation(input: TokenStream) -> TokenStream {
    expand(input, operation::derive)
}

type Derive = fn(&DeriveInput) -> Result<proc_macro2::TokenStream>;

fn expand(input: TokenStream, derive: Derive) -> TokenStream {
    let items = syn::parse(input).and_then(|input: DeriveInput| {
        if !input.generics.params.is_empty() {
            let message = "the types of a YANG model cannot be generic";
            return Err(Error::new_spanned(input.generics, message));
        }
        derive(&input)
    });
    match items {
        // The aliases shadow none of the model's names, and keep a large model's output short.
        Ok(items) => quote! {
            const _: () = {
                use ::core::option::Option as __O;
                use ::txid_runtime::__private::{self as __p, table as __t};
                #items
            };
        },
        Err(error) => error.into_compile_error(),
    }
    .into()
}
