//! Small specs on either side of each thing that the proof has to get right.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::support::{Output, Scratch, cli, finish, shell, tool};
use crate::{check, edited, shipped_spec, spec};

#[track_caller]
fn proved(yaml: &str) {
    check(yaml).exits(0).says("proved: ");
}

#[track_caller]
fn refuted(yaml: &str) -> Output {
    check(yaml).exits(1).says("refuted: ").says("See it with")
}

/// One location and no edge, so time has to pass everywhere.
fn alone(variables: &str, flow: &str, invariant: &str) -> String {
    spec(variables, &format!("A: {{flow: {{{flow}}}, invariant: '{invariant}'}}"), "", "")
}

fn disturbed(yaml: &str, range: &str) -> String {
    format!("{yaml}disturbances: {{w: {{range: {range}}}}}\n")
}

const XY: &str = "x: {}, y: {}";

/// `go` leads to x = 0 with the first `order - 1` derivatives of x zero, and the next one `sign`.
fn chain(order: usize, sign: &str) -> String {
    let names: Vec<_> = (0..order).map(|i| format!("x{i}")).collect();
    let each =
        |entry: &dyn Fn(usize) -> String| (0..order).map(entry).collect::<Vec<_>>().join(", ");
    let flow = each(&|i| format!("x{i}: {}", names.get(i + 1).map_or(sign, String::as_str)));
    let locations = format!("A: {{flow: {{{flow}}}, invariant: x0 >= 0}}");
    let edge =
        format!("{{from: A, action: go, to: A, reset: {{{}}}}}", each(&|i| format!("x{i}: 0")));
    spec(&each(&|i| format!("x{i}: {{}}")), &locations, &edge, "")
}

#[test]
fn the_first_derivative_that_is_not_zero_decides() {
    for order in [2, 3, 4, 7] {
        proved(&chain(order, "1"));
        refuted(&chain(order, "-1")).says("after it, `x0 >= 0` ends at once");
    }
}

#[test]
fn a_border_that_is_left_at_a_single_tangent_point_is_found() {
    refuted(&alone("x: {}, y: {range: [0, 1]}", "x: y, y: -1", "x >= 0")).says("x = 0, y = 0");
    proved(&alone("x: {}, y: {range: [0, 1]}", "x: y, y: 1", "x >= 0"));
}

#[test]
fn a_square_whose_derivative_vanishes_with_it_is_still_left() {
    refuted(&alone("x: {}", "x: 1", "x^2 <= 0"));
}

#[test]
fn where_all_derivatives_vanish_time_can_pass() {
    proved(&alone(XY, "x: -y, y: x", "x^2 + y^2 <= 1"));
    proved(&alone(XY, "x: -y, y: x", "x^2 + y^2 == 4"));
    proved(&alone(XY, "x: x * y, y: 1 - x^3", "x >= 0"));
    proved(&alone("x: {}, y: {range: [0, 1]}", "x: y, y: x", "x >= 0"));
    proved(&alone("x: {}", "x: 5 - 0.25 * x", "x <= 20"));
    refuted(&alone(XY, "x: -y + x / 1000, y: x", "x^2 + y^2 <= 1"));
}

#[test]
fn a_disturbance_counts_at_its_worst() {
    let drift = alone("x: {}", "x: 1 + w", "x >= 0");
    proved(&disturbed(&drift, "[-1, 1]"));
    refuted(&disturbed(&drift, "[-1.01, 1]")).says("if w = -1.01");
    proved(&disturbed(&alone("x: {}", "x: abs(w)", "x >= 0"), "[-1, 1]"));
    // Its worst value is at neither end.
    refuted(&disturbed(&alone("x: {}", "x: w^2 - 0.25", "x >= 0"), "[-1, 1]"));
}

#[test]
fn a_disturbance_may_change_sign_so_its_square_is_no_comfort() {
    // With w constant, x'' = w^2. With w first 1 and then -1, x falls.
    let yaml = alone("x: {}, y: {range: [0, 0]}", "x: w * y, y: w", "x >= 0");
    assert_ne!(check(&disturbed(&yaml, "[-1, 1]")).status, 0);
}

