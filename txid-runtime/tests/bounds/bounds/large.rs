//! Legal requests of shapes that invite quadratic work.
//!
//! Each prints its time. To see how that grows, run them with two values of `TXID_SIZE`.

use std::time::Instant;

use txid_runtime::{Device, Server};
use txid_testkit::{Client, edit, get};

use crate::common::{Root, link, start, top};

fn size() -> usize {
    std::env::var("TXID_SIZE").map_or(1000, |size| size.parse().unwrap())
}

fn many(item: impl Fn(usize) -> String) -> String {
    (0..size()).map(item).collect()
}

fn timed<T>(shape: &str, run: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = run();
    println!("{:>8} ms  {shape}", started.elapsed().as_millis());
    result
}

/// A device with many links, and as many rules that refer to them.
fn filled() -> (Server<Root>, Client) {
    let (server, mut client) = start(Device::new());
    let links = many(|n| format!("<link><name>{n}</name><speed>{n}</speed></link>"));
    let rules = many(|n| format!("<rule><name>{n}</name><link>{n}</link></rule>"));
    client.edit(&(top("links", &links) + &top("firewall", &rules)));
    (server, client)
}

#[test]
fn edits() {
    let rule = |attributes: &str, n| format!("<rule {attributes}><name>{n}</name></rule>");
    let rules = |item: &dyn Fn(usize) -> String| top("firewall", &many(item));
    let after = r#"yang:insert="after" yang:key="[b:name='r1']""#;
    let address = |n: usize| format!("<route>10.{}.{}.0/24</route>", n / 256 % 256, n % 256);
    let routes = many(|n| link("a", "", &address(n)));
    let dns = |n| format!(r#"<dns yang:insert="first">{n}</dns>"#);
    let shapes = [
        (
            "a container for each entry",
            many(|n| link(&format!("n{n}"), "", "")),
        ),
        ("one entry again and again", routes),
        (
            "each entry replaced",
            many(|n| link(&n.to_string(), r#"nc:operation="replace""#, "")),
        ),
        (
            "each entry moved first",
            rules(&|n| rule(r#"yang:insert="first""#, n)),
        ),
        (
            "each entry inserted at one place",
            rules(&|n| rule(after, size() + n)),
        ),
        (
            "each entry deleted",
            rules(&|n| rule(r#"nc:operation="delete""#, n)),
        ),
        ("each value inserted first", top("system", &many(dns))),
        (
            "a when of every entry",
            top("system", "<tracing>true</tracing>"),
        ),
        (
            "text in many pieces",
            top(
                "system",
                &format!("<banner>{}</banner>", many(|_| "a&lt;<!---->".into())),
            ),
        ),
        (
            "anydata with many names",
            top(
                "system",
                &format!(
                    "<extra>{}</extra>",
                    many(|n| format!("<a{n} xmlns:p='u'>p:a</a{n}>"))
                ),
            ),
        ),
    ];
    for (shape, config) in shapes {
        let (server, mut client) = filled();
        let before = server.datastore().snapshot().txid().etag();
        assert_ne!(timed(shape, || client.edit(&config)), before, "{shape}");
    }
}

#[test]
fn edits_that_fail() {
    let (_server, mut client) = filled();
    let config = many(|n| link(&n.to_string(), r#"nc:operation="create""#, ""));
    let option = "</target><error-option>continue-on-error</error-option>";
    let request = edit("running", &config).replace("</target>", option);
    let reply = timed("an error for each entry", || client.raw(&request));
    assert!(reply.contains("data-exists"));
    let config = many(|n| link(&n.to_string(), r#"nc:operation="delete""#, ""));
    timed("every reference broken", || {
        client.refused(&edit("running", &config), "data-missing")
    });
}

#[test]
fn txids() {
    let (_server, mut client) = filled();
    let etag = format!(r#"txid:etag="{}""#, client.get().etag());
    let guarded = |mtu, n: usize| link(&n.to_string(), &etag, &format!("<mtu>{mtu}</mtu>"));
    timed("many edits of the candidate with txids", || {
        (0..size()).for_each(|n| drop(client.rpc(&edit("candidate", &guarded(900, n)))));
    });
    timed("their commit", || client.rpc("<commit/>"));
    let stale = edit("running", &many(|n| guarded(800, n)));
    timed("a stale txid for each entry", || {
        client.refused(&stale, "operation-failed")
    });
    let etag = format!(r#"txid:etag="{}""#, client.get().etag());
    let config = many(|n| link(&n.to_string(), &etag, "<mtu>700</mtu>"));
    timed("a txid for each entry", || client.edit(&config));
    assert_eq!(client.get().value("links/link=0/mtu"), "700");
}

#[test]
fn the_candidate_remembers_all_of_many_edits() {
    let (server, mut client) = filled();
    let running = client.get().etag().to_owned();
    let mut set = |n: usize, etag: &str, speed| {
        let content = format!("<speed>{speed}</speed>");
        let config = link(&n.to_string(), &format!(r#"txid:etag="{etag}""#), &content);
        client.rpc(&edit("candidate", &config)).etag().to_owned()
    };
    for n in 0..11 {
        assert_eq!(set(n, if n == 2 { "stale" } else { &running }, 99), "!");
    }
    for n in (0..11).rev() {
        assert_eq!(
            set(n, if n == 2 { "stale" } else { &running }, n) == running,
            n == 0
        );
    }
    let mut other = crate::common::connect(&server);
    other.refused("<commit/>", "operation-failed");
    set(2, &running, 99);
    other.rpc("<commit/>");
}

#[test]
fn filters() {
    let (_server, mut client) = filled();
    let links = |item: &dyn Fn(usize) -> String| top("links", &many(item));
    for (shape, filter) in [
        (
            "a filter of many keys",
            links(&|n| format!("<link><name>{n}</name></link>")),
        ),
        (
            "a container for each key",
            many(|n| link(&n.to_string(), r#"txid:etag="?""#, "")),
        ),
        (
            "one filter node many times",
            links(&|_| "<link><speed/></link>".into()),
        ),
        (
            "a filter of many values",
            links(&|n| format!("<link><speed>{n}</speed></link>")),
        ),
    ] {
        let reply = timed(shape, || client.raw(&get("running", "", Some(&filter))));
        assert_eq!(reply.matches("<speed>").count(), size(), "{shape}");
    }
    let select = many(|n| format!("/b:links/b:link[b:name='{n}']|")) + "/b:system";
    let filter = format!(r#"<filter type="xpath" xmlns:b="urn:example:box" select="{select}"/>"#);
    let request = format!("<get-config><source><running/></source>{filter}</get-config>");
    let reply = timed("a union of many keys", || client.raw(&request));
    assert_eq!(reply.matches("<speed>").count(), size());
}

#[cfg(feature = "restconf")]
#[test]
fn json() {
    let list =
        |item: &dyn Fn(usize) -> String| many(|n| item(n) + ",").trim_end_matches(',').to_owned();
    let patch = |n| {
        let value = format!(r#"{{"box:link":[{{"name":"{n}","mtu":99}}]}}"#);
        format!(r#"{{"edit-id":"{n}","operation":"merge","target":"/link={n}","value":{value}}}"#)
    };
    let annotated = |n| format!(r#""a{n}":"box:a","@a{n}":{{"box:b":1}}"#);
    for (shape, path, kind, body) in [
        (
            "a YANG Patch of many edits",
            "links",
            "patch",
            format!(
                r#"{{"ietf-yang-patch:yang-patch":{{"patch-id":"p","edit":[{}]}}}}"#,
                list(&patch)
            ),
        ),
        (
            "anydata with many members",
            "system",
            "data",
            format!(r#"{{"box:system":{{"extra":{{{}}}}}}}"#, list(&annotated)),
        ),
        (
            "a long leaf-list",
            "system",
            "data",
            format!(
                r#"{{"box:system":{{"dns":[{}]}}}}"#,
                list(&|n| format!(r#""{n}""#))
            ),
        ),
    ] {
        let (server, _client) = filled();
        let request = http::Request::patch(format!("/restconf/data/box:{path}"))
            .header("content-type", format!("application/yang-{kind}+json"));
        let (user, request) = (
            txid_runtime::User::recovery("admin"),
            request.body(body.into_bytes()),
        );
        let response = timed(shape, || server.serve_restconf(user, request.unwrap()));
        assert!(response.status().is_success(), "{shape}");
    }
}
