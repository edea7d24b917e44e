//! State data over RESTCONF.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use txid_runtime::Device;
use txid_testkit::Xml;

use crate::Log;
use crate::common::{self, Root, System};
use crate::state::{providing, start};

fn get(socket: &Path, resource: &str, headers: &str) -> Xml {
    let mut stream = UnixStream::connect(socket).unwrap();
    let request = format!(
        "GET /restconf/data{resource} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\
         Accept: application/yang-data+xml\r\n{headers}\r\n"
    );
    stream.write_all(request.as_bytes()).unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    assert!(response.starts_with("HTTP/1.1 200"), "{response}");
    Xml::parse(response.split_once("\r\n\r\n").unwrap().1)
}

#[test]
fn the_path_and_the_parameters_narrow_the_calls() {
    let (log, folder) = (Log::default(), tempfile::tempdir().unwrap());
    let socket = folder.path().join("restconf");
    let _running = start(providing(&log).restconf_unix(&socket));
    for (resource, calls) in [
        ("/router:port=b", "load:b counters:b"),
        ("/router:port=b/counters/frames", "counters:b"),
        ("/router:port=b?fields=load", "load:b"),
        ("/router:port=b?depth=1", ""),
        ("/router:port=b?content=config", ""),
        ("/router:status/peer=x,1", r#"peers:Some([("x", 1)]) age:x"#),
    ] {
        get(&socket, resource, "");
        assert_eq!(log.take().join(" "), calls, "{resource}");
    }
}

#[test]
fn state_data_leaves_the_txids_as_they_are() {
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("restconf");
    let device = Device::<Root>::new().restconf_unix(&socket);
    let (_server, mut client) = common::start(device.provide::<System>(|system, _| {
        system.uptime = Some(1);
        Ok(())
    }));
    // With its configuration gone, the container has the root's txid.
    for attribute in ["", r#"nc:operation="delete""#] {
        let name = format!("<name {attribute}>core</name>");
        let etag = client.edit(&common::top("system", &name));
        let data = get(&socket, "", "ETag: \"?\"\r\n");
        assert_eq!(data.value("system/uptime"), "1");
        assert_eq!(data.at("system").etag(), etag);
    }
}
