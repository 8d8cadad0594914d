//! The parts of the search, and the work that it takes. Its results are tested in `test/core`.

use rand::{Rng, SeedableRng};

use super::flight::{Old, Superseded};
use super::roots::{Band, Curve};
use super::*;
use crate::expr::Interval;
use crate::{Spec, Time};

/// A spec with the variables `x` and `y`, which are exact unless `extra` makes them noisy.
fn spec(init: [f64; 2], extra: &str, flow: &str, invariant: &str) -> Spec {
    let [x, y] = init;
    let text = format!(
        "version: 1
variables: {{x: {{init: {x}, {extra}}}, y: {{init: {y}}}}}
actions: {{}}
initial: L
locations: {{L: {{flow: {{{flow}}}, invariant: '{invariant}'}}}}
edges: []
enforcement: {{tick: 1}}"
    );
    Spec::parse("test", &text).unwrap()
}

/// Where a search of `seconds` stops, and how many attempts at a step it makes.
fn search(spec: &Spec, seconds: f64) -> (Stop, f64, usize) {
    let (mut reach, mut state) = (Reach::new(spec), State::initial(spec.automaton()));
    let watch = Watch::new(&spec.automaton().locations[0].inside, Side::Every);
    let stop = reach.advance(&mut state, Time::from_secs(seconds), Some(watch));
    (stop, state.time.as_secs(), usize::MAX - reach.fuel)
}

fn curve(c: &[f64]) -> Curve {
    Curve::new(c.iter().copied())
}

#[test]
fn the_first_of_many_roots_is_found_from_before() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    for degree in (1..=poly::DEGREE).cycle().take(500) {
        let roots: Vec<f64> =
            (0..degree).map(|k| f64::from(k as u8) - 2.5 + rng.random_range(-0.4..0.4)).collect();
        let shift = rng.random_range(0..5);
        let roots: Vec<_> = roots.iter().map(|root| root + f64::from(shift)).collect();
        // The product of (1 - t / root), which starts at 1.
        let c = roots.iter().fold(vec![1.0], |c, root| {
            (0..=c.len())
                .map(|k| c.get(k).unwrap_or(&0.0) - if k > 0 { c[k - 1] / root } else { 0.0 })
                .collect()
        });
        let end = rng.random_range(0.1..12.0);
        let first = roots.iter().copied().find(|&root| root > 0.0 && root < end);
        let found = curve(&c).turns_negative(end);
        assert_eq!(found.is_some(), first.is_some(), "{roots:?} up to {end}");
        if let Some((found, first)) = found.zip(first) {
            let value = c.iter().rev().fold(0.0, |sum, c| sum * found + c);
            assert!(value >= 0.0 && (found - first).abs() < 1e-11, "{found} for {roots:?}");
        }
    }
}

#[test]
fn a_curve_leaves_a_band_only_below_its_floor_and_then_at_its_aim() {
    let band = Band { floor: -1.0, aim: 0.0, top: 0.5 };
    for (c, end, exit) in [
        (&[2.0, -1.0][..], 3.0, None),
        (&[2.0, -1.0], 3.1, Some(2.0)),
        (&[0.5, -1.0], 2.0, Some(0.0)),
        (&[-1.0, 1.0], 2.0, None),
        (&[-1.0, 4.0, -1.0], 4.0, None),
        (&[-1.1, 9.0], 2.0, Some(0.0)),
        (&[0.0, 2.0, -1.0], 3.0, Some(2.0)),
        (&[3.0, -4.0, 1.0], 9.0, None),
        // It dips into the band between 1 and 2, and leaves it after 3.
        (&[6.0, -11.0, 6.0, -1.0], 5.0, Some(3.0)),
    ] {
        let found = curve(c).exit(end, band);
        assert_eq!(found.map(|t| (t * 1e9).round() / 1e9), exit, "{c:?} up to {end}");
    }
}

