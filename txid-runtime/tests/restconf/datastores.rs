//! Coexistence with NETCONF (RFC 8040 section 1.4), and the resources of RFC 8527.

use serde_json::json;
use txid_runtime::Device;
use txid_testkit::{edit, get};

use crate::common::link;
use crate::rig::{ETAG, Rig};

fn mtu(datastore: &str) -> String {
    format!("/restconf/ds/ietf-datastores:{datastore}/box:links/link=a/mtu")
}

#[test]
fn a_lock_or_a_pending_confirmed_commit_keeps_edits_out() {
    let mut rig = Rig::of(Device::new().startup(true));
    for store in ["running", "startup"] {
        rig.netconf
            .rpc(&format!("<lock><target><{store}/></target></lock>"));
        rig.call("DELETE box:firewall").refused(409, "in-use");
        rig.get("box:firewall").gives(200);
        rig.netconf
            .rpc(&format!("<unlock><target><{store}/></target></unlock>"));
    }
    rig.netconf.rpc(&edit("candidate", &link("c", "", "")));
    rig.netconf
        .rpc("<commit><confirmed/><persist>x</persist></commit>");
    rig.call("DELETE box:firewall").refused(409, "in-use");
    rig.netconf
        .rpc("<commit><persist-id>x</persist-id></commit>");
    rig.call("DELETE box:firewall").gives(204);
    let startup = rig.netconf.rpc(&get("startup", "", None));
    assert!(startup.has("links/link=c") && !startup.has("firewall"));
}

#[test]
fn each_datastore_is_a_resource() {
    let rig = Rig::of(Device::new().startup(true));
    for (store, value) in [("running", 70), ("candidate", 71), ("startup", 72)] {
        rig.call(&format!("PUT {}", mtu(store)))
            .json(json!({"box:mtu": value}))
            .gives(204);
    }
    for (store, value) in [
        ("running", 70),
        ("intended", 70),
        ("operational", 70),
        ("candidate", 71),
        ("startup", 72),
    ] {
        assert_eq!(
            rig.get(&mtu(store)).data(),
            json!({"box:mtu": value}),
            "{store}"
        );
    }
    for store in ["intended", "operational"] {
        rig.call(&format!("DELETE {}", mtu(store)))
            .refused(405, "operation-not-supported");
    }
    rig.get("/restconf/ds/ietf-datastores:running/ietf-yang-library:yang-library")
        .gives(404);
    rig.get("/restconf/ds/running").gives(404);
    Rig::new().get(&mtu("startup")).gives(404);
}

#[test]
fn what_the_candidate_has_changed_has_no_etag_and_its_conditions_last_until_the_commit() {
    let mut rig = Rig::new();
    let (etag, path) = (rig.root_etag(), mtu("candidate"));
    rig.call(&format!("PUT {path}"))
        .with("if-match", &etag)
        .json(json!({"box:mtu": 70}))
        .gives(204);
    assert_eq!(
        rig.get(&path)
            .with("if-none-match", &etag)
            .gives(200)
            .header("etag"),
        ""
    );
    let links = rig
        .get("/restconf/ds/ietf-datastores:candidate/box:links")
        .with("etag", &etag)
        .data();
    assert_eq!(
        [0, 1].map(|place| &links["box:links"]["link"][place]["@"][ETAG]),
        ["!", "="]
    );
    rig.netconf.edit(&link("a", "", "<mtu>80</mtu>"));
    rig.netconf.refused("<commit/>", "operation-failed");
}

#[test]
fn operational_has_defaults_and_origins_but_no_txids() {
    let rig = Rig::new();
    let path = "/restconf/ds/ietf-datastores:operational/box:links/link=b?with-origin";
    let reply = rig.get(path).with("etag", "?").gives(200);
    let entry = &reply.json()["box:link"][0];
    assert_eq!(
        entry["@"],
        json!({"ietf-origin:origin": "ietf-origin:intended"})
    );
    assert_eq!(
        entry["@mtu"],
        json!({"ietf-origin:origin": "ietf-origin:default"})
    );
    assert_eq!(
        (entry["mtu"].as_u64(), reply.header("etag")),
        (Some(1500), "")
    );
}
