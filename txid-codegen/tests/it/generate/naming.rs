use super::{assert_has, folder, mapping, members, rust};

#[test]
fn a_later_module_yields_to_an_earlier_one() {
    let (before, after) = (
        members(&mapping()),
        members(&mapping().module("mapping-vendor")),
    );
    assert!(before.is_subset(&after));
    for added in [
        "Root.mapping_vendor_ports",
        "ports::Port.mapping_vendor_duplex",
        "identities::mapping::Medium.MappingVendorCopper",
    ] {
        assert!(after.contains(added), "{added}");
    }
}

#[test]
fn a_deviation_frees_no_name() {
    let (_dir, config) = folder(&[
        (
            "a",
            "container c { leaf a-b { type string; } leaf a_b { type string; } }",
        ),
        (
            "b",
            "import a { prefix a; } deviation /a:c/a:a-b { deviate not-supported; }",
        ),
    ]);
    assert_eq!(
        Vec::from_iter(members(&config.module("a").module("b"))),
        ["C.a_b_2", "Root.c"]
    );
}

#[test]
fn implementing_an_import_renames_nothing() {
    let (_dir, config) = folder(&[
        (
            "a",
            "import imported { prefix i; } import augmented { prefix g; } augment /g:top { leaf x { type int8; } }",
        ),
        ("augmented", "container top;"),
        ("b", "container top; container same;"),
        ("imported", "container same;"),
    ]);
    let config = config.module("a").module("b");
    for config in [
        config.clone(),
        config.module("imported").module("augmented"),
    ] {
        let rust = rust(&config);
        assert_has(&rust, "#[yang(module = modules::Augmented)] pub top:");
        assert_has(&rust, "#[yang(module = modules::B)] pub same:");
    }
}

#[test]
fn reserved_names_are_escaped() {
    let (_dir, config) = folder(&[(
        "a",
        "container root { leaf self { type empty; } } container types { container list { leaf fn { type empty; } } }",
    )]);
    assert_eq!(
        Vec::from_iter(members(&config.module("a"))),
        [
            "Root.root",
            "Root.types",
            "Root_.self_",
            "Types.list",
            "types_::List_.r#fn"
        ]
    );
}
