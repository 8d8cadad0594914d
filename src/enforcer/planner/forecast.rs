//! Where the next boundary of a state is, through the plant's jumps.

use std::sync::Arc;

use super::jump::{BURST, BURST_SWITCHES, Jump, is_endless};
use super::workspace::Planner;
use crate::Time;
use crate::reach::{Fault, Settled, Side, State, Stop, Watch};
use crate::spec::Automaton;

/// A flow is too stiff if one search cannot get the watchdog this far ahead.
const LEAST_PROGRESS: Time = Time::from_nanos(50_000_000);
/// Jumps that one forecast follows.
pub(super) const FORECAST_JUMPS: usize = 2 * BURST_SWITCHES as usize;
/// A forecast reaches this far past the time it is needed for, to see a crossing right at it.
pub(super) const OVERLAP: Time = Time::from_nanos(1000);

/// What happens if nothing is sent.
#[derive(Clone, Debug)]
pub(in crate::enforcer) struct Forecast {
    /// The first crossing, and whether the plant jumps there.
    pub first: Option<(Time, bool)>,
    /// The comparison that ends there.
    pub clause: Option<Arc<str>>,
    /// How far the state stays inside, jumps included, and what stops it there.
    pub until: Time,
    pub stop: Stop,
    /// A time by which there is known to be no watchdog and no jump.
    pub clear: Time,
    /// How much sooner than usual the watchdog must fire for an insertion to work.
    pub lead: Time,
}

impl Forecast {
    pub const NONE: Forecast = Forecast::clear_until(Time::ZERO);

    pub fn jump_time(&self) -> Time {
        self.first.filter(|(_, jumps)| *jumps).map_or(Time::NEVER, |(time, _)| time)
    }

    pub(super) const fn clear_until(clear: Time) -> Forecast {
        Forecast {
            first: None,
            clause: None,
            until: Time::NEVER,
            stop: Stop::Arrived,
            clear,
            lead: Time::ZERO,
        }
    }
}

impl Planner {
    /// When the watchdog fires for a boundary.
    pub fn watchdog(&self, boundary: Time) -> Time {
        boundary - self.latency - self.anticipation
    }

    /// How far to look, to know of every watchdog that is due by `time`.
    fn horizon(&self, time: Time) -> Time {
        time + self.latency + self.anticipation + self.headroom + OVERLAP
    }

    /// Finds every watchdog that is due by `time`.
    #[inline]
    pub fn forecast(
        &mut self,
        automaton: &Automaton,
        state: &State,
        time: Time,
        keep: bool,
    ) -> Forecast {
        let end = self.horizon(time);
        let Err(settled) = self.reach.glance(state, end) else {
            return Forecast::clear_until(time);
        };
        let mut ahead = self.end.take().unwrap_or_default();
        ahead.copy_from(state);
        let forecast = self.follow(automaton, &mut ahead, end, settled, keep);
        self.end = Some(ahead);
        forecast
    }

    /// Lets time pass up to `end`, through the plant's jumps.
    pub(super) fn follow(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        end: Time,
        mut settled: Settled,
        keep: bool,
    ) -> Forecast {
        let start = state.time;
        let (mut first, mut clause, mut lead) = (None, None, Time::ZERO);
        for _ in 0..FORECAST_JUMPS {
            let (stop, jump) = self.until_crossing(
                automaton,
                state,
                Side::Every,
                std::mem::take(&mut settled),
                end,
            );
            let jump = jump.and_then(Jump::edge);
            if let (None, Stop::Crossed(text)) = (first, &stop) {
                (first, clause) = (Some((state.time, jump.is_some())), Some(text.clone()));
                if keep {
                    self.crossing.copy_from(state);
                }
            }
            let stop = match jump.map(|jump| self.switch(state, &automaton.edges[jump])) {
                Some(Ok(())) => {
                    let Some(broken) = self.reach.objection(&automaton.safe, &state.vars, &[])
                    else {
                        continue;
                    };
                    // A command at the very instant of a jump out of `safe` might come after it.
                    lead = Time::NANO;
                    Stop::Crossed(broken.clone())
                }
                Some(Err(fault)) => Stop::Fault(fault),
                None => stop,
            };
            return Forecast {
                first,
                clause,
                until: if stop == Stop::Arrived { Time::NEVER } else { state.time },
                stop,
                lead,
                ..Forecast::NONE
            };
        }
        let stop =
            if self.watchdog(state.time) > start { Stop::Tired } else { Stop::Fault(Fault::Zeno) };
        Forecast { first, clause, until: state.time, stop, ..Forecast::NONE }
    }

