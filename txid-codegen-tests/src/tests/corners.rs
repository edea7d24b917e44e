//! Constructs whose behaviour shows only on a running device.

use std::sync::{Arc, Mutex};

use txid_runtime::push::Within;
use txid_runtime::{Device, Error, ErrorTag};

use super::{connect, device};
use crate::corners::port::{Calibrate, Dimmed, Eject};
use crate::corners::{Hot, Port, Root, Sensor, TestSensor};

const NS: &str = r#"xmlns="urn:example:corners""#;

#[test]
fn a_when_of_uses_or_augment_holds_for_actions_and_notifications() {
    let ports = Arc::new(Mutex::new(Vec::new()));
    let asked = ports.clone();
    let server = Device::<Root>::new()
        .operation::<Calibrate>(|(), _| Ok(()))
        .operation::<Eject>(|(), _| Ok(()))
        .provide::<Port>(move |port, _| {
            port.present = Some(port.name == "copper");
            asked.lock().unwrap().push(port.name.clone());
            Ok(())
        })
        .start()
        .unwrap();
    let mut client = connect(server.clone());
    client.edit(&format!(
        "<port {NS}><name>copper</name></port>\
         <port {NS}><name>fibre</name><optical>true</optical></port>"
    ));
    let action = |port: &str, name: &str| {
        format!("<yang:action><port {NS}><name>{port}</name><{name}/></port></yang:action>")
    };
    client.rpc(&action("fibre", "calibrate"));
    client.rpc(&action("copper", "eject"));
    assert_eq!(*ports.lock().unwrap(), ["copper"]);
    client.refused(&action("fibre", "eject"), "unknown-element");
    let error = client.refused(&action("copper", "calibrate"), "unknown-element");
    assert_eq!(
        error.value("error-path"),
        "/c:port[c:name='copper']/c:calibrate"
    );

    let dim = |port: &str| {
        let sent = server
            .notifier()
            .send_in(&Within::entry::<Port>(port), Dimmed {});
        sent.map_err(|error| error.tag())
    };
    assert_eq!(dim("fibre"), Ok(()));
    assert_eq!(dim("copper"), Err(ErrorTag::UnknownElement));
}

#[test]
fn a_literal_in_a_predicate_is_an_identity_only_for_an_identityref() {
    let (_, mut client) = device::<Root>();
    client.edit(&format!(
        "<patch {NS}><cable><medium>glass</medium></cable>\
         <label><text>c:glass</text></label><spliced/></patch>"
    ));
}

#[test]
fn defaults_are_in_use_whatever_their_spelling() {
    let (_, mut client) = device::<Root>();
    let reply = client.raw(
        "<get-config><source><running/></source><with-defaults \
         xmlns=\"urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults\">report-all\
         </with-defaults></get-config>",
    );
    for expected in [
        "/c:patch/c:cable[c:medium='c:glass']</preferred>",
        "<seed>QQ==</seed>",
        r#"<metres xmlns="corners-old">2</metres>"#,
    ] {
        assert!(reply.contains(expected), "{reply}");
    }
    assert!(
        !reply.contains(">1</metres>") && !reply.contains("xmlns:xml="),
        "{reply}"
    );
}

#[test]
fn a_module_with_warnings_is_enforced_as_it_was_meant() {
    let (_, mut client) = device::<Root>();
    let agent =
        |name| format!(r#"<xml-agent xmlns="corners-old"><name>{name}</name><xmlns/></xml-agent>"#);
    client.edit(&agent("aé"));
    for (name, tag) in [("a1", "invalid-value"), ("b", "operation-failed")] {
        let config = format!("<config>{}</config>", agent(name));
        client.refused(
            &format!("<edit-config><target><running/></target>{config}</edit-config>"),
            tag,
        );
    }
}

#[test]
fn a_constraint_on_state_asks_only_its_own_providers_and_never_for_a_notification() {
    let device = Device::<Root>::new();
    let notifier = device.notifier();
    let server = device
        .operation::<TestSensor>(|_, _| Ok(()))
        .provide::<Port>(|_, _| Err(Error::new(ErrorTag::OperationFailed, "unrelated")))
        .provide_entries::<Sensor>(move |entries, _| {
            entries.insert(Sensor::with_key(1));
            let hot = |celsius| {
                notifier.send(Hot {
                    sensor: Some(1),
                    celsius,
                })
            };
            assert!(hot(Some(0)).is_err());
            hot(Some(90))
        });
    let mut client = connect(server.start().unwrap());
    client.edit(&format!("<port {NS}><name>a</name></port>"));
    let test = |id: u8| format!("<test-sensor {NS}><sensor>{id}</sensor></test-sensor>");
    client.rpc(&test(1));
    client.refused(&test(2), "data-missing");
}

#[test]
fn a_versioned_key_has_its_etag_though_its_entry_has_none() {
    let (_, mut client) = device::<Root>();
    let etag = client.edit(&format!("<slot {NS}><id>1</id></slot>"));
    assert_eq!(client.get().at("slot/id").etag(), etag);
}

#[test]
fn a_union_keeps_require_instance_though_a_leafref_uses_it_first() {
    let (_, mut client) = device::<Root>();
    let absent = "/c:port[c:name='absent']";
    client.edit(&format!(
        "<pointers {NS} xmlns:c='urn:example:corners'>\
         <copy>{absent}</copy><original>{absent}</original></pointers>"
    ));
    assert_eq!(client.get().value("pointers/original"), absent);
}
