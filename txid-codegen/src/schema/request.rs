//! What to resolve.

use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The folders to search, in order, after those of the [`Input::File`]s.
    pub include: Vec<PathBuf>,
    /// Whether `YANG_MODPATH` and then the system's folders are searched after those.
    pub system_path: bool,
    /// The modules to implement.
    pub modules: Vec<Input>,
    /// Modules to load as import-only, as in [`Input::Name`], if they and all that they import can
    /// be found and parsed.
    pub optional_imports: Vec<String>,
    /// The enabled features, by module name. A module that is not named has all of its features.
    /// An unknown module or feature is an error.
    pub features: BTreeMap<String, Vec<String>>,
    /// Keeps the nodes with a false `if-feature`. Such a schema is only good for a diagram.
    pub keep_disabled: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// `name` or `name@revision`, looked up on the search path.
    Name(String),
    /// A file. A submodule stands for the module that it belongs to.
    File(PathBuf),
}
