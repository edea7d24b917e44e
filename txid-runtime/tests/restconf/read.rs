//! GET, HEAD and their parameters.

use serde_json::json;

use crate::common::{NS, link, top};
use crate::rig::{JSON, Rig, XML};

#[test]
fn each_kind_of_node_is_a_resource() {
    let mut rig = Rig::new();
    rig.netconf.edit(&top(
        "system",
        "<dns>y</dns><dns>x</dns><clock><server>s</server></clock>",
    ));
    let (a, b) = (
        json!({"name": "a", "mtu": 900}),
        json!({"name": "b", "kind": "box:radio"}),
    );
    for (path, wanted) in [
        ("box:links", json!({"box:links": {"link": [a, b]}})),
        ("box:links/link", json!({"box:link": [a, b]})),
        ("box%3Alinks/box:link=a/", json!({"box:link": [a]})),
        ("box:links/link=a/name", json!({"box:name": "a"})),
        ("box:links/link=a/mtu", json!({"box:mtu": 900})),
        ("box:system/dns", json!({"box:dns": ["y", "x"]})),
        ("box:system/dns=x", json!({"box:dns": ["x"]})),
        ("box:system/clock", json!({"box:clock": {"server": "s"}})),
    ] {
        assert_eq!(rig.get(path).data(), wanted, "{path}");
    }
    let xml = rig
        .get("box:links/link=a")
        .with("accept", XML)
        .gives(200)
        .xml();
    assert_eq!(
        (&*xml.namespace, &*xml.to_string()),
        (NS, "link(name=a mtu=900)")
    );
    let all = rig.get("").with("accept", XML).gives(200).xml();
    assert!(all.name == "data" && all.has("links") && all.has("yang-library"));
    for list in ["box:links/link", "box:system/dns"] {
        rig.get(list).with("accept", XML).gives(400);
    }
}

#[test]
fn what_does_not_exist_is_404_and_a_bad_path_400() {
    let rig = Rig::new();
    for path in [
        "box:links/link=z",
        "box:links/link=z/mtu",
        "box:system/banner",
        "box:system/clock",
        "box:system/dns",
        "box:nothing",
        "other:links",
        "box:links/link=a/mtu/x",
        "/restconf/other",
        "/restconfx",
        "/",
    ] {
        rig.get(path).refused(404, "invalid-value");
    }
    for path in [
        "links",
        "box:links=a",
        "box:links/link=a,b",
        "box:links/link/mtu",
        "box:links/link=%zz",
        "box:links/link=%ff",
        "box:links/link=%00",
    ] {
        rig.get(path).refused(400, "invalid-value");
    }
}

#[test]
fn keys_hold_anything() {
    let rig = Rig::new();
    for name in [
        "",
        "a,b/c",
        "'\"",
        "ü 日本 😀",
        "=%+&?#;",
        "..",
        "a\r\nb",
        "<&>",
    ] {
        let entry = json!({"box:link": [{"name": name}]});
        let created = rig.call("POST box:links").json(entry.clone()).gives(201);
        let path = created
            .header("location")
            .strip_prefix("https://box.example")
            .unwrap();
        assert_eq!(rig.get(path).data(), entry);
        assert_eq!(
            rig.get(path)
                .with("accept", XML)
                .gives(200)
                .xml()
                .value("name"),
            name
        );
        rig.call(&format!("DELETE {path}")).gives(204);
        rig.get(path).gives(404);
    }
}

#[test]
fn depth_counts_the_target_as_one() {
    let rig = Rig::new();
    assert_eq!(
        rig.get("?depth=1").data(),
        json!({"ietf-restconf:data": {}})
    );
    let tops = json!({"box:system": {}, "box:links": {}, "box:firewall": {}});
    assert_eq!(
        rig.get("?depth=2&content=config").data()["ietf-restconf:data"],
        tops
    );
    assert_eq!(
        rig.get("box:links?depth=1").data(),
        json!({"box:links": {}})
    );
    let keys = json!({"box:links": {"link": [{"name": "a"}, {"name": "b"}]}});
    assert_eq!(rig.get("box:links?depth=2").data(), keys);
    assert_eq!(
        rig.get("box:links?depth=3").data(),
        rig.get("box:links?depth=unbounded").data()
    );
}

