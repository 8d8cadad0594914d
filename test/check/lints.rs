//! Each lint fires on its mistake, and not on the nearest thing that is none.

use crate::support::{Scratch, finish, tool};
use crate::{check, edited, shipped_spec, spec, yaml_files};

const CLEAN: &str = "\
version: 1
constants: {low: 18}
variables:
  x: {init: 20, range: [0, 40], noise: 0.1}
actions: {heat: {}, cool: {}}
safe: 15 <= x <= 25
initial: Idle
locations:
  Idle: {flow: {x: -1}, invariant: x >= low}
  Heating: {flow: {x: 1}, invariant: x <= 22}
edges:
  - {from: Idle, action: heat, guard: x <= 19, to: Heating}
  - {from: '*', action: cool, to: Idle}
enforcement: {tick: 1, fallback: cool}
";

/// With no solver to be found, as on a robot.
fn lints(yaml: &str) -> Vec<String> {
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", yaml);
    let output = finish(tool().args(["check", &path]).env("PATH", folder.path("")), "").exits(3);
    output
        .stdout
        .lines()
        .filter_map(|line| line.strip_prefix("warning: "))
        .map(Into::into)
        .collect()
}

#[track_caller]
fn assert_lints(yaml: &str, expected: &[&str]) {
    let found = lints(yaml);
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (lint, words) in found.iter().zip(expected) {
        assert!(lint.contains(words), "no {words:?} in {lint:?}");
    }
}

#[test]
fn a_clean_spec_and_the_shipped_ones_have_no_lints() {
    assert_lints(CLEAN, &[]);
    yaml_files("config").iter().for_each(|name| assert_lints(&shipped_spec(name), &[]));
}

#[test]
fn a_location_that_no_edge_leads_to_is_unreachable() {
    let yaml = edited(CLEAN, "locations:\n", "locations:\n  Attic: {}\n");
    assert_lints(&yaml, &["Attic is unreachable from Idle [unreachable-location]"]);
}

#[test]
fn an_edge_that_can_never_fire_is_named_with_its_obstacle_and_cuts_off_its_target() {
    for (guard, obstacle) in [
        ("x <= 17", "its guard never holds inside Idle"),
        ("x > 40", "its guard never holds within the ranges"),
        ("x < 19 and x > 20", "its guard never holds within the ranges"),
        ("abs(x - 10) < 2 or x^2 < -1", "its guard never holds inside Idle"),
        ("x >= 23", "it always leads outside Heating"),
        ("x <= 19, reset: {x: x + 5}", "it always leads outside Heating"),
    ] {
        let message = format!("edge 1 (`heat` to Heating) can never fire: {obstacle} [dead-edge]");
        assert_lints(&edited(CLEAN, "x <= 19", guard), &[&message, "Heating is unreachable"]);
    }
}

#[test]
fn a_jump_behind_another_or_with_no_boundary_can_never_fire() {
    let edges = "{from: A, to: A, reset: {x: 0}}, {from: A, action: go, to: B}, \
                 {from: A, action: other, to: A}, {from: A, guard: x >= 1, to: A, reset: {x: 0.5}}, \
                 {from: B, to: A}";
    let yaml = spec("x: {init: 0}", "A: {flow: {x: 1}, invariant: x <= 1}, B: {}", edges, "");
    assert_lints(&yaml, &["an earlier jump is always taken", "B has none", "no fallback"]);
    // The first jump yields when it would land outside its target.
    let yaml = edited(&yaml, "reset: {x: 0}", "reset: {x: 2 * x}");
    assert_lints(&yaml, &["B has none", "no fallback"]);
}

#[test]
fn a_jump_that_the_invariant_never_forces_can_never_fire() {
    let jumping = |invariant: &str, guard: &str| {
        let location = format!("A: {{flow: {{x: 1, t: 1}}, invariant: {invariant}}}");
        let edges = format!(
            "{{from: A, guard: {guard}, to: A, reset: {{t: 0}}}}, {{from: A, action: go, to: A}}, \
             {{from: A, action: other, to: A}}"
        );
        let variables = "x: {noise: 0.1}, t: {range: [0, 20]}";
        edited(
            &spec(variables, &location, &edges, "safe: x <= 5 and t <= 10"),
            "tick: 1",
            "tick: 1, fallback: go",
        )
    };
    assert_lints(&jumping("t <= 10", "t >= 10"), &[]);
    assert_lints(&jumping("true", "true"), &["only once the invariant ends, and A has none"]);
    assert_lints(&jumping("x <= 1", "true"), &["exact part of the invariant ends, and A has none"]);
    assert_lints(&jumping("t <= 11", "true"), &["in A it never does within `safe`"]);
    assert_lints(&jumping("t <= 10", "t <= 9"), &["its guard never holds there [dead-edge]"]);
}

