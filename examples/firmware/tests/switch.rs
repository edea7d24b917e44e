//! Manages the example over NETCONF, and checks what its chip is told.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use txid_testkit::{Client, edit};

const NS: &str = r#"xmlns="urn:example:switch""#;

struct Firmware(Child);

impl Drop for Firmware {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn port(name: &str, content: &str) -> String {
    format!("<ports {NS}><port><name>{name}</name>{content}</port></ports>")
}

fn only_vlan(id: u16) -> String {
    let vlans = format!(r#"<vlans {NS} nc:operation="replace"><vlan><id>{id}</id></vlan></vlans>"#);
    port("eth0", &format!("<access-vlan>{id}</access-vlan>")) + &vlans
}

#[test]
fn the_chip_follows_the_configuration() {
    let folder = tempfile::tempdir().unwrap();
    let (socket, log) = (folder.path().join("netconf"), folder.path().join("log"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_firmware"));
    command.arg("--unix").arg(&socket).stdin(Stdio::null());
    command.stderr(std::fs::File::create(&log).unwrap());
    let _firmware = Firmware(command.spawn().unwrap());
    for _ in 0..6000 {
        if std::os::unix::net::UnixStream::connect(&socket).is_ok() {
            break;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    let mut client = Client::connect(&socket);

    client.edit(&only_vlan(10));
    client.edit(&only_vlan(20));
    client.refused(&edit("running", &port("eth9", "")), "invalid-value");
    let data = client.rpc(&format!("<get><filter><ports {NS}/></filter></get>"));
    assert!(data.has("ports/port=eth0/counters/in-frames"));
    let clear = port("eth0", "<clear-counters/>");
    client.rpc(&format!("<yang:action>{clear}</yang:action>"));
    assert_eq!(client.rpc(&format!("<locate {NS}/>")).text, "10 s from now");

    let log = std::fs::read_to_string(log).unwrap();
    let told: Vec<_> = log
        .lines()
        .filter_map(|l| l.strip_prefix("chip: "))
        .collect();
    assert_eq!(
        told,
        [
            "vlan 10 on",
            "eth0 enabled=true mtu=1500 vlans=[10]",
            "vlan 20 on",
            "eth0 enabled=true mtu=1500 vlans=[20]",
            "vlan 10 off",
            "eth0 counters cleared",
            "blinking for 10 s",
        ]
    );
}

#[test]
fn the_manual_shows_this_program() {
    let (_, program) = include_str!("../src/main.rs").split_once("\n\n").unwrap();
    assert!(include_str!("../../../docs/handlers.md").contains(program));
}