#[test]
fn one_edge_has_to_serve_every_disturbance() {
    let locations = "A: {flow: {x: -1}, invariant: x >= 0}, B: {flow: {x: w}, invariant: x >= 0}, \
                     C: {flow: {x: -w}, invariant: x >= 0}";
    let edges = "{from: '*', action: go, to: B}, {from: '*', action: other, to: C}";
    refuted(&disturbed(&spec("x: {}", locations, edges, ""), "[-1, 1]"));
    proved(&disturbed(&spec("x: {}", locations, edges, ""), "[0, 1]"));
}

#[test]
fn a_reset_has_to_land_inside_for_every_disturbance() {
    let edge = "{from: A, action: go, to: A, reset: {x: 1 + w}}";
    let yaml = spec("x: {}", "A: {flow: {x: -1}, invariant: x >= 0}", edge, "");
    proved(&disturbed(&yaml, "[-0.5, 1]"));
    refuted(&disturbed(&yaml, "[-1, 1]"));
}

#[test]
fn saturation_holds_a_variable_and_what_depends_on_it() {
    let braking = |saturate| {
        alone(&format!("x: {{}}, v: {{range: [0, 9]{saturate}}}"), "x: v, v: -1", "x >= 0")
    };
    proved(&braking(", saturate: low"));
    refuted(&braking(""));
    // Without the stop, x would rise fast enough to keep the sum up.
    let held = |saturate| {
        alone(&format!("x: {{range: [0, 1]{saturate}}}, y: {{}}"), "x: 2, y: -1", "x + y >= 0")
    };
    proved(&held(""));
    refuted(&held(", saturate: high")).says("x = 1, y = -1");
}

#[test]
fn the_case_of_a_min_max_or_abs_that_is_about_to_apply_decides() {
    proved(&alone(XY, "x: 'max(y, 0)', y: -1", "x >= 0"));
    proved(&alone(XY, "x: abs(y), y: -1", "x >= 0"));
    let below =
        |rate| alone("x: {}, y: {range: [0, 1]}", &format!("x: 'min(y, 0)', y: {rate}"), "x >= 0");
    proved(&below("1"));
    refuted(&below("-1"));
    proved(&alone(XY, "x: -x, y: -y", "abs(x) + abs(y) <= 1"));
    refuted(&alone(XY, "x: -y, y: x", "max(abs(x), abs(y)) <= 1"));
}

#[test]
fn one_side_of_an_or_may_take_over_from_the_other() {
    proved(&alone("x: {}", "x: 1", "x <= 1 or x >= 1"));
    refuted(&alone("x: {}", "x: 1", "x <= 1 or x >= 1.5")).says("`x <= 1 or x >= 1.5` ends");
    refuted(&alone("x: {}", "x: 1", "x != 1"));
}

#[test]
fn a_strict_border_is_a_boundary_wherever_it_can_be_reached() {
    refuted(&alone("x: {}", "x: 1", "x < 1")).says("x = 1");
    proved(&alone("x: {}", "x: -x", "x > 0"));
    refuted(&alone("x: {range: [0, 9], saturate: low}", "x: -1", "x > 0"));
    // x = y^2 touches zero and rises again.
    let grazing = alone(XY, "x: 2 * y, y: 1", "x > 0 and x >= y^2");
    assert_ne!(check(&grazing).status, 0);
    proved(&edited(&grazing, "x > 0", "x >= 0"));
}

#[test]
fn an_edge_whose_flow_still_leads_onto_a_strict_border_is_no_way_on() {
    let looping = |variables: &str, flow: &str, invariant: &str| {
        let location = format!("A: {{flow: {{{flow}}}, invariant: {invariant}}}");
        spec(variables, &location, "{from: A, action: go, to: A}", "")
    };
    refuted(&looping("x: {range: [0, 2], saturate: low}", "x: -1", "x > 0"));
    refuted(&looping("x: {range: [0, 2], saturate: both}", "x: 1", "x < 2"));
    for y in ["y: {range: [0, 40], saturate: low}", "y: {range: [0, 40]}"] {
        let braking =
            looping(&format!("x: {{}}, {y}"), "x: -y, y: -4", "x > 10 and x >= 10 + y^2 / 8");
        assert_ne!(check(&braking).status, 0, "{y}");
    }
}

