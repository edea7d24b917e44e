//! Handlers of changes to the running configuration.

mod events;
mod graph;
mod order;
mod references;

use std::marker::PhantomData;

use events::{Event, Interest, What};

use super::context::branches_to;
use super::{Context, Subject, guarded, struct_of};
use crate::datastore::{Commit, Participant, Prepared};
use crate::server::Builder;
use crate::tree::Branch;
use crate::{Error, InteriorNode};

/// What a transaction does to one container or list entry of the type `T`.
///
/// The defaults in use are filled in, in the node and in its containers but not in the entries of
/// its lists. A container without presence exists while it has data or a default in use.
#[derive(Debug)]
#[non_exhaustive]
pub enum Change<'a, T> {
    /// The node is new, by itself or with an ancestor.
    #[non_exhaustive]
    Created {
        /// The node.
        new: &'a T,
        /// In a user-ordered list, the entry to put it directly after; `None` to put it first.
        after: Option<&'a T>,
    },
    /// Something in the node has changed, at any depth.
    #[non_exhaustive]
    Modified {
        /// The node as it was.
        old: &'a T,
        /// The node as it is to be.
        new: &'a T,
    },
    /// An entry of a user-ordered list has another place. If it is modified too, that is a change
    /// of its own.
    #[non_exhaustive]
    Moved {
        /// The entry as it is to be.
        entry: &'a T,
        /// The entry to put it directly after; `None` to put it first.
        after: Option<&'a T>,
    },
    /// The node is gone, by itself or with an ancestor.
    #[non_exhaustive]
    Deleted {
        /// The node as it was.
        old: &'a T,
    },
}

impl<T> Clone for Change<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Change<'_, T> {}

/// Takes part in each transaction that changes a container or list entry of the type `T`.
///
/// Every change of a transaction is prepared, by all handlers, before any is applied. Then each
/// that was prepared is either applied or aborted. Other edits wait meanwhile, and reads do not.
pub trait Handler<T>: Send + 'static {
    /// Checks that the change can be applied, and reserves whatever that takes.
    ///
    /// # Errors
    ///
    /// To refuse the transaction. The client gets the error, with the node's path. The change that
    /// was refused is not aborted.
    fn prepare(&mut self, change: Change<'_, T>, context: &Context<'_>) -> Result<(), Error> {
        let _ = (change, context);
        Ok(())
    }

    /// Makes the change, which has been stored.
    fn apply(&mut self, change: Change<'_, T>, context: &Context<'_>);

    /// Undoes `prepare`, since the transaction has failed. Changes are aborted in reverse order.
    fn abort(&mut self, change: Change<'_, T>, context: &Context<'_>) {
        let _ = (change, context);
    }
}

/// A handler that only applies.
pub(crate) struct Apply<F>(pub F);

impl<T, F: FnMut(Change<'_, T>, &Context<'_>) + Send + 'static> Handler<T> for Apply<F> {
    fn apply(&mut self, change: Change<'_, T>, context: &Context<'_>) {
        self.0(change, context);
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Prepare,
    Apply,
    Abort,
}

/// A handler without its type, so that all but this step is compiled once.
trait Untyped: Send {
    fn call(&mut self, phase: Phase, event: &Event, context: &Context<'_>) -> Result<(), Error>;
}

struct Typed<T, H>(H, PhantomData<fn(T)>);

fn typed<T: InteriorNode>(branch: &Branch) -> &T {
    struct_of(branch).typed()
}

impl<T: InteriorNode, H: Handler<T>> Untyped for Typed<T, H> {
    fn call(&mut self, phase: Phase, event: &Event, context: &Context<'_>) -> Result<(), Error> {
        let (node, after) = (typed(&event.data), event.after.as_ref().map(typed));
        let change = match &event.what {
            What::Created => Change::Created { new: node, after },
            What::Modified(old) => Change::Modified {
                old: typed(old),
                new: node,
            },
            What::Moved => Change::Moved { entry: node, after },
            What::Deleted => Change::Deleted { old: node },
        };
        match phase {
            Phase::Prepare => self.0.prepare(change, context)?,
            Phase::Apply => self.0.apply(change, context),
            Phase::Abort => self.0.abort(change, context),
        }
        Ok(())
    }
}

/// All the change handlers of a device, as one participant: the order holds across them.
#[derive(Default)]
pub(crate) struct Subscriptions {
    subjects: Vec<Subject>,
    handlers: Vec<Box<dyn Untyped>>,
    /// Made for the boot's commit, which is the first time that there is a schema.
    interest: Option<Interest>,
    /// Until a commit is applied the handlers know of nothing, so all that exists is new to them.
    booted: bool,
}

impl Subscriptions {
    pub(crate) fn add<T: InteriorNode>(&mut self, handler: impl Handler<T>) {
        self.subjects.push(Subject::of::<T>());
        self.handlers.push(Box::new(Typed(handler, PhantomData)));
    }

    pub(crate) fn install(self, builder: &mut Builder) {
        builder.datastore.hooks.participants.push(Box::new(self));
    }
}

impl Participant for Subscriptions {
    fn prepare<'a>(&'a mut self, commit: &'a Commit) -> Result<Box<dyn Prepared + 'a>, Error> {
        let schema = commit.node.schema();
        let interest = match &mut self.interest {
            Some(interest) => interest,
            none => none.insert(Interest::new(schema, &self.subjects)?),
        };
        let (events, links) = events::of(interest, commit, self.booted);
        let mut round = Box::new(Round {
            events: order::sorted(events, &links, commit),
            prepared: Vec::new(),
            handlers: &mut self.handlers,
            booted: &mut self.booted,
            commit,
        });
        for event in 0..round.events.len() {
            for &handler in interest.handlers_of(round.events[event].node) {
                if let Err(error) = round.call(Phase::Prepare, event, handler) {
                    round.abort();
                    return Err(error);
                }
                round.prepared.push((event, handler));
            }
        }
        Ok(round)
    }
}

/// One transaction's way through the handlers.
struct Round<'a> {
    events: Vec<Event>,
    /// The places of an event and of a handler that has agreed to it.
    prepared: Vec<(usize, usize)>,
    handlers: &'a mut [Box<dyn Untyped>],
    booted: &'a mut bool,
    commit: &'a Commit,
}

impl Round<'_> {
    fn call(&mut self, phase: Phase, event: usize, handler: usize) -> Result<(), Error> {
        let (event, commit) = (&self.events[event], self.commit);
        let root = match event.what {
            What::Deleted => commit.before(),
            _ => commit.after(),
        };
        let context = Context {
            path: &event.path,
            ancestors: &branches_to(root, &event.path),
            actor: &commit.actor,
            txid: commit.new.txid(),
        };
        guarded(event.node, &event.path, || {
            self.handlers[handler].call(phase, event, &context)
        })
    }
}

// These can fail only by a panic, which is logged and must not keep the others from their turn.
impl Prepared for Round<'_> {
    fn apply(mut self: Box<Self>) {
        *self.booted = true;
        for (event, handler) in std::mem::take(&mut self.prepared) {
            let _ = self.call(Phase::Apply, event, handler);
        }
    }

    fn abort(mut self: Box<Self>) {
        while let Some((event, handler)) = self.prepared.pop() {
            let _ = self.call(Phase::Abort, event, handler);
        }
    }
}
