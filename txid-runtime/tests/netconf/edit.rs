//! `edit-config` on running.

use txid_runtime::Device;
use txid_testkit::{Client, edit, get};

use crate::common::{link, start, top};

fn links(client: &mut Client) -> String {
    client
        .rpc(&get("running", "", Some(&top("links", ""))))
        .outline()
}

fn with(option: &str, config: &str) -> String {
    edit("running", config).replace("<config>", &format!("{option}<config>"))
}

#[test]
fn an_error_names_the_entry_even_if_its_key_comes_last() {
    let (_server, mut client) = start(Device::new());
    let config = top(
        "links",
        "<link><mtu>1</mtu><queue/><name>it's</name></link>",
    );
    let error = client.refused(&edit("running", &config), "invalid-value");
    assert_eq!(
        error.value("error-path"),
        r#"/b:links/b:link[b:name="it's"]/b:mtu"#
    );
    assert_eq!(
        error.value("error-message"),
        r#""1" is not in the range 68..9216"#
    );
}

#[test]
fn bad_nodes_and_attributes_get_the_tags_of_the_rfcs() {
    let (_server, mut client) = start(Device::new());
    let before = client.get();
    let rule = |attributes: &str| {
        top(
            "firewall",
            &format!("<rule {attributes}><name>r3</name></rule>"),
        )
    };
    for (config, tag) in [
        ("<a xmlns='urn:other'/>".to_owned(), "unknown-namespace"),
        ("<system/>".to_owned(), "unknown-element"),
        (link("a", "", "<mtu><a/></mtu>"), "unknown-element"),
        (link("a", "", "<mtu>70</mtu><mtu>80</mtu>"), "bad-element"),
        (link("a", "", "stray text"), "bad-element"),
        (
            link("a", "", "<unnumbered/><address>x</address>"),
            "bad-element",
        ),
        (link("a", "nc:operation='erase'", ""), "bad-attribute"),
        (link("a", "etag='1'", ""), "unknown-attribute"),
        (link("a", "yang:insert='first'", ""), "unknown-attribute"),
        (
            link("c", "", "<mtu nc:operation='delete'/>"),
            "data-missing",
        ),
        (
            top("links", "<link><name nc:operation='delete'>a</name></link>"),
            "bad-attribute",
        ),
        (rule("yang:insert='after'"), "missing-attribute"),
        (rule("yang:insert='after' yang:key='name'"), "bad-attribute"),
        (
            top("system", "<favourite>/b:links/b:link</favourite>"),
            "invalid-value",
        ),
    ] {
        client.refused(&edit("running", &config), tag);
    }
    let error = client.refused(
        &edit(
            "running",
            &rule("yang:insert='before' yang:key=\"[name='r9']\""),
        ),
        "bad-attribute",
    );
    assert_eq!(error.value("error-app-tag"), "missing-instance");
    assert_eq!(client.get(), before);
}

#[test]
fn operations_on_one_entry_happen_in_order() {
    let (_server, mut client) = start(Device::new());
    client.edit(
        &(link("a", "nc:operation='delete'", "")
            + &link("a", "", "<speed>5</speed>")
            + &link("a", "", "<mtu>70</mtu>")),
    );
    assert_eq!(
        links(&mut client),
        "links(link(name=a mtu=70 speed=5) link(name=b kind=b:radio))"
    );
}

#[test]
fn one_edit_can_delete_a_case_and_fill_another() {
    let (_server, mut client) = start(Device::new());
    client.edit(&link(
        "a",
        "",
        "<address>x</address><route>10.1.2.3/8</route>",
    ));
    assert!(links(&mut client).contains("address=x route=10.0.0.0/8"));
    client.edit(&link("a", "", "<leased/><address nc:operation='remove'/>"));
    assert!(links(&mut client).contains("link(name=a mtu=900 leased)"));
    let (leased, address) = (
        "<leased nc:operation='delete'/>",
        "<address nc:operation='delete'/>",
    );
    client.edit(&link("a", "", &format!("{leased}<address>y</address>")));
    let created = link(
        "a",
        "",
        &format!("<unnumbered nc:operation='create'/>{address}"),
    );
    client.edit(&created);
    assert!(links(&mut client).contains("link(name=a mtu=900 unnumbered)"));
    client.refused(
        &edit("running", &link("a", "", &format!("<leased/>{address}"))),
        "data-missing",
    );
}

#[test]
fn the_default_operation_replace_keeps_every_mention() {
    let (_server, mut client) = start(Device::new());
    let config =
        link("c", "", "<mtu>70</mtu>") + &link("d", "", "") + &link("c", "", "<speed>1</speed>");
    client.rpc(&with(
        "<default-operation>replace</default-operation>",
        &config,
    ));
    let data = client.rpc(&get("running", "", None));
    assert_eq!(
        data.outline(),
        "links(link(name=c mtu=70 speed=1) link(name=d))"
    );
}

