//! Applies a user's rights to reads, edits, operations and errors.

use std::sync::atomic::{AtomicU32, Ordering};

use super::rights::{Right, Rights};
use crate::codec::{Body, Payload};
use crate::datastore::Access;
use crate::edit::Edit;
use crate::error::Info;
use crate::filter::{Visibility, Visible};
use crate::schema::{DefaultDeny, Kind, Node, Path, Step};
use crate::tree::{Change, Diff, Place, View};
use crate::{Error, ErrorTag};

impl Visibility for Rights {
    fn at(&self, path: &Path) -> Visible {
        let visible = self.on_data(&path.0, Right::Read);
        // An entry cannot be shown without its keys.
        let mut keys = path.0.last().into_iter().flat_map(|step| step.node.keys());
        let hidden = |key| self.on_data(&path.join(key).0, Right::Read) == Visible::No;
        if visible == Visible::Partly && keys.any(hidden) {
            Visible::No
        } else {
            visible
        }
    }
}

fn denied(counter: &AtomicU32, message: String) -> Error {
    counter.fetch_add(1, Ordering::Relaxed);
    Error::new(ErrorTag::AccessDenied, message)
}

impl Rights {
    /// How many of the first steps lead to nodes that the user may read.
    fn readable_steps(&self, path: &Path) -> usize {
        let mut prefix = Path::default();
        for step in &path.0 {
            if matches!(step.node.kind, Kind::Operation | Kind::Notification) {
                break;
            }
            prefix.0.push(step.clone());
            match self.at(&prefix) {
                Visible::No => return prefix.0.len() - 1,
                Visible::Wholly => break,
                Visible::Partly => {}
            }
        }
        path.0.len()
    }

    fn is_readable(&self, path: &Path) -> bool {
        self.readable_steps(path) == path.0.len()
    }

    fn refuse_write(&self, path: &Path, verb: &str) -> Error {
        denied(
            &self.denied.data_writes,
            format!("the user may not {verb} this node"),
        )
        .at(path.clone())
    }

    /// Needs a right on the node at `path` and on all that `parent` has below it.
    fn require(
        &self,
        path: &mut Path,
        parent: View<'_>,
        right: Right,
        deep: bool,
    ) -> Result<(), Error> {
        let Some(step) = path.0.last().cloned() else {
            return Ok(());
        };
        match self.on_data(&path.0, right) {
            Visible::Wholly => return Ok(()),
            // A container without presence is not something that one creates or deletes.
            Visible::No if step.node.kind != Kind::Container => {
                return Err(self.refuse_write(
                    path,
                    match right {
                        Right::Create => "create",
                        Right::Delete => "delete",
                        _ => "update",
                    },
                ));
            }
            _ => {}
        }
        let Some(view) = parent.child(&step).filter(|_| deep) else {
            return Ok(());
        };
        view.steps().try_for_each(|step| {
            path.0.push(step);
            self.require(path, view, right, true)?;
            path.0.pop();
            Ok(())
        })
    }

    /// An edit that changes nothing needs no rights, and one that fails says why. For a node that
    /// the user can neither read nor write, either outcome would give it away.
    fn check_named(
        &self,
        path: &mut Path,
        node: Node,
        payload: &Payload,
        hidden: bool,
    ) -> Result<(), Error> {
        let data = View::new(node, &payload.data);
        let plain = data.steps().skip(node.key_count).map(|step| {
            let branch = data.at(&step).and_then(|data| data.branch());
            (
                step,
                false,
                branch.map(|branch| Payload::from(branch.clone())),
                None,
            )
        });
        let items = payload
            .items
            .iter()
            .filter(|item| !item.step.node.is_key())
            .map(|item| {
                let inner = match &item.body {
                    Body::Children(inner) => Some(inner),
                    _ => None,
                };
                let probes = item.attributes.op.is_some()
                    || item.attributes.to_default
                    || item.attributes.place.is_some()
                    || item.attributes.txid.is_given();
                (item.step.clone(), probes, None, inner)
            });
        let anchors = payload.items.iter().filter_map(|item| {
            let Some(Place::Before(key) | Place::After(key)) = &item.attributes.place else {
                return None;
            };
            Some((Step::entry(item.step.node, key.clone()), true, None, None))
        });
        for (step, probes, owned, inner) in plain.chain(items).chain(anchors) {
            let child = step.node;
            path.0.push(step);
            let visible = if hidden { Visible::No } else { self.at(path) };
            let inner = inner.or(owned.as_ref()).filter(|inner| {
                !inner.items.is_empty()
                    || View::new(child, &inner.data)
                        .steps()
                        .nth(child.key_count)
                        .is_some()
            });
            let writable = || {
                [Right::Create, Right::Update, Right::Delete]
                    .iter()
                    .any(|&right| self.on_data(&path.0, right) != Visible::No)
            };
            if visible == Visible::No && (probes || inner.is_none()) && !writable() {
                return Err(self.refuse_write(path, "write"));
            }
            if let Some(inner) = inner.filter(|_| visible != Visible::Wholly) {
                self.check_named(path, child, inner, visible == Visible::No)?;
            }
            path.0.pop();
        }
        Ok(())
    }
}

