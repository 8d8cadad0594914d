//! The model while some variable has yet to be read.

use hybrid_enforcer::{Kind, Mode};

use crate::harness::{Run, assert_on_time, changed, secs, shipped};
use crate::plant::OVEN;

/// The oven with a door sensor that is first read at `first`, and a fallback that keeps it on.
fn late(changes: &[(&str, &str)], first: f64) -> Run {
    let door = [
        ("power: {init: 20}", "power: {init: 20}, door: {}"),
        ("cut: {}", "cut: {}, low: {insert: false}"),
        (
            "enforcement",
            "  - {from: '*', action: low, to: Baking, reset: {power: 10}}\nenforcement",
        ),
        ("fallback: cut", "fallback: low"),
    ];
    let mut run = Run::new(&changed(&changed(OVEN, &door), changes));
    assert_eq!(run.until(first - 0.1).enforcer.mode(), Mode::Waiting);
    run.measure(first, &[("door", 1.0)]).until(60.0);
    run
}

#[test]
fn variables_with_init_flow_under_the_fallback_while_another_is_unread() {
    assert_eq!(late(&[], 9.0).story(), ["16 inserted cut"]);
    let run = late(&[("heat: power", "heat: 0.01 * power * heat")], 5.0);
    assert_on_time(run.first(Kind::Inserted).t, 10.0 * 2.6f64.ln(), 1e-6);
}

#[test]
fn the_plants_jumps_are_followed_meanwhile() {
    let run = late(&[("timer <= 30", "timer <= 3")], 9.0);
    // The fallback of the next tick puts it back to baking, but the timer has run out.
    assert_eq!(run.story(), ["3 jump -", "7 jump -"]);
    assert_eq!(run.last().state[0], 130.0);
}

#[test]
fn a_variable_whose_rate_rests_on_an_unread_one_is_brought_up_to_date_at_the_start() {
    assert_eq!(late(&[("heat: power", "heat: power * door")], 9.0).story(), ["16 inserted cut"]);

    // The door has been closing at 0.1 a second, so the heat is truly 100 + 19 t - t^2 / 2.
    let run = late(&[("heat: power", "door: -0.1, heat: power * door")], 9.0);
    let t = run.rows.iter().find(|row| row.kind != Kind::Stutter).unwrap().t;
    assert!(t <= 19.0 - 41f64.sqrt(), "{:?}", run.story());
}

#[test]
fn a_reading_taken_meanwhile_flows_on_too() {
    let spec = changed(&shipped("thermostat"), &[("variables:", "variables:\n  other: {}")]);
    let mut run = Run::new(&spec);
    run.measure(1.0, &[("x", 24.0)]).measure(5.0, &[("other", 0.0)]).until(9.0);
    assert_on_time(run.first(Kind::Inserted).t, 1.0 + 10.0 * (24.0f64 / 15.0).ln(), 1e-6);
}

#[test]
fn the_fallback_that_the_model_takes_meanwhile_is_no_repeat() {
    let run = late(&[], 9.0);
    let repeats: Vec<_> =
        run.rows[..2].iter().map(|row| (row.send.as_deref(), row.repeat)).collect();
    assert_eq!(repeats, [(Some("low"), false), (Some("low"), true)]);
}

