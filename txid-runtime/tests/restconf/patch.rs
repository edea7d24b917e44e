//! YANG Patch (RFC 8072).

use serde_json::{Value, json};

use crate::common::{link, top};
use crate::rig::{ETAG, Rig};

/// Sends edits, which get the ids 0, 1 and so on, and gives the `yang-patch-status`.
#[track_caller]
fn patch(rig: &Rig, target: &str, mut edits: Value, status: u16) -> Value {
    for (id, edit) in edits.as_array_mut().unwrap().iter_mut().enumerate() {
        edit["edit-id"] = id.to_string().into();
    }
    let body = json!({"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": edits}});
    let call = rig
        .call(&format!("PATCH {target}"))
        .body("application/yang-patch+json", body.to_string());
    call.gives(status).json()["ietf-yang-patch:yang-patch-status"].take()
}

#[test]
fn the_edits_are_applied_in_order_as_one_transaction() {
    let mut rig = Rig::new();
    let edits = json!([
        {"operation": "create", "target": "/rule=c", "value": {"box:rule": [{"name": "c", "link": "a"}]}},
        {"operation": "insert", "target": "/rule=i", "where": "before", "point": "/rule=c", "value": {"rule": [{"name": "i"}]}},
        {"operation": "move", "target": "/rule=r2", "where": "after", "point": "/box:firewall/rule=c"},
        {"operation": "merge", "target": "/rule=i/verdict", "value": {"box:verdict": "pass"}},
        {"operation": "replace", "target": "/rule=c", "value": {"box:rule": [{"name": "c"}]}},
        {"operation": "merge", "target": "/", "value": {"box:firewall": {"rule": [{"name": "m"}]}}},
        {"operation": "delete", "target": "/rule=r1"},
        {"operation": "remove", "target": "/rule=z/verdict"},
    ]);
    assert_eq!(
        patch(&rig, "box:firewall", edits, 200),
        json!({"patch-id": "p", "ok": [null]})
    );
    let rules = json!([{"name": "i", "verdict": "pass"}, {"name": "c"}, {"name": "r2", "verdict": "block"}, {"name": "m"}]);
    assert_eq!(rig.get("box:firewall/rule").data()["box:rule"], rules);
    assert_eq!(rig.etag("firewall/rule=c"), rig.etag("firewall/rule=m"));
}

#[test]
fn one_bad_edit_is_named_and_undoes_the_others() {
    let mut rig = Rig::new();
    let stale = rig.root_etag();
    let before = rig.netconf.edit(&link("a", "", "<mtu>70</mtu>"));
    let entry = json!({"box:link": [{"name": "a"}]});
    for (edit, status, tag) in [
        (
            json!({"operation": "create", "target": "/box:links/link=a", "value": entry}),
            409,
            "data-exists",
        ),
        (
            json!({"operation": "delete", "target": "/box:links/link=z"}),
            404,
            "data-missing",
        ),
        (
            json!({"operation": "move", "target": "/box:firewall/rule=z"}),
            404,
            "data-missing",
        ),
        (
            json!({"operation": "move", "target": "/box:links/link=a"}),
            400,
            "invalid-value",
        ),
        (
            json!({"operation": "merge", "target": "/box:links/link=b", "value": entry}),
            400,
            "invalid-value",
        ),
        (
            json!({"operation": "merge", "target": "/box:links/link=a"}),
            400,
            "missing-element",
        ),
        (
            json!({"operation": "remove", "target": "/"}),
            400,
            "invalid-value",
        ),
        (
            json!({"operation": "remove", "target": "/box:links/link"}),
            400,
            "invalid-value",
        ),
        (
            json!({"operation": "remove", "target": "/box:system/uptime"}),
            400,
            "invalid-value",
        ),
        (
            json!({"operation": "merge", "target": "/box:links/link=a", "value": {"box:link": [{"@": {ETAG: stale}}]}}),
            412,
            "operation-failed",
        ),
    ] {
        let edits = json!([{"operation": "delete", "target": "/box:system"}, edit]);
        let failed = patch(&rig, "", edits, status)["edit-status"]["edit"][0].take();
        assert_eq!(
            [
                &failed["edit-id"],
                &failed["errors"]["error"][0]["error-tag"]
            ],
            ["1", tag]
        );
        assert_eq!(rig.root_etag(), before);
    }
}

