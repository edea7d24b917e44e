//! Expands the static tables into the schema tree.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::sync::OnceLock;

use super::leaf::Patterns;
use super::table::{
    Case, Field, ModuleTable, OperationTable, Order, Shape, Statement, Table, arguments, has,
};
use super::{Choice, DefaultDeny, InCase, Kind, LeafType, NodeInfo, Schema, When};
use crate::sort::sort_by_key;
use crate::{Error, ErrorTag};

/// Deeper than any real model, so a model that gets here contains itself.
const MAX_DEPTH: usize = 128;

/// Prefixes that our XML uses for attributes, so no module may have them.
const RESERVED_PREFIXES: [&str; 5] = ["nc", "txid", "wd", "or", "yang"];

/// The module of the root, which is in no namespace.
static NO_MODULE: ModuleTable = ModuleTable {
    name: "",
    namespace: "",
    prefix: "",
    revision: None,
    yang_version: "1.1",
    description: "",
    import_only: true,
    features: &[],
    deviations: &[],
    source: None,
    submodules: &[],
    exporter: None,
};

/// An error in the model itself.
pub(super) fn flaw(place: impl Display, what: impl Display) -> Error {
    let message = format!("the model is invalid at {place}: {what}");
    Error::new(ErrorTag::OperationFailed, message)
}

