//! Providers of state data.

mod check;
mod walk;

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use super::{Context, Subject, mark_upward};
use crate::schema::{Kind, Node, Schema, Step};
use crate::server::Builder;
use crate::tree::Branch;
use crate::tree::field::KeyValues;
use crate::{Error, InteriorNode, ListEntry};

/// Takes the entries of a list from its provider.
pub struct Entries<'a, T> {
    selected: Option<&'a [Step]>,
    added: Vec<Branch>,
    entry: PhantomData<fn(T)>,
}

impl<T: InteriorNode> Entries<'_, T> {
    /// Adds an entry. If the list has one with its key already, that one stays.
    pub fn insert(&mut self, entry: T) {
        self.added.push(Branch::new(Box::new(entry)));
    }
}

impl<T: ListEntry> Entries<'_, T> {
    /// The keys of the only entries that the request can select, or `None` if it can select any.
    ///
    /// A provider of a long list can look these up. Giving other entries too does no harm.
    pub fn selected(&self) -> Option<Vec<T::Key>> {
        let key = |step: &Step| T::Key::from_values(step.key_values().map(|key| key.1).collect());
        Some(self.selected?.iter().filter_map(key).collect())
    }
}

impl<T> fmt::Debug for Entries<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entries").finish_non_exhaustive()
    }
}

/// Changes a container or list entry.
type Fill = Box<dyn Fn(&mut Branch, &Context<'_>) -> Result<(), Error> + Send + Sync>;

/// Gives entries, of which only the selected ones are needed.
type Give = Box<dyn Fn(Option<&[Step]>, &Context<'_>) -> Result<Vec<Branch>, Error> + Send + Sync>;

/// All the state providers of a device.
#[derive(Default)]
pub(crate) struct Providers {
    fills: Vec<(Subject, Fill)>,
    gives: Vec<(Subject, Give)>,
}

impl Providers {
    pub(crate) fn add<T: InteriorNode>(
        &mut self,
        provide: impl Fn(&mut T, &Context<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) {
        let fill: Fill = Box::new(move |branch, context| match branch.parts().is_empty() {
            true => provide(branch.typed_mut(), context),
            false => provide(branch.parts_mut()[0].typed_mut(), context),
        });
        self.fills.push((Subject::of::<T>(), fill));
    }

    pub(crate) fn add_entries<T: InteriorNode>(
        &mut self,
        provide: impl Fn(&mut Entries<'_, T>, &Context<'_>) -> Result<(), Error> + Send + Sync + 'static,
    ) {
        let give: Give = Box::new(move |selected, context| {
            let mut entries = Entries {
                selected,
                added: Vec::new(),
                entry: PhantomData,
            };
            provide(&mut entries, context).map(|()| entries.added)
        });
        self.gives.push((Subject::of::<T>(), give));
    }

    pub(crate) fn install(self, builder: &mut Builder) {
        let plan = Arc::new(OnceLock::new());
        let unset = plan.clone();
        builder.planner = Some(Box::new(move |schema| {
            let plan = Plan::new(schema, self)?;
            Ok(unset.get_or_init(|| plan).gives.keys().copied().collect())
        }));
        builder.providers.push(Box::new(move |core, request, root| {
            let Some(plan) = plan.get() else {
                return Ok(());
            };
            walk::run(plan, request, core.stores.root(), root)
                .map_err(|error| request.actor.redact(error))
        }));
    }
}

/// The providers by their nodes.
struct Plan {
    providers: Providers,
    fills: BTreeMap<Node, Vec<usize>>,
    gives: BTreeMap<Node, Vec<usize>>,
    /// By node: at or below it is a provider of state data, or of entries that the system adds.
    has_state: Vec<bool>,
    has_system: Vec<bool>,
}

impl Plan {
    fn new(schema: &'static Schema, providers: Providers) -> Result<Self, Error> {
        let mut has_state = vec![false; schema.nodes().len()];
        let mut has_system = has_state.clone();
        let (mut fills, mut gives) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (place, (subject, _)) in providers.fills.iter().enumerate() {
            let fit = |node: Node| node.has_state;
            for node in subject.nodes(schema, fit, "container or list with state data")? {
                fills.entry(node).or_default().push(place);
                mark_upward(&mut has_state, node);
            }
        }
        for (place, (subject, _)) in providers.gives.iter().enumerate() {
            for node in subject.nodes(schema, |node| node.kind == Kind::List, "list")? {
                gives.entry(node).or_default().push(place);
                match node.config {
                    true => mark_upward(&mut has_system, node),
                    false => mark_upward(&mut has_state, node),
                }
            }
        }
        Ok(Self {
            providers,
            fills,
            gives,
            has_state,
            has_system,
        })
    }
}
