//! Whatever the edits and the filter, patches lead to exactly what a read gives.

use fastrand::Rng;
use txid_runtime::{Device, User};
use txid_testkit::{Client, Xml};

use crate::common::{NS, connect_as, link, start, top};
use crate::mirror::{apply, canonical};
use crate::*;

/// As XPath, or if they start with `<` as the content of a subtree filter.
const FILTERS: [&str; 11] = [
    "/b:system | /b:links | /b:firewall",
    "/b:links/b:link[b:mtu > 1000]",
    "/b:links/b:link[b:name='l1' or b:leased]/b:queue | /b:system/b:dns",
    "/b:links/b:link[b:name='l2']/b:mtu",
    "/b:links/b:link/b:trace-level",
    "/b:firewall/b:rule[b:verdict='pass']",
    "/b:firewall/b:rule[position() mod 2 = 1]",
    "//b:link[/b:system/b:tracing='true']/b:route | //b:dns",
    "<b:firewall><b:rule><b:verdict>block</b:verdict></b:rule></b:firewall>",
    "<b:links><b:link><b:mtu>900</b:mtu><b:leased/></b:link><b:link><b:route/></b:link></b:links>",
    "<b:system><b:tracing>true</b:tracing></b:system><b:links><b:link><b:name/></b:link></b:links>",
];

const HIDDEN: [&str; 4] = [
    "/b:links/b:link/b:mtu",
    "/b:firewall/b:rule[b:name='r3']",
    "/b:firewall/b:rule/b:verdict",
    "/b:system",
];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn change(rng: &mut Rng) -> String {
    let (remove, number) = (r#"nc:operation="remove""#, rng.u8(..16));
    let other = rng.u8(..16);
    let place = |rng: &mut Rng, anchor: String| match rng.u8(..6) {
        0 => remove.to_owned(),
        1 => r#"yang:insert="first""#.to_owned(),
        2 => r#"yang:insert="last""#.to_owned(),
        3 => format!(r#"yang:insert="after" {anchor}"#),
        _ => String::new(),
    };
    match rng.u8(..12) {
        0 => link(&format!("l{}", number % 4), remove, ""),
        1..=4 => {
            let contents = [
                "<mtu>900</mtu>",
                "<mtu>9000</mtu>",
                r#"<mtu nc:operation="remove"/>"#,
                "<trace-level>3</trace-level>",
                "<address>x</address><route>10.0.0.0/8</route>",
                "<route>2001:db8::/32</route>",
                "<leased/>",
                "<leased><client-id>c</client-id></leased>",
                "<unnumbered/>",
                "<queue><depth>8</depth></queue>",
                r#"<queue nc:operation="remove"/>"#,
            ];
            link(&format!("l{}", number % 4), "", pick(rng, &contents))
        }
        5 => top("system", &format!("<tracing>{}</tracing>", rng.bool())),
        6 | 7 => {
            let place = place(rng, format!(r#"yang:value="a,b/{}""#, other % 5));
            top("system", &format!("<dns {place}>a,b/{}</dns>", number % 5))
        }
        _ => {
            let place = place(rng, format!(r#"yang:key="[b:name='r{other}']""#));
            let verdict = format!("<verdict>{}</verdict>", pick(rng, &["pass", "block"]));
            top(
                "firewall",
                &format!("<rule {place}><name>r{number}</name>{verdict}</rule>"),
            )
        }
    }
}

/// One commit of several changes, of which the device refuses those that make no sense.
fn commit(client: &mut Client, rng: &mut Rng) {
    for _ in 0..rng.u8(1..8) {
        let _ = client.try_rpc(&txid_testkit::edit("candidate", &change(rng)));
    }
    client.rpc("<commit/>");
}

fn read(client: &mut Client, source: &str, filter: &str) -> Xml {
    let filter = match filter.starts_with('<') {
        true => format!(r#"<filter xmlns:b="{NS}">{filter}</filter>"#),
        false => format!(r#"<filter xmlns:b="{NS}" type="xpath" select="{filter}"/>"#),
    };
    client.rpc(&format!(
        "<get-config><source><{source}/></source>{filter}</get-config>"
    ))
}

fn kind(filter: &str) -> &str {
    if filter.starts_with('<') {
        "subtree"
    } else {
        "xpath"
    }
}

#[test]
fn applying_a_compares_patch_to_its_source_gives_its_target() {
    let mut rng = Rng::with_seed(9144);
    let (_server, mut client) = start(Device::new().startup(true));
    let mut operations = std::collections::BTreeSet::new();
    for _ in 0..40 {
        client.rpc(SAVE);
        (0..rng.u8(1..4)).for_each(|_| commit(&mut client, &mut rng));
        for filter in FILTERS {
            let mut sides = ["startup", "running"];
            rng.shuffle(&mut sides);
            let option = format!("<{0}-filter>{filter}</{0}-filter>", kind(filter));
            let reply = client.rpc(&compare_rpc(sides[0], sides[1], &option));
            let [mut source, target] = sides.map(|side| read(&mut client, side, filter));
            if reply.name == "no-matches" {
                assert!(source.children.is_empty() && target.children.is_empty());
                continue;
            }
            let same = canonical(&source) == canonical(&target);
            assert_eq!(reply.has("yang-patch/edit"), !same, "{filter}: {reply}");
            apply(&mut source, reply.at("yang-patch"));
            assert_eq!(canonical(&source), canonical(&target), "{filter}: {reply}");
            operations.extend(
                reply
                    .values("yang-patch/edit/operation")
                    .into_iter()
                    .map(String::from),
            );
        }
    }
    assert_eq!(operations.len(), 5, "{operations:?}");
}

#[test]
fn a_mirror_is_what_a_read_gives_as_data_and_rights_change() {
    let mut rng = Rng::with_seed(8641);
    let (server, mut admin) = start(Device::new());
    let mut reader = connect_as(&server, User::new("guest"));
    let mut mirrors = FILTERS.map(|filter| {
        let mut client = connect_as(&server, User::new("guest"));
        let terms = format!(
            "<yp:datastore-{0}-filter>{filter}</yp:datastore-{0}-filter>",
            kind(filter)
        );
        let (id, update) = subscribe(&mut client, &(terms + ON_CHANGE));
        (client, id, update.at("datastore-contents").clone(), 0)
    });
    for round in 0..60 {
        (0..rng.u8(1..4)).for_each(|_| commit(&mut admin, &mut rng));
        if round % 6 == 5 {
            admin.edit(&deny(&format!("<path>{}</path>", pick(&mut rng, &HIDDEN))));
        }
        for ((client, id, mirror, patches), filter) in mirrors.iter_mut().zip(FILTERS) {
            // The reply comes after every update for an earlier commit.
            let mut message =
                Xml::parse(&client.raw(&sn("modify-subscription", &format!("<id>{id}</id>"))));
            while message.name == "notification" {
                let patch = message.at("push-change-update/datastore-changes/yang-patch");
                assert_eq!(patch.value("patch-id"), patches.to_string());
                apply(mirror, patch);
                *patches += 1;
                message = client.receive();
            }
            assert!(message.has("ok"), "{message}");
            let expected = canonical(&read(&mut reader, "running", filter));
            assert_eq!(canonical(mirror), expected, "round {round}: {filter}");
        }
    }
    assert!(mirrors.iter().all(|(.., patches)| *patches > 0));
}
