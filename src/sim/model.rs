//! The spec's own automaton as the plant, with one true state and true disturbances.

use nalgebra::DVector;
use ode_solvers::{Rk4, System};

use super::chance::{Chance, Pattern, Stream};
use super::fields::{PERIOD, Section};
use super::plant::{Body, Mishap, Plant};
use super::truth::{TOLERANCE, Truth, margin, saturate};
use crate::expr::{Cond, Env, Expr};
use crate::spec::Automaton;
use crate::yaml::{Node, Reader};
use crate::{Spec, Time};

const MOST_JUMPS_IN_A_STEP: usize = 100;
/// Seconds within which two times are the same nanosecond.
const INSTANT: f64 = 0.5e-9;
/// A disturbance keeps its value for this many sensor periods on average. One that changed at
/// every step would cancel itself out.
const DISTURBANCE_DWELL: usize = 10;

pub(super) struct Model {
    start: Vec<f64>,
    /// Which variables start from the scenario's value, which the enforcer cannot know unread.
    given: Vec<bool>,
    disturbances: Vec<Pattern>,
    step: Time,
}

impl Model {
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>, spec: &Spec) -> Model {
        let automaton = spec.automaton();
        let mut section = Section::new(reader, node, &["init", "disturbances", "step"]);
        let names: Vec<_> =
            automaton.variables.iter().map(|variable| variable.name.as_str()).collect();
        let given = section.by_name("init", &names);
        let start = automaton.variables.iter().zip(&given).map(|(variable, node)| {
            if node.is_none() && variable.init.is_none() {
                let message = format!(
                    "`{}` has no `init` in the spec, so it needs one under `model: init`",
                    variable.name
                );
                section.error("init", message);
            }
            node.and_then(|node| section.reader.number(node)).or(variable.init).unwrap_or_default()
        });
        let start = start.collect();
        let names: Vec<_> = automaton.disturbances.iter().map(|d| d.name.as_str()).collect();
        let usual = (automaton.enforcement.tick.as_secs() / 10.0).min(0.01);
        Model {
            start,
            given: given.iter().map(Option::is_some).collect(),
            disturbances: section.patterns("disturbances", &names),
            step: section.time("step", PERIOD).unwrap_or(Time::from_secs(usual)),
        }
    }
}

impl Plant for Model {
    fn start<'a>(&'a self, automaton: &'a Automaton, _: f64, seed: u64) -> Box<dyn Body + 'a> {
        Box::new(Running {
            model: self,
            truth: Truth::new(automaton, self.start.clone()),
            disturbances: vec![f64::NAN; automaton.disturbances.len()],
            weather: Chance::new(seed, Stream::Disturbances),
        })
    }

    fn usual_delay(&self, automaton: &Automaton) -> Time {
        automaton.enforcement.latency
    }

    fn is_usually_read(&self, automaton: &Automaton, variable: usize) -> bool {
        self.given[variable] || automaton.variables[variable].noise > 0.0
    }
}

struct Running<'a> {
    model: &'a Model,
    truth: Truth<'a>,
    disturbances: Vec<f64>,
    weather: Chance,
}

impl Body for Running<'_> {
    fn state(&self) -> &[f64] {
        &self.truth.state
    }

    /// An exact spec rides its border, where the integration's error would decide.
    fn is_safe(&self) -> bool {
        is_near(&self.truth.automaton.safe, self.state())
    }

    fn obey(&mut self, action: usize, args: &[f64]) -> bool {
        self.truth.obey(action, args)
    }

    fn vary_disturbances(&mut self) {
        let bounds = &self.truth.automaton.disturbances;
        for ((value, pattern), bound) in
            self.disturbances.iter_mut().zip(&self.model.disturbances).zip(bounds)
        {
            if value.is_nan() || self.weather.one_in(DISTURBANCE_DWELL) {
                *value = pattern.draw(bound.range, &mut self.weather);
            }
        }
    }

    fn longest_step(&self) -> Time {
        self.model.step
    }

    fn flow(&mut self, _: f64, mut step: f64) -> Result<(), Mishap> {
        for _ in 0..MOST_JUMPS_IN_A_STEP {
            let Truth { automaton, location, .. } = self.truth;
            let flow = Flow { automaton, location, disturbances: &self.disturbances };
            let end = flow.after(self.state(), step);
            let jumped = flow.exit(self.state(), end.as_slice(), step).and_then(|time| {
                let state = flow.after(self.state(), time).as_slice().to_vec();
                Some((time, jump(&Truth { automaton, location, state })?))
            });
            let Some((time, truth)) = jumped else {
                self.truth.state.copy_from_slice(end.as_slice());
                return Ok(());
            };
            (self.truth, step) = (truth, step - time);
        }
        Err(Mishap::EndlessJumps)
    }
}

