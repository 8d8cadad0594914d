//! Readings of an exact state, and how a reading's age counts.

use hybrid_enforcer::Kind::*;

use crate::harness::*;

const CART: &str = "
version: 1
variables: {x: {init: 1000}, v: {init: 4}}
actions: {go: {args: {u: {}}}}
flow: {x: v}
initial: On
locations: {On: {}}
edges: [{from: On, action: go, to: On, reset: {v: u}}]
enforcement: {tick: 1}
";

/// The cart, which speeds up to 6 at t = 1.
fn faster() -> Run {
    let mut run = Run::new(CART);
    run.command(1.0, "go", &[6.0]);
    run
}

#[test]
fn a_reading_may_be_off_by_a_billionth_of_its_size() {
    for (x, broken) in [(1004.0, 0), (1004.0000009, 0), (1004.0000011, 1)] {
        assert_eq!(Run::new(CART).measure(1.0, &[("x", x)]).broken.len(), broken, "{x}");
    }
}

#[test]
fn a_timeout_runs_from_when_the_reading_was_taken() {
    let mut run = Run::new(&changed(CART, &[("tick: 1", "tick: 1, state_timeout: 0.5")]));
    run.read(0.25, &[run.reading("x", 1000.5).aged(secs(0.125))]);
    assert_eq!(run.until(0.9).times(Fallback), [0.625]);
}

#[test]
fn a_surprise_from_before_a_command_is_aged_at_the_middle_of_the_rates_since() {
    let mut run = faster();
    run.read(2.0, &[run.reading("x", 0.0).aged(secs(2.0))]);
    assert!((run.enforcer.estimate()[0] - 10.0).abs() < 1e-9, "{:?}", run.enforcer.estimate());
}

#[test]
fn a_surprise_from_before_a_reset_moves_the_new_value_by_as_much() {
    for (read, estimate) in [(1.0, 3.0), (9.0, 9.0)] {
        let mut run = faster();
        run.read(1.25, &[run.reading("v", read).aged(secs(0.5))]);
        assert_eq!((run.enforcer.estimate()[1], run.broken.len()), (estimate, 1));
    }
}

#[test]
fn a_fresh_reading_that_follows_a_reset_in_the_same_instant_is_of_the_new_value() {
    let mut run = faster();
    assert_eq!(run.read(1.0, &[run.reading("v", 4.0).with_error(0.1)]).broken, ["v"]);
}

#[test]
fn an_old_reading_is_not_aged_as_if_a_variable_at_rest_had_moved() {
    let mut run = Run::new(
        "
version: 1
variables: {x: {}, v: {init: 0, range: [0, 9], saturate: low}}
actions: {}
initial: L
locations: {L: {flow: {x: v, v: -1}}}
edges: []
enforcement: {tick: 1}",
    );
    let old = run.reading("x", 3.0).aged(crate::harness::secs(0.5));
    assert_eq!(run.read(2.0, &[old]).enforcer.estimate(), [3.0, 0.0]);
}
