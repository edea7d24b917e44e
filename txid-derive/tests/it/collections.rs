//! Lists, leaf-lists and containers, as firmware uses them.

use txid_runtime::inet::IpPrefix;
use txid_runtime::{LeafList, List, Sequence, UserOrdered, Versioned};

use crate::model::{Line, Port, Ports, Root, Route};

fn prefix(text: &str) -> IpPrefix {
    text.parse().unwrap()
}

#[test]
fn a_list_holds_one_entry_for_each_key() {
    let mut ports = List::<Port>::new();
    ports.get_or_insert("b").mtu = Some(100);
    assert!(ports.insert(Port::with_key("a")));
    assert_eq!(ports.get_or_insert("b").mtu, Some(100));
    assert!(!ports.insert(Port::with_key("b")));
    let entries: Vec<_> = ports.iter().map(|port| (&*port.name, port.mtu)).collect();
    assert_eq!(entries, [("a", None), ("b", None)]);
    assert_eq!(ports.remove("a"), Some(Port::with_key("a")));
    assert!(!ports.contains_key("a"));
}

#[test]
fn several_keys_are_a_tuple_of_values_not_of_spellings() {
    let mut routes = List::<Route>::new();
    routes.get_or_insert((1, prefix("2001:DB8:0::/32"))).metric = Some(5);
    let route = routes.get((1, prefix("2001:db8::1/32"))).unwrap();
    assert_eq!((route.table, route.metric), (1, Some(5)));
    assert!(routes.get((2, prefix("2001:db8::/32"))).is_none());
}

#[test]
fn a_user_ordered_entry_stays_where_it_is_put() {
    let mut ports: List<Port, UserOrdered> =
        ["c", "a", "b"].map(Port::with_key).into_iter().collect();
    assert!(ports.move_before("b", "a"));
    assert!(!ports.move_after("b", "missing"));
    ports.insert(Port::with_key("c"));
    assert!(ports.iter().map(|port| &port.name).eq(["c", "b", "a"]));
}

#[test]
fn a_leaf_list_is_a_set_in_the_order_of_its_values() {
    let mut numbers: LeafList<i8> = [10, -1, 9, 10].into_iter().collect();
    assert!(numbers.iter().eq([-1, 9, 10]));
    numbers.retain(|number| *number > 0);
    assert!(numbers.remove(9) && !numbers.remove(9));
    assert!(numbers.iter().eq([10]));
}

#[test]
fn a_sequence_keeps_repeats() {
    let codes: LeafList<i8, Sequence> = [2, 1, 2].into_iter().collect();
    assert!(codes.iter().eq([2, 1, 2]));
    let line = Line { text: None, codes };
    let log: List<Line, Sequence> = [line.clone(), line].into_iter().collect();
    assert_eq!(log.len(), 2);
}

#[test]
fn a_change_does_not_reach_an_earlier_clone() {
    let mut root = Root::default();
    root.ports.port.get_or_insert("a").mtu = Some(100);
    let snapshot = root.clone();
    root.ports.port.for_each_mut(|port| port.mtu = None);
    assert_eq!(snapshot.ports.port.get("a").unwrap().mtu, Some(100));
    assert_ne!(root, snapshot);
    assert_eq!(Root::default().ports.port.len(), 0);
}

#[test]
fn an_empty_container_is_equal_however_it_was_made_and_has_no_txid() {
    let made = Versioned::from(Ports::default());
    assert_eq!(made, Versioned::default());
    assert_eq!(made.txid(), None);
}
