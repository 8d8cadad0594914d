//! Where the next boundary of a state is, through the plant's jumps.

use std::sync::Arc;

use super::conditions::{barriers, obstacles};
use crate::expr::{Cond, Expr};
use crate::reach::{BUDGET, Fault, Reach, Settled, Side, State, Stop, Watch};
use crate::spec::{Automaton, Edge, Location};
use crate::{Spec, Time};

/// More than this many switches within `BURST` is endless switching.
const BURST_SWITCHES: u32 = 50;
const BURST: Time = Time::from_nanos(1_000_000);
/// A flow is too stiff if one search cannot get the watchdog this far ahead.
const LEAST_PROGRESS: Time = Time::from_nanos(50_000_000);
/// Attempts at a step that one edit, or one lookahead, may make in all.
const RATION: usize = 4 * BUDGET;
/// Insertions that `lookahead` may chain.
const SEARCH_DEPTH: usize = 64;
/// Jumps that one forecast follows.
pub(super) const FORECAST_JUMPS: usize = 2 * BURST_SWITCHES as usize;
/// A forecast reaches this far past the time it is needed for, to see a crossing right at it.
pub(super) const OVERLAP: Time = Time::from_nanos(1000);
/// Two enclosures of one flow can differ a little. With latency, the watchdog fires this much
/// sooner, so that the enclosure made then still finds time to act.
const RESERVE: Time = Time::from_nanos(300);

/// What the plant does by itself at a boundary.
#[derive(Clone, Copy, Debug)]
pub(in crate::enforcer) enum Jump {
    Along(usize),
    /// The choice between two jumps hangs on an uncertain variable.
    InDoubt,
}

impl Jump {
    pub fn edge(self) -> Option<usize> {
        if let Jump::Along(edge) = self { Some(edge) } else { None }
    }
}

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

pub(in crate::enforcer) struct Planner {
    pub reach: Reach,
    /// How long before a boundary a command has to go out.
    pub(super) latency: Time,
    /// How much sooner again the watchdog fires on a coarse clock.
    pub anticipation: Time,
    /// How much sooner again it may fire if no insertion would work any later.
    pub(super) headroom: Time,
    /// The state at the first crossing of the last forecast that was to be kept.
    pub crossing: State,
    /// Where the last search of a forecast stopped. Boxed, like `probe`, so that lending it is cheap.
    pub(super) end: Option<Box<State>>,
    probe: Option<Box<State>>,
    pub(super) spares: [State; 2],
    pub(super) landings: [State; 2],
    /// For each edge under `release: asap`, a condition that rules it out.
    pub(super) obstacles: Vec<Cond>,
    /// For each edge whose action has others too, the negation of its guard.
    pub(super) barriers: Vec<Option<Cond>>,
    /// The states after each insertion of the search.
    pub(super) path: Vec<State>,
    pub(super) tries: usize,
}

impl Planner {
    pub fn new(spec: &Spec) -> Planner {
        let automaton = spec.automaton();
        let reach = Reach::new(spec);
        let latency = automaton.enforcement.latency;
        let headroom = if reach.is_closed_form() { Time::ZERO } else { latency };
        let depth = if automaton.enforcement.lookahead > Time::ZERO { SEARCH_DEPTH } else { 0 };
        Planner {
            latency: if headroom == Time::ZERO { latency } else { latency + RESERVE },
            headroom,
            reach,
            anticipation: Time::ZERO,
            crossing: State::initial(automaton),
            end: Some(Box::new(State::initial(automaton))),
            probe: Some(Box::new(State::initial(automaton))),
            spares: [State::initial(automaton), State::initial(automaton)],
            landings: [State::initial(automaton), State::initial(automaton)],
            obstacles: obstacles(automaton),
            barriers: barriers(automaton),
            path: (0..2 * depth).map(|_| State::initial(automaton)).collect(),
            tries: 0,
        }
    }

    /// When the watchdog fires for a boundary.
    pub fn watchdog(&self, boundary: Time) -> Time {
        boundary - self.latency - self.anticipation
    }

    /// How far to look, to know of every watchdog that is due by `time`.
    fn horizon(&self, time: Time) -> Time {
        time + self.latency + self.anticipation + self.headroom + OVERLAP
    }

    /// Limits the work of many searches together. Give the result to `end_ration` afterwards.
    pub fn start_ration(&mut self) -> bool {
        let is_outermost = self.reach.fuel > RATION;
        self.reach.fuel = self.reach.fuel.min(RATION);
        is_outermost
    }

    pub fn end_ration(&mut self, is_outermost: bool) {
        if is_outermost {
            self.reach.fuel = usize::MAX;
        }
    }

