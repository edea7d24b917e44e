use txid_codegen::Config;

use super::{assert_has, error, folder, mapping, members, rust};

#[test]
fn features_are_selected() {
    assert!(members(&mapping()).contains("ports::Port.speed"));
    assert!(!members(&mapping().features("mapping", &[])).contains("ports::Port.speed"));
}

#[test]
fn a_mark_ends_the_versioning_of_unmarked_nodes() {
    let (_dir, config) = folder(&[("a", "container x { leaf l { type int8; } } container y;")]);
    let config = config.module("a");
    assert_has(&rust(&config), "pub y: Versioned<Y>");
    let marked = rust(&config.versioned("/a:x").versioned("/x/l"));
    assert_has(&marked, "pub x: Versioned<X>");
    assert_has(&marked, "#[yang(versioned)] pub l:");
    assert_has(&marked, "pub y: Container<Y>");
}

#[test]
fn a_rename_covers_field_type_and_module() {
    let config = mapping()
        .rename("/ports/port", "line_card")
        .rename("/ports/port/addressing/static", "Fixed");
    assert_has(
        &rust(&config),
        r#"#[yang(name = "port", versioned, unique = "limits/high")] pub line_card: List<ports::LineCard>"#,
    );
    assert!(members(&config).contains("ports::line_card::Addressing.Fixed"));
}

#[test]
fn a_derive_reaches_the_subtree_and_its_leaf_types() {
    let rust = rust(
        &mapping()
            .derive("/ports/port/speed", "my::Trait")
            .derive("/log", "Eq"),
    );
    assert_has(&rust, "Union, my::Trait)] pub enum Speed");
    assert_has(&rust, "Enumeration, my::Trait)] pub enum Enum");
    assert_has(&rust, r#"Container, Eq)] #[yang(name = "entry""#);
    assert_has(&rust, r#"Container)] #[yang(name = "port""#);
}

#[test]
fn an_excluded_subtree_takes_its_constraints_along() {
    let config = mapping()
        .exclude("/ports/port/limits")
        .exclude("/ports/port/address")
        .exclude("/flap");
    let rust = rust(&config);
    for gone in ["Limits", "unique", "Static", "\"static\"", "Flap"] {
        assert!(!rust.contains(gone), "{gone}");
    }
    assert!(!config.dump().unwrap().contains("limits"));
    assert!(mapping().dump().unwrap().contains("limits"));
}

#[test]
fn every_wrong_option_is_reported() {
    let config = mapping()
        .module("mapping-vendor")
        .versioned("/mapping:ports/prot")
        .versioned("/ports")
        .versioned("log")
        .versioned("/log")
        .rename("/log", "two words")
        .derive("/", "Eq)] struct X;")
        .exclude("/")
        .exclude("/mapping:ports/port/name")
        .exclude("/mapping:ports/port/flags");
    insta::assert_snapshot!(format!("{:?}", config.generate().unwrap_err()));
}

#[test]
fn a_rename_cannot_take_a_name() {
    assert_has(
        &error(&mapping().rename("/log", "Ports")),
        "`/mapping:ports` has that name",
    );
}

#[test]
fn a_module_is_required() {
    assert_has(&error(&Config::new()), "there is no module to compile");
}
