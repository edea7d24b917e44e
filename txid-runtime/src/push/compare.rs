//! The `compare` rpc (RFC 9144), with the txids of ietf-netconf-txid-nmda-compare.

use std::sync::Arc;

use super::model::{ChangeType, Cmp, CompareFilter, CompareInput, TxidCmp, name};
use super::patch::{self, Edit};
use super::terms::Spec;
use crate::Error;
use crate::codec::{Encoder, Metadata};
use crate::filter::{Content, Defaults, Selection};
use crate::server::datastores::DatastoreRef;
use crate::server::{Call, Core, DatastoreName, Output, Query, Reading};
use crate::tree::{ClientTxid, Txid};
use crate::value::Value;

pub(super) fn compare(core: &Arc<Core>, call: Call<'_>) -> Result<Output, Error> {
    let (input, root): (&CompareInput, _) = (call.input.typed(), core.stores.root());
    let filter = match &input.filter_spec {
        None => Selection::everything().into(),
        Some(CompareFilter::SubtreeFilter(subtree)) => {
            Spec::Subtree(subtree.clone()).to_filter(root)?
        }
        Some(CompareFilter::XpathFilter(xpath)) => {
            Spec::xpath(root, xpath.0.text(), xpath)?.to_filter(root)?
        }
    };
    let names = [input.source, input.target]
        .map(|name| DatastoreName::from(name.unwrap_or(DatastoreRef::Running)));
    let with_state = names.iter().filter(|name| name.has_state()).count();
    let state = core.stores.state();
    let read = |name: DatastoreName| {
        let mut query = Query::new(name, filter.clone());
        // Operational has the defaults in use, and one that is in use on both sides is no difference.
        if with_state > 0 {
            query.defaults = Defaults::ReportAll;
        }
        if with_state == 1 && input.all.is_none() {
            query.content = Content::Config;
        }
        query.with_origin = name.has_state() && input.report_origin.is_some();
        core.read_from(&state, call.actor, query)
    };
    let comparison = Comparison {
        source: read(names[0])?,
        // Two readings of state data would differ by the time between them.
        target: (names[0] != names[1]).then(|| read(names[1])).transpose()?,
        filtered: input.filter_spec.is_some(),
        txids: input.txids.over(ClientTxid::default()),
    };
    Ok(Output::written(move |to| comparison.write(to)))
}

struct Comparison {
    source: Reading,
    /// `None` if it is the source.
    target: Option<Reading>,
    filtered: bool,
    txids: ClientTxid,
}

impl Comparison {
    fn sides(&self) -> [&Reading; 2] {
        [&self.source, self.target.as_ref().unwrap_or(&self.source)]
    }

    fn write(&self, to: &mut dyn Encoder) {
        let (differences, plain) = (name::<Cmp>("differences"), Metadata::default());
        let [source, target] = self
            .sides()
            .map(|side| side.position(ClientTxid::default()));
        if self.filtered && !source.shows_any() && !target.shows_any() {
            return to.scalar(differences.with("no-matches"), &Value::Empty);
        }
        to.open(differences, plain);
        to.open(differences.with("yang-patch"), plain);
        to.text(differences.with("patch-id"), "0");
        for (place, edit) in patch::edits(&source, &target).iter().enumerate() {
            to.open(differences.with("edit").entry(), plain);
            edit.write(place + 1, differences, plain, to);
            edit.write_source(differences, to);
            if let Some(txid) = self.most_recent(edit).filter(|_| self.txids.is_given()) {
                let most_recent = name::<TxidCmp>("most-recent");
                to.open(most_recent, plain);
                patch::write_txid(most_recent, self.txids, txid, to);
                to.close();
            }
            to.close();
        }
        to.close();
        to.close();
    }

    /// Of the sides that are configuration datastores. What the candidate has changed has no txid
    /// yet, which makes it the most recent.
    fn most_recent(&self, edit: &Edit<'_>) -> Option<Txid> {
        let path = match edit.operation {
            ChangeType::Delete => edit.parent().clone(),
            _ => edit.target(),
        };
        let sides = self.sides().into_iter();
        sides
            .filter(|side| !side.query.datastore.has_state())
            .map(|side| side.view().closest_txid(&path.0).0)
            .max_by_key(|&txid| (txid == Txid::PENDING, txid))
    }
}
