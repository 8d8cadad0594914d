//! What became of the true state in one run.

use super::plant::{Body, Mishap};
use super::scenario::Scenario;
use super::truth::margin;
use crate::Time;
use crate::expr::Env;
use crate::trace::Tally;

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub least: f64,
    pub most: f64,
}

impl Span {
    const EMPTY: Span = Span { least: f64::INFINITY, most: f64::NEG_INFINITY };

    fn include(&mut self, value: f64) {
        *self = Span { least: self.least.min(value), most: self.most.max(value) };
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The least slack in `safe`, negative outside it, and when.
    pub margin: (f64, Time),
    /// When the true state first left `safe`.
    pub left_safe: Option<Time>,
    pub mishap: Option<(Time, Mishap)>,
    /// Each variable over the whole run, and over its last quarter.
    pub whole: Vec<Span>,
    pub settled: Vec<Span>,
    pub tally: Tally,
    pub first_broken_assumption: Option<String>,
}

impl Outcome {
    pub(super) fn new(variables: usize) -> Outcome {
        Outcome {
            margin: (f64::INFINITY, Time::ZERO),
            left_safe: None,
            mishap: None,
            whole: vec![Span::EMPTY; variables],
            settled: vec![Span::EMPTY; variables],
            tally: Tally::default(),
            first_broken_assumption: None,
        }
    }

    /// Whether the run reached its end with the true state safe throughout.
    pub(crate) fn is_safe(&self) -> bool {
        self.left_safe.is_none() && self.mishap.is_none()
    }

    pub(super) fn observe(&mut self, scenario: &Scenario, t: Time, body: &dyn Body) {
        let state = body.state();
        let margin = margin(&scenario.spec.automaton().safe, &Env::of(state));
        if margin < self.margin.0 {
            self.margin = (margin, t);
        }
        self.left_safe = self.left_safe.or((!body.is_safe()).then_some(t));
        self.whole.iter_mut().zip(state).for_each(|(span, value)| span.include(*value));
        if t.as_secs() >= 0.75 * scenario.duration.as_secs() {
            self.settled.iter_mut().zip(state).for_each(|(span, value)| span.include(*value));
        }
    }
}