#[test]
fn a_curve_knows_how_it_starts_and_how_far_it_can_move() {
    let starts = [&[0.0][..], &[0.0, 1.0], &[0.0, -1.0, 5.0], &[1e-300, -1.0]]
        .map(|c| curve(c).starts_upward());
    assert_eq!(starts, [true, true, false, true]);
    assert_eq!(curve(&[-1.0, 2.0, -3.0]).excursion(3.0), 34.0);
    assert_eq!(curve(&[5.0, -2.0, 3.0]).floor(3.0), -1.0);
    assert_eq!(curve(&[99.0, -2.0, 0.5]).time_to_move(32.0), 8.0);
    assert_eq!(curve(&[99.0, -8.0, 0.5]).time_to_move(32.0), 4.0);
}

#[test]
fn a_search_takes_few_steps() {
    for (init, flow, invariant, seconds, most) in [
        ([0.0, 0.0], "x: y, y: 1", "x <= 2", 100.0, 1),
        ([0.0, 0.0], "x: 1", "x <= 2 or 1 <= x <= 5", 100.0, 3),
        ([0.0, 0.0], "x: 1", "x <= 2 or y <= -1", 100.0, 1),
        ([0.0, 0.0], "x: 1", "y <= -1 or y >= 1", 100.0, 1),
        ([0.0, 0.0], "x: 1", "sin(x) <= 2 and x <= 50", 100.0, 1),
        ([0.0, -1.0], "x: abs(y), y: 1", "x <= 9", 100.0, 2),
        ([20.0, 0.0], "x: -0.1 * x", "x >= 1", 100.0, 15),
        ([0.1, 0.0], "x: x * (1 - x)", "x <= 0.9", 100.0, 28),
        ([0.0, 0.0], "x: 1", "sin(x) <= 2 - x / 10", 100.0, 19),
        ([0.0, 0.0], "x: sqrt(y), y: 1", "x <= 18", 100.0, 220),
    ] {
        let (stop, _, steps) = search(&spec(init, "", flow, invariant), seconds);

        assert!(
            matches!(stop, Stop::Crossed(_)) && steps <= most,
            "{flow}: {stop:?} after {steps} steps"
        );
    }
}

#[test]
fn a_search_stops_when_its_budget_or_the_shared_fuel_is_spent() {
    let spinning = spec([1.0, 0.0], "", "x: 1e6 * y, y: -1e6 * x", "true");
    let (stop, reached, steps) = search(&spinning, 1.0);
    assert!(
        stop == Stop::Tired && steps == BUDGET && reached > 0.0,
        "{stop:?} at {reached} after {steps}"
    );

    let (mut reach, mut state) = (Reach::new(&spinning), State::initial(spinning.automaton()));
    assert_eq!(reach.advance(&mut state, Time::from_secs(1.0), None), Stop::Tired);
    assert_eq!(usize::MAX - reach.fuel, 4 * BUDGET);
    reach.fuel = 3;
    assert_eq!(
        (reach.advance(&mut state, Time::from_secs(1.0), None), reach.fuel),
        (Stop::Tired, 0)
    );
}

#[test]
fn a_glance_clears_only_what_the_search_clears_and_most_of_that() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let flows = [
        "x: y, y: -2",
        "x: -y / 2 - 1, y: 3",
        "x: y - x, y: 1",
        "x: -x * y, y: 0.5",
        "x: sin(y), y: -(x - 1)",
    ];
    let invariants = [
        "x <= 5 and y >= -5",
        "x^2 + y^2 <= 30",
        "x * y <= 9 and (x >= -4 or y <= 0)",
        "abs(x) <= 6 - y / 3",
    ];
    for (flow, invariant) in
        flows.iter().flat_map(|flow| invariants.map(|invariant| (flow, invariant)))
    {
        let spec = spec([0.0; 2], "noise: 1, range: [-7, 7], saturate: both", flow, invariant);
        let inside = &spec.automaton().locations[0].inside;
        let (mut reach, mut state) = (Reach::new(&spec), State::initial(spec.automaton()));
        let (mut glanced, mut searched) = (0, 0);
        for _ in 0..60 {
            state.freeze_until(Time::ZERO);
            state.vars = [0.1, 0.0]
                .map(|radius| Interval::point(rng.random_range(-6.5..6.5)).widened(radius))
                .to_vec();
            let until = Time::from_secs(rng.random_range(0.0..0.1));
            let glance = reach.glance(&state, until);
            for (i, part) in inside.conjuncts().iter().enumerate() {
                let mut probe = State::default();
                probe.copy_from(&state);
                let holds = reach.advance(&mut probe, until, Some(Watch::new(part, Side::Every)))
                    == Stop::Arrived;
                let is_settled = glance.map_or_else(|settled| settled.has(i), |()| true);
                assert!(holds || !is_settled, "{flow}, {invariant}: {state:?}");
                (glanced, searched) =
                    (glanced + usize::from(is_settled), searched + usize::from(holds));
            }
        }
        assert!(
            searched > 20 && glanced * 10 >= searched * 7,
            "{flow}, {invariant}: {glanced} of {searched}"
        );
    }
}

