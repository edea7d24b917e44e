//! The default store, in real files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use txid_runtime::{Container, Device, Error, ErrorTag, Module, Server};

use crate::common::Root;

fn boot(folder: &Path) -> Result<Server<Root>, Error> {
    Device::new().state(folder).start()
}

/// A device that has stored 40 links.
fn filled(folder: &Path) -> Server<Root> {
    // So that the file has the same bytes in every run.
    let device = Device::<Root>::new()
        .clock(|| std::time::UNIX_EPOCH)
        .nonce(7);
    let server = device.state(folder).start().unwrap();
    let edited = server.datastore().edit(|root| {
        (0..40).for_each(|n| root.links.link.get_or_insert(n.to_string()).mtu = Some(100 + n));
        Ok(())
    });
    edited.unwrap();
    server
}

#[test]
fn the_folder_is_private_and_keeps_data_and_txids() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path().join("var/state");
    let before = filled(&folder).datastore().snapshot();
    let after = boot(&folder).unwrap().datastore().snapshot();
    assert_eq!((&*after, after.txid()), (&*before, before.txid()));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(&folder), 0o700);
    for file in fs::read_dir(&folder).unwrap() {
        assert_eq!(mode(&file.unwrap().path()), 0o600);
    }
}

#[test]
fn a_store_in_use_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let first = boot(folder.path()).unwrap();
    let error = boot(folder.path()).unwrap_err();
    assert_eq!(error.tag(), ErrorTag::InUse);
    assert!(error.message().contains("in use"), "{error}");
    drop(first);
    drop(boot(folder.path()).unwrap());
}

#[test]
fn a_stopped_device_lets_go_of_its_store_and_acknowledges_no_edit() {
    let folder = tempfile::tempdir().unwrap();
    let first = filled(folder.path());
    first.stop();
    let second = boot(folder.path()).unwrap();
    let late = first.datastore().edit(|root| {
        root.system.banner = Some("late".into());
        Ok(())
    });
    assert!(late.unwrap_err().message().contains("has stopped"));
    let [old, new] = [first, second].map(|server| server.datastore().snapshot());
    assert_eq!((&*old, old.txid()), (&*new, new.txid()));
}

#[test]
fn a_refusal_changes_no_byte_even_after_a_crash() {
    #[derive(Module)]
    #[yang(namespace = "urn:example:other")]
    struct Other;
    #[derive(Clone, Default, Container)]
    #[yang(module = Other)]
    struct OtherRoot {
        name: Option<String>,
    }
    let [live, crashed] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let _server = filled(live.path());
    let (bytes, file) = (
        fs::read(live.path().join("store.redb")).unwrap(),
        crashed.path().join("store.redb"),
    );
    fs::write(&file, &bytes).unwrap();
    let error = Device::<OtherRoot>::new().state(crashed.path()).start();
    assert!(error.unwrap_err().message().contains("/box:links/link"));
    assert!(fs::read(&file).unwrap() == bytes);
    let server = boot(crashed.path()).unwrap();
    assert_eq!(server.datastore().snapshot().links.link.len(), 40);
}

#[test]
fn a_damaged_file_is_refused_or_gives_all_its_data() {
    let folder = tempfile::tempdir().unwrap();
    let before = filled(folder.path()).datastore().snapshot();
    let file = folder.path().join("store.redb");
    let good = fs::read(&file).unwrap();
    let mut variants = vec![Vec::new(), b"not a store".to_vec(), vec![0; good.len()]];
    variants.extend([1, 100, 4096, good.len() / 2].map(|length| good[..length].to_vec()));
    let (mut rng, certain) = (fastrand::Rng::with_seed(3), variants.len());
    let used: Vec<_> = (0..good.len()).filter(|&at| good[at] != 0).collect();
    for turn in 0..150 {
        let mut bytes = good.clone();
        let at = if turn % 2 == 0 {
            rng.usize(..320)
        } else {
            used[rng.usize(..used.len())]
        };
        bytes[at] ^= 1 << rng.u8(..8);
        variants.push(bytes);
    }
    for (number, bytes) in variants.into_iter().enumerate() {
        fs::write(&file, &bytes).unwrap();
        match boot(folder.path()) {
            Ok(server) => {
                assert!(number >= certain, "variant {number} was accepted");
                assert_eq!(*server.datastore().snapshot(), *before, "variant {number}");
            }
            Err(error) => {
                let message = error.message();
                assert!(
                    message.contains("damaged") || message.contains("newer"),
                    "{error}"
                );
                assert!(message.contains("store.redb"), "{error}");
                assert!(fs::read(&file).unwrap() == bytes);
            }
        }
    }
}