#[test]
fn replacing_a_list_sets_its_order_and_stamps_no_entry() {
    let (_server, mut client) = start(Device::new());
    let before = client.get();
    let rules = "<rule><name>r2</name><verdict>block</verdict></rule><rule><name>r1</name><verdict>pass</verdict></rule>";
    let etag = client.edit(&top("firewall nc:operation='replace'", rules));
    let after = client.get();
    assert_eq!(
        (
            after.values("firewall/rule/name"),
            after.at("firewall").etag()
        ),
        (vec!["r2", "r1"], &*etag)
    );
    assert_eq!(after.at("firewall/rule=r1"), before.at("firewall/rule=r1"));
    assert_eq!(
        client.edit(&top("firewall nc:operation='replace'", rules)),
        etag
    );
}

#[test]
fn continue_on_error_does_the_rest_and_reports_each_failure() {
    let (_server, mut client) = start(Device::new());
    let config = link("a", "nc:operation='create'", "")
        + &link("c", "", "")
        + &link("d", "nc:operation='delete'", "");
    client.refused(
        &with("<error-option>rollback-on-error</error-option>", &config),
        "data-exists",
    );
    assert!(!client.get().has("links/link=c"));
    let reply = txid_testkit::Xml::parse(&client.raw(&with(
        "<error-option>continue-on-error</error-option>",
        &config,
    )));
    assert_eq!(
        reply.values("rpc-error/error-tag"),
        ["data-exists", "data-missing"]
    );
    assert!(client.get().has("links/link=c"));
}

#[test]
fn an_operation_that_fails_within_a_replace_deletes_nothing() {
    let (_server, mut client) = start(Device::new());
    let links = "<link><name>c</name></link><link nc:operation='create'><name>a</name></link>";
    let config = top("links nc:operation='replace'", links);
    let request = with("<error-option>continue-on-error</error-option>", &config);
    client.refused(&request, "data-exists");
    assert_eq!(
        client
            .rpc(&txid_testkit::get("running", "", None))
            .at("links")
            .outline(),
        "link(name=a mtu=900) link(name=c)"
    );

    let mtu = "<mtu nc:operation='delete'/><mtu nc:operation='create'>70</mtu>";
    let config = link("a", "nc:operation='replace'", mtu);
    client.raw(&with(
        "<error-option>continue-on-error</error-option>",
        &config,
    ));
    assert!(!client.get().outline().contains("mtu=900"));
}

#[test]
fn an_equal_value_under_a_when_that_turns_false_is_refused() {
    let (_server, mut client) = start(Device::new());
    let (level, off) = (
        link("a", "", "<trace-level>3</trace-level>"),
        top("system", "<tracing>false</tracing>"),
    );
    client.edit(&(top("system", "<tracing>true</tracing>") + &level));
    client.refused(&edit("running", &(off.clone() + &level)), "unknown-element");
    let replaced = link(
        "a",
        "nc:operation='replace'",
        "<trace-level>3</trace-level>",
    );
    client.refused(
        &edit("running", &(off.clone() + &replaced)),
        "unknown-element",
    );
    for deleted in [
        link("a", "nc:operation='delete'", ""),
        link("a", "", "<trace-level nc:operation='delete'/>"),
        top("links nc:operation='delete'", ""),
    ] {
        let put_back = format!("{off}{deleted}{level}");
        client.refused(&edit("running", &put_back), "unknown-element");
    }
    client.edit(&(off + &link("a", "", "<mtu>900</mtu>")));
    assert!(!client.get().has("links/link=a/trace-level"));
}

#[test]
fn a_value_tagged_as_the_default_unsets_the_leaf() {
    let (_server, mut client) = start(Device::new());
    let tagged = |mtu| {
        link(
            "a",
            "",
            &format!(
                "<mtu xmlns:d='urn:ietf:params:xml:ns:netconf:default:1.0' d:default='true'>{mtu}</mtu>"
            ),
        )
    };
    client.refused(&edit("running", &tagged(70)), "invalid-value");
    let none = "<default-operation>none</default-operation>";
    client.refused(&with(none, &tagged(1500)), "invalid-value");
    let created = tagged(1500).replace("<mtu", "<mtu nc:operation='create'");
    client.refused(&edit("running", &created), "data-exists");
    client.edit(&tagged(1500));
    assert!(!client.get().has("links/link=a/mtu"));
}

#[test]
fn an_instance_identifier_comes_back_with_our_prefixes() {
    let (server, mut client) = start(Device::new());
    client.edit(&top(
        "system xmlns:z='urn:example:box'",
        r#"<favourite>/z:links/z:link[ z:name = "a" ]</favourite>"#,
    ));
    assert_eq!(
        client.get().value("system/favourite"),
        "/b:links/b:link[b:name='a']"
    );
    let stored = server
        .datastore()
        .snapshot()
        .system
        .favourite
        .clone()
        .unwrap();
    assert_eq!(stored.as_str(), "/box:links/link[name='a']");
}

