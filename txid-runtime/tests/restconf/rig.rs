//! A device, and requests to it.

use std::cell::Cell;
use std::time::{Duration, SystemTime};

use serde_json::Value;
use txid_runtime::{Device, InteriorNode, Server, User};
use txid_testkit::{Client, Xml};

use crate::common::{Root, start};

pub const JSON: &str = "application/yang-data+json";
pub const XML: &str = "application/yang-data+xml";
pub const ETAG: &str = "ietf-netconf-txid:etag";

/// The device of `common::start`, and a NETCONF session with it.
pub struct Rig {
    pub server: Server<Root>,
    pub netconf: Client,
}

impl Rig {
    pub fn new() -> Self {
        Self::of(Device::new())
    }

    pub fn of(device: Device<Root>) -> Self {
        // Dates match at once, since the start seems a while ago and no stamp is ahead of the clock.
        let ago = Cell::new(Duration::from_secs(2));
        let device = device.clock(move || SystemTime::now() - ago.take());
        let (server, netconf) = start(device.announce_restconf().nonce(7_000_000));
        Self { server, netconf }
    }

    pub fn call(&self, line: &str) -> Call<'_, Root> {
        Call::new(&self.server, line)
    }

    pub fn get(&self, path: &str) -> Call<'_, Root> {
        self.call(&format!("GET {path}"))
    }

    /// The etag that NETCONF gives the node at a path such as `links/link=a`.
    pub fn etag(&mut self, path: &str) -> String {
        self.netconf.get().at(path).etag().to_owned()
    }

    pub fn root_etag(&self) -> String {
        self.server.datastore().snapshot().txid().etag()
    }
}

#[must_use]
pub struct Call<'s, R> {
    server: &'s Server<R>,
    user: User,
    request: http::Request<Vec<u8>>,
}

impl<'s, R: InteriorNode + Default> Call<'s, R> {
    /// `line` is a method and a path, which is below `/restconf/data` unless it starts with `/`.
    pub fn new(server: &'s Server<R>, line: &str) -> Self {
        let (method, path) = line.split_once(' ').unwrap();
        let base = if path.starts_with('/') {
            ""
        } else {
            "/restconf/data/"
        };
        let request = http::Request::builder()
            .method(method)
            .uri(format!("{base}{path}"));
        Self {
            server,
            user: User::recovery("admin"),
            request: request
                .header("host", "box.example")
                .body(Vec::new())
                .unwrap(),
        }
    }

    pub fn by(mut self, user: &str) -> Self {
        self.user = User::new(user);
        self
    }

    pub fn with(mut self, name: &'static str, value: &str) -> Self {
        self.request
            .headers_mut()
            .append(name, value.parse().unwrap());
        self
    }

    pub fn body(mut self, media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        *self.request.body_mut() = body.into();
        self.with("content-type", media_type)
    }

    pub fn json(self, body: Value) -> Self {
        self.body(JSON, body.to_string())
    }

    pub fn xml(self, body: &str) -> Self {
        self.body(XML, body)
    }

    pub fn send(self) -> Reply {
        Reply(self.server.serve_restconf(self.user, self.request))
    }

    #[track_caller]
    pub fn gives(self, status: u16) -> Reply {
        let line = format!("{} {}", self.request.method(), self.request.uri());
        let reply = self.send();
        assert_eq!(reply.0.status(), status, "{line}: {}", reply.text());
        reply
    }

    /// The JSON of a 200.
    #[track_caller]
    pub fn data(self) -> Value {
        self.gives(200).json()
    }

    /// The one error of a refusal in JSON, which has to have changed nothing.
    #[track_caller]
    pub fn refused(self, status: u16, tag: &str) -> Value {
        let datastore = self.server.datastore();
        let before = datastore.snapshot().txid();
        let error = self.gives(status).json()["ietf-restconf:errors"]["error"][0].take();
        assert_eq!(error["error-tag"], tag, "{error}");
        assert_eq!(datastore.snapshot().txid(), before);
        error
    }
}

pub struct Reply(pub http::Response<Vec<u8>>);

impl Reply {
    pub fn text(&self) -> &str {
        std::str::from_utf8(self.0.body()).unwrap()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.header("content-type"), JSON);
        serde_json::from_str(self.text()).unwrap()
    }

    #[track_caller]
    pub fn xml(&self) -> Xml {
        assert_eq!(self.header("content-type"), XML);
        Xml::parse(self.text())
    }

    /// Empty if the header is absent.
    pub fn header(&self, name: &str) -> &str {
        self.0
            .headers()
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }
}
