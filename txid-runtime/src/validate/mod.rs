//! YANG's constraints: `when`, `must`, `unique`, `mandatory`, `min-elements`, `max-elements`
//! and `require-instance`.
//!
//! What each expression reads is worked out from the schema (`analysis`). Comparing the trees
//! (`changes`) then keeps the indexes current and marks the instances that a change can affect.
//! Only those are settled and checked.

mod analysis;
mod changes;
mod check;
mod index;
mod marks;
mod operation;
mod order;
mod reads;
mod rest;
mod rules;
mod settle;
#[cfg(test)]
mod tests;

use index::Index;
use marks::Marks;
use rules::Rules;

use crate::Error;
use crate::schema::{Path, Schema};
use crate::tree::{Branch, View};
use crate::xpath::Cursor;

/// The constraints of a schema.
pub(crate) struct Validator {
    schema: &'static Schema,
    rules: Rules,
}

/// What is known about one settled tree. It belongs to that tree's snapshot, and is cheap to
/// clone. By default nothing is known, so the next edit settles and checks everything.
#[derive(Clone, Default)]
pub(crate) struct Indexes {
    index: Option<Index>,
    valid: bool,
}

/// A tree whose `when`s are settled, and what is left to check in it.
pub(crate) struct Settled {
    /// Nodes were removed, or defaults appeared or vanished.
    pub changed: bool,
    index: Index,
    marks: Marks,
}

impl Settled {
    /// For a tree that need not be valid, such as the candidate.
    pub(crate) fn unchecked(self) -> Indexes {
        Indexes {
            index: Some(self.index),
            valid: false,
        }
    }
}

impl Validator {
    pub(crate) fn new(schema: &'static Schema) -> Result<Self, Error> {
        Ok(Self {
            schema,
            rules: Rules::new(schema)?,
        })
    }

    fn root<'a>(&self, root: &'a Branch) -> Cursor<'a> {
        Cursor::root(View::new(self.schema.root(), root))
    }

    /// Removes the nodes of `new` whose `when` is false, and records which defaults are hidden.
    ///
    /// `known` belongs to `old`. A removal is refused if the node has data that `old` lacks, or
    /// if `written` says that the request wrote at or below its path, which for a list has no key.
    pub(crate) fn settle(
        &self,
        old: &Branch,
        known: &Indexes,
        new: &mut Branch,
        written: &dyn Fn(&Path) -> bool,
    ) -> Result<Settled, Error> {
        let mut marks = Marks::default();
        let index = match &known.index {
            Some(index) => changes::follow(
                &self.rules,
                &self.root(old),
                index,
                &self.root(new),
                &mut marks,
            ),
            None => {
                marks = Marks::everything();
                changes::index_of(&self.rules, &self.root(new))
            }
        };
        let original = View::new(self.schema.root(), old);
        let is_written = |tree: &Branch, path: &Path| {
            written(path) || settle::is_new(original, View::new(original.node, tree), path)
        };
        let mut settled = rest::Settling::run(self, new, (index, marks), &is_written)?;
        if !known.valid {
            settled.marks = Marks::everything();
        }
        Ok(settled)
    }

    /// Whether a false `when` at or above `path` keeps that node out of a settled tree.
    pub(crate) fn rules_out(&self, root: &Branch, path: &Path) -> bool {
        let evaluator = self.rules.evaluator(None);
        let mut parent = self.root(root);
        for step in &path.0 {
            if let Ok(Some(_)) = evaluator.false_when(&self.rules[step.node].whens, &parent) {
                return true;
            }
            match parent.descend(std::slice::from_ref(step)) {
                Some(child) => parent = child,
                None => break,
            }
        }
        false
    }

    /// Settles a tree that comes from storage, dropping what is under a false `when`.
    pub(crate) fn settle_all(&self, root: &mut Branch) -> Result<Settled, Error> {
        self.settle(&root.clone(), &Indexes::default(), root, &|_| false)
    }

    /// Checks every other constraint on `new`, which has the data that `settle` left in it.
    pub(crate) fn validate(&self, settled: Settled, new: &Branch) -> Result<Indexes, Error> {
        check::run(
            &self.rules,
            &self.rules.evaluator(Some(&settled.index)),
            Some(&settled.index),
            &self.root(new),
            &settled.marks,
        )?;
        Ok(Indexes {
            index: Some(settled.index),
            valid: true,
        })
    }
}
