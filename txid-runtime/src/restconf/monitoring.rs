//! ietf-restconf-monitoring (RFC 8040 section 9).

use super::ROOT;
use crate::server::{Builder, Implemented};
use crate::tree::Branch;
use crate::{Container, InteriorNode, LeafList, List, Module};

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
    if builder
        .modules
        .iter()
        .any(|m| m.name == "ietf-restconf-monitoring")
    {
        return;
    }
    builder.modules.extend([
        Implemented::new("ietf-restconf", "2017-01-26", &[]),
        Implemented::new("ietf-restconf-monitoring", "2017-01-26", &[]).yang_1(),
        Implemented::new("ietf-yang-patch", "2017-02-22", &[]),
    ]);
    // NETCONF cannot know the server's address, so it gets locations that are relative.
    builder.state(|_, _| Ok(state(&str::to_owned)));
}

/// Makes the module's name known whether or not RESTCONF is served. An access rule may name it, and
/// has to load with any listeners.
pub(crate) fn reserve(builder: &mut Builder) {
    #[derive(Module)]
    #[yang(name = "ietf-restconf-monitoring", prefix = "rcmon", import_only)]
    #[yang(revision = "2017-01-26", yang_version = "1")]
    #[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-restconf-monitoring")]
    #[yang(source = crate::schema::table::NO_TEXT)]
    struct Reserved;

    #[derive(Clone, Default, Container)]
    #[yang(modules(Reserved))]
    struct Nothing {}

    builder
        .parts
        .push(<Nothing as crate::InteriorNode>::table());
}

/// Gives the streams their URLs, if `root` holds them.
pub(super) fn locate(root: &mut Branch, url: &dyn Fn(&str) -> String) {
    root.refill_part(|| state(url));
}

fn state(url: &dyn Fn(&str) -> String) -> Root {
    let mut root = Root::default();
    let state = &mut *root.restconf_state;
    let names = CAPABILITIES
        .into_iter()
        .chain(cfg!(feature = "push").then_some("filter:1.0"));
    let uris = names.map(|name| format!("urn:ietf:params:restconf:capability:{name}"));
    state.capabilities.capability = uris.collect();
    if cfg!(feature = "push") {
        let stream = state.streams.stream.get_or_insert("NETCONF");
        for encoding in ["json", "xml"] {
            let location = url(&format!("{ROOT}/streams/NETCONF/{encoding}"));
            stream.access.get_or_insert(encoding).location = Some(location);
        }
    }
    root
}

impl Branch {
    /// For a root: makes the part that is a `T` anew, if a provider has filled it. Txids stay.
    pub(crate) fn refill_part<T: InteriorNode>(&mut self, make: impl FnOnce() -> T) {
        let is_filled = |part: &Self| {
            part.downcast::<T>().is_some() && !part.is_same(Self::empty_of(T::table()))
        };
        if let Some(part) = self.parts().iter().position(is_filled) {
            let (txid, leaf_txids) = (self.txid(), self.leaf_txids().to_vec());
            self.parts_mut()[part] = Self::new(Box::new(make()));
            self.stamp(txid, leaf_txids);
        }
    }
}

#[derive(Module)]
#[yang(name = "ietf-restconf-monitoring", prefix = "rcmon")]
#[yang(revision = "2017-01-26")]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-restconf-monitoring")]
#[yang(source = crate::schema::table::NO_TEXT)]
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
    streams: Container<Streams>,
}

#[derive(Clone, Default, Container)]
struct Streams {
    stream: List<Stream>,
}

#[derive(Clone, Container)]
struct Stream {
    #[yang(key)]
    name: String,
    description: Option<String>,
    #[yang(default = "false")]
    replay_support: Option<bool>,
    access: List<Access>,
}

#[derive(Clone, Container)]
struct Access {
    #[yang(key)]
    encoding: String,
    location: Option<String>,
}

#[derive(Clone, Default, Container)]
struct Capabilities {
    capability: LeafList<String>,
}
