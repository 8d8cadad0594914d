//! Draws a model as the product of small automata that share the fallback.

mod axis;
mod body;
mod drive;
mod extras;

use super::dice::{Dice, nanos};
use super::model::{Action, Argument, Edge, Location, Model, STOP, Sensing, UNBOUNDED, Variable};
use super::term::{Cond, Term, Unary};

/// What is settled before the parts are drawn, since they must agree on it.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// No noise, disturbance or latency.
    pub exact: bool,
    /// `stop` is always a way out and no input times out, so the fallback is never needed.
    pub enforceable: bool,
    /// The binding is the default one. Only that marks repeats, so only there can a command be an
    /// increment, restart a running clock or pick its edge anew.
    pub marks_repeats: bool,
    pub jumps: Jumps,
    /// The guard of a jump holds only some time after its invariant has ended.
    pub has_late_guard: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Jumps {
    None,
    Guarded,
    /// The end of any exact invariant fires an unguarded jump, so only its timer may have one.
    Unguarded,
}

struct Draft<'a> {
    dice: &'a mut Dice,
    family: Family,
    model: Model,
    /// Whether a part has a jump yet.
    has_jump: bool,
}

/// An automaton of its own, with an edge for `stop` from every location. It starts in the first.
struct Part {
    locations: Vec<Location>,
    edges: Vec<Edge>,
}

pub fn model(dice: &mut Dice) -> (Model, Family) {
    let family = Family {
        exact: dice.chance(0.25),
        enforceable: dice.chance(0.35),
        marks_repeats: dice.chance(0.4),
        jumps: dice.pick(&[
            Jumps::None,
            Jumps::None,
            Jumps::None,
            Jumps::Guarded,
            Jumps::Unguarded,
        ]),
        has_late_guard: dice.aside().chance(0.15),
    };
    let mut draft = Draft { dice, family, model: Model::default(), has_jump: false };
    draft.settings();
    draft.action("stop", false, vec![]);
    draft.parts();
    (draft.model, family)
}

impl Draft<'_> {
    fn settings(&mut self) {
        let Draft { dice, family, model, .. } = self;
        if !family.exact && dice.chance(if family.jumps == Jumps::None { 0.8 } else { 0.5 }) {
            model.latency = nanos(dice.pick(&[0.001, 0.02, 0.05, 0.1, 0.1, 0.2, 0.3, 0.45]));
        }
        model.settings.push(format!("tick: {}", dice.pick(&[0.05, 0.1, 0.13, 0.25, 0.5, 1.0])));
        let timeouts = if family.enforceable { 0.0 } else { 1.0 };
        for (chance, key, low, high) in [
            (0.4, "hold", 0.01, 0.3),
            (0.15, "lookahead", 0.1, 1.0),
            (0.2, "delay_limit", 0.05, 0.6),
            (0.4 * timeouts, "state_timeout", 0.4, 1.0),
            (0.2 * timeouts, "command_timeout", 0.3, 1.0),
        ] {
            if dice.chance(chance) {
                model.settings.push(format!("{key}: {}", dice.number(low, high)));
            }
        }
        for (chance, setting) in [(0.3, "release: asap"), (0.7, "on_violation: resume")] {
            model.settings.extend(dice.chance(chance).then(|| setting.to_owned()));
        }
    }

    fn parts(&mut self) {
        let wants_weather =
            self.family.jumps != Jumps::None && (self.stays_in_place() || self.dice.chance(0.3));
        let weather = wants_weather.then(|| self.weather());
        let first = self.axis(weather.as_ref().map(|(_, gain)| *gain));
        let mut whole = first.part;
        if let Some((mut weather, _)) = weather {
            if first.can_be_moved && self.risks(0.3) {
                let shove = Term::Var(first.position) + self.dice.number(-0.3, 0.3);
                let jump = weather.edges.iter_mut().find(|edge| edge.action.is_none()).unwrap();
                jump.reset.push((first.position, shove));
            }
            whole = whole.times(&weather);
        }
        let mut mirrored = first.mirrored;
        match self.dice.below(10) {
            0 | 1 if whole.locations.len() <= 3 => {
                let second = self.axis(None);
                if let Some((a, b)) = first.set_point.zip(second.set_point) {
                    // If one can make up for the other, `stop` is unsafe in one of its orders.
                    let [a, b] = [a, b].map(|p| match self.family.enforceable {
                        true => Term::Var(p).apply(Unary::Abs),
                        false => Term::Var(p),
                    });
                    self.model.safe.push((a + b).at_most(self.dice.number(1.0, 2.0)));
                }
                mirrored.extend(second.mirrored);
                whole = whole.times(&second.part);
            }
            2 | 3 => whole = whole.times(&self.valves()),
            4 if self.family.marks_repeats && !self.stays_in_place() && self.risks(1.0) => {
                whole = whole.times(&self.dead_man())
            }
            _ => {}
        }
        // The order of the edges is the order in which insertions are tried.
        let stop_is_last = self.dice.chance(0.4);
        whole.edges.sort_by_key(|edge| (edge.action == Some(STOP)) == stop_is_last);
        (self.model.locations, self.model.edges) = (whole.locations, whole.edges);
        mirrored.into_iter().for_each(|variable| self.model.mirror(variable));
    }

    /// Whether to draw something that can make the fallback necessary.
    fn risks(&mut self, probability: f64) -> bool {
        !self.family.enforceable && self.dice.chance(probability)
    }

    /// With both latency and jumps, a spec loads only if commands just set held variables.
    fn stays_in_place(&self) -> bool {
        self.model.latency > 0 && self.family.jumps != Jumps::None
    }

    /// A variable that lives in the model alone.
    fn variable(&mut self, name: &str, start: f64) -> usize {
        let index = self.model.variables.len();
        self.model.variables.push(Variable {
            name: format!("{name}{index}"),
            start,
            init: Some(start),
            range: UNBOUNDED,
            saturates: false,
            noise: 0.0,
            sensing: Sensing::Unread,
        });
        index
    }

    fn measure(&mut self, index: usize, sensing: Sensing) {
        // An old reading of a variable that is kept as a point is aged with no bound.
        let is_enclosed = self.model.latency > 0 && self.family.jumps == Jumps::None;
        let variable = &mut self.model.variables[index];
        if !(self.family.exact || is_enclosed && self.dice.chance(0.15)) {
            variable.noise = self.dice.pick(&[1e-6, 0.001, 0.001, 0.01, 0.04]);
        }
        let is_direct = self.family.marks_repeats || self.family.exact;
        variable.sensing = if is_direct { Sensing::Direct } else { sensing };
        if self.dice.chance(0.5) {
            variable.init = None;
        } else if !self.family.marks_repeats {
            // A binding that sets a variable overrides its `init`.
            variable.init = Some(0.0_f64.clamp(variable.range.0, variable.range.1));
        }
    }

    fn disturbance(&mut self, low: f64, high: f64) -> Term {
        if self.family.exact {
            return Term::Num(self.dice.pick(&[low, high]));
        }
        self.model.disturbances.push((low, high));
        Term::Disturbance(self.model.disturbances.len() - 1)
    }

    fn action(&mut self, name: &str, pushes: bool, args: Vec<Argument>) -> usize {
        let index = self.model.actions.len();
        let name = if index == STOP { name.to_owned() } else { format!("{name}{index}") };
        let insert = index == STOP || !args.is_empty() || self.dice.chance(0.7);
        self.model.actions.push(Action { name, args, pushes, insert });
        index
    }

    fn argument(&mut self, low: f64, high: f64, rest: f64) -> Argument {
        Argument { range: (low, high), edit_toward: self.dice.chance(0.75).then_some(rest) }
    }

    /// The guard of a jump that is due when `timer` reaches `period`.
    fn jump_guard(&mut self, timer: usize, period: f64) -> Vec<Cond> {
        self.has_jump = true;
        let is_late = self.family.has_late_guard && !self.family.enforceable;
        let guard = Term::Var(timer).at_least(if is_late { period + 0.125 } else { period });
        if self.family.jumps == Jumps::Guarded { vec![guard] } else { vec![] }
    }
}

