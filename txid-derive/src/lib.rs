//! The derive macros of `txid_runtime`, which re-exports them.
//!
//! They turn structs and enums into a YANG model, whether a person or `txid-codegen` wrote those.
//! Each reads its options from `#[yang(...)]` attributes, and misuse is a compile error at the
//! field. `docs/hand-written.md` in the repository describes every option.
//!
//! Per type the macros emit only a static table and field access. All behaviour is in the runtime,
//! where it is compiled once however large the model is.

mod choice;
mod container;
mod description;
mod field;
mod leaf_type;
mod module;
mod operation;
mod options;
mod restrictions;
mod statements;

use proc_macro::TokenStream;
use quote::quote;
use syn::{DeriveInput, Error, Result};

/// Declares a YANG module, on a unit struct.
///
/// It needs a `namespace`, and takes `name`, `prefix`, `revision` and `feature`. The generator also
/// writes `source`, `submodule`, `deviation`, `import_only` and `yang_version`.
///
/// ```
/// # use txid_runtime::Module;
/// /// The fans of the chassis.
/// #[derive(Module)]
/// #[yang(namespace = "urn:example:cooling", prefix = "cool", revision = "2026-01-15")]
/// struct Cooling;
/// ```
#[proc_macro_derive(Module, attributes(yang))]
pub fn module(input: TokenStream) -> TokenStream {
    expand(input, module::derive)
}

/// Makes a struct's fields YANG nodes: those of a container, a list entry, the root, a notification,
/// or an operation's input or output.
///
/// The struct needs `Clone`, and `Default` unless it has keys. A struct with keys gets `with_key`,
/// and a leaf with a default gets a method `<field>_or_default`.
///
/// | Options | Of |
/// | --- | --- |
/// | `module`, `modules`, `name`, `operation`, `notification` | the struct |
/// | `must`, `default_deny_all` | the struct of an input, output or notification |
/// | `parent_when` | the struct of a notification |
/// | `key`, `choice`, `flatten`, `anyxml` | a field whose type does not say what it is |
/// | `name`, `module`, `config`, `versioned`, `when`, `parent_when`, `must`, `default_deny_write`, `default_deny_all` | a field |
/// | `mandatory`, `default`, `units`, `min_elements`, `max_elements`, `unique` | a field, where YANG has them |
/// | `range`, `length`, `pattern`, `posix_pattern`, `leafref` and `require_instance` | a leaf or leaf-list |
///
/// ```
/// # use txid_runtime::{Container, List};
/// #[derive(Clone, Default, Container)]
/// struct Fans {
///     #[yang(versioned, max_elements = 4)]
///     fan: List<Fan>,
/// }
///
/// #[derive(Clone, Container)]
/// struct Fan {
///     #[yang(key, length = "1..16")]
///     name: String,
///     #[yang(range = "0..100", default = "40", units = "percent")]
///     speed: Option<u8>,
/// }
///
/// let mut fans = Fans::default();
/// assert_eq!(fans.fan.get_or_insert("rear").speed_or_default(), 40);
/// ```
#[proc_macro_derive(Container, attributes(yang))]
pub fn container(input: TokenStream) -> TokenStream {
    expand(input, container::derive)
}

/// Makes an enum's variants the cases of a choice.
///
/// A variant with named fields is a case with those nodes, and takes `name`, `module`, `when` and
/// `parent_when`. A tuple variant is a case of one node with the same name, and takes that node's
/// options.
///
/// ```
/// # use std::net::Ipv4Addr;
/// # use txid_runtime::{Choice, Container, Empty};
/// #[derive(Clone, Default, Container)]
/// struct Port {
///     #[yang(choice, mandatory)]
///     addressing: Option<Addressing>,
/// }
///
/// #[derive(Clone, Choice)]
/// enum Addressing {
///     Static { address: Option<Ipv4Addr>, gateway: Option<Ipv4Addr> },
///     Dhcp(Empty),
/// }
/// ```
#[proc_macro_derive(Choice, attributes(yang))]
pub fn choice(input: TokenStream) -> TokenStream {
    expand(input, choice::derive)
}

