use txid_testkit::edit;

use super::{copy, device};
use crate::mapping::identities::mapping::Medium;
use crate::mapping::mapping_vendor_ports::Copy_;
use crate::mapping::ports::port::{Addressing, Either, Flags, Speed, speed};
use crate::mapping::types::mapping::Duplex;
use crate::mapping::{Root, ports::Port};

fn port(content: &str) -> String {
    format!(
        r#"<ports xmlns="urn:example:mapping"><port><name>a</name><slot>1</slot>{content}</port></ports>"#
    )
}

#[test]
fn defaults_are_typed() {
    let port = Port::with_key(("a", 1));
    assert_eq!(
        (port.type_or_default(), port.duplex_or_default()),
        (Medium::Copper, Duplex::Full)
    );
}

#[test]
fn values_round_trip() {
    let (datastore, mut client) = device::<Root>();
    let fill = |root: &mut Root| {
        let port = root.ports.port.get_or_insert(("a", 1));
        port.r#type = Some(Medium::SingleMode);
        port.wavelength = "1310.5".parse().ok();
        port.speed = Some(Speed::Enum(speed::Enum::V2_5g));
        port.flags = Some(Flags {
            up: true,
            r#loop: true,
        });
        port.addressing = Some(Addressing::Borrowed(vec![0, 255]));
        port.peer.insert("a");
        port.mapping_vendor_duplex = Some(Duplex::Half);
        port.either = Some(Either::Leafref(1));
        root.mapping_vendor_ports.copy = Some(Copy_::Leafref(1));
        Ok(())
    };
    datastore.edit(fill).unwrap();
    let data = client.get();
    assert_eq!(data.value("ports/port/speed"), "2.5G");
    assert_eq!(data.value("ports/port/flags"), "up loop");
    assert_eq!(
        data.at("ports/port/duplex").namespace,
        "urn:example:mapping-vendor"
    );
    assert_eq!(copy::<Root>(&mut client), *datastore.snapshot());
}

#[test]
fn constraints_survive_the_translation() {
    let (_, mut client) = device::<Root>();
    for (content, tag) in [
        ("<speed>6</speed>", "invalid-value"),
        ("<peer>B</peer>", "invalid-value"),
        ("<peer>b</peer>", "data-missing"),
        ("<wavelength>900</wavelength>", "unknown-element"),
        ("<type>fibre</type><shielded/>", "unknown-element"),
        (
            r#"<type>fibre</type><either xmlns="urn:example:mapping-vendor">any</either>"#,
            "unknown-element",
        ),
        (
            "<limits><low>2</low><high>1</high></limits>",
            "operation-failed",
        ),
    ] {
        client.refused(&edit("running", &port(content)), tag);
    }
    client.edit(&port(
        "<shielded/><limits><low>1</low><high>2</high></limits>",
    ));
}
