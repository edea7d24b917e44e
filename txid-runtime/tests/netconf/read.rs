//! Filters, defaults, NMDA and pruning.

use std::collections::BTreeSet;

use txid_runtime::Device;
use txid_testkit::{Client, Xml, get};

use crate::common::{link, start, top};

fn filtered(client: &mut Client, etag: &str, subtree: &str) -> String {
    client.rpc(&get("running", etag, Some(subtree))).outline()
}

fn get_data(datastore: &str, parameters: &str) -> String {
    let yang = "urn:ietf:params:xml:ns:yang";
    format!(
        "<get-data xmlns='{yang}:ietf-netconf-nmda' xmlns:ds='{yang}:ietf-datastores' xmlns:or='{yang}:ietf-origin'>\
         <datastore>ds:{datastore}</datastore>{parameters}</get-data>"
    )
}

#[test]
fn subtree_filters_select_as_rfc_6241_says() {
    let (_server, mut client) = start(Device::new());
    client.edit(&top("system", "<dns>x</dns><dns>y</dns>"));
    for (filter, expected) in [
        (
            top("links", "<link><name/></link>"),
            "links(link(name=a) link(name=b))",
        ),
        (
            top("links", "<link><mtu/></link>"),
            "links(link(name=a mtu=900))",
        ),
        (
            top("links", "<link><kind>b:radio</kind></link>"),
            "links(link(name=b kind=b:radio))",
        ),
        (
            top("links", "<link><mtu> 0900 </mtu><kind/></link>"),
            "links(link(name=a mtu=900))",
        ),
        (top("links", "<link><mtu>x</mtu></link>"), ""),
        (top("links", "<link><colour>x</colour></link>"), ""),
        (top("links", "<link colour='x'/>"), ""),
        (
            top("system", "<dns>y</dns><name/>"),
            "system(name=edge dns=y)",
        ),
        (
            top(
                "firewall",
                "<rule><name>r2</name><link/></rule><rule><name>r1</name><link/></rule>",
            ),
            "firewall(rule(name=r1) rule(name=r2))",
        ),
        ("<system xmlns='urn:other'/>".to_owned(), ""),
    ] {
        assert_eq!(filtered(&mut client, "", &filter), expected, "{filter}");
    }
}

#[test]
fn the_four_modes_of_with_defaults() {
    let (_server, mut client) = start(Device::new());
    client.edit(&link("a", "", "<mtu>1500</mtu>"));
    for (mode, expected) in [
        ("explicit", "link(name=a mtu=1500)"),
        ("trim", "link(name=a)"),
        ("report-all", "link(name=a mtu=1500 queue(depth=64))"),
        (
            "report-all-tagged",
            "link(name=a mtu=1500 queue(depth[true]=64))",
        ),
    ] {
        let namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults";
        let request = get("running", "", Some(&link("a", "", "")));
        let request = request.replace(
            "<source>",
            &format!("<with-defaults xmlns='{namespace}'>{mode}</with-defaults><source>"),
        );
        assert_eq!(client.rpc(&request).at("links").outline(), expected);
    }
}

#[test]
fn get_data_has_depth_origin_and_the_config_filter() {
    let (_server, mut client) = start(Device::new());
    let a = format!("<subtree-filter>{}</subtree-filter>", link("a", "", ""));
    let mut read =
        |datastore, parameters: &str| client.rpc(&get_data(datastore, parameters)).outline();
    assert_eq!(
        read("intended", "<max-depth>1</max-depth>"),
        "system links firewall"
    );
    assert_eq!(
        read("running", &format!("{a}<max-depth>1</max-depth>")),
        "links(link(name=a))"
    );
    assert_eq!(read("running", "<config-filter>false</config-filter>"), "");
    assert_eq!(
        read("operational", &format!("{a}<with-origin/>")),
        "links[or:intended](link(name=a mtu=900 queue(depth[or:default]=64)))"
    );
    assert_eq!(
        read(
            "operational",
            &format!("{a}<origin-filter>or:default</origin-filter>")
        ),
        "links(link(name=a queue(depth=64)))"
    );
    assert_eq!(
        read(
            "operational",
            &format!("{a}<negated-origin-filter>or:default</negated-origin-filter>")
        ),
        "links(link(name=a mtu=900))"
    );
    let state = read("operational", "<config-filter>false</config-filter>");
    assert!(
        state.contains("yang-library") && !state.contains("links("),
        "{state}"
    );
    client.refused(&get_data("running", "<with-origin/>"), "invalid-value");
    client.refused(&get_data("dynamic", ""), "invalid-value");
    let edit = get_data("intended", "<config/>").replace("get-data", "edit-data");
    client.refused(&edit, "invalid-value");
}