#[test]
fn a_guard_meets_a_strict_border_only_from_inside_or_on_it() {
    let locations = "A: {flow: {x: 1}, invariant: x < 1}, B: {invariant: x < 1}";
    let guarded = |guard| {
        spec("x: {}", locations, &format!("{{from: A, action: go, guard: {guard}, to: B}}"), "")
    };
    proved(&guarded("x >= 1"));
    proved(&guarded("x < 1"));
    refuted(&guarded("x > 1"));
}

const RISING: &str =
    "A: {flow: {x: 1}, invariant: x <= 1}, Rest: {}, Trap: {flow: {x: 1}, invariant: x <= 1}";

#[test]
fn a_jump_comes_before_an_insertion_that_would_have_helped() {
    let edges = |guard| {
        format!(
            "{{from: A, action: go, to: Rest}}, {{from: A, guard: {guard}, to: Rest, reset: {{x: 9}}}}"
        )
    };
    refuted(&spec("x: {}", RISING, &edges("x >= 1"), "safe: x <= 2")).says("jumps comes first");
    proved(&spec("x: {}", RISING, &edges("x <= 0"), "safe: x <= 2"));
}

#[test]
fn jumps_and_an_insertion_may_follow_one_another() {
    proved(&spec("x: {}", RISING, "{from: A, to: Trap}, {from: Trap, action: go, to: Rest}", ""));
    proved(&spec("x: {}", RISING, "{from: A, action: go, to: Trap}, {from: Trap, to: Rest}", ""));
    let twice = "{from: A, action: go, to: Trap}, {from: Trap, action: other, to: Rest}";
    refuted(&spec("x: {}", RISING, twice, "")).says("in A at x = 1");
    refuted(&spec("x: {}", RISING, "{from: A, to: Trap}, {from: Trap, to: A}", "")).says("endless");
}

#[test]
fn a_jump_that_lands_inside_comes_before_an_earlier_one_that_does_not() {
    let edges = "{from: A, to: A, reset: {x: 9}}, {from: A, to: A, reset: {x: 0}}";
    proved(&spec("x: {}", RISING, edges, "safe: x <= 2"));
}

#[test]
fn a_ball_at_rest_needs_an_edge_of_its_own() {
    let locations = "A: {flow: {x: v, v: -1}, invariant: x >= 0}, Rest: {}";
    let bounce = "{from: A, guard: v < 0, to: A, reset: {v: -v / 2}}";
    refuted(&spec("x: {}, v: {}", locations, bounce, "")).says("x = 0, v = 0");
    proved(&spec("x: {}, v: {}", locations, &format!("{bounce}, {{from: A, to: Rest}}"), ""));
}

#[test]
fn with_an_uncertain_state_the_plant_jumps_only_where_the_certain_part_ends() {
    let locations = "A: {flow: {x: -1, t: 1}, invariant: t <= 1 and x >= 0}";
    let jump = "{from: A, to: A, reset: {t: 0, x: 5}}";
    proved(&spec("x: {}, t: {}", locations, jump, ""));
    refuted(&spec("x: {noise: 0.1}, t: {}", locations, jump, "")).says("`x >= 0` ends");
}

#[test]
fn the_end_of_safe_makes_no_jump() {
    let locations = "A: {flow: {x: 1, t: 1}, invariant: t <= 10}, Off: {}";
    let timer = spec("x: {}, t: {}", locations, "{from: A, to: Off}", "safe: x <= 25");
    refuted(&timer).says("x = 25").says("the plant jumps only once the invariant ends");
    proved(&edited(&timer, "to: Off}", "to: Off}, {from: A, action: go, to: Off}"));
    proved(&edited(&timer, "t <= 10", "t <= 10 and x <= 25"));
    refuted(&edited(&timer, "invariant: t <= 10", "invariant: true"));
}

