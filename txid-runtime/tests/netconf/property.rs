//! On random edits, a txid moves if and only if the data at or below it changes, and a copy that is
//! refreshed from pruned replies equals a full read.

use std::collections::BTreeMap;

use fastrand::Rng;
use txid_runtime::{Device, Empty};
use txid_testkit::{Client, Xml, edit, get};

use crate::common::{Addressing, Root, link, start, top};

/// Enough names that lists pass the size at which they become maps.
fn name(rng: &mut Rng) -> String {
    let bound = if rng.bool() { 3 } else { 24 };
    format!("n{}", rng.u8(..bound))
}

fn operation(rng: &mut Rng) -> String {
    let operations = [
        "merge", "merge", "merge", "merge", "merge", "replace", "create", "delete", "remove",
    ];
    format!(
        "nc:operation='{}'",
        operations[rng.usize(..operations.len())]
    )
}

fn one_of(rng: &mut Rng, elements: &[(&str, &str)]) -> String {
    let (name, content) = elements[rng.usize(..elements.len())];
    let attribute = if rng.bool() {
        operation(rng)
    } else {
        String::new()
    };
    format!(
        "<{name} {attribute}>{}</{name}>",
        content.replace('#', &rng.u8(70..72).to_string())
    )
}

fn random_config(rng: &mut Rng) -> String {
    let (entry, op) = (name(rng), operation(rng));
    let place = match rng.u8(..4) {
        0 => "yang:insert='first'".to_owned(),
        1 => format!("yang:insert='after' yang:key=\"[name='{}']\"", name(rng)),
        _ => String::new(),
    };
    let in_system = [
        ("name", "x"),
        ("name", "y"),
        ("banner", "#"),
        ("tracing", "true"),
        ("tracing", "false"),
        ("dns", "#"),
        ("dns", "z"),
        ("clock", "<server>#</server>"),
    ];
    let in_link = [
        ("mtu", "#"),
        ("mtu", "1500"),
        ("trace-level", "#"),
        ("address", "#"),
        ("route", "#.0.0.0/8"),
        ("leased", ""),
        ("leased", "<client-id>#</client-id>"),
        ("unnumbered", ""),
        ("queue", "<depth>#</depth>"),
    ];
    match rng.u8(..40) {
        0 => top(
            &format!(
                "{} nc:operation='remove'",
                ["system", "system", "links", "firewall"][rng.usize(..4)]
            ),
            "",
        ),
        1..10 => top("system", &one_of(rng, &in_system)),
        10..25 => link(&entry, &op, &one_of(rng, &in_link)),
        _ => {
            let verdict = one_of(rng, &[("verdict", "pass"), ("verdict", "block")]);
            top(
                "firewall",
                &format!("<rule {op} {place}><name>{entry}</name>{verdict}</rule>"),
            )
        }
    }
}

fn random_change(rng: &mut Rng, root: &mut Root, earlier: &Root) {
    match rng.u8(..9) {
        0 => root.links.link.for_each_mut(|link| {
            link.queue.depth = link.queue.depth.or(link.mtu.filter(|_| rng.u8(..9) == 0))
        }),
        1 => {
            root.links.link.get_or_insert(name(rng)).addressing =
                rng.bool().then_some(Addressing::Unnumbered(Empty))
        }
        2 => _ = root.firewall.rule.move_before(name(rng), name(rng)),
        3 => _ = root.firewall.rule.move_last(name(rng)),
        4 => root.firewall.rule = root.firewall.rule.iter().cloned().collect(),
        5 => {
            _ = root
                .links
                .link
                .remove(name(rng))
                .map(|link| root.links.link.insert(link))
        }
        6 => root.system = earlier.system.clone(),
        7 => root.firewall = earlier.firewall.clone(),
        _ => root.links = earlier.links.clone(),
    }
}

fn identity(node: &Xml) -> (&str, &str) {
    let is_entry = matches!(node.name.as_str(), "link" | "rule") && !node.children.is_empty();
    (&node.name, if is_entry { node.value("name") } else { "" })
}

