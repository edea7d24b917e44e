//! The identities that a model's identityrefs name, and how they derive from each other.

use std::collections::{BTreeMap, BTreeSet};

use super::Writer;
use super::text::Yang;
use crate::schema::table::Type;
use crate::schema::{LeafType, Schema};

/// A module's name, and an identity's.
type Name<'a> = (&'a str, &'a str);

/// Each identity with the ancestors that some type states for it.
#[derive(Default)]
pub(super) struct Identities(BTreeMap<Name<'static>, BTreeSet<Name<'static>>>);

fn names(bases: &'static [&'static str]) -> impl Iterator<Item = Name<'static>> {
    bases.iter().filter_map(|base| base.split_once(':'))
}

impl Identities {
    pub(super) fn of(schema: &'static Schema) -> Self {
        let mut identities = Self::default();
        for leaf_type in schema
            .nodes()
            .filter_map(|node| node.info().leaf_type.as_ref())
        {
            identities.add(leaf_type);
        }
        identities
    }

    fn add(&mut self, leaf_type: &LeafType) {
        leaf_type.members.iter().for_each(|member| self.add(member));
        let Type::Identityref { bases, identities } = leaf_type.base else {
            return;
        };
        for identity in *identities {
            let stated = self
                .0
                .entry((identity.module.name, identity.name))
                .or_default();
            stated.extend(names(bases).chain(names(identity.bases)));
        }
        for base in names(bases).chain(identities.iter().flat_map(|i| names(i.bases))) {
            self.0.entry(base).or_default();
        }
    }

    pub(super) fn contains(&self, module: &str, name: &str) -> bool {
        self.0.keys().any(|known| *known == (module, name))
    }

    fn is_derived(&self, identity: Name<'static>, ancestor: Name<'static>) -> bool {
        let (mut pending, mut seen) = (vec![identity], BTreeSet::new());
        while let Some(next) = pending.pop() {
            let bases = self.0.get(&next).into_iter().flatten();
            pending.extend(bases.filter(|base| seen.insert(**base)));
        }
        seen.contains(&ancestor)
    }
}

impl Writer<'_> {
    pub(super) fn identities(&mut self) -> Result<Vec<Yang>, String> {
        let (all, mut statements) = (&self.model.identities, Vec::new());
        for (&identity @ (module, name), ancestors) in &all.0 {
            if module != self.module.name {
                continue;
            }
            if all.is_derived(identity, identity) {
                return Err(format!("the identity `{name}` is derived from itself"));
            }
            statements.push(Yang::word("identity", name).with(self.closest(ancestors)?));
        }
        Ok(statements)
    }

    /// The `base` statements of an identityref.
    pub(super) fn bases(&mut self, bases: &'static [&'static str]) -> Result<Vec<Yang>, String> {
        self.closest(&names(bases).collect())
    }

    /// A `base` statement for each of `bases` that no other one implies.
    fn closest(&mut self, bases: &BTreeSet<Name<'static>>) -> Result<Vec<Yang>, String> {
        let all = &self.model.identities;
        let implied = |base| bases.iter().any(|&other| all.is_derived(other, base));
        let closest = bases.iter().filter(|&&base| !implied(base));
        closest
            .map(|(module, name)| Ok(Yang::word("base", self.reference(module, name)?)))
            .collect()
    }
}