impl Part {
    fn new(locations: usize) -> Part {
        Part { locations: vec![Location::default(); locations], edges: vec![] }
    }

    fn edge(&mut self, from: usize, action: usize, to: usize) -> &mut Edge {
        self.edges.push(Edge { from, action: Some(action), to, ..Edge::default() });
        self.edges.last_mut().unwrap()
    }

    /// An edge from every location, to `to` or else in place.
    fn everywhere(
        &mut self,
        action: usize,
        to: Option<usize>,
        guard: &[Cond],
        reset: &[(usize, Term)],
    ) {
        for from in 0..self.locations.len() {
            let edge = self.edge(from, action, to.unwrap_or(from));
            (edge.guard, edge.reset) = (guard.to_vec(), reset.to_vec());
        }
    }

    fn flow(&mut self, variable: usize, rate: impl Fn(usize) -> Term) {
        for (i, location) in self.locations.iter_mut().enumerate() {
            location.flow.push((variable, rate(i)));
        }
    }

    /// Both side by side. They take `stop` together, and any other edge alone.
    fn times(&self, other: &Part) -> Part {
        let at = |a: usize, b: usize| a * other.locations.len() + b;
        let is_stop = |edge: &&Edge| edge.action == Some(STOP);
        let mut whole = Part::new(0);
        for (i, a) in self.locations.iter().enumerate() {
            for (j, b) in other.locations.iter().enumerate() {
                whole.locations.push(Location {
                    flow: [&a.flow[..], &b.flow].concat(),
                    invariant: [&a.invariant[..], &b.invariant].concat(),
                });
                let from = at(i, j);
                let ours = || self.edges.iter().filter(|edge| edge.from == i);
                let theirs = || other.edges.iter().filter(|edge| edge.from == j);
                let alone = (ours().map(|edge| (edge, at(edge.to, j))))
                    .chain(theirs().map(|edge| (edge, at(i, edge.to))))
                    .filter(|(edge, _)| !is_stop(edge));
                whole.edges.extend(alone.map(|(edge, to)| Edge { from, to, ..edge.clone() }));
                for a in ours().filter(is_stop) {
                    for b in theirs().filter(is_stop) {
                        let edge = whole.edge(from, STOP, at(a.to, b.to));
                        edge.guard = [&a.guard[..], &b.guard].concat();
                        edge.reset = [&a.reset[..], &b.reset].concat();
                    }
                }
            }
        }
        whole
    }
}
