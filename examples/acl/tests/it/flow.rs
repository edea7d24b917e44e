//! A device in the draft's first state, whose etags go by the draft's numbers.

use std::collections::BTreeMap;

use example_acl::model::Root;
use txid_runtime::{Device, User};
use txid_testkit::{Client, WITH_ETAG, Xml, edit, get};

const ACL: &str = "urn:ietf:params:xml:ns:yang:ietf-access-control-list";

pub struct Flow {
    pub client: Client,
    /// The device's etag for each of the draft's numbers.
    pub etags: BTreeMap<u32, String>,
}

/// An element with children, and with the draft's txid `number` unless that is 0.
pub fn node(name: &str, number: u32, content: &str) -> String {
    let namespace = if name == "acls" {
        format!(r#" xmlns="{ACL}""#)
    } else {
        String::new()
    };
    let etag = if number == 0 {
        String::new()
    } else {
        format!(r##" txid:etag="#{number}""##)
    };
    format!("<{name}{namespace}{etag}>{content}</{name}>")
}

pub fn entry(list: &str, name: &str, number: u32, content: &str) -> String {
    node(list, number, &format!("<name>{name}</name>{content}"))
}

/// An ace that accepts what `path`, such as `ipv4/protocol`, matches.
pub fn ace(name: &str, number: u32, path: &str, value: u16) -> String {
    let matches = path
        .rsplit('/')
        .fold(value.to_string(), |inner, name| node(name, 0, &inner));
    let actions = "<actions><forwarding>accept</forwarding></actions>";
    entry(
        "ace",
        name,
        number,
        &format!("<matches>{matches}</matches>{actions}"),
    )
}

/// Aces in an acl, with the type that the real module needs and the draft leaves out.
pub fn acl(name: &str, aces: &str) -> String {
    entry(
        "acl",
        name,
        0,
        &format!("<type>ipv4-acl-type</type><aces>{aces}</aces>"),
    )
}

impl Flow {
    pub fn new(device: Device<Root>) -> Self {
        let server = device.start().unwrap();
        let serve = move |input, output| server.serve_netconf(User::recovery("a"), input, output);
        let client = Client::served_by(move |input, output| serve(input, output).unwrap());
        let etags = BTreeMap::new();
        Self { client, etags }
    }

    /// A1 with R1 and A2 with R7 as of 4711, then R8 and R9 as of 5152.
    pub fn start(device: Device<Root>) -> Self {
        let mut flow = Self::new(device);
        let first = acl("A1", &ace("R1", 0, "ipv4/protocol", 17))
            + &acl("A2", &ace("R7", 0, "ipv4/dscp", 10));
        flow.edit(4711, &node("acls", 0, &first));
        let more =
            ace("R8", 0, "udp/source-port/port", 22) + &ace("R9", 0, "tcp/source-port/port", 22);
        flow.edit(5152, &node("acls", 0, &acl("A2", &more)));
        flow
    }

    /// Puts etags in place of `#4711` and the like.
    pub fn fill(&self, xml: &str) -> String {
        self.etags
            .iter()
            .fold(xml.to_owned(), |xml, (number, etag)| {
                xml.replace(&format!("#{number}"), etag)
            })
    }

    /// The draft's number for an etag, or else the etag.
    pub fn number(&self, etag: &str) -> String {
        let known = self.etags.iter().find(|(_, known)| *known == etag);
        known.map_or(etag.to_owned(), |(number, _)| number.to_string())
    }

    /// Names the new etag that an operation returns.
    pub fn transact(&mut self, number: u32, operation: &str) {
        let ok = self.client.rpc(&self.fill(operation));
        assert!(!ok.etag().is_empty() && self.etags.values().all(|old| old != ok.etag()));
        self.etags.insert(number, ok.etag().to_owned());
    }

    pub fn edit(&mut self, number: u32, config: &str) {
        self.transact(number, &edit("running", config));
    }

    pub fn commit(&mut self, number: u32) {
        self.transact(number, &format!("<commit>{WITH_ETAG}</commit>"));
    }

    /// A transaction outside the ACLs.
    pub fn edit_elsewhere(&mut self, number: u32) {
        let namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-acm";
        self.edit(number, &format!(r#"<nacm xmlns="{namespace}"><groups><group><name>g{number}</name></group></groups></nacm>"#));
    }

    pub fn rpc(&mut self, operation: &str) -> Xml {
        self.client.rpc(&self.fill(operation))
    }

    pub fn read(&mut self, source: &str, etag: &str, filter: &str) -> String {
        let data = self.rpc(&get(source, etag, Some(filter)));
        self.outline(&data)
    }

    /// The path and txid in the mismatch that an operation has to be refused with.
    pub fn mismatch(&mut self, operation: &str) -> (String, String) {
        let error = self
            .client
            .refused(&self.fill(operation), "operation-failed");
        assert_eq!(
            [error.value("error-type"), error.value("error-severity")],
            ["protocol", "error"]
        );
        let info = error.at("error-info/txid-value-mismatch-error-info");
        (
            info.value("mismatch-path").to_owned(),
            self.number(info.value("mismatch-etag-value")),
        )
    }

    /// A reply as the draft draws it: entries by name, txids by number, and leaves by their value.
    pub fn outline(&self, node: &Xml) -> String {
        let is_entry = matches!(node.name.as_str(), "acl" | "ace");
        let drawn = |child: &&Xml| !matches!(child.name.as_str(), "name" | "type" | "actions");
        let children: Vec<_> = node
            .children
            .iter()
            .filter(drawn)
            .map(|child| self.outline(child))
            .collect();
        let mut text = match node.name.as_str() {
            _ if is_entry => node.value("name").to_owned(),
            "matches" | "ipv4" | "udp" | "tcp" | "source-port" => return children.join(" "),
            name => name.to_owned(),
        };
        if !node.etag().is_empty() {
            text += &format!("[{}]", self.number(node.etag()));
        }
        match (children.is_empty(), node.text.trim()) {
            (false, _) => format!("{text}({})", children.join(" ")),
            (true, "") => text,
            (true, value) => format!("{text}={value}"),
        }
    }
}

/// Asks for the txids of the ACLs.
pub fn request() -> String {
    node("acls", 1, "").replace("#1", "?")
}
