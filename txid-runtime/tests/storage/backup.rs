//! The factory configuration, export and import.

use txid_runtime::Device;

use crate::common::{Root, connect, link, start, top};
use crate::memory::{Memory, everything, is_current};

fn name(device: Device<Root>) -> Option<String> {
    let server = device.start().unwrap();
    server.datastore().snapshot().system.name.clone()
}

#[test]
fn the_factory_configuration_is_for_the_first_boot() {
    let (memory, factory) = (Memory::default(), top("system", "<name>new</name>"));
    assert_eq!(name(memory.device().factory(&factory)).unwrap(), "new");
    assert_eq!(name(memory.device().factory("unread")).unwrap(), "new");
    let server = memory.device::<Root>().start().unwrap();
    server.datastore().import("<config/>").unwrap();
    assert_eq!(name(memory.copy().device().factory(&factory)), None);
}

#[test]
fn deleting_startup_resets_to_the_factory_configuration() {
    let (memory, factory) = (Memory::default(), top("system", "<name>new</name>"));
    let (server, mut client) = start(memory.device().startup(true).factory(&factory));
    server.datastore().save().unwrap();
    let next_boot = || name(memory.copy().device().startup(true).factory(&factory));
    assert_eq!(next_boot().unwrap(), "edge");
    client.rpc("<delete-config><target><startup/></target></delete-config>");
    assert_eq!(next_boot().unwrap(), "new");
    // An empty configuration that was saved is no reset.
    server.datastore().import("<config/>").unwrap();
    server.datastore().save().unwrap();
    assert_eq!(next_boot(), None);
}

#[test]
fn a_bad_factory_configuration_is_named_and_nothing_is_stored() {
    for (factory, path) in [
        (top("system", "<name>7</name>"), "/box:system/name"),
        (top("system", "<clock/>"), "/box:system/clock"),
        (link("a", "", "<trace-level>1</trace-level>"), "trace-level"),
    ] {
        let memory = Memory::default();
        let error = memory.device::<Root>().factory(factory).start();
        let error = error.unwrap_err().to_string();
        assert!(error.contains("factory") && error.contains(path), "{error}");
        assert!(memory.records().is_empty());
    }
}

#[test]
fn an_import_is_a_new_transaction() {
    let (server, mut client) = start(Device::new());
    let datastore = server.datastore();
    let (data, before) = (everything(&mut client, "running", ""), client.get());
    let backups = [
        datastore.export_xml(),
        #[cfg(feature = "json")]
        datastore.export_json(),
    ];
    for backup in backups {
        let later = client.edit(&(link("a", "", "<mtu>700</mtu>") + &link("c", "", "")));
        datastore.import(&backup).unwrap();
        assert_eq!(everything(&mut client, "running", ""), data);
        assert!(!is_current(&mut client, &later) && !is_current(&mut client, before.etag()));
        assert_eq!(client.get().at("links/link=b"), before.at("links/link=b"));

        datastore.import(&backup[..backup.len() / 2]).unwrap_err();
        let other = Device::<Root>::new().factory(backup).start().unwrap();
        assert_eq!(everything(&mut connect(&other), "running", ""), data);
    }
}

#[cfg(feature = "json")]
#[test]
fn any_anydata_that_is_accepted_comes_back_from_json() {
    let (server, mut client) = start(Device::new());
    let datastore = server.datastore();
    for content in [" ", "text"] {
        client.edit(&top("system", &format!("<extra>{content}</extra>")));
        datastore.import(datastore.export_json()).unwrap();
    }
    let array = datastore.edit(|root| {
        root.system.extra = Some(txid_runtime::Anydata::from_json("[1]")?);
        Ok(())
    });
    assert_eq!(array.unwrap_err().path().unwrap(), "/box:system/extra");
}
