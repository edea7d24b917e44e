//! Whatever XML comes in, what goes out is well-formed.

use txid_runtime::Device;
use txid_testkit::{BASE, edit, get};

use crate::common::{start, top};

fn extra(content: &str) -> String {
    top("system", &format!("<extra>{content}</extra>"))
}

#[test]
fn what_namespaces_in_xml_forbids_is_refused() {
    let (_server, mut client) = start(Device::new());
    for attribute in [
        r#"xmlns:p="""#,
        r#"xmlns:xml="urn:other""#,
        r#"xmlns:xmlns="urn:other""#,
        r#"xmlns:p="http://www.w3.org/XML/1998/namespace""#,
        r#"xmlns:p="http://www.w3.org/2000/xmlns/""#,
        r#"xmlns:p="urn:a" xmlns:q="urn:a" p:b="" q:b="""#,
        r#"µ="1""#,
        r#"a²="1""#,
    ] {
        client.send(format!(
            r#"<rpc xmlns="{BASE}" message-id="1" {attribute}><get/></rpc>"#
        ));
        let reply = client.receive();
        assert_eq!(reply.value("rpc-error/error-tag"), "malformed-message");
    }
    for content in ["<xml:a/>", "<ª/>", "\u{fffe}", "<![CDATA[\u{ffff}]]>"] {
        client.refused(&edit("running", &extra(content)), "malformed-message");
    }
}

#[test]
fn every_name_of_xml_is_taken() {
    let (_server, mut client) = start(Device::new());
    client.edit(&extra("<e\u{301}·‿ xml:lang='fr'>\u{fffd}</e\u{301}·‿>"));
    assert_eq!(client.get().value("system/extra/e\u{301}·‿"), "\u{fffd}");
}

#[test]
fn a_prefix_in_anydata_does_not_clash_with_its_attributes() {
    let (_server, mut client) = start(Device::new());
    let content = r#"<extra xmlns:txid="urn:a" xmlns:or="urn:b">txid:a or:b</extra>"#;
    client.edit(&top("system", content));
    let filter = top("system", r#"<extra txid:etag="?"/>"#);
    let data = client.rpc(&get("running", "", Some(&filter)));
    assert_eq!(data.value("system/extra"), "txid:a or:b");
    let data = client.rpc(
        r#"<get-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda">
             <datastore xmlns:d="urn:ietf:params:xml:ns:yang:ietf-datastores">d:operational</datastore>
             <with-origin/>
           </get-data>"#,
    );
    assert_eq!(data.value("system/extra"), "txid:a or:b");
}
