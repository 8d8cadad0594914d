//! Correction of the set by readings.

use super::Belief;
use crate::Time;
use crate::enforcer::planner::Planner;
use crate::enforcer::{BrokenAssumption, Event, Out, Reading};
use crate::expr::Interval;
use crate::reach::Reach;
use crate::spec::{Automaton, Edge};

/// A reading that is off by no more than a solver's error only touches the prediction.
fn is_a_miss(distance: f64, size: f64) -> bool {
    distance > 1e-9 * size.max(1.0)
}

struct BeyondRange;

impl Belief {
    /// The values that a reading allows, or nothing if it is no reading.
    fn allowed(
        &self,
        automaton: &Automaton,
        reading: &Reading,
    ) -> Option<Result<Interval, BeyondRange>> {
        let variable = automaton.variables.get(reading.variable)?;
        let blurs_a_jump = reading.error > 0.0 && automaton.has_jumps && variable.is_exact;
        if reading.value.is_nan() || !reading.error.is_finite() || blurs_a_jump {
            return None;
        }
        let value = Interval::point(reading.value).widened(variable.noise + reading.error);
        let is_in_range = value.is_finite() && value.intersection(variable.range).is_some();
        Some(if is_in_range { Ok(value.clamped(variable.stops)) } else { Err(BeyondRange) })
    }

    pub fn correct(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        readings: &[Reading],
        out: Out<'_>,
    ) {
        let now = self.state.time;
        // The rates that age a reading must cover the plant even if the prediction is wrong.
        if readings.iter().any(|reading| reading.age > Time::ZERO) {
            self.seen.copy_from_slice(&self.state.vars);
            for reading in readings {
                if let Some(Ok(value)) = self.allowed(automaton, reading) {
                    self.seen[reading.variable] = self.seen[reading.variable].hull(value);
                }
            }
        }
        for reading in readings {
            let (i, taken) = (reading.variable, now - reading.age);
            let Some(variable) = automaton.variables.get(i) else { continue };
            let is_plain =
                self.state.point && self.is_known() && taken == now && reading.error == 0.0;
            let missed = if is_plain
                && reading.value.is_finite()
                && variable.range.contains(reading.value)
            {
                // All that `accept` comes to for an exact reading of an exact state.
                let predicted =
                    std::mem::replace(&mut self.state.vars[i], Interval::point(reading.value));
                self.estimate[i] = reading.value;
                Some(predicted).filter(|_| {
                    is_a_miss((predicted.lo - reading.value).abs(), reading.value.abs())
                })
            } else {
                let Some(missed) = self.accept(automaton, reach, reading) else { continue };
                missed
            };
            if let Some(Interval { lo, hi }) = missed {
                let (variable, reading) = (variable.name.as_str(), reading.value);
                out(Event::BrokenAssumption(BrokenAssumption {
                    t: now,
                    variable,
                    reading,
                    predicted: (lo, hi),
                }));
            }
            let sensor = &mut self.sensors[i];
            (sensor.is_known, sensor.is_expected, sensor.is_beyond_range) = (true, true, false);
            sensor.last = sensor.last.max(taken);
        }
        self.state.point = self.is_exact
            && (self.state.point || self.state.vars.iter().all(|var| var.width() == 0.0));
        self.review();
    }

    /// Uses a reading if it can be used, and then gives the prediction if the reading missed it.
    fn accept(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        reading: &Reading,
    ) -> Option<Option<Interval>> {
        let (i, taken) = (reading.variable, self.state.time - reading.age);
        let Ok(value) = self.allowed(automaton, reading)? else {
            self.sensors[i].is_beyond_range = true;
            return None;
        };
        self.state.point &= reading.error == 0.0;
        if self.is_known() {
            let drift = self.drift(automaton, reach, i, taken)?;
            return Some(self.merge(automaton, i, value, drift, taken));
        }
        self.set(automaton, i, value);
        self.sensors[i].pending = Some(taken);
        Some(None)
    }