#[test]
fn reads_with_state_carry_no_txids() {
    let (_server, mut client) = start(Device::new());
    let etag = client.get().etag().to_owned();
    let filter = top(&format!("links txid:etag='{etag}'"), "<link><mtu/></link>");
    let expected = "data(links(link(name=a mtu=900)))";
    assert_eq!(
        client
            .rpc(&format!(
                "<get txid:etag='{etag}'><filter>{filter}</filter></get>"
            ))
            .to_string(),
        expected
    );
    let operational = client.rpc(&get_data(
        "operational",
        &format!("<subtree-filter>{filter}</subtree-filter>"),
    ));
    assert!(!operational.to_string().contains('['), "{operational}");
}

#[test]
fn an_empty_filter_reads_the_root_txid_alone() {
    let (server, mut client) = start(Device::new());
    let data = client.rpc(&get("running", "?", Some("")));
    assert_eq!(
        (data.etag(), data.children.len()),
        (&*server.datastore().snapshot().txid().etag(), 0)
    );
}

#[test]
fn only_what_a_full_read_would_give_is_marked_as_unchanged() {
    let (_server, mut client) = start(Device::new());
    let known = client.get().etag().to_owned();
    let now = client.edit(&link("c", "", "<mtu>70</mtu>"));
    let filter = top("links", "<link><mtu/></link>") + &top("system", "<banner/>");
    let expected = format!("links[{now}](link[=](name=a) link[{now}](name=c mtu=70))");
    assert_eq!(filtered(&mut client, &known, &filter), expected);
}

#[test]
fn a_txid_for_one_entry_outranks_that_for_all() {
    let (_server, mut client) = start(Device::new().history_depth(0));
    let old = client.get().etag().to_owned();
    let filter = top(
        "links",
        &format!("<link txid:etag='?'/><link txid:etag='{old}'><name>b</name></link>"),
    );
    assert_eq!(
        filtered(&mut client, "", &filter),
        format!("links(link[{old}](name=a mtu=900) link[=](name=b))")
    );
}

#[test]
fn a_reply_that_is_sent_in_parts_arrives_whole() {
    let (server, mut client) = start(Device::new());
    let names: Vec<_> = (0..3000).map(|n| format!("é{n:060}")).collect();
    let filled = server.datastore().edit(|root| {
        root.system.dns.extend(names.iter().cloned());
        Ok(())
    });
    filled.unwrap();
    assert_eq!(client.get().values("system/dns"), names);
}

#[test]
fn a_versioned_leaf_has_a_txid_of_its_own() {
    let (_server, mut client) = start(Device::new());
    let first = client.get().etag().to_owned();
    let second = client.edit(&top("system", "<banner>hi</banner>"));
    let system = top("system", "");
    assert_eq!(
        filtered(&mut client, "?", &system),
        format!("system[{second}](name[{first}]=edge banner=hi)")
    );
    assert_eq!(
        filtered(&mut client, &first, &system),
        format!("system[{second}](name[=] banner=hi)")
    );
    let third = client.edit(&top(
        "system",
        &format!("<name txid:etag='{first}'>core</name>"),
    ));
    assert_eq!(
        filtered(&mut client, &second, &system),
        format!("system[{third}](name[{third}]=core banner=hi)")
    );
}

#[test]
fn a_txid_of_startup_is_unknown_to_running() {
    let (server, mut client) = start(Device::new().startup(true));
    server.datastore().save().unwrap();
    let startup = client.rpc(&get("startup", "?", None)).etag().to_owned();
    client.edit(&link("c", "", ""));
    assert_eq!(client.rpc(&get("running", &startup, None)), client.get());
}

#[test]
fn white_space_around_a_content_match_is_ignored() {
    let (_server, mut client) = start(Device::new());
    client.edit(&(link(" c ", "", "") + &top("system", "<dns>x</dns><dns>y</dns>")));
    let mut select = |filter: String| client.rpc(&get("running", "", Some(&filter))).outline();
    assert_eq!(
        select(link("\n a\n", "", "")),
        "links(link(name=a mtu=900))"
    );
    assert_eq!(select(link(" c ", "", "")), "links(link(name= c ))");
    assert_eq!(
        select(top("system", "<dns> y </dns><banner/>")),
        "system(dns=y)"
    );
}

