//! The YANG text of a hand-written module.

mod identities;
mod names;
mod nodes;
mod outline;
mod text;
mod types;

use std::fmt::Display;

use identities::Identities;
use outline::Item;
use text::Yang;

use crate::schema::Schema;
use crate::schema::table::{Exporter, ModuleTable};
use crate::{Error, ErrorTag, InteriorNode, Module};

/// The YANG text of the module `M`, as it stands in the model whose root is `Root`.
///
/// That of a hand-written module is written from its types. A generated one gives its source.
///
/// ```
/// use txid_runtime::{Container, Module, export_yang};
///
/// #[derive(Module)]
/// #[yang(namespace = "urn:example:fan")]
/// struct Fan;
///
/// #[derive(Clone, Default, Container)]
/// #[yang(module = Fan)]
/// struct Root {
///     #[yang(range = "0..100", units = "percent")]
///     speed: Option<u8>,
/// }
///
/// assert!(export_yang::<Root, Fan>()?.contains("leaf speed {"));
/// # Ok::<(), txid_runtime::Error>(())
/// ```
///
/// # Errors
///
/// If the model is invalid, or if YANG cannot express it, as when two modules need each other.
pub fn export_yang<Root: InteriorNode, M: Module>() -> Result<String, Error> {
    module_text(Schema::of(&[Root::table()])?, M::TABLE)
}

#[doc(hidden)]
pub const EXPORTER: Exporter = Exporter(module_text);

fn module_text(schema: &'static Schema, module: &'static ModuleTable) -> Result<String, Error> {
    if let Some(source) = module.source {
        return Ok(source.to_owned());
    }
    let model = Model {
        schema,
        top: outline::top_level(schema),
        identities: Identities::of(schema),
    };
    model.export(module).map_err(|why| {
        let message = format!("cannot export the module {}: {why}", module.name);
        Error::new(ErrorTag::OperationFailed, message)
    })
}

struct Model {
    schema: &'static Schema,
    top: Vec<Item>,
    identities: Identities,
}

impl Model {
    fn export(&self, module: &'static ModuleTable) -> Result<String, String> {
        if module.yang_version != "1.1" {
            return Err("only YANG 1.1 can be written".into());
        }
        let mut writer = Writer::new(self, module);
        let text = writer.module()?.to_string();
        // Any module that this one reaches by imports must not import it in turn.
        let mut reached: Vec<_> = writer.imports.into_keys().collect();
        let mut next = 0;
        while let Some(&name) = reached.get(next) {
            next += 1;
            let Some(other) = self.schema.module(name).filter(|m| m.source.is_none()) else {
                continue;
            };
            let mut writer = Writer::new(self, other);
            // The other module's own faults are for its own export to report.
            let _ = writer.module();
            for import in writer.imports.into_keys() {
                if import == module.name {
                    return Err(format!("it and {name} would have to import each other"));
                }
                if !reached.contains(&import) {
                    reached.push(import);
                }
            }
        }
        Ok(text)
    }
}

/// Writes one module, and gathers what that takes at its top level.
struct Writer<'m> {
    model: &'m Model,
    module: &'static ModuleTable,
    /// The prefix of each imported module.
    imports: std::collections::BTreeMap<&'static str, String>,
    groupings: Vec<Yang>,
}

impl<'m> Writer<'m> {
    fn new(model: &'m Model, module: &'static ModuleTable) -> Self {
        Self {
            model,
            module,
            imports: Default::default(),
            groupings: Vec::new(),
        }
    }

    fn module(&mut self) -> Result<Yang, String> {
        let (model, module) = (self.model, self.module);
        let identities = self.identities()?;
        let nodes = self.own_children(&model.top, true)?;
        let mut augments = Vec::new();
        for item in &model.top {
            self.augments(item, &mut Vec::new(), &mut augments)?;
        }

        let mut yang = Yang::word("module", module.name);
        yang.push(Yang::word("yang-version", "1.1"));
        yang.push(Yang::text("namespace", module.namespace));
        yang.push(Yang::word("prefix", module.prefix));
        yang.extend(
            self.imports.iter().map(|(name, prefix)| {
                Yang::word("import", name).with([Yang::word("prefix", prefix)])
            }),
        );
        yang.extend(Yang::description(module.description));
        yang.extend(module.revision.map(|date| Yang::word("revision", date)));
        yang.extend(
            module
                .features
                .iter()
                .map(|name| Yang::word("feature", name)),
        );
        yang.extend(identities);
        yang.extend(self.groupings.drain(..));
        Ok(yang.with(nodes).with(augments))
    }
}

/// Says where a fault is.
fn at(place: impl Display, why: String) -> String {
    format!("at {place}: {why}")
}