#[test]
fn a_jump_that_would_do_harm_does_not_come_first_at_the_end_of_safe() {
    let edges = "{from: A, to: Rest, reset: {x: 9}}, {from: A, action: go, to: Rest}";
    proved(&spec("x: {}", RISING, edges, "safe: x <= 0.5"));
    refuted(&spec("x: {}", RISING, edges, "safe: x <= 1")).says("jumps comes first");
}

#[test]
fn a_strict_safe_ends_before_an_invariant_with_the_same_border() {
    let yaml = spec("x: {}", RISING, "{from: A, to: A, reset: {x: 0}}", "safe: x < 1");
    refuted(&yaml).says("the plant jumps only once the invariant ends");
    proved(&edited(&yaml, "x < 1", "x <= 1"));
    proved(&yaml.replace("x <= 1", "x < 1"));
}

#[test]
fn an_insertion_cannot_count_on_a_jump_at_the_end_of_safe() {
    let locations = "A: {flow: {x: 1}}, B: {flow: {x: 1, t: 1}, invariant: t <= 1}, Rest: {}";
    let edges = "{from: A, action: go, to: B, reset: {t: 0}}, {from: B, to: Rest}, \
                 {from: B, action: other, to: Rest}";
    let yaml = spec("x: {}, t: {}", locations, edges, "safe: x <= 1");
    refuted(&yaml).says("in A at x = 1");
    proved(&edited(&yaml, "{t: 0}", "{t: 1}"));
}

#[test]
fn the_plant_takes_the_first_edge_of_an_action_whose_guard_holds() {
    let guarded = |guard| {
        let edges = format!(
            "{{from: A, action: go, guard: {guard}, to: A}}, {{from: A, action: go, to: Rest}}"
        );
        spec(XY, RISING, &edges, "")
    };
    refuted(&guarded("y >= 3")).says("the plant takes edge 1 (`go` to A) instead");
    refuted(&guarded("x >= 1"));
    proved(&guarded("x <= 0.5"));
    proved(&edited(&guarded("y >= 3"), "go, to: Rest", "other, to: Rest"));
}

#[test]
fn where_rounding_picks_the_edge_both_have_to_work() {
    let edges = "{from: A, action: go, guard: x > 1, to: Rest, reset: {x: 0}}, \
                 {from: A, action: go, to: Rest}";
    for guard in ["x > 1", "x < 1"] {
        let yaml = spec("x: {}", RISING, &edited(edges, "x > 1", guard), "safe: x <= 2");
        proved(&yaml);
        assert_ne!(check(&edited(&yaml, "{x: 0}", "{x: 9}")).status, 0, "{guard}");
    }
}

#[test]
fn an_earlier_guard_with_no_value_is_in_the_way() {
    let edges =
        "{from: A, action: go, guard: sqrt(y) < -1, to: A}, {from: A, action: go, to: Rest}";
    refuted(&spec(XY, RISING, edges, ""));
    proved(&spec("x: {}, y: {range: [0, 1]}", RISING, edges, ""));
}

#[test]
fn an_earlier_edge_that_is_alike_is_not_in_the_way() {
    let locations = "A: {flow: {x: 1}, invariant: x <= 1}, Low: {invariant: x <= 0}, Rest: {}";
    let edges = "{from: '*', action: go, to: Low}, {from: '*', action: go, to: Rest}";
    let yaml = spec(XY, locations, edges, "");
    proved(&yaml);
    refuted(&edited(&yaml, "to: Low", "to: Low, reset: {y: 0}"));
    refuted(&edited(&yaml, "Low: {", "Low: {flow: {y: 1}, "));
    refuted(&edited(&yaml, "to: Rest}", "to: Rest}, {from: Low, action: other, to: A}"));
}

