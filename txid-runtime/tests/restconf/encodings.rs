//! The `xml` and `json` functions, on a model with every built-in type.

use std::process::Command;

use fastrand::Rng;
use serde_json::{Value, json};
use txid_runtime::inet::IpPrefix;
use txid_runtime::{
    Anydata, Bits, Container, Decimal64, Empty, Enumeration, Identityref, InstanceIdentifier,
    LeafList, List, Module, Union, UserOrdered, json, xml,
};

use crate::common::{self, top};
use crate::rig::{ETAG, Rig};

#[derive(Module)]
#[yang(name = "types", namespace = "urn:example:types")]
struct Types;

#[derive(Clone, Debug, Default, PartialEq, Container)]
#[yang(module = Types)]
struct Root {
    item: List<Item, UserOrdered>,
}

#[derive(Clone, Debug, PartialEq, Container)]
struct Item {
    #[yang(key)]
    name: String,
    int8: Option<i8>,
    int16: Option<i16>,
    int32: Option<i32>,
    int64: Option<i64>,
    uint8: Option<u8>,
    uint16: Option<u16>,
    uint32: Option<u32>,
    uint64: Option<u64>,
    decimal: Option<Decimal64<3>>,
    boolean: Option<bool>,
    binary: Option<Vec<u8>>,
    empty: Option<Empty>,
    colour: Option<Colour>,
    flags: Option<Flags>,
    shape: Option<Shape>,
    prefix: Option<IpPrefix>,
    #[yang(require_instance = false)]
    instance: Option<InstanceIdentifier>,
    #[yang(leafref = "../int64")]
    reference: Option<i64>,
    mixed: LeafList<Mixed, UserOrdered>,
    present: Option<Container<Present>>,
}

#[derive(Clone, Debug, Default, PartialEq, Container)]
struct Present {
    text: LeafList<String>,
}

#[derive(Clone, Debug, PartialEq, Enumeration)]
enum Colour {
    Red,
    #[yang(name = "10")]
    Ten,
}

#[derive(Clone, Debug, PartialEq, Bits)]
struct Flags {
    up: bool,
    fast: bool,
}

#[derive(Clone, Debug, PartialEq, Identityref)]
#[yang(module = Types, base = "types:shape")]
enum Shape {
    Round,
    Square,
}

#[derive(Clone, Debug, PartialEq, Union)]
enum Mixed {
    Small(i16),
    Flag(bool),
    Large(u64),
    Shape(Shape),
    Text(String),
}

fn text(random: &mut Rng) -> String {
    let pieces = [
        "a", " ", "\t", "\n", "\r", "\"", "'", "\\", "/", "<", "&", "]]>", "{", "[", ",", "@", "é",
        "\u{2028}", "😀",
    ];
    (0..random.usize(..6))
        .map(|_| random.choice(pieces).unwrap())
        .collect()
}

/// Random bits, or those of an extreme of some integer type.
fn bits(random: &mut Rng) -> u64 {
    let sign = 1_u64 << random.choice([7, 15, 31, 63]).unwrap();
    let any = random.u64(..);
    random
        .choice([0, u64::MAX, sign, sign - 1, any, any])
        .unwrap()
}

fn random_root(random: &mut Rng) -> Root {
    let mut root = Root::default();
    for _ in 0..random.usize(..5) {
        let (name, note, number) = (text(random), text(random), bits(random));
        let mut some = || random.bool().then(|| bits(random));
        let int64 = some().map(|n| n as i64);
        let mixed = [
            Mixed::Text(format!("x{note}")),
            Mixed::Small(number as i16),
            Mixed::Flag(number % 2 == 0),
            Mixed::Large(number | 1 << 20),
            Mixed::Shape(Shape::Round),
        ];
        root.item.insert(Item {
            name,
            int8: some().map(|n| n as i8),
            int16: some().map(|n| n as i16),
            int32: some().map(|n| n as i32),
            int64,
            uint8: some().map(|n| n as u8),
            uint16: some().map(|n| n as u16),
            uint32: some().map(|n| n as u32),
            uint64: some(),
            decimal: some().map(|n| Decimal64::from_scaled(n as i64)),
            boolean: some().map(|n| n % 2 == 0),
            binary: some().map(|n| n.to_le_bytes()[..n as usize % 9].to_vec()),
            empty: some().map(|_| Empty),
            colour: some().map(|n| if n % 2 == 0 { Colour::Red } else { Colour::Ten }),
            flags: some().map(|n| Flags {
                up: n & 1 > 0,
                fast: n & 2 > 0,
            }),
            shape: some().map(|n| {
                if n % 2 == 0 {
                    Shape::Round
                } else {
                    Shape::Square
                }
            }),
            prefix: some().map(|n| format!("10.{}.0.0/16", n as u8).parse().unwrap()),
            instance: some().map(|n| format!("/types:item[name='<{n}\"']/int8").parse().unwrap()),
            reference: int64,
            mixed: mixed.into_iter().filter(|_| some().is_some()).collect(),
            present: some().map(|n| {
                Present {
                    text: (n % 2 == 0).then_some(note).into_iter().collect(),
                }
                .into()
            }),
        });
    }
    root
}

