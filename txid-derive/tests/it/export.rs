//! The YANG text of hand-written modules. `.ci/checks/exported-yang.sh` has pyang read the snapshots.

use txid_codegen::Config;
use txid_runtime::inet::IpAddress;
use txid_runtime::{
    Choice, Container, Identityref, InstanceIdentifier, InteriorNode, List, Module, Typedef,
    export_yang,
};

use crate::model::{Percent, Poe, Root, Switch};

/// The resolved schema of the texts, as the generator reads them.
fn read_back(mut config: Config, texts: &[(&str, String)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in texts {
        let path = folder.path().join(format!("{name}.yang"));
        std::fs::write(&path, text).unwrap();
        config = config.file(path);
    }
    config.dump().unwrap()
}

fn refusal<R: InteriorNode, M: Module>() -> String {
    export_yang::<R, M>().unwrap_err().message().to_owned()
}

#[derive(Module)]
#[yang(namespace = "urn:example:edge", prefix = "inet")]
struct Edge;

#[derive(Module)]
#[yang(namespace = "urn:example:other")]
struct Other;

#[test]
fn a_module_is_written_from_its_types() {
    insta::assert_snapshot!("switch", export_yang::<Root, Switch>().unwrap());
}

#[test]
fn nodes_in_another_modules_tree_become_augments() {
    insta::assert_snapshot!("switch-poe", export_yang::<Root, Poe>().unwrap());
}

#[test]
fn the_generator_reads_back_the_same_schema() {
    let Some(standard) = txid_testkit::shared("yang/ietf") else {
        return;
    };
    let texts = [
        ("switch", export_yang::<Root, Switch>().unwrap()),
        ("switch-poe", export_yang::<Root, Poe>().unwrap()),
    ];
    insta::assert_snapshot!(
        "read_back",
        read_back(Config::new().include(standard), &texts)
    );
}

#[test]
fn what_yang_says_differently_is_rewritten() {
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        on: Option<bool>,
        #[yang(flatten, when = "on = 'true'", config = false)]
        flattened: Inner,
        #[yang(
            unique = "number",
            parent_when = "on",
            parent_when = "not(address)",
            when = "../on"
        )]
        entry: List<Entry>,
        #[yang(pattern = "[^%]*")]
        address: Option<IpAddress>,
        #[yang(default = "/edge:entry[name='a']/number", require_instance = false)]
        target: Option<InstanceIdentifier>,
        #[yang(must = ". != 'edge:not an identity'", length = "+01..max")]
        text: Option<String>,
    }
    #[derive(Clone, Default, Container)]
    struct Inner {
        first: Option<u8>,
        #[yang(range = "min..5 | 50..200")]
        second: Option<Percent>,
    }
    #[derive(Clone, Container)]
    struct Entry {
        #[yang(key)]
        name: String,
        #[yang(choice, mandatory)]
        kind: Option<Kind>,
    }
    #[derive(Clone, Choice)]
    enum Kind {
        Number(u8),
    }
    insta::assert_snapshot!("edge", export_yang::<Top, Edge>().unwrap());
}

#[test]
fn any_text_is_read_back_exactly() {
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        /// "; } leaf injected { type string; description "\
        #[yang(default = " \"a\" 'b' \\n \n   c\t// d /* e */ + ; { \n")]
        quotes: Option<String>,
        #[yang(default = r#"\d'" "#)]
        both_quotes: Option<String>,
        #[yang(default = r#"\d" "#)]
        backslash: Option<String>,
    }
    let dump = read_back(
        Config::new(),
        &[("edge", export_yang::<Top, Edge>().unwrap())],
    );
    let top = Top::default();
    for default in [top.quotes_or_default(), top.both_quotes_or_default()] {
        assert!(dump.contains(&format!("default {default:?}")), "{dump}");
    }
    assert!(dump.contains(r#"default '\d" '"#), "{dump}");
    assert!(!dump.contains("injected"), "{dump}");
}

#[test]
fn a_generated_module_gives_its_source_and_keeps_no_descriptions() {
    use txid_runtime::__private::table::Statement;

    #[derive(Module)]
    #[yang(namespace = "urn:example:generated", source = "module generated {}")]
    struct Generated;
    #[derive(Clone, Default, Container)]
    #[yang(module = Generated)]
    struct Top {
        /// Takes no room.
        leaf: Option<u8>,
    }
    assert_eq!(
        export_yang::<Top, Generated>().unwrap(),
        "module generated {}"
    );
    assert!(matches!(
        Top::table().statements,
        [Statement::Description("")]
    ));
}

#[test]
fn modules_that_need_each_other_are_refused() {
    #[derive(Clone, Default, Container)]
    struct Top {
        #[yang(module = Edge, must = "/other:b")]
        a: Option<u8>,
        #[yang(module = Other, must = "/edge:a")]
        b: Option<u8>,
    }
    assert!(refusal::<Top, Edge>().ends_with("it and other would have to import each other"));
}

#[test]
fn a_prefix_that_is_no_modules_name_is_refused() {
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        #[yang(must = "/inet:a")]
        a: Option<u8>,
    }
    assert_eq!(
        refusal::<Top, Edge>(),
        "cannot export the module edge: at /edge:a: `inet` is not the name of one of the model's modules"
    );
}

#[test]
fn an_unconditional_mandatory_augment_is_refused() {
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        inner: Container<Inner>,
    }
    #[derive(Clone, Default, Container)]
    struct Inner {
        #[yang(module = Other, mandatory)]
        needed: Option<u8>,
    }
    assert!(refusal::<Top, Other>().contains("at /edge:inner/other:needed: a mandatory node"));
}

#[test]
fn ranges_with_nothing_in_common_are_refused() {
    #[derive(Clone, Typedef)]
    #[yang(range = "1..5")]
    struct Small(u8);
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        #[yang(range = "6..9")]
        a: Option<Small>,
    }
    assert!(refusal::<Top, Edge>().ends_with("have no value in common"));
}

#[test]
fn a_cycle_of_identities_is_refused() {
    #[derive(Clone, Identityref)]
    #[yang(module = Edge, base = "edge:top")]
    enum Circle {
        #[yang(base = "edge:b")]
        A,
        #[yang(base = "edge:a")]
        B,
    }
    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Top {
        a: Option<Circle>,
    }
    assert!(refusal::<Top, Edge>().ends_with("the identity `a` is derived from itself"));
}

#[test]
fn a_conditional_action_is_exported_in_a_uses_and_an_rpc_cannot_be() {
    #[derive(txid_runtime::Operation)]
    #[yang(parent_when = "on = 'true'")]
    struct Blink;

    #[derive(Clone, Default, Container)]
    #[yang(module = Edge, operation = Blink)]
    struct Lamp {
        on: Option<bool>,
    }

    #[derive(Clone, Default, Container)]
    #[yang(module = Edge)]
    struct Room {
        lamp: Container<Lamp>,
    }

    let text = export_yang::<Room, Edge>().unwrap();
    let dump = read_back(Config::new(), &[("edge", text)]);
    let (_, action) = dump.split_once("blink").unwrap();
    assert!(action.contains("on = 'true'"), "{dump}");
    assert!(refusal::<Lamp, Edge>().contains("an rpc cannot have a condition"));
}