impl Access for Rights {
    fn check_edit(&self, edit: &Edit, target: View<'_>) -> Result<(), Error> {
        self.check_named(&mut Path::default(), target.node, &edit.payload, false)
    }

    fn check_writer(&self) -> Result<(), Error> {
        let refusal = || {
            denied(
                &self.denied.data_writes,
                "the user may write nothing".into(),
            )
        };
        self.may_write().then_some(()).ok_or_else(refusal)
    }

    fn check_changes(
        &self,
        old: View<'_>,
        new: View<'_>,
        diff: &Diff,
        is_implicit: &dyn Fn(&Path) -> bool,
    ) -> Result<(), Error> {
        diff.walk(old, new, &mut |visit| {
            let diff = visit.diff;
            let require =
                |parent, right, deep| self.require(&mut visit.path.clone(), parent, right, deep);
            match diff.change {
                _ if diff.side_effect => return Ok(false),
                Change::Created => require(visit.new_parent, Right::Create, true)?,
                Change::Deleted
                    if self.on_data(&visit.path.0, Right::Delete) != Visible::Wholly
                        && is_implicit(visit.path) =>
                {
                    return Ok(false);
                }
                Change::Deleted => require(visit.old_parent, Right::Delete, true)?,
                Change::Modified if diff.step.node.table.is_none() => {
                    require(visit.new_parent, Right::Update, false)?
                }
                _ if diff.moved => require(visit.new_parent, Right::Update, false)?,
                _ => {}
            }
            Ok(true)
        })
    }

    fn check_operation(&self, parent: &Path, operation: Node) -> Result<(), Error> {
        let (right, counter, verb) = match operation.kind {
            Kind::Notification => (Right::Read, &self.denied.notifications, "receive"),
            _ => (Right::Exec, &self.denied.operations, "run"),
        };
        let path = parent.join(operation);
        let permitted = match parent.0.is_empty() {
            true => self.on_message(
                operation.module.name,
                operation.name,
                right,
                operation.default_deny,
            ),
            false => self.is_readable(parent) && self.on_data(&path.0, right) != Visible::No,
        };
        if permitted {
            return Ok(());
        }
        let error = denied(
            counter,
            format!("the user may not {verb} `{}`", operation.name),
        );
        Err(match parent.0.is_empty() {
            true => error.at_operation(operation.module.namespace, operation.name),
            false => error.at(path),
        })
    }

    fn check_protocol_operation(&self, module: &str, name: &str) -> Result<(), Error> {
        let mark = match name {
            "close-session" => return Ok(()),
            "kill-session" | "delete-config" => DefaultDeny::All,
            _ => DefaultDeny::Nothing,
        };
        if self.on_message(module, name, Right::Exec, mark) {
            return Ok(());
        }
        Err(denied(
            &self.denied.operations,
            format!("the user may not run `{name}`"),
        ))
    }

    fn redact(&self, mut error: Error) -> Error {
        let details = &mut *error.0;
        let shown = details.info.len();
        details
            .info
            .retain(|info| !matches!(info, Info::NonUnique(path) if !self.is_readable(path)));
        let mut hides = details.info.len() < shown;
        if let Some(path) = &mut details.path {
            let readable = self.readable_steps(path);
            if readable < path.0.len() {
                path.0.truncate(readable);
                details
                    .info
                    .retain(|info| matches!(info, Info::Mismatch { .. }));
                hides = true;
            }
        }
        if hides {
            details.message = match details.tag {
                ErrorTag::AccessDenied => "the user may not change a node below this one",
                _ => "the request fails at a node that the user may not read",
            }
            .to_owned();
        }
        error
    }
}
