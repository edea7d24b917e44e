//! The YANG library (RFC 8525): which modules a device has, and their texts.

mod data;

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Builder;
use crate::Error;
use crate::schema::Schema;
use crate::schema::table::{Exporter, ModuleTable, NO_TEXT, Submodule};

const IETF: &str = "urn:ietf:params:xml:ns:yang:";
const REVISION: &str = "2019-01-04";

/// A standard module that the server implements, or needs the definitions of.
///
/// The project holds no copy of its text: that comes from the firmware's build, if the module was
/// on the search path there.
#[derive(Clone)]
pub(crate) struct Implemented {
    pub name: &'static str,
    pub revision: &'static str,
    /// `None` for the usual one, which ends in the name.
    pub namespace: Option<&'static str>,
    pub yang_version: &'static str,
    pub features: Vec<&'static str>,
    pub import_only: bool,
}

impl Implemented {
    pub(crate) fn new(
        name: &'static str,
        revision: &'static str,
        features: &[&'static str],
    ) -> Self {
        Self {
            name,
            revision,
            namespace: None,
            yang_version: "1.1",
            features: features.to_vec(),
            import_only: false,
        }
    }

    pub(crate) fn yang_1(mut self) -> Self {
        self.yang_version = "1";
        self
    }

    pub(crate) fn imported(mut self) -> Self {
        self.import_only = true;
        self
    }
}

/// One module of the library.
pub(crate) struct Entry {
    pub name: &'static str,
    /// Empty if it has none.
    pub revision: &'static str,
    pub namespace: Cow<'static, str>,
    pub import_only: bool,
    yang_version: &'static str,
    features: Vec<&'static str>,
    deviations: &'static [&'static str],
    pub submodules: &'static [Submodule],
    text: Text,
}

#[derive(Clone, Copy)]
enum Text {
    Absent,
    Embedded(&'static str),
    /// A hand-written module of the firmware's.
    Exported(&'static ModuleTable, Exporter),
}

impl Entry {
    pub(crate) fn has_text(&self) -> bool {
        !matches!(self.text, Text::Absent)
    }
}

pub(crate) struct Library {
    schema: &'static Schema,
    entries: Vec<Entry>,
    startup: bool,
    pub content_id: String,
}

impl Library {
    pub(super) fn new(schema: &'static Schema, own: Vec<Implemented>, startup: bool) -> Self {
        let mut entries = BTreeMap::new();
        for module in own {
            let usual = || format!("{IETF}{}", module.name).into();
            let ours = txid_yang_models::ALL.iter().find(|m| m.name == module.name);
            let entry = entries
                .entry((module.name, module.revision))
                .or_insert(Entry {
                    name: module.name,
                    revision: module.revision,
                    namespace: module.namespace.map_or_else(usual, Cow::Borrowed),
                    import_only: true,
                    yang_version: module.yang_version,
                    features: Vec::new(),
                    deviations: &[],
                    submodules: &[],
                    text: ours.map_or(Text::Absent, |m| Text::Embedded(m.text)),
                });
            entry.import_only &= module.import_only;
            entry.features.extend(module.features);
        }
        let served: Vec<_> = entries
            .values()
            .filter(|e| !e.import_only)
            .map(|e| e.name)
            .collect();
        for &module in schema.modules() {
            let revision = module.revision.unwrap_or("");
            let entry = entries.entry((module.name, revision)).or_insert(Entry {
                name: module.name,
                revision,
                namespace: module.namespace.into(),
                import_only: true,
                yang_version: module.yang_version,
                features: Vec::new(),
                deviations: &[],
                submodules: module.submodules,
                text: module
                    .exporter
                    .map_or(Text::Absent, |exporter| Text::Exported(module, exporter)),
            });
            if let Some(source) = module.source.filter(|&source| source != NO_TEXT) {
                (entry.text, entry.submodules) = (Text::Embedded(source), module.submodules);
            }
            if !module.import_only && !served.contains(&module.name) {
                entry.import_only = false;
                (entry.features, entry.deviations) = (module.features.to_vec(), module.deviations);
            }
        }
        let mut library = Self {
            schema,
            entries: entries.into_values().collect(),
            startup,
            content_id: String::new(),
        };
        library.content_id = format!("{:016x}", library.digest());
        library
    }

    /// FNV-1a of all that the library says, which is the same from one run to the next. The texts
    /// count too, because a module can change and keep its revision, or have none.
    fn digest(&self) -> u64 {
        let mut hash = 0xcbf2_9ce4_8422_2325_u64 ^ u64::from(self.startup);
        for entry in &self.entries {
            let conformance = if entry.import_only {
                "import"
            } else {
                "implement"
            };
            let text = self.text(entry).ok().flatten().unwrap_or_default();
            let own = [
                entry.name,
                entry.revision,
                &entry.namespace,
                conformance,
                &text,
            ];
            let submodules = entry
                .submodules
                .iter()
                .flat_map(|s| [s.name, s.revision.unwrap_or(""), s.source]);
            let listed = entry.features.iter().chain(entry.deviations).copied();
            for text in own.into_iter().chain(listed).chain(submodules) {
                for byte in text.bytes().chain([0]) {
                    hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
                }
            }
        }
        hash
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    fn text(&self, entry: &Entry) -> Result<Option<Cow<'static, str>>, Error> {
        Ok(match entry.text {
            Text::Absent => None,
            Text::Embedded(text) => Some(text.into()),
            Text::Exported(module, Exporter(export)) => Some(export(self.schema, module)?.into()),
        })
    }

    /// The texts of the modules and submodules with this name and, if one is given, revision.
    pub(crate) fn texts(
        &self,
        name: &str,
        revision: Option<&str>,
    ) -> Result<Vec<Cow<'static, str>>, Error> {
        let wanted = |n: &str, r: &str| n == name && revision.is_none_or(|wanted| wanted == r);
        let mut texts = Vec::new();
        for entry in &self.entries {
            if wanted(entry.name, entry.revision) {
                texts.extend(self.text(entry)?);
            }
            let submodules = entry.submodules.iter();
            let submodules = submodules.filter(|s| wanted(s.name, s.revision.unwrap_or("")));
            texts.extend(submodules.map(|submodule| submodule.source.into()));
        }
        Ok(texts)
    }

    /// The library's own capabilities, and one for each YANG 1 module (RFC 7950 section 5.6.4).
    pub(super) fn capabilities(&self) -> Vec<String> {
        let (library, id) = (
            "urn:ietf:params:netconf:capability:yang-library",
            &self.content_id,
        );
        let mut capabilities = vec![
            format!("{library}:1.0?revision={REVISION}&module-set-id={id}"),
            format!("{library}:1.1?revision={REVISION}&content-id={id}"),
        ];
        for entry in self
            .entries
            .iter()
            .filter(|e| e.yang_version == "1" && !e.import_only)
        {
            let mut capability = format!("{}?module={}", entry.namespace, entry.name);
            for (name, value) in [
                ("revision", entry.revision),
                ("features", &entry.features.join(",")),
                ("deviations", &entry.deviations.join(",")),
            ] {
                if !value.is_empty() {
                    capability.extend(["&", name, "=", value]);
                }
            }
            capabilities.push(capability);
        }
        capabilities
    }
}

pub(super) fn install(builder: &mut Builder) {
    builder.modules.extend([
        Implemented::new("ietf-yang-library", REVISION, &[]),
        Implemented::new("ietf-datastores", "2018-02-14", &[]),
        Implemented::new("ietf-origin", "2018-02-14", &[]),
    ]);
    builder.state(|core, _| Ok(core.library.data(&|_, _| None)));
}
