//! Recursive descent over the grammar of XPath 1.0.

use super::lexer::Lexer;
use super::{Axis, Error, Expr, Function, MAX_DEPTH, Name, NodeTest, Path, Start, Step, Type};

pub(super) fn parse(text: &str) -> Result<Expr, Error> {
    let mut parser = Parser {
        lexer: Lexer::new(text),
        depth: 0,
    };
    let expr = parser.chain(0)?;
    if parser.lexer.at_end() {
        Ok(expr)
    } else {
        Err(parser.lexer.expected("an operator"))
    }
}

fn node_set(expr: Expr, position: usize) -> Result<Expr, Error> {
    match expr.result() {
        Type::NodeSet => Ok(expr),
        _ => Err(Error::new(position, super::NOT_A_NODE_SET)),
    }
}

fn any_node(axis: Axis) -> Step {
    Step {
        axis,
        test: NodeTest::Node,
        predicates: Vec::new(),
    }
}

fn node_type(name: &Name) -> Option<NodeTest> {
    Some(match (&name.prefix, name.local.as_str()) {
        (None, "node") => NodeTest::Node,
        (None, "text") => NodeTest::Text,
        (None, "comment") => NodeTest::Comment,
        (None, "processing-instruction") => NodeTest::ProcessingInstruction,
        _ => return None,
    })
}

fn axis(name: &Name) -> Result<Axis, Error> {
    Ok(match (&name.prefix, name.local.as_str()) {
        (None, "ancestor") => Axis::Ancestor,
        (None, "ancestor-or-self") => Axis::AncestorOrSelf,
        (None, "attribute") => Axis::Attribute,
        (None, "child") => Axis::Child,
        (None, "descendant") => Axis::Descendant,
        (None, "descendant-or-self") => Axis::DescendantOrSelf,
        (None, "following") => Axis::Following,
        (None, "following-sibling") => Axis::FollowingSibling,
        (None, "namespace") => Axis::Namespace,
        (None, "parent") => Axis::Parent,
        (None, "preceding") => Axis::Preceding,
        (None, "preceding-sibling") => Axis::PrecedingSibling,
        (None, "self") => Axis::Itself,
        _ => return Err(unknown("axis", name)),
    })
}

fn unknown(what: &str, name: &Name) -> Error {
    let prefix = name
        .prefix
        .as_ref()
        .map_or(String::new(), |prefix| format!("{prefix}:"));
    Error::new(
        name.span.start,
        format!("unknown {what} `{prefix}{}`", name.local),
    )
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    depth: usize,
}

