//! From `Config` to Rust.

mod cargo;
#[cfg(feature = "cli")]
mod command;
mod naming;
mod options;
mod types;

use std::collections::BTreeSet;
use std::fs;

use tempfile::TempDir;
use txid_codegen::Config;

const MODELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models");

fn mapping() -> Config {
    Config::new()
        .embed_server_modules(false)
        .include(MODELS)
        .module("mapping")
}

/// A folder of modules, each given by its name and body, and a `Config` that searches it.
fn folder(modules: &[(&str, &str)]) -> (TempDir, Config) {
    let folder = TempDir::new().unwrap();
    for (name, body) in modules {
        let text = format!(
            "module {name} {{ yang-version 1.1; namespace urn:{name}; prefix {name};\n{body} }}"
        );
        fs::write(folder.path().join(format!("{name}.yang")), text).unwrap();
    }
    let config = Config::new().include(folder.path());
    (folder, config)
}

/// The generated types, without the part that depends on what else is on the search path.
fn rust(config: &Config) -> String {
    let rust = config.generate().unwrap();
    let (types, _) = rust.split_once("\n    pub mod modules {").unwrap();
    let (before, list) = types.split_once("    #[yang(").unwrap();
    format!("{before}{}", list.split_once(")]\n").unwrap().1)
}

fn error(config: &Config) -> String {
    config.generate().unwrap_err().to_string()
}

/// Each field and variant as `path::Type.member`.
fn members(config: &Config) -> BTreeSet<String> {
    fn collect(items: &[syn::Item], path: &str, found: &mut BTreeSet<String>) {
        for item in items {
            let (name, members): (_, Vec<_>) = match item {
                syn::Item::Mod(module) => {
                    let path = format!("{path}{}::", module.ident);
                    collect(&module.content.as_ref().unwrap().1, &path, found);
                    continue;
                }
                syn::Item::Struct(it) => {
                    (&it.ident, it.fields.iter().flat_map(|f| &f.ident).collect())
                }
                syn::Item::Enum(it) => (&it.ident, it.variants.iter().map(|v| &v.ident).collect()),
                _ => continue,
            };
            let path = path.trim_start_matches("generated::");
            found.extend(
                members
                    .iter()
                    .map(|member| format!("{path}{name}.{member}")),
            );
        }
    }
    let mut found = BTreeSet::new();
    collect(
        &syn::parse_file(&config.generate().unwrap()).unwrap().items,
        "",
        &mut found,
    );
    found
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    let squeeze = |text: &str| {
        text.split_whitespace()
            .collect::<String>()
            .replace(",)", ")")
    };
    assert!(
        squeeze(text).contains(&squeeze(part)),
        "no `{part}` in:\n{text}"
    );
}
