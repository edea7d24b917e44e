//! The options of `compare`, and its txids.

use txid_runtime::{Container, Device, List, Sequence, User};

use crate::common::{BoxModule, connect, connect_as, link, start, top};
use crate::*;

const ETAG: &str = "<tx:with-etag>true</tx:with-etag>";

fn patch(client: &mut Client, source: &str, target: &str, options: &str) -> Xml {
    client
        .rpc(&compare_rpc(source, target, options))
        .at("yang-patch")
        .clone()
}

fn etags(patch: &Xml) -> Vec<&str> {
    patch.values("edit/most-recent/etag-value")
}

#[test]
fn each_edit_has_the_more_recent_txid_whichever_side_has_it() {
    let (_server, mut client) = start(Device::new().startup(true));
    client.rpc(SAVE);
    let changed = client.edit(&link("a", "", "<mtu>70</mtu>"));
    let deleted = client.edit(&link("b", r#"nc:operation="delete""#, ""));
    let later = client.edit(&top("system", "<name>core</name>"));
    let forward = patch(&mut client, "startup", "running", ETAG);
    assert_eq!(
        edits(&forward),
        [
            "delete /box:links/link=b",
            "replace /box:system/name",
            "replace /box:links/link=a/mtu"
        ]
    );
    assert_eq!(etags(&forward), [&deleted, &later, &changed]);
    assert_eq!(forward.values("edit/source-value/mtu"), ["900"]);
    let backward = patch(&mut client, "running", "startup", ETAG);
    assert_eq!(etags(&backward), [&later, &changed, &deleted]);
    let time = patch(
        &mut client,
        "startup",
        "running",
        "<tx:with-last-modified>true</tx:with-last-modified>",
    );
    assert!(time.has("edit/most-recent/last-modified-value") && etags(&time).is_empty());
    assert!(!patch(&mut client, "startup", "running", "").has("edit/most-recent"));
}

#[test]
fn against_operational_the_txid_is_the_configuration_datastores() {
    let (_server, mut client) = start(Device::new().startup(true));
    client.rpc(SAVE);
    let saved = client.rpc(&txid_testkit::get("startup", "?", None));
    client.edit(&link("a", "", "<mtu>70</mtu>"));
    for (source, target, side) in [
        ("startup", "operational", "value"),
        ("operational", "startup", "source-value"),
    ] {
        let patch = patch(
            &mut client,
            source,
            target,
            &format!("<report-origin/>{ETAG}"),
        );
        assert_eq!(edits(&patch), ["replace /box:links/link=a/mtu"]);
        assert_eq!(etags(&patch), [saved.at("links/link=a").etag()]);
        assert_eq!(
            patch.at("edit").at(side).at("mtu").attributes["origin"],
            "or:intended"
        );
    }
    let plain = patch(&mut client, "startup", "operational", "");
    assert!(plain.at("edit/value/mtu").attributes.is_empty());
}

#[test]
fn operational_against_itself_has_no_txids() {
    let (_server, mut client) = start(Device::new());
    assert_eq!(
        patch(&mut client, "operational", "operational", ETAG).outline(),
        "patch-id=0"
    );
}

#[test]
fn state_data_is_compared_only_with_all() {
    let (_server, mut client) = start(Device::new());
    assert!(!patch(&mut client, "intended", "operational", "").has("edit"));
    let all = edits(&patch(&mut client, "intended", "operational", "<all/>"));
    assert!(
        all.contains(&"create /ietf-subscribed-notifications:streams/stream=NETCONF".to_owned())
    );
}

#[test]
fn the_candidates_changes_have_no_txid_yet_and_obey_access_rules() {
    let (server, mut admin) = start(Device::new());
    admin.edit(&deny("<path>/b:system</path>"));
    let changes = top("system", "<banner>x</banner>") + &link("c", "", "");
    admin.rpc(&txid_testkit::edit("candidate", &changes));
    let mut guest = connect_as(&server, User::new("guest"));
    let seen = patch(&mut guest, "running", "candidate", ETAG);
    assert_eq!(
        (edits(&seen), etags(&seen)),
        (vec!["create /box:links/link=c".into()], vec!["!"])
    );
    let hidden = compare_rpc(
        "running",
        "candidate",
        "<xpath-filter>/b:system</xpath-filter>",
    );
    assert_eq!(guest.rpc(&hidden).name, "no-matches");
    guest.refused(&compare_rpc("running", "startup", ""), "invalid-value");
    guest.refused(
        &compare_rpc("running", "candidate", "<xpath-filter>[</xpath-filter>"),
        "invalid-value",
    );
}

#[derive(Clone, Default, Container)]
#[yang(module = BoxModule)]
struct Logger {
    #[yang(config = false)]
    log: Container<Log>,
}

#[derive(Clone, Default, Container)]
struct Log {
    line: List<Line, Sequence>,
}

#[derive(Clone, Default, Container)]
struct Line {
    text: Option<String>,
}

#[test]
fn a_list_without_keys_is_one_target() {
    let device = Device::<Logger>::new().provide::<Log>(|log, _| {
        for _ in 0..2 {
            let text = Some("up".into());
            log.line.push(Line { text });
        }
        Ok(())
    });
    let server = device.start().unwrap();
    let options = "<all/><subtree-filter><b:log/></subtree-filter>";
    let patch = patch(&mut connect(&server), "running", "operational", options);
    assert_eq!(edits(&patch), ["create /box:log/line"]);
    assert_eq!(patch.values("edit/value/line/text"), ["up", "up"]);
}
