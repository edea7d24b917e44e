//! The two framings of RFC 6242.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::codec::xml::Writer;
use crate::datastore::lock;
use crate::error::Layer;
use crate::server::Link;
use crate::{Error, ErrorTag};

const END_OF_MESSAGE: &[u8] = b"]]>]]>";

/// Some clients hold a whole chunk before they look at it, and none can take 4 GiB.
const CHUNK: usize = 1 << 20;

/// Splits a stream into messages. It starts with end-of-message framing.
pub(crate) struct Deframer {
    message: Vec<u8>,
    limit: usize,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Delimited,
    /// Before the line feed and `#` of a chunk header, with whether a line feed came last.
    Between(bool),
    /// In a chunk header, with the size so far.
    Size(u32),
    Data(usize),
    /// After `##`.
    End,
}

impl Deframer {
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            message: Vec::new(),
            limit,
            state: State::Delimited,
        }
    }

    /// Switches to chunked framing, between two messages.
    pub(crate) fn use_chunks(&mut self) {
        self.state = State::Between(false);
    }

    /// Consumes `input` up to the end of the next message, if that is in it. After an error the
    /// stream cannot be followed any more.
    pub(crate) fn next(&mut self, input: &mut &[u8]) -> Result<Option<Vec<u8>>, Error> {
        while let Some((&byte, rest)) = input.split_first() {
            self.state = match (self.state, byte) {
                (State::Delimited, _) => return self.delimited(input),
                (State::Data(left), _) => {
                    let data;
                    (data, *input) = input.split_at(left.min(input.len()));
                    self.message.extend_from_slice(data);
                    self.state = match left - data.len() {
                        0 => State::Between(false),
                        left => State::Data(left),
                    };
                    continue;
                }
                (State::Between(_), b'\n') => State::Between(true),
                (State::Between(true), b'#') => State::Size(0),
                // Clients that are typed into, or that print their hello, add line ends.
                (State::Between(_), b'\r' | b' ') if self.message.is_empty() => {
                    State::Between(false)
                }
                (State::Size(0), b'#') if !self.message.is_empty() => State::End,
                (State::Size(size), b'0'..=b'9') if size > 0 || byte != b'0' => {
                    let size = size
                        .checked_mul(10)
                        .and_then(|s| s.checked_add((byte - b'0').into()));
                    State::Size(size.ok_or_else(broken)?)
                }
                (State::Size(size @ 1..), b'\n') => {
                    let size = usize::try_from(size).unwrap_or(usize::MAX);
                    self.check_size(self.message.len().saturating_add(size))?;
                    State::Data(size)
                }
                (State::End, b'\n') => {
                    (*input, self.state) = (rest, State::Between(false));
                    return Ok(Some(std::mem::take(&mut self.message)));
                }
                _ => return Err(broken()),
            };
            *input = rest;
        }
        Ok(None)
    }

    fn delimited(&mut self, input: &mut &[u8]) -> Result<Option<Vec<u8>>, Error> {
        for piece in input.split_inclusive(|&byte| byte == b'>') {
            self.message.extend_from_slice(piece);
            *input = &input[piece.len()..];
            let length = self.message.len().saturating_sub(END_OF_MESSAGE.len());
            self.check_size(length)?;
            if self.message.ends_with(END_OF_MESSAGE) {
                self.message.truncate(length);
                return Ok(Some(std::mem::take(&mut self.message)));
            }
        }
        Ok(None)
    }

    fn check_size(&self, size: usize) -> Result<(), Error> {
        if size <= self.limit {
            return Ok(());
        }
        let message = format!(
            "the message is larger than the limit of {} bytes",
            self.limit
        );
        Err(Error::new(ErrorTag::TooBig, message).in_layer(Layer::Rpc))
    }
}

fn broken() -> Error {
    let message = "the chunked framing is broken (RFC 6242 section 4.2)";
    Error::new(ErrorTag::MalformedMessage, message).in_layer(Layer::Rpc)
}

/// Calls `send` with the pieces of a message in its frame.
pub(crate) fn frame<T>(message: &[&[u8]], chunked: bool, send: impl FnOnce(&[&[u8]]) -> T) -> T {
    let end = if chunked { b"\n##\n" } else { END_OF_MESSAGE };
    frame_part(message, chunked, Some(end), send)
}

