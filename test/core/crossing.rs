//! The first crossing, against closed forms.

use std::f64::consts::PI;

use hybrid_enforcer::Kind;

use crate::harness::{Row, Run, assert_on_time};

/// What the enforcer does first about `invariant`, within one long tick.
fn first_act(init: [f64; 3], flow: &str, invariant: &str) -> Option<Row> {
    let [x, y, z] = init;
    let mut run = Run::new(&format!(
        "version: 1
variables: {{x: {{init: {x}}}, y: {{init: {y}}}, z: {{init: {z}}}}}
actions: {{halt: {{}}}}
initial: Free
locations:
  Free: {{flow: {{{flow}}}, invariant: '{invariant}'}}
  Halted: {{}}
edges: [{{from: '*', action: halt, to: Halted}}]
enforcement: {{tick: 100, fallback: halt}}"
    ));
    run.until(99.0).rows.iter().find(|row| row.kind != Kind::Stutter).cloned()
}

#[track_caller]
fn assert_crossing(init: [f64; 3], flow: &str, invariant: &str, exact: f64) {
    let row = first_act(init, flow, invariant)
        .unwrap_or_else(|| panic!("missed {invariant} under {flow}"));
    assert_eq!(row.kind, Kind::Inserted, "{row:?}");
    assert_on_time(row.t, exact, 1e-6);
}

#[test]
fn polynomial_flows_cross_on_time() {
    assert_crossing([0.0; 3], "x: 1", "x <= 2", 2.0);
    assert_crossing([0.0, 1.0, 0.0], "x: y, y: 2", "x <= 6", 2.0);
    assert_crossing([0.0; 3], "x: y, y: z, z: 6", "x <= 10", 10f64.cbrt());
    assert_crossing([0.0; 3], "x: y^6, y: z, z: 2", "x <= 1", 13f64.powf(1.0 / 13.0));
    assert_crossing([0.0; 3], "x: 'min(y, 2)', y: 1", "x <= 10", 6.0);
    assert_crossing([0.0, -1.0, 0.0], "x: abs(y), y: 1", "x <= 2.5", 3.0);
}

#[test]
fn a_border_on_a_whole_nanosecond_is_inside_unless_it_is_strict() {
    assert_eq!(first_act([0.0; 3], "x: 0.1", "x <= 0.3").unwrap().t, 3.0);
    assert_eq!(first_act([0.0; 3], "x: 0.1", "x < 0.3").unwrap().t, 2.999999999);
    assert_eq!(first_act([0.0; 3], "x: 1000", "x < 0.5").unwrap().t, 0.000499999);
}

#[test]
fn affine_flows_cross_on_time() {
    assert_crossing([20.0, 0.0, 0.0], "x: -0.1 * x", "x >= 15", 10.0 * (20f64 / 15.0).ln());
    assert_crossing([15.0, 0.0, 0.0], "x: 5 - x / 10", "x <= 25", 10.0 * (35f64 / 25.0).ln());
    assert_crossing([1.0, 0.0, 0.0], "x: y, y: -x", "x >= -0.5", 2.0 * PI / 3.0);
    assert_crossing([0.0; 3], "x: 2000 * (1 - x), z: 1", "z <= 30 and x <= 1.5", 30.0);
}

#[test]
fn nonlinear_flows_cross_on_time() {
    assert_crossing([0.1, 0.0, 0.0], "x: x * (1 - x)", "x <= 0.9", 81f64.ln());
    assert_crossing([4.0, 0.0, 0.0], "x: -0.1 * sqrt(x)", "x >= 1", 20.0);
    assert_crossing([0.0; 3], "x: exp(-x)", "x <= 3", 3f64.exp() - 1.0);
    assert_crossing([1.0, 0.0, 0.0], "x: 1 / x", "x <= 5", 12.0);
    assert_crossing([0.0; 3], "x: cos(y), y: 1", "x >= -0.5", 7.0 * PI / 6.0);
    assert_crossing([2.0, 0.0, 0.0], "x: x * ln(x)", "x <= 256", 8f64.ln());
    assert_crossing([0.0; 3], "x: sqrt(y), y: 1", "x <= 18", 9.0);
}