#[test]
fn special_and_malformed_txids_match_nothing() {
    let (_server, mut client) = start(Device::new().nonce(0xabc));
    let etag = client.get().etag().to_owned();
    for bad in [
        "?",
        "!",
        "=",
        "",
        "0-0",
        &etag.to_uppercase(),
        &format!("0{etag}"),
        &format!("{etag}0"),
    ] {
        let error = client.refused(
            &edit("running", &link("a", &format!("txid:etag='{bad}'"), "")),
            "operation-failed",
        );
        assert_eq!(
            error.value("error-info/txid-value-mismatch-error-info/mismatch-etag-value"),
            etag
        );
    }
    // Both mechanisms on one node both have to match, and so do two mentions of one node.
    let both = format!("txid:etag='{etag}' txid:last-modified='2001-01-01T00:00:00Z'");
    client.refused(&edit("running", &link("a", &both, "")), "operation-failed");
    let twice = link("a", "txid:etag='?'", "") + &link("a", &format!("txid:etag='{etag}'"), "");
    client.refused(&edit("running", &twice), "operation-failed");
}

#[test]
fn a_txid_that_would_guard_nothing_is_refused() {
    let (_server, mut client) = start(Device::new());
    client.refused("<commit txid:etag='1'/>", "unknown-attribute");
    let unqualified = edit("running", "").replace("<config>", "<config etag='1'>");
    client.refused(&unqualified, "unknown-attribute");
}

#[test]
fn of_writers_with_one_etag_exactly_one_wins() {
    let (server, mut client) = start(Device::new());
    let guard = format!("txid:etag='{}'", client.get().etag());
    let writers = (70..78).map(|mtu| {
        let (mut client, config) = (
            crate::common::connect(&server),
            link("a", &guard, &format!("<mtu>{mtu}</mtu>")),
        );
        std::thread::spawn(move || {
            client
                .try_rpc(&edit("running", &config))
                .ok()
                .map(|_| mtu.to_string())
        })
    });
    let writers: Vec<_> = writers.collect();
    let winners: Vec<_> = writers
        .into_iter()
        .filter_map(|writer| writer.join().unwrap())
        .collect();
    assert_eq!(winners, client.get().values("links/link=a/mtu"));
}

#[test]
fn an_identity_without_a_prefix_or_a_default_namespace_is_of_the_leafs_module() {
    let (_server, mut client) = start(Device::new());
    let link = "<b:link><b:name>a</b:name><b:kind>wired</b:kind></b:link>";
    client.edit(&format!(
        "<b:links xmlns:b='urn:example:box'>{link}</b:links>"
    ));
    assert_eq!(client.get().value("links/link=a/kind"), "b:wired");
}

#[test]
fn a_bad_attribute_or_stray_text_names_its_entry() {
    let (_server, mut client) = start(Device::new());
    for (config, tag) in [
        (link("a", "nc:operation='move'", ""), "bad-attribute"),
        (link("a", "", "text"), "bad-element"),
    ] {
        let error = client.refused(&edit("running", &config), tag);
        assert_eq!(error.value("error-path"), "/b:links/b:link[b:name='a']");
        assert_eq!(error.value("error-info/bad-element"), "link");
    }
}

#[test]
fn thirty_two_connections_that_increment_one_counter_lose_no_update() {
    const WRITERS: u32 = 32;
    const EACH: u32 = 10;
    let (server, mut client) = start(Device::new());
    client.edit(&link("a", "", "<speed>0</speed>"));
    let increment = |client: &mut Client| loop {
        let data = client.rpc(&get("running", "?", Some(&link("a", "", ""))));
        let entry = data.at("links/link");
        let next = entry.value("speed").parse::<u32>().unwrap() + 1;
        let guard = format!("txid:etag='{}'", entry.etag());
        match client.try_rpc(&edit(
            "running",
            &link("a", &guard, &format!("<speed>{next}</speed>")),
        )) {
            Ok(_) => break,
            Err(error) => assert!(
                error.has("error-info/txid-value-mismatch-error-info"),
                "{error}"
            ),
        }
    };
    let ready = std::sync::Barrier::new(WRITERS as usize);
    std::thread::scope(|scope| {
        for _ in 0..WRITERS {
            let (mut client, ready) = (crate::common::connect(&server), &ready);
            scope.spawn(move || {
                ready.wait();
                (0..EACH).for_each(|_| increment(&mut client));
            });
        }
    });
    assert_eq!(
        client.get().value("links/link=a/speed"),
        (WRITERS * EACH).to_string()
    );
}

#[test]
fn create_and_delete_within_a_replace_are_about_the_datastore() {
    let (_server, mut client) = start(Device::new());
    let replace = |content| edit("running", &link("a", "nc:operation='replace'", content));
    client.refused(
        &replace("<mtu nc:operation='create'>70</mtu>"),
        "data-exists",
    );
    client.refused(&replace("<speed nc:operation='delete'/>"), "data-missing");
    client.rpc(&replace(
        "<mtu nc:operation='delete'/><speed nc:operation='create'>1</speed>",
    ));
    assert_eq!(client.get().at("links/link=a").outline(), "name=a speed=1");
}
