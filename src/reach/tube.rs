//! One step of the future of a box, under every flow and value that may be in effect.

use super::motion::{Motion, Parked};
use super::plan::{Method, Plans};
use super::poly::{Poly, Step, tolerance};
use super::state::{Old, State};
use crate::expr::Interval;
use crate::spec::Automaton;

pub(super) struct Tube {
    /// Bounds each variable of the box.
    pub vars: Vec<Poly>,
    pub disturbances: Vec<Interval>,
    /// Bounds each variable as it acts on the flows, which takes in its superseded values.
    acting: Vec<Poly>,
    superseded: Vec<Option<Interval>>,
    image: Vec<Poly>,
    parked: Vec<Parked>,
    face: Vec<Interval>,
    /// The location's flow, then the superseded ones.
    flows: Vec<usize>,
    pub plans: Plans,
}

impl Tube {
    pub fn new(automaton: &Automaton) -> Tube {
        let n = automaton.variables.len();
        let disturbances = automaton.disturbance_ranges();
        Tube {
            vars: vec![Poly::ZERO; n],
            plans: Plans::new(automaton, &disturbances),
            disturbances,
            acting: vec![Poly::ZERO; n],
            superseded: vec![None; n],
            image: vec![Poly::ZERO; n],
            parked: vec![(None, None); n],
            face: vec![Interval::ZERO; n],
            flows: Vec::with_capacity(automaton.flows.len() + 1),
        }
    }

    /// Builds the tube, or names a variable that has no bound over the step.
    pub fn expand(
        &mut self,
        automaton: &Automaton,
        state: &State,
        step: &mut Step,
    ) -> Result<(), usize> {
        let flow = automaton.locations[state.location].flow;
        self.flows.clear();
        self.flows.push(flow);
        self.superseded.fill(None);
        for entry in &state.in_flight {
            match entry.old {
                Old::Flow(old) => self.flows.extend((old != flow).then_some(old)),
                Old::Value(i, old) => {
                    self.superseded[i] = Some(self.superseded[i].map_or(old, |all| all.hull(old)))
                }
            }
        }

        let motion = Motion {
            automaton,
            start: &state.vars,
            flows: &self.flows,
            superseded: &self.superseded,
            disturbances: &self.disturbances,
        };
        let is_alone = self.flows.len() == 1;
        match (&mut self.plans.methods[flow], &self.plans.mixed) {
            (&mut Method::Chain(ref order), _) if is_alone => {
                motion.chain(order, &mut self.vars, &mut self.acting, &mut self.face, step)
            }
            (_, Some(order)) => {
                motion.chain(order, &mut self.vars, &mut self.acting, &mut self.face, step)
            }
            (Method::Affine(affine), _) if is_alone && motion.is_free() => {
                motion.affine(affine, &mut self.vars, step)
            }
            _ => {
                motion.park(&mut self.face, &mut self.parked);
                motion.picard(
                    &mut self.vars,
                    &mut self.acting,
                    &mut self.image,
                    &self.parked,
                    step,
                )?;
            }
        }
        self.vars.iter().position(|poly| !poly.is_finite()).map_or(Ok(()), Err)
    }

    /// Adds to `passed` what the box goes through up to time `t` of the tube.
    pub fn sweep(&self, automaton: &Automaton, t: f64, passed: &mut [Interval]) {
        for ((passed, poly), variable) in
            passed.iter_mut().zip(&self.vars).zip(&automaton.variables)
        {
            *passed = passed.hull(poly.range(t).clamped(variable.stops));
        }
    }

    /// Moves the box to time `t` of the tube.
    pub fn carry(&self, automaton: &Automaton, state: &mut State, t: f64) {
        for (i, (poly, variable)) in self.vars.iter().zip(&automaton.variables).enumerate() {
            if poly.len == 1 && (!state.point || poly.c[0].width() == 0.0) {
                state.vars[i] = poly.c[0];
                continue;
            }
            let end = if state.point {
                Interval::point(poly.centre(t))
            } else {
                let end = poly.at(t);
                // Rounding must not add up in an exact variable, or it would miss a guard on a border.
                let is_point = variable.is_exact
                    && state.vars[i].width() == 0.0
                    && end.width() <= 100.0 * tolerance(end);
                if is_point { Interval::point(end.mid()) } else { end }
            };
            state.vars[i] = end.clamped(variable.stops);
        }
    }
}
