//! The order of changes across handlers.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use txid_runtime::handler::Change;
use txid_runtime::{Device, InteriorNode, Server};

use crate::Log;
use crate::model::{NS, Port, Root, Route, Step, Unit};

fn watch<T: InteriorNode>(device: Device<Root>, log: &Log) -> Device<Root> {
    let log = log.clone();
    device.on_change::<T>(move |change, context| {
        let sign = match change {
            Change::Created { .. } => '+',
            Change::Deleted { .. } => '-',
            _ => '~',
        };
        let path = context.path().replace("/router:", "").replace("name=", "");
        log.push(format!(
            "{sign}{}",
            path.replace("id=", "").replace('\'', "")
        ));
    })
}

fn edit(server: &Server<Root>, change: impl FnOnce(&mut Root)) {
    let edited = server.datastore().edit(|root| {
        change(root);
        Ok(())
    });
    edited.unwrap();
}

/// Gives a function that makes an edit and tells what the handlers got.
fn router() -> impl Fn(&dyn Fn(&mut Root)) -> String {
    let log = Log::default();
    let device = watch::<Port>(watch::<Route>(Device::new(), &log), &log);
    let server = watch::<Step>(watch::<Unit>(device, &log), &log)
        .start()
        .unwrap();
    move |change| {
        edit(&server, change);
        log.take().join(" ")
    }
}

fn route_over(root: &mut Root, port: &str) {
    root.port.get_or_insert(port).unit.get_or_insert(0);
    let route = root.route.get_or_insert(1);
    (route.port, route.unit) = (Some(port.into()), Some(0));
}

#[test]
fn a_referrer_is_pointed_elsewhere_between_a_creation_and_a_deletion() {
    let edit = router();
    let changes = edit(&|root| route_over(root, "a"));
    assert_eq!(changes, "+port[a] +port[a]/unit[0] +route[1]");
    edit(&|root| root.route.get_or_insert(0).port = None);
    let changes = edit(&|root| {
        root.route.remove(0);
        root.port.remove("a");
        route_over(root, "b");
    });
    let expected = "-route[0] +port[b] +port[b]/unit[0] ~route[1] -port[a]/unit[0] -port[a]";
    assert_eq!(changes, expected);
    let changes = edit(&|root| *root = Root::default());
    assert_eq!(changes, "-route[1] -port[b]/unit[0] -port[b]");
}

#[test]
fn a_predicate_picks_the_target() {
    let edit = router();
    edit(&|root| root.port.extend(["a", "b", "c"].map(Port::with_key)));
    let changes = edit(&|root| {
        root.port
            .for_each_mut(|port| _ = port.unit.get_or_insert(0));
        route_over(root, "b");
    });
    assert!(
        changes.starts_with("~port[b] +port[b]/unit[0] +route[1]"),
        "{changes}"
    );
}

#[test]
fn a_target_is_complete_while_it_is_used() {
    let edit = router();
    let changes = edit(&|root| {
        root.port.get_or_insert("a").unit.get_or_insert(7);
        root.route.get_or_insert(1).port = Some("a".into());
    });
    assert_eq!(changes, "+port[a] +port[a]/unit[7] +route[1]");
    let changes = edit(&|root| *root = Root::default());
    assert_eq!(changes, "-route[1] -port[a]/unit[7] -port[a]");
}

#[test]
fn the_order_passes_through_a_list_without_a_handler_and_an_instance_identifier() {
    let edit = router();
    let changes = edit(&|root| {
        root.port.extend(["a", "b"].map(Port::with_key));
        root.profile.get_or_insert("p").port = Some("b".into());
        root.route.get_or_insert(1).profile = Some("p".into());
        root.route.get_or_insert(2).watch = "/router:port[name='a']".parse().ok();
    });
    assert_eq!(changes, "+port[b] +route[1] +port[a] +route[2]");
    let changes = edit(&|root| *root = Root::default());
    assert_eq!(changes, "-route[1] -port[b] -route[2] -port[a]");
}

#[test]
fn an_unchanged_referrer_is_pointed_elsewhere_by_its_predicate() {
    let edit = router();
    edit(&|root| {
        route_over(root, "b");
        route_over(root, "a");
        let route = root.route.get_or_insert(1);
        (route.unit, route.spare) = (None, [0].into_iter().collect());
    });
    let changes = edit(&|root| {
        root.route.get_or_insert(1).port = Some("b".into());
        root.port.get_or_insert("a").unit.remove(0);
    });
    assert!(changes.starts_with("~route[1]"), "{changes}");
}

