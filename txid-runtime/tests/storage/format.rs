//! Format 1 is frozen: its fixtures have to open in every later release, and are never rewritten.

use std::time::{Duration, SystemTime};

use twox_hash::XxHash64;
use txid_runtime::{
    Anydata, Bits, Container, Decimal64, Empty, Identityref, LeafList, List, Module, Server, Union,
    UserOrdered, Versioned,
};
use txid_testkit::{edit, get};

use crate::common::connect;
use crate::memory::{Memory, Records};

#[derive(Module)]
#[yang(name = "f", namespace = "urn:example:f")]
struct F;

#[derive(Module)]
#[yang(name = "g", namespace = "urn:example:g")]
struct G;

#[derive(Clone, Debug, Default, PartialEq, Container)]
#[yang(module = F)]
struct Root {
    top: Versioned<Top>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
struct Top {
    #[yang(versioned)]
    name: Option<String>,
    #[yang(when = "../name = 'other'", default = "1")]
    level: Option<u8>,
    #[yang(module = G)]
    flag: Option<Empty>,
    ratio: Option<Decimal64<2>>,
    blob: Option<Vec<u8>>,
    modes: Option<Modes>,
    medium: Option<Medium>,
    extra: Option<Anydata>,
    on: Option<Versioned<On>>,
    #[yang(versioned)]
    tag: LeafList<i8>,
    #[yang(versioned)]
    rule: List<Rule, UserOrdered>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
struct On {}

#[derive(Clone, Debug, PartialEq, Container)]
struct Rule {
    #[yang(key)]
    table: Either,
    #[yang(key)]
    id: u8,
}

#[derive(Clone, Debug, PartialEq, Union)]
enum Either {
    Number(u8),
    Text(String),
}

#[derive(Clone, Debug, PartialEq, Bits)]
struct Modes {
    up: bool,
    fast: bool,
}

#[derive(Clone, Debug, PartialEq, Identityref)]
#[yang(module = G, base = "g:medium")]
enum Medium {
    Fibre,
}

fn configuration() -> Root {
    let rules = [(Either::Text("5".into()), 2), (Either::Number(1), 1)];
    let xml = r#"<a xmlns="urn:a" xmlns:p="urn:p" b="p:c">text<d/></a>"#;
    let top = Top {
        name: Some("é".into()),
        level: None,
        flag: Some(Empty),
        ratio: "-1.5".parse().ok(),
        blob: Some(vec![0, 255]),
        modes: "up fast".parse().ok(),
        medium: Some(Medium::Fibre),
        extra: Anydata::from_xml(xml).ok(),
        on: Some(On {}.into()),
        tag: [-3, 4].into_iter().collect(),
        rule: rules
            .into_iter()
            .map(|(table, id)| Rule { table, id })
            .collect(),
    };
    Root { top: top.into() }
}

fn boot(memory: &Memory, nonce: u64, startup: bool) -> Server<Root> {
    let now = || SystemTime::UNIX_EPOCH + Duration::from_secs(1_800_000_000);
    let device = memory.device().clock(now).nonce(nonce);
    device.startup(startup).start().unwrap()
}

/// Two runs, which end with startup saved and a confirmed commit pending.
fn written_today() -> Records {
    let memory = Memory::default();
    let server = boot(&memory, 1, true);
    let datastore = server.datastore();
    for turn in 0..33 {
        let edited = datastore.edit(|root| {
            *root = configuration();
            root.top.blob = Some(vec![32 - turn, 255]);
            Ok(())
        });
        edited.unwrap();
    }
    datastore.save().unwrap();
    let memory = memory.copy();
    let mut client = connect(&boot(&memory, 2, true));
    let risky = r#"<top xmlns="urn:example:f"><tag>7</tag><on nc:operation="delete"/></top>"#;
    client.rpc(&edit("candidate", risky));
    client.rpc("<commit><confirmed/></commit>");
    memory.records()
}

fn fixture() -> Records {
    pairs(include_str!("format-1.txt"))
}

/// Each line is a key, a space and a value, with `%` and two hex digits for a byte.
fn pairs(text: &str) -> Records {
    let unescape = |text: &str| {
        let mut pieces = text.split('%');
        let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
        for piece in pieces {
            bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
            bytes.extend(piece[2..].bytes());
        }
        bytes
    };
    let records = text.lines().map(|line| line.split_once(' ').unwrap());
    records.map(|(k, v)| (unescape(k), unescape(v))).collect()
}

/// The fixture with the fingerprint that this release computes, which is no part of the format.
fn fixture_of_this_schema() -> Records {
    let (mut records, today) = (fixture(), written_today());
    let head = records.get_mut(&b"h"[..]).unwrap();
    head[1..9].copy_from_slice(&today[&b"h"[..]][1..9]);
    reseal(b"h", head);
    records
}

#[test]
fn this_release_writes_format_1() {
    assert_eq!(written_today(), fixture_of_this_schema());
}

#[test]
fn a_store_of_format_1_opens() {
    for startup in [false, true] {
        let server = boot(&Memory::of(fixture()), 3, startup);
        assert_eq!(*server.datastore().snapshot(), configuration());

        let server = boot(&Memory::of(fixture_of_this_schema()), 3, startup);
        assert_eq!(*server.datastore().snapshot(), configuration());
        let mut client = connect(&server);
        let data = client.get();
        assert_eq!(data.at("top/name").etag(), "6651728988003-1");
        assert_eq!(data.at("top/rule=5").etag(), "6651728988003-1");
        assert!(data.at("top/tag").etag().ends_with("-3"));
        for known in ["6651728988023-1", "665172898802a-2"] {
            let pruned = client.rpc(&get("running", known, None));
            assert_eq!(pruned.at("top/rule=5").etag(), "=");
            assert_eq!(pruned.values("top/tag"), ["-3", "4"]);
        }
    }
}

/// The fixture has the parts of a `store.redb` that are not zero, by their offsets.
#[cfg(feature = "redb")]
#[test]
fn a_folder_of_format_1_opens() {
    let mut file = Vec::new();
    for (offset, part) in pairs(include_str!("format-1.redb.txt")) {
        file.resize(String::from_utf8(offset).unwrap().parse().unwrap(), 0);
        file.extend(part);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("store.redb"), file).unwrap();
    let device = txid_runtime::Device::<Root>::new().state(folder.path());
    assert_eq!(
        *device.start().unwrap().datastore().snapshot(),
        configuration()
    );
}

fn reseal(key: &[u8], value: &mut Vec<u8>) {
    value.truncate(value.len() - 8);
    let checksum = XxHash64::oneshot(XxHash64::oneshot(0, key), value);
    value.extend(checksum.to_le_bytes());
}

/// Why the device does not start from these records, which it has to leave as they are.
fn refusal(records: Records) -> Option<String> {
    let memory = Memory::of(records.clone());
    let error = memory.device::<Root>().start().err()?;
    assert_eq!(memory.records(), records);
    Some(error.message().into())
}

#[test]
fn a_newer_store_is_not_called_damaged() {
    let mut records = fixture();
    let head = records.get_mut(&b"h"[..]).unwrap();
    head[0] = 2;
    reseal(b"h", head);
    records.insert(b"a".into(), b"unknown".into());
    let message = refusal(records).unwrap();
    assert!(
        message.contains("newer") && message.contains("format 2"),
        "{message}"
    );
}

#[test]
fn a_lost_or_altered_record_is_damage() {
    for key in fixture().keys() {
        let (mut lost, mut altered) = (fixture(), fixture());
        lost.remove(key);
        altered.get_mut(key).unwrap()[0] ^= 2;
        for records in [lost, altered] {
            assert!(refusal(records).unwrap().contains("damaged"));
        }
    }
}

#[test]
fn a_record_of_another_kind_is_damage() {
    let (rule, top) = (b"dr\x01f:top\x01rule\x021\x021", b"dr\x01f:top");
    let without_position: fn(&mut Vec<u8>) = |value| {
        value[2] = 0;
        value.drain(19..27);
    };
    for (key, change) in [
        (&rule[..], without_position),
        (top, |value| value[1] = b'p'),
    ] {
        let mut records = fixture_of_this_schema();
        let value = records.get_mut(key).unwrap();
        change(value);
        reseal(key, value);
        assert!(refusal(records).unwrap().contains("not of its node's kind"));
    }
}

#[test]
fn anydata_with_a_bad_name_is_damage() {
    let (key, mut records) = (b"dr\x01f:top", fixture_of_this_schema());
    let value = records.get_mut(&key[..]).unwrap();
    let place = value.windows(7).position(|bytes| bytes == b"urn:a\x01a");
    value[place.unwrap() + 6] = b'<';
    reseal(key, value);
    assert!(refusal(records).unwrap().contains("malformed"));
}

#[test]
fn nonsense_under_a_good_checksum_never_panics() {
    let (mut rng, mut refused) = (fastrand::Rng::with_seed(9), 0);
    let good = fixture_of_this_schema();
    for _ in 0..1500 {
        let mut records = good.clone();
        let place = rng.usize(..records.len());
        let (key, value) = records.iter_mut().nth(place).unwrap();
        let at = rng.usize(..value.len() - 8);
        match rng.u8(..4) {
            0 => drop(value.remove(at)),
            1 => value.insert(at, rng.u8(..)),
            2 => value[at..].iter_mut().take(8).for_each(|byte| *byte = 0xff),
            _ => value[at] = rng.u8(..),
        }
        reseal(key, value);
        refused += usize::from(refusal(records).is_some());
    }
    assert!(refused > 200);
}
