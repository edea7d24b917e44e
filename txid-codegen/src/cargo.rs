//! What a build script tells Cargo, and how it writes its output.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::schema::Schema;

/// The lines that show the warnings, and make Cargo run the script again when its inputs change.
pub(crate) fn instructions(schema: &Schema, include: &[PathBuf], out_dir: &Path) -> Vec<String> {
    let mut lines = vec!["cargo::rerun-if-env-changed=YANG_MODPATH".to_owned()];
    let out_dir = out_dir.canonicalize().unwrap_or_default();
    // A new file in a folder can hide a module or be a newer revision.
    let folders = schema
        .search_path
        .iter()
        .filter(|folder| match folder.canonicalize() {
            // Cargo scans the whole tree, so it would take its own output for a change.
            Ok(folder) => !out_dir.starts_with(folder),
            // Cargo runs the script every time while a watched path is missing.
            Err(_) => include.contains(folder),
        });
    for path in folders.chain(&schema.files) {
        // A line break would start another instruction. The path is then missing, and so watched.
        let path = path.to_string_lossy().replace(['\r', '\n'], " ");
        lines.push(format!("cargo::rerun-if-changed={path}"));
    }
    let warnings = schema.warnings.to_string();
    lines.extend(
        warnings
            .lines()
            .map(|line| format!("cargo::warning={line}")),
    );
    lines
}

/// Leaves a file alone if it has that text already, so that its modification time stays.
pub(crate) fn write_if_changed(path: &Path, text: &str) -> Result<(), Error> {
    if path.is_file() && fs::read(path).is_ok_and(|present| present == text.as_bytes()) {
        return Ok(());
    }
    fs::write(path, text)
        .map_err(|error| Error::message(format!("cannot write {}: {error}", path.display())))
}
