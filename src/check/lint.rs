//! Likely mistakes that can be found with no solver and in bounded time.

use std::fmt;

use super::edges::{before, reachable};
use super::logic::{Algebra, Budget, Formula, Limited, is_impossible};
use super::words::{self, edge_name};
use crate::Spec;
use crate::expr::{Atom, Cond, Env, Expr, Interval};
use crate::spec::{Automaton, Edge};

/// Work for all of a spec's edges, and for one question about one of them.
const TOTAL_WORK: usize = 2_000_000;
const QUESTION_WORK: usize = 20_000;

/// A likely mistake. It displays as one line that ends with the lint's name in brackets.
#[derive(Clone, Debug)]
pub(crate) struct Lint {
    name: &'static str,
    message: String,
}

impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.message, self.name)
    }
}

/// Every lint of a spec. None of them stops it from running.
pub(crate) fn lints(spec: &Spec) -> Vec<Lint> {
    let automaton = spec.automaton();
    let algebra = Algebra::new(automaton, Budget(TOTAL_WORK));
    let mut linter = Linter { automaton, algebra, found: Vec::new() };
    let dead: Vec<_> =
        (0..automaton.edges.len()).map(|edge| linter.edge(edge).unwrap_or(false)).collect();
    linter.locations(&dead);
    linter.names();
    linter.start();
    if automaton.enforcement.fallback.is_none() {
        let message = "there is no fallback, so a fault silences the output; \
                       name an action in `enforcement.fallback`";
        linter.add("no-fallback", message.to_owned());
    }
    linter.found
}

struct Linter<'a> {
    automaton: &'a Automaton,
    algebra: Algebra,
    found: Vec<Lint>,
}

