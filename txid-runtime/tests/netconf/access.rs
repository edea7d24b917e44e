//! Access control (RFC 8341).

use txid_runtime::{Device, Server, User};
use txid_testkit::{Client, edit, get};

use crate::common::{NS, Root, connect_as, link, start, top};

const NACM: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-acm";

fn nacm(content: &str) -> String {
    format!("<nacm xmlns='{NACM}' xmlns:b='{NS}'>{content}</nacm>")
}

/// Rules for the group of `ann`, each as action, operations and what it is about.
fn rules(rules: &[(&str, &str, &str)]) -> String {
    let rules = rules.iter().enumerate().map(|(name, (action, operations, target))| {
        let target = if target.starts_with('/') { format!("<path>{target}</path>") } else { target.to_string() };
        format!("<rule><name>{name}</name>{target}<access-operations>{operations}</access-operations><action>{action}</action></rule>")
    });
    let group = "<groups><group><name>g</name><user-name>ann</user-name></group></groups>";
    nacm(&format!(
        "{group}<rule-list nc:operation='replace'><name>l</name><group>g</group>{}</rule-list>",
        rules.collect::<String>()
    ))
}

/// The device, its recovery user and `ann`.
fn with_rules(list: &[(&str, &str, &str)]) -> (Server<Root>, Client, Client) {
    let (server, mut admin) = start(Device::new().recovery_user("root"));
    admin.edit(&rules(list));
    let ann = connect_as(&server, User::new("ann"));
    (server, admin, ann)
}

const LINK_A: &str = "/b:links/b:link[b:name='a']";

#[test]
fn by_default_a_user_reads_all_but_the_rules_and_writes_nothing() {
    let (server, mut admin, mut ann) = with_rules(&[]);
    assert!(ann.get().has("links") && !ann.get().has("nacm"));
    ann.refused(
        &edit("running", &link("a", "", "<mtu>70</mtu>")),
        "access-denied",
    );
    ann.edit(&link("a", "", "<mtu>900</mtu>"));
    let error = ann.refused(
        "<kill-session><session-id>1</session-id></kill-session>",
        "access-denied",
    );
    assert_eq!(error.value("error-path"), "/nc:rpc/nc:kill-session");
    let counters = admin.rpc(&format!("<get><filter>{}</filter></get>", nacm("")));
    assert_eq!(
        [
            counters.value("nacm/denied-operations"),
            counters.value("nacm/denied-data-writes")
        ],
        ["1", "1"]
    );
    connect_as(&server, User::new("root")).edit(&nacm("<enable-nacm>false</enable-nacm>"));
    ann.edit(&link("a", "", "<mtu>70</mtu>"));
}

#[test]
fn the_first_matching_rule_decides_each_operation() {
    let (_server, _admin, mut ann) = with_rules(&[
        ("deny", "update delete", "/b:links/b:link/b:kind"),
        ("permit", "update", "/b:links"),
        ("permit", "create delete", "/b:links/b:link[b:name=$USER]"),
        ("deny", "exec", "<rpc-name>lock</rpc-name>"),
    ]);
    ann.edit(&link("a", "", "<mtu>70</mtu>"));
    ann.edit(&link("ann", "", "<kind>b:wired</kind>"));
    for denied in [
        link("a", "", "<speed>1</speed>"),
        link("b", "", "<kind>b:wired</kind>"),
        link("c", "", ""),
        link("ann", "nc:operation='delete'", ""),
        top(
            "firewall",
            "<rule yang:insert='first'><name>r2</name></rule>",
        ),
    ] {
        ann.refused(&edit("running", &denied), "access-denied");
    }
    ann.refused("<lock><target><running/></target></lock>", "access-denied");
}

#[test]
fn side_effects_need_no_rights() {
    let (_server, mut admin, mut ann) = with_rules(&[
        ("permit", "*", "/b:system"),
        ("permit", "create", "/b:links/b:link/b:unnumbered"),
    ]);
    admin.edit(
        &(top("system", "<tracing>true</tracing>")
            + &link("a", "", "<trace-level>1</trace-level><address>x</address>")),
    );
    ann.edit(&(top("system", "<tracing>false</tracing>") + &link("a", "", "<unnumbered/>")));
    let a = ann.rpc(&get("running", "", Some(&link("a", "", ""))));
    assert_eq!(a.outline(), "links(link(name=a mtu=900 unnumbered))");
}

