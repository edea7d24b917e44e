//! A device in memory, and the properties that hold after any request.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use txid_runtime::storage::{Batch, Storage};
use txid_runtime::{Device, Server, User, json, xml};
use txid_testkit::{BASE, Xml};

use crate::model::Root;

pub type Records = BTreeMap<Vec<u8>, Vec<u8>>;

#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<Records>>);

impl Memory {
    pub fn of(records: Records) -> Self {
        Self(Arc::new(Mutex::new(records)))
    }

    pub fn records(&self) -> Records {
        self.0.lock().unwrap().clone()
    }

    /// Its clock stands still, so that an input can be repeated.
    pub fn device(&self, nonce: u64) -> Device<Root> {
        Device::new()
            .storage(self.clone())
            .factory(include_str!("start.xml"))
            .clock(|| SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000))
            .nonce(nonce)
            .announce_restconf()
    }
}

impl Storage for Memory {
    fn load(&mut self, visit: &mut dyn FnMut(&[u8], &[u8])) -> io::Result<()> {
        self.records().iter().for_each(|(k, v)| visit(k, v));
        Ok(())
    }

    fn write(&mut self, batch: &Batch) -> io::Result<()> {
        let mut records = self.0.lock().unwrap();
        for (key, value) in batch.iter() {
            match value {
                Some(value) => records.insert(key.into(), value.into()),
                None => records.remove(key),
            };
        }
        Ok(())
    }
}

#[derive(Clone, Default)]
struct Output(Arc<Mutex<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn user() -> User {
    User::recovery("admin")
}

pub fn hello(version: &str) -> String {
    let capability = format!("<capability>urn:ietf:params:netconf:base:{version}</capability>");
    format!(r#"<hello xmlns="{BASE}"><capabilities>{capability}</capabilities></hello>]]>]]>"#)
}

/// What the server sends after its hello, on a connection with this input.
pub fn connection(server: &Server<Root>, mut input: &mut dyn Read) -> String {
    let output = Output::default();
    server
        .serve_netconf(user(), &mut input, output.clone())
        .unwrap();
    let text = String::from_utf8(std::mem::take(&mut output.0.lock().unwrap())).unwrap();
    text.split_once("]]>]]>").unwrap().1.to_owned()
}

/// The messages of a stream with chunked framing.
pub fn unchunk(mut stream: &str) -> Vec<String> {
    let (mut messages, mut message) = (Vec::new(), String::new());
    while !stream.is_empty() {
        let (size, rest) = stream
            .strip_prefix("\n#")
            .unwrap()
            .split_once('\n')
            .unwrap();
        let chunk;
        (chunk, stream) = rest.split_at(if size == "#" {
            0
        } else {
            size.parse().unwrap()
        });
        message.push_str(chunk);
        if size == "#" {
            messages.push(std::mem::take(&mut message));
        }
    }
    assert_eq!(message, "");
    messages
}

/// Sends each operation in an `rpc` on one session, and gives the replies, which are well-formed.
pub fn rpcs(server: &Server<Root>, operations: &[&[u8]]) -> Vec<Xml> {
    let start = format!(
        r#"<rpc xmlns="{BASE}" xmlns:nc="{BASE}" xmlns:txid="urn:ietf:params:xml:ns:netconf:txid:1.0"
            xmlns:yang="urn:ietf:params:xml:ns:yang:1" xmlns:z="urn:z" message-id="1">"#
    );
    let mut input = hello("1.1").into_bytes();
    for operation in operations {
        let message = [start.as_bytes(), operation, b"</rpc>"].concat();
        input.extend(format!("\n#{}\n", message.len()).bytes());
        input.extend(message);
        input.extend(b"\n##\n");
    }
    let replies = unchunk(&connection(server, &mut &input[..]));
    replies.iter().map(|reply| Xml::parse(reply)).collect()
}

/// Running with the etags of this run, as a client sees it.
pub fn running(server: &Server<Root>) -> Xml {
    let request = txid_testkit::get("running", "?", None);
    rpcs(server, &[request.as_bytes()])[0].at("data").clone()
}

/// A fresh device with the configuration of start.xml.
pub struct Rig {
    pub server: Server<Root>,
    memory: Memory,
    at_start: Records,
}

impl Rig {
    pub fn new() -> Self {
        let memory = Memory::default();
        Self {
            server: memory.device(0).start().unwrap(),
            at_start: memory.records(),
            memory,
        }
    }

    /// Checks the device after requests, all of which were `refused` or only read.
    pub fn check(&self, refused: bool) {
        thread_local!(static AT_START: Xml = running(&Rig::new().server));
        let now = running(&self.server);
        let same_etag = AT_START.with(|at_start| {
            let same_etag = at_start.etag() == now.etag();
            check_etags(at_start, &now);
            same_etag
        });
        if refused {
            assert!(same_etag, "a refused request changed running");
            assert!(self.memory.records() == self.at_start, "it was stored");
        } else if !same_etag {
            check_encodings(&self.server);
            check_restart(&self.memory, &now);
        }
    }
}

/// A node whose etag has stayed has not changed.
fn check_etags(before: &Xml, after: &Xml) {
    if !before.etag().is_empty() && before.etag() == after.etag() {
        return assert_eq!(before, after, "a change kept its etag");
    }
    let keys = |node: &Xml| {
        [node.values("id"), node.values("set"), node.values("n")]
            .concat()
            .join("\0")
    };
    for old in before.children.iter().filter(|old| !old.etag().is_empty()) {
        let mut candidates = after.children.iter();
        if let Some(new) = candidates.find(|new| new.name == old.name && keys(new) == keys(old)) {
            check_etags(old, new);
        }
    }
}

/// What is written in either encoding can be read, and is then written the same.
fn check_encodings(server: &Server<Root>) {
    let root: &Root = &server.datastore().snapshot();
    let text = xml::to_string(root).unwrap();
    let again = xml::to_string(&xml::from_str::<Root>(&text).expect(&text)).unwrap();
    Xml::parse(&format!("<data>{again}</data>"));
    assert_eq!(
        xml::to_string(&xml::from_str::<Root>(&again).unwrap()).unwrap(),
        again
    );
    let text = json::to_string(root).unwrap();
    serde_json::from_str::<&serde_json::value::RawValue>(&text).expect(&text);
    let again = json::to_string(&json::from_str::<Root>(&text).expect(&text)).unwrap();
    assert_eq!(again, text);
}

/// A device that boots from the store has the same data and etags. A boot validates everything,
/// so this also checks the validation of the change alone.
fn check_restart(memory: &Memory, expected: &Xml) {
    let restarted = Memory::of(memory.records()).device(9_000_000).start();
    assert_eq!(&running(&restarted.unwrap()), expected);
}