#[test]
fn nonlinear_invariants_end_on_time() {
    assert_crossing([0.0; 3], "x: 3, y: 4", "sqrt(x^2 + y^2 + 11) <= 6", 1.0);
    assert_crossing([1.0, 0.0, 0.0], "x: 1", "1 / x >= 0.25", 3.0);
    assert_crossing([-9.0, 0.0, 0.0], "x: 1", "1 / x >= -0.25", 5.0);
    assert_crossing([0.0; 3], "x: 1", "2^x <= 1024", 10.0);
    assert_crossing([4.0, 0.0, 0.0], "x: -1", "sqrt(x) <= 3", 4.0);
}

#[test]
fn a_graze_of_a_millisecond_in_a_long_tick_is_found() {
    let half = 0.0005f64;
    assert_crossing(
        [-1250.0, 50.0, 0.0],
        "x: y, y: -1",
        &format!("x <= {}", -half * half / 2.0),
        50.0 - half,
    );
    assert_crossing(
        [0.0, 1.0, 0.0],
        "x: y, y: -x",
        &format!("x >= {}", -half.cos()),
        1.5 * PI - half,
    );
    assert_crossing(
        [0.0; 3],
        "x: 1",
        &format!("exp(-(x - 70)^2) <= {}", (-half * half).exp()),
        70.0 - half,
    );
    let logistic = |t: f64| 1.0 / (1.0 + 9.0 * (-t).exp());
    let band = format!("x <= {} or x >= {}", logistic(3.0), logistic(3.001));
    assert_crossing([0.1, 0.0, 0.0], "x: x * (1 - x)", &band, 3.0);
}

#[test]
fn a_near_miss_or_a_touch_is_no_crossing() {
    for (init, flow, invariant) in [
        ([-1250.0, 50.0, 0.0], "x: y, y: -1", "x <= 0.0000001"),
        ([-2.0, 2.0, 0.0], "x: y, y: -1", "x <= 0"),
        ([0.0, 1.0, 0.0], "x: y, y: -x", "x >= -1.0000001"),
        ([5.0, 0.0, 0.0], "y: 1", "x <= 5"),
        ([20.0, 0.0, 0.0], "x: 18 - x", "x >= 18"),
        ([1.0, 0.0, 0.0], "x: -sqrt(x)", "x >= -0.001"),
    ] {
        assert_eq!(first_act(init, flow, invariant), None, "{invariant} under {flow}");
    }
}

#[test]
fn an_or_holds_while_its_sides_take_over_from_one_another() {
    assert_crossing([0.0; 3], "x: 1", "x <= 1 or 1 <= x <= 2 or 1.5 <= x <= 7", 7.0);
    assert_crossing([0.0; 3], "x: 1", "x <= 40 or x >= 40.001", 40.0);
    assert_crossing([-2.0, 0.0, 0.0], "x: 1", "x <= 1 or sqrt(x) <= 2", 6.0);
    assert_crossing([2.0, 0.0, 0.0], "x: -1", "-5 <= x <= 1 or ln(x) >= -1", 7.0);
}

#[test]
fn a_flow_that_cannot_go_on_ends_in_the_fallback_with_its_reason() {
    for (init, flow, end, reason) in [
        ([1.0, 0.0, 0.0], "x: x^2", 1.0, "the flow of `x` blows up"),
        (
            [1.0, 0.0, 0.0],
            "x: 10 * x",
            100f64 * 10f64.ln() / 10.0 + 0.1,
            "the flow of `x` blows up",
        ),
        ([0.0, 2.0, 0.0], "x: sqrt(y), y: -1", 2.0, "the flow of `x` leaves its domain"),
        ([0.0, 2.0, 0.0], "x: ln(y), y: -1", 2.0, "the flow of `x` leaves its domain"),
        ([0.0, -1.0, 0.0], "x: sqrt(y)", 0.0, "the flow of `x` leaves its domain"),
        ([1.0, 0.0, 0.0], "x: 1e9 * y, y: -1e9 * x", 0.0001, "too fast or too stiff"),
    ] {
        let row = first_act(init, flow, "true").unwrap();
        assert!(row.kind == Kind::Fallback && row.reason.contains(reason), "{flow}: {row:?}");
        assert!(row.state.iter().all(|x| x.is_finite()), "{flow}: {row:?}");
        assert_on_time(row.t, end, if end > 2.0 { 0.2 } else { 1e-4 });
    }
}