    /// The next crossing of what still holds, or the jump that the plant owes.
    pub fn passive_forecast(
        &mut self,
        automaton: &Automaton,
        state: &State,
        end: Time,
    ) -> Forecast {
        let is_outside =
            !self.reach.holds(&automaton.locations[state.location].certain, &state.vars);
        let must_jump = is_outside && self.jump(automaton, state, None).is_some();
        let side = if must_jump { Side::Every } else { Side::Unbroken };
        let forecast =
            self.on_copy(state, |planner, probe| planner.first_event(automaton, probe, side, end));
        if must_jump || !is_outside {
            return forecast;
        }
        // A guard may begin to hold before that.
        let end = end.min(forecast.jump_time() - Time::NANO - OVERLAP);
        match self.partial_forecast(automaton, state, end) {
            Forecast { first: None, .. } => forecast,
            Forecast { first, clause, .. } => Forecast { first, clause, ..forecast },
        }
    }

    /// A forecast that stops at the first crossing, even if the plant jumps there.
    pub(super) fn first_event(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        side: Side,
        end: Time,
    ) -> Forecast {
        let (stop, jump) =
            self.until_crossing(automaton, state, side, Settled::default(), end + OVERLAP);
        let clause = match &stop {
            Stop::Arrived => return Forecast::NONE,
            Stop::Crossed(clause) => Some(clause.clone()),
            Stop::Tired | Stop::Fault(_) => None,
        };
        self.crossing.copy_from(state);
        Forecast {
            first: clause.as_ref().map(|_| (state.time, jump.is_some())),
            clause,
            until: state.time,
            stop,
            ..Forecast::NONE
        }
    }

    /// Lets time pass up to a boundary, and finds the plant's jump there.
    fn until_crossing(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        side: Side,
        settled: Settled,
        end: Time,
    ) -> (Stop, Option<Jump>) {
        let start = state.time;
        let watch = Watch::inside(&automaton.locations[state.location], side, settled);
        let clause = match self.reach.advance(state, end, Some(watch)) {
            Stop::Crossed(clause) => clause,
            Stop::Tired if self.watchdog(state.time) < start + LEAST_PROGRESS => {
                return (Stop::Fault(Fault::Stiff), None);
            }
            stop => return (stop, None),
        };
        let jump = self.jump(automaton, state, Some(&clause));
        let (since, count) = state.switches;
        // Bounces that shrink without end finish below the tolerance, where no guard can be told.
        let has_died_out =
            state.time == start && count > 1 && since < start && start - since < BURST;
        let can_jump = automaton.can_jump(state.location);
        if jump.is_some_and(|_| is_endless(state)) || (jump.is_none() && can_jump && has_died_out) {
            return (Stop::Fault(Fault::Zeno), None);
        }
        (Stop::Crossed(clause), jump)
    }

    /// A forecast of nothing but the plant's next jump. Values may be missing from the box.
    pub fn partial_forecast(
        &mut self,
        automaton: &Automaton,
        state: &State,
        end: Time,
    ) -> Forecast {
        self.on_copy(state, |planner, probe| {
            let Some((_, clause)) = planner.next_jump(automaton, probe, end + OVERLAP) else {
                return Forecast::NONE;
            };
            planner.crossing.copy_from(probe);
            Forecast { first: Some((probe.time, true)), clause: Some(clause), ..Forecast::NONE }
        })
    }
}
