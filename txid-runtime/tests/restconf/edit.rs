//! POST, PUT, plain PATCH and DELETE.

use serde_json::{Value, json};
use txid_runtime::{Device, Limits};

use crate::common::{NS, top};
use crate::rig::{JSON, Rig, XML};

#[test]
fn post_creates_one_child_and_only_once() {
    let rig = Rig::new();
    let clock = json!({"box:clock": {"server": "s"}});
    let created = rig.call("POST box:system").json(clock.clone()).gives(201);
    assert_eq!(
        created.header("location"),
        "https://box.example/restconf/data/box:system/clock"
    );
    assert_eq!(
        (created.text(), created.header("etag")),
        ("", &*format!("\"{}+json\"", rig.root_etag()))
    );
    rig.call("POST box:system")
        .json(clock)
        .refused(409, "resource-denied");
    rig.call("POST box:links/link=a")
        .json(json!({"box:name": "a"}))
        .refused(409, "resource-denied");
    rig.call("POST box:links/link=z")
        .json(json!({"box:mtu": 70}))
        .refused(404, "invalid-value");
    rig.call("POST box:links")
        .json(json!({"box:link": [{"name": "x"}, {"name": "y"}]}))
        .refused(400, "invalid-value");
    rig.call("POST box:links/link=a/queue")
        .xml(&top("depth", "3"))
        .gives(201);
    rig.call("DELETE box:firewall").gives(204);
    rig.call("POST ")
        .xml(&top("firewall", "<rule><name>r</name></rule>"))
        .gives(201);
    assert_eq!(
        rig.get("box:firewall/rule").data(),
        json!({"box:rule": [{"name": "r"}]})
    );
}

#[test]
fn put_creates_or_replaces_and_keeps_the_keys() {
    let rig = Rig::new();
    for (name, status) in [("a", 204), ("c", 201)] {
        let entry = json!({"box:link": [{"name": name, "unnumbered": [null]}]});
        rig.call(&format!("PUT box:links/link={name}"))
            .json(entry.clone())
            .gives(status);
        assert_eq!(rig.get(&format!("box:links/link={name}")).data(), entry);
    }
    rig.call("PUT box:links/link=a/mtu")
        .xml(&top("mtu", "70"))
        .gives(201);
    rig.call("PUT box:links/link=a/name")
        .json(json!({"box:name": "a"}))
        .gives(204);
    rig.call("PUT box:system/dns=x")
        .json(json!({"box:dns": ["x"]}))
        .gives(201);
    for (path, body) in [
        ("box:links/link=a", json!({"box:link": [{"name": "b"}]})),
        ("box:links/link=a/name", json!({"box:name": "b"})),
        ("box:system/dns=x", json!({"box:dns": ["y"]})),
        ("box:links/link", json!({"box:link": [{"name": "a"}]})),
    ] {
        for method in ["PUT", "PATCH"] {
            rig.call(&format!("{method} {path}"))
                .json(body.clone())
                .refused(400, "invalid-value");
        }
    }
    rig.call("PUT box:links/link=z/mtu")
        .json(json!({"box:mtu": 70}))
        .refused(404, "invalid-value");
}

#[test]
fn the_datastore_is_replaced_or_merged_whole() {
    let rig = Rig::new();
    let data = json!({"ietf-restconf:data": {"box:system": {"banner": "hi"}}});
    rig.call("PUT ").json(data.clone()).gives(204);
    assert_eq!(rig.get("?content=config").data(), data);
    let more = format!(
        "<data xmlns='urn:ietf:params:xml:ns:yang:ietf-restconf'>{}</data>",
        top("system", "<name>n</name>")
    );
    rig.call("PATCH ").xml(&more).gives(204);
    assert_eq!(
        rig.get("box:system").data()["box:system"],
        json!({"name": "n", "banner": "hi"})
    );
    rig.call("PUT ")
        .json(json!({}))
        .refused(400, "missing-element");
    rig.call("DELETE ").refused(405, "operation-not-supported");
}

#[test]
fn patch_merges_into_what_exists_and_needs_no_keys() {
    let rig = Rig::new();
    rig.call("PATCH box:links/link=a")
        .xml(&top("link", "<kind>b:wired</kind>"))
        .gives(204);
    rig.call("PATCH box:links/link=a")
        .json(json!({"box:link": [{"speed": "10"}]}))
        .gives(204);
    let merged = json!({"name": "a", "mtu": 900, "kind": "box:wired", "speed": "10"});
    assert_eq!(rig.get("box:links/link=a").data()["box:link"][0], merged);
    rig.call("PATCH box:links/link=z")
        .json(json!({"box:link": [{"name": "z"}]}))
        .refused(404, "invalid-value");
    rig.call("PATCH box:system/banner")
        .json(json!({"box:banner": ""}))
        .refused(404, "invalid-value");
}

