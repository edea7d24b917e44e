//! The schema tree as YANG lays it out: with its choices and cases, and with descriptions.

use crate::schema::table::{
    Case, Field, ModuleTable, Order, Shape, Statement, Table, arguments, has,
};
use crate::schema::{Choice, Kind, Node, Schema, When};

/// A schema node.
pub(super) struct Item {
    pub keyword: &'static str,
    pub name: &'static str,
    pub module: &'static ModuleTable,
    pub statements: &'static [Statement],
    pub description: &'static str,
    pub config: bool,
    /// Its own conditions, and those of the flattened structs that hold it.
    pub whens: Vec<When>,
    /// `None` for a choice or a case.
    pub node: Option<Node>,
    /// `None` unless it comes from a field.
    pub shape: Option<Shape>,
    pub children: Vec<Item>,
}

impl Item {
    fn of(node: Node, description: &'static str) -> Self {
        let is_top = node
            .parent()
            .is_some_and(|parent| parent.kind == Kind::Root);
        let keyword = match node.kind {
            Kind::Root | Kind::Container | Kind::Presence => "container",
            Kind::List => "list",
            Kind::Leaf => "leaf",
            Kind::LeafList => "leaf-list",
            Kind::Anydata if has!(node.statements, Statement::Anyxml) => "anyxml",
            Kind::Anydata => "anydata",
            Kind::Operation if is_top => "rpc",
            Kind::Operation => "action",
            Kind::Input => "input",
            Kind::Output => "output",
            Kind::Notification => "notification",
        };
        let mut children = Vec::new();
        match node.table {
            Some(table) => Cursor::inside(node).table(table, &mut children),
            None => children.extend(node.children().map(|part| Self::of(part, ""))),
        }
        children.extend(operations(node));
        let description = match (description, node.table) {
            ("", Some(table)) => descriptions(table.statements).next().unwrap_or(""),
            _ => description,
        };
        Self {
            keyword,
            name: node.name,
            module: node.module,
            statements: node.statements,
            description,
            config: node.config,
            whens: Vec::new(),
            node: Some(node),
            shape: None,
            children,
        }
    }

    pub(super) fn is_parameters(&self) -> bool {
        matches!(self.keyword, "input" | "output")
    }

    pub(super) fn is_user_ordered(&self) -> bool {
        self.node.is_some_and(|node| node.order == Order::User)
    }

    /// Whether the model marks it as a versioned node, which it can also be for lack of any marks.
    pub(super) fn is_marked(&self) -> bool {
        matches!(self.shape, Some(Shape::Container { versioned, .. }) if versioned)
            || has!(self.statements, Statement::Versioned)
    }

    /// RFC 7950 section 3.
    pub(super) fn is_mandatory(&self) -> bool {
        has!(
            self.statements,
            Statement::Mandatory | Statement::MinElements(1..)
        ) || self.node.is_some_and(|node| node.kind == Kind::Container)
            && self.children.iter().any(Self::is_mandatory)
    }
}

pub(super) fn top_level(schema: &'static Schema) -> Vec<Item> {
    let mut items = Vec::new();
    for (place, part) in schema.parts().iter().enumerate() {
        Cursor::inside(schema.root())
            .step(place)
            .table(part, &mut items);
    }
    items.extend(operations(schema.root()));
    items
}

fn operations(parent: Node) -> impl Iterator<Item = Item> {
    parent.operations().map(|node| Item {
        whens: node.whens.clone(),
        ..Item::of(node, descriptions(node.statements).next().unwrap_or(""))
    })
}

/// The description of the owner of `statements`, then those of its fields.
fn descriptions(statements: &'static [Statement]) -> impl Iterator<Item = &'static str> {
    arguments!(statements, Description).flat_map(|texts| texts.split('\0'))
}

/// A place among the fields of a node's struct.
#[derive(Clone)]
struct Cursor {
    parent: Node,
    route: Vec<u16>,
    /// How many of the conditions of a node here belong to the choices and cases around it.
    enclosing_whens: usize,
}

impl Cursor {
    fn inside(parent: Node) -> Self {
        Self {
            parent,
            route: Vec::new(),
            enclosing_whens: 0,
        }
    }

    fn step(&self, place: usize) -> Self {
        let mut next = self.clone();
        next.route.push(place as u16);
        next
    }

    fn table(&self, table: &'static Table, items: &mut Vec<Item>) {
        self.fields(table.fields, table.statements, items);
    }

    fn fields(&self, fields: &'static [Field], owner: &'static [Statement], items: &mut Vec<Item>) {
        let mut descriptions = descriptions(owner).skip(1);
        for (place, field) in fields.iter().enumerate() {
            let (here, description) = (self.step(place), descriptions.next().unwrap_or(""));
            match field.shape {
                Shape::Flatten(table) => here.table(table(), items),
                Shape::Choice(cases) => items.extend(here.choice(field, cases(), description)),
                _ => items.extend(here.node(field, description)),
            }
        }
    }

    /// `None` for a top-level node that an earlier part of the schema has too.
    fn node(&self, field: &Field, description: &'static str) -> Option<Item> {
        let node = self
            .parent
            .children()
            .find(|node| *node.route == self.route)?;
        Some(Item {
            whens: node.whens[self.enclosing_whens..].to_vec(),
            shape: Some(field.shape),
            ..Item::of(node, description)
        })
    }

    fn choice(
        &self,
        field: &Field,
        cases: &'static [Case],
        description: &'static str,
    ) -> Option<Item> {
        let mut choices = self.parent.choices.iter();
        let choice = choices.find(|choice| *choice.route == self.route)?;
        let cases = cases.iter().enumerate();
        Some(Item {
            keyword: "choice",
            name: choice.name,
            module: choice.module,
            statements: field.statements,
            description,
            config: choice.config,
            whens: choice.whens[self.enclosing_whens..].to_vec(),
            node: None,
            shape: Some(field.shape),
            children: cases
                .map(|(place, case)| self.step(place).case(choice, case))
                .collect(),
        })
    }

    fn case(mut self, choice: &Choice, case: &'static Case) -> Item {
        let statements = case.statements;
        let module = arguments!(statements, Module)
            .next()
            .unwrap_or(choice.module);
        let conditions = arguments!(statements, ParentWhen).chain(arguments!(statements, When));
        let whens: Vec<_> = conditions
            .map(|expression| When {
                expression,
                module,
                on_parent: true,
            })
            .collect();
        self.enclosing_whens = choice.whens.len() + whens.len();
        let mut children = Vec::new();
        self.fields(case.fields, statements, &mut children);
        Item {
            keyword: "case",
            name: case.name,
            module,
            statements,
            description: descriptions(statements).next().unwrap_or(""),
            config: choice.config,
            whens,
            node: None,
            shape: None,
            children,
        }
    }
}
