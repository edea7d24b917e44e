//! A small hand-written model, and a device on it, for the test binaries to share.

// Each test binary uses its own part of this.
#![allow(dead_code)]

use txid_runtime::inet::IpPrefix;
use txid_runtime::{
    Anydata, Choice, Container, Device, Empty, Enumeration, Identityref, InstanceIdentifier,
    InteriorNode, LeafList, List, Module, Server, Union, User, UserOrdered, Versioned,
};
use txid_testkit::Client;

pub const NS: &str = "urn:example:box";

#[derive(Module)]
#[yang(name = "box", namespace = "urn:example:box", prefix = "b")]
pub struct BoxModule;

#[derive(Clone, Debug, Default, PartialEq, Container)]
#[yang(module = BoxModule)]
pub struct Root {
    pub system: Versioned<System>,
    pub links: Versioned<Links>,
    pub firewall: Versioned<Firewall>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct System {
    #[yang(versioned, pattern = "[a-z]+")]
    pub name: Option<String>,
    pub banner: Option<String>,
    #[yang(default = "false")]
    pub tracing: Option<bool>,
    pub dns: LeafList<String, UserOrdered>,
    pub clock: Option<Versioned<Clock>>,
    pub favourite: Option<InstanceIdentifier>,
    pub extra: Option<Anydata>,
    #[yang(config = false)]
    pub uptime: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Clock {
    #[yang(mandatory)]
    pub server: Option<String>,
    #[yang(default = "6")]
    pub poll: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Links {
    #[yang(versioned)]
    pub link: List<Link>,
}

#[derive(Clone, Debug, PartialEq, Container)]
pub struct Link {
    #[yang(key)]
    pub name: String,
    #[yang(range = "68..9216", default = "1500")]
    pub mtu: Option<u16>,
    pub kind: Option<LinkKind>,
    pub speed: Option<Speed>,
    #[yang(when = "/system/tracing = 'true'", default = "0")]
    pub trace_level: Option<u8>,
    #[yang(choice)]
    pub addressing: Option<Addressing>,
    pub queue: Container<Queue>,
    #[yang(config = false)]
    pub counters: Container<Counters>,
}

#[derive(Clone, Copy, Debug, PartialEq, Identityref)]
#[yang(module = BoxModule, base = "box:link-kind")]
pub enum LinkKind {
    Wired,
    Radio,
}

#[derive(Clone, Debug, PartialEq, Union)]
pub enum Speed {
    Megabits(u32),
    Named(String),
}

#[derive(Clone, Debug, PartialEq, Choice)]
pub enum Addressing {
    Fixed {
        address: Option<String>,
        route: LeafList<IpPrefix>,
    },
    #[yang(presence)]
    Leased(Versioned<Leased>),
    Unnumbered(Empty),
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Leased {
    pub client_id: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Queue {
    #[yang(default = "64")]
    pub depth: Option<u16>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Counters {
    pub packets: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
pub struct Firewall {
    #[yang(versioned)]
    pub rule: List<Rule, UserOrdered>,
}

#[derive(Clone, Debug, PartialEq, Container)]
pub struct Rule {
    #[yang(key)]
    pub name: String,
    pub verdict: Option<Verdict>,
    #[yang(leafref = "/links/link/name")]
    pub link: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Enumeration)]
pub enum Verdict {
    Pass,
    Block,
}

/// A top-level element of the model, in its namespace. `start` is its name and any attributes.
pub fn top(start: &str, content: &str) -> String {
    let name = start.split(' ').next().unwrap();
    format!(r#"<{start} xmlns="{NS}" xmlns:b="{NS}">{content}</{name}>"#)
}

/// One link, with `attributes` on its element.
pub fn link(name: &str, attributes: &str, content: &str) -> String {
    top(
        "links",
        &format!("<link {attributes}><name>{name}</name>{content}</link>"),
    )
}

/// A session of the recovery user.
pub fn connect<R: InteriorNode + Default>(server: &Server<R>) -> Client {
    connect_as(server, User::recovery("admin"))
}

pub fn connect_as<R: InteriorNode + Default>(server: &Server<R>, user: User) -> Client {
    let server = server.clone();
    Client::served_by(move |input, output| server.serve_netconf(user, input, output).unwrap())
}

/// Starts a device with two links and two rules, and a session with it.
pub fn start(device: Device<Root>) -> (Server<Root>, Client) {
    let server = device.start().unwrap();
    let filled = server.datastore().edit(|root| {
        root.system.name = Some("edge".into());
        root.links.link.get_or_insert("a").mtu = Some(900);
        root.links.link.get_or_insert("b").kind = Some(LinkKind::Radio);
        root.firewall.rule.get_or_insert("r1").verdict = Some(Verdict::Pass);
        root.firewall.rule.get_or_insert("r2").verdict = Some(Verdict::Block);
        Ok(())
    });
    filled.unwrap();
    let client = connect(&server);
    (server, client)
}
