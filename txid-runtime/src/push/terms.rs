//! What a subscription asks for, checked and compiled.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use txid_syntax::xpath::{self, Type};

use super::STREAM;
use super::model::{
    ChangeType, Encoding, Filters, Flag, Policy, SelectionFilter, SelectionSpec, StreamFilter,
    StreamSpec, Target, Trigger, TxidFlags,
};
use super::refusal::{self, Refusal};
use crate::datastore::State;
use crate::filter::Selection;
use crate::schema::{ModuleNames, Node};
use crate::server::{DatastoreName, Filter};
use crate::tree::ClientTxid;
use crate::value::{DateAndTime, excerpt, rename_prefixes};
use crate::xpath::XPathFilter;
use crate::{Anydata, Error, ErrorTag, XPath};

/// A filter as it was given.
#[derive(Clone, PartialEq)]
pub(super) enum Spec {
    Subtree(Anydata),
    XPath(XPath),
}

pub(super) struct Terms {
    pub policy: Policy,
    pub txids: ClientTxid,
    /// The policy's own filter, or the one that it names.
    spec: Option<Spec>,
    pub filter: Filter,
    pub source: Source,
    pub stop: Option<SystemTime>,
}

pub(super) enum Source {
    Stream,
    Periodic {
        datastore: DatastoreName,
        period: Duration,
        anchor: Option<SystemTime>,
    },
    OnChange(OnChange),
}

pub(super) struct OnChange {
    pub datastore: DatastoreName,
    pub dampening: Duration,
    pub sync_on_start: bool,
    pub excluded: Vec<ChangeType>,
}

/// What terms are compiled against.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub root: Node,
    pub state: &'a State,
    pub filters: &'a Filters,
}

impl Terms {
    pub(super) fn new(
        context: Context<'_>,
        policy: Policy,
        txids: ClientTxid,
    ) -> Result<Self, Refusal> {
        if policy.encoding == Some(Encoding::Json) && !cfg!(feature = "json") {
            return Err(refusal::ENCODING_UNSUPPORTED.because("this device has no JSON"));
        }
        let source = source(&policy, context.state)?;
        let spec = spec(&policy, context.filters)?;
        let filter = match &spec {
            None => Ok(Selection::everything().into()),
            Some(spec) => spec.compile(context.root, &source),
        };
        Ok(Self {
            filter: filter.map_err(unsupported)?,
            stop: time("stop-time", policy.stop_time.as_deref())?,
            policy,
            txids,
            spec,
            source,
        })
    }

    /// For RFC 5277 and RFC 8040 section 6, which have a filter and nothing else.
    pub(super) fn of_stream(
        context: Context<'_>,
        stream: &str,
        spec: Option<Spec>,
        encoding: Encoding,
    ) -> Result<Self, Refusal> {
        let policy = Policy {
            target: Some(Target::Stream {
                stream_filter: spec.map(Into::into),
                stream: Some(stream.to_owned()),
            }),
            encoding: Some(encoding),
            ..Policy::default()
        };
        Self::new(context, policy, ClientTxid::default())
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        (&self.policy, self.txids, &self.spec) == (&other.policy, other.txids, &other.spec)
    }

    pub(super) fn encoding(&self) -> Encoding {
        self.policy.encoding.unwrap_or(Encoding::Xml)
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.stop.is_some_and(|stop| stop <= SystemTime::now())
    }
}

