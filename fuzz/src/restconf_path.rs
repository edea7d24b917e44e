//! The input is a request's line and headers, then an empty line and its body.

pub fn run(input: &[u8]) {
    let input = String::from_utf8_lossy(input);
    let (head, body) = input.split_once("\n\n").unwrap_or((&input, ""));
    crate::http_request::send(head, body.as_bytes());
}
