//! The messages layer, and XML as people write it.

use txid_runtime::Device;
use txid_testkit::{BASE, edit, get};

use crate::common::{NS, link, start, top};

#[test]
fn malformed_xml_gets_its_place_and_changes_nothing() {
    let (_server, mut client) = start(Device::new());
    let before = client.get();
    let good = format!(
        r#"<rpc xmlns="{BASE}" message-id="1">{}"#,
        edit("running", &link("c", "", ""))
    );
    for (tail, cause) in [
        ("\n</rpx>", "line 2"),
        ("", "ends inside an element"),
        ("</rpc><rpc/>", "a second element"),
        ("</rpc>text", "stands among elements"),
        ("<p:q/></rpc>", "is not declared"),
        ("&nbsp;</rpc>", "nbsp"),
        ("&#1;</rpc>", "reference"),
        ("\u{1}</rpc>", "control character"),
        ("<a b='1' b='2'/></rpc>", "dupl"),
    ] {
        client.send(good.clone() + tail);
        let reply = client.receive();
        assert_eq!(
            reply.value("rpc-error/error-tag"),
            "malformed-message",
            "{tail}"
        );
        assert!(
            reply.value("rpc-error/error-message").contains(cause),
            "{reply}"
        );
    }
    client.send([good.as_bytes(), b"\xff</rpc>"].concat());
    assert!(
        client
            .receive()
            .value("rpc-error/error-message")
            .contains("not UTF-8")
    );
    client.send(format!("<!DOCTYPE rpc [<!ENTITY a 'b'>]>{good}</rpc>"));
    assert!(
        client
            .receive()
            .value("rpc-error/error-message")
            .contains("DOCTYPE")
    );
    assert_eq!(client.get(), before);
}

#[test]
fn xml_as_people_save_it_gives_the_same_result() {
    let (_server, mut client) = start(Device::new());
    client.send(format!(
        "\u{feff}<?xml version='1.0'?>\r\n<!-- note -->\r\n<n:rpc xmlns:n='{BASE}' message-id='1'>\r\n\
         <n:edit-config><n:target><n:running/></n:target><n:config>\r\n\t<x:system xmlns:x='{NS}'>\
         <x:banner>one\r\ntwo<!-- note -->&#13;</x:banner></x:system></n:config></n:edit-config></n:rpc>\r\n"
    ));
    assert!(client.receive().has("ok"));
    assert_eq!(client.get().value("system/banner"), "one\ntwo\r");
}

#[test]
fn a_bad_envelope_is_refused() {
    let (_server, mut client) = start(Device::new());
    client.send(format!(r#"<rpc xmlns="{BASE}"><get/></rpc>"#));
    assert_eq!(
        client.receive().value("rpc-error/error-info/bad-attribute"),
        "message-id"
    );
    client.refused("", "missing-element");
    client.refused("<get/><get/>", "unknown-element");
    client.refused("<reboot/>", "operation-not-supported");
    client.refused("<get-config/>", "missing-element");
    client.refused("<get><colour/></get>", "unknown-element");
    client.refused("<get><filter type='regex'/></get>", "bad-attribute");
    client.refused("<get><filter type='xpath'/></get>", "missing-attribute");
    client.refused(&get("startup", "", None), "invalid-value");
    assert_eq!(client.rpc("<close-session/>").name, "ok");
    assert_eq!(client.receive_text(), None);
}

#[test]
fn deep_nesting_is_refused_at_the_limit() {
    let (_server, mut client) = start(Device::new());
    let nested = |depth| {
        edit(
            "running",
            &top(
                "system",
                &format!(
                    "<extra>{}{}</extra>",
                    "<a>".repeat(depth),
                    "</a>".repeat(depth)
                ),
            ),
        )
    };
    client.rpc(&nested(128 - 5));
    client.refused(&nested(128 - 4), "too-big");
    client.refused(&nested(200_000), "too-big");
}

#[test]
fn anydata_keeps_its_namespaces_and_text() {
    let (_server, mut client) = start(Device::new());
    client.edit(&top(
        "system xmlns:q='urn:q'",
        "<extra><q:a q:n='1&lt;'>q:b</q:a><c xmlns=''>x<d/> y</c></extra>",
    ));
    let text = client.raw(&get("running", "", Some(&top("system", "<extra/>"))));
    let expected = r#"<extra><a xmlns="urn:q" xmlns:q="urn:q" xmlns:a0="urn:q" a0:n="1&lt;">q:b</a><c xmlns="">x<d/> y</c></extra>"#;
    assert!(text.contains(expected), "{text}");
}

#[test]
fn a_client_can_discover_the_modules() {
    let (_server, mut client) = start(Device::new());
    let state = client.rpc("<get/>");
    let set = state.at("yang-library/module-set");
    assert_eq!(
        set.value("module=ietf-netconf-txid/feature"),
        "last-modified"
    );
    assert_eq!(set.value("module=box/namespace"), NS);
    let announced = format!("content-id={}", state.value("yang-library/content-id"));
    assert!(
        client
            .hello
            .values("capabilities/capability")
            .iter()
            .any(|c| c.ends_with(&announced))
    );
    assert_eq!(
        state.value("netconf-state/sessions/session/username"),
        "admin"
    );
    let get_schema = |name: &str| {
        let namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";
        format!("<get-schema xmlns='{namespace}'><identifier>{name}</identifier></get-schema>")
    };
    let listed = state.values("netconf-state/schemas/schema/identifier");
    assert!(listed.contains(&"box") && listed.contains(&"ietf-netconf-txid"));
    for name in listed {
        assert!(
            client
                .rpc(&get_schema(name))
                .text
                .contains(&format!("module {name} "))
        );
    }
    client.refused(&get_schema("absent"), "invalid-value");
}
