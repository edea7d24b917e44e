//! From the syntax tree to terms.

use std::sync::{Arc, OnceLock};

use txid_syntax::xpath::{self as syntax, Axis, Expr, Function, NodeTest, Operator, Part, Type};

use super::term::Names;
use super::{Expression, Route, Shared, Start, Step, Term, Test};
use super::{ancestor_of, depth_of, key_count_of, lookup, parent_of};
use crate::schema::table::ModuleTable;
use crate::schema::{Lexical, ModuleNames, Node, When};

impl Expression {
    pub(crate) fn must(text: &str, node: Node) -> Result<Self, String> {
        Self::of_model(text, node, node.module, Vec::new(), |c, expr| {
            c.boolean(expr, None)
        })
    }

    /// `masked` are the nodes that the statement makes conditional.
    pub(crate) fn when(when: &When, context: Node, masked: Vec<Node>) -> Result<Self, String> {
        Self::of_model(when.expression, context, when.module, masked, |c, e| {
            c.boolean(e, None)
        })
    }

    /// The nodes that a leafref refers to: those at its path that have its value.
    pub(crate) fn leafref(path: &str, node: Node) -> Result<Self, String> {
        Self::of_model(
            path,
            node,
            node.module,
            Vec::new(),
            |compiler, expr| match compiler.term(expr, None)? {
                Term::Path(route) if !route.steps.is_empty() => {
                    let own_value = at(Start::Ancestor(depth_of(node)));
                    Ok(Term::Path(
                        compiler.filtered(route, equals(at(Start::Context), own_value)),
                    ))
                }
                _ => Err("it is not a path to another leaf".to_owned()),
            },
        )
    }

    fn of_model(
        text: &str,
        context: Node,
        module: &'static ModuleTable,
        masked: Vec<Node>,
        build: impl FnOnce(&mut Compiler<'_>, &Expr) -> Result<Term, String>,
    ) -> Result<Self, String> {
        let expr = syntax::parse(text).map_err(|error| error.to_string())?;
        let names = Names {
            module: Some(module),
            prefixes: Vec::new(),
        };
        // One dummy stands for all the entries of a list.
        let dummy = usize::from(context.has_entries() && masked.contains(&context));
        let mut compiler = Compiler {
            context,
            key_count: key_count_of(context) - dummy,
            names: &names,
            lexical: &ModuleNames(context),
            uses: Uses::default(),
        };
        let term = build(&mut compiler, &expr)?;
        Ok(Self {
            text: text.into(),
            term,
            context,
            names,
            masked,
        })
    }

    /// A client's expression, whose context node is the root.
    pub(super) fn filter(text: &str, root: Node, lexical: &dyn Lexical) -> Result<Self, String> {
        let expr = syntax::parse(text).map_err(|error| error.to_string())?;
        let mut names = Names {
            module: None,
            prefixes: Vec::new(),
        };
        expr.visit(&mut |part| {
            if let Part::Literal { literal, .. } = part
                && let Some((prefix, _)) = literal.value.split_once(':')
                && let Some(module) = lexical.module(Some(prefix))
                && names.prefixes.iter().all(|(known, _)| known != prefix)
            {
                names.prefixes.push((prefix.to_owned(), module.name));
            }
        });
        let uses = Uses::default();
        let mut compiler = Compiler {
            context: root,
            key_count: 0,
            names: &names,
            lexical,
            uses,
        };
        let term = compiler.term(&expr, None)?;
        Ok(Self {
            text: text.into(),
            term,
            context: root,
            names,
            masked: Vec::new(),
        })
    }
}

fn at(start: Start) -> Term {
    Term::Path(Route {
        start,
        steps: Vec::new(),
    })
}

fn equals(left: Term, right: Term) -> Term {
    Term::Chain(Box::new(left), vec![(Operator::Equal, right)])
}

fn exists(route: Route) -> Term {
    Term::Call(Function::Boolean, vec![Term::Path(route)])
}

/// What the value of a term depends on, besides the tree.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// The deepest ancestor of `current()` at which a path starts.
    depth: Option<usize>,
    /// The context of the predicate that holds the term.
    context: bool,
    position: bool,
}

/// In a predicate, the schema node of its context if that is known. `None` outside any.
type Focus = Option<Option<Node>>;

struct Compiler<'c> {
    context: Node,
    key_count: usize,
    names: &'c Names,
    lexical: &'c dyn Lexical,
    uses: Uses,
}

