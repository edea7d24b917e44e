//! YANG text as statements, with the checks that need no other file.

mod argument;
mod check;
mod grammar;
mod keyword;
mod parse;
mod statement;
mod string;
mod syntax;

pub(crate) use argument::{is_date, is_reference, split_prefix};
pub(crate) use check::check;
pub(crate) use grammar::{Cardinality, cardinality, is_data_definition};
pub(crate) use keyword::Keyword;
pub(crate) use parse::parse;
pub(crate) use statement::{File, Statement};