#[test]
fn a_glance_reaches_exactly_as_far_as_a_constant_rate() {
    for (flow, invariant) in [("x: 2", "x <= 16"), ("x: -2", "x >= 4"), ("x: y - 1", "x <= 16")] {
        let spec = spec([10.0, 3.0], "", flow, invariant);
        let (mut reach, state) = (Reach::new(&spec), State::initial(spec.automaton()));
        let clears = [0.1, 2.999_999, 3.0, 0.1, 3.1]
            .map(|t| reach.glance(&state, Time::from_secs(t)).is_ok());
        assert_eq!(clears, [true, true, false, true, false], "{flow}");
    }
}

#[test]
fn a_glance_settles_the_first_64_parts_at_most() {
    let parts: Vec<_> =
        (0..70).map(|i| if i == 2 || i == 65 { "x <= 1" } else { "x <= 9" }).collect();
    let spec = spec([0.0; 2], "", "x: 1", &parts.join(" and "));
    let settled = Reach::new(&spec)
        .glance(&State::initial(spec.automaton()), Time::from_secs(2.0))
        .unwrap_err();
    let open: Vec<_> = (0..70).filter(|&i| !settled.has(i)).collect();
    assert_eq!(open, [2, 64, 65, 66, 67, 68, 69]);
}

#[test]
fn an_exact_kinematic_state_moves_by_its_closed_form_unless_it_may_stop() {
    let moved = |variables: &str, flow: &str| {
        let text = format!(
            "{{version: 1, variables: {{{variables}}}, actions: {{}}, initial: L, locations: {{L: {{flow: {{{flow}}}}}}}, \
             edges: [], enforcement: {{tick: 1}}}}"
        );
        let spec = Spec::parse("test", &text).unwrap();
        let (mut reach, mut state) = (Reach::new(&spec), State::initial(spec.automaton()));
        assert_eq!(reach.advance(&mut state, Time::from_secs(3.0), None), Stop::Arrived);
        ((state.vars[0].mid() * 1e9).round() / 1e9, reach.fuel == usize::MAX)
    };
    let chain = "x: {init: 1}, v: {init: 2}, a: {init: 4}, j: {init: 12}";
    assert_eq!(moved(chain, "x: 2 * v + 1, v: a, a: j"), (160.0, true));
    assert_eq!(moved(chain, "x: v, v: a, a: j, j: 8"), (106.0, false));
    // Each of these would pass a stop, by one term of the series alone, and come back or not.
    for (range, flow, end) in [
        ("[-4, 9]", "x: -2", -4.0),
        ("[-9, 6.5]", "x: 2", 6.5),
        ("[-99, 15]", "x: v - 2, v: a", 15.0),
        ("[-99, 50]", "x: v - 2, v: a - 4, a: j", 50.0),
        ("[0.75, 99]", "x: v - 4, v: a", 13.25),
    ] {
        let stopped =
            chain.replace("init: 1}", &format!("init: 1, range: {range}, saturate: both}}"));
        assert_eq!(moved(&stopped, flow), (end, false), "{flow}");
    }
    assert_eq!(moved("x: {init: 1, range: [-5.1, 7.1], saturate: both}", "x: 2"), (7.0, true));
}

