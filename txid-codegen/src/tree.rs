//! Tree diagrams (RFC 8340), laid out as pyang lays them out.

use std::collections::HashSet;
use std::fmt::Write;

use crate::schema::{Kind, ModuleId, Node, NodeId, Schema, Status, TypeKind};
use crate::yang::split_prefix;

/// The diagram of a module. With `mark_versioned`, the line of a versioned node ends in a comment.
pub(crate) fn tree(schema: &Schema, module: ModuleId, mark_versioned: bool) -> String {
    let mut printer = Printer {
        schema,
        module,
        versioned: if mark_versioned {
            schema.versioned_nodes()
        } else {
            HashSet::new()
        },
        text: format!("module: {}\n", schema[module].name),
    };
    printer.module();
    printer.text
}

struct Printer<'s> {
    schema: &'s Schema,
    module: ModuleId,
    versioned: HashSet<NodeId>,
    text: String,
}

impl Printer<'_> {
    fn module(&mut self) {
        let schema = self.schema;
        let module = &schema[self.module];
        let select = |nodes: &[NodeId], keep: &dyn Fn(&Node) -> bool| -> Vec<NodeId> {
            nodes
                .iter()
                .copied()
                .filter(|&id| keep(&schema[id]))
                .collect()
        };
        self.siblings(
            &select(&module.children, &|it| !it.is_operation_or_notification()),
            "  ",
            None,
        );
        self.augments("augment", false);
        for (title, kind) in [("rpcs", Kind::Rpc), ("notifications", Kind::Notification)] {
            let nodes = select(&module.children, &|it| it.kind == kind);
            self.sections((!nodes.is_empty()).then_some((title.to_owned(), nodes)));
        }
        for kind in [Kind::YangData, Kind::Structure] {
            let structures = select(&module.structures, &|it| it.kind == kind).into_iter();
            self.sections(structures.map(|id| {
                (
                    format!("{} {}", kind.keyword(), schema[id].name),
                    schema[id].children.clone(),
                )
            }));
        }
        self.augments("augment-structure", true);
    }

    /// What the module adds to its own nodes is shown in place.
    fn augments(&mut self, title: &str, of_structures: bool) {
        let (schema, module) = (self.schema, self.module);
        let augments = schema[module].augments.iter().filter(|augment| {
            schema[augment.target].module != module
                && (holder(schema, augment.target) == Some(Kind::Structure)) == of_structures
        });
        // Published diagrams show a shorthand case here as it is written, unless it has a condition.
        let as_written = |&id: &NodeId| match (&schema[id], &schema[id].children[..]) {
            (case, &[child]) if case.implicit && case.if_features.is_empty() => child,
            _ => id,
        };
        self.sections(augments.map(|it| {
            (
                format!("{title} {}", it.path),
                it.nodes.iter().map(as_written).collect(),
            )
        }));
    }

    fn sections(&mut self, sections: impl IntoIterator<Item = (String, Vec<NodeId>)>) {
        for (index, (title, nodes)) in sections.into_iter().enumerate() {
            let gap = if index == 0 { "\n" } else { "" };
            let _ = writeln!(self.text, "{gap}  {title}:");
            self.siblings(&nodes, "    ", None);
        }
    }

    /// `width` is that of the column of names, where a choice or a case has already set it.
    fn siblings(&mut self, nodes: &[NodeId], indent: &str, width: Option<usize>) {
        let schema = self.schema;
        let width = width.unwrap_or_else(|| self.width(nodes));
        let is_shown = |id: &&NodeId| {
            !matches!(schema[**id].kind, Kind::Input | Kind::Output)
                || !schema[**id].children.is_empty()
        };
        let mut shown = nodes.iter().filter(is_shown).peekable();
        while let Some(&id) = shown.next() {
            let line = self.line(id, width);
            let _ = writeln!(self.text, "{indent}{line}");
            let rail = if shown.peek().is_some() { '|' } else { ' ' };
            let width = schema[id].is_choice_or_case().then(|| width - 3);
            self.siblings(&schema[id].children, &format!("{indent}{rail}  "), width);
        }
    }

    fn width(&self, nodes: &[NodeId]) -> usize {
        let width = |node: &Node| match node.kind {
            Kind::Choice | Kind::Case => 3 + self.width(&node.children),
            _ => self.name(node).len(),
        };
        nodes
            .iter()
            .map(|&id| width(&self.schema[id]))
            .max()
            .unwrap_or(0)
    }

    fn name(&self, node: &Node) -> String {
        if node.module == self.module {
            return node.name.clone();
        }
        format!("{}:{}", self.schema[node.module].prefix, node.name)
    }

    fn line(&self, id: NodeId, width: usize) -> String {
        let node = &self.schema[id];
        let status = match node.status {
            Status::Current => '+',
            Status::Deprecated => 'x',
            Status::Obsolete => 'o',
        };
        let (name, flags) = (self.name(node), self.flags(id));
        let optional = if node.mandatory || self.schema.is_key(id) {
            ""
        } else {
            "?"
        };
        let typed = |mark: &str, ty: &str| {
            format!("{flags} {:1$}   {ty}", format!("{name}{mark}"), width + 1)
        };
        let body = match node.kind {
            Kind::Case => format!(":({name})"),
            Kind::Choice => format!("{flags} ({name}){optional}"),
            Kind::Container if node.presence => format!("{flags} {name}!"),
            Kind::List => {
                let keys: Vec<_> = node
                    .keys
                    .iter()
                    .map(|&key| self.schema[key].name.as_str())
                    .collect();
                format!("{flags} {name}* [{}]", keys.join(" "))
            }
            Kind::Leaf => typed(optional, &self.type_name(node)),
            Kind::LeafList => typed("*", &self.type_name(node)),
            Kind::Anydata => typed(optional, "<anydata>"),
            Kind::Anyxml => typed(optional, "<anyxml>"),
            _ => format!("{flags} {name}"),
        };
        let mut line = format!("{status}--{body}");
        if !node.if_features.is_empty() {
            let _ = write!(line, " {{{}}}?", one_line(&node.if_features.join(",")));
        }
        if self.versioned.contains(&id) {
            line.push_str("   // versioned");
        }
        line
    }

    fn flags(&self, id: NodeId) -> &'static str {
        let node = &self.schema[id];
        match (node.kind, holder(self.schema, id)) {
            (Kind::Rpc | Kind::Action, _) => "-x",
            (Kind::Notification, _) => "-n",
            (_, Some(Kind::Input)) => "-w",
            (_, Some(Kind::Structure | Kind::YangData)) => "",
            _ if node.config => "rw",
            _ => "ro",
        }
    }

    /// The path of a leafref has a prefix only where it changes.
    fn type_name(&self, node: &Node) -> String {
        let Some(ty) = &node.ty else {
            return String::new();
        };
        let (TypeKind::Leafref { path, .. }, None) = (&ty.kind, ty.typedef) else {
            return ty.name.clone();
        };
        let mut current = self.schema[node.module].prefix.as_str();
        let steps = path.text.split('/').map(|step| match split_prefix(step) {
            (Some(prefix), name) if std::mem::replace(&mut current, prefix) == prefix => name,
            _ => step,
        });
        format!("-> {}", one_line(&steps.collect::<Vec<_>>().join("/")))
    }
}

