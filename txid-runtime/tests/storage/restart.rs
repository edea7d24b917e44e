//! Txids, the history, startup and confirmed commits from one run to the next.

use std::time::{Duration, SystemTime};

use txid_runtime::{Device, ErrorTag, Server, Txid};
use txid_testkit::{Client, edit, get};

use crate::common::{Root, connect, link, start, top};
use crate::memory::{Failure, Memory, everything, is_current};

fn boot(device: Device<Root>) -> (Server<Root>, Client) {
    let server = device.start().unwrap();
    let client = connect(&server);
    (server, client)
}

fn set_banner(server: &Server<Root>, text: &str) -> Txid {
    let edited = server.datastore().edit(|root| {
        root.system.banner = Some(text.into());
        Ok(())
    });
    edited.unwrap()
}

fn banner(server: &Server<Root>) -> Option<String> {
    server.datastore().snapshot().system.banner.clone()
}

/// Whether a client that has this txid is spared the links.
fn knows_links(client: &mut Client, attribute: &str, value: &str) -> bool {
    let request = get("running", value, None).replace("txid:etag", attribute);
    !client.rpc(&request).has("links/link")
}

#[test]
fn the_history_of_every_run_is_kept() {
    let mut memory = Memory::default();
    drop(start(memory.device()));
    let mut txids = Vec::new();
    for run in 0..3 {
        memory = memory.copy();
        let (server, _) = boot(memory.device());
        txids.extend((0..50).map(|n| set_banner(&server, &format!("{run} {n}"))));
    }
    let (_server, mut client) = boot(memory.copy().device());
    for txid in txids {
        assert!(knows_links(&mut client, "txid:etag", &txid.etag()));
        assert!(knows_links(
            &mut client,
            "txid:last-modified",
            &txid.last_modified()
        ));
    }
}

#[test]
fn stamps_beyond_the_depth_leave_the_store() {
    let memory = Memory::default();
    let (server, _) = start(memory.device().history_depth(40));
    let records = memory.records().len();
    let txids: Vec<_> = (0..500)
        .map(|n| set_banner(&server, &n.to_string()))
        .collect();
    assert!(memory.records().len() <= records + 2);
    let (_server, mut client) = boot(memory.copy().device().history_depth(40));
    assert!(knows_links(&mut client, "txid:etag", &txids[460].etag()));
    assert!(!knows_links(&mut client, "txid:etag", &txids[459].etag()));
}

#[test]
fn stamps_pass_those_stored_when_the_clock_has_stepped_back() {
    let memory = Memory::default();
    let before = set_banner(&start(memory.device()).0, "before");
    let early = || SystemTime::UNIX_EPOCH + Duration::from_secs(5);
    let (server, _) = boot(memory.copy().device().clock(early));
    assert!(set_banner(&server, "after").time() > before.time());
}

#[test]
fn a_txid_from_before_a_restore_is_unknown() {
    let memory = Memory::default();
    let (server, _) = start(memory.device());
    let backup = memory.copy();
    let lost = set_banner(&server, "lost");
    let (server, mut client) = boot(backup.device());
    set_banner(&server, "later");
    assert!(!knows_links(&mut client, "txid:etag", &lost.etag()));
    assert!(!knows_links(
        &mut client,
        "txid:last-modified",
        &lost.last_modified()
    ));
}

#[test]
fn a_commit_writes_what_changed_and_the_head() {
    let memory = Memory::default();
    let (server, mut client) = start(memory.device());
    let filled = server.datastore().edit(|root| {
        for n in 0..200 {
            root.firewall.rule.get_or_insert(n.to_string().as_str());
            root.system.dns.insert(n.to_string());
        }
        root.links.link.get_or_insert("a").queue.depth = Some(1);
        Ok(())
    });
    filled.unwrap();
    let changes: [fn(&mut Root); 4] = [
        |root| root.links.link.get_or_insert("a").queue.depth = Some(2),
        |root| assert!(root.firewall.rule.move_before("150", "20")),
        |root| assert!(root.system.dns.move_first("99")),
        |root| root.firewall.rule.get_or_insert("new").link = Some("a".into()),
    ];
    for change in changes {
        let edited = server.datastore().edit(|root| {
            change(root);
            Ok(())
        });
        edited.unwrap();
        assert_eq!(memory.get().changed, 2);
    }
    client.rpc(&edit("candidate", &link("a", "", "<mtu>700</mtu>")));
    client.rpc("<commit><confirmed/></commit>");
    assert_eq!(memory.get().changed, 3);
    client.rpc("<commit/>");
    assert_eq!(memory.get().changed, 2);
}

