//! The conditions that a client's txids put on an edit.

use std::collections::BTreeMap;

use super::Edit;
use crate::codec::{Body, Payload};
use crate::error::Info;
use crate::schema::{Node, Path, Step};
use crate::tree::{ClientTxid, DataRef, History, Txid, View};
use crate::{Error, ErrorTag};

/// The nodes of an edit that have a c-txid, their own or an ancestor's.
#[derive(Clone, Default)]
pub(crate) struct Guard {
    own: ClientTxid,
    /// Further c-txids that the same edit gave for this node. All have to match.
    also: Vec<ClientTxid>,
    /// With no c-txid, it must not have changed in running since the candidate left it.
    watched: bool,
    children: BTreeMap<Step, Guard>,
}

/// A c-txid that does not match.
struct Mismatch {
    explicit: bool,
    /// The versioned node that it was compared with.
    path: Path,
    client: ClientTxid,
}

impl Guard {
    pub(crate) fn of(edit: &Edit, root: Node) -> Self {
        let mut guard = Self::default();
        guard.require(edit.txid);
        guard.add(root, &edit.payload, edit.txid.is_given());
        guard
    }

    /// The condition that one c-txid, if it is given, puts on the node at `path`.
    pub(crate) fn on(path: &Path, txid: ClientTxid) -> Self {
        let mut guard = Self::default();
        if txid.is_given() {
            guard.at(path).require(txid);
        }
        guard
    }

    /// The guard of a descendant, to add conditions to.
    pub(crate) fn at(&mut self, path: &Path) -> &mut Self {
        let steps = path.0.iter().cloned();
        steps.fold(self, |guard, step| guard.children.entry(step).or_default())
    }

    /// Adds a c-txid to this node.
    pub(crate) fn require(&mut self, txid: ClientTxid) {
        if !self.own.is_given() {
            self.own = txid;
        } else if txid.is_given() && txid != self.own {
            self.also.push(txid);
        }
    }

    /// Keeps a condition on the candidate that has no c-txid, and so takes the place of none.
    #[cfg(feature = "restconf")]
    pub(crate) fn watch(&mut self) {
        self.watched = true;
    }

    /// Adds more conditions of the same request.
    pub(crate) fn join(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        self.require(other.own);
        self.also.extend(other.also);
        self.watched |= other.watched;
        for (step, child) in other.children {
            self.children.entry(step).or_default().join(child);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.own.is_given() && !self.watched && self.children.is_empty()
    }

    fn add(&mut self, node: Node, payload: &Payload, inherited: bool) {
        if inherited {
            self.inherit(View::new(node, &payload.data));
        }
        for item in &payload.items {
            let guarded = inherited || item.attributes.txid.is_given();
            let child = self.children.entry(item.step.clone()).or_default();
            child.require(item.attributes.txid);
            if let Body::Children(payload) = &item.body {
                child.add(item.step.node, payload, guarded);
            }
            if !guarded && child.is_empty() {
                self.children.remove(&item.step);
            }
        }
    }

    /// Makes each node below `data` inherit this node's c-txid.
    pub(crate) fn inherit(&mut self, data: View<'_>) {
        for child in data
            .node
            .children()
            .filter(|c| c.versioned || c.table.is_some())
        {
            let mut visit = |step, data: DataRef<'_>| {
                let guard = self.children.entry(step).or_default();
                if let Some(branch) = data.branch() {
                    guard.inherit(View::new(child, branch));
                }
            };
            match data.get(child) {
                Some(DataRef::Entries(entries)) => {
                    for (key, entry) in entries.iter() {
                        visit(Step::entry(child, key.clone()), entry.as_ref());
                    }
                }
                Some(data) => visit(child.into(), data),
                None => {}
            }
        }
    }

    /// Adds the conditions of a later edit of the candidate, whose c-txids win.
    pub(crate) fn update(&mut self, later: Self) {
        if later.own.is_given() {
            (self.own, self.also) = (later.own, later.also);
        }
        self.watched |= later.watched;
        for (step, child) in later.children {
            self.children.entry(step).or_default().update(child);
        }
    }

    /// Checks every c-txid against a tree.
    ///
    /// `since` is running's txid when the candidate left it. A guarded node that has changed after
    /// that fails too, since the commit would undo the change. The error names no node for which
    /// `readable` is false, but its nearest readable ancestor.
    pub(crate) fn check(
        &self,
        root: View<'_>,
        history: &History,
        since: Option<Txid>,
        readable: &dyn Fn(&Path) -> bool,
    ) -> Result<(), Error> {
        let mut check = Check {
            root,
            history,
            since,
            path: Path::default(),
            worst: None,
        };
        check.node(self, ClientTxid::default());
        let Some(Mismatch {
            mut path, client, ..
        }) = check.worst
        else {
            return Ok(());
        };
        let hidden = (1..=path.0.len()).find(|&n| !readable(&Path(path.0[..n].to_vec())));
        path.0.truncate(hidden.map_or(usize::MAX, |n| n - 1));
        let (txid, _) = root.closest_txid(&path.0);
        let message = format!("{path} has changed since the txid that the request gives");
        Err(
            Error::protocol(ErrorTag::OperationFailed, message).with_info(Info::Mismatch {
                path,
                etag: client.etag.map(|_| txid.etag()),
                last_modified: client.last_modified.map(|_| txid.last_modified()),
            }),
        )
    }
}

struct Check<'a> {
    root: View<'a>,
    history: &'a History,
    since: Option<Txid>,
    path: Path,
    worst: Option<Mismatch>,
}

impl Check<'_> {
    fn node(&mut self, guard: &Guard, inherited: ClientTxid) {
        let client = guard.own.or(inherited);
        if client.is_given() || guard.watched {
            let (txid, depth) = self.root.closest_txid(&self.path.0);
            let explicit = guard.own.is_given() || guard.watched;
            let overtaken = self.since.is_some_and(|since| txid.stamp > since.stamp);
            let mut claims = guard.also.iter().copied().chain([client]);
            let failed = match client.is_given() {
                true => claims.find(|&claim| overtaken || !self.history.matches(claim, txid)),
                false => overtaken.then(|| ClientTxid::request(true, false)),
            };
            // The deepest explicit failure is the most useful, or else the first inherited one.
            let is_worse =
                |worst: &Mismatch| explicit && (!worst.explicit || depth > worst.path.0.len());
            if let Some(client) = failed
                && self.worst.as_ref().is_none_or(is_worse)
            {
                let path = Path(self.path.0[..depth].to_vec());
                self.worst = Some(Mismatch {
                    explicit,
                    path,
                    client,
                });
            }
        }
        for (step, child) in &guard.children {
            self.path.0.push(step.clone());
            self.node(child, client);
            self.path.0.pop();
        }
    }
}
