//! What a `when` does: it removes data, and keeps defaults out of use (RFC 7950 section 8.2).

use super::marks::{Marks, Next, Visitor};
use super::order::UNORDERED;
use super::rules::Rules;
use crate::schema::{Kind, Node, Path};
use crate::tree::{Branch, DataRef, View};
use crate::xpath::{Cursor, Evaluator, Expression};
use crate::{Error, ErrorTag};

/// How often in a row defaults may appear or vanish before that counts as a cycle.
const MAX_ROUNDS: usize = 256;

pub(super) struct Effect<'r> {
    pub parent: Path,
    pub node: Node,
    action: Action<'r>,
}

impl Effect<'_> {
    pub(super) fn removes(&self) -> bool {
        matches!(self.action, Action::Remove(_))
    }
}

enum Action<'r> {
    Remove(&'r Expression),
    Hide,
    Show,
}

/// Evaluates the marked `when`s of one level, and gives what has to change for them.
/// Unordered ones remove nothing while a default has yet to appear or vanish.
pub(super) fn effects<'r: 'a, 'a>(
    rules: &'r Rules,
    evaluator: &Evaluator<'a>,
    top: &Cursor<'a>,
    marks: &Marks,
    level: u64,
) -> Result<Vec<Effect<'r>>, Error> {
    let mut visitor = Level {
        rules,
        evaluator,
        level,
        effects: Vec::new(),
    };
    marks.walk(top, &mut visitor)?;
    let mut effects = visitor.effects;
    if level == UNORDERED && !effects.iter().all(Effect::removes) {
        effects.retain(|effect| !effect.removes());
    }
    Ok(effects)
}

struct Level<'r, 'e, 'a> {
    rules: &'r Rules,
    evaluator: &'e Evaluator<'a>,
    level: u64,
    effects: Vec<Effect<'r>>,
}

impl<'a> Visitor<'a> for Level<'_, '_, 'a> {
    fn wants(&self, node: Node) -> bool {
        self.rules[node].subtree.levels & self.level != 0
    }

    fn child(&mut self, parent: &Cursor<'a>, node: Node, marked: bool) -> Result<Next, Error> {
        let (Some(view), rules) = (parent.view(), &self.rules[node]) else {
            return Ok(Next::Skip);
        };
        if marked && rules.level == self.level {
            let has_data = view.has(node);
            let matters = has_data || rules.defaults && view.cases_in_use(&node.cases);
            let refuted = self
                .evaluator
                .false_when(if matters { &rules.whens } else { &[] }, parent);
            let action = match refuted.map_err(|error| error.at(parent.path().join(node)))? {
                Some(when) if has_data => Some(Action::Remove(when)),
                Some(_) => (!view.is_hidden(node)).then_some(Action::Hide),
                None => view.is_hidden(node).then_some(Action::Show),
            };
            if let Some(action) = action {
                self.effects.push(Effect {
                    parent: parent.path(),
                    node,
                    action,
                });
                return Ok(Next::Skip);
            }
        }
        let vacant = node.kind == Kind::Container && !rules.defaults && view.get(node).is_none();
        Ok(if node.table.is_none() || vacant {
            Next::Skip
        } else {
            Next::Marked
        })
    }
}

/// Refuses to remove what the request wrote (RFC 7950 section 8.3.2).
pub(super) fn refuse(effects: &[Effect<'_>], written: &dyn Fn(&Path) -> bool) -> Result<(), Error> {
    for effect in effects {
        if let Action::Remove(when) = effect.action
            && written(&effect.parent.join(effect.node))
        {
            return Err(not_allowed(&effect.parent, effect.node, when));
        }
    }
    Ok(())
}

pub(super) fn not_allowed(parent: &Path, node: Node, when: &Expression) -> Error {
    let message = format!("`{}` is allowed only when \"{}\"", node.name, when.text);
    Error::new(ErrorTag::UnknownElement, message)
        .with_bad_element(node.name)
        .at(parent.join(node))
}

pub(super) fn circle(node: Node) -> Error {
    let message = format!("the `when` of {node} depends on others in a circle");
    Error::new(ErrorTag::OperationFailed, message)
}

/// Whether the new tree has data at or below the path that the old one lacks.
pub(super) fn is_new(old: View<'_>, new: View<'_>, path: &Path) -> bool {
    let Some((last, above)) = path.0.split_last() else {
        return false;
    };
    let old = old.descend(above).and_then(|parent| parent.get(last.node));
    new.descend(above)
        .is_some_and(|parent| adds(last.node, old, parent.get(last.node)))
}

fn adds(node: Node, old: Option<DataRef<'_>>, new: Option<DataRef<'_>>) -> bool {
    match (old, new) {
        (_, None) => false,
        (Some(old), Some(new)) if old.is_same(&new) => false,
        (Some(DataRef::Entries(old)), Some(DataRef::Entries(new))) => {
            let keys = old.differences(new);
            keys.iter().any(|key| {
                adds(
                    node,
                    old.get(key).map(|d| d.as_ref()),
                    new.get(key).map(|d| d.as_ref()),
                )
            })
        }
        (old, Some(DataRef::Branch(new))) if old.is_some() || node.kind == Kind::Container => {
            let old = View {
                node,
                branch: old.and_then(|old| old.branch()),
            };
            node.children()
                .any(|child| adds(child, old.get(child), new.get(child)))
        }
        _ => true,
    }
}

/// Applies the effects of each round, and notices when they do not come to rest.
#[derive(Default)]
pub(super) struct Rounds {
    any: bool,
    since_removal: usize,
}

impl Rounds {
    pub(super) fn any(&self) -> bool {
        self.any
    }

    /// `top` is the node that the first `depth` steps of each path lead to.
    pub(super) fn apply(
        &mut self,
        effects: &[Effect<'_>],
        top: &mut Branch,
        depth: usize,
    ) -> Result<(), Error> {
        self.any = true;
        self.since_removal += 1;
        for Effect {
            parent,
            node,
            action,
        } in effects
        {
            if matches!(action, Action::Remove(_)) {
                self.since_removal = 0;
            } else if self.since_removal > MAX_ROUNDS {
                return Err(circle(*node).at(parent.join(*node)));
            }
            top.update(&parent.0[depth..], |branch| {
                let mut hidden = branch.hidden().to_vec();
                match (action, hidden.binary_search(&node.index)) {
                    (Action::Hide, Err(place)) => hidden.insert(place, node.index),
                    (Action::Show, Ok(place)) => drop(hidden.remove(place)),
                    _ => {}
                }
                branch.set_hidden(&hidden);
                if !matches!(action, Action::Show) {
                    branch.set(*node, None);
                }
            });
        }
        Ok(())
    }
}
