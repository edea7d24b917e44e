//! The syntax tree. Abbreviations are written out: `..` is `parent::node()`, and so on.

use std::ops::Range;

use super::{Function, Part};

/// An expression.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// A first operand and further ones, joined left to right by operators of one precedence.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// Unary minus.
    Negate(Box<Expr>),
    /// Two or more node-sets joined by `|`.
    Union(Vec<Expr>),
    /// A location path or a filter expression.
    Path(Path),
    /// A string.
    Literal(Literal),
    /// A number.
    Number(f64),
    /// A function call.
    Call(Function, Vec<Expr>),
    /// A variable reference. YANG binds none; NACM's paths have `$USER`.
    Variable(Name),
}

/// The four types of XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Type {
    NodeSet,
    Boolean,
    Number,
    String,
}

/// A binary operator other than `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Operator {
    pub(super) fn precedence(self) -> u8 {
        match self {
            Self::Or => 0,
            Self::And => 1,
            Self::Equal | Self::NotEqual => 2,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => 3,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide | Self::Modulo => 5,
        }
    }

    /// The type of the operator's result.
    pub fn result(self) -> Type {
        if self.precedence() < Self::Add.precedence() {
            Type::Boolean
        } else {
            Type::Number
        }
    }
}

/// Steps from a starting point.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// Where the first step starts.
    pub start: Start,
    /// The steps; none for `/` and for a filter expression on its own.
    pub steps: Vec<Step>,
}

/// Where a path starts.
#[derive(Clone, Debug, PartialEq)]
pub enum Start {
    /// The root: an absolute path.
    Root,
    /// The context node: a relative path.
    Context,
    /// A node-set, such as `current()`, and the predicates that filter it.
    Filter(Box<Expr>, Vec<Expr>),
}

/// One step of a path.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The direction.
    pub axis: Axis,
    /// Which nodes on the axis are taken.
    pub test: NodeTest,
    /// The predicates, in order.
    pub predicates: Vec<Expr>,
}

/// The thirteen axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    Following,
    FollowingSibling,
    Namespace,
    Parent,
    Preceding,
    PrecedingSibling,
    Itself,
}

/// A node test.
#[derive(Clone, Debug, PartialEq)]
pub enum NodeTest {
    /// `name`, `prefix:name`, `*` or `prefix:*`.
    Name(Name),
    /// `node()`.
    Node,
    /// `text()`.
    Text,
    /// `comment()`.
    Comment,
    /// `processing-instruction()`, with or without a target.
    ProcessingInstruction,
}

/// A qualified name.
#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// The prefix, if one is written.
    pub prefix: Option<String>,
    /// The local name, or `*`.
    pub local: String,
    /// Where the whole name stands in the text, in bytes.
    pub span: Range<usize>,
}

/// A string literal.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    /// The text between the quotes.
    pub value: String,
    /// Where the literal stands in the text, in bytes, quotes included.
    pub span: Range<usize>,
}

impl Expr {
    /// The type of the expression's value. Variables are strings.
    pub fn result(&self) -> Type {
        match self {
            Self::Chain(first, rest) => rest
                .last()
                .map_or_else(|| first.result(), |(operator, _)| operator.result()),
            Self::Negate(_) | Self::Number(_) => Type::Number,
            Self::Union(_) | Self::Path(_) => Type::NodeSet,
            Self::Literal(_) | Self::Variable(_) => Type::String,
            Self::Call(function, _) => function.result(),
        }
    }

    /// Calls `visitor` for each name test and literal, in the order of the text.
    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(Part<'a>)) {
        self.visit_in(None, None, visitor);
    }

    fn visit_in<'a>(
        &'a self,
        argument_of: Option<(Function, usize)>,
        compared_with: Option<&'a Expr>,
        visitor: &mut dyn FnMut(Part<'a>),
    ) {
        match self {
            Self::Chain(first, rest) => {
                if let [(Operator::Equal | Operator::NotEqual, second)] = &rest[..] {
                    first.visit_in(None, Some(second), visitor);
                    second.visit_in(None, Some(first), visitor);
                } else {
                    first.visit(visitor);
                    rest.iter().for_each(|(_, operand)| operand.visit(visitor));
                }
            }
            Self::Negate(operand) => operand.visit(visitor),
            Self::Union(operands) => operands.iter().for_each(|operand| operand.visit(visitor)),
            Self::Path(path) => {
                if let Start::Filter(nodes, predicates) = &path.start {
                    nodes.visit(visitor);
                    predicates
                        .iter()
                        .for_each(|predicate| predicate.visit(visitor));
                }
                for step in &path.steps {
                    if let NodeTest::Name(name) = &step.test {
                        visitor(Part::Name(name));
                    }
                    step.predicates
                        .iter()
                        .for_each(|predicate| predicate.visit(visitor));
                }
            }
            Self::Literal(literal) => visitor(Part::Literal {
                literal,
                argument_of,
                compared_with,
            }),
            Self::Call(function, arguments) => {
                for (index, argument) in arguments.iter().enumerate() {
                    argument.visit_in(Some((*function, index)), None, visitor);
                }
            }
            Self::Number(_) | Self::Variable(_) => {}
        }
    }
}
