//! Commands in flight: what the plant may have meanwhile, and which edge it takes.

use hybrid_enforcer::{Kind, Mode};

use crate::harness::{Run, assert_on_time, changed, secs};

/// Two motors on one fuse.
const MOTORS: &str = "
version: 1
variables: {left: {init: 3}, right: {init: 0}}
actions:
  left: {args: {u: {range: [0, 4]}}}
  right: {args: {u: {range: [0, 4], edit_toward: 0}}}
  both: {args: {l: {}, r: {}}}
safe: left + right <= 4
initial: On
locations: {On: {}}
edges:
  - {from: On, action: left, to: On, reset: {left: u}}
  - {from: On, action: right, to: On, reset: {right: u}}
  - {from: On, action: both, to: On, reset: {left: l, right: r}}
enforcement: {tick: 1, latency: 0.25}
";

#[test]
fn a_condition_must_hold_for_values_that_are_still_in_flight() {
    let safe = "safe: left + right <= 4";
    for changes in [
        &[][..],
        &[(safe, ""), ("{On: {}}", "{On: {invariant: left + right <= 4}}")],
        &[(safe, ""), ("action: right,", "action: right, guard: left + u <= 4,")],
    ] {
        let mut run = Run::new(&changed(MOTORS, changes));
        assert_eq!(run.command(1.0, "left", &[0.5]).kind, Kind::Forwarded);
        assert_eq!(run.command(1.249, "right", &[3.5]).args, [1.0], "{changes:?}");
        assert_eq!(run.command(1.25, "right", &[3.5]).kind, Kind::Forwarded, "{changes:?}");
    }
}

#[test]
fn the_resets_of_one_command_may_take_effect_in_any_order() {
    assert_eq!(Run::new(MOTORS).command(1.0, "both", &[0.0, 3.0]).kind, Kind::Suppressed);
    assert_eq!(Run::new(MOTORS).command(1.0, "both", &[0.0, 1.0]).kind, Kind::Forwarded);
}

#[test]
fn a_reset_may_read_a_value_that_is_still_in_flight() {
    let mut run = Run::new(&changed(MOTORS, &[("{right: u}", "{right: left}")]));
    run.command(1.0, "left", &[0.5]);
    assert_eq!(run.command(1.1, "right", &[0.0]).kind, Kind::Suppressed);
    assert_eq!(run.command(1.3, "right", &[0.0]).state, [0.5, 0.5]);
}

#[test]
fn commands_on_one_variable_take_effect_in_order() {
    let limit = ("action: left,", "action: left, guard: abs(u - left) <= 1,");
    let mut run = Run::new(&changed(MOTORS, &[limit]));
    for (t, u) in [(1.0, 2.0), (1.01, 1.0), (1.02, 0.0)] {
        assert_eq!(run.command(t, "left", &[u]).kind, Kind::Forwarded);
    }
}

#[test]
fn an_invariant_need_not_hold_for_what_the_way_into_its_location_replaces() {
    let quiet = [
        ("{On: {}}", "{On: {}, Quiet: {invariant: left <= 1}}"),
        ("action: left, to: On", "action: left, to: Quiet"),
    ];
    assert_eq!(Run::new(&changed(MOTORS, &quiet)).command(1.0, "left", &[1.0]).to, "Quiet");

    let other_way = [quiet[0], ("action: right, to: On", "action: right, to: Quiet")];
    let mut run = Run::new(&changed(MOTORS, &other_way));
    run.command(1.0, "left", &[1.0]);
    assert_eq!(run.command(1.1, "right", &[0.0]).kind, Kind::Suppressed);
    assert_eq!(run.command(1.25, "right", &[0.0]).to, "Quiet");
}

