//! One step of the future of a box, under every flow and value that may be in effect.

use super::flight::Old;
use super::motion::{Motion, Parked};
use super::plan::{Method, Plans};
use super::poly::{DEGREE, Poly, Step, TERMS, tolerance};
use super::state::State;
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
    /// The variables that are made to stand still, since they have no value.
    pub idle: Vec<usize>,
}

impl Tube {
    pub fn new(automaton: &Automaton) -> Tube {
        let n = automaton.variables.len();
        let disturbances = automaton.disturbance_ranges();
        Tube {
            vars: vec![Poly::ZERO; n],
            plans: Plans::new(automaton, &disturbances),
            disturbances,
            idle: Vec::new(),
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
        for entry in state.in_flight.iter() {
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
            idle: &self.idle,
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
        let has_feedback = !matches!(self.plans.methods[flow], Method::Chain(_));
        let followed =
            |i: &usize| has_feedback && (state.point || automaton.variables[*i].is_exact);
        for i in (0..self.vars.len()).filter(|&i| self.vars[i].len == TERMS).filter(followed) {
            step.tight = step.tight.min(faithful_step(&self.vars[i]));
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

/// The longest step over which a motion that gathers speed is right in proportion to itself. A
/// variable that is kept as one value needs that, since such a motion magnifies its first errors.
fn faithful_step(poly: &Poly) -> f64 {
    let (speed, gain, late) = (poly.c[1].mid(), poly.c[2].mid(), poly.c[DEGREE - 1].mid());
    if speed.signum() != gain.signum() || late == 0.0 || (speed == 0.0 && gain == 0.0) {
        return f64::INFINITY;
    }
    // For an exponential, either leaves out 1e-13 of the motion.
    let by_speed = (1.4e-10 * (speed / late).abs()).powf(1.0 / (DEGREE - 2) as f64);
    let by_gain = (1e-9 * (gain / late).abs()).powf(1.0 / (DEGREE - 3) as f64);
    by_speed.max(by_gain)
}