impl Linter<'_> {
    fn add(&mut self, name: &'static str, message: String) {
        self.found.push(Lint { name, message });
    }

    fn is_impossible(&mut self, formula: &Formula) -> Limited<bool> {
        let mut budget = Budget(QUESTION_WORK);
        let impossible = is_impossible(&self.algebra, formula, &mut budget);
        self.algebra.budget.spend(QUESTION_WORK - budget.0).map(|()| impossible)
    }

    /// Lints an edge, and says whether it is sure never to be taken.
    fn edge(&mut self, index: usize) -> Limited<bool> {
        let automaton = self.automaton;
        let edge = &automaton.edges[index];
        let args = edge.action.iter().flat_map(|&action| &automaton.actions[action].args);
        self.algebra.arguments =
            args.map(|arg| self.algebra.unknown(arg.name.clone(), arg.range)).collect();

        let mut obstacles = Vec::new();
        for &from in &edge.from {
            match self.obstacle(index, from)? {
                Some(obstacle) => obstacles.push(obstacle),
                None => self.touch(index, from)?,
            }
        }
        let dead = obstacles.len() == edge.from.len();
        if let Some(obstacle) = obstacles.first().filter(|_| dead) {
            let name = edge_name(automaton, index);
            self.add("dead-edge", format!("{name} can never fire: {obstacle}"));
        }
        // The model follows the fallback's edge whatever its guard.
        Ok(dead && (edge.action.is_none() || edge.action != automaton.enforcement.fallback))
    }

    fn after(&mut self, edge: &Edge, cond: &Cond) -> Limited<Formula> {
        let before = before(self.automaton, edge, cond, &mut self.algebra.budget)?;
        self.algebra.formula(&before)
    }

    /// Why an edge can never fire from a location.
    fn obstacle(&mut self, index: usize, from: usize) -> Limited<Option<String>> {
        let automaton = self.automaton;
        let (edge, source) = (&automaton.edges[index], &automaton.locations[from]);
        let guard = self.algebra.formula(&edge.guard)?;
        if self.is_impossible(&guard)? {
            return Ok(Some("its guard never holds within the ranges".to_owned()));
        }
        // The enforcer can meet a guard on the very border of a strict invariant.
        let mut enabled = guard.and(self.algebra.moved(&source.inside, &|_| (0.0, false))?);
        if self.is_impossible(&enabled)? {
            return Ok(Some(format!("its guard never holds inside {}", source.name)));
        }
        if edge.action.is_none() {
            if source.inside == Cond::TRUE {
                let name = &source.name;
                return Ok(Some(format!("the plant jumps at a boundary, and {name} has none")));
            }
            let earlier = source.edges.iter().take_while(|&&other| other != index);
            for other in earlier.map(|&i| &automaton.edges[i]).filter(|e| e.action.is_none()) {
                let lands = self.after(other, &automaton.locations[other.to].invariant)?;
                enabled = enabled.and(self.algebra.formula(&other.guard)?.and(lands).negated());
            }
            let shadowed = self.is_impossible(&enabled)?;
            return Ok(shadowed.then(|| "an earlier jump is always taken instead".to_owned()));
        }
        let target = &automaton.locations[edge.to];
        let lands = self.after(edge, &target.inside)?;
        let outside = self.is_impossible(&enabled.and(lands))?;
        Ok(outside.then(|| format!("it always leads outside {}", target.name)))
    }

    /// A noisy reading is a set, which never fits in an overlap of no width.
    fn touch(&mut self, index: usize, from: usize) -> Limited<()> {
        let automaton = self.automaton;
        let (edge, source) = (&automaton.edges[index], &automaton.locations[from]);
        let both = Cond::all([edge.guard.clone(), source.inside.clone()]);
        for (i, variable) in automaton.variables.iter().enumerate() {
            let is_it = |part: &Expr| *part == Expr::Var(i);
            if variable.noise == 0.0 || !edge.guard.any(is_it) {
                continue;
            }
            let with_room = |atom: &Atom| (0.0, atom.strict || atom.margin.any(is_it));
            let overlap = self.algebra.moved(&both, &with_room)?;
            if self.is_impossible(&overlap)? {
                let message = format!(
                    "the guard of {} and the invariant of {} only touch, but `{}` is noisy; \
                     let them overlap by more than {}",
                    edge_name(automaton, index),
                    source.name,
                    variable.name,
                    words::number(2.0 * variable.noise)
                );
                self.add("touching-guard", message);
                break;
            }
        }
        Ok(())
    }

    fn locations(&mut self, dead: &[bool]) {
        let locations = &self.automaton.locations;
        let initial = &locations[self.automaton.initial].name;
        let reached = reachable(self.automaton, |edge| !dead[edge]);
        for (location, _) in locations.iter().zip(reached).filter(|(_, reached)| !reached) {
            let message = format!("the location {} is unreachable from {initial}", location.name);
            self.add("unreachable-location", message);
        }
    }

    fn names(&mut self) {
        let automaton = self.automaton;
        for (kind, name) in &automaton.unused {
            let assigned = |i: usize| {
                let resets = automaton.edges.iter().flat_map(|edge| &edge.reset);
                !automaton.is_held(i) || resets.into_iter().any(|(variable, _)| *variable == i)
            };
            // A variable that is only written is an output, such as a speed that a binding sends.
            if !automaton.variables.iter().position(|v| v.name == *name).is_some_and(assigned) {
                self.add("unused-name", format!("the {kind} `{name}` is unused"));
            }
        }
        let mut edges = vec![Vec::new(); automaton.actions.len()];
        for edge in &automaton.edges {
            edge.action.into_iter().for_each(|action| edges[action].push(edge));
        }
        for (action, edges) in automaton.actions.iter().zip(edges) {
            let name = &action.name;
            if edges.is_empty() {
                let message = format!("the action `{name}` is unused: no edge has it");
                self.add("unused-name", message);
                continue;
            }
            for (i, arg) in action.args.iter().enumerate() {
                let is_it = |part: &Expr| *part == Expr::Arg(i);
                let uses = |edge: &&Edge| {
                    edge.guard.any(is_it) || edge.reset.iter().any(|(_, value)| value.any(is_it))
                };
                if !edges.iter().any(uses) {
                    let message = format!("the argument `{}` of `{name}` is unused", arg.name);
                    self.add("unused-name", message);
                }
            }
        }
    }

    fn start(&mut self) {
        let automaton = self.automaton;
        let start: Vec<_> =
            automaton.variables.iter().map(|v| v.init.map_or(v.range, Interval::point)).collect();
        let location = &automaton.locations[automaton.initial];
        for (what, cond) in [("the invariant", &location.invariant), ("`safe`", &automaton.safe)] {
            if let Some(clause) = cond.conjuncts().iter().find(|c| never(c, &Env::of(&start))) {
                let (name, clause) = (&location.name, words::condition(clause));
                let message = format!("the start in {name} is outside {what}: `{clause}` is false");
                self.add("start-outside", message);
            }
        }
    }
}

/// Whether a condition fails for every state in a set.
fn never(cond: &Cond, env: &Env<'_, Interval>) -> bool {
    match cond {
        Cond::All(parts) => parts.iter().any(|part| never(part, env)),
        Cond::Any(parts) => parts.iter().all(|part| never(part, env)),
        Cond::Atom(atom) => {
            let margin = atom.margin.bounds(env);
            let known =
                !atom.margin.any(|e| matches!(*e, Expr::Var(i) if env.vars[i].width() > 0.0));
            margin.hi < 0.0 || (atom.strict && margin.hi == 0.0) || (known && margin.is_undefined())
        }
    }
}