fn frame_part<T>(
    part: &[&[u8]],
    chunked: bool,
    end: Option<&[u8]>,
    send: impl FnOnce(&[&[u8]]) -> T,
) -> T {
    if !chunked {
        return send(&[part, end.as_slice()].concat());
    }
    let chunks = || part.iter().flat_map(|piece| piece.chunks(CHUNK));
    let headers: Vec<_> = chunks()
        .map(|chunk| format!("\n#{}\n", chunk.len()))
        .collect();
    let pieces = headers
        .iter()
        .zip(chunks())
        .flat_map(|(header, chunk)| [header.as_bytes(), chunk]);
    send(&pieces.chain(end).collect::<Vec<_>>())
}

/// A link that frames each message.
pub(super) struct Framed {
    raw: Arc<dyn Link>,
    pub chunked: AtomicBool,
    /// Held for a whole message, so that a notification cannot land inside a reply.
    turn: Mutex<()>,
}

impl Framed {
    pub(super) fn new(raw: Arc<dyn Link>) -> Self {
        Self {
            raw,
            chunked: AtomicBool::new(false),
            turn: Mutex::new(()),
        }
    }

    /// Sends the message in `writer` while `complete` is still writing the rest of it.
    pub(super) fn stream(
        &self,
        mut writer: Writer,
        complete: impl FnOnce(&mut Writer),
    ) -> io::Result<()> {
        let _turn = lock(&self.turn);
        let chunked = self.chunked.load(Ordering::Relaxed);
        let failure = Arc::new(OnceLock::new());
        let (raw, failed) = (self.raw.clone(), failure.clone());
        // After a part that was lost, nothing may follow that makes the message look whole.
        writer.spill_to(move |part| {
            if failed.get().is_none()
                && let Err(error) =
                    frame_part(&[part.as_bytes()], chunked, None, |all| raw.send(all))
            {
                let _ = failed.set(error.kind());
            }
        });
        complete(&mut writer);
        match failure.get() {
            Some(&kind) => Err(kind.into()),
            None => frame(&[writer.finish().as_bytes()], chunked, |all| {
                self.raw.send(all)
            }),
        }
    }
}

impl Link for Framed {
    fn send(&self, message: &[&[u8]]) -> io::Result<()> {
        let _turn = lock(&self.turn);
        frame(message, self.chunked.load(Ordering::Relaxed), |pieces| {
            self.raw.send(pieces)
        })
    }

    fn close(&self) {
        self.raw.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(stream: &[u8], chunked: bool, step: usize) -> Result<Vec<String>, ErrorTag> {
        let mut deframer = Deframer::new(10);
        if chunked {
            deframer.use_chunks();
        }
        let mut messages = Vec::new();
        for mut input in stream.chunks(step) {
            while let Some(message) = deframer.next(&mut input).map_err(|error| error.tag())? {
                messages.push(String::from_utf8(message).unwrap());
            }
        }
        Ok(messages)
    }

    #[test]
    fn a_stream_can_be_cut_anywhere() {
        for step in 1..30 {
            let chunked = messages(b"\n#2\n\n#\n#8\n]]>]]>##\n##\n\n#1\nx\n##\n", true, step);
            assert_eq!(chunked.unwrap(), ["\n#]]>]]>##", "x"]);
            let delimited = messages(b"<a>]]]>]]>0123456789]]>]]>", false, step);
            assert_eq!(delimited.unwrap(), ["<a>]", "0123456789"]);
        }
    }

    #[test]
    fn bad_chunks_are_refused() {
        for bad in [
            "\n#0\n",
            "\n#01\nx",
            "\n##\n",
            "#1\nx",
            "\n#1\nxy",
            "\n#4294967296\n",
            "\n#-1\n",
        ] {
            assert_eq!(
                messages(bad.as_bytes(), true, 99),
                Err(ErrorTag::MalformedMessage),
                "{bad:?}"
            );
        }
    }

    #[test]
    fn a_message_over_the_limit_is_refused() {
        assert_eq!(
            messages(b"\n#6\n012345\n#5\n", true, 99),
            Err(ErrorTag::TooBig)
        );
        assert_eq!(
            messages(b"0123456789a]]>]]>", false, 99),
            Err(ErrorTag::TooBig)
        );
    }
}
