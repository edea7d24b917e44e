//! A field of a struct or of a case, or the one node of a case.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Error, GenericArgument, Ident, PathArguments, Result, Type};

use crate::options::{Argument, Name, Options, Place};
use crate::restrictions::{self, deferred};
use crate::statements::{self, RESTRICTIONS};

/// The options of everything that stands in a schema tree.
pub const PLACED: &[&str] = &["module", "when", "parent_when"];
const NODE: &[&str] = &[
    "name",
    "config",
    "mandatory",
    "default",
    "default_deny_write",
    "default_deny_all",
];
const DATA: &[&str] = &[
    "anyxml",
    "versioned",
    "units",
    "min_elements",
    "max_elements",
    "unique",
    "must",
];
const ROLES: &[&str] = &["key", "choice", "flatten"];

const FIELD: Place = Place("a field", &[PLACED, NODE, DATA, RESTRICTIONS, ROLES]);
const CHOICE: Place = Place("a choice", &[PLACED, NODE, &["choice"]]);
const FLATTEN: Place = Place("a flattened struct", &[PLACED, &["config", "flatten"]]);
const ONLY: Place = Place(
    "a case of one node",
    &[PLACED, NODE, DATA, RESTRICTIONS, &["presence"]],
);

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Node,
    Key,
    Choice,
    Flatten,
    /// What a tuple variant of a choice holds.
    Only,
}

pub struct Field<'a> {
    pub ident: &'a Ident,
    pub ty: &'a Type,
    pub attributes: &'a [Attribute],
    pub options: Options,
    pub name: Name,
    pub role: Role,
    /// Where errors about the type point.
    span: Span,
}

impl<'a> Field<'a> {
    pub fn named(field: &'a syn::Field) -> Result<Self> {
        let unnamed = || Error::new_spanned(field, "a YANG node needs a named field");
        let ident = field.ident.as_ref().ok_or_else(unnamed)?;
        let options = Options::of(&field.attrs, &FIELD)?;
        let role = if options.has("flatten") {
            options.confine(&FLATTEN)?;
            Role::Flatten
        } else if options.has("choice") {
            options.confine(&CHOICE)?;
            Role::Choice
        } else if options.has("key") {
            Role::Key
        } else {
            Role::Node
        };
        let field = Self {
            ident,
            ty: &field.ty,
            attributes: &field.attrs,
            name: options.field_name(ident).identifier()?,
            options,
            role,
            span: field.ty.span(),
        };
        field.check().map(|()| field)
    }

    pub fn only(variant: &'a syn::Variant, held: &'a syn::Field) -> Result<Self> {
        Options::of(&held.attrs, &Place("a variant's content", &[]))?;
        let options = Options::of(&variant.attrs, &ONLY)?;
        let field = Self {
            ident: &variant.ident,
            ty: &held.ty,
            attributes: &variant.attrs,
            name: options.type_name(&variant.ident).identifier()?,
            options,
            role: Role::Only,
            span: held.ty.span(),
        };
        field.check().map(|()| field)
    }

    /// Checks what needs no knowledge of the type beyond its spelling.
    fn check(&self) -> Result<()> {
        let options = &self.options;
        let optional = argument_of(self.ty, "Option").is_some();
        let wrong_type = match self.role {
            Role::Key if optional => Some("a key is always there: leave out the `Option`"),
            Role::Only if optional => Some("a case holds its node without the `Option`"),
            Role::Choice if !optional => Some("a choice is an `Option` of its enum"),
            _ => None,
        };
        if let Some(message) = wrong_type {
            return Err(Error::new_spanned(self.ty, message));
        }
        if let Some(second) = options
            .all("default")
            .nth(1)
            .filter(|_| self.role == Role::Choice)
        {
            return Err(second.error("a choice has one default"));
        }
        if let Some(default) = options.get("default").filter(|_| self.role == Role::Key) {
            return Err(default.error("a key cannot have a default"));
        }
        restrictions::check(self.value_type(), options)?;
        let min = options.number::<u32>("min_elements")?.unwrap_or(0);
        let max = options.number::<u32>("max_elements")?;
        let config = options.get("config").map(|config| &config.argument);
        let (option, message) = if max.is_some_and(|max| max < min.max(1)) {
            let message = "`max_elements` is at least 1, and at least `min_elements`";
            ("max_elements", message)
        } else if options.has("default") && (options.has("mandatory") || min > 0) {
            (
                "default",
                "a node that has to be there cannot have a default",
            )
        } else if matches!(config, Some(Argument::Bool(true))) {
            (
                "config",
                "`config` is inherited, and can only be set to false",
            )
        } else {
            return Ok(());
        };
        Err(options.required(option, self.span)?.error(message))
    }

