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

use super::builtin::leaf_value;
use super::{LeafValue, ParseValueError, Value, excerpt};
use crate::schema::table::Type;

fn canonical<T: FromStr + Spell>(text: &str) -> Option<String> {
    text.parse::<T>().ok().map(|value| value.spell())
}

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
            $rust, Type::Inet($name, canonical::<$rust>),
            address => Value::Text(address.spell().into()),
            Value::Text(text) => text.parse().ok()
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
                let (address, zone) = match text.split_once('%') {
                    Some((address, zone)) => (address, Some(zone)),
                    None => (text, None),
                };
                let valid = zone.is_none_or(is_zone);
                valid.then_some(Self(address.parse().ok()?, zone.map(Box::from)))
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

/// What any revision of the module allows: letters and digits, and since RFC 9911 the other
/// characters of interface names.
fn is_zone(zone: &str) -> bool {
    let mut rest = zone.chars();
    rest.next().is_some_and(char::is_alphanumeric)
        && rest.all(|c| c.is_alphanumeric() || matches!(c, '-' | '.' | '_' | '~' | '/'))
}

zoned!(
    Ipv4Address(Ipv4Addr) = "ipv4-address",
    Ipv6Address(Ipv6Addr) = "ipv6-address",
    IpAddress(IpAddr) = "ip-address"
);

trait Family: Sized {
    /// The address with all but its first `length` bits cleared, if it has that many.
    fn network(self, length: u8) -> Option<Self>;
}

macro_rules! family {
    ($($std:ty: $bits:ty),*) => {$(
        impl Family for $std {
            fn network(self, length: u8) -> Option<Self> {
                let host_bits = <$bits>::BITS.checked_sub(length.into())?;
                let mask = <$bits>::MAX.checked_shl(host_bits).unwrap_or(0);
                Some(Self::from_bits(self.to_bits() & mask))
            }
        }
    )*};
}

family!(Ipv4Addr: u32, Ipv6Addr: u128);

impl Family for IpAddr {
    fn network(self, length: u8) -> Option<Self> {
        match self {
            Self::V4(address) => address.network(length).map(Self::V4),
            Self::V6(address) => address.network(length).map(Self::V6),
        }
    }
}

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
                let (address, length) = text.split_once('/')?;
                // The patterns allow one leading zero, for IPv6 and below 10 only.
                let longest = if address.contains(':') { 2 } else { 1 };
                let padded = length.starts_with('0') && length.len() > longest;
                if padded || !length.bytes().all(|byte| byte.is_ascii_digit()) {
                    return None;
                }
                Self::new(address.parse().ok()?, length.parse().ok()?)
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
        for bad in ["1.2.3.04", "::1%", "::1%a b"] {
            assert_eq!(form(canonical::<IpAddress>(bad)), "refused", "{bad}");
        }
    }
}
