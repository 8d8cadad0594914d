//! Lints of a spec, and the proof that it can be enforced.

#[cfg(feature = "cli")]
mod deadline;
mod edges;
mod lint;
mod logic;
#[cfg(feature = "cli")]
mod proof;
mod words;

#[cfg(feature = "cli")]
pub(crate) use deadline::Deadline;
pub(crate) use lint::lints;
#[cfg(feature = "cli")]
pub(crate) use proof::{Verdict, prove};
