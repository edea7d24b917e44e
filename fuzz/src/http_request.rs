//! RESTCONF requests, and the properties of every response.

use txid_testkit::Xml;

use crate::device::{Rig, user};

/// Sends a request whose `head` is a method, a path below `/restconf/`, and lines with headers.
pub fn send(head: &str, body: &[u8]) {
    let mut lines = head.lines();
    let Some((method, path)) = lines.next().and_then(|line| line.split_once(' ')) else {
        return;
    };
    let request = http::Request::builder()
        .method(method)
        .uri(format!("/restconf/{path}"));
    let headers = lines.filter_map(|line| line.split_once(": "));
    let request = headers.fold(request, |request, (name, value)| {
        request.header(name, value)
    });
    let Ok(request) = request.body(body.to_vec()) else {
        return;
    };
    let rig = Rig::new();
    let response = rig.server.serve_restconf(user(), request);
    let text = str::from_utf8(response.body()).unwrap();
    if !text.is_empty() {
        let media_type = response.headers()["content-type"].to_str().unwrap();
        if media_type.ends_with("json") {
            serde_json::from_str::<&serde_json::value::RawValue>(text).expect(text);
        } else if media_type.ends_with("xml") {
            Xml::parse(text);
        }
    }
    rig.check(!response.status().is_success() || matches!(method, "GET" | "HEAD" | "OPTIONS"));
    // The server understands the location that it gives. An empty container there is not found.
    if let Some(location) = response.headers().get("location") {
        let read = http::Request::get(location.as_bytes())
            .body(Vec::new())
            .unwrap();
        let status = rig.server.serve_restconf(user(), read).status();
        assert_ne!(status, 400, "{location:?}");
    }
}
