//! The published modules as firmware meets them.

use std::net::Ipv6Addr;

use example_acl::model::Root;
use txid_runtime::{Datastore, Error, ErrorTag};

fn add_interface(root: &mut Root, addresses: &[&str], length: u8) -> Result<(), Error> {
    let interface = root.interfaces.interface.get_or_insert("eth0");
    interface.r#type = "iana-if-type:ethernetCsmacd".parse().ok();
    let ipv6 = interface.ipv6.get_or_insert_default();
    for address in addresses {
        ipv6.address
            .get_or_insert(address.parse::<Ipv6Addr>().unwrap())
            .prefix_length = Some(length);
    }
    Ok(())
}

#[test]
fn two_spellings_of_an_address_are_one_entry() {
    let datastore = Datastore::<Root>::new().unwrap();
    let txid = datastore.edit(|root| add_interface(root, &["2001:DB8::1", "2001:db8:0::01"], 64));
    let snapshot = datastore.snapshot();
    let interface = snapshot.interfaces.interface.get("eth0").unwrap();
    assert!(interface.enabled_or_default());
    let ipv6 = interface.ipv6.as_ref().unwrap();
    assert_eq!((ipv6.address.len(), ipv6.txid()), (1, txid.ok()));
}

#[test]
fn a_restriction_holds_for_a_value_from_rust() {
    let datastore = Datastore::<Root>::new().unwrap();
    let error = datastore
        .edit(|root| add_interface(root, &["::1"], 129))
        .unwrap_err();
    assert_eq!(error.tag(), ErrorTag::InvalidValue);
    assert_eq!(
        error.path().unwrap(),
        "/ietf-interfaces:interfaces/interface[name='eth0']/ietf-ip:ipv6/address[ip='::1']/prefix-length"
    );
    assert!(datastore.snapshot().interfaces.interface.is_empty());
}
