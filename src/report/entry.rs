//! A decision as a report takes it.

use std::fmt::Display;

use crate::enforcer::Kind;
use crate::time::Time;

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
