//! The true state. It does what the guarantee assumes of a plant, as awkwardly as that allows.

use std::collections::VecDeque;

use super::dice::{Dice, Lean, Nanos, nanos, seconds};
use super::messages::Command;
use super::model::{Edge, Model, STOP};
use super::motion::{self, STEP, Vector};
use super::term::{Cond, Leaves, Term, margin};

/// Sides of a comparison that are this close count as equal.
const TIE: f64 = 1e-12;
/// The same for a border that was found by a search, here or in the enforcer.
const FOUND: f64 = 1e-9;
/// A jump that rounding puts this many seconds before an instant is one at that instant.
const ROUNDING: f64 = 2e-11;

struct Flight {
    lands: Nanos,
    /// When it must have taken full effect.
    due: Nanos,
    command: Command,
}

/// A held variable on its way to a new value. A step starts when it ends.
struct Ramp {
    start: Nanos,
    end: Nanos,
    to: f64,
}

#[derive(Debug)]
pub struct Habits {
    pub landing: Lean,
    settling: Lean,
    ramps: f64,
    disturbances: Vec<Lean>,
    calm: f64,
    applies_repeats: bool,
    ignores_unguarded: bool,
    /// The true latency, which is the model's unless the plant cheats.
    pub latency: Nanos,
    /// The true rates over the model's.
    pub haste: f64,
}

pub struct Plant<'a> {
    model: &'a Model,
    dice: Dice,
    pub habits: Habits,
    held: Vec<bool>,
    /// For each location with a jump, the comparisons whose end forces it.
    triggers: Vec<Vec<&'a Cond>>,

    pub now: Nanos,
    /// The time of the state in seconds, which at a jump is up to a nanosecond from `now`.
    pub time: f64,
    pub location: usize,
    state: Vector,
    commanded: Vector,
    disturbances: Vec<f64>,
    next_gust: Nanos,
    flights: VecDeque<Flight>,
    ramps: Vec<VecDeque<Ramp>>,
    /// The edge of the last command, and whether the plant has jumped since.
    standing: Option<(&'a Edge, bool)>,
    /// When the resets of the command that led to this location have taken effect.
    settles: Nanos,
    pub jumps: u64,
    pub most_in_flight: usize,
}

/// Sees every state that the plant passes through.
pub type Watch<'w> = &'w mut dyn FnMut(&Plant);