impl Parser<'_> {
    fn nested(&mut self) -> Result<Expr, Error> {
        if self.depth == MAX_DEPTH {
            let message = format!("the expression nests deeper than {MAX_DEPTH} levels");
            return Err(Error::new(self.lexer.position(), message));
        }
        self.depth += 1;
        let expr = self.chain(0);
        self.depth -= 1;
        expr
    }

    /// Operands joined by operators of at least the precedence `lowest`.
    fn chain(&mut self, lowest: u8) -> Result<Expr, Error> {
        let mut expr = self.unary()?;
        while let Some(operator) = self.lexer.operator(|precedence| precedence >= lowest) {
            let level = operator.precedence();
            let mut rest = vec![(operator, self.chain(level + 1)?)];
            while let Some(operator) = self.lexer.operator(|precedence| precedence == level) {
                rest.push((operator, self.chain(level + 1)?));
            }
            expr = Expr::Chain(Box::new(expr), rest);
        }
        Ok(expr)
    }

    fn unary(&mut self) -> Result<Expr, Error> {
        // Two signs still convert to a number; two more change nothing.
        let mut signs = 0;
        while self.lexer.eat("-") {
            signs = signs % 2 + 1;
        }
        Ok((0..signs).fold(self.union()?, |expr, _| Expr::Negate(Box::new(expr))))
    }

    fn union(&mut self) -> Result<Expr, Error> {
        let position = self.lexer.position();
        let first = self.path()?;
        if !self.lexer.at("|") {
            return Ok(first);
        }
        let mut operands = vec![node_set(first, position)?];
        while self.lexer.eat("|") {
            let position = self.lexer.position();
            operands.push(node_set(self.path()?, position)?);
        }
        Ok(Expr::Union(operands))
    }

    fn path(&mut self) -> Result<Expr, Error> {
        let position = self.lexer.position();
        let mut steps = Vec::new();
        let start = if let Some(primary) = self.primary()? {
            if !self.lexer.at("[") && !self.lexer.at("/") {
                return Ok(primary);
            }
            Start::Filter(Box::new(node_set(primary, position)?), self.predicates()?)
        } else if self.lexer.at("//") {
            Start::Root
        } else if self.lexer.eat("/") {
            if !self.lexer.at_step() {
                return Ok(Expr::Path(Path {
                    start: Start::Root,
                    steps,
                }));
            }
            steps.push(self.step()?);
            Start::Root
        } else if self.lexer.at_step() {
            steps.push(self.step()?);
            Start::Context
        } else {
            return Err(self.lexer.expected("an expression"));
        };
        loop {
            if self.lexer.eat("//") {
                steps.push(any_node(Axis::DescendantOrSelf));
            } else if !self.lexer.eat("/") {
                return Ok(Expr::Path(Path { start, steps }));
            }
            steps.push(self.step()?);
        }
    }

    fn primary(&mut self) -> Result<Option<Expr>, Error> {
        if self.lexer.eat("(") {
            let expr = self.nested()?;
            return self.lexer.expect(")").map(|()| Some(expr));
        }
        if self.lexer.eat("$") {
            let name = self.lexer.name().filter(|name| name.local != "*");
            return Ok(Some(Expr::Variable(
                name.ok_or_else(|| self.lexer.expected("a name"))?,
            )));
        }
        if let Some(literal) = self.lexer.literal()? {
            return Ok(Some(Expr::Literal(literal)));
        }
        if let Some(number) = self.lexer.number() {
            return Ok(Some(Expr::Number(number)));
        }
        let mut ahead = self.lexer;
        match ahead.name() {
            Some(name) if ahead.eat("(") && node_type(&name).is_none() => {
                self.lexer = ahead;
                self.call(&name).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn call(&mut self, name: &Name) -> Result<Expr, Error> {
        let function = Function::from_name(&name.local).filter(|_| name.prefix.is_none());
        let function = function.ok_or_else(|| unknown("function", name))?;
        let mut arguments = Vec::new();
        if !self.lexer.at(")") {
            let position = self.lexer.position();
            let first = self.nested()?;
            arguments.push(if function.takes_node_set() {
                node_set(first, position)?
            } else {
                first
            });
            while self.lexer.eat(",") {
                arguments.push(self.nested()?);
            }
        }
        self.lexer.expect(")")?;
        function
            .check_arity(arguments.len())
            .map_err(|why| Error::new(name.span.start, why))?;
        Ok(Expr::Call(function, arguments))
    }

    fn step(&mut self) -> Result<Step, Error> {
        if self.lexer.eat("..") {
            return Ok(any_node(Axis::Parent));
        }
        if self.lexer.eat(".") {
            return Ok(any_node(Axis::Itself));
        }
        let mut ahead = self.lexer;
        let axis = match ahead.name() {
            Some(name) if ahead.eat("::") => {
                self.lexer = ahead;
                axis(&name)?
            }
            _ if self.lexer.eat("@") => Axis::Attribute,
            _ => Axis::Child,
        };
        let name = self
            .lexer
            .name()
            .ok_or_else(|| self.lexer.expected("a node name"))?;
        let test = match node_type(&name) {
            Some(test) if self.lexer.eat("(") => {
                if test == NodeTest::ProcessingInstruction {
                    self.lexer.literal()?;
                }
                self.lexer.expect(")")?;
                test
            }
            _ => NodeTest::Name(name),
        };
        Ok(Step {
            axis,
            test,
            predicates: self.predicates()?,
        })
    }

    fn predicates(&mut self) -> Result<Vec<Expr>, Error> {
        let mut predicates = Vec::new();
        while self.lexer.eat("[") {
            predicates.push(self.nested()?);
            self.lexer.expect("]")?;
        }
        Ok(predicates)
    }
}