fn source(policy: &Policy, state: &State) -> Result<Source, Refusal> {
    let datastore = match &policy.target {
        Some(Target::Datastore {
            datastore: Some(datastore),
            ..
        }) => DatastoreName::from(*datastore),
        Some(Target::Stream {
            stream: Some(stream),
            ..
        }) => {
            if stream != STREAM {
                let message = format!("there is no stream {}, only {STREAM}", excerpt(stream));
                return Err(refusal::STREAM_UNAVAILABLE.because(message));
            }
            if policy.update_trigger.is_some() {
                let message = "only a subscription to a datastore is periodic or on-change";
                return Err(Error::new(ErrorTag::InvalidValue, message).into());
            }
            return Ok(Source::Stream);
        }
        _ => return Err(missing("stream", "a stream or a datastore")),
    };
    if let DatastoreName::Store(store) = datastore
        && let Err(error) = state.root(store)
    {
        return Err(refusal::DATASTORE_NOT_SUBSCRIBABLE.because(error.message()));
    }
    let centiseconds = |count: u32| Duration::from_millis(u64::from(count) * 10);
    match &policy.update_trigger {
        None => Err(missing("periodic", "`periodic` or `on-change`")),
        Some(Trigger::Periodic(periodic)) => match periodic.period {
            None | Some(0) => Err(refusal::PERIOD_UNSUPPORTED.because("a period cannot be 0")),
            Some(period) => Ok(Source::Periodic {
                datastore,
                period: centiseconds(period),
                anchor: time("anchor-time", periodic.anchor_time.as_deref())?,
            }),
        },
        Some(Trigger::OnChange(_)) if datastore.has_state() => Err(refusal::ON_CHANGE_UNSUPPORTED
            .because("state data is read on demand, so a subscription to it has to be periodic")),
        Some(Trigger::OnChange(on_change)) => Ok(Source::OnChange(OnChange {
            datastore,
            dampening: centiseconds(on_change.dampening_period_or_default()),
            sync_on_start: on_change.sync_on_start_or_default(),
            excluded: on_change
                .excluded_change
                .iter()
                .map(|change| change.to_owned())
                .collect(),
        })),
    }
}

fn missing(element: &str, what: &str) -> Refusal {
    let error = Error::new(
        ErrorTag::MissingElement,
        format!("the subscription needs {what}"),
    );
    error.with_bad_element(element).into()
}

fn spec(policy: &Policy, filters: &Filters) -> Result<Option<Spec>, Refusal> {
    let unknown = |name: &str| {
        refusal::FILTER_UNAVAILABLE.because(format!("there is no filter {}", excerpt(name)))
    };
    Ok(match &policy.target {
        Some(Target::Stream {
            stream_filter: Some(filter),
            ..
        }) => match filter {
            StreamFilter::WithinSubscription { filter_spec } => filter_spec,
            StreamFilter::StreamFilterName(name) => {
                let named = filters.stream_filter.get(name);
                &named.ok_or_else(|| unknown(name))?.filter_spec
            }
        }
        .clone()
        .map(|spec| match spec {
            StreamSpec::StreamSubtreeFilter(subtree) => Spec::Subtree(subtree),
            StreamSpec::StreamXpathFilter(xpath) => Spec::XPath(xpath),
        }),
        Some(Target::Datastore {
            selection_filter: Some(filter),
            ..
        }) => match filter {
            SelectionFilter::WithinSubscription { filter_spec } => filter_spec,
            SelectionFilter::SelectionFilterRef(name) => {
                let named = filters.selection_filter.get(name);
                &named.ok_or_else(|| unknown(name))?.filter_spec
            }
        }
        .clone()
        .map(|spec| match spec {
            SelectionSpec::DatastoreSubtreeFilter(subtree) => Spec::Subtree(subtree),
            SelectionSpec::DatastoreXpathFilter(xpath) => Spec::XPath(xpath),
        }),
        _ => None,
    })
}

pub(super) fn unsupported(error: Error) -> Refusal {
    refusal::FILTER_UNSUPPORTED.because(error.message())
}

fn time(leaf: &str, text: Option<&str>) -> Result<Option<SystemTime>, Error> {
    let invalid = |text: &str| {
        let message = format!("the {leaf} {} is no date and time", excerpt(text));
        Error::new(ErrorTag::InvalidValue, message).with_bad_element(leaf)
    };
    let parse = |text: &str| {
        let time = DateAndTime::parse(text.trim()).and_then(|DateAndTime { micros, .. }| {
            let distance = Duration::from_micros(micros.unsigned_abs());
            match micros < 0 {
                true => SystemTime::UNIX_EPOCH.checked_sub(distance),
                false => SystemTime::UNIX_EPOCH.checked_add(distance),
            }
        });
        time.ok_or_else(|| invalid(text))
    };
    text.map(parse).transpose()
}

