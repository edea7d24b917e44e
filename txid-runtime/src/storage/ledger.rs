//! Which records a store has besides its trees, and which ones a transaction writes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::bytes::{Fault, Input, MALFORMED, Output, hash};
use super::changes::{Change, Changes};
use crate::datastore::{State, Store};
use crate::schema::Node;
use crate::tree::{Branch, History, Run};

/// The keys and bodies of a store.
pub(super) type Records = BTreeMap<Vec<u8>, Vec<u8>>;

/// Keys with their new bodies, or `None` to remove them.
pub(super) type Writes = Vec<(Vec<u8>, Option<Vec<u8>>)>;

// The first byte of a key. What every commit writes sorts together, and so shares a page.
pub(super) const DATA: u8 = b'd';
const RUN: u8 = b'e';
const STAMPS: u8 = b'f';
pub(super) const HEAD: &[u8] = b"h";
pub(super) const UNDO: u8 = b'u';

/// The datastores that are kept, with the second byte of their keys.
pub(super) const KEPT: [(Store, u8); 2] = [(Store::Running, b'r'), (Store::Startup, b's')];

/// How many stamps gather in the head before they get a record of their own.
const STAMPS_PER_RECORD: usize = 32;

/// No clock issues a stamp beyond this, so counting on from a stored one cannot overflow.
const MAX_STAMP: u64 = 1 << 58;

pub(super) fn starting_with(
    records: &Records,
    prefix: [u8; 2],
) -> impl Iterator<Item = (&[u8], &[u8])> {
    let range = records.range(prefix.to_vec()..vec![prefix[0], prefix[1] + 1]);
    range.map(|(key, body)| (key.as_slice(), body.as_slice()))
}

fn history_key(space: u8, store: u8, first: u64) -> Vec<u8> {
    [&[space, store][..], &first.to_be_bytes()].concat()
}

fn write_run(out: &mut Vec<u8>, run: Run) {
    for number in [run.nonce, run.first, run.last] {
        out.fixed(number);
    }
}

fn read_run(input: &mut Input<'_>) -> Result<Run, Fault> {
    let (nonce, first, last) = (input.fixed()?, input.fixed()?, input.fixed()?);
    Ok(Run { nonce, first, last })
}

fn write_stamps(out: &mut Vec<u8>, stamps: &[u64]) {
    out.count(stamps.len());
    stamps.iter().for_each(|&stamp| out.fixed(stamp));
}

/// A Txid History as it was stored.
pub(super) struct StoredHistory {
    pub runs: Vec<Run>,
    pub stamps: Vec<u64>,
}

/// The part of a history that has left the head.
#[derive(Default)]
struct Archive {
    runs: usize,
    /// The first and last stamp of each record of stamps.
    stamps: VecDeque<(u64, u64)>,
}

/// What has to be known of a store in order to change it without reading it.
#[derive(Default)]
pub(super) struct Ledger {
    pub fingerprint: u64,
    /// The latest stamp that the store has ever held.
    pub clock: u64,
    /// The sum of the hashes of all keys but the head's, which shows that none is missing.
    keys: u64,
    archives: [Archive; 2],
    undo: BTreeSet<Vec<u8>>,
}

impl Ledger {
    /// Also gives the history of each datastore that the store has.
    pub(super) fn read(records: &Records) -> Result<(Self, [Option<StoredHistory>; 2]), Fault> {
        let head = records.get(HEAD);
        let head = &mut Input(head.ok_or(Fault::Damaged("its head record is missing"))?);
        let undo = starting_with(records, [UNDO, KEPT[0].1]);
        let mut ledger = Self {
            fingerprint: head.fixed()?,
            clock: head.fixed()?,
            keys: head.fixed()?,
            archives: Default::default(),
            undo: undo.map(|(key, _)| key.to_vec()).collect(),
        };
        let keys = records.keys().filter(|key| *key != HEAD);
        if keys.fold(0_u64, |sum, key| sum.wrapping_add(hash(key))) != ledger.keys {
            return Err(Fault::Damaged("it lacks a record, or has one too many"));
        }
        let mut histories = [None, None];
        for (place, (_, store)) in KEPT.into_iter().enumerate() {
            if head.byte()? != 0 {
                histories[place] = Some(ledger.archives[place].read(records, store, head)?);
            }
        }
        let mut runs = histories.iter().flatten().flat_map(|history| &history.runs);
        let in_order = ledger.clock < MAX_STAMP && runs.all(|run| run.last <= ledger.clock);
        if !head.is_empty() || histories[0].is_none() || !in_order {
            return Err(MALFORMED);
        }
        Ok((ledger, histories))
    }

    pub(super) fn is_pending(&self) -> bool {
        !self.undo.is_empty()
    }

