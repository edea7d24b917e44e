//! `refine` (RFC 7950 section 7.13.2) and `deviation` (section 7.20.3).

use std::collections::VecDeque;

use super::Resolver;
use crate::schema::{Kind, ModuleId, NodeId, Version};
use crate::yang::Keyword::{self, *};
use crate::yang::{Cardinality, Statement, cardinality};

impl<'a> Resolver<'a> {
    pub(super) fn refine(&mut self, target: NodeId, refine: Statement<'a>) {
        for property in refine.children() {
            if self.applies(target, property).is_none() {
                continue;
            }
            if property.keyword == IfFeature && self.schema[target].is_operation_or_notification() {
                let message = format!(
                    "`refine` cannot add an `if-feature` to {}",
                    self.describe(target)
                );
                self.node_error(target, property, message);
            } else if matches!(property.keyword, Must | IfFeature)
                || property.keyword.is_extension()
            {
                self.drafts[target.0].properties.push(property);
            } else {
                self.replace(target, property);
            }
        }
    }

    /// How often the node can have the property, or an error if it cannot.
    fn applies(&mut self, target: NodeId, property: Statement<'a>) -> Option<Cardinality> {
        if property.keyword.is_extension() {
            return Some(Cardinality::Any);
        }
        let keyword = Keyword::from_text(self.schema[target].kind.keyword()).unwrap_or(Structure);
        let version = if property.keyword == Default {
            property.file.version
        } else {
            Version::V1_1
        };
        let Some(cardinality) = cardinality(keyword, property.keyword, version) else {
            let message = format!(
                "`{}` does not apply to {}",
                property.keyword.text(),
                self.describe(target)
            );
            self.node_error(target, property, message);
            return None;
        };
        if !cardinality.repeats() && property.parent()?.child(property.keyword) != Some(property) {
            let message = format!(
                "{} can have only one `{}`",
                self.describe(target),
                property.keyword.text()
            );
            self.node_error(target, property, message);
            return None;
        }
        Some(cardinality)
    }

    /// Several defaults of one statement replace the old ones together.
    fn replace(&mut self, target: NodeId, property: Statement<'a>) {
        let properties = &mut self.drafts[target.0].properties;
        properties.retain(|it| it.keyword != property.keyword || it.parent() == property.parent());
        properties.push(property);
    }

    /// The order of the request plays no part. A module comes after those that it imports, and
    /// waits while another has yet to add what it replaces, or to delete what it adds.
    pub(super) fn apply_deviations(&mut self, mut modules: Vec<ModuleId>) {
        modules.sort_by_cached_key(|&it| (self.count_imports(it), self.schema[it].name.clone()));
        let mut queues: Vec<(_, VecDeque<_>)> = (modules.into_iter())
            .map(|it| (it, self.library.all(it, Deviation).collect()))
            .collect();
        while !queues.is_empty() && !self.exhausted() {
            let ready = queues.iter().position(|(_, queue)| self.fits(queue[0]));
            let (module, queue) = &mut queues[ready.unwrap_or(0)];
            if let Some(deviation) = queue.pop_front() {
                self.deviation(*module, deviation);
            }
            queues.retain(|(_, queue)| !queue.is_empty());
        }
    }

    /// Indirect imports count too, so a module has more than any that it imports.
    fn count_imports(&self, module: ModuleId) -> usize {
        let (mut reached, mut next) = (vec![module], 0);
        while let Some(&id) = reached.get(next) {
            for import in &self.schema[id].imports {
                if !reached.contains(import) {
                    reached.push(*import);
                }
            }
            next += 1;
        }
        reached.len()
    }

    /// Whether the target has the properties that a deviation expects, and lacks those it adds.
    fn fits(&mut self, deviation: Statement<'a>) -> bool {
        let Ok(target) = self.absolute(deviation) else {
            return true;
        };
        let (draft, mut seen) = (&self.drafts[target.0], Vec::new());
        for deviate in deviation.all(Deviate) {
            for property in deviate.children() {
                let keyword = property.keyword;
                // A later `deviate` finds what the earlier one leaves.
                if keyword.is_extension() || seen.contains(&keyword) {
                    continue;
                }
                seen.push(keyword);
                let fits = match deviate.argument() {
                    "add" => matches!(keyword, Must | Unique) || draft.get(keyword).is_none(),
                    "replace" => keyword == Config || draft.get(keyword).is_some(),
                    _ => draft
                        .all(keyword)
                        .any(|it| it.argument() == property.argument()),
                };
                if !fits {
                    return false;
                }
            }
        }
        true
    }

    fn deviation(&mut self, module: ModuleId, deviation: Statement<'a>) {
        let target = match self.absolute(deviation) {
            Ok(target) => target,
            Err(missing) => return self.report_missing(deviation, missing, None),
        };
        let deviated = self.schema[target].module;
        if !self.schema[deviated].deviated_by.contains(&module) {
            self.schema[deviated].deviated_by.push(module);
        }
        let extensions = deviation.children().filter(|it| it.keyword.is_extension());
        self.drafts[target.0].properties.extend(extensions);
        for deviate in deviation.all(Deviate) {
            if deviate.argument() == "not-supported" {
                self.remove(target);
                continue;
            }
            for property in deviate.children() {
                let Some(cardinality) = self.applies(target, property) else {
                    continue;
                };
                match deviate.argument() {
                    "add" => self.deviate_add(target, property, cardinality),
                    "replace" => self.deviate_replace(target, property),
                    _ => self.deviate_delete(target, property),
                }
            }
        }
    }

    fn remove(&mut self, target: NodeId) {
        self.drafts[target.0].supported = false;
        if matches!(self.schema[target].kind, Kind::Input | Kind::Output) {
            self.schema[target].implicit = true;
        }
    }

    fn deviate_add(&mut self, target: NodeId, property: Statement<'a>, cardinality: Cardinality) {
        match self.drafts[target.0].get(property.keyword) {
            Some(existing) if !cardinality.repeats() => {
                let message = format!(
                    "{} already has `{}`",
                    self.describe(target),
                    property.keyword.text()
                );
                self.error(property, message)
                    .help("use `deviate replace`")
                    .note("it is set here", existing.location());
            }
            _ => self.drafts[target.0].properties.push(property),
        }
    }

    fn deviate_replace(&mut self, target: NodeId, property: Statement<'a>) {
        let draft = &mut self.drafts[target.0];
        if property.keyword.is_extension() {
            draft
                .properties
                .retain(|&it| !is_same_keyword(it, property));
            draft.properties.push(property);
        } else if property.keyword != Config && draft.get(property.keyword).is_none() {
            // `config` is exempt because every node has one, if only by inheritance.
            let message = format!(
                "{} has no `{}` to replace",
                self.describe(target),
                property.keyword.text()
            );
            self.error(property, message).help("use `deviate add`");
        } else {
            self.replace(target, property);
        }
    }

    fn deviate_delete(&mut self, target: NodeId, property: Statement<'a>) {
        let properties = &mut self.drafts[target.0].properties;
        let matches =
            |it: &Statement| is_same_keyword(*it, property) && it.argument() == property.argument();
        if let Some(index) = properties.iter().position(matches) {
            properties.remove(index);
        } else if property.keyword != Unknown {
            let message = format!(
                "{} has no such `{}` to delete",
                self.describe(target),
                property.keyword.text()
            );
            self.error(property, message)
                .help("the argument must equal that of the node's statement");
        }
    }
}

fn is_same_keyword(a: Statement, b: Statement) -> bool {
    a.keyword == b.keyword && (a.keyword != Unknown || a.extension_name() == b.extension_name())
}
