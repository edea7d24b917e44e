//! Txids in headers and payloads.

use serde_json::json;
use txid_runtime::Device;
use txid_testkit::edit;

use crate::common::{NS, Root, link, top};
use crate::rig::{ETAG, JSON, Rig, XML};

const MODULE: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-txid";
const MISMATCH: &str = "ietf-netconf-txid:txid-value-mismatch-error-info";

/// A rig in which the link `b` is newer than `a`, and the etags of the two.
fn staggered(device: Device<Root>) -> (Rig, String, String) {
    let mut rig = Rig::of(device);
    let b = rig.netconf.edit(&link("b", "", "<mtu>70</mtu>"));
    let a = rig.etag("links/link=a");
    (rig, a, b)
}

#[test]
fn the_etag_is_netconfs_of_the_closest_versioned_node() {
    let (rig, a, b) = staggered(Device::new());
    for (path, etag) in [
        ("", &b),
        ("box:links", &b),
        ("box:links/link", &b),
        ("box:links/link=a", &a),
        ("box:links/link=a/mtu", &a),
        ("box:system/name", &a),
    ] {
        assert_eq!(
            rig.get(path).gives(200).header("etag"),
            format!("\"{etag}+json\""),
            "{path}"
        );
    }
    assert_eq!(
        rig.get("box:links")
            .with("accept", XML)
            .gives(200)
            .header("etag"),
        format!("\"{b}\"")
    );
    assert_eq!(
        rig.get("ietf-yang-library:yang-library")
            .gives(200)
            .header("etag"),
        ""
    );
}

#[test]
fn an_etag_of_one_protocol_guards_a_write_in_the_other() {
    let mut rig = Rig::new();
    let mtu = |mtu: u16| json!({"box:mtu": mtu});
    let from_netconf = rig.etag("links/link=a");
    let written = rig
        .call("PUT box:links/link=a/mtu")
        .with("if-match", &from_netconf)
        .json(mtu(70))
        .gives(204);
    rig.call("PUT box:links/link=a/mtu")
        .with("if-match", &from_netconf)
        .json(mtu(71))
        .refused(412, "operation-failed");
    let from_restconf = written
        .header("etag")
        .trim_matches('"')
        .strip_suffix("+json")
        .unwrap();
    let guarded = |mtu| {
        link(
            "a",
            &format!("txid:etag='{from_restconf}'"),
            &format!("<mtu>{mtu}</mtu>"),
        )
    };
    rig.netconf.edit(&guarded(72));
    rig.netconf
        .refused(&edit("running", &guarded(73)), "operation-failed");
    assert_eq!(rig.get("box:links/link=a/mtu").data(), mtu(72));
}

#[test]
fn only_a_request_for_them_gets_attributes() {
    let (rig, a, b) = staggered(Device::new());
    assert!(!rig.get("?content=config").gives(200).text().contains('@'));
    let data = rig.get("").with("etag", "\"?\"").data()["ietf-restconf:data"].take();
    assert_eq!(
        [&data["@"], &data["box:links"]["@"]],
        [&json!({ETAG: b}); 2]
    );
    assert_eq!(
        [
            &data["box:links"]["link"][0]["@"],
            &data["box:system"]["@name"]
        ],
        [&json!({ETAG: a}); 2]
    );
    let xml = rig
        .get("box:links")
        .with("etag", "?")
        .with("accept", XML)
        .gives(200);
    assert!(
        xml.text()
            .contains(&format!("xmlns:txid=\"{MODULE}\" txid:etag=\"{b}\""))
    );
    let timed = rig.get("box:links").with("last-modified", "?").data();
    let time = rig.server.datastore().snapshot().txid().last_modified();
    assert_eq!(
        timed["box:links"]["@"],
        json!({"ietf-netconf-txid:last-modified": time})
    );
}

#[test]
fn an_etag_header_prunes_but_not_state_data() {
    let (rig, a, b) = staggered(Device::new());
    let links = rig
        .get("box:links")
        .with("etag", &format!("\"{a}+json\""))
        .data()["box:links"]
        .take();
    assert_eq!(links["link"][0], json!({"@": {ETAG: "="}, "name": "a"}));
    assert_eq!(links["link"][1]["mtu"], 70);
    assert_eq!(
        rig.get("box:links").with("etag", &b).data(),
        json!({"box:links": {"@": {ETAG: "="}}})
    );
    assert_eq!(
        rig.get("box:system/name").with("etag", &b).data(),
        json!({"@box:name": {ETAG: "="}})
    );
    let all = rig.get("").with("etag", &b).data()["ietf-restconf:data"].take();
    assert_eq!(
        (&all["@"], all.get("box:links")),
        (&json!({ETAG: "="}), None)
    );
    assert!(all["ietf-yang-library:yang-library"]["content-id"].is_string());
    assert_eq!(
        rig.get("box:links").with("etag", "=").data()["box:links"]["link"][0]["mtu"],
        900
    );
}

