//! The event stream: the firmware's notifications and those of RFC 6470.

use txid_runtime::push::Within;
use txid_runtime::{Container, Device, ErrorTag, List, Server, User};

use crate::common::{BoxModule, connect, connect_as, link, start, top};
use crate::*;

#[derive(Clone, Default, Container)]
#[yang(module = BoxModule, notification = Overheated)]
struct Chassis {
    cards: Container<Cards>,
}

#[derive(Clone, Default, Container)]
struct Cards {
    card: List<Card>,
}

#[derive(Clone, Container)]
struct Card {
    #[yang(key, range = "1..8")]
    slot: u8,
    port: List<Port>,
}

#[derive(Clone, Container)]
#[yang(notification = Flapped)]
struct Port {
    #[yang(key)]
    name: String,
}

#[derive(Clone, Default, Container)]
struct Overheated {
    #[yang(mandatory, range = "0..150")]
    celsius: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Flapped {
    times: Option<u8>,
}

fn create(parameters: &str) -> String {
    let namespace = "urn:ietf:params:xml:ns:netconf:notification:1.0";
    format!(
        r#"<create-subscription xmlns="{namespace}" xmlns:b="{NS}">{parameters}</create-subscription>"#
    )
}

fn flap(server: &Server<Chassis>, slot: u8, times: u8) {
    let port = Within::entry::<Card>(slot).and::<Port>("a<b");
    let times = Some(times);
    server.notifier().send_in(&port, Flapped { times }).unwrap();
}

#[test]
fn typed_notifications_are_checked_and_sent_within_their_entries() {
    let device = Device::<Chassis>::new();
    let notifier = device.notifier();
    let server = device.start().unwrap();
    let mut client = connect(&server);
    client.rpc(&create(""));
    let heat = |celsius| notifier.send(Overheated { celsius });
    assert!(heat(None).is_err());
    assert_eq!(heat(Some(200)).unwrap_err().tag(), ErrorTag::InvalidValue);
    assert!(
        notifier
            .send(Flapped::default())
            .unwrap_err()
            .message()
            .contains("/box:cards/card/port/flapped")
    );
    assert!(notifier.send(Cards::default()).is_err());
    for wrong in [
        Within::entry::<Card>(9).and::<Port>("a"),
        Within::entry::<Port>("a").and::<Card>(1),
    ] {
        assert!(notifier.send_in(&wrong, Flapped::default()).is_err());
    }
    heat(Some(90)).unwrap();
    flap(&server, 2, 3);
    assert_eq!(next(&mut client).to_string(), "overheated(celsius=90)");
    assert_eq!(
        next(&mut client).to_string(),
        "cards(card(slot=2 port(name=a<b flapped(times=3))))"
    );
    assert_eq!(client.get().name, "data", "requests are interleaved");
}

#[test]
fn filters_and_access_rules_choose_the_events() {
    let server = Device::<Chassis>::new().start().unwrap();
    connect(&server).edit(&deny("<path>/b:cards/b:card[b:slot='3']</path>"));
    let subtree = "<b:cards><b:card><b:port><b:flapped><b:times>2</b:times></b:flapped></b:port></b:card></b:cards>";
    let select = "/b:cards/b:card/b:port/b:flapped[b:times=2]";
    let stream = |filter: String| {
        sn(
            "establish-subscription",
            &format!("<stream>NETCONF</stream>{filter}"),
        )
    };
    let clients = [
        create(&format!(r#"<filter nc:type="subtree">{subtree}</filter>"#)),
        create(&format!(r#"<nc:filter type="xpath" select="{select}"/>"#)),
        stream(format!(
            "<stream-subtree-filter>{subtree}</stream-subtree-filter>"
        )),
        stream(format!(
            "<stream-xpath-filter>{select}</stream-xpath-filter>"
        )),
    ]
    .map(|rpc| {
        let mut client = connect_as(&server, User::new("guest"));
        client.rpc(&rpc);
        client
    });
    server
        .notifier()
        .send(Overheated { celsius: Some(2) })
        .unwrap();
    for (slot, times) in [(1, 1), (3, 2), (4, 2)] {
        flap(&server, slot, times);
    }
    for mut client in clients {
        assert_eq!(next(&mut client).value("card/slot"), "4");
    }
}

#[test]
fn create_subscription_has_the_errors_of_rfc_5277() {
    let (_server, mut client) = start(Device::new());
    let capabilities = client.hello.values("capabilities/capability").join(" ");
    assert!(capabilities.contains(":notification:1.0") && capabilities.contains(":interleave:1.0"));
    client.refused(
        &create("<stopTime>2030-01-01T00:00:00Z</stopTime>"),
        "missing-element",
    );
    client.refused(
        &create("<startTime>2020-01-01T00:00:00Z</startTime>"),
        "operation-failed",
    );
    client.refused(&create("<stream>other</stream>"), "invalid-value");
    client.refused(
        &create(r#"<filter type="xpath" select="["/>"#),
        "invalid-value",
    );
    client.rpc(&create("<stream>NETCONF</stream>"));
    client.refused(&create(""), "operation-failed");
    client.refused(
        &sn("establish-subscription", "<stream>NETCONF</stream>"),
        "operation-not-supported",
    );
}

#[test]
fn a_config_change_names_its_author_and_what_the_user_may_read() {
    let (server, mut admin) = start(Device::new());
    admin.edit(&deny("<path>/b:system</path>"));
    let mut client = connect_as(&server, User::new("guest"));
    client.rpc(&create(""));
    admin.edit(
        &(top("system", "<banner>x</banner>")
            + &link("a", "", "<mtu>70</mtu>")
            + &link("'\"", "", "")),
    );
    assert_eq!(
        expect(&mut client, "netconf-config-change").outline(),
        format!(
            "changed-by(username=admin session-id={}) datastore=running edit(target=/b:links operation=create) \
             edit(target=/b:links/b:link[b:name='a']/b:mtu operation=replace)",
            admin.id()
        )
    );
    let removed = server.datastore().edit(|root| {
        root.links.link.remove("b");
        Ok(())
    });
    removed.unwrap();
    let change = next(&mut client);
    assert!(
        change.has("changed-by/server") && change.has("edit/operation=delete"),
        "{change}"
    );
}

#[test]
fn sessions_and_confirmed_commits_are_reported() {
    let (server, mut client) = start(Device::new());
    client.rpc(&create(""));
    let [mut admin, mut other] = [(); 2].map(|()| {
        let session = connect(&server);
        assert_eq!(
            expect(&mut client, "netconf-session-start").value("session-id"),
            session.id()
        );
        session
    });
    let confirmed = |seconds| {
        format!("<commit><confirmed/><confirm-timeout>{seconds}</confirm-timeout></commit>")
    };
    let who = format!("username=admin session-id={} confirm-event=", other.id());
    for (rpc, event) in [
        (confirmed(60), "start timeout=60"),
        (confirmed(70), "extend timeout=70"),
        ("<commit/>".into(), "complete"),
        (confirmed(60), "start timeout=60"),
        ("<cancel-commit/>".into(), "cancel"),
        (confirmed(1), "start timeout=1"),
    ] {
        other.rpc(&rpc);
        assert_eq!(
            expect(&mut client, "netconf-confirmed-commit").outline(),
            format!("{who}{event}")
        );
    }
    assert_eq!(next(&mut client).outline(), "confirm-event=timeout");
    other.rpc(&confirmed(60));
    next(&mut client);
    admin.rpc(&format!(
        "<kill-session><session-id>{}</session-id></kill-session>",
        other.id()
    ));
    // The timer's thread may be the one to roll back, so the two come in either order.
    let mut last = [next(&mut client), next(&mut client)];
    last.sort_by(|a, b| a.name.cmp(&b.name));
    assert_eq!(last[0].outline(), format!("{who}cancel"));
    assert_eq!(
        [
            last[1].value("termination-reason"),
            last[1].value("killed-by")
        ],
        ["killed", admin.id()]
    );
}

#[test]
fn an_event_has_to_have_every_value_that_a_subtree_filter_looks_for() {
    let (server, mut admin) = start(Device::new());
    let by = "<changed-by><username>ann</username></changed-by>";
    let mut client = connect(&server);
    client.rpc(&create(&format!(
        "<filter><netconf-config-change xmlns='{YANG}:ietf-netconf-notifications'>
         <datastore>running</datastore>{by}</netconf-config-change></filter>"
    )));
    admin.edit(&link("c", "", ""));
    connect_as(&server, User::recovery("ann")).edit(&link("d", "", ""));
    assert_eq!(next(&mut client).value("changed-by/username"), "ann");
}
