//! Noise, disturbances, saturation, latency and aged readings.

use hybrid_enforcer::Kind::*;

use crate::harness::*;

const CART: &str = "
version: 1
variables:
  x: {noise: 0.5}
  v: {init: 1}
disturbances: {w: {range: [-0.25, 0.25]}}
actions: {go: {args: {u: {}}}, back: {}}
flow: {x: v + w}
initial: On
locations: {On: {invariant: x <= 10.5}}
edges:
  - {from: On, action: go, to: On, reset: {v: u}}
  - {from: On, action: back, to: On, reset: {v: -1}}
enforcement: {tick: 1, latency: 0}
";

fn cart(changes: &[(&str, &str)], x: f64) -> Run {
    let mut run = Run::new(&changed(CART, changes));
    run.measure(0.0, &[("x", x)]);
    run
}

#[track_caller]
fn assert_inserts_at(run: &mut Run, exact: f64) {
    assert_on_time(run.until(exact + 1.0).first(Inserted).t, exact, 1e-6);
    assert_eq!(run.times(Fallback), [0.0; 0]);
}

#[test]
fn the_watchdog_fires_for_the_worst_state_less_the_latency() {
    assert_inserts_at(&mut cart(&[], 0.0), 8.0);
    assert_inserts_at(&mut cart(&[("latency: 0", "latency: 0.3")], 0.0), 7.7);
}

#[test]
fn affine_and_nonlinear_sets_follow_their_worst_trajectory() {
    let latency = ("latency: 0", "latency: 0.3");
    assert_inserts_at(
        &mut cart(&[("v + w", "v + w - 0.1 * x"), latency], 0.0),
        10.0 * 6f64.ln() - 0.3,
    );
    assert_inserts_at(&mut cart(&[("v + w", "(v + w) * x"), latency], 1.0), 7f64.ln() / 1.25 - 0.3);
    assert_inserts_at(
        &mut cart(&[("v + w", "(v + w) * x"), latency], 0.0),
        21f64.ln() / 1.25 - 0.3,
    );
    assert_inserts_at(
        &mut cart(&[("v + w", "(v + w) * sqrt(x)")], 3.5),
        (10.5f64.sqrt() - 2.0) * 1.6,
    );
}

#[test]
fn a_stable_flow_keeps_the_set_small() {
    let mut run = cart(&[("v + w", "v + w - x"), ("10.5", "1.2501")], 0.0);
    assert!(run.until(200.0).story().is_empty());
}

#[test]
fn a_reading_is_intersected_with_the_prediction() {
    let mut run = cart(&[], 0.0);
    assert_inserts_at(run.measure(1.0, &[("x", 2.2)]), 8.0);
    assert!(run.broken.is_empty());
    assert_inserts_at(cart(&[], 0.0).measure(1.0, &[("x", 0.0)]), 9.0);
}

#[test]
fn a_reading_outside_the_prediction_wins_and_is_reported_by_name() {
    let mut run = cart(&[], 0.0);
    assert_inserts_at(run.measure(1.0, &[("x", 2.5)]), 7.0);
    assert_eq!(run.broken, ["x"]);
    let mut run = cart(&[], 0.0);
    assert_inserts_at(run.measure(1.0, &[("x", 2.25 + 1e-10)]), 8.0);
    assert!(run.broken.is_empty());
}

#[test]
fn a_readings_own_error_adds_to_the_noise() {
    let mut run = Run::new(CART);
    assert_inserts_at(run.read(0.0, &[run.reading("x", 0.0).with_error(2.5)]), 6.0);
}

#[test]
fn an_old_reading_is_aged_under_the_commands_that_acted_since() {
    let mut run = Run::new(CART);
    assert_inserts_at(run.read(2.0, &[run.reading("x", 0.0).aged(secs(2.0))]), 8.0);

    // It was fast for all of the second in which the reading aged, though it is slow by now.
    let mut run = cart(&[], 0.0);
    run.command(0.0, "go", &[4.0]);
    run.command(1.0, "go", &[1.0]);
    assert_inserts_at(run.read(1.0, &[run.reading("x", 0.0).aged(secs(1.0))]), 5.6);
    assert!(run.broken.is_empty());
}

