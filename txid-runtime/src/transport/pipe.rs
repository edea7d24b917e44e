//! Bytes between a thread that blocks and a task that does not.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use crate::datastore::lock;
use crate::server::Link;

/// With this much unread, the writer waits.
const CAPACITY: usize = 64 << 10;

/// One direction. At most one of its ends is a task.
#[derive(Default)]
pub(super) struct Pipe {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    bytes: Vec<u8>,
    closed: bool,
    /// How many threads need the task that fills this pipe to keep running.
    #[cfg(feature = "ssh")]
    urgent: usize,
    task: Option<Waker>,
}

impl State {
    fn is_readable(&self) -> bool {
        self.closed || !self.bytes.is_empty()
    }

    fn is_writable(&self) -> bool {
        self.closed || self.bytes.len() < CAPACITY
    }
}

type Locked<'a> = MutexGuard<'a, State>;

impl Pipe {
    fn change<T>(&self, mut state: Locked<'_>, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut state);
        let task = state.task.take();
        drop(state);
        self.changed.notify_all();
        if let Some(task) = task {
            task.wake();
        }
        result
    }

    fn wait(&self, timeout: Option<Duration>, ready: fn(&State) -> bool) -> io::Result<Locked<'_>> {
        let timeout = timeout.unwrap_or(Duration::MAX);
        let waited = self
            .changed
            .wait_timeout_while(lock(&self.state), timeout, |state| !ready(state));
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if ready(&state) {
            Ok(state)
        } else {
            Err(ErrorKind::TimedOut.into())
        }
    }

    fn poll(&self, context: &Context<'_>, ready: fn(&State) -> bool) -> Poll<Locked<'_>> {
        let mut state = lock(&self.state);
        if ready(&state) {
            return Poll::Ready(state);
        }
        state.task = Some(context.waker().clone());
        Poll::Pending
    }

    /// Fails every later write. What has been written can still be read.
    pub(super) fn close(&self) {
        self.change(lock(&self.state), |state| state.closed = true);
    }

    /// Writes all of `pieces`, and waits at most `timeout` each time that the pipe is full.
    pub(super) fn write(&self, pieces: &[&[u8]], timeout: Option<Duration>) -> io::Result<()> {
        let mut chunks = pieces
            .iter()
            .flat_map(|piece| piece.chunks(CAPACITY))
            .peekable();
        loop {
            let state = self.wait(timeout, State::is_writable)?;
            if state.closed {
                return Err(ErrorKind::BrokenPipe.into());
            }
            // Small pieces go together, and so in one packet.
            self.change(state, |state| {
                while let Some(chunk) = chunks.next_if(|_| state.is_writable()) {
                    state.bytes.extend_from_slice(chunk);
                }
            });
            if chunks.peek().is_none() {
                return Ok(());
            }
        }
    }

    /// All that is unread, or `None` at the end.
    pub(super) fn poll_take(&self, context: &Context<'_>) -> Poll<Option<Vec<u8>>> {
        self.poll(context, State::is_readable)
            .map(|state| self.drain(state))
    }

    fn drain(&self, state: Locked<'_>) -> Option<Vec<u8>> {
        let bytes = self.change(state, |state| std::mem::take(&mut state.bytes));
        (!bytes.is_empty()).then_some(bytes)
    }
}

#[cfg(feature = "ssh")]
impl Pipe {
    pub(super) async fn take(&self) -> Option<Vec<u8>> {
        std::future::poll_fn(|context| self.poll_take(context)).await
    }

    /// Writes from a task, and gives the number of unread bytes. A closed pipe discards them.
    pub(super) async fn put(&self, bytes: &[u8]) -> usize {
        let put = |state: &mut State| {
            if !state.closed {
                state.bytes.extend_from_slice(bytes);
            }
            state.bytes.len()
        };
        std::future::poll_fn(|context| {
            let state = self.poll(context, |state| state.is_writable() || state.urgent > 0);
            state.map(|state| self.change(state, put))
        })
        .await
    }

    /// Lets the pipe grow while `run` runs, so that [`put`](Self::put) does not wait.
    pub(super) fn without_back_pressure<T>(&self, run: impl FnOnce() -> T) -> T {
        self.change(lock(&self.state), |state| state.urgent += 1);
        let result = run();
        lock(&self.state).urgent -= 1;
        result
    }
}

/// The end of a pipe that closes it when it is dropped.
#[derive(Default)]
pub(super) struct End(pub Arc<Pipe>);

impl Drop for End {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// A link whose messages a task takes from a pipe.
pub(super) struct Sender {
    end: End,
    turn: Mutex<()>,
    timeout: Duration,
}

impl Sender {
    pub(super) fn new(pipe: Arc<Pipe>, timeout: Duration) -> Self {
        Self {
            end: End(pipe),
            turn: Mutex::new(()),
            timeout,
        }
    }
}

impl Link for Sender {
    fn send(&self, pieces: &[&[u8]]) -> io::Result<()> {
        let _turn = lock(&self.turn);
        // Half a message cannot be followed by another.
        self.end
            .0
            .write(pieces, Some(self.timeout))
            .inspect_err(|_| self.close())
    }

    fn close(&self) {
        self.end.0.close();
    }
}

/// Reads, on a thread, what a task puts in a pipe.
#[cfg(feature = "ssh")]
pub(super) struct Receiver {
    end: End,
    taken: io::Cursor<Vec<u8>>,
    pub timeout: Arc<Mutex<Option<Duration>>>,
}

#[cfg(feature = "ssh")]
impl Receiver {
    pub(super) fn new(pipe: Arc<Pipe>) -> Self {
        Self {
            end: End(pipe),
            taken: io::Cursor::default(),
            timeout: Arc::default(),
        }
    }
}

#[cfg(feature = "ssh")]
impl io::Read for Receiver {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if io::BufRead::fill_buf(&mut self.taken)?.is_empty() {
            let (pipe, timeout) = (&self.end.0, *lock(&self.timeout));
            let bytes = pipe.drain(pipe.wait(timeout, State::is_readable)?);
            self.taken = io::Cursor::new(bytes.unwrap_or_default());
        }
        self.taken.read(buffer)
    }
}
