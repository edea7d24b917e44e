//! The client's end of a NETCONF session (RFC 6241): the hello, rpcs and notifications.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use super::stream::{Deadline, Stream};
use super::{Error, Traffic};
use crate::codec::xml::{ElementScope, Reader, Tag, Writer};
use crate::codec::{Encoder, Metadata, TXID};
use crate::error::{Info, NETCONF};
use crate::netconf::framing::{Deframer, frame};
use crate::netconf::{BASE_1_0, BASE_1_1, name};
use crate::schema::{Node, Path};
use crate::value::{Element, excerpt};
use crate::{ErrorTag, Limits};

/// The most notifications that are kept while a reply is awaited.
const BACKLOG: usize = 1024;

/// How long a session that is dropped waits for the device to close it.
const FAREWELL: Duration = Duration::from_millis(50);

/// The netconfd of yuma123 loses a chunked rpc that it reads together with the hello. Its modules
/// give it away, and it gets this long to read the hello alone.
const YUMA: (&str, Duration) = (
    "http://netconfcentral.org/ns/yuma",
    Duration::from_millis(250),
);

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub timeout: Duration,
    pub message_size: usize,
}

pub(super) struct Session {
    stream: Stream,
    root: Node,
    bounds: Bounds,
    deframer: Deframer,
    /// What has been received, and how much of it the deframer has had.
    input: (Vec<u8>, usize),
    capabilities: Vec<String>,
    pub base_1_1: bool,
    message_id: u64,
    notifications: VecDeque<String>,
    /// Notifications were dropped, since there were too many.
    pub overflowed: bool,
    pub traffic: Traffic,
}

pub(super) fn reader(message: &str) -> Reader<'_> {
    Reader::new(message, Limits::HELD_NESTING)
}

impl Session {
    pub(super) fn open(stream: Stream, root: Node, bounds: Bounds) -> Result<Self, Error> {
        let mut session = Self {
            stream,
            root,
            bounds,
            deframer: Deframer::new(bounds.message_size),
            input: Default::default(),
            capabilities: Vec::new(),
            base_1_1: false,
            message_id: 0,
            notifications: VecDeque::new(),
            overflowed: false,
            traffic: Traffic::default(),
        };
        let mut hello = Writer::new(TXID);
        hello.open(name("hello"), Metadata::default());
        hello.open(name("capabilities"), Metadata::default());
        hello.text(name("capability"), BASE_1_0);
        hello.text(name("capability"), BASE_1_1);
        session.send(&hello.finish());

        let hello = session.receive(Deadline::after(bounds.timeout))?;
        let hello = hello.ok_or_else(|| session.timed_out())?;
        session.capabilities = capabilities(&hello).map_err(Error::unreadable)?;
        let has = |base| session.capabilities.iter().any(|other| other == base);
        match (has(BASE_1_0), has(BASE_1_1)) {
            (_, true) => {
                session.base_1_1 = true;
                session.deframer.use_chunks();
            }
            (true, false) => {}
            _ => {
                return Err(Error::Protocol(
                    "it sent no hello of NETCONF 1.0 or 1.1".into(),
                ));
            }
        }
        if session.capabilities.iter().any(|c| c.starts_with(YUMA.0)) {
            std::thread::sleep(YUMA.1);
        }
        Ok(session)
    }

    /// Whether the hello has a standard capability, such as `candidate:1.0`.
    pub(super) fn has(&self, capability: &str) -> bool {
        self.capabilities
            .iter()
            .any(|uri| uri.strip_prefix("urn:ietf:params:netconf:capability:") == Some(capability))
    }

    pub(super) fn has_txids(&self) -> bool {
        self.has("txid:etag:1.0") || self.has("txid:1.0")
    }

    /// Sends the operation that `write` writes, and reads the child `wanted` of the reply.
    pub(super) fn call<T>(
        &mut self,
        write: impl FnOnce(&mut Writer),
        wanted: &str,
        read: impl for<'a> FnOnce(&mut Reader<'a>, Tag<'a>) -> Result<T, crate::Error>,
    ) -> Result<T, Error> {
        self.request(write);
        let deadline = Deadline::after(self.bounds.timeout);
        loop {
            let message = self.receive(deadline)?.ok_or_else(|| self.timed_out())?;
            if !is_notification(&message) {
                let reply = self.reply(&message, wanted, read);
                return reply.map_err(Error::unreadable)?.map_err(Error::Refused);
            }
            self.keep(message);
            if deadline.has_passed() {
                return Err(self.timed_out());
            }
        }
    }

    /// As `call`, for an operation whose reply is `<ok/>`.
    pub(super) fn call_ok(&mut self, write: impl FnOnce(&mut Writer)) -> Result<(), Error> {
        self.call(write, "ok", |_, _| Ok(()))
    }

    /// The next notification, or `None` if there is none by the deadline.
    pub(super) fn notification(&mut self, deadline: Deadline) -> Result<Option<String>, Error> {
        if let Some(message) = self.notifications.pop_front() {
            return Ok(Some(message));
        }
        match self.receive(deadline)? {
            Some(message) if !is_notification(&message) => Err(Error::Protocol(format!(
                "it sent {} unasked",
                excerpt(&message)
            ))),
            message => Ok(message),
        }
    }

    fn keep(&mut self, notification: String) {
        let kept: usize = self.notifications.iter().map(String::len).sum();
        if self.notifications.len() == BACKLOG || kept > self.bounds.message_size {
            self.notifications.clear();
            self.overflowed = true;
        }
        self.notifications.push_back(notification);
    }

