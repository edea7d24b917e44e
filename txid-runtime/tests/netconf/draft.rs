//! The requirements of the txid draft that none of its call flows shows.

use txid_runtime::Device;
use txid_testkit::{WITH_ETAG, edit, get};

use crate::common::{connect, link, start, top};

const MODULE: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-txid";

fn mtu(attributes: &str, value: u16) -> String {
    link("a", attributes, &format!("<mtu>{value}</mtu>"))
}

/// An operation of NMDA on a datastore.
fn nmda(operation: &str, attributes: &str, datastore: &str, rest: &str) -> String {
    let ietf = "urn:ietf:params:xml:ns:yang:ietf";
    format!(
        "<{operation} xmlns='{ietf}-netconf-nmda' xmlns:ds='{ietf}-datastores' {attributes}>\
         <datastore>ds:{datastore}</datastore>{rest}</{operation}>"
    )
}

#[test]
fn both_capabilities_are_announced() {
    let (_server, client) = start(Device::new());
    let announced = client.hello.values("capabilities/capability");
    for name in ["txid:1.0", "txid:etag:1.0"] {
        assert!(announced.contains(&&*format!("urn:ietf:params:netconf:capability:{name}")));
    }
}

#[test]
fn every_configuration_datastore_has_a_txid_that_is_a_plain_etag() {
    let server = Device::<crate::common::Root>::new()
        .startup(true)
        .start()
        .unwrap();
    let mut client = connect(&server);
    for datastore in ["running", "candidate", "startup", "intended"] {
        let data = client.rpc(&nmda("get-data", "txid:etag='?'", datastore, ""));
        let etag = data.etag();
        assert!(!["", "?", "!", "="].contains(&etag), "{datastore}: {etag}");
        assert!(
            etag.chars()
                .all(|c| c.is_ascii_graphic() && !matches!(c, '"' | '\\'))
        );
    }
}

#[test]
fn txids_come_only_on_versioned_nodes_and_where_asked() {
    let (_server, mut client) = start(Device::new());
    let known = client.edit(&link("a", "", "<queue><depth>1</depth></queue>"));
    let filter = top("system", "") + &link("a", "txid:etag='?'", "");
    assert_eq!(
        client.rpc(&get("running", "", Some(&filter))).to_string(),
        format!("data(system(name=edge) links(link[{known}](name=a mtu=900 queue(depth=1))))")
    );
    let unasked = edit("running", &mtu("", 70)).replace(WITH_ETAG, "");
    assert_eq!(client.rpc(&unasked).to_string(), "ok");
}

#[test]
fn state_data_and_locks_move_no_txid() {
    let (_server, mut client) = start(Device::new());
    let before = client.get();
    let count = "netconf-state/statistics/in-rpcs";
    let state = client.rpc("<get/>");
    client.rpc("<lock><target><running/></target></lock>");
    assert_ne!(client.rpc("<get/>").value(count), state.value(count));
    assert_eq!(client.get(), before);
}

#[test]
fn get_data_prunes_and_edit_data_is_guarded() {
    let (_server, mut client) = start(Device::new());
    let guard = format!("txid:etag='{}'", client.get().etag());
    let config = format!("{WITH_ETAG}<config>{}</config>", mtu(&guard, 70));
    let write = nmda("edit-data", "", "running", &config);
    let new = client.rpc(&write).etag().to_owned();
    client.refused(&write, "operation-failed");
    let filter = format!("<subtree-filter>{}</subtree-filter>", top("links", ""));
    assert_eq!(
        client
            .rpc(&nmda("get-data", &guard, "running", &filter))
            .to_string(),
        format!("data[{new}](links[{new}](link[{new}](name=a mtu=70) link[=](name=b)))")
    );
}

