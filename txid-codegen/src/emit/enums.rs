//! The definitions of enumerations, bits and identityrefs.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Emitter;
use super::file::ident;
use super::options::Options;
use super::text::doc;
use crate::naming::{Words, settle_local};
use crate::schema::{IdentityId, Member, TypeKind};

/// The traits of std and the derive of the runtime that a leaf type gets.
pub(super) fn derives(kind: &TypeKind) -> (&'static [&'static str], &'static str) {
    const PLAIN: &[&str] = &["Clone", "Copy", "Debug", "PartialEq", "Eq", "Hash"];
    match kind {
        TypeKind::Enumeration(_) => (PLAIN, "Enumeration"),
        TypeKind::Identityref { .. } => (PLAIN, "Identityref"),
        TypeKind::Bits(_) => (
            &[
                "Clone",
                "Copy",
                "Debug",
                "Default",
                "PartialEq",
                "Eq",
                "Hash",
            ],
            "Bits",
        ),
        _ => (&["Clone", "Debug", "PartialEq", "Eq", "Hash"], "Union"),
    }
}

pub(super) fn enumeration(name: &Ident, members: &[Member]) -> TokenStream {
    let variants = numbered(members, "value", Options::variant_name).map(|(attributes, words)| {
        let name = ident(&words.variant());
        quote!(#attributes #name)
    });
    quote!(pub enum #name { #(#variants),* })
}

pub(super) fn bits(name: &Ident, members: &[Member]) -> TokenStream {
    let fields = numbered(members, "position", Options::field_name).map(|(attributes, words)| {
        let name = ident(&words.field());
        quote!(#attributes pub #name: bool)
    });
    quote!(pub struct #name { #(#fields),* })
}

/// Each member's attributes and name. A number is written where YANG would assign another.
fn numbered(
    members: &[Member],
    option: &'static str,
    name: fn(&mut Options, &str, &Words),
) -> impl Iterator<Item = (TokenStream, Words)> {
    let names = settle_local(members.iter().map(|member| member.name.as_str()));
    let mut highest: Option<i64> = None;
    members.iter().zip(names).map(move |(member, words)| {
        let mut options = Options::default();
        name(&mut options, &member.name, &words);
        if member.value != highest.map_or(0, |highest| highest + 1) {
            options.number(option, member.value);
        }
        highest = highest.max(Some(member.value));
        let doc = doc(member.description.as_deref());
        (quote!(#doc #options), words)
    })
}

impl Emitter<'_> {
    pub(super) fn identityref(
        &mut self,
        name: &Ident,
        scope: &[String],
        bases: &[IdentityId],
    ) -> TokenStream {
        let schema = self.schema;
        let mut values = schema.derived_identities(bases);
        values.retain(|&id| self.is_value(id));
        values.sort_by_key(|&id| self.names.order.rank(schema[id].module));
        self.with_values
            .extend(values.iter().map(|&id| schema[id].module));

        let mut common = bases.to_vec();
        for ancestor in bases.iter().flat_map(|&base| &schema[base].ancestors) {
            if !common.contains(ancestor) {
                common.push(*ancestor);
            }
        }
        let module = values.first().map(|&id| schema[id].module);
        let mut options = Options::default();
        if let Some(module) = module {
            options.value("module", self.module_path(scope, module));
        }
        for &base in &common {
            options.text("base", &self.qualified(base));
        }

        let names = self.names.identity_variants(schema, &values);
        let variants = values.iter().zip(names).map(|(&id, words)| {
            let identity = &schema[id];
            let mut options = Options::default();
            options.variant_name(&identity.name, &words);
            if Some(identity.module) != module {
                options.value("module", self.module_path(scope, identity.module));
            }
            // A base that is a variant lists its own ancestors.
            let implied = |ancestor| {
                let mut bases = identity.bases.iter();
                bases.any(|base| schema.is_derived_from(*base, ancestor) && values.contains(base))
            };
            for &ancestor in &identity.ancestors {
                if !common.contains(&ancestor) && !implied(ancestor) {
                    options.text("base", &self.qualified(ancestor));
                }
            }
            let (doc, name) = (
                doc(identity.description.as_deref()),
                ident(&words.variant()),
            );
            quote!(#doc #options #name)
        });
        quote!(#options pub enum #name { #(#variants),* })
    }

    /// An identity of a module that is only imported is no value, unless a default needs it.
    fn is_value(&self, id: IdentityId) -> bool {
        let schema = self.schema;
        let module = &schema[schema[id].module].name;
        let mut revisions = schema.module_ids().filter(|&id| schema[id].name == *module);
        revisions.any(|id| self.names.order.contributes(id)) || {
            let name = self.qualified(id);
            schema
                .nodes
                .iter()
                .any(|node| node.defaults.contains(&name))
        }
    }

    pub(super) fn qualified(&self, id: IdentityId) -> String {
        let identity = &self.schema[id];
        format!("{}:{}", self.schema[identity.module].name, identity.name)
    }
}
