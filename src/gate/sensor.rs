//! One entry under a binding's `state`: from a message to samples of variables.

use std::sync::Arc;

use super::assignment::{Assignment, Seen, Trail};
use super::intake::{Combine, Sample};
use super::keys;
use super::objects::{Choice, Chooser, List};
use super::probe::Probes;
use super::rate::{Past, Rule};
use super::scope::{Extra, Names, reads_message, reads_variables};
use super::stamp::Arrival;
use super::view::load_nothing_hit;
use crate::Time;
use crate::expr::Expr;
use crate::spec::Automaton;
use crate::wire::{Layout, Malformed, Path};
use crate::yaml::{Fields, Node, Reader, suggest};

/// For how long a target that has vanished is remembered, unless the binding says.
const MEMORY: Time = Time::from_nanos(500_000_000);
/// How many sensors can share a topic.
const MAX_FRAMES: usize = 64;

/// What comes straight from a message counts before what is derived, which may depend on it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Direct,
    Derived,
}

pub(super) struct Sensor {
    layout: Arc<Layout>,
    stamp: Option<Path>,
    /// For a topic with ranges, the field that tells its sensors apart.
    frame: Option<Path>,
    memory: Time,
    /// For a list of objects. The probes are then those of one object.
    pub objects: Option<Chooser>,
    probes: Probes,
    assignments: Vec<Assignment>,
    nearer: Vec<Combine>,
    /// Each frame so far, with a trail for each assignment.
    frames: Vec<(String, Vec<Trail>)>,
    last_stamp: Option<Time>,
    /// The message that is in `probes`, until it has been sampled.
    waiting: Option<Arrival>,
    seen: Vec<Seen>,
}

impl Sensor {
    pub(super) fn load(
        r: &mut Reader,
        automaton: &Automaton,
        layout: Arc<Layout>,
        fields: &Fields,
        use_stamp: bool,
    ) -> Option<Sensor> {
        let mut probes = Probes::default();
        let objects = match fields.get("objects").map(|node| r.map(node, keys::OBJECTS)) {
            Some(objects) => Some((List::load(r, &layout, &objects, &mut probes)?, objects)),
            None => None,
        };
        let subject = objects.as_ref().map_or(&layout, |(list, _)| &list.element);
        let assignments = load_set(r, automaton, subject, fields.get("set")?, &mut probes);
        let has_ranges = probes.list.iter().any(|probe| probe.limits.is_some());
        let memory = fields.get("memory").filter(|_| objects.is_none());
        for node in memory.into_iter().chain(fields.get("nothing_hit")) {
            if !has_ranges && r.is_clean() {
                r.error(node, "this is for a `set` that reads a `Range` or a `LaserScan`");
            }
        }
        let memory = fields.get("memory").and_then(|node| {
            let seconds = r.number(node)?;
            if seconds < 0.0 {
                r.error(node, "`memory` is a number of seconds, or 0 for none");
            }
            Some(Time::from_secs(seconds))
        });
        probes.nothing_hit = load_nothing_hit(r, fields);
        let objects = objects.and_then(|(list, fields)| {
            Chooser::load(r, automaton, (&fields, memory), list, &assignments, &mut probes)
        });
        let variables = automaton.variables.len();
        Some(Sensor {
            stamp: layout.stamp_path().filter(|_| use_stamp),
            frame: layout.path("header.frame_id").ok().filter(|_| has_ranges),
            layout,
            memory: memory.unwrap_or(MEMORY),
            nearer: assignments.iter().map(|a| a.nearer(&probes, variables)).collect(),
            objects,
            probes,
            assignments,
            frames: Vec::new(),
            last_stamp: None,
            waiting: None,
            seen: Vec::new(),
        })
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.assignments.iter().map(|assignment| assignment.variable)
    }

    /// For each variable, which of two values comes from the nearer target.
    pub(super) fn nearer(&self) -> impl Iterator<Item = Combine> {
        self.nearer.iter().copied()
    }

    /// The variables whose rates it takes.
    pub(super) fn operands(&self) -> impl Iterator<Item = usize> {
        self.assignments.iter().flat_map(|a| &a.rule).flat_map(|rule| rule.operands.clone())
    }

    pub(super) fn forget(&mut self) {
        self.frames.clear();
        self.objects.iter_mut().for_each(Chooser::forget);
        (self.last_stamp, self.waiting) = (None, None);
    }

    /// A message's stamp, which is zero if it has none that counts, and the number of its frame,
    /// unless there are too many.
    pub(super) fn header(&mut self, bytes: &[u8]) -> Result<(Time, Option<usize>), Malformed> {
        let stamp = self.stamp.as_ref().map_or(Ok(Time::ZERO), |p| self.layout.time(bytes, p))?;
        let name = self.frame.as_ref().and_then(|path| self.layout.text(bytes, path).ok());
        let name = name.unwrap_or_default();
        let mut frame = self.frames.iter().position(|(known, _)| known == name);
        if frame.is_none() && self.frames.len() < MAX_FRAMES {
            frame = Some(self.frames.len());
            self.frames.push((name.to_owned(), vec![Trail::default(); self.assignments.len()]));
        }
        Ok((stamp, frame))
    }

    /// Takes the numbers from a message, as many as can be read. It then waits to be sampled.
    pub(super) fn read(&mut self, bytes: &[u8], stamp: Time, at: Arrival) -> Result<(), Malformed> {
        (self.last_stamp, self.waiting) = (Some(stamp), Some(at));
        match &mut self.objects {
            Some(objects) => objects.list.read(bytes, stamp, &self.probes),
            None => self.probes.read(&self.layout, bytes),
        }
    }

