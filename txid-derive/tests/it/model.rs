//! A hand-written model that uses every derive and nearly every option.

use std::net::Ipv4Addr;

use txid_runtime::inet::IpPrefix;
use txid_runtime::{
    Anydata, Bits, Choice, Container, Decimal64, Empty, Enumeration, Identityref,
    InstanceIdentifier, LeafList, List, Module, Operation, Sequence, Typedef, Union, UserOrdered,
    Versioned, XPath,
};

/// A switch.
///
/// It has "ports", and a \ in its description.
#[derive(Module)]
#[yang(
    namespace = "urn:example:switch",
    prefix = "sw",
    revision = "2024-02-29"
)]
#[yang(feature = "jumbo")]
pub struct Switch;

/// Adds to the switch.
#[derive(Module)]
#[yang(name = "switch-poe", namespace = "urn:example:poe", prefix = "sw")]
pub struct Poe;

#[derive(Clone, Debug, Default, PartialEq, Container)]
#[yang(module = Switch, modules(Switch, Poe), operation = Reboot, notification = Overheated)]
pub struct Root {
    /// The ports.
    pub ports: Versioned<Ports>,
    #[yang(flatten)]
    pub system: System,
}

const HOST: &str = "[a-z][a-z0-9-]*";

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct System {
    #[yang(length = "1..63", pattern = HOST, pattern("xml.*", invert_match), default = "switch")]
    #[yang(versioned)]
    pub hostname: Option<String>,
    #[yang(default = "192.0.2.1", default = "192.0.2.2", max_elements = 3)]
    pub dns: LeafList<Ipv4Addr, UserOrdered>,
    #[yang(default_deny_all)]
    pub secret: Option<Vec<u8>>,
    #[yang(require_instance = false)]
    pub watch: Option<InstanceIdentifier>,
    pub select: Option<XPath>,
    pub extra: Option<Anydata>,
    #[yang(anyxml)]
    pub banner: Option<Anydata>,
    #[yang(unique = "next-hop metric")]
    pub route: List<Route, UserOrdered>,
    #[yang(config = false)]
    pub log: List<Line, Sequence>,
}

#[derive(Clone, Debug, PartialEq, Container)]
pub struct Route {
    #[yang(key)]
    pub table: u8,
    #[yang(key)]
    pub prefix: IpPrefix,
    #[yang(leafref = "/switch:ports/port/name", mandatory)]
    pub next_hop: Option<String>,
    pub metric: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Line {
    pub text: Option<String>,
    pub codes: LeafList<i8, Sequence>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Ports {
    #[yang(versioned)]
    pub port: List<Port>,
}

/// One port.
#[derive(Clone, Debug, PartialEq, Container)]
#[yang(operation = Reset)]
pub struct Port {
    /// As on the panel.
    #[yang(key)]
    pub name: String,
    #[yang(range("68..9216", error_message = "it's \"odd\"", error_app_tag = "mtu"))]
    #[yang(default = "1500", units = "octets")]
    pub mtu: Option<u16>,
    #[yang(default = "switch:copper")]
    pub r#type: Option<Medium>,
    #[yang(
        default = "auto",
        must = ". != 'auto' or derived-from-or-self(../type, 'switch:copper')"
    )]
    pub speed: Option<Speed>,
    #[yang(default = "up")]
    pub flags: Option<Flags>,
    #[yang(range = "10..max")]
    pub load_: Option<Percent>,
    #[yang(choice, default = "static")]
    pub addressing: Option<Addressing>,
    #[yang(module = Poe, parent_when = "switch:type = 'switch:copper'")]
    pub power: Option<Container<Power>>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Power {
    #[yang(range = "0.5..90", when = "../../switch:mtu > 100")]
    pub watts: Option<Decimal64<1>>,
}

#[derive(Clone, Debug, PartialEq, Choice)]
pub enum Addressing {
    /// Set by hand.
    Static {
        address: Option<Ipv4Addr>,
        #[yang(choice)]
        subnet: Option<Subnet>,
    },
    /// Leased.
    #[yang(presence)]
    Dhcp(Versioned<Dhcp>),
    Borrowed(LeafList<String>),
    #[yang(module = Poe)]
    Off(Empty),
    #[yang(when = "mtu > 100")]
    Unset,
}

#[derive(Clone, Debug, PartialEq, Choice)]
pub enum Subnet {
    #[yang(range = "0..32")]
    PrefixLength(u8),
    Netmask(Ipv4Addr),
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Dhcp {
    pub client_id: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Identityref)]
#[yang(module = Switch, base = "switch:medium")]
pub enum Medium {
    Copper,
    Fibre,
    #[yang(base = "switch:fibre")]
    SingleMode,
    #[yang(module = Poe, name = "powered", base = "switch:copper")]
    PoweredCopper,
}

#[derive(Clone, Copy, Debug, PartialEq, Identityref)]
#[yang(base = "switch:unused")]
pub enum Nothing {}

#[derive(Clone, Copy, Debug, PartialEq, Enumeration)]
pub enum Named {
    Auto,
    #[yang(name = "10G", value = 7)]
    TenGig,
    #[yang(value = -3)]
    HalfDuplex,
    Err,
}

#[derive(Clone, Debug, PartialEq, Union)]
pub enum Speed {
    #[yang(range = "1..5")]
    Step(u8),
    Megabits(u32),
    Named(Named),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Bits)]
pub struct Flags {
    #[yang(name = "mcast", position = 4)]
    pub multicast: bool,
    #[yang(position = 0)]
    pub up: bool,
    pub no_arp: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Typedef)]
#[yang(range = "0..100")]
pub struct Percent(pub u8);

/// Starts again.
#[derive(Operation)]
#[yang(default_deny_all)]
pub struct Reboot;

#[derive(Operation)]
#[yang(input = ResetInput, output = ResetOutput)]
pub struct Reset;

#[derive(Clone, Debug, Default, PartialEq, Container)]
#[yang(must = "delay < 60")]
pub struct ResetInput {
    #[yang(default = "0")]
    pub delay: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct ResetOutput {
    pub done: Option<bool>,
    pub cause: Option<Nothing>,
}

/// It is too hot.
#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Overheated {
    pub celsius: Option<i16>,
}
