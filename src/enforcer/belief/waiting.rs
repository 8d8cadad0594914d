//! The set while some variables have no value: before their first readings, or after the model was
//! lost. Those that do not rest on them flow on. The others are brought up to date at the start.

use super::set::{Belief, Knowledge, Owed, Sensor, Taken};
use crate::Time;
use crate::expr::{Expr, Interval};
use crate::reach::{Fault, Reach, State, Taker, darken};
use crate::spec::{Automaton, Edge, Enforcement, Variable};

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
        // A reset in flight gives it that value only when it lands.
        let to = self.state.in_flight.landing_of(variable).unwrap_or(now);
        self.shelve(
            variable,
            Knowledge::Dated { value, taken: Taken { to, ..Taken::at(now) }, is_read },
        );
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
        reach.take_any(&mut self.state, split, &mut self.history)?;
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
                        landing.to,
                    );
                }
                self.reset_unseen(automaton, i, is_agreed.then_some(value), landing);
            } else if now.iter().any(|edge| edge.assigns(i)) {
                self.estimate[i] = self.state.vars[i].mid();
            }
        }
        self.review(automaton);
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

    /// The reset that a dated variable may have had since it was taken.
    fn reset_since(&self, i: usize) -> Option<Interval> {
        let Knowledge::Dated { taken, is_read, .. } = self.sensors[i].knowledge else {
            return None;
        };
        let is_from_that_reset =
            |owed: &Owed| !is_read && !self.sensors[i].is_expected && owed.until == taken.to;
        let owed = self.sensors[i]
            .owed
            .filter(|owed| owed.until >= taken.from && !is_from_that_reset(owed));
        owed.map(|owed| owed.value)
    }

    /// For how many seconds a variable has moved from its value in `seen`.
    pub(super) fn ages(&self, i: usize) -> Interval {
        let Knowledge::Dated { taken, .. } = self.sensors[i].knowledge else {
            return Interval::ZERO;
        };
        let oldest = (self.state.time - taken.from).as_secs();
        if self.reset_since(i).is_some() {
            Interval::new(0.0, oldest)
        } else {
            taken.ages(self.state.time)
        }
    }

    /// Fills `seen` with each variable's value, of whatever time. It gives a time before all of
    /// those, from which on rates have to be bounded.
    pub(super) fn gather(&mut self, automaton: &Automaton) -> Time {
        let mut earliest = self.state.time;
        for (i, sensor) in self.sensors.iter().enumerate() {
            self.seen[i] = match sensor.knowledge {
                Knowledge::Current | Knowledge::Unread => self.state.vars[i],
                Knowledge::Anywhere => automaton.variables[i].range,
                Knowledge::Dated { value, taken, .. } => {
                    earliest = earliest.min(taken.from);
                    self.reset_since(i).map_or(value, |owed| owed.hull(value))
                }
            };
        }
        earliest
    }

    /// Like `Reach::past_rates`, for `seen`. It allows for the resets that are owed.
    pub(super) fn rates_since<'a>(
        &self,
        automaton: &Automaton,
        reach: &'a mut Reach,
        earliest: Time,
    ) -> Option<&'a [Interval]> {
        let owed = |i: usize| self.sensors[i].owed.filter(|owed| owed.until >= earliest);
        if (0..self.seen.len()).all(|i| owed(i).is_none()) {
            return reach.past_rates(
                &self.state,
                (&self.seen, self.is_one_instant(reach)),
                earliest,
                &self.history,
            );
        }
        let hulled =
            |(i, seen): (usize, &Interval)| owed(i).map_or(*seen, |owed| owed.value.hull(*seen));
        let seen: Vec<_> = self.seen.iter().enumerate().map(hulled).collect();
        // A variable that the fallback resets with each tick has moved since the one before.
        let Enforcement { tick, latency, .. } = automaton.enforcement;
        let is_set_back = (0..seen.len()).any(|i| owed(i).is_some() && !reach.is_held(i));
        let from = if is_set_back { earliest - tick - latency } else { earliest };
        reach.past_rates(
            &self.state,
            (&seen, !is_set_back && self.is_one_instant(reach)),
            from,
            &self.history,
        )
    }

    /// Whether all values of moving variables in `seen` are from the same instant.
    fn is_one_instant(&self, reach: &Reach) -> bool {
        let moving = self.sensors.iter().enumerate().filter(|(i, _)| !reach.is_held(*i));
        let mut times = moving
            .flat_map(|(_, sensor)| match sensor.knowledge {
                Knowledge::Dated { taken, .. } => [Some(taken.from), Some(taken.to)],
                Knowledge::Current => [Some(self.state.time), None],
                Knowledge::Anywhere | Knowledge::Unread => [None; 2],
            })
            .flatten();
        !self.state.is_partial || times.next().is_none_or(|first| times.all(|time| time == first))
    }

    /// A variable that has no value yet, or whose reset has yet to land.
    pub(super) fn missing(&self) -> Option<usize> {
        self.sensors.iter().position(|sensor| match sensor.knowledge {
            Knowledge::Unread => true,
            Knowledge::Dated { taken, .. } => taken.to > self.state.time,
            Knowledge::Current | Knowledge::Anywhere => false,
        })
    }

    /// Brings up to now the dated variables that can be, and starts once that is all of them. If
    /// their times are too far apart for that, the oldest is given up.
    pub fn try_start(&mut self, automaton: &Automaton, reach: &mut Reach) {
        while self.state.is_partial {
            let earliest = self.gather(automaton);
            if earliest < self.state.time {
                self.bring_up_to_date(automaton, reach, earliest);
            }
            let is_blurred = |belief: &Belief, i: usize| {
                automaton.variables[i].times_jumps
                    && belief.seen[i].width() > 0.0
                    && belief.set_point(reach, i).is_none()
            };
            if self.missing().is_some() {
                for i in 0..self.sensors.len() {
                    if let Knowledge::Dated { is_read: true, .. } = self.sensors[i].knowledge
                        && self.sensors[i].owed.is_none()
                        && self.seen[i].is_finite()
                        && !is_blurred(self, i)
                    {
                        let (value, taken) = (
                            self.seen[i].clamped(automaton.variables[i].stops),
                            Taken::at(self.state.time),
                        );
                        self.shelve(i, Knowledge::Dated { value, taken, is_read: true });
                    }
                }
                return self.sort_out(automaton);
            } else if !self.seen.iter().all(|value| value.is_finite()) {
                self.forget_if(automaton, |belief, i| {
                    matches!(belief.sensors[i].knowledge, Knowledge::Dated { taken, .. } if taken.from == earliest)
                });
            } else if !self.forget_if(automaton, is_blurred) {
                self.start(automaton, reach);
            }
        }
    }

    /// The one value that a variable which does not move has been reset to, unless a later reading
    /// shows another.
    fn set_point(&self, reach: &Reach, i: usize) -> Option<Interval> {
        let owed = self.sensors[i].owed.map(|owed| owed.value);
        let is_overruled = matches!(self.sensors[i].knowledge, Knowledge::Dated { value, .. }
            if self.reset_since(i).is_none() && owed.is_some_and(|owed| !value.encloses(owed)));
        owed.filter(|value| reach.is_held(i) && value.width() == 0.0 && !is_overruled)
    }

    /// Says whether it forgot any.
    fn forget_if(&mut self, automaton: &Automaton, test: impl Fn(&Belief, usize) -> bool) -> bool {
        let doomed: Vec<_> = (0..self.sensors.len()).filter(|&i| test(self, i)).collect();
        doomed.iter().for_each(|&i| self.forget(automaton, i));
        !doomed.is_empty()
    }

    /// Ages the values in `seen`. One that cannot be aged becomes undefined.
    fn bring_up_to_date(&mut self, automaton: &Automaton, reach: &mut Reach, earliest: Time) {
        let rates = self.rates_since(automaton, reach, earliest).map(<[Interval]>::to_vec);
        let mut then = State::default();
        then.copy_from(&self.state);
        then.vars.copy_from_slice(&self.seen);
        for (i, &value) in then.vars.iter().enumerate() {
            let Knowledge::Dated { is_read, taken, .. } = self.sensors[i].knowledge else {
                continue;
            };
            let (rate, ages) =
                (rates.as_ref().map_or(Interval::UNDEFINED, |rates| rates[i]), self.ages(i));
            let bounds = value + rate * ages;
            let is_smooth = is_read
                && then.vars.iter().zip(&automaton.variables).all(|(var, variable)| {
                    !variable.is_exact || var.width() <= 0.0 || var.is_undefined()
                })
                && self.is_point(automaton, i)
                && self.history.is_quiet(taken.from, automaton.enforcement.latency);
            self.seen[i] = if is_smooth && bounds.is_finite() {
                let guess = reach.shifted_rate(&then, i, |j| self.ages(j).mid() - 0.5 * ages.mid());
                Interval::point(
                    value.mid() + Interval::point(guess).clamped(rate).mid() * ages.mid(),
                )
            } else if bounds.width() <= 1e-13 * bounds.magnitude() {
                Interval::point(bounds.mid())
            } else {
                bounds
            };
        }
    }

    fn start(&mut self, automaton: &Automaton, reach: &mut Reach) {
        for i in 0..self.sensors.len() {
            let seen = self.seen[i].clamped(automaton.variables[i].stops);
            let value = self.set_point(reach, i).unwrap_or(seen);
            if let Knowledge::Dated { taken, is_read: false, .. } = self.sensors[i].knowledge
                && taken.from < taken.to
            {
                self.history.forget_before(taken.to);
            }
            // What has yet to land acts beside the box, as an old value does.
            if let Some(owed) = self.sensors[i].owed.take()
                && owed.until > self.state.time
            {
                reach.linger(
                    &mut self.state,
                    i,
                    seen.hull(owed.value),
                    owed.until,
                    &mut self.history,
                );
            }
            (self.state.vars[i], self.estimate[i]) = (value, value.mid());
            self.sensors[i].knowledge = Knowledge::Current;
        }
        self.state.is_partial = false;
        self.review_exactness();
    }

    /// Whether the instant of a jump has become uncertain, which one set cannot follow.
    pub fn blurs_a_jump(&self, automaton: &Automaton) -> bool {
        let rate = |place: usize, i: usize| &automaton.flow(place)[i];
        (0..self.sensors.len()).filter(|&i| automaton.variables[i].times_jumps).any(|i| {
            self.state.vars[i].width() > 0.0
                || self.state.places().any(|place| rate(place, i) != rate(self.state.location, i))
        })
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
