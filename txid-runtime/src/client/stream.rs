//! Puts deadlines on a byte stream that has none, with a thread for each direction.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::{Duration, Instant};

use crate::transport::spawn;

/// How many reads wait for the mirror before the device is made to.
const READ_AHEAD: usize = 16;

pub(super) struct Stream {
    input: Receiver<io::Result<Vec<u8>>>,
    output: Sender<Vec<u8>>,
    /// Frees the threads from a device that neither reads nor closes.
    shut_down: Option<Box<dyn FnOnce() + Send>>,
}

impl Stream {
    pub(super) fn new(
        reader: impl Read + Send + 'static,
        mut writer: impl Write + Send + 'static,
    ) -> io::Result<Self> {
        let (received, input) = mpsc::sync_channel(READ_AHEAD);
        let (output, to_send) = mpsc::channel::<Vec<u8>>();
        let failures = received.clone();
        spawn("mirror-writer", move || {
            let mut messages = to_send.into_iter();
            let sent = messages.try_for_each(|bytes| {
                writer.write_all(&bytes)?;
                writer.flush()
            });
            if let Err(error) = sent {
                let _ = failures.send(Err(error));
            }
        })?;
        spawn("mirror-reader", move || read_all(reader, &received))?;
        Ok(Self {
            input,
            output,
            shut_down: None,
        })
    }

    #[cfg(unix)]
    pub(super) fn unix(path: &std::path::Path) -> io::Result<Self> {
        let named = |e: io::Error| io::Error::new(e.kind(), format!("{}: {e}", path.display()));
        let socket = std::os::unix::net::UnixStream::connect(path).map_err(named)?;
        let mut stream = Self::new(socket.try_clone()?, socket.try_clone()?)?;
        stream.shut_down = Some(Box::new(move || {
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }));
        Ok(stream)
    }

    /// Does not wait. A failure shows in `receive`.
    pub(super) fn send(&self, bytes: Vec<u8>) {
        let _ = self.output.send(bytes);
    }

    /// The next bytes, or `None` if there are none by the deadline.
    pub(super) fn receive(&self, deadline: Deadline) -> io::Result<Option<Vec<u8>>> {
        loop {
            return match self.input.recv_timeout(deadline.left()) {
                Ok(Ok(bytes)) if bytes.is_empty() => continue,
                Ok(bytes) => bytes.map(Some),
                Err(RecvTimeoutError::Timeout) => Ok(None),
                Err(RecvTimeoutError::Disconnected) => Err(closed()),
            };
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if let Some(shut_down) = self.shut_down.take() {
            shut_down();
        }
    }
}

fn read_all(mut reader: impl Read, received: &SyncSender<io::Result<Vec<u8>>>) {
    let mut buffer = vec![0; 64 << 10];
    loop {
        let bytes = match reader.read(&mut buffer) {
            Ok(0) => Err(closed()),
            Ok(length) => Ok(buffer[..length].to_vec()),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            // The stream's own timeout is a chance to see whether the mirror has gone.
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock) => {
                std::thread::sleep(Duration::from_millis(5));
                Ok(Vec::new())
            }
            Err(error) => Err(error),
        };
        let failed = bytes.is_err();
        if received.send(bytes).is_err() || failed {
            return;
        }
    }
}

fn closed() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the device closed the connection")
}

/// Unlike an `Instant`, it can be `Duration::MAX` away.
#[derive(Clone, Copy)]
pub(super) struct Deadline(Instant, Duration);

impl Deadline {
    pub(super) fn after(wait: Duration) -> Self {
        Self(Instant::now(), wait)
    }

    fn left(self) -> Duration {
        self.1.saturating_sub(self.0.elapsed())
    }

    pub(super) fn has_passed(self) -> bool {
        self.left().is_zero()
    }
}
