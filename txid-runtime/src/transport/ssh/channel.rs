//! One NETCONF session on an SSH channel. It runs on a thread of its own.

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use russh::ChannelWriteHalf;
use russh::server::Msg;
use tokio::time::timeout;

use crate::datastore::lock;
use crate::netconf::Connection;
use crate::server::{Core, Link, Permit, Transport, User};
use crate::transport::pipe::{End, Pipe, Receiver, Sender};
use crate::transport::{spawn, stream};

/// A channel that is open, and counts against the limit.
pub(super) struct Channel {
    /// Until the subsystem starts, and its session takes them over.
    unused: Option<(ChannelWriteHalf<Msg>, Arc<Permit>)>,
    pub input: End,
    output: End,
}

impl Channel {
    pub(super) fn new(writer: ChannelWriteHalf<Msg>, permit: Arc<Permit>) -> Self {
        Self {
            unused: Some((writer, permit)),
            input: End::default(),
            output: End::default(),
        }
    }

    pub(super) fn is_started(&self) -> bool {
        self.unused.is_none()
    }

    pub(super) fn is_over(&self) -> bool {
        self.is_started() && Arc::strong_count(&self.output.0) == 1
    }

    /// Starts the session, and gives the task that sends its output until it ends.
    pub(super) fn start(
        &mut self,
        core: Arc<Core>,
        user: User,
        host: Option<IpAddr>,
        hello_timeout: Duration,
    ) -> Option<impl Future<Output = ()> + use<>> {
        let (writer, permit) = self.unused.take()?;
        let (input, output) = (self.input.0.clone(), self.output.0.clone());
        let send_timeout = core.limits.send_timeout;
        let mut receiver = Receiver::new(input.clone());
        let link = Arc::new(Duplex {
            input: input.clone(),
            output: Sender::new(output.clone(), send_timeout),
        });
        let thread = spawn("txid-netconf", move || {
            let _permit = permit;
            let connection = Connection::open(core, user, Transport::Ssh, host, link);
            let timeout = receiver.timeout.clone();
            stream::serve(
                connection,
                &mut receiver,
                hello_timeout,
                Some(&|left| *lock(&timeout) = left),
            );
        });
        thread
            .inspect_err(|error| tracing::warn!(%error, "cannot start a thread"))
            .ok()?;
        let ends = (End(input), End(output));
        Some(async move {
            let mut status = 0;
            while let Some(bytes) = ends.1.0.take().await {
                if !matches!(
                    timeout(send_timeout, writer.data_bytes(bytes)).await,
                    Ok(Ok(()))
                ) {
                    status = 1;
                    break;
                }
            }
            drop(ends);
            let close = async {
                writer.exit_status(status).await?;
                writer.eof().await?;
                writer.close().await
            };
            let _ = timeout(send_timeout, close).await;
        })
    }
}

struct Duplex {
    input: Arc<Pipe>,
    output: Sender,
}

impl Link for Duplex {
    fn send(&self, pieces: &[&[u8]]) -> io::Result<()> {
        // One task carries both directions. If it waited for this session to read pipelined
        // requests, it would never send the reply that the session is waiting to be rid of.
        let sent = self
            .input
            .without_back_pressure(|| self.output.send(pieces));
        sent.inspect_err(|_| self.close())
    }

    fn close(&self) {
        self.output.close();
        self.input.close();
    }
}