    fn request(&mut self, write: impl FnOnce(&mut Writer)) {
        self.message_id += 1;
        let mut writer = Writer::new(TXID);
        writer.open(name("rpc"), Metadata::default());
        writer.attribute("message-id", &self.message_id.to_string());
        write(&mut writer);
        self.send(&writer.finish());
    }

    fn send(&mut self, message: &str) {
        let bytes = frame(&[message.as_bytes()], self.base_1_1, |pieces| {
            pieces.concat()
        });
        self.traffic.sent += bytes.len() as u64;
        self.stream.send(bytes);
    }

    fn receive(&mut self, deadline: Deadline) -> Result<Option<String>, Error> {
        let mut late = false;
        loop {
            let (bytes, used) = &mut self.input;
            let mut rest = &bytes[*used..];
            let message = self.deframer.next(&mut rest).map_err(Error::unreadable)?;
            *used = bytes.len() - rest.len();
            if let Some(message) = message {
                let text = String::from_utf8(message);
                return text
                    .map(Some)
                    .map_err(|error| Error::Protocol(format!("a message is not UTF-8: {error}")));
            }
            // One read past the deadline, so that no wait at all still makes progress.
            if std::mem::replace(&mut late, deadline.has_passed()) {
                return Ok(None);
            }
            let Some(bytes) = self.stream.receive(deadline)? else {
                return Ok(None);
            };
            self.traffic.received += bytes.len() as u64;
            self.input = (bytes, 0);
        }
    }

    /// The outer error is that the reply cannot be read, and the inner one is the device's.
    fn reply<T>(
        &self,
        message: &str,
        wanted: &str,
        read: impl for<'a> FnOnce(&mut Reader<'a>, Tag<'a>) -> Result<T, crate::Error>,
    ) -> Result<Result<T, crate::Error>, crate::Error> {
        let mut reader = reader(message);
        let reply = reader.root()?;
        let id = reply.attributes.iter().find(|a| a.name == "message-id");
        if (&*reply.namespace, reply.name) != (NETCONF, "rpc-reply")
            || id.is_some_and(|id| id.value != self.message_id.to_string())
        {
            return Err(malformed("a message is not the reply to the request"));
        }
        // A request that the device could not read is refused without its message-id.
        let mut read = id.map(|_| read);
        let (mut content, mut refusal) = (None, None);
        while let Some(tag) = reader.child()? {
            if tag.name == "rpc-error" {
                refusal = refusal.or(rpc_error(&reader.element(tag)?, self.root));
            } else if let Some(read) = read.take_if(|_| tag.name == wanted) {
                content = Some(read(&mut reader, tag)?);
            }
            reader.unwind(1)?;
        }
        reader.finish()?;
        let outcome = refusal.map(Err).or(content.map(Ok));
        outcome.ok_or_else(|| malformed(format!("a reply has no `{wanted}`")))
    }

    fn timed_out(&self) -> Error {
        let message = format!("the device did not answer within {:?}", self.bounds.timeout);
        io::Error::new(io::ErrorKind::TimedOut, message).into()
    }
}

/// Dropping one half of a stream need not close it, so the device is asked to.
impl Drop for Session {
    fn drop(&mut self) {
        self.request(|writer| writer.open(name("close-session"), Metadata::default()));
        let deadline = Deadline::after(FAREWELL);
        while !deadline.has_passed() && self.stream.receive(deadline).is_ok() {}
    }
}

/// Writes a parameter that names a datastore, such as `<target><running/></target>`.
pub(super) fn datastore(writer: &mut Writer, parameter: &'static str, store: &'static str) {
    writer.open(name(parameter), Metadata::default());
    writer.text(name(store), "");
    writer.close();
}

pub(super) fn malformed(message: impl Into<String>) -> crate::Error {
    crate::Error::new(ErrorTag::MalformedMessage, message)
}

fn is_notification(message: &str) -> bool {
    let root = reader(message).root();
    root.is_ok_and(|tag| tag.name == "notification")
}

fn child<'e>(element: &'e Element, name: &str) -> Option<&'e Element> {
    element.children().find(|child| child.name == name)
}

fn capabilities(hello: &str) -> Result<Vec<String>, crate::Error> {
    let mut reader = reader(hello);
    let hello = reader.root().and_then(|tag| reader.element(tag))?;
    let all = child(&hello, "capabilities").filter(|_| hello.name == "hello");
    let all = all.into_iter().flat_map(Element::children);
    Ok(all.map(|uri| uri.text().trim().to_owned()).collect())
}

/// `None` for a warning.
fn rpc_error(element: &Element, root: Node) -> Option<crate::Error> {
    let text = |name| child(element, name).map(|child| child.text().trim());
    let path = |element: &Element| {
        let scope = ElementScope(element, root);
        Path::parse(root.schema(), element.text(), &scope, true).ok()
    };
    if text("error-severity") == Some("warning") {
        return None;
    }
    let tag = text("error-tag").and_then(ErrorTag::from_name);
    let message = text("error-message").unwrap_or("no reason is given");
    let mut error = crate::Error::new(tag.unwrap_or(ErrorTag::OperationFailed), message);
    error.0.app_tag = text("error-app-tag").map(str::to_owned);
    error.0.path = child(element, "error-path").and_then(path);
    let info = child(element, "error-info");
    if let Some(mismatch) = info.and_then(|info| child(info, "txid-value-mismatch-error-info")) {
        let path = child(mismatch, "mismatch-path").and_then(path);
        error = error.with_info(Info::Mismatch {
            path: path.unwrap_or_default(),
            etag: None,
            last_modified: None,
        });
    }
    Some(error)
}
