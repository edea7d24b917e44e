//! `Datastore::edit`.

use std::time::{Duration, SystemTime};

use txid_runtime::{Device, Error, ErrorTag};

use crate::common::{Addressing, Link, Root, start};

#[test]
fn assignment_stamps_the_way_to_the_leaf_and_nothing_else() {
    let (server, _client) = start(Device::new());
    let datastore = server.datastore();
    let before = datastore.snapshot();
    let txid = datastore.edit(|root| {
        root.links
            .link
            .for_each_mut(|link| link.queue.depth = link.mtu);
        root.system.name = Some("edge".into());
        Ok(())
    });
    let (txid, after) = (txid.ok(), datastore.snapshot());
    assert_eq!(
        [
            after.links.txid(),
            after.links.link.txid("a"),
            Some(after.txid())
        ],
        [txid; 3]
    );
    assert_eq!(
        [after.system.txid(), after.links.link.txid("b")],
        [Some(before.txid()); 2]
    );
    assert_eq!(before.links.link.get("a").unwrap().queue.depth, None);
}

#[test]
fn putting_back_an_old_subtree_is_a_new_transaction() {
    let (server, _client) = start(Device::new());
    let datastore = server.datastore();
    let old = datastore.snapshot();
    let edit = |change: &dyn Fn(&mut Root)| {
        let done = datastore.edit(|root| {
            change(root);
            Ok(())
        });
        done.unwrap()
    };
    edit(&|root| drop(root.links.link.remove("a")));
    let txid = edit(&|root| root.links = old.links.clone());
    assert_eq!(datastore.snapshot().links.link.txid("a"), Some(txid));
    assert_eq!(datastore.snapshot().links.link.txid("b"), Some(old.txid()));
    // A case with nothing in it is no change.
    let empty = Addressing::Fixed {
        address: None,
        route: Default::default(),
    };
    assert_eq!(
        edit(&|root| root.links.link.get_or_insert("a").addressing = Some(empty.clone())),
        txid
    );
}

#[test]
fn what_the_wire_would_refuse_is_refused() {
    let (server, _client) = start(Device::new());
    let datastore = server.datastore();
    let before = datastore.snapshot().txid();
    let refused = |change: fn(&mut Root)| {
        let done = datastore.edit(|root| {
            change(root);
            Ok(())
        });
        let error = done.unwrap_err();
        format!("{} {}", error.tag(), error.path().unwrap())
    };
    assert_eq!(
        refused(|root| root.links.link.get_or_insert("a").name = "z".into()),
        "invalid-value /box:links/link[name='a']"
    );
    assert_eq!(
        refused(|root| _ = root.links.link.insert(Link {
            mtu: Some(1),
            ..Link::with_key("z")
        })),
        "invalid-value /box:links/link[name='z']/mtu"
    );
    assert_eq!(
        refused(|root| root.system.name = Some("X".into())),
        "invalid-value /box:system/name"
    );
    assert_eq!(
        refused(|root| root.system.banner = Some("\0".into())),
        "invalid-value /box:system/banner"
    );
    assert_eq!(
        refused(|root| root.system.uptime = Some(1)),
        "invalid-value /box:system/uptime"
    );
    assert_eq!(
        refused(|root| root.system.favourite = "/box:nothing".parse().ok()),
        "invalid-value /box:system/favourite"
    );
    assert_eq!(
        refused(|root| root.links.link.get_or_insert("a").trace_level = Some(1)),
        "unknown-element /box:links/link[name='a']/trace-level"
    );
    assert_eq!(
        refused(|root| root.firewall.rule.get_or_insert("r1").link = Some("z".into())),
        "data-missing /box:firewall/rule[name='r1']/link"
    );
    assert_eq!(datastore.snapshot().txid(), before);
}

#[test]
fn an_edit_that_fails_panics_or_nests_changes_nothing() {
    let (server, mut client) = start(Device::new());
    let (datastore, before) = (server.datastore(), client.get());
    let failed = datastore.edit(|root| {
        root.links.link.clear();
        Err(Error::new(ErrorTag::InUse, "no"))
    });
    assert_eq!(failed.unwrap_err().message(), "no");
    let panicking = datastore.clone();
    assert!(
        std::thread::spawn(move || panicking.edit(|_| panic!("on purpose")))
            .join()
            .is_err()
    );
    assert!(
        datastore
            .edit(|_| datastore.edit(|_| Ok(())).map(drop))
            .is_err()
    );
    assert_eq!(datastore.edit(|_| Ok(())).unwrap().etag(), before.etag());
}

#[test]
fn readers_do_not_wait_for_a_writer() {
    let (server, mut client) = start(Device::new());
    let before = client.get();
    let edited = server.datastore().edit(|root| {
        root.system.banner = Some("hi".into());
        assert_eq!(client.get(), before);
        Ok(())
    });
    assert_eq!(edited.unwrap().etag(), client.get().etag());
}

#[test]
fn stamps_increase_when_the_clock_steps_back() {
    let seconds = std::sync::Arc::new(std::sync::Mutex::new(999_999_999));
    let now = seconds.clone();
    let clock = move || SystemTime::UNIX_EPOCH + Duration::from_secs(*now.lock().unwrap());
    let server = Device::<Root>::new().clock(clock).nonce(5).start().unwrap();
    *seconds.lock().unwrap() -= 60;
    let edit = server.datastore().edit(|root| {
        root.system.banner = Some("hi".into());
        Ok(())
    });
    let txid = edit.unwrap();
    // The first stamp has the nonce's offset, and each later one a microsecond more.
    assert_eq!(txid.last_modified(), "2001-09-09T01:46:39.000006Z");
    assert_eq!(txid.etag(), "38d7ea4b73dc6-5");
}
