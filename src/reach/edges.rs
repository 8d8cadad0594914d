//! Takes edges, whose commands land at some time within the latency.

use std::sync::Arc;

use super::condition::{Side, Watch};
use super::flight::{Old, Superseded, Taker};
use super::history::{History, NEAR};
use super::search::{Fault, Reach, Stop};
use super::state::State;
use crate::Time;
use crate::expr::{Cond, Expr, Interval};
use crate::spec::Edge;

impl Reach {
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

    /// Whether a jump is sure to lead inside `invariant`, whatever is in flight, as far as that rests
    /// on variables that have a value.
    pub fn leads_inside(&mut self, state: &State, jump: &Edge, invariant: &Cond) -> bool {
        self.passed.copy_from_slice(&state.vars);
        for entry in state.in_flight.iter().filter(|entry| entry.until > state.time) {
            if let Old::Value(i, old) = entry.old {
                self.passed[i] = self.passed[i].hull(old);
            }
        }
        self.values.copy_from_slice(&self.passed);
        for (i, value) in &jump.reset {
            let stops = self.spec.automaton().variables[*i].stops;
            self.values[*i] = value.bounds(&self.env(&self.passed, &[])).clamped(stops);
        }
        let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if self.values[i].is_undefined());
        let mut parts = invariant.conjuncts().iter();
        parts.all(|part| part.any(is_dark) || self.judge.holds_clearly(part, &self.values, &[]))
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
        after.in_flight.leave_behind(|i| !self.held[i] || edge.assigns(i));
        let watch = Watch { args, in_place: usize::MAX, ..Watch::new(guard, Side::Every) };
        // A strict comparison that ends right at `until` no longer holds there.
        let objection = match self.advance(&mut after, until + Time::NANO, Some(watch)) {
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

    /// Whether an edge only restates the location and the constants that the state already has.
    #[inline]
    pub fn is_restatement(&self, state: &State, edge: &Edge) -> bool {
        let restates = |(i, value): &(usize, Expr)| matches!(*value, Expr::Const(c) if self.held[*i] && state.vars[*i] == Interval::point(c));
        edge.to == state.location && edge.reset.iter().all(restates) && state.elsewhere.is_empty()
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
        for (i, old, _) in
            state.in_flight.values().filter(|&(i, ..)| self.held[i] && !edge.assigns(i))
        {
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

        if let Some((brake, values)) = self.overbraking
            && edge.assigns(brake)
            && self.values[brake].lo <= values.hi
        {
            (self.values[brake], state.point) = (self.values[brake].hull(values), false);
        }

        let is_entry = edge.to != state.location;
        if is_entry && edge.action.is_some() {
            state.in_flight.leave_behind(|i| !self.held[i] || edge.assigns(i));
        }
        let mut supersede = |state: &mut State, old: Old| {
            if latency > Time::ZERO {
                let entry = Superseded { until, old, is_left_behind: is_entry };
                state.in_flight.put(entry, latency, by, state.vars.len());
            }
            if let Some(history) = history.as_deref_mut() {
                let until = if edge.action.is_some() { until } else { until + NEAR };
                history.record(Superseded::new(until, old));
            }
        };
        if !state.elsewhere.is_empty() {
            state.elsewhere.clear();
            state.in_flight.take_rivals().into_iter().for_each(|rival| supersede(state, rival));
        }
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

    /// Takes one of several edges, it is not known which. Their targets must have no jumps. Any of
    /// their flows may act until the next command ends the doubt.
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
            state.elsewhere.push(outcome.location);
            state.vars.iter_mut().zip(outcome.vars).for_each(|(var, other)| *var = var.hull(other));
            state
                .in_flight
                .add_rival(outcome.in_flight, automaton.locations[outcome.location].flow);
        }
        Ok(())
    }

    /// Lets a variable have any of `values` in place of its own, up to `until`.
    pub fn linger(
        &self,
        state: &mut State,
        variable: usize,
        values: Interval,
        until: Time,
        history: &mut History,
    ) {
        let entry = Superseded::new(until, Old::Value(variable, values));
        history.record(entry);
        state.in_flight.put(entry, until - state.time, Taker::Other, state.vars.len());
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
