//! Forwarding, suppressing, delaying, inserting, stuttering and jumping, with an exact state.

use hybrid_enforcer::Kind::*;
use hybrid_enforcer::Mode;

use crate::harness::*;

#[test]
fn the_papers_stream_gets_its_three_commands_between_ticks() {
    let mut run = Run::new(&shipped("acc_paper"));
    for (t, action) in [(1.0, "acc"), (2.0, "acc"), (3.0, "acc"), (6.0, "cru"), (9.0, "acc")] {
        run.command(t, action, &[]);
    }
    assert_eq!(run.until(15.0).rows.len(), 19);
    assert_eq!(run.times(Delayed), [1.285347043]);
    assert_eq!(run.times(Inserted), [5.204739919, 10.720588805]);
    assert_eq!(run.first(Inserted).reason, "invariant d >= 100 ends");
    assert!((run.last().state[0] - 55.881507).abs() < 1e-6);
}

#[test]
fn a_guard_admits_a_command_on_its_border_and_not_before() {
    assert_eq!(Run::new(HEATER).command(1.0, "heat", &[]).kind, Forwarded);
    let early = Run::new(HEATER).command(0.999999999, "heat", &[]);
    assert_eq!((early.kind, early.reason.as_str()), (Suppressed, "guard x <= 19 does not hold"));
}

#[test]
fn insertion_takes_the_first_edge_that_may_be_inserted_and_lets_time_pass() {
    let story = Run::new(HEATER).until(10.0).story();
    assert_eq!(story, ["2.5 inserted heat", "4.75 inserted cool", "9.25 inserted heat"]);
}

#[test]
fn a_suppressed_command_goes_out_at_the_boundary_unless_a_newer_one_replaces_it() {
    for (newer, expected) in [
        ("stutter", "2.5 delayed boost"),
        ("heat", "2.5 delayed heat"),
        ("cool", "2.5 inserted heat"),
        ("nonsense", "2.5 inserted heat"),
    ] {
        let mut run = Run::new(HEATER);
        run.command(0.1, "boost", &[]);
        run.command(0.2, newer, &[]);
        assert_eq!(run.until(3.0).story().last().unwrap(), expected, "after {newer}");
    }
}

#[test]
fn a_waiting_command_does_not_outlive_a_boundary() {
    let mut run = Run::new(HEATER);
    run.until(3.0).command(3.0, "boost", &[]);
    assert_eq!(
        run.until(10.0).story()[1..],
        ["3 suppressed stutter", "4.75 inserted cool", "9.25 inserted heat"]
    );
}

#[test]
fn a_tick_stutters_only_if_no_command_came_since_the_last_one() {
    let mut run = Run::new(HEATER);
    run.command(1.0, "cool", &[]);
    assert_eq!(run.enforcer.deadline(), secs(2.0));
    run.until(1.0).command(1.0, "cool", &[]);
    assert_eq!(run.enforcer.deadline(), secs(2.5));
    run.until(3.5).command(3.5, "nonsense", &[]);
    assert_eq!(run.until(6.0).times(Stutter), [0.0, 3.0, 5.0, 6.0]);
}

#[test]
fn a_stutter_repeats_the_standing_command_which_at_first_is_the_fallback() {
    let mut run = Run::new(HEATER);
    let sent: Vec<_> =
        run.until(3.0).rows.iter().map(|row| (row.send.as_deref().unwrap(), row.repeat)).collect();
    assert_eq!(
        sent,
        [("cool", true), ("cool", true), ("cool", true), ("heat", false), ("heat", true)]
    );
}

#[test]
fn the_fallback_does_not_stand_at_first_if_it_would_belie_the_model() {
    let mut run = Run::new(&changed(HEATER, &[("initial: Idle", "initial: Heating")]));
    assert_eq!((run.until(0.0).last().kind, &run.last().send), (Stutter, &None));
}

#[test]
fn the_model_follows_a_fallback_that_went_out_before_the_first_reading() {
    let mut run =
        Run::new(&changed(HEATER, &[("initial: Idle", "initial: Heating"), ("init: 20, ", "")]));
    let refused = run.command(0.5, "cool", &[]);
    assert_eq!((refused.kind, refused.send.as_deref()), (Suppressed, Some("cool")));
    assert_eq!(
        (refused.reason.as_str(), run.enforcer.mode()),
        ("waiting for a reading of `x`", Mode::Waiting)
    );
    run.measure(1.5, &[("x", 20.0)]);
    assert_eq!((run.enforcer.location(), run.enforcer.mode()), ("Idle", Mode::Enforcing));
    assert_eq!(run.until(5.0).times(Inserted), [4.0]);
}

