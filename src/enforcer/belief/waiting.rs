//! The set while some variables have no value: before their first readings, or after the model was
//! lost. Those that do not rest on them flow on. The others are brought up to date at the start.

use super::set::{Belief, Knowledge, Taken};
use crate::Time;
use crate::expr::{Expr, Interval};
use crate::reach::{Fault, Reach, State, Taker, darken};
use crate::spec::{Automaton, Edge, Variable};

impl Belief {
    /// Takes a variable out of the box.
    pub(super) fn shelve(&mut self, variable: usize, knowledge: Knowledge) {
        self.sensors[variable].knowledge = knowledge;
        (self.state.vars[variable], self.state.is_partial) = (Interval::UNDEFINED, true);
    }

    /// Takes a variable out of the box, and keeps the value that it has now.
    fn date(&mut self, variable: usize, value: Interval) {
        let (sensor, now) = (self.sensors[variable], self.state.time);
        let is_read = sensor.is_expected && sensor.last == now;
        self.shelve(variable, Knowledge::Dated { value, taken: Taken::at(now), is_read });
    }

    fn is_current(&self, variable: usize) -> bool {
        matches!(self.sensors[variable].knowledge, Knowledge::Current)
    }

    /// Gives up a variable's value until it is read. One that no sensor reads need not hold up the
    /// start, if it has a range.
    fn forget(&mut self, automaton: &Automaton, i: usize) {
        let is_free = !self.sensors[i].is_expected
            && automaton.variables[i].range.is_finite()
            && !automaton.has_jumps;
        self.shelve(i, if is_free { Knowledge::Anywhere } else { Knowledge::Unread });
    }

    /// Leaves in the box exactly those variables whose value is of this instant and whose rates rest
    /// only on one another.
    pub(super) fn sort_out(&mut self, automaton: &Automaton) {
        for (i, sensor) in self.sensors.iter().enumerate() {
            if let Knowledge::Dated { value, taken, .. } = sensor.knowledge
                && (taken.from, taken.to) == (self.state.time, self.state.time)
                && sensor.owed.is_none()
            {
                self.state.vars[i] = value;
            }
        }
        self.seen.copy_from_slice(&self.state.vars);
        darken(automaton, self.state.flows(automaton), &mut self.seen);
        for i in 0..self.sensors.len() {
            if !self.seen[i].is_undefined() {
                self.sensors[i].knowledge = Knowledge::Current;
            } else if self.is_current(i) {
                self.date(i, self.state.vars[i]);
            } else {
                self.state.vars[i] = Interval::UNDEFINED;
            }
        }
    }

    /// Ends a move that was to go on until `to`. What could not be followed that far is dated.
    pub(super) fn end_partial_flow(&mut self, reach: &Reach, to: Time) {
        for i in 0..self.sensors.len() {
            let value = self.state.vars[i];
            if self.is_current(i) && self.state.time < to && !reach.is_held(i) {
                self.date(i, value);
            } else if self.is_current(i) {
                self.estimate[i] = value.mid();
            }
        }
        if self.state.time < to {
            self.state.freeze_until(to);
        }
    }

    /// Gives up on every variable that moves, until it is read again. The estimate stays as it was.
    /// If readings will come, a clock that no sensor reads runs on.
    pub fn lose(&mut self, automaton: &Automaton, reach: &mut Reach, now: Time) {
        let moving: Vec<_> = (0..self.sensors.len()).filter(|&i| !reach.is_held(i)).collect();
        let is_read = moving.iter().any(|&i| self.sensors[i].is_expected);
        for i in moving {
            if !is_read {
                self.shelve(i, Knowledge::Unread);
            } else if self.sensors[i].is_expected || !reach.is_clock(i) {
                self.forget(automaton, i);
            }
        }
        self.review(automaton);
        if self.flow(reach, now, None).is_err() {
            self.state.freeze_until(now);
        }
    }