/// Makes an enum of unit variants an `enumeration`. A variant takes `name` and `value`.
///
/// ```
/// # use txid_runtime::Enumeration;
/// #[derive(Clone, Debug, PartialEq, Enumeration)]
/// enum Speed {
///     AutoSense,
///     #[yang(name = "10G", value = 10)]
///     TenGig,
/// }
///
/// assert_eq!(Speed::AutoSense.to_string(), "auto-sense");
/// assert_eq!("10G".parse(), Ok(Speed::TenGig));
/// ```
#[proc_macro_derive(Enumeration, attributes(yang))]
pub fn enumeration(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::enumeration)
}

/// Makes a struct of `bool` fields a `bits` type. A field takes `name` and `position`.
///
/// ```
/// # use txid_runtime::Bits;
/// #[derive(Clone, Bits)]
/// struct Flags {
///     up: bool,
///     #[yang(position = 7)]
///     no_arp: bool,
/// }
///
/// assert_eq!(Flags { up: true, no_arp: true }.to_string(), "up no-arp");
/// ```
#[proc_macro_derive(Bits, attributes(yang))]
pub fn bits(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::bits)
}

/// Makes an enum of leaf types a `union`. A variant takes the options of a [`Typedef`].
///
/// ```
/// # use txid_runtime::Union;
/// #[derive(Clone, Debug, PartialEq, Union)]
/// enum Vlan {
///     #[yang(range = "1..4094")]
///     Id(u16),
///     Name(String),
/// }
///
/// assert_eq!("10".parse(), Ok(Vlan::Id(10)));
/// assert_eq!("5000".parse(), Ok(Vlan::Name("5000".into())));
/// ```
#[proc_macro_derive(Union, attributes(yang))]
pub fn union(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::union)
}

/// Makes an enum of unit variants an `identityref`, with a variant for each identity that is a value.
///
/// The enum takes the `base` of all variants and their default `module`. A variant takes `name`,
/// `module` and further `base`s.
///
/// ```
/// # use txid_runtime::{Identityref, Module};
/// # #[derive(Module)]
/// # #[yang(namespace = "urn:example:lab")]
/// # struct Lab;
/// #[derive(Clone, Identityref)]
/// #[yang(module = Lab, base = "lab:medium")]
/// enum Medium {
///     Copper,
///     Fibre,
///     #[yang(base = "lab:fibre")]
///     SingleMode,
/// }
///
/// assert_eq!(Medium::SingleMode.to_string(), "lab:single-mode");
/// ```
#[proc_macro_derive(Identityref, attributes(yang))]
pub fn identityref(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::identityref)
}

/// Makes a newtype a leaf type with restrictions, which a commit checks.
///
/// It takes `range`, `length`, `pattern`, `posix_pattern`, `leafref` and `require_instance`.
///
/// ```
/// # use txid_runtime::Typedef;
/// #[derive(Clone, Typedef)]
/// #[yang(length = "1..63", pattern("[a-z0-9-]*", error_message = "not a host name"))]
/// struct Host(String);
///
/// assert_eq!(Host("core-1".into()).to_string(), "core-1");
/// ```
#[proc_macro_derive(Typedef, attributes(yang))]
pub fn typedef(input: TokenStream) -> TokenStream {
    expand(input, leaf_type::typedef)
}

/// Declares an rpc or an action, on a unit struct.
///
/// It takes `name`, `module`, `input`, `output`, `default_deny_all` and `parent_when`. It is an rpc
/// if the root names it as an `operation`, and an action if another struct does.
///
/// ```
/// # use txid_runtime::{Container, Operation};
/// #[derive(Operation)]
/// #[yang(input = RebootInput)]
/// struct Reboot;
///
/// #[derive(Clone, Default, Container)]
/// struct RebootInput {
///     #[yang(units = "seconds", default = "0")]
///     delay: Option<u32>,
/// }
///
/// #[derive(Clone, Default, Container)]
/// #[yang(operation = Reboot)]
/// struct System {}
/// ```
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
