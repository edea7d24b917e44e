//! A router with references of each kind, state data and operations.

use txid_runtime::{Choice, Container, InstanceIdentifier, LeafList, List, Module, Operation};
use txid_runtime::{Sequence, UserOrdered};

pub const NS: &str = r#"xmlns="urn:example:router""#;

#[derive(Module)]
#[yang(name = "router", namespace = "urn:example:router", prefix = "r")]
pub struct Router;

/// Referrers come before their targets, so that the model's order is the wrong one.
#[derive(Clone, Default, Container)]
#[yang(module = Router, operation = Rename)]
pub struct Root {
    pub route: List<Route>,
    pub profile: List<Profile>,
    pub port: List<Port>,
    pub step: List<Step, UserOrdered>,
    pub system: Container<System>,
    #[yang(config = false)]
    pub status: Container<Status>,
    #[yang(config = false)]
    pub uptime: Option<u32>,
}

#[derive(Clone, Container)]
pub struct Route {
    #[yang(key)]
    pub id: u32,
    #[yang(leafref = "/port/name")]
    pub port: Option<String>,
    #[yang(leafref = "/port[name = current()/../port]/unit/id")]
    pub unit: Option<u32>,
    #[yang(leafref = "/port[name = current()/../port]/unit/id")]
    pub spare: LeafList<u32>,
    #[yang(leafref = "/profile/name")]
    pub profile: Option<String>,
    pub watch: Option<InstanceIdentifier>,
}

#[derive(Clone, Container)]
pub struct Profile {
    #[yang(key)]
    pub name: String,
    #[yang(leafref = "/port/name")]
    pub port: Option<String>,
}

#[derive(Clone, Container)]
#[yang(operation = Reset)]
pub struct Port {
    #[yang(key)]
    pub name: String,
    pub mtu: Option<u16>,
    pub unit: List<Unit>,
    #[yang(config = false, range = "0..100")]
    pub load: Option<u8>,
    #[yang(config = false)]
    pub counters: Container<Counters>,
}

#[derive(Clone, Container)]
pub struct Unit {
    #[yang(key)]
    pub id: u32,
}

#[derive(Clone, Default, Container)]
pub struct Counters {
    pub frames: Option<u64>,
}

#[derive(Clone, Container)]
pub struct Step {
    #[yang(key)]
    pub id: u32,
    #[yang(leafref = "/step/id")]
    pub next: Option<u32>,
}

#[derive(Clone, Default, Container)]
pub struct System {
    pub name: Option<String>,
    #[yang(choice, default = "manual")]
    pub time: Option<Time>,
}

#[derive(Clone, Choice)]
pub enum Time {
    Manual(Container<Manual>),
    Server(String),
}

#[derive(Clone, Default, Container)]
pub struct Manual {
    #[yang(default = "1")]
    pub offset: Option<i8>,
}

#[derive(Clone, Default, Container)]
pub struct Status {
    pub peer: List<Peer>,
    pub alarm: List<Alarm, Sequence>,
}

#[derive(Clone, Container)]
#[yang(operation = Kick)]
pub struct Peer {
    #[yang(key)]
    pub host: String,
    #[yang(key)]
    pub id: u16,
    pub age: Option<u32>,
}

#[derive(Clone, Default, Container)]
pub struct Alarm {
    pub text: Option<String>,
}

#[derive(Operation)]
#[yang(module = Router)]
pub struct Reset;

#[derive(Operation)]
#[yang(module = Router)]
pub struct Kick;

#[derive(Operation)]
#[yang(module = Router, input = RenameInput, output = RenameOutput)]
pub struct Rename;

#[derive(Clone, Default, Container)]
pub struct RenameInput {
    #[yang(mandatory)]
    pub name: Option<String>,
    #[yang(default = "1")]
    pub times: Option<u8>,
    #[yang(leafref = "/port/name")]
    pub port: Option<String>,
    #[yang(must = "not(/uptime = 7)")]
    pub early: Option<bool>,
}

#[derive(Clone, Default, Container)]
pub struct RenameOutput {
    #[yang(mandatory, length = "1..8")]
    pub name: Option<String>,
}
