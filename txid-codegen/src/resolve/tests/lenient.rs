//! What the RFCs forbid and other tools accept.

use txid_syntax::pattern::Pattern;

use super::*;
use crate::schema::TypeKind;

fn warned(text: String, expected: &str) -> Schema {
    let schema = Folder::with(&[("m", &text)]).schema(&["m"]);
    let warnings = schema.warnings.to_string();
    assert!(
        warnings.contains(expected) && warnings.contains("m.yang:"),
        "{text}\n{warnings}"
    );
    schema
}

#[test]
fn yang_1_0_can_borrow_functions_members_and_names() {
    for (body, expected) in [
        (
            "leaf l { type string; must \"re-match(., 'a')\"; }",
            "no function `re-match`",
        ),
        (
            "leaf l { type union { type empty; type string; } }",
            "member of type `empty`",
        ),
        (
            "leaf a { type string; } leaf l { type union { type leafref { path /a; } type int8; } }",
            "member of type `leafref`",
        ),
        ("leaf xml-name { type string; }", "cannot start with `xml`"),
    ] {
        warned(version_1("m", body), expected);
    }
}

#[test]
fn a_namespace_need_not_be_a_uri() {
    warned(module("m", "").replace("urn:m", "acme"), "not a URI");
}

#[test]
fn some_references_can_outlive_their_definitions() {
    let old = "identity b { status deprecated; } typedef t { status deprecated; type int8; }";
    for body in [
        "leaf a { type identityref { base b; } }",
        "typedef u { type union { type t; type string; } }",
    ] {
        warned(module("m", &format!("{old} {body}")), "the deprecated");
    }
    let body =
        format!("{old} leaf a {{ type int8; }} deviation /a {{ deviate replace {{ type t; }} }}");
    assert_eq!(
        Folder::module(&body).schema(&["m"]).warnings.to_string(),
        ""
    );
}

#[test]
fn white_space_around_the_steps_of_a_target_is_dropped() {
    let body = "container a { container b; container gone; }
        augment '/m:a/\n  m:b' { container c; } deviation '/a/gone ' { deviate not-supported; }";
    let schema = warned(module("m", body), "white space");
    assert_eq!(paths(&schema), ["/m:a", "/m:a/b", "/m:a/b/c"]);
}

#[test]
fn perl_patterns_have_their_evident_meaning() {
    for (pattern, good, bad) in [
        (r"(?:a|b)+", "ab", ":a"),
        (r"(.*?)a\d+?\p{L}{1,2}?", "xa1b", "xab"),
        (r"[\x20-\x7e]+", "a ~", "é"),
        (r"\x2e\x{e9}", ".é", "aé"),
        (r"[^\x00-\x1f]+", "a b", "a\tb"),
        (r"[^\x00]\x01?", "a", "ab"),
        (r"[a-z\ ]\ ", "  ", "\\ "),
        (r"[[:alnum:]_-]+", "a1_-", "a:"),
        (r"[^[:space:][:punct:]]", "a", "["),
        (r"[a-z[\]]+", "[a]", "A"),
        (r"(?:[a-z-[^a-c]][*?(?:])", "a:", "d:"),
        (r"a{,2}b{1, 2}", "bb", "aaab"),
    ] {
        let body = format!("leaf a {{ type string {{ pattern '{pattern}'; }} }}");
        let schema = warned(module("m", &body), "Perl's syntax");
        let TypeKind::String { patterns, .. } = &node(&schema, "/m:a").ty.as_ref().unwrap().kind
        else {
            panic!("not a string");
        };
        let compiled = Pattern::xsd(&patterns[0].text).unwrap();
        assert!(
            compiled.is_match(good) && !compiled.is_match(bad),
            "{pattern}"
        );
    }
}

#[test]
fn a_condition_that_lacks_a_node_set_is_not_enforced() {
    let body = "leaf a { type int8; must 'count(. = 1) <= 1'; must '. > 0'; }
        container c { when '../a = 1 | 2'; must b; leaf b { type int8; mandatory true; } }";
    let schema = warned(module("m", body), "this `when` is not enforced");
    assert_eq!(node(&schema, "/m:a").must.len(), 1);
    let guarded = node(&schema, "/m:c");
    assert!(guarded.when.is_empty() && guarded.must.is_empty());
    assert!(!node(&schema, "/m:c/b").mandatory);
}
