//! Calls the providers of what a request selects.

use std::collections::BTreeSet;

use super::Plan;
use super::check::{self, Config};
use crate::Error;
use crate::filter::{Content, Selection, Visible};
use crate::handler::context::branch_of;
use crate::handler::{Context, guarded, is_firmwares};
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::server::{DatastoreName, Filter, StateRequest};
use crate::tree::{Branch, Data, Txid, View};
use crate::xpath::Cursor;

/// Adds to `root`, which is the request's own copy of running: no lock is held.
pub(super) fn run(
    plan: &Plan,
    request: &StateRequest<'_>,
    node: Node,
    root: &mut Branch,
) -> Result<(), Error> {
    let query = request.query;
    let mut walk = Walk {
        plan,
        request,
        // An XPath filter can look deeper than it selects.
        depth: match query.filter {
            Filter::Selection(_) => query.depth.unwrap_or(u32::MAX),
            Filter::XPath(..) => u32::MAX,
        },
        state: query.content != Content::Config,
        system: query.datastore == DatastoreName::Operational,
        txid: root.txid(),
        path: Path::default(),
        ancestors: Vec::new(),
    };
    let scope = Scope {
        selections: vec![request.selection],
        levels: if request.selection.whole {
            walk.depth
        } else {
            0
        },
        restricted: request.actor.access.is_some(),
    };
    walk.interior(node, root, &scope)
}

/// What is selected below one node.
struct Scope<'s> {
    selections: Vec<&'s Selection>,
    /// How many levels are, whatever the selections say.
    levels: u32,
    /// The user may not be able to read all of it.
    restricted: bool,
}

struct Walk<'w> {
    plan: &'w Plan,
    request: &'w StateRequest<'w>,
    depth: u32,
    /// Whether the request is for state data, and for entries that the system adds.
    state: bool,
    system: bool,
    txid: Txid,
    path: Path,
    ancestors: Vec<Branch>,
}

