//! Following an on-change subscription.

use std::time::Duration;

use txid_runtime::Device;
use txid_runtime::client::{Error, Guard, Mirror};

use crate::bench::{Bench, edit, lines, set_mtu};
use crate::common::Root;

const PATIENCE: Duration = Duration::from_secs(30);

fn following(bench: &Bench) -> Mirror<Root> {
    let mut mirror = bench.mirror_of();
    assert_eq!(mirror.follow(PATIENCE).unwrap().after(), &bench.config());
    bench.messages("");
    mirror
}

/// Follows until the mirror equals the device.
pub fn catch_up(mirror: &mut Mirror<Root>, bench: &Bench) {
    let started = std::time::Instant::now();
    while mirror.config() != &bench.config() {
        assert!(started.elapsed() < PATIENCE, "{:#?}", mirror.config());
        mirror.follow(Duration::from_millis(20)).unwrap();
    }
}

#[test]
fn patches_are_applied_without_a_read() {
    let bench = Bench::new(Device::new());
    let mut mirror = following(&bench);
    assert!(mirror.follow(Duration::ZERO).unwrap().is_empty());
    bench.edit(set_mtu("a", 100));
    assert_eq!(lines(&mirror.follow(Duration::MAX).unwrap()).len(), 1);
    bench.edit(|root| {
        root.system.dns.extend(["x".into(), "y".into()]);
        root.links.link.get_or_insert("1/2,3=% é").queue.depth = Some(1);
        root.links.link.remove("b");
        root.firewall.rule.get_or_insert("r3");
        root.firewall.rule.move_last("r1");
    });
    bench.edit(|root| {
        root.system.dns.move_first("y");
        root.links.link.get_or_insert("1/2,3=% é").queue.depth = None;
    });
    catch_up(&mut mirror, &bench);
    assert_eq!(bench.messages("<get-config"), [""; 0]);
    mirror.sync().unwrap();
    assert_eq!(bench.messages(r#"etag="="/></rpc-reply>"#).len(), 1);
}

#[test]
fn pushed_etags_guard_an_edit_whose_echo_is_recognized() {
    for device in [Device::new(), Device::new().history_depth(0)] {
        let bench = Bench::new(device);
        let mut mirror = following(&bench).retries(0);
        bench.edit(set_mtu("a", 100));
        bench.edit(|root| root.links.link.get_or_insert("a").queue.depth = Some(1));
        bench.edit(|root| root.system.name = Some("core".into()));
        bench.edit(set_mtu("c", 100));
        catch_up(&mut mirror, &bench);
        let edited = edit(&mut mirror, |root| {
            root.system.name = None;
            set_mtu("a", 200)(root);
            set_mtu("c", 200)(root);
        });
        assert_eq!(lines(&edited.unwrap()).len(), 3);
        bench.messages("");
        bench.edit(set_mtu("b", 100));
        assert_eq!(lines(&mirror.follow(PATIENCE).unwrap()).len(), 1);
        assert_eq!(bench.messages("<get-config"), [""; 0]);
    }
}

#[test]
fn patches_that_a_sync_has_overtaken_are_not_applied() {
    let bench = Bench::new(Device::new());
    let mut mirror = following(&bench);
    bench.rewrite(|message| match message.contains("<patch-id>1<") {
        true => Some(String::new()),
        false => Some(message),
    });
    bench.edit(set_mtu("a", 100));
    bench.edit(set_mtu("a", 200));
    mirror.sync().unwrap();
    let changes = mirror.follow(Duration::from_millis(200)).unwrap();
    assert_eq!(lines(&changes), [""; 0]);
}

#[test]
fn a_lost_or_unusable_patch_leads_to_a_sync() {
    let damages: [fn(String) -> String; 5] = [
        |_| String::new(),
        |patch| {
            patch
                .replace(">100<", ">101<")
                .replace("</id>", "</id><incomplete-update/>")
        },
        |patch| patch.replace("link=a", "link=gone"),
        |patch| patch.replace("/box:", "/prefix:"),
        |patch| patch.replace(">100<", ">many<"),
    ];
    for damage in damages {
        let bench = Bench::new(Device::new());
        let mut mirror = following(&bench);
        bench.rewrite(move |message| match message.contains("<patch-id>0<") {
            true => Some(damage(message)),
            false => Some(message),
        });
        bench.edit(set_mtu("a", 100));
        bench.edit(set_mtu("b", 200));
        catch_up(&mut mirror, &bench);
        assert_eq!(bench.messages("<get-config").len(), 1);
    }
}

#[test]
fn a_subscription_that_has_ended_is_established_again() {
    let bench = Bench::new(Device::new());
    let mut mirror = bench.mirror();
    mirror.follow(Duration::ZERO).unwrap();
    let reply = txid_testkit::Xml::parse(&bench.messages("</id>")[0]);
    let namespace = "urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications";
    let id = reply.value("id");
    let kill =
        format!(r#"<kill-subscription xmlns="{namespace}"><id>{id}</id></kill-subscription>"#);
    crate::common::connect(&bench.server()).rpc(&kill);
    for mtu in [100, 200, 300, 400] {
        if mtu == 300 {
            bench.cut();
        }
        bench.edit(set_mtu("a", mtu));
        catch_up(&mut mirror, &bench);
    }
    assert_eq!(bench.messages("<establish-subscription").len(), 2);
}

#[test]
fn without_txids_an_update_is_a_reason_to_read() {
    let bench = Bench::new(Device::new());
    bench.hide(&["txid"]);
    let mut mirror = following(&bench);
    bench.edit(set_mtu("a", 100));
    assert_eq!(mirror.follow(PATIENCE).unwrap().after(), &bench.config());
}

#[test]
fn a_device_without_push_refuses() {
    let bench = Bench::new(Device::new());
    bench.rewrite(|message| Some(message.replace("establish-subscription", "unknown")));
    let mut mirror = bench.mirror_of::<Root>();
    assert!(matches!(mirror.follow(PATIENCE), Err(Error::Refused(_))));
    assert_eq!(mirror.sync().unwrap().after(), &bench.config());
}

#[test]
fn an_etag_that_moved_with_no_patch_is_no_conflict() {
    let bench = Bench::new(Device::new());
    let mut mirror = following(&bench).guard(Guard::Changed).retries(0);
    // A default comes into use in each link.
    bench.edit(|root| root.system.tracing = Some(true));
    catch_up(&mut mirror, &bench);
    edit(&mut mirror, set_mtu("a", 70)).unwrap();

    let mut mirror = mirror.retries(1);
    bench.edit(|root| root.system.tracing = None);
    catch_up(&mut mirror, &bench);
    let mut banners = 0..;
    let amid_other_writers = edit(&mut mirror, |root| {
        bench.edit(|root| root.system.banner = banners.next().map(|n| n.to_string()));
        set_mtu("b", 70)(root);
    });
    assert_eq!(amid_other_writers.unwrap().after(), &bench.config());
}
