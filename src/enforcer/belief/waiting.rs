//! The set while some variables have no value: before their first readings, or after the model was
//! lost. Those that do not rest on them flow on. The others are kept with their dates.

use super::set::{Belief, Knowledge, Taken};
use crate::Time;
use crate::expr::Interval;
use crate::reach::{Reach, darken};
use crate::spec::Automaton;

impl Belief {
    /// Takes a variable out of the box.
    pub(super) fn shelve(&mut self, variable: usize, knowledge: Knowledge) {
        self.sensors[variable].knowledge = knowledge;
        (self.state.vars[variable], self.state.is_partial) = (Interval::UNDEFINED, true);
    }

    /// Takes a variable out of the box, and keeps the value that it has now.
    pub(super) fn date(&mut self, variable: usize, value: Interval) {
        let (sensor, now) = (self.sensors[variable], self.state.time);
        let is_read = sensor.is_expected && sensor.last == now;
        // A reset in flight gives it that value only when it lands.
        let to = self.state.in_flight.landing_of(variable).unwrap_or(now);
        self.shelve(
            variable,
            Knowledge::Dated { value, taken: Taken { to, ..Taken::at(now) }, is_read },
        );
    }

    pub(super) fn is_current(&self, variable: usize) -> bool {
        matches!(self.sensors[variable].knowledge, Knowledge::Current)
    }

    /// Gives up a variable's value until it is read. One that no sensor reads need not hold up the
    /// start, if it has a range.
    pub(super) fn forget(&mut self, automaton: &Automaton, i: usize) {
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
                self.state.point &= self.seen[i].width() == 0.0;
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
    /// If another will be read, one that no sensor reads runs on if its rates are constant.
    pub fn lose(&mut self, automaton: &Automaton, reach: &mut Reach, now: Time) {
        let moving: Vec<_> = (0..self.sensors.len()).filter(|&i| !reach.is_held(i)).collect();
        let is_read = moving.iter().any(|&i| self.sensors[i].is_expected);
        let keeps_clocks =
            is_read || (!automaton.has_jumps && !moving.iter().all(|&i| reach.is_free_running(i)));
        for i in moving {
            if keeps_clocks && !self.sensors[i].is_expected && reach.is_free_running(i) {
                continue;
            } else if !is_read {
                self.shelve(i, Knowledge::Unread);
            } else {
                self.forget(automaton, i);
            }
        }
        self.review(automaton);
        if self.flow(reach, now, None).is_err() {
            self.state.freeze_until(now);
        }
    }

    /// Counts time from now on.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub fn rebase(&mut self) {
        let origin = self.state.time;
        self.state.rebase(origin);
        self.history.rebase(origin);
        for sensor in &mut self.sensors {
            sensor.owed.iter_mut().for_each(|owed| owed.until = owed.until - origin);
            if let Knowledge::Dated { taken, .. } = &mut sensor.knowledge {
                (taken.from, taken.to) = (taken.from - origin, taken.to - origin);
            }
        }
    }
}
