//! The c-txid of a node that a filter mentions more than once.

use crate::filter::Selection;
use crate::tree::ClientTxid;

/// What some mentions of a node agree on.
#[derive(Clone, Copy, Default)]
struct Agreed {
    node: Option<ClientTxid>,
    /// Among those that select all that is below it.
    covering: Option<ClientTxid>,
}

impl Agreed {
    fn add(&mut self, txid: ClientTxid, is_whole: bool) {
        let with = |known: Option<ClientTxid>| Some(known.map_or(txid, |k| k.alongside(txid)));
        self.node = with(self.node);
        if is_whole {
            self.covering = with(self.covering);
        }
    }
}

pub(super) struct Claims {
    inherited: ClientTxid,
    outer_covering: Option<ClientTxid>,
    mentions: usize,
    all: Agreed,
    by_key: Agreed,
    /// What is said of the whole of one entry outranks what is said of all.
    outranks: bool,
}

impl Claims {
    /// A mention that covers the parent is one of this node too.
    pub(super) fn new(inherited: ClientTxid, covering: Option<ClientTxid>) -> Self {
        Self {
            inherited,
            outer_covering: covering,
            mentions: 0,
            all: Agreed {
                node: covering,
                covering,
            },
            by_key: Agreed::default(),
            outranks: false,
        }
    }

    pub(super) fn add(&mut self, mention: &Selection, by_key: bool) {
        let txid = mention.txid.or(self.inherited);
        self.mentions += 1;
        self.all.add(txid, mention.whole);
        if by_key {
            self.by_key.add(txid, mention.whole);
            self.outranks |= mention.txid.is_given() && mention.whole;
        }
    }

    pub(super) fn client(&self) -> ClientTxid {
        let all = self.all.node.unwrap_or(self.inherited);
        let by_key = self.by_key.node.filter(|_| self.outranks);
        by_key.map_or(all, |by_key| by_key.or(all))
    }

    /// What covers the children. A lone mention does not stand against its own deeper txids.
    pub(super) fn covering(&self) -> Option<ClientTxid> {
        match (self.outranks, self.mentions > 1) {
            (true, true) => self.by_key.covering,
            (true, false) => None,
            (false, true) => self.all.covering,
            (false, false) => self.outer_covering,
        }
    }
}
