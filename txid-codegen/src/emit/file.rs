//! The generated file: a tree of Rust modules with their imports and items.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::naming::{IDENTITIES, MODULES, Place, TYPES};

/// The top-level modules that any other can import, in the order of the file.
const SHARED: [&str; 3] = [TYPES, IDENTITIES, MODULES];

const HEADER: &str = "\
// Generated from YANG by txid-codegen. Edits are lost at the next build.

#[allow(unused_imports)]
pub use generated::*;

// The model decides the names, sizes and comments, and firmware uses only part of it.
#[allow(dead_code, missing_docs, rustdoc::bare_urls)]
#[allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::module_inception, clippy::upper_case_acronyms)]
mod generated {
";

const INDENT: &str = "    ";

pub(super) fn ident(name: &str) -> Ident {
    format_ident!("{name}")
}

/// A type or constant. Its derives stay open, since each use of a shared type can add some.
#[derive(Default)]
pub(super) struct Item {
    name: String,
    pub doc: TokenStream,
    pub derives: Vec<String>,
    pub definition: TokenStream,
}

impl Item {
    /// Adds the derives that are missing, and tells whether there were any.
    pub fn derive(&mut self, derives: &[impl AsRef<str>]) -> bool {
        let before = self.derives.len();
        for derive in derives.iter().map(AsRef::as_ref) {
            if !self.derives.iter().any(|present| present == derive) {
                self.derives.push(derive.to_owned());
            }
        }
        self.derives.len() > before
    }

    fn tokens(self) -> syn::Result<TokenStream> {
        let derives = self.derives.iter().map(|path| path.parse::<TokenStream>());
        let derives = derives.collect::<Result<Vec<_>, _>>()?;
        let derives = (!derives.is_empty()).then(|| quote!(#[derive(#(#derives),*)]));
        let Self {
            doc, definition, ..
        } = self;
        Ok(quote!(#doc #derives #definition))
    }
}

/// A Rust module.
#[derive(Default)]
pub(super) struct File {
    from_runtime: BTreeSet<&'static str>,
    from_parent: BTreeSet<&'static str>,
    items: Vec<Item>,
    children: BTreeMap<String, File>,
}

impl File {
    fn module(&mut self, scope: &[String]) -> &mut Self {
        scope.iter().fold(self, |module, name| {
            module.children.entry(name.clone()).or_default()
        })
    }

    /// The item of that name, which is added after the others if it is new.
    pub fn item(&mut self, scope: &[String], name: &str) -> &mut Item {
        let items = &mut self.module(scope).items;
        match items.iter().position(|item| item.name == name) {
            Some(index) => &mut items[index],
            None => items.push_mut(Item {
                name: name.to_owned(),
                ..Item::default()
            }),
        }
    }

    /// Imports a name from `txid_runtime` into `scope`.
    pub fn runtime(&mut self, scope: &[String], name: &'static str) -> Ident {
        self.module(scope).from_runtime.insert(name);
        ident(name)
    }

    /// The path by which `scope` knows the type at `place`.
    pub fn type_path(&mut self, scope: &[String], place: &Place) -> TokenStream {
        self.path(scope, &place.scope, &place.type_name())
    }

    /// The path by which `from` knows the item `name` of `to`.
    pub fn path(&mut self, from: &[String], to: &[String], name: &str) -> TokenStream {
        let mut common = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        let mut levels_up = from.len() - common;
        let shared = SHARED
            .into_iter()
            .find(|&name| to.first().is_some_and(|top| top == name));
        if let Some(shared) = shared.filter(|_| levels_up > 0) {
            let mut module = &mut *self;
            for name in from {
                module = module.module(std::slice::from_ref(name));
                module.from_parent.insert(shared);
            }
            (common, levels_up) = (0, 0);
        }
        let up = std::iter::repeat_n("super", levels_up);
        let segments = up
            .chain(to[common..].iter().map(String::as_str))
            .chain([name])
            .map(ident);
        quote!(#(#segments)::*)
    }

    /// The text of the file. `last` follows the items unindented, so its literals may span lines.
    pub fn render(self, last: &str) -> syn::Result<String> {
        let mut text = HEADER.to_owned();
        self.write(&mut text, 1)?;
        Ok(format!("{text}\n{last}}}\n"))
    }

    /// Items are formatted one by one: that gives deep ones a full line's width, and allows the
    /// blank lines that prettyplease does not write.
    fn write(self, text: &mut String, depth: usize) -> syn::Result<()> {
        let indent = INDENT.repeat(depth);
        let imports = [
            import("super", &self.from_parent),
            import("txid_runtime", &self.from_runtime),
        ];
        let items = self.items.into_iter().map(Item::tokens);
        for tokens in std::iter::once(Ok(TokenStream::from_iter(imports))).chain(items) {
            let tokens = tokens?;
            if !tokens.is_empty() {
                separate(text);
            }
            for line in prettyplease::unparse(&syn::parse2(tokens)?).lines() {
                text.extend([&indent, line, "\n"]);
            }
        }
        let mut children = Vec::from_iter(self.children);
        children.sort_by_key(|(name, _)| SHARED.iter().position(|shared| shared == name));
        for (name, child) in children {
            separate(text);
            text.extend([&indent, "pub mod ", &name, " {\n"]);
            child.write(text, depth + 1)?;
            text.extend([&indent, "}\n"]);
        }
        Ok(())
    }
}

fn import(from: &str, names: &BTreeSet<&str>) -> TokenStream {
    let from = ident(from);
    match Vec::from_iter(names.iter().copied().map(ident)).as_slice() {
        [] => TokenStream::new(),
        [name] => quote!(use #from::#name;),
        names => quote!(use #from::{#(#names),*};),
    }
}

fn separate(text: &mut String) {
    if !text.ends_with("{\n") {
        text.push('\n');
    }
}
