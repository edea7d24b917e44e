//! One firmware boots from what another has stored.

use txid_runtime::storage::Misfit;
use txid_runtime::{
    Choice, Container, Device, Error, ErrorTag, InteriorNode, LeafList, List, Module, Server, Txid,
    Union, UserOrdered, Versioned,
};

use crate::common::connect;
use crate::memory::{Memory, is_current};

#[derive(Module)]
#[yang(name = "m", namespace = "urn:example:m")]
struct M;

/// A model whose root has these fields.
macro_rules! model {
    ($name:ident { $($fields:tt)* }) => {
        #[derive(Clone, Debug, Default, Container)]
        #[yang(module = M)]
        struct $name { $($fields)* }
    };
}

macro_rules! entry {
    ($name:ident { $($fields:tt)* }) => {
        #[derive(Clone, Debug, Container)]
        struct $name { $($fields)* }
    };
}

/// A store with this configuration, and its root's txid.
fn stored<R: InteriorNode + Default>(fill: impl FnOnce(&mut R)) -> (Memory, Txid) {
    let memory = Memory::default();
    let server = memory.device::<R>().start().unwrap();
    let txid = server.datastore().edit(|root| {
        fill(root);
        Ok(())
    });
    (memory.copy(), txid.unwrap())
}

fn boot<R: InteriorNode + Default>(memory: &Memory) -> Server<R> {
    memory.device().start().unwrap()
}

/// Each misfit as `path=value`.
fn misfits<R: InteriorNode + Default>(memory: &Memory) -> Vec<String> {
    let list = |_: &mut R, misfits: &[Misfit]| {
        let line = |m: &Misfit| format!("\n{}={}", m.path(), m.value().unwrap_or("-"));
        let lines: String = misfits.iter().map(line).collect();
        Err(Error::new(ErrorTag::OperationFailed, lines))
    };
    let records = memory.records();
    let error = memory.device().migrate(list).start().unwrap_err();
    assert_eq!(memory.records(), records);
    error.message().lines().skip(1).map(Into::into).collect()
}

model!(Plain { a: Option<u8>, b: Option<u8> });

fn plain() -> (Memory, Txid) {
    stored(|root: &mut Plain| root.a = Some(1))
}