#[test]
fn commands_in_flight_take_a_few_entries_however_many_there_are() {
    let spec = spec([0.0; 2], "", "", "true");
    let mut state = State::initial(spec.automaton());
    let latency = Time::from_nanos(999);
    for i in 0..1000 {
        let until = Time::from_nanos(1000 + i);
        state.in_flight.put(
            Superseded::new(until, Old::Value(0, Interval::point(i as f64))),
            latency,
            Taker::Controller,
            2,
        );
        state.in_flight.put(
            Superseded::new(until, Old::Value(1, Interval::new(0.0, i as f64))),
            latency,
            Taker::Controller,
            2,
        );
        state.in_flight.put(
            Superseded::new(until, Old::Flow(i as usize % 2)),
            latency,
            Taker::Controller,
            2,
        );
    }
    let entries: Vec<_> =
        state.in_flight.iter().map(|entry| (entry.until.as_nanos(), entry.old)).collect();
    let value = |i, lo, hi| Old::Value(i, Interval::new(lo, hi));
    let expected = [
        (1249, value(0, 0.0, 249.0)),
        (1499, value(0, 250.0, 499.0)),
        (1749, value(0, 500.0, 749.0)),
        (1998, Old::Flow(0)),
        (1999, value(0, 750.0, 999.0)),
        (1999, value(1, 0.0, 999.0)),
        (1999, Old::Flow(1)),
    ];
    assert_eq!(entries, expected);
    state.freeze_until(Time::from_nanos(1499));
    assert_eq!(state.in_flight.next_landing().as_nanos(), 1749);
}

#[test]
fn only_a_chain_of_polynomial_rates_has_a_closed_form() {
    for (flow, expected) in [("x: y^2, y: 1", true), ("x: sin(y), y: 1", false), ("x: -x", false)] {
        let spec = spec([0.0; 2], "", flow, "true");
        let both = [is_closed_form(spec.automaton()), Reach::new(&spec).is_closed_form()];
        assert_eq!(both, [expected; 2], "{flow}");
    }
}

#[test]
fn a_condition_ends_now_only_if_it_does_not_last_a_nanosecond() {
    let ends = |x: f64, flow: &str| {
        let spec = spec([x, 0.0], "", flow, "x <= 1");
        let inside = &spec.automaton().locations[0].inside;
        Reach::new(&spec).ends_now(&State::initial(spec.automaton()), inside)
    };
    let cases =
        [ends(1.0, "x: 1"), ends(1.0 - 1e-8, "x: 1"), ends(1.0, "x: -1"), ends(0.0, "x: ln(y)")];
    assert_eq!(cases, [true, false, false, false]);
}

/// Takes an edge from `x` = 1, which moves at 2, and `k` = 5, which is held. It gives the box
/// with what is in flight, whether the edge is a restatement, and the steps of its search.
fn taken(latency: f64, k_radius: f64, edge: &str) -> (String, bool, usize) {
    let text = format!(
        "{{version: 1, variables: {{x: {{init: 1}}, k: {{init: 5, noise: 1}}}}, actions: {{go: {{}}}}, initial: A, \
         locations: {{A: {{flow: {{x: 2}}}}, Same: {{flow: {{x: 2}}}}, Other: {{flow: {{x: 3}}}}}}, \
         edges: [{{from: A, action: go, {edge}}}], enforcement: {{tick: 1, latency: {latency}}}}}"
    );
    let spec = Spec::parse("test", &text).unwrap();
    let (mut reach, mut state) = (Reach::new(&spec), State::initial(spec.automaton()));
    state.vars[1] = state.vars[1].widened(k_radius);
    let edge = &spec.automaton().edges[0];
    let restates = reach.is_restatement(&state, edge);
    reach.take(&mut state, edge, &[], None).unwrap();
    let show = |i: usize, x: Interval| format!("{} {:.1}..{:.1}", ["x", "k"][i], x.lo, x.hi);
    let flight = state.in_flight.iter().map(|entry| match entry.old {
        Old::Value(i, old) => format!(", was {}", show(i, old)),
        Old::Flow(flow) => format!(", was flow {flow}"),
    });
    let now = format!("{}, {}", show(0, state.vars[0]), show(1, state.vars[1]));
    (now + &flight.collect::<String>(), restates, usize::MAX - reach.fuel)
}

