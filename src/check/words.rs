//! How parts of a spec are named in messages.

use crate::expr::Cond;
use crate::spec::{Automaton, Location};

/// A number with no more digits than a reader needs.
pub(super) fn number(value: f64) -> String {
    let rounded = format!("{value:.8e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A condition in the user's own comparisons.
pub(super) fn condition(cond: &Cond) -> String {
    let (parts, joint, empty) = match cond {
        Cond::Atom(atom) => return atom.text.to_string(),
        Cond::All(parts) => (parts, " and ", "true"),
        Cond::Any(parts) => (parts, " or ", "false"),
    };
    let mut texts: Vec<_> = (parts.iter())
        .map(|part| match (part, condition(part)) {
            (Cond::Any(_), text) if text.contains(" or ") => format!("({text})"),
            (_, text) => text,
        })
        .collect();
    // `==` and `!=` are two comparisons with one text.
    texts.dedup();
    if texts.is_empty() { empty.to_owned() } else { texts.join(joint) }
}

/// Such as "edge 2 (`cool` to Idle)". Edges count from 1, in the order of the file.
pub(super) fn edge_name(automaton: &Automaton, index: usize) -> String {
    let edge = &automaton.edges[index];
    let action = edge.action.map(|action| format!("`{}`", automaton.actions[action].name));
    let to = &automaton.locations[edge.to].name;
    format!("edge {} ({} to {to})", index + 1, action.as_deref().unwrap_or("a jump"))
}

/// When the plant jumps from a location.
pub(super) fn jump_rule(location: &Location) -> String {
    let part = if location.certain == location.invariant { "" } else { "the exact part of " };
    format!("the plant jumps only once {part}the invariant ends")
}
