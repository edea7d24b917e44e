//! Subscriptions in the configuration, and the firmware's transport for them.

use std::io;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use txid_runtime::push::{Connection, Receiver, Transport};
use txid_runtime::{Device, User};

use crate::common::{link, start};
use crate::*;

/// Hands the test the far end of each connection.
struct Channels(mpsc::Sender<(Receiver, Far)>);

struct Near(mpsc::Sender<String>);

struct Far(mpsc::Receiver<String>);

impl Transport for Channels {
    fn connect(&self, receiver: &Receiver) -> io::Result<Box<dyn Connection>> {
        let (near, far) = mpsc::channel();
        self.0
            .send((receiver.clone(), Far(far)))
            .map_err(|_| io::ErrorKind::NotConnected)?;
        Ok(Box::new(Near(near)))
    }
}

impl Connection for Near {
    fn user(&self) -> User {
        User::new("guest")
    }

    fn send(&mut self, notification: &str) -> io::Result<()> {
        self.0.send(notification.into()).map_err(io::Error::other)
    }
}

const PATIENCE: Duration = Duration::from_secs(60);

impl Far {
    #[track_caller]
    fn expect(&self, name: &str) -> Xml {
        let notification = content(Xml::parse(&self.0.recv_timeout(PATIENCE).unwrap()));
        assert_eq!(notification.name, name, "{notification}");
        notification
    }

    fn is_closed(&self) -> bool {
        self.0.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Disconnected)
    }
}

fn subscription(attribute: &str, content: &str) -> String {
    sn(
        "subscriptions",
        &format!("<subscription {attribute}><id>7</id>{content}</subscription>"),
    )
}

fn on_links(more: &str) -> String {
    let receivers = "<receivers><receiver><name>collector</name></receiver></receivers>";
    subscription(
        "",
        &format!(
            "{}{}{ON_CHANGE}{receivers}{more}",
            datastore("running"),
            xpath("/b:links")
        ),
    )
}

fn state(client: &mut Client) -> [String; 2] {
    let data = client.rpc(&format!(
        "<get><filter>{}</filter></get>",
        sn("subscriptions", "")
    ));
    let entry = data.at("subscriptions/subscription=7");
    ["configured-subscription-state", "receivers/receiver/state"]
        .map(|leaf| entry.value(leaf).to_owned())
}

