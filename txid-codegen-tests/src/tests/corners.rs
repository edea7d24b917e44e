//! Constructs whose behaviour shows only on a running device.

use txid_runtime::push::Within;
use txid_runtime::{Device, ErrorTag};

use super::connect;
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
