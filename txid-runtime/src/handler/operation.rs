//! Handlers of rpcs and actions.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::context::branches_to;
use super::{Context, failed, guarded};
use crate::datastore::Actor;
use crate::filter::Selection;
use crate::schema::Path;
use crate::server::{self, Core, DatastoreName, Output, Query};
use crate::tree::{Branch, View};
use crate::xpath::Cursor;
use crate::{Datastore, Error, ErrorTag, InteriorNode, Txid};

/// One invocation of an rpc or action, on a device whose configuration is `R`. It dereferences to
/// its [`Context`].
pub struct Call<'a, R> {
    context: &'a Context<'a>,
    datastore: Datastore<R>,
}

impl<'a, R: InteriorNode + Default> Call<'a, R> {
    pub(crate) fn new(core: &Core, context: &'a Context<'a>) -> Self {
        let datastore = Datastore::of(core.stores.clone());
        Self { context, datastore }
    }

    /// As [`Datastore::edit`], on behalf of the caller: their own lock does not stand in the way,
    /// and handlers and the log get their name. It needs no rights beyond those to make the call.
    ///
    /// # Errors
    ///
    /// That of `change`, or why the result was refused. Either way nothing has changed.
    pub fn edit(&self, change: impl FnOnce(&mut R) -> Result<(), Error>) -> Result<Txid, Error> {
        let actor = self.context.actor.unrestricted();
        self.datastore.edit_as(&actor, change)
    }

    /// The running configuration, to keep for work that goes on after the reply.
    pub fn datastore(&self) -> Datastore<R> {
        self.datastore.clone()
    }
}

impl<'a, R> Deref for Call<'a, R> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        self.context
    }
}

impl<R> fmt::Debug for Call<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Call").field(self.context).finish()
    }
}

/// Takes the input, and gives the output.
pub(crate) type Run = dyn Fn(&Core, &Branch, &Context<'_>) -> Result<Branch, Error> + Send + Sync;

/// Runs a call whose rights and input have been checked.
pub(crate) fn invoke(
    core: &Arc<Core>,
    call: &server::Call<'_>,
    run: &Run,
) -> Result<Output, Error> {
    let (actor, parent, operation) = (call.actor, &call.parent, call.operation);
    let running = core.stores.state().running.root.clone();
    let root = tree_with(core, actor, &running, parent)?;
    let context = Context {
        path: parent,
        ancestors: &branches_to(View::new(core.stores.root(), &root), parent),
        actor,
        txid: running.txid(),
    };
    let mut output = guarded(operation, parent, || run(core, &call.input, &context))?;
    // The handler may have made an edit, which its output can refer to.
    if let Err(error) =
        core.validate_parameters(actor, parent, operation.child_at(1), &mut output)?
    {
        tracing::error!(%operation, "a handler gave invalid output");
        let mut invalid = failed(format!(
            "the device's output is invalid: {}",
            error.message()
        ));
        invalid.0.path = error.0.path;
        return Err(invalid);
    }
    Ok(Output::of(operation, output))
}

/// A tree that has the node of an action. Providers are asked only if running lacks it.
fn tree_with(core: &Core, actor: &Actor, running: &Branch, path: &Path) -> Result<Branch, Error> {
    let has_node = |root: &Branch| {
        let root = Cursor::root(View::new(core.stores.root(), root));
        root.descend(&path.0).is_some()
    };
    if has_node(running) {
        return Ok(running.clone());
    }
    let query = Query {
        depth: Some(1),
        ..Query::new(
            DatastoreName::Operational,
            Selection::of_paths([path]).into(),
        )
    };
    Some(core.read(actor, query)?.root)
        .filter(has_node)
        .ok_or_else(|| {
            let message = "the node that the action is on does not exist";
            Error::new(ErrorTag::DataMissing, message).at(path.clone())
        })
}
