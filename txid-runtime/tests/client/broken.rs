//! A broken device gets an error, and changes nothing in the mirror.

use std::io::{self, Cursor, ErrorKind, Read};
use std::time::Duration;

use txid_runtime::Device;
use txid_runtime::client::{Error, Mirror};
use txid_testkit::BASE;

use crate::bench::{Bench, edit, set_mtu};
use crate::common::{Root, link, top};

const SHORT: Duration = Duration::from_millis(100);

fn hello(version: &str) -> String {
    let base = format!("<capability>urn:ietf:params:netconf:base:{version}</capability>");
    format!(r#"<hello xmlns="{BASE}"><capabilities>{base}</capabilities></hello>]]>]]>"#)
}

fn reply(id: u32, content: &str) -> String {
    let txid = r#"xmlns:txid="urn:ietf:params:xml:ns:netconf:txid:1.0""#;
    format!(r#"<rpc-reply xmlns="{BASE}" {txid} message-id="{id}">{content}</rpc-reply>]]>]]>"#)
}

/// A mirror of a device that says `script`, and then `refrain` for ever.
fn scripted(script: impl Into<Vec<u8>>, refrain: &'static str) -> Mirror<Root> {
    struct Refrain(&'static str, usize);
    impl Read for Refrain {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let byte = self.0.bytes().cycle().nth(self.1 % self.0.len().max(1));
            (buffer[0], self.1) = (byte.ok_or(ErrorKind::TimedOut)?, self.1 + 1);
            Ok(1)
        }
    }
    let script = script.into();
    let input = move || Cursor::new(script.clone()).chain(Refrain(refrain, 0));
    Mirror::stream(move || Ok((input(), io::sink()))).unwrap()
}

#[test]
fn what_is_not_a_reply_with_valid_data_is_an_error() {
    let data = |content: &str| hello("1.0") + &reply(1, &format!("<data>{content}</data>"));
    let deep = "<x>".repeat(100_000);
    for (script, cause) in [
        ("HTTP/1.1 400]]>]]>".to_owned(), "malformed XML"),
        (hello("9.9"), "no hello"),
        (hello("1.1") + "\n#x", "framing"),
        (hello("1.1") + "\n#4000000000\n", "limit"),
        (hello("1.0") + &reply(2, "<data/>"), "not the reply"),
        (hello("1.0") + &hello("1.0"), "not the reply"),
        (hello("1.0") + &reply(1, "<ok/>"), "no `data`"),
        (
            hello("1.0") + &reply(1, r#"<data txid:etag="="/>"#),
            "pruned",
        ),
        (data(&link("a", r#"txid:etag="=""#, "")), "pruned"),
        (data(&link("a", "", "<mtu>1</mtu>")), "link[name='a']/mtu"),
        (data(&link("a", "", "<leased/><unnumbered/>")), "cases"),
        (data(&top("links", "<link/>")), "needs its key"),
        (data(&link("a", "", "").repeat(2)), "twice"),
        (data("<unclosed>"), "malformed XML"),
        (data(&top("system", &format!("<extra>{deep}"))), "nested"),
    ] {
        let mut mirror = scripted(script, "");
        let error = mirror.sync().unwrap_err();
        assert!(
            matches!(&error, Error::Protocol(why) if why.contains(cause)),
            "{cause}: {error}"
        );
        assert_eq!(mirror.config(), &Root::default());
    }
    let error = scripted(b"\xff]]>]]>", "").sync().unwrap_err();
    assert!(error.to_string().contains("UTF-8"));
}

#[test]
fn a_device_that_never_answers_runs_out_of_time() {
    for (script, refrain) in [
        (String::new(), ""),
        (hello("1.0"), ""),
        (hello("1.0"), " "),
        (hello("1.0"), "<notification/>]]>]]>"),
    ] {
        let result = scripted(script, refrain).timeout(SHORT).sync();
        assert!(matches!(result, Err(Error::Connection(e)) if e.kind() == ErrorKind::TimedOut));
    }
}

#[test]
fn an_endless_message_meets_the_limit() {
    let result = scripted(hello("1.0"), "<a>").message_size(1000).sync();
    assert!(matches!(result, Err(Error::Protocol(why)) if why.contains("1000 bytes")));
}

#[test]
fn a_warning_is_no_refusal_and_keys_may_come_last() {
    let warning = "<rpc-error><error-severity>warning</error-severity></rpc-error>";
    let links = top("links", "<link><mtu>100</mtu><name>a</name></link>");
    let script = hello("1.0") + &reply(1, &format!("{warning}<data>{links}</data>"));
    let changes = scripted(script, "").sync().unwrap();
    assert_eq!(changes.after().links.link.get("a").unwrap().mtu, Some(100));
}

#[test]
fn damaged_replies_never_panic_and_a_reload_repairs_the_mirror() {
    let bench = Bench::new(Device::new());
    let (mut mirror, mut rng) = (bench.mirror(), fastrand::Rng::with_seed(1));
    bench.rewrite(move |message| {
        let mut tags: Vec<_> = message.split_inclusive('>').collect();
        if message.contains("<data") && tags.len() > 4 {
            let (a, b) = (rng.usize(2..tags.len() - 1), rng.usize(2..tags.len() - 1));
            match rng.u8(..3) {
                0 => tags.swap(a, b),
                1 => tags.insert(a, tags[b]),
                _ => drop(tags.drain(a.min(b)..a.max(b))),
            }
        }
        Some(tags.concat())
    });
    let mut errors = 0;
    for round in 0..200 {
        bench.edit(set_mtu(["a", "b"][round % 2], 100 + round as u16));
        errors += usize::from(mirror.sync().is_err());
    }
    assert!((1..200).contains(&errors));
    bench.rewrite(Some);
    mirror.reload().unwrap();
    edit(&mut mirror, set_mtu("c", 100)).unwrap();
    assert_eq!(mirror.config(), &bench.config());
}