#[test]
fn an_unconfirmed_commit_is_undone_by_a_new_transaction() {
    let memory = Memory::default();
    let (_server, mut client) = start(memory.device());
    let (data, before) = (everything(&mut client, "running", ""), client.get());
    client.rpc(&edit("candidate", &link("a", "", "<mtu>700</mtu>")));
    client.rpc("<commit><confirmed/></commit>");
    let (risky, memory) = (client.get(), memory.copy());

    let (_server, mut client) = boot(memory.device());
    let after = client.get();
    assert_eq!(everything(&mut client, "running", ""), data);
    for old in [&before, &risky] {
        assert!(!is_current(&mut client, old.etag()));
        assert_ne!(
            after.at("links/link=a").etag(),
            old.at("links/link=a").etag()
        );
        assert_eq!(after.at("links/link=b"), old.at("links/link=b"));
    }
    assert_eq!(boot(memory.copy().device()).1.get(), after);
}

#[test]
fn startup_is_loaded_into_running_as_a_transaction() {
    let memory = Memory::default();
    let (server, mut client) = start(memory.device().startup(true));
    server.datastore().save().unwrap();
    let both = |client: &mut Client| ["running", "startup"].map(|d| everything(client, d, "?"));
    let (saved, links) = (both(&mut client), client.get().at("links").clone());
    assert_eq!(
        both(&mut boot(memory.copy().device().startup(true)).1),
        saved
    );

    let unsaved = set_banner(&server, "unsaved");
    let (server, mut client) = boot(memory.copy().device().startup(true));
    assert_eq!(banner(&server), None);
    assert!(server.datastore().snapshot().txid() > unsaved);
    assert_eq!(*client.get().at("links"), links);
    assert_eq!(both(&mut client)[1], saved[1]);
}

#[test]
fn switching_startup_on_or_off_keeps_running() {
    let mut memory = Memory::default();
    let mut last = set_banner(&start(memory.device()).0, "0");
    for (run, offered) in [true, false, true].into_iter().enumerate() {
        memory = memory.copy();
        let (server, mut client) = boot(memory.device().startup(offered));
        assert_eq!(banner(&server), Some(run.to_string()));
        assert!(is_current(&mut client, &last.etag()));
        if offered {
            let startup = everything(&mut client, "startup", "");
            assert_eq!(startup, everything(&mut client, "running", ""));
        }
        last = set_banner(&server, &(run + 1).to_string());
    }
}

#[test]
fn a_full_disk_fails_the_edit_until_there_is_room() {
    let memory = Memory::default();
    let (server, mut client) = start(memory.device());
    let (before, change) = (client.get(), top("system", "<banner>new</banner>"));
    memory.get().failures = vec![Failure::AllWritten];
    client.refused(&edit("running", &change), "resource-denied");
    assert_eq!(client.get(), before);
    assert_eq!(boot(memory.copy().device()).1.get(), before);
    client.edit(&change);
    assert_eq!(banner(&boot(memory.copy().device()).0), banner(&server));
}

#[test]
fn a_device_boots_on_a_full_disk_but_not_for_the_first_time() {
    let memory = Memory::default();
    memory.get().failures = vec![Failure::NothingWritten];
    let error = memory.device::<Root>().start().unwrap_err();
    assert_eq!(error.tag(), ErrorTag::ResourceDenied);

    let (server, _) = start(memory.device().startup(true));
    server.datastore().save().unwrap();
    set_banner(&server, "unsaved");
    let memory = memory.copy();
    memory.get().failures = vec![Failure::NothingWritten];
    let (server, mut client) = boot(memory.device().startup(true));
    assert_eq!(banner(&server), None);
    client.edit(&link("a", "", "<mtu>700</mtu>"));
    assert_eq!(boot(memory.copy().device()).1.get(), client.get());
}
