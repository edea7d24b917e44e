//! The life of a dynamic subscription, and the errors of its rpcs.

use txid_runtime::{Device, Limits, User};

use crate::common::{connect, connect_as, start, top};
use crate::*;

fn listed(client: &mut Client) -> Xml {
    client.rpc(&format!(
        "<get><filter>{}</filter></get>",
        sn("subscriptions", "")
    ))
}

#[test]
fn each_refusal_has_its_tag_and_identity() {
    let (_server, mut client) = start(Device::new());
    let (running, stream) = (datastore("running"), "<stream>NETCONF</stream>");
    let (invalid, unsupported) = ("invalid-value", "operation-not-supported");
    let (of_sn, of_yp) = ("ietf-subscribed-notifications", "ietf-yang-push");
    let period = "<yp:periodic><yp:period>0</yp:period></yp:periodic>";
    let replay = "<replay-start-time>2020-01-01T00:00:00Z</replay-start-time>";
    for (terms, tag, module, identity, hint) in [
        (
            format!("{running}{}{ON_CHANGE}", xpath("/b:system[")),
            invalid,
            of_sn,
            "filter-unsupported",
            "filter-failure-hint",
        ),
        (
            format!("{stream}<stream-xpath-filter>/no:x</stream-xpath-filter>"),
            invalid,
            of_sn,
            "filter-unsupported",
            "filter-failure-hint",
        ),
        (
            format!("{stream}<encoding>encode-json</encoding>"),
            invalid,
            of_sn,
            "encoding-unsupported",
            "reason",
        ),
        (
            format!("{stream}{replay}"),
            unsupported,
            of_sn,
            "replay-unsupported",
            "reason",
        ),
        (
            format!("{running}{period}"),
            invalid,
            of_yp,
            "period-unsupported",
            "period-hint",
        ),
        (
            datastore("startup") + ON_CHANGE,
            invalid,
            of_yp,
            "datastore-not-subscribable",
            "reason",
        ),
        (
            datastore("operational") + ON_CHANGE,
            unsupported,
            of_yp,
            "on-change-unsupported",
            "reason",
        ),
    ] {
        let error = client.refused(&sn("establish-subscription", &terms), tag);
        assert_eq!(error.value("error-app-tag"), format!("{module}:{identity}"));
        let target = if terms.starts_with(stream) {
            "stream"
        } else {
            "datastore"
        };
        let info = error.at(&format!(
            "error-info/establish-subscription-{target}-error-info"
        ));
        assert!(
            info.has(hint) && info.value("reason").ends_with(identity),
            "{error}"
        );
    }
    for (terms, tag) in [
        (running.clone(), "missing-element"),
        ("<stream>other</stream>".to_owned(), invalid),
        (format!("{stream}{ON_CHANGE}"), invalid),
        (
            format!("{stream}<stream-filter-name>none</stream-filter-name>"),
            invalid,
        ),
        (
            format!("{stream}<stop-time>2020-01-01T00:00:00Z</stop-time>"),
            invalid,
        ),
        (format!("{stream}<stop-time>soon</stop-time>"), invalid),
    ] {
        client.refused(&sn("establish-subscription", &terms), tag);
    }
    assert!(!listed(&mut client).has("subscriptions"));
}

#[test]
fn only_its_own_session_manages_a_subscription_but_an_operator_kills_it() {
    let (server, mut admin) = start(Device::new());
    let [mut owner, mut other] = [(); 2].map(|()| connect_as(&server, User::new("guest")));
    let (id, _) = subscribe(&mut owner, ON_CHANGE);
    let on = |rpc| sn(rpc, &format!("<id>{id}</id>"));
    for (rpc, structure) in [
        (
            on("modify-subscription"),
            "modify-subscription-stream-error-info",
        ),
        (on("delete-subscription"), "delete-subscription-error-info"),
        (resync(&id), "resync-subscription-error"),
    ] {
        let error = other.refused(&rpc, "invalid-value");
        assert!(
            error
                .at("error-info")
                .at(structure)
                .value("reason")
                .contains(":no-such-subscription")
        );
    }
    other.refused(&on("kill-subscription"), "access-denied");
    let state = listed(&mut admin);
    let entry = state.at(&format!("subscriptions/subscription={id}"));
    assert!(
        entry.has("on-change") && entry.has("receivers/receiver=guest/state=active"),
        "{entry}"
    );
    admin.rpc(&on("kill-subscription"));
    assert_eq!(
        expect(&mut owner, "subscription-terminated").value("id"),
        id
    );
    admin.refused(&on("kill-subscription"), "invalid-value");
}

#[test]
fn nothing_follows_the_reply_to_a_delete() {
    let (server, mut client) = start(Device::new());
    let (id, _) = subscribe(
        &mut client,
        "<yp:periodic><yp:period>1</yp:period></yp:periodic>",
    );
    let mut message =
        Xml::parse(&client.raw(&sn("delete-subscription", &format!("<id>{id}</id>"))));
    while message.name == "notification" {
        message = client.receive();
    }
    assert!(message.has("ok"));
    std::thread::sleep(std::time::Duration::from_millis(50));
    assert_eq!(listed(&mut client).name, "data");
    assert!(!listed(&mut connect(&server)).has("subscriptions"));
}

