//! Which of the plant's own jumps can be followed when the state is a set.
//!
//! The set lies in one location, so all of it must jump at one instant. That is so when the jump
//! depends only on variables that noise, disturbances and latency leave exact.

use std::collections::BTreeSet;

use super::{Automaton, Edge};
use crate::Time;
use crate::expr::{Cond, Expr};

/// What [`settle`] costs, in operations. With latency it holds each command, from each of its
/// locations, against every variable and jump.
pub(super) fn work(automaton: &Automaton) -> usize {
    /// Such a comparison stores nothing, so it counts for less than an operation.
    const PER_OPERATION: usize = 20;
    if automaton.enforcement.latency == Time::ZERO {
        return 0;
    }
    let (jumps, commands): (Vec<_>, Vec<_>) =
        automaton.edges.iter().partition(|edge| edge.action.is_none());
    let sources: usize = commands.iter().map(|edge| edge.from.len()).sum();
    sources.saturating_mul(jumps.len() + automaton.variables.len()) / PER_OPERATION
}

/// Sets `is_exact` of each variable and what each location's jumps go by, and gives the jumps to
/// refuse, with the reason.
pub(super) fn settle(automaton: &mut Automaton) -> Vec<(usize, String)> {
    let uncertain = uncertain_variables(automaton);
    for (variable, &is_uncertain) in automaton.variables.iter_mut().zip(&uncertain) {
        variable.is_exact = !is_uncertain;
    }
    if !automaton.has_jumps {
        return Vec::new();
    }
    let culprit = |cond: &Cond| {
        let mut first = None;
        let mut note = |leaf: &Expr| match *leaf {
            Expr::Var(i) if uncertain[i] => first = Some(first.map_or(i, |other| i.min(other))),
            _ => {}
        };
        cond.for_each_atom(&mut |atom| atom.margin.walk(&mut note));
        first
    };

    let is_certain = |part: &&Cond| culprit(part).is_none();
    let locations = automaton.locations.iter();
    let certain: Vec<_> = (locations.clone())
        .map(|at| Cond::all(at.invariant.conjuncts().iter().filter(is_certain).cloned()))
        .collect();
    // For each location, the variable that makes every one of its borders uncertain.
    let blurred: Vec<_> = locations
        .map(|at| {
            culprit(&at.inside).filter(|_| !at.inside.conjuncts().iter().any(|p| is_certain(&p)))
        })
        .collect();

    let held: Vec<_> = (0..uncertain.len()).map(|i| automaton.is_held(i)).collect();
    let mut refused = Vec::new();
    for (index, jump) in
        automaton.edges.iter().enumerate().filter(|(_, edge)| edge.action.is_none())
    {
        let blamed =
            culprit(&jump.guard).or_else(|| jump.from.iter().find_map(|&from| blurred[from]));
        let reason = blamed.map(|variable| {
            let name = &automaton.variables[variable].name;
            format!("its instant depends on `{name}`, which noise, a disturbance or latency makes uncertain")
        });
        if let Some(reason) = reason.or_else(|| race(automaton, jump, &held)) {
            refused.push((
                index,
                format!("this jump of the plant cannot be enclosed soundly: {reason}"),
            ));
        }
    }
    for (index, certain) in certain.into_iter().enumerate() {
        let can_jump = automaton.can_jump(index);
        let location = &mut automaton.locations[index];
        location.jump_trigger = (can_jump && certain != location.inside).then(|| certain.clone());
        location.certain = certain;
    }
    for i in timing_variables(automaton) {
        automaton.variables[i].times_jumps = true;
    }
    refused
}