#[test]
fn no_filter_reveals_a_hidden_node() {
    let (_server, _admin, mut ann) = with_rules(&[
        ("deny", "read", "/b:links/b:link/b:mtu"),
        ("deny", "read", "/b:firewall/b:rule[b:name='r1']/b:name"),
    ]);
    assert_eq!(ann.get().values("firewall/rule/name"), ["r2"]);
    assert!(ann.get().has("links/link=a") && !ann.get().has("links/link=a/mtu"));
    assert_eq!(
        ann.rpc(&get(
            "running",
            "",
            Some(&top("links", "<link><mtu>900</mtu></link>"))
        ))
        .outline(),
        ""
    );
    for select in [
        "/b:links/b:link[b:mtu=900]",
        "/b:links[contains(., '900')]",
        "/b:system[count(/b:firewall/b:rule)=2]",
    ] {
        let filter = format!(r#"<filter type="xpath" xmlns:b="{NS}" select="{select}"/>"#);
        assert_eq!(
            ann.rpc(&format!("<get>{filter}</get>")).outline(),
            "",
            "{select}"
        );
    }
}

#[test]
fn no_error_reveals_a_hidden_node() {
    let (_server, mut admin, mut ann) = with_rules(&[
        ("permit", "update", "/b:links/b:link[b:name='a']/b:mtu"),
        ("deny", "*", LINK_A),
        ("deny", "*", "/b:firewall"),
        ("permit", "*", "/b:links"),
    ]);
    let known = ann.get().etag().to_owned();
    admin.edit(
        &(top("firewall", "<rule><name>secret</name><link>b</link></rule>")
            + &link("a", "", "<mtu>70</mtu>")),
    );
    // The right guess and the wrong one get the same answer, as do an entry that exists and one that does not.
    let mut answer = |config: &str| {
        ann.try_rpc(&edit("running", config))
            .unwrap_err()
            .to_string()
    };
    let rule = |attributes, name, content| {
        top(
            "firewall",
            &format!("<rule {attributes}><name>{name}</name>{content}</rule>"),
        )
    };
    assert_eq!(
        answer(&rule("", "r1", "<verdict>pass</verdict>")),
        answer(&rule("", "r1", "<verdict>block</verdict>"))
    );
    assert_eq!(
        answer(&rule("nc:operation='create'", "r1", "")),
        answer(&rule("nc:operation='create'", "r9", ""))
    );
    let dangling = answer(&link("b", "nc:operation='delete'", ""));
    assert!(
        dangling.contains("instance-required") && !dangling.contains("secret"),
        "{dangling}"
    );
    let stale = answer(&link(
        "a",
        "",
        &format!("<mtu txid:etag='{known}'>80</mtu>"),
    ));
    assert!(stale.contains("mismatch-path=/b:links "), "{stale}");
}

#[test]
fn a_commit_needs_rights_to_all_that_it_changes() {
    let (_server, mut admin, mut ann) = with_rules(&[("permit", "*", LINK_A)]);
    ann.rpc(&edit("candidate", &link("a", "", "<mtu>70</mtu>")));
    ann.refused(&edit("candidate", &link("c", "", "")), "access-denied");
    ann.rpc("<commit/>");
    admin.rpc(&edit("candidate", &link("c", "", "")));
    ann.refused("<commit/>", "access-denied");
}

#[test]
fn groups_can_come_from_the_transport() {
    let (server, mut admin, _ann) =
        with_rules(&[("permit", "*", "<module-name>box</module-name>")]);
    let mut bob = connect_as(&server, User::new("bob").with_group("g"));
    bob.edit(&link("c", "", ""));
    bob.refused(
        &edit("running", &nacm("<write-default>permit</write-default>")),
        "access-denied",
    );
    admin.edit(&nacm(
        "<enable-external-groups>false</enable-external-groups>",
    ));
    bob.refused(&edit("running", &link("d", "", "")), "access-denied");
}

#[test]
fn a_rule_whose_path_could_match_nothing_by_its_form_is_refused() {
    let (_server, mut admin, _ann) = with_rules(&[]);
    for path in [
        "//b:mtu",
        "/b:links/b:link[b:mtu=900]",
        "/b:links/*",
        "/z:links",
    ] {
        admin.refused(
            &edit("running", &rules(&[("deny", "*", path)])),
            "invalid-value",
        );
    }
}

#[test]
fn inserting_next_to_a_hidden_entry_does_not_tell_whether_it_exists() {
    let (_server, _admin, mut ann) = with_rules(&[
        ("permit", "*", "/b:firewall/b:rule[b:name='mine']"),
        ("deny", "*", "/b:firewall/b:rule"),
    ]);
    let mut answer = |anchor: &str| {
        let place = format!(r#"yang:insert="after" yang:key="[b:name='{anchor}']""#);
        let rule = top(
            "firewall",
            &format!("<rule {place}><name>mine</name></rule>"),
        );
        ann.refused(&edit("running", &rule), "access-denied")
    };
    assert_eq!(answer("r1"), answer("r9"));
}

#[test]
fn deleting_startup_needs_only_the_right_to_the_operation() {
    let (server, mut admin) = start(Device::new().startup(true));
    let mut ann = connect_as(&server, User::new("ann"));
    ann.rpc("<copy-config><target><startup/></target><source><running/></source></copy-config>");
    let delete = "<delete-config><target><startup/></target></delete-config>";
    ann.refused(delete, "access-denied");
    admin.edit(&rules(&[(
        "permit",
        "exec",
        "<rpc-name>delete-config</rpc-name>",
    )]));
    ann.rpc(delete);
    assert_eq!(admin.rpc(&get("startup", "", None)).outline(), "");
}

#[test]
fn a_commit_needs_no_rights_to_what_a_when_removed() {
    let (_server, mut admin, mut ann) = with_rules(&[("permit", "*", "/b:system")]);
    let tracing = |on: bool| top("system", &format!("<tracing>{on}</tracing>"));
    admin.edit(&(tracing(true) + &link("a", "", "<trace-level>3</trace-level>")));

    // With the `when` true again, the removal is a deletion like any other.
    ann.rpc(&edit("candidate", &tracing(false)));
    ann.rpc(&edit("candidate", &tracing(true)));
    ann.refused("<commit/>", "access-denied");

    ann.rpc(&edit("candidate", &tracing(false)));
    ann.rpc("<commit/>");
    assert!(!admin.get().has("links/link=a/trace-level"));
}

#[test]
fn a_user_cannot_lift_the_conditions_of_another_from_the_candidate() {
    let (_server, mut admin, mut ann) = with_rules(&[("permit", "*", "/b:system")]);
    let stale = admin.edit(&link("a", "", "<mtu>70</mtu>"));
    let fresh = admin.edit(&link("a", "", "<mtu>71</mtu>"));
    let guarded = |etag: &str, content| {
        edit(
            "candidate",
            &link("a", &format!("txid:etag='{etag}'"), content),
        )
    };
    admin.rpc(&guarded(&stale, "<mtu>72</mtu>"));
    ann.rpc(&guarded(&fresh, ""));
    admin.refused("<commit/>", "operation-failed");
    admin.rpc(&guarded(&fresh, ""));
    admin.rpc("<commit/>");
}

#[test]
fn a_user_who_may_write_nothing_cannot_hold_the_candidate_back() {
    let (_server, mut admin, mut ann) = with_rules(&[("permit", "read exec", "/")]);
    ann.refused(&edit("candidate", ""), "access-denied");
    admin.edit(&top("system", "<banner>kept</banner>"));
    admin.rpc(&edit("candidate", &link("a", "", "<mtu>70</mtu>")));
    admin.rpc("<commit/>");
    assert_eq!(admin.get().value("system/banner"), "kept");
}

#[test]
fn who_may_write_nothing_cannot_start_a_commit_whose_rollback_would() {
    let (_server, _admin, mut ann) = with_rules(&[]);
    ann.refused("<commit><confirmed/></commit>", "access-denied");
    ann.rpc("<commit/>");
}

#[test]
fn a_copy_loses_no_edit_that_its_user_cannot_see() {
    let copy = |from, to| {
        format!("<copy-config><target><{to}/></target><source><{from}/></source></copy-config>")
    };
    let banner = top("system", "<banner>secret</banner>");
    let rules = [("deny", "*", "/b:system/b:banner"), ("permit", "*", "/")];

    let (_server, mut admin, mut ann) = with_rules(&rules);
    admin.rpc(&edit("candidate", &banner));
    ann.rpc(&copy("candidate", "running"));
    assert!(!admin.get().has("system/banner"));
    admin.rpc("<commit/>");
    assert!(admin.get().has("system/banner"));

    let (_server, mut admin, mut ann) = with_rules(&rules);
    admin.rpc(&edit("candidate", &link("c", "", "")));
    let etag = admin.edit(&banner);
    ann.rpc(&copy("running", "candidate"));
    let system = top(&format!("system txid:etag='{etag}'"), "<name>core</name>");
    admin.rpc(&edit("candidate", &system));
    admin.refused("<commit/>", "operation-failed");
}

#[test]
fn a_copy_is_whole_if_what_its_user_may_not_see_is_absent() {
    let rules = [("deny", "*", "/b:system/b:banner"), ("permit", "*", "/")];
    let (_server, mut admin, mut ann) = with_rules(&rules);
    ann.rpc(&edit("candidate", &link("c", "", "")));
    ann.rpc("<copy-config><target><running/></target><source><candidate/></source></copy-config>");
    admin.edit(&link("a", "", "<mtu>70</mtu>"));
    ann.rpc(&edit("candidate", &link("d", "", "")));
    ann.rpc("<commit/>");
    assert_eq!(admin.get().value("links/link=a/mtu"), "70");
}

#[test]
fn a_key_in_a_rule_that_looks_like_an_identity_stays_text() {
    let path = "/b:links/b:link[b:name='b:a']";
    let (server, mut admin, mut ann) = with_rules(&[("deny", "read", path)]);
    admin.edit(&link("b:a", "", ""));
    let datastore = server.datastore();
    datastore.import(datastore.export_xml()).unwrap();
    assert_eq!(ann.get().values("links/link/name"), ["a", "b"]);
}
