//! `--timeout` holds whatever takes the time. A busy machine gets plenty of slack, since a case
//! that ran to its end would also give another answer.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::proof::check_with_solver;
use crate::support::{Output, Scratch, cli};
use crate::{edited, spec};

const SLACK: Duration = Duration::from_secs(10);

#[track_caller]
fn gives_up(seconds: f64, check: impl FnOnce(&str) -> Output) -> Output {
    let start = Instant::now();
    let output = check(&seconds.to_string());
    let taken = start.elapsed();
    assert!(taken < Duration::from_secs_f64(seconds) + SLACK, "{taken:?}");
    output.exits(3).says("undecided: ").says("`--timeout` gives")
}

#[test]
fn runs_that_confirm_a_counterexample_end_with_the_time() {
    // The flaw is far too slight for the enforcer, so every run of this quick flow goes to its end.
    let names: Vec<_> = (0..12).map(|i| format!("y{i}")).collect();
    let each = |entry: &dyn Fn(&String) -> String| names.iter().map(entry).collect::<String>();
    let variables = format!("x: {{}}, t: {{}}{}", each(&|y| format!(", {y}: {{}}")));
    let flow = each(&|y| format!(", {y}: 90 * sin(90 * t + {y})"));
    let location = format!("A: {{flow: {{x: -1e-30, t: 1{flow}}}, invariant: x >= 0}}");
    let yaml = edited(&spec(&variables, &location, "", ""), "tick: 1", "tick: 0.01");
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", yaml);
    gives_up(1.0, |seconds| cli(&["check", &path, "--timeout", seconds]));
}

#[test]
fn writing_a_large_formula_ends_with_the_time() {
    let location = "A: {flow: {x: (x + y + z + 0.1)^32, y: 1, z: 1}, invariant: x <= 1}";
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", spec("x: {}, y: {}, z: {}", location, "", ""));
    gives_up(0.2, |seconds| cli(&["check", &path, "--timeout", seconds])).says("time ran out");
}

#[test]
fn lints_end_with_the_time() {
    let location = "A: {flow: {x: 1}, invariant: (x + y + z + 0.1)^6 <= 1}";
    let edge = |i| format!("{{from: A, to: A, reset: {{x: 0.3 * y - z / {i}, y: 0.7 * x + z}}}}");
    let edges: Vec<_> = (1..200).map(edge).collect();
    let folder = Scratch::new();
    let yaml = spec("x: {}, y: {}, z: {}", location, &edges.join(", "), "");
    let path = folder.write("spec.yaml", yaml);
    gives_up(0.5, |seconds| cli(&["check", &path, "--timeout", seconds]));
}

#[test]
fn reading_a_large_spec_ends_with_the_time() {
    let edges = vec!["{from: A, action: go, guard: x <= 1, to: A}"; 20_000].join(", ");
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", spec("x: {}", "A: {}", &edges, ""));
    gives_up(0.001, |seconds| cli(&["check", &path, "--timeout", seconds]))
        .says("reading the spec");
}

#[test]
fn no_solver_is_left_running() {
    let locations: Vec<_> = (0..8).map(|i| format!("L{i}: {{flow: {{x: {i}}}}}")).collect();
    let edges: Vec<_> =
        (0..8).map(|i| format!("{{from: A, action: go, guard: x == {i}, to: L{i}}}")).collect();
    let locations = format!("A: {{}}, {}", locations.join(", "));
    let folder = Scratch::new();
    let path = folder.write("spec.yaml", spec("x: {}", &locations, &edges.join(", "), ""));
    let script = format!("echo $$ >> {}; exec /bin/sleep 60", folder.write("pids", ""));
    gives_up(2.0, |seconds| check_with_solver(Some(&script), &[&path, "--timeout", seconds]))
        .says("in L7, time ran out");
    let pids = folder.read("pids");
    assert!(!pids.is_empty());
    assert!(pids.lines().all(|pid| !Path::new("/proc").join(pid).exists()), "{pids}");
}
