//! What goes on during the fallback, and what ends it.

use hybrid_enforcer::Kind::*;
use hybrid_enforcer::Mode;

use crate::harness::*;

/// The heater, sent into its fallback at time zero by a sensor that then stays silent.
fn blind(changes: &[(&str, &str)]) -> Run {
    let mut run = Run::new(&changed(HEATER, changes));
    run.measure(0.0, &[("x", 99.0)]);
    run
}

#[test]
fn a_command_that_is_refused_in_fallback_does_not_wait_for_the_recovery() {
    let changes = [("x <= 19", "x <= 5"), ("x <= 18.5", "17.45 <= x <= 18.5")];
    let mut run = Run::new(&changed(HEATER, &changes));
    run.command(2.6, "boost", &[]);
    assert_eq!(run.measure(2.7, &[("x", 18.0)]).enforcer.mode(), Mode::Enforcing);
    assert_eq!(run.until(3.5).story()[1..], ["2.6 suppressed stutter", "3.2 fallback cool"]);
}

#[test]
fn it_ends_when_an_edge_that_the_enforcer_could_send_is_admissible() {
    let (uninserted, barred) =
        (("cool: {}", "cool: {insert: false}"), ("cool, to", "cool, guard: x >= 40, to"));
    for (changes, x, mode) in [
        (&[uninserted][..], 20.0, Mode::Enforcing),
        (&[barred], 18.8, Mode::Enforcing),
        (&[barred], 20.0, Mode::Fallback),
        (&[barred, ("x <= 19", "x <= 5")], 18.0, Mode::Fallback),
    ] {
        assert_eq!(
            blind(changes).measure(0.5, &[("x", x)]).enforcer.mode(),
            mode,
            "{changes:?} {x}"
        );
    }
}

const RESTART: (&str, &str) = ("edges:", "edges:\n  - {from: Idle, guard: x <= 17.5, to: Heating}");

#[test]
fn it_is_a_repeat_on_each_tick_unless_the_plant_has_jumped_away_from_it() {
    let mut run = blind(&[RESTART]);
    let sent = run.until(3.0).rows.iter().filter(|row| row.kind == Fallback);
    let sent: Vec<_> = sent.map(|row| (row.t, row.repeat, row.to.as_str())).collect();
    assert_eq!(
        sent,
        [(0.0, false, "Idle"), (1.0, true, "Idle"), (2.0, true, "Idle"), (3.0, false, "Idle")]
    );
}

#[test]
fn a_jump_just_before_a_tick_is_on_time() {
    let mut run = blind(&[RESTART, ("init: 20", "init: 18.4999995")]);
    assert_eq!(run.until(1.0).times(Jump), [0.9999995]);
}

#[test]
fn a_reading_beyond_the_border_of_a_jump_makes_the_plant_jump_at_once() {
    let mut run =
        Run::new(&changed(HEATER, &[RESTART, ("tick: 1", "tick: 1, command_timeout: 0.1")]));
    assert_eq!(run.measure(0.5, &[("x", 17.0)]).until(0.9).times(Jump), [0.5]);
}

#[test]
fn a_state_that_creeps_out_of_safe_is_followed_in_few_steps() {
    let mut run =
        blind(&[("init: 20", "init: 15"), ("{x: -1}, invariant: x >= 17.5", "{x: -1e-9}")]);
    for _ in 0..60 {
        let due = run.enforcer.deadline();
        run.with(|enforcer, out| enforcer.advance(due, out));
    }
    // The tolerance, 1.5e-11, is used up after 15 ms.
    assert!((0.014..0.031).contains(&run.first(Violation).t), "{:?}", run.story());
}

#[test]
fn a_variable_that_was_lost_and_is_never_read_may_be_anywhere_in_its_range() {
    let changes = [
        ("actions:", "  lag: {init: 0, range: [0, 1]}\nactions:"),
        ("{x: -1}", "{x: sqrt(x - 19), lag: 0.01 - lag}"),
        ("guard: x <= 19", "guard: lag <= 0.9"),
    ];
    let mut run = Run::new(&changed(HEATER, &changes));
    run.measure(0.0, &[("x", 18.0)]).until(1.0);
    let row = run.measure(1.5, &[("x", 20.0)]).command(1.55, "heat", &[]);
    assert_eq!(row.reason, "guard lag <= 0.9 does not hold");
}

#[test]
fn each_tick_names_the_fault_of_the_moment_but_a_violation_comes_first() {
    let reason = |settings: &str, readings: &[f64]| {
        let settings = format!("tick: 1, command_timeout: 0.5, {settings}");
        let mut run = Run::new(&changed(HEATER, &[("tick: 1", &settings), ("x <= 19", "x <= 5")]));
        for &x in readings {
            run.measure(0.1, &[("x", x)]).until(0.1);
        }
        run.until(1.0).last().reason.clone()
    };
    assert!(reason("on_violation: resume", &[17.0]).starts_with("command timeout"));
    assert!(reason("on_violation: resume", &[30.0]).ends_with("is violated"));
    assert!(reason("on_violation: latch", &[30.0, 20.0]).ends_with("is violated"));
}

#[test]
fn the_model_is_followed_right_up_to_a_fault() {
    let mut run = Run::new(&changed(
        HEATER,
        &[("actions:", "  y: {init: 0}\nactions:"), ("{x: -1}", "{x: -1, y: ln(x - 18.5)}")],
    ));
    let row = run.until(2.0).first(Fallback);
    assert!((row.t - 1.5).abs() < 1e-6 && (row.state[0] - 18.5).abs() < 1e-6, "{row:?}");
}
