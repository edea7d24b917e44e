//! `Last-Modified` dates that are safe to compare, though they have only whole seconds.
//!
//! Two versions of a node can have one date. So the server notes, for each date that it gives out,
//! how far the datastore had got when it first did. A node of that second is unchanged for every
//! holder of the date only if it was there by then.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use crate::datastore::lock;
use crate::tree::{History, Txid};

const SECOND: u64 = 1_000_000;

/// How many dates are remembered. Forgetting one costs its holders a full read at worst.
const REMEMBERED: usize = 4096;

/// The start of 2020. A clock that says less has not been set since the device booted.
const CLOCK_IS_SET: u64 = 1_577_836_800;

pub(crate) struct Dates {
    /// In microseconds, and no later than this run's first stamp.
    started: u64,
    given: Mutex<Given>,
}

#[derive(Default)]
struct Given {
    /// The root's stamp when a date was first given out.
    first: BTreeMap<u64, u64>,
    /// The latest date that is no longer in `first`.
    forgotten: u64,
}

/// A node as one read sees it.
#[derive(Clone, Copy)]
pub(crate) struct Dated<'a> {
    pub node: Txid,
    pub root: Txid,
    pub history: &'a History,
}

fn micros(time: SystemTime) -> u64 {
    let elapsed = time.duration_since(SystemTime::UNIX_EPOCH);
    elapsed.map_or(0, |elapsed| elapsed.as_micros() as u64)
}

impl Dates {
    /// Has to be called before the datastores boot.
    pub(crate) fn new() -> Self {
        Self {
            started: micros(SystemTime::now()),
            given: Mutex::default(),
        }
    }

    /// The date to send for a node.
    pub(crate) fn give(&self, dated: Dated<'_>) -> SystemTime {
        // A run's first stamps are up to a second ahead, and a date must not be in the future.
        let ahead = (dated.node.stamp / SECOND * SECOND).saturating_sub(micros(SystemTime::now()));
        if (1..=SECOND).contains(&ahead) {
            std::thread::sleep(Duration::from_micros(ahead));
        }
        let date = self.give_at(dated, micros(SystemTime::now()) / SECOND);
        SystemTime::UNIX_EPOCH + Duration::from_secs(date)
    }

    /// Whether the node is certain not to have changed for whoever holds `date`.
    pub(crate) fn is_unmodified(&self, dated: Dated<'_>, date: SystemTime) -> bool {
        let now = micros(SystemTime::now()) / SECOND;
        self.is_unmodified_at(dated, micros(date) / SECOND, now)
    }

    fn give_at(&self, dated: Dated<'_>, now: u64) -> u64 {
        let (own, earlier_run) = (dated.node.stamp / SECOND, self.earlier_run(dated.history));
        let mut given = lock(&self.given);
        let is_usable = own > earlier_run.max(given.forgotten)
            && (given.first.get(&own)).is_none_or(|&first| dated.node.stamp <= first);
        // A later second says as much, and nobody has it for an older version of the node.
        let later = own.max(earlier_run) + 1;
        let date = match is_usable || later > now {
            true => own.min(now),
            false => later,
        };
        if date > given.forgotten {
            let first = given.first.entry(date).or_insert(dated.root.stamp);
            *first = dated.root.stamp.min(*first);
        }
        if given.first.len() > REMEMBERED {
            given.forgotten = given.first.pop_first().map_or(0, |(date, _)| date);
        }
        date
    }

    fn is_unmodified_at(&self, dated: Dated<'_>, date: u64, now: u64) -> bool {
        // The data that such a date was given for may have been lost since, as in a restore.
        let earlier_run = self.earlier_run(dated.history);
        if date <= earlier_run || date > now && (earlier_run > 0 || now < CLOCK_IS_SET) {
            return false;
        }
        let first = lock(&self.given).first.get(&date).copied();
        let own = dated.node.stamp / SECOND;
        own < date || own == date && first.is_some_and(|first| dated.node.stamp <= first)
    }

    /// The last date that an earlier run on this data can have given out, or 0.
    fn earlier_run(&self, history: &History) -> u64 {
        let mut runs = history.runs().rev();
        let (latest, before) = (runs.next(), runs.next());
        match before.or(latest.filter(|run| run.first < self.started)) {
            Some(run) => run.last.max(self.started) / SECOND,
            None => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: u64 = 1_800_000_000;

    fn txid(tenths: u64) -> Txid {
        let stamp = START * SECOND + tenths * SECOND / 10;
        Txid { stamp, nonce: 1 }
    }

    fn started_at(tenths: u64) -> (Dates, History) {
        let mut history = History::default();
        history.record(txid(0));
        let (started, given) = (txid(tenths).stamp, Mutex::default());
        (Dates { started, given }, history)
    }

    fn dated(node: u64, root: u64, history: &History) -> Dated<'_> {
        let (node, root) = (txid(node), txid(root));
        Dated {
            node,
            root,
            history,
        }
    }

    #[test]
    fn a_date_given_for_two_versions_matches_neither_and_the_next_second_replaces_it() {
        let (dates, history) = started_at(0);
        let (old, new) = (dated(2, 3, &history), dated(5, 5, &history));
        assert_eq!(dates.give_at(old, START), START);
        assert!(dates.is_unmodified_at(old, START, START));
        assert_eq!(dates.give_at(new, START), START);
        assert!(!dates.is_unmodified_at(new, START, START + 9));
        assert_eq!(dates.give_at(new, START + 9), START + 1);
        assert!(dates.is_unmodified_at(new, START + 1, START + 9));
    }

    #[test]
    fn a_date_from_before_a_restart_matches_nothing() {
        let (dates, history) = started_at(100);
        let restored = dated(0, 0, &history);
        assert!(!dates.is_unmodified_at(restored, START + 5, START + 20));
        assert!(!dates.is_unmodified_at(restored, START + 99, START + 20));
        assert_eq!(dates.give_at(restored, START + 20), START + 11);
        assert!(dates.is_unmodified_at(restored, START + 11, START + 20));
    }

    #[test]
    fn a_clock_that_is_not_set_believes_no_later_date() {
        let (dates, history) = started_at(0);
        let mut early = dated(0, 0, &history);
        early.node.stamp = 5 * SECOND;
        assert!(!dates.is_unmodified_at(early, START, 9));
    }

    #[test]
    fn no_date_outlives_the_version_that_it_was_given_for() {
        let (mut random, (dates, history)) = (fastrand::Rng::with_seed(6), started_at(0));
        let (mut now, mut root, mut nodes) = (0, 0, [0; 3]);
        let (mut held, mut matched) = (Vec::new(), 0);
        for _ in 0..40_000 {
            now += random.u64(1..8);
            let (place, second) = (random.usize(..3), START + now / 10);
            if random.bool() {
                (nodes[place], root) = (now, now);
            }
            let date = dates.give_at(dated(nodes[place], root, &history), second);
            assert!(date <= second);
            held.push((place, nodes[place], date));
            let (place, version, date) = held[held.len() - 1 - random.usize(..held.len().min(4))];
            if dates.is_unmodified_at(dated(nodes[place], root, &history), date, second) {
                assert_eq!(nodes[place], version);
                matched += 1;
            }
        }
        assert!(matched > 5000 && lock(&dates.given).forgotten > 0);
    }
}
