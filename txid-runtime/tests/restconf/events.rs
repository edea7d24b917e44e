//! Event streams (RFC 8040 section 6, RFC 8650), and compare.

#![cfg(all(unix, feature = "push", feature = "restconf-unix"))]

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;
use txid_runtime::Device;
use txid_testkit::{Xml, edit};

use crate::common::{NS, link, top};
use crate::rig::{Rig, XML};

const OPERATIONS: &str = "POST /restconf/operations/ietf-subscribed-notifications";

fn listening() -> (Rig, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (
        Rig::of(Device::new().restconf_unix(folder.path().join("http"))),
        folder,
    )
}

struct Stream(BufReader<UnixStream>);

impl Stream {
    #[track_caller]
    fn open(folder: &TempDir, url: &str, status: u16) -> Self {
        let mut socket = UnixStream::connect(folder.path().join("http")).unwrap();
        socket
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        // HTTP/1.0 has no chunks to undo.
        write!(
            socket,
            "GET {url} HTTP/1.0\r\nAccept: text/event-stream\r\n\r\n"
        )
        .unwrap();
        let mut stream = Self(BufReader::new(socket));
        let head = stream.block();
        assert!(head[0].contains(&format!(" {status} ")), "{head:?}");
        stream
    }

    /// The lines up to an empty one.
    fn block(&mut self) -> Vec<String> {
        let lines = (&mut self.0).lines().map(Result::unwrap);
        lines.take_while(|line| !line.is_empty()).collect()
    }

    /// The data of the next event. It is empty at the end of the stream.
    fn next(&mut self) -> String {
        let lines = self.block();
        let data: Vec<_> = lines
            .iter()
            .map(|line| line.strip_prefix("data: ").unwrap())
            .collect();
        data.join("\n")
    }

    fn json(&mut self) -> Value {
        serde_json::from_str::<Value>(&self.next()).unwrap()["ietf-restconf:notification"].take()
    }
}

/// The name by which the socket knows this process is not the rig's, so the rpc goes there too.
fn post(folder: &TempDir, operation: &str, media_type: &str, body: &str) -> String {
    let mut socket = UnixStream::connect(folder.path().join("http")).unwrap();
    let headers = format!(
        "Content-Type: {media_type}\r\nContent-Length: {}",
        body.len()
    );
    let line = match operation.contains(':') {
        true => format!("POST /restconf/operations/{operation}"),
        false => format!("{OPERATIONS}:{operation}"),
    };
    write!(socket, "{line} HTTP/1.0\r\n{headers}\r\n\r\n{body}").unwrap();
    let mut stream = Stream(BufReader::new(socket));
    let (head, body) = (stream.block(), std::io::read_to_string(stream.0).unwrap());
    assert!(head[0].contains(" 20"), "{head:?} {body}");
    body
}

fn post_json(folder: &TempDir, operation: &str, input: Value) -> Value {
    let body = json!({"ietf-subscribed-notifications:input": input}).to_string();
    let output = post(folder, operation, crate::rig::JSON, &body);
    serde_json::from_str::<Value>(&output).unwrap_or_default()["ietf-subscribed-notifications:output"].clone()
}

#[test]
fn a_subscription_in_json_sends_changes_with_their_etags_until_it_is_deleted() {
    let (mut rig, folder) = listening();
    let output = post_json(
        &folder,
        "establish-subscription",
        json!({
            "ietf-yang-push:datastore": "ietf-datastores:running",
            "ietf-yang-push:datastore-subtree-filter": {"box:links": {"link": [{"name": "a"}]}},
            "ietf-yang-push:on-change": {},
            "ietf-netconf-txid-yang-push:with-etag": true,
        }),
    );
    let url = output["ietf-restconf-subscribed-notifications:uri"]
        .as_str()
        .unwrap();
    let mut stream = Stream::open(&folder, url, 200);
    let contents = stream.json()["ietf-yang-push:push-update"]["datastore-contents"].take();
    assert_eq!(contents["box:links"]["link"].as_array().unwrap().len(), 1);
    Stream::open(&folder, url, 409);
    let etag = rig.netconf.edit(&link("a", "", "<mtu>70</mtu>"));
    let patch =
        stream.json()["ietf-yang-push:push-change-update"]["datastore-changes"]["yang-patch"]
            .take();
    assert_eq!(patch["edit"][0]["target"], "/box:links/link=a/mtu");
    assert_eq!(patch["edit"][0]["value"]["box:mtu"], 70);
    assert_eq!(patch["ietf-netconf-txid-yang-push:etag-value"], etag);
    let id = json!({"ietf-subscribed-notifications:input": {"id": output["id"]}});
    rig.call(&format!("{OPERATIONS}:delete-subscription"))
        .by("ann")
        .json(id)
        .refused(404, "invalid-value");
    post_json(&folder, "delete-subscription", json!({"id": output["id"]}));
    assert_eq!(stream.next(), "");
    Stream::open(&folder, url, 404);
}