#[test]
fn a_command_in_flight_may_take_effect_at_once_or_at_the_end_of_the_latency() {
    let latency = [("latency: 0", "latency: 1")];
    let mut faster = cart(&latency, 0.0);
    faster.command(0.0, "go", &[1.75]);
    assert_inserts_at(&mut faster, 4.0);
    let mut slower = cart(&latency, 0.0);
    slower.command(0.0, "go", &[0.75]);
    assert_inserts_at(&mut slower, 8.75);
}

#[test]
fn a_burst_of_commands_leaves_the_worst_one_in_flight() {
    let mut run = cart(&[("latency: 0", "latency: 1")], 0.0);
    for i in 0..1000 {
        run.command(f64::from(i) * 1e-4, "go", &[if i == 0 { 4.75 } else { 0.75 }]);
    }
    let t = run.until(6.0).first(Inserted).t;
    assert!((4.0..=5.0).contains(&t), "{t}");
}

#[test]
fn with_latency_the_flow_of_the_old_location_goes_on() {
    let mut run = Run::new(&changed(HEATER, &[("tick: 1", "tick: 1, latency: 0.5")]));
    // Heating may begin at once, from 18 degrees.
    assert_eq!(run.until(3.9).story(), ["2 inserted heat", "3.5 inserted cool"]);
}

#[test]
fn a_saturated_variable_stays_at_its_end_and_leaves_it_again() {
    let changes = [
        ("v: {init: 1}", "v: {init: 2, range: [0, 3], saturate: both}\n  c: {init: 0}"),
        ("v + w", "v, v: c - 2.5, c: 1"),
    ];
    // v falls to 0 at t = 1, rests until 2.5, and reaches 3 at 2.5 + sqrt(6).
    let rising = 6f64.sqrt();
    let travelled = (2.0 - 1.25 + 1.0 / 6.0) + rising.powi(3) / 6.0;
    let mut run = cart(&[changes[0], changes[1], ("{v: -1}", "{x: 0}")], 0.0);
    assert_inserts_at(&mut run, 2.5 + rising + (10.0 - travelled) / 3.0);
}

#[test]
fn a_jump_on_an_exact_clock_is_taken_only_where_the_clock_forces_it() {
    let changes = [
        ("disturbances", "  c: {init: 0}\ndisturbances"),
        ("v + w", "v + w, c: 1"),
        ("x <= 10.5", "x <= 10.5 and c <= 3"),
        ("edges:", "edges:\n  - {from: On, guard: c >= 1, to: On, reset: {c: 0}}"),
    ];
    assert_eq!(
        cart(&changes, 0.0).until(9.5).story(),
        ["3 jump -", "6 jump -", "8 inserted back", "9 jump -"]
    );
}

#[test]
fn when_readings_stop_the_car_brakes_by_itself_and_stays_at_rest() {
    let patient =
        changed(&shipped("acc"), &[("state_timeout: 0.5", ""), ("command_timeout: 0.5", "")]);
    let mut run = Run::new(&patient);
    run.measure(0.0, &[("d", 80.0), ("v", 30.0), ("vl", 30.0)]).command(0.0, "drive", &[0.0]);
    let story = run.until(600.0).story();
    assert!(story.len() == 2 && story[1].ends_with("inserted brake"), "{story:?}");
    // With the lead braking from 29.7 m/s, 0.3 m/s^2 more than asked, and 0.1 s of latency.
    let t = run.first(Inserted).t + 0.1;
    let speed = 30.1 + 0.3 * t;
    let least_gap = 79.8 + 29.7f64.powi(2) / 16.0 - (30.1 + speed) / 2.0 * t - speed * speed / 11.3;
    assert!((least_gap - 10.5).abs() < 1e-6, "{least_gap}");
}