/// A pump that runs harder once it is warm.
const PUMP: &str = "
version: 1
variables: {level: {init: 0}, warmth: {init: 0}}
actions: {run: {insert: false}, rest: {}}
safe: level <= 12
flow: {warmth: 1}
initial: Off
locations: {Off: {}, Cold: {flow: {level: 1}}, Warm: {flow: {level: 4}}}
edges:
  - {from: '*', action: run, guard: warmth < 2, to: Cold}
  - {from: '*', action: run, guard: warmth >= 2, to: Warm}
  - {from: '*', action: rest, to: Off}
enforcement: {tick: 1, latency: 0.5, fallback: rest}
";

#[test]
fn a_command_passes_only_if_its_edge_is_the_same_whenever_it_lands() {
    for (t, to) in [(1.49, "Cold"), (1.51, "Off"), (1.99, "Off"), (2.0, "Warm")] {
        assert_eq!(Run::new(PUMP).command(t, "run", &[]).to, to, "at {t}");
    }
    let reason = Run::new(PUMP).command(1.75, "run", &[]).reason;
    assert!(reason.contains("does not hold") || reason.contains("lands"), "{reason}");
}

#[test]
fn an_earlier_edge_that_may_become_enabled_rules_out_a_later_one() {
    let order = [
        ("warmth < 2, to: Cold", "warmth > 2, to: Warm"),
        (" guard: warmth >= 2, to: Warm", " to: Cold"),
    ];
    for (t, to) in [(1.49, "Cold"), (1.51, "Off"), (2.01, "Warm")] {
        assert_eq!(Run::new(&changed(PUMP, &order)).command(t, "run", &[]).to, to, "at {t}");
    }
}

#[test]
fn the_enforcer_cannot_choose_a_later_edge_because_the_first_is_unsafe() {
    let overlap = [
        ("warmth < 2, to: Cold", "warmth >= 0, to: Warm"),
        ("warmth >= 2, to: Warm", "warmth >= 0, to: Cold"),
        ("latency: 0.5", "hold: 4"),
    ];
    assert_eq!(Run::new(&changed(PUMP, &overlap)).command(1.0, "run", &[]).kind, Kind::Suppressed);

    // It can if the plant does the same on both.
    let twins =
        [("level: 4}", "level: 1}, invariant: level <= 1"), overlap[0], overlap[1], overlap[2]];
    assert_eq!(Run::new(&changed(PUMP, &twins)).command(1.0, "run", &[]).to, "Cold");
}

#[test]
fn a_repeat_is_withheld_once_it_could_take_another_edge() {
    let mut run = Run::new(PUMP);
    run.command(0.0, "run", &[]);
    run.until(3.0);
    let sent: Vec<_> = run.rows.iter().map(|row| row.send.is_some()).collect();
    assert_eq!(sent, [true, true, false, false]);
}

#[test]
fn a_guard_must_hold_on_both_sides_of_a_jump_that_comes_before_the_landing() {
    let spec = "
version: 1
variables: {c: {init: 0}, p: {init: 0}}
actions: {set: {args: {u: {}}}}
initial: L
locations: {L: {flow: {c: 1}, invariant: c <= 2}}
edges:
  - {from: L, to: L, reset: {c: 0}}
  - {from: L, action: set, guard: GUARD, to: L, reset: {p: u}}
enforcement: {tick: 1, latency: 0.5}";
    for (guard, t, kind) in [
        ("c >= 1", 1.4, Kind::Forwarded),
        ("c >= 1", 1.6, Kind::Suppressed),
        ("c <= 2", 1.6, Kind::Forwarded),
    ] {
        let row = Run::new(&spec.replace("GUARD", guard)).command(t, "set", &[1.0]);
        assert_eq!(row.kind, kind, "{guard} at {t}");
    }
}

/// The pump, with `run` as the fallback, which goes out at `t`.
fn fallen(changes: &[(&str, &str)], t: f64) -> Run {
    let spec = changed(PUMP, &[("fallback: rest", "fallback: run"), ("tick: 1", "tick: 100")]);
    let mut run = Run::new(&changed(&spec, changes));
    run.command(0.0, "rest", &[]);
    run.with(|enforcer, out| enforcer.fall_back(crate::harness::secs(t), "a test", out));
    run.measure(t, &[]).until(20.0);
    run
}

