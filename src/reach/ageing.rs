//! Brings a reading from the time it was taken up to now.

use std::ops::Range;

use super::flight::Old;
use super::history::History;
use super::search::Reach;
use super::state::State;
use crate::Time;
use crate::expr::{Expr, Interval};
use crate::spec::Automaton;

/// A fast flow can only be bounded over a short time, so an age is cut into this many pieces, in turn.
const PIECES: [u32; 4] = [1, 4, 16, 64];

/// How far variables with values from different times may have swung, in turn, in their own size.
const FARTHEST: [f64; 3] = [1e6, 1e3, 30.0];
const SHRINKINGS: usize = 64;

/// Makes every variable undefined whose rate, under one of `flows`, rests on one that is.
pub(crate) fn darken(
    automaton: &Automaton,
    flows: impl Iterator<Item = usize> + Clone,
    vars: &mut [Interval],
) {
    let mut is_done = !vars.iter().any(|var| var.is_undefined());
    while !std::mem::replace(&mut is_done, true) {
        for i in 0..vars.len() {
            let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(j) if vars[j].is_undefined());
            if !vars[i].is_undefined() && flows.clone().any(|f| automaton.flows[f][i].any(is_dark))
            {
                (vars[i], is_done) = (Interval::UNDEFINED, false);
            }
        }
    }
}

impl Reach {
    /// Whether no rate of a variable rests on any variable.
    pub fn is_free_running(&self, variable: usize) -> bool {
        self.spec
            .automaton()
            .flows
            .iter()
            .all(|flow| flow[variable].bounds(&self.env(&[], &[])).is_finite())
    }

    /// Bounds every variable's rate from `taken` up to now, given values that they had at some
    /// instant of that time: at the same one, or else each at its own. It fails if that time is too long. Where a variable is undefined
    /// in that box, so are the rates that rest on it.
    pub fn past_rates(
        &mut self,
        state: &State,
        (seen, is_one_instant): (&[Interval], bool),
        taken: Time,
        history: &History,
    ) -> Option<&[Interval]> {
        if history.forgotten.is_some_and(|forgotten| taken < forgotten) {
            return None;
        }
        let age = (state.time - taken).as_secs();
        let past = history.since(taken, self.spec.automaton().enforcement.latency);
        self.past_flows.clear();
        self.past_flows.extend(state.flows(self.spec.automaton()));
        self.past.copy_from_slice(seen);
        for old in past {
            match old {
                Old::Value(i, value) => self.past[i] = self.past[i].hull(value),
                Old::Flow(flow) if !self.past_flows.contains(&flow) => self.past_flows.push(flow),
                Old::Flow(_) => {}
            }
        }
        darken(self.spec.automaton(), self.past_flows.iter().copied(), &mut self.past);
        self.passed.copy_from_slice(&self.past);
        if !is_one_instant {
            self.bound_one_by_one(age);
        } else if !self.grow_in_pieces(0..seen.len(), age) {
            return None;
        }
        for (i, variable) in self.spec.automaton().variables.iter().enumerate() {
            let (rate, passed) = (self.past_rate(i), self.passed[i]);
            let is_clear = variable.stops == Interval::ENTIRE
                || (variable.stops.lo < passed.lo && passed.hi < variable.stops.hi);
            self.values[i] = if is_clear { rate } else { rate.hull(Interval::ZERO) };
        }
        Some(&self.values)
    }

    /// A variable's rate on the box `passed`, under any flow that may have acted.
    fn past_rate(&self, i: usize) -> Interval {
        let (flows, env) = (&self.spec.automaton().flows, self.env(&self.passed, &[]));
        let rates = self.past_flows.iter().map(|&flow| flows[flow][i].bounds(&env));
        rates.reduce(Interval::hull).unwrap_or(Interval::UNDEFINED)
    }

    /// Grows some variables of `passed` from `past` to all that they reach in `age`.
    fn grow_in_pieces(&mut self, variables: Range<usize>, age: f64) -> bool {
        PIECES.into_iter().any(|pieces| {
            self.passed[variables.clone()].copy_from_slice(&self.past[variables.clone()]);
            (0..pieces).all(|_| self.grow(variables.clone(), age / f64::from(pieces)))
        })
    }

