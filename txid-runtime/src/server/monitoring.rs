//! NETCONF monitoring and `get-schema` (RFC 6022).

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::{Builder, Call, Core, Implemented, Output, Transport};
use crate::datastore::Store;
use crate::tree::Branch;
use crate::value::{Element, date_and_time};
use crate::{
    Anydata, Container, Enumeration, Error, ErrorTag, Identityref, LeafList, List, Module,
    Operation,
};

#[derive(Clone, Copy)]
pub(crate) enum Counter {
    InBadHellos,
    InSessions,
    DroppedSessions,
    InRpcs,
    InBadRpcs,
    OutRpcErrors,
    OutNotifications,
}

#[derive(Default)]
pub(crate) struct Counters([AtomicU32; 7]);

impl Counters {
    pub(super) fn add(&self, counter: Counter) {
        self.0[counter as usize].fetch_add(1, Ordering::Relaxed);
    }

    fn get(&self, counter: Counter) -> Option<u32> {
        Some(self.0[counter as usize].load(Ordering::Relaxed))
    }

    fn common(&self) -> CommonCounters {
        CommonCounters {
            in_rpcs: self.get(Counter::InRpcs),
            in_bad_rpcs: self.get(Counter::InBadRpcs),
            out_rpc_errors: self.get(Counter::OutRpcErrors),
            out_notifications: self.get(Counter::OutNotifications),
        }
    }
}

pub(super) fn install(builder: &mut Builder) {
    let module = Implemented::new("ietf-netconf-monitoring", "2010-10-04", &[]);
    builder.modules.push(module.yang_1());
    builder.state(|core, _| Ok(state(core)));
    builder.operation::<GetSchema>(get_schema);
}

fn state(core: &Core) -> Root {
    let mut root = Root::default();
    let state = &mut *root.netconf_state;
    state.capabilities.capability = core.capabilities.iter().cloned().collect();
    let stores = core.stores.state();
    let names = [
        DatastoreType::Running,
        DatastoreType::Candidate,
        DatastoreType::Startup,
    ];
    for (store, name) in Store::ALL.into_iter().zip(names) {
        if stores.root(store).is_ok() {
            state.datastores.datastore.get_or_insert(name).locks =
                stores.lock_on(store).map(|lock| {
                    let global_lock = GlobalLock {
                        locked_by_session: Some(lock.session),
                        locked_time: Some(date_and_time(lock.since)),
                    };
                    let global_lock = global_lock.into();
                    Locks { global_lock }.into()
                });
        }
    }
    for module in core
        .library
        .entries()
        .iter()
        .filter(|module| module.has_text())
    {
        let submodules = module
            .submodules
            .iter()
            .map(|s| (s.name, s.revision.unwrap_or("")));
        for (name, version) in submodules.chain([(module.name, module.revision)]) {
            let schema = state
                .schemas
                .schema
                .get_or_insert((name, version, Format::Yang));
            schema.namespace = Some(module.namespace.to_string());
            schema.location.insert("NETCONF");
        }
    }
    for session in core.sessions.all() {
        let entry = state.sessions.session.get_or_insert(session.id);
        // The leaf is mandatory, and has no identity for a local socket, which stands behind SSH
        // wherever OpenSSH carries it.
        entry.transport =
            (session.transport != Transport::Restconf).then_some(TransportRef::NetconfSsh);
        entry.username = Some(session.user.name().to_owned());
        entry.source_host = session.source_host.map(|host| host.to_string());
        entry.login_time = Some(date_and_time(session.login_time));
        entry.counters = session.counters.common();
    }
    let counters = &core.sessions.counters;
    *state.statistics = Statistics {
        netconf_start_time: Some(date_and_time(core.sessions.since)),
        in_bad_hellos: counters.get(Counter::InBadHellos),
        in_sessions: counters.get(Counter::InSessions),
        dropped_sessions: counters.get(Counter::DroppedSessions),
        counters: counters.common(),
    };
    root
}

