//! Lets time pass step by step, up to the first crossing.

use std::sync::Arc;

use super::condition::{Judge, Side, Watch};
use super::glance::{Glance, Settled};
#[cfg(any(feature = "cli", test))]
use super::plan::Plans;
use super::poly::Step;
use super::state::{HUGE, State};
use super::tube::Tube;
use crate::expr::{Cond, Env, Interval};
#[cfg(any(feature = "cli", test))]
use crate::spec::Automaton;
use crate::{Spec, Time};
/// Attempts at a step that one search may make.
pub(crate) const BUDGET: usize = 3000;
/// A step this short is taken however loose its enclosure is, to get past a singularity.
const SHORT_STEP: f64 = 1e-9;
/// If not even this step can be enclosed, the flow ends here.
const SHORTEST_STEP: f64 = 1e-14;

/// Why the model cannot be followed any further. The number is a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    BlowUp(usize),
    Domain(usize),
    Reset(usize),
    Stiff,
    Zeno,
}

/// Why [`Reach::advance`] stopped.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stop {
    Arrived,
    /// The watched condition ends here, at the comparison with this text.
    Crossed(Arc<str>),
    /// The budget ran out. All is well so far.
    Tired,
    Fault(Fault),
}

/// Whether every trajectory of an automaton is a polynomial, piece by piece.
#[cfg(any(feature = "cli", test))]
pub(crate) fn is_closed_form(automaton: &Automaton) -> bool {
    Plans::new(automaton, &automaton.disturbance_ranges()).is_closed_form()
}

/// Moves states of one automaton. It holds only plans and scratch space.
pub(crate) struct Reach {
    pub(super) spec: Spec,
    pub(super) tube: Tube,
    pub(super) judge: Judge,
    glance: Glance,
    /// For each variable, whether only resets change it.
    pub(super) held: Vec<bool>,
    /// A search that watches nothing adds to this the states that it goes through.
    pub(super) passed: Vec<Interval>,
    pub(super) values: Vec<Interval>,
    /// The values and flows that may have acted while a reading aged.
    pub(super) past: Vec<Interval>,
    pub(super) past_flows: Vec<usize>,
    pub(super) spare: State,
    pub(super) after: State,
    /// Attempts at a step that are left to all searches together.
    pub fuel: usize,
    /// A variable, and all that a reset to the high end of these values may come to in the plant.
    pub overbraking: Option<(usize, Interval)>,
}

impl Reach {
    pub fn new(spec: &Spec) -> Reach {
        let automaton = spec.automaton();
        let count = automaton.variables.len();
        let tube = Tube::new(automaton);
        Reach {
            spec: spec.clone(),
            glance: Glance::new(automaton, &tube.plans, &tube.disturbances),
            tube,
            judge: Judge::new(automaton),
            held: (0..count).map(|i| automaton.is_held(i)).collect(),
            passed: vec![Interval::ZERO; count],
            values: vec![Interval::ZERO; count],
            past: vec![Interval::ZERO; count],
            past_flows: Vec::with_capacity(automaton.flows.len()),
            spare: State::initial(automaton),
            after: State::initial(automaton),
            fuel: usize::MAX,
            overbraking: None,
        }
    }

    pub fn is_held(&self, variable: usize) -> bool {
        self.held[variable]
    }

    /// Whether every trajectory is a polynomial, so that two searches agree up to rounding.
    pub fn is_closed_form(&self) -> bool {
        self.tube.plans.is_closed_form()
    }

