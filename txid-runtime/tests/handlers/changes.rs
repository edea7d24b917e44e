//! What a change handler is told, and how a transaction fails.

use txid_runtime::handler::{Change, Context, Handler};
use txid_runtime::{Device, Error, ErrorTag, InteriorNode};
use txid_testkit::edit;

use crate::common::{self, Clock, Link, Links, Queue, Root, link, top};
use crate::{Log, model};

/// Logs the kind of each change of a `T`, with what `show` makes of its values.
fn watch<R: InteriorNode + Default, T: InteriorNode>(
    device: Device<R>,
    log: &Log,
    show: fn(&T) -> String,
) -> Device<R> {
    let log = log.clone();
    device.on_change::<T>(move |change, _| {
        log.push(match change {
            Change::Created { new, .. } => format!("+{}", show(new)),
            Change::Modified { old, new, .. } => format!("{} > {}", show(old), show(new)),
            Change::Deleted { old, .. } => format!("-{}", show(old)),
            _ => "other".into(),
        });
    })
}

#[test]
fn what_is_inside_a_subtree_is_created_after_it_and_deleted_before_it() {
    let log = Log::default();
    let device = watch(Device::new(), &log, |q: &Queue| format!("{:?}", q.depth));
    let device = watch(device, &log, |l: &Link| format!("{} {:?}", l.name, l.mtu));
    let device = watch(device, &log, |l: &Links| l.link.len().to_string());
    let (_server, mut client) = common::start(device);
    let created = [
        "+2",
        "+a Some(900)",
        "+Some(64)",
        "+b Some(1500)",
        "+Some(64)",
    ];
    assert_eq!(log.take(), created);
    client.edit(&link("b", "", "<mtu>99</mtu>"));
    assert_eq!(log.take(), ["2 > 2", "b Some(1500) > b Some(99)"]);
    client.edit(&link("b", "", "<mtu>99</mtu>"));
    client.edit(&top("system", "<banner>hello</banner>"));
    assert_eq!(log.take(), [""; 0]);
    client.edit(&top(r#"links nc:operation="delete""#, ""));
    let deleted = [
        "-Some(64)",
        "-b Some(99)",
        "-Some(64)",
        "-a Some(900)",
        "-2",
    ];
    assert_eq!(log.take(), deleted);
}

#[test]
fn a_presence_container_comes_and_goes() {
    let log = Log::default();
    let device = watch(Device::new(), &log, |c: &Clock| format!("{:?}", c.poll));
    let (_server, mut client) = common::start(device);
    client.edit(&top("system", "<clock><server>x</server></clock>"));
    client.edit(&top("system", r#"<clock nc:operation="delete"/>"#));
    assert_eq!(log.take(), ["+Some(6)", "-Some(6)"]);
}

#[test]
fn a_default_that_a_when_lets_in_is_a_modification() {
    let log = Log::default();
    let device = watch(Device::new(), &log, |l: &Link| {
        format!("{:?}", l.trace_level)
    });
    let (_server, mut client) = common::start(device);
    log.take();
    client.edit(&top("system", "<tracing>true</tracing>"));
    assert_eq!(log.take(), ["None > Some(0)"; 2]);
    client.edit(&top("system", "<tracing>false</tracing>"));
    assert_eq!(log.take(), ["Some(0) > None"; 2]);
}

#[test]
fn a_default_case_exists_from_boot_until_another_has_data() {
    let log = Log::default();
    let show = |manual: &model::Manual| format!("{:?}", manual.offset);
    let server = watch(Device::<model::Root>::new(), &log, show)
        .start()
        .unwrap();
    assert_eq!(log.take(), ["+Some(1)"]);
    for time in [Some(model::Time::Server("x".into())), None] {
        let edited = server.datastore().edit(|root| {
            root.system.time = time;
            Ok(())
        });
        edited.unwrap();
    }
    assert_eq!(log.take(), ["-Some(1)", "+Some(1)"]);
}

#[test]
fn the_context_has_the_ancestors_the_user_and_the_txid() {
    let (log, seen) = (Log::default(), Log::default());
    let device = watch(Device::new(), &log, |r: &Root| {
        format!("{:?}", r.system.name)
    });
    let device = device.on_change::<Queue>({
        let seen = seen.clone();
        move |_, context| {
            let (link, key) = (context.ancestor::<Link>(), context.key::<Link>());
            let links = context.ancestor::<Root>().unwrap().links.link.len();
            let (mtu, key, user) = (link.unwrap().mtu, key.unwrap(), context.user());
            let wrong = context.ancestor::<Clock>().is_err();
            seen.push(format!("{key} {mtu:?} {links} {user:?} {wrong}"));
            seen.push(context.txid().to_string());
        }
    });
    let (server, mut client) = common::start(device);
    assert_eq!(log.take(), ["+None", r#"None > Some("edge")"#]);
    assert_eq!(seen.take()[0], "a Some(900) 2 None true");
    client.edit(&link("a", r#"nc:operation="delete""#, ""));
    let txid = server.datastore().snapshot().txid().to_string();
    assert_eq!(seen.take(), [r#"a Some(900) 2 Some("admin") true"#, &txid]);
}

/// Refuses the link `refuse`, and panics in the phase that a link is named after.
struct Picky(Log);

impl Picky {
    fn note(&self, phase: &str, context: &Context<'_>) -> String {
        let name = context.key::<Link>().unwrap();
        self.0.push(format!("{phase} {name}"));
        assert_ne!(name, phase, "a secret");
        name
    }
}

impl Handler<Link> for Picky {
    fn prepare(&mut self, _: Change<'_, Link>, context: &Context<'_>) -> Result<(), Error> {
        match &*self.note("prepare", context) {
            "refuse" => Err(Error::new(ErrorTag::ResourceDenied, "full").with_app_tag("table")),
            _ => Ok(()),
        }
    }

    fn apply(&mut self, _: Change<'_, Link>, context: &Context<'_>) {
        self.note("apply", context);
    }

    fn abort(&mut self, _: Change<'_, Link>, context: &Context<'_>) {
        self.note("abort", context);
    }
}

fn links(names: &[&str]) -> String {
    let entry = |name| format!("<link><name>{name}</name></link>");
    top("links", &names.iter().map(entry).collect::<String>())
}

#[test]
fn a_refusal_or_a_panic_aborts_what_was_prepared_in_reverse() {
    let log = Log::default();
    let (_server, mut client) = common::start(Device::new().subscribe(Picky(log.clone())));
    let before = client.get();
    for (name, tag) in [
        ("refuse", "resource-denied"),
        ("prepare", "operation-failed"),
    ] {
        log.take();
        let error = client.refused(&edit("running", &links(&["ab", "abort", name, "z"])), tag);
        assert!(
            error
                .value("error-path")
                .contains(&format!("name='{name}'"))
        );
        assert!(!error.value("error-message").contains("secret"));
        let failed = format!("prepare {name}");
        let calls = [
            "prepare ab",
            "prepare abort",
            &failed,
            "abort abort",
            "abort ab",
        ];
        assert_eq!(log.take(), calls);
        assert_eq!(client.get(), before);
    }
}

#[test]
fn a_panic_in_apply_stops_nothing() {
    let log = Log::default();
    let (server, mut client) = common::start(Device::new().subscribe(Picky(log.clone())));
    log.take();
    client.edit(&links(&["apply", "z"]));
    assert_eq!(
        log.take(),
        ["prepare apply", "prepare z", "apply apply", "apply z"]
    );
    assert_eq!(server.datastore().snapshot().links.link.len(), 4);
}

#[test]
fn the_candidate_reaches_handlers_only_when_it_is_committed() {
    let log = Log::default();
    let (_server, mut client) = common::start(Device::new().subscribe(Picky(log.clone())));
    log.take();
    client.rpc(&edit("candidate", &links(&["c"])));
    assert_eq!(log.take(), [""; 0]);
    client.rpc("<commit><confirmed/></commit>");
    client.rpc("<cancel-commit/>");
    assert_eq!(log.take(), ["prepare c", "apply c"].repeat(2));
}

#[test]
fn a_type_that_is_no_such_node_fails_the_start() {
    let device = Device::<Root>::new;
    for (device, name) in [
        (device().on_change::<model::Port>(|_, _| ()), "Port"),
        (
            device().on_change::<common::Counters>(|_, _| ()),
            "Counters",
        ),
        (device().provide::<Queue>(|_, _| Ok(())), "Queue"),
        (device().provide_entries::<Links>(|_, _| Ok(())), "Links"),
        (device().operation::<model::Reset>(|(), _| Ok(())), "Reset"),
    ] {
        let error = device.start().unwrap_err();
        let expected = format!("{name} has a handler, but is no");
        assert!(error.message().contains(&expected), "{error}");
    }
}
