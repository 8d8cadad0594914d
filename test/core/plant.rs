//! What the plant does by itself: its jumps, and its flow between two nanoseconds.

use hybrid_enforcer::{Kind, Mode};

use crate::harness::{Run, changed, shipped};

/// An oven with a timer of its own.
pub const OVEN: &str = "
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
    assert_eq!(run.measure(2.0, &[("heat", 7.0 * t - 2e-6)]).broken, ["heat"]);
}

#[test]
fn a_repeat_does_not_undo_a_jump_that_came_during_a_fallback() {
    let changes = [
        ("{from: Baking, to: Done}", "{from: Baking, to: Baking, reset: {timer: 0, power: 1}}"),
        ("action: cut, to: Done", "action: cut, to: Baking, reset: {power: 0}"),
        ("fallback: cut", "fallback: cut, state_timeout: 4"),
        ("tick: 7", "tick: 14"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!(run.command(31.0, "set", &[999.0]).send, None);
    assert_eq!(run.measure(40.0, &[("heat", 190.0)]).command(42.0, "stutter", &[]).send, None);
    assert_eq!(run.last().state[2], 1.0);
}

#[test]
fn a_repeat_does_not_set_back_a_variable_that_has_moved() {
    for (flow, reset, is_sent) in [
        ("-0.1 * power", "u", false),
        ("-0.1 * power", "power + u", true),
        ("-0.1", "u", false),
        ("-0.1 * power", "0.5 * power + u", false),
        ("1", "u", true),
    ] {
        let (flow, reset) = (format!("power: {flow}, timer: 1"), format!("{{power: {reset}}}"));
        let mut run = Run::new(&changed(
            OVEN,
            &[
                ("timer: 1", &flow),
                ("Done: {}", "Done: {flow: {power: 0}}"),
                ("{power: u}", &reset),
                ("260", "999"),
            ],
        ));
        run.command(0.0, "set", &[2.0]);
        assert_eq!(run.until(7.0).last().send.is_some(), is_sent, "{flow} {reset}");
    }
}

#[test]
fn a_jump_that_would_leave_safe_is_headed_off() {
    let changes =
        [("Baking, to: Done}", "Baking, to: Done, reset: {heat: 300}}"), ("init: 20", "init: 1")];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!(run.until(40.0).story(), ["30 inserted cut"]);
    assert_eq!(run.times(Kind::Inserted), [29.999999999]);
}

#[test]
fn so_is_one_that_follows_another_at_once_and_lookahead_knows_it() {
    let changes = [
        (
            "Baking, to: Done}",
            "Baking, to: Grill}\n  - {from: Grill, to: Done, reset: {heat: 300}}",
        ),
        ("Done: {}", "Done: {}\n  Grill: {flow: {timer: 1}, invariant: timer <= 30}"),
        ("tick: 7", "tick: 7, lookahead: 40"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!(run.command(0.0, "set", &[1.0]).kind, Kind::Forwarded);
    assert_eq!(run.until(40.0).story()[1..], ["30 inserted cut"]);
}

#[test]
fn a_waiting_command_is_not_tried_every_nanosecond_ahead_of_a_flow_that_ends() {
    let changes = [
        ("heat: power", "heat: -100 - sqrt(heat)"),
        ("heat <= 260", "heat >= 50"),
        ("action: set,", "action: set, guard: heat >= 999,"),
        ("tick: 7", "tick: 7, release: asap"),
    ];
    let mut run = Run::new(&changed(OVEN, &changes));
    assert_eq!(run.command(0.0, "set", &[1.0]).kind, Kind::Suppressed);
    assert!(run.until(0.0).enforcer.deadline().as_secs() > 0.4);
}

#[test]
fn a_jump_whose_choice_hangs_on_noise_is_headed_off_or_else_ends_all_enforcing() {
    for (heat, cut, story, mode) in [
        (90.0, "cut: {}", "30 jump -", Mode::Enforcing),
        (110.0, "cut: {}", "30 inserted cut", Mode::Enforcing),
        (100.0, "cut: {insert: false}", "30 fallback cut", Mode::Fallback),
    ] {
        let stays = if mode == Mode::Fallback { "cut, to: Baking" } else { "cut, to: Done" };
        let changes = [
            ("heat: {init: 100}", "heat: {noise: 1}"),
            ("init: 20", "init: 0"),
            ("cut: {}", cut),
            ("cut, to: Done", stays),
            ("Done: {}", "Done: {}\n  Warm: {flow: {timer: 2}, invariant: heat <= 100}"),
            (
                "  - {from: Baking, to: Done}",
                "  - {from: Baking, to: Warm}\n  - {from: Baking, to: Done}",
            ),
        ];
        let mut run = Run::new(&changed(OVEN, &changes));
        run.measure(0.0, &[("heat", heat)]).until(31.0);
        assert_eq!(run.story(), [story]);
        assert_eq!(run.measure(32.0, &[("heat", 90.0)]).until(32.0).enforcer.mode(), mode);
    }
}

#[test]
fn a_strict_limit_ends_before_a_jump_on_the_same_border() {
    let mut run =
        Run::new(&changed(OVEN, &[("heat <= 260", "heat < 130"), ("init: 20", "init: 1")]));
    assert_eq!(run.until(40.0).story(), ["30 inserted cut"]);
}

/// The oven with a noisy thermometer, these two jumps, and a fallback that keeps it baking.
fn choosing(jumps: [&str; 2], more: &[(&str, &str)]) -> Run {
    let jumps = format!("  - {{from: Baking, {}}}\n  - {{from: Baking, {}}}", jumps[0], jumps[1]);
    let changes = [
        ("heat: {init: 100}", "heat: {noise: 1}"),
        ("init: 20", "init: 0"),
        ("cut, to: Done", "cut, to: Baking, reset: {power: 0}"),
        (
            "Done: {}",
            "Done: {}\n  Warm: {flow: {timer: 2}, invariant: heat <= 100}\n  Late: {invariant: timer <= 1}",
        ),
        ("  - {from: Baking, to: Done}", &jumps),
        ("set: {args: {u: {}}}", "set: {args: {u: {}}}, leave: {insert: false}"),
        ("enforcement", "  - {from: '*', action: leave, to: Done}\nenforcement"),
    ];
    Run::new(&changed(&changed(OVEN, &changes), more))
}

#[test]
fn a_jump_in_doubt_is_never_forgotten() {
    let unread = [("power: {init: 0}", "power: {init: 0}, door: {}")];
    for (jumps, more, late) in [
        (["to: Late", "to: Warm"], &[][..], &[][..]),
        (["guard: timer == 30, to: Warm", "guard: timer == 30, to: Done"], &[], &[]),
        (["to: Warm", "to: Done"], &unread, &[("door", 1.0)]),
    ] {
        let mut run = choosing(jumps, more);
        run.measure(0.0, &[("heat", 100.0)]).measure(31.0, late).measure(31.0, &[("heat", 90.0)]);
        assert!(run.command(31.0, "leave", &[]).reason.contains("which edge"), "{jumps:?}");
    }
}

#[test]
fn a_jump_out_of_safe_is_headed_off_though_the_next_one_would_lead_back() {
    let changes = [
        (
            "Baking, to: Done}",
            "Baking, to: Grill, reset: {heat: 300}}\n  - {from: Grill, to: Done, reset: {heat: 0}}",
        ),
        ("Done: {}", "Done: {}\n  Grill: {flow: {timer: 1}, invariant: timer <= 30}"),
        ("init: 20", "init: 1"),
    ];
    assert_eq!(Run::new(&changed(OVEN, &changes)).until(40.0).story(), ["30 inserted cut"]);
}

#[test]
fn safe_does_not_make_the_plant_jump_through_a_definition_that_the_invariant_uses_too() {
    let changes = [
        ("safe: heat <= 260", "definitions: {mild: heat <= 260}\nsafe: mild"),
        ("invariant: timer <= 30", "invariant: mild or timer <= 30"),
    ];
    assert_eq!(Run::new(&changed(OVEN, &changes)).until(40.0).story(), ["8 inserted cut"]);
}

#[test]
fn a_fallback_that_comes_to_undo_a_jump_later_is_taken_anew() {
    let spec = "
version: 1
variables: {x: {init: 0}, c: {init: 0}}
actions: {stop: {}}
flow: {c: 1}
initial: Drain
locations: {Drain: {flow: {x: 1}, invariant: x <= 1.5 or c >= 2.5}, Pause: {}}
edges:
  - {from: Drain, to: Pause}
  - {from: Pause, action: stop, guard: c <= 2.7, to: Pause}
  - {from: '*', action: stop, to: Drain}
enforcement: {tick: 1, command_timeout: 1, fallback: stop}";
    let mut run = Run::new(spec);
    assert!(run.until(2.0).last().repeat);
    assert_eq!((run.until(3.0).last().repeat, run.last().to.as_str()), (false, "Drain"));
}

#[test]
fn rounding_does_not_choose_between_two_jumps() {
    for (guard, invariant) in [("total < 0.8", ""), ("true", " and total < 0.8")] {
        let mut run = Run::new(&format!(
            "
version: 1
variables: {{c: {{init: 0}}, total: {{init: 0}}}}
actions: {{}}
initial: Round
locations: {{Round: {{flow: {{c: 1, total: 1}}, invariant: c <= 0.1{invariant}}}, Done: {{}}}}
edges: [{{from: Round, guard: {guard}, to: Round, reset: {{c: 0}}}}, {{from: Round, to: Done}}]
enforcement: {{tick: 9}}"
        ));
        run.until(2.0);
        assert_eq!((run.times(Kind::Jump).len(), run.last().to.as_str()), (8, "Done"));
    }
}

#[test]
fn a_jump_whose_choice_hangs_on_a_value_in_flight_is_in_doubt() {
    let spec = "
version: 1
variables: {c: {init: 0}, u: {init: 5}}
actions: {stop: {}}
initial: Boot
locations: {Boot: {flow: {c: 1}, invariant: c <= 0.1}, Idle: {invariant: u <= 1}, Drain: {flow: {c: 2}}}
edges:
  - {from: Boot, to: Idle}
  - {from: Boot, to: Drain}
  - {from: Boot, action: stop, to: Boot, reset: {u: 0}}
  - {from: Idle, action: stop, to: Idle, reset: {u: 0}}
  - {from: Drain, action: stop, to: Drain, reset: {u: 0}}
enforcement: {tick: 1, latency: 0.2, fallback: stop}";
    assert_eq!(Run::new(spec).until(3.0).enforcer.mode(), Mode::Fallback);
}
