//! Makes a trace that leads the real enforcer to a counterexample, and runs it there.
//!
//! Readings put the state anywhere, so the trace does not have to drive it. For each edge on the
//! way it gives a reading at which that edge is admissible, and then the command.

use std::collections::VecDeque;

use serde_json::{Map, Value, json};

use super::condition::ranges;
use super::solver::Solver;
use super::z3::Answer;
use crate::check::edges::{before, rivals};
use crate::check::logic::{Algebra, Budget, Formula, Limited};
use crate::enforcer::{Enforcer, Event, Kind, Mode, Reading};
use crate::expr::{Cond, Env, Interval};
use crate::spec::Automaton;
use crate::{Spec, Time};

const WORK: usize = 200_000;
/// How far inside each comparison a reading on the way is asked to be. Noise and `hold` need room.
const ROOM: [f64; 6] = [30.0, 5.0, 1.0, 0.25, 0.01, 0.0];
/// How long a state may take to get beyond the enforcer's tolerance, in seconds and in ticks.
const PATIENCE: (f64, f64) = (10.0, 1000.0);

/// Between one edge and the next reading, or else a nanosecond. A trace needs some time there,
/// since at one instant readings come before commands.
const PAUSE: Time = Time::from_nanos(1_000_000);

/// A line of a trace.
#[derive(Clone)]
enum Step {
    Read(Vec<f64>),
    Send(usize, Vec<f64>),
    Wait,
}

/// Steps that end in a location, and the time for the next.
#[derive(Clone, Default)]
pub(super) struct Route {
    steps: Vec<(Time, Step)>,
    end: Time,
}

pub(super) struct Witness {
    /// JSON Lines.
    pub trace: String,
    /// How long after the last reading the fallback went out, and why.
    pub delay: Time,
    pub reason: String,
}

/// The decisions since the last reading, stutters aside, up to the first fault.
type Log = Vec<(Kind, Time, String)>;

fn is_fault(kind: Kind) -> bool {
    matches!(kind, Kind::Fallback | Kind::Violation)
}

fn play(spec: &Spec, steps: &[(Time, Step)]) -> (Enforcer, Log) {
    let (mut enforcer, mut log) = (Enforcer::new(spec), Log::new());
    for (now, step) in steps {
        if matches!(step, Step::Read(_)) {
            log.clear();
        }
        let out = &mut |event: Event<'_>| {
            if let Event::Decision(decision) = event
                && decision.kind != Kind::Stutter
                && !log.last().is_some_and(|(kind, ..)| is_fault(*kind))
            {
                log.push((decision.kind, decision.t, decision.reason.to_string()));
            }
        };
        match step {
            Step::Read(state) => {
                let readings: Vec<_> =
                    state.iter().enumerate().map(|(i, x)| Reading::new(i, *x)).collect();
                enforcer.measure(*now, &readings, out);
            }
            Step::Send(action, args) => {
                enforcer.command(*now, &spec.automaton().actions[*action].name, args, out);
            }
            Step::Wait => enforcer.advance(*now, out),
        }
    }
    (enforcer, log)
}

/// A way to `goal` that the enforcer has been seen to follow.
pub(super) fn route(spec: &Spec, goal: usize, solver: &mut Solver) -> Option<Route> {
    let automaton = spec.automaton();
    let distances = distances(automaton, goal);
    let mut routes = vec![None; automaton.locations.len()];
    routes[automaton.initial] = Some(Route::default());
    let leaving = |from: usize| automaton.locations[from].edges.iter().map(move |&e| (from, e));
    let target = |edge: usize| automaton.edges[edge].to;
    let mut open: Vec<_> = leaving(automaton.initial).collect();
    while routes[goal].is_none() {
        open.retain(|&(_, edge)| {
            routes[target(edge)].is_none() && distances[target(edge)].is_some()
        });
        let nearest = (0..open.len()).min_by_key(|&i| distances[target(open[i].1)])?;
        let (from, edge) = open.remove(nearest);
        let (so_far, to) = (routes[from].as_ref()?, target(edge));
        routes[to] = extended(spec, so_far, from, edge, solver).ok().flatten();
        if routes[to].is_some() {
            open.extend(leaving(to));
        }
    }
    routes.swap_remove(goal)
}

