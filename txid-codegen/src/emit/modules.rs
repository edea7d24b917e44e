//! A type for each YANG module, and the texts that `get-schema` serves.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::file::ident;
use super::options::Options;
use super::text::{doc, multiline_string};
use crate::schema::{ModuleId, Source, Version};

impl Emitter<'_> {
    /// Defines the modules' types, and returns the Rust module that holds their texts.
    pub(super) fn modules(&mut self) -> String {
        let mut sources = String::from("    mod sources {\n");
        for &id in &self.names.order.loaded {
            self.module(id, &mut sources);
        }
        sources + "    }\n"
    }

    fn module(&mut self, id: ModuleId, sources: &mut String) {
        let (schema, module, place) = (self.schema, &self.schema[id], self.names.module(id));
        let mut options = Options::default();
        options.text("name", &module.name);
        if let Some(revision) = &module.revision {
            options.text("revision", revision);
        }
        options.text("namespace", &module.namespace);
        options.text("prefix", &module.prefix);
        if module.version == Version::V1 {
            options.text("yang_version", "1");
        }
        if self.is_implemented(id) {
            for feature in module.features.iter().filter(|feature| feature.enabled) {
                options.text("feature", &feature.name);
            }
            for &deviating in &module.deviated_by {
                options.text("deviation", &schema[deviating].name);
            }
        } else {
            options.flag("import_only", true);
        }

        let constant = format!("{}_TEXT", place.words.constant());
        options.value("source", embed(&constant, &module.source, sources));
        for (index, submodule) in module.submodules.iter().enumerate() {
            let name = &submodule.name;
            let revision = submodule.revision.iter();
            let source = embed(
                &format!("{constant}_{}", index + 1),
                &submodule.source,
                sources,
            );
            options
                .push(quote!(submodule(name = #name, #(revision = #revision,)* source = #source)));
        }

        let name = ident(&place.type_name());
        let item = self.declare(place, &["Clone", "Copy", "Debug"], "Module");
        // The rest is mostly a licence.
        let summary = module
            .description
            .as_deref()
            .and_then(|text| text.split("\n\n").next());
        item.doc = doc(summary);
        item.definition = quote!(#options pub struct #name;);
    }

    /// A module without nodes is implemented as soon as one of its identities is a value.
    fn is_implemented(&self, id: ModuleId) -> bool {
        let module = &self.schema[id];
        let mut revisions = self
            .schema
            .modules
            .iter()
            .filter(|other| other.name == module.name);
        module.implemented
            || (self.with_values.contains(&id)
                && !module.defines_nodes
                && !revisions.any(|other| other.implemented))
    }
}

/// Adds a constant to `sources`, and returns its path.
fn embed(name: &str, source: &Source, sources: &mut String) -> TokenStream {
    let text = multiline_string(&source.text);
    sources.push_str(&format!("        pub const {name}: &str = {text};\n"));
    let name = ident(name);
    quote!(super::sources::#name)
}
