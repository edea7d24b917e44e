//! Listeners, authentication and limits.

#![cfg(all(unix, feature = "unix"))]

#[path = "../common/mod.rs"]
mod common;

#[cfg(any(all(feature = "ssh", feature = "client"), feature = "restconf-tls"))]
mod accounts;
#[cfg(feature = "restconf-unix")]
mod http;
mod limits;
#[cfg(all(feature = "ssh", feature = "client"))]
mod ssh;
#[cfg(feature = "restconf-tls")]
mod tls;

use std::time::{Duration, Instant};

use txid_runtime::{Device, Limits, Server};

use common::Root;

/// A limit on time that a test waits out.
const SHORT: Duration = Duration::from_millis(300);

/// Far longer than anything takes, so that a hang is a failure.
const PATIENCE: Duration = Duration::from_secs(60);

const HELLO: &str = r#"<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities>
<capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>"#;

const GET: &str = "<get-config><source><running/></source></get-config>";
const LOCK: &str = "<lock><target><running/></target></lock>";

fn device(set: impl FnOnce(&mut Limits)) -> Device<Root> {
    let mut limits = Limits::default();
    set(&mut limits);
    Device::new().limits(limits)
}

/// An operation in an `rpc`, without a frame.
fn rpc(operation: &str) -> String {
    format!(
        r#"<rpc xmlns="{}" message-id="1">{operation}</rpc>"#,
        txid_testkit::BASE
    )
}

/// Makes every read of running at least `size` bytes long.
fn fill(server: &Server<Root>, size: usize) {
    let filled = server.datastore().edit(|root| {
        root.system.banner = Some("x".repeat(size));
        Ok(())
    });
    filled.unwrap();
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_limit_of_zero_is_refused_and_an_endless_time_is_not() {
    let error = device(|limits| limits.connections = 0).start().unwrap_err();
    assert_eq!(error.message(), "the limit connections cannot be zero");
    let endless = device(|limits| limits.hello_timeout = Duration::MAX)
        .start()
        .unwrap();
    common::connect(&endless).get();
}