#[test]
fn whatever_changes_a_read_stamps_everything_anew() {
    fn keeps_txids<R: InteriorNode + Default>() -> bool {
        let (memory, txid) = plain();
        let server = boot::<R>(&memory);
        let now = server.datastore().snapshot().txid();
        assert_eq!(boot::<R>(&memory.copy()).datastore().snapshot().txid(), now);
        assert!(now >= txid);
        is_current(&mut connect(&server), &txid.etag())
    }
    model!(Added { c: Option<u8>, b: Option<u8>, a: Option<u8> });
    model!(Defaulted { a: Option<u8>, #[yang(default = "2")] b: Option<u8> });
    model!(Conditional { a: Option<u8>, #[yang(when = "../a = 1")] b: Option<u8> });
    model!(Marked { #[yang(versioned)] a: Option<u8>, b: Option<u8> });
    model!(Retyped { a: Option<String>, b: Option<u8> });
    model!(WithState { a: Option<u8>, #[yang(config = false)] c: Option<u8>, b: Option<u8> });
    assert!(!keeps_txids::<Added>() && !keeps_txids::<Defaulted>());
    assert!(!keeps_txids::<Conditional>() && !keeps_txids::<Marked>());
    assert!(!keeps_txids::<Retyped>());
    assert!(keeps_txids::<Plain>() && keeps_txids::<WithState>());
}

model!(Routes { route: List<Route> });
entry!(Route { #[yang(key)] table: String, #[yang(key)] id: u16, metric: Option<u32>, tag: LeafList<u16> });

fn routes() -> Memory {
    let fill = |root: &mut Routes| {
        root.route.get_or_insert(("07", 9)).metric = Some(70_000);
        root.route.get_or_insert(("7", 10)).metric = Some(5);
        root.route.get_or_insert(("7", 9)).tag = [10, 9, 300].into_iter().collect();
    };
    stored(fill).0
}

#[test]
fn keys_and_orders_may_change() {
    model!(New { route: List<Swapped, UserOrdered> });
    entry!(Swapped { #[yang(key)] id: u32, #[yang(key)] table: String, tag: LeafList<u32, UserOrdered>, metric: Option<u64> });
    let memory = routes();
    drop(boot::<New>(&memory));
    let root = boot::<New>(&memory.copy()).datastore().snapshot();
    assert_eq!(root.route.len(), 3);
    assert_eq!(root.route.get((10, "7")).unwrap().metric, Some(5));
    let tags: Vec<_> = root.route.get((9, "7")).unwrap().tag.iter().collect();
    assert_eq!(tags, [9, 10, 300]);
}

#[test]
fn entries_whose_keys_come_to_be_equal_do_not_fit() {
    model!(New { route: List<Numbered> });
    entry!(Numbered { #[yang(key)] table: u8, #[yang(key)] id: u16, metric: Option<u32>, tag: LeafList<u16> });
    let found = misfits::<New>(&routes());
    assert_eq!(found[0], "/m:route[table='7'][id='9']=-");
    assert_eq!(found[1], "/m:route[table='7'][id='9']/tag[.='10']=10");
    assert_eq!(found.len(), 4);
}

model!(Narrow { route: List<NarrowRoute> });
entry!(NarrowRoute { #[yang(key)] table: String, #[yang(key)] id: u16, cost: Option<u32>, tag: LeafList<u8> });

#[test]
fn without_a_hook_the_nodes_are_named_and_the_store_is_untouched() {
    let memory = routes();
    let records = memory.records();
    let error = memory.device::<Narrow>().start().unwrap_err().to_string();
    for part in ["[table='07'][id='9']/metric", "1 more", "tag[.='300']"] {
        assert!(error.contains(part), "{error}");
    }
    assert!(!error.contains("70000"), "{error}");
    assert_eq!(memory.records(), records);
}

#[test]
fn a_hook_carries_data_over_once() {
    let rename = |root: &mut Narrow, misfits: &[Misfit]| {
        for misfit in misfits
            .iter()
            .filter(|m| m.schema_path() == "/m:route/metric")
        {
            let [table, id] = ["table", "id"].map(|key| misfit.key("m:route", key).unwrap());
            let route = root
                .route
                .get_or_insert((table, id.parse::<u16>().unwrap()));
            route.cost = misfit.value().and_then(|text| text.parse().ok());
        }
        Ok(())
    };
    let memory = routes();
    drop(memory.device().migrate(rename).start().unwrap());
    let root = boot::<Narrow>(&memory.copy()).datastore().snapshot();
    assert_eq!(root.route.get(("07", 9)).unwrap().cost, Some(70_000));
    assert_eq!(root.route.get(("7", 9)).unwrap().tag.len(), 2);
}

#[test]
fn new_constraints_go_to_the_hook() {
    model!(Needy { a: Option<u8>, #[yang(mandatory, range = "1..5")] b: Option<u8> });
    model!(Gated { #[yang(when = "../b = 1")] a: Option<u8>, b: Option<u8> });
    assert_eq!(misfits::<Needy>(&plain().0).len(), 1);
    assert_eq!(misfits::<Gated>(&plain().0), ["/m:a=-"]);
    for (b, starts) in [(None, false), (Some(9), false), (Some(1), true)] {
        let supply = move |root: &mut Needy, _: &[Misfit]| {
            root.b = b;
            Ok(())
        };
        assert_eq!(plain().0.device().migrate(supply).start().is_ok(), starts);
    }
    for (b, a) in [(Some(1), Some(1)), (None, None)] {
        let gate = move |root: &mut Gated, _: &[Misfit]| {
            root.b = b;
            Ok(())
        };
        let server = plain().0.device().migrate(gate).start().unwrap();
        assert_eq!(server.datastore().snapshot().a, a);
    }
}

#[test]
fn a_node_of_another_kind_does_not_fit() {
    #[derive(Clone, Debug, Choice)]
    enum Either {
        A(u8),
        B(u8),
    }
    model!(Exclusive { #[yang(choice)] either: Option<Either> });
    model!(Changed { a: LeafList<u8>, #[yang(config = false)] b: Option<u8> });
    let (memory, _) = stored(|root: &mut Plain| (root.a, root.b) = (Some(1), Some(2)));
    assert_eq!(misfits::<Exclusive>(&memory), ["/m:b=2"]);
    assert_eq!(misfits::<Changed>(&memory), ["/m:a=1", "/m:b=2"]);

    model!(Present { inner: Option<Versioned<Plain>> });
    model!(Implied { inner: Versioned<Plain> });
    let (memory, _) = stored(|root: &mut Present| root.inner = Some(Plain::default().into()));
    assert_eq!(misfits::<Implied>(&memory), ["/m:inner=-"]);
    let (memory, _) = stored(|root: &mut Implied| root.inner.a = Some(1));
    assert_eq!(misfits::<Plain>(&memory), ["/m:inner/a=1"]);
    assert!(
        boot::<Present>(&memory)
            .datastore()
            .snapshot()
            .inner
            .is_some()
    );
}

#[test]
fn a_union_keeps_its_member_when_another_is_put_before_it() {
    #[derive(Clone, Debug, PartialEq, Union)]
    enum Two {
        Number(u8),
        Text(String),
    }
    #[derive(Clone, Debug, PartialEq, Union)]
    enum Three {
        Flag(bool),
        Number(u8),
        Text(String),
    }
    model!(Old { a: Option<Two> });
    model!(New { a: Option<Three> });
    let (memory, _) = stored(|root: &mut Old| root.a = Some(Two::Text("5".into())));
    let root = boot::<New>(&memory).datastore().snapshot();
    assert_eq!(root.a, Some(Three::Text("5".into())));
}

fn access_rules(rules: &[(&str, &str)]) -> String {
    let rule = |(name, path): &(&str, &str)| {
        format!("<rule><name>{name}</name><path>{path}</path><action>permit</action></rule>")
    };
    let rules: String = rules.iter().map(rule).collect();
    format!(
        "<nacm xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-acm'>\
         <rule-list><name>l</name>{rules}</rule-list></nacm>"
    )
}

#[test]
fn a_migration_never_widens_an_access_rule() {
    let memory = Memory::default();
    let rules = access_rules(&[("gone", "/box:system"), ("kept", "/ietf-netconf-acm:nacm")]);
    connect(&boot::<crate::common::Root>(&memory)).edit(&rules);
    let device = memory.copy().device::<Plain>().migrate(|_, _| Ok(()));
    let after = connect(&device.start().unwrap()).get();
    assert_eq!(after.values("nacm/rule-list/rule/name"), ["kept"]);
}

#[test]
fn a_rule_that_the_boot_would_refuse_cannot_reach_startup() {
    let mut client = connect(&Device::<Plain>::new().startup(true).start().unwrap());
    client.rpc(&txid_testkit::edit(
        "candidate",
        &access_rules(&[("r", "//x")]),
    ));
    let source = "<source><candidate/></source>";
    client.refused(&format!("<validate>{source}</validate>"), "invalid-value");
    let copy = format!("<copy-config><target><startup/></target>{source}</copy-config>");
    client.refused(&copy, "invalid-value");
}

#[cfg(feature = "restconf")]
#[test]
fn a_rule_about_restconf_loads_without_restconf() {
    let (memory, path) = (
        Memory::default(),
        "/ietf-restconf-monitoring:restconf-state",
    );
    let server = memory.device::<Plain>().announce_restconf().start();
    connect(&server.unwrap()).edit(&access_rules(&[("r", path)]));
    let backup = boot::<Plain>(&memory.copy()).datastore().export_xml();
    assert!(backup.contains("restconf-state"), "{backup}");
}

#[cfg(feature = "unix")]
#[test]
fn a_start_that_cannot_listen_migrates_nothing() {
    model!(Without { b: Option<u8> });
    let (memory, folder) = (plain().0, tempfile::tempdir().unwrap());
    let records = memory.records();
    let device = memory.device::<Without>().migrate(|_, _| Ok(()));
    let error = device
        .unix(folder.path().join("no/such"))
        .start()
        .unwrap_err();
    assert!(error.message().contains("cannot listen"), "{error}");
    assert_eq!(memory.records(), records);
}
