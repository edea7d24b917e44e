//! Writes a named schema as Rust: annotated types, to which txid-runtime's derives add behaviour.

mod enums;
mod file;
mod leaf;
mod modules;
mod nodes;
mod options;
mod text;
mod xpath;

use std::collections::HashSet;

use proc_macro2::TokenStream;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::model::Model;
use crate::naming::{Names, Place};
use crate::schema::{ModuleId, Schema};
use file::File;

/// The text of the generated file.
pub(crate) fn emit(model: &Model) -> Result<String, Diagnostics> {
    let mut emitter = Emitter {
        model,
        schema: &model.schema,
        names: &model.names,
        file: File::default(),
        with_values: HashSet::new(),
    };
    emitter.root();
    let sources = emitter.modules();
    let invalid =
        |error| Diagnostic::error(format!("the generated Rust is invalid: {error}")).into();
    emitter.file.render(&sources).map_err(invalid)
}

struct Emitter<'a> {
    model: &'a Model,
    schema: &'a Schema,
    names: &'a Names,
    file: File,
    /// The modules that have an identity among the values of some leaf.
    with_values: HashSet<ModuleId>,
}

impl Emitter<'_> {
    /// The path of a module's type.
    fn module_path(&mut self, scope: &[String], module: ModuleId) -> TokenStream {
        self.file.type_path(scope, self.names.module(module))
    }

    /// Starts the type at `place`, with std's `traits` and one of the runtime's derives.
    fn declare(&mut self, place: &Place, traits: &[&str], derive: &'static str) -> &mut file::Item {
        self.file.runtime(&place.scope, derive);
        let item = self.file.item(&place.scope, &place.type_name());
        item.derive(traits);
        item.derive(&[derive]);
        item
    }
}
