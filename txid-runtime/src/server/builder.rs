//! How the features of a server are put together.

use std::any::TypeId;
use std::sync::Arc;

use super::library::{Implemented, Library};
use super::{Core, Ending, Limits, Session, Sessions, User};
use crate::codec::Encoder;
use crate::datastore::{self, Access, Actor, Stores};
use crate::filter::{Read, Selection};
use crate::schema::table::Table;
use crate::schema::{Node, Path, Schema};
use crate::tree::{Branch, View};
use crate::{Error, ErrorTag, InteriorNode, Operation};

/// One invocation of an rpc or action.
pub(crate) struct Call<'a> {
    pub session: &'a Arc<Session>,
    pub actor: &'a Actor,
    /// The node that an action is on; empty for an rpc.
    pub parent: Path,
    pub operation: Node,
    pub input: Branch,
}

type Parameters = Box<dyn FnOnce(&mut dyn Encoder)>;

/// What an operation gives back.
#[derive(Default)]
pub(crate) struct Output {
    /// Writes the output parameters. Without it the reply is a plain `ok`.
    pub parameters: Option<Parameters>,
    /// Runs once the reply is on its way, and so before anything that it sends.
    pub after_reply: Option<Box<dyn FnOnce() + Send>>,
}

impl Output {
    /// The output of `operation`, from its struct.
    pub(crate) fn of(operation: Node, output: Branch) -> Self {
        let node = operation.child_at(1);
        if View::new(node, &output).is_empty() {
            return Self::default();
        }
        Self::written(move |encoder| {
            Read::default().write(View::new(node, &output), &Selection::everything(), encoder);
        })
    }

    pub(crate) fn written(write: impl FnOnce(&mut dyn Encoder) + 'static) -> Self {
        Self {
            parameters: Some(Box::new(write)),
            after_reply: None,
        }
    }
}

/// A read of state data.
pub(crate) struct StateRequest<'a> {
    pub actor: &'a Actor,
    /// No more than this is going to be read.
    pub selection: &'a Selection,
    pub query: &'a super::Query,
}

impl StateRequest<'_> {
    /// Whether anything is selected in the root at this place among the schema's parts.
    pub(crate) fn selects_part(&self, part: usize) -> bool {
        let mut selected = self.selection.children.keys();
        self.selection.whole || selected.any(|node| node.route.first() == Some(&(part as u16)))
    }
}

pub(super) type Handler = dyn Fn(&Arc<Core>, Call<'_>) -> Result<Output, Error> + Send + Sync;

/// Adds state data to a root that starts as a copy of running.
pub(super) type Provider =
    Box<dyn Fn(&Core, &StateRequest<'_>, &mut Branch) -> Result<(), Error> + Send + Sync>;

/// Gives a user's rights, or `None` if they may do anything.
pub(super) type AccessSource = Box<dyn Fn(&Core, &User) -> Option<Arc<dyn Access>> + Send + Sync>;

/// Hears that a session has started, or why it has ended.
pub(super) type SessionHook = Box<dyn Fn(&Core, &Session, Option<Ending>) + Send + Sync>;

type Starter = Box<dyn FnOnce(&Arc<Core>) -> Result<(), Error> + Send>;

/// Gives the lists that its providers add entries to.
type Planner = Box<dyn FnOnce(&'static Schema) -> Result<Vec<Node>, Error> + Send>;

#[derive(Default)]
pub(crate) struct Builder {
    /// The roots that make up the schema: the firmware's, then the server's own.
    pub parts: Vec<&'static Table>,
    pub datastore: datastore::Options,
    pub limits: Limits,
    #[cfg(feature = "push")]
    pub push: Arc<crate::push::Publisher>,
    /// For NETCONF's hello, besides those of the base protocol.
    pub capabilities: Vec<String>,
    /// The standard modules that the server implements, for the YANG library.
    pub modules: Vec<Implemented>,
    pub providers: Vec<Provider>,
    pub access: Option<AccessSource>,
    pub on_session: Vec<SessionHook>,
    /// Runs before the datastores boot, so that a failure leaves no trace.
    pub planner: Option<Planner>,
    /// Run once the datastores have booted, before anything is served.
    pub on_start: Vec<Starter>,
    operations: Vec<(TypeId, &'static str, Arc<Handler>)>,
}

impl Builder {
    /// Handles each rpc or action of the schema that is the Rust type `O`.
    pub(crate) fn operation<O: Operation>(
        &mut self,
        handler: impl Fn(&Arc<Core>, Call<'_>) -> Result<Output, Error> + Send + Sync + 'static,
    ) {
        let name = std::any::type_name::<O>();
        self.operations
            .push((TypeId::of::<O>(), name, Arc::new(handler)));
    }

    /// Adds a root of the server's own that is all state data, made anew for each read of it.
    pub(crate) fn state<T: InteriorNode>(
        &mut self,
        provide: impl Fn(&Core, &StateRequest<'_>) -> Result<T, Error> + Send + Sync + 'static,
    ) {
        let part = self.parts.len();
        self.parts.push(T::table());
        self.providers.push(Box::new(move |core, request, root| {
            if request.selects_part(part) {
                root.parts_mut()[part] = Branch::new(Box::new(provide(core, request)?));
            }
            Ok(())
        }));
    }

    /// See [`Stores::boot`] for `ready`.
    pub(crate) fn build(
        mut self,
        ready: &mut dyn FnMut() -> Result<(), Error>,
    ) -> Result<Arc<Core>, Error> {
        super::library::install(&mut self);
        super::monitoring::install(&mut self);
        let schema = Schema::of(&self.parts)?;
        let mut operations = std::collections::BTreeMap::new();
        for (type_id, name, handler) in self.operations {
            let nodes: Vec<_> = schema.nodes_of(type_id).collect();
            if nodes.is_empty() {
                let message = format!("{name} has a handler, but is no operation of this device");
                return Err(Error::new(ErrorTag::OperationFailed, message));
            }
            operations.extend(nodes.into_iter().map(|node| (node, handler.clone())));
        }
        let extended = self.planner.map_or(Ok(Vec::new()), |plan| plan(schema))?;
        let library = Library::new(schema, self.modules, self.datastore.startup);
        self.capabilities.extend(library.capabilities());
        #[cfg(feature = "restconf")]
        let dates = super::dates::Dates::new(self.datastore.clock.clone());
        let stores = Stores::boot(schema, self.datastore, ready)?;
        let core = Arc::new(Core {
            #[cfg(feature = "restconf")]
            dates: dates.after(stores.earlier_stamp),
            #[cfg(feature = "push")]
            push: self.push,
            stores,
            limits: self.limits,
            sessions: Sessions::new(),
            capabilities: self.capabilities,
            library,
            extended,
            operations,
            providers: self.providers,
            access: self.access,
            on_session: self.on_session,
        });
        self.on_start
            .into_iter()
            .try_for_each(|start| start(&core))?;
        Ok(core)
    }
}
