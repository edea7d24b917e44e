//! The expressions that clients send: `xpath` filters and stream filters.

#[cfg(feature = "push")]
pub(super) mod local;

use super::object::Object;
use super::{Cursor, Evaluator, Expression};
use crate::schema::{Lexical, Node, Path, Schema};
use crate::tree::{Branch, View};
use crate::value::excerpt;
use crate::{Error, ErrorTag};

/// Says whether a user may read a node. It is asked on the way down, parents first.
type Visible<'v> = Option<&'v dyn Fn(&Path) -> bool>;

pub(crate) struct XPathFilter(Expression);

impl XPathFilter {
    /// A name without a prefix is in its parent's module, or else in whichever has such a node.
    pub(crate) fn compile(
        schema: &'static Schema,
        text: &str,
        lexical: &dyn Lexical,
    ) -> Result<Self, Error> {
        let expression = Expression::filter(text, schema.root(), lexical);
        expression.map(Self).map_err(|why| {
            Error::new(
                ErrorTag::InvalidValue,
                format!("bad XPath {}: {why}", excerpt(text)),
            )
        })
    }

    pub(crate) fn term(&self) -> &super::Term {
        &self.0.term
    }

    /// The selected nodes, in document order. They may be defaults in use or empty containers,
    /// and one may be below another. A text node selects its leaf, and the root is the empty path.
    pub(crate) fn select<'a>(
        &self,
        root: View<'a>,
        visible: Visible<'a>,
        work_limit: u64,
    ) -> Result<Vec<Path>, Error> {
        match evaluator(visible, work_limit).value(&self.0, &self.0.term, &Cursor::root(root))? {
            Object::Nodes(nodes) => {
                let mut paths: Vec<_> = nodes.iter().map(Cursor::path).collect();
                paths.dedup();
                Ok(paths)
            }
            _ => {
                let message = format!("the XPath {} does not select nodes", excerpt(&self.0.text));
                Err(Error::new(ErrorTag::InvalidValue, message))
            }
        }
    }

    /// Whether the expression is true of a notification. Of the nodes above that, at `parent`,
    /// only the keys are there.
    pub(crate) fn matches(
        &self,
        parent: &Path,
        notification: Node,
        content: &Branch,
        work_limit: u64,
    ) -> Result<bool, Error> {
        let root = self.0.context;
        let mut spine = Branch::empty(root);
        spine_of(&mut spine, &parent.0);
        let top = Cursor::root(View::new(root, &spine));
        let Some(above) = top.descend(&parent.0) else {
            return Ok(false);
        };
        let path = parent.join(notification);
        let visible = |node: &Path| {
            let (is_key, above) = match node.0.split_last() {
                Some((last, above)) => (last.node.is_key(), above),
                None => (false, &[][..]),
            };
            path.starts_with(node) || node.starts_with(&path) || is_key && path.0.starts_with(above)
        };
        let mut evaluator = evaluator(Some(&visible), work_limit);
        evaluator.operation = Some(above.graft(notification.into(), content));
        evaluator.holds(&self.0, &top)
    }
}

fn evaluator(visible: Visible<'_>, work_limit: u64) -> Evaluator<'_> {
    let mut evaluator = Evaluator::default();
    (evaluator.state, evaluator.visible, evaluator.work_limit) = (true, visible, Some(work_limit));
    evaluator
}

/// Adds the containers and entries on the way to `steps` that the tree lacks.
pub(crate) fn spine_of(root: &mut Branch, steps: &[crate::schema::Step]) {
    for (depth, step) in steps.iter().enumerate() {
        root.update(&steps[..depth], |parent| {
            let Some(vacant) = Branch::vacant(step).map(crate::tree::Data::Branch) else {
                return;
            };
            match &step.key {
                Some(key) => parent.with_entries(step.node, |entries| {
                    if entries.get(key).is_none() {
                        entries.insert(key.clone(), vacant);
                    }
                }),
                None if parent.get(step.node).is_none() => parent.set(step.node, Some(vacant)),
                None => {}
            }
        });
    }
}