    /// Gives the writes that lead to `state` from the stored trees `old`; the head's comes last.
    /// From here on the ledger takes them to be made.
    pub(super) fn advance(
        &mut self,
        root: Node,
        old: [Option<&Branch>; 2],
        state: &State,
    ) -> Writes {
        let (mut writes, mut keys, mut histories) = (Writes::new(), self.keys, Vec::new());
        let emit = &mut |change: Change<'_>| {
            match (change.existed, &change.body) {
                (false, Some(_)) => keys = keys.wrapping_add(hash(change.key)),
                (true, None) => keys = keys.wrapping_sub(hash(change.key)),
                _ => {}
            }
            writes.push((change.key.to_vec(), change.body));
        };
        let versions = [Some(&state.running), state.startup.as_ref()];
        for (place, (_, store)) in KEPT.into_iter().enumerate() {
            histories.push(versions[place].is_some().into());
            if let Some(version) = versions[place] {
                let changes = Changes {
                    key: vec![DATA, store],
                    with_txids: true,
                    emit,
                };
                changes.between(root, old[place], &version.root);
                self.archives[place].advance(&version.history, store, &mut histories, emit);
                self.clock = self.clock.max(version.root.txid().stamp);
            }
        }
        match &state.confirmed {
            Some(pending) => {
                let earlier = old[0].unwrap_or(&pending.rollback);
                self.keep_undo(root, &state.running.root, earlier, emit);
            }
            None => std::mem::take(&mut self.undo)
                .iter()
                .for_each(|key| emit(removal(key))),
        }
        self.keys = keys;
        let mut head = Vec::new();
        for number in [self.fingerprint, self.clock, self.keys] {
            head.fixed(number);
        }
        head.extend(histories);
        writes.push((HEAD.to_vec(), Some(head)));
        writes
    }

    /// Keeps each record as it was before a confirmed commit first changed it. An empty body stands
    /// for a record that did not exist.
    fn keep_undo(
        &mut self,
        root: Node,
        running: &Branch,
        earlier: &Branch,
        emit: &mut dyn FnMut(Change<'_>),
    ) {
        let changes = Changes {
            key: vec![UNDO, KEPT[0].1],
            with_txids: false,
            emit: &mut |change| {
                if self.undo.insert(change.key.to_vec()) {
                    emit(addition(change.key, change.body.unwrap_or_default()));
                }
            },
        };
        changes.between(root, Some(running), earlier);
    }
}

fn addition(key: &[u8], body: Vec<u8>) -> Change<'_> {
    let (existed, body) = (false, Some(body));
    Change { key, existed, body }
}

fn removal(key: &[u8]) -> Change<'_> {
    let (existed, body) = (true, None);
    Change { key, existed, body }
}

impl Archive {
    fn read(
        &mut self,
        records: &Records,
        store: u8,
        head: &mut Input<'_>,
    ) -> Result<StoredHistory, Fault> {
        let (mut runs, mut stamps) = (Vec::new(), Vec::new());
        for (_, body) in starting_with(records, [RUN, store]) {
            runs.push(read_run(&mut Input(body))?);
        }
        self.runs = runs.len();
        for (_, body) in starting_with(records, [STAMPS, store]) {
            let some = Input(body).list(Input::fixed)?;
            let ends = some.first().copied().zip(some.last().copied());
            self.stamps.push_back(ends.ok_or(MALFORMED)?);
            stamps.extend(some);
        }
        runs.push(read_run(head)?);
        stamps.extend(head.list(Input::fixed)?);
        Ok(StoredHistory { runs, stamps })
    }

    /// Writes the newest part of a history to the head, and what no longer belongs there to records.
    fn advance(
        &mut self,
        history: &History,
        store: u8,
        head: &mut Vec<u8>,
        emit: &mut dyn FnMut(Change<'_>),
    ) {
        let mut runs = history.runs().skip(self.runs).peekable();
        while let Some(run) = runs.next() {
            if runs.peek().is_none() {
                write_run(head, run);
                break;
            }
            let mut body = Vec::new();
            write_run(&mut body, run);
            emit(addition(&history_key(RUN, store, run.first), body));
            self.runs += 1;
        }
        let oldest = history.recent().next().unwrap_or(u64::MAX);
        while let Some((first, _)) = self.stamps.pop_front_if(|(_, last)| *last < oldest) {
            emit(removal(&history_key(STAMPS, store, first)));
        }
        let archived = self.stamps.back().map_or(0, |(_, last)| *last);
        let newest = history.recent().rev().take_while(|&stamp| stamp > archived);
        let mut newest: Vec<_> = newest.collect();
        newest.reverse();
        let (full, rest) = newest.as_chunks::<STAMPS_PER_RECORD>();
        for stamps @ [first, .., last] in full {
            let mut body = Vec::new();
            write_stamps(&mut body, stamps);
            emit(addition(&history_key(STAMPS, store, *first), body));
            self.stamps.push_back((*first, *last));
        }
        write_stamps(head, rest);
    }
}
