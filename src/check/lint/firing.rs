//! Lints of edges that can never fire, or not where their author would expect.

use std::collections::HashSet;

use super::found::Lint;
use crate::Time;
use crate::check::edges::{before, rivals};
use crate::check::logic::{Algebra, Budget, Formula, Limited, is_impossible};
use crate::check::words::{self, edge_name};
use crate::expr::{Atom, Cond, Expr};
use crate::spec::{Automaton, Edge, Enforcement, Location};

/// Work for all of a spec's edges, and for one question about one of them.
const TOTAL_WORK: usize = 2_000_000;
const QUESTION_WORK: usize = 20_000;
/// Passing over an edge costs less than a term of a polynomial.
const EDGES_PER_WORK: usize = 50;

/// Lints every edge, and says of each whether it is sure never to be taken.
pub(super) fn edges(automaton: &Automaton, found: &mut Vec<Lint>) -> Vec<bool> {
    let algebra = Algebra::new(automaton, Budget(TOTAL_WORK));
    let mut linter = Linter { automaton, algebra, found, said: HashSet::new() };
    (0..automaton.edges.len()).map(|edge| linter.edge(edge).unwrap_or(false)).collect()
}

struct Linter<'a> {
    automaton: &'a Automaton,
    algebra: Algebra,
    found: &'a mut Vec<Lint>,
    /// Each lint that is given once for an action, and that action.
    said: HashSet<(&'static str, usize)>,
}

impl Linter<'_> {
    fn add(&mut self, name: &'static str, message: String) {
        self.found.push(Lint::new(name, message));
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
                None => {
                    self.touch(index, from)?;
                    self.change_over(index, from)?;
                }
            }
            self.fallback(index, from)?;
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
        let mut enabled = guard.clone().and(self.algebra.moved(&source.inside, &|_| (0.0, false))?);
        if self.is_impossible(&enabled)? {
            return Ok(Some(format!("its guard never holds inside {}", source.name)));
        }
        if edge.action.is_none() {
            if let Some(obstacle) = self.never_forced(source, &guard)? {
                return Ok(Some(obstacle));
            }
            let earlier = source.edges.iter().take_while(|&&other| other != index);
            for other in earlier.map(|&i| &automaton.edges[i]).filter(|e| e.action.is_none()) {
                let lands = self.after(other, &automaton.locations[other.to].invariant)?;
                enabled = enabled.and(self.algebra.formula(&other.guard)?.and(lands).negated());
            }
            let shadowed = self.is_impossible(&enabled)?;
            return Ok(shadowed.then(|| "an earlier jump is always taken instead".to_owned()));
        }
        let is_first = self.is_first(index, from)?;
        if is_first != Formula::TRUE && self.is_impossible(&enabled.clone().and(is_first))? {
            return Ok(Some("the plant always takes an earlier edge of that action".to_owned()));
        }
        let target = &automaton.locations[edge.to];
        let lands = self.after(edge, &target.inside)?;
        let outside = self.is_impossible(&enabled.and(lands))?;
        Ok(outside.then(|| format!("it always leads outside {}", target.name)))
    }

    /// Why a location's invariant never ends where a jump's guard holds.
    fn never_forced(&mut self, source: &Location, guard: &Formula) -> Limited<Option<String>> {
        let name = &source.name;
        let start = words::jump_rule(source);
        if source.certain == Cond::TRUE {
            return Ok(Some(format!("{start}, and {name} has none")));
        }
        let ends = self.algebra.moved(&source.certain, &|_| (0.0, true))?.negated();
        // A jump or a reading can lead beyond the invariant, though not usefully beyond `safe`.
        let safe = self.algebra.moved(&self.automaton.safe, &|_| (0.0, false))?;
        let ends = ends.and(safe);
        if self.is_impossible(&ends)? {
            return Ok(Some(format!(
                "{start}, and in {name} it never does within `safe` and the ranges"
            )));
        }
        let misses = self.is_impossible(&ends.and(guard.clone()))?;
        Ok(misses.then(|| format!("{start}, and its guard never holds there")))
    }

    /// Where no earlier edge of its action keeps an edge from being used. One that is alike does
    /// not, unless it has the same target and so adds nothing.
    fn is_first(&mut self, index: usize, from: usize) -> Limited<Formula> {
        let automaton = self.automaton;
        let edge = &automaton.edges[index];
        self.algebra.budget.spend(automaton.locations[from].edges.len() / EDGES_PER_WORK)?;
        let earlier = automaton.edges_of(from, edge.action).take_while(|&other| other != index);
        let mut enabled = Vec::new();
        for other in earlier.map(|other| &automaton.edges[other]) {
            self.algebra.budget.spend(1)?;
            if other.to == edge.to || !automaton.are_alike(other, edge) {
                enabled.push(self.algebra.formula(&other.guard)?);
            }
        }
        Ok(Formula::any(enabled).negated())
    }

    /// A command can land at any time within the latency, and has to get the same edge throughout.
    fn change_over(&mut self, index: usize, from: usize) -> Limited<()> {
        const NAME: &str = "change-over";
        let automaton = self.automaton;
        let Enforcement { latency, fallback, .. } = automaton.enforcement;
        let action = automaton.edges[index].action;
        let Some(action) = action.filter(|_| latency > Time::ZERO && action != fallback) else {
            return Ok(());
        };
        let source = &automaton.locations[from];
        let moves = |part: &Expr| matches!(*part, Expr::Var(i) if automaton.flow(from)[i] != Expr::Const(0.0));
        let closure = |this: &mut Self, cond: &Cond| this.algebra.moved(cond, &|_| (0.0, false));
        for rival in rivals(automaton, from, index) {
            let guard = &automaton.edges[rival].guard;
            if self.said.contains(&(NAME, action)) || !guard.any(moves) {
                continue;
            }
            // Guards with a gap between them have no change-over.
            let meeting = Cond::all([
                guard.clone(),
                guard.negated(),
                automaton.edges[index].guard.clone(),
                source.inside.clone(),
            ]);
            let meeting = closure(self, &meeting)?;
            if !self.is_impossible(&meeting)? {
                let message = format!(
                    "{} and {} differ, so in {} `{}` is held back for the latency, {} s, before \
                     `{}` changes; give each an action of its own",
                    edge_name(automaton, rival),
                    edge_name(automaton, index),
                    source.name,
                    automaton.actions[action].name,
                    words::number(latency.as_secs()),
                    words::condition(guard),
                );
                self.said.insert((NAME, action));
                self.add(NAME, message);
            }
        }
        Ok(())
    }

    /// The fallback goes out whatever is known of the state, inside its location or not.
    fn fallback(&mut self, index: usize, from: usize) -> Limited<()> {
        const NAME: &str = "ambiguous-fallback";
        let automaton = self.automaton;
        let edge = &automaton.edges[index];
        let action = edge.action.filter(|_| edge.action == automaton.enforcement.fallback);
        let Some(action) = action.filter(|&action| !self.said.contains(&(NAME, action))) else {
            return Ok(());
        };
        let Some(rival) = rivals(automaton, from, index).next() else { return Ok(()) };
        let is_taken = self.algebra.formula(&edge.guard)?.and(self.is_first(index, from)?);
        if !self.is_impossible(&is_taken)? {
            let message = format!(
                "the fallback's {} and {} differ, so after a fault in {} the enforcer may not \
                 know which the plant took; give the fallback one edge from each location",
                edge_name(automaton, rival),
                edge_name(automaton, index),
                automaton.locations[from].name,
            );
            self.said.insert((NAME, action));
            self.add(NAME, message);
        }
        Ok(())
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
}
