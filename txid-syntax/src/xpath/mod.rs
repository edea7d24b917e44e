//! The grammar of XPath 1.0, with YANG's functions (RFC 7950 sections 6.4 and 10).

mod ast;
mod function;
mod lexer;
mod parser;

use std::ops::Range;

pub use crate::Error;
use crate::lexical::{is_identifier, is_name_start};
pub use ast::{Axis, Expr, Literal, Name, NodeTest, Operator, Path, Start, Step, Type};
pub use function::Function;

/// How deeply parentheses, predicates and calls may nest. Chains of operators and of steps are
/// flat in the tree, so their length is free.
pub const MAX_DEPTH: usize = 32;

/// The message of the one error that is about a type, in an expression whose syntax may be right.
pub const NOT_A_NODE_SET: &str = "expected a node-set";

/// Parses an expression, and checks the names and arities of its functions and that a node-set
/// stands wherever one must.
pub fn parse(text: &str) -> Result<Expr, Error> {
    parser::parse(text)
}

/// A piece of an expression that [`rewrite`] can replace.
#[derive(Clone, Copy, Debug)]
pub enum Part<'a> {
    /// A name test. The replacement is its new prefix; an empty one drops the prefix.
    Name(&'a Name),
    /// A string literal. The replacement is its new value, without quotes.
    Literal {
        /// The literal.
        literal: &'a Literal,
        /// The function of which it is a whole argument, and the argument's index from 0.
        argument_of: Option<(Function, usize)>,
        /// The other operand, if the literal is a whole operand of `=` or `!=`.
        compared_with: Option<&'a Expr>,
    },
}

/// Calls `replace` for each name test and literal in the order of the text, and returns the text
/// with the replacements made. Everything else, white space included, stays as it is.
pub fn rewrite(
    text: &str,
    mut replace: impl FnMut(Part<'_>) -> Option<String>,
) -> Result<String, Error> {
    let expr = parse(text)?;
    let (mut output, mut done) = (String::with_capacity(text.len()), 0);
    expr.visit(&mut |part| {
        let Some(new) = replace(part) else { return };
        let (span, new): (&Range<usize>, _) = match part {
            Part::Name(name) if new.is_empty() => (&name.span, name.local.clone()),
            Part::Name(name) => (&name.span, format!("{new}:{}", name.local)),
            Part::Literal { literal, .. } => (&literal.span, quote(&new)),
        };
        output.push_str(&text[done..span.start]);
        // `div*` and `or'a'` need no space, but `div p:*` and `or concat(` do.
        if output.ends_with(char::is_alphabetic) && new.starts_with(is_name_start) {
            output.push(' ');
        }
        output.push_str(&new);
        done = span.end;
    });
    output.push_str(&text[done..]);
    Ok(output)
}

/// Why [`rename_prefixes`] has failed.
#[derive(Debug)]
pub enum RenameError {
    /// The text is not an expression.
    Syntax(Error),
    /// A name has this prefix, which is not known.
    Unknown(String),
}

/// Replaces the prefixes of an expression: all those of names, and those of literals that look
/// like an identity and for which `rename` gives one. It then also gets the identity's name.
pub fn rename_prefixes<'p>(
    text: &str,
    rename: &mut dyn FnMut(&str, Option<&str>) -> Option<&'p str>,
) -> Result<String, RenameError> {
    let mut unknown = None;
    let renamed = rewrite(text, |part| match part {
        Part::Name(name) => {
            let prefix = name.prefix.as_deref()?;
            let renamed = rename(prefix, None);
            if renamed.is_none() {
                unknown.get_or_insert_with(|| prefix.to_owned());
            }
            renamed.map(str::to_owned)
        }
        Part::Literal { literal, .. } => {
            let (prefix, name) = literal.value.split_once(':')?;
            let prefix = is_identifier(name).then(|| rename(prefix, Some(name)))??;
            Some(format!("{prefix}:{name}"))
        }
    });
    match unknown {
        Some(prefix) => Err(RenameError::Unknown(prefix)),
        None => renamed.map_err(RenameError::Syntax),
    }
}

/// An expression whose value is the string: a literal, or `concat` if it has both kinds of quote.
pub fn quote(value: &str) -> String {
    if !value.contains('\'') {
        format!("'{value}'")
    } else if !value.contains('"') {
        format!("\"{value}\"")
    } else {
        format!("concat('{}')", value.replace('\'', "', \"'\", '"))
    }
}
