use txid_runtime::Device;
use txid_testkit::edit;

use crate::flow::{Flow, ace, acl, entry, node, request};

/// A1 has R2 as of 2219 and R1 as of 4711.
fn start(device: Device<example_acl::model::Root>) -> Flow {
    let mut flow = Flow::new(device);
    flow.edit(
        2219,
        &node("acls", 0, &acl("A1", &ace("R2", 0, "ipv4/dscp", 21))),
    );
    flow.edit(
        4711,
        &node("acls", 0, &acl("A1", &ace("R1", 0, "ipv4/protocol", 17))),
    );
    flow
}

fn change_r1(txid: u32, protocol: u16) -> String {
    let aces = node("aces", txid, &ace("R1", txid, "ipv4/protocol", protocol));
    node("acls", 0, &entry("acl", "A1", 0, &aces))
}

#[test]
fn a_conditional_transaction() {
    let mut flow = start(Device::new());
    flow.rpc(&edit(
        "candidate",
        &node(
            "acls",
            4711,
            &entry("acl", "A1", 4711, "<type>ipv4-acl-type</type>"),
        ),
    ));
    flow.rpc(&edit("candidate", &change_r1(4711, 6)));
    assert_eq!(
        flow.read("candidate", "", &request()),
        "data(acls[!](A1[!](aces[!](R2[2219](dscp=21) R1[!](protocol=6)))))"
    );
    flow.commit(7688);
    let committed =
        "data(acls[7688](A1[7688](aces[7688](R2[2219](dscp=21) R1[7688](protocol=6)))))";
    assert_eq!(flow.read("running", "", &request()), committed);
    assert_eq!(flow.read("candidate", "", &request()), committed);
}

#[test]
fn txids_are_checked_at_commit() {
    let mut flow = start(Device::new());
    flow.rpc(&edit("candidate", &change_r1(4711, 6)));
    flow.edit(6912, &change_r1(0, 1));
    let (path, txid) = flow.mismatch("<commit/>");
    assert!(
        path.ends_with("acl:ace[acl:name='R1']") && txid == "6912",
        "{path} {txid}"
    );
    // A fresh txid does not help a candidate that lacks the change: the commit would undo it.
    flow.rpc(&edit("candidate", &change_r1(6912, 6)));
    flow.mismatch("<commit/>");
    flow.mismatch(
        "<copy-config><target><running/></target><source><candidate/></source></copy-config>",
    );
    flow.rpc("<discard-changes/>");
    flow.rpc(&edit("candidate", &change_r1(6912, 6)));
    flow.commit(7688);
}

#[test]
fn the_last_txid_for_a_node_counts() {
    let mut flow = start(Device::new());
    flow.rpc(&edit("candidate", &change_r1(2219, 6)));
    flow.mismatch("<commit/>");
    flow.rpc(&edit("candidate", &change_r1(4711, 6)));
    flow.commit(7688);
}

#[test]
fn discard_changes_gives_the_txids_of_running() {
    let mut flow = start(Device::new());
    flow.rpc(&edit("candidate", &change_r1(0, 6)));
    flow.rpc("<discard-changes/>");
    assert_eq!(
        flow.read("candidate", "?", &request()),
        flow.read("running", "?", &request())
    );
}

#[test]
fn copy_config_stamps_as_an_edit_would_and_delete_config_only_what_is_not_empty() {
    let mut flow = start(Device::new().startup(true));
    let save = "<copy-config><target><startup/></target><source><running/></source></copy-config>";
    let delete = "<delete-config><target><startup/></target></delete-config>";
    let startup = |flow: &mut Flow| flow.rpc(&txid_testkit::get("startup", "?", None));
    flow.rpc(save);
    let first = startup(&mut flow);
    flow.edit(7688, &change_r1(0, 6));
    flow.rpc(save);
    let second = startup(&mut flow);
    let etags = |path| [first.at(path).etag(), second.at(path).etag()];
    assert!(matches!(etags("acls/acl/aces/ace=R2"), [a, b] if a == b));
    assert!(matches!(etags("acls/acl/aces/ace=R1"), [a, b] if a != b));
    flow.rpc(delete);
    let emptied = startup(&mut flow);
    assert!(emptied.children.is_empty() && emptied.etag() != second.etag());
    flow.rpc(delete);
    assert_eq!(startup(&mut flow), emptied);
}
