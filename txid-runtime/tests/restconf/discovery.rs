//! The resources that describe the server.

use serde_json::json;
use txid_testkit::Xml;

use crate::rig::{Rig, XML};

#[test]
fn host_meta_leads_to_the_api_resource() {
    let rig = Rig::new();
    let host_meta = rig
        .get("/.well-known/host-meta")
        .with("accept", "application/xrd+xml")
        .gives(200);
    let link = &Xml::parse(host_meta.text()).children[0].attributes;
    assert_eq!(link["rel"], "restconf");
    let api = json!({"data": {}, "operations": {}, "yang-library-version": "2019-01-04"});
    assert_eq!(
        rig.get(&link["href"]).data(),
        json!({"ietf-restconf:restconf": api})
    );
    assert_eq!(
        rig.get("/restconf?fields=data").data(),
        json!({"ietf-restconf:restconf": {"data": {}}})
    );
    assert_eq!(
        rig.get("/restconf/yang-library-version")
            .with("accept", XML)
            .gives(200)
            .xml()
            .text,
        "2019-01-04"
    );
    let operations = rig.get("/restconf/operations").data();
    assert_eq!(
        operations["ietf-restconf:operations"]["ietf-netconf-monitoring:get-schema"],
        json!([null])
    );
}

#[test]
fn options_and_405_list_the_methods() {
    let rig = Rig::new();
    for (path, methods) in [
        ("/restconf", "GET, HEAD, OPTIONS"),
        (
            "box:links/link=new",
            "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT",
        ),
        ("box:system/uptime", "GET, HEAD, OPTIONS"),
        (
            "/restconf/operations/ietf-netconf-monitoring:get-schema",
            "OPTIONS, POST",
        ),
    ] {
        let options = rig.call(&format!("OPTIONS {path}")).gives(200);
        assert!(
            options
                .header("accept-patch")
                .contains("application/yang-patch+json")
        );
        assert_eq!(options.header("allow"), methods);
        assert_eq!(
            rig.call(&format!("TRACE {path}"))
                .gives(405)
                .header("allow"),
            methods
        );
    }
}

#[test]
fn each_location_in_the_library_serves_its_module() {
    let rig = Rig::new();
    let set = rig
        .get("ietf-yang-library:yang-library/module-set=all/module")
        .data();
    let mut served = Vec::new();
    for module in set["ietf-yang-library:module"].as_array().unwrap() {
        if let (Some(name), Some(url)) = (module["name"].as_str(), module["location"][0].as_str()) {
            let text = rig
                .get(url.strip_prefix("https://box.example").unwrap())
                .with("accept", "application/yang")
                .gives(200);
            assert!(text.text().contains(&format!("module {name} ")));
            served.push(name);
        }
    }
    assert!(
        served.contains(&"box") && served.contains(&"ietf-netconf-txid"),
        "{served:?}"
    );
    let old = rig
        .get("ietf-yang-library:modules-state/module=box,/schema")
        .data();
    assert_eq!(
        old["ietf-yang-library:schema"],
        "https://box.example/restconf/yang/box.yang"
    );
    rig.get("/restconf/yang/box@2001-01-01.yang")
        .refused(404, "invalid-value");
}

#[test]
fn get_schema_is_an_operation_in_both_encodings() {
    let rig = Rig::new();
    let text = rig
        .get("/restconf/yang/box.yang")
        .gives(200)
        .text()
        .to_owned();
    let call = || rig.call("POST /restconf/operations/ietf-netconf-monitoring:get-schema");
    let output = call()
        .json(json!({"ietf-netconf-monitoring:input": {"identifier": "box"}}))
        .data();
    assert_eq!(
        output,
        json!({"ietf-netconf-monitoring:output": {"data": text}})
    );
    let input = "<input xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring'><identifier>box</identifier></input>";
    assert_eq!(call().xml(input).gives(200).xml().value("data"), text);
    call()
        .json(json!({"ietf-netconf-monitoring:input": {"other": 1}}))
        .refused(400, "unknown-element");
    assert!(call().send().0.status().is_client_error());
}

#[test]
fn monitoring_lists_the_capabilities() {
    let rig = Rig::new();
    let listed = rig
        .get("ietf-restconf-monitoring:restconf-state/capabilities")
        .with("accept", XML)
        .gives(200)
        .xml();
    for name in [
        "defaults:1.0?basic-mode=explicit",
        "depth:1.0",
        "fields:1.0",
        "with-defaults:1.0",
        "yang-patch:1.0",
    ] {
        assert!(
            listed
                .values("capability")
                .contains(&&*format!("urn:ietf:params:restconf:capability:{name}")),
            "{name}"
        );
    }
}
