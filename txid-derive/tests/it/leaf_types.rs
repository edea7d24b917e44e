//! The lexical forms of the derived leaf types, and defaults.

use std::fmt::{Debug, Display};
use std::net::Ipv4Addr;
use std::str::FromStr;

use txid_runtime::{Bits, Decimal64, Enumeration, ParseValueError};

use crate::model::{Flags, Medium, Named, Nothing, Percent, Port, Speed, System};

#[track_caller]
fn round_trip<T>(value: T, text: &str)
where
    T: FromStr<Err = ParseValueError> + Display + Debug + PartialEq,
{
    assert_eq!(value.to_string(), text);
    assert_eq!(text.parse(), Ok(value));
}

#[test]
fn an_enum_is_its_name() {
    round_trip(Named::TenGig, "10G");
    round_trip(Named::HalfDuplex, "half-duplex");
    round_trip(Named::Err, "err");
    assert_eq!(
        "10g".parse::<Named>().unwrap_err().to_string(),
        "\"10g\" is not one of auto, 10G, half-duplex, err"
    );
}

#[test]
fn bits_are_written_in_the_order_of_their_positions() {
    let all = Flags {
        multicast: true,
        up: true,
        no_arp: true,
    };
    round_trip(all, "up mcast no-arp");
    round_trip(Flags::default(), "");
    assert_eq!("no-arp  mcast".parse(), Ok(Flags { up: false, ..all }));
    assert!("up up".parse::<Flags>().is_err());
}

#[test]
fn an_identity_has_the_name_of_its_module() {
    round_trip(Medium::SingleMode, "switch:single-mode");
    round_trip(Medium::PoweredCopper, "switch-poe:powered");
    assert!("switch:powered".parse::<Medium>().is_err());
    assert!("switch:medium".parse::<Medium>().is_err());
}

#[test]
fn a_union_takes_the_first_member_whose_restrictions_hold() {
    round_trip(Speed::Step(5), "5");
    round_trip(Speed::Megabits(6), "6");
    round_trip(Speed::Named(Named::Auto), "auto");
    assert!("-1".parse::<Speed>().is_err());
}

#[test]
fn numbers_have_their_canonical_form() {
    round_trip(Percent(7), "7");
    round_trip(Decimal64::<2>::from_scaled(-50), "-0.5");
    assert_eq!("+007".parse(), Ok(Percent(7)));
    assert_eq!(format!("{:>3}", Percent(7)), "  7");
}

/// The generator writes these when features leave a type no members.
#[test]
fn a_type_may_have_no_members() {
    #[derive(Clone, Enumeration)]
    enum NoEnums {}
    #[derive(Clone, Debug, PartialEq, Bits)]
    struct NoBits {}

    assert!("a".parse::<NoEnums>().is_err());
    assert!("switch:unused".parse::<Nothing>().is_err());
    round_trip(NoBits {}, "");
}

#[test]
fn a_leaf_is_read_with_its_default() {
    let mut port = Port::with_key("eth0");
    assert_eq!(port.mtu_or_default(), 1500);
    assert_eq!(port.type_or_default(), Medium::Copper);
    assert_eq!(port.speed_or_default(), Speed::Named(Named::Auto));
    assert!(port.flags_or_default().up);
    port.mtu = Some(9000);
    assert_eq!(port.mtu_or_default(), 9000);
}

#[test]
fn one_value_replaces_all_defaults_of_a_leaf_list() {
    let mut system = System::default();
    let address = |last| Ipv4Addr::new(192, 0, 2, last);
    assert_eq!(system.dns_or_default(), [address(1), address(2)]);
    system.dns.insert(address(9));
    assert_eq!(system.dns_or_default(), [address(9)]);
}

#[test]
fn a_posix_pattern_can_be_inverted() {
    #[derive(Clone, Debug, PartialEq, txid_runtime::Union)]
    enum Name {
        #[yang(posix_pattern("^xml", invert_match))]
        Free(String),
        Reserved(String),
    }
    round_trip(Name::Free("not-xml".into()), "not-xml");
    round_trip(Name::Reserved("xml-name".into()), "xml-name");
}