#[test]
fn a_reset_may_land_at_any_time_within_the_latency() {
    for (latency, radius, edge, expected, restates, steps) in [
        (1.0, 0.0, "to: A, reset: {k: 5}", "x 1.0..1.0, k 5.0..5.0", true, 0),
        (1.0, 0.0, "to: Same, reset: {k: 5}", "x 1.0..1.0, k 5.0..5.0", false, 0),
        (1.0, 0.0, "to: Other", "x 1.0..1.0, k 5.0..5.0, was flow 0", false, 0),
        (1.0, 0.0, "to: A, reset: {k: 6}", "x 1.0..1.0, k 6.0..6.0, was k 5.0..5.0", false, 0),
        (1.0, 1.0, "to: A, reset: {k: k}", "x 1.0..1.0, k 4.0..6.0, was k 4.0..6.0", false, 0),
        (1.0, 0.0, "to: A, reset: {k: x}", "x 1.0..1.0, k 1.0..3.0, was k 5.0..5.0", false, 1),
        (1.0, 0.0, "to: A, reset: {x: 1}", "x 1.0..1.0, k 5.0..5.0, was x 1.0..3.0", false, 1),
        (0.0, 0.0, "to: Other, reset: {k: x}", "x 1.0..1.0, k 1.0..1.0", false, 0),
    ] {
        assert_eq!(taken(latency, radius, edge), (expected.to_owned(), restates, steps), "{edge}");
    }
}

#[test]
fn on_its_border_a_comparison_holds_unless_it_is_strict() {
    for (y, invariant, holds) in [
        (0.0, "y <= 0", true),
        (0.0, "y < 0", false),
        (0.0, "x <= 2 or y < 0", false),
        (1e-13, "x <= 2 or y <= 0", true),
        (1e-11, "x <= 2 or y <= 0", false),
        (0.0, "false", false),
    ] {
        let spec = spec([5.0, y], "", "x: 1", invariant);
        let (mut reach, state) = (Reach::new(&spec), State::initial(spec.automaton()));
        assert_eq!(
            reach.holds(&spec.automaton().locations[0].inside, &state.vars),
            holds,
            "{invariant}"
        );
        assert_eq!(search(&spec, 1.0).0 == Stop::Arrived, holds, "{invariant}");
        assert!(holds || reach.glance(&state, Time::from_secs(1.0)).is_err(), "{invariant}");
    }
}

#[test]
fn a_glance_under_feedback_adds_a_quarter_of_the_growth() {
    // In 0.1 s, [9, 11] falls by at most 1.1.
    for (invariant, clears) in [("x >= 7.62", true), ("x >= 7.63", false)] {
        let spec = spec([10.0, 0.0], "noise: 1", "x: -x", invariant);
        let mut state = State::initial(spec.automaton());
        state.vars[0] = Interval::new(9.0, 11.0);
        state.freeze_until(Time::from_secs(5.0));
        assert_eq!(Reach::new(&spec).glance(&state, Time::from_secs(5.1)).is_ok(), clears);
    }
}

#[test]
fn a_state_starts_with_room_for_all_that_can_be_in_flight() {
    let spec = spec([0.0; 2], "", "", "true");
    let mut state = State::initial(spec.automaton());
    let (room, latency) = (state.in_flight.0.capacity(), Time::from_nanos(999));
    for i in 0..3000 {
        state.freeze_until(Time::from_nanos(i));
        let value = |variable| Old::Value(variable, Interval::point(i as f64));
        for old in [value(0), value(1), Old::Flow(0)] {
            state.in_flight.put(
                Superseded::new(state.time + latency, old),
                latency,
                Taker::Controller,
                2,
            );
        }
    }
    // For each variable five slots on either side of a change of location and two to spare, and one flow.
    assert_eq!((room, state.in_flight.0.capacity()), (25, 25));
}

#[test]
fn a_rough_range_holds_the_exact_one_and_little_more() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(4);
    for len in (1..=poly::TERMS).cycle().take(2000) {
        let poly = poly::Poly::from_fn(len, |_| {
            Interval::point(rng.random_range(-9.0..9.0)).widened(rng.random_range(0.0..1.0))
        });
        let end = rng.random_range(0.0..2.0);
        let (rough, exact) = (poly.rough_range(end), poly.range(end));
        assert!(rough.encloses(exact) && exact.widened(1e-9).encloses(rough), "{poly:?} to {end}");
    }
    assert!(poly::Poly::constant(Interval::UNDEFINED).rough_range(1.0).is_undefined());
}
