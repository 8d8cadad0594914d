//! Lints of a spec, and the proof that it can be enforced.

mod lint;
mod logic;
mod proof;
mod words;

pub(crate) use lint::lints;
pub(crate) use proof::{Verdict, exclusions, prove};
