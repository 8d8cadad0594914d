//! A plant takes commands at whole nanoseconds and the model at crossings, so the two stray apart.

use hybrid_enforcer::Kind::*;

use crate::harness::*;

const SHUTTLE: &str = "
version: 1
variables: {x: {init: 0}}
actions: {up: {}, down: {}}
safe: 0 <= x <= 1
initial: Up
locations: {Up: {flow: {x: 3}}, Down: {flow: {x: -1}}}
edges:
  - {from: '*', action: up, to: Up}
  - {from: '*', action: down, to: Down}
enforcement: {tick: 10, fallback: down}";

#[test]
fn a_reading_that_has_only_strayed_past_the_limit_is_no_violation() {
    // `down` lands a third of a nanosecond early, so the plant is at 0 before the model is.
    let mut run = Run::new(SHUTTLE);
    run.measure(1.333333333, &[("x", -1e-9)]).until(1.5);
    assert_eq!(run.story(), ["0.333 inserted down", "1.333 inserted up"]);
    assert!(run.broken.is_empty());
}

#[test]
fn one_that_is_further_out_is_and_so_is_any_before_the_plant_can_have_strayed() {
    for (t, x) in [(1.333333333, -2e-6), (0.333333333, 1.0 + 1e-10)] {
        assert_eq!(Run::new(SHUTTLE).measure(t, &[("x", x)]).times(Violation), [t]);
    }
}

#[test]
fn how_far_it_may_stray_goes_by_its_rate_and_not_by_its_size() {
    let far =
        changed(SHUTTLE, &[("init: 0", "init: 100000"), ("0 <= x <= 1", "1e5 <= x <= 100001")]);
    assert_eq!(Run::new(&far).measure(1.33, &[("x", 99999.99)]).times(Violation), [1.33]);
    let fast =
        changed(SHUTTLE, &[("x <= 1", "x <= 1e4"), ("x: 3", "x: 3e4"), ("x: -1", "x: -1e4")]);
    assert!(Run::new(&fast).measure(1.333333333, &[("x", -1e-5)]).times(Violation).is_empty());
}

#[test]
fn one_that_has_strayed_inside_corrects_the_state() {
    let mut run = Run::new(SHUTTLE);
    assert_eq!(run.measure(1.0, &[("x", 0.333333)]).enforcer.estimate(), [0.333333]);
}

const RATCHET: &str = "
version: 1
variables: {c: {init: 0}, x: {init: 0}}
actions: {}
initial: L
locations: {L: {flow: {c: 1}, invariant: c <= 1}}
edges: [{from: L, to: L, reset: {c: 0, x: x + 5}}]
enforcement: {tick: 10}";

/// Reads `x` at `t`, once all is done that was due by `done`.
fn read_beside_the_jump(spec: &str, (done, t): (f64, f64), x: f64) -> Run {
    let mut run = Run::new(spec);
    run.until(done).measure(t, &[("x", x)]).until(1.5);
    run
}

#[test]
fn a_reading_beside_a_jump_may_show_either_side_of_it() {
    let noisy = changed(RATCHET, &[("x: {init: 0}", "x: {init: 0, noise: 0.1}")]);
    for spec in [RATCHET, &noisy] {
        for times in [(0.0, 0.999999997), (0.0, 1.0), (1.0, 1.0), (1.0, 1.000000003)] {
            for x in [0.0, 5.0] {
                let run = read_beside_the_jump(spec, times, x);
                assert!(run.broken.is_empty(), "{x} at {times:?}");
                assert_eq!((run.times(Jump), run.enforcer.estimate()[1]), (vec![1.0], 5.0));
            }
            assert_eq!(read_beside_the_jump(spec, times, 7.0).broken, ["x"]);
        }
        assert_eq!(read_beside_the_jump(spec, (0.0, 0.99999), 5.0).broken, ["x"]);
        assert_eq!(read_beside_the_jump(spec, (0.0, 1.00001), 0.0).broken, ["x"]);
    }
}

#[test]
fn one_that_fits_both_sides_cuts_neither_down() {
    let changes = [
        ("x: {init: 0}", "x: {init: 0, noise: 0.1}"),
        ("{c: 1}", "{c: 1, x: w}"),
        ("actions", "disturbances: {w: {range: [-9, 9]}}\nactions"),
    ];
    for times in [(0.0, 1.0), (1.0, 1.0)] {
        // It was 2 before the jump, or else after it.
        for x in [7.0, 2.0] {
            let mut run = Run::new(&changed(RATCHET, &changes));
            run.until(times.0).measure(times.1, &[("x", 2.0)]).measure(1.001, &[("x", x)]);
            assert!(run.broken.is_empty(), "{x} after {times:?}");
        }
    }
}