#[test]
fn a_jump_that_the_fallback_has_made_impossible_is_not_taken() {
    let changes = [
        ("init: 20}", "init: 20}, door: {}"),
        ("timer <= 30", "timer <= 3"),
        ("Baking, to: Done}", "Baking, to: Baking, reset: {timer: 0}}"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!(run.command(0.0, "set", &[1.0]).send.as_deref(), Some("cut"));
    run.until(20.0);
    assert_eq!((run.last().to.as_str(), run.last().state[0]), ("Done", 100.0));
}

#[test]
fn a_jump_on_a_clock_is_seen_though_the_invariant_has_an_unread_variable_too() {
    assert_eq!(late(&[("timer <= 30", "door <= 9 and timer <= 3")], 5.0).story(), ["3 jump -"]);
}

#[test]
fn the_model_does_not_start_if_it_cannot_tell_when_a_jump_is_due() {
    let run = late(&[("timer: 1", "timer: door, door: -0.01")], 9.0);
    assert_eq!((run.enforcer.mode(), run.story().len()), (Mode::Waiting, 0));
}

/// The oven with a thermometer and a door that are unread, and a fallback with this reset.
fn unread(reset: &str, latency: f64) -> Run {
    Run::new(&format!(
        "
version: 1
variables: {{heat: {{noise: 0.5}}, door: {{range: [0, 1]}}, power: {{init: 20}}, used: {{init: 5}}}}
actions: {{vent: {{}}}}
flow: {{heat: power, used: door}}
initial: On
locations: {{On: {{}}}}
edges: [{{from: On, action: vent, to: On, reset: {reset}}}]
enforcement: {{tick: 100, latency: {latency}, fallback: vent}}"
    ))
}

#[test]
fn a_reset_meanwhile_takes_effect_when_the_fallback_lands_and_not_at_the_start() {
    let first = [("heat", 90.0), ("door", 1.0)];
    for (reset, expected) in [
        ("{heat: 30}", [90.0, 1.0, 20.0, 8.0]),
        ("{used: 0}", [90.0, 1.0, 20.0, 3.0]),
        // Any of what the door may have been then.
        ("{power: 10 * door}", [90.0, 1.0, 5.0, 8.0]),
    ] {
        let mut run = unread(reset, 0.0);
        let estimate = run.until(0.0).measure(3.0, &first).enforcer.estimate();
        assert!(
            estimate.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{reset}: {estimate:?}"
        );
    }
}

#[test]
fn a_first_reading_from_before_a_reset_has_landed_may_have_been_replaced() {
    for (age, is_replaced) in [(2.6, true), (2.4, false)] {
        let mut run = unread("{heat: 30}", 0.5);
        let readings = [run.reading("heat", 90.0).aged(secs(age)), run.reading("door", 1.0)];
        run.until(0.0).read(3.0, &readings).measure(3.0, &[("heat", 81.0)]);
        assert_eq!(run.broken.is_empty(), is_replaced, "{age}");
    }
    let changes = [
        ("heat: {init: 100}", "heat: {noise: 1}"),
        ("fallback: cut", ""),
        ("Baking, to: Done}", "Baking, to: Done, reset: {heat: 0}}"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    let reading = run.reading("heat", 200.0).aged(secs(1.0));
    assert!(run.read(31.0, &[reading]).measure(31.0, &[("heat", 0.0)]).broken.is_empty());
}

#[test]
fn a_fallback_that_resets_a_moving_variable_with_each_tick_lets_the_model_start() {
    for (speed, readings) in [("{}", &[("x", 0.0), ("v", 0.0)][..]), ("{init: 0}", &[("x", 0.0)])] {
        let mut run = Run::new(&format!(
            "
version: 1
variables: {{x: {{noise: 0.1}}, v: {speed}}}
actions: {{go: {{}}, stop: {{}}}}
flow: {{x: v, v: -0.1 * v - 0.01 * x}}
initial: L
locations: {{L: {{}}}}
edges: [{{from: L, action: go, to: L, reset: {{v: 1}}}}, {{from: L, action: stop, to: L, reset: {{v: 0}}}}]
enforcement: {{tick: 0.1, latency: 0.15, state_timeout: 0.3, fallback: stop}}"
        ));
        assert_eq!(
            run.measure(0.52, readings).command(0.52, "go", &[]).kind,
            Kind::Forwarded,
            "{speed}"
        );
    }
}

#[test]
fn the_model_starts_when_a_reset_has_landed_with_no_further_reading() {
    let mut run = unread("{used: 0}", 0.5);
    run.until(0.0).measure(0.1, &[("heat", 90.0), ("door", 1.0)]);
    assert_eq!(run.command(0.4, "vent", &[]).kind, Kind::Suppressed);
    assert_eq!(run.command(0.5, "vent", &[]).kind, Kind::Forwarded);
}

#[test]
fn an_old_first_reading_of_a_clock_flows_on_to_its_jump() {
    let changes = [
        ("timer: {init: 0}", "timer: {}, door: {}"),
        ("fallback: cut", ""),
        ("Baking, to: Done}", "Baking, to: Done}\n  - {from: Baking, guard: door <= 0, to: Done}"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    let reading = run.reading("timer", 28.0).aged(secs(0.5));
    assert_eq!(run.read(1.0, &[reading]).until(5.0).story(), ["2.5 jump -"]);
}

#[test]
fn an_old_first_reading_from_before_a_change_of_flow_gives_a_set() {
    let changes = [("heat: {init: 100}", "heat: {}"), ("fallback: cut", "")];
    let mut run = Run::new(&changed(OVEN, &changes));
    let reading = run.reading("heat", 100.0).aged(secs(2.0));
    assert!(run.read(31.0, &[reading]).measure(31.0, &[("heat", 120.0)]).broken.is_empty());
}

#[test]
fn a_set_point_that_is_read_before_it_lands_still_acts_on_other_variables() {
    let mut run = unread("{door: 0}", 0.5);
    let used = run.until(0.0).measure(0.1, &[("door", 1.0)]).measure(3.0, &[("heat", 0.0)]);
    // It is truly from 5.1 to 5.5, and the set is from 5 to 8.
    assert_eq!(used.enforcer.estimate()[1], 0.0);
    assert!(used.measure(3.0, &[("used", 5.1)]).broken.is_empty());
}

#[test]
fn a_guard_on_an_unread_variable_may_hold() {
    let spec = "
version: 1
variables: {x: {init: 0}, c: {init: 0}, n: {}}
actions: {stop: {}}
flow: {c: 1}
initial: Still
locations: {Still: {}, Creep: {flow: {x: 1}}}
edges:
  - {from: '*', action: stop, to: Still, guard: c < 0.25 or n < 5}
  - {from: '*', action: stop, to: Creep}
enforcement: {tick: 100, latency: 0.5, fallback: stop}";
    let mut run = Run::new(spec);
    assert!(
        run.until(0.0).measure(4.0, &[("n", 7.0)]).measure(4.0, &[("x", 3.5)]).broken.is_empty()
    );
}

#[test]
fn doubt_from_meanwhile_is_settled_by_the_fallback_if_the_invariants_differ() {
    let spec = "
version: 1
variables: {x: {init: 0}, n: {}}
actions: {stop: {insert: false}, halt: {}}
initial: A
locations: {A: {}, B: {flow: {x: 1}, invariant: x <= 2}}
edges:
  - {from: '*', action: stop, to: A, guard: n < 5}
  - {from: '*', action: stop, to: B}
  - {from: '*', action: halt, to: A}
enforcement: {tick: 100, fallback: stop}";
    let mut run = Run::new(spec);
    assert_eq!(
        run.until(0.0).measure(1.0, &[("n", 7.0)]).until(5.0).story(),
        ["1 fallback stop", "2 inserted halt"]
    );
}

#[test]
fn first_values_from_different_times_do_not_hide_a_swing_between_them() {
    let spring = "
version: 1
variables: {x: {noise: 0.01}, v: {noise: 0.01}}
actions: {}
initial: L
locations: {L: {flow: {x: v, v: -x}}}
edges: []
enforcement: {tick: 10}";
    for (gap, mode) in [(std::f64::consts::FRAC_PI_2, Mode::Waiting), (0.1, Mode::Enforcing)] {
        let mut run = Run::new(spring);
        run.measure(0.0, &[("x", 0.0)]).measure(gap, &[("v", 5.0 * gap.cos())]);
        assert_eq!(run.enforcer.mode(), mode);
        assert!(run.measure(gap, &[("x", 5.0 * gap.sin())]).broken.is_empty());
    }
}

#[test]
fn a_reset_that_is_in_flight_when_its_variable_stops_being_followed_lands_at_any_time() {
    let spec = "
version: 1
variables: {x: {init: 0}, v: {noise: 0.001}}
actions: {start: {}}
initial: A
locations: {A: {flow: {x: 1}}, B: {flow: {x: v}}}
edges: [{from: '*', action: start, to: B, reset: {x: 0}}]
enforcement: {tick: 10, latency: 0.5, fallback: start}";
    for x in [0.5, 1.0] {
        assert!(
            Run::new(spec)
                .until(0.0)
                .measure(1.0, &[("v", 1.0)])
                .measure(1.0, &[("x", x)])
                .broken
                .is_empty()
        );
    }
}

#[test]
fn an_exact_reading_is_not_aged_to_a_point_through_a_value_that_is_a_set() {
    let spec = "
version: 1
variables: {x: {}, u: {init: 0}, v: {range: [-2, 2]}}
actions: {keep: {}}
initial: L
locations: {L: {flow: {x: u}}}
edges: [{from: L, action: keep, to: L, reset: {u: v}}]
enforcement: {tick: 10, fallback: keep}";
    let mut run = Run::new(spec);
    run.until(0.0).measure(0.5, &[("x", 1.0)]).measure(1.5, &[("v", 2.0)]);
    assert!(run.measure(1.5, &[("x", 3.0)]).broken.is_empty());
}

#[test]
fn a_fallback_with_a_reset_that_has_no_value_still_changes_the_flow_and_the_clocks() {
    let spec = "
version: 1
variables: {x: {noise: 0.1}, p: {noise: 0.1}, k: {init: 0, range: [0, 9]}, watch: {init: 0}}
actions: {stop: {}}
initial: Run
locations: {Run: {flow: {x: 1, p: -0.01 * x, watch: 1}}, Idle: {}}
edges: [{from: '*', action: stop, to: Idle, reset: {k: sqrt(p)}}]
enforcement: {tick: 10, fallback: stop}";
    let mut run = Run::new(spec);
    run.measure(0.0, &[("x", 3.0), ("p", 0.05)]);
    run.with(|enforcer, out| enforcer.fall_back(secs(1.0), "a test", out));
    let estimate = run.measure(2.0, &[("x", 4.0)]).measure(3.0, &[("p", 0.5)]).enforcer.estimate();
    assert!((estimate[0] - 4.0).abs() < 1e-9 && (estimate[3] - 1.0).abs() < 1e-9, "{estimate:?}");
}

#[test]
fn a_fallback_whose_reset_could_not_be_bounded_is_sent_anew_once_it_can() {
    let spec = "
version: 1
variables: {x: {}, kept: {init: 0}}
actions: {keep: {}}
initial: L
locations: {L: {flow: {x: -1}}}
edges: [{from: L, action: keep, to: L, reset: {kept: x}}]
enforcement: {tick: 1, fallback: keep}";
    let mut run = Run::new(spec);
    run.measure(1.5, &[("x", 3.0)]).until(2.0);
    assert_eq!(run.rows.iter().map(|row| row.repeat).collect::<Vec<_>>(), [false, true, false]);
    let row = run.command(2.0, "stutter", &[]);
    assert_eq!((run.enforcer.mode(), row.state), (Mode::Enforcing, vec![2.5, 2.5]));
}

#[test]
fn a_jump_that_resets_an_unread_variable_is_passed_over_if_it_leads_outside() {
    let first = "  - {from: Baking, to: Baking, reset: {door: door + 1, timer: timer + 1}}\n  - {from: Baking, to: Done}";
    let run = late(&[("timer <= 30", "timer <= 3"), ("  - {from: Baking, to: Done}", first)], 5.0);
    assert_eq!(run.first(Kind::Jump).to, "Done");
}

/// A late first reading of the door leaves the unmeasured heat a wide set.
const DRAUGHT: (&str, &str) = ("heat: power", "door: -0.1, heat: power * door");

#[test]
fn a_variable_that_has_become_a_set_does_not_choose_a_jump() {
    let changes = [
        DRAUGHT,
        ("Done: {}", "Done: {}\n  Warm: {invariant: heat <= 200}"),
        (
            "  - {from: Baking, to: Done}",
            "  - {from: Baking, to: Warm}\n  - {from: Baking, to: Done}",
        ),
    ];
    assert_ne!(late(&changes, 2.0).enforcer.mode(), Mode::Enforcing);
}

#[test]
fn nor_does_an_old_reading_make_it_a_point_because_the_spec_has_a_timer() {
    let spec = "
version: 1
variables: {x: {}, v: {init: 0}, a: {}, c: {init: 0}}
actions: {}
initial: L
locations: {L: {flow: {x: v, v: a, a: -1, c: 1}, invariant: c <= 100}}
edges: [{from: L, to: L, reset: {c: 0}}]
enforcement: {tick: 10}";
    let mut run = Run::new(spec);
    run.measure(2.0, &[("a", 0.0), ("x", 0.0)]);
    let old = run.reading("x", 0.2).aged(secs(0.9));
    // It is truly 2 - 1 / 6.
    assert!(run.read(3.0, &[old]).measure(3.0, &[("x", 2.0 - 1.0 / 6.0)]).broken.is_empty());
}

/// A pump that trips once it has run for too long.
const TRIP: &str = "
version: 1
variables: {c: {init: 0}, x: {init: 0}, door: {init: 0}}
actions: {}
flow: {c: 1, x: 1}
initial: On
locations: {On: {invariant: x <= 1 and c <= 2}, Off: {flow: {x: 0}}}
edges: [{from: On, guard: c >= 2, to: Off}]
enforcement: {tick: 10}";

#[test]
fn once_the_invariant_has_ended_the_plant_jumps_as_soon_as_a_guard_holds() {
    for door in ["door: {init: 0}", "door: {}"] {
        for (guard, t) in
            [("c >= 2", 2.0), ("c >= 3", 3.0), ("c > 3", 3.0), ("1.5 <= c <= 1.6", 1.5)]
        {
            let mut run = Run::new(&changed(TRIP, &[("door: {init: 0}", door), ("c >= 2", guard)]));
            let jumps = run.until(20.0).times(Kind::Jump);
            assert!(jumps.len() == 1 && (jumps[0] - t).abs() < 3e-9, "{door}, {guard}: {jumps:?}");
        }
    }
}
