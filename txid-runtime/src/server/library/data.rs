//! The library as state data.

use super::Library;
use crate::server::datastores::DatastoreRef;
use crate::{Container, Enumeration, LeafList, List, Module};

/// The name of the one module set, and of the one schema.
const SET: &str = "all";

impl Library {
    /// Adds the URL of each text, by its name and revision, if `root` holds the library.
    #[cfg(feature = "restconf")]
    pub(crate) fn locate(
        &self,
        root: &mut crate::tree::Branch,
        url: &dyn Fn(&str, &str) -> String,
    ) {
        root.refill_part(|| self.data(&|name, revision| Some(url(name, revision))));
    }

    pub(super) fn data(&self, url: &dyn Fn(&str, &str) -> Option<String>) -> Root {
        let mut root = Root::default();
        let library = &mut *root.yang_library;
        let set = library.module_set.get_or_insert(SET);
        for entry in &self.entries {
            let dated = |revision: &str| Some(revision.to_owned()).filter(|date| !date.is_empty());
            let namespace = Some(entry.namespace.to_string());
            let submodule = entry.submodules.iter().map(|submodule| SubmoduleEntry {
                name: submodule.name.to_owned(),
                revision: submodule.revision.map(str::to_owned),
                location: url(submodule.name, submodule.revision.unwrap_or(""))
                    .into_iter()
                    .collect(),
            });
            let feature: LeafList<_> = entry.features.iter().map(|f| (*f).to_owned()).collect();
            let (name, revision) = (entry.name.to_owned(), entry.revision.to_owned());
            let old = root.modules_state.module.get_or_insert((&name, &revision));
            (old.namespace, old.feature) = (namespace.clone(), feature.clone());
            old.schema = url(entry.name, entry.revision).filter(|_| entry.has_text());
            let location = old.schema.iter().cloned().collect();
            old.conformance_type = Some(if entry.import_only {
                Conformance::Import
            } else {
                Conformance::Implement
            });
            for submodule in entry.submodules {
                let key = (submodule.name, submodule.revision.unwrap_or(""));
                old.submodule.get_or_insert(key).schema = url(key.0, key.1);
            }
            let implemented = self.entries.iter().filter(|other| !other.import_only);
            for other in implemented.filter(|other| entry.deviations.contains(&other.name)) {
                old.deviation.get_or_insert((other.name, other.revision));
            }
            let submodule = submodule.collect();
            if entry.import_only {
                set.import_only_module.insert(ImportOnlyModule {
                    name,
                    revision,
                    namespace,
                    location,
                    submodule,
                });
            } else {
                let deviation = entry.deviations.iter().map(|d| (*d).to_owned()).collect();
                let revision = dated(entry.revision);
                set.module.insert(ModuleEntry {
                    name,
                    revision,
                    namespace,
                    location,
                    submodule,
                    feature,
                    deviation,
                });
            }
        }
        library.schema.get_or_insert(SET).module_set.insert(SET);
        use DatastoreRef as D;
        let startup = self.startup.then_some(D::Startup);
        for name in [D::Running, D::Candidate, D::Intended, D::Operational]
            .into_iter()
            .chain(startup)
        {
            library.datastore.get_or_insert(name).schema = Some(SET.to_owned());
        }
        library.content_id = Some(self.content_id.clone());
        root.modules_state.module_set_id = Some(self.content_id.clone());
        root
    }
}

#[derive(Module)]
#[yang(
    name = "ietf-yang-library",
    prefix = "yanglib",
    revision = "2019-01-04"
)]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-yang-library")]
#[yang(source = crate::schema::table::NO_TEXT)]
struct IetfYangLibrary;

#[derive(Clone, Default, Container)]
#[yang(module = IetfYangLibrary)]
pub(super) struct Root {
    #[yang(config = false)]
    yang_library: Container<YangLibrary>,
    #[yang(config = false)]
    modules_state: Container<ModulesState>,
}

#[derive(Clone, Default, Container)]
struct YangLibrary {
    module_set: List<ModuleSet>,
    schema: List<SchemaEntry>,
    datastore: List<DatastoreEntry>,
    content_id: Option<String>,
}

#[derive(Clone, Container)]
struct ModuleSet {
    #[yang(key)]
    name: String,
    module: List<ModuleEntry>,
    import_only_module: List<ImportOnlyModule>,
}

#[derive(Clone, Container)]
struct ModuleEntry {
    #[yang(key)]
    name: String,
    revision: Option<String>,
    namespace: Option<String>,
    location: LeafList<String>,
    submodule: List<SubmoduleEntry>,
    feature: LeafList<String>,
    deviation: LeafList<String>,
}

#[derive(Clone, Container)]
struct ImportOnlyModule {
    #[yang(key)]
    name: String,
    #[yang(key)]
    revision: String,
    namespace: Option<String>,
    location: LeafList<String>,
    submodule: List<SubmoduleEntry>,
}

#[derive(Clone, Container)]
struct SubmoduleEntry {
    #[yang(key)]
    name: String,
    revision: Option<String>,
    location: LeafList<String>,
}

#[derive(Clone, Container)]
struct SchemaEntry {
    #[yang(key)]
    name: String,
    module_set: LeafList<String>,
}

#[derive(Clone, Container)]
struct DatastoreEntry {
    #[yang(key)]
    name: DatastoreRef,
    schema: Option<String>,
}

/// The deprecated tree of RFC 7895, which older clients read.
#[derive(Clone, Default, Container)]
struct ModulesState {
    module_set_id: Option<String>,
    module: List<OldModule>,
}

#[derive(Clone, Container)]
struct OldModule {
    #[yang(key)]
    name: String,
    #[yang(key)]
    revision: String,
    schema: Option<String>,
    namespace: Option<String>,
    feature: LeafList<String>,
    deviation: List<Revised>,
    conformance_type: Option<Conformance>,
    submodule: List<OldSubmodule>,
}

#[derive(Clone, Container)]
struct OldSubmodule {
    #[yang(key)]
    name: String,
    #[yang(key)]
    revision: String,
    schema: Option<String>,
}

#[derive(Clone, Container)]
struct Revised {
    #[yang(key)]
    name: String,
    #[yang(key)]
    revision: String,
}

#[derive(Clone, Enumeration)]
enum Conformance {
    Implement,
    Import,
}
