//! Each module breaks one rule, and gets one error that names it.

use super::{Folder, module, submodule, version_1};

/// Runs the cases of a table: the body of a module, then `=> ` and part of the message.
fn refuse(table: &str, wrap: fn(&str, &str) -> String) {
    let folder = Folder::with(&[
        (
            "other",
            module(
                "other",
                "revision 2020-01-01; container top { leaf x { type string; } leaf-list many { type string; } } container state { config false; }",
            ),
        ),
        (
            "part",
            submodule(
                "part",
                "m",
                "leaf in-part { type string; } typedef part-type { type string; }",
            ),
        ),
        ("outer-part", submodule("outer-part", "m", "include part;")),
        ("stray", submodule("stray", "other", "")),
        ("back", module("back", "import m { prefix m; }")),
        ("twin", module("twin", "").replace("urn:twin", "urn:m")),
    ]);
    let mut failures = String::new();
    for case in table
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let (body, expected) = case.split_once(" => ").unwrap();
        folder.write("m", wrap("m", body));
        let errors = folder.errors(&["m"]);
        let titles: Vec<_> = errors
            .lines()
            .filter(|line| line.starts_with("error"))
            .collect();
        if !matches!(titles[..], [title] if title.contains(expected)) || !errors.contains(".yang:")
        {
            failures += &format!("{case}\n{errors}\n\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

#[test]
fn what_rfc_7950_forbids_is_refused() {
    refuse(include_str!("invalid-1.1.txt"), module);
}

#[test]
fn what_only_yang_1_1_allows_is_refused_in_yang_1_0() {
    refuse(include_str!("invalid-1.0.txt"), version_1);
}

#[test]
fn a_file_that_is_not_one_module_is_refused() {
    for (text, expected) in [
        ("", "expected `module` or `submodule`"),
        ("container c;", "expected `module` or `submodule`"),
        ("<?xml version=\"1.0\"?>\n<module name=\"m\"/>", "YIN"),
        ("module m { prefix m; }", "needs a `namespace`"),
        ("module m { namespace urn:m; }", "needs a `prefix`"),
        ("module m { namespace ''; prefix m; }", "a URI"),
        (
            "module m { yang-version 2; namespace urn:m; prefix m; }",
            "`1` or `1.1`",
        ),
        ("module m { namespace urn:m; prefix m; ", "ends before"),
        (
            "module m { namespace urn:m; prefix m; } }",
            "closes nothing",
        ),
        (
            "module m { namespace urn:m; prefix m; } module n;",
            "follows the end",
        ),
        (
            "module m { namespace urn:m; prefix m; contact '\u{1}'; }",
            "U+0001",
        ),
        (
            "module n { namespace urn:n; prefix n; }",
            "expected `m` in this file",
        ),
        ("submodule m { }", "needs a `belongs-to`"),
    ] {
        let errors = Folder::with(&[("m", text)]).errors(&["m"]);
        assert!(errors.contains(expected), "{text}\n{errors}");
    }
}
