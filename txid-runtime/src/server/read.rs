//! A read of any datastore, as every protocol asks for it.

mod reach;

use std::sync::Arc;

use super::{Core, StateRequest};
use crate::Error;
use crate::codec::{Encoder, Metadata};
use crate::datastore::{Actor, State, Store};
use crate::filter::{Content, Defaults, OriginFilter, Origins, Read, Selection};
use crate::schema::{Kind, Node, Path};
use crate::tree::{Branch, ClientTxid, Data, History, Txid, View};
use crate::xpath::XPathFilter;

/// The datastores of RFC 8342.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DatastoreName {
    Store(Store),
    /// Always the same as running.
    Intended,
    Operational,
    /// Running with the state data, as `<get>` and RESTCONF's unified datastore have it.
    Unified,
}

impl DatastoreName {
    pub(crate) fn has_state(self) -> bool {
        matches!(self, Self::Operational | Self::Unified)
    }

    /// The datastore that an identity of ietf-datastores stands for.
    pub(crate) fn from_identity(name: &str) -> Option<Self> {
        match name {
            "intended" => Some(Self::Intended),
            "operational" => Some(Self::Operational),
            _ => Store::ALL
                .into_iter()
                .find(|store| store.name() == name)
                .map(Self::Store),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Filter {
    Selection(Arc<Selection>),
    /// With the c-txid of the root.
    XPath(Arc<XPathFilter>, ClientTxid),
}

impl From<Selection> for Filter {
    fn from(selection: Selection) -> Self {
        Self::Selection(Arc::new(selection))
    }
}

#[derive(Clone)]
pub(crate) struct Query {
    pub datastore: DatastoreName,
    pub filter: Filter,
    pub defaults: Defaults,
    pub content: Content,
    pub depth: Option<u32>,
    /// C-txids are honoured. By default they are not in a read that has state data.
    pub txids: bool,
    pub with_origin: bool,
    pub origin_filter: Option<OriginFilter>,
}

impl Query {
    pub(crate) fn new(datastore: DatastoreName, filter: Filter) -> Self {
        Self {
            datastore,
            filter,
            // Operational has the values in use (RFC 8342 section 5.3).
            defaults: match datastore {
                DatastoreName::Operational => Defaults::ReportAll,
                _ => Defaults::Explicit,
            },
            content: Content::All,
            depth: None,
            txids: !datastore.has_state(),
            with_origin: false,
            origin_filter: None,
        }
    }
}

/// The answer to a query, which cannot fail any more and can be written in any encoding.
pub(crate) struct Reading {
    pub query: Query,
    pub selection: Arc<Selection>,
    /// The configuration, with its txids.
    pub config: Branch,
    /// The configuration with any state data.
    pub root: Branch,
    /// Without it, there are no txids in the reply.
    pub history: Option<History>,
    node: Node,
    actor: Actor,
}

impl Core {
    pub(crate) fn read(&self, actor: &Actor, query: Query) -> Result<Reading, Error> {
        self.read_from(&self.stores.state(), actor, query)
    }

    pub(crate) fn read_from(
        &self,
        state: &State,
        actor: &Actor,
        mut query: Query,
    ) -> Result<Reading, Error> {
        let node = self.stores.root();
        let store = match query.datastore {
            DatastoreName::Store(store) => store,
            _ => Store::Running,
        };
        let version = state.version(node, store)?;
        let mut root = version.root.clone();
        let has_state = query.datastore.has_state();
        if !has_state && query.content == Content::All {
            query.content = Content::Config;
        }
        // Operational can hold configuration that the system added, so it always needs providers.
        if has_state
            && (query.content != Content::Config || query.datastore == DatastoreName::Operational)
        {
            let selection = match &query.filter {
                Filter::Selection(selection) => selection.clone(),
                Filter::XPath(filter, _) => Arc::new(reach::of(filter)),
            };
            let request = StateRequest {
                actor,
                selection: &selection,
                query: &query,
            };
            for provider in &self.providers {
                provider(self, &request, &mut root)?;
            }
            if query.txids {
                let config = View::new(node, &version.root);
                keep_txids(config, version.root.txid(), &mut root);
            }
        }
        let selection = match &query.filter {
            Filter::Selection(selection) => selection.clone(),
            Filter::XPath(filter, txid) => {
                let can_read = |path: &Path| actor.can_read(path);
                let visible = actor.access.is_some().then_some(&can_read as _);
                let paths =
                    filter.select(View::new(node, &root), visible, self.limits.xpath_work)?;
                let txid = *txid;
                Arc::new(Selection {
                    txid,
                    ..Selection::of_paths(&paths)
                })
            }
        };
        let history = query.txids.then(|| version.history.clone());
        Ok(Reading {
            query,
            selection,
            config: version.root.clone(),
            root,
            history,
            node,
            actor: actor.clone(),
        })
    }
}

/// Gives back the txids that nodes lost by having state data added below them. A container that
/// has nothing else gets `inherited`, the txid of the closest versioned node with configuration.
fn keep_txids(config: View<'_>, inherited: Txid, root: &mut Branch) {
    if config.branch.is_some_and(|config| config.is_same(root)) {
        return;
    }
    let node = config.node;
    let own = config
        .branch
        .filter(|_| node.kind != Kind::Container || !config.is_empty());
    let txid = own.map_or(inherited, Branch::txid);
    let inherited = match node.versioned || node.kind == Kind::Root {
        true => txid,
        false => inherited,
    };
    for child in node
        .children()
        .filter(|child| child.config && child.has_state)
    {
        if let Some(old) = config.entries(child) {
            root.with_entries(child, |entries| {
                for key in old.differences(entries) {
                    if let (Some(Data::Branch(old)), Some(Data::Branch(new))) =
                        (old.get(&key), entries.get_mut(&key))
                    {
                        keep_txids(View::new(child, old), inherited, new);
                    }
                }
            });
        } else if let Some(old) = config.child(&child.into())
            && root.get(child).is_some()
        {
            root.update(&[child.into()], |new| keep_txids(old, inherited, new));
        }
    }
    root.stamp(txid, own.map_or(&[][..], Branch::leaf_txids).to_vec());
}

impl Reading {
    pub(crate) fn view(&self) -> View<'_> {
        View::new(self.node, &self.root)
    }

    pub(crate) fn options(&self) -> Read<'_> {
        let query = &self.query;
        Read {
            history: self.history.as_ref(),
            defaults: query.defaults,
            operational: query.datastore == DatastoreName::Operational,
            content: query.content,
            depth: query.depth,
            visibility: self.actor.visibility(),
            origins: (query.with_origin || query.origin_filter.is_some()).then(|| Origins {
                intended: View::new(self.node, &self.config),
                annotate: query.with_origin,
                filter: query.origin_filter.as_ref(),
            }),
        }
    }

    /// The top of the data, for a walk that gives txids in the mechanisms of `txids`.
    #[cfg(feature = "push")]
    pub(crate) fn position(&self, txids: ClientTxid) -> crate::filter::Position<'_> {
        crate::filter::Position::new(self.options(), self.view(), &self.selection, txids)
    }

    /// The attributes of the element that holds the data.
    pub(crate) fn metadata(&self) -> Metadata {
        self.options().root_metadata(self.view(), &self.selection)
    }

    pub(crate) fn write(&self, encoder: &mut dyn Encoder) {
        self.options().write(self.view(), &self.selection, encoder);
    }
}
