//! NETCONF on any blocking byte stream.

use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, TryLockError};
use std::time::{Duration, Instant};

use super::LINGER;
use crate::datastore::lock;
use crate::netconf::Connection;
use crate::server::Link;

/// Bounds the reads that follow.
type SetTimeout<'a> = &'a dyn Fn(Option<Duration>);

/// After this silence, a refused client is taken to have sent all that it will.
const QUIET: Duration = Duration::from_secs(2);

/// Feeds a connection until either end closes it.
///
/// Without `set_timeout`, a late hello is noticed only when more of it comes.
pub(crate) fn serve(
    mut connection: Connection,
    input: &mut dyn Read,
    hello_timeout: Duration,
    set_timeout: Option<SetTimeout<'_>>,
) {
    let started = Instant::now();
    let mut buffer = vec![0; 64 << 10];
    let mut timed = false;
    loop {
        if !connection.is_greeted() {
            let left = hello_timeout.saturating_sub(started.elapsed());
            if left.is_zero() {
                return connection.time_out();
            }
            timed = set_timeout.map(|set| set(Some(left))).is_some();
        } else if std::mem::take(&mut timed) {
            set_timeout.inspect(|set| set(None));
        }
        match input.read(&mut buffer) {
            Ok(length @ 1..) if connection.receive(&buffer[..length]) => {}
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error)
                if timed && matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
            }
            _ => break,
        }
    }
    if let Some(set_timeout) = set_timeout.filter(|_| connection.is_cut_short()) {
        set_timeout(Some(QUIET));
        let refused = Instant::now();
        while refused.elapsed() < LINGER && matches!(input.read(&mut buffer), Ok(1..)) {}
    }
}

/// A link over a writer, with a function that ends the whole connection.
pub(crate) struct Writing {
    writer: Mutex<Option<Box<dyn Write + Send>>>,
    closed: AtomicBool,
    shut_down: Box<dyn Fn() + Send + Sync>,
}

impl Writing {
    pub(crate) fn new(
        writer: Box<dyn Write + Send>,
        shut_down: impl Fn() + Send + Sync + 'static,
    ) -> Self {
        Self {
            writer: Mutex::new(Some(writer)),
            closed: AtomicBool::new(false),
            shut_down: Box::new(shut_down),
        }
    }

    fn write(&self, pieces: &[&[u8]]) -> io::Result<()> {
        let mut writer = lock(&self.writer);
        let writer = writer
            .as_mut()
            .filter(|_| !self.closed.load(Ordering::Relaxed));
        let writer = writer.ok_or(ErrorKind::BrokenPipe)?;
        let mut slices: Vec<_> = pieces.iter().map(|piece| IoSlice::new(piece)).collect();
        let mut rest = &mut slices[..];
        while !rest.is_empty() {
            match writer.write_vectored(rest) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut rest, written),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        writer.flush()
    }
}

impl Link for Writing {
    fn send(&self, pieces: &[&[u8]]) -> io::Result<()> {
        // Half a message cannot be followed by another.
        self.write(pieces).inspect_err(|_| self.close())
    }

    fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
        (self.shut_down)();
        match self.writer.try_lock() {
            Ok(mut writer) => *writer = None,
            Err(TryLockError::Poisoned(writer)) => *writer.into_inner() = None,
            Err(TryLockError::WouldBlock) => {}
        }
    }
}