#[test]
fn the_trace_steers_clear_of_an_earlier_edge_of_the_same_action() {
    let edges = "{from: A, action: go, guard: y <= 70, to: Rest}, {from: A, action: go, to: Trap}, \
                 {from: A, action: other, to: Rest}";
    refuted(&spec(XY, RISING, edges, "")).says("in Trap");
}

#[test]
fn an_action_with_arguments_is_no_way_on() {
    let edges = "{from: A, action: go, to: Rest}";
    let yaml = spec("x: {}", RISING, edges, "");
    proved(&yaml);
    refuted(&edited(&yaml, "go: {}", "go: {args: {u: {}}}")).says("never inserted");
}

#[test]
fn a_flow_or_reset_with_no_value_is_a_flaw() {
    refuted(&alone("x: {range: [-1, 1]}", "x: sqrt(x)", "true")).says("root of a negative");
    proved(&alone("x: {range: [0, 1]}", "x: sqrt(x)", "true"));
    refuted(&alone(XY, "x: 1 / y", "true")).says("division by zero");
    proved(&alone(XY, "x: 1 / (1 + y^2)", "x >= 0"));
    let edge = "{from: A, action: go, to: Rest, reset: {x: ln(x - 1)}}";
    refuted(&spec("x: {}", RISING, edge, "")).says("the reset of `x` has no value");
}

#[test]
fn an_invariant_ends_where_it_has_no_value() {
    refuted(&alone("x: {}", "x: -1", "sqrt(x) <= 2")).says("x = 0");
}

#[test]
fn functions_that_z3_lacks_are_proved_from_bounds_or_refuted_by_search() {
    proved(&alone(XY, "x: 2 + sin(y), y: 1", "x >= 0"));
    proved(&alone("x: {}", "x: exp(x) - 2.7", "x >= 1"));
    proved(&alone(XY, "x: y, y: -sin(x)", "y^2 / 2 - cos(x) <= 0.5"));
    refuted(&alone("x: {}", "x: exp(x) - 2.72", "x >= 1"));
    refuted(&alone(XY, "x: 0.9 + sin(y), y: 1", "x >= 0"));
    refuted(&disturbed(&alone(XY, "x: w + cos(y)", "x >= ln(2 + y^2)"), "[0.5, 2]"));
}

#[test]
fn what_is_true_only_by_a_law_of_trigonometry_is_undecided() {
    let yaml = alone(XY, "x: 0.001 + sin(2 * y) - 2 * sin(y) * cos(y)", "x >= 0");
    check(&yaml)
        .exits(3)
        .says("undecided: ")
        .says("in A, Z3 cannot decide")
        .says("no counterexample was found");
}

#[test]
fn a_flaw_that_the_enforcers_tolerance_hides_is_refuted_unless_rounding_may_be_its_cause() {
    let quick = edited(&chain(5, "-1"), "tick: 1", "tick: 0.002");
    check(&quick).exits(1).says("tolerance hides the flaw");
    check(&alone("x: {}", "x: 3 - 0.3 * x", "x <= 10")).exits(3).says("rounding of constants");
}

#[test]
fn the_trace_finds_its_way_through_guards_arguments_and_jumps() {
    let locations = "A: {}, B: {flow: {x: 1}, invariant: x <= 50}, C: {}, D: {flow: {x: -1}, invariant: x >= 7}";
    let edges = "{from: A, action: go, guard: x > 40 and u == 3, to: B}, {from: B, to: C}, \
                 {from: C, action: other, guard: x^2 == 81, to: D}";
    let yaml = edited(&spec("x: {init: 0}", locations, edges, ""), "go: {}", "go: {args: {u: {}}}");
    refuted(&yaml).says("in D at x = 7").says("no edge leaves D");
}

#[test]
fn a_flaw_that_no_command_leads_to_is_refuted_with_no_trace_unless_no_edge_does() {
    let locations = "A: {}, Trap: {flow: {x: 1}, invariant: x <= 1}";
    let edge = "{from: A, action: go, guard: x > 2, to: Trap}";
    check(&spec("x: {}", locations, edge, "")).exits(1).says("No trace was written");
    check(&spec("x: {}", locations, "", "")).exits(0).says("Trap, to which no edge leads");
}

