//! Each limit just below and above, on a UNIX socket.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

use tempfile::TempDir;
use txid_runtime::{Limits, Server};
use txid_testkit::{Client, Xml};

use crate::common::{NS, Root, top};
use crate::{GET, HELLO, LOCK, PATIENCE, SHORT, device, eventually, fill, rpc};

struct Local {
    server: Server<Root>,
    path: PathBuf,
    _folder: TempDir,
}

impl Local {
    fn start(set: impl FnOnce(&mut Limits)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("netconf");
        let server = device(set).unix(&path).start().unwrap();
        Self {
            server,
            path,
            _folder: folder,
        }
    }

    fn client(&self) -> Client {
        Client::connect(&self.path)
    }

    fn socket(&self) -> UnixStream {
        let socket = UnixStream::connect(&self.path).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket
    }
}

/// The last message before the device closes the connection.
fn last_words(mut socket: &UnixStream) -> Xml {
    let mut text = String::new();
    socket.read_to_string(&mut text).unwrap();
    Xml::parse(text.rsplit("]]>]]>").nth(1).unwrap())
}

#[test]
fn message_size() {
    let device = Local::start(|limits| limits.message_size = 1000);
    let mut client = device.client();
    client.send(format!("{:1000}", rpc(LOCK)));
    assert!(client.receive().has("ok"));
    client.send(format!("{:1001}", rpc(GET)));
    let refusal = client.receive();
    assert_eq!(refusal.value("rpc-error/error-tag"), "too-big");
    assert!(
        refusal
            .value("rpc-error/error-message")
            .contains("1000 bytes")
    );
    device.client().rpc(LOCK);
    assert_eq!(client.receive_text(), None);
}

#[test]
fn a_client_that_writes_all_before_it_reads_learns_that_it_wrote_too_much() {
    let device = Local::start(|limits| limits.message_size = 1000);
    let mut socket = device.socket();
    socket
        .write_all(format!("{HELLO}{}]]>]]>", " ".repeat(4 << 20)).as_bytes())
        .unwrap();
    assert_eq!(last_words(&socket).value("rpc-error/error-tag"), "too-big");
}

#[test]
fn nesting() {
    // The rpc, the operation, config, system and extra are five levels.
    let nested = |depth: usize| {
        let content = "<a>".repeat(depth - 5) + &"</a>".repeat(depth - 5);
        txid_testkit::edit(
            "running",
            &top("system", &format!("<extra>{content}</extra>")),
        )
    };
    for (asked, limit) in [(10, 10), (128, 128), (usize::MAX, 256)] {
        let device = Local::start(|limits| limits.nesting = asked);
        let mut client = device.client();
        client.rpc(&nested(limit));
        client.refused(&nested(limit + 1), "too-big");
        client.refused(&nested(100_000), "too-big");
        client.rpc(GET);
    }
}

#[test]
fn connections() {
    let device = Local::start(|limits| limits.connections = 2);
    let (mut first, second) = (device.client(), device.client());
    let refusal = last_words(&device.socket());
    assert_eq!(refusal.value("rpc-error/error-tag"), "resource-denied");
    assert_eq!(
        refusal.value("rpc-error/error-message"),
        "the device has its limit of 2 connections"
    );
    first.rpc(GET);
    drop(second);
    eventually(|| {
        let mut start = [0; 100];
        device.socket().read_exact(&mut start).unwrap();
        String::from_utf8_lossy(&start).contains("<hello")
    });
}

#[test]
fn hello_timeout() {
    txid_testkit::against_a_timer(|| {
        let device = Local::start(|limits| limits.hello_timeout = 3 * SHORT);
        let mut greeted = device.client();
        let (silent, mut trickling) = (device.socket(), device.socket());
        // Bytes that keep coming do not buy more time.
        eventually(|| trickling.write_all(b" ").is_err());
        let refusal = last_words(&silent);
        assert!(
            refusal
                .value("rpc-error/error-message")
                .starts_with("no hello came")
        );
        greeted.rpc(GET);
    });
}

#[test]
fn xpath_work() {
    let accepts = |steps| {
        let device = Local::start(|limits| limits.xpath_work = steps);
        fill(&device.server, 1);
        let filter =
            format!(r#"<filter type="xpath" xmlns:b="{NS}" select="//*[count(//*) > 0]"/>"#);
        let mut client = device.client();
        let reply = client.try_rpc(&format!(
            "<get-config><source><running/></source>{filter}</get-config>"
        ));
        client.rpc(GET);
        reply
            .map_err(|error| assert_eq!(error.value("error-tag"), "resource-denied"))
            .is_ok()
    };
    let (mut refused, mut accepted) = (1, 1 << 16);
    assert!(!accepts(refused) && accepts(accepted));
    while refused + 1 < accepted {
        let steps = refused.midpoint(accepted);
        *if accepts(steps) {
            &mut accepted
        } else {
            &mut refused
        } = steps;
    }
    assert!(!accepts(accepted - 1) && accepts(accepted + 1));
}

#[test]
fn a_client_that_never_reads_loses_its_session() {
    let device = Local::start(|limits| limits.send_timeout = SHORT);
    fill(&device.server, 4 << 20);
    let (mut deaf, mut other) = (device.client(), device.client());
    deaf.rpc(LOCK);
    deaf.send(rpc(GET));
    eventually(|| other.try_rpc(LOCK).is_ok());
}

#[test]
fn a_client_that_pauses_within_the_limit_gets_its_reply() {
    let device = Local::start(|limits| limits.send_timeout = PATIENCE);
    fill(&device.server, 4 << 20);
    let mut slow = device.client();
    slow.send(rpc(GET));
    device.client().rpc(LOCK);
    std::thread::sleep(SHORT);
    assert!(slow.receive_text().unwrap().len() > 4 << 20);
}

#[test]
fn stopping_closes_sessions_and_removes_the_socket() {
    let device = Local::start(|_| ());
    let mut client = device.client();
    client.rpc(GET);
    device.server.stop();
    assert_eq!(client.receive_text(), None);
    assert!(!device.path.exists());
}
