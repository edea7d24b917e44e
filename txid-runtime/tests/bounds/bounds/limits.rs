//! Each limit of XML, JSON and XPath at its value and one past it, on the stack of a test thread.

use txid_runtime::{Device, Limits, Server};
use txid_testkit::{Client, edit, get};

use crate::common::{Root, start, top};

fn nested(open: &str, inside: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

fn extra(content: &str) -> String {
    let config = top("system", &format!("<extra>{content}</extra>"));
    edit("running", &config)
}

fn with_nesting(nesting: usize) -> (Server<Root>, Client) {
    let mut limits = Limits::default();
    limits.nesting = nesting;
    start(Device::new().limits(limits))
}

fn xpath(select: &str) -> String {
    let filter = format!(r#"<filter type="xpath" xmlns:b="urn:example:box" select="{select}"/>"#);
    format!("<get-config><source><running/></source>{filter}</get-config>")
}

#[test]
fn xml_nests_as_deep_as_the_limit() {
    for (set, limit) in [(128, 128), (256, 256), (usize::MAX, 256)] {
        let (server, mut client) = with_nesting(set);
        // Within rpc, edit-config, config, system and extra.
        let content = |depth: usize| nested("<a>", "x", "</a>", depth - 5);
        client.rpc(&extra(&content(limit)));
        let reply = client.raw(&get("running", "?", None));
        assert_eq!(reply.matches("</a>").count(), limit - 5);
        let root: &Root = &server.datastore().snapshot();
        let text = txid_runtime::xml::to_string(root).unwrap();
        assert!(txid_runtime::xml::from_str::<Root>(&text).unwrap() == *root);
        #[cfg(feature = "json")]
        txid_runtime::json::from_str::<Root>(&txid_runtime::json::to_string(root).unwrap())
            .unwrap();
        for depth in [limit + 1, 100_000] {
            client.refused(&extra(&content(depth)), "too-big");
            let filter = nested("<a>", "", "</a>", depth - 3);
            client.refused(&get("running", "", Some(&filter)), "too-big");
        }
    }
}

#[cfg(feature = "restconf")]
#[test]
fn json_nests_as_deep_as_the_limit() {
    for limit in [128, 256] {
        let (server, mut client) = with_nesting(limit);
        for (open, close) in [(r#"{"a":"#, "}"), ("[", "]")] {
            let put = |depth: usize| {
                let inside = nested(open, "1", close, depth - 2);
                let request = http::Request::put("/restconf/data/box:system/extra")
                    .header("content-type", "application/yang-data+json")
                    .body(format!(r#"{{"box:extra":{{"a":{inside}}}}}"#).into_bytes());
                let user = txid_runtime::User::recovery("admin");
                server.serve_restconf(user, request.unwrap())
            };
            assert!(put(limit).status().is_success());
            assert!(client.raw(&get("running", "", None)).contains(">1</"));
            for depth in [limit + 1, 100_000] {
                assert!(
                    str::from_utf8(put(depth).body())
                        .unwrap()
                        .contains("too-big")
                );
            }
        }
    }
}

#[test]
fn attributes_and_namespaces_are_limited() {
    let (_server, mut client) = start(Device::new());
    let element = |count, attribute: fn(usize) -> String| {
        extra(&format!(
            "<a{}/>",
            (0..count).map(attribute).collect::<String>()
        ))
    };
    client.rpc(&element(2048, |n| format!(" a{n}=''")));
    client.refused(&element(2049, |n| format!(" a{n}=''")), "too-big");
    // The ancestors have six.
    client.rpc(&element(2042, |n| format!(" xmlns:p{n}='u'")));
    client.refused(&element(2043, |n| format!(" xmlns:p{n}='u'")), "too-big");
    let long = |length| extra(&format!("<a xmlns='{}'/>", "u".repeat(length)));
    client.rpc(&long(2048));
    client.refused(&long(2049), "too-big");
}

#[test]
fn a_small_message_cannot_fill_the_memory() {
    let (_server, mut client) = start(Device::new());
    // Each `b` takes a little more than 2 KiB.
    let filter = |count| {
        let filter = format!(
            "<a xmlns='{}'>{}</a>",
            "u".repeat(2048),
            "<b/>".repeat(count)
        );
        get("running", "", Some(&filter))
    };
    assert_eq!(client.rpc(&filter(120_000)).name, "data");
    client.refused(&filter(131_072), "too-big");
}

#[cfg(feature = "json")]
#[test]
fn a_small_json_text_cannot_fill_the_memory() {
    let content = |count| format!(r#"{{"{}":[{}0]}}"#, "a".repeat(1 << 20), "0,".repeat(count));
    assert!(txid_runtime::Anydata::from_json(&content(254)).is_ok());
    let error = txid_runtime::Anydata::from_json(&content(255)).unwrap_err();
    assert_eq!(error.tag(), txid_runtime::ErrorTag::TooBig);
}

#[test]
fn xpath_nests_as_deep_as_the_limit() {
    let (_server, mut client) = start(Device::new());
    for (open, close) in [
        ("(", ")"),
        ("boolean(", ")"),
        ("self::*[", "]"),
        ("-(", ")"),
    ] {
        let select = |depth: usize| {
            xpath(&format!(
                "/b:system[{}]",
                nested(open, "1", close, depth - 1)
            ))
        };
        client.rpc(&select(32));
        client.refused(&select(33), "invalid-value");
        client.refused(&select(100_000), "invalid-value");
    }
    // Every level of precedence within each parenthesis.
    let operators = "0 or 1 and 1 = 1 &lt; 1 + 1 * -(";
    let select = |depth| {
        xpath(&format!(
            "/b:system[{}]",
            nested(operators, "1", ")", depth)
        ))
    };
    client.rpc(&select(22));
    client.refused(&select(23), "resource-denied");
    client.refused(&select(31), "resource-denied");
    for link in ["0 or ", "1+", "-", "./", ".|", "../b:system/", "b:name[1]|"] {
        client.rpc(&xpath(&format!("/b:system[{}.]", link.repeat(10_000))));
    }
    client.rpc(&xpath(&format!("/b:system{}", "[1]".repeat(10_000))));
}

#[test]
fn an_xpath_filter_has_limited_work() {
    let mut limits = Limits::default();
    limits.xpath_work = 100_000;
    let (_server, mut client) = start(Device::new().limits(limits));
    // Each level multiplies the work by the number of nodes.
    let select = |depth| {
        xpath(&nested(
            "ancestor-or-self::node()//*[count(",
            ".",
            ") > 0]",
            depth,
        ))
    };
    client.rpc(&select(2));
    client.refused(&select(12), "resource-denied");
}
