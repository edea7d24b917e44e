use super::{assert_has, folder, mapping, members, rust};

#[test]
fn each_construct_has_its_form() {
    insta::assert_snapshot!(rust(&mapping().module("mapping-vendor")));
}

#[test]
fn a_module_carries_its_header_and_text() {
    let (dir, config) = folder(&[
        (
            "a",
            "import b { prefix b; } include part; revision 2026-01-02; feature on; feature off;",
        ),
        ("b", "container unused;"),
    ]);
    let part = "submodule part { yang-version 1.1; belongs-to a { prefix a; } // \"#\n}";
    std::fs::write(dir.path().join("part.yang"), part).unwrap();
    let config = config
        .embed_server_modules(false)
        .module("a")
        .features("a", &["on"]);
    insta::assert_snapshot!(config.generate().unwrap());
}

#[test]
fn server_modules_are_embedded_when_present() {
    let (_dir, config) = folder(&[
        ("a", "leaf x { type string; }"),
        (
            "ietf-origin",
            "import helper { prefix h; } revision 2018-02-14; container origin;",
        ),
        ("helper", ""),
    ]);
    let config = config.module("a");
    let rust = config.generate().unwrap();
    assert_has(
        &rust,
        "import_only, source = super::sources::IETF_ORIGIN_TEXT",
    );
    assert_has(&rust, "import_only, source = super::sources::HELPER_TEXT");
    assert_eq!(Vec::from_iter(members(&config)), ["Root.x"]);
    assert!(
        !config
            .embed_server_modules(false)
            .generate()
            .unwrap()
            .contains("ietf-origin")
    );
}

#[test]
fn only_identities_of_implemented_modules_are_values() {
    let (_dir, config) = folder(&[
        (
            "a",
            "import kinds { prefix k; } import other { prefix o; } leaf x { type identityref { base k:kind; } }",
        ),
        ("kinds", "identity kind; identity plain { base kind; }"),
        (
            "other",
            "import kinds { prefix k; } identity extra { base k:kind; } container other;",
        ),
    ]);
    let config = config.module("a");
    assert_eq!(
        Vec::from_iter(members(&config)),
        ["Root.x", "identities::kinds::Kind.Plain"]
    );
    let rust = config.generate().unwrap();
    assert_has(&rust, r#"prefix = "kinds", source"#);
    assert_has(&rust, r#"prefix = "other", import_only"#);
    assert!(members(&config.module("other")).contains("identities::kinds::Kind.Extra"));
}

#[test]
fn a_literal_is_qualified_only_where_it_names_an_identity() {
    let (_dir, config) = folder(&[
        ("b", "identity kind; identity on { base kind; }"),
        (
            "a",
            r#"import b { prefix p; } identity on { base p:kind; }
           leaf id { type identityref { base p:kind; } }
           leaf text { type string; }
           leaf x { type empty; must "../id = 'on' or /a:id = 'p:on' or ../text = 'on' or ../text = 'p:on  '"; }"#,
        ),
    ]);
    let expected = "../id = 'a:on' or /id = 'b:on' or ../text = 'on' or ../text = 'p:on  '";
    assert!(rust(&config.module("a")).contains(expected));
}

#[test]
fn a_literal_in_a_predicate_is_compared_with_a_child_of_its_step() {
    let (_dir, config) = folder(&[(
        "a",
        r#"identity kind; identity on { base kind; }
           list l { key k; leaf k { type string; } leaf id { type identityref { base kind; } } }
           leaf r { type leafref { path /l/k; } }
           leaf x { type string; must "../l[id = 'on'][current() = 'on'][k = 'on'] or (/l)[id[. = 'on']] or deref(../r)/../id = 'on'"; }"#,
    )]);
    let expected = "../l[id = 'a:on'][current() = 'on'][k = 'on'] or (/l)[id[. = 'a:on']] or deref(../r)/../id = 'a:on'";
    assert!(rust(&config.module("a")).contains(expected));
}

#[test]
fn addresses_keep_only_added_restrictions() {
    let (_dir, config) = folder(&[
        (
            "ietf-inet-types",
            "typedef ipv4-address { type string { pattern 'x.*'; } }
             typedef ipv4-address-no-zone { type ipv4-address { pattern '[^%]*'; } }",
        ),
        (
            "a",
            "import ietf-inet-types { prefix inet; }
             leaf zoned { type inet:ipv4-address; }
             leaf local { type inet:ipv4-address-no-zone { pattern '10.*'; } }",
        ),
    ]);
    let rust = rust(&config.module("a"));
    assert_has(&rust, "A)] pub zoned: Option<inet::Ipv4Address>");
    assert_has(
        &rust,
        r#"A, pattern = "10.*")] pub local: Option<std::net::Ipv4Addr>"#,
    );
}

#[test]
fn the_name_of_yang_data_need_not_be_an_identifier() {
    let (_dir, config) = folder(&[
        ("ietf-restconf", "extension yang-data { argument name; }"),
        (
            "a",
            "import ietf-restconf { prefix rc; }
             rc:yang-data 'my data' { container c; } rc:yang-data '' { container c; }",
        ),
    ]);
    let rust = rust(&config.module("a"));
    assert_has(&rust, r#"name = "_my_data""#);
    assert_has(&rust, r#"name = "_""#);
}

#[test]
fn a_deep_tree_is_generated() {
    let body = format!("{}{}", "container c {".repeat(100), "}".repeat(100));
    let (_dir, config) = folder(&[("a", &body)]);
    assert_eq!(
        rust(&config.module("a")).matches("pub struct C ").count(),
        100
    );
}
