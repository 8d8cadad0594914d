//! Arguments, edits, `hold`, `release`, `delay_limit` and `lookahead`.

use hybrid_enforcer::Kind::*;

use crate::harness::*;

const CART: &str = "
version: 1
variables: {x: {init: 0}, v: {init: 0}}
actions:
  go: {args: {u: {range: [-1, 8], edit_toward: 0}}}
  stop: {}
flow: {x: v}
initial: On
locations: {On: {invariant: x <= 3}}
edges:
  - {from: On, action: go, to: On, reset: {v: u}}
  - {from: On, action: stop, to: On, reset: {v: 0}}
enforcement: {tick: 1, hold: 2, fallback: stop}
";

fn answer(changes: &[(&str, &str)], args: &[f64]) -> (hybrid_enforcer::Kind, Vec<f64>) {
    let row = Run::new(&changed(CART, changes)).command(0.0, "go", args);
    (row.kind, row.args)
}

#[test]
fn a_command_passes_up_to_what_hold_allows_and_is_edited_down_to_that() {
    assert_eq!(answer(&[], &[1.5]), (Forwarded, vec![1.5]));
    assert_eq!(answer(&[], &[1.500001]), (Edited, vec![1.5]));
    assert_eq!(answer(&[], &[7.0]), (Edited, vec![1.5]));
    assert_eq!(answer(&[("hold: 2", "hold: 2, latency: 1")], &[7.0]), (Edited, vec![1.0]));
    let (_, args) = answer(&[("hold: 2", "hold: 7")], &[8.0]);
    assert!(args[0] <= 3.0 / 7.0 && args[0] > 3.0 / 7.0 - 2e-6, "{args:?}");
}

#[test]
fn an_argument_out_of_range_is_edited_into_it_or_suppressed_for_good() {
    assert_eq!(answer(&[], &[-1e300]), (Edited, vec![-1.0]));
    assert_eq!(answer(&[("range: [-1, 8], ", "")], &[1e300]), (Edited, vec![1.5]));
    let mut run = Run::new(&changed(CART, &[(", edit_toward: 0", "")]));
    assert_eq!(run.command(0.0, "go", &[-2.0]).reason, "argument `u` is outside [-1, 8]");
}

#[test]
fn an_edit_stops_at_the_nearest_admissible_stretch() {
    let stretches = ("action: go,", "action: go, guard: u <= 1 or 4 <= u <= 5,");
    assert_eq!(answer(&[stretches, ("hold: 2", "hold: 0.1")], &[8.0]), (Edited, vec![5.0]));
}

#[test]
fn of_two_arguments_only_the_one_at_fault_is_edited() {
    let second = ("edit_toward: 0}", "edit_toward: 0}, w: {range: [0, 4], edit_toward: 0}");
    assert_eq!(answer(&[second], &[4.0, 3.0]), (Edited, vec![1.5, 3.0]));
    assert_eq!(
        answer(&[second, ("action: go,", "action: go, guard: w <= 2,")], &[1.0, 3.0]),
        (Edited, vec![1.0, 2.0])
    );
    assert_eq!(
        answer(&[second, ("action: go,", "action: go, guard: w <= 1,")], &[2.0, 2.0]),
        (Edited, vec![1.0, 1.0])
    );
}

#[test]
fn malformed_commands_are_suppressed_and_never_wait() {
    for (action, args, reason) in [
        ("go", &[f64::NAN][..], "not a finite number"),
        ("go", &[f64::NEG_INFINITY], "not a finite number"),
        ("go", &[], "takes 1 argument"),
        ("stutter", &[1.0], "takes 0 argument"),
        ("fly", &[], "no such action"),
    ] {
        let mut run = Run::new(CART);
        run.command(0.0, "go", &[1.0]);
        let row = run.command(0.5, action, args);
        assert!(row.kind == Suppressed && row.reason.contains(reason) && row.repeat, "{row:?}");
        assert_eq!(run.until(5.0).story()[2..], ["3 inserted stop"]);
    }
}

