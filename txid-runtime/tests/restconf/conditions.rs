//! Conditional requests (RFC 9110 section 13).

use serde_json::json;
use txid_runtime::{Device, Server};

use crate::common::{Root, link, start};
use crate::rig::{Call, ETAG, Rig};

const PAST: &str = "Sat, 01 Jan 2000 00:00:00 GMT";
const LINKS: &str = "box:links?content=config";

#[test]
fn if_match_compares_strongly_with_the_targets_own_etag() {
    let mut rig = Rig::new();
    let (own, later) = (
        rig.etag("links/link=a"),
        rig.netconf.edit(&link("b", "", "<mtu>70</mtu>")),
    );
    let patch = |etags: &str| {
        rig.call("PATCH box:links/link=a")
            .with("if-match", etags)
            .json(json!({"box:link": [{}]}))
    };
    for good in [
        format!("\"{own}\""),
        format!("\"{own}+json\""),
        own.clone(),
        format!("\"x\", {own}+json"),
        "*".into(),
    ] {
        patch(&good).gives(204);
    }
    for bad in [&format!("W/\"{own}\""), &later, "\"?\"", "=", "\"*\"", ""] {
        let error = patch(bad).refused(412, "operation-failed");
        assert_eq!(
            error["error-info"]["ietf-netconf-txid:txid-value-mismatch-error-info"]["mismatch-etag-value"],
            own
        );
    }
    rig.get("box:links")
        .with("if-match", &own)
        .refused(412, "operation-failed");
    rig.get("box:links/link=z")
        .with("if-match", "x")
        .refused(404, "invalid-value");
}

#[test]
fn a_star_is_about_existence() {
    let rig = Rig::new();
    let put = |header| {
        rig.call("PUT box:links/link=c")
            .with(header, "*")
            .json(json!({"box:link": [{"name": "c"}]}))
    };
    put("if-match").refused(412, "operation-failed");
    put("if-none-match").gives(201);
    put("if-none-match").refused(412, "operation-failed");
    put("if-match").gives(204);
}

#[test]
fn not_modified_is_only_for_a_reply_without_state_data() {
    let mut rig = Rig::new();
    let etag = rig.get(LINKS).gives(200).header("etag").to_owned();
    for (path, status) in [
        (LINKS, 304),
        ("box:firewall", 304),
        ("box:links/link=a/mtu", 304),
        ("box:links?fields=link/mtu", 304),
        ("/restconf/ds/ietf-datastores:running", 304),
        ("box:links", 200),
        ("box:links?fields=link/counters", 200),
        ("", 200),
        ("/restconf/ds/ietf-datastores:operational/box:firewall", 200),
        ("box:system/banner", 404),
    ] {
        rig.get(path)
            .with("if-none-match", &format!("\"x\", W/{etag}"))
            .gives(status);
    }
    let held = rig.get(LINKS).with("if-none-match", &etag).gives(304);
    assert_eq!((held.text(), held.header("etag")), ("", &*etag));
    rig.netconf.edit(&link("b", "", "<mtu>70</mtu>"));
    rig.get(LINKS).with("if-none-match", &etag).gives(200);
}

#[test]
fn a_date_holds_until_a_change_even_within_its_second() {
    let rig = Rig::new();
    let date = rig.get(LINKS).gives(200).header("last-modified").to_owned();
    let put = |mtu: u16, date| {
        rig.call("PUT box:links/link=a/mtu")
            .with("if-unmodified-since", date)
            .json(json!({"box:mtu": mtu}))
    };
    rig.get(LINKS).with("if-modified-since", &date).gives(304);
    rig.get(LINKS).with("if-modified-since", PAST).gives(200);
    put(70, PAST).refused(412, "operation-failed");
    put(70, &date).gives(204);
    put(71, &date).refused(412, "operation-failed");
    rig.get(LINKS).with("if-modified-since", &date).gives(200);
    rig.get("box:firewall")
        .with("if-modified-since", &date)
        .gives(304);
    put(72, "yesterday").gives(204);
}

