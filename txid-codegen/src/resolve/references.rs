//! Defaults that name nodes: instance-identifiers and XPath expressions.

use txid_syntax::xpath::{self, Axis, Expr, Name, NodeTest, Operator, Part, Path, Start, Step};

use super::Resolver;
use super::navigate::Place;
use super::values::{Checked, Fault, Written};
use crate::schema::{Kind, ModuleId, NodeId};
use crate::yang::Statement;

impl<'a> Resolver<'a> {
    /// Gives an expression the names of modules for its prefixes.
    pub(super) fn xpath_value(&self, written: Written<'a, '_>) -> Result<String, String> {
        let prefixes = self.library.prefixes(written.default);
        let mut module = |prefix: &str, identity: Option<&str>| {
            let declared = prefixes.get(prefix).map(|id| &self.schema[id]);
            let named = || self.schema.modules.iter().find(|it| it.name == prefix);
            let module = declared.or_else(named)?.name.as_str();
            let mut identities = self.schema.identities.iter();
            let defines = |name| {
                identities.any(|it| it.name == name && self.schema[it.module].name == module)
            };
            identity.is_none_or(defines).then_some(module)
        };
        xpath::rename_prefixes(written.text.trim(), &mut module).map_err(|error| match error {
            xpath::RenameError::Unknown(prefix) => format!("the prefix `{prefix}` is unknown"),
            xpath::RenameError::Syntax(error) => format!("it is not XPath: {}", error.message),
        })
    }

    /// The modules of the nodes and identities that a default names, if it is an instance-identifier.
    pub(super) fn instance_modules(&self, default: Statement<'a>) -> Vec<ModuleId> {
        let mut modules = Vec::new();
        if let Some(path) = instance_path(default.argument()) {
            let prefixes = self.library.prefixes(default);
            Expr::Path(path).visit(&mut |part| {
                modules.extend(match part {
                    Part::Name(name) => name.prefix.as_ref().and_then(|it| prefixes.get(it)),
                    Part::Literal { literal, .. } => self
                        .identity_at(default, &literal.value)
                        .map(|it| self.schema[it].module),
                });
            });
        }
        modules
    }

    /// Gives the form of RFC 7951, where a name has a prefix only if its module changes.
    pub(super) fn instance_identifier(&mut self, written: Written<'a, '_>) -> Checked {
        let path = instance_path(written.text).ok_or("it is not an absolute path to a node")?;
        let mut unbound = None;
        Expr::Path(path.clone()).visit(&mut |part| {
            if let Part::Name(name) = part
                && (name.prefix.as_ref())
                    .is_none_or(|it| written.default.file.module_name(it).is_none())
            {
                unbound = Some(format!("`{}` needs a prefix that is in scope", name.local));
            }
        });
        match unbound {
            Some(cause) => Err(cause.into()),
            None if written.live => self
                .follow_instance(&path.steps, written)
                .map_err(Fault::Unusable),
            // The nodes need not exist for a value that is never used.
            None => Ok(written.text.to_owned()),
        }
    }

    fn follow_instance(
        &mut self,
        steps: &[Step],
        written: Written<'a, '_>,
    ) -> Result<String, String> {
        let (mut place, mut text): (Place, _) = (None, String::new());
        for step in steps {
            let id = self.instance_child(place, step, written.default)?;
            let node = &self.schema[id];
            text.push('/');
            if place.is_none_or(|it| self.schema[it].module != node.module) {
                text += &format!("{}:", self.schema[node.module].name);
            }
            text += &node.name;
            text += &self.instance_predicates(id, &step.predicates, written)?;
            place = Some(id);
        }
        Ok(text)
    }

    fn instance_child(
        &self,
        place: Place,
        step: &Step,
        default: Statement<'a>,
    ) -> Result<NodeId, String> {
        let name = child_name(step).ok_or("a predicate does not name a key")?;
        let prefix = name.prefix.as_deref().unwrap_or_default();
        let found = self
            .library
            .prefixes(default)
            .get(prefix)
            .and_then(|module| {
                let module = self.library.principal(module);
                let children = place.map_or(&self.schema[module].children, |it| {
                    &self.schema[it].children
                });
                self.find_data_node(children, module, &name.local)
            });
        found
            .filter(|&it| self.drafts[it.0].live && !self.schema[it].is_operation_or_notification())
            .ok_or_else(|| format!("there is no data node `{prefix}:{}`", name.local))
    }

    /// The canonical form of the predicates that select one instance of a node.
    fn instance_predicates(
        &mut self,
        id: NodeId,
        predicates: &[Expr],
        written: Written<'a, '_>,
    ) -> Result<String, String> {
        let (node, subject) = (&self.schema[id], self.describe(id));
        let keys = match node.kind {
            Kind::List if !node.keys.is_empty() => node.keys.clone(),
            Kind::LeafList if node.config => vec![id],
            Kind::List | Kind::LeafList => {
                return match predicates {
                    &[Expr::Number(n)] if n.fract() == 0.0 && (1.0..1e18).contains(&n) => {
                        Ok(format!("[{n}]"))
                    }
                    _ => Err(format!("{subject} needs a position from 1")),
                };
            }
            _ if predicates.is_empty() => return Ok(String::new()),
            _ => return Err(format!("{subject} takes no predicate")),
        };
        let mismatch = || format!("{subject} needs one predicate `[key='value']` for each key");
        let mut given = Vec::new();
        for predicate in predicates {
            let (step, value) = equality(predicate).ok_or_else(mismatch)?;
            given.push(match step.axis {
                Axis::Itself => (id, value),
                _ => (self.instance_child(Some(id), step, written.default)?, value),
            });
        }
        if given.len() != keys.len() {
            return Err(mismatch());
        }
        let mut canonical = String::new();
        for key in keys {
            let &(_, text) = given.iter().find(|it| it.0 == key).ok_or_else(mismatch)?;
            let ty = self.schema[key].ty.clone().ok_or_else(mismatch)?;
            let value = self.value(
                &ty,
                Written {
                    text,
                    in_predicate: true,
                    ..written
                },
            );
            let value = value.map_err(|(Fault::Invalid(cause) | Fault::Unusable(cause))| {
                format!("`{text}` is not a value of {}: {cause}", self.describe(key))
            })?;
            let name = if key == id {
                "."
            } else {
                &self.schema[key].name
            };
            canonical += &format!("[{name}={}]", xpath::quote(&value));
        }
        Ok(canonical)
    }
}

/// The path, if the text is one that leads from the root through named children.
fn instance_path(text: &str) -> Option<Path> {
    let Ok(Expr::Path(path)) = xpath::parse(text) else {
        return None;
    };
    let valid = path.start == Start::Root
        && !path.steps.is_empty()
        && path.steps.iter().all(|it| child_name(it).is_some());
    valid.then_some(path)
}

fn child_name(step: &Step) -> Option<&Name> {
    match (step.axis, &step.test) {
        (Axis::Child, NodeTest::Name(name)) => Some(name),
        _ => None,
    }
}

/// The two sides of `[step = 'value']`.
fn equality(predicate: &Expr) -> Option<(&Step, &str)> {
    let Expr::Chain(first, rest) = predicate else {
        return None;
    };
    let (Expr::Path(path), [(Operator::Equal, Expr::Literal(literal))]) = (&**first, &rest[..])
    else {
        return None;
    };
    match (&path.start, &path.steps[..]) {
        (Start::Context, [step]) if step.predicates.is_empty() => Some((step, &literal.value)),
        _ => None,
    }
}
