//! A location and true values of the spec's variables, and what edges do to them.

use crate::expr::{Cond, Env, Expr};
use crate::spec::{Automaton, Edge};

/// How far the integration may stray. A state that close to a border counts as on it.
pub(super) const TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub(super) struct Truth<'a> {
    pub automaton: &'a Automaton,
    pub location: usize,
    pub state: Vec<f64>,
}

impl<'a> Truth<'a> {
    pub fn new(automaton: &'a Automaton, state: Vec<f64>) -> Truth<'a> {
        Truth { automaton, location: automaton.initial, state }
    }

    /// A plant does as it is told: a guard only chooses among the edges of one action. Says
    /// whether there was one.
    pub fn obey(&mut self, action: usize, args: &[f64]) -> bool {
        let automaton = self.automaton;
        let edges = || automaton.edges_from(self.location).filter(|e| e.action == Some(action));
        let env = Env { vars: &self.state, disturbances: &[], args };
        let edge = (edges().find(|edge| self.allows(&edge.guard, &env)))
            .or_else(|| edges().find(|edge| edge.guard.holds(&env)))
            .or_else(|| edges().next());
        edge.map(|edge| self.take(edge, args)).is_some()
    }

    /// Whether a guard holds. Commands are often sent at the very border of one, where the error
    /// of the integration must not choose the side. An edit puts an argument as close, but means it.
    fn allows(&self, guard: &Cond, env: &Env<'_, f64>) -> bool {
        match guard {
            Cond::All(parts) => parts.iter().all(|part| self.allows(part, env)),
            Cond::Any(parts) => parts.iter().any(|part| self.allows(part, env)),
            Cond::Atom(atom) => {
                let moves =
                    |leaf: &Expr| matches!(*leaf, Expr::Var(i) if !self.automaton.is_held(i));
                let is_on_border = atom.margin.value(env).abs() <= TOLERANCE
                    && guard.any(moves)
                    && !guard.any(|leaf| matches!(leaf, Expr::Arg(_)));
                if is_on_border { !atom.strict } else { guard.holds(env) }
            }
        }
    }

    /// Takes an edge, whatever its guard says.
    pub fn take(&mut self, edge: &Edge, args: &[f64]) {
        let before = self.state.clone();
        for (variable, value) in &edge.reset {
            self.state[*variable] = value.value(&Env { vars: &before, disturbances: &[], args });
        }
        saturate(self.automaton, &mut self.state);
        self.location = edge.to;
    }
}

pub(super) fn saturate(automaton: &Automaton, state: &mut [f64]) {
    for (value, variable) in state.iter_mut().zip(&automaton.variables) {
        *value = value.clamp(variable.stops.lo, variable.stops.hi);
    }
}

/// The least slack in a condition, in the units of the deciding comparison; negative outside it.
pub(super) fn margin(cond: &Cond, env: &Env<'_, f64>) -> f64 {
    match cond {
        Cond::All(parts) => {
            parts.iter().map(|part| margin(part, env)).fold(f64::INFINITY, f64::min)
        }
        Cond::Any(parts) => {
            parts.iter().map(|part| margin(part, env)).fold(f64::NEG_INFINITY, f64::max)
        }
        Cond::Atom(atom) => atom.margin.value(env).max(f64::NEG_INFINITY),
    }
}
