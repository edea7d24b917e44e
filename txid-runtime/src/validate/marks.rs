//! The instances that are to be looked at, and the walk over them.

use std::collections::BTreeMap;

use crate::Error;
use crate::schema::{Node, Step};
use crate::xpath::Cursor;

/// What is to be looked at in a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Aspect {
    /// Its choices, as on the way to any other mark.
    Choices,
    /// What is asked once per parent: `when`, `mandatory` and the number of entries.
    Presence,
    /// What is asked of each instance: `must`, `unique` and `require-instance`.
    Value,
    /// All of these, in the node and below it.
    Everything,
}

/// A tree of marks. A step into a list without a key stands for every entry.
#[derive(Default)]
struct Marked {
    presence: bool,
    value: bool,
    everything: bool,
    below: BTreeMap<Step, Marked>,
}

static EVERYTHING: Marked = Marked {
    presence: true,
    value: true,
    everything: true,
    below: BTreeMap::new(),
};

#[derive(Default)]
pub(super) struct Marks {
    root: Marked,
    /// One bit for each level of `when`s that has to be evaluated (again).
    levels: u64,
}

pub(super) trait Visitor<'a> {
    /// Whether anything at or below the node is of interest.
    fn wants(&self, node: Node) -> bool;

    /// Looks at a child, `marked` if its presence is. Says whether to go on to its instances.
    fn child(&mut self, parent: &Cursor<'a>, node: Node, marked: bool) -> Result<Next, Error>;

    /// Looks at an instance, `marked` if its value is.
    fn instance(&mut self, _: &Cursor<'a>, _marked: bool) -> Result<(), Error> {
        Ok(())
    }
}

#[derive(PartialEq)]
pub(super) enum Next {
    Skip,
    Marked,
    Everything,
}

impl Marks {
    pub(super) fn everything() -> Self {
        let mut marks = Self::default();
        marks.mark(&[], Aspect::Everything, u64::MAX);
        marks
    }

    pub(super) fn mark(&mut self, steps: &[Step], aspect: Aspect, levels: u64) {
        self.levels |= levels;
        let mut marked = &mut self.root;
        for step in steps {
            let whole_list = || {
                marked
                    .below
                    .get(&step.node.into())
                    .is_some_and(|m| m.everything)
            };
            if marked.everything || step.key.is_some() && whole_list() {
                return;
            }
            marked = marked.below.entry(step.clone()).or_default();
        }
        marked.presence |= matches!(aspect, Aspect::Presence | Aspect::Everything);
        marked.value |= matches!(aspect, Aspect::Value | Aspect::Everything);
        marked.everything |= aspect == Aspect::Everything;
    }

    /// The lowest level that has to be evaluated, as its bit.
    pub(super) fn take_level(&mut self) -> Option<u64> {
        let lowest = self.levels & self.levels.wrapping_neg();
        self.levels ^= lowest;
        (lowest != 0).then_some(lowest)
    }

    pub(super) fn repeat(&mut self, level: u64) {
        self.levels |= level;
    }

    pub(super) fn walk<'a>(
        &self,
        top: &Cursor<'a>,
        visitor: &mut dyn Visitor<'a>,
    ) -> Result<(), Error> {
        match visitor.wants(top.node()) {
            true => self.root.instance(top, visitor),
            false => Ok(()),
        }
    }
}

impl Marked {
    fn instance<'a>(
        &self,
        cursor: &Cursor<'a>,
        visitor: &mut dyn Visitor<'a>,
    ) -> Result<(), Error> {
        if self.everything {
            for node in cursor.node().children() {
                EVERYTHING.step(cursor, &node.into(), visitor)?;
            }
        } else {
            for (step, marked) in &self.below {
                marked.step(cursor, step, visitor)?;
            }
        }
        visitor.instance(cursor, self.value)
    }

    fn step<'a>(
        &self,
        parent: &Cursor<'a>,
        step: &Step,
        visitor: &mut dyn Visitor<'a>,
    ) -> Result<(), Error> {
        if !visitor.wants(step.node) {
            return Ok(());
        }
        if step.key.is_some() {
            return parent
                .step(step)
                .map_or(Ok(()), |entry| self.instance(&entry, visitor));
        }
        let marked = match visitor.child(parent, step.node, self.presence)? {
            Next::Skip => return Ok(()),
            // No entry of a list is visited for the sake of the list's presence.
            Next::Marked if step.node.has_entries() && !self.value && self.below.is_empty() => {
                return Ok(());
            }
            Next::Marked => self,
            Next::Everything => &EVERYTHING,
        };
        parent
            .instances(step.node)
            .try_for_each(|cursor| marked.instance(&cursor, visitor))
    }
}
