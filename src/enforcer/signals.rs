//! The values of a spec's signals, and what `smooth` and `trend` remember.

use super::event::Reading;
use super::trend::Trend;
use crate::Time;
use crate::expr::Env;
use crate::reach::State;
use crate::spec::{Automaton, Easing, Signal};

pub(super) struct Signals {
    values: Vec<f64>,
    /// The values at the last instant before this one, which a second update of an instant needs.
    earlier: Vec<f64>,
    /// That instant, and the one of `values`.
    times: (Time, Time),
    /// One for each signal, of which only trends use theirs.
    trends: Vec<Trend>,
    /// For each variable, its last reading, and whether the trends have yet to see it.
    readings: Vec<(f64, bool)>,
    /// For each variable, whether that reading was of another target than the one before.
    is_anew: Vec<bool>,
}

impl Signals {
    pub fn new(automaton: &Automaton) -> Signals {
        let signals = automaton.easing.as_ref().map_or(&[][..], |easing| &easing.signals);
        let trend = |signal: &Signal| match *signal {
            Signal::Trend(_, window, share) => Trend::new(window, share),
            _ => Trend::default(),
        };
        Signals {
            values: vec![f64::NAN; signals.len()],
            earlier: vec![f64::NAN; signals.len()],
            times: (Time::ZERO, Time::ZERO),
            trends: signals.iter().map(trend).collect(),
            readings: vec![(f64::NAN, false); automaton.variables.len()],
            is_anew: vec![false; automaton.variables.len()],
        }
    }

    pub fn env<'a>(&'a self, estimate: &'a [f64]) -> Env<'a, f64> {
        Env { vars: estimate, disturbances: &self.values, args: &[] }
    }

    pub fn restart_trends(&mut self) {
        self.trends.iter_mut().for_each(Trend::restart);
    }

    pub fn note(&mut self, readings: &[Reading]) {
        for reading in readings.iter().filter(|reading| !reading.value.is_nan()) {
            if let Some(last) = self.readings.get_mut(reading.variable) {
                *last = (reading.value, true);
                self.is_anew[reading.variable] |= reading.is_anew;
            }
        }
    }

    pub fn update(&mut self, easing: &Easing, state: &State, estimate: &[f64], recovering: bool) {
        let now = state.time;
        if now < self.times.1 {
            // Time has been counted anew, for the start.
            self.values.fill(f64::NAN);
            self.restart_trends();
        }
        if now != self.times.1 {
            self.earlier.copy_from_slice(&self.values);
            self.times = (self.times.1, now);
        }
        let elapsed = (now - self.times.0).as_secs();
        for (i, signal) in easing.signals.iter().enumerate() {
            let env = self.env(estimate);
            self.values[i] = match *signal {
                Signal::Value(ref value) => value.value(&env),
                Signal::Choice(ref condition, ref then, ref otherwise) => {
                    if condition.holds(&env) { then } else { otherwise }.value(&env)
                }
                Signal::Smooth(ref input, lag) => match (input.value(&env), self.earlier[i]) {
                    (new, old) if old.is_finite() => new + (old - new) * (-elapsed / lag).exp(),
                    (new, _) => new,
                },
                Signal::Trend(variable, ..) => {
                    let trend = &mut self.trends[i];
                    if self.is_anew[variable] {
                        trend.restart();
                    }
                    if self.readings[variable].1 {
                        trend.see(now, state.vars[variable]);
                    }
                    trend.rate(now)
                }
                Signal::Low(variable) => state.vars[variable].lo,
                Signal::High(variable) => state.vars[variable].hi,
                Signal::Reading(variable) => self.readings[variable].0,
                Signal::Recovering => f64::from(recovering),
            };
        }
        self.readings.iter_mut().for_each(|(_, is_news)| *is_news = false);
        self.is_anew.fill(false);
    }
}
