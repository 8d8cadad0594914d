//! Flows, enclosures, and the first crossing.
//!
//! A set of states is a box. One step of its future is a *tube*: for each variable, a lower and an
//! upper polynomial in time between which every trajectory stays. A condition is carried through
//! the same polynomials, so its first crossing is a root, however brief the excursion.

mod affine;
mod ageing;
mod condition;
mod envelope;
mod estimate;
mod glance;
mod motion;
mod plan;
mod poly;
mod roots;
mod state;
mod sum;
mod taylor;
#[cfg(test)]
mod tests;
mod tube;

use std::sync::Arc;

pub(crate) use ageing::{History, darken};
pub(crate) use condition::{Side, Watch};
pub(crate) use glance::Settled;
pub(crate) use state::{State, Taker};

use crate::expr::{Cond, Env, Expr, Interval};
use crate::spec::{Automaton, Edge};
use crate::{Spec, Time};
use condition::Judge;
use glance::Glance;
use plan::Plans;
use poly::Step;
use state::{Old, Superseded};
use tube::Tube;

/// Attempts at a step that one search may make.
pub(crate) const BUDGET: usize = 3000;
/// A step this short is taken however loose its enclosure is, to get past a singularity.
const SHORT_STEP: f64 = 1e-9;
/// If not even this step can be enclosed, the flow ends here.
const SHORTEST_STEP: f64 = 1e-14;
/// A value past this has blown up.
const HUGE: f64 = 1e100;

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
pub(crate) fn is_closed_form(automaton: &Automaton) -> bool {
    Plans::new(automaton, &automaton.disturbance_ranges()).is_closed_form()
}

/// Moves states of one automaton. It holds only plans and scratch space.
pub(crate) struct Reach {
    spec: Spec,
    tube: Tube,
    judge: Judge,
    glance: Glance,
    /// For each variable, whether only resets change it.
    held: Vec<bool>,
    /// A search that watches nothing adds to this the states that it goes through.
    passed: Vec<Interval>,
    values: Vec<Interval>,
    /// The values and flows that may have acted while a reading aged.
    past: Vec<Interval>,
    past_flows: Vec<usize>,
    rivals: Vec<Old>,
    spare: State,
    after: State,
    /// Attempts at a step that are left to all searches together.
    pub fuel: usize,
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
            rivals: Vec::new(),
            spare: State::initial(automaton),
            after: State::initial(automaton),
            fuel: usize::MAX,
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

