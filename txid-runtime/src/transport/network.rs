//! Listeners whose connections are tasks, all on one thread of the listener's own.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, IoSlice};
use std::net::IpAddr;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, ready};
use std::thread::JoinHandle;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::runtime::Runtime;
use tokio::sync::oneshot;
use tokio::task::AbortHandle;
use tokio::time::{Sleep, sleep};

use super::{ACCEPT_PAUSE, Listener, STACK, failure, spawn};
use crate::Error;
use crate::server::{Core, Transport};

/// However low the limit on connections, this many may be authenticating.
const MIN_WAITING: usize = 16;

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Held by a connection until it counts against the limit.
///
/// Connections that hold one are limited apart, and the oldest makes room for the newest. Strangers
/// who stay silent can thus keep nobody out.
pub(super) type Ticket = Arc<()>;

pub(super) enum Origin {
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    Host(IpAddr),
    #[cfg(all(unix, feature = "restconf-unix"))]
    Local(crate::User),
}

impl Origin {
    #[cfg(all(unix, feature = "restconf-unix"))]
    pub(super) fn user(&self) -> Option<crate::User> {
        match self {
            #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
            Self::Host(_) => None,
            Self::Local(user) => Some(user.clone()),
        }
    }

    pub(super) fn host(&self) -> Option<IpAddr> {
        match self {
            #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
            Self::Host(host) => Some(*host),
            #[cfg(all(unix, feature = "restconf-unix"))]
            Self::Local(_) => None,
        }
    }
}

pub(super) struct Accepted {
    pub core: Arc<Core>,
    pub stream: Box<dyn Stream>,
    pub origin: Origin,
    pub ticket: Ticket,
}

type Task = Pin<Box<dyn Future<Output = ()> + Send>>;
type Serve = Box<dyn Fn(Accepted) -> Task + Send>;

enum Socket {
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    Tcp(tokio::net::TcpListener),
    #[cfg(all(unix, feature = "restconf-unix"))]
    Unix(tokio::net::UnixListener, super::unix::Socket),
}

impl Socket {
    async fn accept(&self) -> io::Result<(Box<dyn Stream>, Origin)> {
        match self {
            #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
            Self::Tcp(listener) => {
                let (stream, peer) = listener.accept().await?;
                let _ = stream.set_nodelay(true);
                Ok((Box::new(stream), Origin::Host(peer.ip().to_canonical())))
            }
            #[cfg(all(unix, feature = "restconf-unix"))]
            Self::Unix(listener, _) => {
                let (stream, _) = listener.accept().await?;
                let user = super::unix::peer(&stream)?;
                Ok((Box::new(stream), Origin::Local(user)))
            }
        }
    }

    fn announce(&self, transport: Transport) {
        let protocol = if transport == Transport::Ssh {
            "ssh"
        } else {
            "restconf"
        };
        match self {
            #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
            Self::Tcp(listener) => {
                let address = listener.local_addr().ok().map(tracing::field::display);
                tracing::info!(protocol, address, "listening");
            }
            #[cfg(all(unix, feature = "restconf-unix"))]
            Self::Unix(_, socket) => tracing::info!(protocol, path = ?socket.path, "listening"),
        }
    }
}

/// A runtime that can be dropped anywhere, and waits for no request.
struct Tasks(Option<Runtime>);

impl Drop for Tasks {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

pub(crate) struct Network {
    transport: Transport,
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    address: Option<std::net::SocketAddr>,
    bound: Option<(Socket, Serve, Tasks)>,
    serving: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Network {
    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    pub(super) fn tcp(
        address: std::net::SocketAddr,
        transport: Transport,
        serve: Serve,
    ) -> Result<Self, Error> {
        let mut bound = None;
        let network = Self::new(transport, serve, || {
            let listener = std::net::TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            bound = Some(listener.local_addr()?);
            tokio::net::TcpListener::from_std(listener).map(Socket::Tcp)
        });
        let mut network =
            network.map_err(|error| failure(format_args!("cannot listen on {address}"), error))?;
        network.address = bound;
        Ok(network)
    }

    #[cfg(all(unix, feature = "restconf-unix"))]
    pub(super) fn unix(socket: super::unix::Socket, serve: Serve) -> Result<Self, Error> {
        let what = format!("cannot listen on {}", socket.path.display());
        let network = Self::new(Transport::Restconf, serve, || {
            socket.listener.set_nonblocking(true)?;
            let listener = tokio::net::UnixListener::from_std(socket.listener.try_clone()?)?;
            Ok(Socket::Unix(listener, socket))
        });
        network.map_err(|error| failure(what, error))
    }

    fn new(
        transport: Transport,
        serve: Serve,
        bind: impl FnOnce() -> io::Result<Socket>,
    ) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .thread_name("txid-request")
            .thread_stack_size(STACK)
            // The limit on connections bounds them, and a slow request must hold up no other.
            .max_blocking_threads(1 << 16)
            .build()?;
        let socket = {
            let _context = runtime.enter();
            bind()
        };
        let tasks = Tasks(Some(runtime));
        Ok(Self {
            transport,
            #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
            address: None,
            bound: Some((socket?, serve, tasks)),
            serving: None,
        })
    }
}

impl Listener for Network {
    fn serve(&mut self, core: &Arc<Core>) -> Result<(), Error> {
        let Some((socket, serve, tasks)) = self.bound.take() else {
            return Ok(());
        };
        socket.announce(self.transport);
        let (core, (stop, stopped)) = (core.clone(), oneshot::channel());
        let thread = spawn("txid-network", move || {
            if let Some(runtime) = &tasks.0 {
                runtime.spawn(accept(core, socket, serve));
                let _ = runtime.block_on(stopped);
            }
        });
        let thread = thread.map_err(|error| failure("cannot start a thread", error))?;
        self.serving = Some((stop, thread));
        Ok(())
    }

    #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
    fn address(&self, transport: Transport) -> Option<std::net::SocketAddr> {
        self.address.filter(|_| transport == self.transport)
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.serving.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

async fn accept(core: Arc<Core>, socket: Socket, serve: Serve) {
    let mut waiting = VecDeque::<(Weak<()>, AbortHandle)>::new();
    loop {
        let (stream, origin) = match socket.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        waiting.retain(|(ticket, _)| ticket.strong_count() > 0);
        if waiting.len() >= core.limits.connections.max(MIN_WAITING)
            && let Some((_, oldest)) = waiting.pop_front()
        {
            tracing::warn!("too many connections have not authenticated; closing the oldest");
            oldest.abort();
        }
        let stream = Box::new(Impatient {
            stream,
            timeout: core.limits.send_timeout,
            stalled: None,
        });
        let (core, ticket) = (core.clone(), Ticket::default());
        let held = Arc::downgrade(&ticket);
        let task = tokio::spawn(serve(Accepted {
            core,
            stream,
            origin,
            ticket,
        }));
        waiting.push_back((held, task.abort_handle()));
    }
}

/// A stream whose writes fail once the peer has accepted nothing for `timeout`.
struct Impatient {
    stream: Box<dyn Stream>,
    timeout: Duration,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl AsyncRead for Impatient {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Impatient {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        if written.is_ready() {
            self.stalled = None;
            return written;
        }
        let timeout = self.timeout;
        let stalled = self.stalled.get_or_insert_with(|| Box::pin(sleep(timeout)));
        ready!(stalled.as_mut().poll(context));
        tracing::warn!("a client does not read what is sent to it");
        Poll::Ready(Err(ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
