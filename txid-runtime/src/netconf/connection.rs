//! One NETCONF session, from the hellos to its end.

use std::io::ErrorKind;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::framing::{Deframer, Framed};
use super::{BASE_1_0, BASE_1_1, name, rpc};
use crate::codec::xml::{Reader, Writer};
use crate::codec::{Encoder, Metadata, TXID};
use crate::error::NETCONF;
use crate::server::{Core, Ending, Link, Session, Transport, User};
use crate::{Error, ErrorTag};

pub(crate) struct Connection {
    core: Arc<Core>,
    session: Arc<Session>,
    link: Arc<Framed>,
    deframer: Deframer,
    greeted: bool,
    cut_short: bool,
    ending: Ending,
}

impl Connection {
    /// Starts a session and sends the server's hello. Dropping the connection ends the session.
    pub(crate) fn open(
        core: Arc<Core>,
        user: User,
        transport: Transport,
        source_host: Option<IpAddr>,
        raw: Arc<dyn Link>,
    ) -> Self {
        let link = Arc::new(Framed::new(raw));
        let session = core.open_session(user, transport, source_host, Some(link.clone()));
        let mut hello = Writer::new(TXID);
        hello.open(name("hello"), Metadata::default());
        hello.open(name("capabilities"), Metadata::default());
        for capability in &core.capabilities {
            hello.text(name("capability"), capability);
        }
        hello.close();
        hello.text(name("session-id"), &session.id.to_string());
        // If this fails, so does the next read.
        let _ = link.send(&[hello.finish().as_bytes()]);
        Self {
            deframer: Deframer::new(core.limits.message_size),
            core,
            session,
            link,
            greeted: false,
            cut_short: false,
            ending: Ending::Dropped,
        }
    }

    /// What is sent in place of a hello to a client that gets no session.
    #[cfg(all(unix, feature = "unix"))]
    pub(crate) fn refusal(error: Error) -> Vec<u8> {
        let reply = rpc::refusal(error, false);
        super::framing::frame(&[reply.as_bytes()], false, |pieces| pieces.concat())
    }

    /// Whether the session ended in the middle of a message, which the client may still be sending.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.cut_short
    }

    /// Whether the client's hello has come.
    pub(crate) fn is_greeted(&self) -> bool {
        self.greeted
    }

    /// Answers each request that `input` completes. False once the session is over.
    pub(crate) fn receive(&mut self, mut input: &[u8]) -> bool {
        let ending = loop {
            let result = match self.deframer.next(&mut input) {
                Ok(None) => return true,
                Ok(Some(message)) if self.greeted => self.request(message),
                Ok(Some(message)) => self.hello(&message).map_err(|why| {
                    tracing::warn!(session = self.session.id, why, "bad hello");
                    Ending::BadHello
                }),
                Err(error) => {
                    self.cut_short = true;
                    self.refuse(error, Ending::Other);
                    Err(Ending::Other)
                }
            };
            if let Err(ending) = result {
                break ending;
            }
        };
        self.ending = ending;
        false
    }

    /// Ends a session whose client has not said hello in time.
    pub(crate) fn time_out(self) {
        let limit = self.core.limits.hello_timeout;
        let message = format!("no hello came within the limit of {limit:?}");
        self.refuse(
            Error::protocol(ErrorTag::ResourceDenied, message),
            Ending::Timeout,
        );
    }

    /// Ends the session, and tells the client why.
    fn refuse(&self, error: Error, ending: Ending) {
        tracing::warn!(session = self.session.id, why = error.message(), "refused");
        self.core.end_session(&self.session, ending);
        let reply = rpc::refusal(error, self.is_chunked());
        let _ = self.link.send(&[reply.as_bytes()]);
    }

    fn is_chunked(&self) -> bool {
        self.link.chunked.load(Ordering::Relaxed)
    }

    fn hello(&mut self, message: &[u8]) -> Result<(), &'static str> {
        const MALFORMED: &str = "it is not well-formed XML";
        let text = std::str::from_utf8(message).map_err(|_| MALFORMED)?;
        let mut reader = Reader::new(text, self.core.limits.nesting.max(3));
        let hello = reader.root().and_then(|tag| reader.element(tag));
        let hello = hello
            .ok()
            .filter(|_| reader.finish().is_ok())
            .ok_or(MALFORMED)?;
        if hello.name != "hello" || hello.namespace != NETCONF {
            return Err("the first message is not a hello");
        }
        if hello.children().any(|child| child.name == "session-id") {
            return Err("a client's hello has no session-id");
        }
        let lists = || {
            hello
                .children()
                .filter(|child| child.name == "capabilities")
        };
        let has = |base| {
            lists()
                .flat_map(|list| list.children())
                .any(|c| c.text().trim() == base)
        };
        if has(BASE_1_1) {
            self.deframer.use_chunks();
            self.link.chunked.store(true, Ordering::Relaxed);
        } else if !has(BASE_1_0) {
            return Err("it has no version of the protocol");
        }
        self.greeted = true;
        Ok(())
    }

    fn request(&mut self, message: Vec<u8>) -> Result<(), Ending> {
        // Requests may have been on their way when the session was killed.
        if self.core.sessions.get(self.session.id).is_none() {
            return Err(Ending::Other);
        }
        let reply = rpc::answer(&self.core, &self.session, message, self.is_chunked());
        if reply.closes {
            // Before the reply, so that a client which has it finds the locks released.
            self.core.end_session(&self.session, Ending::Closed);
        }
        let sent = self.link.stream(reply.writer, |writer| {
            reply.data.iter().for_each(|data| data.write(writer));
        });
        if let Err(error) = &sent
            && matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
        {
            tracing::warn!(
                session = self.session.id,
                "the client does not read its replies"
            );
        }
        if let Some(after_reply) = reply.after_reply {
            after_reply();
        }
        match sent {
            Ok(()) if !reply.closes => Ok(()),
            _ => Err(Ending::Dropped),
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.core.end_session(&self.session, self.ending);
        self.link.close();
    }
}
