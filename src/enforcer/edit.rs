//! The least change of a command's arguments that makes it admissible.
//!
//! Each editable argument is moved alone, and then all of them together. The way to `edit_toward`
//! is tried in equal parts, and the first part that ends in an admissible value is narrowed down
//! to the border. What goes out has itself been found admissible.

use super::bracket::{Bracket, Trial};
use super::planner::{Forecast, Request};
use super::reason::Why;
use super::scale;
use crate::Time;
use crate::spec::Argument;

const PARTS: u64 = 16;
/// The border is found to within a part, halved this often.
const HALVINGS: u32 = 19;
/// Farther than this from `edit_toward`, the parts would be too coarse, so they start here.
const FARTHEST: f64 = 1e9;

/// One way from the request toward `edit_toward`.
struct Way<'a> {
    declared: &'a [Argument],
    asked: &'a [f64],
    /// The one argument that moves, if not all do.
    only: Option<usize>,
}

impl Way<'_> {
    /// Where argument `i` starts, which is the nearest value in its range, and where it ends.
    fn ends(&self, i: usize) -> (f64, f64) {
        let (declared, asked) = (&self.declared[i], self.asked[i]);
        let Some(target) = declared.edit_toward else { return (asked, asked) };
        let start = asked
            .max(declared.range.lo.max(target - FARTHEST))
            .min(declared.range.hi.min(target + FARTHEST));
        (start, if self.only.is_none_or(|only| only == i) { target } else { start })
    }

    fn value(&self, i: usize, fraction: f64) -> f64 {
        let (start, end) = self.ends(i);
        if fraction >= 1.0 { end } else { start + fraction * (end - start) }
    }

    fn fill(&self, args: &mut Vec<f64>, value: impl Fn(usize) -> f64) {
        args.clear();
        args.extend((0..self.asked.len()).map(value));
    }

    fn moving(&self) -> usize {
        (0..self.asked.len()).filter(|&i| self.ends(i).0 != self.ends(i).1).count()
    }

    /// The greatest distance that an argument travels.
    fn length(&self) -> f64 {
        (0..self.asked.len()).map(|i| (self.ends(i).0 - self.ends(i).1).abs()).fold(0.0, f64::max)
    }
}

/// The number with the fewest decimals from `a` to `b`, so that a limit of 1.5 gives 1.5.
fn plainest(a: f64, b: f64) -> f64 {
    let rounded =
        (0..10).map(|decimals| 10f64.powi(decimals)).map(|scale| (b * scale).round() / scale + 0.0);
    rounded.into_iter().find(|x| (a.min(b)..=a.max(b)).contains(x)).unwrap_or(b)
}

/// Leaves the edited arguments in `args`, and gives what `admit` does for them.
pub(super) fn least_change(
    mut request: Request<'_>,
    asked: &[f64],
    args: &mut Vec<f64>,
) -> Option<(usize, Forecast)> {
    if request.automaton.actions[request.action].edits_together {
        return scale::greatest_share(request, asked, args);
    }
    let declared = &request.automaton.actions[request.action].args;
    let editable = (0..asked.len()).filter(|&i| declared[i].edit_toward.is_some());
    let together = (editable.clone().count() > 1).then_some(None);
    let mut best: Option<(f64, Way<'_>, (f64, f64))> = None;
    let ration = request.planner.start_ration();
    for only in editable.map(Some).chain(together) {
        let way = Way { declared, asked, only };
        if let Some(border) = border(&mut request, &way, args) {
            let change = border.1 * way.moving() as f64;
            if best.as_ref().is_none_or(|(least, ..)| change < *least) {
                best = Some((change, way, border));
            }
        }
    }
    request.planner.end_ration(ration);
    let (_, way, (refused, admitted)) = best?;
    way.fill(args, |i| plainest(way.value(i, refused), way.value(i, admitted)));
    let needed = sight(&request);
    request.admit(args, needed).ok().or_else(|| {
        way.fill(args, |i| way.value(i, admitted));
        request.admit(args, needed).ok()
    })
}

/// How far every try looks. That is past the next tick that acts, and far enough to see how much
/// time a value near the border has to spare.
fn sight(request: &Request<'_>) -> Time {
    let needed = request.automaton.enforcement.hold.max(request.automaton.enforcement.tick);
    request.state.time + needed + needed
}

fn try_out(request: &mut Request<'_>, args: &[f64]) -> Trial {
    let result = request.admit(args, sight(request));
    let lasts = match &result {
        Ok((_, Forecast { until, .. })) if *until < Time::NEVER => {
            Some(*until - request.state.time)
        }
        Err(Why::WouldEnd(_, lasts)) => Some(*lasts),
        _ => None,
    };
    let least = request.planner.least_stay(request.automaton.enforcement.hold);
    Trial { is_admitted: result.is_ok(), spare: lasts.map(|lasts| (lasts - least).as_secs()) }
}

/// Two close fractions of the way, of which the second is the first admissible one found.
fn border(request: &mut Request<'_>, way: &Way<'_>, args: &mut Vec<f64>) -> Option<(f64, f64)> {
    // A long way needs more steps to end as close.
    let part = 1 << (HALVINGS + (way.length() / 10.0).max(1.0).log2().ceil() as u32);
    let end = PARTS * part;
    let fraction = |step: u64| step as f64 / end as f64;
    let mut try_at = |step: u64| {
        way.fill(args, |i| way.value(i, fraction(step)));
        if args == way.asked { Trial::REFUSED } else { try_out(request, args) }
    };
    let mut bracket = Bracket::default();
    let parts = if way.moving() == 0 { 0 } else { PARTS };
    let first = (0..=parts).find(|i| bracket.note(i * part, try_at(i * part)))?;
    // Often only the very end is admissible, as for a robot at a wall.
    if first == PARTS && !bracket.note(end - 1, try_at(end - 1)) {
        return Some((1.0, 1.0));
    }
    while let Some(step) = bracket.next_try() {
        bracket.note(step, try_at(step));
    }
    Some((fraction(bracket.refused), fraction(bracket.admitted)))
}
