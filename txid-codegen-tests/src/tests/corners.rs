//! Constructs whose behaviour shows only on a running device.

use txid_runtime::push::Within;
use txid_runtime::{Device, ErrorTag};

use super::{connect, device};
use crate::corners::port::{Calibrate, Dimmed, Eject};
use crate::corners::{Port, Root};

const NS: &str = r#"xmlns="urn:example:corners""#;

#[test]
fn a_when_of_uses_or_augment_holds_for_actions_and_notifications() {
    let server = Device::<Root>::new()
        .operation::<Calibrate>(|(), _| Ok(()))
        .operation::<Eject>(|(), _| Ok(()))
        .provide::<Port>(|port, _| {
            port.present = Some(port.name == "copper");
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
