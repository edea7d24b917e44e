//! `#[derive(Container)]`.

use std::iter::once;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Result};
use txid_syntax::MAX_KEYS;

use crate::field::{Field, Role, argument_of, places};
use crate::options::{Options, Place, Siblings};
use crate::{description, statements};

const STRUCT: Place = Place(
    "a struct",
    &[
        &["name", "module", "modules", "operation", "notification"],
        &["must", "default_deny_all", "parent_when"],
    ],
);

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let ident = &input.ident;
    let Data::Struct(data) = &input.data else {
        let message = "`Container` needs a struct; an enum of cases derives `Choice`";
        return Err(Error::new_spanned(ident, message));
    };
    let options = Options::of(&input.attrs, &STRUCT)?;
    let name = options.type_name(ident).identifier()?;
    let fields: Vec<_> = data
        .fields
        .iter()
        .map(Field::named)
        .collect::<Result<_>>()?;
    let mut siblings = Siblings::default();
    for field in fields.iter().filter(|field| field.role != Role::Flatten) {
        siblings.add(
            &field.name,
            field.options.get("module").or(options.get("module")),
        )?;
    }
    let (keys, others) = fields.split_at(key_count(&fields)?);

    let entries = fields
        .iter()
        .map(Field::entry)
        .collect::<Result<Vec<_>>>()?;
    let statements = statements::emit(&options)?;
    let all_options = once(&options).chain(fields.iter().map(|field| &field.options));
    let descriptions = description::statement(
        once(&*input.attrs).chain(fields.iter().map(|field| field.attributes)),
        all_options.filter_map(|options| options.get("module")),
    );
    let module = match options.get("module").map(statements::module_table) {
        Some(table) => quote!(__O::Some(#table)),
        None => quote!(__O::None),
    };
    let (constructor, keyed) = match keys {
        [] => (quote!(new_container), None),
        _ => (quote!(new_entry), Some(keyed(input, keys, others))),
    };
    let reflection = reflection(&fields);
    let getters = getters(input, &data.fields, &fields);
    let checks = fields
        .iter()
        .map(Field::deferred_check)
        .collect::<Result<Vec<_>>>()?;
    Ok(quote! {
        static __TABLE: __t::Table = __t::Table {
            name: #name,
            module: #module,
            fields: &[#(#entries),*],
            statements: &[#statements #descriptions],
            type_id: __p::TypeId::of::<#ident>,
            new: __p::#constructor::<#ident>,
            empty: __p::OnceLock::new(),
        };
        impl __p::InteriorNode for #ident {
            fn table() -> &'static __t::Table {
                &__TABLE
            }
        }
        impl __p::Reflect for #ident { #reflection }
        #(#checks)*
        #keyed
        #getters
    })
}

fn key_count(fields: &[Field]) -> Result<usize> {
    let count = fields.iter().take_while(|f| f.role == Role::Key).count();
    if let Some(late) = fields[count..].iter().find(|f| f.role == Role::Key) {
        let message = "keys come before all other fields";
        return Err(Error::new_spanned(late.ident, message));
    }
    if count > MAX_KEYS {
        let message = format!("a list can have at most {MAX_KEYS} keys");
        return Err(Error::new_spanned(fields[MAX_KEYS].ident, message));
    }
    Ok(count)
}

fn reflection(fields: &[Field]) -> TokenStream {
    let places = places(fields.len());
    let gets = fields.iter().map(|field| field.get(field.place()));
    let swaps = fields.iter().map(|field| field.swap(field.place()));
    quote! {
        fn get(&self, __route: &[u16]) -> __O<__p::DataRef<'_>> {
            match __p::first(__route) { #(#places => #gets,)* _ => __O::None }
        }
        fn swap(&mut self, __route: &[u16], __new: __O<__p::Data>) -> __O<__p::Data> {
            match __p::first(__route) { #(#places => #swaps,)* _ => __O::None }
        }
        fn duplicate(&self) -> __p::Box<dyn __p::Reflect> {
            __p::Box::new(__p::Clone::clone(self))
        }
    }
}

fn keyed(input: &DeriveInput, keys: &[Field], others: &[Field]) -> TokenStream {
    let (ident, visibility) = (&input.ident, &input.vis);
    let (key_type, key_fields) = match keys {
        [Field { ident, ty, .. }] => (quote!(#ty), quote!(#ident: __key,)),
        _ => {
            let types = keys.iter().map(|key| key.ty);
            let (idents, places) = (keys.iter().map(|key| key.ident), places(keys.len()));
            (quote!((#(#types),*)), quote!(#(#idents: __key.#places,)*))
        }
    };
    let others = others.iter().map(Field::vacant);
    quote! {
        impl __p::ListEntry for #ident {
            type Key = #key_type;

            fn from_key(__key: Self::Key) -> Self {
                Self { #key_fields #(#others),* }
            }
        }
        impl #ident {
            /// An entry with nothing in it but its key.
            #visibility fn with_key(key: impl __p::IntoKey<#key_type>) -> Self {
                __p::ListEntry::from_key(__p::IntoKey::into_key(key))
            }
        }
    }
}

/// The `_or_default` methods.
fn getters(input: &DeriveInput, syntax: &Fields, fields: &[Field]) -> Option<TokenStream> {
    let mut methods = TokenStream::new();
    for (field, syntax) in fields.iter().zip(syntax) {
        if field.role != Role::Node || !field.options.has("default") {
            continue;
        }
        let (ident, visibility) = (field.ident, &syntax.vis);
        let mut defaults = field.options.all("default");
        let (output, body) = if let Some(value) = argument_of(field.ty, "Option") {
            let default = defaults.next();
            (
                quote!(#value),
                quote!(__p::or_default(&self.#ident, #default)),
            )
        } else if let Some(value) = argument_of(field.ty, "LeafList") {
            let body = quote!(__p::or_defaults(&self.#ident, &[#(#defaults),*]));
            (quote!(::std::vec::Vec<#value>), body)
        } else {
            continue;
        };
        let rust_name = ident.unraw().to_string();
        let method = format_ident!("{}_or_default", rust_name.trim_end_matches('_'));
        let doc = format!("`{}`, or its default if it is not set.", field.name.text);
        methods.extend(quote! {
            #[doc = #doc]
            #[inline]
            #visibility fn #method(&self) -> #output { #body }
        });
    }
    let ident = &input.ident;
    (!methods.is_empty()).then(|| quote!(impl #ident { #methods }))
}