#[test]
fn a_handler_further_out_does_not_change_the_order_of_the_others() {
    let log = Log::default();
    let device = watch::<Route>(watch::<Unit>(Device::new(), &log), &log);
    let server = device.on_change::<Root>(|_, _| {}).start().unwrap();
    edit(&server, |root| {
        root.port.get_or_insert("a").unit.get_or_insert(7);
        root.route.get_or_insert(1).port = Some("a".into());
    });
    assert_eq!(log.take(), ["+port[a]/unit[7]", "+route[1]"]);
    edit(&server, |root| {
        root.route.get_or_insert(1).port = None;
        root.port.remove("a");
    });
    assert_eq!(log.take(), ["~route[1]", "-port[a]/unit[7]"]);
}

#[test]
fn a_cycle_is_broken_within_itself() {
    let changes = router()(&|root| {
        for (id, next) in [(1, 2), (2, 3), (3, 2), (4, 4)] {
            root.step.get_or_insert(id).next = Some(next);
        }
    });
    assert_eq!(changes, "+step[3] +step[2] +step[1] +step[4]");
}

#[test]
fn a_long_chain_does_not_overflow_the_stack() {
    let changes = router()(&|root| {
        (0..5000).for_each(|id| root.step.get_or_insert(id).next = Some(4999.min(id + 1)));
    });
    let expected: Vec<_> = (0..5000).rev().map(|id| format!("+step[{id}]")).collect();
    assert!(changes == expected.join(" "));
}

/// A table that knows only what the handler is told, and that no reference may dangle in.
#[derive(Default)]
struct Table {
    order: Vec<u32>,
    next: BTreeMap<u32, Option<u32>>,
}

impl Table {
    fn apply(&mut self, change: Change<'_, Step>) {
        match change {
            Change::Created { new, after, .. } => {
                assert!(self.next.insert(new.id, new.next).is_none());
                self.place(new, after);
            }
            Change::Modified { old, new, .. } => {
                assert_eq!(self.next.insert(new.id, new.next), Some(old.next));
            }
            Change::Moved { entry, after, .. } => self.place(entry, after),
            Change::Deleted { old, .. } => {
                assert_eq!(self.next.remove(&old.id), Some(old.next));
                self.order.retain(|id| *id != old.id);
            }
            _ => unreachable!(),
        }
        assert!(
            self.next
                .values()
                .flatten()
                .all(|id| self.next.contains_key(id))
        );
    }

    fn place(&mut self, entry: &Step, after: Option<&Step>) {
        self.order.retain(|id| *id != entry.id);
        let place = |after: &Step| self.order.iter().position(|id| *id == after.id).unwrap() + 1;
        self.order.insert(after.map_or(0, place), entry.id);
    }
}

#[test]
fn a_table_that_follows_random_changes_never_dangles_and_ends_up_equal() {
    // A panic in the handler poisons the mutex, which fails the test.
    let table = Arc::new(Mutex::new(Table::default()));
    let followed = table.clone();
    let device = Device::<Root>::new();
    let device = device.on_change::<Step>(move |change, _| followed.lock().unwrap().apply(change));
    let server = device.start().unwrap();
    let (mut rng, mut ids) = (fastrand::Rng::with_seed(5), Vec::<u32>::new());
    for _ in 0..500 {
        for _ in 0..rng.usize(1..8) {
            let id = rng.u32(..24);
            ids.retain(|other| *other != id);
            if rng.u8(..3) > 0 {
                ids.insert(rng.usize(..=ids.len()), id);
            }
        }
        let step = |&id: &u32| {
            let lower: Vec<_> = ids.iter().filter(|other| **other < id).collect();
            let next = rng.choice(lower).copied().filter(|_| rng.bool());
            Step { id, next }
        };
        let steps: Vec<_> = ids.iter().map(step).collect();
        let next: BTreeMap<_, _> = steps.iter().map(|step| (step.id, step.next)).collect();
        edit(&server, |root| root.step = steps.into_iter().collect());
        let table = table.lock().unwrap();
        assert_eq!((&table.order, &table.next), (&ids, &next));
    }
}

#[test]
fn the_boot_creates_the_configuration_in_the_same_order() {
    let log = Log::default();
    let factory = format!(
        "<config><route {NS}><id>1</id><port>a</port></route><port {NS}><name>a</name></port></config>"
    );
    let device = watch::<Port>(watch::<Route>(Device::new(), &log), &log);
    let _server = device.factory(factory).start().unwrap();
    assert_eq!(log.take(), ["+port[a]", "+route[1]"]);
}