/// The number of edges from each location to `goal`.
fn distances(automaton: &Automaton, goal: usize) -> Vec<Option<usize>> {
    let mut sources = vec![Vec::new(); automaton.locations.len()];
    automaton.edges.iter().for_each(|edge| sources[edge.to].extend(&edge.from));
    let mut distances = vec![None; sources.len()];
    let mut pending = VecDeque::from([(goal, 0)]);
    while let Some((location, distance)) = pending.pop_front() {
        if distances[location].is_none() {
            distances[location] = Some(distance);
            pending.extend(sources[location].iter().map(|&source: &usize| (source, distance + 1)));
        }
    }
    distances
}

fn extended(
    spec: &Spec,
    route: &Route,
    from: usize,
    index: usize,
    solver: &mut Solver,
) -> Limited<Option<Route>> {
    let automaton = spec.automaton();
    let edge = &automaton.edges[index];
    let mut algebra = Algebra::new(automaton, Budget(WORK));
    let args = edge.action.iter().flat_map(|&action| &automaton.actions[action].args);
    algebra.arguments = args.map(|arg| algebra.unknown(arg.name.clone(), arg.range)).collect();
    let source = &automaton.locations[from];
    let lands = before(automaton, edge, &automaton.locations[edge.to].inside, &mut algebra.budget)?;
    let unrivalled = rivals(automaton, from, index).map(|i| automaton.edges[i].guard.negated());
    let needs = [edge.guard.clone(), automaton.safe.clone(), lands.clone()];
    let wanted = Cond::all(needs.into_iter().chain(unrivalled));

    // A command needs no boundary. For a jump, a reading beyond the invariant is one, and so may
    // be a reading on its border.
    let inside = algebra.formula(&source.inside)?;
    let interior = algebra.moved(&source.certain, &|_| (0.0, true))?;
    let places = match edge.action {
        Some(_) => vec![inside, Formula::TRUE],
        None => vec![inside.and(interior.negated()), interior.negated()],
    };
    for place in places {
        for (goal, room) in
            [&wanted, &lands].into_iter().flat_map(|goal| ROOM.map(|room| (goal, room)))
        {
            let roomy = algebra.moved(goal, &|atom| (-room, atom.strict))?;
            let formula =
                Formula::all([ranges(automaton), place.clone(), algebra.formula(&wanted)?, roomy]);
            if formula == Formula::FALSE {
                continue;
            }
            let Answer::Model(values) = solver.solve(&algebra, &formula, None).0 else { continue };
            let args = algebra.arguments.iter().map(|&arg| values[arg]).collect();
            let read = Step::Read(values[..automaton.variables.len()].to_vec());
            let take = edge.action.map_or(Step::Wait, |action| Step::Send(action, args));
            let steps = [route.steps.as_slice(), &[(route.end, read), (route.end, take)]].concat();
            // Once a command has landed, it no longer clouds the next reading.
            for pause in [automaton.enforcement.latency.max(PAUSE), PAUSE, Time::NANO] {
                let end = route.end + pause;
                let (enforcer, _) =
                    play(spec, &[steps.as_slice(), &[(end - Time::NANO, Step::Wait)]].concat());
                if enforcer.location() == automaton.locations[edge.to].name
                    && enforcer.mode() == Mode::Enforcing
                {
                    return Ok(Some(Route { steps, end }));
                }
            }
        }
    }
    Ok(None)
}