#[test]
fn at_one_instant_commands_come_before_the_boundary_and_the_boundary_before_the_tick() {
    let on_a_tick = changed(HEATER, &[("17.5", "17")]);
    let mut run = Run::new(&on_a_tick);
    run.command(3.0, "boost", &[]);
    assert_eq!(run.until(3.0).story(), ["3 forwarded boost"]);

    let mut run = Run::new(&on_a_tick);
    let last: Vec<_> =
        run.until(3.0).rows[3..].iter().map(|row| (row.kind, row.send.as_deref())).collect();
    assert_eq!(last, [(Inserted, Some("heat")), (Stutter, Some("heat"))]);
}

#[test]
fn the_standing_command_is_not_repeated_while_a_boundary_is_due() {
    let mut run = Run::new(HEATER);
    let refused = run.command(2.5, "cool", &[]);
    assert_eq!((refused.kind, refused.send), (Suppressed, None));
    assert_eq!(refused.reason, "invariant x >= 17.5 would end at once");
    assert_eq!(run.enforcer.deadline(), secs(2.5));
}

#[test]
fn a_reading_moves_the_boundary_and_one_outside_the_invariant_is_a_boundary() {
    assert_eq!(
        Run::new(HEATER).measure(1.0, &[("x", 18.0)]).until(2.0).story(),
        ["1.5 inserted heat"]
    );
    let mut run = Run::new(HEATER);
    assert_eq!(run.measure(0.3, &[("x", 16.0)]).until(1.0).story(), ["0.3 inserted heat"]);
    assert_eq!(run.first(Inserted).reason, "invariant x >= 17.5 does not hold");
    assert_eq!(run.broken, ["x"]);
}

#[test]
fn a_time_in_the_past_counts_as_the_present() {
    assert_eq!(Run::new(HEATER).until(1.5).command(0.5, "heat", &[]).t, 1.5);
}

#[test]
fn after_a_stall_what_was_due_happens_once_and_now() {
    let mut run = Run::new(HEATER);
    run.until(0.0).with(|enforcer, out| enforcer.skip_to(secs(3.5), out));
    assert_eq!(run.until(4.0).story(), ["3.5 inserted heat"]);
    assert_eq!(run.first(Inserted).state, [16.5]);
    assert_eq!(run.times(Stutter), [0.0, 3.5, 4.0]);
}

pub const BALL: &str = "
version: 1
variables: {h: {init: 5}, v: {init: 0}}
actions: {catch: {}}
safe: h >= 0
initial: Air
locations:
  Air: {flow: {h: v, v: -10}, invariant: h >= 0}
  Caught: {}
edges:
  - {from: Air, action: catch, guard: h >= 1, to: Caught}
  - {from: Air, guard: h <= 0 and v < 0, to: Air, reset: {v: -0.5 * v}}
enforcement: {tick: 0.7}
";

#[test]
fn the_plant_jumps_at_the_boundary_whatever_the_latency_and_nothing_is_sent() {
    let delayed =
        changed(BALL, &[("tick: 0.7", "tick: 0.7, latency: 0.1"), ("  - {from: Air, action", "#")]);
    for spec in [BALL, &delayed] {
        let mut run = Run::new(spec);
        assert_eq!(run.until(2.6).story(), ["1 jump -", "2 jump -", "2.5 jump -"]);
        assert!(run.first(Jump).send.is_none() && (run.first(Jump).state[1] - 5.0).abs() < 1e-9);
    }
}

#[test]
fn a_stall_does_not_lose_the_plants_jumps() {
    let mut run = Run::new(BALL);
    run.with(|enforcer, out| enforcer.skip_to(secs(2.25), out));
    assert_eq!(run.story(), ["1 jump -", "2 jump -"]);
    assert!((run.enforcer.estimate()[0] - 0.3125).abs() < 1e-9);
}

#[test]
fn a_jump_that_leads_inside_its_target_comes_before_one_that_does_not() {
    let decoy =
        [("Caught: {}", "Caught: {invariant: h >= 1}"), ("action: catch, guard: h >= 1, ", "")];
    assert_eq!(Run::new(&changed(BALL, &decoy)).until(1.5).first(Jump).to, "Air");
}

const TRIP: (&str, &str) = ("edges:", "edges:\n  - {from: Heating, guard: x >= 22, to: Idle}");

#[test]
fn a_repeat_does_not_undo_a_jump() {
    let mut run = Run::new(&changed(HEATER, &[TRIP]));
    assert_eq!(run.until(5.0).story(), ["2.5 inserted heat", "4.75 jump -"]);
    assert_eq!(run.last().send.as_deref(), Some("cool"));
}

