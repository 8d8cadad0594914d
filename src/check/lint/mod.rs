//! Likely mistakes that can be found with no solver and in bounded time.

mod firing;
mod found;

use super::edges::reachable;
use super::words;
use crate::Spec;
use crate::expr::{Cond, Env, Expr, Interval};
use crate::spec::{Automaton, Edge};
use found::Lint;

/// Every lint of a spec. None of them stops it from running.
pub(crate) fn lints(spec: &Spec) -> Vec<Lint> {
    let automaton = spec.automaton();
    let mut found = Vec::new();
    let dead = firing::edges(automaton, &mut found);
    locations(automaton, &dead, &mut found);
    names(automaton, &mut found);
    start(automaton, &mut found);
    if automaton.enforcement.fallback.is_none() {
        let message = "there is no fallback, so a fault silences the output; \
                       name an action in `enforcement.fallback`";
        found.push(Lint::new("no-fallback", message.to_owned()));
    }
    found
}

fn locations(automaton: &Automaton, dead: &[bool], found: &mut Vec<Lint>) {
    let locations = &automaton.locations;
    let initial = &locations[automaton.initial].name;
    let reached = reachable(automaton, |edge| !dead[edge]);
    for (location, _) in locations.iter().zip(reached).filter(|(_, reached)| !reached) {
        let message = format!("the location {} is unreachable from {initial}", location.name);
        found.push(Lint::new("unreachable-location", message));
    }
}

fn names(automaton: &Automaton, found: &mut Vec<Lint>) {
    for (kind, name) in &automaton.unused {
        let assigned = |i: usize| {
            let resets = automaton.edges.iter().flat_map(|edge| &edge.reset);
            !automaton.is_held(i) || resets.into_iter().any(|(variable, _)| *variable == i)
        };
        // A variable that is only written is an output, such as a speed that a binding sends.
        if !automaton.variables.iter().position(|v| v.name == *name).is_some_and(assigned) {
            found.push(Lint::new("unused-name", format!("the {kind} `{name}` is unused")));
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
            found.push(Lint::new("unused-name", message));
            continue;
        }
        for (i, arg) in action.args.iter().enumerate() {
            let is_it = |part: &Expr| *part == Expr::Arg(i);
            let uses = |edge: &&Edge| {
                edge.guard.any(is_it) || edge.reset.iter().any(|(_, value)| value.any(is_it))
            };
            if !edges.iter().any(uses) {
                let message = format!("the argument `{}` of `{name}` is unused", arg.name);
                found.push(Lint::new("unused-name", message));
            }
        }
    }
}

fn start(automaton: &Automaton, found: &mut Vec<Lint>) {
    let start: Vec<_> =
        automaton.variables.iter().map(|v| v.init.map_or(v.range, Interval::point)).collect();
    let location = &automaton.locations[automaton.initial];
    for (what, cond) in [("the invariant", &location.invariant), ("`safe`", &automaton.safe)] {
        if let Some(clause) = cond.conjuncts().iter().find(|c| never(c, &Env::of(&start))) {
            let (name, clause) = (&location.name, words::condition(clause));
            let message = format!("the start in {name} is outside {what}: `{clause}` is false");
            found.push(Lint::new("start-outside", message));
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
