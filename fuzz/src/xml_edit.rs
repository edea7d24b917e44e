//! The input is NETCONF operations with an empty line between them. One that starts with `!` is the
//! configuration of an edit of running.

use crate::device::{Rig, rpcs};

pub fn run(input: &[u8]) {
    let input = String::from_utf8_lossy(input);
    let operations: Vec<_> = (input.split("\n\n").take(6))
        .map(|text| match text.strip_prefix('!') {
            Some(config) => txid_testkit::edit("running", config),
            None => text.to_owned(),
        })
        .collect();
    let rig = Rig::new();
    let operations: Vec<_> = operations.iter().map(String::as_bytes).collect();
    let replies = rpcs(&rig.server, &operations);
    let may_stop = input.contains("close-session");
    assert!(may_stop || replies.len() == operations.len());
    rig.check(!input.contains("continue-on-error") && replies.iter().all(|reply| !reply.has("ok")));
}