#[test]
fn a_configured_subscription_starts_changes_reconnects_and_ends() {
    let (sender, connections) = mpsc::channel();
    let (_server, mut admin) = start(Device::new().push_transport(Channels(sender)));
    let accept = || {
        let (receiver, far): (Receiver, Far) = connections.recv_timeout(PATIENCE).unwrap();
        assert_eq!((receiver.subscription, &*receiver.name), (7, "collector"));
        assert_eq!(receiver.transport.as_deref(), Some("box:carrier"));
        assert!(far.expect("subscription-started").has("on-change"));
        assert!(
            !far.expect("push-update")
                .has("datastore-contents/links/link=b")
        );
        far
    };
    admin.edit(&deny("<path>/b:links/b:link[b:name='b']</path>"));
    admin.edit(&on_links(
        "<transport>b:carrier</transport><tx:with-etag>true</tx:with-etag>",
    ));
    let far = accept();
    assert_eq!(state(&mut admin), ["valid", "active"]);
    admin.refused(&sn("kill-subscription", "<id>7</id>"), "invalid-value");
    let etag = admin.edit(&link("c", "", ""));
    assert_eq!(
        far.expect("push-change-update")
            .value("datastore-changes/yang-patch/etag-value"),
        etag
    );
    admin.edit(&subscription("", "<purpose>audit</purpose>"));
    assert_eq!(
        far.expect("subscription-modified").value("purpose"),
        "audit"
    );

    drop(far);
    admin.edit(&link("d", "", ""));
    let far = accept();
    let reset = subscription(
        "",
        "<receivers><receiver><name>collector</name><reset/></receiver></receivers>",
    );
    assert_eq!(
        admin
            .rpc(&format!("<yang:action>{reset}</yang:action>"))
            .name,
        "time"
    );
    assert!(far.is_closed());
    let far = accept();

    admin.edit(&subscription(
        "",
        "<stop-time>2020-01-01T00:00:00Z</stop-time>",
    ));
    far.expect("subscription-completed");
    assert_eq!(state(&mut admin)[0], "concluded");
    admin.edit(&subscription("", r#"<stop-time nc:operation="delete"/>"#));
    let far = accept();
    admin.edit(&subscription(r#"nc:operation="delete""#, ""));
    far.expect("subscription-terminated");
    assert!(far.is_closed());
}

#[test]
fn without_a_transport_it_is_configuration_like_any_other() {
    let (_server, mut admin) = start(Device::new());
    let etag = admin.edit(&on_links(
        "<tx:with-last-modified>true</tx:with-last-modified>",
    ));
    let stored = admin.get();
    assert_eq!(stored.at("subscriptions/subscription=7").etag(), etag);
    assert!(stored.has("subscriptions/subscription/with-last-modified=true"));
    assert_eq!(state(&mut admin), ["valid", "disconnected"]);
    admin.edit(&subscription("", &datastore("operational")));
    assert_eq!(state(&mut admin)[0], "invalid");
    let dangling = subscription(
        "",
        "<yp:selection-filter-ref>none</yp:selection-filter-ref>",
    );
    admin.refused(&txid_testkit::edit("running", &dangling), "data-missing");
}

#[cfg(all(feature = "redb", feature = "json"))]
#[test]
fn it_is_delivered_again_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let device = || Device::<crate::common::Root>::new().state(folder.path());
    let server = device().start().unwrap();
    let mut admin = crate::common::connect(&server);
    admin.edit(&on_links(
        "<encoding>encode-json</encoding><tx:with-etag>true</tx:with-etag>",
    ));
    admin.rpc("<close-session/>");
    assert_eq!(admin.receive_text(), None);
    drop(server);
    let (sender, connections) = mpsc::channel();
    let server = device().push_transport(Channels(sender)).start().unwrap();
    let (_, far) = connections.recv_timeout(PATIENCE).unwrap();
    let next = || {
        far.0
            .recv_timeout(PATIENCE)
            .unwrap()
            .replace([' ', '\n'], "")
    };
    assert!(next().contains(r#""ietf-subscribed-notifications:subscription-started":{"id":7"#));
    assert!(next().starts_with(r#"{"ietf-restconf:notification":{"eventTime":"#));
    let etag = crate::common::connect(&server).edit(&link("c", "", ""));
    let update = next();
    let expected = format!(
        r#""edit":[{{"edit-id":"edit1","operation":"create","target":"/box:links/link=c","value":{{"box:link":[{{"name":"c"}}]}}}}],"ietf-netconf-txid-yang-push:etag-value":"{etag}""#
    );
    assert!(update.contains(&expected), "{update}");
    server.stop();
    assert!(far.is_closed());
}

#[test]
fn a_transport_that_panics_is_connected_again() {
    /// Panics in the first `connect`, and in the second connection's `send`.
    struct Flaky(Channels, AtomicU32);

    struct Broken;

    impl Connection for Broken {
        fn user(&self) -> User {
            User::new("guest")
        }

        fn send(&mut self, _: &str) -> io::Result<()> {
            panic!("as the test intends")
        }
    }

    impl Transport for Flaky {
        fn connect(&self, receiver: &Receiver) -> io::Result<Box<dyn Connection>> {
            match self.1.fetch_add(1, Ordering::Relaxed) {
                0 => panic!("as the test intends"),
                1 => Ok(Box::new(Broken)),
                _ => self.0.connect(receiver),
            }
        }
    }

    let (sender, connections) = mpsc::channel();
    let flaky = Flaky(Channels(sender), AtomicU32::new(0));
    let (_server, mut admin) = start(Device::new().push_transport(flaky));
    admin.edit(&on_links(""));
    let (_, far) = connections.recv_timeout(PATIENCE).unwrap();
    far.expect("subscription-started");
}

#[test]
fn it_ends_a_dynamic_subscription_that_has_its_id() {
    let (server, mut admin) = start(Device::new());
    let mut client = crate::common::connect(&server);
    let (id, _) = subscribe(&mut client, &(xpath("/b:links") + ON_CHANGE));
    admin.edit(&on_links("").replace("<id>7<", &format!("<id>{id}<")));
    let ended = expect(&mut client, "subscription-terminated");
    assert_eq!(ended.value("id"), id);
}
