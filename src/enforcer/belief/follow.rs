//! Edges that the plant takes whatever the model knows: its jumps, and the fallback. A reset of a
//! variable that has no value is owed until the start.

use super::set::{Belief, Knowledge, Owed, Sensor, Taken};
use crate::Time;
use crate::expr::{Expr, Interval};
use crate::reach::{Fault, NEAR, Reach, State, Taker};
use crate::spec::{Automaton, Edge, Variable};

impl Belief {
    /// An edge with only those of its resets that the box can give a value now, and with the others.
    fn split(&self, reach: &Reach, edge: &Edge) -> (Edge, Edge) {
        let has_value = |value: &Expr| value.bounds(&reach.env(&self.state.vars, &[])).is_finite();
        let resets = edge.reset.iter().cloned();
        let (now, later) = resets.partition(|(i, value)| self.is_current(*i) && has_value(value));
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
        self.follow_in_part(automaton, reach, edges)
    }

    /// The same, giving up a variable whose reset has no value.
    pub fn follow_in_part(
        &mut self,
        automaton: &Automaton,
        reach: &mut Reach,
        edges: &[usize],
    ) -> Result<(), Fault> {
        let (now, later): (Vec<_>, Vec<_>) =
            edges.iter().map(|&edge| self.split(reach, &automaton.edges[edge])).unzip();
        let Some(split @ (first, _)) = now.split_first() else { return Ok(()) };
        // What the plant may have, as far as that is known for all the time until the landing.
        let anything: Vec<_> =
            (0..self.sensors.len()).map(|i| self.anything(automaton, reach, i)).collect();
        let values: Vec<_> = later
            .iter()
            .flat_map(|edge| &edge.reset)
            .map(|reset| (reset, self.value_on_landing(reach, first, reset)))
            .collect();
        self.note_edge(reach, first);
        reach.take_any(&mut self.state, split, &mut self.history)?;
        self.note_edge(reach, first);
        let latency = first.action.map_or(Time::ZERO, |_| automaton.enforcement.latency);
        let landing = Taken { to: self.state.time + latency, ..Taken::at(self.state.time) };
        for (i, &old) in anything.iter().enumerate() {
            if let Some(((_, value), known)) = values.iter().find(|((target, _), _)| *target == i) {
                let is_agreed = later.iter().all(|edge| edge.value_of(i) == Some(value));
                let value = known.unwrap_or_else(|| value.bounds(&reach.env(&anything, &[])));
                if self.sensors[i].owed.is_none() || !value.is_finite() {
                    self.history.note(
                        i,
                        if old.is_finite() { old } else { self.unswept(i) },
                        first.action.map_or(landing.to + NEAR, |_| landing.to),
                    );
                }
                self.reset_unseen(automaton, i, is_agreed.then_some(value), landing);
            } else if now.iter().any(|edge| edge.assigns(i)) {
                self.estimate[i] = self.state.vars[i].mid();
            }
        }
        self.review(automaton);
        self.limit_estimate(reach);
        Ok(())
    }

    /// What one reset of `edge` comes to, if the box has all that it rests on.
    fn value_on_landing(
        &self,
        reach: &mut Reach,
        edge: &Edge,
        reset: &(usize, Expr),
    ) -> Option<Interval> {
        let mut after = State::default();
        after.copy_from(&self.state);
        reach
            .take(&mut after, &Edge { reset: vec![reset.clone()], ..edge.clone() }, &[], None)
            .ok()?;
        Some(after.vars[reset.0])
    }

    /// Whether taking `edge` now would give a value to a variable that has none and no sensor.
    pub fn would_regain(&self, reach: &mut Reach, edge: &Edge) -> bool {
        edge.reset.iter().any(|reset| {
            matches!(
                self.sensors[reset.0],
                Sensor { knowledge: Knowledge::Unread, is_expected: false, owed: None, .. }
            ) && self.value_on_landing(reach, edge, reset).is_some()
        })
    }

    /// The values of a variable that only resets change, if they are known, or else its range.
    fn anything(&self, automaton: &Automaton, reach: &Reach, i: usize) -> Interval {
        let (Variable { range, init, .. }, sensor) = (&automaton.variables[i], self.sensors[i]);
        let was_reset = self.history.superseded(i, Time::ZERO - Time::NEVER, Time::ZERO).is_some();
        match sensor.knowledge {
            Knowledge::Current if reach.is_held(i) => {
                self.state.in_flight.with_old(i, self.state.vars[i])
            }
            Knowledge::Dated { value, .. } if reach.is_held(i) => {
                sensor.owed.map_or(value, |owed| owed.value.hull(value))
            }
            _ if range.is_finite() => *range,
            _ if reach.is_held(i) && !was_reset => {
                init.map_or(Interval::UNDEFINED, Interval::point)
            }
            _ => Interval::UNDEFINED,
        }
    }

    /// The value that a variable with no sensor has at this instant. It serves as an old value only
    /// for a time that begins no later, so the start forgets what came before the landing.
    fn unswept(&self, i: usize) -> Interval {
        match self.sensors[i].knowledge {
            _ if self.sensors[i].is_expected => Interval::UNDEFINED,
            Knowledge::Dated { value, taken, .. } if taken.from == self.state.time => value,
            _ => self.state.vars[i],
        }
    }

    /// Follows a reset that the box cannot take, to a `value` that it has from the `landing` on.
    fn reset_unseen(
        &mut self,
        automaton: &Automaton,
        i: usize,
        value: Option<Interval>,
        landing: Taken,
    ) {
        let earlier = self.sensors[i].owed.take();
        let Some(value) = value.filter(|value| value.is_finite()) else {
            return self.forget(automaton, i);
        };
        let value = value.clamped(automaton.variables[i].stops);
        if !self.sensors[i].is_expected && earlier.is_none() {
            self.shelve(i, Knowledge::Dated { value, taken: landing, is_read: false });
        } else if self.is_current(i) {
            self.date(i, self.state.vars[i]);
        }
        let value = earlier.map_or(value, |earlier| earlier.value.hull(value));
        self.sensors[i].owed = Some(Owed { value, until: landing.to });
    }

    /// Whether the instant of a jump has become uncertain, which one set cannot follow.
    pub fn blurs_a_jump(&self, automaton: &Automaton) -> bool {
        let rate = |place: usize, i: usize| &automaton.flow(place)[i];
        (0..self.sensors.len()).filter(|&i| automaton.variables[i].times_jumps).any(|i| {
            self.state.vars[i].width() > 0.0
                || self.state.places().any(|place| rate(place, i) != rate(self.state.location, i))
        })
    }
}
