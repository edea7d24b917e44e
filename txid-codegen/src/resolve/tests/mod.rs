//! Modules in temporary folders, resolved without the system's search path.

mod defaults;
mod files;
mod invalid;
mod lenient;
mod limits;
mod valid;

use std::path::PathBuf;

use crate::dump::dump;
use crate::schema::{Input, Node, NodeId, Request, Schema};

/// Two modules that between them use most of the language, and what they import.
pub(crate) const TOUR: &[(&str, &str)] = &[
    ("tour", include_str!("modules/tour.yang")),
    ("tour-types", include_str!("modules/tour-types.yang")),
    ("tour-vendor", include_str!("modules/tour-vendor.yang")),
];

pub(crate) const FEATURES: &str = "
    feature a; feature b; feature c { if-feature a; }
    leaf not-a { if-feature 'not a'; type string; }
    leaf mixed { if-feature 'a or b and c'; type string; }
    leaf grouped { if-feature '(a or b) and not(c)'; type string; }";

/// Stand-ins for the modules that define the extensions with a meaning.
const EXTENSIONS: [(&str, &str); 6] = [
    (
        "ietf-yang-structure-ext",
        "extension structure { argument n; } extension augment-structure { argument p; }",
    ),
    ("ietf-restconf", "extension yang-data { argument n; }"),
    ("ietf-yang-metadata", "extension annotation { argument n; }"),
    (
        "ietf-yang-schema-mount",
        "extension mount-point { argument l; }",
    ),
    (
        "ietf-netconf-acm",
        "extension default-deny-write; extension default-deny-all;",
    ),
    (
        "openconfig-extensions",
        "extension regexp-posix; extension posix-pattern { argument p; }",
    ),
];

/// A YANG 1.1 module whose prefix is its name.
fn module(name: &str, body: &str) -> String {
    format!("module {name} {{ yang-version 1.1; namespace urn:{name}; prefix {name};\n{body}\n}}\n")
}

fn version_1(name: &str, body: &str) -> String {
    module(name, body).replace("yang-version 1.1; ", "")
}

fn submodule(name: &str, owner: &str, body: &str) -> String {
    format!(
        "submodule {name} {{ yang-version 1.1; belongs-to {owner} {{ prefix {owner}; }}\n{body}\n}}\n"
    )
}

pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    /// Each file is given by its name without `.yang`, and its content.
    pub fn with(files: &[(&str, impl AsRef<[u8]>)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, body) in EXTENSIONS {
            folder.write(name, module(name, body));
        }
        for (name, content) in files {
            folder.write(name, content);
        }
        folder
    }

    /// A folder with the module `m`.
    pub fn module(body: &str) -> Self {
        Self::with(&[("m", module("m", body))])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(format!("{name}.yang"))
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn request(&self, modules: &[&str]) -> Request {
        Request {
            include: vec![self.0.path().to_owned()],
            modules: modules
                .iter()
                .map(|&name| Input::Name(name.into()))
                .collect(),
            ..Request::default()
        }
    }

    pub fn schema(&self, modules: &[&str]) -> Schema {
        schema(&self.request(modules))
    }

    /// The errors as they are printed, without the folder's path.
    fn errors(&self, modules: &[&str]) -> String {
        let errors = errors(&self.request(modules));
        errors.replace(&self.0.path().display().to_string(), "yang")
    }
}

fn schema(request: &Request) -> Schema {
    super::resolve(request).unwrap_or_else(|errors| panic!("{errors}"))
}

fn errors(request: &Request) -> String {
    super::resolve(request).map_or_else(|errors| errors.to_string(), |_| "accepted".into())
}

/// The data nodes of the schema, parents first.
fn data_nodes(schema: &Schema) -> Vec<NodeId> {
    fn collect(schema: &Schema, nodes: &[NodeId], found: &mut Vec<NodeId>) {
        for id in schema.data_nodes(nodes) {
            found.push(id);
            collect(schema, &schema[id].children, found);
        }
    }
    let mut found = Vec::new();
    for module in &schema.modules {
        collect(schema, &module.children, &mut found);
    }
    found
}

fn paths(schema: &Schema) -> Vec<String> {
    data_nodes(schema)
        .into_iter()
        .map(|id| schema.path(id))
        .collect()
}

fn node<'s>(schema: &'s Schema, path: &str) -> &'s Node {
    let id = data_nodes(schema)
        .into_iter()
        .find(|&id| schema.path(id) == path);
    &schema[id.unwrap_or_else(|| panic!("no {path} in {:?}", paths(schema)))]
}

#[test]
fn the_dump_shows_the_resolved_schema() {
    let schema = Folder::with(TOUR).schema(&["tour", "tour-vendor"]);
    assert_eq!(schema.warnings.to_string(), "");
    insta::assert_snapshot!(dump(&schema));
}

#[test]
fn the_dump_does_not_depend_on_the_order_of_the_request() {
    let augmenting = |name| {
        module(
            name,
            "import m { prefix m; } augment /m:c { leaf x { type string; } }",
        )
    };
    let folder = Folder::with(&[
        ("m", module("m", "container c;")),
        ("a", augmenting("a")),
        ("b", augmenting("b")),
    ]);
    assert_eq!(
        dump(&folder.schema(&["a", "b", "m"])),
        dump(&folder.schema(&["m", "b", "a"]))
    );
}

#[test]
fn one_run_reports_several_errors_with_the_uses_that_led_there() {
    let folder = Folder::module("  import ietf-restconff { prefix x; }");
    let missing = folder.errors(&["m"]);
    let body = "  grouping inner {
    leaf speed { type uint8; default 300; }
    leaf peer { type leafref { path \"../nmae\"; } }
  }
  grouping outer { uses inner; }
  container a { uses outer; leaf name { type strnig; units s; units t; } }
  container b { uses outer; leaf speed { type string; } }";
    insta::assert_snapshot!(format!(
        "{missing}\n\n{}",
        Folder::module(body).errors(&["m"])
    ));
}
