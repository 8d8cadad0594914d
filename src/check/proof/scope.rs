//! What a proof of one spec says nothing about.

use crate::Time;
use crate::check::logic::{Algebra, Budget, Symbol};
use crate::expr::{Expr, Interval};
use crate::spec::Automaton;

const WORK: usize = 200_000;

pub(crate) struct Scope {
    /// "noise", "latency" or both, if the spec has them. The proof is for a plant without.
    pub ignored: Option<&'static str>,
    /// The causes of a fallback that remain possible, and the locations that were skipped.
    pub exclusions: Vec<String>,
}

impl Scope {
    pub(super) fn of(automaton: &Automaton, reached: &[bool]) -> Scope {
        let has_noise = automaton.variables.iter().any(|variable| variable.noise > 0.0);
        let ignored = match (has_noise, automaton.enforcement.latency > Time::ZERO) {
            (true, true) => Some("noise and latency"),
            (true, false) => Some("noise"),
            (false, true) => Some("latency"),
            (false, false) => None,
        };
        let skipped = automaton.locations.iter().zip(reached).filter(|(_, reached)| !**reached);
        let mut exclusions = exclusions(automaton);
        exclusions.extend(skipped.map(|(at, _)| format!("{}, to which no edge leads", at.name)));
        Scope { ignored, exclusions }
    }
}

fn exclusions(automaton: &Automaton) -> Vec<String> {
    let settings = &automaton.enforcement;
    let mut all = vec![
        "noise and latency: the state is taken as known exactly, and edges as acting at once"
            .to_owned(),
        "switching that speeds up without end, and rounding".to_owned(),
        "a start or a reading outside the invariant".to_owned(),
    ];
    let limited = automaton.variables.iter().filter(|variable| variable.range != variable.stops);
    let limited: Vec<_> = limited.map(|variable| variable.name.as_str()).collect();
    let has_timeout = settings.state_timeout.or(settings.command_timeout).is_some();

    let more = [
        (
            !automaton.disturbances.is_empty(),
            "the set of states that disturbances spread between readings".to_owned(),
        ),
        (!limited.is_empty(), format!("a state that leaves the range of {}", limited.join(", "))),
        (!crate::reach::is_closed_form(automaton), "a flow too stiff to follow".to_owned()),
        (may_blow_up(automaton), "a flow that reaches infinity in finite time".to_owned()),
        (
            settings.lookahead > Time::ZERO,
            "a `lookahead` that finds no way on within its bounds".to_owned(),
        ),
        (has_timeout, "timeouts".to_owned()),
    ];
    all.extend(more.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text));
    all
}

/// Within finite ranges nothing does, and neither does an affine flow.
fn may_blow_up(automaton: &Automaton) -> bool {
    let mut algebra = Algebra::new(automaton, Budget(WORK));
    let rates = automaton.flows.iter().flat_map(|flow| flow.iter().zip(&automaton.variables));
    rates.filter(|(_, variable)| !variable.range.is_finite()).any(|(rate, _)| {
        let Ok(pieces) = algebra.pieces(rate) else { return true };
        let is_unbounded = |symbol: &&usize| !Interval::is_finite(algebra.range(**symbol));
        pieces.iter().flat_map(|piece| piece.value.terms()).any(|(monomial, _)| {
            let mut unbounded = monomial.0.iter().filter(is_unbounded);
            unbounded.clone().count() > 1
                || unbounded.any(|&s| matches!(algebra.symbol(s), Symbol::Applied(..)))
        })
    })
}

/// Whether the spec has a number, such as 0.3, that is not quite the one its author meant. A double
/// that was rounded uses its last bits.
pub(super) fn has_rounded_constants(automaton: &Automaton) -> bool {
    let is_long = |value: f64| value.to_bits().trailing_zeros() < 20;
    let is_rounded = |part: &Expr| matches!(*part, Expr::Const(value) if is_long(value));
    let resets = automaton.edges.iter().flat_map(|edge| &edge.reset).map(|(_, value)| value);
    let guards = automaton.edges.iter().map(|edge| &edge.guard);
    let disturbances = automaton.disturbances.iter().map(|disturbance| disturbance.range);
    let mut ranges = automaton.variables.iter().map(|variable| variable.range).chain(disturbances);
    automaton.flows.iter().flatten().chain(resets).any(|expr| expr.any(is_rounded))
        || automaton
            .locations
            .iter()
            .map(|l| &l.inside)
            .chain(guards)
            .any(|cond| cond.any(is_rounded))
        || ranges.any(|range| is_long(range.lo) || is_long(range.hi))
}
