//! The draft's own example messages, read in place.

use txid_runtime::Device;
use txid_testkit::{Xml, shared};

use crate::flow::Flow;

/// Sends a request with the device's etags in it, and gives the reply's first child.
fn send(flow: &mut Flow, text: &str) -> Xml {
    flow.client.send(flow.fill(&text.replace("\"nc", "\"#")));
    flow.client.receive().children.remove(0)
}

#[test]
fn the_examples_get_the_replies_that_the_draft_shows() {
    let Some(folder) = shared("spec/draft-examples") else {
        return;
    };
    let read = |name: &str| std::fs::read_to_string(folder.join(format!("ex-{name}.xml"))).unwrap();
    let mut flow = Flow::start(Device::new());
    let replay = |flow: &mut Flow, request: &str, response: &str| {
        let expected = Xml::parse(&flow.fill(&read(response).replace("\"nc", "\"#")));
        let reply = send(flow, &read(request));
        assert_eq!(
            flow.outline(reply.at("acls")),
            flow.outline(expected.at("data/acls")),
            "{request}"
        );
    };
    replay(&mut flow, "01-request", "01-response-human-readable");
    replay(&mut flow, "03-request", "03-response");
    replay(&mut flow, "06-request", "06-response-no-change");
    replay(&mut flow, "07-request", "07-response");
    let one = send(&mut flow, &read("02-request"));
    assert_eq!(
        flow.outline(&one),
        "data[5152](acls[5152](A1[4711](aces[4711](R1[4711](protocol=17)))))"
    );

    // Message 8 lacks the key of its ace.
    assert_eq!(
        send(&mut flow, &read("08-request")).value("error-tag"),
        "missing-element"
    );
    let ok = send(
        &mut flow,
        &read("08-request").replace("<matches>", "<name>R1</name><matches>"),
    );
    flow.etags.insert(7688, ok.etag().to_owned());
    assert_eq!(send(&mut flow, &read("10-request")).name, "ok");
    assert!(!flow.client.get().has("acls/acl=A1"));
    let again = send(&mut flow, &read("10-request"));
    assert!(again.has("error-info/txid-value-mismatch-error-info"));
}