    /// How far a variable may have moved since `taken`, if that can be bounded, and its best guess.
    fn drift(
        &self,
        automaton: &Automaton,
        reach: &mut Reach,
        i: usize,
        taken: Time,
    ) -> Option<(Interval, f64)> {
        if taken == self.state.time {
            return Some((Interval::ZERO, 0.0));
        }
        let age = (self.state.time - taken).as_secs();
        let rate = reach.past_rates(&self.state, &self.seen, taken, &self.history)?[i];
        let is_smooth = self.is_point(automaton, i)
            && self.history.is_quiet(taken, automaton.enforcement.latency);
        let guess =
            if is_smooth { reach.shifted_rate(&self.state, i, |_| -0.5 * age) } else { rate.mid() };
        Some((rate.scaled(age), guess.max(rate.lo).min(rate.hi) * age))
    }

    /// Once every variable has a value, ages the readings that came while the model stood still,
    /// under the `owed` edge as well. If they are too far apart for that, the oldest is waited for
    /// again.
    pub fn try_start(&mut self, automaton: &Automaton, planner: &mut Planner, owed: Option<&Edge>) {
        if !self.is_known() {
            return;
        }
        let now = self.state.time;
        let oldest = self
            .sensors
            .iter()
            .enumerate()
            .filter_map(|(i, sensor)| Some((sensor.pending?, i)))
            .min();
        if let Some((earliest, oldest)) = oldest.filter(|(taken, _)| *taken < now) {
            if let Some(edge) = owed {
                planner.on_copy(&self.state, |planner, fallen| {
                    if planner.reach.take(fallen, edge, &[], None).is_ok() {
                        self.history.allow(automaton, fallen, edge.reset.iter().map(|(i, _)| *i));
                    }
                });
            }
            let reach = &mut planner.reach;
            let Some(rates) =
                reach.past_rates(&self.state, &self.state.vars, earliest, &self.history)
            else {
                self.sensors[oldest].is_known = false;
                return self.review();
            };
            self.seen.copy_from_slice(rates);
            let age =
                |i: usize| self.sensors[i].pending.map_or(0.0, |taken| (now - taken).as_secs());
            for i in 0..self.seen.len() {
                if self.is_point(automaton, i) {
                    let guess = reach.shifted_rate(&self.state, i, |j| age(j) - 0.5 * age(i));
                    self.seen[i] = Interval::point(guess).clamped(self.seen[i]);
                }
                self.seen[i] = self.state.vars[i] + self.seen[i].scaled(age(i));
            }
            for i in 0..self.seen.len() {
                self.set(automaton, i, self.seen[i]);
            }
        }
        for ((sensor, estimate), var) in
            self.sensors.iter_mut().zip(&mut self.estimate).zip(&self.state.vars)
        {
            (sensor.pending, *estimate) = (None, var.mid());
        }
    }

    /// Intersects a reading with the prediction. Where they do not meet, the reading wins, and the
    /// prediction is given back.
    fn merge(
        &mut self,
        automaton: &Automaton,
        i: usize,
        read: Interval,
        drift: (Interval, f64),
        taken: Time,
    ) -> Option<Interval> {
        let own = self.state.vars[i];
        // An old reading from the very instant of a reset came before it, as readings do.
        let after = if taken < self.state.time { taken - Time::NANO } else { taken };
        let superseded = self.history.superseded(i, after, automaton.enforcement.latency);
        // A value that a reset replaced stopped moving at some time in between.
        let (predicted, moved) =
            superseded.map_or((own, drift.0), |old| (old.hull(own), drift.0.hull(Interval::ZERO)));
        let value = (read + moved).clamped(automaton.variables[i].stops);
        let between = Interval::new(predicted.hi.min(value.hi), predicted.lo.max(value.lo));
        let is_broken = is_a_miss(between.width(), value.magnitude());
        let is_point = self.is_point(automaton, i);

        let corrected = match (superseded, predicted.intersection(value)) {
            (None, Some(both)) => both,
            (None, None) if is_point => Interval::point(read.mid() + drift.1),
            (None, None) if is_broken => value,
            (None, None) => between,
            // A reading from before a reset, or before it has landed, says nothing of the new value,
            (Some(_), _) if !is_broken => return None,
            // unless it shows that the plant has neither.
            (Some(_), _) if is_point => {
                own + Interval::point(between.width().copysign(value.lo - predicted.lo))
            }
            (Some(_), _) => own.hull(value),
        };
        self.set(automaton, i, corrected);
        if is_broken && !is_point {
            self.estimate[i] = value.mid();
        }
        is_broken.then_some(predicted)
    }
}
