//! Whatever several writers and restarts do, a polling mirror and a push-fed mirror both end equal
//! to the device.

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;
use txid_runtime::client::{Error, Guard, Mirror};
use txid_runtime::{Datastore, Device, Empty};

use crate::bench::{Bench, edit, set_mtu};
use crate::common::{Addressing, Clock, LinkKind, Root, Verdict};
use crate::follow::catch_up;

fn mutate(root: &mut Root, seed: u64) {
    let mut rng = Rng::with_seed(seed);
    for _ in 0..rng.usize(1..4) {
        let mut name = || format!("n{}", rng.u8(..16));
        let (name, other) = (name(), name());
        let (name, other) = (name.as_str(), other.as_str());
        let (links, rules) = (&mut root.links.link, &mut root.firewall.rule);
        match rng.u8(..16) {
            0 => links.get_or_insert(name).mtu = rng.bool().then(|| rng.u16(100..103)),
            1 => links.get_or_insert(name).queue.depth = rng.bool().then_some(1),
            2 => links.get_or_insert(name).kind = rng.bool().then_some(LinkKind::Wired),
            3 => links.get_or_insert(name).addressing = addressing(&mut rng),
            4 => drop(links.remove(name)),
            5 | 6 if root.system.tracing == Some(true) => {
                links.get_or_insert(name).trace_level = Some(rng.u8(..3));
            }
            5 | 7 => root.system.tracing = [None, Some(true), Some(false)][rng.usize(..3)],
            6 | 8 => rules.get_or_insert(name).verdict = rng.bool().then_some(Verdict::Pass),
            9 => drop(rules.remove(name)),
            10 => {
                rules.get_or_insert(name);
                rules.move_before(name, other);
            }
            11 => {
                let mut all: Vec<_> = rules.iter().cloned().collect();
                rng.shuffle(&mut all);
                *rules = all.into_iter().collect();
            }
            12 => {
                root.system.dns.insert(name);
                root.system.dns.move_after(name, other);
            }
            13 => drop(root.system.dns.remove(name)),
            14 => root.system.name = rng.bool().then(|| rng.lowercase().into()),
            _ => {
                let (server, poll) = (Some(name.into()), None);
                root.system.clock = rng.bool().then(|| Clock { server, poll }.into());
            }
        }
    }
}

fn addressing(rng: &mut Rng) -> Option<Addressing> {
    let routes = ["10.0.0.0/8", "::/0"].into_iter().take(rng.usize(..3));
    match rng.u8(..4) {
        0 => Some(Addressing::Fixed {
            address: Some("here".into()),
            route: routes.map(|route| route.parse().unwrap()).collect(),
        }),
        1 => Some(Addressing::Leased(Default::default())),
        2 => Some(Addressing::Unnumbered(Empty)),
        _ => None,
    }
}

/// Whether the firmware could make the edit. A `when` can refuse one.
fn edit_locally(datastore: &Datastore<Root>, seed: u64) -> bool {
    let edited = datastore.edit(|root| {
        mutate(root, seed);
        Ok(())
    });
    edited.is_ok()
}

/// Edits through a mirror, which must do to the device what the firmware's edit would.
fn edit_remotely(mirror: &mut Mirror<Root>, bench: &Bench, seed: u64) {
    let (oracle, before) = (Datastore::<Root>::new().unwrap(), bench.config());
    let copied = oracle.edit(|root| {
        *root = before;
        Ok(())
    });
    copied.unwrap();
    let valid = edit_locally(&oracle, seed);
    match edit(mirror, |root| mutate(root, seed)) {
        Ok(_) => assert_eq!(mirror.config(), &bench.config()),
        Err(Error::Refused(_)) if !valid => {}
        Err(error) => panic!("{error}"),
    }
    assert_eq!(bench.config(), *oracle.snapshot());
}

fn run(seed: u64, state: Option<&Path>, depth: Option<usize>) {
    let device = || {
        let device = state.into_iter().fold(Device::new(), Device::state);
        depth.into_iter().fold(device, Device::history_depth)
    };
    let (bench, mut rng) = (Bench::new(device()), Rng::with_seed(seed));
    let (mut polling, mut pushed) = (bench.mirror(), bench.mirror());
    let mut narrow = bench.mirror().guard(Guard::Changed);
    let mut reported = polling.config().clone();
    for _ in 0..150 {
        let seed = rng.u64(..);
        match rng.u8(..40) {
            0..14 => drop(edit_locally(&bench.server().datastore(), seed)),
            14..17 => edit_remotely(&mut pushed, &bench, seed),
            17..22 => edit_remotely(&mut bench.mirror().retries(0), &bench, seed),
            22..26 => match edit(&mut narrow, |root| mutate(root, seed)) {
                Ok(_) => assert_eq!(narrow.config(), &bench.config()),
                Err(error) => assert!(matches!(error, Error::Refused(_)), "{error}"),
            },
            26..31 => {
                let changes = polling.sync().unwrap();
                assert_eq!(
                    (changes.before(), changes.after()),
                    (&reported, &bench.config())
                );
                assert_eq!(changes.is_empty(), reported == bench.config());
                reported = bench.config();
            }
            31..34 => drop(pushed.follow(Duration::ZERO).unwrap()),
            34..38 => catch_up(&mut pushed, &bench),
            38 => bench.cut(),
            _ => bench.restart(device()),
        }
    }
    polling.sync().unwrap();
    catch_up(&mut pushed, &bench);
    assert_eq!(polling.config(), &bench.config());
    assert!(pushed.reload().unwrap().is_empty());
}

#[test]
fn mirrors_end_equal_to_a_device_without_storage() {
    for seed in 0..6 {
        println!("seed {seed}");
        run(seed, None, [None, Some(0), Some(2)][seed as usize % 3]);
    }
}

#[test]
fn mirrors_end_equal_to_a_device_with_storage() {
    for seed in 6..9 {
        println!("seed {seed}");
        let folder = tempfile::tempdir().unwrap();
        let depth = [None, Some(0), Some(2)][seed as usize % 3];
        run(seed, Some(&folder.path().join("state")), depth);
    }
}

#[test]
fn concurrent_writers_lose_no_update() {
    let bench = Bench::new(Device::new());
    let mut pushed = bench.mirror();
    bench.edit(set_mtu("a", 1000));
    std::thread::scope(|scope| {
        for guard in [Guard::Datastore, Guard::Changed, Guard::Changed] {
            let mut mirror = bench.mirror().guard(guard).retries(60);
            scope.spawn(move || {
                for _ in 0..20 {
                    let edited = edit(&mut mirror, |root| {
                        *root.links.link.get_or_insert("a").mtu.as_mut().unwrap() += 1;
                    });
                    edited.unwrap();
                }
            });
        }
        let mtu = |root: &Root| root.links.link.get("a").unwrap().mtu;
        while mtu(pushed.config()) < Some(1060) {
            let changes = pushed.follow(Duration::from_secs(30)).unwrap();
            assert!(mtu(changes.before()) < mtu(changes.after()));
        }
    });
    assert_eq!(pushed.config(), &bench.config());
}
