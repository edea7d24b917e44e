//! Finds the files of modules.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::schema::{Input, Request};
use crate::yang::is_date;

const SYSTEM_FOLDERS: [&str; 2] = ["/usr/local/share/yang/modules", "/usr/share/yang/modules"];

/// How far below `YANG_MODPATH` and the system's folders modules are looked for. Packages put
/// theirs in subfolders such as `ietf`.
const SUBFOLDER_DEPTH: usize = 3;

/// A file named `name.yang` or `name@revision.yang`.
#[derive(Clone)]
pub(super) struct Candidate {
    pub path: PathBuf,
    pub revision: Option<String>,
}

pub(super) struct SearchPath {
    pub folders: Vec<PathBuf>,
    /// The files of the folders that have been listed so far, by module name.
    listings: Vec<HashMap<String, Vec<Candidate>>>,
}

impl SearchPath {
    pub fn new(request: &Request) -> Self {
        let mut folders = Vec::new();
        for input in &request.modules {
            if let Input::File(path) = input {
                let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
                folders.push(parent.unwrap_or(Path::new(".")).to_owned());
            }
        }
        folders.extend_from_slice(&request.include);
        if request.system_path {
            let variable = std::env::var_os("YANG_MODPATH").unwrap_or_default();
            let listed = std::env::split_paths(&variable).filter(|it| !it.as_os_str().is_empty());
            for folder in listed.chain(SYSTEM_FOLDERS.map(PathBuf::from)) {
                push_with_subfolders(&mut folders, folder, SUBFOLDER_DEPTH);
            }
        }
        let mut seen = std::collections::HashSet::new();
        folders.retain(|folder| seen.insert(folder.clone()));
        Self {
            folders,
            listings: Vec::new(),
        }
    }

    /// The files for `name` in one of the folders, newest first and the undated one last.
    pub fn candidates(&mut self, folder: usize, name: &str) -> Vec<Candidate> {
        while self.listings.len() <= folder {
            self.listings.push(list(&self.folders[self.listings.len()]));
        }
        let mut candidates = self.listings[folder].get(name).cloned().unwrap_or_default();
        candidates.sort_by(|a, b| b.revision.cmp(&a.revision));
        candidates
    }

    /// The module names in the folders that have been searched.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.listings
            .iter()
            .flat_map(HashMap::keys)
            .map(String::as_str)
    }
}

/// The module name and the revision that the name of a file gives.
pub(super) fn split_file_name(path: &Path) -> Option<(&str, Option<&str>)> {
    let stem = path.file_name()?.to_str()?.strip_suffix(".yang")?;
    match stem.split_once('@') {
        Some((name, revision)) => is_date(revision).then_some((name, Some(revision))),
        None => Some((stem, None)),
    }
}

/// A folder that cannot be read has no modules; the error for a missing module names it.
fn entries(folder: &Path) -> impl Iterator<Item = std::fs::DirEntry> {
    std::fs::read_dir(folder).into_iter().flatten().flatten()
}

fn list(folder: &Path) -> HashMap<String, Vec<Candidate>> {
    let mut listing: HashMap<String, Vec<Candidate>> = HashMap::new();
    for path in entries(folder).map(|entry| entry.path()) {
        if let Some((name, revision)) = split_file_name(&path) {
            let revision = revision.map(str::to_owned);
            let candidates = listing.entry(name.to_owned()).or_default();
            candidates.push(Candidate { path, revision });
        }
    }
    listing
}

fn push_with_subfolders(folders: &mut Vec<PathBuf>, folder: PathBuf, depth: usize) {
    let mut subfolders: Vec<_> = entries(&folder)
        .filter(|entry| depth > 0 && !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .filter(|entry| entry.file_type().is_ok_and(|it| it.is_dir()))
        .map(|entry| entry.path())
        .collect();
    subfolders.sort();
    folders.push(folder);
    for subfolder in subfolders {
        push_with_subfolders(folders, subfolder, depth - 1);
    }
}