#[test]
fn a_proof_says_what_it_leaves_out() {
    let output = check(&alone("x: {}", "x: x^2", "true")).exits(0);
    output.says("noise and latency").says("speeds up without end").says("infinity in finite time");
    assert!(!check(&alone("x: {}", "x: x", "true")).stdout.contains("infinity"));
}

#[test]
fn the_verdict_itself_says_that_noise_and_latency_are_not_covered() {
    let verdict = |noise: f64, latency: f64| {
        let yaml = alone(&format!("x: {{noise: {noise}}}"), "x: -x", "x <= 1");
        let output = check(&edited(&yaml, "tick: 1", &format!("tick: 1, latency: {latency}")));
        let stdout = output.exits(0).stdout;
        stdout
            .split_once("is enforceable (1 location)")
            .unwrap()
            .1
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(verdict(0.0, 0.0), "");
    assert_eq!(verdict(0.1, 0.0), ", but the proof does not cover its noise");
    assert_eq!(verdict(0.0, 0.1), ", but the proof does not cover its latency");
    assert_eq!(verdict(0.1, 0.1), ", but the proof does not cover its noise and latency");
}

#[test]
fn the_printed_command_shows_the_fallback() {
    let folder = Scratch::new();
    folder.write("my room.yaml", shipped_spec("thermostat"));
    let output =
        shell("hybrid_enforcer check 'my room.yaml' --set power=1", folder.path("")).exits(1);
    let (_, command) = output.stdout.split_once("See it with: ").unwrap();
    shell(command, folder.path("")).exits(1).says("no edge is admissible");
    assert!(folder.read("my room.counterexample.jsonl").contains("\"x\":15.0"));
}

#[test]
fn the_trace_never_replaces_the_spec() {
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", shipped_spec("thermostat"));
    cli(&["check", &path, "--set", "power=1", "--trace", &path])
        .exits(2)
        .says("would change the input");
    assert_eq!(folder.read("spec.yaml"), shipped_spec("thermostat"));
}

#[test]
fn kept_queries_give_the_same_answers_on_their_own() {
    let folder = Scratch::new();
    cli(&["check", "thermostat", "--smt", &folder.path("new/queries")]).exits(0);
    for name in ["001-Idle-proof.smt2", "002-Heating-proof.smt2"] {
        let path = folder.path(&format!("new/queries/{name}"));
        assert_eq!(finish(Command::new("z3").arg(path), "").stdout, "unsat\n");
    }
}

/// Checks with a script in place of Z3, or with nothing there.
pub fn check_with_solver(script: Option<&str>, args: &[&str]) -> Output {
    let folder = Scratch::new();
    if let Some(script) = script {
        let path = folder.write("z3.txt", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o755)).unwrap();
        // A file that this process wrote could still be open in a child of another test.
        shell("cp -p z3.txt z3", folder.path("")).exits(0);
    }
    finish(
        tool().arg("check").args(args).current_dir(folder.path("")).env("PATH", folder.path("")),
        "",
    )
}

#[test]
fn without_z3_the_answer_is_undecided_with_how_to_get_it() {
    check_with_solver(None, &["thermostat"]).exits(3).says("undecided").says("apt-get install z3");
}

#[test]
fn a_solver_that_fails_proves_nothing() {
    for script in ["exit 1", "echo unknown", "echo '(error \"x\")'; echo unsat", "echo sat"] {
        check_with_solver(Some(script), &["thermostat"]).exits(3).says("undecided");
    }
    let sleeps = Some("exec /bin/sleep 600");
    check_with_solver(sleeps, &["thermostat", "--timeout", "0.4"]).exits(3).says("--timeout");
}

#[test]
fn when_the_solver_gives_up_a_search_still_finds_a_flaw() {
    let output = check_with_solver(Some("echo unknown"), &["thermostat", "--set", "power=1"]);
    output.exits(1).says("in Idle at x = 15 degC").says("See it with");
}
