//! What valid modules mean.

use super::*;
use crate::schema::TypeKind;

fn implemented(schema: &Schema) -> Vec<&str> {
    let modules = schema.modules.iter().filter(|it| it.implemented);
    modules.map(|it| it.name.as_str()).collect()
}

fn versioned(schema: &Schema) -> Vec<String> {
    let versioned = schema.versioned_nodes();
    let nodes = data_nodes(schema)
        .into_iter()
        .filter(|id| versioned.contains(id));
    nodes.map(|id| schema.path(id)).collect()
}

fn target(schema: &Schema, path: &str) -> String {
    match node(schema, path).ty.as_ref().unwrap().kind {
        TypeKind::Leafref { target, .. } => schema.path(target.unwrap()),
        _ => panic!("{path} is not a leafref"),
    }
}

#[test]
fn a_selection_of_features_decides_the_expressions() {
    let folder = Folder::module(FEATURES);
    let select = |features: &[&str]| {
        let mut request = folder.request(&["m"]);
        request
            .features
            .insert("m".into(), features.iter().map(|&it| it.into()).collect());
        request
    };
    assert_eq!(paths(&folder.schema(&["m"])), ["/m:mixed"]);
    assert_eq!(paths(&schema(&select(&[]))), ["/m:not-a"]);
    assert_eq!(paths(&schema(&select(&["a"]))), ["/m:mixed", "/m:grouped"]);
    assert_eq!(paths(&schema(&select(&["b"]))), ["/m:not-a", "/m:grouped"]);
    assert!(errors(&select(&["c"])).contains("feature `c` is selected, but"));
    assert!(errors(&select(&["d"])).contains("has no feature `d`"));
}

#[test]
fn a_disabled_enum_keeps_its_value() {
    let body = "feature f; leaf a { type enumeration { enum x { if-feature 'not f'; } enum y; } }";
    let dump = dump(&Folder::module(body).schema(&["m"]));
    assert!(
        dump.ends_with("type enumeration\n      enum \"y\" = 1\n"),
        "{dump}"
    );
}

#[test]
fn only_what_enabled_nodes_need_is_implemented() {
    let leaf = |name| {
        (
            name,
            module(
                name,
                "container c { leaf x { type int8; } } typedef t { type int8; }",
            ),
        )
    };
    let body = "
        import augmented { prefix a; } import referred { prefix r; } import typed { prefix t; }
        import off { prefix o; } import deviating { prefix d; }
        feature f;
        augment /a:c { leaf y { type leafref { path /r:c/r:x; } must /t:c; } }
        leaf t { type t:t; }
        leaf off { if-feature 'not f'; type leafref { path /o:c/o:x; } }
        augment /o:c { if-feature 'not f'; leaf y { type int8; } }";
    let deviating = "import augmented { prefix a; } deviation /a:c/a:x { deviate not-supported; }";
    let folder = Folder::with(&[
        ("m", module("m", body)),
        ("deviating", module("deviating", deviating)),
        leaf("augmented"),
        leaf("referred"),
        leaf("typed"),
        leaf("off"),
    ]);
    let schema = folder.schema(&["m"]);
    assert_eq!(implemented(&schema), ["m", "augmented", "referred"]);
    assert_eq!(
        paths(&schema),
        [
            "/m:t",
            "/augmented:c",
            "/augmented:c/x",
            "/augmented:c/m:y",
            "/referred:c",
            "/referred:c/x"
        ]
    );
    assert_eq!(
        implemented(&folder.schema(&["typed", "deviating"])),
        ["typed", "deviating", "augmented"]
    );
}

#[test]
fn a_grouping_takes_the_namespace_of_its_user_and_keeps_its_own_scope() {
    let library = "
        typedef t { type int8; default 1; }
        grouping inner { list l { key g:k; leaf k { type t; } leaf v { type t; } } }
        grouping outer {
            uses inner { refine g:l/g:v { default 2; } augment l { leaf r { type leafref { path ../v; } } } }
        }";
    let user = "import g { prefix x; } typedef t { type string; } uses x:outer { refine l/v { default 3; } }";
    let schema =
        Folder::with(&[("g", module("g", library)), ("m", module("m", user))]).schema(&["m"]);
    assert_eq!(node(&schema, "/m:l/v").defaults, ["3"]);
    assert!(node(&schema, "/m:l/k").defaults.is_empty());
    assert_eq!(target(&schema, "/m:l/r"), "/m:l/v");
}

#[test]
fn an_augment_can_come_before_the_one_that_adds_its_target() {
    let body = "augment /a/b/c { container d; } augment /a/b { container c; } container a { container b; }";
    assert_eq!(
        paths(&Folder::module(body).schema(&["m"])).last().unwrap(),
        "/m:a/b/c/d"
    );
}

