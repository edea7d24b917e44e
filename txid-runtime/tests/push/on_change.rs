//! Updates of a datastore: what they hold, their txids, and their order.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use txid_runtime::{Device, Limits, User};

use crate::common::{Root, connect, connect_as, link, start, top};
use crate::*;

const ETAG: &str = "<tx:with-etag>true</tx:with-etag>";

fn banner(text: &str) -> String {
    top("system", &format!("<banner>{text}</banner>"))
}

#[test]
fn a_client_recognizes_the_echo_of_its_edit() {
    let (server, mut writer) = start(Device::new());
    let mut client = connect(&server);
    let (_, sync) = subscribe(&mut client, &format!("{ON_CHANGE}{ETAG}"));
    assert_eq!(sync.at("datastore-contents").etag(), writer.get().etag());
    let mine = writer.edit(&(link("c/1", "", "<leased/><mtu>70</mtu>") + &banner("hi")));
    let patch = next_patch(&mut client);
    assert_eq!(
        edits(&patch),
        ["create /box:system/banner", "create /box:links/link=c%2F1"]
    );
    assert_eq!(patch.value("etag-value"), mine);
    assert_eq!(
        patch.at("etag-value").namespace,
        format!("{YANG}:ietf-netconf-txid-yang-push")
    );
    for marked in [
        "edit=edit1",
        "edit=edit2",
        "edit/value/banner",
        "edit/value/link",
        "edit/value/link/leased",
    ] {
        assert_eq!(patch.at(marked).etag(), mine, "{marked}");
    }
    assert_eq!(patch.at("edit/value/link/mtu").etag(), "");
    assert!(!patch.has("last-modified-value"));
}

#[test]
fn modify_turns_each_mechanism_on_and_off_and_keeps_the_rest() {
    let (server, mut client) = start(Device::new());
    let mut writer = connect(&server);
    let (id, _) = subscribe(
        &mut client,
        &format!("{}{ON_CHANGE}<tx:with-etag/>", xpath("/b:system")),
    );
    let mut modify = |flags: &str, text| {
        let terms = format!("<id>{id}</id>{}{flags}", datastore("running"));
        assert_eq!(client.rpc(&sn("modify-subscription", &terms)).name, "ok");
        writer.edit(&link(text, "", ""));
        writer.edit(&banner(text));
        next_patch(&mut client)
    };
    let both = modify("<tx:with-last-modified>true</tx:with-last-modified>", "x");
    let time = both.value("last-modified-value");
    assert!(both.has("etag-value") && time.ends_with('Z'));
    assert_eq!(
        both.at("edit/value/banner").attributes["last-modified"],
        time
    );
    let none = modify(
        "<tx:with-etag>false</tx:with-etag><tx:with-last-modified>false</tx:with-last-modified>",
        "y",
    );
    assert_eq!(
        none.outline(),
        "patch-id=1 edit(edit-id=edit1 operation=replace target=/box:system/banner value(banner=y))"
    );
}

#[test]
fn a_new_filter_brings_creates_and_deletes() {
    let (_server, mut client) = start(Device::new());
    let (id, _) = subscribe(&mut client, &(xpath("/b:system") + ON_CHANGE));
    let terms = format!(
        "<id>{id}</id>{}{}",
        datastore("running"),
        xpath("/box:firewall")
    );
    client.rpc(&sn("modify-subscription", &terms));
    assert_eq!(
        edits(&next_patch(&mut client)),
        [
            "delete /box:system/name",
            "insert /box:firewall/rule=r1 first",
            "insert /box:firewall/rule=r2 after /box:firewall/rule=r1"
        ]
    );
}

#[test]
fn excluded_changes_and_the_first_sync_are_left_out_on_request() {
    let (server, mut writer) = start(Device::new());
    let mut client = connect(&server);
    let trigger = "<yp:on-change><yp:sync-on-start>false</yp:sync-on-start>
        <yp:excluded-change>create</yp:excluded-change></yp:on-change>";
    let id = establish(&mut client, &(datastore("intended") + trigger));
    writer.edit(&banner("x"));
    writer.edit(&banner("y"));
    assert_eq!(
        edits(&next_patch(&mut client)),
        ["replace /box:system/banner"]
    );
    assert_eq!(client.rpc(&resync(&id)).name, "ok");
    let update = expect(&mut client, "push-update");
    assert_eq!(update.value("datastore-contents/system/banner"), "y");
    writer.edit(&banner("z"));
    assert_eq!(next_patch(&mut client).value("patch-id"), "0");
}

