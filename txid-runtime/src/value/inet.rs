//! The address and prefix types of ietf-inet-types.
//!
//! They hold addresses, not text, so two spellings of one address are one value and one list key.
//! The `-no-zone` types are [`Ipv4Addr`], [`Ipv6Addr`] and [`IpAddr`] themselves.
//!
//! ```
//! # use txid_runtime::inet::Ipv6Prefix;
//! let prefix: Ipv6Prefix = "2001:DB8:0:0::1/32".parse()?;
//! assert_eq!(prefix.to_string(), "2001:db8::/32");
//! assert_eq!(prefix.address(), std::net::Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 0));
//! # Ok::<(), txid_runtime::ParseValueError>(())
//! ```

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

use txid_syntax::inet::{Family, parse_prefix, parse_zoned};

use super::builtin::leaf_value;
use super::{LeafValue, ParseValueError, Value, excerpt};
use crate::schema::table::Type;

/// Gives the canonical form. For IPv4, `Display` takes longer than all the rest of writing a leaf.
trait Spell {
    fn spell(&self) -> String;
}

impl Spell for Ipv4Addr {
    fn spell(&self) -> String {
        let mut text = String::with_capacity("255.255.255.255/32".len());
        for octet in self.octets() {
            push_number(&mut text, octet);
            text.push('.');
        }
        text.pop();
        text
    }
}

impl Spell for Ipv6Addr {
    fn spell(&self) -> String {
        self.to_string()
    }
}

impl Spell for IpAddr {
    fn spell(&self) -> String {
        match self {
            Self::V4(address) => address.spell(),
            Self::V6(address) => address.spell(),
        }
    }
}

#[inline]
fn push_number(text: &mut String, number: u8) {
    let digit = |number: u8| char::from(b'0' + number % 10);
    if number >= 100 {
        text.push(digit(number / 100));
    }
    if number >= 10 {
        text.push(digit(number / 10));
    }
    text.push(digit(number));
}

macro_rules! inet {
    ($($rust:ty = $name:literal),*) => {$(
        leaf_value!(
            $rust, Type::Inet($name, |text| Some(<$rust>::read(text)?.spell())),
            address => Value::Text(address.spell().into()),
            Value::Text(text) => <$rust>::read(&text)
        );
    )*};
}

inet!(
    Ipv4Addr = "ipv4-address-no-zone",
    Ipv6Addr = "ipv6-address-no-zone",
    IpAddr = "ip-address-no-zone"
);

/// Implements `FromStr` by the type's own `read`, and everything that follows from that.
macro_rules! parsed {
    ($rust:ident = $name:literal) => {
        inet!($rust = $name);

        impl FromStr for $rust {
            type Err = ParseValueError;

            fn from_str(text: &str) -> Result<Self, ParseValueError> {
                let error = || format!("{} is not a valid {}", excerpt(text), $name);
                Self::read(text).ok_or_else(|| ParseValueError(error()))
            }
        }

        impl fmt::Display for $rust {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.spell())
            }
        }

        impl fmt::Debug for $rust {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    };
}

macro_rules! zoned {
    ($($rust:ident($std:ty) = $name:literal),*) => {$(
        #[doc = concat!("`", $name, "`: an address, and perhaps a zone after a `%`.")]
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $rust($std, Option<Box<str>>);

        impl $rust {
            /// The address without its zone.
            pub fn address(&self) -> $std {
                self.0
            }

            /// The zone index.
            pub fn zone(&self) -> Option<&str> {
                self.1.as_deref()
            }

            fn read(text: &str) -> Option<Self> {
                let (address, zone) = parse_zoned(text)?;
                Some(Self(address, zone.map(Box::from)))
            }
        }

        impl From<$std> for $rust {
            fn from(address: $std) -> Self {
                Self(address, None)
            }
        }

        impl Spell for $rust {
            fn spell(&self) -> String {
                match &self.1 {
                    Some(zone) => self.0.spell() + "%" + zone,
                    None => self.0.spell(),
                }
            }
        }

        parsed!($rust = $name);
    )*};
}