    /// The comparison that keeps `cond` from holding for the whole box, if there is one.
    pub fn objection<'c>(
        &mut self,
        cond: &'c Cond,
        vars: &[Interval],
        args: &[f64],
    ) -> Option<&'c Arc<str>> {
        self.judge.objection(cond, vars, args)
    }

    pub fn holds(&mut self, cond: &Cond, vars: &[Interval]) -> bool {
        self.objection(cond, vars, &[]).is_none()
    }

    pub fn holds_clearly(&mut self, cond: &Cond, vars: &[Interval], args: &[f64]) -> bool {
        self.judge.holds_clearly(cond, vars, args)
    }

    /// Whether `cond` holds for no more than the present nanosecond.
    pub fn ends_now(&mut self, state: &State, cond: &Cond) -> bool {
        let mut after = std::mem::take(&mut self.after);
        after.copy_from(state);
        let stop = self.advance(
            &mut after,
            state.time + Time::from_nanos(1000),
            Some(Watch::new(cond, Side::Every)),
        );
        let ends = matches!(stop, Stop::Crossed(_)) && after.time == state.time;
        self.after = after;
        ends
    }

    /// Like `objection`, for the box and every value in flight.
    pub fn objection_in_flight<'c>(
        &mut self,
        cond: &'c Cond,
        state: &State,
    ) -> Option<&'c Arc<str>> {
        for (i, passed) in self.passed.iter_mut().enumerate() {
            *passed = state.in_flight.with_old(i, state.vars[i]);
        }
        self.judge.objection(cond, &self.passed, &[])
    }

    /// Lets time pass in the state's location, up to `until` or the end of what is watched.
    ///
    /// After a crossing, `state.time` is the last nanosecond at which the condition holds, and the
    /// box is the one at the crossing itself, a fraction of a nanosecond on.
    pub fn advance(&mut self, state: &mut State, until: Time, watch: Option<Watch<'_>>) -> Stop {
        if watch.is_none() && self.coast(state, until) {
            Stop::Arrived
        } else {
            self.search(state, until, watch)
        }
    }

    pub(super) fn search(
        &mut self,
        state: &mut State,
        until: Time,
        watch: Option<Watch<'_>>,
    ) -> Stop {
        if !state.is_partial {
            return self.step_by_step(state, until, watch);
        }
        self.tube.idle.extend((0..state.vars.len()).filter(|&i| state.vars[i].is_undefined()));
        self.tube.idle.iter().for_each(|&i| state.vars[i] = Interval::ZERO);
        let stop = self.step_by_step(state, until, watch);
        self.tube.idle.drain(..).for_each(|i| state.vars[i] = Interval::UNDEFINED);
        stop
    }

    fn step_by_step(&mut self, state: &mut State, until: Time, watch: Option<Watch<'_>>) -> Stop {
        let automaton = self.spec.automaton();
        let mut clock = state.stopwatch();
        let mut trial = f64::INFINITY;
        // A move repeats part of a search that was made before, and must not tire sooner.
        for _ in 0..if watch.is_some() { BUDGET } else { 4 * BUDGET } {
            let phase_end = state.in_flight.next_landing().min(until);
            let left = clock.left_until(phase_end);
            if left <= 0.0 {
                state.in_flight.land(phase_end);
                if phase_end < until {
                    continue;
                }
                clock.stop_at(until, state);
                return Stop::Arrived;
            }

            let Some(fuel) = self.fuel.checked_sub(1) else { break };
            self.fuel = fuel;
            let asked = left.min(trial);
            let mut step = Step::new(asked, state.point);
            let failure = self.tube.expand(automaton, state, &mut step).err();
            let ending = match (failure, watch) {
                (None, Some(watch)) => self.judge.ending(watch, &self.tube, state, &mut step),
                _ => None,
            };
            if (failure.is_some() || step.overreached) && asked > SHORTEST_STEP {
                trial = step.valid.min(asked) / 8.0;
                continue;
            }
            if let Some(variable) = failure {
                clock.stop(state, 0.0);
                return Stop::Fault(self.diagnose(state, variable));
            }
            // Remainders were bounded over all of the step, so a much shorter one is tighter.
            if step.tight < step.valid / 8.0 && step.valid > SHORT_STEP {
                trial = step.tight.max(step.valid / 16.0).max(SHORT_STEP);
                continue;
            }

            let length = step.valid.min(step.tight.max(SHORT_STEP));
            let ending = ending.filter(|ending| ending.at < length);
            let taken = ending.as_ref().map_or(length, |ending| ending.at);
            if taken > 0.0 {
                self.tube.carry(automaton, state, taken);
                if watch.is_none() {
                    self.tube.sweep(automaton, taken, &mut self.passed);
                }
            }
            clock.run(taken, left, phase_end);
            if let Some(ending) = ending.filter(|ending| ending.at == 0.0 || ending.is_final) {
                // A crossing within rounding of a whole nanosecond is at that nanosecond.
                clock.stop(state, if ending.strict { -1e-4 } else { 1e-4 });
                return Stop::Crossed(ending.text.clone());
            }
            if let Some(variable) =
                state.vars.iter().position(|x| x.is_undefined() || x.magnitude() > HUGE)
            {
                clock.stop(state, 0.0);
                return Stop::Fault(Fault::BlowUp(variable));
            }
            trial = if step.tight < step.valid { 1.5 * length } else { 4.0 * trial };
        }
        clock.stop(state, 0.0);
        Stop::Tired
    }

    fn diagnose(&self, state: &State, variable: usize) -> Fault {
        let rate = self.rate(state, variable);
        if rate.magnitude() > 1e12 { Fault::BlowUp(variable) } else { Fault::Domain(variable) }
    }

    pub fn env<'a>(&'a self, vars: &'a [Interval], args: &'a [f64]) -> Env<'a, Interval> {
        Env { vars, disturbances: &self.tube.disturbances, args }
    }

    /// The rate of a variable now, under the location's own flow.
    pub fn rate(&self, state: &State, variable: usize) -> Interval {
        self.spec.automaton().flow(state.location)[variable].bounds(&self.env(&state.vars, &[]))
    }

    /// Whether one box holds every state up to `until` and lies inside the invariant and `safe`.
    /// If not, they may hold all the same, and some of their parts may be settled.
    #[inline]
    pub fn glance(&mut self, state: &State, until: Time) -> Result<(), Settled> {
        self.glance.covers(self.spec.automaton(), &self.tube.disturbances, state, until)
    }

    pub(super) fn coast(&mut self, state: &mut State, until: Time) -> bool {
        self.glance.coast(self.spec.automaton(), state, until)
    }
}
