//! What each constraint accepts, how it refuses, and how much it reads.

use super::Store;
use crate::error::Info;
use crate::schema::{Kind, Path};
use crate::tree::{Branch, Reconcile};
use crate::xpath::tests::VISITED;
use crate::xpath::tests::model::{edit, path, put};
use crate::{Error, ErrorTag};

fn summary(error: &Error) -> String {
    let (app_tag, path) = (
        error.app_tag().unwrap_or("-"),
        error.path().unwrap_or_default(),
    );
    format!("{} {app_tag} {path}", error.tag())
}

impl Store {
    #[track_caller]
    fn refuses(&mut self, script: &str, expected: &str) -> Error {
        let error = self.edit(script).unwrap_err();
        assert_eq!(summary(&error), expected, "{script}");
        error
    }

    /// The value in the accessible tree.
    fn get(&self, text: &str) -> Option<String> {
        let leaf = self
            .validator
            .root(&self.tree)
            .descend(&path(self.root(), text).0)?;
        Some(leaf.value()?.to_string())
    }
}

#[test]
fn must_sees_defaults_and_reports_its_own_tag() {
    let mut store = Store::network("system/max-routes:=1 route[prefix='a']");
    let error = store.refuses(
        "system/limits/low:=3",
        "operation-failed limits /m:system/limits",
    );
    assert_eq!(error.message(), "crossed");
    store.refuses(
        "route[prefix='b']",
        "operation-failed must-violation /m:system/max-routes",
    );
}

#[test]
fn unique_counts_defaults_and_allows_a_swap() {
    let mut store = Store::network(
        "port[name='a']/slot:=1 port[name='b']/slot:=2 port[name='a']/place/rack:=1",
    );
    let expected = "operation-failed data-not-unique /m:port[name='b']";
    store.refuses("port[name='b']/slot:=1", expected);
    let error = store.refuses("port[name='b']/place/rack:=1", expected);
    let leaves = error.0.info.iter().map(|info| match info {
        Info::NonUnique(leaf) => leaf.to_string(),
        other => panic!("{other:?}"),
    });
    assert!(leaves.eq([
        "/m:port[name='b']/place/rack",
        "/m:port[name='b']/place/row"
    ]));
    store
        .edit("port[name='a']/slot:=2 port[name='b']/slot:=1")
        .unwrap();
}

#[test]
fn mandatory_nodes_and_counts_depend_on_cases_and_conditions() {
    let mut store = Store::network("port[name='a']/slot:=3 port[name='b'] port[name='c']");
    store.refuses("system/ntp", "data-missing missing-choice /m:system/ntp");
    store.refuses(
        "system/ntp/vrf:=a",
        "missing-element - /m:system/ntp/address",
    );
    store.edit("system/ntp/local:=true").unwrap();
    store.refuses(
        "system/metering:=true",
        "operation-failed too-few-elements /m:system/ntp/server",
    );
    store.refuses(
        "port[name='a']/medium:=single-mode",
        "missing-element - /m:port[name='a']/laser/class",
    );
    let three = "system/uplink:=a system/uplink:=b system/uplink:=c";
    store.refuses(three, "operation-failed too-many-elements /m:system/uplink");
}

#[test]
fn references_hold_from_both_ends() {
    let mut store = Store::network(
        "port[name='a']/unit[id='1'] port[name='b']/unit[id='2'] port[name='7'] port[name='c']
         route[prefix='r']/via:=a route[prefix='r']/unit:=1 system/watched:=/m:port[name='c']/place/row",
    );
    let missing = |leaf: &str| format!("data-missing instance-required /m:{leaf}");
    store.refuses("-port[name='a']", &missing("route[prefix='r']/via"));
    store.refuses(
        "route[prefix='r']/via:=b",
        &missing("route[prefix='r']/unit"),
    );
    store.refuses("-port[name='a']/unit", &missing("route[prefix='r']/unit"));
    store.refuses("-port[name='c']", &missing("system/watched"));
    store.refuses(
        "system/watched:=/m:port[name='c']/slot",
        &missing("system/watched"),
    );
    store.refuses(
        "port[name='a']/medium:=copper",
        "operation-failed must-violation /m:route[prefix='r']/via",
    );
    // No port has the slot 7, but the union's other member takes it as a name.
    store.edit("route[prefix='r']/backup:=7").unwrap();
    store.refuses("-port[name='7']", &missing("route[prefix='r']/backup"));
    store.refuses(
        "port[name='7']/medium:=copper system/spare:=7",
        "operation-failed must-violation /m:system/spare",
    );
}

#[test]
fn an_empty_container_under_a_false_when_is_no_instance() {
    let mut store = Store::network("port[name='a']");
    let (watch, missing) = (
        "system/watched:=/m:port[name='a']/laser",
        "data-missing instance-required /m:system/watched",
    );
    store.refuses(watch, missing);
    store.edit("port[name='a']/medium:=single-mode").unwrap();
    store.edit(watch).unwrap();
    store.refuses("-port[name='a']/medium", missing);
}

#[test]
fn a_false_when_removes_old_data_and_refuses_new() {
    let mut store = Store::network("port[name='a']/medium:=fibre port[name='a']/wavelength:=1");
    let refusal = "unknown-element - /m:port[name='a']/wavelength";
    store.refuses(
        "port[name='a']/medium:=copper port[name='a']/wavelength:=2",
        refusal,
    );
    let mut same_value = store.tree.clone();
    edit(
        store.root(),
        &mut same_value,
        "port[name='a']/medium:=copper",
    );
    let written = store
        .validator
        .settle(&store.tree, &store.known, &mut same_value, &|_| true);
    assert_eq!(summary(&written.err().unwrap()), refusal);
    store.edit("port[name='a']/medium:=copper").unwrap();
    assert_eq!(store.get("port[name='a']/wavelength"), None);
}

