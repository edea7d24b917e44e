//! UNIX sockets, and NETCONF on them.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::net::Shutdown;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};

use super::stream::{self, Writing};
use super::{Listener, failure, spawn};
use crate::Error;
use crate::netconf::Connection;
use crate::server::{Core, Transport, User};

const BACKLOG: i32 = 128;

/// A listening socket, whose file goes when it does.
pub(crate) struct Socket {
    pub listener: UnixListener,
    path: PathBuf,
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
        let (socket, stopping, core) = (self.socket.clone(), self.stopping.clone(), core.clone());
        let thread = spawn("txid-unix", move || {
            for stream in socket.listener.incoming() {
                if stopping.load(Ordering::Acquire) {
                    return;
                }
                if let Err(error) = stream.and_then(|stream| accept(&core, stream)) {
                    tracing::warn!(%error, "refused a connection");
                    // Out of descriptors, say, which asking again at once will not mend.
                    std::thread::sleep(Duration::from_millis(5));
                }
            }
        });
        self.thread = Some(thread.map_err(|error| failure("cannot start a thread", error))?);
        Ok(())
    }
}

fn accept(core: &Arc<Core>, stream: UnixStream) -> io::Result<()> {
    let permit = core.admit().map_err(io::Error::other)?;
    let user = peer(&stream)?;
    stream.set_write_timeout(Some(core.limits.send_timeout))?;
    let (core, closer) = (core.clone(), stream.try_clone()?);
    let link = Writing::new(Box::new(stream.try_clone()?), move || {
        drop(closer.shutdown(Shutdown::Both))
    });
    spawn("txid-netconf", move || {
        let _permit = permit;
        let timeout = core.limits.hello_timeout;
        let connection = Connection::open(core, user, Transport::Local, None, Arc::new(link));
        stream::serve(connection, &mut &stream, timeout, &|left| {
            drop(stream.set_read_timeout(left))
        });
    })
    .map(drop)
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
