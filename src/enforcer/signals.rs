//! The values of a spec's signals, and what `smooth` and `trend` remember.

use std::collections::VecDeque;

use super::event::Reading;
use crate::Time;
use crate::expr::{Env, Interval};
use crate::reach::State;
use crate::spec::{Automaton, Easing, Signal};

/// Sets that a trend keeps over its window. A faster sensor is thinned out, so that memory is fixed.
const PER_WINDOW: usize = 32;

pub(super) struct Signals {
    values: Vec<f64>,
    /// The values at the last instant before this one, which a second update of an instant needs.
    earlier: Vec<f64>,
    /// That instant, and the one of `values`.
    times: (Time, Time),
    /// For each trend, the variable's sets just after its readings, oldest first.
    trails: Vec<VecDeque<(Time, Interval)>>,
    /// For each variable, its last reading, and whether the trends have yet to see it.
    readings: Vec<(f64, bool)>,
    /// For each variable, whether that reading was of another target than the one before.
    is_anew: Vec<bool>,
}

impl Signals {
    pub fn new(automaton: &Automaton) -> Signals {
        let signals = automaton.easing.as_ref().map_or(&[][..], |easing| &easing.signals);
        let trail = |signal: &Signal| match signal {
            Signal::Trend(..) => VecDeque::with_capacity(PER_WINDOW + 3),
            _ => VecDeque::new(),
        };
        Signals {
            values: vec![f64::NAN; signals.len()],
            earlier: vec![f64::NAN; signals.len()],
            times: (Time::ZERO, Time::ZERO),
            trails: signals.iter().map(trail).collect(),
            readings: vec![(f64::NAN, false); automaton.variables.len()],
            is_anew: vec![false; automaton.variables.len()],
        }
    }

    pub fn env<'a>(&'a self, estimate: &'a [f64]) -> Env<'a, f64> {
        Env { vars: estimate, disturbances: &self.values, args: &[] }
    }

    pub fn forget_trends(&mut self) {
        self.trails.iter_mut().for_each(VecDeque::clear);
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
            self.forget_trends();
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
                Signal::Trend(variable, window) => {
                    let (trail, set) = (&mut self.trails[i], state.vars[variable]);
                    if self.is_anew[variable] {
                        trail.clear();
                    }
                    trend(trail, (now, set), window, self.readings[variable].1)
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

/// The steepest mean rate, from a time in the window up to the last reading, that noise cannot
/// explain away.
fn trend(
    trail: &mut VecDeque<(Time, Interval)>,
    (now, set): (Time, Interval),
    window: f64,
    is_news: bool,
) -> f64 {
    if is_news {
        while trail.pop_front_if(|(then, _)| (now - *then).as_secs() > window).is_some() {}
        // The newest is kept only until the next, unless it is far enough from the one before.
        let is_crowded = trail.len() >= 2
            && (trail[trail.len() - 1].0 - trail[trail.len() - 2].0).as_secs()
                < window / PER_WINDOW as f64;
        trail.pop_back_if(|(then, _)| is_crowded || *then == now);
        trail.push_back((now, set));
    }
    let Some(&(last, new)) = trail.back() else { return 0.0 };
    let rates = trail.iter().filter(|(then, _)| *then < last).map(|&(then, old)| {
        ((new.lo - old.hi).max(0.0) + (new.hi - old.lo).min(0.0)) / (last - then).as_secs()
    });
    rates.fold(0.0, |steepest, rate| if rate.abs() > steepest.abs() { rate } else { steepest })
}
