//! Access control (RFC 8341 section 3.2.3).

use serde_json::{Value, json};

use crate::common::link;
use crate::rig::Rig;

/// A rig with rules for `ann`.
fn with_rules(mut rules: Value) -> Rig {
    for (name, rule) in rules.as_array_mut().unwrap().iter_mut().enumerate() {
        rule["name"] = name.to_string().into();
    }
    let groups = json!({"group": [{"name": "g", "user-name": ["ann"]}]});
    let nacm =
        json!({"groups": groups, "rule-list": [{"name": "l", "group": ["g"], "rule": rules}]});
    let rig = Rig::new();
    rig.call("PUT ietf-netconf-acm:nacm")
        .json(json!({"ietf-netconf-acm:nacm": nacm}))
        .gives(201);
    rig
}

#[test]
fn an_edit_begins_at_its_target() {
    let rig = with_rules(
        json!([{"path": "/box:links/link/mtu", "access-operations": "update", "action": "permit"}]),
    );
    rig.call("PUT box:links/link=a/mtu")
        .by("ann")
        .json(json!({"box:mtu": 70}))
        .gives(204);
    rig.call("PUT box:links/link=b/mtu")
        .by("ann")
        .json(json!({"box:mtu": 70}))
        .refused(403, "access-denied");
    rig.call("DELETE box:links/link=a/mtu")
        .by("ann")
        .refused(403, "access-denied");
    rig.call("PUT ")
        .by("ann")
        .json(json!({"ietf-restconf:data": {}}))
        .refused(403, "access-denied");
}

#[test]
fn nothing_tells_whether_an_unreadable_node_exists_or_has_changed() {
    let mut rig = with_rules(json!([{"path": "/box:links/link", "action": "deny"}]));
    let own = rig.etag("links/link=a");
    rig.netconf.edit(&link("b", "", "<mtu>70</mtu>"));
    assert!(
        rig.get("").by("ann").data()["ietf-restconf:data"]
            .get("box:links")
            .is_none()
    );
    let answers = ["a", "z"].map(|name| {
        let path = format!("box:links/link={name}");
        let entry = json!({"box:link": [{"name": name}]});
        let call = |method| rig.call(&format!("{method} {path}")).by("ann");
        let calls = [
            call("GET"),
            call("GET").with("if-none-match", "*"),
            call("DELETE"),
            call("DELETE").with("if-match", &own),
            call("PATCH").json(entry.clone()),
            call("PUT").json(entry.clone()),
            call("PUT").with("if-none-match", "*").json(entry.clone()),
            rig.call("POST box:links").by("ann").json(entry),
        ];
        calls.map(|call| call.send().0.status().as_u16())
    });
    assert_eq!(answers[0], answers[1]);
    assert_eq!(answers[0][..3], [404, 404, 403]);
}

#[test]
fn a_method_needs_the_right_to_its_netconf_operation() {
    let rig = with_rules(json!([
        {"rpc-name": "get", "action": "deny"},
        {"rpc-name": "edit-config", "action": "deny"},
        {"rpc-name": "get-schema", "action": "deny"},
        {"action": "permit"},
    ]));
    for line in [
        "GET box:links",
        "DELETE box:firewall",
        "GET /restconf/yang/box.yang",
        "POST /restconf/operations/ietf-netconf-monitoring:get-schema",
    ] {
        rig.call(line).by("ann").refused(403, "access-denied");
    }
    rig.get("/restconf/ds/ietf-datastores:running/box:links")
        .by("ann")
        .gives(200);
    rig.call("OPTIONS box:links").by("ann").gives(200);
}
