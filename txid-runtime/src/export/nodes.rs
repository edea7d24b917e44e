//! The statements that define schema nodes, and the augments that place them in other modules.

use super::names::{NACM, TXID, Unprefixed};
use super::outline::Item;
use super::text::Yang;
use super::types::constraint;
use super::{Writer, at};
use crate::schema::table::{Shape, Statement, arguments};
use crate::schema::{Kind, When};

impl Writer<'_> {
    fn owns(&self, item: &Item) -> bool {
        item.module.name == self.module.name
    }

    /// The definitions of those of `items` that are this module's. `config` is their parent's.
    pub(super) fn own_children(
        &mut self,
        items: &[Item],
        config: bool,
    ) -> Result<Vec<Yang>, String> {
        let mut statements = Vec::new();
        for run in self.runs(items) {
            let definitions = self.definitions(&run, config)?;
            let Some(when) = self.outer_when(run[0])? else {
                statements.extend(definitions);
                continue;
            };
            if let Some(rpc) = run.iter().find(|item| item.keyword == "rpc") {
                return Err(at(place(rpc), "an rpc cannot have a condition".into()));
            }
            // Only a `uses` gives a data node a condition whose context is the parent.
            let name = format!("{}-{}", run[0].name, self.groupings.len() + 1);
            self.groupings
                .push(Yang::word("grouping", &name).with(definitions));
            statements.push(Yang::word("uses", name).with([when]));
        }
        Ok(statements)
    }

    /// Adds an `augment` for this module's nodes in or below `item`, where the parent is another's.
    pub(super) fn augments<'i>(
        &mut self,
        item: &'i Item,
        path: &mut Vec<&'i Item>,
        augments: &mut Vec<Yang>,
    ) -> Result<(), String> {
        path.push(item);
        let runs = if self.owns(item) {
            Vec::new()
        } else {
            self.runs(&item.children)
        };
        for run in runs {
            let mut target = String::new();
            for step in path.iter() {
                target = format!("{target}/{}", self.qualified(step.module.name, step.name)?);
            }
            let when = self.outer_when(run[0])?;
            let mandatory = run.iter().find(|new| new.config && new.is_mandatory());
            if let Some(new) = mandatory.filter(|_| when.is_none()) {
                let why = "a mandatory node in another module's node needs a `parent_when`";
                return Err(at(place(new), why.into()));
            }
            let definitions = self.definitions(&run, item.config)?;
            augments.push(Yang::text("augment", &target).with(when).with(definitions));
        }
        for child in &item.children {
            self.augments(child, path, augments)?;
        }
        path.pop();
        Ok(())
    }

    /// This module's items, in groups of neighbours that can share a `uses` or an `augment`.
    fn runs<'i>(&self, items: &'i [Item]) -> Vec<Vec<&'i Item>> {
        let own: Vec<_> = items.iter().filter(|item| self.owns(item)).collect();
        let key = |when: &When| (when.expression, when.module.name);
        let runs = own.chunk_by(|a, b| {
            outer_whens(a)
                .iter()
                .map(key)
                .eq(outer_whens(b).iter().map(key))
        });
        runs.map(<[_]>::to_vec).collect()
    }

    fn outer_when(&mut self, item: &Item) -> Result<Option<Yang>, String> {
        self.when(outer_whens(item))
            .map_err(|why| at(place(item), why))
    }

    fn when(&mut self, whens: &[When]) -> Result<Option<Yang>, String> {
        let mut conditions = Vec::new();
        for when in whens {
            // Tools disagree on whose a name without a prefix is when the context is the parent.
            let unprefixed = match when.on_parent {
                true => Unprefixed::In(when.module.name),
                false => Unprefixed::Kept,
            };
            conditions.push(self.xpath(when.expression, unprefixed)?);
        }
        Ok(match &conditions[..] {
            [] => None,
            [only] => Some(Yang::text("when", only)),
            all => Some(Yang::text("when", &format!("({})", all.join(") and (")))),
        })
    }

    fn definitions(&mut self, items: &[&Item], config: bool) -> Result<Vec<Yang>, String> {
        let mut definitions = Vec::new();
        for item in items {
            let children = self.own_children(&item.children, item.config)?;
            let yang = match item.is_parameters() {
                true if children.is_empty() => continue,
                true => Yang::bare(item.keyword),
                false => Yang::word(item.keyword, item.name),
            };
            let properties = self.properties(item, config);
            let properties = properties.map_err(|why| at(place(item), why))?;
            definitions.push(yang.with(properties).with(children));
        }
        Ok(definitions)
    }

    fn properties(&mut self, item: &Item, parent_config: bool) -> Result<Vec<Yang>, String> {
        let mut yang = Vec::from_iter(self.when(&item.whens[outer_whens(item).len()..])?);
        if item.is_marked() {
            yang.push(self.extension(TXID, "versioned-node"));
        }
        if let Some(node) = item.node {
            if node.key_count > 0 {
                let keys: Vec<_> = node.keys().map(|key| key.name).collect();
                yang.push(Yang::text("key", &keys.join(" ")));
            }
            if node.kind == Kind::Presence {
                yang.push(Yang::text("presence", "Has a meaning even when empty."));
            }
            if let (Some(Shape::Leaf(base) | Shape::LeafList(base, _)), Some(leaf_type)) =
                (item.shape, &node.leaf_type)
            {
                yang.push(self.leaf_type(base, item.statements)?);
                for value in node.defaults() {
                    yang.push(self.default(leaf_type, value)?);
                }
            }
        } else {
            yang.extend(
                arguments!(item.statements, Default).map(|case| Yang::word("default", case)),
            );
        }
        for statement in item.statements {
            yang.push(match *statement {
                Statement::Units(units) => Yang::text("units", units),
                Statement::Must(must) => {
                    constraint("must", &self.xpath(must.argument, Unprefixed::Kept)?, must)
                }
                Statement::Unique(paths) => self.unique(item, paths)?,
                Statement::Mandatory => Yang::word("mandatory", true),
                Statement::MinElements(count) => Yang::word("min-elements", count),
                Statement::MaxElements(count) => Yang::word("max-elements", count),
                Statement::DefaultDenyWrite => self.extension(NACM, "default-deny-write"),
                Statement::DefaultDenyAll => self.extension(NACM, "default-deny-all"),
                _ => continue,
            });
        }
        if parent_config && !item.config && item.shape.is_some() {
            yang.push(Yang::word("config", false));
        }
        if item.is_user_ordered() {
            yang.push(Yang::word("ordered-by", "user"));
        }
        yang.extend(Yang::description(item.description).filter(|_| !item.is_parameters()));
        Ok(yang)
    }

    /// YANG's paths, unlike the model's, name the choices and cases on the way.
    fn unique(&mut self, list: &Item, paths: &str) -> Result<Yang, String> {
        let mut written = Vec::new();
        for path in paths.split_ascii_whitespace() {
            let (mut parent, mut way) = (list, Vec::new());
            for step in path.split('/') {
                let name = step.split_once(':').unwrap_or((list.module.name, step));
                let child = descend(parent, name, &mut way);
                parent = child.ok_or_else(|| format!("`unique` names no node by `{path}`"))?;
            }
            let steps = way
                .iter()
                .map(|step| self.reference(step.module.name, step.name));
            written.push(steps.collect::<Result<Vec<_>, _>>()?.join("/"));
        }
        Ok(Yang::text("unique", &written.join(" ")))
    }
}

/// Finds a data node among the children, and adds the items that lead to it to `way`.
fn descend<'i>(parent: &'i Item, name: (&str, &str), way: &mut Vec<&'i Item>) -> Option<&'i Item> {
    parent.children.iter().find_map(|child| {
        way.push(child);
        let found = match child.node {
            Some(_) => ((child.module.name, child.name) == name).then_some(child),
            None => descend(child, name, way),
        };
        if found.is_none() {
            way.pop();
        }
        found
    })
}

/// The first of an item's conditions, which its own `when` statement cannot state.
fn outer_whens(item: &Item) -> &[When] {
    let own = match item.keyword {
        "case" => item.whens.len(),
        _ => arguments!(item.statements, When).count(),
    };
    &item.whens[..item.whens.len() - own]
}

fn place(item: &Item) -> String {
    match item.node {
        Some(node) => node.to_string(),
        None => format!("the {} {}", item.keyword, item.name),
    }
}
