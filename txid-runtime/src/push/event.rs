//! An event record of the stream, and who gets it.

use std::time::SystemTime;

use super::message::node_of;
use crate::InteriorNode;
use crate::datastore::Actor;
use crate::filter::{Instances, Position, Read, Selection};
use crate::schema::{Node, Path, Schema, Step};
use crate::server::Filter;
use crate::tree::{Branch, ClientTxid, View};

pub(super) struct Event {
    pub time: SystemTime,
    /// The node that the notification is in; empty for one at the top.
    pub parent: Path,
    pub node: Node,
    /// What the notification holds for a user.
    pub content: Box<dyn Fn(&Actor) -> Branch + Send + Sync>,
}

impl Event {
    pub(super) fn new(parent: Path, node: Node, content: Branch) -> Self {
        Self {
            time: SystemTime::now(),
            parent,
            node,
            content: Box::new(move |_| content.clone()),
        }
    }

    /// One of the server's own notifications.
    pub(super) fn of<N: InteriorNode>(schema: &'static Schema, content: N) -> Self {
        let content = Branch::new(Box::new(content));
        Self::new(Path::default(), node_of::<N>(schema), content)
    }

    /// The content, if the user may have it and the filter lets it pass.
    pub(super) fn for_receiver(&self, actor: &Actor, filter: &Filter, work: u64) -> Option<Branch> {
        if let Some(access) = &actor.access {
            access.check_operation(&self.parent, self.node).ok()?;
        }
        let content = (self.content)(actor);
        let passes = match filter {
            Filter::XPath(filter, _) => filter
                .matches(&self.parent, self.node, &content, work)
                .unwrap_or_else(|error| {
                    tracing::warn!(%error, "a stream filter cannot be evaluated");
                    false
                }),
            Filter::Selection(selection) => {
                let root = self.node.schema().root();
                let top = View {
                    node: root,
                    branch: None,
                };
                selects(selection, top, &self.parent.join(self.node).0, &content)
            }
        };
        passes.then_some(content)
    }
}

/// Whether a subtree filter selects anything of the notification that `steps` lead to from `view`.
fn selects(selection: &Selection, view: View<'_>, steps: &[Step], content: &Branch) -> bool {
    let here = Position::new(Read::default(), view, selection, ClientTxid::default());
    if !here.is_selected() || selection.whole {
        return here.is_selected();
    }
    let Some((step, rest)) = steps.split_first() else {
        return here.shows_any() && meets_nested(selection, view);
    };
    let branch = match rest {
        [] => Some(content.clone()),
        _ => Branch::vacant(step),
    };
    let (Some(instances), Some(branch)) = (selection.children.get(&step.node), branch) else {
        return false;
    };
    let by_key = step.key.as_ref().and_then(|key| instances.by_key.get(key));
    let mut below = instances.any.iter().chain(by_key.into_iter().flatten());
    below.any(|selection| selects(selection, View::new(step.node, &branch), rest, content))
}

/// A record has to have each value that a filter looks for, at any depth (RFC 5277 sections 3.6 and
/// 5.1), where a read would give what it has. Siblings of one name are alternatives.
fn meets_nested(selection: &Selection, view: View<'_>) -> bool {
    let mut interior = (selection.children.iter()).filter(|(node, _)| node.table.is_some());
    interior.all(|(&node, instances)| {
        let views: Vec<_> = match view.entries(node) {
            Some(entries) => (entries.iter().filter_map(|(_, entry)| entry.branch()))
                .map(|entry| View::new(node, entry))
                .collect(),
            None => view.child(&node.into()).into_iter().collect(),
        };
        instances.all().any(|below| {
            let is_met = |&view: &View<'_>| {
                Position::new(Read::default(), view, below, ClientTxid::default()).is_selected()
                    && meets_nested(below, view)
            };
            !has_matches(below) || views.iter().any(is_met)
        })
    })
}

fn has_matches(selection: &Selection) -> bool {
    let mut below = selection.children.values().flat_map(Instances::all);
    !selection.matches.is_empty() || below.any(has_matches)
}
