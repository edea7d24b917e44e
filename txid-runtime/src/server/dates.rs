//! `Last-Modified` dates that are safe to compare, though they have only whole seconds.
//!
//! Two versions of a node can have one date. So the server notes, for each date that it gives out,
//! how far the datastore had got when it first did. A node of that second is unchanged for every
//! holder of the date only if it was there by then. What an earlier run gave out is not known, so
//! no date up to the second of the start matches anything.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use crate::datastore::{TimeSource, lock};
use crate::tree::Txid;

const SECOND: u64 = 1_000_000;

/// How many dates are remembered. Forgetting one costs its holders a full read at worst.
const REMEMBERED: usize = 4096;

/// The start of 2020. A clock that says less has not been set since the device booted.
const CLOCK_IS_SET: u64 = 1_577_836_800;

/// The end of the year 9999, past which HTTP has no dates.
const LAST_DATE: u64 = 253_402_300_799;

pub(crate) struct Dates {
    /// The firmware's own, if it has given one.
    clock: Option<TimeSource>,
    /// The last date that an earlier run can have given out.
    earlier_run: u64,
    /// The data is from a store.
    is_restored: bool,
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
pub(crate) struct Dated {
    pub node: Txid,
    pub root: Txid,
}

fn micros(time: SystemTime) -> u64 {
    let elapsed = time.duration_since(SystemTime::UNIX_EPOCH);
    elapsed.map_or(0, |elapsed| elapsed.as_micros() as u64)
}

impl Dates {
    /// Has to be called before the datastores boot.
    pub(crate) fn new(clock: Option<TimeSource>) -> Self {
        let mut dates = Self {
            clock,
            earlier_run: 0,
            is_restored: false,
            given: Mutex::default(),
        };
        dates.earlier_run = dates.now() / SECOND;
        dates
    }

    /// Takes note of the last stamp that earlier runs have stored.
    pub(crate) fn after(mut self, stamp: Option<u64>) -> Self {
        self.earlier_run = self.earlier_run.max(stamp.unwrap_or(0) / SECOND);
        self.is_restored = stamp.is_some();
        self
    }

    fn now(&self) -> u64 {
        micros(
            self.clock
                .as_ref()
                .map_or_else(SystemTime::now, |now| now()),
        )
    }

    /// The date to send for a node.
    pub(crate) fn give(&self, dated: Dated) -> SystemTime {
        // Just after a start, the first date that could match is still in the future, where a date
        // must not be. The firmware's own clock may never get there.
        let first = (dated.node.stamp / SECOND).max(self.earlier_run + 1);
        let ahead = first.saturating_mul(SECOND).saturating_sub(self.now());
        if self.clock.is_none() && (1..=2 * SECOND).contains(&ahead) {
            std::thread::sleep(Duration::from_micros(ahead));
        }
        let date = self.give_at(dated, (self.now() / SECOND).min(LAST_DATE));
        SystemTime::UNIX_EPOCH + Duration::from_secs(date)
    }

    /// Whether the node is certain not to have changed for whoever holds `date`.
    pub(crate) fn is_unmodified(&self, dated: Dated, date: SystemTime) -> bool {
        self.is_unmodified_at(dated, micros(date) / SECOND, self.now() / SECOND)
    }

    fn give_at(&self, dated: Dated, now: u64) -> u64 {
        let mut given = lock(&self.given);
        let own = dated.node.stamp / SECOND;
        // A later second says as much, if nobody has it for an older version of the node.
        let is_usable = |date: &u64| {
            given
                .first
                .get(date)
                .is_none_or(|&first| dated.node.stamp <= first)
        };
        let earliest = own.max(self.earlier_run.max(given.forgotten) + 1);
        let date = (earliest..=now).find(is_usable).unwrap_or(own.min(now));
        if date > given.forgotten {
            let first = given.first.entry(date).or_insert(dated.root.stamp);
            *first = dated.root.stamp.min(*first);
        }
        if given.first.len() > REMEMBERED {
            given.forgotten = given.first.pop_first().map_or(0, |(date, _)| date);
        }
        date
    }

