//! Constraints in the shapes that published modules have.

use crate::xpath::tests::model::{M, Medium};
use crate::{Choice, Container, InstanceIdentifier, LeafList, List, Operation, Union, UserOrdered};

#[derive(Clone, Default, Container)]
#[yang(module = M, operation = Ping)]
pub(super) struct Network {
    system: Container<System>,
    #[yang(unique = "slot", unique = "place/rack place/row")]
    port: List<Port>,
    route: List<Route>,
    acl: List<Acl>,
}

#[derive(Clone, Default, Container)]
struct System {
    #[yang(default = "false")]
    metering: Option<bool>,
    // Each depends on the one after it.
    #[yang(when = "../second = 'a'")]
    third: Option<String>,
    #[yang(when = "../metering = 'true'", default = "a")]
    second: Option<String>,
    #[yang(when = "not(../second)")]
    legacy: Option<String>,
    #[yang(must("not(low > high)", error_message = "crossed", error_app_tag = "limits"))]
    limits: Container<Limits>,
    ntp: Option<Container<Ntp>>,
    #[yang(max_elements = 2, leafref = "/port/name")]
    uplink: LeafList<String>,
    watched: Option<InstanceIdentifier>,
    #[yang(must = "not(deref(.)/../medium = 'm:copper')")]
    spare: Option<Backup>,
    #[yang(must = "count(/route) <= .")]
    max_routes: Option<u8>,
    #[yang(config = false)]
    sensor: LeafList<String>,
}

#[derive(Clone, Default, Container)]
struct Limits {
    low: Option<u8>,
    #[yang(default = "2")]
    high: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Ntp {
    #[yang(min_elements = 1, when = "../../metering = 'true'")]
    server: LeafList<String>,
    #[yang(choice, mandatory)]
    source: Option<Source>,
}

#[derive(Clone, Choice)]
enum Source {
    Local(bool),
    Remote {
        #[yang(mandatory)]
        address: Option<String>,
        vrf: Option<String>,
    },
}

#[derive(Clone, Container)]
#[yang(operation = Reset)]
struct Port {
    #[yang(key)]
    name: String,
    slot: Option<u32>,
    place: Container<Place>,
    medium: Option<Medium>,
    #[yang(when = "derived-from-or-self(../medium, 'm:fibre')")]
    wavelength: Option<u8>,
    #[yang(when = "/system/metering = 'true'", default = "false")]
    tracing: Option<bool>,
    #[yang(parent_when = "medium = 'm:single-mode'")]
    laser: Container<Laser>,
    unit: List<Unit>,
    #[yang(leafref = "/acl/name")]
    acl: Option<String>,
    #[yang(leafref = "/acl/ace/name")]
    any_ace: Option<String>,
}

#[derive(Clone, Default, Container)]
struct Place {
    rack: Option<u8>,
    #[yang(default = "1")]
    row: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Laser {
    #[yang(mandatory, when = "../../slot = 3")]
    class: Option<u8>,
}

#[derive(Clone, Container)]
struct Unit {
    #[yang(key)]
    id: u8,
    #[yang(leafref = "../../unit/id")]
    parent: Option<u8>,
}

#[derive(Clone, Container)]
struct Route {
    #[yang(key)]
    prefix: String,
    #[yang(leafref = "/port/name", must = "not(deref(.)/../medium = 'm:copper')")]
    via: Option<String>,
    #[yang(leafref = "/port[name = current()/../via]/unit/id")]
    unit: Option<u8>,
    #[yang(
        when = "/port[name = current()/../via]/tracing = 'true'",
        default = "1"
    )]
    sampling: Option<u8>,
    backup: Option<Backup>,
}

#[derive(Clone, Union)]
enum Backup {
    #[yang(leafref = "/port/slot")]
    Slot(u32),
    #[yang(leafref = "/port/name")]
    Name(String),
}

#[derive(Clone, Container)]
struct Acl {
    #[yang(key)]
    name: String,
    r#type: Option<Medium>,
    ace: List<Ace, UserOrdered>,
}

#[derive(Clone, Container)]
struct Ace {
    #[yang(key)]
    name: String,
    #[yang(choice)]
    layer: Option<Layer>,
}

#[derive(Clone, Choice)]
enum Layer {
    #[yang(when = "derived-from-or-self(/acl/type, 'm:copper')")]
    Electric(Container<Limits>),
    #[yang(when = "derived-from-or-self(/acl/type, 'm:fibre')")]
    Optical(Container<Limits>),
}

#[derive(Operation)]
#[yang(module = M, input = PingInput)]
pub(super) struct Ping;

#[derive(Clone, Default, Container)]
#[yang(must = "/ping/count < 5")]
pub(super) struct PingInput {
    #[yang(mandatory, leafref = "/port/name")]
    port: Option<String>,
    #[yang(default = "3")]
    count: Option<u8>,
    #[yang(when = "../count > 3", default = "9")]
    interval: Option<u8>,
}

#[derive(Operation)]
#[yang(input = ResetInput)]
pub(super) struct Reset;

#[derive(Clone, Default, Container)]
pub(super) struct ResetInput {
    #[yang(leafref = "../../unit/id")]
    unit: Option<u8>,
    #[yang(leafref = "/system/sensor")]
    sensor: Option<String>,
}
