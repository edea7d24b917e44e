//! Brings the `when`s of an edited tree to rest, and keeps the index and the marks current.

use std::collections::{BTreeMap, BTreeSet};

use super::index::Index;
use super::marks::Marks;
use super::order::UNORDERED;
use super::settle::{self, Effect, Rounds};
use super::{Settled, Validator, changes};
use crate::Error;
use crate::schema::{Node, Path};
use crate::tree::{Branch, Data, View};

/// How often all removals are tried again before that counts as a cycle.
const MAX_PASSES: usize = 64;

pub(super) struct Settling<'s> {
    validator: &'s Validator,
    tree: &'s mut Branch,
    index: Index,
    marks: Marks,
    /// Whether the request wrote at or below a path of this tree.
    is_written: &'s dyn Fn(&Branch, &Path) -> bool,
    rounds: Rounds,
    /// What unordered `when`s have removed, perhaps on the strength of data that went later.
    removed: BTreeMap<Path, Removed<'s>>,
}

struct Removed<'s> {
    effect: Effect<'s>,
    data: Data,
    is_written: bool,
}

impl<'s> Settling<'s> {
    pub(super) fn run(
        validator: &'s Validator,
        tree: &'s mut Branch,
        (index, marks): (Index, Marks),
        is_written: &'s dyn Fn(&Branch, &Path) -> bool,
    ) -> Result<Settled, Error> {
        let mut settling = Self {
            validator,
            tree,
            index,
            marks,
            is_written,
            rounds: Rounds::default(),
            removed: BTreeMap::new(),
        };
        settling.rest(None)?;
        settling.confirm_removals()?;
        for removed in settling.removed.values() {
            settle::refuse(std::slice::from_ref(&removed.effect), &|_| {
                removed.is_written
            })?;
        }
        Ok(Settled {
            changed: settling.rounds.any(),
            index: settling.index,
            marks: settling.marks,
        })
    }

    /// Nothing else is removed on the strength of a `tried` node that has to go again.
    fn rest(&mut self, tried: Option<Node>) -> Result<(), Error> {
        let rules = &self.validator.rules;
        while let Some(level) = self.marks.take_level() {
            let mut effects = settle::effects(
                rules,
                &rules.evaluator(Some(&self.index)),
                &self.validator.root(self.tree),
                &self.marks,
                level,
            )?;
            if effects.is_empty() {
                continue;
            }
            let goes_again = |effect: &Effect<'_>| effect.removes() && Some(effect.node) == tried;
            if effects.iter().any(goes_again) {
                effects.retain(goes_again);
            }
            let before = self.tree.clone();
            if level != UNORDERED {
                settle::refuse(&effects, &|path| (self.is_written)(&before, path))?;
            }
            self.rounds.apply(&effects, self.tree, 0)?;
            if level == UNORDERED {
                self.marks.repeat(level);
                self.set_aside(effects, &before);
            }
            self.follow(&before);
        }
        Ok(())
    }

    /// Keeps what the effects have removed from `before`.
    fn set_aside(&mut self, effects: Vec<Effect<'s>>, before: &Branch) {
        let root = View::new(self.validator.schema.root(), before);
        for effect in effects.into_iter().filter(Effect::removes) {
            let parent = root.descend(&effect.parent.0);
            let Some(data) = parent.and_then(|parent| parent.get(effect.node)) else {
                continue;
            };
            let path = effect.parent.join(effect.node);
            let removed = Removed {
                effect,
                data: data.into_owned(),
                is_written: (self.is_written)(before, &path),
            };
            self.removed.insert(path, removed);
        }
    }

    fn follow(&mut self, before: &Branch) {
        let [old, new] = [before, self.tree].map(|tree| self.validator.root(tree));
        let rules = &self.validator.rules;
        self.index = changes::follow(rules, &old, &self.index, &new, &mut self.marks);
    }

    /// Puts the instances of each removed node back in turn, until all of them go again. Each pass
    /// gets one more link of the true order right.
    fn confirm_removals(&mut self) -> Result<(), Error> {
        for pass in 0.. {
            let nodes: BTreeSet<_> = self.removed.values().map(|r| r.effect.node).collect();
            let mut unsettled = None;
            for node in nodes {
                let paths: Vec<_> = self.removed.keys().cloned().collect();
                self.put_back(node);
                self.rest(Some(node))?;
                if !self.removed.keys().eq(&paths) {
                    unsettled = Some(node);
                }
            }
            match unsettled {
                Some(node) if pass == MAX_PASSES => return Err(settle::circle(node)),
                Some(_) => {}
                None => break,
            }
        }
        Ok(())
    }

    fn put_back(&mut self, node: Node) {
        let is_within_removed = |parent: &Path| {
            let above = |end: usize| Path(parent.0[..end].to_vec()).join(parent.0[end].node);
            (0..parent.0.len()).any(|end| self.removed.contains_key(&above(end)))
        };
        let paths: Vec<_> = (self.removed.iter())
            .filter(|(_, r)| r.effect.node == node && !is_within_removed(&r.effect.parent))
            .map(|(path, _)| path.clone())
            .collect();
        let before = self.tree.clone();
        for Removed { effect, data, .. } in paths.iter().filter_map(|p| self.removed.remove(p)) {
            self.tree
                .update(&effect.parent.0, |parent| parent.set(node, Some(data)));
        }
        self.follow(&before);
    }
}
