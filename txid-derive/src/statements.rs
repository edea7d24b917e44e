//! Checks the options that restate YANG statements, and emits them as table entries.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, LitStr, Result};
use txid_syntax::lexical::is_identifier;
use txid_syntax::{pattern, xpath};

use crate::options::{Argument, Options, Setting};

pub const RESTRICTIONS: &[&str] = &[
    "range",
    "length",
    "pattern",
    "posix_pattern",
    "leafref",
    "require_instance",
];

/// The table of the module that a path names.
pub fn module_table(module: &impl ToTokens) -> TokenStream {
    quote!(<#module as __p::Module>::TABLE)
}

/// The entries for `options`, each followed by a comma. `name` and `module` are left to the caller.
pub fn emit(options: &Options) -> Result<TokenStream> {
    let mut tokens = TokenStream::new();
    for setting in &options.0 {
        if let Some(text) = setting.text() {
            check(setting.name, text)?;
        }
        if let Argument::Paths(modules) = &setting.argument {
            let modules = modules.iter().map(module_table);
            tokens.extend(quote!(#(__p::S::Lists(#modules),)*));
            continue;
        }
        let statement = match setting.name {
            "anyxml" => quote!(Anyxml),
            "config" => quote!(Config(#setting)),
            "default" => quote!(Default(#setting)),
            "default_deny_all" => quote!(DefaultDenyAll),
            "default_deny_write" => quote!(DefaultDenyWrite),
            "key" => quote!(Key),
            "leafref" => quote!(Leafref(#setting)),
            "length" => constraint(quote!(Length), setting),
            "mandatory" => quote!(Mandatory),
            "max_elements" => quote!(MaxElements(#setting)),
            "min_elements" => quote!(MinElements(#setting)),
            "must" => constraint(quote!(Must), setting),
            "notification" => quote!(Notification(<#setting as __p::InteriorNode>::table)),
            "operation" => quote!(Operation(<#setting as __p::Operation>::table)),
            "parent_when" => quote!(ParentWhen(#setting)),
            "pattern" if setting.details.has("invert_match") => {
                constraint(quote!(InvertedPattern), setting)
            }
            "pattern" => constraint(quote!(Pattern), setting),
            "posix_pattern" if setting.details.has("invert_match") => {
                constraint(quote!(InvertedPosixPattern), setting)
            }
            "posix_pattern" => constraint(quote!(PosixPattern), setting),
            "presence" => quote!(Presence),
            "range" => constraint(quote!(Range), setting),
            "require_instance" => quote!(RequireInstance(#setting)),
            "unique" => quote!(Unique(#setting)),
            "units" => quote!(Units(#setting)),
            "versioned" => quote!(Versioned),
            "when" => quote!(When(#setting)),
            _ => continue,
        };
        tokens.extend(quote!(__p::S::#statement,));
    }
    Ok(tokens)
}

/// The entry for a `module` option, if there is one, followed by a comma.
pub fn module(module: Option<&Setting>) -> Option<TokenStream> {
    let table = module_table(module?);
    Some(quote!(__p::S::Module(#table),))
}

fn constraint(kind: TokenStream, setting: &Setting) -> TokenStream {
    let message = setting.details.optional("error_message");
    let tag = setting.details.optional("error_app_tag");
    quote! {
        #kind(&__t::Constraint { argument: #setting, error_message: #message, error_app_tag: #tag })
    }
}

fn check(name: &str, literal: &LitStr) -> Result<()> {
    let text = || literal.value();
    let checked = match name {
        "must" | "parent_when" | "when" => xpath::parse(&text()).map(drop).map_err(explain),
        "leafref" => match xpath::parse(&text()) {
            Ok(xpath::Expr::Path(_)) => Ok(()),
            Ok(_) => Err("it is not a path".to_owned()),
            Err(error) => Err(explain(error)),
        },
        "pattern" => pattern::check_xsd(&text()).map_err(explain),
        "posix_pattern" => pattern::check_posix(&text()).map_err(explain),
        "unique" => unique(&text()),
        _ => Ok(()),
    };
    checked.map_err(|why| Error::new(literal.span(), format!("bad `{name}`: {why}")))
}

fn explain(error: txid_syntax::Error) -> String {
    error.to_string()
}

fn unique(text: &str) -> std::result::Result<(), String> {
    if text.trim_ascii().is_empty() {
        return Err("it names no leaf".to_owned());
    }
    let mut paths = text.split_ascii_whitespace();
    match paths.find(|path| !path.split('/').all(is_qualified_name)) {
        Some(path) => Err(format!("`{path}` is not a path to a descendant")),
        None => Ok(()),
    }
}

/// Whether the text is `name` or `module:name`.
pub fn is_qualified_name(text: &str) -> bool {
    text.splitn(2, ':').all(is_identifier)
}
