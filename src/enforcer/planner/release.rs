//! When a suppressed command may be admissible after all, under `release: asap`.

use super::workspace::Planner;
use crate::Time;
use crate::reach::{Side, State, Stop, Watch};
use crate::spec::Automaton;

/// What only `hold`, `lookahead` or latency rules out is tried again this often per tick.
const TRIES_PER_TICK: i64 = 16;

impl Planner {
    /// The first time up to the next `tick` at which to try a command again that was last `tried` then.
    pub fn release_time(
        &mut self,
        automaton: &Automaton,
        state: &State,
        (action, args): (usize, &[f64]),
        (tried, tick): (Time, Time),
    ) -> Time {
        let (now, obstacles) = (state.time, std::mem::take(&mut self.obstacles));
        let retry = now + Time::from_nanos(automaton.enforcement.tick.as_nanos() / TRIES_PER_TICK);
        let edges = automaton.edges_of(state.location, Some(action));
        let times = edges.filter_map(|edge| obstacles.get(edge)).map(|obstacle| {
            let watch = Watch { args, ..Watch::new(obstacle, Side::Some) };
            self.on_copy(state, |Planner { reach, .. }, probe| {
                match reach.advance(probe, tick + Time::NANO, Some(watch)) {
                    Stop::Arrived => Time::NEVER,
                    Stop::Crossed(_) if probe.time > now => probe.time + Time::NANO,
                    _ if tried < now => now,
                    Stop::Fault(_) | Stop::Tired => retry,
                    // The obstacle may be ending within this very nanosecond.
                    _ if reach.objection(obstacle, &state.vars, args).is_none() => now + Time::NANO,
                    _ => retry,
                }
            })
        });
        let first = times.min().unwrap_or(Time::NEVER);
        self.obstacles = obstacles;
        first
    }
}