#[test]
fn the_tank_fills_to_its_limit_by_edits_and_drains_to_empty_without_a_fault() {
    let mut run = Run::new(&shipped("tank"));
    let mut level = 0.0f64;
    for tick in 0..400 {
        let t = f64::from(tick) * 0.5;
        let pump = run
            .measure(t, &[("level", level)])
            .command(t, "pump", &[if tick < 100 { 0.2 } else { 0.0 }])
            .args[0];
        for _ in 0..500 {
            level = (level + 0.001 * (pump - 0.05 * level.sqrt())).max(0.0);
        }
        assert!(level < 1.95 && (tick != 99 || level > 1.9), "{level} at {t}");
    }
    assert!(level < 1e-6 && run.broken.is_empty(), "{level} {:?}", run.broken);
    assert_eq!(run.times(Forwarded).len() + run.times(Edited).len(), run.rows.len());
}

#[test]
fn the_robot_can_back_off_from_inside_its_spare_distance_but_not_go_on() {
    let mut run = Run::new(&shipped("mobile_robot"));
    assert_eq!(run.measure(0.0, &[("d", 0.14)]).command(0.0, "drive", &[0.5]).args, [0.0]);
    assert_eq!(run.command(0.1, "drive", &[-0.2]).kind, Forwarded);
}

#[test]
fn a_reading_of_a_commanded_variable_may_show_any_command_in_flight_but_no_other_value() {
    for (v, broken, t) in [(0.3, 0, None), (0.8, 1, Some(0.1))] {
        let mut run = Run::new(&shipped("mobile_robot"));
        run.measure(0.0, &[("d", 0.6)]).command(0.0, "drive", &[0.5]);
        run.measure(0.1, &[("v", v)]).until(0.2);
        assert_eq!((run.broken.len(), run.times(Fallback).first().copied()), (broken, None));
        assert_eq!(run.times(Inserted).first().copied(), t);
    }
}

const MEASURED_SPEED: [(&str, &str); 2] =
    [("v: {init: 1}", "v: {init: 1, noise: 0.01}"), ("latency: 0", "latency: 0.2")];

#[test]
fn a_reading_of_the_old_value_does_not_narrow_a_new_one_that_is_in_flight() {
    let mut run = cart(&[MEASURED_SPEED[0], MEASURED_SPEED[1], ("{v: u}", "{v: u + 3 * w}")], 0.0);
    run.command(0.0, "go", &[1.0]);
    assert_inserts_at(run.measure(0.1, &[("v", 1.0)]), 4.8);
}

#[test]
fn a_reading_that_no_command_in_flight_explains_wins() {
    let mut run =
        cart(&[MEASURED_SPEED[0], MEASURED_SPEED[1], ("initial", "safe: v <= 2\ninitial")], 0.0);
    run.command(0.0, "go", &[1.1]);
    assert_eq!(run.measure(0.1, &[("v", 5.0)]).last().kind, Violation);
}

#[test]
fn a_true_reading_from_before_a_reset_breaks_no_assumption() {
    let changes = [("v + w", "w, v: 1"), MEASURED_SPEED[0], MEASURED_SPEED[1]];
    let mut run = cart(&changes, 0.0);
    run.command(0.05, "back", &[]);
    assert!(run.read(0.4, &[run.reading("v", 1.0).aged(secs(0.4))]).broken.is_empty());
    assert!((run.enforcer.estimate()[1] + 0.75).abs() < 1e-9);
}

#[test]
fn a_reading_older_than_a_time_constant_still_counts() {
    let mut run = cart(&[("v + w", "v + w, v: (1 - v) / 0.1")], 0.0);
    assert_eq!(run.read(1.0, &[run.reading("x", 9.0).aged(secs(0.3))]).broken, ["x"]);
    let mut run = cart(&[("v + w", "v + w, v: (2 - v) / 0.1")], 0.0);
    assert_eq!(run.read(1.0, &[run.reading("x", 9.0).aged(secs(0.3))]).broken, ["x"]);
}

#[test]
fn first_readings_are_aged_under_the_fallback_that_went_out_meanwhile() {
    let changes = [
        ("  v: {init: 1}", "  y: {}\n  v: {init: 0}"),
        ("v: -1", "v: 1"),
        ("latency: 0", "fallback: back"),
    ];
    let mut run = cart(&changes, 0.0);
    assert_on_time(run.measure(3.0, &[("y", 0.0)]).until(9.0).first(Fallback).t, 8.0, 1e-6);
}

