//! Compares two accessible trees, to keep the index current and to mark what can be affected.
//!
//! This is not the diff of the data: a default that comes into use is a change here.

use std::collections::{BTreeMap, BTreeSet};

use super::index::{Index, Record};
use super::marks::{Aspect, Marks};
use super::reads::{Read, Trigger};
use super::rules::Rules;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::tree::{Entries, View};
use crate::xpath::{Cursor, Evaluator, lineage};

/// The index of a whole tree.
pub(super) fn index_of(rules: &Rules, root: &Cursor<'_>) -> Index {
    let index = Index {
        records: Default::default(),
        covered: rules.indexed.clone(),
    };
    let mut walk = Walk {
        rules,
        index,
        marks: &mut Marks::default(),
        fired: BTreeMap::new(),
    };
    walk.subtree(root, Side::Added, 0);
    walk.index
}

/// Gives the index of `new` from that of `old`, and marks the instances to look at in `new`.
pub(super) fn follow(
    rules: &Rules,
    old: &Cursor<'_>,
    old_index: &Index,
    new: &Cursor<'_>,
    marks: &mut Marks,
) -> Index {
    let mut walk = Walk {
        rules,
        index: old_index.clone(),
        marks,
        fired: BTreeMap::new(),
    };
    walk.compare(old, new);
    let Walk { index, fired, .. } = walk;
    let trees = [
        (old.clone(), rules.evaluator(Some(old_index))),
        (new.clone(), rules.evaluator(Some(&index))),
    ];
    for (read, firings) in fired.into_values() {
        for Firing { scope, values } in firings
            .iter()
            .filter(|firing| is_open(read, &firing.scope, &trees))
        {
            let mut mark = |keys: &[Key]| mark_readers(rules, &index, marks, read, keys);
            // Each join alone finds all who are affected, so the one that finds fewest will do.
            let mut searches: Vec<_> = (read.joins.iter().zip(values))
                .map(|(join, value)| {
                    (
                        join,
                        index.find(join.referrer.id(), value, scope),
                        Vec::new(),
                    )
                })
                .collect();
            if searches.is_empty() {
                mark(scope);
                continue;
            }
            for turn in (0..searches.len()).cycle() {
                let (join, search, found) = &mut searches[turn];
                let Some(keys) = search.next() else {
                    found.iter().for_each(|keys: &&[Key]| mark(keys));
                    break;
                };
                found.push(&keys[..join.shared_keys]);
            }
        }
    }
    index
}

/// The way to the instances of a node whose first keys are these.
fn steps_to(node: Node, keys: &[Key]) -> Vec<Step> {
    let mut steps: Vec<_> = lineage(node).map(Step::from).collect();
    steps.pop();
    steps.reverse();
    let entries = steps.iter_mut().filter(|step| step.node.has_entries());
    entries
        .zip(keys)
        .for_each(|(step, key)| step.key = Some(key.clone()));
    steps
}

fn mark_instances(rules: &Rules, marks: &mut Marks, node: Node, keys: &[Key], aspect: Aspect) {
    let mut steps = steps_to(node, keys);
    let mut levels = 0;
    if let (Aspect::Presence, Some(last)) = (aspect, steps.last_mut()) {
        (last.key, levels) = (None, rules[node].level);
    }
    marks.mark(&steps, aspect, levels);
}

fn mark_readers(rules: &Rules, index: &Index, marks: &mut Marks, read: &Read, keys: &[Key]) {
    mark_instances(rules, marks, read.owner, keys, read.aspect);
    // An empty container comes and goes with its `when`, which the tree need not record.
    let may_vanish = read.aspect == Aspect::Presence && read.owner.kind == Kind::Container;
    if may_vanish && !rules.identifiers.is_empty() {
        let mut steps = steps_to(read.owner, keys);
        let is_whole_list = |step: &Step| step.node.has_entries() && step.key.is_none();
        if let Some(list) = steps.iter().position(is_whole_list) {
            steps.truncate(list + 1);
        }
        mark_identifiers(rules, index, marks, &Path(steps));
    }
}

