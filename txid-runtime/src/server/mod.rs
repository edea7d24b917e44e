//! What the protocols share: sessions, access control, reads, operations and subscriptions.
//!
//! Each feature of the server installs itself in a [`Builder`].

mod builder;
pub(crate) mod datastores;
#[cfg(feature = "restconf")]
pub(crate) mod dates;
mod library;
mod limits;
mod monitoring;
mod read;
mod session;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use builder::{Builder, Call, Output, StateRequest};
pub(crate) use library::Implemented;
pub use limits::Limits;
pub(crate) use monitoring::Counter;
pub(crate) use read::{DatastoreName, Filter, Query, Reading};
pub use session::User;
pub(crate) use session::{Ending, Link, Permit, Session, Sessions, Transport};

use crate::datastore::{Actor, Stores};
use crate::schema::{Node, Path, Schema};
use crate::tree::Branch;
use crate::{Error, ErrorTag};

/// One running device.
pub(crate) struct Core {
    #[cfg(feature = "restconf")]
    pub dates: dates::Dates,
    #[cfg(feature = "push")]
    pub push: Arc<crate::push::Publisher>,
    pub stores: Arc<Stores>,
    pub limits: Limits,
    pub sessions: Sessions,
    /// What NETCONF's hello announces.
    pub capabilities: Vec<String>,
    pub library: library::Library,
    /// The lists that providers add entries to.
    pub extended: Vec<Node>,
    operations: BTreeMap<Node, Arc<builder::Handler>>,
    providers: Vec<builder::Provider>,
    access: Option<builder::AccessSource>,
    on_session: Vec<builder::SessionHook>,
}

impl Core {
    pub(crate) fn schema(&self) -> &'static Schema {
        self.stores.schema()
    }

    /// The session's user, with their rights as running now has them.
    pub(crate) fn actor(&self, session: &Session) -> Actor {
        let access = self.access.as_ref().filter(|_| !session.user.is_recovery());
        Actor {
            session: session.id,
            user: session.user.name.clone(),
            access: access.and_then(|access| access(self, &session.user)),
        }
    }

    /// Validates an input or output against operational (RFC 8342 section 6.1), whatever the caller
    /// may read of it. The outer error is a provider's.
    pub(crate) fn validate_parameters(
        &self,
        actor: &Actor,
        parent: &Path,
        node: Node,
        content: &mut Branch,
    ) -> Result<Result<(), Error>, Error> {
        let validator = self.stores.validator();
        let reads_state = validator.reads_state(node, &self.extended);
        // A reference to a configured entry is found by its key, and needs no provider.
        if !reads_state || validator.only_refers(node) {
            let running = &self.stores.state().running.root;
            let result = validator.validate_operation(running, parent, node, content);
            if result.is_ok() || !reads_state {
                return Ok(result);
            }
        }
        let needed = validator.state_read_by(node, parent).into();
        let query = Query::new(DatastoreName::Operational, needed);
        let reading = self.read(&actor.unrestricted(), query)?;
        Ok(validator.validate_operation(&reading.root, parent, node, content))
    }

    /// Runs an rpc or action of the schema: checks rights and input, and calls its handler.
    pub(crate) fn invoke(self: &Arc<Self>, mut call: Call<'_>) -> Result<Output, Error> {
        let (actor, operation) = (call.actor, call.operation);
        if let Some(access) = &actor.access {
            access.check_operation(&call.parent, operation)?;
        }
        let handler = self.operations.get(&operation).ok_or_else(|| {
            let message = format!("this device does not implement {operation}");
            Error::protocol(ErrorTag::OperationNotSupported, message)
        })?;
        self.validate_parameters(actor, &call.parent, operation.child_at(0), &mut call.input)
            .flatten()
            .and_then(|()| handler(self, call))
            .map_err(|error| actor.redact(error))
    }
}
