//! Rewrites XPath so that it needs no prefix bindings: a prefix is a module's name.

use std::collections::HashMap;

use txid_syntax::xpath::{self, Axis, Expr, Function, NodeTest, Part, Start, Step};

use super::Emitter;
use crate::model::Model;
use crate::resolve::operands;
use crate::schema::{IdentityId, Kind, ModuleId, NodeId, Prefixes, Type, TypeKind, XPath};

/// A position in the data tree. `None` is the root.
type Position = Option<NodeId>;

impl Emitter<'_> {
    /// The text of an expression that `node` carries and that is evaluated at `context`.
    pub(super) fn xpath(&self, expression: &XPath, node: NodeId, context: Position) -> String {
        let (schema, prefixes) = (self.schema, &*expression.prefixes);
        let own = &schema[schema[node].module].name;
        let mut walk = Walk {
            model: self.model,
            prefixes,
            module: schema[node].module,
            current: context,
            contexts: HashMap::new(),
        };
        let rewritten = xpath::rewrite(&expression.text, |part| match part {
            Part::Name(name) => {
                let module = &schema[prefixes.get(name.prefix.as_ref()?)?].name;
                // A bare `*` would match other modules too.
                let redundant = module == own && name.local != "*";
                Some(if redundant {
                    String::new()
                } else {
                    module.clone()
                })
            }
            Part::Literal {
                literal,
                argument_of,
                compared_with,
            } => {
                let (prefix, name) = match literal.value.trim().split_once(':') {
                    Some((prefix, name)) => (Some(prefix), name),
                    None => (None, literal.value.trim()),
                };
                let module = prefix.map_or(Some(prefixes.module), |prefix| prefixes.get(prefix))?;
                let module = &schema[module].name;
                let is_identity = match argument_of {
                    Some((Function::DerivedFrom | Function::DerivedFromOrSelf, 1)) => true,
                    _ => {
                        let identity = self.identity_named(module, name)?;
                        let leaf = compared_with.and_then(|other| {
                            walk.leaf_at(other, &expression.text, literal.span.start)
                        });
                        leaf.map_or(prefix.is_some(), |leaf| {
                            self.admits(self.type_of(leaf), identity)
                        })
                    }
                };
                is_identity.then(|| format!("{module}:{name}"))
            }
        });
        one_line(rewritten.as_deref().unwrap_or(&expression.text))
    }

    fn identity_named(&self, module: &str, name: &str) -> Option<IdentityId> {
        let schema = self.schema;
        let mut identities = schema.identities.iter();
        identities
            .position(|it| it.name == name && schema[it.module].name == module)
            .map(IdentityId)
    }

    /// Whether `identity` can be a value of `ty`.
    fn admits(&self, ty: &Type, identity: IdentityId) -> bool {
        match &ty.kind {
            TypeKind::Identityref { bases } => bases
                .iter()
                .all(|&base| self.schema.is_derived_from(identity, base)),
            TypeKind::Union(members) => members.iter().any(|ty| self.admits(ty, identity)),
            TypeKind::Leafref {
                target: Some(target),
                ..
            } => self.admits(self.type_of(*target), identity),
            _ => false,
        }
    }
}

/// Follows the paths of one expression. `None` stands for a position that is not known.
struct Walk<'a> {
    model: &'a Model,
    prefixes: &'a Prefixes,
    /// That of the names without a prefix.
    module: ModuleId,
    current: Position,
    /// The context node of each literal, by its offset. In a predicate it is not `current`.
    contexts: HashMap<usize, Option<Position>>,
}

impl Walk<'_> {
    /// The leaf or leaf-list that `operand` selects, beside the literal at `offset` of `text`.
    fn leaf_at(&mut self, operand: &Expr, text: &str, offset: usize) -> Option<NodeId> {
        if self.contexts.is_empty() {
            self.expr(&xpath::parse(text).ok()?, Some(self.current));
        }
        let context = *self.contexts.get(&offset)?;
        let position = self.expr(operand, context)?;
        position.filter(|&id| self.model.schema[id].ty.is_some())
    }

    fn expr(&mut self, expr: &Expr, context: Option<Position>) -> Option<Position> {
        match expr {
            Expr::Literal(literal) => {
                self.contexts.insert(literal.span.start, context);
                None
            }
            Expr::Call(Function::Current, _) => Some(self.current),
            Expr::Call(Function::Deref, arguments) => {
                let leaf = self.expr(arguments.first()?, context)??;
                match self.model.schema[leaf].ty.as_ref()?.kind {
                    TypeKind::Leafref { target, .. } => target.map(Some),
                    _ => None,
                }
            }
            Expr::Path(path) => {
                let mut position = match &path.start {
                    Start::Root => Some(None),
                    Start::Context => context,
                    Start::Filter(nodes, predicates) => {
                        let position = self.expr(nodes, context);
                        self.each(predicates, position);
                        position
                    }
                };
                for step in &path.steps {
                    position = position.and_then(|it| self.step(step, it));
                    self.each(&step.predicates, position);
                }
                position
            }
            _ => {
                self.each(operands(expr), context);
                None
            }
        }
    }

    fn each<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, context: Option<Position>) {
        for expr in exprs {
            self.expr(expr, context);
        }
    }

    fn step(&self, step: &Step, position: Position) -> Option<Position> {
        let schema = &self.model.schema;
        match (step.axis, &step.test) {
            (Axis::Itself, _) => Some(position),
            (Axis::Parent, _) => {
                // Input and output stand for their operation.
                let id = match schema[position?].kind {
                    Kind::Input | Kind::Output => schema[position?].parent?,
                    _ => position?,
                };
                Some(schema.data_parent(id))
            }
            (Axis::Child, NodeTest::Name(name)) => {
                let module = match &name.prefix {
                    Some(prefix) => self.prefixes.get(prefix)?,
                    None => self.module,
                };
                let children = match position {
                    Some(id) => schema.data_nodes(&schema[id].children),
                    None => schema.data_nodes(&self.model.top_level()),
                };
                let is_named = |&id: &NodeId| {
                    schema[id].name == name.local
                        && schema[module].name == schema[schema[id].module].name
                };
                children.into_iter().find(is_named).map(Some)
            }
            _ => None,
        }
    }
}

/// Collapses white space outside literals.
fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    let mut open_quote = None;
    for c in text.trim().chars() {
        match open_quote {
            Some(quote) if c == quote => open_quote = None,
            None if c == '\'' || c == '"' => open_quote = Some(c),
            None if c.is_ascii_whitespace() => {
                if !line.ends_with(' ') {
                    line.push(' ');
                }
                continue;
            }
            _ => {}
        }
        line.push(c);
    }
    line
}
