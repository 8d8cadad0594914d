//! The car as a plant, with physics that owe nothing to the spec.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use nalgebra::Vector2;
use ode_solvers::{Rk4, System};

use super::cruise::{Cruise, Slots, careful_gap};
use super::gap;
use super::lead::Lead;
use crate::expr::Env;
use crate::sim::fields::{FASTEST, Section};
use crate::sim::plant::{Body, Mishap, Pilot, Plant, Trial};
use crate::sim::truth::Truth;
use crate::spec::Automaton;
use crate::yaml::{Fields, Reader};
use crate::{Spec, Time};

const STEP: Time = Time::from_nanos(10_000_000);

#[derive(Clone)]
pub(in crate::sim) struct Car {
    slots: Slots,
    lead: Lead,
    gap: f64,
    speed: f64,
    /// Deceleration per squared speed, in 1/m.
    drag: f64,
    /// Acceleration that nobody asked for, as from a slope.
    bias: f64,
    /// The hardest braking that can be asked for.
    braking: f64,
}

impl Car {
    pub fn read(reader: &mut Reader<'_>, top: &Fields<'_>, spec: &Spec, folder: &Path) -> Car {
        let lead = reader.require(top, "lead");
        let lead = Lead::read(reader, lead, folder);
        let mut section = Section::new(reader, top.get("car"), &["gap", "speed", "drag", "bias"]);
        let variables = &spec.automaton().variables;
        let vl = spec.variable("vl");
        let slots = match ["d", "v", "a"].map(|name| spec.variable(name)) {
            [Some(d), Some(v), Some(a)] if variables.len() == 3 + usize::from(vl.is_some()) => {
                Slots { d, v, a, vl }
            }
            _ => {
                let message = "a `car` needs a spec with the variables `d`, `v`, `a`, maybe `vl`, and no \
                               others; without `car`, the spec's own model is the plant";
                section.error("", message);
                Slots::default()
            }
        };
        let speed = section.number("speed", 0.0..=FASTEST).unwrap_or(lead.speed(0.0));
        let gap = section
            .get("gap")
            .and_then(|node| gap::first(section.reader, node, [speed, lead.speed(0.0)]));
        Car {
            slots,
            lead,
            gap: gap.unwrap_or(careful_gap(speed)),
            speed,
            drag: section.number("drag", 0.0..=0.01).unwrap_or(0.00015),
            bias: section.number("bias", -20.0..=20.0).unwrap_or(0.0),
            braking: variables.get(slots.a).map_or(0.0, |a| -a.range.lo).clamp(1.0, 10.0),
        }
    }

    /// Moves the cars from time `t` on by `step`. `effort` is the acceleration that the drive and
    /// brakes give, which follows the command with the time constant `lag`.
    fn flow(&self, state: &mut [f64], effort: &mut f64, lag: f64, t: f64, step: f64) {
        let command = state[self.slots.a];
        let motion = Motion { car: self, effort: *effort, command, lag };
        let start = Vector2::new(0.0, state[self.slots.v]);
        let mut end = motion.after(start, step);
        // Brakes stop the car; they do not reverse it. The step ends there, as the solver would
        // smear the kink.
        if end[1] < 0.0 {
            end = motion.after(start, step * start[1] / (start[1] - end[1]));
            end[1] = 0.0;
        }
        *effort = motion.effort(step);
        let mut gap = state[self.slots.d] + self.lead.distance(t, t + step) - end[0].max(0.0);
        for (speed, new) in self.lead.changes(Time::from_secs(t), Time::from_secs(t + step)) {
            gap = new.value(&Env::of(&[end[1], speed, gap]));
        }
        self.store(state, t + step, Vector2::new(gap, end[1]));
    }

    fn store(&self, state: &mut [f64], t: f64, motion: Vector2<f64>) {
        state[self.slots.d] = motion[0];
        state[self.slots.v] = motion[1].max(0.0);
        if let Some(vl) = self.slots.vl {
            // On the clock's own nanosecond, so that a new lead's speed comes with its gap.
            state[vl] = self.lead.speed(Time::from_secs(t).as_secs());
        }
    }

