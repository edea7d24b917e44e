//! A reader never waits for a writer.

use txid_runtime::Device;
use txid_testkit::get;

use crate::common::{start, top};

#[test]
fn reads_are_answered_while_an_edit_is_open() {
    let (server, mut client) = start(Device::new());
    let before = client.get();
    // The reads run inside the edit, so one that waited for it would never return.
    let edited = server.datastore().edit(|root| {
        for n in 0..10_000 {
            root.links.link.get_or_insert(format!("new{n}"));
        }
        assert_eq!(client.get(), before);
        let mut newcomer = crate::common::connect(&server);
        let links = top("links", "");
        let candidate = newcomer.rpc(&get("candidate", "?", Some(&links)));
        assert_eq!(candidate.values("links/link/name"), ["a", "b"]);
        assert!(newcomer.rpc("<get/>").has("netconf-state/datastores"));
        #[cfg(feature = "restconf")]
        {
            let request = http::Request::get("/restconf/data").body(Vec::new());
            let user = txid_runtime::User::recovery("admin");
            assert_eq!(server.serve_restconf(user, request.unwrap()).status(), 200);
        }
        assert_eq!(server.datastore().snapshot().links.link.len(), 2);
        Ok(())
    });
    assert_eq!(edited.unwrap().etag(), client.get().etag());
}

#[test]
fn reads_are_answered_while_an_edit_is_stored() {
    use std::sync::mpsc::{Receiver, Sender, channel};

    use txid_runtime::storage::{Batch, Storage};

    /// Tells of each large write, and waits for leave to finish it.
    struct Slow(Sender<()>, Receiver<()>);

    impl Storage for Slow {
        fn load(&mut self, _: &mut dyn FnMut(&[u8], &[u8])) -> std::io::Result<()> {
            Ok(())
        }

        fn write(&mut self, batch: &Batch) -> std::io::Result<()> {
            if batch.iter().len() > 1000 {
                self.0.send(()).unwrap();
                self.1.recv().unwrap();
            }
            Ok(())
        }
    }

    let ((tell, writing), (finish, wait)) = (channel(), channel());
    let (server, mut reader) = start(Device::new().storage(Slow(tell, wait)));
    let before = reader.get();
    let links: String = (0..2000)
        .map(|n| format!("<link><name>{n}</name></link>"))
        .collect();
    let mut writer = crate::common::connect(&server);
    let edit = std::thread::spawn(move || writer.edit(&top("links", &links)));
    writing.recv().unwrap();
    assert_eq!(reader.get(), before);
    finish.send(()).unwrap();
    assert_eq!(edit.join().unwrap(), reader.get().etag());
}
