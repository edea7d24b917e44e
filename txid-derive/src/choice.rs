//! `#[derive(Choice)]`.

use std::iter::once;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Fields, Result, Variant};

use crate::field::{Field, PLACED, Role, places};
use crate::options::{Name, Options, Place, Setting, Siblings};
use crate::{description, statements};

const ENUM: Place = Place("a choice's enum", &[&["module"]]);
const CASE: Place = Place("a case", &[PLACED, &["name"]]);

struct Case<'a> {
    variant: &'a Variant,
    name: Name,
    /// Empty for a case of one node, whose field has them all.
    options: Options,
    fields: Vec<Field<'a>>,
}

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let ident = &input.ident;
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(ident, "`Choice` needs an enum"));
    };
    let options = Options::of(&input.attrs, &ENUM)?;
    let cases: Vec<_> = data
        .variants
        .iter()
        .map(Case::read)
        .collect::<Result<_>>()?;
    let (mut case_names, mut node_names) = (Siblings::default(), Siblings::default());
    let (mut entries, mut checks) = (Vec::new(), Vec::new());
    for case in &cases {
        let module = case.module().or(options.get("module"));
        case_names.add(&case.name, module)?;
        for field in case.fields.iter().filter(|f| f.role != Role::Flatten) {
            node_names.add(&field.name, field.options.get("module").or(module))?;
        }
        entries.push(case.entry(module)?);
        for field in &case.fields {
            checks.push(field.deferred_check()?);
        }
    }

    let (count, places) = (cases.len(), places(cases.len()));
    let variants: Vec<_> = cases.iter().map(|case| &case.variant.ident).collect();
    let (gets, swaps) = (cases.iter().map(Case::get), cases.iter().map(Case::swap));
    Ok(quote! {
        static __CASES: [__t::Case; #count] = [#(#entries),*];
        #(#checks)*
        impl __p::Choice for #ident {
            const CASES: &'static [__t::Case] = &__CASES;

            fn get(&self, __route: &[u16]) -> __O<__p::DataRef<'_>> {
                let (__case, __route) = (__p::first(__route), __p::rest(__route));
                match *self { #(Self::#variants { .. } if __case == #places => #gets,)* _ => __O::None }
            }
            fn swap(
                __slot: &mut __O<Self>,
                __route: &[u16],
                __new: __O<__p::Data>,
            ) -> __O<__p::Data> {
                if __route.is_empty() {
                    *__slot = __O::None;
                    return __O::None;
                }
                let (__case, __route) = (__p::first(__route), __p::rest(__route));
                let __selected = match __slot {
                    #(__O::Some(Self::#variants { .. }) => __case == #places,)*
                    _ => false,
                };
                if !__selected && __new.is_none() {
                    return __O::None;
                }
                match __case { #(#places => { #swaps })* _ => __O::None }
            }
        }
    })
}

impl<'a> Case<'a> {
    fn read(variant: &'a Variant) -> Result<Self> {
        if let Fields::Unnamed(held) = &variant.fields {
            if held.unnamed.len() != 1 {
                let message = "a case holds one node, or has named fields";
                return Err(Error::new_spanned(held, message));
            }
            let field = Field::only(variant, &held.unnamed[0])?;
            return Ok(Self {
                variant,
                name: field.name.clone(),
                options: Options::default(),
                fields: vec![field],
            });
        }
        let options = Options::of(&variant.attrs, &CASE)?;
        let fields: Vec<_> = variant
            .fields
            .iter()
            .map(Field::named)
            .collect::<Result<_>>()?;
        if let Some(key) = fields.iter().find_map(|field| field.options.get("key")) {
            return Err(key.error("a key cannot be in a case"));
        }
        Ok(Self {
            variant,
            name: options.type_name(&variant.ident).identifier()?,
            options,
            fields,
        })
    }

    fn only(&self) -> Option<&Field<'a>> {
        self.fields.first().filter(|field| field.role == Role::Only)
    }

    fn module(&self) -> Option<&Setting> {
        let options = self.only().map_or(&self.options, |field| &field.options);
        options.get("module")
    }

    fn entry(&self, module: Option<&Setting>) -> Result<TokenStream> {
        let own = match self.only() {
            Some(_) => &[],
            None => &*self.variant.attrs,
        };
        let modules = self.fields.iter().filter_map(|f| f.options.get("module"));
        let descriptions = description::statement(
            once(own).chain(self.fields.iter().map(|field| field.attributes)),
            module.into_iter().chain(modules),
        );
        let (name, module) = (&self.name, statements::module(module));
        let statements = statements::emit(&self.options)?;
        let fields = self
            .fields
            .iter()
            .map(Field::entry)
            .collect::<Result<Vec<_>>>()?;
        Ok(quote! {
            __t::Case {
                name: #name,
                statements: &[#module #statements #descriptions],
                fields: &[#(#fields),*],
            }
        })
    }

    /// The pattern for each field, which binds it to `__field`.
    fn patterns(&self) -> impl Iterator<Item = TokenStream> {
        let variant = &self.variant.ident;
        self.fields.iter().map(move |field| match field {
            Field {
                role: Role::Only, ..
            } => quote!(Self::#variant(__field)),
            Field { ident, .. } => quote!(Self::#variant { #ident: __field, .. }),
        })
    }

    fn get(&self) -> TokenStream {
        let (patterns, places) = (self.patterns(), places(self.fields.len()));
        let gets = self
            .fields
            .iter()
            .map(|field| field.get(quote!((*__field))));
        quote!(match (__p::first(__route), self) { #((#places, #patterns) => #gets,)* _ => __O::None })
    }

    fn swap(&self) -> TokenStream {
        let variant = &self.variant.ident;
        if let Some(Field { ty, .. }) = self.only() {
            return quote! {
                match __p::swap_case::<#ty, Self>(__slot, Self::#variant, __new) {
                    __O::Some(Self::#variant(__old)) => <#ty as __p::Held>::into_data(__old),
                    _ => __O::None,
                }
            };
        }
        let (patterns, places) = (self.patterns(), places(self.fields.len()));
        let vacant = self.fields.iter().map(Field::vacant);
        let swaps = self
            .fields
            .iter()
            .map(|field| field.swap(quote!((*__field))));
        quote! {
            if !__selected {
                *__slot = __O::Some(Self::#variant { #(#vacant),* });
            }
            match (__p::first(__route), __slot) { #((#places, __O::Some(#patterns)) => #swaps,)* _ => __O::None }
        }
    }
}
