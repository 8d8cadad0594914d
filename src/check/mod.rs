//! Lints of a spec, and the proof that it can be enforced.

mod deadline;
mod edges;
mod lint;
mod logic;
mod proof;
mod words;

pub(crate) use deadline::Deadline;
pub(crate) use lint::lints;
pub(crate) use proof::{Verdict, prove};