impl Spec {
    /// An expression whose prefixes are those declared at `scope`, or else the names of modules.
    pub(super) fn xpath(root: Node, text: &str, scope: &Anydata) -> Result<Self, Error> {
        let schema = root.schema();
        let module = |prefix: &str| match scope.0.namespace_of(prefix) {
            Some(namespace) => schema.module_at(namespace),
            None => schema.module(prefix),
        };
        rename_prefixes(schema, text.trim(), &module, &mut |module| module.name)
            .and_then(|text| text.parse::<XPath>().map_err(|error| error.to_string()))
            .map(Self::XPath)
            .map_err(|why| Error::new(ErrorTag::InvalidValue, why))
    }

    fn compile(&self, root: Node, source: &Source) -> Result<Filter, Error> {
        let filter = self.to_filter(root)?;
        let (Self::XPath(text), Filter::XPath(compiled, _)) = (self, &filter) else {
            return Ok(filter);
        };
        let selects_nodes = xpath::parse(text.as_str()).is_ok_and(|e| e.result() == Type::NodeSet);
        Ok(match source {
            Source::Stream => filter,
            _ if !selects_nodes => Selection::default().into(),
            Source::Periodic { .. } => filter,
            Source::OnChange(_) => local_selection(compiled).map_or(filter, Into::into),
        })
    }

    pub(super) fn to_filter(&self, root: Node) -> Result<Filter, Error> {
        Ok(match self {
            Self::Subtree(subtree) => {
                let mut selection = Selection::of_subtree(root, &subtree.0);
                forget_txids(&mut selection);
                selection.into()
            }
            Self::XPath(text) => {
                let filter =
                    XPathFilter::compile(root.schema(), text.as_str(), &ModuleNames(root))?;
                Filter::XPath(Arc::new(filter), ClientTxid::default())
            }
        })
    }
}

/// An update is never pruned, whatever attributes its filter has.
fn forget_txids(selection: &mut Selection) {
    selection.txid = ClientTxid::default();
    for instances in selection.children.values_mut() {
        let by_key = instances.by_key.values_mut().flatten();
        instances
            .any
            .iter_mut()
            .chain(by_key)
            .for_each(forget_txids);
    }
}

/// The selection that is the same as the filter on every tree, if there is one.
fn local_selection(filter: &Arc<XPathFilter>) -> Option<Selection> {
    let mut root = Selection::default();
    for route in filter.local_routes()? {
        let last = route.into_iter().fold(&mut root, |parent, (step, test)| {
            let siblings = parent.siblings(&step);
            let place = siblings.len();
            siblings.push(Selection {
                test,
                ..Selection::default()
            });
            &mut siblings[place]
        });
        last.whole = true;
    }
    Some(root)
}

impl From<Spec> for StreamFilter {
    fn from(spec: Spec) -> Self {
        let filter_spec = Some(match spec {
            Spec::Subtree(subtree) => StreamSpec::StreamSubtreeFilter(subtree),
            Spec::XPath(xpath) => StreamSpec::StreamXpathFilter(xpath),
        });
        Self::WithinSubscription { filter_spec }
    }
}

impl From<Spec> for SelectionFilter {
    fn from(spec: Spec) -> Self {
        let filter_spec = Some(match spec {
            Spec::Subtree(subtree) => SelectionSpec::DatastoreSubtreeFilter(subtree),
            Spec::XPath(xpath) => SelectionSpec::DatastoreXpathFilter(xpath),
        });
        Self::WithinSubscription { filter_spec }
    }
}

impl TxidFlags {
    /// The mechanisms that are asked for. Of one that is not mentioned, `before` decides.
    pub(super) fn over(&self, before: ClientTxid) -> ClientTxid {
        let on = |flag: &Option<Flag>, before| match flag {
            Some(flag) => *flag != Flag::Given(false),
            None => before,
        };
        ClientTxid::request(
            on(&self.with_etag, before.etag.is_some()),
            on(&self.with_last_modified, before.last_modified.is_some()),
        )
    }
}
