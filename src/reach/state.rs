//! What is known of the plant at one instant.

use crate::Time;
use crate::expr::Interval;
use crate::spec::Automaton;

/// The controller's commands that land within this fraction of the latency of one another are held
/// as one, so that the work does not grow with the rate of commands.
const FLIGHT_SLOTS: i64 = 4;

/// Who has an edge taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Taker {
    Controller,
    /// The enforcer or the plant. Holding two values as one makes the earlier act for longer, which
    /// the forecast that called for this edge has not allowed for.
    Other,
}

/// What an edge replaced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Old {
    Flow(usize),
    Value(usize, Interval),
}

/// Something replaced, which may still act on the plant before `until`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Superseded {
    pub until: Time,
    pub old: Old,
    /// Whether it is gone by the time that the plant is in the state's location, so that the
    /// location's invariant need not hold for it.
    pub is_left_behind: bool,
}

impl Superseded {
    pub fn new(until: Time, old: Old) -> Superseded {
        Superseded { until, old, is_left_behind: false }
    }

    /// Takes over an earlier entry, if that loses nothing or both end in the same `slot` of time.
    pub fn absorb(&mut self, earlier: &Superseded, slot: i64) -> bool {
        match (&mut self.old, earlier.old) {
            (Old::Flow(flow), Old::Flow(other)) => *flow == other,
            (Old::Value(variable, value), Old::Value(other, old)) if *variable == other => {
                let merges = (value.encloses(old) && self.is_left_behind <= earlier.is_left_behind)
                    || (self.until.as_nanos() / slot == earlier.until.as_nanos() / slot
                        && self.is_left_behind == earlier.is_left_behind);
                if merges {
                    *value = value.hull(old);
                }
                merges
            }
            _ => false,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub time: Time,
    /// How far the box is past `time`, in seconds. It is under a nanosecond.
    pub ahead: f64,
    pub location: usize,
    /// Every state that the plant would be in if all commands in flight landed now.
    pub vars: Vec<Interval>,
    /// Whether nothing is uncertain. The box is then shrunk to its centre after every step.
    pub point: bool,
    /// Whether some variables have no value. Those are undefined, and no other rate uses them.
    pub is_partial: bool,
    /// In the order in which they end.
    pub(super) in_flight: Vec<Superseded>,
    /// When the latest run of quick switches began, and how many it has had.
    pub switches: (Time, u32),
}

impl State {
    /// A variable with no `init` starts as all of its range.
    pub fn initial(automaton: &Automaton) -> State {
        let slots = 2 * FLIGHT_SLOTS as usize + 4;
        State {
            location: automaton.initial,
            vars: automaton
                .variables
                .iter()
                .map(|v| v.init.map_or(v.range, Interval::point))
                .collect(),
            point: automaton.is_exact(),
            in_flight: Vec::with_capacity(
                slots * automaton.variables.len() + automaton.flows.len().min(64),
            ),
            ..State::default()
        }
    }

    /// Copies without allocating.
    pub fn copy_from(&mut self, other: &State) {
        let State { time, ahead, location, vars, point, is_partial, in_flight, switches } = other;
        self.is_partial = *is_partial;
        (self.time, self.ahead, self.location, self.point, self.switches) =
            (*time, *ahead, *location, *point, *switches);
        self.vars.clone_from(vars);
        self.in_flight.clone_from(in_flight);
    }

    /// Moves the clock and leaves the box as it is.
    pub fn freeze_until(&mut self, time: Time) {
        (self.time, self.ahead) = (time, 0.0);
        self.land(time);
    }

    pub(super) fn put_in_flight(&mut self, mut entry: Superseded, latency: Time, by: Taker) {
        let is_crowded = self.in_flight.len() >= 16 * FLIGHT_SLOTS as usize * self.vars.len();
        let may_merge = by == Taker::Controller || is_crowded;
        let slot = if may_merge { latency.as_nanos() / FLIGHT_SLOTS + 1 } else { 1 };
        self.in_flight.retain(|earlier| !entry.absorb(earlier, slot));
        self.in_flight.push(entry);
    }

    /// The values in flight, each with its variable and whether it is left behind.
    pub(super) fn old_values(&self) -> impl Iterator<Item = (usize, Interval, bool)> {
        self.in_flight.iter().filter_map(|entry| match entry.old {
            Old::Value(i, value) => Some((i, value, entry.is_left_behind)),
            Old::Flow(_) => None,
        })
    }

    /// The location's flow, then those in flight.
    pub fn flows(&self, automaton: &Automaton) -> impl Iterator<Item = usize> + Clone {
        let old = self.in_flight.iter().filter_map(|entry| match entry.old {
            Old::Flow(flow) => Some(flow),
            Old::Value(..) => None,
        });
        std::iter::once(automaton.locations[self.location].flow).chain(old)
    }

    /// Says of each variable whether its values in flight are left behind.
    pub(super) fn leave_behind(&mut self, is_gone: impl Fn(usize) -> bool) {
        for entry in &mut self.in_flight {
            entry.is_left_behind = matches!(entry.old, Old::Value(i, _) if is_gone(i));
        }
    }

    /// Whether the plant may be under the flow of another location, for good.
    pub fn has_rivals(&self) -> bool {
        self.in_flight.last().is_some_and(|entry| entry.until == Time::NEVER)
    }

    /// Counts time from `origin` on.
    pub fn rebase(&mut self, origin: Time) {
        (self.time, self.switches.0) = (self.time - origin, self.switches.0 - origin);
        for entry in self.in_flight.iter_mut().filter(|entry| entry.until < Time::NEVER) {
            entry.until = entry.until - origin;
        }
    }

    pub(super) fn next_landing(&self) -> Time {
        self.in_flight.first().map_or(Time::NEVER, |entry| entry.until)
    }

    pub(super) fn land(&mut self, time: Time) {
        if self.next_landing() <= time {
            self.in_flight.retain(|entry| entry.until > time);
        }
    }

    pub(super) fn stopwatch(&self) -> Stopwatch {
        Stopwatch { origin: self.time, elapsed: self.ahead }
    }
}

/// A state's time during a search, which is finer than a nanosecond.
pub(super) struct Stopwatch {
    origin: Time,
    elapsed: f64,
}

impl Stopwatch {
    pub fn left_until(&self, time: Time) -> f64 {
        (time - self.origin).as_secs() - self.elapsed
    }

    /// Adds a step, where `left` remained until `end`.
    pub fn run(&mut self, step: f64, left: f64, end: Time) {
        if step >= left {
            *self = Stopwatch { origin: end, elapsed: 0.0 };
        } else {
            self.elapsed += step;
        }
    }

    pub fn stop_at(&self, time: Time, state: &mut State) {
        state.time = time.max(self.origin);
        state.ahead = -self.left_until(state.time);
    }

    /// Stops at the last whole nanosecond, after moving by `bias` of one. A state that has not
    /// moved keeps its time, or a condition that never held would seem to last a nanosecond.
    pub fn stop(&self, state: &mut State, bias: f64) {
        if (self.origin, self.elapsed) == (state.time, state.ahead) {
            return;
        }
        self.stop_at(self.origin + Time::from_nanos((self.elapsed * 1e9 + bias) as i64), state);
    }
}