#[test]
fn a_waiting_command_outlives_a_jump_only_within_that_instant() {
    let mut run = Run::new(&changed(HEATER, &[TRIP]));
    run.command(3.0, "boost", &[]);
    assert_eq!(run.until(10.0).story()[2..], ["4.75 jump -", "9.25 inserted heat"]);

    let mut run =
        Run::new(&changed(HEATER, &[TRIP, ("22, to: Idle", "22, to: Idle, reset: {x: 17.5}")]));
    run.command(3.0, "boost", &[]);
    assert_eq!(run.until(5.0).story()[2..], ["4.75 jump -", "4.75 delayed boost"]);
}

#[test]
fn an_exact_state_ages_a_reading_exactly_under_constant_acceleration() {
    let mut run = Run::new(&changed(BALL, &[("h: {init: 5}, v: {init: 0}", "h: {}, v: {}")]));
    run.read(0.2, &[run.reading("h", 5.0).aged(secs(0.2)), run.reading("v", -1.0).aged(secs(0.1))]);
    assert!((run.enforcer.estimate()[0] - 4.8).abs() < 1e-12, "{:?}", run.enforcer.estimate());
    run.read(0.4, &[run.reading("h", 4.0).aged(secs(0.2))]);
    assert!((run.enforcer.estimate()[0] - 3.4).abs() < 1e-12, "{:?}", run.enforcer.estimate());
}

#[test]
fn a_reading_with_an_error_is_not_used_for_a_variable_that_jumps_need_exact() {
    let mut run = Run::new(BALL);
    assert_eq!(
        run.read(0.5, &[run.reading("h", 3.7).with_error(0.01)]).until(1.5).story(),
        ["1 jump -"]
    );
}

#[test]
fn an_edge_that_leaves_the_border_only_at_second_order_is_not_admissible() {
    let level = (
        "  - {from: Air, action: catch, guard: h >= 1,",
        "  - {from: Air, action: level, to: Air, reset: {v: 0}}\n  - {from: Air, action: catch,",
    );
    let mut run = Run::new(&changed(
        BALL,
        &[level, ("catch: {}", "catch: {}, level: {}"), ("  - {from: Air, guard", "#")],
    ));
    assert_eq!(run.until(2.0).story(), ["1 inserted catch"]);
}

#[test]
fn an_edge_into_a_false_invariant_is_refused_at_a_strict_border_on_a_whole_nanosecond() {
    for target in ["y <= 0", "y < 0", "y <= 0 or y >= 10", "y < 0 or y > 10"] {
        for (rate, border) in [(100, "x < 50"), (1, "x < 0.5"), (100, "x <= 50")] {
            let mut run = Run::new(&format!(
                "version: 1
variables: {{x: {{init: 0}}, y: {{init: 5}}}}
actions: {{bad: {{}}, good: {{}}}}
initial: A
locations: {{A: {{flow: {{x: {rate}}}, invariant: {border}}}, B: {{invariant: {target}}}, C: {{}}}}
edges: [{{from: A, action: bad, to: B}}, {{from: A, action: good, to: C}}]
enforcement: {{tick: 1}}"
            ));
            assert_eq!(run.until(1.0).story(), ["0.5 inserted good"], "{border}, {target}");
        }
    }
}

#[test]
fn the_fallback_does_not_stand_at_first_if_its_reset_would_change_the_model() {
    let mut run =
        Run::new(&changed(HEATER, &[("cool, to: Idle", "cool, to: Idle, reset: {x: 19}")]));
    assert_eq!(run.until(0.0).last().send, None);
}

#[test]
fn at_the_end_of_time_commands_are_still_judged_and_the_deadline_is_still_ahead() {
    let mut run = Run::new(&changed(HEATER, &[("{x: -1}", "{x: 0}")]));
    run.with(|enforcer, out| enforcer.skip_to(secs(f64::MAX), out));
    let row = run.command(f64::MAX, "cool", &[]);
    assert!(row.kind == Forwarded && run.enforcer.deadline().as_secs() > row.t + 0.5, "{row:?}");
}

#[test]
fn time_does_not_run_backwards_while_the_state_is_unknown() {
    let mut run = Run::new(&changed(HEATER, &[("init: 20, ", "")]));
    assert_eq!(run.until(1.5).command(0.5, "heat", &[]).t, 1.5);
}

#[test]
fn a_guard_meets_the_invariant_on_a_border_that_is_under_a_nanosecond_away() {
    let mut run = Run::new(&changed(HEATER, &[("x: -1", "x: -1000"), ("x <= 19", "x <= 17.5")]));
    assert_eq!(run.measure(0.0, &[("x", 17.5000005)]).until(0.0).story(), ["0 inserted heat"]);
}