/// With one more edge of `heat` after the first, and a location that only it leads to.
fn with_second_heat(guard: &str) -> String {
    let yaml = edited(CLEAN, "edges:\n", "  Boost: {flow: {x: 2}, invariant: x <= 23}\nedges:\n");
    let edge =
        format!("to: Heating}}\n  - {{from: Idle, action: heat, guard: {guard}, to: Boost}}");
    edited(&yaml, "to: Heating}", &edge)
}

#[test]
fn an_edge_behind_another_of_its_action_can_never_fire_unless_they_are_alike() {
    let yaml = with_second_heat("x <= 18.5");
    let shadowed = "edge 2 (`heat` to Boost) can never fire: the plant always takes an earlier";
    assert_lints(&yaml, &[shadowed, "Boost is unreachable"]);
    assert_lints(&with_second_heat("x <= 20"), &[]);
    assert_lints(&edited(&yaml, "{x: 2}", "{x: 1}"), &[]);
    assert_lints(&edited(&yaml, "to: Boost", "to: Heating"), &["earlier edge", "unreachable"]);
}

#[test]
fn with_latency_edges_of_one_action_that_differ_and_meet_are_reported() {
    let late = |guard| edited(&with_second_heat(guard), "tick: 1", "tick: 1, latency: 0.2");
    for guard in ["x > 19", "true"] {
        assert_lints(
            &late(guard),
            &["`heat` is held back for the latency, 0.2 s, before `x <= 19`"],
        );
    }
    assert_lints(&late("x >= 20"), &[]);
    assert_lints(&edited(&late("x > 19"), "{x: 2}", "{x: 1}"), &[]);
    assert_lints(&edited(&late("x > 19"), "{x: -1}", "{x: 0}"), &[]);
}

#[test]
fn a_fallback_with_edges_that_differ_from_one_location_is_reported() {
    let first = "edges:\n  - {from: Heating, action: cool, guard: x <= 20, to: Heating}\n";
    let yaml = edited(CLEAN, "edges:\n", first);
    assert_lints(&yaml, &["after a fault in Heating the enforcer may not know which"]);
    assert_lints(&edited(&yaml, "x <= 20, to: Heating", "x <= 20, to: Idle"), &[]);
    assert_lints(&edited(&yaml, "guard: x <= 20, ", ""), &[]);
}

#[test]
fn every_kind_of_unused_name_is_reported() {
    let yaml = edited(CLEAN, "{low: 18}", "{low: 18, spare: 1}\ndefinitions: {twice: 2 * x}");
    let yaml =
        edited(&yaml, "variables:\n", "disturbances: {w: {range: [0, 1]}}\nvariables:\n  y: {}\n");
    let yaml = edited(&yaml, "heat: {}", "fan: {}, heat: {args: {u: {}}}");
    let expected = [
        "constant `spare`",
        "variable `y`",
        "disturbance `w`",
        "definition `twice`",
        "action `fan`",
        "argument `u`",
    ];
    assert_lints(&yaml, &expected);
}

#[test]
fn a_start_outside_is_reported_and_one_on_the_border_is_not() {
    let start = |init: &str| edited(CLEAN, "init: 20, ", init);
    assert_lints(&start("init: 17, "), &["outside the invariant: `x >= low` is false"]);
    assert_lints(&start("init: 26, "), &["outside `safe`: `x <= 25` is false"]);
    assert_lints(&start("init: 18, "), &[]);
    assert_lints(&start(""), &[]);
}

#[test]
fn a_guard_that_only_touches_the_invariant_is_reported_if_the_variable_is_noisy() {
    for guard in ["x <= 18", "2 * x <= 36", "x == 19"] {
        let yaml = edited(CLEAN, "x <= 19", guard);
        assert_lints(&yaml, &["only touch, but `x` is noisy"]);
        assert_lints(&edited(&yaml, "noise: 0.1", "noise: 0"), &[]);
    }
}

#[test]
fn lints_do_not_change_the_exit_status() {
    check(&edited(CLEAN, ", fallback: cool", "")).exits(0).says("[no-fallback]").says("proved");
}