    pub(super) fn last_stamp(&self) -> Option<Time> {
        self.last_stamp
    }

    pub(super) fn waiting_stamp(&self) -> Option<Time> {
        self.waiting.and(self.last_stamp)
    }

    /// Whether sampling the waiting message will need the model's prediction.
    pub(super) fn may_miss_a_target(&self) -> bool {
        self.waiting.is_some_and(|at| {
            let mut trails = self.assignments.iter().zip(&self.frames[at.source.frame].1);
            trails.any(|(assignment, trail)| assignment.may_miss_a_target(&self.probes, trail))
        })
    }

    /// Appends the waiting message's samples of one stage. After the last it waits no more.
    pub(super) fn sample(
        &mut self,
        stage: Stage,
        past: &mut Past,
        samples: &mut Vec<Sample>,
    ) -> Option<Arrival> {
        let is_derived = stage == Stage::Derived;
        let at = if is_derived { self.waiting.take() } else { self.waiting }?;
        let (trails, first) = (&mut self.frames[at.source.frame].1, samples.len());
        if let Some(objects) = self.objects.as_mut().filter(|_| !is_derived) {
            objects.choose(&self.assignments, &mut self.probes, at, past);
            let lines = self.assignments.iter().enumerate();
            samples.extend(
                lines.filter_map(|(i, it)| objects.stand_in(i, it.variable, past.automaton)),
            );
        }
        let is_new = match self.objects.as_ref().map(|objects| objects.choice) {
            None => false,
            Some(Choice::Object { is_new }) => is_new,
            Some(_) => return Some(at),
        };
        if is_new && !is_derived {
            trails.fill(Trail::default());
        }
        let probes = &self.probes;
        for (i, assignment) in self.assignments.iter().enumerate() {
            samples.extend(match &assignment.rule {
                _ if assignment.is_derived != is_derived => None,
                None => assignment.sample((probes, at, self.memory), &mut trails[i], past),
                Some(rule) => {
                    let line = |&v: &usize| self.assignments.iter().position(|a| a.variable == v);
                    self.seen.clear();
                    self.seen.extend(rule.operands.iter().filter_map(line).map(|j| trails[j].last));
                    assignment.rate_sample(rule, (probes, at), &self.seen, &mut trails[i], past)
                }
            });
        }
        samples[first..].iter_mut().for_each(|sample| sample.is_anew |= is_new);
        Some(at)
    }
}

fn load_set(
    r: &mut Reader,
    automaton: &Automaton,
    layout: &Layout,
    set: &Node,
    probes: &mut Probes,
) -> Vec<Assignment> {
    let (mut operands, mut lines) = (Vec::new(), Vec::new());
    let mut names = Names::new(automaton, layout, probes, Extra::Rates(&mut operands));
    let entries = r.entries(set);
    if entries.is_empty() {
        r.error(set, "`set` needs a variable and its value, as in `{d: range}`");
    }
    for (name, key, value) in &entries {
        let variable = automaton.variables.iter().position(|variable| variable.name == *name);
        if variable.is_none() {
            let known: Vec<_> = automaton.variables.iter().map(|v| &v.name[..]).collect();
            let (list, hint) = (known.join(", "), suggest(name, &known));
            r.error(key, format!("the spec has no variable `{name}`; it has {list}{hint}"));
        }
        let Some((variable, expr)) = variable.zip(names.compile_input(r, value)) else { continue };
        if is_derived(&expr) && !reads_message(&expr) {
            r.error(value, "this uses no field of the message, so it measures nothing");
        }
        if is_derived(&expr) && automaton.has_jumps && automaton.variables[variable].is_exact {
            let why = format!(
                "the spec has jumps of the plant and takes `{name}` to be exact, which a value \
                 from a rate or from other variables is not; give `{name}` a `noise`"
            );
            r.error(value, why);
        }
        lines.push((variable, expr));
    }
    let direct = |wanted: &Expr| {
        let gives = |(v, expr): &&(usize, Expr)| expr == wanted || Expr::Var(*v) == *wanted;
        lines.iter().filter(|(_, expr)| !is_derived(expr)).find(gives).map(|(v, _)| *v)
    };
    let rates = operands.iter().map(|(of, window)| Some((direct(of)?, Time::from_secs(*window))));
    let rates: Option<Vec<_>> = rates.collect();
    if rates.is_none() && lines.len() == entries.len() {
        r.error(
            set,
            "`rate` needs a reading whose noise is known: give it a variable that this `set` takes \
             straight from the message, as in `{d: range, vl: v + rate(d)}`",
        );
    }
    let assignment = |(variable, expr): &(usize, Expr)| {
        let uses = |&i: &usize| probes.list[i].is_nearest() && expr.any(|e| *e == Expr::Arg(i));
        Assignment {
            variable: *variable,
            expr: expr.clone(),
            is_derived: is_derived(expr),
            rule: rates.as_ref().and_then(|rates| Rule::new(expr, rates, direct)),
            ranges: (0..probes.list.len()).filter(uses).collect(),
        }
    };
    lines.iter().map(assignment).collect()
}

fn is_derived(expr: &Expr) -> bool {
    reads_variables(expr) || expr.any(|part| matches!(part, Expr::Disturbance(_)))
}
