//! The tour shows what it says it does, and the device's command line works.

use std::io::Write;
use std::process::{Command, Stdio};

#[test]
fn the_tour_prunes_refuses_and_accepts() {
    let output = Command::new(env!("CARGO_BIN_EXE_demo")).output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let mut rest = text.as_str();
    for expected in [
        "<hostname>edge-1</hostname>",
        r#"<port txid:etag="="><name>eth1</name></port>"#,
        "<mtu>9000</mtu>",
        "saved.",
        "<mismatch-path>/sw:ports/sw:port[sw:name='eth2']</mismatch-path>",
        "<ok txid:etag=",
        "MTU of 1400",
    ] {
        rest = rest
            .split_once(expected)
            .unwrap_or_else(|| panic!("no {expected} in {text}"))
            .1;
    }
}

fn device(arguments: &[&str], input: &str) -> (Option<i32>, String) {
    let mut device = Command::new(env!("CARGO_BIN_EXE_demo-device"));
    device
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut device = device.spawn().unwrap();
    device
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = device.wait_with_output().unwrap();
    (
        output.status.code(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn a_session_on_standard_input_ends_the_device() {
    let base = "urn:ietf:params:xml:ns:netconf:base:1.0";
    let capability = "<capability>urn:ietf:params:netconf:base:1.0</capability>";
    let input = format!(
        "<hello xmlns='{base}'><capabilities>{capability}</capabilities></hello>]]>]]>\n\
         <rpc xmlns='{base}' message-id='9'><get-config><source><running/></source></get-config></rpc>]]>]]>"
    );
    let (code, text) = device(&["--stdio"], &input);
    assert_eq!(code, Some(0));
    assert!(
        text.contains(r#"message-id="9"><data/></rpc-reply>]]>]]>"#),
        "{text}"
    );
}

#[test]
fn wrong_usage_and_a_failure_to_start_have_their_own_codes() {
    assert_eq!(device(&["--help"], "").0, Some(0));
    assert_eq!(device(&[], "").0, Some(2));
    assert_eq!(device(&["--colour"], "").0, Some(2));
    let (code, text) = device(&["--unix", "/no/such/folder/socket"], "");
    assert_eq!(code, Some(1));
    assert!(text.contains("/no/such/folder/socket"), "{text}");
}
