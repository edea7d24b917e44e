//! The first byte picks the hello and the size of reads, and the rest is the stream.

use std::io::{self, Read};

use txid_runtime::Limits;
use txid_testkit::Xml;

use crate::device::{Memory, connection, hello, unchunk};

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.1.min(buffer.len());
        self.0.read(&mut buffer[..size])
    }
}

pub fn run(input: &[u8]) {
    let [pick, stream @ ..] = input else { return };
    let hello = [hello("1.0"), hello("1.1"), String::new()];
    let stream = [hello[usize::from(pick % 3)].as_bytes(), stream].concat();
    let [whole, in_pieces] = [usize::MAX, usize::from(pick / 3 % 16) + 1].map(|size| {
        let mut limits = Limits::default();
        limits.message_size = 600;
        let server = Memory::default().device(0).limits(limits).start().unwrap();
        connection(&server, &mut Trickle(&stream, size))
    });
    // Monitoring tells the time.
    if !whole.contains("-time>") {
        assert_eq!(
            whole, in_pieces,
            "the replies depend on how the stream is cut"
        );
    }
    let replies = match whole.starts_with("\n#") {
        true => unchunk(&whole),
        false => whole.split_terminator("]]>]]>").map(String::from).collect(),
    };
    for reply in replies {
        assert_eq!(Xml::parse(&reply).name, "rpc-reply");
    }
}
