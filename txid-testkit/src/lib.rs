//! What the workspace's tests share: a NETCONF client, and the way to material that is read in
//! place.

mod client;
mod xml;

use std::io::Write;
use std::path::{Path, PathBuf};

pub use client::{BASE, Client, WITH_ETAG, edit, get};
pub use xml::Xml;

/// The root of the workspace.
pub fn workspace() -> &'static Path {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.parent().unwrap_or(manifest)
}

/// A path below `../shared`, or `None` after a visible note that the test is skipped.
pub fn shared(path: &str) -> Option<PathBuf> {
    present(workspace().join("../shared").join(path), "../shared")
}

/// The folders of standard modules that `scripts/test` installs with pyang, or `None` after a
/// visible note that the test is skipped.
pub fn standard_modules() -> Option<[PathBuf; 2]> {
    let modules = workspace().join("target/venv/share/yang/modules");
    let modules = present(modules, "the pyang package (run scripts/test)")?;
    Some([modules.join("ietf"), modules.join("iana")])
}

/// Notes that the running test is skipped, and why.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    // Not `eprintln!`, whose output the test harness hides.
    let _ = writeln!(std::io::stderr(), "SKIPPED {test}: {reason}");
}

fn present(path: PathBuf, what: &str) -> Option<PathBuf> {
    if !path.exists() {
        skip(&format!("{what} is absent"));
        return None;
    }
    Some(path)
}

/// Runs a test that has to get ahead of a real timer, which on a busy machine it may not. A fault
/// fails all three attempts.
pub fn against_a_timer(test: impl Fn()) {
    let passes = |_| std::panic::catch_unwind(std::panic::AssertUnwindSafe(&test)).is_ok();
    if !(0..2).any(passes) {
        test();
    }
}
