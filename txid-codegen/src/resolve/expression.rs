//! The syntax of `must`, `when` and `path` arguments.

use std::rc::Rc;
use std::sync::Arc;

use txid_syntax::xpath::{
    self, Axis, Expr, Function, Name, NodeTest, Operator, Part, Path, Start, Step,
};

use super::Resolver;
use crate::diagnostic::Diagnostic;
use crate::schema::{Kind, ModuleId, NodeId, Version, XPath};
use crate::yang::{Keyword, Statement};

pub(super) struct Expression {
    pub xpath: XPath,
    pub syntax: Expr,
    /// The modules that the prefixes of its node names stand for.
    pub modules: Vec<ModuleId>,
}

impl<'a> Resolver<'a> {
    pub(super) fn expression(&mut self, statement: Statement<'a>) -> Option<Rc<Expression>> {
        if let Some(known) = self.expressions.get(&statement) {
            return known.clone();
        }
        let expression = self.parse_expression(statement).map(Rc::new);
        self.expressions.insert(statement, expression.clone());
        expression
    }

    fn parse_expression(&mut self, statement: Statement<'a>) -> Option<Expression> {
        let text = qualified_path(statement).or_else(|| statement.shared_argument())?;
        let is_path = statement.keyword == Keyword::Path;
        let syntax = match xpath::parse(&text) {
            Ok(syntax) => syntax,
            // Other tools find this only when they evaluate the expression.
            Err(error) if !is_path && error.message == xpath::NOT_A_NODE_SET => {
                let keyword = statement.keyword.text();
                self.warning(
                    statement,
                    format!("this `{keyword}` is not enforced: {}", error.message),
                )
                .help(fault_at(statement, &error));
                return None;
            }
            Err(error) => {
                let what = if is_path { "path" } else { "XPath expression" };
                self.syntax_error(statement, what, &error);
                return None;
            }
        };
        let is_abbreviated = !text.starts_with(char::is_whitespace) && !text.contains("::");
        if is_path
            && !matches!(&syntax, Expr::Path(path) if is_abbreviated && is_leafref_path(path))
        {
            self.error(statement, "invalid leafref path").help(
                "expected `/a/b` or `../a/b`, with predicates of the form `[key = current()/../c]`",
            );
            return None;
        }
        self.check_calls(statement, &syntax);

        let mut prefixes = Vec::new();
        syntax.visit(&mut |part| {
            if let Part::Name(name) = part {
                prefixes.extend(name.prefix.as_deref());
            }
        });
        let mut modules = Vec::new();
        for prefix in prefixes {
            let module = self.module_for(statement, Some(prefix))?;
            if !modules.contains(&module) {
                modules.push(module);
            }
        }
        let prefixes = self.library.prefixes(statement).clone();
        Some(Expression {
            xpath: XPath { text, prefixes },
            syntax,
            modules,
        })
    }

    /// Checks what the parser cannot know: the YANG version, and what literals must name.
    fn check_calls(&mut self, statement: Statement<'a>, expr: &Expr) {
        match expr {
            Expr::Variable(name) => {
                self.error(statement, format!("unknown variable `${}`", name.local))
                    .help("YANG defines no variables");
            }
            Expr::Call(function, arguments) => self.check_call(statement, *function, arguments),
            _ => {}
        }
        for operand in operands(expr) {
            self.check_calls(statement, operand);
        }
    }

    fn check_call(&mut self, statement: Statement<'a>, function: Function, arguments: &[Expr]) {
        if statement.keyword == Keyword::Path && function == Function::Deref {
            self.warning(
                statement,
                "`deref()` in a leafref path is not standard YANG",
            );
        } else if function.is_yang_1_1() && statement.file.version == Version::V1 {
            self.warning(
                statement,
                format!("YANG 1.0 has no function `{}`", function.name()),
            )
            .help("this needs `yang-version 1.1`");
        }
        let Some(Expr::Literal(literal)) = arguments.get(1) else {
            return;
        };
        match function {
            Function::ReMatch => {
                if let Err(error) = txid_syntax::pattern::check_xsd(&literal.value) {
                    self.error(
                        statement,
                        format!("invalid pattern in `re-match`: {}", error.message),
                    );
                }
            }
            Function::DerivedFrom | Function::DerivedFromOrSelf
                if self.identity_at(statement, &literal.value).is_none() =>
            {
                self.warning(statement, format!("unknown identity `{}`", literal.value))
                    .help(format!("`{}` is always false here", function.name()));
            }
            _ => {}
        }
    }

    /// Reports an error at an offset of the argument, which may be made of several strings.
    pub(super) fn syntax_error(
        &mut self,
        statement: Statement<'a>,
        what: &str,
        error: &txid_syntax::Error,
    ) -> &mut Diagnostic {
        self.error(statement, format!("invalid {what}: {}", error.message))
            .help(fault_at(statement, error))
    }

