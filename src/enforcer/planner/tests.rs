//! The exact edges of the planner's limits, which the rules only show from afar.

use super::*;
use crate::expr::Interval;
use crate::reach::{Fault, Side, State, Stop};
use crate::{Spec, Time};

fn spec(flow: &str, edges: &str, latency: f64) -> Spec {
    let text = format!(
        "{{version: 1, variables: {{x: {{init: 0}}}}, actions: {{}}, initial: L, edges: [{edges}], \
         locations: {{L: {{flow: {{x: {flow}}}, invariant: x <= 1}}}}, \
         enforcement: {{tick: 1, latency: {latency}}}}}"
    );
    Spec::parse("test", &text).unwrap()
}

fn forecast(spec: &Spec, anticipation: f64, time: f64) -> Forecast {
    let mut planner = Planner::new(spec);
    planner.anticipation = Time::from_secs(anticipation);
    let state = State::initial(spec.automaton());
    planner.forecast(spec.automaton(), &state, Time::from_secs(time), false)
}

#[test]
fn a_forecast_sees_every_crossing_whose_watchdog_could_be_due() {
    // Each crosses at 1 s. Under an affine flow the watchdog may be a second latency early.
    let rising = format!("{} * (2 - x)", 2f64.ln());
    for (flow, latency, anticipation, due) in
        [("1", 0.25, 0.0, 0.75), ("1", 0.25, 0.125, 0.625), (&rising, 0.25, 0.0, 0.5)]
    {
        let spec = spec(flow, "", latency);
        let sees =
            [due - 1e-5, due].map(|time| forecast(&spec, anticipation, time).first.is_some());
        assert_eq!(sees, [false, true], "{flow}, {latency}, {anticipation}");
    }
}

#[test]
fn a_forecast_follows_a_hundred_jumps_which_must_outlast_the_latency() {
    for (latency, stop) in [(0.099999999, Stop::Tired), (0.1, Stop::Fault(Fault::Zeno))] {
        let spec = spec("1000", "{from: L, to: L, reset: {x: 0}}", latency);
        let forecast = forecast(&spec, 0.0, 1.0);
        assert_eq!((forecast.until, forecast.stop), (Time::from_secs(0.1), stop));
    }
}

#[test]
fn only_the_outermost_ration_gives_the_fuel_back() {
    let mut planner = Planner::new(&spec("1", "", 0.0));
    let outer = planner.start_ration();
    for spent in [0, 5] {
        planner.reach.fuel -= spent;
        let inner = planner.start_ration();
        planner.end_ration(inner);
        assert_eq!(planner.reach.fuel, 12_000 - spent);
    }
    planner.end_ration(outer);
    assert_eq!(planner.reach.fuel, usize::MAX);
}

#[test]
fn switches_are_counted_for_a_millisecond_from_the_first() {
    let at = Time::from_nanos;
    let state = |time, switches| {
        let mut state = State::default();
        (state.time, state.switches) = (at(time), switches);
        state
    };
    for (time, before, after) in [
        (7, (at(0), 0), (at(7), 1)),
        (1_000_006, (at(7), 3), (at(7), 4)),
        (1_000_007, (at(7), 3), (at(1_000_007), 1)),
    ] {
        let mut state = state(time, before);
        count_switch(&mut state);
        assert_eq!(state.switches, after);
    }
    let endless = [(1_000_006, 50), (1_000_007, 50), (1_000_006, 49)]
        .map(|(time, count)| is_endless(&state(time, (at(7), count))));
    assert_eq!(endless, [true, false, false]);
}

#[test]
fn a_border_with_no_jump_right_after_quick_jumps_is_where_they_died_out() {
    let spec = spec("1", "{from: L, guard: x >= 2, to: L}", 0.0);
    let now = Time::from_secs(5.0);
    for (x, ago, count, has_died_out) in [
        (1.0, 1, 2, true),
        (1.0, 999_999, 2, true),
        (1.0, 1_000_000, 2, false),
        (1.0, 0, 2, false),
        (1.0, 1, 1, false),
        (0.999_999, 1, 2, false),
    ] {
        let mut state = State::initial(spec.automaton());
        state.vars[0] = Interval::point(x);
        (state.time, state.switches) = (now, (now - Time::from_nanos(ago), count));
        let forecast =
            Planner::new(&spec).first_event(spec.automaton(), &mut state, Side::Every, now + now);
        assert_eq!(forecast.stop == Stop::Fault(Fault::Zeno), has_died_out, "{x}, {ago}, {count}");
    }
}

