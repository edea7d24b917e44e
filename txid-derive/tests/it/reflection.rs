//! The field access that the runtime's engine works through.

use txid_runtime::__private::{Data, DataRef, Reflect, Value};
use txid_runtime::{Empty, Versioned};

use crate::model::{Addressing, Port, Root, Subnet};

const NAME: &[u16] = &[0];
const MTU: &[u16] = &[1];
const ADDRESSING: &[u16] = &[6];
const PREFIX_LENGTH: &[u16] = &[6, 0, 1, 0, 0];
const DHCP: &[u16] = &[6, 1, 0];
const OFF: &[u16] = &[6, 3, 0];

fn text(parent: &impl Reflect, route: &[u16]) -> Option<String> {
    match parent.get(route)? {
        DataRef::Leaf(value) => Some(value.to_string()),
        _ => Some("not a leaf".into()),
    }
}

fn number(number: i128) -> Option<Data> {
    Some(Data::Leaf(Value::Integer(number)))
}

#[test]
fn a_leaf_is_set_and_cleared() {
    let mut port = Port::with_key("a");
    port.swap(MTU, number(100));
    assert_eq!(
        (port.mtu, text(&port, MTU)),
        (Some(100), Some("100".into()))
    );
    port.swap(MTU, None);
    assert_eq!((port.mtu, text(&port, MTU)), (None, None));
}

#[test]
fn a_key_cannot_be_swapped() {
    let mut port = Port::with_key("a");
    port.swap(NAME, Some(Data::Leaf(Value::Text("b".into()))));
    port.swap(NAME, None);
    assert_eq!(text(&port, NAME).as_deref(), Some("a"));
}

#[test]
fn a_route_leads_through_a_flattened_struct() {
    let mut root = Root::default();
    root.swap(&[1, 0], Some(Data::Leaf(Value::Text("core".into()))));
    assert_eq!(root.system.hostname.as_deref(), Some("core"));
    assert_eq!(text(&root, &[1, 0]).as_deref(), Some("core"));
}

#[test]
fn setting_a_node_selects_its_cases_and_drops_the_others() {
    let mut port = Port::with_key("a");
    port.addressing = Some(Addressing::Off(Empty));
    port.swap(PREFIX_LENGTH, number(24));
    let subnet = Some(Subnet::PrefixLength(24));
    assert_eq!(
        port.addressing,
        Some(Addressing::Static {
            address: None,
            subnet
        })
    );
    assert_eq!(text(&port, PREFIX_LENGTH).as_deref(), Some("24"));
    assert_eq!(text(&port, OFF), None);
}

#[test]
fn clearing_a_node_of_another_case_does_nothing() {
    let mut port = Port::with_key("a");
    port.addressing = Some(Addressing::Off(Empty));
    port.swap(PREFIX_LENGTH, None);
    port.swap(DHCP, None);
    assert_eq!(port.addressing, Some(Addressing::Off(Empty)));
    port.swap(ADDRESSING, None);
    assert_eq!(port.addressing, None);
}

#[test]
fn the_container_of_a_case_is_taken_out_and_put_back() {
    let mut port = Port::with_key("a");
    port.addressing = Some(Addressing::Dhcp(Versioned::default()));
    let before = port.clone();
    let taken = port.swap(DHCP, None);
    assert_eq!(port.addressing, None);
    port.swap(DHCP, taken);
    assert_eq!(port, before);
}