impl Compiler<'_> {
    fn term(&mut self, expr: &Expr, focus: Focus) -> Result<Term, String> {
        let outer = std::mem::take(&mut self.uses);
        let term = self.unshared(expr, focus)?;
        Ok(self.share(term, expr.result(), focus, outer))
    }

    fn boolean(&mut self, expr: &Expr, focus: Focus) -> Result<Term, String> {
        if expr.result() == Type::Boolean {
            return self.term(expr, focus);
        }
        let outer = std::mem::take(&mut self.uses);
        let term = Term::Call(Function::Boolean, vec![self.term(expr, focus)?]);
        Ok(self.share(term, Type::Boolean, focus, outer))
    }

    /// Marks the term just compiled if many contexts share its value, and adds `outer` back in.
    fn share(&mut self, term: Term, result: Type, focus: Focus, outer: Uses) -> Term {
        let own = self.uses;
        self.uses = Uses {
            depth: own.depth.max(outer.depth),
            context: own.context || outer.context,
            position: own.position || outer.position,
        };
        let Some(depth) = own
            .depth
            .filter(|_| result != Type::NodeSet && !own.context)
        else {
            return term;
        };
        let above_list = key_count_of(ancestor_of(self.context, depth)) < self.key_count;
        match above_list || focus.is_some() {
            true => Term::Shared(Arc::new(Shared {
                term,
                depth,
                above_list,
            })),
            false => term,
        }
    }

    fn terms(&mut self, exprs: &[Expr], focus: Focus) -> Result<Vec<Term>, String> {
        exprs.iter().map(|expr| self.term(expr, focus)).collect()
    }

    fn unshared(&mut self, expr: &Expr, focus: Focus) -> Result<Term, String> {
        Ok(match expr {
            Expr::Chain(first, rest) => self.chain(first, rest, focus)?,
            Expr::Negate(operand) => Term::Negate(Box::new(self.term(operand, focus)?)),
            Expr::Union(operands) => Term::Union(self.terms(operands, focus)?),
            Expr::Path(path) => Term::Path(self.route(path, focus)?),
            Expr::Literal(literal) => Term::Literal(literal.value.as_str().into()),
            Expr::Number(number) => Term::Number(*number),
            Expr::Call(function, arguments) => self.call(*function, arguments, focus)?,
            Expr::Variable(name) => {
                return Err(format!("the variable `${}` is not bound", name.local));
            }
        })
    }

    fn chain(
        &mut self,
        first: &Expr,
        rest: &[(Operator, Expr)],
        focus: Focus,
    ) -> Result<Term, String> {
        if let [(Operator::Equal, second)] = rest
            && first.result() != Type::Boolean
            && second.result() != Type::Boolean
        {
            // `a/b = x` is `a/b[. = x]`, which a key or an index can answer.
            let searched = |route: &Route, other: &Term| {
                route.has_entries()
                    && lookup::is_fixed(other)
                    && !matches!(other, Term::Path(other) if other.has_entries())
            };
            return Ok(
                match (self.term(first, focus)?, self.term(second, focus)?) {
                    (Term::Path(route), value) | (value, Term::Path(route))
                        if searched(&route, &value) =>
                    {
                        exists(self.filtered(route, equals(at(Start::Context), value)))
                    }
                    (left, right) => equals(left, right),
                },
            );
        }
        let logical = matches!(rest.first(), Some((Operator::And | Operator::Or, _)));
        let operand = if logical { Self::boolean } else { Self::term };
        let first = Box::new(operand(self, first, focus)?);
        let mut others = Vec::with_capacity(rest.len());
        for (operator, expr) in rest {
            others.push((*operator, operand(self, expr, focus)?));
        }
        Ok(Term::Chain(first, others))
    }

    fn call(
        &mut self,
        function: Function,
        arguments: &[Expr],
        focus: Focus,
    ) -> Result<Term, String> {
        use Function as F;
        let mut arguments = match (function, arguments) {
            (F::Current, _) => return Ok(at(self.ancestor(depth_of(self.context)))),
            (F::Last | F::Position, _) if focus.is_none() => return Ok(Term::Number(1.0)),
            (F::Last | F::Position, _) => {
                (self.uses.context, self.uses.position) = (true, true);
                Vec::new()
            }
            (F::True | F::False, _) => Vec::new(),
            (F::Not, [operand]) => vec![self.boolean(operand, focus)?],
            (F::ReMatch, [subject, Expr::Literal(pattern)]) => {
                let lazy = Arc::new((pattern.value.as_str().into(), OnceLock::new()));
                txid_syntax::pattern::check_xsd(&pattern.value)
                    .map_err(|error| format!("bad pattern in re-match: {error}"))?;
                return Ok(Term::Match(Box::new(self.term(subject, focus)?), lazy));
            }
            (_, []) if focus.is_none() => vec![at(self.ancestor(depth_of(self.context)))],
            (_, []) => {
                self.uses.context = true;
                vec![at(Start::Context)]
            }
            _ => self.terms(arguments, focus)?,
        };
        if let (F::DerivedFrom | F::DerivedFromOrSelf, [Term::Path(route), Term::Literal(_)]) =
            (function, &mut arguments[..])
            && route.has_entries()
        {
            let route = std::mem::replace(
                route,
                Route {
                    start: Start::Context,
                    steps: Vec::new(),
                },
            );
            return Ok(exists(
                self.filtered(route, Term::Call(function, arguments)),
            ));
        }
        Ok(Term::Call(function, arguments))
    }

    fn ancestor(&mut self, depth: usize) -> Start {
        self.uses.depth = self.uses.depth.max(Some(depth));
        Start::Ancestor(depth)
    }

    fn route(&mut self, path: &syntax::Path, focus: Focus) -> Result<Route, String> {
        let is_move = |step: &syntax::Step, axis| {
            step.axis == axis && step.test == NodeTest::Node && step.predicates.is_empty()
        };
        let mut given = path
            .steps
            .iter()
            .filter(|step| !is_move(step, Axis::Itself))
            .peekable();
        let is_current = |nodes: &Expr| matches!(nodes, Expr::Call(Function::Current, _));
        let (start, mut node) = match (&path.start, focus) {
            (syntax::Start::Root, _) => (self.ancestor(0), Some(self.context.schema().root())),
            (syntax::Start::Context, Some(node)) => {
                self.uses.context = true;
                (Start::Context, node)
            }
            (syntax::Start::Filter(nodes, predicates), _)
                if !is_current(nodes) || !predicates.is_empty() =>
            {
                let nodes = Box::new(self.term(nodes, focus)?);
                let node = self.target(&nodes);
                (
                    Start::Filter(nodes, self.predicates(predicates, node)?.0),
                    node,
                )
            }
            _ => {
                let mut depth = depth_of(self.context);
                while depth > 0 && given.next_if(|step| is_move(step, Axis::Parent)).is_some() {
                    depth -= 1;
                }
                (self.ancestor(depth), Some(ancestor_of(self.context, depth)))
            }
        };
        let mut steps = Vec::new();
        for step in given {
            let mut test = self.test(&step.test)?;
            node = match (step.axis, &test, node) {
                (Axis::Child, Test::Name(_, Some(_)), Some(parent)) => {
                    let mut named = parent.children().filter(|&child| test.admits(child));
                    let only = named.next().filter(|_| named.next().is_none());
                    test = only.map_or(test, Test::Child);
                    only
                }
                (Axis::Parent, _, Some(child)) => parent_of(child),
                (Axis::Itself, ..) => node,
                _ => None,
            };
            let (predicates, positional) = self.predicates(&step.predicates, node)?;
            steps.push(Step {
                axis: step.axis,
                test,
                predicates,
                positional,
                lookups: Vec::new(),
            });
        }
        let mut route = Route { start, steps };
        lookup::plan(&mut route, self.names);
        Ok(route)
    }

    /// The schema node of every node in a node-set, if that is known.
    fn target(&self, nodes: &Term) -> Option<Node> {
        match nodes {
            Term::Path(Route {
                start: Start::Ancestor(depth),
                steps,
            }) if steps.is_empty() => Some(ancestor_of(self.context, *depth)),
            Term::Path(route) => route.target(),
            Term::Call(Function::Deref, arguments) => {
                let leaf = self.target(arguments.first()?)?;
                // A path with `deref` in it could lead back here.
                let path = leaf
                    .leaf_type
                    .as_ref()?
                    .leafref
                    .filter(|path| !path.contains("deref"))?;
                match Expression::leafref(path, leaf).ok()?.term {
                    Term::Path(route) => route.target(),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn test(&self, test: &NodeTest) -> Result<Test, String> {
        let name = match test {
            NodeTest::Name(name) => name,
            NodeTest::Node => return Ok(Test::Node),
            NodeTest::Text => return Ok(Test::Text),
            NodeTest::Comment | NodeTest::ProcessingInstruction => return Ok(Test::Nothing),
        };
        let local = (name.local != "*").then(|| name.local.as_str().into());
        let module = match &name.prefix {
            None => self.names.module.filter(|_| local.is_some()),
            Some(prefix) => match self.lexical.module(Some(prefix)) {
                // A model may name the nodes of a module that this device lacks.
                None if self.names.module.is_some() => return Ok(Test::Nothing),
                None => return Err(format!("the prefix `{prefix}` names no known module")),
                module => module,
            },
        };
        Ok(Test::Name(module.map(|module| module.name), local))
    }

    /// The predicates, and whether any depends on the position or the size.
    fn predicates(
        &mut self,
        exprs: &[Expr],
        node: Option<Node>,
    ) -> Result<(Vec<Term>, bool), String> {
        let outer = self.uses;
        self.uses.position = false;
        let mut terms = Vec::with_capacity(exprs.len());
        for expr in exprs {
            let numeric = expr.result() == Type::Number;
            self.uses.position |= numeric;
            let compile = if numeric { Self::term } else { Self::boolean };
            terms.push(compile(self, expr, Some(node))?);
        }
        let inner = self.uses;
        self.uses = Uses {
            depth: inner.depth,
            ..outer
        };
        Ok((terms, inner.position))
    }

    /// The route with one more predicate on its last step.
    fn filtered(&self, mut route: Route, predicate: Term) -> Route {
        if let Some(last) = route.steps.last_mut() {
            last.predicates.push(predicate);
        }
        lookup::plan(&mut route, self.names);
        route
    }
}