/// The same JSON with each object's members in a random order, and with white space.
fn shuffled(value: &Value, random: &mut Rng) -> String {
    match value {
        Value::Object(members) => {
            let mut members: Vec<_> = members
                .iter()
                .map(|(name, value)| format!("{name:?} : {}", shuffled(value, random)))
                .collect();
            random.shuffle(&mut members);
            format!("{{\r\n{}}}", members.join(",\t"))
        }
        Value::Array(values) => format!(
            "[ {} ]",
            values
                .iter()
                .map(|value| shuffled(value, random))
                .collect::<Vec<_>>()
                .join(",")
        ),
        _ => value.to_string(),
    }
}

#[test]
fn xml_and_json_round_trip_the_same_data_for_every_built_in_type() {
    let mut random = Rng::with_seed(7951);
    for _ in 0..400 {
        let root = random_root(&mut random);
        let through_xml: Root = xml::from_str(&xml::to_string(&root).unwrap()).unwrap();
        assert_eq!(through_xml, root);
        let text = json::to_string(&through_xml).unwrap();
        assert_eq!(json::from_str::<Root>(&text).unwrap(), root, "{text}");
        let text = shuffled(&serde_json::from_str(&text).unwrap(), &mut random);
        assert_eq!(json::from_str::<Root>(&text).unwrap(), root, "{text}");
        for item in root.item.iter() {
            let (xml, json) = (
                xml::node_to_string::<Root, _>(item).unwrap(),
                json::node_to_string::<Root, _>(item).unwrap(),
            );
            assert_eq!(&xml::node_from_str::<Root, Item>(&xml).unwrap(), item);
            assert_eq!(&json::node_from_str::<Root, Item>(&json).unwrap(), item);
        }
    }
}

#[test]
fn yanglint_reads_our_xml_and_json_as_the_same_data() {
    if Command::new("yanglint").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "CI needs yanglint");
        return txid_testkit::skip("yanglint is not installed");
    }
    let (folder, mut random, mut root) = (
        tempfile::tempdir().unwrap(),
        Rng::with_seed(1),
        Root::default(),
    );
    for _ in 0..40 {
        for item in random_root(&mut random).item.iter() {
            root.item.insert(item.clone());
        }
    }
    let server = txid_runtime::Device::<Root>::new().start().unwrap();
    let module = crate::rig::Call::new(&server, "GET /restconf/yang/types.yang").gives(200);
    std::fs::write(folder.path().join("types.yang"), module.text()).unwrap();
    let files = [
        ("a.xml", xml::to_string(&root).unwrap()),
        ("a.json", json::to_string(&root).unwrap()),
    ];
    for (file, text) in files {
        std::fs::write(folder.path().join(file), text).unwrap();
        let Some([ietf, _]) = txid_testkit::standard_modules() else {
            return;
        };
        let mut yanglint = Command::new("yanglint");
        let output = yanglint
            .arg("-p")
            .arg(ietf)
            .args(["-t", "config", "-f", "json", "types.yang", file])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{file}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        assert_eq!(
            json::from_slice::<Root>(&output.stdout).unwrap(),
            root,
            "{file}"
        );
    }
}

#[test]
fn a_json_type_picks_the_member_of_a_union() {
    let text = r#"{"types:item":[{"name":"","int64":"-1","empty":[null],"shape":"types:round","mixed":[1,"2",true,"false"]}]}"#;
    let root: Root = json::from_str(&text.replace("types:round", "round")).unwrap();
    let mixed: Vec<_> = root.item.get("").unwrap().mixed.iter().collect();
    assert_eq!(
        mixed,
        [
            Mixed::Small(1),
            Mixed::Large(2),
            Mixed::Flag(true),
            Mixed::Text("false".into())
        ]
    );
    assert_eq!(json::to_string(&root).unwrap(), text);
    let error = json::from_str::<Root>(&text.replace("\"-1\"", "-1")).unwrap_err();
    assert_eq!(error.path().unwrap(), "/types:item[name='']/int64");
    assert!(error.message().contains("has to be a string"), "{error}");
}

