//! Rewrites XPath so that it needs no prefix bindings: a prefix is a module's name.

use txid_syntax::xpath::{self, Axis, Expr, Function, NodeTest, Part, Start};

use super::Emitter;
use crate::schema::{IdentityId, Kind, NodeId, Prefixes, Type, TypeKind, XPath};

/// A position in the data tree. `None` is the root.
type Position = Option<NodeId>;

impl Emitter<'_> {
    /// The text of an expression that `node` carries and that is evaluated at `context`.
    pub(super) fn xpath(&self, expression: &XPath, node: NodeId, context: Position) -> String {
        let (schema, prefixes) = (self.schema, &*expression.prefixes);
        let own = &schema[schema[node].module].name;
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
                        let leaf =
                            compared_with.and_then(|other| self.leaf_at(other, prefixes, context));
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

    /// The leaf or leaf-list that `expr` selects, if it is a plain path from `context`.
    fn leaf_at(&self, expr: &Expr, prefixes: &Prefixes, context: Position) -> Option<NodeId> {
        let schema = self.schema;
        let is_current = |expr: &Expr| matches!(expr, Expr::Call(Function::Current, _));
        let (mut position, steps) = match expr {
            Expr::Path(path) => match &path.start {
                Start::Root => (None, path.steps.as_slice()),
                Start::Filter(nodes, _) if !is_current(nodes) => return None,
                _ => (context, path.steps.as_slice()),
            },
            _ if is_current(expr) => (context, [].as_slice()),
            _ => return None,
        };
        for step in steps {
            position = match (step.axis, &step.test) {
                (Axis::Itself, _) => position,
                (Axis::Parent, _) => {
                    // Input and output stand for their operation.
                    let is_parameters =
                        matches!(schema[position?].kind, Kind::Input | Kind::Output);
                    schema.data_parent(if is_parameters {
                        schema[position?].parent?
                    } else {
                        position?
                    })
                }
                (Axis::Child, NodeTest::Name(name)) => {
                    let module = name.prefix.as_ref().and_then(|prefix| prefixes.get(prefix));
                    let children = match position {
                        Some(id) => schema.data_nodes(&schema[id].children),
                        None => schema.data_nodes(&self.model.top_level()),
                    };
                    Some(children.into_iter().find(|&id| {
                        schema[id].name == name.local
                            && module.is_none_or(|module| {
                                schema[module].name == schema[schema[id].module].name
                            })
                    })?)
                }
                _ => return None,
            };
        }
        position.filter(|&id| schema[id].ty.is_some())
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