/// Marks the instance-identifiers that name a node at or below the path.
fn mark_identifiers(rules: &Rules, index: &Index, marks: &mut Marks, path: &Path) {
    let text = std::cell::LazyCell::new(|| path.to_string());
    for &leaf in &rules.identifiers {
        if index.from(leaf.id(), &Key::default(), &[]).next().is_none() {
            continue;
        }
        let within = |record: &&Record| record.value.texts().all(|value| value.starts_with(&*text));
        let start = Key::of_texts([text.as_str()]);
        for record in index.from(leaf.id(), &start, &[]).take_while(within) {
            mark_instances(rules, marks, leaf, &record.keys, Aspect::Value);
        }
    }
}

/// Whether the term that a read matters through may have another value than before.
fn is_open<'a>(read: &Read, scope: &[Key], trees: &[(Cursor<'a>, Evaluator<'a>); 2]) -> bool {
    let Some((expression, gate)) = &read.gate else {
        return true;
    };
    let steps = &steps_to(read.owner, scope)[..gate.depth];
    let [old, new] = trees.each_ref().map(|(root, evaluator)| {
        evaluator
            .value(expression, &gate.term, &root.descend(steps)?)
            .ok()
            .map(|value| value.fingerprint())
    });
    old.is_none() || old != new
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Removed,
    Added,
}

/// A read of a changed instance: the keys of its anchor, and the value for each join.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Firing {
    scope: Vec<Key>,
    values: Vec<Key>,
}

struct Walk<'r, 'm> {
    rules: &'r Rules,
    index: Index,
    marks: &'m mut Marks,
    /// By the address of the read. They wait until the index is that of the new tree.
    fired: BTreeMap<usize, (&'r Read, BTreeSet<Firing>)>,
}

impl<'r> Walk<'r, '_> {
    /// For a container, entry or root that both trees have.
    fn compare(&mut self, old: &Cursor<'_>, new: &Cursor<'_>) {
        let (Some(before), Some(after)) = (old.view(), new.view()) else {
            return;
        };
        if before
            .branch
            .zip(after.branch)
            .is_some_and(|(a, b)| a.is_same(b))
        {
            return;
        }
        let (node, rules) = (new.node(), self.rules);
        for read in rules[node]
            .reads
            .iter()
            .filter(|read| read.trigger == Trigger::Changed)
        {
            self.fire(read, old);
            self.fire(read, new);
        }
        if rules[node]
            .uniques
            .iter()
            .any(|unique| unique.value(old) != unique.value(new))
        {
            self.record(old, Side::Removed);
            self.record(new, Side::Added);
            self.marks.mark(&new.path().0, Aspect::Value, 0);
        }
        let switched: Vec<_> = (0..node.choices.len() as u16)
            .filter(|&choice| before.selected_case(choice) != after.selected_case(choice))
            .collect();
        if !switched.is_empty() {
            self.marks.mark(&new.path().0, Aspect::Choices, 0);
        }
        for child in node.children().filter(|child| child.config) {
            let subtree = rules[child].subtree;
            if subtree.is_constrained() || subtree.sees_removed || !rules.identifiers.is_empty() {
                let flipped = before.is_hidden(child) != after.is_hidden(child)
                    || child
                        .cases
                        .iter()
                        .any(|case| switched.contains(&case.choice));
                self.child([old, new], [before, after], child, flipped);
            }
        }
    }

