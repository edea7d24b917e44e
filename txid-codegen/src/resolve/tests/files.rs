//! Strings, encodings, and the search for files.

use super::*;

/// The value of a string whose first line starts in column 12, after `description `.
fn value(wrap: fn(&str, &str) -> String, string: &str) -> String {
    let folder = Folder::with(&[("m", wrap("m", &format!("description {string};")))]);
    folder.schema(&["m"]).modules[0]
        .description
        .clone()
        .unwrap()
}

#[test]
fn strings_follow_rfc_7950() {
    for (string, expected) in [
        ("a/b+c*d", "a/b+c*d"),
        ("a// comment\n", "a"),
        ("/* ; */ 'a' /* + */ + // \"\n \"b\"+'c'", "abc"),
        ("\"// /* ; { \"", "// /* ; { "),
        (r#"'\n"'"#, r#"\n""#),
        (r#""\n\t\"\\n""#, "\n\t\"\\n"),
        ("'a  \n   b'", "a  \n   b"),
        ("\"a \t\n  b \"", "a\nb "),
        ("\"a\n               b\"", "a\n  b"),
        ("\"a\n\t\tb\n\t\t\n\t\t\tc\"", "a\n   b\n\n   \tc"),
        ("\t\"a\n                      b\"", "a\n b"),
        ("\"a\\t\n\\tb\"", "a\t\n\tb"),
        ("\"é\" + \"a\n                    b\"", "éa\n b"),
        ("\"\"", ""),
    ] {
        assert_eq!(value(module, string), expected, "{string}");
    }
}

#[test]
fn yang_1_0_keeps_unknown_escapes_and_bare_quotes() {
    assert_eq!(value(version_1, r#""\d\é\\""#), r"\d\é\");
    assert_eq!(value(version_1, "it's"), "it's");
}

#[test]
fn the_encoding_and_the_line_ends_do_not_matter() {
    let text = module("m", "// é\nleaf a { type string; default \"é \n b\"; }");
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    };
    let variants: [Vec<u8>; 7] = [
        text.clone().into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|it| u8::try_from(it).unwrap()).collect(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in variants {
        let schema = Folder::with(&[("m", bytes)]).schema(&["m"]);
        assert_eq!(node(&schema, "/m:a").defaults, ["é\nb"]);
    }
}

fn revision(year: u32, body: &str) -> String {
    module("r", &format!("revision {year}-01-01; {body}"))
}

fn revisions(schema: &Schema) -> Vec<(&str, bool)> {
    let modules = schema.modules.iter().filter(|it| it.name == "r");
    modules
        .map(|it| (&it.revision.as_ref().unwrap()[..4], it.implemented))
        .collect()
}

#[test]
fn the_first_folder_wins_with_its_newest_revision() {
    let first = Folder::with(&[
        ("r@2001-01-01", revision(2001, "")),
        ("r", revision(2003, "")),
        ("r@2002-01-01", revision(2002, "")),
        ("m", module("m", "import r { prefix r; }")),
    ]);
    let second = Folder::with(&[("r@2004-01-01", revision(2004, ""))]);
    let resolve = |modules: &[&str]| {
        let mut request = first.request(modules);
        request.include.push(second.0.path().to_owned());
        schema(&request)
    };
    assert_eq!(revisions(&resolve(&["m"])), [("2003", false)]);
    assert_eq!(revisions(&resolve(&["r@2004-01-01"])), [("2004", true)]);
    assert_eq!(
        revisions(&resolve(&["m", "r@2001-01-01"])),
        [("2001", true)]
    );
    assert!(
        first
            .errors(&["r", "r@2001-01-01"])
            .contains("requested twice")
    );
    assert_eq!(
        revisions(&resolve(&["r", "r@2003-01-01"])),
        [("2003", true)]
    );
}

#[test]
fn a_stale_copy_that_does_not_work_is_passed_over_with_a_warning() {
    let user = module("m", "import r { prefix r; } leaf a { type r:new; }");
    let first = Folder::with(&[("r", revision(2001, "")), ("m", user)]);
    let second = Folder::with(&[("r", revision(2002, "typedef new { type int8; }"))]);
    let mut request = first.request(&["m"]);
    request.include.push(second.0.path().to_owned());
    let schema = schema(&request);
    assert_eq!(revisions(&schema), [("2002", false)]);
    assert!(schema.warnings.to_string().contains("instead of the older"));
}

#[test]
fn revisions_have_their_own_types_and_share_one_tree() {
    let body =
        |default| format!("typedef t {{ type int8; default {default}; }} identity i; container c;");
    let user = "
        import r { prefix old; revision-date 2001-01-01; } import r { prefix new; }
        identity j { base old:i; }
        augment /old:c { leaf a { type old:t; } leaf b { type new:t; } }
        leaf k { type identityref { base new:i; } default j; }";
    let folder = Folder::with(&[
        ("r@2001-01-01", revision(2001, &body(1))),
        ("r@2002-01-01", revision(2002, &body(2))),
        ("m", module("m", user)),
    ]);
    let schema = folder.schema(&["m"]);
    assert_eq!(revisions(&schema), [("2001", false), ("2002", true)]);
    assert_eq!(node(&schema, "/r:c/m:a").defaults, ["1"]);
    assert_eq!(node(&schema, "/r:c/m:b").defaults, ["2"]);
}

#[test]
fn a_submodule_is_checked_through_its_module() {
    let folder = Folder::with(&[
        ("m", module("m", "include part; typedef t { type int8; }")),
        ("part", submodule("part", "m", "leaf old { type t; }")),
        ("draft", submodule("part", "m", "leaf new { type m:t; }")),
        ("orphan", submodule("orphan", "m", "")),
    ]);
    let request = |name| Request {
        modules: vec![Input::File(folder.path(name))],
        ..Request::default()
    };
    assert_eq!(paths(&schema(&request("part"))), ["/m:old"]);
    assert_eq!(paths(&schema(&request("draft"))), ["/m:new"]);
    assert!(errors(&request("orphan")).contains("does not include this submodule"));
    assert!(errors(&request("absent")).contains("cannot read"));
}

#[test]
fn optional_imports_are_skipped_when_broken_and_displace_nothing() {
    let folder = Folder::with(&[
        (
            "m",
            module(
                "m",
                "import r { prefix r; revision-date 2001-01-01; } augment /r:c { container d; }",
            ),
        ),
        ("r@2001-01-01", revision(2001, "container c;")),
        ("r@2002-01-01", revision(2002, "")),
        (
            "broken",
            module(
                "broken",
                "import twig { prefix t; } import absent { prefix a; }",
            ),
        ),
        ("twig", module("twig", "")),
    ]);
    let mut request = folder.request(&["m"]);
    request.optional_imports = ["absent", "broken", "r@2002-01-01"]
        .map(String::from)
        .into();
    let schema = schema(&request);
    assert_eq!(schema.modules.len(), 3);
    assert_eq!(revisions(&schema), [("2001", true), ("2002", false)]);
}

#[test]
fn a_copy_of_the_txid_module_needs_its_imports_only_to_be_implemented() {
    let user = "import ietf-netconf-txid { prefix t; } uses t:txid-value-grouping;";
    let folder = Folder::with(&[
        ("ietf-netconf-txid", txid_yang_models::TXID.text),
        ("m", &module("m", user)),
    ]);
    assert_eq!(
        paths(&folder.schema(&["m"])),
        ["/m:etag-value", "/m:last-modified-value"]
    );
    assert!(
        folder
            .errors(&["ietf-netconf-txid"])
            .contains("cannot find module `ietf-netconf`")
    );
}