    /// Grows them until the rates on `passed` cannot carry a state that it held before out of it
    /// within `seconds`, forward or back.
    fn grow(&mut self, variables: Range<usize>, seconds: f64) -> bool {
        self.spare.vars.copy_from_slice(&self.passed);
        for _ in 0..12 + variables.len() {
            let mut is_closed = true;
            for i in variables.clone().filter(|&i| !self.past[i].is_undefined()) {
                let stops = self.spec.automaton().variables[i].stops;
                let reached =
                    self.spare.vars[i].widened(self.past_rate(i).scaled(seconds).magnitude());
                if !reached.is_finite() {
                    return false;
                }
                if !self.passed[i].encloses(reached.clamped(stops)) {
                    is_closed = false;
                    let room = 0.05 * (reached.width() - self.spare.vars[i].width());
                    self.passed[i] = reached.widened(room).clamped(stops);
                }
            }
            if is_closed {
                return true;
            }
        }
        false
    }

    /// Values from different times are no state to grow from: a spring may be at 0 at one time and
    /// at rest at another, however far it swings. So each is grown after those that drive it.
    fn bound_one_by_one(&mut self, age: f64) {
        let mut left: Vec<_> =
            (0..self.past.len()).filter(|&i| !self.past[i].is_undefined()).collect();
        while let Some(at) = left.iter().position(|&i| {
            let waits = |leaf: &Expr| matches!(*leaf, Expr::Var(j) if j != i && left.contains(&j));
            !self.past_flows.iter().any(|&flow| self.spec.automaton().flows[flow][i].any(waits))
        }) {
            let i = left.swap_remove(at);
            if !self.grow_in_pieces(i..i + 1, age) {
                self.passed[i] = Interval::UNDEFINED;
            }
        }
        if !FARTHEST.into_iter().any(|farthest| self.shrink(&left, farthest, age)) {
            left.iter().for_each(|&i| self.passed[i] = Interval::UNDEFINED);
        }
    }

    /// Bounds variables that drive one another by shrinking a box that is `farthest` times their
    /// size. That works only if `age` is too short for them to swing.
    fn shrink(&mut self, variables: &[usize], farthest: f64, age: f64) -> bool {
        let size = variables.iter().map(|&i| self.past[i].magnitude()).fold(1.0, f64::max);
        for &i in variables {
            self.passed[i] = self.past[i]
                .widened(farthest * size)
                .clamped(self.spec.automaton().variables[i].stops);
        }
        for _ in 0..SHRINKINGS {
            for &i in variables {
                let reached = self.past[i].widened(self.past_rate(i).scaled(age).magnitude());
                self.passed[i] = self.passed[i].intersection(reached).unwrap_or(self.passed[i]);
            }
        }
        variables
            .iter()
            .all(|&i| self.passed[i].width() - self.past[i].width() < 0.5 * farthest * size)
    }

    /// One variable's rate once each variable `j` of an exact state has gone on for `shift(j)`
    /// seconds. Taken half way through an age, it ages a reading to second order.
    pub fn shifted_rate(
        &mut self,
        state: &State,
        variable: usize,
        shift: impl Fn(usize) -> f64,
    ) -> f64 {
        let automaton = self.spec.automaton();
        let flow = automaton.flow(state.location);
        for (j, rate) in flow.iter().enumerate() {
            let (var, stops) = (state.vars[j], automaton.variables[j].stops);
            let rate = rate.bounds(&self.env(&state.vars, &[]));
            let rests =
                (var.lo <= stops.lo && rate.hi < 0.0) || (var.hi >= stops.hi && rate.lo > 0.0);
            self.passed[j] = if rests { var } else { (var + rate.scaled(shift(j))).clamped(stops) };
        }
        flow[variable].bounds(&self.env(&self.passed, &[])).mid()
    }
}