#[test]
fn constraints_and_txids_are_about_the_patch_as_a_whole() {
    let rig = Rig::new();
    let refer = json!({"operation": "merge", "target": "/box:firewall/rule=r1/link", "value": {"box:link": "z"}});
    assert_eq!(
        patch(&rig, "", json!([refer]), 409)["errors"]["error"][0]["error-app-tag"],
        "instance-required"
    );
    let create = |name| json!({"operation": "create", "target": format!("/box:links/link={name}"), "value": {"box:link": [{"name": name, "@": {ETAG: rig.root_etag()}}]}});
    patch(&rig, "", json!([refer, create("y"), create("z")]), 200);
    assert!(patch(&rig, "box:links/link=x", json!([]), 404).is_null());
}

#[test]
fn in_xml_a_value_may_precede_its_target() {
    let rig = Rig::new();
    let edits = format!(
        "<edit><value>{}</value><edit-id>1</edit-id><operation>merge</operation><target>/link=a</target></edit>\
         <comment>c</comment><edit><edit-id>2</edit-id><operation>delete</operation><target>/link=b</target></edit>\
         <edit><edit-id>3</edit-id><operation>create</operation><target>/link=c</target><value>{}</value></edit>",
        top("link", "<kind>b:wired</kind>"),
        top("link", "<name>c</name>"),
    );
    let body = format!(
        "<yang-patch xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-patch'><patch-id>p</patch-id>{edits}</yang-patch>"
    );
    let call = |body: &str| {
        rig.call("PATCH box:links")
            .body("application/yang-patch+xml", body)
    };
    call(&body).with("if-match", "\"old\"").gives(412);
    call(&body.replace("<edit-id>2", "<edit-id>1")).gives(400);
    call(&body.replace("<patch-id>p</patch-id>", "")).gives(400);
    let reply = call(&body).gives(200);
    assert_eq!(reply.xml().to_string(), "yang-patch-status(patch-id=p ok)");
    assert_eq!(reply.header("etag"), format!("\"{}\"", rig.root_etag()));
    let links = json!([{"name": "a", "mtu": 900, "kind": "box:wired"}, {"name": "c"}]);
    assert_eq!(rig.get("box:links/link").data()["box:link"], links);
    assert_eq!(
        call(&body)
            .gives(404)
            .xml()
            .value("edit-status/edit/edit-id"),
        "2"
    );
}

#[test]
fn a_txid_on_an_edit_guards_its_target_and_elsewhere_is_refused() {
    let mut rig = Rig::new();
    let stale = rig.root_etag();
    let fresh = rig.netconf.edit(&link("a", "", "<mtu>70</mtu>"));
    for (operation, target) in [("delete", "/link=a"), ("remove", "/link=gone/mtu")] {
        let edits = json!([{"@": {ETAG: stale}, "operation": operation, "target": target}]);
        patch(&rig, "box:links", edits, 412);
    }
    let xml = "<yang-patch xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-patch' \
        xmlns:t='urn:ietf:params:xml:ns:yang:ietf-netconf-txid'><patch-id>p</patch-id>\
        <edit ><edit-id>1</edit-id><operation>merge</operation><target>/link=a/mtu</target>\
        <value ><mtu xmlns='urn:example:box'>71</mtu></value></edit></yang-patch>";
    for (tag, etag, status) in [
        ("<yang-patch ", &fresh, 400),
        ("<value ", &fresh, 400),
        ("<edit ", &stale, 412),
        ("<edit ", &fresh, 200),
    ] {
        assert_eq!(rig.root_etag(), fresh);
        let body = xml.replace(tag, &format!("{tag}t:etag='{etag}' "));
        rig.call("PATCH box:links")
            .body("application/yang-patch+xml", body)
            .gives(status);
    }
}