    /// Where a `when` is not enforced, it is not known whether its nodes have to exist.
    pub(super) fn relax_unenforced(&mut self, nodes: &[NodeId]) {
        let is_unenforced = |when| matches!(self.expressions.get(&when), Some(None));
        let mut pending = nodes.to_vec();
        pending.retain(|it| self.drafts[it.0].all(Keyword::When).any(is_unenforced));
        while let Some(id) = pending.pop() {
            let node = &mut self.schema[id];
            (node.mandatory, node.min_elements) = (false, 0);
            let is_implied = node.kind == Kind::Container && !node.presence;
            if is_implied {
                pending.extend_from_slice(&node.children);
            }
            // These exist without a client's doing, so their conditions would bind everyone.
            if is_implied || !node.defaults.is_empty() {
                node.must.clear();
            }
        }
    }
}

fn fault_at(statement: Statement, error: &txid_syntax::Error) -> String {
    let rest = statement
        .argument()
        .get(error.position..)
        .unwrap_or_default();
    let excerpt: String = rest.chars().take_while(|&it| it != '\n').take(30).collect();
    match excerpt.as_str() {
        "" => "the fault is at the end".to_owned(),
        _ => format!("the fault is at `{excerpt}`"),
    }
}

/// RFC 6020 does not say whose a name without a prefix is in the path of a typedef. From the root,
/// it can only have been meant as a node of the typedef's own module.
fn qualified_path(path: Statement) -> Option<Arc<str>> {
    let applies = path.keyword == Keyword::Path
        && path.file.version == Version::V1
        && path.argument().starts_with('/')
        && path
            .ancestors()
            .any(|it| it.keyword == Keyword::Typedef && it.is_top_level());
    let prefix = path.file.prefix().filter(|_| applies)?;
    qualify(path.argument(), prefix, |_| true)
}

/// Gives `prefix` to those names without one that `select` picks.
pub(super) fn qualify(
    text: &str,
    prefix: &str,
    select: impl Fn(&Name) -> bool,
) -> Option<Arc<str>> {
    let rewritten = xpath::rewrite(text, |part| match part {
        Part::Name(name) if name.prefix.is_none() && select(name) => Some(prefix.to_owned()),
        _ => None,
    });
    rewritten.ok().map(Arc::from)
}

/// The expressions directly inside one.
pub(crate) fn operands(expr: &Expr) -> Vec<&Expr> {
    match expr {
        Expr::Chain(first, rest) => std::iter::once(&**first)
            .chain(rest.iter().map(|it| &it.1))
            .collect(),
        Expr::Negate(operand) => vec![operand],
        Expr::Union(operands) | Expr::Call(_, operands) => operands.iter().collect(),
        Expr::Path(path) => {
            let mut operands = Vec::new();
            if let Start::Filter(nodes, predicates) = &path.start {
                operands.push(&**nodes);
                operands.extend(predicates);
            }
            operands.extend(path.steps.iter().flat_map(|step| &step.predicates));
            operands
        }
        Expr::Literal(_) | Expr::Number(_) | Expr::Variable(_) => Vec::new(),
    }
}

/// The rule `path-arg`, and the `deref(path)/../name` that some published modules have.
fn is_leafref_path(path: &Path) -> bool {
    let ups = count_ups(path);
    let starts_well = match &path.start {
        Start::Root => ups == 0,
        Start::Context => ups > 0,
        Start::Filter(..) => ups > 0 && dereferenced(path).is_some_and(is_leafref_path),
    };
    let is_valid =
        |step: &Step| is_name(step) && step.predicates.iter().all(|it| key_predicate(it).is_some());
    starts_well && ups < path.steps.len() && path.steps[ups..].iter().all(is_valid)
}

/// The path in `deref(path)/...`.
pub(super) fn dereferenced(path: &Path) -> Option<&Path> {
    match start_call(path)? {
        (Function::Deref, [Expr::Path(inner)]) => Some(inner),
        _ => None,
    }
}

fn start_call(path: &Path) -> Option<(Function, &[Expr])> {
    match &path.start {
        Start::Filter(start, predicates) if predicates.is_empty() => match &**start {
            Expr::Call(function, arguments) => Some((*function, arguments)),
            _ => None,
        },
        _ => None,
    }
}

/// The two sides of `[key = current()/../name]`.
pub(super) fn key_predicate(predicate: &Expr) -> Option<(&Step, &Path)> {
    let Expr::Chain(first, rest) = predicate else {
        return None;
    };
    let (Expr::Path(key), [(Operator::Equal, Expr::Path(value))]) = (&**first, &rest[..]) else {
        return None;
    };
    let (Start::Context, [key]) = (&key.start, &key.steps[..]) else {
        return None;
    };
    let ups = count_ups(value);
    let is_plain_name = |step: &Step| is_name(step) && step.predicates.is_empty();
    let valid = is_plain_name(key)
        && matches!(start_call(value), Some((Function::Current, _)))
        && (1..value.steps.len()).contains(&ups)
        && value.steps[ups..].iter().all(is_plain_name);
    valid.then_some((key, value))
}

fn count_ups(path: &Path) -> usize {
    let is_up = |it: &&Step| {
        it.axis == Axis::Parent && it.test == NodeTest::Node && it.predicates.is_empty()
    };
    path.steps.iter().take_while(is_up).count()
}

fn is_name(step: &Step) -> bool {
    step.axis == Axis::Child && matches!(&step.test, NodeTest::Name(name) if name.local != "*")
}