#[test]
fn fields_select_descendants() {
    let rig = Rig::new();
    let data = rig
        .get("?fields=box:links/link(name;mtu);box:system/name&depth=1")
        .data();
    let links = json!({"link": [{"name": "a", "mtu": 900}, {"name": "b"}]});
    assert_eq!(
        data["ietf-restconf:data"],
        json!({"box:system": {"name": "edge"}, "box:links": links})
    );
    assert_eq!(
        rig.get("box:links/link=b?fields=mtu").data(),
        json!({"box:link": [{"name": "b"}]})
    );
    for bad in [
        "",
        "link(",
        "link(mtu",
        "link(mtu))",
        "link()",
        "link;",
        "nothing",
        "link/",
        "link(mtu)x",
    ] {
        rig.get(&format!("box:links?fields={bad}"))
            .refused(400, "invalid-value");
    }
}

#[test]
fn content_parts_configuration_from_state() {
    let rig = Rig::new();
    let has = |query: &str| {
        let data = rig.get(query).data()["ietf-restconf:data"].take();
        ["box:links", "ietf-yang-library:yang-library"].map(|name| data.get(name).is_some())
    };
    assert_eq!(has("?content=config"), [true, false]);
    assert_eq!(has("?content=nonconfig"), [false, true]);
    assert_eq!(has("?content=all"), [true, true]);
    assert_eq!(
        rig.get("box:links?content=nonconfig").data(),
        json!({"box:links": {}})
    );
}

#[test]
fn defaults_are_reported_on_request_and_for_a_leaf_itself() {
    let mut rig = Rig::new();
    rig.netconf.edit(&link("a", "", "<mtu>1500</mtu>"));
    assert_eq!(
        rig.get("box:links/link=b/mtu").data(),
        json!({"box:mtu": 1500})
    );
    assert_eq!(
        rig.get("box:links/link=b/queue/depth").data(),
        json!({"box:depth": 64})
    );
    rig.get("box:links/link=b/trace-level").gives(404);
    let entry = |name, mode| {
        rig.get(&format!("box:links/link={name}?with-defaults={mode}"))
            .data()["box:link"][0]
            .take()
    };
    assert_eq!(entry("a", "trim"), json!({"name": "a"}));
    assert_eq!(entry("a", "explicit"), json!({"name": "a", "mtu": 1500}));
    assert_eq!(entry("b", "report-all")["queue"], json!({"depth": 64}));
    assert_eq!(
        entry("b", "report-all-tagged")["@mtu"],
        json!({"ietf-netconf-with-defaults:default": true})
    );
}

#[test]
fn a_parameter_that_is_wrong_or_out_of_place_is_400() {
    let rig = Rig::new();
    for query in [
        "depth=0",
        "depth=65536",
        "depth=x",
        "depth=1&depth=1",
        "content=Config",
        "with-defaults=all",
        "insert=first",
        "with-origin",
        "filter=x",
        "other",
    ] {
        rig.get(&format!("box:links?{query}"))
            .refused(400, "invalid-value");
    }
    rig.call("DELETE box:links/link=a?depth=1")
        .refused(400, "invalid-value");
}

#[test]
fn head_has_the_headers_of_get_and_no_body() {
    let rig = Rig::new();
    for (path, status) in [("box:links", 200), ("box:links/link=z", 404)] {
        let (full, head) = (
            rig.get(path).gives(status),
            rig.call(&format!("HEAD {path}")).gives(status),
        );
        assert_eq!(
            (head.text(), head.header("etag")),
            ("", full.header("etag"))
        );
        assert_eq!(head.header("content-length"), full.text().len().to_string());
        assert_eq!(head.header("cache-control"), "no-cache");
    }
}

#[test]
fn accept_chooses_the_encoding() {
    let rig = Rig::new();
    for (accept, wanted) in [
        ("*/*", JSON),
        ("text/html, application/*;q=0.2", JSON),
        ("*/*, Application/YANG-Data+XML", XML),
        (
            "application/yang-data+json;q=0.4, application/yang-data+xml; q=0.5",
            XML,
        ),
        ("application/yang-data+json;q=0, */*", XML),
    ] {
        let reply = rig.get("box:links").with("accept", accept).gives(200);
        assert_eq!(reply.header("content-type"), wanted, "{accept}");
    }
    rig.get("box:links")
        .with("accept", "text/html")
        .refused(406, "invalid-value");
    assert_eq!(
        rig.call("PUT box:links")
            .xml("<")
            .gives(400)
            .xml()
            .value("error/error-tag"),
        "malformed-message"
    );
}