#[test]
fn a_clock_stays_exact_however_long_it_runs_beside_noise() {
    let changes = [
        ("disturbances", "  c: {init: 0}\ndisturbances"),
        ("v + w", "w, c: 1"),
        ("x <= 10.5", "c <= 120"),
        ("edges:", "edges:\n  - {from: On, guard: c >= 120, to: On, reset: {c: 0}}"),
        ("tick: 1", "tick: 0.01"),
    ];
    assert_eq!(cart(&changes, 0.0).until(121.0).story(), ["120 jump -"]);
}

#[test]
fn a_trickle_into_an_empty_tank_is_forwarded() {
    for u in [1e-9, 1e-7, 1e-5, 1e-3, 0.2] {
        assert_eq!(
            Run::new(&shipped("tank"))
                .measure(0.0, &[("level", 0.0)])
                .command(0.0, "pump", &[u])
                .kind,
            Forwarded
        );
    }
}

#[test]
fn the_sine_of_a_set_is_bounded_by_its_ends_and_its_crests() {
    use std::f64::consts::PI;
    // The set is [t - 0.5, t + 0.5], so each of these ends with its leading or its trailing face.
    for (invariant, exact) in [
        ("sin(x) <= 0.9", 0.9f64.asin() - 0.5),
        ("sin(x) >= -0.9", PI + 0.9f64.asin() - 0.5),
        ("cos(x) >= -0.5", 2.0 * PI / 3.0 - 0.5),
        ("x <= 2.2 or cos(x) <= 0.5", 5.0 * PI / 3.0 - 0.5),
        ("cos(x) <= 0.9999 or x <= 4", 2.0 * PI - 0.9999f64.acos() - 0.5),
        ("cos(x) >= -0.9999 or x >= 3", PI - 0.9999f64.acos() - 0.5),
    ] {
        assert_inserts_at(
            &mut cart(&[("v + w", "v"), ("x <= 10.5", invariant), ("latency: 0", "hold: 0")], 0.0),
            exact,
        );
    }
}

#[test]
fn a_noisy_pendulum_with_latency_gets_an_insertion_and_no_fallback() {
    for tick in ["0.05", "0.5"] {
        let changes = [
            ("x: {noise: 0.5}", "x: {noise: 0.05}\n  y: {noise: 0.05}"),
            ("{x: v + w}", "{x: y, y: 15 * v - 9.8 * sin(x)}"),
            ("x <= 10.5", "y <= 4"),
            ("tick: 1, latency: 0", &format!("tick: {tick}, latency: 0.05")),
        ];
        let story = cart(&changes, 0.0).measure(0.0, &[("y", 0.0)]).until(0.4).story();
        assert!(story.len() == 1 && story[0].ends_with("inserted back"), "{story:?}");
    }
}

#[test]
fn both_faces_of_a_set_come_to_rest_on_a_stop() {
    for (v, flow, sign) in [
        ("range: [0, 9], saturate: low", "v, v: -1", 1.0),
        ("range: [-9, 0], saturate: high", "-v, v: 1", -1.0),
    ] {
        let mut run = cart(
            &[("init: 1", &format!("noise: 0.5, {v}")), ("v + w", flow), ("tick: 1", "tick: 10")],
            0.0,
        );
        // The faces travel 1 / 8 and 9 / 8.
        run.measure(0.0, &[("v", sign)]).until(9.0);
        assert!((run.enforcer.estimate()[0] - 0.625).abs() < 1e-9, "{:?}", run.enforcer.estimate());
        let at_rest = run.enforcer.estimate()[0];
        assert_eq!(run.until(999.0).enforcer.estimate(), [at_rest, 0.0]);
    }
}

