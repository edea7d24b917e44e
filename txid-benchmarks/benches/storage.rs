//! Durable commits beside a bare redb commit of one record, and boot time.
//!
//! `cargo bench --bench storage`. The stores are under `target`,
//! or in the folder that `TXID_BENCH_DIR` names.

use std::path::Path;
use std::time::{Duration, Instant};

use redb::{Database, TableDefinition};
use txid_runtime::{Container, Device, List, Module, Server, User, UserOrdered, Versioned};
use txid_testkit::{Client, edit};

#[derive(Module)]
#[yang(name = "bench", namespace = "urn:example:bench")]
struct Bench;

#[derive(Clone, Default, Container)]
#[yang(module = Bench)]
struct Root {
    rules: Versioned<Rules>,
}

#[derive(Clone, Default, Container)]
struct Rules {
    #[yang(versioned)]
    rule: List<Rule, UserOrdered>,
}

#[derive(Clone, Container)]
struct Rule {
    #[yang(key)]
    name: String,
    description: Option<String>,
    priority: Option<u32>,
}

const ROUNDS: u32 = 300;
const TABLE: TableDefinition<&[u8], &[u8]> = TableDefinition::new("bare");

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn name(number: u32) -> String {
    format!("rule{number}")
}

fn put(database: &Database, numbers: std::ops::Range<u32>, value: u32) {
    let transaction = database.begin_write().unwrap();
    let mut table = transaction.open_table(TABLE).unwrap();
    let value = format!("{value:64}");
    for number in numbers {
        table
            .insert(name(number).as_bytes(), value.as_bytes())
            .unwrap();
    }
    drop(table);
    transaction.commit().unwrap();
}

fn boot(folder: &Path) -> Server<Root> {
    Device::new().state(folder).start().unwrap()
}

fn change(server: &Server<Root>, change: impl FnOnce(&mut List<Rule, UserOrdered>)) {
    let edited = server.datastore().edit(|root| {
        change(&mut root.rules.rule);
        Ok(())
    });
    edited.unwrap();
}

fn measure(folder: &Path, size: u32) {
    let bare = Database::create(folder.join("bare.redb")).unwrap();
    put(&bare, 0..size, 0);
    change(&boot(folder), |rules| {
        for number in 0..size {
            let rule = rules.get_or_insert(name(number));
            (rule.description, rule.priority) = (Some(format!("Rule {number}")), Some(0));
        }
    });
    let start = Instant::now();
    let server = boot(folder);
    println!("{size} entries\n  {:<18}{:.1?}", "boot", start.elapsed());

    let served = server.clone();
    let mut client = Client::served_by(move |input, output| {
        served
            .serve_netconf(User::recovery("bench"), input, output)
            .unwrap();
    });
    let mut rng = fastrand::Rng::with_seed(1);
    let mut times: [Vec<Duration>; 5] = Default::default();
    // In turns, so that a disk whose speed varies treats them all alike.
    for round in 1..=ROUNDS {
        let [a, b, c, d] = [(); 4].map(|()| rng.u32(..size));
        let (rule, priority) = (name(d), ROUNDS + round);
        let rule = format!("<rule><name>{rule}</name><priority>{priority}</priority></rule>");
        let config = format!(r#"<rules xmlns="urn:example:bench">{rule}</rules>"#);
        times[0].push(timed(|| put(&bare, a..a + 1, round)));
        times[1].push(timed(|| {
            change(&server, |rules| {
                rules.get_or_insert(name(a)).priority = Some(round)
            });
        }));
        times[2].push(timed(|| {
            change(&server, |rules| assert!(rules.move_after(name(b), name(c))));
        }));
        client.rpc(&edit("candidate", &config));
        times[3].push(timed(|| drop(client.raw("<commit><confirmed/></commit>"))));
        times[4].push(timed(|| drop(client.raw("<commit/>"))));
    }
    let medians = times.map(|mut times| {
        times.sort();
        times[times.len() / 2]
    });
    let labels = [
        "bare redb",
        "one leaf",
        "move",
        "confirmed commit",
        "its confirmation",
    ];
    for (label, median) in labels.into_iter().zip(medians) {
        let ratio = median.div_duration_f64(medians[0]);
        println!("  {label:<18}{median:<10.1?}{ratio:.2}");
    }
}

fn main() {
    let parent = std::env::var_os("TXID_BENCH_DIR");
    let parent = parent.unwrap_or_else(|| env!("CARGO_TARGET_TMPDIR").into());
    for size in [1_000, 100_000] {
        measure(tempfile::tempdir_in(&parent).unwrap().path(), size);
    }
}
