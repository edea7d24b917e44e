//! A device that can be restarted, and a relay that records and rewrites what mirrors exchange
//! with it.

use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};
use std::thread;

use txid_runtime::client::{Changes, Mirror};
use txid_runtime::{Device, InteriorNode, Server, User};

use crate::common::{self, Root};

/// Gives what to pass on in place of a message: nothing if that is empty. `None` cuts the connection.
type Rewrite = Box<dyn FnMut(String) -> Option<String> + Send>;

#[derive(Default)]
struct Shared {
    server: Mutex<Option<Server<Root>>>,
    sockets: Mutex<Vec<UnixStream>>,
    messages: Mutex<Vec<String>>,
    rewrite: Mutex<Option<Rewrite>>,
}

#[derive(Clone, Default)]
pub struct Bench(Arc<Shared>);

impl Bench {
    /// With the links `a` and `b`, and the rules `r1` and `r2`.
    pub fn new(device: Device<Root>) -> Self {
        let bench = Self::default();
        *bench.0.server.lock().unwrap() = Some(common::start(device).0);
        bench
    }

    pub fn restart(&self, device: Device<Root>) {
        let mut server = self.0.server.lock().unwrap();
        if let Some(old) = server.take() {
            old.stop();
        }
        self.cut();
        *server = Some(device.start().unwrap());
    }

    /// Ends every connection.
    pub fn cut(&self) {
        for socket in self.0.sockets.lock().unwrap().drain(..) {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }

    pub fn server(&self) -> Server<Root> {
        self.0.server.lock().unwrap().clone().unwrap()
    }

    pub fn config(&self) -> Root {
        Root::clone(&self.server().datastore().snapshot())
    }

    /// Edits as the firmware.
    pub fn edit(&self, change: impl FnOnce(&mut Root)) {
        let edited = self.server().datastore().edit(|root| {
            change(root);
            Ok(())
        });
        edited.unwrap();
    }

    /// Applies to the messages in both directions from now on.
    pub fn rewrite(&self, rewrite: impl FnMut(String) -> Option<String> + Send + 'static) {
        *self.0.rewrite.lock().unwrap() = Some(Box::new(rewrite));
    }

    /// Takes these capabilities out of the device's hello.
    pub fn hide(&self, capabilities: &'static [&'static str]) {
        let hide = |text: String, name| text.replace(&format!("capability:{name}"), "hidden");
        self.rewrite(move |message| Some(capabilities.iter().fold(message, hide)));
    }

    /// The messages since the last call that hold `text`.
    pub fn messages(&self, text: &str) -> Vec<String> {
        let mut messages = std::mem::take(&mut *self.0.messages.lock().unwrap());
        messages.retain(|message| message.contains(text));
        messages
    }

    /// A mirror that has not connected yet. The relay makes its sessions base 1.0.
    pub fn mirror_of<R: InteriorNode + Default>(&self) -> Mirror<R> {
        let bench = self.clone();
        let connect = move || {
            let ((ours, near), (far, theirs)) = (UnixStream::pair()?, UnixStream::pair()?);
            let (server, input) = (bench.server(), theirs.try_clone()?);
            thread::spawn(move || {
                let user = User::recovery("admin");
                server.serve_netconf(user, input, theirs).unwrap();
            });
            bench.0.sockets.lock().unwrap().push(near.try_clone()?);
            bench.relay(near.try_clone()?, far.try_clone()?);
            bench.relay(far, near);
            Ok((ours.try_clone()?, ours))
        };
        Mirror::stream(connect).unwrap()
    }

    /// A mirror that has synced.
    pub fn mirror(&self) -> Mirror<Root> {
        let mut mirror = self.mirror_of();
        mirror.sync().unwrap();
        self.messages("");
        mirror
    }

    fn relay(&self, from: UnixStream, mut to: UnixStream) {
        let (shared, mut from) = (self.0.clone(), BufReader::new(from));
        thread::spawn(move || {
            while let Some(message) = read_message(&mut from) {
                let message = message.replace("netconf:base:1.1<", "hidden<");
                shared.messages.lock().unwrap().push(message.clone());
                let message = match &mut *shared.rewrite.lock().unwrap() {
                    Some(rewrite) => rewrite(message),
                    None => Some(message),
                };
                match message {
                    Some(message) if message.is_empty() => {}
                    Some(message) if write!(to, "{message}]]>]]>").is_ok() => {}
                    _ => break,
                }
            }
            let _ = to.shutdown(Shutdown::Both);
        });
    }
}

pub fn read_message(input: &mut impl BufRead) -> Option<String> {
    let mut message = Vec::new();
    while !message.ends_with(b"]]>]]>") {
        input
            .read_until(b'>', &mut message)
            .ok()
            .filter(|&n| n > 0)?;
    }
    message.truncate(message.len() - 6);
    String::from_utf8(message).ok()
}

pub fn lines<R>(changes: &Changes<R>) -> Vec<String> {
    changes.iter().map(|change| change.to_string()).collect()
}

/// Edits with a closure that cannot fail.
pub fn edit<R: InteriorNode + Default>(
    mirror: &mut Mirror<R>,
    mut change: impl FnMut(&mut R),
) -> Result<Changes<R>, txid_runtime::client::Error> {
    mirror.edit(|root| {
        change(root);
        Ok(())
    })
}

pub fn set_mtu(link: &str, mtu: u16) -> impl FnMut(&mut Root) {
    move |root| root.links.link.get_or_insert(link).mtu = Some(mtu)
}
