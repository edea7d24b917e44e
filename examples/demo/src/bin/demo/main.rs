//! A real NETCONF exchange with a switch, showing what transaction ids are for.

mod controller;

mod model {
    txid_runtime::include_model!();
}

use controller::{Controller, Result, etag_after, show};
use model::ports::port::Mode;
use txid_runtime::{Device, Error};

const PORTS: &str = r#"<ports xmlns="urn:example:switch">"#;

fn provision(root: &mut model::Root) -> std::result::Result<(), Error> {
    root.system.hostname = Some("edge-1".into());
    root.vlans.vlan.get_or_insert(10).name = Some("office".into());
    for number in 1..=3 {
        let port = root.ports.port.get_or_insert(format!("eth{number}"));
        port.description = Some(format!(
            "Wall socket {number} in the second-floor meeting room"
        ));
        port.mode = Some(Mode::AccessVlan(10));
    }
    Ok(())
}

fn read(etag: &str) -> String {
    format!(r#"<get-config txid:etag="{etag}"><source><running/></source></get-config>"#)
}

fn set_mtu(etag: &str) -> String {
    let port = format!(r#"<port txid:etag="{etag}"><name>eth2</name><mtu>1400</mtu></port>"#);
    let with_etag =
        r#"<with-etag xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-txid">true</with-etag>"#;
    format!(
        "<edit-config><target><running/></target>{with_etag}<config>{PORTS}{port}</ports></config></edit-config>"
    )
}

fn main() -> Result<()> {
    let server = Device::<model::Root>::new().start()?;
    let datastore = server.datastore();
    datastore.edit(provision)?;
    let mut controller = Controller::connect(&server)?;

    println!("1. A controller reads everything, and asks for etags.\n");
    let full = controller.request(&read("?"))?;
    show(&read("?"), &full);
    let known = etag_after(&full, "<data")?;

    println!("2. Someone else changes a port. Here it is the firmware, in plain Rust:\n");
    println!("   root.ports.port.get_or_insert(\"eth2\").mtu = Some(9000);\n");
    datastore.edit(|root| {
        root.ports.port.get_or_insert("eth2").mtu = Some(9000);
        Ok(())
    })?;

    println!("3. The controller asks what has changed. \"=\" stands for all that has not.\n");
    let pruned = controller.request(&read(known))?;
    show(&read(known), &pruned);
    let whole = controller.request(&read("?"))?.len();
    let saved = whole - pruned.len();
    println!(
        "   {} bytes instead of {whole}: {saved} saved.\n",
        pruned.len()
    );

    println!("4. An edit on the condition of the old etag is refused.\n");
    show(&set_mtu(known), &controller.request(&set_mtu(known))?);

    println!("5. With the etag from the last read it is accepted, and no lock was needed.\n");
    let fresh = etag_after(&pruned, "<data")?;
    show(&set_mtu(fresh), &controller.request(&set_mtu(fresh))?);

    let snapshot = datastore.snapshot();
    let port = snapshot.ports.port.get("eth2").ok_or("eth2 is gone")?;
    println!(
        "The firmware now reads an MTU of {} on eth2.",
        port.mtu_or_default()
    );
    Ok(())
}