fn heater_with(settings: &str) -> Run {
    let mut run = Run::new(&changed(HEATER, &[("tick: 1", settings)]));
    run.command(0.25, "boost", &[]);
    run
}

#[test]
fn asap_releases_a_command_at_the_instant_that_it_becomes_admissible() {
    assert_eq!(heater_with("tick: 1, release: asap").until(3.0).times(Delayed), [1.5]);
    assert_eq!(
        heater_with("tick: 1, release: asap")
            .measure(0.5, &[("x", 18.0)])
            .until(1.0)
            .times(Delayed),
        [0.5]
    );
}

#[test]
fn asap_keeps_trying_a_command_that_only_hold_rules_out() {
    let times = heater_with("tick: 1, release: asap, hold: 2").until(3.0).times(Delayed);
    assert!(times.len() == 1 && (2.0..2.07).contains(&times[0]), "{times:?}");
}

#[test]
fn a_waiting_command_is_dropped_at_its_delay_limit() {
    assert_eq!(
        heater_with("tick: 1, delay_limit: 2.250000001").until(3.0).story()[1],
        "2.5 delayed boost"
    );
    assert_eq!(
        heater_with("tick: 1, delay_limit: 2.25").until(3.0).story()[1],
        "2.5 inserted heat"
    );
}

const FORK: &str = "
version: 1
variables: {c: {init: 0}}
actions: {trap: {}, turn: {}}
flow: {c: 1}
initial: Road
locations:
  Road: {invariant: c <= 1}
  Lane: {invariant: c <= 1}
  Trap: {invariant: c <= 1}
edges:
  - {from: Road, action: trap, to: Lane, reset: {c: 0}}
  - {from: Lane, action: trap, to: Trap, reset: {c: 0}}
  - {from: Road, action: turn, to: Road, reset: {c: 0}}
enforcement: {tick: 1, lookahead: 0}
";

#[test]
fn lookahead_refuses_a_command_that_is_legal_now_but_doomed() {
    for (lookahead, kind) in
        [("0", Forwarded), ("2", Forwarded), ("2.001", Suppressed), ("20", Suppressed)]
    {
        let mut run =
            Run::new(&changed(FORK, &[("lookahead: 0", &format!("lookahead: {lookahead}"))]));
        assert_eq!(run.command(0.5, "trap", &[]).kind, kind, "lookahead {lookahead}");
    }
}

#[test]
fn lookahead_picks_the_insertion_that_has_a_future() {
    assert_eq!(
        Run::new(FORK).until(3.0).story(),
        ["1 inserted trap", "2 inserted trap", "3 fallback -"]
    );
    for (settings, story) in [
        ("lookahead: 5", ["1 inserted turn", "2 inserted turn"]),
        ("lookahead: 5, latency: 0.1", ["0.9 inserted turn", "1.8 inserted turn"]),
    ] {
        assert_eq!(
            Run::new(&changed(FORK, &[("lookahead: 0", settings)])).until(2.5).story(),
            story
        );
    }
}

#[test]
fn a_search_that_runs_out_of_room_refuses() {
    let mut run = Run::new(&changed(FORK, &[("lookahead: 0", "lookahead: 1000")]));
    assert!(run.command(0.5, "turn", &[]).reason.contains("no safe continuation"));
}

#[test]
fn lookahead_sees_through_hundreds_of_jumps() {
    let changes = [
        ("edges:", "edges:\n  - {from: Road, guard: c >= 1, to: Road, reset: {c: 0.99}}"),
        ("lookahead: 0", "lookahead: 5"),
    ];
    assert_eq!(Run::new(&changed(FORK, &changes)).command(0.5, "turn", &[]).kind, Forwarded);
}

