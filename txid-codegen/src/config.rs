//! The options of a build script.

use std::path::{Path, PathBuf};

use crate::model::{Adjustment, Model};
use crate::schema::{Input, Request, Schema};
use crate::{Error, cargo, dump, emit, resolve};

/// The standard modules that the server implements in hand-written Rust, or that those import.
const SERVER_MODULES: &[&str] = &[
    "ietf-datastores@2018-02-14",
    "ietf-netconf@2011-06-01",
    "ietf-netconf-acm@2018-02-14",
    "ietf-netconf-monitoring@2010-10-04",
    "ietf-netconf-nmda@2019-01-07",
    "ietf-netconf-notifications@2012-02-06",
    "ietf-netconf-with-defaults@2011-06-01",
    "ietf-nmda-compare@2021-12-10",
    "ietf-origin@2018-02-14",
    "ietf-restconf@2017-01-26",
    "ietf-restconf-monitoring@2017-01-26",
    "ietf-restconf-subscribed-notifications@2019-11-17",
    "ietf-subscribed-notifications@2019-09-09",
    "ietf-yang-library@2019-01-04",
    "ietf-yang-patch@2017-02-22",
    "ietf-yang-push@2019-09-09",
    "ietf-yang-structure-ext@2020-06-17",
];

/// Which YANG modules to compile, and how.
///
/// # Schema paths
///
/// Options name a node by a path such as `/ietf-interfaces:interfaces/interface/ietf-ip:ipv4`.
/// A step needs its module's name only where it would be ambiguous, and choices and cases may be
/// left out. A path that matches nothing is an error.
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    request: Request,
    adjustments: Vec<(String, Adjustment)>,
    embed_server_modules: bool,
    out_dir: Option<PathBuf>,
    name: String,
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// Starts with no modules.
    pub fn new() -> Self {
        Self {
            request: Request {
                system_path: true,
                ..Request::default()
            },
            adjustments: Vec::new(),
            embed_server_modules: true,
            out_dir: None,
            name: "txid_model".to_owned(),
        }
    }

    /// Adds a folder to search for modules, before those of `YANG_MODPATH` and of the system.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Self {
        self.request.include.push(folder.as_ref().to_owned());
        self
    }

    /// Implements a module from the search path: `name` for its newest revision, or
    /// `name@revision`.
    ///
    /// Where names collide the earlier module wins, so add new modules at the end.
    pub fn module(mut self, name: impl Into<String>) -> Self {
        self.request.modules.push(Input::Name(name.into()));
        self
    }

    /// Implements the module in a file. Its folder is searched too.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.request
            .modules
            .push(Input::File(path.as_ref().to_owned()));
        self
    }

    /// Enables only these features of a module, instead of all. Calls for one module add up.
    pub fn features(mut self, module: impl Into<String>, features: &[&str]) -> Self {
        let enabled = self.request.features.entry(module.into()).or_default();
        enabled.extend(features.iter().map(|&feature| feature.to_owned()));
        self
    }

    /// Marks a node as `txid:versioned-node` does.
    ///
    /// In a module with marks only the marked nodes are versioned. In one without, every
    /// configuration container and list entry is.
    pub fn versioned(self, path: impl Into<String>) -> Self {
        self.adjust(path, Adjustment::Versioned)
    }

    /// Names a node's field, type and Rust module as if the node were called `name`.
    pub fn rename(self, path: impl Into<String>, name: impl Into<String>) -> Self {
        self.adjust(path, Adjustment::Rename(name.into()))
    }

    /// Adds a derive, such as `Eq` or `serde::Serialize`, to the types of a node and of all below
    /// it, shared leaf types included. The path `/` stands for the whole model.
    pub fn derive(self, path: impl Into<String>, derive: impl Into<String>) -> Self {
        self.adjust(path, Adjustment::Derive(derive.into()))
    }

    /// Leaves out a node and all below it. The device then treats them as unknown.
    ///
    /// Clients are not told. To announce it, write a deviation instead.
    pub fn exclude(self, path: impl Into<String>) -> Self {
        self.adjust(path, Adjustment::Exclude)
    }

    /// Whether to embed the texts of the server's own standard modules, such as `ietf-netconf`,
    /// so that `get-schema` can serve them. By default, those on the search path are embedded.
    pub fn embed_server_modules(mut self, embed: bool) -> Self {
        self.embed_server_modules = embed;
        self
    }

    /// Names the output `NAME.rs`, for `include_model!("NAME")`, so that a crate can hold several
    /// models.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Writes to this folder instead of Cargo's `OUT_DIR`.
    pub fn out_dir(mut self, folder: impl AsRef<Path>) -> Self {
        self.out_dir = Some(folder.as_ref().to_owned());
        self
    }

    /// Writes the model's Rust for `include_model!`, and tells Cargo when to do so again.
    pub fn compile(&self) -> Result<(), Error> {
        let out_dir = self
            .out_dir
            .clone()
            .or_else(|| std::env::var_os("OUT_DIR").map(PathBuf::from));
        let out_dir = out_dir.ok_or_else(|| {
            Error::message("OUT_DIR is not set: call `compile` from build.rs, or set `out_dir`")
        })?;
        if self.name.is_empty() || self.name.contains(std::path::is_separator) {
            return Err(Error::message(format!(
                "`{}` is not a file name",
                self.name
            )));
        }
        let (model, rust) = self.model_and_rust()?;
        for line in cargo::instructions(&model.schema, &self.request.include, &out_dir) {
            println!("{line}");
        }
        cargo::write_if_changed(&out_dir.join(format!("{}.rs", self.name)), &rust)
    }

    /// The Rust that [`compile`](Self::compile) writes.
    pub fn generate(&self) -> Result<String, Error> {
        Ok(self.model_and_rust()?.1)
    }

    /// The resolved schema as text that changes only when the schema does, to pin in a test.
    pub fn dump(&self) -> Result<String, Error> {
        Ok(dump::dump(&self.model(&[])?.schema))
    }

    /// Unless features are selected, a diagram also shows the nodes that need one to be off.
    #[cfg(feature = "cli")]
    pub(crate) fn for_diagram(mut self) -> Self {
        self.request.keep_disabled = self.request.features.is_empty();
        self
    }

    fn adjust(mut self, path: impl Into<String>, adjustment: Adjustment) -> Self {
        self.adjustments.push((path.into(), adjustment));
        self
    }

    pub(crate) fn model_and_rust(&self) -> Result<(Model, String), Error> {
        let model = self.model(if self.embed_server_modules {
            SERVER_MODULES
        } else {
            &[]
        })?;
        let rust = emit::emit(&model).map_err(Error::new)?;
        Ok((model, rust))
    }

    fn model(&self, optional_imports: &[&str]) -> Result<Model, Error> {
        Model::new(self.schema(optional_imports)?, &self.adjustments).map_err(Error::new)
    }

    /// The schema before the options that take a path.
    pub(crate) fn schema(&self, optional_imports: &[&str]) -> Result<Schema, Error> {
        if self.request.modules.is_empty() {
            return Err(Error::message(
                "there is no module to compile: add one with `Config::module`",
            ));
        }
        let mut request = self.request.clone();
        request.optional_imports = optional_imports
            .iter()
            .map(|&name| name.to_owned())
            .collect();
        resolve::resolve(&request).map_err(Error::new)
    }
}