    fn is_unmodified_at(&self, dated: Dated, date: u64, now: u64) -> bool {
        let given = lock(&self.given);
        if date <= self.earlier_run.max(given.forgotten) {
            return false;
        }
        match given.first.get(&date) {
            // Stamps only grow, whatever the clock has done since.
            Some(&first) => dated.node.stamp <= first && dated.node.stamp / SECOND <= date,
            // It may be from an earlier run whose clock was ahead of this one's.
            None if self.is_restored || date > now && now < CLOCK_IS_SET => false,
            None => dated.node.stamp / SECOND < date,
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

    /// A device that started in the second before `START`, or that many seconds after it.
    fn started_at(seconds: u64) -> Dates {
        let start = SystemTime::UNIX_EPOCH + Duration::from_secs(START - 1 + seconds);
        Dates::new(Some(std::sync::Arc::new(move || start)))
    }

    fn dated(node: u64, root: u64) -> Dated {
        let (node, root) = (txid(node), txid(root));
        Dated { node, root }
    }

    #[test]
    fn no_date_of_the_second_of_the_start_matches() {
        // The run before may have given it for other data, and its stamps may have been ahead.
        for dates in [started_at(1), started_at(0).after(Some(txid(5).stamp))] {
            let node = dated(3, 3);
            assert_eq!(dates.give_at(node, START), START);
            assert!(!dates.is_unmodified_at(node, START, START + 1));
            assert_eq!(dates.give_at(node, START + 1), START + 1);
            assert!(dates.is_unmodified_at(node, START + 1, START + 1));
        }
    }

    #[test]
    fn a_date_given_for_two_versions_matches_neither_and_the_next_second_replaces_it() {
        let dates = started_at(0);
        let (old, new) = (dated(2, 3), dated(5, 5));
        assert_eq!(dates.give_at(old, START), START);
        assert!(dates.is_unmodified_at(old, START, START));
        assert_eq!(dates.give_at(new, START), START);
        assert!(!dates.is_unmodified_at(new, START, START + 9));
        assert_eq!(dates.give_at(new, START + 9), START + 1);
        assert!(dates.is_unmodified_at(new, START + 1, START + 9));
    }

    #[test]
    fn a_date_from_before_a_restart_matches_nothing() {
        let dates = started_at(11).after(Some(txid(0).stamp));
        let restored = dated(0, 0);
        assert!(!dates.is_unmodified_at(restored, START + 5, START + 20));
        assert!(!dates.is_unmodified_at(restored, START + 99, START + 20));
        assert_eq!(dates.give_at(restored, START + 20), START + 11);
        assert!(dates.is_unmodified_at(restored, START + 11, START + 20));
    }

    #[test]
    fn an_edit_after_the_clock_steps_back_is_newer_than_every_date() {
        let dates = started_at(0);
        dates.give_at(dated(2, 2), START);
        assert_eq!(dates.give_at(dated(3, 3), START + 1), START + 1);
        let behind = dated(4, 4);
        assert!(!dates.is_unmodified_at(behind, START + 1, START + 2));
        assert_eq!(dates.give_at(behind, START + 2), START + 2);
        assert!(dates.is_unmodified_at(behind, START + 2, START + 2));

        let restarted = started_at(0).after(Some(0));
        assert!(!restarted.is_unmodified_at(behind, START + 500, START + 600));
    }

    #[test]
    fn a_clock_that_is_not_set_believes_no_later_date() {
        let dates = started_at(0);
        let mut early = dated(0, 0);
        early.node.stamp = 5 * SECOND;
        assert!(!dates.is_unmodified_at(early, START, 9));
    }

    #[test]
    fn no_date_outlives_the_version_that_it_was_given_for() {
        let (mut random, dates) = (fastrand::Rng::with_seed(6), started_at(0));
        let (mut now, mut root, mut nodes) = (0, 0, [0; 3]);
        let (mut held, mut matched) = (Vec::new(), 0);
        for _ in 0..40_000 {
            now += random.u64(1..8);
            let (place, second) = (random.usize(..3), START + now / 10);
            if random.bool() {
                (nodes[place], root) = (now, now);
            }
            let date = dates.give_at(dated(nodes[place], root), second);
            assert!(date <= second);
            held.push((place, nodes[place], date));
            let (place, version, date) = held[held.len() - 1 - random.usize(..held.len().min(4))];
            if dates.is_unmodified_at(dated(nodes[place], root), date, second) {
                assert_eq!(nodes[place], version);
                matched += 1;
            }
        }
        assert!(matched > 5000 && lock(&dates.given).forgotten > 0);
    }
}