/// The etag of each versioned node that exists, and its data with the defaults that are in use.
fn versions(client: &mut Client) -> BTreeMap<String, (String, String)> {
    fn data(node: &Xml) -> String {
        let children: Vec<_> = node.children.iter().map(data).collect();
        format!(
            "{}{:?}={}({})",
            node.name,
            node.attributes.get("default"),
            node.text,
            children.join(" ")
        )
    }
    fn collect(
        path: &str,
        node: &Xml,
        tagged: &Xml,
        found: &mut BTreeMap<String, (String, String)>,
    ) {
        if !node.etag().is_empty() {
            found.insert(path.to_owned(), (node.etag().to_owned(), data(tagged)));
        }
        for child in &node.children {
            let twin = tagged
                .children
                .iter()
                .find(|twin| identity(twin) == identity(child))
                .unwrap();
            collect(&format!("{path}/{:?}", identity(child)), child, twin, found);
        }
    }
    let mode = "<with-defaults xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults'>report-all-tagged</with-defaults>";
    let tagged = client.rpc(&format!(
        "<get-config><source><running/></source>{mode}</get-config>"
    ));
    let mut found = BTreeMap::new();
    collect("", &client.get(), &tagged, &mut found);
    found
}

fn refreshed(copy: Option<&Xml>, reply: &Xml) -> Xml {
    if reply.etag() == "=" {
        return copy.expect("only what the client has is pruned").clone();
    }
    let known = |child: &Xml| {
        copy?
            .children
            .iter()
            .find(|old| identity(old) == identity(child))
    };
    let children = reply
        .children
        .iter()
        .map(|child| refreshed(known(child), child))
        .collect();
    Xml {
        children,
        ..reply.clone()
    }
}

#[test]
fn txids_follow_the_data_and_pruned_replies_keep_a_copy_right() {
    let (mut moved, mut stayed, mut pruned) = (0, 0, 0);
    for seed in 0..3 {
        let rng = &mut Rng::with_seed(seed);
        let (server, mut client) = start(Device::new());
        let datastore = server.datastore();
        let (mut before, mut copy, mut earlier) =
            (versions(&mut client), client.get(), datastore.snapshot());
        let mut seen = vec![copy.etag().to_owned()];
        for round in 0..250 {
            let config: String = (0..rng.u8(1..4)).map(|_| random_config(rng)).collect();
            // Many of these are refused, which must change nothing either.
            match rng.u8(..8) {
                0 | 1 => drop(datastore.edit(|root| {
                    (0..2).for_each(|_| random_change(rng, root, &earlier));
                    Ok(())
                })),
                2 => {
                    let _ = client.try_rpc(&edit("candidate", &config));
                    let _ = client.try_rpc("<commit/>");
                    client.rpc("<discard-changes/>");
                }
                _ => drop(client.try_rpc(&edit("running", &config))),
            }
            let after = versions(&mut client);
            let newest = &after[""].0;
            for (path, (etag, data)) in &after {
                match before.get(path).filter(|(_, old)| old == data) {
                    Some((old, _)) => {
                        assert_eq!(
                            etag, old,
                            "seed {seed}, round {round}: {path} moved after {config}"
                        );
                        stayed += 1;
                    }
                    None => {
                        assert!(
                            etag == newest && !seen.contains(etag),
                            "seed {seed}, round {round}: {path} stayed after {config}"
                        );
                        moved += 1;
                    }
                }
            }
            seen.push(newest.clone());
            before = after;
            if rng.u8(..4) == 0 {
                let reply = client.rpc(&get("running", copy.etag(), None));
                pruned += reply.to_string().matches("[=]").count();
                copy = refreshed(Some(&copy), &reply);
                assert_eq!(copy, client.get(), "seed {seed}, round {round}");
                earlier = datastore.snapshot();
            }
        }
    }
    assert!(
        moved > 1000 && stayed > 1000 && pruned > 500,
        "{moved} {stayed} {pruned}"
    );
}