#[test]
fn the_model_follows_the_fallback_along_the_edge_that_the_plant_takes() {
    let run = fallen(&[], 3.0);
    assert_eq!(run.first(Kind::Fallback).to, "Warm");
    assert_on_time(run.first(Kind::Inserted).t, 3.0 + 3.0 - 0.5, 1e-6);
}

#[test]
fn if_that_edge_is_in_doubt_the_set_takes_in_all_of_them() {
    let run = fallen(&[], 1.75);
    assert_on_time(run.first(Kind::Inserted).t, 1.75 + 3.0 - 0.5, 1e-6);
    assert_eq!(run.enforcer.mode(), Mode::Enforcing);
}

#[test]
fn in_that_doubt_a_command_passes_only_if_it_does_the_same_from_every_location() {
    let only_cold = ("  - {from: '*', action: rest", "  - {from: [Off, Cold], action: rest");
    let mut run = fallen(&[only_cold, ("level <= 12", "level <= 999")], 1.75);
    assert_eq!(run.command(20.0, "rest", &[]).kind, Kind::Suppressed);
    assert_eq!(run.command(20.0, "run", &[]).to, "Warm");
}

#[test]
fn the_fallback_never_ends_if_the_plant_may_have_jumped_from_one_of_them() {
    let changes = [
        ("warmth: {init: 0}", "warmth: {init: 0, noise: 0.5}, c: {init: 0}"),
        ("{warmth: 1}", "{warmth: w, c: 1}\ndisturbances: {w: {range: [0.5, 1.5]}}"),
        ("level: 4}", "level: 4}, invariant: c <= 5"),
        ("enforcement", "  - {from: Warm, to: Off}\nenforcement"),
        ("level <= 12", "level <= 999"),
        ("latency: 0.5", "latency: 0"),
    ];
    let mut run = fallen(&changes, 2.0);
    assert_eq!(run.enforcer.mode(), Mode::Fallback);
    assert!(run.measure(20.0, &[("level", -1.0)]).broken.is_empty());
    assert!(run.command(20.0, "rest", &[]).reason.contains("which edge"));
    let refusal = run.with(|enforcer, out| enforcer.reset(secs(20.0), out)).unwrap_err();
    assert!(refusal.to_string().contains("restart"), "{refusal}");
}

#[test]
fn nor_does_it_if_the_doubt_is_whether_a_timer_was_restarted() {
    let changes = [
        ("warmth: {init: 0}", "warmth: {init: 0}, c: {init: 0}"),
        ("{warmth: 1}", "{warmth: w, c: 1}\ndisturbances: {w: {range: [0.5, 1.5]}}"),
        ("Off: {}", "Off: {invariant: c <= 5}"),
        ("to: Warm}", "to: Cold, reset: {c: 0}}"),
        ("enforcement", "  - {from: Off, to: Warm}\nenforcement"),
        ("level <= 12", "level <= 999"),
        ("latency: 0.5", "latency: 0"),
    ];
    assert_eq!(fallen(&changes, 2.0).enforcer.mode(), Mode::Fallback);
    assert_eq!(fallen(&changes, 1.0).enforcer.mode(), Mode::Enforcing);

    let mut by_its_rate = changes;
    by_its_rate[3] = ("level: 4}", "level: 4, c: 0}");
    assert_eq!(fallen(&by_its_rate, 2.0).enforcer.mode(), Mode::Fallback);
}

