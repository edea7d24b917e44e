//! What handlers hear of a boot, and of an edit that cannot be stored.

use std::sync::mpsc::{Receiver, Sender, channel};

use txid_runtime::handler::{Change, Context, Handler};
use txid_runtime::{Device, Error, ErrorTag};

use crate::common::{Firewall, Link, Root, connect, link, start};
use crate::memory::{Failure, Memory};

struct Recorder {
    calls: Sender<String>,
    refused: &'static str,
}

impl Recorder {
    /// Gives the link's name.
    fn record(&self, call: &str, change: Change<'_, Link>) -> String {
        let Change::Created { new, .. } = change else {
            panic!("only creations are expected");
        };
        self.calls.send(format!("{call} {}", new.name)).unwrap();
        new.name.clone()
    }
}

impl Handler<Link> for Recorder {
    fn prepare(&mut self, change: Change<'_, Link>, _: &Context<'_>) -> Result<(), Error> {
        match self.record("prepare", change) == self.refused {
            true => Err(Error::new(ErrorTag::OperationFailed, "no such hardware")),
            false => Ok(()),
        }
    }

    fn apply(&mut self, change: Change<'_, Link>, _: &Context<'_>) {
        self.record("apply", change);
    }

    fn abort(&mut self, change: Change<'_, Link>, _: &Context<'_>) {
        self.record("abort", change);
    }
}

/// A device whose store has the links `a` and `b`.
fn recorded(refused: &'static str) -> (Memory, Device<Root>, Receiver<String>) {
    let memory = Memory::default();
    drop(start(memory.device()));
    let (memory, (calls, heard)) = (memory.copy(), channel());
    let device = memory.device().subscribe(Recorder { calls, refused });
    (memory, device, heard)
}

fn calls(heard: &Receiver<String>) -> Vec<String> {
    heard.try_iter().collect()
}

#[test]
fn a_boot_is_replayed_and_a_failed_write_is_aborted() {
    let (memory, device, heard) = recorded("");
    let server = device.start().unwrap();
    assert_eq!(
        calls(&heard),
        ["prepare a", "prepare b", "apply a", "apply b"]
    );
    for failure in [Failure::NothingWritten, Failure::AllWritten, Failure::Panic] {
        memory.get().failures = vec![failure];
        let edited = server.datastore().edit(|root| {
            root.links.link.get_or_insert("c");
            Ok(())
        });
        edited.unwrap_err();
        assert_eq!(calls(&heard), ["prepare c", "abort c"]);
    }
}

#[test]
fn a_handler_that_refuses_the_boot_leaves_the_store_untouched() {
    let (memory, device, heard) = recorded("b");
    let records = memory.records();
    // With the flag, a boot that went through would add startup.
    let error = device.startup(true).start().unwrap_err();
    assert!(error.message().contains("no such hardware"), "{error}");
    assert_eq!(calls(&heard), ["prepare a", "prepare b", "abort a"]);
    assert_eq!(memory.records(), records);
}

#[test]
fn a_startup_that_a_handler_refuses_gives_way_to_the_last_running() {
    let memory = Memory::default();
    let (_server, mut client) = start(memory.device().startup(true));
    let (running, unknown) = (client.get(), link("z", "", ""));
    client.rpc(&format!(
        "<copy-config><target><startup/></target><source><config>{unknown}</config></source></copy-config>"
    ));
    let ((calls, heard), refused) = (channel(), "z");
    let device = memory.copy().device::<Root>().startup(true);
    let server = device.subscribe(Recorder { calls, refused }).start();
    assert!(
        heard
            .try_iter()
            .eq(["prepare z", "prepare a", "prepare b", "apply a", "apply b"])
    );
    let mut client = connect(&server.unwrap());
    assert_eq!(client.get(), running);
    assert!(
        client
            .rpc(&txid_testkit::get("startup", "", None))
            .has("links/link=z")
    );
}

#[test]
fn a_provider_of_the_wrong_type_fails_the_start_before_the_boot() {
    let (_memory, device, heard) = recorded("");
    let error = device
        .provide::<Firewall>(|_, _| Ok(()))
        .start()
        .unwrap_err();
    assert!(error.message().contains("Firewall"), "{error}");
    assert_eq!(calls(&heard), [""; 0]);
}
