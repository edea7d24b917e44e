//! The notifications that wait for one receiver to read them.

use std::collections::VecDeque;
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::datastore::lock;

#[derive(Default)]
struct Queue {
    waiting: VecDeque<String>,
    bytes: usize,
    sending: bool,
    /// Someone wants to hear when all has been sent.
    watched: bool,
    /// Nothing more will be added.
    finished: bool,
    broken: bool,
}

#[derive(Default)]
pub(super) struct Outbox {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Outbox {
    /// Adds a message unless more than `limit` bytes would then wait. One may wait whatever its
    /// size, behind the one being sent.
    pub(super) fn offer(&self, message: String, limit: usize) -> bool {
        let queue = lock(&self.queue);
        let fits = queue.waiting.len() + usize::from(queue.sending) < 2
            || queue.bytes.saturating_add(message.len()) <= limit;
        drop(queue);
        if fits {
            self.push(message);
        }
        fits
    }

    /// Adds a message that no limit may hold back.
    pub(super) fn push(&self, message: String) {
        self.update(|queue| {
            queue.bytes += message.len();
            queue.waiting.push_back(message);
        });
    }

    /// Has `deliver` report once that nothing waits any more.
    pub(super) fn watch(&self) {
        self.update(|queue| queue.watched = true);
    }

    /// Has `deliver` return once nothing waits.
    pub(super) fn finish(&self) {
        self.update(|queue| queue.finished = true);
    }

    /// Waits until all has been sent, or cannot be.
    pub(super) fn flush(&self) {
        drop(self.wait_until(|queue| queue.broken || queue.waiting.is_empty() && !queue.sending));
    }

    /// Sends each message as it comes, until the outbox is finished or a send fails.
    pub(super) fn deliver(
        &self,
        send: &mut dyn FnMut(&str) -> io::Result<()>,
        drained: &dyn Fn(),
    ) -> io::Result<()> {
        loop {
            let mut queue = self.wait_until(|q| !q.waiting.is_empty() || q.watched || q.finished);
            let Some(message) = queue.waiting.pop_front() else {
                if queue.finished {
                    return Ok(());
                }
                queue.watched = false;
                drop(queue);
                drained();
                continue;
            };
            (queue.bytes, queue.sending) = (queue.bytes - message.len(), true);
            drop(queue);
            let sent = send(&message);
            self.update(|queue| (queue.sending, queue.broken) = (false, sent.is_err()));
            sent?;
        }
    }

    fn update(&self, change: impl FnOnce(&mut Queue)) {
        change(&mut lock(&self.queue));
        self.changed.notify_all();
    }

    fn wait_until(&self, ready: impl Fn(&Queue) -> bool) -> MutexGuard<'_, Queue> {
        let queue = self.changed.wait_while(lock(&self.queue), |q| !ready(q));
        queue.unwrap_or_else(PoisonError::into_inner)
    }
}
