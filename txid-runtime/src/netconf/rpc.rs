//! The messages layer: one `<rpc>` in, one `<rpc-reply>` out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::name;
use super::operations::{self, Answer, Request};
use crate::codec::xml::{Reader, Tag, Writer};
use crate::codec::{Encoder, Metadata, TXID, write_error};
use crate::error::{Layer, NETCONF};
use crate::server::{Core, Counter, Reading, Session};
use crate::{Error, ErrorTag};

pub(super) struct Reply {
    pub writer: Writer,
    /// What is still to be written in it, which may be long.
    pub data: Option<Box<Reading>>,
    pub closes: bool,
    pub after_reply: Option<Box<dyn FnOnce() + Send>>,
}

/// The reply to a message that could not be read at all.
pub(super) fn refusal(error: Error, base_1_1: bool) -> String {
    let mut writer = Writer::new(TXID);
    writer.open(name("rpc-reply"), Metadata::default());
    write_errors(&mut writer, vec![error], base_1_1);
    writer.finish()
}

pub(super) fn answer(
    core: &Arc<Core>,
    session: &Arc<Session>,
    message: Vec<u8>,
    base_1_1: bool,
) -> Reply {
    let mut writer = Writer::new(TXID);
    writer.open(name("rpc-reply"), Metadata::default());
    let actor = core.actor(session);
    let context = operations::Context {
        core,
        session,
        actor: &actor,
    };
    let answer = catch_unwind(AssertUnwindSafe(|| {
        let request = parse(context, &message, &mut writer);
        let bad = request
            .as_ref()
            .is_err_and(|error| error.0.layer == Layer::Rpc);
        core.count(
            session,
            if bad {
                Counter::InBadRpcs
            } else {
                Counter::InRpcs
            },
        );
        // A large edit is not held twice while it is committed.
        drop(message);
        request?.run(context)
    }));
    let answer = answer.unwrap_or_else(|_| {
        Err(Error::new(
            ErrorTag::OperationFailed,
            "the request met a fault in the device",
        ))
    });
    let (mut data, mut closes, mut after_reply) = (None, false, None);
    let ok = |writer: &mut Writer, metadata| writer.open(name("ok"), metadata);
    match answer.unwrap_or_else(|error| Answer::Errors(vec![error])) {
        Answer::Ok(metadata) => ok(&mut writer, metadata),
        Answer::Close => {
            closes = true;
            ok(&mut writer, Metadata::default());
        }
        Answer::Data(name, reading) => {
            writer.open(name, reading.metadata());
            data = Some(reading);
        }
        Answer::Output(output) => {
            after_reply = output.after_reply;
            match output.parameters {
                Some(write) => write(&mut writer),
                None => ok(&mut writer, Metadata::default()),
            }
        }
        Answer::Errors(errors) => {
            core.count(session, Counter::OutRpcErrors);
            write_errors(&mut writer, errors, base_1_1);
        }
    }
    Reply {
        writer,
        data,
        closes,
        after_reply,
    }
}

fn write_errors(writer: &mut Writer, errors: Vec<Error>, base_1_1: bool) {
    for mut error in errors {
        // RFC 6241 appendix A: the tag is new in base:1.1, and older clients must not get it.
        if error.tag() == ErrorTag::MalformedMessage && !base_1_1 {
            error.0.tag = ErrorTag::OperationFailed;
        }
        write_error(writer, name("rpc-error"), &error, true);
    }
}

/// Reads a whole request before any of it is done, and echoes the attributes of its `rpc`.
fn parse(
    context: operations::Context<'_>,
    message: &[u8],
    reply: &mut Writer,
) -> Result<Request, Error> {
    let (text, encoding) = match std::str::from_utf8(message) {
        Ok(text) => (text, Ok(())),
        // What comes before the bad byte may still hold the message-id.
        Err(error) => (
            message
                .utf8_chunks()
                .next()
                .map_or("", |chunk| chunk.valid()),
            Err(error),
        ),
    };
    let mut reader = Reader::new(text, context.core.limits.nesting);
    let request = reader.root().and_then(|rpc| {
        echo(&reader, &rpc, reply)?;
        let operation = reader.child()?.ok_or_else(|| {
            let error = Error::protocol(ErrorTag::MissingElement, "the rpc names no operation");
            error.with_bad_element("rpc")
        })?;
        let request = Request::parse(context, &mut reader, operation)?;
        if !matches!(request, Request::Read(..)) {
            rpc.refuse_txid()?;
        }
        match reader.child()? {
            Some(extra) => {
                let error = Error::protocol(ErrorTag::UnknownElement, "an rpc holds one operation");
                Err(error.with_bad_element(extra.name))
            }
            None => Ok(request),
        }
    });
    encoding.map_err(|error| {
        let message = format!(
            "the message is not UTF-8, from byte {}",
            error.valid_up_to()
        );
        Error::new(ErrorTag::MalformedMessage, message).in_layer(Layer::Rpc)
    })?;
    reader.finish().and(request)
}

fn echo(reader: &Reader<'_>, rpc: &Tag<'_>, reply: &mut Writer) -> Result<(), Error> {
    let refused = |tag, message: &str| Error::new(tag, message).in_layer(Layer::Rpc);
    if rpc.name != "rpc" || rpc.namespace != NETCONF {
        let message = format!("a request is the element `rpc` in the namespace {NETCONF}");
        return Err(refused(ErrorTag::UnknownElement, &message).with_bad_element(rpc.name));
    }
    // RFC 6241 section 4.2 counts the declarations of prefixes among the attributes.
    for (prefix, namespace) in reader.prefixes() {
        reply.declare(prefix, namespace);
    }
    for attribute in &rpc.attributes {
        match attribute.prefix {
            "" => reply.attribute(attribute.name, &attribute.value),
            prefix => reply.attribute(&format!("{prefix}:{}", attribute.name), &attribute.value),
        }
    }
    let mut attributes = rpc.attributes.iter();
    if !attributes.any(|a| a.name == "message-id" && matches!(&*a.namespace, "" | NETCONF)) {
        let error = refused(ErrorTag::MissingAttribute, "an rpc needs a message-id");
        return Err(error
            .with_detail("bad-attribute", "message-id")
            .with_bad_element("rpc"));
    }
    Ok(())
}