fn dampening(period: u32) -> String {
    format!("<yp:on-change><yp:dampening-period>{period}</yp:dampening-period></yp:on-change>")
}

#[test]
fn a_dampened_change_comes_when_the_period_is_over() {
    let (server, mut writer) = start(Device::new());
    let (mut client, began) = (connect(&server), Instant::now());
    subscribe(&mut client, &dampening(50));
    writer.edit(&banner("x"));
    next_patch(&mut client);
    assert!(began.elapsed() >= Duration::from_millis(500));
}

#[test]
fn dampening_gathers_changes_and_tells_of_churn() {
    let (server, mut writer) = start(Device::new());
    let mut client = connect(&server);
    let (id, _) = subscribe(&mut client, &format!("{}{ETAG}", dampening(360_000)));
    writer.edit(&(link("a", "", "<mtu>70</mtu>") + &link("c", "", "<mtu>70</mtu>") + &banner("x")));
    writer.edit(&link("c", "", "<mtu>80</mtu>"));
    writer.edit(&link("c", r#"nc:operation="delete""#, ""));
    let last = writer.edit(&(link("a", "", "<mtu>900</mtu>") + &banner("y")));
    // A shorter period holds at once.
    let terms = format!("<id>{id}</id>{}{}", datastore("running"), dampening(0));
    client.rpc(&sn("modify-subscription", &terms));
    let patch = next_patch(&mut client);
    assert_eq!(
        edits(&patch),
        [
            "create /box:system/banner",
            "replace /box:links/link=a/mtu",
            "delete /box:links/link=c"
        ]
    );
    assert_eq!(
        [patch.value("edit/value/banner"), patch.value("etag-value")],
        ["y", &last]
    );
}

#[test]
fn a_dampened_patch_has_the_etag_of_the_last_commit_that_it_tells_of() {
    let (server, mut writer) = start(Device::new());
    let mut client = connect(&server);
    let terms = "<yp:datastore-xpath-filter>/box:links</yp:datastore-xpath-filter>\
        <yp:on-change><yp:dampening-period>100</yp:dampening-period></yp:on-change>";
    subscribe(&mut client, &format!("{terms}{ETAG}"));
    let etag = writer.edit(&link("a", "", "<mtu>70</mtu>"));
    writer.edit(&banner("elsewhere"));
    assert_eq!(next_patch(&mut client).value("etag-value"), etag);
}

#[test]
fn the_candidate_and_startup_can_be_followed() {
    let (server, mut writer) = start(Device::new().startup(true));
    let [mut candidate, mut startup] = ["candidate", "startup"].map(|name| {
        let mut client = connect(&server);
        establish(
            &mut client,
            &(datastore(name) + &xpath("/b:system") + ON_CHANGE + ETAG),
        );
        expect(&mut client, "push-update");
        client
    });
    writer.rpc(&txid_testkit::edit("candidate", &banner("x")));
    assert_eq!(next_patch(&mut candidate).value("etag-value"), "!");
    writer.rpc("<discard-changes/>");
    assert_eq!(
        edits(&next_patch(&mut candidate)),
        ["delete /box:system/banner"]
    );
    writer.rpc(SAVE);
    assert_eq!(
        edits(&next_patch(&mut startup)),
        ["create /box:system/name"]
    );
}

#[test]
fn there_is_no_gap_after_a_sync_amid_commits() {
    let (server, _client) = start(Device::new());
    let datastore = server.datastore();
    let set = |number: u32| {
        let edit = |root: &mut Root| {
            root.system.banner = Some(number.to_string());
            Ok(())
        };
        datastore.edit(edit).unwrap();
    };
    set(0);
    std::thread::scope(|scope| {
        scope.spawn(|| (1..=400).for_each(set));
        let clients = [(); 6].map(|()| {
            let mut client = connect(&server);
            let (_, sync) = subscribe(&mut client, ON_CHANGE);
            (client, sync)
        });
        for (mut client, sync) in clients {
            let first: u32 = sync
                .value("datastore-contents/system/banner")
                .parse()
                .unwrap();
            for number in first + 1..=400 {
                assert_eq!(
                    next_patch(&mut client).value("edit/value/banner"),
                    number.to_string()
                );
            }
        }
    });
}

/// Takes no output while the mutex is held. A socket alone would go on taking it into its buffer,
/// and a subscription that had been suspended would resume at a moment that no test can tell.
struct Gated(UnixStream, Arc<Mutex<()>>);

impl Write for Gated {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        drop(self.1.lock());
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[test]
fn a_subscriber_that_stops_reading_is_suspended_and_catches_up() {
    for sync in [true, false] {
        let mut limits = Limits::default();
        limits.unread_output = 100_000;
        let (server, mut writer) = start(Device::new().limits(limits));
        let gate = Arc::new(Mutex::new(()));
        let (device, its_gate) = (server.clone(), gate.clone());
        let mut client = Client::served_by(move |input, output| {
            let (user, output) = (User::recovery("admin"), Gated(output, its_gate));
            device.serve_netconf(user, input, output).unwrap();
        });
        let trigger =
            format!("<yp:on-change><yp:sync-on-start>{sync}</yp:sync-on-start></yp:on-change>");
        establish(&mut client, &(datastore("running") + &trigger));
        let closed = gate.lock().unwrap();
        let (state, mut commits) = (
            format!("<get><filter>{}</filter></get>", sn("subscriptions", "")),
            0,
        );
        while writer
            .rpc(&state)
            .value("subscriptions/subscription/receivers/receiver/state")
            == "active"
        {
            writer.edit(&banner(&format!("{commits:020000}")));
            commits += 1;
            assert!(commits < 1000, "it is never suspended");
        }
        writer.edit(&banner("last"));
        drop(closed);
        let told =
            std::iter::repeat_with(|| next(&mut client)).find(|n| !n.name.starts_with("push-"));
        let told = told.unwrap();
        assert_eq!(told.name, "subscription-suspended");
        assert!(told.value("reason").ends_with(":unsupportable-volume"));
        expect(&mut client, "subscription-resumed");
        let update = next(&mut client);
        let path = match sync {
            true => "datastore-contents/system/banner",
            false => "datastore-changes/yang-patch/edit/value/banner",
        };
        assert_eq!(update.value(path), "last");
    }
}

#[test]
fn a_change_that_the_user_may_not_read_sends_nothing() {
    let (server, mut admin) = start(Device::new());
    admin.edit(&deny("<path>/b:system</path>"));
    let mut client = connect_as(&server, User::new("guest"));
    let (_, sync) = subscribe(&mut client, ON_CHANGE);
    assert!(!sync.has("datastore-contents/system") && !sync.has("datastore-contents/nacm"));
    admin.edit(&banner("secret"));
    admin.edit(&link("c", "", ""));
    assert_eq!(
        edits(&next_patch(&mut client)),
        ["create /box:links/link=c"]
    );
}

#[test]
fn periodic_updates_have_state_data_and_no_txids() {
    let (_server, mut client) = start(Device::new());
    let began = Instant::now();
    let trigger = "<yp:periodic><yp:period>5</yp:period>
        <yp:anchor-time>2000-01-01T00:00:00+01:00</yp:anchor-time></yp:periodic>";
    let filter =
        xpath("/ietf-subscribed-notifications:streams | /b:links/b:link[b:name='b']/b:mtu");
    let id = establish(
        &mut client,
        &format!("{}{filter}{trigger}{ETAG}", datastore("operational")),
    );
    for _ in 0..4 {
        let update = expect(&mut client, "push-update");
        assert_eq!(update.value("id"), id);
        assert_eq!(
            update.at("datastore-contents/links").to_string(),
            "links(link(name=b mtu=1500))"
        );
        assert!(update.has("datastore-contents/streams/stream=NETCONF"));
    }
    assert!(began.elapsed() >= Duration::from_millis(150));
}

#[test]
fn an_update_that_cannot_be_made_says_so() {
    let mut limits = Limits::default();
    limits.xpath_work = 3;
    let (_server, mut client) = start(Device::new().limits(limits));
    let (_, update) = subscribe(&mut client, &(xpath("//*[count(//*) > 1]") + ON_CHANGE));
    assert!(update.has("incomplete-update"));
}