/// The kind of the input or the structure that a node is, or is in.
fn holder(schema: &Schema, id: NodeId) -> Option<Kind> {
    let mut kinds = std::iter::once(id)
        .chain(schema.ancestors(id))
        .map(|it| schema[it].kind);
    kinds.find(|it| matches!(it, Kind::Input | Kind::Structure | Kind::YangData))
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use crate::resolve::tests::{FEATURES, Folder, TOUR};
    use crate::schema::{ModuleId, Request};

    #[test]
    fn the_diagrams_have_every_section() {
        let schema = Folder::with(TOUR).schema(&["tour", "tour-vendor"]);
        let trees = [0, 1].map(|module| super::tree(&schema, ModuleId(module), true));
        insta::assert_snapshot!(trees.join("\n"));
    }

    #[test]
    fn a_diagram_can_show_what_features_disable() {
        let folder = Folder::module(FEATURES);
        let tree = |keep_disabled| {
            let request = Request {
                keep_disabled,
                ..folder.request(&["m"])
            };
            super::tree(
                &crate::resolve::resolve(&request).unwrap(),
                ModuleId(0),
                false,
            )
        };
        assert!(
            tree(true).contains("+--rw not-a?     string {not a}?\n"),
            "{}",
            tree(true)
        );
        assert!(!tree(false).contains("not-a"));
    }
}