/// The variables in the conditions of jumps, and all that their rates and resets use.
fn timing_variables(automaton: &Automaton) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    let mut note =
        |leaf: &Expr| found.extend(if let Expr::Var(i) = *leaf { Some(i) } else { None });
    // Where there is a choice of jumps, it goes by their targets' invariants too.
    let choices =
        (0..automaton.locations.len()).filter(|&at| automaton.edges_of(at, None).count() > 1);
    let targets =
        choices.flat_map(|at| automaton.edges_of(at, None)).map(|jump| automaton.edges[jump].to);
    let sources: BTreeSet<_> = (0..automaton.locations.len())
        .filter(|&at| automaton.can_jump(at))
        .chain(targets)
        .collect();
    let jumps = automaton.edges.iter().filter(|edge| edge.action.is_none());
    for cond in sources
        .into_iter()
        .map(|at| &automaton.locations[at].certain)
        .chain(jumps.map(|jump| &jump.guard))
    {
        cond.for_each_atom(&mut |atom| atom.margin.walk(&mut note));
    }
    let mut used = vec![Vec::new(); automaton.variables.len()];
    for (i, expr) in assignments(automaton) {
        expr.walk(&mut |leaf| {
            used[i].extend(if let Expr::Var(j) = *leaf { Some(j) } else { None })
        });
    }
    let mut spreading: Vec<_> = found.iter().copied().collect();
    while let Some(i) = spreading.pop() {
        spreading.extend(used[i].iter().filter(|&&j| found.insert(j)));
    }
    found
}

/// Every rate and every reset, with its variable.
fn assignments(automaton: &Automaton) -> impl Iterator<Item = (usize, &Expr)> {
    let rates = automaton.flows.iter().flat_map(|flow| flow.iter().enumerate());
    rates.chain(
        automaton.edges.iter().flat_map(|edge| edge.reset.iter().map(|(i, value)| (*i, value))),
    )
}

fn uncertain_variables(automaton: &Automaton) -> Vec<bool> {
    let mut uncertain: Vec<_> =
        automaton.variables.iter().map(|variable| variable.noise > 0.0).collect();
    if automaton.enforcement.latency > Time::ZERO {
        for command in automaton.edges.iter().filter(|edge| edge.action.is_some()) {
            for (i, flag) in uncertain.iter_mut().enumerate() {
                let differs =
                    |&from: &usize| automaton.flow(from)[i] != automaton.flow(command.to)[i];
                *flag = *flag || command.assigns(i) || command.from.iter().any(differs);
            }
        }
    }
    let mut users = vec![Vec::new(); uncertain.len()];
    for (i, expr) in assignments(automaton) {
        expr.walk(&mut |leaf| match *leaf {
            Expr::Var(j) => users[j].push(i),
            Expr::Disturbance(j) => uncertain[i] |= automaton.disturbances[j].range.width() > 0.0,
            _ => {}
        });
    }
    let mut spreading: Vec<_> = (0..uncertain.len()).filter(|&i| uncertain[i]).collect();
    while let Some(i) = spreading.pop() {
        spreading.extend(
            users[i].iter().filter(|&&user| !std::mem::replace(&mut uncertain[user], true)),
        );
    }
    uncertain
}

/// A command in flight can land before or after a jump. Says why the order would matter.
fn race(automaton: &Automaton, jump: &Edge, is_held: &[bool]) -> Option<String> {
    if automaton.enforcement.latency == Time::ZERO {
        return None;
    }
    let feeds = |writer: &Edge, reader: &Edge| {
        let written = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if writer.assigns(i));
        reader.reset.iter().any(|(i, value)| writer.assigns(*i) || value.any(written))
    };
    let commutes = |command: &Edge| {
        let is_twin = |edge: &Edge| edge.to == jump.to && edge.reset == command.reset;
        let in_place = command.from.iter().all(|&from| {
            let meets = [from, command.to].iter().any(|at| jump.from.binary_search(at).is_ok());
            let twin = || automaton.edges_from(jump.to).find(|edge| edge.action == command.action);
            !meets || (from == command.to && (from == jump.to || twin().is_some_and(is_twin)))
        });
        let moves = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if !is_held[i]);
        let held = command.reset.iter().all(|(i, value)| is_held[*i] && !value.any(moves));
        in_place && held && !feeds(command, jump) && !feeds(jump, command)
    };
    let action = automaton.edges.iter().find_map(|edge| edge.action.filter(|_| !commutes(edge)))?;
    let name = &automaton.actions[action].name;
    Some(format!(
        "with latency, `{name}` may take effect before or after it, and the order matters"
    ))
}
