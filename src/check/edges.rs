//! What the lints and the proof both need to know about edges.

use super::logic::{Budget, Limited};
use crate::expr::{Binary, Cond, Expr};
use crate::spec::{Automaton, Edge};

/// Which locations a path of usable edges leads to from the initial one.
pub(super) fn reachable(automaton: &Automaton, usable: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut reached = vec![false; automaton.locations.len()];
    let mut pending = vec![automaton.initial];
    while let Some(location) = pending.pop() {
        if !std::mem::replace(&mut reached[location], true) {
            let edges = automaton.locations[location].edges.iter().filter(|&&edge| usable(edge));
            pending.extend(edges.map(|&edge| automaton.edges[edge].to));
        }
    }
    reached
}

/// An edge's reset, with each value held to its variable's saturating ends.
pub(super) fn clamped_reset(automaton: &Automaton, edge: &Edge) -> Vec<(usize, Expr)> {
    let clamp = |(variable, value): &(usize, Expr)| {
        let stops = automaton.variables[*variable].stops;
        let ends = [(Binary::Max, stops.lo), (Binary::Min, stops.hi)];
        let ends = ends.into_iter().filter(|(_, end)| end.is_finite());
        (*variable, ends.fold(value.clone(), |e, (op, end)| Expr::binary(op, e, Expr::Const(end))))
    };
    edge.reset.iter().map(clamp).collect()
}

/// What must hold before an edge for `cond` to hold after it.
pub(super) fn before(
    automaton: &Automaton,
    edge: &Edge,
    cond: &Cond,
    budget: &mut Budget,
) -> Limited<Cond> {
    let reset = clamped_reset(automaton, edge);
    let longest = reset.iter().map(|(_, value)| value.size()).max().unwrap_or(1);
    budget.spend(longest.saturating_mul(cond.size())).map(|()| cond.after(&reset))
}

/// The earlier edges of the same action that differ from this one. The plant takes the first edge
/// whose guard holds, so this one can be commanded only while none of these is enabled.
pub(super) fn rivals(
    automaton: &Automaton,
    from: usize,
    index: usize,
) -> impl Iterator<Item = usize> {
    let edge = &automaton.edges[index];
    let earlier = automaton.edges_of(from, edge.action).take_while(move |&other| other != index);
    earlier.filter(move |&other| {
        edge.action.is_some() && !automaton.are_alike(&automaton.edges[other], edge)
    })
}
