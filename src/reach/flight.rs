//! Commands in flight, as what they replace: that acts on the plant until they have landed.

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

/// In the order in which they end.
#[derive(Debug, Default)]
pub(crate) struct InFlight(pub(super) Vec<Superseded>);

impl InFlight {
    pub(super) fn new(automaton: &Automaton) -> InFlight {
        let slots = 2 * FLIGHT_SLOTS as usize + 4;
        InFlight(Vec::with_capacity(
            slots * automaton.variables.len() + automaton.flows.len().min(64),
        ))
    }

    #[inline]
    pub(super) fn copy_from(&mut self, other: &InFlight) {
        self.0.clone_from(&other.0);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Superseded> + Clone {
        self.0.iter()
    }

    /// The old values, each with its variable and whether it is left behind.
    pub(super) fn values(&self) -> impl Iterator<Item = (usize, Interval, bool)> {
        self.iter().filter_map(|entry| match entry.old {
            Old::Value(i, value) => Some((i, value, entry.is_left_behind)),
            Old::Flow(_) => None,
        })
    }

    pub(super) fn flows(&self) -> impl Iterator<Item = usize> + Clone {
        self.iter().filter_map(|entry| match entry.old {
            Old::Flow(flow) => Some(flow),
            Old::Value(..) => None,
        })
    }

    /// Adds what a command replaces, in a spec with this many `variables`.
    pub(super) fn put(
        &mut self,
        mut entry: Superseded,
        latency: Time,
        by: Taker,
        variables: usize,
    ) {
        let is_crowded = self.0.len() >= 16 * FLIGHT_SLOTS as usize * variables;
        let may_merge = by == Taker::Controller || is_crowded;
        let slot = if may_merge { latency.as_nanos() / FLIGHT_SLOTS + 1 } else { 1 };
        self.0.retain(|earlier| !entry.absorb(earlier, slot));
        self.0.insert(self.0.partition_point(|earlier| earlier.until <= entry.until), entry);
    }

    /// When the last command on a variable will have landed.
    pub fn landing_of(&self, variable: usize) -> Option<Time> {
        let is_own = |entry: &&Superseded| matches!(entry.old, Old::Value(i, _) if i == variable);
        self.0.iter().rfind(is_own).map(|entry| entry.until)
    }

    /// A variable's `value` together with its old ones.
    pub fn with_old(&self, variable: usize, value: Interval) -> Interval {
        self.values().filter(|(i, ..)| *i == variable).fold(value, |all, (_, old, _)| all.hull(old))
    }

    /// Says of each variable whether its old values are left behind.
    pub(super) fn leave_behind(&mut self, is_gone: impl Fn(usize) -> bool) {
        for entry in &mut self.0 {
            entry.is_left_behind = matches!(entry.old, Old::Value(i, _) if is_gone(i));
        }
    }

    /// Takes in what is in flight if the plant has gone another way, to a place with this flow. That
    /// rival flow may act until the next command.
    pub(super) fn add_rival(&mut self, other: InFlight, flow: usize) {
        self.0.extend(other.0);
        self.0.push(Superseded::new(Time::NEVER, Old::Flow(flow)));
        self.0.sort_by_key(|entry| entry.until);
    }

    pub(super) fn take_rivals(&mut self) -> Vec<Old> {
        let rivals = std::iter::from_fn(|| self.0.pop_if(|entry| entry.until == Time::NEVER));
        rivals.map(|entry| entry.old).collect()
    }

    pub(super) fn next_landing(&self) -> Time {
        self.0.first().map_or(Time::NEVER, |entry| entry.until)
    }

    #[inline]
    pub(super) fn land(&mut self, time: Time) {
        if self.next_landing() <= time {
            self.0.retain(|entry| entry.until > time);
        }
    }

    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(super) fn rebase(&mut self, origin: Time) {
        for entry in self.0.iter_mut().filter(|entry| entry.until < Time::NEVER) {
            entry.until = entry.until - origin;
        }
    }
}