impl<'w> Walk<'w> {
    fn context(&self) -> Context<'_> {
        Context {
            path: &self.path,
            ancestors: &self.ancestors,
            actor: self.request.actor,
            txid: self.txid,
        }
    }

    /// Runs `visit` one step further down.
    fn at<T>(&mut self, step: Step, visit: impl FnOnce(&mut Self) -> T) -> T {
        self.path.0.push(step);
        let result = visit(self);
        self.path.0.pop();
        result
    }

    fn interior(
        &mut self,
        node: Node,
        branch: &mut Branch,
        scope: &Scope<'w>,
    ) -> Result<(), Error> {
        let plan = self.plan;
        if let Some(fills) = plan.fills.get(&node)
            && self.state
            && self.needs_own_state(node, scope)
        {
            for &place in fills {
                let (old, fill) = (branch.clone(), &plan.providers.fills[place].1);
                guarded(node, &self.path, || fill(branch, &self.context()))?;
                self.check(View::new(node, &old), branch, Config::Fixed)?;
            }
        }
        self.ancestors.push(branch.clone());
        for child in node.children() {
            let id = child.id();
            if !(self.state && plan.has_state[id] || self.system && plan.has_system[id])
                || !scope.reaches(child)
                || is_ruled_out(View::new(node, branch), child)
            {
                continue;
            }
            match child.kind {
                Kind::List => self.list(node, branch, child, scope)?,
                _ => self.instance(node, branch, &child.into(), scope)?,
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    fn check(&self, old: View<'_>, new: &Branch, config: Config) -> Result<(), Error> {
        check::differences(old, View::new(old.node, new), config).map_err(|error| {
            tracing::error!(node = %old.node, "a provider gave invalid state data");
            let steps = self.path.0.iter().rev().cloned();
            steps.fold(error, Error::below)
        })
    }

    fn list(
        &mut self,
        node: Node,
        parent: &mut Branch,
        list: Node,
        scope: &Scope<'w>,
    ) -> Result<(), Error> {
        let mut named = scope.named_entries(list);
        if let Some(named) = &mut named {
            named.retain(|step| self.at(step.clone(), |w| w.visibility(scope)) != Visible::No);
        }
        let plan = self.plan;
        let is_wanted =
            (self.system || !list.config) && named.as_ref().is_none_or(|n| !n.is_empty());
        for &place in plan
            .gives
            .get(&list)
            .filter(|_| is_wanted)
            .into_iter()
            .flatten()
        {
            let give = &plan.providers.gives[place].1;
            let entries = self.at(list.into(), |walk| {
                guarded(list, &walk.path, || give(named.as_deref(), &walk.context()))
            })?;
            for entry in entries {
                self.add(parent, list, entry)?;
            }
        }
        let steps = named.unwrap_or_else(|| {
            let entries = View::new(node, parent).entries(list);
            let keys = entries.into_iter().flat_map(|entries| entries.keys());
            keys.map(|key| Step::entry(list, key)).collect()
        });
        steps
            .iter()
            .try_for_each(|step| self.instance(node, parent, step, scope))
    }

    fn add(&mut self, parent: &mut Branch, list: Node, entry: Branch) -> Result<(), Error> {
        let data = Data::Branch(entry.clone());
        let key = parent.with_entries(list, |entries| {
            if list.order == Order::Sequence {
                return entries.push(data);
            }
            let key = entry.key(list);
            if entries.get(&key).is_none() {
                entries.insert(key.clone(), data);
            }
            key
        });
        let nothing = View {
            node: list,
            branch: None,
        };
        self.at(Step::entry(list, key), |walk| {
            walk.check(nothing, &entry, Config::Free)
        })
    }

    /// Visits a container or list entry. A container of state data exists if it gets any.
    fn instance(
        &mut self,
        node: Node,
        parent: &mut Branch,
        step: &Step,
        outer: &Scope<'w>,
    ) -> Result<(), Error> {
        let child = step.node;
        let is_provided =
            child.kind == Kind::Presence && !child.config && self.plan.fills.contains_key(&child);
        let vacant = is_provided.then_some(View {
            node: child,
            branch: None,
        });
        let Some(view) = View::new(node, parent).child(step).or(vacant) else {
            return Ok(());
        };
        let (old, existed) = (branch_of(view), view.branch.is_some());
        let mut new = old.clone();
        self.at(step.clone(), |walk| {
            match walk.enter(outer, step, Some(View::new(child, &old))) {
                Some(scope) => walk.interior(child, &mut new, &scope),
                None => Ok(()),
            }
        })?;
        if !new.is_same(&old) && (existed || !View::new(child, &new).is_empty()) {
            parent.put(step, Data::Branch(new));
        }
        Ok(())
    }

    fn visibility(&self, outer: &Scope<'_>) -> Visible {
        let visibility = self.request.actor.visibility().filter(|_| outer.restricted);
        visibility.map_or(Visible::Wholly, |visibility| visibility.at(&self.path))
    }

    /// The scope of the node at the end of the path, if it is selected and readable. A step to a
    /// list without a key stands for any of its entries.
    fn enter(&self, outer: &Scope<'w>, step: &Step, data: Option<View<'_>>) -> Option<Scope<'w>> {
        let (node, mut selections) = (step.node, Vec::new());
        for group in outer
            .selections
            .iter()
            .filter_map(|s| s.children.get(&node))
        {
            match data {
                Some(data) => selections.extend(group.candidates(data, is_final)),
                None => selections.extend(&group.any),
            }
            match &step.key {
                Some(key) => selections.extend(group.by_key.get(key).into_iter().flatten()),
                None => selections.extend(group.by_key.values().flatten()),
            }
        }
        selections.retain(|selection| data.is_none_or(|data| may_match(data, selection)));
        let mut levels = outer.levels;
        if selections.iter().any(|selection| selection.whole) {
            levels = levels.max(self.depth);
        }
        if levels == 0 && selections.is_empty() {
            return None;
        }
        // At the last level a container is still given if it has content, so that has to be known.
        if levels > 1 || node.kind == Kind::List {
            levels = levels.saturating_sub(1);
        }
        // Rules are about entries, so nothing can be said of a list as a whole.
        let restricted = match node.has_entries() && step.key.is_none() {
            true => false,
            false => match self.visibility(outer) {
                Visible::No => return None,
                visible => visible == Visible::Partly,
            },
        };
        Some(Scope {
            selections,
            levels,
            restricted,
        })
    }

    /// Whether state data is selected below a node that no provider further down stands for.
    fn needs_own_state(&mut self, node: Node, scope: &Scope<'w>) -> bool {
        let children = node.children().skip(node.key_count);
        let mut children = children.filter(|&child| child.has_state && is_firmwares(child));
        children.any(|child| {
            let fills = self.plan.fills.contains_key(&child);
            let gives = !child.config && self.plan.gives.contains_key(&child);
            let is_own = !child.config
                && match child.kind {
                    Kind::List => !gives,
                    Kind::Presence => !fills,
                    Kind::Container => false,
                    _ => true,
                };
            let step = Step::from(child);
            self.at(step.clone(), |walk| {
                walk.enter(scope, &step, None).is_some_and(|inner| {
                    is_own || !fills && !gives && walk.needs_own_state(child, &inner)
                })
            })
        })
    }
}

impl Scope<'_> {
    fn reaches(&self, child: Node) -> bool {
        let mut selections = self.selections.iter();
        self.levels > 0 || selections.any(|selection| selection.children.contains_key(&child))
    }

    /// The entries that are selected, if all of them are by their keys.
    fn named_entries(&self, list: Node) -> Option<Vec<Step>> {
        let groups = || self.selections.iter().filter_map(|s| s.children.get(&list));
        if self.levels > 0 || groups().any(|group| !group.any.is_empty()) {
            return None;
        }
        let keys: BTreeSet<_> = groups().flat_map(|group| group.by_key.keys()).collect();
        let step = |key: &Key| Step::entry(list, key.clone());
        Some(keys.into_iter().map(step).collect())
    }
}

/// Whether another case of a choice has data, or a false `when` is known to hide the child.
fn is_ruled_out(parent: View<'_>, child: Node) -> bool {
    let mut cases = child.cases.iter();
    parent.is_hidden(child)
        || cases.any(|own| {
            parent
                .selected_case(own.choice)
                .is_some_and(|case| case != own.case)
        })
}

/// No provider changes a key or configuration.
fn is_final(leaf: Node) -> bool {
    leaf.config || leaf.is_key()
}

/// False if a content match fails on a leaf whose value is final.
fn may_match(view: View<'_>, selection: &Selection) -> bool {
    let has = |leaf: Node, wanted: &Key| {
        let parent = Cursor::root(view);
        let mut values = parent.instances(leaf);
        values.any(|leaf| leaf.value().is_some_and(|v| Key::of([v]) == *wanted))
    };
    selection.matches.iter().all(|alternatives| {
        let mut alternatives = alternatives.iter();
        alternatives.any(|(leaf, wanted)| !is_final(*leaf) || has(*leaf, wanted))
    })
}
