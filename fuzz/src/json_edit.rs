//! The first byte picks a request, and the rest is its body.

const REQUESTS: [(&str, &str); 8] = [
    ("PATCH data", "data"),
    ("PUT data", "data"),
    ("POST data", "data"),
    ("PATCH data", "patch"),
    ("PATCH data/z:sys", "data"),
    ("PUT data/z:port=a", "data"),
    ("POST data/z:acl?insert=first", "data"),
    ("POST data/z:port=a/reset", "data"),
];

pub fn run(input: &[u8]) {
    if let [pick, body @ ..] = input {
        let (line, kind) = REQUESTS[usize::from(*pick) % REQUESTS.len()];
        let head = format!("{line}\ncontent-type: application/yang-{kind}+json");
        crate::http_request::send(&head, body);
    }
}