    /// Runs `job` on a copy of `state`.
    pub fn on_copy<T>(
        &mut self,
        state: &State,
        job: impl FnOnce(&mut Planner, &mut State) -> T,
    ) -> T {
        let mut probe = self.probe.take().unwrap_or_default();
        probe.copy_from(state);
        let result = job(self, &mut probe);
        self.probe = Some(probe);
        result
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
        self.on_copy(state, |planner, probe| planner.first_event(automaton, probe, side, end))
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

    /// Lets time pass up to the plant's next jump before `end`, if the box can tell of one, and gives
    /// it with the comparison that forces it.
    pub(super) fn next_jump(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        end: Time,
    ) -> Option<(Jump, Arc<str>)> {
        if !automaton.can_jump(state.location) {
            return None;
        }
        let certain = &automaton.locations[state.location].certain;
        let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if state.vars[i].is_undefined());
        let unseen = Settled::of(certain.conjuncts().iter().map(|part| part.any(is_dark)))?;
        let watch = Watch { settled: unseen, ..Watch::new(certain, Side::Every) };
        let Stop::Crossed(clause) = self.reach.advance(state, end, Some(watch)) else {
            return None;
        };
        self.jump(automaton, state, Some(&clause)).filter(|_| !is_endless(state)).zip(Some(clause))
    }

    /// A forecast of nothing but the plant's next jump, for a box in which some values are missing.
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

    /// The jump that the plant makes at a boundary: the first whose guard holds, but one that leads
    /// inside its target's invariant comes before any that does not. It makes none unless it is its
    /// invariant that ends, as `clause` may show: `safe` means nothing to it.
    pub fn jump(
        &mut self,
        automaton: &Automaton,
        state: &State,
        clause: Option<&Arc<str>>,
    ) -> Option<Jump> {
        let location = &automaton.locations[state.location];
        // A strict guard that holds only by rounding counts only if no other does.
        let mut jumps = automaton.edges_of(state.location, None);
        let is_any_clear =
            jumps.any(|jump| self.reach.holds_clearly(&automaton.edges[jump].guard, &state.vars));
        let (mut enabled, mut possible) = (None, None::<usize>);
        for index in automaton.edges_of(state.location, None) {
            let (edge, target) =
                (&automaton.edges[index], &automaton.locations[automaton.edges[index].to]);
            let holds = if is_any_clear { Reach::holds_clearly } else { Reach::holds };
            if !holds(&mut self.reach, &edge.guard, &state.vars) {
                continue;
            }
            if enabled.is_none() && !self.is_forced(location, state, clause) {
                return None;
            }
            enabled = enabled.or(Some(index));
            if !self.reach.leads_inside(state, edge, &target.certain) {
                continue;
            }
            let first = *possible.get_or_insert(index);
            if !automaton.are_alike(&automaton.edges[first], edge) {
                return Some(Jump::InDoubt);
            }
            if target.invariant == target.certain
                || self.reach.leads_inside(state, edge, &target.invariant)
            {
                return Some(Jump::Along(index));
            }
        }
        let is_alike = |other: usize| {
            enabled.is_some_and(|first| {
                automaton.are_alike(&automaton.edges[first], &automaton.edges[other])
            })
        };
        if possible.is_none_or(is_alike) { enabled.map(Jump::Along) } else { Some(Jump::InDoubt) }
    }

    /// Whether it is the invariant that ends at this boundary. A strict comparison ends short of
    /// its border, and so before an invariant with the same border.
    fn is_forced(&mut self, location: &Location, state: &State, clause: Option<&Arc<str>>) -> bool {
        let Some(trigger) = &location.jump_trigger else { return true };
        // A definition gives all its uses the same text.
        let uses = |cond: &Cond, clause: &Arc<str>| {
            let mut count = 0;
            cond.for_each_atom(&mut |atom| count += usize::from(Arc::ptr_eq(clause, &atom.text)));
            count
        };
        let mut is_strict = false;
        location.inside.for_each_atom(&mut |atom| {
            is_strict |= atom.strict && clause.is_some_and(|clause| Arc::ptr_eq(clause, &atom.text))
        });
        clause.is_some_and(|clause| uses(trigger, clause) == uses(&location.inside, clause))
            || if is_strict {
                !self.reach.holds(trigger, &state.vars)
            } else {
                self.reach.ends_now(state, trigger)
            }
    }

    /// Takes an edge that has no arguments, at a boundary.
    pub(super) fn switch(&mut self, state: &mut State, edge: &Edge) -> Result<(), Fault> {
        count_switch(state);
        self.reach.take(state, edge, &[], None)
    }
}

pub(in crate::enforcer) fn count_switch(state: &mut State) {
    let (since, count) = state.switches;
    state.switches =
        if count > 0 && state.time - since < BURST { (since, count + 1) } else { (state.time, 1) };
}

/// Whether one more switch now would be too many.
pub(in crate::enforcer) fn is_endless(state: &State) -> bool {
    let (since, count) = state.switches;
    count >= BURST_SWITCHES && state.time - since < BURST
}
