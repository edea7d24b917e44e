#[cfg(awkward)]
mod awkward;
mod mapping;

use txid_runtime::{Datastore, Device, InteriorNode, User};
use txid_testkit::Client;

#[cfg(not(awkward))]
#[test]
fn awkward() {
    txid_testkit::skip("../shared was absent when this crate was built");
}

fn device<R: InteriorNode + Default>() -> (Datastore<R>, Client) {
    let server = Device::<R>::new().start().unwrap();
    let datastore = server.datastore();
    let client = Client::served_by(move |input, output| {
        server
            .serve_netconf(User::recovery("test"), input, output)
            .unwrap();
    });
    (datastore, client)
}

/// What a new device holds after it is sent the configuration that `client` reads.
fn copy<R: InteriorNode + Default + Clone>(client: &mut Client) -> R {
    let reply = client.raw("<get-config><source><running/></source></get-config>");
    let (_, data) = reply.split_once("<data>").unwrap();
    let (datastore, mut other) = device::<R>();
    other.edit(data.rsplit_once("</data>").unwrap().0);
    R::clone(&datastore.snapshot())
}
