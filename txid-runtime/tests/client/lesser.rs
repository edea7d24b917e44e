//! Devices without a Txid History, without txids, or without a writable running datastore.

use txid_runtime::client::{Error, Guard};
use txid_runtime::{Device, ErrorTag};

use crate::bench::{Bench, edit, lines, set_mtu};
use crate::common::connect;

const LOCK_RUNNING: &str = "<lock><target><running/></target></lock>";

#[test]
fn without_history_each_node_is_given_its_own_etag() {
    let bench = Bench::new(Device::new().history_depth(0));
    bench.edit(set_mtu("c", 100));
    let mut mirror = bench.mirror();
    bench.edit(set_mtu("a", 100));
    mirror.sync().unwrap();
    assert_eq!(bench.messages("radio").len(), 1);

    bench.edit(|root| {
        root.links.link.remove("c");
        root.links.link.get_or_insert("new");
        root.system.banner = Some("hello".into());
    });
    assert_eq!(lines(&mirror.sync().unwrap()).len(), 3);
    assert_eq!(mirror.config(), &bench.config());
    let reply = bench.messages("<data").pop().unwrap();
    for unchanged in ["edge", "radio", "<mtu", "<rule"] {
        assert!(!reply.contains(unchanged), "{reply}");
    }
    let before = mirror.traffic().sent;
    assert!(mirror.sync().unwrap().is_empty());
    assert!(mirror.traffic().sent - before < 300);
}

#[test]
fn without_history_an_edit_needs_no_second_attempt() {
    for guard in [Guard::Datastore, Guard::Changed] {
        let bench = Bench::new(Device::new().history_depth(0));
        bench.edit(set_mtu("c", 100));
        let mut mirror = bench.mirror().retries(0).guard(guard);
        let changes = edit(&mut mirror, |root| {
            root.system.name = Some("core".into());
            root.links.link.remove("b");
            root.links.link.get_or_insert("a").queue.depth = Some(1);
            root.links.link.get_or_insert("d");
            root.firewall.rule.move_first("r2");
        });
        assert_eq!(lines(&changes.unwrap()).len(), 5);
    }
}

#[test]
fn without_txids_reads_are_full_and_a_lock_guards_edits() {
    let bench = Bench::new(Device::new());
    bench.hide(&["txid"]);
    let mut mirror = bench.mirror().retries(0);
    assert_eq!(mirror.etag(), None);
    bench.edit(set_mtu("b", 100));
    let result = edit(&mut mirror, set_mtu("a", 100));
    assert!(matches!(result, Err(Error::Conflict { .. })));
    assert_eq!(
        lines(&edit(&mut mirror, set_mtu("a", 100)).unwrap()).len(),
        2
    );
    assert_eq!(mirror.config(), &bench.config());
    assert_eq!(bench.messages("etag"), [""; 0]);

    let mut other = connect(&bench.server());
    other.rpc(LOCK_RUNNING);
    let result = edit(&mut mirror.retries(1), set_mtu("a", 200));
    assert!(matches!(result, Err(Error::Refused(e)) if e.tag() == ErrorTag::LockDenied));
    assert_eq!(bench.messages(LOCK_RUNNING).len(), 2);
}

#[test]
fn a_candidate_is_locked_committed_and_left_clean() {
    for hidden in [&["writable-running"][..], &["writable-running", "txid"]] {
        let bench = Bench::new(Device::new());
        bench.hide(hidden);
        let mut mirror = bench.mirror();
        bench.edit(set_mtu("a", 2000));
        let doubled = edit(&mut mirror, |root| {
            *root.links.link.get_or_insert("a").mtu.as_mut().unwrap() *= 2;
        });
        assert!(lines(&doubled.unwrap())[0].ends_with(r#""900" -> "4000""#));
        assert_eq!(bench.messages("<target><running/>"), [""; 0]);

        let dangling = edit(&mut mirror, |root| {
            root.firewall.rule.get_or_insert("r1").link = Some("none".into());
        });
        assert!(matches!(dangling, Err(Error::Refused(_))));
        connect(&bench.server()).rpc("<lock><target><candidate/></target></lock>");
        assert_eq!(mirror.config(), &bench.config());
    }
}

#[test]
fn what_another_session_left_in_the_candidate_is_not_committed() {
    let bench = Bench::new(Device::new());
    bench.hide(&["writable-running"]);
    let (mut mirror, before) = (bench.mirror().retries(0), bench.config());
    let mut other = connect(&bench.server());
    let link = crate::common::link("theirs", "", "");
    other.rpc(&txid_testkit::edit("candidate", &link));
    let result = edit(&mut mirror, set_mtu("a", 100));
    assert!(matches!(result, Err(Error::Refused(_))));
    assert_eq!(bench.config(), before);
}

#[test]
fn a_device_that_cannot_be_written_says_so() {
    let bench = Bench::new(Device::new());
    bench.hide(&["writable-running", "candidate"]);
    let error = edit(&mut bench.mirror(), set_mtu("a", 100)).unwrap_err();
    assert!(error.to_string().contains("neither"), "{error}");
}
