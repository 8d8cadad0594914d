//! The start: values from different times are brought up to one instant, and become the set.

use super::set::{Belief, Knowledge, Owed, Taken};
use crate::Time;
use crate::expr::Interval;
use crate::reach::{Reach, State};
use crate::spec::{Automaton, Enforcement};

impl Belief {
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
        self.limit_estimate(reach);
    }
}