    /// The gap that would be left if both cars braked to rest now, the lead at `rate`.
    fn room_after_braking(&self, state: &[f64], rate: f64) -> f64 {
        let vl = self.slots.vl.map_or(0.0, |vl| state[vl]);
        state[self.slots.d] + vl * vl / (2.0 * rate)
            - state[self.slots.v].powi(2) / (2.0 * self.braking)
    }
}

impl Plant for Car {
    /// The command in force is the one that the spec starts from.
    fn start<'a>(&'a self, automaton: &'a Automaton, lag: f64, _: u64) -> Box<dyn Body + 'a> {
        let mut state: Vec<_> = automaton.variables.iter().map(|v| v.init.unwrap_or(0.0)).collect();
        self.store(&mut state, 0.0, Vector2::new(self.gap, self.speed));
        let effort = state[self.slots.a];
        Box::new(Driving { car: self, truth: Truth::new(automaton, state), effort, lag })
    }

    /// Its own, so that a spec which understates it is found out.
    fn usual_delay(&self, _: &Automaton) -> Time {
        Time::from_secs(0.05)
    }

    fn usual_lag(&self) -> Option<f64> {
        Some(0.03)
    }

    fn is_usually_read(&self, _: &Automaton, variable: usize) -> bool {
        variable != self.slots.a
    }

    fn blackouts(&self) -> &[Range<Time>] {
        self.lead.blackouts()
    }

    fn recording(&self) -> Option<(&Path, f64)> {
        self.lead.recording()
    }

    fn pilot(&self, automaton: &Automaton, set_speed: f64) -> Option<Rc<dyn Pilot>> {
        Some(Rc::new(Cruise::new(automaton, self.slots, set_speed, self.speed)?))
    }

    /// That is when the least room would be left once both cars had braked.
    fn at_worst_moment(&self, trial: Trial<'_>) -> Option<Rc<dyn Plant>> {
        let (earliest, rate) = self.lead.awaits_worst_moment()?;
        let mut car = self.clone();
        car.lead.set_worst_moment(trial(earliest, &|state| self.room_after_braking(state, rate)));
        Some(Rc::new(car))
    }

    fn gap(&self) -> Option<usize> {
        Some(self.slots.d)
    }
}

struct Driving<'a> {
    car: &'a Car,
    truth: Truth<'a>,
    effort: f64,
    lag: f64,
}

impl Body for Driving<'_> {
    fn state(&self) -> &[f64] {
        &self.truth.state
    }

    fn is_safe(&self) -> bool {
        self.truth.automaton.safe.holds(&Env::of(self.state()))
    }

    fn obey(&mut self, action: usize, args: &[f64]) -> bool {
        self.truth.obey(action, args)
    }

    fn longest_step(&self) -> Time {
        STEP
    }

    fn flow(&mut self, t: f64, step: f64) -> Result<(), Mishap> {
        self.car.flow(&mut self.truth.state, &mut self.effort, self.lag, t, step);
        let gap = &mut self.truth.state[self.car.slots.d];
        if *gap <= 0.0 {
            *gap = 0.0;
            return Err(Mishap::Collision);
        }
        Ok(())
    }
}

/// The distance driven and the speed, under one command.
#[derive(Clone, Copy)]
struct Motion<'a> {
    car: &'a Car,
    effort: f64,
    command: f64,
    lag: f64,
}

impl Motion<'_> {
    fn after(self, start: Vector2<f64>, time: f64) -> Vector2<f64> {
        if time <= 0.0 {
            return start;
        }
        let mut solver = Rk4::new(self, 0.0, start, time, time);
        let end = solver.integrate().ok().and_then(|_| solver.y_out().last().copied());
        end.unwrap_or(Vector2::repeat(f64::NAN))
    }

    /// In closed form, since a short lag would make the system stiff.
    fn effort(&self, after: f64) -> f64 {
        let left = if self.lag > 0.0 { (-after / self.lag).exp() } else { 0.0 };
        self.command + (self.effort - self.command) * left
    }
}

impl System<f64, Vector2<f64>> for Motion<'_> {
    fn system(&self, after: f64, y: &Vector2<f64>, rate: &mut Vector2<f64>) {
        rate[0] = y[1];
        rate[1] = self.effort(after) + self.car.bias - self.car.drag * y[1] * y[1].abs();
    }
}
