#[cfg(awkward)]
mod awkward;
mod corners;
mod mapping;

use txid_runtime::{Datastore, Device, InteriorNode, Server, User};
use txid_testkit::Client;

#[cfg(not(awkward))]
#[test]
fn awkward() {
    txid_testkit::skip("../shared was absent when this crate was built");
}

fn device<R: InteriorNode + Default>() -> (Datastore<R>, Client) {
    let server = Device::<R>::new().start().unwrap();
    (server.datastore(), connect(server))
}

fn connect<R: InteriorNode + Default>(server: Server<R>) -> Client {
    Client::served_by(move |input, output| {
        server
            .serve_netconf(User::recovery("test"), input, output)
            .unwrap();
    })
}

/// What a new device holds after it is sent the configuration that `client` reads.
fn copy<R: InteriorNode + Default + Clone>(client: &mut Client) -> R {
    let reply = client.raw("<get-config><source><running/></source></get-config>");
    let (_, data) = reply.split_once("<data>").unwrap();
    let (datastore, mut other) = device::<R>();
    other.edit(data.rsplit_once("</data>").unwrap().0);
    R::clone(&datastore.snapshot())
}
