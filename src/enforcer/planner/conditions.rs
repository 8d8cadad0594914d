//! Conditions on edges that the planner works out once.

use crate::expr::Cond;
use crate::spec::{Automaton, Edge, Release};

/// An obstacle that would be larger than this leaves the target's invariant to those tries.
const OBSTACLE_SIZE: usize = 10_000;

/// For each edge, the condition under which its guard or its target rules it out.
pub(in crate::enforcer) fn obstacles(automaton: &Automaton) -> Vec<Cond> {
    let obstacle = |edge: &Edge| {
        let inside = &automaton.locations[edge.to].inside;
        let growth = edge.reset.iter().map(|(_, value)| value.size()).max().unwrap_or(1);
        let fits = inside.size() * growth
            <= OBSTACLE_SIZE.min(crate::limits::SPEC_SIZE / automaton.edges.len());
        Cond::all([edge.guard.clone(), if fits { inside.after(&edge.reset) } else { Cond::TRUE }])
            .negated()
    };
    match automaton.enforcement.release {
        Release::Asap => automaton.edges.iter().map(obstacle).collect(),
        Release::Boundary => Vec::new(),
    }
}

/// For each jump, and each edge whose action has others too, the negation of its guard.
pub(super) fn barriers(automaton: &Automaton) -> Vec<Option<Cond>> {
    let mut counts = vec![0; automaton.actions.len()];
    automaton.edges.iter().filter_map(|edge| edge.action).for_each(|action| counts[action] += 1);
    let edges = automaton.edges.iter();
    edges
        .map(|edge| edge.action.is_none_or(|a| counts[a] > 1).then(|| edge.guard.negated()))
        .collect()
}