#[test]
fn a_car_that_has_crept_up_to_its_limit_sits_out_a_blackout_and_a_stall() {
    for stall in 0..20 {
        let mut run = Run::new(&shipped("acc"));
        let (mut d, mut v, mut t) = (10.9, 0.0f64, 0.0);
        for step in 0..40 + stall {
            t = f64::from(step) * 0.05;
            let noise = (f64::from(step) * 2.4).sin();
            run.measure(t, &[("d", d + 0.2 * noise), ("v", v - 0.1 * noise), ("vl", 0.3 * noise)]);
            let row = run.command(t, "drive", &[2.0]);
            assert!(row.kind == Forwarded || row.reason.contains("would end in"), "{row:?}");
            let next = (v + 0.05 * row.args[0]).max(0.0);
            (d, v) = (d - 0.025 * (v + next), next);
        }
        for step in 1..9 {
            let now = t + f64::from(step) * 0.05;
            if step == 1 + stall % 8 {
                run.with(|enforcer, out| enforcer.skip_to(secs(now), out));
            }
            run.command(now, "drive", &[2.0]);
        }
        assert!(d > 10.5 && run.times(Fallback).is_empty(), "{d} {:?}", run.first(Fallback));
    }
}

#[test]
fn a_long_comparison_goes_by_the_name_of_its_definition() {
    let row = Run::new(&shipped("acc"))
        .measure(0.0, &[("d", 41.0), ("v", 30.0), ("vl", 30.0)])
        .command(0.0, "drive", &[2.0]);
    assert!(row.reason.starts_with("invariant can_stop would end in 0.1"), "{row:?}");
}

#[test]
fn an_old_reading_from_the_instant_of_a_reset_is_of_the_value_before_it() {
    let mut run = cart(&[MEASURED_SPEED[0]], 0.0);
    run.command(1.0, "back", &[]);
    assert!(run.read(1.5, &[run.reading("v", 1.0).aged(secs(0.5))]).broken.is_empty());
    assert_eq!(run.enforcer.estimate()[1], -1.0);
    assert_eq!(run.read(1.5, &[run.reading("v", 1.0).aged(secs(0.499999999))]).broken, ["v"]);
}

#[test]
fn a_flow_may_use_half_of_the_tolerance_and_a_state_may_rest_in_all_of_it() {
    // The tolerance is 1.05e-11 here, and each stops that far beyond 10.5.
    let spec = |x: f64, beyond: f64| {
        let v = format!(
            "v: {{init: {}, range: [0, 2], saturate: low}}",
            (2.0 * (10.5 + beyond - x)).max(0.0).sqrt()
        );
        Run::new(&changed(
            CART,
            &[("noise: 0.5", &format!("init: {x}")), ("v: {init: 1}", &v), ("v + w", "v, v: -1")],
        ))
    };
    for (x, beyond, interventions) in
        [(10.0, 0.4e-11, 0), (10.0, 0.7e-11, 1), (10.5 + 0.9e-11, 0.0, 0), (10.5 + 1.2e-11, 0.0, 1)]
    {
        assert_eq!(spec(x, beyond).until(1.5).story().len().min(1), interventions, "{x} {beyond}");
    }
}

#[test]
fn under_a_nonlinear_flow_the_estimate_follows_the_reading_and_not_the_centre_of_the_box() {
    let mut run = cart(&[("v + w", "-x^2")], 1.0);
    for t in [1.0, 2.0, 3.0] {
        let estimate = run.until(t).enforcer.estimate()[0];
        assert!((estimate - 1.0 / (1.0 + t)).abs() < 1e-6, "{estimate} at {t}");
    }
}

#[test]
fn a_set_with_one_face_next_to_a_stop_does_not_go_through_it_with_the_other() {
    let spec = "
version: 1
variables: {x: {init: 0, noise: 1e-6}, v: {range: [0, 9], saturate: low, noise: 0.005}}
actions: {}
initial: L
locations: {L: {flow: {v: -4, x: v * (1 + 0 * sin(x))}}}
edges: []
enforcement: {tick: 1}";
    // From 1 cm/s it stops after 12.5 micrometres.
    let mut run = Run::new(spec);
    run.measure(0.0, &[("v", 0.005 + 1e-9)]).measure(0.4, &[("x", 1.25e-5)]);
    assert!(run.broken.is_empty());
}
