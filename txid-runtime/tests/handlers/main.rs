//! Change handlers, state providers and operations.

#[path = "../common/mod.rs"]
mod common;

mod changes;
mod model;
mod operations;
mod order;
#[cfg(all(unix, feature = "restconf-unix"))]
mod restconf;
mod state;

use std::sync::{Arc, Mutex};

/// What handlers were told, in order.
#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    fn push(&self, line: impl Into<String>) {
        self.0.lock().unwrap().push(line.into());
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}
