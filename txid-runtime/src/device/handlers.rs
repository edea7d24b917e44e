//! A device's handlers.

use std::any::{TypeId, type_name};
use std::collections::BTreeSet;

use super::Device;
use crate::handler::change::{Apply, Subscriptions};
use crate::handler::operation::{self, Run};
use crate::handler::state::Providers;
use crate::handler::{Call, Change, Context, Entries, Handler};
use crate::server::Builder;
use crate::tree::Branch;
use crate::{Error, ErrorTag, InteriorNode, Operation};

/// Handlers of one kind, and the function that installs them. Only the method that adds such a
/// handler names that function, so a firmware which has none is linked without all that it calls.
type Used<T> = Option<(T, fn(T, &mut Builder))>;

fn used<T: Default>(slot: &mut Used<T>, install: fn(T, &mut Builder)) -> &mut T {
    &mut slot.get_or_insert_with(|| (T::default(), install)).0
}

#[derive(Default)]
pub(super) struct Options {
    subscriptions: Used<Subscriptions>,
    providers: Used<Providers>,
    operations: BTreeSet<TypeId>,
    /// An operation that was given two handlers.
    repeated: Option<&'static str>,
}

/// Handlers name their nodes by Rust type. A type that is no such node of the device makes
/// [`start`](Self::start) fail.
impl<R: InteriorNode + Default> Device<R> {
    /// Has `handler` take part in each change of a container or list entry of the type `T`, or of
    /// the root. At boot it gets the configuration as creations.
    pub fn subscribe<T: InteriorNode>(mut self, handler: impl Handler<T>) -> Self {
        self.setup.handlers.subscriptions().add(handler);
        self
    }

    /// As [`subscribe`](Self::subscribe), for a handler that only applies changes.
    pub fn on_change<T: InteriorNode>(
        self,
        apply: impl FnMut(Change<'_, T>, &Context<'_>) + Send + 'static,
    ) -> Self {
        self.subscribe(Apply(apply))
    }

    /// Has `provide` fill in the state data of a container or list entry of the type `T`, or of
    /// the root. It must leave configuration and keys as they are.
    ///
    /// It is called for each instance in which a request selects state data that the user may read
    /// and that no provider further down gives. It runs on the request's thread with no lock held,
    /// and an error or a panic fails only that request.
    pub fn provide<T: InteriorNode>(
        mut self,
        provide: impl Fn(&mut T, &Context<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        self.setup.handlers.providers().add(provide);
        self
    }

    /// Has `provide` give the entries of a list of the type `T`: a list of state data, or one of
    /// configuration to which the system adds entries in the operational datastore.
    ///
    /// It runs like one given to [`provide`](Self::provide), which can then fill in each entry.
    pub fn provide_entries<T: InteriorNode>(
        mut self,
        provide: impl Fn(&mut Entries<'_, T>, &Context<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Self {
        self.setup.handlers.providers().add_entries(provide);
        self
    }

    /// Has `run` carry out the rpc or action `O`, on the request's thread with no lock held.
    ///
    /// The input is valid and has its defaults, and an action's node exists. Output that is not
    /// valid, an error or a panic fails the request.
    pub fn operation<O: Operation>(
        mut self,
        run: impl Fn(&O::Input, &Call<'_, R>) -> Result<O::Output, Error> + Send + Sync + 'static,
    ) -> Self {
        let options = &mut self.setup.handlers;
        if !options.operations.insert(TypeId::of::<O>()) {
            options.repeated = Some(type_name::<O>());
        }
        let run: Box<Run> = Box::new(move |core, input, context| {
            let output = run(input.typed(), &Call::new(core, context))?;
            Ok(Branch::new(Box::new(output)))
        });
        let builder = &mut self.setup.builder;
        builder.operation::<O>(move |core, call| operation::invoke(core, &call, &*run));
        self
    }
}

impl Options {
    fn subscriptions(&mut self) -> &mut Subscriptions {
        used(&mut self.subscriptions, Subscriptions::install)
    }

    fn providers(&mut self) -> &mut Providers {
        used(&mut self.providers, Providers::install)
    }

    pub(super) fn install(self, builder: &mut Builder) -> Result<(), Error> {
        if let Some(name) = self.repeated {
            let message = format!("{name} has two handlers, and an operation can have only one");
            return Err(Error::new(ErrorTag::OperationFailed, message));
        }
        if let Some((subscriptions, install)) = self.subscriptions {
            install(subscriptions, builder);
        }
        if let Some((providers, install)) = self.providers {
            install(providers, builder);
        }
        Ok(())
    }
}
