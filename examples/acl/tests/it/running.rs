use txid_runtime::Device;
use txid_testkit::edit;

use crate::flow::{Flow, ace, acl, entry, node, request};

/// R9 is changed out of band in 6614, between two transactions elsewhere.
pub fn after_the_out_of_band_change(device: Device<example_acl::model::Root>) -> Flow {
    let mut flow = Flow::start(device);
    flow.edit_elsewhere(5550);
    flow.edit(
        6614,
        &node(
            "acls",
            0,
            &acl("A2", &ace("R9", 0, "tcp/source-port/port", 830)),
        ),
    );
    flow.edit_elsewhere(7770);
    flow
}

/// R1 with a new protocol, under the txids of acls, A1, aces and R1.
fn change_r1([acls, a1, aces, r1]: [u32; 4], protocol: u16) -> String {
    let aces = node("aces", aces, &ace("R1", r1, "ipv4/protocol", protocol));
    node("acls", acls, &entry("acl", "A1", a1, &aces))
}

#[test]
fn initial_retrieval() {
    assert_eq!(
        Flow::start(Device::new()).read("running", "?", &node("acls", 0, "")),
        "data[5152](acls[5152](A1[4711](aces[4711](R1[4711](protocol=17))) \
         A2[5152](aces[5152](R7[4711](dscp=10) R8[5152](port=22) R9[5152](port=22)))))"
    );
}

#[test]
fn no_change() {
    let known = entry("acl", "A1", 4711, &node("aces", 4711, ""))
        + &entry("acl", "A2", 5152, &node("aces", 5152, ""));
    let mut flow = Flow::start(Device::new());
    assert_eq!(
        flow.read("running", "", &node("acls", 5152, &known)),
        "data(acls[=])"
    );
}

#[test]
fn out_of_band_change() {
    let mut flow = after_the_out_of_band_change(Device::new().history_depth(5));
    let known = entry("acl", "A1", 4711, "") + &entry("acl", "A2", 5152, "");
    assert_eq!(
        flow.read("running", "", &node("acls", 5152, &known)),
        "data(acls[6614](A1[=] A2[6614](aces[6614](R7[=] R8[=] R9[6614](port=830)))))"
    );
}

#[test]
fn without_a_history_only_an_equal_txid_prunes() {
    let mut flow = after_the_out_of_band_change(Device::new().history_depth(0));
    let known = entry("acl", "A1", 4711, "") + &entry("acl", "A2", 5152, "");
    assert_eq!(
        flow.read("running", "", &node("acls", 5152, &known)),
        "data(acls[6614](A1[=] A2[6614](aces[6614](R7[4711](dscp=10) R8[=] R9[6614](port=830)))))"
    );
}

#[test]
fn a_txid_inherited_from_an_ancestor() {
    let r7 = entry(
        "ace",
        "R7",
        0,
        &node("matches", 0, &node("ipv4", 0, &node("dscp", 4711, ""))),
    );
    let filter = node("acls", 0, &entry("acl", "A2", 0, &node("aces", 0, &r7)));
    assert_eq!(
        Flow::start(Device::new()).read("running", "", &filter),
        "data(acls(A2(aces(R7(dscp[=])))))"
    );
}

#[test]
fn conditional_success() {
    let mut flow = Flow::start(Device::new().history_depth(0));
    let guarded = edit("running", &change_r1([5152, 4711, 4711, 4711], 6));
    flow.transact(
        7688,
        &guarded.replace("<config>", r##"<config txid:etag="#5152">"##),
    );
    assert_eq!(
        flow.read("running", "", &request()),
        "data(acls[7688](A1[7688](aces[7688](R1[7688](protocol=6))) \
         A2[5152](aces[5152](R7[4711](dscp=10) R8[5152](port=22) R9[5152](port=22)))))"
    );
}

#[test]
fn conditional_failure() {
    let mut flow = Flow::start(Device::new());
    flow.edit(
        6912,
        &node("acls", 0, &acl("A1", &ace("R2", 0, "ipv4/dscp", 21))),
    );
    let before = flow.read("running", "?", &request());
    let (path, txid) = flow.mismatch(&edit("running", &change_r1([0, 4711, 0, 4711], 6)));
    assert_eq!(
        (&*path, &*txid),
        ("/acl:acls/acl:acl[acl:name='A1']", "6912")
    );
    // Of several that fail, the deepest is named.
    let (path, _) = flow.mismatch(&edit("running", &change_r1([0, 4711, 4711, 4711], 6)));
    assert_eq!(path, "/acl:acls/acl:acl[acl:name='A1']/acl:aces");
    assert_eq!(flow.read("running", "?", &request()), before);
}

#[test]
fn one_recent_txid_is_enough_with_a_history() {
    let mut flow = Flow::start(Device::new());
    flow.edit_elsewhere(8602);
    flow.edit(9009, &change_r1([0, 8602, 0, 0], 6));
    assert!(
        flow.read("running", "", &request())
            .contains("R1[9009](protocol=6)")
    );
}

#[test]
fn one_txid_is_not_enough_without_a_history() {
    let mut flow = Flow::start(Device::new().history_depth(0));
    let (path, txid) = flow.mismatch(&edit("running", &change_r1([5152, 0, 0, 0], 6)));
    assert_eq!(
        (&*path, &*txid),
        ("/acl:acls/acl:acl[acl:name='A1']", "4711")
    );
}
