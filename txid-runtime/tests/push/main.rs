//! Notifications, subscriptions, YANG-Push and compare, seen from a client.

#![cfg(feature = "push")]

#[path = "../common/mod.rs"]
mod common;

mod compare;
mod configured;
mod events;
mod mirror;
mod on_change;
mod random;
mod rpcs;

use txid_testkit::{Client, Xml};

use common::NS;

const YANG: &str = "urn:ietf:params:xml:ns:yang";
const ON_CHANGE: &str = "<yp:on-change/>";

/// An element of ietf-subscribed-notifications, with the prefixes that its content needs.
fn sn(name: &str, content: &str) -> String {
    format!(
        r#"<{name} xmlns="{YANG}:ietf-subscribed-notifications" xmlns:yp="{YANG}:ietf-yang-push"
            xmlns:ds="{YANG}:ietf-datastores" xmlns:tx="{YANG}:ietf-netconf-txid-yang-push"
            xmlns:b="{NS}">{content}</{name}>"#
    )
}

fn datastore(name: &str) -> String {
    format!("<yp:datastore>ds:{name}</yp:datastore>")
}

fn xpath(expression: &str) -> String {
    format!("<yp:datastore-xpath-filter>{expression}</yp:datastore-xpath-filter>")
}

/// Gives the subscription's id.
#[track_caller]
fn establish(client: &mut Client, terms: &str) -> String {
    client.rpc(&sn("establish-subscription", terms)).text
}

/// Subscribes to running, and gives the id and the first `push-update`.
#[track_caller]
fn subscribe(client: &mut Client, terms: &str) -> (String, Xml) {
    let id = establish(client, &(datastore("running") + terms));
    (id, expect(client, "push-update"))
}

fn resync(id: &str) -> String {
    format!(
        r#"<resync-subscription xmlns="{YANG}:ietf-yang-push"><id>{id}</id></resync-subscription>"#
    )
}

/// What the next notification holds.
#[track_caller]
fn next(client: &mut Client) -> Xml {
    content(client.receive())
}

#[track_caller]
fn content(mut notification: Xml) -> Xml {
    assert_eq!(notification.name, "notification", "{notification}");
    assert_eq!(notification.children[0].name, "eventTime");
    notification.children.remove(1)
}

#[track_caller]
fn expect(client: &mut Client, name: &str) -> Xml {
    let notification = next(client);
    assert_eq!(notification.name, name, "{notification}");
    notification
}

#[track_caller]
fn next_patch(client: &mut Client) -> Xml {
    let update = expect(client, "push-change-update");
    update.at("datastore-changes/yang-patch").clone()
}

/// Each edit as its operation, target and place.
fn edits(patch: &Xml) -> Vec<String> {
    let line = |edit: &Xml| {
        let words = ["operation", "target", "where", "point"].map(|leaf| edit.values(leaf));
        words.concat().join(" ")
    };
    patch.all("edit").into_iter().map(line).collect()
}

fn compare_rpc(source: &str, target: &str, options: &str) -> String {
    format!(
        r#"<compare xmlns="{YANG}:ietf-nmda-compare" xmlns:ds="{YANG}:ietf-datastores"
            xmlns:tx="{YANG}:ietf-netconf-txid-nmda-compare" xmlns:b="{NS}">
            <source>ds:{source}</source><target>ds:{target}</target>{options}</compare>"#
    )
}

const SAVE: &str =
    "<copy-config><target><startup/></target><source><running/></source></copy-config>";

/// Access rules by which the user `guest` may not read what `rule` names.
fn deny(rule: &str) -> String {
    format!(
        r#"<nacm xmlns="{YANG}:ietf-netconf-acm" xmlns:b="{NS}" nc:operation="replace">
            <groups><group><name>guests</name><user-name>guest</user-name></group></groups>
            <rule-list><name>guests</name><group>guests</group>
            <rule><name>hide</name>{rule}<action>deny</action></rule></rule-list></nacm>"#
    )
}
