//! On-change updates (RFC 8641 section 3.3).
//!
//! Each update is the difference between what the receiver was last sent and what it would read
//! now. So it is exact whatever has happened between the two: one commit or many, a suspension, a
//! new filter or new access rights.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use super::model::{ChangeType, TxidYp, Yp, name};
use super::patch::{self, Edit};
use super::terms::OnChange;
use super::turn::{Full, Turn};
use crate::codec::{Encoder, Mark, Metadata, Name};
use crate::datastore::State;
use crate::filter::Position;
use crate::schema::Path;
use crate::server::Reading;
use crate::tree::{ClientTxid, Txid};
use crate::value::Value;

/// How many changed nodes are remembered within one dampening period. Any others are still
/// reported, unless they change back.
const CHURN: usize = 1 << 14;

pub(super) struct Changes {
    latest: Arc<State>,
    /// `latest` has not been looked at.
    fresh: bool,
    /// A `push-update` is next.
    syncing: bool,
    /// What the receiver has, as far as that is known.
    sent: Option<Reading>,
    patch_id: u32,
    /// The start of the dampening period.
    last_sent: Option<Instant>,
    /// What has happened within it.
    held: Option<Held>,
}

struct Held {
    reading: Reading,
    /// The last change of each node.
    churn: BTreeMap<Path, ChangeType>,
    /// Of the last commit that changed the selection, which is the one whose echo a client awaits.
    txid: Txid,
}

impl Changes {
    pub(super) fn new(turn: &Turn<'_>, terms: &OnChange, state: Arc<State>) -> Self {
        let assumed = (!terms.sync_on_start).then(|| turn.read(&state, terms.datastore));
        Self {
            sent: assumed.and_then(Result::ok),
            latest: state,
            fresh: true,
            syncing: terms.sync_on_start,
            patch_id: 0,
            last_sent: None,
            held: None,
        }
    }

    pub(super) fn committed(&mut self, state: Arc<State>) {
        (self.latest, self.fresh) = (state, true);
    }

    pub(super) fn resync(&mut self) {
        (self.syncing, self.fresh) = (true, true);
    }

    pub(super) fn deadline(&self, terms: &OnChange) -> Option<Instant> {
        self.held
            .as_ref()
            .and(self.last_sent)
            .map(|sent| sent + terms.dampening)
    }

    /// Sends what is due. If that does not fit, it stays due.
    pub(super) fn update(&mut self, turn: &Turn<'_>, terms: &OnChange) -> Result<(), Full> {
        let quiet = (self.last_sent).is_some_and(|sent| sent.elapsed() < terms.dampening);
        if !self.fresh && (quiet || self.held.is_none()) {
            return Ok(());
        }
        let Ok(reading) = turn.read(&self.latest, terms.datastore) else {
            match self.syncing {
                true => turn.push_update(None, ClientTxid::default())?,
                false => self.send_incomplete(turn)?,
            }
            (self.fresh, self.held) = (false, None);
            return Ok(());
        };
        let has_sent = match &self.sent {
            _ if self.syncing => {
                turn.push_update(Some(&reading), turn.attributes())?;
                (self.patch_id, self.syncing) = (0, false);
                true
            }
            None => false,
            Some(sent) if quiet => {
                let held = self.held.take();
                self.held = Some(Held::after(held, sent, reading));
                self.fresh = false;
                return Ok(());
            }
            Some(sent) => {
                let has_sent = self.send_patch(turn, terms, sent, &reading)?;
                self.patch_id = self.patch_id.wrapping_add(has_sent.into());
                has_sent
            }
        };
        if has_sent {
            self.last_sent = Some(Instant::now());
        }
        (self.sent, self.held, self.fresh) = (Some(reading), None, false);
        Ok(())
    }

    fn send_incomplete(&mut self, turn: &Turn<'_>) -> Result<(), Full> {
        turn.record(SystemTime::now(), &|to| {
            let update = self.open_patch(turn, to);
            to.close();
            to.close();
            to.scalar(update.with("incomplete-update"), &Value::Empty);
        })?;
        self.patch_id = self.patch_id.wrapping_add(1);
        Ok(())
    }

    fn open_patch(&self, turn: &Turn<'_>, to: &mut dyn Encoder) -> Name {
        let update = turn.open(name::<Yp>("push-change-update"), to);
        to.open(update.with("datastore-changes"), Metadata::default());
        to.open(update.with("yang-patch"), Metadata::default());
        to.text(update.with("patch-id"), &self.patch_id.to_string());
        update
    }

    /// False if there was nothing to tell.
    fn send_patch(
        &self,
        turn: &Turn<'_>,
        terms: &OnChange,
        old: &Reading,
        new: &Reading,
    ) -> Result<bool, Full> {
        let attributes = turn.attributes();
        let root = new.position(attributes);
        let mut edits = patch::edits(&old.position(attributes), &root);
        let mut txid = new.config.txid();
        if let Some(held) = &self.held {
            if patch::edits(&held.reading.position(attributes), &root).is_empty() {
                txid = held.txid;
            }
            held.add_churn(&root, &mut edits);
        }
        edits.retain(|edit| !terms.excluded.contains(&edit.operation));
        if edits.is_empty() {
            return Ok(false);
        }
        turn.record(SystemTime::now(), &|to| {
            let update = self.open_patch(turn, to);
            for (place, edit) in edits.iter().enumerate() {
                // A move changes the parent and not the entry.
                let changed = match edit.operation {
                    ChangeType::Move => edit.parent().clone(),
                    _ => edit.target(),
                };
                let txid = new.view().closest_txid(&changed.0).0;
                let marks = Metadata::marked(attributes, Mark::Txid(txid));
                to.open(update.with("edit").entry(), marks);
                edit.write(place + 1, update, marks, to);
                to.close();
            }
            patch::write_txid(name::<TxidYp>(""), turn.terms.txids, txid, to);
        })?;
        Ok(true)
    }
}

impl Held {
    fn after(before: Option<Self>, sent: &Reading, reading: Reading) -> Self {
        let (previous, mut churn, mut txid) = match before {
            Some(held) => (Some(held.reading), held.churn, held.txid),
            None => (None, BTreeMap::new(), sent.config.txid()),
        };
        let [old, new] = [previous.as_ref().unwrap_or(sent), &reading]
            .map(|side| side.position(ClientTxid::default()));
        for edit in patch::edits(&old, &new) {
            txid = reading.config.txid();
            let target = edit.target();
            if churn.len() < CHURN || churn.contains_key(&target) {
                churn.insert(target, edit.operation);
            }
        }
        Self {
            reading,
            churn,
            txid,
        }
    }

    /// Adds the nodes that have changed, though not on balance, unless an edit already has them.
    fn add_churn<'a>(&self, root: &Position<'a>, edits: &mut Vec<Edit<'a>>) {
        let mut told: BTreeSet<_> = edits.iter().map(Edit::target).collect();
        let moves = edits.iter().filter(|e| e.operation == ChangeType::Move);
        let mut moved: BTreeSet<_> = moves.map(Edit::target).collect();
        for (path, &last) in &self.churn {
            let mut above = (1..path.0.len()).map(|depth| Path(path.0[..depth].to_vec()));
            if told.contains(path) || above.any(|p| told.contains(&p) && !moved.contains(&p)) {
                continue;
            }
            if let Some(edit) = Edit::churn(root, path, last) {
                told.insert(path.clone());
                moved.extend((edit.operation == ChangeType::Move).then(|| path.clone()));
                edits.push(edit);
            }
        }
    }
}
