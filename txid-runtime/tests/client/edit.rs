//! Editing: the difference, its guards, conflicts and side effects.

use txid_runtime::client::{Error, Guard};
use txid_runtime::{Anydata, Device, Empty, ErrorTag};

use crate::bench::{Bench, edit, lines, set_mtu};
use crate::common::{Addressing, Clock, LinkKind, Root};

#[test]
fn only_the_difference_is_sent() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror().guard(Guard::Changed);
    let etag = bench.config().links.link.txid("a").unwrap();
    let changes = edit(&mut mirror, set_mtu("a", 1000)).unwrap();
    assert_eq!(lines(&changes).len(), 1);
    let link = format!(r#"<link txid:etag="{etag}"><name>a</name><mtu>1000</mtu></link>"#);
    let config = format!(r#"><links xmlns="urn:example:box">{link}</links></config>"#);
    assert_eq!(bench.messages(&config).len(), 1);
}

#[test]
fn every_kind_of_node_can_be_set_and_removed() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror().retries(0);
    let mut full = bench.config();
    full.system.banner = Some(" <a> & ]]>]]> \r\n".into());
    full.system.dns.extend(["b".into(), "a".into()]);
    full.system.clock = Some(Clock::default().into());
    full.system.clock.as_mut().unwrap().server = Some("ntp".into());
    full.system.favourite = Some("/box:links/link[name='a']".parse().unwrap());
    full.system.extra = Anydata::from_xml(r#"<x xmlns="urn:x">1</x>"#).ok();
    full.links.link.get_or_insert("a").kind = Some(LinkKind::Wired);
    full.links.link.get_or_insert("c").queue.depth = Some(1);
    let mut other = full.clone();
    other.system.extra = Anydata::from_xml(r#"<y xmlns="urn:x"/>"#).ok();
    for wanted in [full, other, Root::default()] {
        edit(&mut mirror, |root| *root = wanted.clone()).unwrap();
        assert_eq!((&bench.config(), mirror.config()), (&wanted, &wanted));
    }
}

#[test]
fn a_move_sends_the_moved_entry_alone() {
    let bench = Bench::new(Device::new());
    bench.edit(|root| {
        for name in ["r3", "r4"] {
            root.firewall.rule.get_or_insert(name);
        }
    });
    let mut mirror = bench.mirror();
    let changes = edit(&mut mirror, |root| {
        root.firewall.rule.move_after("r1", "r3");
    });
    let moved = ["moved /box:firewall/rule[name='r1']"];
    assert_eq!(lines(&changes.unwrap()), moved);
    let request = bench.messages("<edit-config>").remove(0);
    assert_eq!(request.matches("<rule ").count(), 1);
}

#[test]
fn an_entry_can_go_after_one_that_no_predicate_can_name() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    let mut wanted = bench.config();
    wanted.firewall.rule.get_or_insert("'\"");
    wanted.firewall.rule.move_last("r1");
    wanted.firewall.rule.remove("r2");
    wanted.firewall.rule.get_or_insert("r3");
    edit(&mut mirror, |root| *root = wanted.clone()).unwrap();
    assert_eq!(bench.config(), wanted);
}

#[test]
fn the_mirror_has_the_side_effects_of_its_edit() {
    let bench = Bench::new(Device::new());
    bench.edit(|root| {
        root.system.tracing = Some(true);
        root.links.link.get_or_insert("a").trace_level = Some(3);
        root.links.link.get_or_insert("b").addressing = Some(Addressing::Unnumbered(Empty));
    });
    let mut mirror = bench.mirror();
    let changes = edit(&mut mirror, |root| {
        root.system.tracing = None;
        let leased = Addressing::Leased(Default::default());
        root.links.link.get_or_insert("b").addressing = Some(leased);
    });
    assert_eq!(
        lines(&changes.unwrap()),
        [
            r#"deleted /box:system/tracing: "true""#,
            r#"deleted /box:links/link[name='a']/trace-level: "3""#,
            "created /box:links/link[name='b']/leased",
            r#"deleted /box:links/link[name='b']/unnumbered: """#,
        ]
    );
    assert_eq!(mirror.config(), &bench.config());
}

fn increment(root: &mut Root) {
    *root.links.link.get_or_insert("a").mtu.as_mut().unwrap() += 1;
}

#[test]
fn a_conflict_runs_the_closure_again_on_what_the_device_has() {
    for guard in [Guard::Datastore, Guard::Changed] {
        let bench = Bench::new(Device::new());
        let mut mirror = bench.mirror().guard(guard);
        bench.edit(set_mtu("a", 2000));
        let changes = edit(&mut mirror, increment).unwrap();
        assert!(lines(&changes)[0].ends_with(r#""900" -> "2001""#));
    }
}

#[test]
fn retries_are_bounded_and_what_they_saw_is_reported_later() {
    let bench = Bench::new(Device::new());
    let (mut mirror, mut runs) = (bench.mirror().retries(2), 0);
    let result = edit(&mut mirror, |root| {
        runs += 1;
        bench.edit(set_mtu("a", 100 + runs));
        increment(root);
    });
    assert!(matches!(result, Err(Error::Conflict { .. })));
    assert_eq!(runs, 3);
    assert!(lines(&mirror.sync().unwrap())[0].ends_with(r#""900" -> "103""#));
}

#[test]
fn the_guard_decides_which_changes_conflict() {
    let elsewhere: fn(&mut Root) = |root| set_mtu("b", 100)(root);
    let removed: fn(&mut Root) = |root| drop(root.links.link.remove("a"));
    let new_rule: fn(&mut Root) = |root| root.firewall.rule.get_or_insert("r3").link = None;
    let moved: fn(&mut Root) = |root| assert!(root.firewall.rule.move_first("r2"));
    for (guard, theirs, ours, conflicts) in [
        (
            Guard::Datastore,
            elsewhere,
            increment as fn(&mut Root),
            true,
        ),
        (Guard::Changed, elsewhere, increment, false),
        (Guard::Changed, elsewhere, removed, false),
        (Guard::Changed, removed, increment, true),
        (Guard::Changed, increment, removed, true),
        (Guard::Changed, new_rule, new_rule, true),
        (Guard::Changed, new_rule, moved, true),
    ] {
        let bench = Bench::new(Device::new());
        let mut mirror = bench.mirror().guard(guard).retries(0);
        bench.edit(theirs);
        match edit(&mut mirror, ours) {
            Err(Error::Conflict { .. }) => assert!(conflicts),
            result => assert!(result.is_ok() && !conflicts, "{result:?}"),
        }
        assert_eq!(mirror.config(), &bench.config());
    }
}

#[test]
fn an_edit_that_changes_nothing_in_a_stale_mirror_is_still_made() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.edit(set_mtu("a", 2000));
    edit(&mut mirror, set_mtu("a", 900)).unwrap();
    assert_eq!(bench.config().links.link.get("a").unwrap().mtu, Some(900));
}

#[test]
fn a_refused_edit_leaves_the_mirror_as_it_was() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    let result = edit(&mut mirror, set_mtu("a", 1));
    assert!(matches!(result, Err(Error::Invalid(_))));
    assert_eq!(bench.messages("<edit-config"), [""; 0]);

    let result = edit(&mut mirror, |root| {
        root.firewall.rule.get_or_insert("r1").link = Some("none".into());
    });
    let Err(Error::Refused(error)) = result else {
        panic!("{result:?}");
    };
    assert_eq!(error.tag(), ErrorTag::DataMissing);
    assert_eq!(error.app_tag(), Some("instance-required"));
    assert_eq!(error.path().unwrap(), "/box:firewall/rule[name='r1']/link");
    assert_eq!(mirror.config(), &bench.config());
}

#[test]
fn an_edit_whose_reply_is_lost_is_not_repeated() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.rewrite(|message| (!message.contains("<ok")).then_some(message));
    let result = edit(&mut mirror, increment);
    assert!(matches!(result, Err(Error::Unacknowledged(_))));
    assert!(lines(&mirror.sync().unwrap())[0].ends_with(r#""900" -> "901""#));

    bench.rewrite(|message| (!message.contains("<mtu>902</mtu></link><link")).then_some(message));
    let result = edit(&mut mirror, increment);
    assert!(matches!(result, Err(Error::NotReadBack(_))));
    bench.rewrite(Some);
    assert!(lines(&mirror.sync().unwrap())[0].ends_with(r#""901" -> "902""#));
}

#[test]
fn an_edit_finds_out_first_that_its_session_has_ended() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.cut();
    edit(&mut mirror, increment).unwrap();
    assert_eq!(bench.config().links.link.get("a").unwrap().mtu, Some(901));
}

#[test]
fn a_reconnect_does_not_hide_a_conflict() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror().retries(0);
    bench.cut();
    bench.edit(set_mtu("a", 2000));
    assert!(matches!(
        edit(&mut mirror, increment),
        Err(Error::Conflict { .. })
    ));
}

#[test]
fn a_closure_that_fails_on_old_data_is_run_again() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.edit(set_mtu("new", 70));
    let mut set = |name: &str| {
        mirror.edit(|root| {
            let missing = || txid_runtime::Error::new(ErrorTag::DataMissing, "no such link");
            root.links.link.get_mut(name).ok_or_else(missing)?.mtu = Some(71);
            Ok(())
        })
    };
    set("new").unwrap();
    bench.edit(set_mtu("a", 70));
    assert!(matches!(set("never"), Err(Error::Invalid(_))));
    assert_eq!(bench.config().links.link.get("new").unwrap().mtu, Some(71));
}

#[test]
fn an_edit_that_the_candidate_refuses_for_old_data_is_made_again() {
    let bench = Bench::new(Device::new());
    bench.hide(&["writable-running"]);
    let mut mirror = bench.mirror();
    bench.edit(|root| drop(root.firewall.rule.remove("r2")));
    let append = edit(&mut mirror, |root| {
        root.firewall.rule.get_or_insert("r3");
    });
    assert_eq!(append.unwrap().after(), &bench.config());
    assert!(bench.config().firewall.rule.contains_key("r3"));
}
