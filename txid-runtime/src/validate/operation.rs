//! The constraints on the input and output of rpcs and actions, and on notifications.

use super::marks::{Marks, Next, Visitor};
use super::rules::Rules;
use super::{Validator, check, settle};
use crate::Error;
use crate::filter::Selection;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::tree::{Branch, Data};
use crate::xpath::{Cursor, Evaluator, lineage, spine_of};

impl Validator {
    /// Whether the constraints of an input, output or notification read state data, so that
    /// `validate_operation` needs the operational tree and not only running. The system adds entries
    /// to the lists in `extended`.
    pub(crate) fn reads_state(&self, node: Node, extended: &[Node]) -> bool {
        let is_extended = |node| lineage(node).any(|above| extended.contains(&above));
        let mut reads = self.rules[node].outside.iter();
        reads.any(|read| !read.node.config || read.deep || is_extended(read.node))
    }

    /// Whether all that they read are the targets of references, which more data cannot break.
    pub(crate) fn only_refers(&self, node: Node) -> bool {
        self.rules[node].outside.iter().all(|read| read.monotone)
    }

    /// What of the operational tree those constraints read, for an operation on `parent`.
    pub(crate) fn state_read_by(&self, node: Node, parent: &Path) -> Selection {
        let mut selection = Selection::default();
        for read in &self.rules[node].outside {
            let mut way: Vec<_> = lineage(read.node).map(Step::from).collect();
            way.pop();
            way.reverse();
            let shared = way.iter_mut().zip(&parent.0).take(read.anchor);
            shared
                .filter(|(step, own)| step.node == own.node)
                .for_each(|(step, own)| step.clone_from(own));
            // Whether an entry exists takes only its keys, and a container without presence does.
            match read.node.keys().next().filter(|_| !read.deep) {
                Some(key) => way.push(key.into()),
                None if read.node.kind == Kind::Container && !read.deep => continue,
                None => {}
            }
            selection.at(&way).whole = true;
        }
        selection
    }

    /// As `validate_operation`, for the types of the values alone.
    pub(crate) fn check_types(
        &self,
        parent: &Path,
        node: Node,
        content: &Branch,
    ) -> Result<(), Error> {
        let mut root = Branch::empty(self.schema.root());
        spine_of(&mut root, &parent.0);
        let above = self
            .root(&root)
            .descend(&parent.0)
            .ok_or_else(|| missing(parent))?;
        Marks::everything().walk(&above.graft(node.into(), content), &mut Values(Vec::new()))
    }

    /// Checks the types and constraints of an input, output or notification, and gives an input its
    /// defaults. `parent` leads to the node of an action or nested notification; `root` may lack it.
    pub(crate) fn validate_operation(
        &self,
        root: &Branch,
        parent: &Path,
        node: Node,
        content: &mut Branch,
    ) -> Result<(), Error> {
        let mut root = root.clone();
        spine_of(&mut root, &parent.0);
        let above = self
            .root(&root)
            .descend(&parent.0)
            .ok_or_else(|| missing(parent))?;
        self.check_offered(&above, node)?;
        let depth = above.graft(node.into(), content).path().0.len();
        let mut rounds = settle::Rounds::default();
        let mut marks = Marks::everything();
        while let Some(level) = marks.take_level() {
            let top = above.graft(node.into(), content);
            let effects = settle::effects(
                &self.rules,
                &evaluator(&self.rules, &top),
                &top,
                &marks,
                level,
            )?;
            drop(top);
            if !effects.is_empty() {
                settle::refuse(&effects, &|_| true)?;
                rounds.apply(&effects, content, depth)?;
                marks = Marks::everything();
            }
        }
        let top = above.graft(node.into(), content);
        let mut values = Values(Vec::new());
        marks.walk(&top, &mut values)?;
        check::run(
            &self.rules,
            &evaluator(&self.rules, &top),
            None,
            &top,
            &marks,
        )?;
        drop(top);
        for (parent, leaf) in values.0.into_iter().filter(|_| node.kind == Kind::Input) {
            content.update(&parent.0[depth..], |branch| set_defaults(branch, leaf));
        }
        Ok(())
    }

    /// Refuses an action or a notification that a false `when` takes away from `parent`.
    fn check_offered(&self, parent: &Cursor<'_>, node: Node) -> Result<(), Error> {
        let mut evaluator = self.rules.evaluator(None);
        evaluator.state = true;
        let Some(when) = evaluator.false_when(&self.rules[node].offered_when, parent)? else {
            return Ok(());
        };
        let operation = node.parent().filter(|_| node.kind == Kind::Input);
        Err(settle::not_allowed(
            &parent.path(),
            operation.unwrap_or(node),
            when,
        ))
    }
}

fn missing(parent: &Path) -> Error {
    Error::new(crate::ErrorTag::DataMissing, "there is no such node").at(parent.clone())
}

fn evaluator<'a>(rules: &'a Rules, top: &Cursor<'a>) -> Evaluator<'a> {
    let mut evaluator = rules.evaluator(None);
    (evaluator.state, evaluator.operation) = (true, Some(top.clone()));
    evaluator
}

fn set_defaults(branch: &mut Branch, leaf: Node) {
    for value in leaf.defaults() {
        let data = Data::Leaf(value.clone());
        match (leaf.kind, leaf.order) {
            (Kind::Leaf, _) => branch.set(leaf, Some(data)),
            (_, Order::Sequence) => drop(branch.with_entries(leaf, |entries| entries.push(data))),
            _ => drop(branch.with_entries(leaf, |entries| entries.insert(Key::of([value]), data))),
        }
    }
}

/// Checks each value against its type, since firmware may have set it, and lists the defaults in use.
struct Values(Vec<(Path, Node)>);

impl<'a> Visitor<'a> for Values {
    fn wants(&self, _: Node) -> bool {
        true
    }

    fn child(&mut self, parent: &Cursor<'a>, node: Node, _: bool) -> Result<Next, Error> {
        if !parent.defaults(node).is_empty() {
            self.0.push((parent.path(), node));
        }
        Ok(Next::Marked)
    }

    fn instance(&mut self, cursor: &Cursor<'a>, _: bool) -> Result<(), Error> {
        let checked = cursor
            .value()
            .map_or(Ok(()), |value| cursor.node().check(value));
        checked.map_err(|invalid| Error::from(invalid).at(cursor.path()))
    }
}
