//! Which providers a request calls, and what becomes of their data.

use std::sync::{Arc, Barrier};

use txid_runtime::{Device, Error, ErrorTag, Server, User};
use txid_testkit::Client;

use crate::Log;
use crate::common::{connect, connect_as};
use crate::model::{Alarm, Counters, NS, Peer, Port, Root};

/// Starts a device with the ports `a`, `b` and `c`.
pub fn start(device: Device<Root>) -> (Server<Root>, Client) {
    let server = device.start().unwrap();
    let filled = server.datastore().edit(|root| {
        root.port.extend(["a", "b", "c"].map(Port::with_key));
        root.port.get_or_insert("c").mtu = Some(900);
        Ok(())
    });
    filled.unwrap();
    let client = connect(&server);
    (server, client)
}

/// A device that provides all of its state, and whose system adds the port `lo`.
pub fn providing(log: &Log) -> Device<Root> {
    let [root, port, counters, peers, peer] = std::array::from_fn(|_| log.clone());
    Device::<Root>::new()
        .provide::<Root>(move |data, _| {
            root.push("uptime");
            data.uptime = Some(7);
            Ok(())
        })
        .provide::<Port>(move |data, _| {
            port.push(format!("load:{}", data.name));
            data.load = Some(if data.name == "b" { 90 } else { 1 });
            Ok(())
        })
        .provide::<Counters>(move |data, context| {
            counters.push(format!("counters:{}", context.ancestor::<Port>()?.name));
            data.frames = Some(5);
            Ok(())
        })
        .provide_entries::<Port>(|entries, _| {
            entries.insert(Port::with_key("lo"));
            entries.insert(Port::with_key("c"));
            Ok(())
        })
        .provide_entries::<Peer>(move |entries, _| {
            peers.push(format!("peers:{:?}", entries.selected()));
            entries.insert(Peer::with_key(("x", 1)));
            entries.insert(Peer::with_key(("y", 2)));
            Ok(())
        })
        .provide::<Peer>(move |data, _| {
            peer.push(format!("age:{}", data.host));
            data.age = Some(3);
            Ok(())
        })
        .provide_entries::<Alarm>(|entries, _| {
            for _ in 0..2 {
                entries.insert(Alarm {
                    text: Some("hot".into()),
                });
            }
            Ok(())
        })
}

fn subtree(filter: &str) -> String {
    format!("<get><filter>{filter}</filter></get>")
}

fn port(content: &str) -> String {
    subtree(&format!("<port {NS}>{content}</port>"))
}

