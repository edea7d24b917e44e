//! ietf-restconf-monitoring (RFC 8040 section 9).

use crate::server::{Builder, Implemented};
use crate::{Container, LeafList, Module};

const CAPABILITIES: [&str; 7] = [
    "defaults:1.0?basic-mode=explicit",
    "depth:1.0",
    "fields:1.0",
    "with-defaults:1.0",
    "with-operational-defaults:1.0",
    "with-origin:1.0",
    "yang-patch:1.0",
];

/// Announces what this module implements, unless that has been done.
pub(crate) fn install(builder: &mut Builder) {
    if builder.modules.iter().any(|m| m.name == "ietf-restconf") {
        return;
    }
    builder.modules.extend([
        Implemented::new("ietf-restconf", "2017-01-26", &[]),
        Implemented::new("ietf-restconf-monitoring", "2017-01-26", &[]).yang_1(),
        Implemented::new("ietf-yang-patch", "2017-02-22", &[]),
    ]);
    builder.state(|_, _| {
        let mut root = Root::default();
        let uri = |name| format!("urn:ietf:params:restconf:capability:{name}");
        root.restconf_state.capabilities.capability = CAPABILITIES.map(uri).into_iter().collect();
        Ok(root)
    });
}

#[derive(Module)]
#[yang(name = "ietf-restconf-monitoring", prefix = "rcmon")]
#[yang(revision = "2017-01-26")]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-restconf-monitoring")]
struct IetfRestconfMonitoring;

#[derive(Clone, Default, Container)]
#[yang(module = IetfRestconfMonitoring)]
struct Root {
    #[yang(config = false)]
    restconf_state: Container<RestconfState>,
}

#[derive(Clone, Default, Container)]
struct RestconfState {
    capabilities: Container<Capabilities>,
}

#[derive(Clone, Default, Container)]
struct Capabilities {
    capability: LeafList<String>,
}
