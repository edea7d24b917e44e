//! Tests of the shared syntax.

mod lexical;
mod pattern;
mod text;
mod xpath;
