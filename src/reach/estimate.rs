//! The best single guess at the state.
//!
//! That is the centre of the box, except under a nonlinear flow, which skews a box. There it is
//! the trajectory from the last guess with every disturbance at its centre.

use ode_solvers::dop_shared::OutputType;
use ode_solvers::{DVector, Dopri5, System};

use super::search::Reach;
use super::state::State;
use crate::expr::{Env, Expr};

const MOST_STEPS: u32 = 1000;

struct Nominal<'a> {
    rates: &'a [Expr],
    disturbances: Vec<f64>,
}

impl System<f64, DVector<f64>> for Nominal<'_> {
    fn system(&self, _: f64, vars: &DVector<f64>, slopes: &mut DVector<f64>) {
        let env = Env { vars: vars.as_slice(), disturbances: &self.disturbances, args: &[] };
        for (slope, rate) in slopes.iter_mut().zip(self.rates) {
            *slope = rate.value(&env);
        }
    }
}

impl Reach {
    /// Updates `estimate` for a state that has just flowed for `seconds`. It stays in the box.
    pub fn estimate(&self, state: &State, seconds: f64, estimate: &mut [f64]) {
        let flow = self.spec.automaton().locations[state.location].flow;
        let nominal = (!state.point && self.tube.plans.is_nonlinear(flow))
            .then(|| self.nominal(flow, seconds, estimate));
        let nominal = nominal.flatten();
        for (i, (guess, var)) in estimate.iter_mut().zip(&state.vars).enumerate() {
            *guess =
                nominal.as_ref().map_or(var.mid(), |nominal| nominal[i].max(var.lo).min(var.hi));
        }
    }

    fn nominal(&self, flow: usize, seconds: f64, start: &[f64]) -> Option<DVector<f64>> {
        let start = DVector::from_column_slice(start);
        if seconds <= 0.0 {
            return Some(start);
        }
        let disturbances = self.tube.disturbances.iter().map(|range| range.mid()).collect();
        let system = Nominal { rates: &self.spec.automaton().flows[flow], disturbances };
        // The step control is the crate's default, which only this constructor lets us bound.
        let mut solver = Dopri5::from_param(
            system,
            0.0,
            seconds,
            seconds,
            start,
            1e-9,
            1e-9,
            0.9,
            0.04,
            0.2,
            10.0,
            seconds,
            seconds,
            MOST_STEPS,
            MOST_STEPS,
            OutputType::Sparse,
        );
        solver.integrate().ok()?;
        solver.y_out().last().filter(|end| end.iter().all(|x| x.is_finite())).cloned()
    }
}