impl<'a> Plant<'a> {
    pub fn new(model: &'a Model, mut dice: Dice) -> Plant<'a> {
        let habits = Habits {
            landing: dice.lean(),
            settling: dice.lean(),
            ramps: dice.pick(&[0.0, 0.0, 0.5, 1.0]),
            disturbances: model.disturbances.iter().map(|_| dice.lean()).collect(),
            calm: dice.pick(&[0.1, 0.5, 2.0]),
            applies_repeats: dice.chance(0.7),
            ignores_unguarded: dice.chance(0.5),
            latency: model.latency,
            haste: 1.0,
        };
        let uncertain = model.uncertain();
        let is_exact =
            |cond: &&Cond| !cond.has_leaf(&|t| matches!(t, Term::Var(i) if uncertain[*i]));
        let triggers = model.locations.iter().enumerate().map(|(i, location)| {
            let has_jump = model.edges_of(i, None).next().is_some();
            location.invariant.iter().filter(is_exact).filter(|_| has_jump).collect()
        });
        let mut state = Vector::default();
        for (i, variable) in model.variables.iter().enumerate() {
            state[i] = variable.start;
        }
        Plant {
            model,
            dice,
            habits,
            held: (0..model.variables.len()).map(|i| model.is_held(i)).collect(),
            triggers: triggers.collect(),
            now: 0,
            time: 0.0,
            location: 0,
            state,
            commanded: state,
            disturbances: vec![0.0; model.disturbances.len()],
            next_gust: 0,
            flights: VecDeque::new(),
            ramps: model.variables.iter().map(|_| VecDeque::new()).collect(),
            standing: None,
            settles: 0,
            jumps: 0,
            most_in_flight: 0,
        }
    }

    pub fn state(&self) -> &[f64] {
        &self.state[..self.held.len()]
    }

    pub fn safe_margin(&self) -> f64 {
        margin(&self.model.safe, &Leaves::of(&self.state, &[]))
    }

    /// Infinite while the command that led to this location is still taking effect.
    pub fn invariant_margin(&self) -> f64 {
        let invariant = &self.model.locations[self.location].invariant;
        let is_settled = self.now >= self.settles;
        margin(invariant.iter().filter(|_| is_settled), &Leaves::of(&self.state, &[]))
    }

    /// Takes a command that is sent now.
    pub fn receive(&mut self, command: Command) {
        let due = self.now + self.habits.latency;
        let first = self.flights.back().map_or(self.now, |flight| flight.lands);
        let lands = self.dice.instant(self.habits.landing, first, due);
        self.flights.push_back(Flight { lands, due, command });
        let in_flight = self.flights.iter().filter(|flight| flight.lands > self.now).count();
        self.most_in_flight = self.most_in_flight.max(in_flight);
    }

    /// Goes on to `end`, short of the jumps of that nanosecond.
    pub fn advance(&mut self, end: Nanos, watch: Watch) {
        loop {
            self.take_effect();
            watch(self);
            if self.now == end {
                return;
            }
            let ramps = self.ramps.iter().filter_map(VecDeque::front);
            let next = (ramps
                .map(|ramp| if ramp.start > self.now { ramp.start } else { ramp.end }))
            .chain(self.flights.front().map(|flight| flight.lands))
            .fold(end.min(self.next_gust), Nanos::min);
            self.flow(seconds(next), watch);
            self.now = next;
        }
    }

    /// Lands the commands of this nanosecond, and then makes its jumps.
    pub fn finish_instant(&mut self, watch: Watch) {
        self.advance(self.now, watch);
        let end = seconds(self.now + 1);
        let is_near = |cond: &&Cond| cond.margin(&Leaves::of(&self.state, &[])) < 1e-7;
        if self.triggers[self.location].iter().any(is_near) && end - self.time > ROUNDING {
            let left = end - self.time - ROUNDING;
            let (span, after) = self.step(left);
            // A state that has come to rest on the border has not ended its invariant.
            if span < left && self.jump_from(&after, 0.0).is_some() {
                (self.time, self.state) = (self.time + span, after);
                self.jump(watch);
            }
        }
    }

    fn take_effect(&mut self) {
        if self.next_gust <= self.now {
            let leans = self.habits.disturbances.iter().zip(&self.model.disturbances);
            let values = leans.map(|(&lean, &(low, high))| self.dice.within(lean, low, high));
            self.disturbances = values.collect();
            self.next_gust = self.now + nanos(self.dice.between(0.01, self.habits.calm));
        }
        loop {
            for (value, ramps) in self.state.iter_mut().zip(&mut self.ramps) {
                while let Some(ramp) = ramps.pop_front_if(|ramp| ramp.end <= self.now) {
                    *value = ramp.to;
                }
            }
            let Some(flight) = self.flights.pop_front_if(|flight| flight.lands <= self.now) else {
                return;
            };
            self.land(&flight);
        }
    }

    /// The state as an edge's guard and resets see it.
    fn seen_by(&self, edge: &Edge) -> Vector {
        let mut seen = self.state;
        for &(i, _) in edge.reset.iter().filter(|(i, _)| self.held[*i]) {
            seen[i] = self.commanded[i];
        }
        seen
    }

    fn pick(&self, command: &Command) -> Option<&'a Edge> {
        let edges = || self.model.edges_of(self.location, Some(command.action));
        let first_within = |tolerance: f64| {
            edges().find(|edge| {
                let seen = self.seen_by(edge);
                edge.guard.iter().all(|c| c.holds(&Leaves::of(&seen, &command.args), tolerance))
            })
        };
        let insists = command.action == STOP || !self.habits.ignores_unguarded;
        // Only a command that lands at once can be sent a nanosecond short of its guard.
        let on_the_border = || first_within(FOUND).filter(|_| self.model.latency == 0);
        first_within(TIE).or_else(on_the_border).or(edges().next().filter(|_| insists))
    }

    fn land(&mut self, Flight { command, due, .. }: &Flight) {
        let edge = match self.standing.filter(|(edge, _)| edge.action == Some(command.action)) {
            _ if command.is_repeat && !self.habits.applies_repeats => None,
            Some((edge, false)) if command.is_repeat => Some(edge),
            _ => self.pick(command),
        };
        let Some(edge) = edge else { return };
        let (seen, mut settles) = (self.seen_by(edge), self.now);
        let disturbances = self.disturbances.clone();
        let at = Leaves { vars: &seen, disturbances: &disturbances, args: &command.args };
        for (i, term) in &edge.reset {
            let is_set_point = self.held[*i]
                && !term.has_leaf(&|leaf| matches!(leaf, Term::Var(_) | Term::Disturbance(_)));
            if command.is_repeat && !is_set_point {
                continue;
            }
            if self.held[*i] {
                settles = settles.max(self.schedule(*i, term.value(&at), *due));
            } else {
                self.state[*i] = term.value(&at);
            }
        }
        if edge.to != self.location {
            (self.location, self.settles) = (edge.to, settles);
        }
        self.standing = Some((edge, false));
    }

