//! Reading: what is sent, what is merged, and what is reported.

use txid_runtime::client::{Error, Mirror};
use txid_runtime::{Container, Device, List, Module, Versioned};

use crate::bench::{Bench, edit, lines, set_mtu};
use crate::common::{LinkKind, Root};

#[test]
fn the_first_sync_reports_everything_and_the_second_nothing() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror_of::<Root>();
    let changes = mirror.sync().unwrap();
    assert_eq!(lines(&changes).len(), 5);
    assert_eq!(changes.before(), &Root::default());
    assert_eq!(changes.after(), &bench.config());
    let etag = bench.server().datastore().snapshot().txid().etag();
    assert_eq!(mirror.etag(), Some(&*etag));

    let before = mirror.traffic().received;
    assert!(mirror.sync().unwrap().is_empty());
    assert!(mirror.traffic().received - before < 200);
}

#[test]
fn a_pruned_reply_is_merged_and_each_change_reported() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.edit(|root| {
        root.system.banner = Some("two\nlines".into());
        root.links.link.get_or_insert("a").mtu = Some(1000);
        root.links.link.get_or_insert("c");
        root.firewall.rule.remove("r1");
    });
    assert_eq!(
        lines(&mirror.sync().unwrap()),
        [
            r#"created /box:system/banner: "two\nlines""#,
            r#"modified /box:links/link[name='a']/mtu: "900" -> "1000""#,
            "created /box:links/link[name='c']",
            "deleted /box:firewall/rule[name='r1']",
        ]
    );
    assert_eq!(mirror.config(), &bench.config());
    let replies = bench.messages("<data");
    assert_eq!(replies.len(), 1);
    assert!(!replies[0].contains("edge") && !replies[0].contains("radio"));
}

#[test]
fn a_reordering_of_pruned_entries_is_a_move() {
    let bench = Bench::new(Device::new());
    bench.edit(|root| root.firewall.rule.get_or_insert("r3").link = None);
    let mut mirror = bench.mirror();
    bench.edit(|root| assert!(root.firewall.rule.move_first("r3")));
    let changes = mirror.sync().unwrap();
    assert_eq!(lines(&changes), ["moved /box:firewall/rule[name='r3']"]);
    assert_eq!(mirror.config(), &bench.config());
}

#[test]
fn a_restarted_device_is_reconnected_and_read_anew() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    bench.restart(Device::new());
    bench.edit(set_mtu("a", 901));
    assert_eq!(lines(&mirror.sync().unwrap()).len(), 5);
    assert_eq!(mirror.config(), &bench.config());
}

#[test]
fn an_etag_is_sent_back_as_it_came() {
    let bench = Bench::new(Device::new());
    let (plain, odd) = ("etag=\"6", "etag=\"&lt;'&amp;&gt;6");
    bench.rewrite(move |message| match message.starts_with("<rpc ") {
        true => {
            assert!(!message.contains(plain));
            Some(message.replace(odd, plain))
        }
        false => Some(message.replace(plain, odd)),
    });
    bench.restart(Device::new().clock(|| std::time::UNIX_EPOCH + SIXTH));
    let mut mirror = bench.mirror().retries(0);
    edit(&mut mirror, set_mtu("a", 100)).unwrap();
    assert!(mirror.etag().unwrap().starts_with("<'&>6"));
    bench.messages("");
    mirror.sync().unwrap();
    assert_eq!(bench.messages("etag=\"=\"").len(), 1);
}

/// A time whose stamps start with the digit 6.
const SIXTH: std::time::Duration = std::time::Duration::from_micros(0x6_1000_0000_0000);

#[test]
fn a_match_of_what_the_mirror_lacks_leads_to_a_full_read() {
    let bench = Bench::new(Device::new());
    bench.rewrite(|message| Some(message.replace("<name>b<", "<name>hidden<")));
    let mut mirror = bench.mirror();
    bench.rewrite(Some);
    bench.edit(set_mtu("a", 100));
    mirror.sync().unwrap();
    assert_eq!(mirror.config(), &bench.config());
}

