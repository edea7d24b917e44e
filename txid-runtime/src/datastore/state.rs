//! What the datastores hold at one moment.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use crate::edit::Guard;
use crate::schema::Node;
use crate::tree::{Branch, History, Reconcile, Txid};
use crate::validate::Indexes;
use crate::{Error, ErrorTag};

/// A configuration datastore that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Store {
    Running,
    Candidate,
    Startup,
}

impl Store {
    pub(crate) const ALL: [Self; 3] = [Self::Running, Self::Candidate, Self::Startup];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Candidate => "candidate",
            Self::Startup => "startup",
        }
    }
}

/// One configuration with its txids.
#[derive(Clone)]
pub(crate) struct Version {
    pub root: Branch,
    pub history: History,
    pub indexes: Indexes,
}

/// The candidate, once it has been edited. Until then it is running.
#[derive(Clone)]
pub(super) struct Candidate {
    pub root: Branch,
    pub indexes: Indexes,
    /// Running when the candidate left it.
    pub base: Branch,
    /// An edit has changed it since.
    pub modified: bool,
    pub guards: Vec<Guards>,
}

/// The c-txids that one user has sent to the candidate. No other user's can take their place.
#[derive(Clone)]
pub(super) struct Guards {
    /// `None` for all whom access control does not restrict.
    pub user: Option<Arc<str>>,
    /// Oldest first, each with the number of edits that it stands for.
    pub edits: Vec<(u64, Arc<Guard>)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Lock {
    pub session: u32,
    pub since: SystemTime,
}

/// A commit that waits to be confirmed.
#[derive(Clone)]
pub(crate) struct Confirmed {
    /// Running before the first commit of the series.
    pub rollback: Branch,
    pub deadline: Instant,
    /// 0 once the session has ended.
    pub session: u32,
    pub persist: Option<String>,
}

#[derive(Clone)]
pub(crate) struct State {
    pub running: Version,
    /// `None` if the device has no startup datastore.
    pub startup: Option<Version>,
    pub confirmed: Option<Confirmed>,
    pub(super) candidate: Option<Candidate>,
    pub(super) locks: [Option<Lock>; 3],
}

impl State {
    pub(crate) fn lock_on(&self, store: Store) -> Option<Lock> {
        self.locks[store as usize]
    }

    /// A datastore's tree, whose txids mean nothing if it is the candidate.
    pub(crate) fn root(&self, store: Store) -> Result<&Branch, Error> {
        match (store, &self.candidate) {
            (Store::Candidate, Some(candidate)) => Ok(&candidate.root),
            _ => Ok(&self.stamped(store)?.root),
        }
    }

    pub(super) fn indexes(&self, store: Store) -> Result<&Indexes, Error> {
        match (store, &self.candidate) {
            (Store::Candidate, Some(candidate)) => Ok(&candidate.indexes),
            _ => Ok(&self.stamped(store)?.indexes),
        }
    }

    /// A datastore to read. A node of the candidate has running's txid if it has running's data,
    /// and is pending otherwise.
    pub(crate) fn version(&self, root: Node, store: Store) -> Result<Cow<'_, Version>, Error> {
        let (Store::Candidate, Some(candidate)) = (store, &self.candidate) else {
            return self.stamped(store).map(Cow::Borrowed);
        };
        let mut version = Version {
            root: candidate.root.clone(),
            ..self.running.clone()
        };
        let against_running = Reconcile {
            txid: Txid::PENDING,
            check: false,
            settled: true,
        };
        against_running.run(root, Some(&self.running.root), &mut version.root)?;
        Ok(Cow::Owned(version))
    }

    /// The datastore whose txids and history `store` goes by.
    pub(super) fn stamped(&self, store: Store) -> Result<&Version, Error> {
        match store {
            Store::Running | Store::Candidate => Ok(&self.running),
            Store::Startup => self.startup.as_ref().ok_or_else(|| {
                Error::protocol(
                    ErrorTag::InvalidValue,
                    "this device has no startup datastore",
                )
            }),
        }
    }
}