    fn child(
        &mut self,
        [old, new]: [&Cursor<'_>; 2],
        [before, after]: [View<'_>; 2],
        node: Node,
        flipped: bool,
    ) {
        let same = match (before.get(node), after.get(node)) {
            (Some(a), Some(b)) => a.is_same(&b),
            (a, b) => a.is_none() && b.is_none(),
        };
        if same && !flipped {
            return;
        }
        if node.has_entries() {
            if let Some((before, after)) = before.entries(node).zip(after.entries(node)) {
                return self.entries([old, new], [before, after], node);
            }
        } else if node.table.is_some()
            && !flipped
            // A `when` has to be asked anew when its container gains or loses all its data.
            && (self.rules[node].whens.is_empty() || before.has(node) == after.has(node))
            && let Some((old, new)) = old.child(node).zip(new.child(node))
        {
            return self.compare(&old, &new);
        }
        self.replace(old, new, node.into());
    }

    fn entries(
        &mut self,
        [old, new]: [&Cursor<'_>; 2],
        [before, after]: [&Entries; 2],
        list: Node,
    ) {
        let rules = &self.rules[list];
        if before.len() != after.len() && (rules.min_elements > 0 || rules.max_elements.is_some()) {
            self.marks
                .mark(&new.path().join(list).0, Aspect::Presence, 0);
        }
        for key in before.differences(after) {
            let Some((old_entry, new_entry)) = old.entry(list, &key).zip(new.entry(list, &key))
            else {
                self.replace(old, new, Step::entry(list, key));
                continue;
            };
            if list.order == Order::User && before.position(&key) != after.position(&key) {
                for read in rules
                    .reads
                    .iter()
                    .filter(|read| read.trigger == Trigger::Moved)
                {
                    self.fire(read, &new_entry);
                }
            }
            // Two members of a union can have one text.
            if old_entry.value() != new_entry.value() {
                self.replace(old, new, Step::entry(list, key));
            }
            self.compare(&old_entry, &new_entry);
        }
    }

    /// Takes whatever is at a step as removed from the old parent and added to the new.
    fn replace(&mut self, old: &Cursor<'_>, new: &Cursor<'_>, step: Step) {
        let (subtree, depth) = (self.rules[step.node].subtree, new.depth() + 1);
        for (parent, side) in [(old, Side::Removed), (new, Side::Added)] {
            match &step.key {
                Some(key) => drop(
                    parent
                        .entry(step.node, key)
                        .map(|entry| self.subtree(&entry, side, depth)),
                ),
                None => self.instances(parent, step.node, side, depth),
            }
        }
        let identified = !self.rules.identifiers.is_empty();
        if subtree.is_constrained() || identified {
            let mut path = new.path();
            path.0.push(step);
            if identified {
                mark_identifiers(self.rules, &self.index, self.marks, &path);
            }
            if subtree.is_constrained() {
                self.marks.mark(&path.0, Aspect::Everything, subtree.levels);
            }
        }
    }

    fn instances(&mut self, parent: &Cursor<'_>, node: Node, side: Side, depth: usize) {
        let subtree = self.rules[node].subtree;
        if if side == Side::Added {
            subtree.sees_added
        } else {
            subtree.sees_removed
        } {
            parent
                .instances(node)
                .for_each(|cursor| self.subtree(&cursor, side, depth));
        }
    }

    /// Readers whose anchor is at `depth` or deeper come and go with the subtree.
    fn subtree(&mut self, cursor: &Cursor<'_>, side: Side, depth: usize) {
        let node = cursor.node();
        for read in self.rules[node]
            .reads
            .iter()
            .filter(|read| read.anchor < depth)
        {
            if !matches!(
                (read.trigger, side),
                (Trigger::Moved, _) | (Trigger::Removed, Side::Added)
            ) {
                self.fire(read, cursor);
            }
        }
        self.record(cursor, side);
        node.children()
            .for_each(|child| self.instances(cursor, child, side, depth));
    }

    fn record(&mut self, cursor: &Cursor<'_>, side: Side) {
        let (node, rules) = (cursor.node(), self.rules);
        let own = cursor
            .value()
            .filter(|_| rules.indexed[node.id()])
            .map(|value| (node.id(), Key::of([value])));
        let uniques = rules[node].uniques.iter();
        for (subject, value) in uniques
            .filter_map(|unique| Some((unique.subject, unique.value(cursor)?)))
            .chain(own)
        {
            let record = Record {
                subject,
                value,
                keys: cursor.keys().into(),
            };
            match side {
                Side::Added => self.index.records.insert(record),
                Side::Removed => self.index.records.remove(&record),
            };
        }
    }

    fn fire(&mut self, read: &'r Read, cursor: &Cursor<'_>) {
        let values = read.joins.iter().map(|join| {
            let entry = cursor.lineage().find(|above| above.node() == join.holder)?;
            Some(Key::of([entry.reach(join.subject)?.value()?]))
        });
        // An entry that lacks the subject of a join is equal to nothing.
        if let Some(values) = values.collect() {
            let firings = self
                .fired
                .entry(std::ptr::from_ref(read).addr())
                .or_insert((read, BTreeSet::new()));
            firings.1.insert(Firing {
                scope: cursor.ancestor(read.anchor).keys(),
                values,
            });
        }
    }
}
