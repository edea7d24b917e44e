//! The configuration datastores: transactions, the candidate, locks and confirmed commits.
//!
//! All of their state is one immutable [`State`]. A transaction works on a copy of it, which costs
//! a few pointers, and publishes that once it is stored. So readers never wait for a writer, and a
//! transaction that fails has nothing to undo.

mod boot;
mod candidate;
mod clock;
mod confirmed;
mod hooks;
mod lock;
mod state;
mod transaction;
mod typed;
mod write;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use boot::{Medium, Options};
#[cfg(feature = "restconf")]
pub(crate) use clock::TimeSource;
pub(crate) use confirmed::{Confirm, Confirmation};
pub(crate) use hooks::{Access, Actor, Commit, Hooks, Participant, Persist, Prepared};
pub(crate) use state::{Confirmed, Lock, State, Store, Version};
pub use typed::{Datastore, Snapshot};
pub(crate) use write::{Editor, Outcome, Source};

use crate::schema::{Node, Schema};
use crate::validate::Validator;

/// Locks a mutex whose data stays whole even if a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The datastores of one device.
pub(crate) struct Stores {
    schema: &'static Schema,
    validator: Validator,
    factory: Option<crate::storage::Document>,
    /// The last stamp of the runs before this one, if the device has booted from their store.
    pub earlier_stamp: Option<u64>,
    /// Held only to copy or replace the pointer.
    published: Mutex<Arc<State>>,
    /// Held for a whole transaction.
    writer: Mutex<transaction::Writer>,
    /// The thread that holds `writer`, which would wait forever if it asked again.
    writing: Mutex<Option<std::thread::ThreadId>>,
}

impl Stores {
    pub(crate) fn schema(&self) -> &'static Schema {
        self.schema
    }

    pub(crate) fn root(&self) -> Node {
        self.schema.root()
    }

    pub(crate) fn validator(&self) -> &Validator {
        &self.validator
    }

    pub(crate) fn state(&self) -> Arc<State> {
        lock(&self.published).clone()
    }
}
