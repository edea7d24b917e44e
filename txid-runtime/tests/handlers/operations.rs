//! Rpcs and actions.

use txid_runtime::Device;

use crate::Log;
use crate::model::{Kick, NS, Peer, Port, Rename, RenameOutput, Reset, Root, System};
use crate::state::{providing, start};

fn rename(content: &str) -> String {
    format!("<rename {NS}>{content}</rename>")
}

#[test]
fn an_rpc_can_edit_under_its_callers_lock() {
    let log = Log::default();
    let seen = log.clone();
    let device = Device::<Root>::new().operation::<Rename>(|input, call| {
        let name = input.name.clone();
        assert_eq!((input.times, call.user()), (Some(1), Some("admin")));
        call.edit(|root| {
            root.system.name.clone_from(&name);
            Ok(())
        })?;
        Ok(RenameOutput { name })
    });
    let device = device.on_change::<System>(move |_, c| seen.push(c.user().unwrap_or("boot")));
    let (server, mut client) = start(device);
    client.rpc("<lock><target><running/></target></lock>");
    assert_eq!(client.rpc(&rename("<name>edge</name>")).text, "edge");
    assert_eq!(client.get().value("system/name"), "edge");
    assert_eq!(log.take(), ["boot", "admin"]);
    crate::common::connect(&server).refused(&rename("<name>x</name>"), "in-use");
}

#[test]
fn bad_input_bad_output_and_a_panic_fail_the_request() {
    let (_server, mut client) = start(Device::new().operation::<Rename>(|input, _| {
        assert_ne!(input.times, Some(0));
        let name = input.name.clone().filter(|name| name != "none");
        Ok(RenameOutput { name })
    }));
    client.refused(&rename(""), "missing-element");
    for input in ["<name>none</name>", "<name>much too long</name>"] {
        let error = client.refused(&rename(input), "operation-failed");
        assert!(error.value("error-message").contains("output is invalid"));
    }
    client.refused(
        &rename("<name>a</name><times>0</times>"),
        "operation-failed",
    );
    assert_eq!(client.rpc(&rename("<name>a</name>")).text, "a");
}

#[test]
fn an_actions_node_has_to_exist_in_configuration_or_state() {
    let log = Log::default();
    let (reset, kick) = (log.clone(), log.clone());
    let device = providing(&log).operation::<Reset>(move |(), call| {
        let port = call.ancestor::<Port>()?;
        reset.push(format!("reset {} {:?}", port.name, port.mtu));
        Ok(())
    });
    let (_server, mut client) = start(device.operation::<Kick>(move |(), call| {
        kick.push(format!("kick {:?}", call.key::<Peer>()?));
        Ok(())
    }));
    let action = |content: String| format!("<yang:action>{content}</yang:action>");
    let reset = |name| action(format!("<port {NS}><name>{name}</name><reset/></port>"));
    let kick = |id| {
        let peer = format!("<peer><host>x</host><id>{id}</id><kick/></peer>");
        action(format!("<status {NS}>{peer}</status>"))
    };
    client.rpc(&reset("c"));
    client.rpc(&reset("lo"));
    client.refused(&reset("nowhere"), "data-missing");
    for element in ["<yang:action", "<port", "<name", "<reset"] {
        let guarded = reset("c").replace(element, &format!("{element} txid:etag='x'"));
        client.refused(&guarded, "unknown-attribute");
    }
    assert_eq!(log.take(), ["reset c Some(900)", "reset lo None"]);
    client.rpc(&kick(1));
    assert_eq!(
        log.take(),
        [r#"peers:Some([("x", 1)])"#, r#"kick ("x", 1)"#]
    );
    client.refused(&kick(2), "data-missing");
}

#[test]
fn two_handlers_for_one_operation_fail_the_start() {
    let device = Device::<Root>::new().operation::<Reset>(|(), _| Ok(()));
    let error = device
        .operation::<Reset>(|(), _| Ok(()))
        .start()
        .unwrap_err();
    assert!(error.message().contains("Reset has two handlers"));
}

#[test]
fn an_inputs_constraints_see_all_of_operational_whoever_calls() {
    let device = providing(&Log::default()).operation::<Rename>(|input, _| {
        let name = input.name.clone();
        Ok(RenameOutput { name })
    });
    let (server, mut admin) = start(device);
    admin.edit("<nacm xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-acm'><read-default>deny</read-default></nacm>");
    let ann = crate::common::connect_as(&server, txid_runtime::User::new("ann"));
    for mut client in [admin, ann] {
        client.rpc(&rename("<name>a</name><port>lo</port>"));
        client.refused(&rename("<name>a</name><port>no</port>"), "data-missing");
        client.refused(
            &rename("<name>a</name><early>true</early>"),
            "operation-failed",
        );
    }
}