fn xpath(select: &str) -> String {
    let prefix = r#"xmlns:r="urn:example:router""#;
    format!(r#"<get><filter type="xpath" {prefix} select="{select}"/></get>"#)
}

fn operational(parameters: &str) -> String {
    format!(
        r#"<get-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"
            xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">
            <datastore>ds:operational</datastore>{parameters}</get-data>"#
    )
}

#[test]
fn only_the_providers_of_what_is_selected_are_called() {
    let log = Log::default();
    let (_server, mut client) = start(providing(&log));
    let peer = format!("<status {NS}><peer><host>y</host><id>2</id></peer></status>");
    let shallow = format!("<subtree-filter><port {NS}/></subtree-filter><max-depth>1</max-depth>");
    for (request, calls) in [
        (port("<name>b</name>"), "load:b counters:b"),
        (port("<name>b</name><counters/>"), "counters:b"),
        (port("<name>nowhere</name>"), ""),
        (port("<mtu>900</mtu><load/>"), "load:c"),
        (port("<name/><mtu/>"), ""),
        (subtree(&format!("<uptime {NS}/>")), "uptime"),
        (subtree(&format!("<status {NS}><alarm/></status>")), ""),
        (subtree(&peer), r#"peers:Some([("y", 2)]) age:y"#),
        (xpath("/r:port[r:name='b']/r:load"), "load:b"),
        (
            xpath("/r:port[r:name='a']//r:frames | /r:uptime"),
            "uptime load:a counters:a",
        ),
        (xpath("/r:status/r:peer[r:host='x']"), "peers:None age:x"),
        (
            xpath("/r:status/r:peer[r:id=1][r:host='x']/r:id"),
            r#"peers:Some([("x", 1)])"#,
        ),
        (operational(&shallow), ""),
        (operational("<config-filter>true</config-filter>"), ""),
        (txid_testkit::get("running", "", None), ""),
    ] {
        client.rpc(&request);
        assert_eq!(log.take().join(" "), calls, "{request}");
    }
}

#[test]
fn a_filter_sees_all_the_state_that_it_looks_at() {
    let (_server, mut client) = start(providing(&Log::default()));
    for request in [
        port("<load>90</load><name/>"),
        xpath("/r:port[r:load > 50]/r:name"),
        xpath("/r:port[r:name='b'][/r:uptime = 7]/r:name"),
        xpath("/r:port[r:name='b'][../r:status/r:peer]/r:name"),
        xpath("/r:port[r:name='a']/following-sibling::r:port[r:load = 90]"),
        xpath("(/r:port)[r:load = 90]/r:name"),
        xpath("/r:port[2][r:counters/r:frames]/r:name"),
        xpath("//r:load[. = 90]"),
    ] {
        assert_eq!(client.rpc(&request).values("port/name"), ["b"], "{request}");
    }
}

#[test]
fn the_systems_entries_are_only_in_operational() {
    let (_server, mut client) = start(providing(&Log::default()));
    let before = client.get();
    let data = client.rpc("<get/>");
    assert_eq!(data.values("port/name"), ["a", "b", "c"]);
    assert_eq!(data.values("status/alarm/text"), ["hot", "hot"]);
    assert_eq!(
        (data.value("uptime"), data.value("status/peer=y/age")),
        ("7", "3")
    );
    let data = client.rpc(&operational("<with-origin/>"));
    assert!(data.at("port=lo").attributes["origin"].ends_with("system"));
    assert_eq!(data.value("port=lo/counters/frames"), "5");
    assert_eq!(data.value("port=c/mtu"), "900");
    assert_eq!(client.get(), before);
}

#[test]
fn what_the_user_may_not_read_is_not_provided() {
    let log = Log::default();
    let (server, mut client) = start(providing(&log));
    let deny = |path| {
        let path = format!(r#"<path xmlns:r="urn:example:router">{path}</path>"#);
        let name = path.len();
        format!("<rule><name>{name}</name>{path}<action>deny</action></rule>")
    };
    let denied = [
        "/r:port[r:name='a']",
        "/r:port/r:counters",
        "/r:status",
        "/r:port[r:name='b']/r:load",
    ];
    client.edit(&format!(
        r#"<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm">
            <rule-list><name>all</name><group>*</group>{}</rule-list></nacm>"#,
        denied.map(deny).concat()
    ));
    connect_as(&server, User::new("guest").with_group("guests")).rpc("<get/>");
    assert_eq!(log.take(), ["uptime", "load:c"]);
}

#[test]
fn a_provider_that_fails_fails_only_its_request() {
    type Provider = fn(&mut Port) -> Result<(), Error>;
    fn set<T>(field: &mut T, value: T) -> Result<(), Error> {
        *field = value;
        Ok(())
    }
    let providers: [(Provider, _); 6] = [
        (
            |_| Err(Error::new(ErrorTag::OperationFailed, "bus error")),
            "bus error",
        ),
        (|_| panic!("broken"), "handler of /router:port failed"),
        (|port| set(&mut port.load, Some(101)), "not in the range"),
        (
            |port| set(&mut port.mtu, Some(1)),
            "cannot change configuration",
        ),
        (
            |port| set(&mut port.name, "z".into()),
            "cannot change configuration",
        ),
        (
            |port| set(&mut port.unit.get_or_insert(1).id, 1),
            "cannot change configuration",
        ),
    ];
    for (provide, message) in providers {
        let (_server, mut client) = start(Device::new().provide(move |port, _| provide(port)));
        let error = client.refused("<get/>", "operation-failed");
        assert!(error.value("error-message").contains(message), "{error:?}");
        assert!(error.value("error-path").contains("name='a'"));
        assert_eq!(client.rpc(&port("<name/>")).all("port").len(), 3);
    }
}

#[test]
fn a_slow_provider_holds_up_no_other_session() {
    let gate = Arc::new(Barrier::new(2));
    let waiting = gate.clone();
    let (server, mut slow) = start(Device::new().provide::<Root>(move |_, _| {
        waiting.wait();
        waiting.wait();
        Ok(())
    }));
    let reading = std::thread::spawn(move || slow.rpc("<get/>"));
    gate.wait();
    let mut other = connect(&server);
    other.edit(&format!("<port {NS}><name>d</name></port>"));
    assert_eq!(other.rpc(&port("<name/>")).all("port").len(), 4);
    gate.wait();
    assert_eq!(reading.join().unwrap().all("port").len(), 3);
}
