//! The candidate, locks and confirmed commits.

use std::time::{Duration, Instant};

use txid_runtime::{Device, ErrorTag};
use txid_testkit::{Client, edit, get};

use crate::common::{connect, link, start, top};

fn lock(store: &str) -> String {
    format!("<lock><target><{store}/></target></lock>")
}

fn mtu(value: u16) -> String {
    link("a", "", &format!("<mtu>{value}</mtu>"))
}

fn running_mtu(client: &mut Client) -> String {
    client.get().value("links/link=a/mtu").to_owned()
}

fn eventually(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !holds() {
        assert!(Instant::now() < deadline, "it never came to hold");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn the_candidate_may_be_invalid_until_it_is_committed() {
    let (_server, mut client) = start(Device::new());
    client.rpc(&edit("candidate", &top("system", "<clock/>")));
    for operation in [
        "<validate><source><candidate/></source></validate>",
        "<commit/>",
    ] {
        client.refused(operation, "missing-element");
    }
    client.rpc(&edit(
        "candidate",
        &top("system", "<clock><server>t</server></clock>"),
    ));
    client.rpc("<commit/>");
    assert_eq!(client.get().value("system/clock/server"), "t");
}

#[test]
fn a_configuration_in_the_request_is_validated_alone_or_copied_whole() {
    let (_server, mut client) = start(Device::new());
    let rule = top("firewall", "<rule><name>r</name><link>a</link></rule>");
    let source = |config: &str| format!("<source><config>{config}</config></source>");
    client.refused(
        &format!("<validate>{}</validate>", source(&rule)),
        "data-missing",
    );
    let whole = source(&(rule + &mtu(900)));
    client.rpc(&format!("<validate>{whole}</validate>"));
    let before = client.get();
    client.rpc(&format!(
        "<copy-config><target><running/></target>{whole}</copy-config>"
    ));
    let after = client.get();
    assert_eq!(after.all("links/link"), [before.at("links/link=a")]);
    assert!(!after.has("system"));
}

#[test]
fn an_unedited_candidate_follows_running() {
    let (_server, mut client) = start(Device::new());
    client.edit(&mtu(70));
    assert_eq!(client.rpc(&get("candidate", "?", None)), client.get());
    client.rpc(&edit("candidate", &link("c", "", "")));
    client.edit(&mtu(80));
    let candidate = client.rpc(&get("candidate", "?", None));
    assert_eq!(
        candidate.at("links/link=a").to_string(),
        "link[!](name=a mtu=70)"
    );
}

#[test]
fn a_lock_keeps_out_other_sessions_and_the_firmware() {
    let (server, mut holder) = start(Device::new());
    let mut other = connect(&server);
    holder.rpc(&lock("running"));
    assert_eq!(
        other
            .refused(&lock("running"), "lock-denied")
            .value("error-info/session-id"),
        holder.id()
    );
    other.refused(&edit("running", &mtu(70)), "in-use");
    other.refused("<commit/>", "in-use");
    other.refused(&lock("running").replace("lock>", "unlock>"), "lock-denied");
    assert_eq!(
        server.datastore().edit(|_| Ok(())).unwrap_err().tag(),
        ErrorTag::InUse
    );
    holder.edit(&mtu(80));
    other.refused(
        &format!(
            "<kill-session><session-id>{}</session-id></kill-session>",
            other.id()
        ),
        "invalid-value",
    );
    other.rpc(&format!(
        "<kill-session><session-id>{}</session-id></kill-session>",
        holder.id()
    ));
    other.edit(&mtu(70));
}

#[test]
fn releasing_the_candidate_discards_its_changes_and_txids() {
    let (server, mut holder) = start(Device::new());
    let mut other = connect(&server);
    holder.rpc(&edit("candidate", &mtu(70)));
    other.refused(&lock("candidate"), "lock-denied");
    holder.rpc("<discard-changes/>");
    holder.rpc(&lock("candidate"));
    holder.rpc(&edit(
        "candidate",
        &link("a", "txid:etag='?'", "<mtu>70</mtu>"),
    ));
    other.refused("<discard-changes/>", "in-use");
    holder.rpc("<close-session/>");
    other.rpc("<commit/>");
    assert_eq!(running_mtu(&mut other), "900");
}

#[test]
fn a_confirmed_commit_times_out_as_a_new_transaction() {
    let (_server, mut client) = start(Device::new());
    let first = client.get().etag().to_owned();
    client.rpc(&edit("candidate", &mtu(70)));
    client.rpc("<commit><confirmed/></commit>");
    // A follow-up has its own timeout, and rolls back to before the first.
    client.rpc(&edit("candidate", &mtu(80)));
    client.rpc("<commit><confirmed/><confirm-timeout>1</confirm-timeout></commit>");
    eventually(|| running_mtu(&mut client) == "900");
    assert_ne!(client.get().at("links/link=a").etag(), first);
    client.refused("<cancel-commit/>", "operation-failed");
}

#[test]
fn a_confirmed_commit_is_its_sessions_and_ends_with_it() {
    let (server, mut owner) = start(Device::new());
    let mut other = connect(&server);
    owner.rpc(&edit("candidate", &mtu(70)));
    owner.rpc("<commit><confirmed/></commit>");
    other.refused("<commit/>", "in-use");
    other.refused("<cancel-commit/>", "in-use");
    other.refused(&lock("running"), "lock-denied");
    assert_eq!(running_mtu(&mut other), "70");
    drop(owner);
    eventually(|| running_mtu(&mut other) == "900");
}

#[test]
fn a_persistent_commit_goes_by_its_token() {
    let (server, mut owner) = start(Device::new());
    owner.rpc(&edit("candidate", &mtu(70)));
    owner.rpc("<commit><confirmed/><persist>token</persist></commit>");
    owner.rpc("<close-session/>");
    let mut other = connect(&server);
    other.refused("<commit/>", "in-use");
    other.refused(
        "<commit><persist-id>wrong</persist-id></commit>",
        "invalid-value",
    );
    other.rpc("<commit><persist-id>token</persist-id></commit>");
    other.refused(
        "<cancel-commit><persist-id>token</persist-id></cancel-commit>",
        "invalid-value",
    );
    assert_eq!(running_mtu(&mut other), "70");
}

#[test]
fn the_candidate_keeps_a_value_that_was_equal_when_it_was_written() {
    let (_server, mut client) = start(Device::new());
    client.rpc(&edit("candidate", &mtu(900)));
    client.edit(&mtu(70));
    client.rpc("<commit/>");
    assert_eq!(running_mtu(&mut client), "900");
}

#[test]
fn copying_running_brings_the_candidate_up_to_date() {
    let (_server, mut client) = start(Device::new());
    client.rpc(&edit("candidate", &link("c", "", "")));
    let known = client.edit(&mtu(70));
    client
        .rpc("<copy-config><target><candidate/></target><source><running/></source></copy-config>");
    client.rpc(&lock("candidate"));
    let guarded = link("a", &format!("txid:etag='{known}'"), "<mtu>80</mtu>");
    client.rpc(&edit("candidate", &guarded));
    client.rpc("<commit/>");
    assert_eq!(running_mtu(&mut client), "80");
}

fn guarded_mtu(etag: &str, value: u16) -> String {
    link(
        "a",
        &format!("txid:etag='{etag}'"),
        &format!("<mtu>{value}</mtu>"),
    )
}

#[test]
fn a_lock_is_never_granted_on_a_candidate_that_has_fallen_behind() {
    let (server, mut client) = start(Device::new());
    connect(&server).rpc(&edit("candidate", &mtu(900)));
    let etag = client.edit(&top("system", "<banner>kept</banner>"));
    client.rpc(&lock("candidate"));
    client.rpc(&edit("candidate", &mtu(70)));
    client.rpc("<commit/>");
    assert_eq!(client.get().value("system/banner"), "kept");
    client.rpc("<unlock><target><candidate/></target></unlock>");

    // Granting it would have to drop a condition.
    client.rpc(&edit("candidate", &guarded_mtu(&etag, 70)));
    client.refused(&lock("candidate"), "lock-denied");
}

#[test]
fn only_its_holder_copies_a_locked_candidate_to_running() {
    let (server, mut client) = start(Device::new());
    let copy =
        "<copy-config><target><running/></target><source><candidate/></source></copy-config>";
    client.rpc(&lock("candidate"));
    client.rpc(&edit("candidate", &mtu(70)));
    connect(&server).refused(copy, "in-use");
    client.rpc(copy);
    assert_eq!(running_mtu(&mut client), "70");
}

#[test]
fn no_condition_is_dropped_for_its_place_or_its_namespace() {
    let (_server, mut client) = start(Device::new());
    let (stale, fresh) = (client.edit(&mtu(70)), client.edit(&mtu(71)));
    let other = "xmlns:m='urn:ietf:params:xml:ns:yang:ietf-netconf-txid' m:etag";
    let twice = |first: &str, second: &str| {
        let attributes = format!("txid:etag='{first}' {other}='{second}'");
        edit("running", &link("a", &attributes, "<mtu>72</mtu>"))
    };
    client.refused(&twice(&stale, &fresh), "operation-failed");
    client.refused(&twice(&fresh, &stale), "operation-failed");
    let copy = "<copy-config><target><running/></target><source><config/></source></copy-config>";
    for (request, element) in [
        (&*edit("running", &mtu(72)), "<target"),
        (&*edit("running", &mtu(72)), "<running"),
        (copy, "<source"),
    ] {
        let request = request.replace(element, &format!("{element} txid:etag='{stale}'"));
        client.refused(&request, "unknown-attribute");
    }
    assert_eq!(running_mtu(&mut client), "71");
    client.rpc(&twice(&fresh, &fresh));
}

#[test]
fn a_lock_discards_no_edit_that_leads_back_to_what_running_once_had() {
    let (server, mut client) = start(Device::new());
    client.rpc(&edit("candidate", &mtu(70)));
    client.edit(&mtu(70));
    client.rpc(&edit("candidate", &mtu(900)));
    connect(&server).refused(&lock("candidate"), "lock-denied");
    client
        .rpc("<copy-config><target><candidate/></target><source><running/></source></copy-config>");
    client.edit(&mtu(80));
    client.rpc(&lock("candidate"));
}

#[test]
fn a_commit_is_not_confirmed_by_the_word_false() {
    let (_server, mut client) = start(Device::new());
    client.refused(
        "<commit><confirmed>false</confirmed></commit>",
        "invalid-value",
    );
}

#[test]
fn a_txid_on_the_envelope_of_an_edit_is_refused() {
    let (_server, mut client) = start(Device::new());
    let txid = "xmlns:t='urn:ietf:params:xml:ns:netconf:txid:1.0' t:etag='stale'";
    let (base, edit) = (txid_testkit::BASE, "<discard-changes/>");
    client.send(format!(
        "<rpc xmlns='{base}' message-id='1' {txid}>{edit}</rpc>"
    ));
    assert_eq!(
        client.receive().value("rpc-error/error-tag"),
        "unknown-attribute"
    );
}

#[test]
fn a_copy_that_leaves_the_candidate_as_it_was_still_keeps_a_lock_away() {
    let (server, mut client) = start(Device::new().startup(true));
    server.datastore().save().unwrap();
    let copy =
        "<copy-config><target><candidate/></target><source><startup/></source></copy-config>";
    client.rpc(copy);
    client.edit(&link("a", "", "<mtu>70</mtu>"));
    client.rpc(copy);
    client.refused("<lock><target><candidate/></target></lock>", "lock-denied");
}
