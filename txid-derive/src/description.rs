//! Doc comments as YANG descriptions.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Attribute, Expr, ExprLit, Lit, Meta};
use txid_syntax::lexical::is_yang_char;

use crate::options::Setting;
use crate::statements::module_table;

/// The doc comment among `attributes`.
pub fn text(attributes: &[Attribute]) -> String {
    let mut text = String::new();
    for attribute in attributes {
        if let Meta::NameValue(meta) = &attribute.meta
            && let Expr::Lit(ExprLit {
                lit: Lit::Str(line),
                ..
            }) = &meta.value
            && meta.path.is_ident("doc")
        {
            let line = line.value();
            text.push_str(line.strip_prefix(' ').unwrap_or(&line));
            text.push('\n');
        }
    }
    if text.contains('\0') {
        text.retain(is_yang_char);
    }
    text.trim().to_owned()
}

/// The descriptions of an item and of its fields, as the one entry that the runtime's `describe`
/// documents. `modules` are all that they are known to be in.
pub fn statement<'a>(
    texts: impl Iterator<Item = &'a [Attribute]>,
    modules: impl Iterator<Item = &'a Setting>,
) -> Option<TokenStream> {
    let joined = texts.map(text).collect::<Vec<_>>().join("\0");
    let joined = joined.trim_end_matches('\0');
    let modules = modules.map(module_table);
    (!joined.is_empty()).then(|| quote!(__p::describe(&[#(#modules),*], #joined),))
}