#[test]
fn delete_takes_one_node_that_exists() {
    let rig = Rig::new();
    rig.call("DELETE box:links/link=a/mtu").gives(204);
    rig.call("DELETE box:links/link=a/mtu")
        .refused(404, "invalid-value");
    rig.call("DELETE box:links/link=a/name")
        .refused(400, "invalid-value");
    rig.call("DELETE box:links/link")
        .refused(400, "invalid-value");
    rig.call("DELETE box:links/link=a/counters")
        .refused(405, "operation-not-supported");
}

#[test]
fn insert_and_point_place_an_entry() {
    let rig = Rig::new();
    let rule = |name| json!({"box:rule": [{"name": name}]});
    rig.call("POST box:firewall?insert=first")
        .json(rule("f,/"))
        .gives(201);
    rig.call("POST box:firewall?insert=after&point=%2Fbox%3Afirewall%2Frule%3Df%252C%252F")
        .json(rule("g"))
        .gives(201);
    rig.call("PUT box:firewall/rule=r2?insert=before&point=/restconf/data/box:firewall/rule=r1")
        .json(rule("r2"))
        .gives(204);
    rig.call("PUT box:firewall/rule=g")
        .json(rule("g"))
        .gives(204);
    let snapshot = rig.server.datastore().snapshot();
    assert_eq!(
        snapshot
            .firewall
            .rule
            .iter()
            .map(|rule| &*rule.name)
            .collect::<Vec<_>>(),
        ["f,/", "g", "r2", "r1"]
    );
    for query in [
        "insert=before",
        "insert=middle",
        "point=/box:firewall/rule=g",
        "insert=last&point=/box:firewall/rule=g",
        "insert=after&point=/box:links/link=a",
        "insert=after&point=/box:firewall/rule",
    ] {
        rig.call(&format!("POST box:firewall?{query}"))
            .json(rule("x"))
            .refused(400, "invalid-value");
    }
    rig.call("POST box:firewall?insert=after&point=/box:firewall/rule=z")
        .json(rule("x"))
        .refused(400, "bad-attribute");
    rig.call("POST box:links?insert=first")
        .json(json!({"box:link": [{"name": "x"}]}))
        .refused(400, "invalid-value");
}

