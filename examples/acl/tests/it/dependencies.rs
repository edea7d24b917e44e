use txid_runtime::Device;

use crate::flow::{Flow, entry, node, request};

fn energy(attributes: &str, content: &str) -> String {
    format!(r#"<energy xmlns="urn:example:energy" {attributes}>{content}</energy>"#)
}

fn metering(enabled: bool) -> String {
    energy(
        "",
        &format!("<metering-enabled>{enabled}</metering-enabled>"),
    )
}

fn tracing(acl: &str, enabled: bool) -> String {
    let leaf = format!(r#"<energy-tracing xmlns="urn:example:energy">{enabled}</energy-tracing>"#);
    node("acls", 0, &entry("acl", acl, 0, &leaf))
}

const ACES: [&str; 2] = [
    "aces[4711](R1[4711](protocol=17))",
    "aces[5152](R7[4711](dscp=10) R8[5152](port=22) R9[5152](port=22))",
];

#[test]
fn a_when_that_turns_false_stamps_what_it_removes() {
    let [a1, a2] = ACES;
    let filter = energy(r#"txid:etag="?""#, "") + &request();
    let mut flow = Flow::start(Device::new());
    flow.edit(6000, &metering(true));
    flow.edit(6614, &tracing("A2", true));
    flow.edit(7688, &tracing("A1", false));
    assert_eq!(
        flow.read("running", "", &filter),
        format!(
            "data(acls[7688](A1[7688]({a1} energy-tracing=false) A2[6614]({a2} energy-tracing=true)) \
             energy[6000](metering-enabled=true))"
        )
    );
    flow.edit(9118, &metering(false));
    assert_eq!(
        flow.read("running", "", &filter),
        format!(
            "data(acls[9118](A1[9118]({a1}) A2[9118]({a2})) energy[9118](metering-enabled=false))"
        )
    );
}

#[test]
fn a_default_that_appears_or_vanishes_is_a_change() {
    let [a1, a2] = ACES;
    let mut flow = Flow::start(Device::new());
    for (number, enabled) in [(6000, true), (9118, false)] {
        flow.edit(number, &metering(enabled));
        let expected = format!("data(acls[{number}](A1[{number}]({a1}) A2[{number}]({a2})))");
        assert_eq!(flow.read("running", "", &request()), expected);
    }
}
