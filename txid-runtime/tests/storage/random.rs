//! Random edits, confirmed commits, failed writes and restarts.

use fastrand::Rng;
use txid_runtime::{Anydata, Empty};

use crate::common::{Addressing, Leased, LinkKind, Root, Speed, connect};
use crate::memory::{Failure, Memory, everything};

fn change(root: &mut Root, rng: &mut Rng) {
    let name = ["a", "a-b", "9", "10", "", "é/'\""][rng.usize(..6)];
    let (rule, other) = (rng.u8(..20).to_string(), rng.u8(..20).to_string());
    match rng.u8(..16) {
        0 => root.system.name = rng.bool().then(|| rng.lowercase().to_string()),
        1 => root.system.tracing = rng.bool().then(|| rng.bool()),
        2 => drop(root.system.dns.insert(rule)),
        3 => drop(root.system.dns.move_first(rule.as_str())),
        4 => drop(root.system.dns.remove(rule.as_str())),
        5 => {
            let xml = format!(r#"<a xmlns="urn:a" xmlns:p="urn:p" b="p:c">{rule}<d/> </a>"#);
            root.system.extra = rng.bool().then(|| Anydata::from_xml(&xml).unwrap());
        }
        6 => drop(root.links.link.remove(name)),
        7 => root.links.link.get_or_insert(name).queue.depth = rng.bool().then_some(3),
        8 => root.links.link.get_or_insert(name).kind = rng.bool().then_some(LinkKind::Radio),
        9 => {
            let speeds = [Speed::Megabits(5), Speed::Named("5".into())];
            root.links.link.get_or_insert(name).speed = rng.choice(speeds);
        }
        10 => {
            let fixed = Addressing::Fixed {
                address: None,
                route: ["10.0.0.0/8".parse().unwrap()].into_iter().collect(),
            };
            let leased = Addressing::Leased(Leased::default().into());
            let cases = [fixed, leased, Addressing::Unnumbered(Empty)];
            root.links.link.get_or_insert(name).addressing = rng.choice(cases);
        }
        11 => root.firewall.rule.get_or_insert(rule.as_str()).verdict = None,
        12 => drop(root.firewall.rule.remove(rule.as_str())),
        13 => drop(root.firewall.rule.move_after(rule.as_str(), other.as_str())),
        // So many moves to one place that their neighbours have to make room.
        14 => (0..rng.u8(..80)).for_each(|turn| {
            let rule = (turn % 3).to_string();
            root.firewall.rule.get_or_insert(rule.as_str());
            root.firewall.rule.move_after(rule.as_str(), other.as_str());
        }),
        _ => root.system.clock = None,
    }
}

#[test]
fn a_restart_at_any_moment_gives_what_was_acknowledged() {
    let (mut rng, mut memory) = (Rng::with_seed(11), Memory::default());
    let mut server = memory.device::<Root>().start().unwrap();
    let (mut client, mut rollback) = (connect(&server), None);
    for step in 0..600 {
        match rng.u8(..12) {
            0 if rollback.is_none() => {
                client.rpc("<commit><confirmed/><persist>t</persist></commit>");
                rollback = Some(Root::clone(&server.datastore().snapshot()));
            }
            1 if rollback.take().is_some() => {
                let operation = ["commit", "cancel-commit"][rng.usize(..2)];
                client.rpc(&format!(
                    "<{operation}><persist-id>t</persist-id></{operation}>"
                ));
            }
            2 => {
                let all = [Failure::NothingWritten, Failure::AllWritten, Failure::Panic];
                memory.get().failures = (0..rng.u8(1..4)).filter_map(|_| rng.choice(all)).collect();
                let banner = |root: &mut Root| {
                    change(root, &mut rng);
                    root.system.banner = Some(step.to_string());
                    Ok(())
                };
                server.datastore().edit(banner).unwrap_err();
                memory.get().failures.clear();
            }
            _ => {}
        }
        let edited = server.datastore().edit(|root| {
            (0..rng.u8(1..4)).for_each(|_| change(root, &mut rng));
            // A failed write is certain to be taken back only by one that changes something.
            root.links.link.get_or_insert("tick").mtu = Some(100 + step);
            Ok(())
        });
        edited.unwrap();

        let (copy, before) = (memory.copy(), server.datastore().snapshot());
        let restarted = copy.device::<Root>().start().unwrap();
        let (mut session, after) = (connect(&restarted), restarted.datastore().snapshot());
        if let Some(rollback) = &rollback {
            assert_eq!(*after, *rollback, "step {step}");
            assert!(after.txid() > before.txid());
        } else {
            assert_eq!(*after, *before, "step {step}");
            let expected = everything(&mut client, "running", "?");
            assert_eq!(everything(&mut session, "running", "?"), expected);
        }
        if rng.u8(..10) == 0 {
            (memory, server, client, rollback) = (copy, restarted, session, None);
        }
    }
}

#[test]
fn the_txids_of_ancestors_follow_from_what_is_written() {
    let (mut rng, memory) = (Rng::with_seed(12), Memory::default());
    let server = memory.device::<Root>().start().unwrap();
    let mut client = connect(&server);
    for _ in 0..400 {
        let one_change = |root: &mut Root| {
            change(root, &mut rng);
            Ok(())
        };
        server.datastore().edit(one_change).unwrap();
        let restarted = memory.copy().device::<Root>().start().unwrap();
        let found = everything(&mut connect(&restarted), "running", "?");
        assert_eq!(found, everything(&mut client, "running", "?"));
    }
}
