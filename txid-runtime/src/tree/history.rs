//! The Txid History, and whether a client's txid is up to date.

use std::sync::Arc;

use imbl::OrdMap;

use super::Txid;

/// How many stamps `last-modified` can be matched against, unless a depth is set.
const DEFAULT_RECENT: usize = 10_000;

/// What a client says it knows of a node, in each mechanism that it uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ClientTxid {
    /// [`Txid::PENDING`] for `?`, and for anything else that is not one of our etags.
    pub etag: Option<Txid>,
    /// 0 for `?`, and for anything else that is not one of our times.
    pub last_modified: Option<u64>,
}

impl ClientTxid {
    /// A node can have the attribute in both namespaces. If they disagree, nothing matches.
    pub(crate) fn set_etag(&mut self, text: &str) {
        let etag = Some(Txid::from_etag(text.trim()).unwrap_or(Txid::PENDING));
        *self = self.and(Self { etag, ..*self });
    }

    pub(crate) fn set_last_modified(&mut self, text: &str) {
        let last_modified = Some(Txid::stamp_at(text.trim()).unwrap_or(0));
        *self = self.and(Self {
            last_modified,
            ..*self
        });
    }

    /// Asks for txids in the chosen mechanisms, and matches nothing.
    pub(crate) fn request(etag: bool, last_modified: bool) -> Self {
        Self {
            etag: etag.then_some(Txid::PENDING),
            last_modified: last_modified.then_some(0),
        }
    }

    pub(crate) fn is_given(self) -> bool {
        self != Self::default()
    }

    /// Takes from `ancestor` each mechanism that is not given here.
    pub(crate) fn or(self, ancestor: Self) -> Self {
        Self {
            etag: self.etag.or(ancestor.etag),
            last_modified: self.last_modified.or(ancestor.last_modified),
        }
    }

    /// Two parts of a filter that select one node. Where only one has a txid, the other asks for
    /// data that the client may not have.
    pub(crate) fn alongside(self, other: Self) -> Self {
        let both = self.or(other);
        let unknown = Self::request(both.etag.is_some(), both.last_modified.is_some());
        self.or(unknown).and(other.or(unknown))
    }

    /// Two claims about one node. Where they disagree, neither is believed.
    pub(crate) fn and(self, other: Self) -> Self {
        fn both<T: Copy + PartialEq>(a: Option<T>, b: Option<T>, unknown: T) -> Option<T> {
            match (a, b) {
                (Some(a), Some(b)) if a != b => Some(unknown),
                _ => a.or(b),
            }
        }
        Self {
            etag: both(self.etag, other.etag, Txid::PENDING),
            last_modified: both(self.last_modified, other.last_modified, 0),
        }
    }
}

/// The stamps that one run of the device issued for a datastore.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub nonce: u64,
    pub first: u64,
    pub last: u64,
}

/// The txids that a datastore has had. It holds nothing per client, and a clone is cheap.
#[derive(Clone, Default)]
pub(crate) struct History {
    earlier: Arc<[Run]>,
    latest: Option<Run>,
    /// The last stamps really issued. A time has no nonce to tell it from another run's.
    recent: OrdMap<u64, ()>,
    /// How many transactions back a client's txid is known; without it, etags always are.
    depth: Option<usize>,
}

impl History {
    /// `runs` is in the order in which they ran.
    pub(crate) fn new(
        runs: &[Run],
        recent: impl IntoIterator<Item = u64>,
        depth: Option<usize>,
    ) -> Self {
        let mut history = Self {
            earlier: runs[..runs.len().saturating_sub(1)].into(),
            latest: runs.last().copied(),
            recent: recent.into_iter().map(|stamp| (stamp, ())).collect(),
            depth,
        };
        history.forget();
        history
    }

    pub(crate) fn runs(&self) -> impl DoubleEndedIterator<Item = Run> {
        self.earlier.iter().copied().chain(self.latest)
    }

