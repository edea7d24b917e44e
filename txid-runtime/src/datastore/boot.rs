//! The first state of the datastores.

use std::sync::{Arc, Mutex};

use super::clock::{Clock, TimeSource};
use super::transaction::Writer;
use super::{Hooks, State, Store, Stores, Version};
use crate::Error;
use crate::schema::Schema;
use crate::tree::{Branch, History, Reconcile};
use crate::validate::Validator;

#[derive(Default)]
pub(crate) struct Options {
    pub clock: Option<TimeSource>,
    pub nonce: Option<u64>,
    pub history_depth: Option<usize>,
    /// The device has a startup datastore.
    pub startup: bool,
    pub hooks: Hooks,
}

impl Stores {
    pub(crate) fn boot(schema: &'static Schema, options: Options) -> Result<Arc<Self>, Error> {
        let validator = Validator::new(schema)?;
        let mut clock = Clock::new(options.clock, options.nonce)?;
        // An empty configuration may lack what is mandatory. The first edit has to supply it.
        let mut empty = |store| {
            let mut root = Branch::empty(schema.root());
            let indexes = validator.settle_all(&mut root)?.unchecked();
            let txid = clock.next(store);
            let stamp = Reconcile {
                txid,
                check: false,
                settled: true,
            };
            stamp.run(schema.root(), None, &mut root)?;
            let mut history = History::new(&[], [], options.history_depth);
            history.record(txid);
            Ok::<_, Error>(Version {
                root,
                history,
                indexes,
            })
        };
        let state = State {
            startup: options.startup.then(|| empty(Store::Startup)).transpose()?,
            running: empty(Store::Running)?,
            confirmed: None,
            candidate: None,
            locks: [None; 3],
        };
        Ok(Arc::new(Self {
            schema,
            validator,
            published: Mutex::new(Arc::new(state)),
            writer: Mutex::new(Writer::new(clock, options.hooks)),
            writing: Mutex::new(None),
        }))
    }
}
