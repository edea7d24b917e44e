mod constraints;
mod model;
mod random;

use super::marks::Marks;
use super::{Indexes, Validator, changes, check, settle};
use crate::Error;
use crate::schema::Node;
use crate::tree::{Branch, Reconcile, Txid, View};
use crate::xpath::tests::model::{edit, schema_of};

/// A tree that only takes valid edits.
struct Store {
    validator: Validator,
    tree: Branch,
    known: Indexes,
}

impl Store {
    fn new(validator: Validator) -> Self {
        let mut tree = Branch::empty(validator.schema.root());
        let known = validator
            .settle_all(&mut tree)
            .map(|settled| settled.unchecked());
        Self {
            validator,
            tree,
            known: known.unwrap_or_default(),
        }
    }

    fn network(script: &str) -> Self {
        let mut store = Self::new(Validator::new(schema_of::<model::Network>()).unwrap());
        store.edit(script).unwrap();
        store
    }

    fn root(&self) -> Node {
        self.validator.schema.root()
    }

    fn reconciled(&self, mut new: Branch, settled: bool) -> Branch {
        let walk = Reconcile {
            txid: Txid::PENDING,
            check: false,
            settled,
        };
        walk.run(self.root(), Some(&self.tree), &mut new).unwrap();
        new
    }

    fn edit(&mut self, script: &str) -> Result<(), Error> {
        let mut new = self.tree.clone();
        edit(self.root(), &mut new, script);
        (self.tree, self.known) = self.by_change(&new)?;
        Ok(())
    }

    fn by_change(&self, new: &Branch) -> Result<(Branch, Indexes), Error> {
        let mut new = self.reconciled(new.clone(), false);
        let settled = self
            .validator
            .settle(&self.tree, &self.known, &mut new, &|_| false)?;
        let new = self.reconciled(new, true);
        self.validator
            .validate(settled, &new)
            .map(|known| (new, known))
    }

    fn has_unordered_whens(&self) -> bool {
        self.validator.rules[self.root()].subtree.levels & super::order::UNORDERED != 0
    }

    /// The oracle: every constraint on every instance, with no index and no regard for what changed.
    fn by_everything(&self, new: &Branch) -> Result<Branch, Error> {
        let (validator, rules) = (&self.validator, &self.validator.rules);
        let mut new = self.reconciled(new.clone(), false);
        let (mut marks, mut rounds) = (Marks::everything(), settle::Rounds::default());
        if self.has_unordered_whens() {
            validator.settle(&self.tree, &Indexes::default(), &mut new, &|_| false)?;
        }
        while let Some(level) = marks.take_level() {
            let effects = settle::effects(
                rules,
                &rules.evaluator(None),
                &validator.root(&new),
                &marks,
                level,
            )?;
            let [old, now] = [&self.tree, &new].map(|tree| View::new(self.root(), tree));
            settle::refuse(&effects, &|path| settle::is_new(old, now, path))?;
            if !effects.is_empty() {
                rounds.apply(&effects, &mut new, 0)?;
                marks = Marks::everything();
            }
        }
        check::run(
            rules,
            &rules.evaluator(None),
            None,
            &validator.root(&new),
            &marks,
        )?;
        Ok(self.reconciled(new, true))
    }

    /// Commits `new` if it is valid, and says so. Panics unless both ways of checking agree.
    fn compare(&mut self, new: &Branch, describe: &dyn Fn() -> String) -> bool {
        match (self.by_change(new), self.by_everything(new)) {
            (Err(_), Err(_)) => false,
            (Ok((tree, known)), Ok(expected)) => {
                let diff = Reconcile::diff(self.root(), &tree, &expected);
                assert!(diff.is_empty(), "{diff:?} after {}", describe());
                let rebuilt = changes::index_of(&self.validator.rules, &self.validator.root(&tree));
                assert_eq!(known.index, Some(rebuilt), "after {}", describe());
                (self.tree, self.known) = (tree, known);
                true
            }
            (a, b) => panic!(
                "by change {:?}, in full {:?}, after {}",
                a.err(),
                b.err(),
                describe()
            ),
        }
    }
}