#[test]
fn files_load_as_people_save_them() {
    type Load = fn(&[u8]) -> Result<common::Root, txid_runtime::Error>;
    let bare = format!(
        "{}\n{}\n",
        top("system", "\n<banner>é</banner>\n"),
        top("links", "")
    );
    let object = "{\n\"box:system\": {\"banner\": \"é\"}\n}\n";
    let files: [(Load, String); 5] = [
        (
            xml::from_slice,
            format!("<?xml version='1.0'?>\n<!-- saved -->\n{bare}"),
        ),
        (xml::from_slice, format!("<config>{bare}</config>")),
        (
            xml::from_slice,
            format!(
                "<rpc-reply xmlns='{}' message-id='1'><data>{bare}</data></rpc-reply>",
                txid_testkit::BASE
            ),
        ),
        (json::from_slice, object.to_owned()),
        (
            json::from_slice,
            format!("{{\"ietf-restconf:data\": {object}}}"),
        ),
    ];
    for (load, text) in files {
        let mut saved = Vec::new();
        for text in [text.replace('\n', "\r\n"), format!("\u{feff}{text}")] {
            saved.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            saved.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            saved.push(text.into_bytes());
        }
        for bytes in saved {
            assert_eq!(
                load(&bytes).unwrap().system.banner.as_deref(),
                Some("é"),
                "{text}"
            );
        }
        let latin_1: Vec<_> = text.chars().map(|c| c as u8).collect();
        assert!(
            load(&latin_1)
                .unwrap_err()
                .message()
                .starts_with("the byte 0xe9 on line")
        );
    }
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{bare}");
    let latin_1: Vec<_> = declared.chars().map(|c| c as u8).collect();
    assert_eq!(
        xml::from_slice::<common::Root>(&latin_1)
            .unwrap()
            .system
            .banner
            .as_deref(),
        Some("é")
    );
}

#[test]
fn what_would_load_as_less_or_not_at_all_is_refused() {
    let pruned = json!({"ietf-restconf:data": {"@": {ETAG: "="}}}).to_string();
    assert!(
        json::from_str::<common::Root>(&pruned)
            .unwrap_err()
            .message()
            .contains("pruned")
    );
    let after = format!("<config/>{}", top("system", ""));
    assert!(
        xml::from_str::<common::Root>(&after)
            .unwrap_err()
            .message()
            .contains("follows")
    );
    let cut = json::from_str::<common::Root>("{\n\"box:system\": {,}}").unwrap_err();
    assert!(cut.message().contains("line 2"), "{cut}");
    let mut root = common::Root::default();
    root.links.link.get_or_insert("a").mtu = Some(1);
    assert_eq!(
        json::to_string(&root).unwrap_err().path().unwrap(),
        "/box:links/link[name='a']/mtu"
    );
}

#[test]
fn anydata_is_intact_in_its_own_encoding_and_converted_for_the_other() {
    let mut rig = Rig::new();
    let content = json!({"n": 1.5, "one": [true], "none": [null], "a b": {}, "box:links": {"link": [{"kind": "box:wired"}]}});
    rig.call("PUT box:system/extra")
        .json(json!({"box:extra": content}))
        .gives(201);
    assert_eq!(rig.get("box:system/extra").data()["box:extra"], content);
    let outline = rig.netconf.get().at("system/extra").outline();
    assert_eq!(
        outline,
        "a_b links(link(kind=box:wired)) n=1.5 none one=true"
    );
    rig.netconf.edit(&top("system", "<extra><links><link><mtu>70</mtu><kind>b:radio</kind></link></links><x>1</x><y/><x>\"</x></extra>"));
    let converted = json!({"links": {"link": [{"mtu": 70, "kind": "box:radio"}]}, "x": ["1", "\""], "y": [null]});
    assert_eq!(rig.get("box:system/extra").data()["box:extra"], converted);
    let own = Anydata::from_json(r#"{ "m:a": [1, "<"] }"#).unwrap();
    assert_eq!(own.to_json(), r#"{"m:a":[1,"<"]}"#);
    assert_eq!(own.to_xml(), r#"<a xmlns="m">1</a><a xmlns="m">&lt;</a>"#);
    assert_eq!(
        Anydata::from_xml(&own.to_xml()).unwrap().to_json(),
        r#"{"m:a":["1","<"]}"#
    );
}