/// Many sibling filter nodes are looked up by value, and one alone is simply tried.
#[test]
fn many_content_matches_select_what_each_does_alone() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut leaves = |chance: u8| {
        let mut leaf = |name: &str, values: &[&str]| match random.u8(..10) < chance {
            true => format!("<{name}>{}</{name}>", random.choice(values).unwrap()),
            false => String::new(),
        };
        let depth = leaf("depth", &["1", "2", "64"]);
        leaf("mtu", &["100", "0200", "300", "400", "1500"])
            + &leaf("speed", &["1", "2", "3", "auto", "slow"])
            + &leaf("route", &["10.0.0.0/8", "::/0"])
            + &format!("<queue>{depth}</queue>")
    };
    let (_server, mut client) = start(Device::new());
    let links = (0..80).map(|n| link(&n.to_string(), "", &leaves(6)));
    client.edit(&links.collect::<String>());
    let mut selected = 0;
    for mode in ["explicit", "trim", "report-all"].repeat(4) {
        let mut values = |filter: &str| {
            let parameters = format!(
                "<subtree-filter>{}</subtree-filter><with-defaults>{mode}</with-defaults>",
                top("links", filter)
            );
            let reply = client.rpc(&get_data("running", &parameters));
            let mut values = BTreeSet::new();
            for link in reply.all("links/link") {
                for leaf in ["name", "mtu", "speed", "route", "queue/depth"] {
                    values.insert(
                        link.has(leaf)
                            .then(|| (link.value("name").to_owned(), leaf)),
                    );
                }
            }
            values.into_iter().flatten().collect::<Vec<_>>()
        };
        let filters: Vec<_> = (0..24)
            .map(|_| format!("<link>{}</link>", leaves(4)))
            .collect();
        let mut alone: Vec<_> = filters.iter().flat_map(|filter| values(filter)).collect();
        alone.sort();
        alone.dedup();
        selected += alone.len();
        assert_eq!(values(&filters.concat()), alone, "{mode} {filters:?}");
    }
    assert!(selected > 500, "{selected}");
}

/// A depth that cuts nothing off keeps a read from taking the short way.
#[test]
fn a_long_plain_read_is_written_like_any_other() {
    let (_server, mut client) = start(Device::new());
    let content = |n: usize| match n % 3 {
        0 => format!("<kind>b:wired</kind><mtu>{}</mtu><leased/>", 68 + n),
        1 => "<kind>b:radio</kind><address/><route>10.0.0.0/8</route>".to_owned(),
        _ => "<speed>&lt;</speed><unnumbered/><queue><depth>1</depth></queue>".to_owned(),
    };
    let links = (0..1000).map(|n| link(&format!("&amp;{n}"), "", &content(n)));
    client.edit(&links.collect::<String>());
    let [plain, general] = ["", "<max-depth>99</max-depth>"].map(|parameters| {
        let reply = client.raw(&get_data("running", parameters));
        reply.split_once("<data").unwrap().1.to_owned()
    });
    assert_eq!(plain.matches("</link>").count(), 1002);
    assert_eq!(plain, general);
}

#[test]
fn only_operational_tags_a_default_that_was_set() {
    let (_server, mut client) = start(Device::new());
    client.edit(&link("a", "", "<mtu>1500</mtu>"));
    let parameters = format!(
        "<subtree-filter>{}</subtree-filter><with-defaults>report-all-tagged</with-defaults>",
        link("a", "", "<mtu/>")
    );
    for (datastore, tagged) in [("running", false), ("operational", true)] {
        let reply = client.raw(&get_data(datastore, &parameters));
        assert!(reply.contains(">1500</mtu>"), "{reply}");
        assert_eq!(reply.contains("default=\"true\""), tagged, "{reply}");
    }
}

#[test]
fn one_mention_of_a_node_prunes_nothing_that_another_asks_for() {
    let (_server, mut client) = start(Device::new());
    let old = client.get().etag().to_owned();
    let new = client.edit(&link("a", "", "<mtu>70</mtu>"));
    let known = format!("<link txid:etag='{new}'><name>a</name><queue/></link>");
    let links = top(
        "links",
        &format!("{known}<link><name>a</name><mtu/></link>"),
    );
    let links_twice = top(
        &format!("links txid:etag='{new}'"),
        "<link><name>b</name></link>",
    ) + &link("a", "", "");
    for etag in [&*old, "?", ""] {
        for subtree in [&links, &links_twice] {
            let reply = filtered(&mut client, etag, subtree);
            assert!(reply.contains("mtu=70"), "{reply}");
        }
    }
}

