//! A NETCONF client that shares no code with the product.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use crate::Xml;

/// The namespace of NETCONF.
pub const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";

/// Asks an edit or a commit for its etag.
pub const WITH_ETAG: &str =
    r#"<with-etag xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-txid">true</with-etag>"#;

/// One session with chunked framing. Its requests have the prefixes `nc`, `txid` and `yang`.
pub struct Client {
    stream: BufReader<UnixStream>,
    /// The server's hello.
    pub hello: Xml,
}

impl Client {
    /// Connects to a UNIX socket and exchanges hellos.
    pub fn connect(path: impl AsRef<Path>) -> Self {
        Self::on(UnixStream::connect(path).expect("the device listens"))
    }

    /// Runs `serve` on a thread, with the input and output of a new connection.
    pub fn served_by(serve: impl FnOnce(UnixStream, UnixStream) + Send + 'static) -> Self {
        let (ours, theirs) = UnixStream::pair().unwrap();
        let thread = std::thread::Builder::new().stack_size(4 << 20);
        thread
            .spawn(move || serve(theirs.try_clone().unwrap(), theirs))
            .unwrap();
        Self::on(ours)
    }

    fn on(mut stream: UnixStream) -> Self {
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let capability = "<capability>urn:ietf:params:netconf:base:1.1</capability>";
        write!(
            stream,
            r#"<hello xmlns="{BASE}"><capabilities>{capability}</capabilities></hello>]]>]]>"#
        )
        .unwrap();
        let (mut stream, mut hello) = (BufReader::new(stream), Vec::new());
        while !hello.ends_with(b"]]>]]>") {
            assert!(stream.read_until(b'>', &mut hello).unwrap() > 0, "no hello");
        }
        let hello = Xml::parse(std::str::from_utf8(&hello[..hello.len() - 6]).unwrap());
        Self { stream, hello }
    }

    /// The session's id.
    pub fn id(&self) -> &str {
        self.hello.value("session-id")
    }

    /// The socket, for a test that breaks the rules.
    pub fn socket(&self) -> &UnixStream {
        self.stream.get_ref()
    }

    /// Sends one message as it is.
    pub fn send(&mut self, message: impl AsRef<[u8]>) {
        let message = message.as_ref();
        let framed = [
            format!("\n#{}\n", message.len()).as_bytes(),
            message,
            b"\n##\n",
        ]
        .concat();
        // A server that has refused the start of it may have closed already.
        let _ = self.socket().write_all(&framed);
    }

    /// The next message, or `None` if the server has closed the connection.
    pub fn receive_text(&mut self) -> Option<String> {
        let mut message = String::new();
        let mut bytes = Vec::new();
        loop {
            message.clear();
            match self.stream.read_line(&mut message) {
                Ok(0) => return None,
                Err(error) if error.kind() == std::io::ErrorKind::ConnectionReset => return None,
                other => other.expect("the server answers"),
            };
            match message.trim().strip_prefix('#') {
                Some("#") => return Some(String::from_utf8(bytes).unwrap()),
                Some(size) => drop(
                    self.stream
                        .by_ref()
                        .take(size.parse().unwrap())
                        .read_to_end(&mut bytes),
                ),
                None => assert_eq!(message, "\n"),
            }
        }
    }

    /// The next message.
    pub fn receive(&mut self) -> Xml {
        Xml::parse(&self.receive_text().expect("the session is open"))
    }

    /// Sends an operation in an `rpc`, and gives the whole reply as text.
    pub fn raw(&mut self, operation: &str) -> String {
        let txid = "urn:ietf:params:xml:ns:netconf:txid:1.0";
        let prefixes = format!(
            r#"xmlns:nc="{BASE}" xmlns:txid="{txid}" xmlns:yang="urn:ietf:params:xml:ns:yang:1""#
        );
        self.send(format!(
            r#"<rpc xmlns="{BASE}" {prefixes} message-id="1">{operation}</rpc>"#
        ));
        self.receive_text().expect("the session is open")
    }

    /// The reply's first child, which is an `Err` if it is an `rpc-error`.
    pub fn try_rpc(&mut self, operation: &str) -> Result<Xml, Box<Xml>> {
        let first = Xml::parse(&self.raw(operation)).children.remove(0);
        if first.name == "rpc-error" {
            Err(first.into())
        } else {
            Ok(first)
        }
    }

    /// The reply's first child, which must not be an error.
    #[track_caller]
    pub fn rpc(&mut self, operation: &str) -> Xml {
        match self.try_rpc(operation) {
            Ok(reply) => reply,
            Err(error) => panic!("{operation}\nwas refused: {error}"),
        }
    }

    /// The `rpc-error` that the operation must get, with this tag.
    #[track_caller]
    pub fn refused(&mut self, operation: &str, tag: &str) -> Xml {
        let Err(error) = self.try_rpc(operation) else {
            panic!("{operation}\nwas accepted");
        };
        assert_eq!(error.value("error-tag"), tag, "{error}");
        *error
    }

    /// Edits running, and gives the new etag.
    #[track_caller]
    pub fn edit(&mut self, config: &str) -> String {
        self.rpc(&edit("running", config)).etag().to_owned()
    }

    /// Reads all of running, with etags.
    #[track_caller]
    pub fn get(&mut self) -> Xml {
        self.rpc(&get("running", "?", None))
    }
}

/// An `edit-config` that asks for its etag.
pub fn edit(target: &str, config: &str) -> String {
    format!(
        "<edit-config><target><{target}/></target>{WITH_ETAG}<config>{config}</config></edit-config>"
    )
}

/// A `get-config`, with the root's etag unless that is empty.
pub fn get(source: &str, etag: &str, subtree: Option<&str>) -> String {
    let etag = if etag.is_empty() {
        String::new()
    } else {
        format!(r#" txid:etag="{etag}""#)
    };
    let filter = subtree
        .map(|subtree| format!("<filter>{subtree}</filter>"))
        .unwrap_or_default();
    format!("<get-config{etag}><source><{source}/></source>{filter}</get-config>")
}