#[test]
fn deviations_add_replace_and_delete() {
    let body = "
        leaf-list a { type int8; default 1; default 2; must 'true()'; units s; }
        choice c { leaf gone { type int8; } leaf stays { type int8; } }
        deviation /a {
            deviate replace { type uint16; default 300; default 0400; config false; }
            deviate delete { must 'true()'; units s; }
            deviate add { max-elements 5; default 7; }
        }
        deviation /c/gone/gone { deviate not-supported; }";
    let schema = Folder::module(body).schema(&["m"]);
    let a = node(&schema, "/m:a");
    assert_eq!(a.defaults, ["300", "256", "7"]);
    assert_eq!(
        (a.config, a.must.len(), &a.units, a.max_elements),
        (false, 0, &None, Some(5))
    );
    assert!(!dump(&schema).contains("gone"));
}

#[test]
fn deviations_do_not_depend_on_the_order_of_the_request() {
    let deviating = |name, import, deviate| {
        let body =
            format!("import m {{ prefix m; }} {import} deviation /m:x {{ deviate {deviate} }}");
        (name, module(name, &body))
    };
    let folder = Folder::with(&[
        ("m", module("m", "leaf x { type int8; }")),
        deviating("a", "import b { prefix b; }", "replace { default 1; }"),
        deviating("b", "", "replace { default 2; }"),
        deviating("c", "", "add { default 3; }"),
    ]);
    for order in [["a", "b", "c"], ["c", "b", "a"], ["c", "a", "b"]] {
        assert_eq!(node(&folder.schema(&order), "/m:x").defaults, ["1"]);
    }
}