    /// An edge with only those of its resets that the box can give a value now, and with the others.
    fn split(&self, edge: &Edge) -> (Edge, Edge) {
        let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(j) if !self.is_current(j));
        let resets = edge.reset.iter().cloned();
        let (now, later) =
            resets.partition(|(i, value)| self.is_current(*i) && !value.any(is_dark));
        (Edge { reset: now, ..edge.clone() }, Edge { reset: later, ..edge.clone() })
    }

    /// Takes a jump of the plant's, or the fallback by any one of its `edges`.
    pub fn follow(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        edges: &[usize],
    ) -> Result<(), Fault> {
        if let (&[edge], true) = (edges, self.is_known()) {
            return self.take(reach, Taker::Other, &automaton.edges[edge], &[]);
        }
        let (now, later): (Vec<_>, Vec<_>) =
            edges.iter().map(|&edge| self.split(&automaton.edges[edge])).unzip();
        let Some(split @ (first, _)) = now.split_first() else { return Ok(()) };
        // What the plant may have, as far as that is known for all the time until the landing.
        let anything: Vec<_> =
            (0..self.sensors.len()).map(|i| self.anything(automaton, reach, i)).collect();
        reach.take_any(&mut self.state, split, &mut self.history)?;
        let latency = first.action.map_or(Time::ZERO, |_| automaton.enforcement.latency);
        let landing = Taken { to: self.state.time + latency, ..Taken::at(self.state.time) };
        for (i, &old) in anything.iter().enumerate() {
            if let Some(value) = later.iter().find_map(|edge| edge.value_of(i)) {
                let is_agreed = later.iter().all(|edge| edge.value_of(i) == Some(value));
                let value = value.bounds(&reach.env(&anything, &[]));
                self.history.note(i, old, landing.to);
                self.reset_unseen(automaton, reach, i, is_agreed.then_some(value), landing);
            } else if now.iter().any(|edge| edge.assigns(i)) {
                self.estimate[i] = self.state.vars[i].mid();
            }
        }
        self.review(automaton);
        Ok(())
    }

    /// The value of a variable that only resets change, if it has one, or else its range.
    fn anything(&self, automaton: &Automaton, reach: &Reach, i: usize) -> Interval {
        let Variable { range, init, .. } = automaton.variables[i];
        match self.sensors[i].knowledge {
            Knowledge::Current if reach.is_held(i) && self.state.in_flight.is_settled(i) => {
                self.state.vars[i]
            }
            _ if range.is_finite() => range,
            _ if reach.is_held(i) => init.map_or(Interval::UNDEFINED, Interval::point),
            _ => Interval::UNDEFINED,
        }
    }

    /// Follows a reset that the box cannot take, to a `value` that it has from the `landing` on.
    fn reset_unseen(
        &mut self,
        automaton: &Automaton,
        reach: &Reach,
        i: usize,
        value: Option<Interval>,
        landing: Taken,
    ) {
        let is_read =
            self.sensors[i].is_expected || matches!(self.sensors[i].knowledge, Knowledge::Unread);
        self.sensors[i].owed = None;
        match value.filter(|value| value.is_finite()) {
            Some(value) if is_read && reach.is_held(i) && value.width() == 0.0 => {
                if self.is_current(i) {
                    self.date(i, self.state.vars[i]);
                }
                self.sensors[i].owed = Some(value.clamped(automaton.variables[i].stops));
            }
            Some(value) if !is_read => {
                self.shelve(i, Knowledge::Dated { value, taken: landing, is_read })
            }
            _ => self.forget(automaton, i),
        }
    }

    /// Fills `seen` with each variable's value, of whatever time, and gives the earliest of those.
    pub(super) fn gather(&mut self, automaton: &Automaton) -> Time {
        let mut earliest = self.state.time;
        for (i, sensor) in self.sensors.iter().enumerate() {
            self.seen[i] = match sensor.knowledge {
                Knowledge::Current | Knowledge::Unread => self.state.vars[i],
                Knowledge::Anywhere => automaton.variables[i].range,
                Knowledge::Dated { value, taken, .. } => {
                    earliest = earliest.min(taken.from);
                    sensor.owed.map_or(value, |owed| owed.hull(value))
                }
            };
        }
        earliest
    }

    /// A variable that has no value yet, or whose reset has yet to land.
    pub(super) fn missing(&self) -> Option<usize> {
        self.sensors.iter().position(|sensor| match sensor.knowledge {
            Knowledge::Unread => true,
            Knowledge::Dated { taken, .. } => taken.to > self.state.time,
            Knowledge::Current | Knowledge::Anywhere => false,
        })
    }

    /// Once none is missing, brings the dated variables up to now. If their times are too far apart
    /// for that, the oldest is given up.
    pub fn try_start(&mut self, automaton: &Automaton, reach: &mut Reach) {
        while self.state.is_partial && self.missing().is_none() {
            let earliest = self.gather(automaton);
            if earliest < self.state.time
                && self.bring_up_to_date(automaton, reach, earliest).is_none()
            {
                self.forget_if(automaton, |belief, i| {
                    matches!(belief.sensors[i].knowledge, Knowledge::Dated { taken, .. } if taken.from == earliest)
                });
            } else if !self.forget_if(automaton, |belief, i| {
                automaton.variables[i].times_jumps
                    && belief.sensors[i].owed.is_none()
                    && belief.seen[i].width() > 0.0
            }) {
                self.start(automaton, reach);
            }
        }
    }

    /// Says whether it forgot any.
    fn forget_if(&mut self, automaton: &Automaton, test: impl Fn(&Belief, usize) -> bool) -> bool {
        (0..self.sensors.len())
            .fold(false, |any, i| test(self, i).then(|| self.forget(automaton, i)).is_some() || any)
    }

    /// Ages the values in `seen`, if all of them can be.
    fn bring_up_to_date(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        earliest: Time,
    ) -> Option<()> {
        let (now, mut then) = (self.state.time, State::default());
        then.copy_from(&self.state);
        then.vars.copy_from_slice(&self.seen);
        let rates = reach.past_rates(&then, &self.seen, earliest, &self.history)?.to_vec();
        let ages = |i: usize| match self.sensors[i].knowledge {
            Knowledge::Dated { taken, .. } => taken.ages(now),
            _ => Interval::ZERO,
        };
        let aged = rates.into_iter().enumerate().map(|(i, rate)| {
            let value = self.seen[i];
            let Knowledge::Dated { is_read, .. } = self.sensors[i].knowledge else { return value };
            let bounds = value + rate * ages(i);
            if is_read && value.width() == 0.0 && self.is_point(automaton, i) {
                let guess = reach.shifted_rate(&then, i, |j| ages(j).mid() - 0.5 * ages(i).mid());
                let guess = Interval::point(guess).clamped(rate).mid();
                return Interval::point(value.mid() + guess * ages(i).mid());
            }
            let is_rounding = bounds.width() <= 1e-13 * bounds.magnitude();
            if is_rounding { Interval::point(bounds.mid()) } else { bounds }
        });
        let aged: Vec<_> = aged.collect();
        aged.iter().all(|var| var.is_finite()).then(|| self.seen = aged)
    }

    fn start(&mut self, automaton: &Automaton, reach: &mut Reach) {
        for (i, var) in self.seen.iter().enumerate() {
            self.state.vars[i] = var.clamped(automaton.variables[i].stops);
            if let Some(value) = self.sensors[i].owed.take() {
                reach.impose(&mut self.state, i, value, &mut self.history);
            }
            self.estimate[i] = self.state.vars[i].mid();
            self.sensors[i].knowledge = Knowledge::Current;
        }
        self.state.is_partial = false;
        self.review_exactness();
    }

    /// Whether the instant of a jump has become uncertain, which one set cannot follow.
    pub fn blurs_a_jump(&self, automaton: &Automaton) -> bool {
        automaton
            .variables
            .iter()
            .zip(&self.state.vars)
            .any(|(variable, var)| variable.times_jumps && var.width() > 0.0)
    }

    /// Counts time from now on.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub fn rebase(&mut self) {
        let origin = self.state.time;
        self.state.rebase(origin);
        self.history.rebase(origin);
        for sensor in &mut self.sensors {
            if let Knowledge::Dated { taken, .. } = &mut sensor.knowledge {
                (taken.from, taken.to) = (taken.from - origin, taken.to - origin);
            }
        }
    }
}
