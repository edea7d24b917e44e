//! The limits on HTTP, on a UNIX socket.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use tempfile::TempDir;
use txid_runtime::{Limits, Server};

use crate::common::Root;
use crate::{PATIENCE, SHORT, device, eventually, fill};

const GET: &str =
    "GET /restconf/data/box:system HTTP/1.1\r\nHost: device\r\nConnection: Keep-Alive\r\n\r\n";
const PATCH: &str =
    "PATCH /restconf/data HTTP/1.1\r\nHost: device\r\nContent-Type: application/yang-data+json\r\n";

struct Local(Server<Root>, TempDir);

impl Local {
    fn start(set: impl FnOnce(&mut Limits)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let server = device(set)
            .restconf_unix(folder.path().join("http"))
            .start()
            .unwrap();
        fill(&server, 1);
        Self(server, folder)
    }

    fn connect(&self) -> Http {
        let socket = UnixStream::connect(self.1.path().join("http")).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        Http(BufReader::new(socket))
    }
}

struct Http(BufReader<UnixStream>);

impl Http {
    fn send(&mut self, request: &str) {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
    }

    /// The status, and all of the response.
    fn ask(&mut self, request: &str) -> (u16, String) {
        self.send(request);
        let mut text = String::new();
        while !text.ends_with("\r\n\r\n") {
            assert!(self.0.read_line(&mut text).unwrap() > 0, "no response");
        }
        let length = text
            .lines()
            .find_map(|line| line.strip_prefix("Content-Length: "));
        let length = length.map_or(0, |length| length.parse().unwrap());
        self.0
            .by_ref()
            .take(length)
            .read_to_string(&mut text)
            .unwrap();
        (text[9..12].parse().unwrap(), text)
    }

    fn is_closed(&mut self) -> bool {
        self.0.fill_buf().unwrap().is_empty()
    }
}

fn body(size: usize) -> String {
    let json = r#"{"ietf-restconf:data":{"box:system":{"name":"a"}}}"#;
    json.to_owned() + &" ".repeat(size - json.len())
}

fn patch(size: usize) -> String {
    format!("{PATCH}Content-Length: {size}\r\n\r\n{}", body(size))
}

#[test]
fn the_socket_is_private_and_goes_with_the_device() {
    let device = Local::start(|_| ());
    let path = device.1.path().join("http");
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let mut client = device.connect();
    assert_eq!(client.ask(GET).0, 200);
    device.0.stop();
    assert!(client.is_closed() && !path.exists());
}

#[test]
fn a_connection_is_kept_only_on_request() {
    let device = Local::start(|_| ());
    let mut client = device.connect();
    assert_eq!(client.ask(GET).0, 200);
    let (status, text) = client.ask(&patch(100));
    assert!(
        status == 204 && text.contains("Connection: close"),
        "{text}"
    );
    assert!(client.is_closed());
}

#[test]
fn body_size() {
    let device = Local::start(|limits| limits.message_size = 1000);
    let chunked = |size| {
        let body = body(size);
        format!(
            "{PATCH}Transfer-Encoding: chunked\r\n\r\n1\r\n{{\r\n{:x}\r\n{}\r\n0\r\n\r\n",
            size - 1,
            &body[1..]
        )
    };
    assert_eq!(device.connect().ask(&patch(1000)).0, 204);
    assert_eq!(device.connect().ask(&chunked(1000)).0, 204);
    let announced = format!("{PATCH}Expect: 100-continue\r\nContent-Length: 1001\r\n\r\n");
    for request in [patch(1001), chunked(1001), patch(4 << 20), announced] {
        let (status, text) = device.connect().ask(&request);
        assert!(
            status == 413 && text.contains("limit of 1000 bytes"),
            "{text}"
        );
    }
}

#[test]
fn connections() {
    let device = Local::start(|limits| limits.connections = 2);
    let (mut first, mut second) = (device.connect(), device.connect());
    assert_eq!([first.ask(GET).0, second.ask(GET).0], [200, 200]);
    let (status, text) = device.connect().ask(GET);
    assert!(
        status == 503 && text.contains("Retry-After") && text.contains("limit of 2 connections"),
        "{text}"
    );
    assert_eq!(first.ask(GET).0, 200);
    drop(second);
    eventually(|| device.connect().ask(GET).0 == 200);
}

#[test]
fn a_slow_or_idle_client_is_closed() {
    txid_testkit::against_a_timer(|| {
        let device = Local::start(|limits| limits.hello_timeout = 3 * SHORT);
        let (mut silent, mut halting, mut idle) =
            (device.connect(), device.connect(), device.connect());
        halting.send("GET /restconf HTTP/1.1\r\n");
        assert_eq!(idle.ask(GET).0, 200);
        assert_eq!(
            device
                .connect()
                .ask(&format!("{PATCH}Content-Length: 9\r\n\r\n{{"))
                .0,
            408
        );
        assert!(silent.is_closed() && halting.is_closed() && idle.is_closed());
    });
}

#[test]
fn a_client_that_never_reads_loses_its_place() {
    let device = Local::start(|limits| (limits.connections, limits.send_timeout) = (1, SHORT));
    let mut deaf = device.connect();
    assert_eq!(deaf.ask(GET).0, 200);
    fill(&device.0, 4 << 20);
    deaf.send(GET);
    eventually(|| device.connect().ask(GET).0 == 200);
}

#[test]
fn what_is_not_http_is_refused() {
    let device = Local::start(|_| ());
    assert_eq!(device.connect().ask("<hello/>]]>]]>\r\n\r\n").0, 400);
    assert_eq!(
        device
            .connect()
            .ask(&format!("{PATCH}Transfer-Encoding: chunked\r\n\r\nzz\r\n"))
            .0,
        400
    );
    assert_eq!(
        device
            .connect()
            .ask(&format!("{PATCH}Filler: {}\r\n\r\n", "x".repeat(1 << 20)))
            .0,
        431
    );
}