zoned!(
    Ipv4Address(Ipv4Addr) = "ipv4-address",
    Ipv6Address(Ipv6Addr) = "ipv6-address",
    IpAddress(IpAddr) = "ip-address"
);

macro_rules! prefixes {
    ($what:literal, $masked:literal: $($rust:ident($std:ty) = $name:literal),*) => {$(
        #[doc = concat!("`", $name, "`: an address and a prefix length. ", $what)]
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $rust($std, u8);

        impl $rust {
            /// `None` if the address has fewer bits than `length`.
            pub fn new(address: $std, length: u8) -> Option<Self> {
                let network = address.network(length)?;
                Some(Self(if $masked { network } else { address }, length))
            }

            /// The address.
            pub fn address(&self) -> $std {
                self.0
            }

            /// The prefix length.
            pub fn length(&self) -> u8 {
                self.1
            }

            fn read(text: &str) -> Option<Self> {
                let (address, length) = parse_prefix(text)?;
                Self::new(address, length)
            }
        }

        impl Spell for $rust {
            fn spell(&self) -> String {
                let mut text = self.0.spell() + "/";
                push_number(&mut text, self.1);
                text
            }
        }

        parsed!($rust = $name);
    )*};
}

prefixes!("The bits past the length are zero.", true:
    Ipv4Prefix(Ipv4Addr) = "ipv4-prefix",
    Ipv6Prefix(Ipv6Addr) = "ipv6-prefix",
    IpPrefix(IpAddr) = "ip-prefix"
);
prefixes!("The bits past the length are kept.", false:
    Ipv4AddressAndPrefix(Ipv4Addr) = "ipv4-address-and-prefix",
    Ipv6AddressAndPrefix(Ipv6Addr) = "ipv6-address-and-prefix",
    IpAddressAndPrefix(IpAddr) = "ip-address-and-prefix"
);

#[cfg(test)]
mod tests {
    use super::*;

    /// As the device has it, which is as the generator has a default.
    fn canonical<T: LeafValue>(text: &str) -> Option<String> {
        let Type::Inet(name, canonical) = T::TYPE else {
            panic!("it is no address");
        };
        assert_eq!(canonical(text), txid_syntax::inet::canonical(name, text));
        canonical(text)
    }

    #[test]
    fn ipv4_is_spelled_as_the_standard_library_does() {
        for octet in 0..=u8::MAX {
            let address = Ipv4Addr::new(octet, 0, !octet, octet);
            assert_eq!(address.spell(), address.to_string());
        }
    }

    #[test]
    fn spellings_of_one_value_have_one_canonical_form() {
        let form = |text: Option<String>| text.unwrap_or_else(|| "refused".into());
        assert_eq!(
            form(canonical::<IpAddress>("FE80:0::01%Eth0")),
            "fe80::1%Eth0"
        );
        assert_eq!(form(canonical::<IpPrefix>("192.0.2.77/24")), "192.0.2.0/24");
        assert_eq!(form(canonical::<IpPrefix>("ffff::/08")), "ff00::/8");
        assert_eq!(form(canonical::<Ipv4Prefix>("1.2.3.4/0")), "0.0.0.0/0");
        assert_eq!(
            form(canonical::<IpAddressAndPrefix>("1.2.3.4/8")),
            "1.2.3.4/8"
        );
        for bad in [
            "1.2.3.4/33",
            "1.2.3.4/08",
            "1.2.3.4/+8",
            "1.2.3.4",
            "::/129",
        ] {
            assert_eq!(form(canonical::<IpPrefix>(bad)), "refused", "{bad}");
        }
        assert_eq!(
            form(canonical::<Ipv6Addr>("::FFFF:001.02.0.000")),
            "::ffff:1.2.0.0"
        );
        assert_eq!(
            form(canonical::<IpPrefix>("::ffff:010.2.3.4/104")),
            "::ffff:10.0.0.0/104"
        );
        for bad in [
            "1.2.3.04",
            "::1%",
            "::1%a b",
            "::0001.2.3.4",
            "::1..2.3",
            "::é.1.2.3",
            "::1.2.3.",
        ] {
            assert_eq!(form(canonical::<IpAddress>(bad)), "refused", "{bad}");
        }
    }
}
