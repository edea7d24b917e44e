//! The canonical forms that `txid_runtime::inet` gives addresses and prefixes.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// The canonical form of a text that the patterns of the typedef `name` allow, if the device can
/// read it.
pub(super) fn canonical(name: &str, text: &str) -> Option<String> {
    if !name.ends_with("-prefix") {
        let (address, zone) = text.split_at(text.find('%').unwrap_or(text.len()));
        let readable = zone.strip_prefix('%').is_none_or(|zone| {
            zone.starts_with(char::is_alphanumeric)
                && (zone.chars()).all(|it| it.is_alphanumeric() || "-._~/".contains(it))
        });
        return readable.then_some(format!("{}{zone}", parse(address)?));
    }
    let (address, length) = text.split_once('/')?;
    let (address, length) = (parse(address)?, length.parse::<u32>().ok()?);
    let mask = |bits: u32| {
        Some(
            u128::MAX
                .checked_shl(bits.checked_sub(length)?)
                .unwrap_or(0),
        )
    };
    let network: IpAddr = match address {
        IpAddr::V4(it) => Ipv4Addr::from_bits(it.to_bits() & mask(32)? as u32).into(),
        IpAddr::V6(it) => Ipv6Addr::from_bits(it.to_bits() & mask(128)?).into(),
    };
    let keeps_host = name.ends_with("-and-prefix");
    Some(format!(
        "{}/{length}",
        if keeps_host { address } else { network }
    ))
}

/// The patterns allow leading zeros in the IPv4 part of an IPv6 address, and `std` does not.
fn parse(text: &str) -> Option<IpAddr> {
    match text.rsplit_once(':') {
        Some((head, tail)) if tail.contains('.') => {
            let octets = tail
                .split('.')
                .map(|it| Some(it.parse::<u8>().ok()?.to_string()));
            let octets: Vec<_> = octets.collect::<Option<_>>()?;
            format!("{head}:{}", octets.join(".")).parse().ok()
        }
        _ => text.parse().ok(),
    }
}
