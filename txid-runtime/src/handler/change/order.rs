//! The order in which the handlers get a commit's events.

use std::collections::BTreeMap;

use super::events::{Event, What, with_defaults};
use super::graph::{Bond, Graph};
use super::references::{Ends, Links};
use crate::datastore::Commit;
use crate::handler::context::branch_of;
use crate::schema::table::Order;
use crate::schema::{Key, Step};
use crate::sort::sort;
use crate::tree::{Entries, View};
use crate::xpath::Cursor;

/// The events that have a handler, in order.
pub(super) fn sorted(events: Vec<Event>, links: &Links, commit: &Commit) -> Vec<Event> {
    let mut graph = Graph::new(events.len());
    for (place, event) in events.iter().enumerate() {
        let Some(parent) = event.parent else { continue };
        match (&events[parent].what, &event.what) {
            (What::Deleted, _) => graph.demand(place, parent, Bond::Containment),
            (What::Created, _) => graph.demand(parent, place, Bond::Containment),
            (_, What::Deleted) => {}
            _ => graph.demand(parent, place, Bond::Preference),
        }
    }
    for (ends, other, creating) in [
        (&links.new, commit.before(), true),
        (&links.old, commit.after(), false),
    ] {
        let mut demands = Demands {
            graph: &mut graph,
            events: &events,
            creating,
            contents: BTreeMap::new(),
        };
        for (referrer, target) in ends.leafrefs().chain(identified(&events, ends, other)) {
            demands.add(referrer, target);
        }
    }
    let is_deletion = |place: &usize| matches!(events[*place].what, What::Deleted);
    let deletions = (0..events.len()).rev().filter(is_deletion);
    let wishes = deletions.chain(0..events.len());
    let order = graph.sorted(wishes, |place| place >= events.len() || is_deletion(&place));
    let mut events: Vec<_> = events.into_iter().map(Some).collect();
    let events = order.into_iter().filter_map(|p| events.get_mut(p)?.take());
    let mut events: Vec<_> = events.filter(|event| event.is_handled).collect();
    find_neighbours(&mut events, commit.after());
    events
}

/// For each instance-identifier whose target the `other` tree lacks, its event and the target's.
fn identified(events: &[Event], ends: &Ends, other: View<'_>) -> Vec<(usize, usize)> {
    if ends.identifiers.is_empty() {
        return Vec::new();
    }
    // An entry's move is listed after its other event, which is the one to keep.
    let events = events.iter().enumerate().rev();
    let places: BTreeMap<_, _> = events.map(|(at, event)| (&event.path.0[..], at)).collect();
    let other = Cursor::root(other);
    let identifiers = ends.identifiers.iter();
    identifiers
        .filter(|(path, _)| other.descend(&path.0).is_none())
        .filter_map(|(path, referrer)| {
            let mut prefixes = (0..=path.0.len()).rev().map(|end| &path.0[..end]);
            Some((*referrer, *prefixes.find_map(|steps| places.get(steps))?))
        })
        .collect()
}

/// Turns the references of one tree into edges.
struct Demands<'d> {
    graph: &'d mut Graph,
    events: &'d [Event],
    /// Targets come before their referrers, and otherwise after them.
    creating: bool,
    /// By target, a vertex that stands for all the events below it.
    contents: BTreeMap<usize, usize>,
}

impl Demands<'_> {
    fn add(&mut self, referrer: usize, target: usize) {
        let events = self.events;
        let holds = |outer: usize, inner: usize| (outer..events[outer].end).contains(&inner);
        let lineage = |own: usize| std::iter::successors(Some(own), |&place| events[place].parent);
        let apart_from = |own, other| lineage(own).take_while(move |&place| !holds(place, other));
        let handled = |own| {
            lineage(own)
                .find(|&place| events[place].is_handled)
                .unwrap_or(own)
        };
        self.demand(referrer, target, Bond::Reference);
        let ends = (handled(referrer), handled(target));
        if ends != (referrer, target) {
            self.demand(ends.0, ends.1, Bond::Reference);
        }
        // The handlers above either end see the same reference.
        for outer_referrer in apart_from(referrer, target) {
            for outer_target in apart_from(target, referrer) {
                if (outer_referrer, outer_target) != (referrer, target) {
                    self.demand(outer_referrer, outer_target, Bond::Preference);
                }
            }
        }
        // An access list, say, is best complete for as long as something uses it.
        let is_whole = matches!(events[target].what, What::Created | What::Deleted);
        if is_whole && events[target].end > target + 1 && !holds(target, referrer) {
            let content = self.content_of(target);
            self.demand(referrer, content, Bond::Preference);
        }
    }

    fn content_of(&mut self, target: usize) -> usize {
        if let Some(&content) = self.contents.get(&target) {
            return content;
        }
        let content = self.graph.add_vertex();
        self.contents.insert(target, content);
        for below in target + 1..self.events[target].end {
            self.demand(content, below, Bond::Preference);
        }
        content
    }

    fn demand(&mut self, referrer: usize, target: usize, bond: Bond) {
        match self.creating {
            true => self.graph.demand(target, referrer, bond),
            false => self.graph.demand(referrer, target, bond),
        }
    }
}

/// Gives each entry that takes a new place the closest one before it that by then has its own.
fn find_neighbours(events: &mut [Event], root: View<'_>) {
    let mut lists: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (place, event) in events.iter().enumerate() {
        if let (Order::User, What::Created | What::Moved) = (event.node.order, &event.what)
            && let Some((Step { key: Some(key), .. }, parent)) = event.path.0.split_last()
        {
            let list = lists.entry((parent, event.node)).or_default();
            list.push((place, key));
        }
    }
    let mut found = Vec::new();
    for ((parent, list), placed) in &lists {
        let Some(entries) = root.descend(parent).and_then(|view| view.entries(*list)) else {
            continue;
        };
        let keys = placed.iter().map(|(_, key)| *key);
        for ((place, _), after) in placed.iter().zip(neighbours(entries, keys)) {
            let after = after.and_then(|key| entries.get(key)?.branch());
            let after = after.map(|branch| View::new(*list, branch));
            let after = after.map(|view| with_defaults(view).unwrap_or_else(|| branch_of(view)));
            found.push((*place, after));
        }
    }
    for (place, after) in found {
        events[place].after = after;
    }
}

/// For entries that are put in place in this order, the entry that each goes after.
fn neighbours<'e>(
    entries: &'e Entries,
    keys: impl Iterator<Item = &'e Key>,
) -> Vec<Option<&'e Key>> {
    let position = |key| entries.position(key).unwrap_or_default();
    let keys: Vec<_> = keys.map(|key| (position(key), key)).collect();
    let mut positions: Vec<_> = keys.iter().map(|(at, _)| *at).collect();
    sort(&mut positions);
    // For each, the closest entry before it that stays where it is.
    let mut anchors: BTreeMap<u64, Option<(u64, &Key)>> = BTreeMap::new();
    for at in positions {
        let before = entries.before(at);
        let inherited = before.and_then(|(before, _)| anchors.get(&before).copied());
        anchors.insert(at, inherited.unwrap_or(before));
    }
    let mut done: BTreeMap<u64, &Key> = BTreeMap::new();
    let neighbour = |(at, key)| {
        let closest = done.range(..at).next_back().map(|(at, key)| (*at, *key));
        done.insert(at, key);
        closest.max(anchors[&at]).map(|(_, key)| key)
    };
    keys.into_iter().map(neighbour).collect()
}