#[test]
fn whens_are_settled_in_dependency_order() {
    let mut store = Store::network("system/legacy:=x");
    assert_eq!(store.get("system/second"), None);
    store.edit("system/metering:=true system/third:=x").unwrap();
    assert_eq!(store.get("system/second").as_deref(), Some("a"));
    assert_eq!(store.get("system/legacy"), None);
    store.edit("-system/metering system/legacy:=y").unwrap();
    assert_eq!(store.get("system/third"), None);
}

#[test]
fn a_default_that_appears_changes_its_entry() {
    let mut store = Store::network("port[name='a'] route[prefix='r']/via:=a");
    let before = store.tree.clone();
    store.edit("system/metering:=true").unwrap();
    let diff = Reconcile::diff(store.root(), &before, &store.tree);
    assert!(
        diff.children
            .iter()
            .map(|diff| diff.step.node.name)
            .eq(["system", "port"])
    );
    store.edit("port[name='a']/tracing:=true").unwrap();
    assert_eq!(
        store.get("route[prefix='r']/sampling").as_deref(),
        Some("1")
    );
    store.edit("system/metering:=false").unwrap();
    assert_eq!(store.get("route[prefix='r']/sampling"), None);
}

#[test]
fn a_tree_that_was_left_unchecked_is_checked_in_full() {
    let mut store = Store::network("");
    let mut invalid = store.tree.clone();
    edit(store.root(), &mut invalid, "route[prefix='r']/via:=a");
    let settled = store
        .validator
        .settle(&store.tree, &store.known, &mut invalid, &|_| false);
    (store.tree, store.known) = (invalid, settled.unwrap().unchecked());
    assert_eq!(
        store.edit("port[name='b']").unwrap_err().tag(),
        ErrorTag::DataMissing
    );
    store.edit("port[name='a']").unwrap();
}

#[test]
fn input_is_checked_against_the_tree_and_gets_its_defaults() {
    let store = Store::network("port[name='a']/unit[id='1'] port[name='b']/unit[id='2']");
    let call = |parent: &Path, values: &[(&str, &str)]| {
        let above = parent.0.last().map_or(store.root(), |step| step.node);
        let input = above.operations().next().unwrap().child_at(0);
        assert_eq!(input.kind, Kind::Input);
        assert_eq!(
            store.validator.reads_state(input, &[]),
            !parent.0.is_empty()
        );
        let mut content = Branch::empty(input);
        for (name, value) in values {
            put(
                &mut content,
                &Path::default().join(input.child("m", name).unwrap()),
                value,
            );
        }
        let result = store
            .validator
            .validate_operation(&store.tree, parent, input, &mut content);
        let view = crate::tree::View::new(input, &content);
        let values = input
            .children()
            .filter_map(|leaf| Some(view.value(leaf)?.to_string()));
        result.map_or_else(
            |error| summary(&error),
            |()| values.collect::<Vec<_>>().join(" "),
        )
    };
    let top = Path::default();
    assert_eq!(call(&top, &[("port", "a")]), "a 3");
    assert_eq!(call(&top, &[("port", "a"), ("count", "4")]), "a 4 9");
    assert_eq!(call(&top, &[]), "missing-element - /m:ping/port");
    assert_eq!(
        call(&top, &[("port", "z")]),
        "data-missing instance-required /m:ping/port"
    );
    assert_eq!(
        call(&top, &[("port", "a"), ("count", "5")]),
        "operation-failed must-violation /m:ping"
    );
    assert_eq!(
        call(&top, &[("port", "a"), ("interval", "1")]),
        "unknown-element - /m:ping/interval"
    );
    let port = path(store.root(), "port[name='a']");
    assert_eq!(call(&port, &[("unit", "1")]), "1");
    assert_eq!(
        call(&port, &[("unit", "2")]),
        "data-missing instance-required /m:port[name='a']/reset/unit"
    );
}

/// The nodes visited by a load of `size` entries in each list, and then by each of some edits.
fn visits(size: usize) -> Vec<usize> {
    let entry = |n| {
        format!(
            "port[name='p{n}']/slot:={n} port[name='p{n}']/unit[id='0'] port[name='p{n}']/any-ace:=e{n}
             route[prefix='{n}']/via:=p{n} route[prefix='{n}']/unit:=0 route[prefix='{n}']/backup:={n}
             acl[name='l{n}']/type:=copper acl[name='l{n}']/ace[name='x'] acl[name='z']/ace[name='e{n}']/optical/low:=1 "
        )
    };
    let load = (0..size).map(entry).collect::<String>() + "acl[name='z']/type:=fibre";
    let edits = [
        &load,
        "port[name='new']/slot:=99999 port[name='new']/unit[id='0']",
        "port[name='new']/slot:=88888 port[name='p5']/medium:=single-mode",
        "-port[name='new']",
        "-port[name='p5'] -route[prefix='5']",
        "acl[name='z']/ace[name='e6']/optical/low:=2",
        "acl[name='z']/ace[name='new']/optical/low:=2",
        "-acl[name='z']/ace[name='e5']",
        "acl[name='l7']/type:=fibre -acl[name='l8']",
        "system/limits/low:=1 system/watched:=/m:port[name='p1']",
    ];
    let mut store = Store::network("");
    let count = |script| {
        VISITED.set(0);
        store.edit(script).unwrap();
        VISITED.get()
    };
    edits.map(count).into()
}

#[test]
fn an_edit_visits_no_more_nodes_in_a_larger_tree_and_a_load_is_linear() {
    let (small, large) = (visits(30), visits(300));
    assert_eq!(small[1..], large[1..]);
    assert!(large[0] <= 10 * small[0], "{small:?} {large:?}");
}
