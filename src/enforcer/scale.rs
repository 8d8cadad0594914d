//! An edit that moves all arguments toward `edit_toward` by one factor, so a base keeps its arc.

use super::planner::{Forecast, Request};

/// The factor is found to within the whole way, halved this often.
const HALVINGS: u32 = 7;

/// Leaves the edited arguments in `args`, and gives what `admit` does for them.
pub(super) fn greatest_share(
    mut request: Request<'_>,
    asked: &[f64],
    args: &mut Vec<f64>,
) -> Option<(usize, Forecast)> {
    let (automaton, now) = (request.automaton, request.state.time);
    let ways =
        automaton.actions[request.action].args.iter().zip(asked).map(|(declared, &asked)| {
            (declared.edit_toward.unwrap_or(asked), asked, declared.range)
        });
    let in_range = ways.clone().filter(|(_, asked, range)| !range.contains(*asked));
    let most = in_range
        .map(|(end, asked, range)| (asked.clamp(range.lo, range.hi) - end) / (asked - end))
        .fold(1.0, f64::min);
    let needed = now + automaton.enforcement.tick + automaton.enforcement.tick;
    let admit = |request: &mut Request<'_>, share: f64, args: &mut Vec<f64>| {
        args.clear();
        // Adding zero turns a negative zero into the plain one.
        args.extend(ways.clone().map(|(end, asked, range)| {
            (end + share * (asked - end)).clamp(range.lo, range.hi) + 0.0
        }));
        request.admit(args, needed).ok()
    };
    if most < 1.0
        && let Some(admitted) = admit(&mut request, most, args)
    {
        return Some(admitted);
    }
    let (mut good, mut bad) = (0.0, most);
    for _ in 0..HALVINGS {
        let middle = (good + bad) / 2.0;
        *(if admit(&mut request, middle, args).is_some() { &mut good } else { &mut bad }) = middle;
    }
    let admitted = admit(&mut request, good, args);
    let admitted = admitted
        .filter(|(edge, _)| !request.planner.is_crawl(automaton, request.state, *edge, args));
    admitted.or_else(|| admit(&mut request, 0.0, args))
}