#[test]
fn reload_finds_what_txids_do_not_show() {
    let bench = Bench::new(Device::new());
    bench.rewrite(|message| Some(message.replace("<mtu>900</mtu>", "")));
    let mut mirror = bench.mirror();
    bench.rewrite(Some);
    assert!(mirror.sync().unwrap().is_empty());
    assert_eq!(lines(&mirror.reload().unwrap()).len(), 1);
}

#[derive(Module)]
#[yang(name = "box", namespace = "urn:example:box", prefix = "nc")]
struct Older;

/// A model with little of the device's, and a prefix that the client has a use for.
#[derive(Clone, Default, Container)]
#[yang(module = Older)]
struct Small {
    links: Versioned<SmallLinks>,
}

#[derive(Clone, Default, Container)]
struct SmallLinks {
    link: List<SmallLink>,
}

#[derive(Clone, Container)]
struct SmallLink {
    #[yang(key)]
    name: String,
    mtu: Option<u16>,
}

#[test]
fn data_that_the_model_lacks_is_ignored_and_never_deleted() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror_of::<Small>();
    assert_eq!(lines(&mirror.sync().unwrap()).len(), 2);
    bench.edit(|root| root.system.banner = Some("hello".into()));
    assert!(mirror.sync().unwrap().is_empty());

    let mut expected = bench.config();
    expected.links.link.remove("a");
    set_mtu("b", 100)(&mut expected);
    let replaced = edit(&mut mirror, |root| {
        *root = Small::default();
        root.links.link.get_or_insert("b").mtu = Some(100);
    });
    replaced.unwrap();
    assert_eq!(bench.config(), expected);
}

#[test]
fn an_identity_of_an_unknown_module_is_ignored() {
    let bench = Bench::new(Device::new());
    let foreign = r#" xmlns:v="urn:example:vendor">v:laser<"#;
    bench.rewrite(move |message| Some(message.replace(">b:radio<", foreign)));
    let mut mirror = bench.mirror();
    assert_eq!(mirror.config().links.link.get("b").unwrap().kind, None);
    edit(&mut mirror, set_mtu("b", 100)).unwrap();
    let kind = bench.config().links.link.get("b").unwrap().kind;
    assert_eq!(kind, Some(LinkKind::Radio));
}

#[cfg(feature = "unix")]
#[test]
fn a_mirror_on_a_socket_can_be_made_before_its_device() {
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("socket");
    let mut mirror = Mirror::<Root>::unix(&socket).unwrap();
    let error = mirror.sync().unwrap_err();
    assert!(matches!(error, Error::Connection(_)));
    assert!(error.to_string().contains(socket.to_str().unwrap()));
    let bench = Bench::new(Device::new().unix(&socket));
    edit(&mut mirror, |root| drop(root.links.link.remove("a"))).unwrap();
    assert_eq!(bench.config().links.link.len(), 1);
    assert_eq!(mirror.config(), &bench.config());
}

#[cfg(feature = "ssh")]
#[test]
fn over_ssh_the_host_key_is_checked() {
    use russh::keys::PrivateKey;
    use russh::keys::ssh_key::LineEnding;
    use russh::keys::ssh_key::private::Ed25519Keypair;
    use txid_runtime::client::{HostKey, Ssh};

    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    let key = PrivateKey::from(Ed25519Keypair::from_seed(&[1; 32]));
    let public = key.public_key().to_openssh().unwrap();
    std::fs::write(file("key"), key.to_openssh(LineEnding::LF).unwrap()).unwrap();
    std::fs::write(file("authorized"), &public).unwrap();
    let device = Device::new()
        .ssh(([127, 0, 0, 1], 0))
        .host_key(file("host"));
    let bench = Bench::new(device.authorized_keys("alice", file("authorized")));
    let mirror = |host_key| {
        let login = Ssh::new("alice", HostKey::exactly(host_key)).key_file(file("key"));
        let port = bench.server().ssh_addresses()[0].port();
        Mirror::<Root>::ssh(login, "127.0.0.1", port).unwrap()
    };
    assert!(matches!(mirror(public).sync(), Err(Error::Connection(_))));
    let mut mirror = mirror(std::fs::read_to_string(file("host.pub")).unwrap());
    assert_eq!(mirror.sync().unwrap().after(), &bench.config());
}