#[test]
fn defaults_are_canonical() {
    let body = "
        identity base; identity i { base base; }
        list l { key k; leaf k { type string; } }
        leaf hex { type int8; default -0x10; }
        leaf decimal { type decimal64 { fraction-digits 3; } default +01.500; }
        leaf member { type union { type boolean; type identityref { base base; } } default i; }
        leaf instance { type instance-identifier; default \"/m:l[m:k='m:x']/m:k\"; }
        leaf through { type leafref { path ../hex; } default 010; }";
    let schema = Folder::module(body).schema(&["m"]);
    let defaults: Vec<_> = data_nodes(&schema)
        .into_iter()
        .flat_map(|id| &schema[id].defaults)
        .collect();
    assert_eq!(defaults, ["-16", "1.5", "m:i", "/m:l[k='m:x']/k", "8"]);
}

#[test]
fn leafrefs_see_the_data_tree() {
    let body = "
        typedef sibling { type leafref { path ../x; } }
        container a { choice c { case d { leaf x { type int8; } } } leaf r { type sibling; } }
        container b { leaf x { type string; } choice c { leaf r { type sibling; } } }
        leaf far { type leafref { path 'deref(../a/r)/../r'; } }
        rpc go { input { leaf x { type int8; } leaf r { type leafref { path /go/x; } } } }";
    let schema = Folder::module(body).schema(&["m"]);
    assert_eq!(target(&schema, "/m:a/r"), "/m:a/x");
    assert_eq!(target(&schema, "/m:b/r"), "/m:b/x");
    assert_eq!(target(&schema, "/m:far"), "/m:a/r");
    assert_eq!(target(&schema, "/m:go/input/r"), "/m:go/input/x");
}

#[test]
fn a_name_without_a_prefix_can_be_of_another_module() {
    let old = "container c { leaf x { type int8; } } typedef r { type leafref { path /c/x; } }";
    let body = "import old { prefix o; }
        augment /o:c { when 'x = 1 or y'; leaf r { type o:r; } } augment /o:c { leaf y { type int8; } }";
    let schema =
        Folder::with(&[("old", version_1("old", old)), ("m", module("m", body))]).schema(&["m"]);
    assert_eq!(target(&schema, "/old:c/m:r"), "/old:c/x");
    assert_eq!(
        &*node(&schema, "/old:c/m:r").when[0].condition.text,
        "o:x = 1 or y"
    );
}

#[test]
fn marks_count_under_any_prefix_and_through_refine_deviation_and_grouping() {
    let body = "
        import ietf-netconf-txid { prefix any; }
        grouping g { container marked { any:versioned-node; } leaf refined { type any:last-modified-t; } }
        container a { uses g { refine refined { any:versioned-node; } } }
        container state { config false; uses g; uses any:txid-value-grouping; }
        container deviated;
        deviation /deviated { deviate add { any:versioned-node; } }";
    let unmarked =
        "container c { list l { key k; leaf k { type int8; } } container s { config false; } }";
    let folder = Folder::with(&[("m", module("m", body)), ("n", module("n", unmarked))]);
    assert_eq!(
        versioned(&folder.schema(&["m", "n"])),
        [
            "/m:a/marked",
            "/m:a/refined",
            "/m:deviated",
            "/n:c",
            "/n:c/l"
        ]
    );
}

#[test]
fn access_marks_reach_data_nodes() {
    let body = "
        import ietf-netconf-acm { prefix n; }
        grouping g { leaf used { type int8; } }
        uses g { n:default-deny-all; }
        choice c { n:default-deny-write; case d { leaf inside { type int8; } } }";
    let schema = Folder::module(body).schema(&["m"]);
    let marks = |path| {
        (
            node(&schema, path).default_deny_all,
            node(&schema, path).default_deny_write,
        )
    };
    assert_eq!(
        [marks("/m:used"), marks("/m:inside")],
        [(true, false), (false, true)]
    );
}

#[test]
fn openconfig_patterns_are_posix_where_they_are_anchored() {
    let body = "
        import openconfig-extensions { prefix oc; } oc:regexp-posix;
        leaf a { type string { pattern '^a+$'; pattern 'a{2}'; oc:posix-pattern '^a'; } default aa; }
        leaf b { type string { pattern 'b\\$'; } }";
    let dump = dump(&Folder::module(body).schema(&["m"]));
    let patterns: Vec<_> = dump
        .lines()
        .map(str::trim)
        .filter(|it| it.contains("pattern"))
        .collect();
    assert_eq!(
        patterns,
        [
            "posix-pattern \"^a+$\"",
            "pattern \"a{2}\"",
            "posix-pattern \"^a\"",
            r"pattern 'b\$'",
        ]
    );
}

#[test]
fn doubtful_modules_get_warnings() {
    for (body, expected) in [
        (
            "import ietf-yang-schema-mount { prefix y; } container c { y:mount-point p; }",
            "nothing can be mounted",
        ),
        (
            "container c { must 'nmae'; leaf name { type int8; } }",
            "did you mean `name`?",
        ),
        (
            "leaf a { type string; must \"derived-from(., 'x')\"; }",
            "unknown identity `x`",
        ),
        ("list l { config false; }", "at least one data definition"),
        (
            "identity a { status deprecated; } identity b { base a; }",
            "the deprecated identity",
        ),
    ] {
        let warnings = Folder::module(body).schema(&["m"]).warnings.to_string();
        assert!(
            warnings.starts_with("warning") && warnings.contains(expected),
            "{warnings}"
        );
    }
}

#[test]
fn what_only_looks_wrong_is_accepted() {
    for body in [
        "grouping g { container c; } uses g { augment c { uses g; } }",
        "container a { typedef t { type int8; } } container b { typedef t { type string; } }",
        "typedef a { type int8; } grouping a; identity a; feature a; extension a; container a;",
        "choice c { case a { leaf a { type int8; } } case c; }",
        "typedef t { type int8 { range '1..5 | 6..9'; } } leaf a { type t { range 3..8; } }",
        "typedef t { type int8; default 9; } leaf a { type t; mandatory true; }",
        "leaf-list a { config false; type int8; default 1; default 1; }",
        "rpc r { input { list l { config true; leaf a { type int8; } } } }",
        "grouping unused { list l { leaf a { type leafref { path ../../elsewhere; } } } }",
        "grouping g { leaf a { type int8; } leaf b { type int8; } } uses g { when 'a or b'; }",
        "extension e { argument a; } m:e x { leaf free { m:e y; } }",
        "feature not; container c { if-feature not; }",
        "typedef t { status deprecated; type int8; } container c { status deprecated; leaf a { type t; } }",
    ] {
        assert_eq!(Folder::module(body).errors(&["m"]), "accepted", "{body}");
    }
}

#[test]
fn an_etag_is_anything_without_a_space_quote_or_backslash() {
    let outcome = |etag: &str| {
        let leaf = format!("leaf e {{ type t:etag-t; default '{etag}'; }}");
        Folder::module(&format!("import ietf-netconf-txid {{ prefix t; }} {leaf}")).errors(&["m"])
    };
    assert_eq!(outcome("nc-4711.x"), "accepted");
    for etag in ["a b", "a\"b", "a\\b"] {
        assert!(outcome(etag).contains("pattern"), "{}", outcome(etag));
    }
}

#[test]
fn a_deviation_can_make_a_leaf_of_its_own_module_unique() {
    let base = module(
        "b",
        "list l { key k; leaf k { type int8; } leaf x { type int8; } }",
    );
    for (names, expected) in [
        ("m:x", "/b:l/m:x"),
        ("b:x", "/b:l/x"),
        ("x", "/b:l/x"),
        ("y", "/b:l/m:y"),
    ] {
        let body = format!(
            "import b {{ prefix b; }} augment /b:l {{ leaf x {{ type int8; }} leaf y {{ type int8; }} }}
             deviation /b:l {{ deviate add {{ unique {names}; }} }}"
        );
        let schema = Folder::with(&[("b", &base), ("m", &module("m", &body))]).schema(&["b", "m"]);
        assert_eq!(schema.path(node(&schema, "/b:l").unique[0][0]), expected);
    }
}