#[test]
fn an_etag_outranks_a_date() {
    let rig = Rig::new();
    let date = rig.get(LINKS).gives(200).header("last-modified").to_owned();
    rig.get(LINKS)
        .with("if-none-match", "\"x\"")
        .with("if-modified-since", &date)
        .gives(200);
    rig.call("DELETE box:firewall")
        .with("if-match", &rig.root_etag())
        .with("if-unmodified-since", PAST)
        .gives(204);
}

#[test]
fn racing_clients_lose_no_update() {
    let rig = Rig::new();
    let increment = || loop {
        let read = rig.get("box:links/link=a/mtu").gives(200);
        let next = json!({"box:mtu": read.json()["box:mtu"].as_u64().unwrap() + 1});
        let put = rig
            .call("PUT box:links/link=a/mtu")
            .with("if-match", read.header("etag"));
        match put.json(next).send().0.status().as_u16() {
            204 => break,
            status => assert_eq!(status, 412),
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..50).for_each(|_| increment()));
        }
    });
    assert_eq!(rig.get("box:links/link=a/mtu").data()["box:mtu"], 1100);
}

#[test]
fn a_date_from_a_run_that_has_only_just_ended_matches_nothing() {
    let run = || start(Device::new().announce_restconf().nonce(7_000_000)).0;
    let get = |server| Call::<Root>::new(server, &format!("GET {LINKS}"));
    let date = |server: &Server<Root>| {
        let reply = Call::new(server, &format!("GET {LINKS}")).gives(200);
        reply.header("last-modified").to_owned()
    };
    let old = date(&run());
    let server = run();
    let new = date(&server);
    get(&server).with("if-modified-since", &old).gives(200);
    get(&server).with("if-modified-since", &new).gives(304);
}

#[test]
fn each_kind_of_condition_on_the_candidate_holds_until_the_commit() {
    let candidate = "PUT /restconf/ds/ietf-datastores:candidate/box:links";
    for (name, header, status) in [
        ("a", "if-unmodified-since", 204),
        ("c", "if-none-match", 201),
    ] {
        for is_overtaken in [false, true] {
            let mut rig = Rig::new();
            let read = rig.get(LINKS).gives(200);
            let value = if status == 201 {
                "*"
            } else {
                read.header("last-modified")
            };
            rig.call(&format!("{candidate}/link={name}"))
                .with(header, value)
                .json(json!({"box:link": [{"name": name, "mtu": 70}]}))
                .gives(status);
            if is_overtaken {
                rig.netconf.edit(&link(name, "", "<mtu>71</mtu>"));
            }
            assert_eq!(rig.netconf.try_rpc("<commit/>").is_err(), is_overtaken);
        }
    }
}

#[test]
fn the_body_of_a_delete_and_an_etag_header_guard_a_write() {
    let mut rig = Rig::new();
    let stale = rig.root_etag();
    let fresh = rig.netconf.edit(&link("a", "", "<mtu>70</mtu>"));
    let delete = || rig.call("DELETE box:links/link=a");
    let body = |etag: &str| json!({"box:link": [{"@": {ETAG: etag}, "name": "a"}]});
    delete().json(body(&stale)).refused(412, "operation-failed");
    delete()
        .with("etag", &stale)
        .refused(412, "operation-failed");
    delete().with("etag", &fresh).json(body(&fresh)).gives(204);
    rig.call("DELETE box:links/link=b")
        .with("etag", "\"?\"")
        .json(json!({}))
        .gives(204);
}

#[test]
fn a_stale_txid_for_the_candidate_yields_only_to_one_of_a_later_request() {
    let patch = "PATCH /restconf/ds/ietf-datastores:candidate/box:links/link=a";
    for is_one_request in [false, true] {
        let mut rig = Rig::new();
        let stale = rig.root_etag();
        let fresh = rig.netconf.edit(&link("a", "", "<mtu>71</mtu>"));
        let mut entry = json!({"name": "a", "mtu": 70});
        if is_one_request {
            entry["@"] = json!({crate::rig::ETAG: fresh});
        }
        let body = json!({"box:link": [entry]});
        rig.call(patch)
            .with("etag", &stale)
            .json(body.clone())
            .gives(204);
        if !is_one_request {
            rig.call(patch).with("if-match", "*").json(body).gives(204);
        }
        rig.netconf.refused("<commit/>", "operation-failed");
    }
}