fn get_schema(core: &Arc<Core>, call: Call<'_>) -> Result<Output, Error> {
    let input: &GetSchemaInput = call.input.typed();
    let name = input.identifier.as_deref().unwrap_or("").trim();
    let mut texts = core
        .library
        .texts(name, input.version.as_deref().map(str::trim))?;
    texts.retain(|_| matches!(input.format, None | Some(Format::Yang)));
    let text = match &texts[..] {
        [text] => text,
        [] => {
            let message = format!("the device has no YANG text of {name:?} in that version");
            return Err(Error::new(ErrorTag::InvalidValue, message));
        }
        _ => {
            let message = format!("the device has several versions of {name:?}: name one");
            return Err(
                Error::new(ErrorTag::OperationFailed, message).with_app_tag("data-not-unique")
            );
        }
    };
    let data = Some(Anydata(Arc::new(Element::default().with_text(&**text))));
    Ok(Output::of(
        call.operation,
        Branch::new(Box::new(GetSchemaOutput { data })),
    ))
}

#[derive(Module)]
#[yang(
    name = "ietf-netconf-monitoring",
    prefix = "ncm",
    revision = "2010-10-04"
)]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring")]
#[yang(source = crate::schema::table::NO_TEXT)]
struct IetfNetconfMonitoring;

#[derive(Clone, Default, Container)]
#[yang(module = IetfNetconfMonitoring, operation = GetSchema)]
struct Root {
    #[yang(config = false)]
    netconf_state: Container<NetconfState>,
}

#[derive(Clone, Default, Container)]
struct NetconfState {
    capabilities: Container<Capabilities>,
    datastores: Container<Datastores>,
    schemas: Container<Schemas>,
    sessions: Container<Sessions>,
    statistics: Container<Statistics>,
}

#[derive(Clone, Default, Container)]
struct Capabilities {
    capability: LeafList<String>,
}

#[derive(Clone, Default, Container)]
struct Datastores {
    datastore: List<Datastore>,
}

#[derive(Clone, Container)]
struct Datastore {
    #[yang(key)]
    name: DatastoreType,
    locks: Option<Container<Locks>>,
}

#[derive(Clone, Enumeration)]
enum DatastoreType {
    Running,
    Candidate,
    Startup,
}

#[derive(Clone, Default, Container)]
struct Locks {
    global_lock: Container<GlobalLock>,
}

#[derive(Clone, Default, Container)]
struct GlobalLock {
    locked_by_session: Option<u32>,
    locked_time: Option<String>,
}

#[derive(Clone, Default, Container)]
struct Schemas {
    schema: List<Schema>,
}

#[derive(Clone, Container)]
struct Schema {
    #[yang(key)]
    identifier: String,
    #[yang(key)]
    version: String,
    #[yang(key)]
    format: Format,
    namespace: Option<String>,
    location: LeafList<String>,
}

#[derive(Clone, Identityref)]
#[yang(module = IetfNetconfMonitoring, base = "ietf-netconf-monitoring:schema-format")]
enum Format {
    Xsd,
    Yang,
    Yin,
    Rng,
    Rnc,
}

#[derive(Clone, Default, Container)]
struct Sessions {
    session: List<Session>,
}

#[derive(Clone, Container)]
struct Session {
    #[yang(key)]
    session_id: u32,
    transport: Option<TransportRef>,
    username: Option<String>,
    source_host: Option<String>,
    login_time: Option<String>,
    #[yang(flatten)]
    counters: CommonCounters,
}

#[derive(Clone, Identityref)]
#[yang(module = IetfNetconfMonitoring, base = "ietf-netconf-monitoring:transport")]
enum TransportRef {
    NetconfSsh,
}

#[derive(Clone, Default, Container)]
struct Statistics {
    netconf_start_time: Option<String>,
    in_bad_hellos: Option<u32>,
    in_sessions: Option<u32>,
    dropped_sessions: Option<u32>,
    #[yang(flatten)]
    counters: CommonCounters,
}

#[derive(Clone, Default, Container)]
struct CommonCounters {
    in_rpcs: Option<u32>,
    in_bad_rpcs: Option<u32>,
    out_rpc_errors: Option<u32>,
    out_notifications: Option<u32>,
}

#[derive(Operation)]
#[yang(module = IetfNetconfMonitoring, input = GetSchemaInput, output = GetSchemaOutput)]
struct GetSchema;

#[derive(Clone, Default, Container)]
struct GetSchemaInput {
    #[yang(mandatory)]
    identifier: Option<String>,
    version: Option<String>,
    format: Option<Format>,
}

#[derive(Clone, Default, Container)]
struct GetSchemaOutput {
    #[yang(anyxml)]
    data: Option<Anydata>,
}
