//! What the plant does by itself: its jumps, and its flow before the first readings.

use hybrid_enforcer::{Kind, Mode};

use crate::harness::{Run, assert_on_time, changed, shipped};

/// An oven with a timer of its own.
const OVEN: &str = "
version: 1
variables: {heat: {init: 100}, timer: {init: 0}, power: {init: 20}}
actions: {set: {args: {u: {}}}, cut: {}}
safe: heat <= 260
initial: Baking
locations:
  Baking: {flow: {heat: power, timer: 1}, invariant: timer <= 30}
  Done: {}
edges:
  - {from: Baking, to: Done}
  - {from: '*', action: set, to: Baking, reset: {power: u}}
  - {from: '*', action: cut, to: Done}
enforcement: {tick: 7, fallback: cut}
";

#[test]
fn the_end_of_safe_does_not_make_the_plant_jump() {
    for changes in [
        &[][..],
        &[(", invariant: timer <= 30", "")],
        &[("power: {init: 20}", "power: {init: 20}, other: {init: 0, noise: 1}")],
    ] {
        assert_eq!(Run::new(&changed(OVEN, changes)).until(40.0).story(), ["8 inserted cut"]);
    }
}

#[test]
fn the_end_of_the_invariant_does_even_if_safe_ends_with_it_however_slowly() {
    for (power, limit) in [("1", "260"), ("1", "130"), ("1e-9", "260")] {
        let slow = format!("timer: {power}}}, invariant: timer <= 30 * {power}");
        let changes =
            [("init: 20", "init: 1"), ("260", limit), ("timer: 1}, invariant: timer <= 30", &slow)];
        assert_eq!(Run::new(&changed(OVEN, &changes)).until(40.0).story(), ["30 jump -"]);
    }
}

#[test]
fn a_repeat_does_not_undo_a_jump_that_stays_in_its_location() {
    for (reset, sent) in [("{timer: 0, power: 0}", None), ("{timer: 0}", Some("set"))] {
        let jump = format!("{{from: Baking, to: Baking, reset: {reset}}}");
        let mut run = Run::new(&changed(OVEN, &[("{from: Baking, to: Done}", &jump)]));
        run.command(0.0, "set", &[2.0]);
        assert_eq!(run.until(28.0).last().send.as_deref(), Some("set"));
        assert_eq!(run.until(35.0).last().send.as_deref(), sent);
    }
}

#[test]
fn the_model_takes_a_repeated_fallback_that_undoes_such_a_jump() {
    let changes = [
        ("{from: Baking, to: Done}", "{from: Baking, to: Baking, reset: {timer: 0, power: 0}}"),
        ("action: cut, to: Done", "action: cut, to: Baking, reset: {power: -1}"),
        ("fallback: cut", "fallback: cut, command_timeout: 1"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!((run.until(28.0).last().repeat, run.last().state[2]), (true, -1.0));
    assert_eq!((run.until(35.0).last().repeat, run.last().state[2]), (false, -1.0));
    assert!(run.until(42.0).last().repeat);
}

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
fn an_exact_reading_at_every_deadline_never_makes_one_late() {
    for read_again in [false, true] {
        let (mut run, mut t, mut x) = (Run::new(&shipped("thermostat")), 0.0, 20.0);
        while t < 100.0 {
            run.measure(t, &[("x", x)]).until(t);
            if read_again {
                run.measure(t, &[("x", x)]).until(t);
            }
            let (next, is_heating) = (run.enforcer.deadline(), run.enforcer.location() != "Idle");
            let rest = if is_heating { 50.0 } else { 0.0 };
            x = rest + (x - rest) * (-0.1 * (next.as_secs() - t)).exp();
            t = next.as_secs();
            assert!((15.0 - 1e-11..=25.0 + 1e-11).contains(&x), "{x} at {t}");
        }
        assert!(run.times(Kind::Inserted).len() > 20 && run.broken.is_empty());
        assert!(run.rows.iter().all(|row| matches!(row.kind, Kind::Inserted | Kind::Stutter)));
    }
}

#[test]
fn a_flow_that_grows_from_almost_nothing_is_not_seen_late() {
    let spec = "
version: 1
variables: {x: {init: START}, y: {init: 0}, other: {init: 1, noise: NOISE}}
actions: {hold: {}}
initial: Free
locations: {Free: {flow: {FLOW, other: -other}, invariant: x <= 1}, Held: {}}
edges: [{from: Free, action: hold, to: Held}]
enforcement: {tick: 100}";
    for start in [1e-6f64, 1e-12, 1e-30] {
        for (flow, exact) in [
            ("x: 3 * x", -start.ln() / 3.0),
            ("x: 3 * x + x^2", ((3.0 + start) / (4.0 * start)).ln() / 3.0),
            ("x: y, y: 9 * x", (1.0 / start).acosh() / 3.0),
        ] {
            for noise in ["0", "0.1"] {
                let start = format!("{start:e}");
                let changes = [("START", &start[..]), ("NOISE", noise), ("FLOW", flow)];
                let t = Run::new(&changed(spec, &changes)).until(99.0).first(Kind::Inserted).t;
                assert!(t <= exact + 1e-11 && t > exact - 1e-6, "{changes:?}: {t} for {exact}");
            }
        }
    }
}

#[test]
fn what_flows_between_an_insertion_and_its_crossing_is_no_broken_assumption() {
    let spec = changed(
        OVEN,
        &[("heat: {init: 100}", "heat: {init: 0}"), ("260", "0.1"), ("init: 20", "init: 7")],
    );
    let mut run = Run::new(&spec);
    let t = run.until(1.0).first(Kind::Inserted).t;
    assert!(run.measure(1.0, &[("heat", 7.0 * t)]).broken.is_empty());
    assert_eq!(run.measure(2.0, &[("heat", 7.0 * t - 2e-9)]).broken, ["heat"]);
}