#[test]
fn a_mismatch_has_the_drafts_error_and_both_mechanisms_have_to_match() {
    let (_server, mut client) = start(Device::new());
    let with_both = format!("<with-last-modified xmlns='{MODULE}'/><config>");
    let mut write = |value| {
        let ok = client.rpc(&edit("running", &mtu("", value)).replace("<config>", &with_both));
        (ok.etag().to_owned(), ok.attributes["last-modified"].clone())
    };
    let (old, new) = (write(70), write(80));
    assert!(old.1 < new.1);
    let guarded = |etag: &str, time: &str| {
        let attributes = format!("txid:etag='{etag}' txid:last-modified='{time}'");
        edit("running", &mtu(&attributes, 90))
    };
    for stale in [guarded(&old.0, &new.1), guarded(&new.0, &old.1)] {
        let error = client.refused(&stale, "operation-failed");
        assert_eq!(error.value("error-type"), "protocol");
        assert_eq!(error.value("error-severity"), "error");
        let info = error.at("error-info/txid-value-mismatch-error-info");
        assert_eq!(info.namespace, MODULE);
        assert_eq!(info.value("mismatch-path"), "/b:links/b:link[b:name='a']");
        assert_eq!(info.value("mismatch-etag-value"), new.0);
        assert_eq!(info.value("mismatch-last-modified-value"), new.1);
    }
    client.rpc(&guarded(&new.0, &new.1));
}

#[test]
fn a_txid_on_a_missing_node_goes_by_its_closest_ancestor() {
    let (_server, mut client) = start(Device::new());
    let guarded = |etag: &str| edit("running", &mtu(&format!("txid:etag='{etag}'"), 70));
    let before = client.get().etag().to_owned();
    let after = client.edit(&link("a", "nc:operation='delete'", ""));
    let error = client.refused(&guarded(&before), "operation-failed");
    assert_eq!(
        error.value("error-info/txid-value-mismatch-error-info/mismatch-path"),
        "/b:links"
    );
    client.rpc(&guarded(&after));
}

#[test]
fn a_candidate_node_that_comes_to_equal_runnings_has_its_txid() {
    let (_server, mut client) = start(Device::new());
    let candidate = get("candidate", "?", None);
    assert_eq!(client.rpc(&edit("candidate", &mtu("", 70))).etag(), "!");
    client.rpc(&edit("candidate", &mtu("", 900)));
    assert_eq!(client.rpc(&candidate), client.get());
    client.rpc(&edit("candidate", &mtu("", 80)));
    client.edit(&mtu("", 80));
    assert_eq!(client.rpc(&candidate), client.get());
}

#[test]
fn an_empty_with_etag_and_a_wrapped_value_are_understood() {
    let (_server, mut client) = start(Device::new());
    let request = edit("running", &link("a", "", "<kind>\n  b:wired\n</kind>"));
    let ok = client.rpc(&request.replace(">true</with-etag>", "/>"));
    let data = client.get();
    assert_eq!(
        (ok.etag(), data.value("links/link=a/kind")),
        (data.etag(), "b:wired")
    );
}

#[test]
fn a_change_of_case_stamps_what_it_removes() {
    let (_server, mut client) = start(Device::new());
    let known = client.edit(&link("a", "", "<leased/>"));
    let new = client.edit(&link("a", "", "<unnumbered/>"));
    assert_eq!(
        client
            .rpc(&get("running", &known, Some(&top("links", ""))))
            .outline(),
        format!("links[{new}](link[{new}](name=a mtu=900 unnumbered) link[=](name=b))")
    );
}

#[test]
fn setting_a_leaf_to_its_default_is_a_change() {
    let (_server, mut client) = start(Device::new());
    let mut known = client.get().etag().to_owned();
    for content in ["<mtu>1500</mtu>", "<mtu nc:operation='delete'/>"] {
        let new = client.edit(&link("b", "", content));
        assert_ne!(new, known);
        assert_eq!(client.get().at("links/link=b").etag(), new);
        known = new;
    }
}

#[test]
fn the_attributes_are_understood_in_the_modules_namespace() {
    let (_server, mut client) = start(Device::new());
    let guard = format!("xmlns:m='{MODULE}' m:etag='{}'", client.get().etag());
    let read = format!("<get-config {guard}><source><running/></source></get-config>");
    assert_eq!(client.rpc(&read).to_string(), "data[=]");
    client.edit(&mtu(&guard, 70));
    client.refused(&edit("running", &mtu(&guard, 80)), "operation-failed");
}
