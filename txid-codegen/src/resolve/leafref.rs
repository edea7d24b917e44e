//! The targets of leafrefs (RFC 7950 section 9.9).

use std::collections::HashMap;
use std::sync::Arc;

use txid_syntax::xpath::{Expr, NodeTest, Path, Start, Step};

use super::definitions::status;
use super::expression::{dereferenced, key_predicate};
use super::navigate::{Missing, Place};
use super::types::Extent;
use super::{Progress, Resolver};
use crate::schema::{Kind, NodeId, Status, Type, TypeKind};
use crate::yang::{Keyword, Statement};

/// The leafrefs in the type of a node: each `path` with its target.
type Links<'a> = Vec<(Statement<'a>, NodeId)>;

fn fault(message: String) -> Missing {
    Missing::Step {
        message,
        hint: None,
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn resolve_leafrefs(&mut self, nodes: &[NodeId]) {
        let mut links = HashMap::new();
        let mut referring = Vec::new();
        for &id in nodes {
            let resolved = self.drafts[id.0]
                .get(Keyword::Type)
                .and_then(|it| self.type_of(it));
            if let Some(resolved) = resolved.filter(|it| !it.paths.is_empty()) {
                let mut found = Vec::new();
                let mut ty = resolved.ty.clone();
                self.bind(id, &mut ty, &mut resolved.paths.iter(), &mut found);
                self.schema[id].ty = Some(ty);
                links.insert(id, found);
                referring.push(id);
            }
        }
        let mut progress = HashMap::new();
        for id in referring {
            self.follow_chain(id, &links, &mut progress);
        }
    }

    fn bind(
        &mut self,
        leaf: NodeId,
        ty: &mut Arc<Type>,
        paths: &mut std::slice::Iter<Statement<'a>>,
        links: &mut Links<'a>,
    ) {
        if !matches!(ty.kind, TypeKind::Union(_) | TypeKind::Leafref { .. }) {
            return;
        }
        match &mut Arc::make_mut(ty).kind {
            TypeKind::Union(members) => members
                .iter_mut()
                .for_each(|it| self.bind(leaf, it, paths, links)),
            TypeKind::Leafref {
                require_instance,
                target,
                ..
            } => {
                let Some(&path) = paths.next() else { return };
                match self.target(leaf, path) {
                    Ok(found) => {
                        self.check_target(leaf, path, found, *require_instance);
                        links.push((path, found));
                        *target = Some(found);
                    }
                    Err(Missing::Step { message, hint }) => {
                        self.path_error(
                            leaf,
                            path,
                            format!("cannot find the target of the leafref: {message}"),
                            hint,
                        );
                    }
                    Err(Missing::Explained) => {}
                }
            }
            _ => {}
        }
    }

    fn path_error(
        &mut self,
        leaf: NodeId,
        path: Statement<'a>,
        message: String,
        hint: Option<String>,
    ) {
        let statement = self.drafts[leaf.0].statement;
        let note = format!("the path is followed from {}", self.describe(leaf));
        let error = self.node_error(leaf, path, message);
        error.help.extend(hint);
        if !path.ancestors().any(|it| it == statement) {
            error.notes.insert(0, (note, statement.location()));
        }
    }

    fn target(&mut self, leaf: NodeId, statement: Statement<'a>) -> Result<NodeId, Missing> {
        match self.expression(statement).as_deref().map(|it| &it.syntax) {
            Some(Expr::Path(path)) => self.follow_path(leaf, statement, path),
            _ => Err(Missing::Explained),
        }
    }

    /// The leaf or leaf-list at the end of `path`, which is all or part of `statement`.
    fn follow_path(
        &mut self,
        leaf: NodeId,
        statement: Statement<'a>,
        path: &Path,
    ) -> Result<NodeId, Missing> {
        let mut place = match dereferenced(path) {
            Some(inner) => Some(self.dereference(leaf, statement, inner)?),
            None if matches!(path.start, Start::Root) => None,
            None => Some(leaf),
        };
        for step in &path.steps {
            place = self.follow_step(leaf, statement, place, step)?;
            self.check_predicates(leaf, statement, place, step)?;
        }
        match place {
            Some(id) if matches!(self.schema[id].kind, Kind::Leaf | Kind::LeafList) => Ok(id),
            Some(id) => Err(fault(format!(
                "{} is not a leaf or a leaf-list",
                self.describe(id)
            ))),
            None => Err(fault("the root is not a leaf or a leaf-list".into())),
        }
    }

    fn dereference(
        &mut self,
        leaf: NodeId,
        statement: Statement<'a>,
        path: &Path,
    ) -> Result<NodeId, Missing> {
        let reference = self.follow_path(leaf, statement, path)?;
        let resolved = self.drafts[reference.0]
            .get(Keyword::Type)
            .and_then(|it| self.type_of(it));
        match resolved.as_deref().map(|it| &it.paths[..]) {
            Some(&[next]) if reference != leaf => self
                .nested(statement, |it| it.target(reference, next))
                .unwrap_or(Err(Missing::Explained)),
            _ => Err(fault(format!(
                "`deref()` needs another leafref, not {}",
                self.describe(reference)
            ))),
        }
    }

    fn follow_step(
        &self,
        leaf: NodeId,
        statement: Statement<'a>,
        place: Place,
        step: &Step,
    ) -> Result<Place, Missing> {
        let NodeTest::Name(name) = &step.test else {
            let id = place.ok_or_else(|| fault("`..` leads above the root".into()))?;
            return Ok(self.place(self.schema[id].parent));
        };
        let module = self
            .name_module(statement, name, leaf)
            .ok_or(Missing::Explained)?;
        let child = self.data_child(place, module, &name.local, leaf);
        child
            .map(Some)
            .ok_or_else(|| self.missing_data_child(place, module, name))
    }

    fn check_predicates(
        &mut self,
        leaf: NodeId,
        statement: Statement<'a>,
        place: Place,
        step: &Step,
    ) -> Result<(), Missing> {
        let mut seen = Vec::new();
        for (key, value) in step.predicates.iter().filter_map(key_predicate) {
            let key = self
                .follow_step(leaf, statement, place, key)?
                .ok_or(Missing::Explained)?;
            if self.drafts[key.0].present && !self.schema.is_key(key) {
                return Err(fault(format!(
                    "{} in a predicate is not a key",
                    self.describe(key)
                )));
            }
            if seen.contains(&key) {
                return Err(fault(format!("{} has two predicates", self.describe(key))));
            }
            seen.push(key);
            let value = self.follow_path(leaf, statement, value)?;
            if self.schema[value].kind != Kind::Leaf {
                return Err(fault(format!(
                    "{} in a predicate is not a leaf",
                    self.describe(value)
                )));
            }
        }
        Ok(())
    }

    fn check_target(
        &mut self,
        leaf: NodeId,
        path: Statement<'a>,
        target: NodeId,
        require_instance: bool,
    ) {
        let (from, to) = (&self.drafts[leaf.0], &self.drafts[target.0]);
        let (fault, hint) = if from.live && !to.present {
            (
                "is removed by a deviation".to_owned(),
                "remove the leafref as well, or replace its type",
            )
        } else if from.live && !to.live {
            (
                "is disabled by an `if-feature`".to_owned(),
                "enable the feature, or give the leafref the same `if-feature`",
            )
        } else if !to.present {
            return;
        } else if require_instance && self.schema[leaf].config && !self.schema[target].config {
            (
                "is not configuration, and the leafref is".to_owned(),
                "`require-instance false` allows this in YANG 1.1",
            )
        } else if self.outlives(leaf, target) {
            (
                format!("is {}", self.schema[target].status.text()),
                "give the leafref the same status",
            )
        } else {
            return;
        };
        let message = format!(
            "the target of the leafref, {}, {fault}",
            self.schema.path(target)
        );
        self.path_error(leaf, path, message, Some(hint.to_owned()));
    }

    /// Whether a reference between nodes breaks the rule of RFC 7950 section 7.21.2.
    pub(super) fn outlives(&self, from: NodeId, to: NodeId) -> bool {
        let module = |id: NodeId| self.library.module_of(self.drafts[id.0].statement);
        self.schema[to].status != Status::Current
            && module(from) == module(to)
            && self.effective_status(from) < self.schema[to].status
    }

    fn effective_status(&self, id: NodeId) -> Status {
        let lineage = std::iter::once(id).chain(self.schema.ancestors(id));
        let statements = lineage.flat_map(|it| self.drafts[it.0].all(Keyword::Status));
        statements
            .map(|it| status(Some(it)))
            .max()
            .unwrap_or_default()
    }

    /// Refuses cycles and chains beyond the limits, and takes the type from a node that has one,
    /// so that later passes can follow leafrefs freely.
    fn follow_chain(
        &mut self,
        id: NodeId,
        links: &HashMap<NodeId, Links<'a>>,
        progress: &mut HashMap<NodeId, Progress<Option<Extent>>>,
    ) -> Option<Extent> {
        if let Some(&Progress::Done(extent)) = progress.get(&id) {
            return extent;
        }
        progress.insert(id, Progress::Started);
        let extent = self.chain_extent(id, links, progress);
        if extent.is_none() {
            self.schema[id].ty = None;
        }
        progress.insert(id, Progress::Done(extent));
        extent
    }

    fn chain_extent(
        &mut self,
        id: NodeId,
        links: &HashMap<NodeId, Links<'a>>,
        progress: &mut HashMap<NodeId, Progress<Option<Extent>>>,
    ) -> Option<Extent> {
        let own = self.type_of(self.drafts[id.0].get(Keyword::Type)?)?.extent;
        let mut extent = own;
        for &(path, target) in links.get(&id).into_iter().flatten() {
            if matches!(progress.get(&target), Some(Progress::Started)) {
                let message = format!(
                    "the leafrefs from {} lead back to it",
                    self.describe(target)
                );
                self.path_error(id, path, message, None);
                return None;
            }
            let next = self.nested(path, |it| it.follow_chain(target, links, progress))??;
            extent.depth = extent.depth.max(own.depth + next.depth);
            extent.members += next.members - 1;
            if let Some(message) = extent.excess() {
                self.path_error(id, path, message, None);
                return None;
            }
        }
        Some(extent)
    }
}