    /// The field's entry in a table.
    pub fn entry(&self) -> Result<TokenStream> {
        let (name, ty) = (&self.name, self.ty);
        let shape = match self.role {
            Role::Node => quote_spanned!(self.span=> <#ty as __p::Field>::SHAPE),
            Role::Only => quote_spanned!(self.span=> <#ty as __p::Held>::SHAPE),
            Role::Key => {
                quote_spanned!(self.span=> __t::Shape::Leaf(<#ty as __p::LeafValue>::TYPE))
            }
            Role::Choice => {
                let cases = argument_of(ty, "Option");
                quote_spanned!(self.span=> __t::Shape::Choice(<#cases as __p::Choice>::cases))
            }
            Role::Flatten => {
                quote_spanned!(self.span=> __t::Shape::Flatten(<#ty as __p::InteriorNode>::table))
            }
        };
        let module = statements::module(self.options.get("module"));
        let statements = statements::emit(&self.options)?;
        Ok(quote!(__t::Field { name: #name, shape: #shape, statements: &[#module #statements] }))
    }

    /// The compiler's check of the options against the type, unless its spelling settles that.
    /// Each check is one more constant to compile, which a large model would feel.
    pub fn deferred_check(&self) -> Result<Option<TokenStream>> {
        if self.role == Role::Choice {
            let cases = argument_of(self.ty, "Option");
            return Ok(self.options.text("default").map(|default| {
                let cases = quote!(<#cases as __p::Choice>::CASES);
                deferred(
                    default.span(),
                    quote!(__p::default_case_misuse(#cases, #default)),
                )
            }));
        }
        if self
            .options
            .0
            .iter()
            .all(|setting| self.surely_takes(setting.name))
        {
            return Ok(None);
        }
        let entry = self.entry()?;
        Ok(Some(deferred(
            self.ident.span(),
            quote!(__p::field_misuse(&#entry)),
        )))
    }

    fn surely_takes(&self, option: &'static str) -> bool {
        let is = |wrapper| argument_of(self.ty, wrapper).is_some();
        match option {
            "name" | "module" | "when" | "parent_when" | "must" | "key" | "flatten" => true,
            "default_deny_write" | "default_deny_all" => true,
            "config" => !self.options.has("versioned") && (is("Container") || is("List")),
            "versioned" | "unique" | "min_elements" | "max_elements" => is("List"),
            "leafref" if self.role == Role::Key => true,
            "default" if self.options.all(option).count() > 1 => false,
            "mandatory" if is("LeafList") => false,
            _ => restrictions::surely_takes(self.value_type(), option),
        }
    }

    /// The type of the value, if the field is a leaf or a leaf-list.
    fn value_type(&self) -> &Type {
        let inner = argument_of(self.ty, "Option").or(argument_of(self.ty, "LeafList"));
        inner.unwrap_or(self.ty)
    }

    /// The field of `self`.
    pub fn place(&self) -> TokenStream {
        let ident = self.ident;
        quote_spanned!(self.located()=> self.#ident)
    }

    /// A span that sees the derive's local names, and whose errors point at the field.
    fn located(&self) -> Span {
        Span::call_site().located_at(self.span)
    }

    /// Answers `get` for `place`, an expression that names the field.
    pub fn get(&self, place: TokenStream) -> TokenStream {
        let span = self.located();
        match self.role {
            Role::Node if self.is_container() => quote!(__p::get_container(&#place.0)),
            Role::Node => quote_spanned!(span=> __p::Field::get(&#place)),
            Role::Key | Role::Only => quote_spanned!(span=> __p::Held::data(&#place)),
            Role::Choice => quote!(__p::get_choice(&#place, __p::rest(__route))),
            Role::Flatten => quote!(__p::Reflect::get(&#place, __p::rest(__route))),
        }
    }

    /// Answers `swap` for `place`, an expression that names the field.
    pub fn swap(&self, place: TokenStream) -> TokenStream {
        match self.role {
            Role::Node if self.is_container() => quote!(__p::swap_container(&mut #place.0, __new)),
            Role::Node => quote_spanned!(self.located()=> __p::Field::swap(&mut #place, __new)),
            Role::Key | Role::Only => quote!(__O::None),
            Role::Choice => quote!(__p::Choice::swap(&mut #place, __p::rest(__route), __new)),
            Role::Flatten => quote!(__p::Reflect::swap(&mut #place, __p::rest(__route), __new)),
        }
    }

    /// Most types of a large model are containers, so their access is not generic.
    fn is_container(&self) -> bool {
        let is = |wrapper| argument_of(self.ty, wrapper).is_some();
        is("Container") || is("Versioned")
    }

    /// The field in a struct expression, with nothing in it.
    pub fn vacant(&self) -> TokenStream {
        let ident = self.ident;
        quote_spanned!(self.span=> #ident: __p::Default::default())
    }
}

/// The first type argument of `ty`, if that is spelled `wrapper<...>`.
pub fn argument_of<'a>(ty: &'a Type, wrapper: &str) -> Option<&'a Type> {
    let last = match ty {
        Type::Group(group) => return argument_of(&group.elem, wrapper),
        Type::Path(path) => path.path.segments.last()?,
        _ => return None,
    };
    match &last.arguments {
        PathArguments::AngleBracketed(list) if last.ident == wrapper => match list.args.first()? {
            GenericArgument::Type(argument) => Some(argument),
            _ => None,
        },
        _ => None,
    }
}

/// The places `0..count` as literals that take the type of their context.
pub fn places(count: usize) -> Vec<proc_macro2::Literal> {
    (0..count)
        .map(proc_macro2::Literal::usize_unsuffixed)
        .collect()
}