pub(super) fn schema(parts: &[&'static Table]) -> Result<Schema, Error> {
    let mut builder = Builder::default();
    if let Some(later) = parts.get(1..) {
        let later = expand(Builder::default(), later)?;
        let top_level = later.nodes.iter().filter(|node| node.parent == Some(0));
        builder.reserved = top_level
            .map(|node| (node.module.name, node.name))
            .collect();
    }
    let mut builder = expand(builder, parts)?;
    builder.summarize();
    builder.version_unmarked_modules();
    builder.finish(parts)
}

fn expand(mut builder: Builder, parts: &[&'static Table]) -> Result<Builder, Error> {
    let mut scope = Scope {
        parent: 0,
        module: &NO_MODULE,
        config: true,
        default_deny: DefaultDeny::Nothing,
        route: Vec::new(),
        cases: Vec::new(),
        whens: Vec::new(),
        depth: 0,
    };
    let mut root = scope.node("", Kind::Root, &[]);
    (root.parent, root.versioned) = (None, true);
    builder.nodes.push(root);
    for (index, part) in parts.iter().enumerate() {
        if index == 1 {
            builder.reserved.clear();
        }
        scope.route = vec![index as u16];
        builder.table(part, &scope)?;
    }
    Ok(builder)
}

#[derive(Default)]
struct Builder {
    nodes: Vec<NodeInfo>,
    modules: Vec<&'static ModuleTable>,
    patterns: Patterns,
    /// The modules and names of the top-level nodes that the first part cannot have.
    reserved: Vec<(&'static str, &'static str)>,
    shadowed: Vec<(&'static str, Box<[u16]>)>,
}

/// What a field inherits from where it stands.
#[derive(Clone)]
struct Scope {
    parent: usize,
    module: &'static ModuleTable,
    config: bool,
    default_deny: DefaultDeny,
    route: Vec<u16>,
    cases: Vec<InCase>,
    whens: Vec<When>,
    depth: usize,
}

impl Scope {
    /// The scope at a field or case. `own_context` says whether `when` is about the node itself.
    fn enter(&self, step: usize, statements: &[Statement], own_context: bool) -> Self {
        let mut scope = self.clone();
        scope.route.push(step as u16);
        scope.depth += 1;
        scope.module = arguments!(statements, Module).next().unwrap_or(self.module);
        scope.config &= !has!(statements, Statement::Config(false));
        if has!(statements, Statement::DefaultDenyAll) {
            scope.default_deny = DefaultDeny::All;
        } else if has!(statements, Statement::DefaultDenyWrite) {
            scope.default_deny = scope.default_deny.max(DefaultDeny::Write);
        }
        let inherited = arguments!(statements, ParentWhen).map(|text| (text, true));
        let own = arguments!(statements, When).map(|text| (text, !own_context));
        for (expression, on_parent) in inherited.chain(own) {
            scope.whens.push(When {
                expression,
                module: scope.module,
                on_parent,
            });
        }
        scope
    }

    /// The scope of the fields of the node `parent`.
    fn inside(&self, parent: usize) -> Self {
        Self {
            parent,
            route: Vec::new(),
            cases: Vec::new(),
            whens: Vec::new(),
            ..*self
        }
    }

    fn node(&self, name: &'static str, kind: Kind, statements: &'static [Statement]) -> NodeInfo {
        NodeInfo {
            name,
            module: self.module,
            kind,
            order: Order::System,
            config: self.config,
            versioned: has!(statements, Statement::Versioned),
            statements,
            table: None,
            type_id: None,
            leaf_type: None,
            index: 0,
            route: self.route.as_slice().into(),
            cases: self.cases.as_slice().into(),
            whens: self.whens.clone(),
            conditional: !self.whens.is_empty(),
            has_defaults: has!(statements, Statement::Default(_)),
            has_state: !self.config,
            is_augmented: false,
            default_deny: self.default_deny,
            default_deny_below: self.default_deny,
            choices: Vec::new(),
            key_count: 0,
            parent: Some(self.parent as u32),
            children: Vec::new(),
            operations: Vec::new(),
            defaults: OnceLock::new(),
            xml_tags: OnceLock::new(),
        }
    }
}

impl Builder {
    fn table(&mut self, table: &'static Table, scope: &Scope) -> Result<(), Error> {
        let scope = Scope {
            module: table.module.unwrap_or(scope.module),
            ..scope.clone()
        };
        arguments!(table.statements, Lists).for_each(|module| self.list(module));
        self.fields(table.fields, &scope)?;
        let scope = Scope {
            config: false,
            whens: scope.whens.clone(),
            ..scope.inside(scope.parent)
        };
        for operation in arguments!(table.statements, Operation) {
            self.operation(operation(), &scope)?;
        }
        for notification in arguments!(table.statements, Notification) {
            let table = notification();
            let module = table.module.unwrap_or(scope.module);
            let scope = Scope {
                module,
                ..scope.clone()
            }
            .enter(0, table.statements, true);
            let node = scope.node(table.name, Kind::Notification, table.statements);
            self.interior(node, table, &scope)?;
        }
        Ok(())
    }

    fn operation(&mut self, operation: &OperationTable, scope: &Scope) -> Result<(), Error> {
        let scope = scope.enter(0, operation.statements, true);
        let mut node = scope.node(operation.name, Kind::Operation, operation.statements);
        node.type_id = Some((operation.type_id)());
        let Some(id) = self.add(node)? else {
            return Ok(());
        };
        let scope = scope.inside(id);
        for (name, kind, table) in [
            ("input", Kind::Input, (operation.input)()),
            ("output", Kind::Output, (operation.output)()),
        ] {
            self.interior(scope.node(name, kind, table.statements), table, &scope)?;
        }
        Ok(())
    }

    fn fields(&mut self, fields: &'static [Field], scope: &Scope) -> Result<(), Error> {
        for keys in [true, false] {
            for (step, field) in fields.iter().enumerate() {
                if has!(field.statements, Statement::Key) == keys {
                    let own_context = !matches!(field.shape, Shape::Choice(_) | Shape::Flatten(_));
                    self.field(field, &scope.enter(step, field.statements, own_context))?;
                }
            }
        }
        Ok(())
    }

    fn field(&mut self, field: &'static Field, scope: &Scope) -> Result<(), Error> {
        if scope.depth > MAX_DEPTH {
            let what = format!("it is nested more than {MAX_DEPTH} deep: does it contain itself?");
            return Err(flaw(field.name, what));
        }
        let mut node = scope.node(field.name, Kind::Leaf, field.statements);
        match field.shape {
            Shape::Flatten(table)
                if table()
                    .fields
                    .iter()
                    .any(|f| has!(f.statements, Statement::Key)) =>
            {
                Err(flaw(
                    self.place(&node),
                    "a flattened struct cannot have keys",
                ))
            }
            Shape::Flatten(table) => self.table(table(), scope),
            Shape::Choice(cases) => self.choice(field, cases(), scope),
            Shape::Container {
                table,
                versioned,
                presence,
            } => {
                let presence = presence || has!(field.statements, Statement::Presence);
                node.kind = if presence {
                    Kind::Presence
                } else {
                    Kind::Container
                };
                node.versioned |= versioned;
                self.interior(node, table(), scope)
            }
            Shape::List(table, order) => {
                (node.kind, node.order) = (Kind::List, order);
                self.interior(node, table(), scope)
            }
            Shape::Anydata => {
                node.kind = Kind::Anydata;
                self.add(node).map(drop)
            }
            Shape::Leaf(base) | Shape::LeafList(base, _) => {
                if let Shape::LeafList(_, order) = field.shape {
                    (node.kind, node.order) = (Kind::LeafList, order);
                }
                let leaf_type = LeafType::resolve(base, field.statements, &mut self.patterns)
                    .map_err(|what| flaw(self.place(&node), what))?;
                leaf_type.for_each_module(&mut |module| self.list(module));
                node.leaf_type = Some(leaf_type);
                self.nodes[scope.parent].key_count +=
                    usize::from(has!(field.statements, Statement::Key));
                self.add(node).map(drop)
            }
        }
    }

    fn interior(
        &mut self,
        mut node: NodeInfo,
        table: &'static Table,
        scope: &Scope,
    ) -> Result<(), Error> {
        (node.table, node.type_id) = (Some(table), Some((table.type_id)()));
        if node.module.name.is_empty() {
            node.module = table.module.unwrap_or(node.module);
        }
        let module = node.module;
        let Some(id) = self.add(node)? else {
            return Ok(());
        };
        let scope = Scope {
            module,
            ..scope.inside(id)
        };
        self.table(table, &scope)?;
        let node = &self.nodes[id];
        if matches!(node.kind, Kind::Container | Kind::Presence | Kind::List)
            && has!(
                table.statements,
                Statement::Must(_) | Statement::DefaultDenyAll
            )
        {
            let what = "`must` and `default_deny_all` go on the field, not on its struct";
            return Err(flaw(self.place(node), what));
        }
        if node.kind != Kind::Notification && has!(table.statements, Statement::ParentWhen(_)) {
            let what = "only the struct of a notification can have a `parent_when`";
            return Err(flaw(self.place(node), what));
        }
        if (node.key_count > 0) != (node.kind == Kind::List && node.order != Order::Sequence) {
            let what = "a struct has keys if and only if it is the entry of a keyed list";
            return Err(flaw(self.place(node), what));
        }
        Ok(())
    }

    fn choice(
        &mut self,
        field: &'static Field,
        cases: &'static [Case],
        scope: &Scope,
    ) -> Result<(), Error> {
        let default = arguments!(field.statements, Default).next().map(|name| {
            let place = cases.iter().position(|case| case.name == name);
            place.ok_or_else(|| flaw(field.name, format!("the choice has no case `{name}`")))
        });
        let choice = self.nodes[scope.parent].choices.len();
        self.nodes[scope.parent].choices.push(Choice {
            name: field.name,
            module: scope.module,
            mandatory: has!(field.statements, Statement::Mandatory),
            config: scope.config,
            default: default.transpose()?.map(|case| case as u16),
            cases: Vec::new(),
            within: scope.cases.as_slice().into(),
            whens: scope.whens.clone(),
            route: scope.route.as_slice().into(),
        });
        for (step, case) in cases.iter().enumerate() {
            let mut inner = scope.enter(step, case.statements, false);
            inner.cases.push(InCase {
                choice: choice as u16,
                case: step as u16,
            });
            let first = self.nodes[scope.parent].children.len() as u16;
            self.fields(case.fields, &inner)?;
            let parent = &mut self.nodes[scope.parent];
            let members = first..parent.children.len() as u16;
            parent.choices[choice].cases.push(members);
        }
        Ok(())
    }

    /// Gives the new node's id, or `None` if a later part has the node.
    fn add(&mut self, mut node: NodeInfo) -> Result<Option<usize>, Error> {
        let parent_id = node.parent.unwrap_or(0) as usize;
        if parent_id == 0 && self.reserved.contains(&(node.module.name, node.name)) {
            if !matches!(node.kind, Kind::Operation | Kind::Notification) {
                self.shadowed.push((node.name, node.route));
            }
            return Ok(None);
        }
        let parent = &self.nodes[parent_id];
        let twin = parent
            .children
            .iter()
            .chain(&parent.operations)
            .find(|&&id| {
                let sibling = &self.nodes[id as usize];
                sibling.name == node.name && sibling.module.name == node.module.name
            });
        let problem = match twin {
            Some(_) => "two siblings have this name",
            None if node.module.name.is_empty() => "a top-level node needs `#[yang(module = ...)]`",
            None if node.versioned && !node.config => "only configuration can be versioned",
            None if node.config && node.order == Order::Sequence => {
                "a `Sequence` needs `#[yang(config = false)]`"
            }
            None if parent.children.len() >= usize::from(u16::MAX) => "it has too many siblings",
            None => "",
        };
        if !problem.is_empty() {
            return Err(flaw(self.place(&node), problem));
        }
        self.list(node.module);
        let id = self.nodes.len();
        let parent = &mut self.nodes[parent_id];
        node.conditional |= parent.conditional;
        if matches!(node.kind, Kind::Operation | Kind::Notification) {
            parent.operations.push(id as u32);
        } else {
            node.index = parent.children.len() as u16;
            parent.children.push(id as u32);
        }
        self.nodes.push(node);
        Ok(Some(id))
    }

    fn place(&self, node: &NodeInfo) -> String {
        match node.parent {
            Some(id) => format!("{}/{}", self.place(&self.nodes[id as usize]), node.name),
            None => String::new(),
        }
    }

    fn list(&mut self, module: &'static ModuleTable) {
        let mut known = self.modules.iter().rev();
        if !known.any(|&other| std::ptr::eq(other, module)) {
            self.modules.push(module);
        }
    }

    /// Tells each node what is below it. Children come after their parents.
    fn summarize(&mut self) {
        for id in (1..self.nodes.len()).rev() {
            let (earlier, [node, ..]) = self.nodes.split_at_mut(id) else {
                continue;
            };
            let parent = &mut earlier[node.parent.unwrap_or(0) as usize];
            if matches!(node.kind, Kind::Operation | Kind::Notification) {
                continue;
            }
            parent.has_defaults |=
                parent.kind == Kind::Container && node.has_defaults && node.config == parent.config;
            parent.has_state |= node.has_state;
            parent.is_augmented |= node.is_augmented || node.module.name != parent.module.name;
            parent.default_deny_below = parent.default_deny_below.max(node.default_deny_below);
        }
    }

    /// In a module with no marks, every config container and list entry is versioned.
    fn version_unmarked_modules(&mut self) {
        let marks = self.nodes.iter().filter(|node| node.versioned);
        let mut marked = BTreeSet::new();
        marked.extend(marks.map(|node| node.module.name));
        for node in &mut self.nodes {
            node.versioned |= node.config
                && matches!(node.kind, Kind::Container | Kind::Presence | Kind::List)
                && !marked.contains(node.module.name);
        }
    }

    fn finish(mut self, parts: &[&'static Table]) -> Result<Schema, Error> {
        let mut schema = Schema {
            nodes: self.nodes,
            modules: Vec::new(),
            by_name: BTreeMap::new(),
            by_namespace: BTreeMap::new(),
            parts: parts.to_vec(),
            shadowed: self.shadowed,
            identities: Default::default(),
        };
        let mut prefixes = BTreeSet::new();
        prefixes.extend(RESERVED_PREFIXES.map(String::from));
        sort_by_key(&mut self.modules, |module| module.import_only);
        for &module in &self.modules {
            let owner = *schema
                .by_namespace
                .entry(module.namespace)
                .or_insert(module);
            if owner.name != module.name {
                let what = format!("module {} has the same namespace", owner.name);
                return Err(flaw(module.name, what));
            }
            schema.by_name.entry(module.name).or_insert_with(|| {
                let reserved = module.prefix.to_ascii_lowercase().starts_with("xml");
                let stem = if reserved { "m" } else { module.prefix };
                let mut prefix = stem.to_owned();
                let mut count = 1;
                while !prefixes.insert(prefix.clone()) {
                    count += 1;
                    prefix = format!("{stem}{count}");
                }
                (module, prefix)
            });
        }
        schema.modules = self.modules;
        Ok(schema)
    }
}
