//! Decisions and samples as a report takes them.

use std::fmt::Display;

use crate::enforcer::Kind;
use crate::time::Time;

/// Whose value of a variable a sample is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    /// What the enforcer believes. Decisions give it.
    Estimate,
    /// The plant's true value under enforcement.
    Actual,
    /// The value with no enforcer.
    Unenforced,
}

/// An action with the values of its arguments.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub action: &'a str,
    pub names: &'a [String],
    pub values: &'a [f64],
}

/// A decision, from an enforcer or from a saved log.
pub(super) struct Entry<'a> {
    pub t: Time,
    pub kind: Kind,
    pub input: Option<Call<'a>>,
    pub output: Option<Call<'a>>,
    pub from: &'a str,
    pub to: &'a str,
    /// In the order of the recorder's variables.
    pub state: &'a [f64],
    pub reason: &'a dyn Display,
}
