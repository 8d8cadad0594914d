//! What is known of the plant at one instant.

use super::flight::InFlight;
use crate::Time;
use crate::expr::Interval;
use crate::spec::Automaton;

/// A value past this has blown up.
pub(super) const HUGE: f64 = 1e100;

#[derive(Debug, Default)]
pub(crate) struct State {
    pub time: Time,
    /// How far the box is past `time`, in seconds. It is under a nanosecond.
    pub ahead: f64,
    pub location: usize,
    /// Other locations that the plant may be in, since it was not known which edge it would take.
    pub elsewhere: Vec<usize>,
    /// Every state that the plant would be in if all commands in flight landed now.
    pub vars: Vec<Interval>,
    /// Whether nothing is uncertain. The box is then shrunk to its centre after every step.
    pub point: bool,
    /// Whether some variables have no value. Those are undefined, and no other rate uses them.
    pub is_partial: bool,
    pub in_flight: InFlight,
    /// When the latest run of quick switches began, and how many it has had.
    pub switches: (Time, u32),
}

impl State {
    /// A variable with no `init` starts as all of its range.
    pub fn initial(automaton: &Automaton) -> State {
        State {
            location: automaton.initial,
            vars: automaton
                .variables
                .iter()
                .map(|v| v.init.map_or(v.range, Interval::point))
                .collect(),
            point: automaton.is_exact(),
            in_flight: InFlight::new(automaton),
            ..State::default()
        }
    }

    /// Copies without allocating.
    pub fn copy_from(&mut self, other: &State) {
        let State {
            time,
            ahead,
            location,
            elsewhere,
            vars,
            point,
            is_partial,
            in_flight,
            switches,
        } = other;
        self.is_partial = *is_partial;
        (self.time, self.ahead, self.location, self.point, self.switches) =
            (*time, *ahead, *location, *point, *switches);
        self.elsewhere.clone_from(elsewhere);
        self.vars.clone_from(vars);
        self.in_flight.copy_from(in_flight);
    }

    /// Moves the clock and leaves the box as it is.
    pub fn freeze_until(&mut self, time: Time) {
        (self.time, self.ahead) = (time, 0.0);
        self.in_flight.land(time);
    }

    /// Every location that the plant may be in once all commands have landed.
    pub fn places(&self) -> impl Iterator<Item = usize> + Clone {
        std::iter::once(self.location).chain(self.elsewhere.iter().copied())
    }

    /// The location's flow, then those in flight.
    pub fn flows(&self, automaton: &Automaton) -> impl Iterator<Item = usize> + Clone {
        std::iter::once(automaton.locations[self.location].flow).chain(self.in_flight.flows())
    }

    /// Counts time from `origin` on.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub fn rebase(&mut self, origin: Time) {
        (self.time, self.switches.0) = (self.time - origin, self.switches.0 - origin);
        self.in_flight.rebase(origin);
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