#[test]
fn lookahead_gives_up_after_256_tries() {
    let text = "
version: 1
variables: {c: {init: 0}}
actions: {turn: {}, half: {}}
initial: L
locations: {L: {flow: {c: 1}, invariant: c <= 1}}
edges: [{from: L, action: turn, to: L, reset: {c: 0}}, {from: L, action: half, to: L, reset: {c: 0.5}}]
enforcement: {tick: 1, lookahead: 1000}";
    let spec = Spec::parse("test", text).unwrap();
    let (automaton, mut planner) = (spec.automaton(), Planner::new(&spec));
    assert!(!planner.has_future(
        automaton,
        &State::initial(automaton),
        crate::reach::Taker::Other,
        &automaton.edges[0],
        &[]
    ));
    assert_eq!(planner.tries, 256);
}

const PENDULUM: &str = "
version: 1
variables: {x: {init: 0, noise: 0.05}, y: {init: 0, noise: 0.05}, push: {init: 1}}
actions: {back: {}}
initial: L
locations: {L: {flow: {x: y, y: 15 * push - 9.8 * sin(x)}, invariant: y <= 4}}
edges: [{from: L, action: back, guard: y <= 9, to: L, reset: {push: -1}}]
enforcement: {tick: 1, latency: 0.0512}";

/// The head start in seconds, seen from `before` the watchdog, and the steps that finding it took.
fn head_start(change: (&str, &str), before: f64) -> (f64, usize) {
    let spec = Spec::parse("test", &PENDULUM.replace(change.0, change.1)).unwrap();
    let (automaton, mut planner) = (spec.automaton(), Planner::new(&spec));
    let mut state = State::initial(automaton);
    state.vars[..2].fill(Interval::new(-0.05, 0.05));
    state.freeze_until(Time::from_secs(5.0));
    let forecast = planner.forecast(automaton, &state, Time::from_secs(6.0), true);
    let now = planner.watchdog(forecast.until) - Time::from_secs(before);
    planner.reach.advance(&mut state, now, None);
    let fuel = planner.reach.fuel;
    let lead = planner.head_start(automaton, &state, &forecast);
    (lead.as_secs(), fuel - planner.reach.fuel)
}

#[test]
fn the_head_start_is_the_least_part_of_the_latency_at_which_an_insertion_works() {
    for (guard, before, lead) in [
        ("y <= 9", 0.1, 0.0008),
        ("y <= 3.8", 0.1, 0.0512),
        ("y <= 3.8", 0.03, 0.03),
        ("y <= 0", 0.1, 0.0),
    ] {
        assert_eq!(head_start(("y <= 9", guard), before).0, lead, "{guard}, {before}");
    }
}

#[test]
fn none_is_sought_for_a_closed_form_or_a_watchdog_that_is_due() {
    assert_eq!(head_start((" - 9.8 * sin(x)", ""), 0.1), (0.0, 0));
    assert_eq!(head_start(("y <= 9", "y <= 9"), 0.0), (0.0, 0));
}

#[test]
fn an_early_insertion_must_gain_a_microsecond_more_than_it_is_early() {
    let spec = spec("1", "", 0.0).automaton().source.replace("actions: {}", "actions: {on: {}}");
    let spec = spec.replace("edges: []", "edges: [{from: L, action: 'on', to: L}]");
    let spec = Spec::parse("test", &spec).unwrap();
    let (automaton, mut planner) = (spec.automaton(), Planner::new(&spec));
    let inserts = [0, 999_999_000, 999_999_001].map(|lead| {
        planner
            .first_insertion(automaton, &State::initial(automaton), Time::from_nanos(lead))
            .is_some()
    });
    assert_eq!(inserts, [true, true, false]);
}