#[test]
fn a_bad_body_names_its_cause_and_place() {
    let rig = Rig::new();
    let refused = |entry: Value, status, tag| {
        rig.call("PATCH box:links")
            .json(json!({"box:links": {"link": [entry]}}))
            .refused(status, tag)
    };
    for bad in [
        json!(5),
        json!("900"),
        json!(900.5),
        json!(null),
        json!([900]),
        json!({}),
        json!(true),
    ] {
        let error = refused(json!({"mtu": bad, "name": "a"}), 400, "invalid-value");
        assert_eq!(error["error-path"], "/box:links/link[name='a']/mtu");
    }
    assert_eq!(
        refused(json!({"colour": 1, "name": "a"}), 400, "unknown-element")["error-path"],
        "/box:links/link[name='a']"
    );
    refused(json!({"mtu": 900}), 400, "missing-element");
    refused(
        json!({"name": "a", "other:mtu": 900}),
        400,
        "unknown-namespace",
    );
    refused(json!({"name": "a", "counters": {}}), 400, "unknown-element");
    refused(
        json!({"name": "a", "address": "x", "leased": {}}),
        400,
        "bad-element",
    );
    refused(
        json!({"name": "a", "@": {"ietf-netconf:operation": "delete"}}),
        400,
        "unknown-attribute",
    );
    let dangling = json!({"box:link": "z"});
    let error = rig
        .call("PUT box:firewall/rule=r1/link")
        .json(dangling)
        .refused(409, "data-missing");
    assert_eq!(error["error-app-tag"], "instance-required");
    for (text, tag) in [
        ("", "invalid-value"),
        ("[]", "invalid-value"),
        (r#"{"box:links": {"#, "malformed-message"),
        (r#"{"box:links": {}} x"#, "malformed-message"),
        (
            r#"{"box:links": {"link": [{"name": "\ud800"}]}}"#,
            "malformed-message",
        ),
        (r#"{"box:system": {}}"#, "unknown-element"),
        (r#"{"links": {}}"#, "unknown-element"),
        (r#"{"box:links": {}, "box:system": {}}"#, "unknown-element"),
        (r#"{"box:links": {"link": {"name": "a"}}}"#, "invalid-value"),
        (
            r#"{"box:links": {"link": [{"name": "a", "name": "b"}]}}"#,
            "bad-element",
        ),
        (
            r#"{"box:links": {"link": [{"name": "a"}, {"name": "a"}]}}"#,
            "bad-element",
        ),
    ] {
        rig.call("PUT box:links").body(JSON, text).refused(400, tag);
    }
    let delete = format!(
        "<link xmlns='{NS}' xmlns:n='urn:ietf:params:xml:ns:netconf:base:1.0' n:operation='delete'/>"
    );
    rig.call("PATCH box:links/link=a")
        .xml(&delete)
        .with("accept", JSON)
        .refused(400, "unknown-attribute");
    rig.call("PUT box:links")
        .body("text/plain", "{}")
        .refused(415, "invalid-value");
    rig.call("PUT box:links")
        .body(JSON, b"{\"\xff\": 1}".as_slice())
        .refused(400, "malformed-message");
}

#[test]
fn size_and_nesting_are_limited() {
    let mut limits = Limits::default();
    (limits.message_size, limits.nesting) = (300_000, 256);
    let rig = Rig::of(Device::new().limits(limits));
    let nested = |n| {
        format!(
            "{{\"box:extra\":{}1{}}}",
            "{\"a\":".repeat(n),
            "}".repeat(n)
        )
    };
    rig.call("PUT box:system/extra")
        .body(JSON, nested(255))
        .gives(201);
    let datastore = rig.server.datastore();
    for backup in [datastore.export_json(), datastore.export_xml()] {
        datastore.import(backup).unwrap();
    }
    let too_deep = top("system", &format!("<extra>{}", "<a>".repeat(40_000)));
    for text in [too_deep, format!("{{\"box:system\":{}}}", nested(40_000))] {
        assert!(
            datastore
                .import(text)
                .unwrap_err()
                .message()
                .contains("512")
        );
    }
    datastore
        .import(format!("{{\"box:system\":{}}}", nested(510)))
        .unwrap();
    rig.call("PUT box:system/extra")
        .body(JSON, nested(256))
        .refused(413, "too-big");
    rig.call("PUT box:system/extra")
        .body(JSON, nested(40_000))
        .refused(413, "too-big");
    rig.call("PUT box:system/extra")
        .xml(&top("extra", &"<a>".repeat(40_000)))
        .gives(413);
    rig.call("PUT box:system/banner")
        .json(json!({"box:banner": "x".repeat(300_000)}))
        .refused(413, "too-big");
}

#[test]
fn a_damaged_body_is_never_the_servers_fault() {
    let (rig, mut random) = (Rig::new(), fastrand::Rng::with_seed(8040));
    let json = json!({"box:system": {"dns": ["x"], "@dns": [null], "extra": {"a": [1, {"@": {"m:n": 1}}]}, "clock": {"server": "é"}}});
    let edit = "<edit><edit-id>1</edit-id><value><dns xmlns='urn:example:box'>x</dns></value><operation>merge</operation><target>/dns=x</target></edit>";
    let patch = format!(
        "<yang-patch xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-patch'><patch-id>p</patch-id>{edit}</yang-patch>"
    );
    for (media_type, text) in [
        (JSON, json.to_string()),
        ("application/yang-patch+xml", patch),
    ] {
        for _ in 0..1500 {
            let mut body = text.clone().into_bytes();
            let (from, to) = (random.usize(..body.len()), random.usize(..body.len()));
            match random.bool() {
                true => body[to] = body[from],
                false => drop(body.drain(from.min(to)..from.max(to))),
            }
            let shown = String::from_utf8_lossy(&body).into_owned();
            let reply = rig.call("PATCH box:system").body(media_type, body).send();
            assert!(
                !reply.0.status().is_server_error(),
                "{shown}: {}",
                reply.text()
            );
        }
    }
}

#[test]
fn putting_back_a_read_with_tagged_defaults_changes_nothing() {
    let rig = Rig::new();
    let before = rig.root_etag();
    for media_type in [JSON, XML] {
        let read = rig.get("box:links?with-defaults=report-all-tagged&content=config");
        let read = read.with("accept", media_type).gives(200);
        let put = |body: &str| rig.call("PUT box:links").body(media_type, body);
        put(read.text()).gives(204);
        put(&read.text().replace("1500", "1501")).gives(400);
        assert_eq!(rig.root_etag(), before);
    }
}