#[test]
fn the_limit_counts_only_open_sessions_subscriptions() {
    let mut limits = Limits::default();
    limits.connections = 2;
    let (server, mut first) = start(Device::new().limits(limits));
    let mut second = connect(&server);
    subscribe(&mut first, ON_CHANGE);
    subscribe(&mut first, ON_CHANGE);
    second.refused(
        &sn("establish-subscription", "<stream>NETCONF</stream>"),
        "resource-denied",
    );
    first.rpc("<close-session/>");
    subscribe(&mut second, ON_CHANGE);
}

#[test]
fn a_subscription_follows_the_filter_that_it_names() {
    let (server, mut admin) = start(Device::new());
    let filter = |attribute, content: &str| {
        let id = "<yp:filter-id>f</yp:filter-id>";
        sn(
            "filters",
            &format!("<yp:selection-filter {attribute}>{id}{content}</yp:selection-filter>"),
        )
    };
    admin.edit(&filter("", &xpath("/b:system/b:banner")));
    let mut client = connect(&server);
    subscribe(
        &mut client,
        &format!("<yp:selection-filter-ref>f</yp:selection-filter-ref>{ON_CHANGE}"),
    );
    let subtree = format!(
        "<yp:datastore-subtree-filter>{}</yp:datastore-subtree-filter>",
        top("system", "")
    );
    admin.edit(&filter("", &subtree));
    assert_eq!(
        expect(&mut client, "subscription-modified").value("selection-filter-ref"),
        "f"
    );
    assert_eq!(edits(&next_patch(&mut client)), ["create /box:system/name"]);
    admin.edit(&filter(r#"nc:operation="delete""#, ""));
    assert!(
        expect(&mut client, "subscription-terminated")
            .value("reason")
            .ends_with(":filter-unavailable")
    );
}

#[test]
fn a_subscription_ends_at_its_stop_time() {
    let (_server, mut client) = start(Device::new());
    // On a busy machine the time may pass before the request is read.
    let (soon, stop) = (1..30)
        .find_map(|margin| {
            let soon = jiff::Timestamp::now().as_second() + 2 * margin;
            let stop = jiff::Timestamp::from_second(soon).unwrap();
            let trigger = "<yp:on-change><yp:sync-on-start>false</yp:sync-on-start></yp:on-change>";
            let terms = format!(
                "{}{trigger}<stop-time>{stop}</stop-time>",
                datastore("running")
            );
            let reply = client.try_rpc(&sn("establish-subscription", &terms));
            reply.is_ok().then_some((soon, stop))
        })
        .unwrap();
    while listed(&mut client).has("subscriptions") {
        assert!(
            jiff::Timestamp::now().as_second() < soon + 60,
            "it never ends"
        );
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    assert!(jiff::Timestamp::now() >= stop);
    client.edit(&top("system", "<banner>x</banner>"));
    assert_eq!(client.get().name, "data");
}

#[cfg(feature = "restconf-unix")]
#[test]
fn compare_and_the_hint_of_a_refusal_come_in_json() {
    use std::io::{Read, Write};

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("http");
    let (_server, mut client) = start(Device::new().restconf_unix(&path));
    let post = |module: &str, rpc: &str, input: &str| {
        let body = format!(r#"{{"{module}:input":{{{input}}}}}"#);
        let mut stream = std::os::unix::net::UnixStream::connect(&path).unwrap();
        let head =
            "Host: localhost\r\nConnection: close\r\nContent-Type: application/yang-data+json";
        let request = format!(
            "POST /restconf/operations/{module}:{rpc} HTTP/1.1\r\n{head}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    };
    let terms = r#""ietf-yang-push:datastore":"ietf-datastores:running","ietf-yang-push:periodic":{"period":0}"#;
    let refusal = post(
        "ietf-subscribed-notifications",
        "establish-subscription",
        terms,
    );
    assert!(refusal.contains(r#""period-hint":1}"#), "{refusal}");
    client.rpc(&txid_testkit::edit(
        "candidate",
        &top("system", "<banner>x</banner>"),
    ));
    let sides = r#""source":"ietf-datastores:running","target":"ietf-datastores:candidate","xpath-filter":"/box:system","ietf-netconf-txid-nmda-compare:with-etag":true"#;
    let reply = post("ietf-nmda-compare", "compare", sides);
    let edit = r#""value":{"box:banner":"x"},"ietf-netconf-txid-nmda-compare:most-recent":{"etag-value":"!"}"#;
    assert!(reply.contains(edit), "{reply}");
}

#[test]
fn a_modified_period_keeps_its_anchor_and_a_new_stop_time_its_phase() {
    let (_server, mut client) = start(Device::new());
    let periodic =
        |more: &str| format!("<yp:periodic><yp:period>4000000000</yp:period>{more}</yp:periodic>");
    let modify = |id: &str, terms: &str| {
        sn(
            "modify-subscription",
            &format!("<id>{id}</id>{}{terms}", datastore("running")),
        )
    };
    let (id, _) = subscribe(&mut client, &periodic(""));
    // An update that either brought would come in place of the next reply.
    for year in [9998, 9999] {
        let never = format!("<stop-time>{year}-12-31T23:59:59Z</stop-time>");
        assert_eq!(client.rpc(&modify(&id, &never)).name, "ok");
    }
    let anchor = jiff::Timestamp::from_second(jiff::Timestamp::now().as_second() - 3600).unwrap();
    client.rpc(&modify(
        &id,
        &periodic(&format!("<yp:anchor-time>{anchor}</yp:anchor-time>")),
    ));
    client.rpc(&modify(&id, &periodic("")));
    let kept = listed(&mut client);
    assert_eq!(
        kept.value("subscriptions/subscription/periodic/anchor-time"),
        anchor.to_string()
    );
}
