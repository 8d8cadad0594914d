//! Readings that were taken before they came.

use crate::support::{Output, Scratch, cli_with_input};

/// Runs a spec in which `x` rises by 1 a second, and `name` is a variable or an argument.
fn run_with(variable: &str, argument: &str, trace: &str) -> Output {
    let spec = format!(
        "{{version: 1, variables: {{x: {{init: 0}}, {variable}: {{init: 0}}}}, flow: {{x: 1}}, \
         actions: {{go: {{args: {{{argument}: {{}}}}}}}}, initial: A, locations: {{A: {{}}}}, \
         edges: [{{from: A, action: go, to: A}}], enforcement: {{tick: 1}}}}"
    );
    let scratch = Scratch::new();
    let spec = scratch.write("spec.yaml", spec);
    cli_with_input(&["run", &spec, "--format", "jsonl", "--until", "1"], trace)
}

fn run(trace: &str) -> Output {
    run_with("y", "u", trace)
}

/// Asserts the state at the tick at t = 1.
#[track_caller]
fn ends_with(output: Output, variable: &str, value: f64) {
    let last = output.exits(0).jsonl().pop().unwrap();
    assert!((last["state"][variable].as_f64().unwrap() - value).abs() < 1e-9, "{last}");
}

#[test]
fn a_stamp_ages_the_readings_of_its_line_in_every_form_of_time() {
    for trace in [
        "t,stamp,x\n1,0.75,10\n",
        "Stamp;t;x\n0,75;1;10\n",
        "t,reading.stamp,x\n1,0.75,10\n",
        "t (ms),stamp,x\n1000,750,10\n",
        "t,stamp [ms],x\n1,750,10\n",
        "t,stamp,x\n1700000000,,\n1700000001,1700000000.75,10\n",
        "t,stamp,x\n1700000000000,,\n1700000001000,1700000000750,10\n",
        "time,stamp,x\n12:00:00,,\n12:00:01,12:00:00.75,10\n",
        "t,stamp,x\n2025-03-01T12:00:00Z,,\n2025-03-01T12:00:01Z,2025-03-01T13:00:00.75+01:00,10\n",
        r#"{"t": 1, "stamp": 0.75, "state": {"x": 10}}"#,
        r#"{"t": "00:00:01", "stamp": "00:00:00.75", "state": {"x": 10}}"#,
    ] {
        ends_with(run(trace), "x", 10.25);
    }
}

#[test]
fn a_reading_with_no_stamp_is_new() {
    for trace in [
        "t,stamp,x\n1,,10\n",
        "t,stamp,x\n1,NA,10\n",
        "t,stamp,x\n1,1,10\n",
        "t,stamp,x\n0.5,7,\n1,,10\n",
        "t,stamps,x\n1,0.75,10\n",
        r#"{"t": 1, "stamp": null, "state": {"x": 10}}"#,
    ] {
        ends_with(run(trace), "x", 10.0);
    }
}

#[test]
fn stamps_may_go_back_even_to_before_the_first_line() {
    let output = run("t,stamp,x\n0.5,0.5,0.5\n0.6,0.25,0.25\n").exits(0);
    assert!(!output.stderr.contains("broken"), "{}", output.stderr);
    ends_with(output, "x", 1.0);
    ends_with(run("t,stamp,x\n1700000000,1699999999.75,10\n"), "x", 11.25);
}

#[test]
fn a_column_called_stamp_is_first_the_time_a_variable_or_an_argument() {
    ends_with(run("stamp,x\n0.75,10\n"), "x", 10.25);
    ends_with(run("stamp,time,x\n0.75,0.5,10\n"), "x", 10.25);
    ends_with(run("stamp,reading.stamp,x\n1,0.5,10\n"), "x", 10.5);
    for name in ["stamp", "Stamp"] {
        ends_with(run_with(name, "u", "t,stamp,x\n1,0.75,10\n"), name, 0.75);
        ends_with(run_with(name, "u", "t,stamp,x\n1,0.75,10\n"), "x", 10.0);
    }
    ends_with(run_with("stamp", "u", "t,stamp,reading.stamp,x\n1,3,0.5,10\n"), "x", 10.5);
    let output = run_with("y", "stamp", "t,x,action,stamp\n1,10,go,0.75\n").exits(0);
    assert_eq!(output.jsonl().pop().unwrap()["args"]["stamp"], 0.75);
    ends_with(output, "x", 10.0);
}

#[test]
fn a_wrong_stamp_is_refused_with_its_line_and_cause() {
    for (trace, message) in [
        ("t,stamp,x\n1,1.000000001,0\n", ":2: the stamp `1.000000001` is after the time `1`"),
        (r#"{"t": 1, "stamp": 2, "state": {"x": 0}}"#, ":1: the stamp `2` is after the time `1`"),
        ("t,stamp,x\n1700000000,0,0\n", ":2: the stamp `0` is more than three years before"),
        ("t,stamp,x\n1,00:00:01,0\n", ":2: the stamp `00:00:01` is in another form than the time"),
        ("t,stamp,x\n1,soon,0\n", ":2: `soon` is not a time"),
        ("t,stamp (m),x\n1,1,0\n", ":1: `m` is no unit of time"),
        ("t,stamp,reading.stamp,x\n", ":1: there are two columns for `reading.stamp`"),
        ("stamp,stamp,x\n", ":1: there are two columns for `stamp`"),
    ] {
        run(trace).exits(2).says(message);
    }
}
