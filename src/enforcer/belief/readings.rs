//! Correction of the set by readings.

use super::set::{Belief, Knowledge, STRAY, Taken};
use crate::Time;
use crate::enforcer::event::{BrokenAssumption, Event, Out, Reading};
use crate::expr::{Env, Interval};
use crate::reach::Reach;
use crate::spec::Automaton;

/// By what part of its size a reading may be off the prediction, and still only touch it.
const SOLVER_ERROR: f64 = 1e-9;

struct BeyondRange;

/// How far a variable has moved since a reading of it was taken.
struct Drift {
    bounds: Interval,
    guess: f64,
    /// The same, if it may have moved for any part of that time.
    at_most: Interval,
}

/// An old reading from the very instant of a reset came before it, as readings do.
fn just_before(taken: Time, now: Time) -> Time {
    if taken < now { taken - Time::NANO } else { taken }
}

/// What lies between two intervals. Its width is negative if they overlap.
fn gap(a: Interval, b: Interval) -> Interval {
    Interval::new(a.hi.min(b.hi), a.lo.max(b.lo))
}

impl Belief {
    fn is_a_miss(&self, variable: usize, distance: f64, size: f64) -> bool {
        distance > SOLVER_ERROR * size.max(1.0) + self.sensors[variable].stray
    }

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
        let is_in_range = value.is_finite() && value.intersection(variable.readings).is_some();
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
        let mut earliest = now;
        if readings.iter().any(|reading| reading.age + reading.span.0 > Time::ZERO) {
            earliest = self.gather(automaton);
            for reading in readings {
                if let Some(Ok(value)) = self.allowed(automaton, reading) {
                    self.seen[reading.variable] = self.seen[reading.variable].hull(value);
                }
            }
        }
        let mut has_only_strayed =
            self.is_known() && self.sensors.first().is_some_and(|sensor| sensor.stray > 0.0);
        if has_only_strayed {
            self.predicted.copy_from_slice(&self.state.vars);
        }
        let is_settled = self.state.ahead == 0.0
            && self.imminent.is_empty()
            && (!automaton.has_jumps || self.history.is_quiet(now, Time::ZERO));
        for reading in readings {
            let (i, taken) = (reading.variable, now - reading.age);
            let Some(variable) = automaton.variables.get(i) else { continue };
            let is_plain = self.state.point
                && self.is_known()
                && is_settled
                && *reading == Reading::new(i, reading.value);
            let missed = if is_plain
                && reading.value.is_finite()
                && variable.range.contains(reading.value)
            {
                // All that `accept` comes to for an exact reading of an exact state.
                let predicted =
                    std::mem::replace(&mut self.state.vars[i], Interval::point(reading.value));
                self.estimate[i] = reading.value;
                Some(predicted).filter(|_| {
                    self.is_a_miss(i, (predicted.lo - reading.value).abs(), reading.value.abs())
                })
            } else {
                let Some(missed) = self.accept(automaton, reach, reading, earliest) else {
                    continue;
                };
                missed
            };
            has_only_strayed &= missed.is_none() && !reading.is_anew;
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
            (sensor.is_expected, sensor.is_beyond_range) = (true, false);
            let since = if reading.is_overdue_from_start { taken - reading.span.0 } else { taken };
            sensor.last = sensor.last.max(since);
        }
        self.imminent.clear();
        self.limit_estimate(reach);
        if has_only_strayed {
            self.stay_inside(automaton, reach);
        }
        if !self.state.point && self.is_known() {
            self.review_exactness();
        }
        self.review(automaton);
    }

    /// Takes back a correction that leads outside by no more than the plant may have strayed.
    fn stay_inside(&mut self, automaton: &Automaton, reach: &mut Reach) {
        let inside = &automaton.locations[self.state.location].inside;
        if !inside.holds(&Env::of(&self.estimate))
            && !reach.holds(inside, &self.state.vars)
            && reach.holds(inside, &self.predicted)
        {
            (0..self.sensors.len()).for_each(|i| self.set(automaton, i, self.predicted[i]));
        }
    }

    pub(super) fn review_exactness(&mut self) {
        self.state.point = self.is_exact
            && self.state.elsewhere.is_empty()
            && self.state.vars.iter().all(|var| var.width() == 0.0);
    }

    /// Uses a reading if it can be used, and then gives the prediction if the reading missed it.
    fn accept(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        reading: &Reading,
        earliest: Time,
    ) -> Option<Option<Interval>> {
        let (i, to) = (reading.variable, self.state.time - reading.age);
        let taken = Taken { from: to - reading.span.0, to, is_mean: reading.span.1 };
        let Ok(value) = self.allowed(automaton, reading)? else {
            self.sensors[i].is_beyond_range = true;
            return None;
        };
        self.state.point &= reading.error == 0.0;
        if let Knowledge::Current = self.sensors[i].knowledge {
            let drift = self.drift(automaton, reach, i, taken, earliest)?;
            return Some(self.merge(automaton, reading, value, drift, taken));
        }
        // The model has no value from before a reset that it has made, to tell which this one is.
        let is_reset = self
            .history
            .superseded(i, just_before(taken.from, self.state.time), automaton.enforcement.latency)
            .is_some();
        if is_reset && self.sensors[i].owed.is_none() {
            return None;
        }
        let value = if self.is_point(automaton, i) { Interval::point(value.mid()) } else { value };
        self.estimate[i] = value.mid();
        self.shelve(i, Knowledge::Dated { value, taken, is_read: true });
        Some(None)
    }

    /// How far a variable may have moved since it was `taken`, if that can be bounded. `seen` holds
    /// values from as early as `earliest`.
    fn drift(
        &self,
        automaton: &Automaton,
        reach: &mut Reach,
        i: usize,
        taken: Taken,
        earliest: Time,
    ) -> Option<Drift> {
        // At a crossing the box is a fraction of a nanosecond ahead of its time.
        let (now, ahead) = (self.state.time, self.state.ahead);
        let rate = if taken.from < now {
            self.rates_since(automaton, reach, taken.from.min(earliest))?[i]
        } else if ahead != 0.0 {
            Some(reach.rate(&self.state, i))
                .filter(|rate| rate.is_finite())
                .unwrap_or(Interval::ZERO)
        } else {
            return Some(Drift { bounds: Interval::ZERO, guess: 0.0, at_most: Interval::ZERO });
        };
        let ages = taken.ages(now) + Interval::point(ahead);
        let is_smooth = self.is_point(automaton, i)
            && self.is_known()
            && self.history.is_quiet(taken.from, automaton.enforcement.latency);
        let guess = if is_smooth {
            reach.shifted_rate(&self.state, i, |_| -0.5 * ages.mid())
        } else {
            rate.mid()
        };
        rate.is_finite().then(|| Drift {
            bounds: rate * ages,
            guess: guess.max(rate.lo).min(rate.hi) * ages.mid(),
            at_most: rate.swept((now - taken.from).as_secs() + ahead),
        })
    }

    /// A box of every state that the plant may have been in from `from` to `to`.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub fn during(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        (from, to): (Time, Time),
    ) -> Option<&[Interval]> {
        let (now, latency) = (self.state.time, automaton.enforcement.latency);
        let earliest = self.gather(automaton).min(from);
        for (i, new) in self.imminent.drain(..) {
            self.seen[i] = self.seen[i].hull(new);
        }
        let rates =
            if earliest < now { Some(self.rates_since(automaton, reach, earliest)?) } else { None };
        let back = Interval::new((now - to).as_secs(), (now - from).as_secs());
        for (i, value) in self.seen.iter_mut().enumerate() {
            let rate = rates.map_or(Interval::ZERO, |rates| rates[i]);
            let superseded = self.history.superseded(i, just_before(from, now), latency);
            *value = match (self.sensors[i].knowledge, superseded) {
                (Knowledge::Current, None) => *value - rate * back,
                (Knowledge::Dated { taken, .. }, None) if self.sensors[i].owed.is_none() => {
                    *value + rate * (taken.ages(now) - back)
                }
                (_, old) => {
                    let travel = rate.magnitude() * (now - earliest).as_secs();
                    let owed = self.sensors[i].owed.map(|owed| owed.value);
                    old.into_iter().chain(owed).fold(*value, Interval::hull).widened(travel)
                }
            }
            .clamped(automaton.variables[i].stops);
        }
        Some(&self.seen)
    }

    /// Intersects a reading with the prediction. Where they do not meet, the reading wins, and the
    /// prediction is given back.
    fn merge(
        &mut self,
        automaton: &Automaton,
        &Reading { variable: i, is_anew, .. }: &Reading,
        read: Interval,
        drift: Drift,
        taken: Taken,
    ) -> Option<Interval> {
        let own = self.state.vars[i];
        let after = just_before(taken.from, self.state.time);
        let superseded = self.history.superseded(i, after, automaton.enforcement.latency);
        // A value that a reset replaced stopped moving at some time in between.
        let (predicted, moved) =
            superseded.map_or((own, drift.bounds), |old| (old.hull(own), drift.at_most));
        let value = (read + moved).clamped(automaton.variables[i].stops);
        let between = gap(predicted, value);
        let is_broken = self.is_a_miss(i, between.width(), value.magnitude());
        let is_point = self.is_point(automaton, i);
        // A reading that may be from after the jump says nothing of the value before it.
        let shows = |&(j, new): &(usize, Interval)| {
            j == i && !self.is_a_miss(i, gap(new, value).width() - STRAY, value.magnitude())
        };
        if !is_anew && self.imminent.iter().any(shows) {
            return None;
        }

        let corrected = match (superseded, predicted.intersection(value)) {
            (None, _) if is_anew => value,
            (Some(_), _) if is_anew => own.hull(value),
            (None, Some(both)) => both,
            (None, None) if is_point => Interval::point(read.mid() + drift.guess),
            (None, None) if is_broken => value,
            (None, None) => value.clamped(predicted),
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
        (is_broken && !is_anew).then_some(predicted)
    }
}