#[test]
fn a_deeper_mention_prunes_nothing_of_an_ancestor_that_is_selected_whole() {
    let (_server, mut client) = start(Device::new());
    client.edit(&top("system", "<clock><server>s</server></clock>"));
    let old = client.get().etag().to_owned();
    let new = client.edit(&top("system", "<clock><poll>9</poll></clock>"));
    let deeper = top(
        "system",
        &format!("<clock txid:etag='{new}'><server/></clock>"),
    );
    for whole in [format!("system txid:etag='{old}'"), "system".to_owned()] {
        let whole = top(&whole, "");
        for subtree in [format!("{whole}{deeper}"), format!("{deeper}{whole}")] {
            let reply = filtered(&mut client, "", &subtree);
            assert!(reply.contains("poll=9"), "{reply}");
        }
    }
}

#[test]
fn a_txid_for_part_of_an_entry_does_not_outrank_a_mention_of_all() {
    let (_server, mut client) = start(Device::new());
    let new = client.edit(&link("a", "", "<speed>7</speed>"));
    let part = link("a", &format!("txid:etag='{new}'"), "<mtu/>");
    for all in ["", "<link/>", "<link><speed/></link>"] {
        let reply = filtered(&mut client, "", &(top("links", all) + &part));
        assert!(reply.contains("speed=7"), "{reply}");
    }
}

/// The leaves that have a value in a reply, each with the names and keys on the way to it.
fn delivered(node: &Xml, path: &str, leaves: &mut BTreeSet<String>) {
    for child in &node.children {
        let key = if child.name == "link" {
            child.value("name")
        } else {
            ""
        };
        let path = format!("{path}/{}[{key}]", child.name);
        if !child.text.is_empty() {
            leaves.insert(path.clone());
        }
        delivered(child, &path, leaves);
    }
}

#[test]
fn mentions_together_deliver_all_that_each_does_alone() {
    // A txid can stand at each `#`. One on a whole entry would outrank the others on purpose.
    const MENTIONS: [(&str, &str); 12] = [
        ("links", ""),
        ("links", "<link #/>"),
        ("links", "<link #><mtu #/></link>"),
        ("links", "<link #><queue #/></link>"),
        ("links", "<link><name>a</name></link>"),
        ("links", "<link #><name>a</name><mtu #/></link>"),
        (
            "links",
            "<link #><name>a</name><queue #><depth #/></queue></link>",
        ),
        ("links", "<link #><mtu>70</mtu></link>"),
        ("system", ""),
        ("system", "<name #/>"),
        ("system", "<clock #/>"),
        ("system", "<clock #><poll #/></clock>"),
    ];
    let (_server, mut client) = start(Device::new());
    let etags = [
        top("system", "<clock><server>s</server></clock>"),
        link("a", "", "<queue><depth>1</depth></queue>"),
        top("system", "<clock><poll>9</poll></clock>"),
        link("a", "", "<mtu>70</mtu>"),
        top("system", "<name>core</name>"),
        link("b", "", "<mtu>70</mtu>"),
    ]
    .map(|change| client.edit(&change));
    let (mut random, mut pruned) = (fastrand::Rng::with_seed(11), 0);
    for _ in 0..400 {
        let root = random.choice(["", "?", &etags[1], &etags[3]]).unwrap();
        let mut mention = || {
            let (name, content) = random.choice(MENTIONS).unwrap();
            let mut text = top(&format!("{name} #"), content);
            while text.contains('#') {
                let etag = etags.get(random.usize(..2 * etags.len()));
                let attribute = etag.map_or(String::new(), |etag| format!("txid:etag='{etag}'"));
                text = text.replacen('#', &attribute, 1);
            }
            text
        };
        let mentions = [(); 3].map(|()| mention());
        let mut leaves = |filter: &str| {
            let (reply, mut leaves) = (
                client.rpc(&get("running", root, Some(filter))),
                BTreeSet::new(),
            );
            pruned += usize::from(reply.outline().contains("[=]"));
            delivered(&reply, "", &mut leaves);
            leaves
        };
        let together = leaves(&mentions.concat());
        for mention in &mentions {
            let alone = leaves(mention);
            assert!(
                alone.is_subset(&together),
                "{alone:?} {together:?} {root} {mentions:#?}"
            );
        }
    }
    assert!(pruned > 250, "{pruned}");
}
