//! What the loop asks of a plant. `plants` lists those that there are.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use super::chance::Chance;
use crate::Time;
use crate::spec::Automaton;

/// An action and its arguments.
pub(super) type Order = (String, Vec<f64>);

/// Makes a trial run, and gives the time of the reading, from a given time on, whose true state
/// has the least score.
pub(super) type Trial<'a> = &'a dyn Fn(Time, &dyn Fn(&[f64]) -> f64) -> Time;

/// A plant and its surroundings, as a scenario describes them.
pub(super) trait Plant {
    /// The plant at time 0 of a run.
    fn start<'a>(&'a self, automaton: &'a Automaton, lag: f64, seed: u64) -> Box<dyn Body + 'a>;

    /// The actuator's delay, unless the scenario gives one.
    fn usual_delay(&self, automaton: &Automaton) -> Time;

    /// Likewise its lag, or `None` if this plant cannot have one.
    fn usual_lag(&self) -> Option<f64> {
        None
    }

    /// Whether sensors read a variable, unless the scenario lists what they read.
    fn is_usually_read(&self, automaton: &Automaton, variable: usize) -> bool;

    /// When the surroundings make the sensors fail.
    fn blackouts(&self) -> &[Range<Time>] {
        &[]
    }

    /// The file that it plays back, and how many seconds that lasts.
    fn recording(&self) -> Option<(&Path, f64)> {
        None
    }

    /// How to drive it under this spec, if that is known.
    fn pilot(&self, _automaton: &Automaton, _set_speed: f64) -> Option<Rc<dyn Pilot>> {
        None
    }

    /// The same plant with a time for what was set for the worst moment, if anything was.
    fn at_worst_moment(&self, _trial: Trial<'_>) -> Option<Rc<dyn Plant>> {
        None
    }

    /// The variable that holds the distance to a collision, in metres.
    fn gap(&self) -> Option<usize> {
        None
    }
}

/// A plant in the course of a run. It may have state that the spec knows nothing of.
pub(super) trait Body {
    /// The true values of the spec's variables.
    fn state(&self) -> &[f64];

    fn is_safe(&self) -> bool;

    /// A command lands. Says whether it had any effect.
    fn obey(&mut self, action: usize, args: &[f64]) -> bool;

    /// Called at each reading, the first of which comes before any flow.
    fn vary_disturbances(&mut self) {}

    fn longest_step(&self) -> Time;

    /// Moves from `t` on by `step`, both in seconds.
    fn flow(&mut self, t: f64, step: f64) -> Result<(), Mishap>;
}

/// The commands of controllers that must know the plant.
pub(super) trait Pilot {
    /// What a good controller sends, given the latest readings, which are NaN before the first.
    fn careful(&self, known: &[f64]) -> Option<Order>;

    /// What keeps the speed of the start, whatever lies ahead.
    fn inattentive(&self, _known: &[f64]) -> Option<Order> {
        Some(self.full_throttle())
    }

    fn full_throttle(&self) -> Order;

    /// A random command of those that lead to danger.
    fn reckless(&self, chance: &mut Chance) -> Order;
}

/// Why a run could not go on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Mishap {
    Collision,
    EndlessJumps,
    Undefined,
}

impl fmt::Display for Mishap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Mishap::Collision => "collision",
            Mishap::EndlessJumps => "endless jumps",
            Mishap::Undefined => "undefined state",
        })
    }
}