#[test]
fn asap_watches_a_guard_with_the_waiting_commands_own_arguments() {
    let changes = [
        ("v: {init: 0}", "v: {init: 1}"),
        (", edit_toward: 0", ""),
        ("action: go,", "action: go, guard: x >= u,"),
        ("hold: 2", "release: asap"),
    ];
    let mut run = Run::new(&changed(CART, &changes));
    run.command(0.0, "go", &[0.7]);
    assert_eq!(run.until(1.0).times(Delayed), [0.7]);
}

#[test]
fn several_arguments_move_alone_or_together_whichever_changes_least() {
    let second = ("8], edit_toward: 0}", "8], edit_toward: 0}, w: {edit_toward: 0}");
    for (guard, edited) in [
        ("u * w <= 9", [2.25, 4.0]),
        ("u <= 3 and w <= 3 or u <= 1", [3.0, 3.0]),
        ("u <= 1 or w <= 3", [4.0, 3.0]),
    ] {
        let guard = format!("action: go, guard: {guard},");
        let changes = [second, ("action: go,", &guard), ("hold: 2", "hold: 0.1")];
        assert_eq!(answer(&changes, &[4.0, 4.0]), (Edited, edited.to_vec()), "{guard}");
    }
}

#[test]
fn an_edit_is_good_to_about_a_millionth_however_long_the_way() {
    let far = ("range: [-1, 8], edit_toward: 0", "edit_toward: -1000");
    let (_, args) = answer(&[far, ("hold: 2", "hold: 7")], &[1000.0]);
    assert!(args[0] <= 3.0 / 7.0 && args[0] > 3.0 / 7.0 - 2e-6, "{args:?}");
    let odd = [("action: go,", "action: go, guard: u <= 1.5000003,"), ("hold: 2", "hold: 0.1")];
    assert_eq!(answer(&odd, &[8.0]), (Edited, vec![1.5]));
}

#[test]
fn an_edit_to_zero_has_no_minus_sign() {
    let changes = [("toward: 0", "toward: -1"), ("action: go,", "action: go, guard: u <= 0,")];
    assert_eq!(answer(&changes, &[0.7]).1[0].to_string(), "0");
}

#[test]
fn after_an_edit_the_watchdog_sees_past_the_tick_that_the_command_made_quiet() {
    let changes = [("action: go,", "action: go, guard: u <= 2,"), ("hold: 2", "hold: 0.1")];
    let mut run = Run::new(&changed(CART, &changes));
    run.command(0.25, "go", &[8.0]);
    assert_eq!(run.enforcer.deadline(), secs(1.75));
}

#[test]
fn a_command_that_changes_nothing_must_last_for_hold_like_any_other() {
    let changes = [("v: {init: 0}", "v: {init: 1}"), ("{v: 0}", "{v: 1}")];
    for (t, kind) in [(0.0, Forwarded), (1.0, Forwarded), (1.01, Suppressed)] {
        let mut run = Run::new(&changed(CART, &changes));
        assert_eq!(run.measure(t, &[("x", t)]).command(t, "stop", &[]).kind, kind, "at {t}");
    }
}

#[test]
fn of_several_edges_the_first_whose_guard_held_gives_the_reason() {
    let edges = "edges:
  - {from: On, action: stop, guard: x >= 1, to: On}
  - {from: On, action: stop, to: On, reset: {x: 4}}";
    let last = ("action: stop, to: On, reset: {v: 0}", "action: stop, guard: x >= 2, to: On");
    let mut run = Run::new(&changed(CART, &[last, ("edges:", edges)]));
    assert_eq!(run.command(0.0, "stop", &[]).reason, "invariant x <= 3 would not hold");
}

#[test]
fn asap_is_exact_for_the_targets_invariant_too() {
    let changes = [("tick: 1", "tick: 1, release: asap"), ("guard: x <= 18.5, ", "")];
    let mut falling = Run::new(&changed(
        &changed(HEATER, &changes),
        &[("{x: 2},  invariant: x <= 22", "{x: -2}, invariant: x <= 18.7")],
    ));
    falling.command(0.25, "boost", &[]);
    assert_eq!(falling.until(1.5).times(Delayed), [1.3]);
}