    /// Sets a held variable on its way, and says when it will be there.
    fn schedule(&mut self, variable: usize, to: f64, due: Nanos) -> Nanos {
        let first = self.ramps[variable].back().map_or(self.now, |ramp| ramp.end);
        let end = self.dice.instant(self.habits.settling, first, due);
        let start = if self.dice.chance(self.habits.ramps) { first } else { end };
        self.ramps[variable].push_back(Ramp { start, end, to });
        self.commanded[variable] = to;
        end
    }

    fn flow(&mut self, end: f64, watch: Watch) {
        while self.time < end {
            let left = end - self.time;
            let (span, after) = self.step(left.min(STEP));
            let jumps = span < left.min(STEP) && self.jump_from(&after, 0.0).is_some();
            (self.time, self.state) = (if span < left { self.time + span } else { end }, after);
            for (value, variable) in self.state.iter_mut().zip(&self.model.variables) {
                if variable.saturates {
                    *value = value.clamp(variable.range.0, variable.range.1);
                }
            }
            watch(self);
            if jumps && end - self.time < ROUNDING {
                return;
            } else if jumps {
                self.jump(watch);
            }
        }
    }

    /// Flows for `span` seconds or up to a hard stop or a jump. Gives the time taken and the state.
    fn step(&self, span: f64) -> (f64, Vector) {
        let (variables, flow) = (&self.model.variables, &self.model.locations[self.location].flow);
        let mut ramping = Vector::default();
        for (i, ramps) in self.ramps.iter().enumerate() {
            if let Some(ramp) = ramps.front().filter(|ramp| ramp.start <= self.now) {
                ramping[i] = (ramp.to - self.state[i]) / (seconds(ramp.end) - self.time);
            }
        }
        let rates = |state: &Vector| {
            let at = Leaves { vars: state, disturbances: &self.disturbances, args: &[] };
            let mut rates = ramping;
            for &(i, ref term) in flow {
                let (rate, (low, high)) = (term.value(&at) * self.habits.haste, variables[i].range);
                let stop = if rate < 0.0 { low } else { high };
                let rests = variables[i].saturates && self.state[i] == stop;
                rates[i] = if rests { 0.0 } else { rate };
            }
            rates
        };
        let after = |span| motion::step(&self.state, variables.len(), span, rates);
        let is_past_an_event = |state: &Vector, tolerance: f64| {
            let mut values = variables.iter().zip(state).zip(&self.state);
            let hits_a_stop = values.any(|((v, &new), &old)| {
                let (low, high) = v.range;
                v.saturates && (new < low && old > low || new > high && old < high)
            });
            hits_a_stop || self.jump_from(state, tolerance).is_some()
        };
        if self.jump_from(&self.state, TIE).is_some() {
            return (0.0, self.state);
        }
        let (mut early, mut late, mut state) = (0.0, span, after(span));
        let has_event = is_past_an_event(&state, TIE);
        while has_event && late - early > 1e-14 {
            let middle = (early + late) / 2.0;
            match after(middle) {
                there if is_past_an_event(&there, 0.0) => (late, state) = (middle, there),
                _ => early = middle,
            }
        }
        (late, state)
    }

    /// The jump that the plant would make from this state, and the state after it. An invariant
    /// has ended if it is off by more than `tolerance`.
    fn jump_from(&self, state: &Vector, tolerance: f64) -> Option<(&'a Edge, Vector)> {
        let at = Leaves { vars: state, disturbances: &self.disturbances, args: &[] };
        if margin(self.triggers[self.location].iter().copied(), &at) >= -tolerance {
            return None;
        }
        let enabled = (self.model.edges_of(self.location, None))
            .filter(|edge| edge.guard.iter().all(|cond| cond.holds(&at, FOUND)));
        let outcomes = enabled.map(|edge| {
            let mut after = *state;
            edge.reset.iter().for_each(|(i, term)| after[*i] = term.value(&at));
            (edge, after)
        });
        outcomes.min_by_key(|(edge, after)| {
            margin(self.triggers[edge.to].iter().copied(), &Leaves::of(after, &[])) < -FOUND
        })
    }

    fn jump(&mut self, watch: Watch) {
        let Some((edge, after)) = self.jump_from(&self.state, 0.0) else { return };
        (self.location, self.state) = (edge.to, after);
        edge.reset.iter().for_each(|&(i, _)| self.commanded[i] = after[i]);
        self.standing = self.standing.map(|(edge, _)| (edge, true));
        self.jumps += 1;
        assert!(self.jumps < 10_000, "the plant jumps without end");
        watch(self);
    }
}
