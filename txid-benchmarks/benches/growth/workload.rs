//! A device with as many interfaces, attachment points and aces as its size, and requests to it.

use std::time::{Duration, Instant};

use txid_runtime::{Device, Server, User};
use txid_testkit::{Client, edit, get};

mod model {
    txid_runtime::include_model!();
}

const YANG: &str = "urn:ietf:params:xml:ns:yang";

/// Does one request, with whatever it needs before and after, and gives the time of the request.
type Operation = fn(&mut Workload) -> Duration;

pub const OPERATIONS: [(&str, Operation); 8] = [
    ("edit one ace", Workload::edit_ace),
    ("read one ace", Workload::read_ace),
    ("resync, unchanged", Workload::resync),
    ("edit the candidate and commit", Workload::commit),
    (
        "delete a possible leafref target",
        Workload::delete_interface,
    ),
    ("move an ace", Workload::move_ace),
    ("edit under NACM rules", Workload::edit_as_operator),
    ("edit, until the on-change update", Workload::push),
];

pub struct Workload {
    server: Server<model::Root>,
    admin: Client,
    operator: Client,
    subscriber: Option<Client>,
    size: u32,
    rng: fastrand::Rng,
    /// Makes each written value a new one.
    serial: u32,
}

fn connect(server: &Server<model::Root>, user: User) -> Client {
    let server = server.clone();
    Client::served_by(move |input, output| server.serve_netconf(user, input, output).unwrap())
}

fn acls(content: &str) -> String {
    format!(r#"<acls xmlns="{YANG}:ietf-access-control-list">{content}</acls>"#)
}

fn aces(content: &str) -> String {
    acls(&format!(
        "<acl><name>main</name><aces>{content}</aces></acl>"
    ))
}

fn interfaces(content: &str) -> String {
    format!(
        r#"<interfaces xmlns="{YANG}:ietf-interfaces" xmlns:t="{YANG}:iana-if-type">{content}</interfaces>"#
    )
}

fn interface(name: &str) -> String {
    format!("<interface><name>{name}</name><type>t:ethernetCsmacd</type></interface>")
}

/// Twenty rules that do not decide, then the one that does.
fn access_rules() -> String {
    let rule = |name: u32, path: &str, action: &str| {
        format!("<rule><name>{name}</name><path>{path}</path><action>{action}</action></rule>")
    };
    let denials = (0..20).map(|n| {
        rule(
            n,
            &format!("/a:acls/a:acl/a:aces/a:ace[a:name='fixed{n}']"),
            "deny",
        )
    });
    let rules: String = denials.chain([rule(20, "/a:acls", "permit")]).collect();
    format!(
        r#"<nacm xmlns="{YANG}:ietf-netconf-acm" xmlns:a="{YANG}:ietf-access-control-list">
           <rule-list><name>operators</name><group>operators</group>{rules}</rule-list></nacm>"#
    )
}

fn timed(client: &mut Client, request: &str) -> Duration {
    let start = Instant::now();
    let reply = client.raw(request);
    let time = start.elapsed();
    assert!(!reply.contains("rpc-error"), "{reply}");
    time
}

impl Workload {
    pub fn new(size: u32) -> Self {
        let server = Device::new().start().unwrap();
        let mut admin = connect(&server, User::recovery("admin"));
        let each = |entry: &dyn Fn(u32) -> String| (0..size).map(entry).collect::<String>();
        let ace = |n| {
            let matches = "<matches><ipv4><length>1</length></ipv4></matches>";
            format!(
                "<ace><name>r{n}</name>{matches}<actions><forwarding>accept</forwarding></actions></ace>"
            )
        };
        let attached =
            each(&|n| format!("<interface><interface-id>eth{n}</interface-id></interface>"));
        let config = [
            interfaces(&each(&|n| interface(&format!("eth{n}")))),
            acls(&format!(
                "<acl><name>main</name><type>ipv4-acl-type</type><aces>{}</aces></acl>\
                 <attachment-points>{attached}</attachment-points>",
                each(&ace)
            )),
            access_rules(),
        ];
        admin.edit(&config.concat());
        Self {
            operator: connect(&server, User::new("ann").with_group("operators")),
            server,
            admin,
            subscriber: None,
            size,
            rng: fastrand::Rng::with_seed(1),
            serial: 1,
        }
    }

    fn any(&mut self) -> u32 {
        self.rng.u32(..self.size)
    }

    fn change(&mut self, target: &str) -> String {
        self.serial = self.serial % 60_000 + 2;
        let matches = format!(
            "<matches><ipv4><length>{}</length></ipv4></matches>",
            self.serial
        );
        edit(
            target,
            &aces(&format!("<ace><name>r{}</name>{matches}</ace>", self.any())),
        )
    }

    pub fn edit_ace(&mut self) -> Duration {
        let request = self.change("running");
        timed(&mut self.admin, &request)
    }

    fn read_ace(&mut self) -> Duration {
        let filter = aces(&format!("<ace><name>r{}</name></ace>", self.any()));
        timed(&mut self.admin, &get("running", "", Some(&filter)))
    }

    fn resync(&mut self) -> Duration {
        let known = self.server.datastore().snapshot().txid().etag();
        timed(&mut self.admin, &get("running", &known, None))
    }

    fn commit(&mut self) -> Duration {
        let request = self.change("candidate");
        timed(&mut self.admin, &request) + timed(&mut self.admin, "<commit/>")
    }

    fn delete_interface(&mut self) -> Duration {
        let name = format!("eth{}.spare", self.any());
        self.admin.edit(&interfaces(&interface(&name)));
        let delete = format!(r#"<interface nc:operation="delete"><name>{name}</name></interface>"#);
        timed(&mut self.admin, &edit("running", &interfaces(&delete)))
    }

    fn move_ace(&mut self) -> Duration {
        let place = format!(r#"yang:insert="after" yang:key="[name='r{}']""#, self.any());
        let ace = format!("<ace {place}><name>r{}</name></ace>", self.any());
        timed(&mut self.admin, &edit("running", &aces(&ace)))
    }

    fn edit_as_operator(&mut self) -> Duration {
        let request = self.change("running");
        timed(&mut self.operator, &request)
    }

    fn push(&mut self) -> Duration {
        let request = self.change("running");
        let subscriber = self.subscriber.get_or_insert_with(|| {
            let mut client = connect(&self.server, User::recovery("listener"));
            client.rpc(&format!(
                r#"<establish-subscription xmlns="{YANG}:ietf-subscribed-notifications" xmlns:yp="{YANG}:ietf-yang-push">
                   <yp:datastore xmlns:ds="{YANG}:ietf-datastores">ds:running</yp:datastore>
                   <yp:datastore-xpath-filter xmlns:a="{YANG}:ietf-access-control-list">/a:acls/a:acl/a:aces/a:ace</yp:datastore-xpath-filter>
                   <yp:on-change><yp:sync-on-start>false</yp:sync-on-start></yp:on-change></establish-subscription>"#
            ));
            client
        });
        let start = Instant::now();
        timed(&mut self.admin, &request);
        let update = subscriber.receive_text().unwrap();
        let time = start.elapsed();
        assert!(update.contains("push-change-update"), "{update}");
        time
    }
}