#[test]
fn asap_tries_sixteen_times_a_tick_for_hold() {
    let times = heater_with("tick: 1, release: asap, hold: 2.2").until(2.49).times(Delayed);
    assert!(times.len() == 1 && (2.4..2.4625).contains(&times[0]), "{times:?}");
}

#[test]
fn asap_sleeps_while_a_guard_stays_false() {
    let changes = [("tick: 1", "tick: 1, release: asap"), ("x <= 18.5", "x <= 5")];
    let mut run = Run::new(&changed(HEATER, &changes));
    run.command(0.25, "boost", &[]);
    assert_eq!(run.enforcer.deadline(), secs(2.0));
}

#[test]
fn asap_releases_a_command_that_came_a_nanosecond_early() {
    let mut run = Run::new(&changed(HEATER, &[("tick: 1", "tick: 1, release: asap")]));
    assert_eq!(run.command(1.499999999, "boost", &[]).kind, Suppressed);
    assert_eq!(run.until(1.9).times(Delayed), [1.5]);
}

#[test]
fn a_release_comes_before_the_tick_of_its_instant() {
    let changes = [("tick: 1", "tick: 1, release: asap"), ("x <= 18.5", "x <= 18")];
    let mut run = Run::new(&changed(HEATER, &changes));
    run.command(0.25, "boost", &[]);
    let last: Vec<_> = run.until(2.0).rows[2..].iter().map(|row| (row.t, row.kind)).collect();
    assert_eq!(last, [(2.0, Delayed), (2.0, Stutter)]);
}

/// What becomes of the command that leads into the lane, if only these edges lead out of it.
fn lane(exits: &str, changes: &[(&str, &str)]) -> hybrid_enforcer::Kind {
    let common = [
        ("{from: Lane, action: trap, to: Trap, reset: {c: 0}}", exits),
        ("edges:", "  Free: {}\nedges:"),
        ("lookahead: 0", "lookahead: 5"),
    ];
    Run::new(&changed(&changed(FORK, &common), changes)).command(0.1, "trap", &[]).kind
}

#[test]
fn lookahead_counts_only_on_insertions_that_would_be_made() {
    let on_the_border = "{from: Lane, action: turn, guard: c >= 1, to: Free}";
    assert_eq!(lane(on_the_border, &[("{c: 1}", "{c: 3}")]), Forwarded);
    // When the watchdog fires, the clock is between 0.8 and 0.9.
    for (guard, kind) in [("c >= 0.75", Forwarded), ("c >= 0.85", Suppressed)] {
        let changes = [("tick: 1", "tick: 1, latency: 0.1"), ("c >= 1", guard)];
        assert_eq!(lane(on_the_border, &changes), kind, "{guard}");
    }

    let no_time_between =
        "{from: Lane, action: turn, to: Trap}\n  - {from: Trap, action: turn, to: Free}";
    assert_eq!(lane(no_time_between, &[]), Suppressed);

    let exit = "{from: Lane, action: turn, to: Free}";
    let faulty = [("0}}", "0}, y: {init: 0}}"), ("Lane: {", "Lane: {flow: {y: ln(0.5 - c)}, ")];
    assert_eq!([lane(exit, &[]), lane(exit, &faulty)], [Forwarded, Suppressed]);
}

#[test]
fn lookahead_finds_a_dead_end_behind_hundreds_of_jumps() {
    let jumps = "{from: Lane, guard: c >= 1, to: Lane, reset: {c: 0.99}}";
    let clock = [
        ("0}}", "0}, y: {init: 0}}"),
        ("Lane: {invariant:", "Lane: {flow: {y: 1}, invariant: y <= 4.005 and"),
    ];
    assert_eq!([lane(jumps, &[]), lane(jumps, &clock)], [Forwarded, Suppressed]);
}