#[test]
fn nor_does_it_if_the_fallback_may_land_after_a_jump_and_take_another_edge_there() {
    let spec = "
version: 1
variables: {c: {init: 0}, x: {init: 0}}
actions: {stop: {}}
flow: {c: 1}
initial: A
locations: {A: {invariant: c <= 1}, B: {}, C: {flow: {x: 1}}}
edges:
  - {from: A, to: B}
  - {from: A, action: stop, to: A}
  - {from: B, action: stop, guard: c >= 9, to: B}
  - {from: [B, C], action: stop, to: C}
enforcement: {tick: 100, latency: 0.25, fallback: stop}";
    for (t, mode) in [(0.7, Mode::Enforcing), (0.8, Mode::Fallback)] {
        let mut run = Run::new(spec);
        run.with(|enforcer, out| enforcer.fall_back(crate::harness::secs(t), "a test", out));
        assert_eq!(run.measure(2.0, &[]).enforcer.mode(), mode, "{t}");
    }
}

#[test]
fn only_a_command_ends_a_fallback_that_may_have_led_to_another_invariant() {
    let mut run = fallen(
        &[("level: 4}", "level: 4}, invariant: level <= 90"), ("level <= 12", "level <= 999")],
        1.75,
    );
    assert_eq!(run.enforcer.mode(), Mode::Fallback);
    assert_eq!(run.command(20.0, "rest", &[]).kind, Kind::Forwarded);
}

#[test]
fn rounding_does_not_choose_between_two_edges() {
    let spec = changed(
        PUMP,
        &[
            ("warmth < 2", "warmth < 0.8"),
            ("warmth >= 2", "warmth >= 0.8"),
            ("latency: 0.5", "latency: 0"),
        ],
    );
    for steps in 1..=16 {
        let mut run = Run::new(&spec);
        (1..steps).for_each(|i| _ = run.until(0.8 * f64::from(i) / f64::from(steps)));
        assert_ne!(run.command(0.8, "run", &[]).to, "Cold", "after {steps} steps");
    }
}

#[test]
fn an_insertion_is_never_held_as_one_with_the_commands_before_it() {
    let spec = "
version: 1
variables: {x: {init: 0}, v: {init: 0}}
actions: {go: {args: {u: {}}}, halt: {}}
safe: x <= 4.2
initial: L
locations: {L: {flow: {x: v}}}
edges: [{from: L, action: go, to: L, reset: {v: u}}, {from: L, action: halt, to: L, reset: {v: 0}}]
enforcement: {tick: 5, latency: 2, fallback: halt}";
    for start in (0..20).map(|i| f64::from(i) * 0.05) {
        let mut run = Run::new(spec);
        run.command(start, "go", &[2.0]);
        run.command(start + 0.05, "go", &[0.5]);
        run.until(4.0);
        assert!(run.times(Kind::Fallback).is_empty(), "{:?}", run.story());
        assert_on_time(run.first(Kind::Inserted).t, start + 0.25, 1e-6);
    }
}

#[test]
fn an_earlier_edge_whose_guard_ends_with_the_invariant_is_still_enabled_at_the_boundary() {
    let changes = [
        ("Off: {}", "Off: {invariant: warmth < 2}"),
        ("Cold: {flow: {level: 1}}", "Cold: {invariant: level <= -1}"),
        ("run: {insert: false}", "run: {}"),
        (" guard: warmth >= 2,", ""),
        ("latency: 0.5", "latency: 0"),
    ];
    let mut run = Run::new(&changed(PUMP, &changes));
    // It is the second edge only a nanosecond later.
    assert_eq!(run.until(2.5).times(Kind::Fallback), [1.999999999]);
    assert_eq!(run.times(Kind::Inserted), [2.0]);
}

#[test]
fn a_strict_guard_that_ends_at_the_last_instant_of_the_landing_does_not_last() {
    for steps in 1..=15 {
        let mut run = Run::new(PUMP);
        (1..steps).for_each(|i| _ = run.until(1.5 * f64::from(i) / f64::from(steps)));
        assert_eq!(run.command(1.5, "run", &[]).to, "Off", "after {steps} steps");
    }
}
