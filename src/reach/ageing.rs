//! Brings a reading from the time it was taken up to now.

use super::flight::Old;
use super::history::History;
use super::search::Reach;
use super::state::State;
use crate::Time;
use crate::expr::{Expr, Interval};
use crate::spec::Automaton;

/// A fast flow can only be bounded over a short time, so an age is cut into this many pieces, in turn.
const PIECES: [u32; 4] = [1, 4, 16, 64];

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
    /// Whether nothing but time moves a variable, in any location.
    pub fn is_free_running(&self, variable: usize) -> bool {
        let Some((first, others)) = self.spec.automaton().flows.split_first() else { return false };
        first[variable].bounds(&self.env(&[], &[])).is_finite()
            && others.iter().all(|flow| flow[variable] == first[variable])
    }

    /// Bounds every variable's rate from `taken` up to now, given a box that the state was in at
    /// some instant of that time. It fails if that time is too long. Where a variable is undefined
    /// in that box, so are the rates that rest on it.
    pub fn past_rates(
        &mut self,
        state: &State,
        seen: &[Interval],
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
        let is_bounded = PIECES.into_iter().any(|pieces| {
            self.passed.copy_from_slice(&self.past);
            (0..pieces).all(|_| self.grow(age / f64::from(pieces)))
        });
        is_bounded.then_some(&self.values)
    }

    /// Grows the box `passed` until the rates on it, which are left in `values`, cannot carry a
    /// state that it held before out of it within `seconds`, forward or back.
    fn grow(&mut self, seconds: f64) -> bool {
        let automaton = self.spec.automaton();
        self.spare.vars.copy_from_slice(&self.passed);
        for _ in 0..12 + self.passed.len() {
            let mut is_closed = true;
            for (i, variable) in automaton.variables.iter().enumerate() {
                let env = self.env(&self.passed, &[]);
                let rates =
                    self.past_flows.iter().map(|&flow| automaton.flows[flow][i].bounds(&env));
                let rate = rates.reduce(Interval::hull).unwrap_or(Interval::UNDEFINED);
                if self.past[i].is_undefined() {
                    self.values[i] = if variable.stops == Interval::ENTIRE {
                        rate
                    } else {
                        rate.hull(Interval::ZERO)
                    };
                    continue;
                }
                let reached = self.spare.vars[i].widened(rate.scaled(seconds).magnitude());
                if !reached.is_finite() {
                    return false;
                }
                let may_rest = reached.lo <= variable.stops.lo || reached.hi >= variable.stops.hi;
                self.values[i] = if may_rest { rate.hull(Interval::ZERO) } else { rate };
                if !self.passed[i].encloses(reached.clamped(variable.stops)) {
                    is_closed = false;
                    let room = 0.05 * (reached.width() - self.spare.vars[i].width());
                    self.passed[i] = reached.widened(room).clamped(variable.stops);
                }
            }
            if is_closed {
                return true;
            }
        }
        false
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