    /// The stamps that `last-modified` can be matched against, oldest first.
    pub(crate) fn recent(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.recent.keys().copied()
    }

    pub(crate) fn record(&mut self, Txid { stamp, nonce }: Txid) {
        match &mut self.latest {
            Some(run) if run.nonce == nonce => run.last = stamp,
            _ => {
                self.earlier = self.runs().collect();
                let (first, last) = (stamp, stamp);
                self.latest = Some(Run { nonce, first, last });
            }
        }
        self.recent.insert(stamp, ());
        self.forget();
    }

    fn forget(&mut self) {
        while self.recent.len() > self.depth.unwrap_or(DEFAULT_RECENT)
            && let Some(&(oldest, ())) = self.recent.get_min()
        {
            self.recent.remove(&oldest);
        }
    }

    fn knows(&self, txid: Txid) -> bool {
        let issued =
            |run: Run| run.nonce == txid.nonce && (run.first..=run.last).contains(&txid.stamp);
        self.runs().rev().any(issued)
            && (self.depth.is_none() || self.recent.contains_key(&txid.stamp))
    }

    /// Whether, in every mechanism it uses, the client has the node's txid or a later one.
    pub(crate) fn matches(&self, client: ClientTxid, node: Txid) -> bool {
        let by_etag = |txid: Txid| txid == node || txid.stamp > node.stamp && self.knows(txid);
        let by_time =
            |stamp| stamp == node.stamp || stamp > node.stamp && self.recent.contains_key(&stamp);
        node != Txid::PENDING
            && client.is_given()
            && client.etag.is_none_or(by_etag)
            && client.last_modified.is_none_or(by_time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn txid(stamp: u64, nonce: u64) -> Txid {
        Txid { stamp, nonce }
    }

    fn history(depth: Option<usize>) -> History {
        let mut history = History::new(&[], [], depth);
        for (stamp, nonce) in [(10, 1), (20, 1), (30, 2), (40, 2)] {
            history.record(txid(stamp, nonce));
        }
        history
    }

    fn etag(stamp: u64, nonce: u64) -> ClientTxid {
        let mut client = ClientTxid::default();
        client.set_etag(&txid(stamp, nonce).etag());
        client
    }

    fn time(stamp: u64) -> ClientTxid {
        let mut client = ClientTxid::default();
        client.set_last_modified(&txid(stamp, 0).last_modified());
        client
    }

    #[test]
    fn an_etag_outside_every_run_is_unknown() {
        let (history, node) = (history(None), txid(10, 1));
        assert!(history.matches(etag(20, 1), node) && history.matches(etag(40, 2), node));
        for unknown in [
            etag(21, 1),
            etag(30, 1),
            etag(41, 2),
            etag(20, 3),
            etag(10, 2),
        ] {
            assert!(!history.matches(unknown, node), "{unknown:?}");
        }
        assert!(!history.matches(etag(10, 1), txid(20, 1)));
    }

    #[test]
    fn a_time_has_to_be_one_that_was_issued() {
        let (history, node) = (history(None), txid(10, 1));
        assert!(history.matches(time(30), node));
        assert!(!history.matches(time(31), node));
        assert!(!history.matches(time(30).or(etag(5, 1)), node));
    }

    #[test]
    fn the_depth_limits_matching_but_not_equality() {
        let node = txid(10, 1);
        assert!(history(Some(2)).matches(etag(30, 2), node));
        assert!(!history(Some(2)).matches(etag(20, 1), node));
        assert!(!history(Some(0)).matches(etag(40, 2), node));
        assert!(history(Some(0)).matches(etag(10, 1).or(time(10)), node));
    }

    #[test]
    fn nothing_matches_a_pending_node() {
        for client in [ClientTxid::request(true, true), etag(40, 2), time(40)] {
            assert!(!history(None).matches(client, Txid::PENDING));
        }
    }
}