#[test]
fn a_subscription_in_xml_keeps_line_breaks_and_ends_with_its_connection() {
    let (mut rig, folder) = listening();
    rig.netconf
        .edit(&top("system", "<banner>a\n\nb&#13;c</banner>"));
    let push = "xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-push'";
    let input = format!(
        "<input xmlns='urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications' xmlns:b='{NS}'>\
         <datastore {push} xmlns:d='urn:ietf:params:xml:ns:yang:ietf-datastores'>d:running</datastore>\
         <datastore-xpath-filter {push}>/b:system</datastore-xpath-filter><on-change {push}/></input>"
    );
    let output = Xml::parse(&post(&folder, "establish-subscription", XML, &input));
    let mut stream = Stream::open(&folder, output.value("uri"), 200);
    let update = Xml::parse(&stream.next());
    assert_eq!(
        update.value("push-update/datastore-contents/system/banner"),
        "a\n\nb\rc"
    );
    let listed = format!(
        "ietf-subscribed-notifications:subscriptions/subscription={}",
        output.value("id")
    );
    rig.get(&listed).gives(200);
    drop(stream);
    let deadline = Instant::now() + Duration::from_secs(60);
    while rig.get(&listed).send().0.status() != 404 {
        assert!(Instant::now() < deadline, "the subscription stays");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[test]
fn the_event_stream_is_where_monitoring_says_and_takes_a_filter() {
    let (mut rig, folder) = listening();
    let location = rig
        .get("ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF/access=json/location")
        .data();
    let url = location["ietf-restconf-monitoring:location"]
        .as_str()
        .unwrap();
    let mut stream = Stream::open(
        &folder,
        &format!("{url}?filter=/ietf-netconf-notifications:netconf-config-change"),
        200,
    );
    drop(crate::common::connect(&rig.server));
    rig.netconf.edit(&link("c", "", ""));
    let event = stream.json();
    assert!(event["eventTime"].is_string());
    assert_eq!(
        event["ietf-netconf-notifications:netconf-config-change"]["edit"][0]["target"],
        "/box:links/link[name='c']"
    );
    Stream::open(&folder, &format!("{url}?filter=("), 400);
    Stream::open(
        &folder,
        &format!("{url}?start-time=2020-01-01T00:00:00Z"),
        400,
    );
    rig.get("/restconf/streams/NETCONF/xml")
        .with("accept", XML)
        .gives(406);
}

#[test]
fn compare_is_an_operation() {
    let mut rig = Rig::new();
    rig.netconf
        .rpc(&edit("candidate", &link("a", "", "<mtu>70</mtu>")));
    let input = json!({"source": "ietf-datastores:running", "target": "ietf-datastores:candidate", "xpath-filter": "/box:links"});
    let call = rig.call("POST /restconf/operations/ietf-nmda-compare:compare");
    let output = call.json(json!({"ietf-nmda-compare:input": input})).data();
    let edit = &output["ietf-nmda-compare:output"]["differences"]["yang-patch"]["edit"][0];
    assert_eq!(
        [&edit["value"], &edit["source-value"]],
        [&json!({"box:mtu": 70}), &json!({"box:mtu": 900})]
    );
}

#[test]
fn a_dynamic_subscription_is_never_taken_for_unchanged() {
    let mut rig = Rig::new();
    let etag = rig.root_etag();
    let establish = "<establish-subscription \
        xmlns='urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications'>\
        <stream>NETCONF</stream></establish-subscription>";
    rig.netconf.rpc(establish);
    let subscriptions = "ietf-subscribed-notifications:subscriptions";
    rig.get(&format!("{subscriptions}?fields=subscription/id"))
        .with("if-none-match", &etag)
        .gives(200);
    for path in [subscriptions, "/restconf/data"] {
        let pruned = rig.get(path).with("etag", &etag).gives(200);
        assert!(pruned.text().contains(r#""stream":"NETCONF""#), "{path}");
    }
}

#[test]
fn head_has_the_status_of_get() {
    let (rig, _folder) = listening();
    let head = |path: &str| {
        rig.call(&format!("HEAD /restconf/{path}"))
            .with("accept", "text/event-stream")
    };
    head("streams/NETCONF/xml").gives(200);
    head("streams/NETCONF/xml?filter=((").gives(400);
    head("subscriptions/999").gives(404);
}

#[test]
fn a_resync_waits_for_the_receiver() {
    let (_rig, folder) = listening();
    let terms = json!({
        "ietf-yang-push:datastore": "ietf-datastores:running",
        "ietf-yang-push:on-change": {"sync-on-start": false},
    });
    let output = post_json(&folder, "establish-subscription", terms);
    let input = json!({"ietf-yang-push:input": {"id": output["id"]}}).to_string();
    post(
        &folder,
        "ietf-yang-push:resync-subscription",
        crate::rig::JSON,
        &input,
    );
    let url = output["ietf-restconf-subscribed-notifications:uri"].as_str();
    let update = Stream::open(&folder, url.unwrap(), 200).json();
    assert!(update["ietf-yang-push:push-update"].is_object(), "{update}");
}