    /// Like `objection`, for the box right after an edge.
    pub fn objection_after<'c>(
        &mut self,
        state: &State,
        edge: &Edge,
        args: &[f64],
        cond: &'c Cond,
    ) -> Option<&'c Arc<str>> {
        let mut after = std::mem::take(&mut self.after);
        after.copy_from(state);
        // An edge that cannot be taken is found out by whoever takes it.
        let objection = self
            .take(&mut after, edge, args, None)
            .ok()
            .and_then(|()| self.objection(cond, &after.vars, args));
        self.after = after;
        objection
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

    /// The comparison that keeps a guard of `edge` from holding all the way from `state` to `until`,
    /// as the plant sees it when the command lands.
    pub fn objection_on_landing(
        &mut self,
        state: &State,
        (edge, guard, args): (&Edge, &Cond, &[f64]),
        until: Time,
    ) -> Option<Arc<str>> {
        let now = self.objection(guard, &state.vars, args).cloned();
        if now.is_some() || until <= state.time || !guard.any(|leaf| matches!(leaf, Expr::Var(_))) {
            return now;
        }
        let mut after = std::mem::take(&mut self.after);
        after.copy_from(state);
        after.leave_behind(|i| !self.held[i] || edge.assigns(i));
        let watch = Watch { args, in_place: usize::MAX, ..Watch::new(guard, Side::Every) };
        let objection = match self.advance(&mut after, until, Some(watch)) {
            _ if after.time >= until => None,
            Stop::Crossed(clause) => Some(clause),
            _ => {
                let mut first = None;
                guard.for_each_atom(&mut |atom| _ = first.get_or_insert(&atom.text));
                first.cloned()
            }
        };
        self.after = after;
        objection
    }

    /// Like `objection`, for the box and every value in flight.
    pub fn objection_in_flight<'c>(
        &mut self,
        cond: &'c Cond,
        state: &State,
    ) -> Option<&'c Arc<str>> {
        self.passed.copy_from_slice(&state.vars);
        state.old_values().for_each(|(i, old, _)| self.passed[i] = self.passed[i].hull(old));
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

    fn search(&mut self, state: &mut State, until: Time, watch: Option<Watch<'_>>) -> Stop {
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
            let phase_end = state.next_landing().min(until);
            let left = clock.left_until(phase_end);
            if left <= 0.0 {
                state.land(phase_end);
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

    fn env<'a>(&'a self, vars: &'a [Interval], args: &'a [f64]) -> Env<'a, Interval> {
        Env { vars, disturbances: &self.tube.disturbances, args }
    }

    /// Whether an edge only restates the location and the constants that the state already has.
    #[inline]
    pub fn is_restatement(&self, state: &State, edge: &Edge) -> bool {
        let restates = |(i, value): &(usize, Expr)| matches!(*value, Expr::Const(c) if self.held[*i] && state.vars[*i] == Interval::point(c));
        edge.to == state.location && edge.reset.iter().all(restates) && !state.has_rivals()
    }

    /// Takes an edge, whatever its guard. On an error the state is as it was.
    ///
    /// A command takes effect at some time within the latency. The box shows its resets at once,
    /// and what it supersedes goes on acting on the other variables until the latency is over.
    pub fn take(
        &mut self,
        state: &mut State,
        edge: &Edge,
        args: &[f64],
        history: Option<&mut History>,
    ) -> Result<(), Fault> {
        self.take_for(Taker::Other, state, edge, args, history)
    }

    pub fn take_for(
        &mut self,
        by: Taker,
        state: &mut State,
        edge: &Edge,
        args: &[f64],
        mut history: Option<&mut History>,
    ) -> Result<(), Fault> {
        let latency = if edge.action.is_some() {
            self.spec.automaton().enforcement.latency
        } else {
            Time::ZERO
        };
        let until = state.time + latency;
        let moves = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if !self.held[i]);
        let needs_sweep = latency > Time::ZERO
            && edge.reset.iter().any(|(i, value)| !self.held[*i] || value.any(moves));
        self.passed.copy_from_slice(&state.vars);
        if needs_sweep {
            self.sweep(state, until)?;
        }

        // Commands take effect in order on one variable, but not from one variable to another.
        for (i, old, _) in state.old_values().filter(|&(i, ..)| self.held[i] && !edge.assigns(i)) {
            self.passed[i] = self.passed[i].hull(old);
        }

        let automaton = self.spec.automaton();
        for (variable, value) in &edge.reset {
            let value = value.bounds(&self.env(&self.passed, args));
            if !value.is_finite() {
                return Err(Fault::Reset(*variable));
            }
            let value = if state.point { Interval::point(value.mid()) } else { value };
            self.values[*variable] = value.clamped(automaton.variables[*variable].stops);
        }

        let is_entry = edge.to != state.location;
        if is_entry && edge.action.is_some() {
            state.leave_behind(|i| !self.held[i] || edge.assigns(i));
        }
        let mut supersede = |state: &mut State, old: Old| {
            if latency > Time::ZERO {
                let entry = Superseded { until, old, is_left_behind: is_entry };
                state.put_in_flight(entry, latency, by);
            }
            if let Some(history) = history.as_deref_mut() {
                history.record(Superseded::new(until, old));
            }
        };
        while state.has_rivals() {
            state.in_flight.pop().into_iter().for_each(|rival| self.rivals.push(rival.old));
        }
        self.rivals.drain(..).for_each(|rival| supersede(state, rival));
        for &(variable, _) in &edge.reset {
            let (old, new) = (self.passed[variable], self.values[variable]);
            if !(self.held[variable] && new == old && new.width() == 0.0) {
                supersede(state, Old::Value(variable, old));
            }
            state.vars[variable] = new;
        }
        let flow = automaton.locations[state.location].flow;
        if flow != automaton.locations[edge.to].flow {
            supersede(state, Old::Flow(flow));
        }
        state.location = edge.to;
        Ok(())
    }

    /// Takes one of several edges, it is not known which. Their targets must have the same edges and
    /// no jumps, so that the next command ends the doubt. Until then, any of their flows may act.
    pub fn take_any(
        &mut self,
        state: &mut State,
        (first, others): (&Edge, &[Edge]),
        history: &mut History,
    ) -> Result<(), Fault> {
        let mut outcomes = Vec::new();
        for edge in others {
            let mut outcome = State::default();
            outcome.copy_from(state);
            self.take(&mut outcome, edge, &[], Some(history))?;
            outcomes.push(outcome);
        }
        self.take(state, first, &[], Some(history))?;
        let automaton = self.spec.automaton();
        for outcome in outcomes {
            state.point = false;
            state.vars.iter_mut().zip(outcome.vars).for_each(|(var, other)| *var = var.hull(other));
            state.in_flight.extend(outcome.in_flight);
            let flow = Old::Flow(automaton.locations[outcome.location].flow);
            state.in_flight.push(Superseded::new(Time::NEVER, flow));
        }
        state.in_flight.sort_by_key(|entry| entry.until);
        Ok(())
    }

    /// The rate of a variable now, under the location's own flow.
    pub fn rate(&self, state: &State, variable: usize) -> Interval {
        self.spec.automaton().flow(state.location)[variable].bounds(&self.env(&state.vars, &[]))
    }

    /// Adds to `passed` every state from `state` up to `until`.
    fn sweep(&mut self, state: &State, until: Time) -> Result<(), Fault> {
        let mut spare = std::mem::take(&mut self.spare);
        spare.copy_from(state);
        let stop = self.search(&mut spare, until, None);
        self.spare = spare;
        match stop {
            Stop::Arrived => Ok(()),
            Stop::Fault(fault) => Err(fault),
            Stop::Tired | Stop::Crossed(_) => Err(Fault::Stiff),
        }
    }
}
