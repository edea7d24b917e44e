//! The derives for the types of leaves.

use std::collections::HashSet;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::{Data, DeriveInput, Error, Fields, Ident, Result, Type, Variant};

use crate::field::places;
use crate::options::{Name, Options, Place, Siblings, integer};
use crate::restrictions::{self, deferred};
use crate::statements::{self, RESTRICTIONS, is_qualified_name, module_table};

pub fn enumeration(input: &DeriveInput) -> Result<TokenStream> {
    Options::of(&input.attrs, &Place("an enumeration", &[]))?;
    let variants = unit_variants(input, "Enumeration")?;
    let (mut siblings, mut values) = (Siblings::default(), Numbering::new("value"));
    let mut entries = Vec::new();
    for (variant, index) in variants.iter().zip(0u32..) {
        let options = Options::of(&variant.attrs, &Place("an enum", &[&["name", "value"]]))?;
        let name = options.type_name(&variant.ident);
        if name.text.is_empty() || name.text.trim() != name.text {
            let message = "an enum's name is not empty, and has no white space at its ends";
            return Err(Error::new(name.span, message));
        }
        siblings.add(&name, None)?;
        let given = match (options.number("value")?, &variant.discriminant) {
            (None, Some((_, value))) => Some(integer.parse2(value.to_token_stream())?),
            (given, _) => given,
        };
        let value: i32 = values.assign(given, variant.ident.span())?;
        entries.push(quote!(__t::Enum { name: #name, value: #value, index: #index }));
    }
    let yang = quote!(Enumeration(&__TABLE));
    Ok(listed(input, &variants, &quote!(Enum), &entries, yang))
}

pub fn identityref(input: &DeriveInput) -> Result<TokenStream> {
    const IDENTITY: Place = Place("an identity", &[&["name", "module", "base"]]);
    let variants = unit_variants(input, "Identityref")?;
    let common = Options::of(
        &input.attrs,
        &Place("an identityref", &[&["module", "base"]]),
    )?;
    common.required("base", input.ident.span())?;
    let (mut siblings, mut entries) = (Siblings::default(), Vec::new());
    for (variant, index) in variants.iter().zip(0u32..) {
        let options = Options::of(&variant.attrs, &IDENTITY)?;
        let name = options.type_name(&variant.ident).identifier()?;
        let module = match options.get("module") {
            Some(module) => module,
            None => common.required("module", input.ident.span())?,
        };
        siblings.add(&name, Some(module))?;
        let (module, bases) = (module_table(module), bases(&options)?);
        entries.push(quote! {
            __t::Identity { module: #module, name: #name, bases: #bases, index: #index }
        });
    }
    let bases = bases(&common)?;
    let yang = quote!(Identityref { bases: #bases, identities: &__TABLE });
    Ok(listed(input, &variants, &quote!(Identity), &entries, yang))
}

fn bases(options: &Options) -> Result<TokenStream> {
    let bases: Vec<_> = options.all("base").filter_map(|base| base.text()).collect();
    for Name { text, span } in bases.iter().copied().map(Name::from) {
        if !text.contains(':') || !is_qualified_name(&text) {
            return Err(Error::new(span, "a base is written \"module:identity\""));
        }
    }
    Ok(quote!(&[#(#bases),*]))
}

/// A type whose variants are the entries of a table. `kind` names both them and their `Value`.
fn listed(
    input: &DeriveInput,
    variants: &[&Variant],
    kind: &TokenStream,
    entries: &[TokenStream],
    yang: TokenStream,
) -> TokenStream {
    let (count, places) = (entries.len(), places(entries.len()));
    let idents: Vec<_> = variants.iter().map(|variant| &variant.ident).collect();
    let to_value = match count {
        0 => quote!(match *self {}),
        _ => quote!(__p::Value::#kind(&__TABLE[match self { #(Self::#idents => #places),* }])),
    };
    let from_value = quote! {
        let __p::Value::#kind(__entry) = __value else { return __O::None };
        match __entry.index { #(#places => __O::Some(Self::#idents),)* _ => __O::None }
    };
    let traits = leaf_value(&input.ident, yang, to_value, from_value);
    quote!(static __TABLE: [__t::#kind; #count] = [#(#entries),*]; #traits)
}

pub fn bits(input: &DeriveInput) -> Result<TokenStream> {
    Options::of(&input.attrs, &Place("a bits type", &[]))?;
    let refusal = || Error::new_spanned(&input.ident, "`Bits` needs a struct with named fields");
    let Data::Struct(data) = &input.data else {
        return Err(refusal());
    };
    let (mut siblings, mut positions) = (Siblings::default(), Numbering::new("position"));
    let (mut idents, mut entries) = (Vec::new(), Vec::new());
    for (field, index) in data.fields.iter().zip(0u32..) {
        let ident = field.ident.as_ref().ok_or_else(refusal)?;
        if !field.ty.to_token_stream().to_string().ends_with("bool") {
            return Err(Error::new_spanned(&field.ty, "a bit is a `bool`"));
        }
        let options = Options::of(&field.attrs, &Place("a bit", &[&["name", "position"]]))?;
        let name = options.field_name(ident).identifier()?;
        siblings.add(&name, None)?;
        let position: u32 = positions.assign(options.number("position")?, ident.span())?;
        entries.push(quote!(__t::Bit { name: #name, position: #position, index: #index }));
        idents.push(ident);
    }
    let (count, places) = (entries.len(), places(entries.len()));
    let traits = leaf_value(
        &input.ident,
        quote!(Bits(&__TABLE)),
        quote!(__p::Value::bits(&__TABLE, &[#(self.#idents),*])),
        quote! {
            let __p::Value::Bits(__set) = __value else { return __O::None };
            __O::Some(Self { #(#idents: __set.contains(&&__TABLE[#places])),* })
        },
    );
    Ok(quote!(static __TABLE: [__t::Bit; #count] = [#(#entries),*]; #traits))
}

pub fn union(input: &DeriveInput) -> Result<TokenStream> {
    Options::of(&input.attrs, &Place("a union", &[]))?;
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(&input.ident, "`Union` needs an enum"));
    };
    if data.variants.is_empty() {
        return Err(Error::new_spanned(&input.ident, "a union needs a member"));
    }
    let (mut idents, mut types, mut members) = (Vec::new(), Vec::new(), Vec::new());
    let mut checks = Vec::new();
    for variant in &data.variants {
        let ty = content(&variant.ident, &variant.fields, "a member of a union")?;
        let options = Options::of(&variant.attrs, &Place("a union's member", &[RESTRICTIONS]))?;
        let (member, check) = restricted(&variant.ident, ty, &options)?;
        members.push(member);
        checks.extend(check);
        idents.push(&variant.ident);
        types.push(ty);
    }
    let places = places(members.len());
    let traits = leaf_value(
        &input.ident,
        quote!(Union(&[#(__t::Type::#members),*])),
        quote! {
            let (__place, __member) = match self {
                #(Self::#idents(__held) => (#places, <#types as __p::LeafValue>::to_value(__held))),*
            };
            __p::Value::Member(__place, __p::Box::new(__member))
        },
        quote! {
            let __p::Value::Member(__place, __member) = __value else { return __O::None };
            __O::Some(match __place {
                #(#places => Self::#idents(<#types as __p::LeafValue>::from_value(*__member)?),)*
                _ => return __O::None,
            })
        },
    );
    Ok(quote!(#traits #(#checks)*))
}

pub fn typedef(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new_spanned(&input.ident, "`Typedef` needs a struct"));
    };
    let ty = content(&input.ident, &data.fields, "a typedef")?;
    let options = Options::of(&input.attrs, &Place("a typedef", &[RESTRICTIONS]))?;
    let (yang, check) = restricted(&input.ident, ty, &options)?;
    let traits = leaf_value(
        &input.ident,
        yang,
        quote!(<#ty as __p::LeafValue>::to_value(&self.0)),
        quote!(__O::Some(Self(<#ty as __p::LeafValue>::from_value(__value)?))),
    );
    Ok(quote!(#traits #check))
}

/// The variant of the runtime's `Type`, and the check of its restrictions if it has any.
fn restricted(
    owner: &Ident,
    ty: &Type,
    options: &Options,
) -> Result<(TokenStream, Option<TokenStream>)> {
    restrictions::check(ty, options)?;
    let (base, statements) = (
        quote!(<#ty as __p::LeafValue>::TYPE),
        statements::emit(options)?,
    );
    let check = (!statements.is_empty()).then(|| {
        deferred(
            owner.span(),
            quote!(__p::restriction_misuse(__O::Some(#base), &[#statements])),
        )
    });
    Ok((quote!(Restricted(#base, &[#statements])), check))
}

/// The type that a newtype or a variant wraps.
fn content<'a>(owner: &Ident, fields: &'a Fields, what: &str) -> Result<&'a Type> {
    match fields {
        Fields::Unnamed(fields) if fields.unnamed.len() == 1 => {
            Options::of(&fields.unnamed[0].attrs, &Place("the wrapped type", &[]))?;
            Ok(&fields.unnamed[0].ty)
        }
        _ => {
            let message = format!("{what} wraps one leaf type, as in `{owner}(u8)`");
            Err(Error::new_spanned(owner, message))
        }
    }
}

fn unit_variants<'a>(input: &'a DeriveInput, derive: &str) -> Result<Vec<&'a Variant>> {
    let refusal = |at| Error::new_spanned(at, format!("`{derive}` needs an enum of unit variants"));
    let Data::Enum(data) = &input.data else {
        return Err(refusal(&input.ident));
    };
    let variants = data.variants.iter().map(|variant| match variant.fields {
        Fields::Unit => Ok(variant),
        _ => Err(refusal(&variant.ident)),
    });
    variants.collect()
}

fn leaf_value(
    ident: &Ident,
    yang: TokenStream,
    to_value: TokenStream,
    from_value: TokenStream,
) -> TokenStream {
    quote! {
        impl __p::LeafValue for #ident {
            const TYPE: &'static __t::Type = &__t::Type::#yang;

            fn to_value(&self) -> __p::Value<'_> { #to_value }

            fn from_value(__value: __p::Value<'_>) -> __O<Self> { #from_value }
        }
        impl ::core::fmt::Display for #ident {
            #[inline]
            fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(&__p::LeafValue::to_value(self), __f)
            }
        }
        impl ::core::str::FromStr for #ident {
            type Err = __p::ParseValueError;

            #[inline]
            fn from_str(__text: &str) -> ::core::result::Result<Self, __p::ParseValueError> {
                __p::from_str(__text)
            }
        }
    }
}

/// Assigns enums their values and bits their positions (RFC 7950 sections 9.6.4.2 and 9.7.4.2).
struct Numbering {
    what: &'static str,
    used: HashSet<i64>,
    highest: Option<i64>,
}

impl Numbering {
    fn new(what: &'static str) -> Self {
        let (used, highest) = (HashSet::new(), None);
        Self {
            what,
            used,
            highest,
        }
    }

    fn assign<T: TryFrom<i64>>(&mut self, given: Option<i64>, span: Span) -> Result<T> {
        let number = given.unwrap_or(self.highest.map_or(0, |highest| highest + 1));
        self.highest = self.highest.max(Some(number));
        let refusal = |why| Error::new(span, format!("the {} {number} {why}", self.what));
        if !self.used.insert(number) {
            return Err(refusal("is used twice"));
        }
        number.try_into().map_err(|_| refusal("is out of range"))
    }
}
