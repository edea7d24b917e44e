//! The lexical forms of the address and prefix types of ietf-inet-types.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// The addresses of IPv4, of IPv6 or of both.
pub trait Family: Sized {
    /// Reads an address without a zone.
    fn read(text: &str) -> Option<Self>;

    /// The address with all but its first `length` bits cleared, if it has that many.
    fn network(self, length: u8) -> Option<Self>;
}

impl Family for Ipv4Addr {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn network(self, length: u8) -> Option<Self> {
        let mask = u32::MAX.checked_shl(u32::BITS.checked_sub(length.into())?);
        Some(Self::from_bits(self.to_bits() & mask.unwrap_or(0)))
    }
}

impl Family for Ipv6Addr {
    fn read(text: &str) -> Option<Self> {
        let Some((head, tail)) = text.rsplit_once(':').filter(|it| it.1.contains('.')) else {
            return text.parse().ok();
        };
        // The patterns allow leading zeros in the IPv4 part, and `std` does not.
        let mut plain = format!("{head}:");
        for octet in tail.split_inclusive('.') {
            let digits = octet.trim_end_matches('.');
            let zeros = digits.len() - digits.trim_start_matches('0').len();
            let last = digits.len().checked_sub(1).filter(|&last| last < 3)?;
            plain.push_str(&octet[zeros.min(last)..]);
        }
        plain.parse().ok()
    }

    fn network(self, length: u8) -> Option<Self> {
        let mask = u128::MAX.checked_shl(u128::BITS.checked_sub(length.into())?);
        Some(Self::from_bits(self.to_bits() & mask.unwrap_or(0)))
    }
}

impl Family for IpAddr {
    fn read(text: &str) -> Option<Self> {
        (Ipv4Addr::read(text).map(Self::V4)).or_else(|| Ipv6Addr::read(text).map(Self::V6))
    }

    fn network(self, length: u8) -> Option<Self> {
        match self {
            Self::V4(address) => address.network(length).map(Self::V4),
            Self::V6(address) => address.network(length).map(Self::V6),
        }
    }
}

/// Reads an address, and the zone after its `%`.
pub fn parse_zoned<A: Family>(text: &str) -> Option<(A, Option<&str>)> {
    match text.split_once('%') {
        Some((address, zone)) => is_zone(zone).then_some((A::read(address)?, Some(zone))),
        None => Some((A::read(text)?, None)),
    }
}

/// What any revision of the module allows: letters and digits, and since RFC 9911 the other
/// characters of interface names.
fn is_zone(zone: &str) -> bool {
    let mut rest = zone.chars();
    rest.next().is_some_and(char::is_alphanumeric)
        && rest.all(|c| c.is_alphanumeric() || matches!(c, '-' | '.' | '_' | '~' | '/'))
}

/// Reads an address and a prefix length, which may be too long for it.
pub fn parse_prefix<A: Family>(text: &str) -> Option<(A, u8)> {
    let (address, length) = text.split_once('/')?;
    // The patterns allow one leading zero, for IPv6 and below 10 only.
    let longest = if address.contains(':') { 2 } else { 1 };
    let padded = length.starts_with('0') && length.len() > longest;
    if padded || !length.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some((A::read(address)?, length.parse().ok()?))
}

/// The canonical form of a text that the patterns of the typedef `name` allow.
pub fn canonical(name: &str, text: &str) -> Option<String> {
    if name.ends_with("-prefix") {
        let (address, length) = parse_prefix::<IpAddr>(text)?;
        let (network, keeps_host) = (address.network(length)?, name.ends_with("-and-prefix"));
        let address = if keeps_host { address } else { network };
        return Some(format!("{address}/{length}"));
    }
    Some(match parse_zoned::<IpAddr>(text)? {
        (address, Some(zone)) => format!("{address}%{zone}"),
        (address, None) => address.to_string(),
    })
}