/// Follows `route` with a reading of `state`, or of one just before it, at which the enforcer
/// falls back.
pub(super) fn witness(
    spec: &Spec,
    route: &Route,
    location: usize,
    state: &[f64],
) -> Option<Witness> {
    let automaton = spec.automaton();
    let settings = &automaton.enforcement;
    let patience = Time::from_secs(PATIENCE.0.min(PATIENCE.1 * settings.tick.as_secs()));
    let timeouts = [settings.state_timeout, settings.command_timeout].into_iter().flatten();
    let last = timeouts.min().map_or(Time::NEVER, |timeout| timeout - Time::NANO);
    let until = last.min(route.end + patience);

    approaches(automaton, location, state).into_iter().find_map(|state| {
        let steps = |until| {
            [route.steps.as_slice(), &[(route.end, Step::Read(state.clone())), (until, Step::Wait)]]
                .concat()
        };
        let (_, log) = play(spec, &steps(until));
        let (_, first, _) = log.first()?;
        let (kind, time, reason) = log.last()?.clone();
        // A violation counts if the plant causes it, but not if the reading does. A fault that
        // comes after a switch has let time pass belongs to another state.
        let counts = kind == Kind::Fallback || (kind == Kind::Violation && log.len() > 1);
        let trace = (counts && time - *first <= PAUSE).then(|| trace(automaton, &steps(time)))?;
        Some(Witness { trace, delay: time - route.end, reason })
    })
}

/// The state, and those a moment earlier, as far as they are inside. A strict border is not.
fn approaches(automaton: &Automaton, location: usize, state: &[f64]) -> Vec<Vec<f64>> {
    let mut all = vec![state.to_vec()];
    for seconds in [1e-4, 1e-7, 1e-2] {
        for pick in [Interval::mid, |range: Interval| range.lo, |range: Interval| range.hi] {
            let disturbances: Vec<_> =
                automaton.disturbances.iter().map(|d| pick(d.range)).collect();
            let back = |from: &[f64], at: &[f64], seconds: f64| -> Vec<f64> {
                let env = Env { vars: at, disturbances: &disturbances, args: &[] };
                from.iter()
                    .zip(automaton.flow(location))
                    .map(|(x, rate)| x - seconds * rate.value(&env))
                    .collect()
            };
            all.push(back(state, &back(state, state, seconds / 2.0), seconds));
        }
    }
    // Where the flow has no value, there is no going back along it.
    for (i, step) in (0..state.len().min(16)).flat_map(|i| [(i, 1e-6), (i, -1e-6)]) {
        all.push(
            state.iter().enumerate().map(|(j, x)| if i == j { x + step } else { *x }).collect(),
        );
    }
    all.dedup();
    let inside = &automaton.locations[location].inside;
    let mut is_first = true;
    all.retain(|state| {
        let near: Vec<_> =
            state.iter().map(|&x| Interval::point(x).widened(1e-13 * x.abs())).collect();
        let is_inside = inside.holds(&Env::of(state));
        let is_on_border = std::mem::take(&mut is_first) && touches(inside, state, &near);
        let in_range = state
            .iter()
            .zip(&automaton.variables)
            .all(|(x, v)| x.is_finite() && v.range.contains(*x));
        in_range && (is_inside || is_on_border)
    });
    all
}

/// Whether a condition holds but for the rounding of a state on its closed border.
fn touches(cond: &Cond, state: &[f64], near: &[Interval]) -> bool {
    match cond {
        Cond::All(parts) => parts.iter().all(|part| touches(part, state, near)),
        Cond::Any(parts) => parts.iter().any(|part| touches(part, state, near)),
        Cond::Atom(atom) if atom.strict => cond.holds(&Env::of(state)),
        Cond::Atom(atom) => atom.margin.bounds(&Env::of(near)).hi >= 0.0,
    }
}

fn trace(automaton: &Automaton, steps: &[(Time, Step)]) -> String {
    let named = |names: Vec<&String>, values: &[f64]| -> Map<String, Value> {
        names.into_iter().cloned().zip(values.iter().map(|&value| value.into())).collect()
    };
    let lines = steps.iter().map(|(time, step)| match (time.as_secs(), step) {
        (t, Step::Read(state)) => {
            let names = automaton.variables.iter().map(|variable| &variable.name);
            json!({"t": t, "state": named(names.collect(), state)})
        }
        (t, Step::Send(action, args)) => {
            let action = &automaton.actions[*action];
            let args = named(action.args.iter().map(|arg| &arg.name).collect(), args);
            json!({"t": t, "action": action.name, "args": args})
        }
        (t, Step::Wait) => json!({"t": t}),
    });
    lines.map(|line| format!("{line}\n")).collect()
}