fn is_near(cond: &Cond, state: &[f64]) -> bool {
    margin(cond, &Env::of(state)) >= -TOLERANCE
}

/// After the first enabled jump that leads inside its target's invariant, or else the first.
fn jump<'a>(from: &Truth<'a>) -> Option<Truth<'a>> {
    let automaton = from.automaton;
    let enabled = (automaton.edges_from(from.location))
        .filter(|edge| edge.action.is_none() && is_near(&edge.guard, &from.state));
    let after = enabled.map(|edge| {
        let mut after = from.clone();
        after.take(edge, &[]);
        after
    });
    after.min_by_key(|to| !is_near(&automaton.locations[to.location].invariant, &to.state))
}

/// The flow of one location under constant disturbances.
#[derive(Clone, Copy)]
struct Flow<'a> {
    automaton: &'a Automaton,
    location: usize,
    disturbances: &'a [f64],
}

impl Flow<'_> {
    /// When, on the way from `start` to `end`, the plant is due to jump: where the invariant's
    /// comparisons on exact variables end. It knows nothing of `safe`.
    fn exit(self, start: &[f64], end: &[f64], step: f64) -> Option<f64> {
        let automaton = self.automaton;
        automaton.edges_from(self.location).find(|edge| edge.action.is_none())?;
        let is_blurred =
            |leaf: &Expr| matches!(*leaf, Expr::Var(i) if !automaton.variables[i].is_exact);
        let parts = automaton.locations[self.location].invariant.conjuncts();
        let exact = || parts.iter().filter(|part| !part.any(is_blurred));
        let is_inside = |state: &[f64]| exact().all(|part| part.holds(&Env::of(state)));
        if !exact().all(|part| is_near(part, start)) {
            return Some(0.0);
        }
        if is_inside(end) {
            return None;
        }
        let (mut early, mut late) = (0.0, step);
        for _ in 0..40 {
            let middle = (early + late) / 2.0;
            let inside = is_inside(self.after(start, middle).as_slice());
            *(if inside { &mut early } else { &mut late }) = middle;
        }
        // A jump at the very end is left to the next step, so that commands come before it.
        (step - early > INSTANT).then_some(early)
    }

    fn after(self, state: &[f64], time: f64) -> DVector<f64> {
        let start = DVector::from_column_slice(state);
        if time <= 0.0 {
            return start;
        }
        let mut solver = Rk4::new(self, 0.0, start, time, time);
        let end = solver.integrate().ok().and_then(|_| solver.y_out().last().cloned());
        let mut end = end.unwrap_or_else(|| DVector::repeat(state.len(), f64::NAN));
        saturate(self.automaton, end.as_mut_slice());
        end
    }
}

impl System<f64, DVector<f64>> for Flow<'_> {
    fn system(&self, _: f64, state: &DVector<f64>, rates: &mut DVector<f64>) {
        let mut state = state.clone();
        saturate(self.automaton, state.as_mut_slice());
        let env = Env { vars: state.as_slice(), disturbances: self.disturbances, args: &[] };
        for (rate, expr) in rates.iter_mut().zip(self.automaton.flow(self.location)) {
            *rate = expr.value(&env);
        }
    }
}