#[test]
fn a_get_body_overrides_the_header_and_does_not_filter() {
    let (rig, a, b) = staggered(Device::new());
    let known =
        |name, etag: &str| json!({"box:links": {"link": [{"name": name, "@": {ETAG: etag}}]}});
    let marks = |header: &str, body| {
        let links = rig.get("box:links").with("etag", header).json(body).data();
        [0, 1].map(|place| {
            links["box:links"]["link"][place]["@"][ETAG]
                .as_str()
                .unwrap()
                .to_owned()
        })
    };
    assert_eq!(marks(&a, known("b", &b)), ["=", "="]);
    assert_eq!(marks(&a, known("a", "?")), [&*a, &*b]);
    assert_eq!(marks("?", known("b", &b)), [&*a, "="]);
    let sparse = format!("<link xmlns='{NS}' xmlns:t='{MODULE}'><mtu t:etag='{b}'/></link>");
    let entry = rig.get("box:links/link=b").xml(&sparse).gives(200).xml();
    assert_eq!(entry.to_string(), "link(name=b mtu[=] kind=b:radio)");
}

#[test]
fn attributes_guard_single_nodes_of_each_method() {
    let (rig, a, b) = staggered(Device::new());
    let entry =
        |name, etag: &str| json!({"box:link": [{"mtu": 80, "@": {ETAG: etag}, "name": name}]});
    for line in ["PATCH box:links/link=b", "PUT box:links/link=b"] {
        let error = rig
            .call(line)
            .json(entry("b", &a))
            .refused(412, "operation-failed");
        let info = json!({"mismatch-path": "/box:links/link[name='b']", "mismatch-etag-value": b});
        assert_eq!(error["error-info"][MISMATCH], info);
    }
    rig.call("POST box:links")
        .json(entry("c", &a))
        .refused(412, "operation-failed");
    rig.call("PUT box:links/link=b/mtu")
        .json(json!({"box:mtu": 80, "@box:mtu": {ETAG: a}}))
        .refused(412, "operation-failed");
    let dns = |etag: &str| json!({"box:system": {"@dns": [null, {ETAG: etag}], "dns": ["x", "y"]}});
    rig.call("PATCH box:system")
        .json(dns("?"))
        .refused(412, "operation-failed");
    rig.call("PATCH box:system").json(dns(&a)).gives(204);
    rig.call("PATCH ")
        .json(json!({"ietf-restconf:data": {"@": {ETAG: b}}}))
        .refused(412, "operation-failed");
    rig.call("POST box:links").json(entry("c", &b)).gives(201);
    rig.call("PUT box:links/link=a")
        .json(entry("a", &a))
        .gives(204);
    for namespace in [MODULE, "urn:ietf:params:xml:ns:netconf:txid:1.0"] {
        let stale = top(
            &format!("link xmlns:t='{namespace}' t:etag='{a}'"),
            "<mtu>81</mtu>",
        );
        rig.call("PATCH box:links/link=a")
            .xml(&stale)
            .with("accept", JSON)
            .refused(412, "operation-failed");
    }
}

#[test]
fn if_match_is_inherited_and_with_no_history_every_node_must_have_it() {
    let (rig, _, b) = staggered(Device::new());
    rig.call("PATCH box:links")
        .with("if-match", &b)
        .json(json!({"box:links": {}}))
        .gives(204);
    let (rig, a, b) = staggered(Device::new().history_depth(0));
    let error = rig
        .call("PATCH box:links")
        .with("if-match", &b)
        .json(json!({"box:links": {}}))
        .refused(412, "operation-failed");
    assert_eq!(error["error-info"][MISMATCH]["mismatch-etag-value"], a);
    rig.call("DELETE box:links/link=a")
        .with("if-match", &a)
        .gives(204);
}

#[test]
fn a_leaf_list_is_pruned_whole_or_not_at_all() {
    let mut rig = Rig::new();
    let etag = rig.netconf.edit(&top("system", "<dns>a</dns><dns>b</dns>"));
    let read = |etag: &str| {
        let body = json!({"box:system": {"dns": ["b"], "@dns": [{ETAG: etag}]}});
        rig.get("box:system").json(body).data()["box:system"].take()
    };
    assert_eq!(read("stale")["dns"], json!(["a", "b"]));
    let pruned = read(&etag);
    assert!(
        pruned["dns"].is_null() && pruned["@dns"][0][ETAG] == "=",
        "{pruned}"
    );
}
