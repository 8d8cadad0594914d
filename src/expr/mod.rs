//! Expressions and conditions: parsing, and evaluation on numbers and on intervals.

mod eval;
mod interval;
mod operators;
mod resolve;
mod syntax;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

pub(crate) use eval::Env;
pub(crate) use interval::Interval;
pub(crate) use operators::{Binary, Unary};
pub(crate) use resolve::{FUNCTIONS, Scope, Term, condition, number, term};
pub(crate) use syntax::{Error, Form, Syntax, is_name, parse};
pub(crate) use tree::{Atom, Cond, Expr};
