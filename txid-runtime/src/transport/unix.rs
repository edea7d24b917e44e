//! UNIX sockets, and NETCONF on them.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::net::Shutdown;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};

use super::stream::{self, Writing};
use super::{ACCEPT_PAUSE, Listener, failure, spawn};
use crate::Error;
use crate::netconf::Connection;
use crate::server::{Core, Transport, User};

const BACKLOG: i32 = 128;

/// With Linux's default, a long reply takes a third longer: each end keeps waiting for the other.
const SEND_BUFFER: usize = 512 << 10;

/// A listening socket, whose file goes when it does.
pub(crate) struct Socket {
    pub listener: UnixListener,
    pub path: PathBuf,
    inode: u64,
}

impl Socket {
    /// Replaces a socket file that nobody listens on, and no other file.
    pub(crate) fn bind(path: &Path, mode: u32) -> Result<Self, Error> {
        let bind = || {
            if let Ok(existing) = fs::symlink_metadata(path) {
                if !existing.file_type().is_socket() {
                    return Err(io::Error::other(
                        "a file that is not a socket is in the way",
                    ));
                }
                match UnixStream::connect(path) {
                    Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                        fs::remove_file(path)?
                    }
                    Err(error) => return Err(error),
                    Ok(_) => return Err(io::Error::other("another process is listening there")),
                }
            }
            let socket = net::socket_with(
                AddressFamily::UNIX,
                SocketType::STREAM,
                SocketFlags::CLOEXEC,
                None,
            )?;
            net::bind(&socket, &SocketAddrUnix::new(path)?)?;
            // Before it listens, so that nobody connects while the mode is still the umask's.
            fs::set_permissions(path, Permissions::from_mode(mode))?;
            net::listen(&socket, BACKLOG)?;
            Ok(Self {
                listener: socket.into(),
                path: path.to_owned(),
                inode: fs::metadata(path)?.ino(),
            })
        };
        bind().map_err(|error| failure(format_args!("cannot listen on {}", path.display()), error))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|file| file.ino() == self.inode) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// The user at the other end of a socket.
pub(crate) fn peer(socket: impl std::os::fd::AsFd) -> io::Result<User> {
    Ok(user(net::sockopt::socket_peercred(socket)?.uid.as_raw()))
}

/// A uid's name in `/etc/passwd`, or else its number. The device's own is the recovery user.
pub(crate) fn user(uid: u32) -> User {
    let number = uid.to_string();
    let accounts = fs::read_to_string("/etc/passwd").unwrap_or_default();
    let name = accounts.lines().find_map(|line| {
        let mut fields = line.split(':');
        fields.next().filter(|_| fields.nth(1) == Some(&number))
    });
    let own = uid == rustix::process::geteuid().as_raw();
    let mut user = if own { User::recovery } else { User::new }(name.unwrap_or(&number));
    user.uid = Some(uid);
    user
}

pub(crate) struct Netconf {
    socket: Arc<Socket>,
    stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Netconf {
    pub(crate) fn bind(path: &Path, mode: u32) -> Result<Self, Error> {
        Ok(Self {
            socket: Arc::new(Socket::bind(path, mode)?),
            stopping: Arc::default(),
            thread: None,
        })
    }
}

impl Listener for Netconf {
    fn serve(&mut self, core: &Arc<Core>) -> Result<(), Error> {
        tracing::info!(protocol = "netconf", path = ?self.socket.path, "listening");
        let (socket, stopping, core) = (self.socket.clone(), self.stopping.clone(), core.clone());
        let thread = spawn("txid-unix", move || {
            for stream in socket.listener.incoming() {
                if stopping.load(Ordering::Acquire) {
                    return;
                }
                if let Err(error) = stream.and_then(|stream| accept(&core, stream, &stopping)) {
                    tracing::warn!(%error, "cannot accept a connection");
                    std::thread::sleep(ACCEPT_PAUSE);
                }
            }
        });
        self.thread = Some(thread.map_err(|error| failure("cannot start a thread", error))?);
        Ok(())
    }
}

fn accept(core: &Arc<Core>, stream: UnixStream, stopping: &Arc<AtomicBool>) -> io::Result<()> {
    let user = peer(&stream)?;
    let permit = match core.admit() {
        Ok(permit) => permit,
        Err(error) => {
            tracing::warn!(user = user.name(), why = error.message(), "refused");
            // A new socket has room for this, so it does not block.
            let _ = (&stream).write_all(&Connection::refusal(error));
            return Ok(());
        }
    };
    // The system may give less, or refuse.
    let _ = net::sockopt::set_socket_send_buffer_size(&stream, SEND_BUFFER);
    stream.set_write_timeout(Some(core.limits.send_timeout))?;
    let (core, stopping, stream) = (core.clone(), stopping.clone(), Arc::new(stream));
    let closer = Arc::downgrade(&stream);
    let link = Writing::new(Box::new(Shared(stream.clone())), move || {
        closer
            .upgrade()
            .map(|stream| stream.shutdown(Shutdown::Both));
    });
    spawn("txid-netconf", move || {
        let _permit = permit;
        let timeout = core.limits.hello_timeout;
        let connection = Connection::open(core, user, Transport::Local, None, Arc::new(link));
        // A device that stops ends only the sessions that are open by then.
        if !stopping.load(Ordering::Acquire) {
            let set_timeout = |left| drop(stream.set_read_timeout(left));
            stream::serve(connection, &mut &*stream, timeout, Some(&set_timeout));
        }
    })
    .map(drop)
}

/// Writes to a socket that is also being read, with no second descriptor.
struct Shared(Arc<UnixStream>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.0).write(bytes)
    }

    fn write_vectored(&mut self, slices: &[IoSlice<'_>]) -> io::Result<usize> {
        (&*self.0).write_vectored(slices)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Joins standard input and output to a device's socket, until the device closes it.
pub(crate) fn relay(path: &Path) -> Result<(), Error> {
    fn copy(from: &mut dyn Read, to: &mut dyn Write) -> io::Result<()> {
        let mut buffer = vec![0; 64 << 10];
        loop {
            match from.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(length) => to.write_all(&buffer[..length]).and_then(|()| to.flush())?,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // The device has closed the socket with input unread.
                Err(error) if error.kind() == ErrorKind::ConnectionReset => return Ok(()),
                Err(error) => return Err(error),
            }
        }
    }
    let relay = || {
        let mut replies = UnixStream::connect(path)?;
        let mut requests = replies.try_clone()?;
        spawn("txid-relay", move || {
            let _ = copy(&mut io::stdin(), &mut requests);
            let _ = requests.shutdown(Shutdown::Write);
        })?;
        copy(&mut replies, &mut io::stdout())
    };
    relay().map_err(|error| failure(format_args!("cannot relay to {}", path.display()), error))
}

impl Drop for Netconf {
    fn drop(&mut self) {
        self.stopping.store(true, Ordering::Release);
        // This is what ends a blocked `accept`.
        let _ = net::shutdown(&self.socket.listener, net::Shutdown::Both);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}
