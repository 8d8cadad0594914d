//! Scenario files: the shipped ones, the manual's, and wrong ones.

use std::fs;

use crate::support::{Scratch, cli, doc_blocks, help_examples, project, sessions_match, shell};
use crate::{numbers, row, sim};

#[test]
fn every_shipped_scenario_runs_by_name_and_only_the_careful_one_is_safe_unenforced() {
    for file in fs::read_dir(project("config/scenarios")).unwrap() {
        let name = file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        let output = cli(&["sim", &name]);
        let outcome = row(&output, "outcome");
        assert_eq!((&*outcome[0], outcome[1] == "safe"), ("safe", name == "careful"), "{name}");
        // Only a change of lead is more than a spec can predict.
        assert_eq!(
            numbers(&output, "broken assumptions")[0] > 0.0,
            name.contains("cut_"),
            "{name}"
        );
    }
}

#[test]
fn a_scenario_of_version_1_still_runs() {
    let output = cli(&["sim", "test/sim/scenario_v1.yaml", "--runs", "4"]).exits(0);
    assert_eq!(numbers(&output, "unsafe runs"), [0.0, 4.0]);
}

#[test]
fn the_examples_in_the_manual_and_the_help_work() {
    sessions_match("docs/sim.md");
    let scratch = Scratch::new();
    scratch.write("drive.csv", "t,speed,car\n0,50,3\n10,0,3\n");
    for scenario in doc_blocks("docs/sim.md", "yaml") {
        let output = cli(&["sim", &scratch.write("scenario.yaml", scenario)]);
        assert_eq!(row(&output, "outcome")[0], "safe");
    }
    shell(&help_examples(&["sim"]), scratch.path("")).exits(0);
    assert!(scratch.read("stop.svg").contains("<svg"));
}

#[test]
fn a_report_has_both_runs() {
    let scratch = Scratch::new();
    cli(&["sim", "robot_wall", "--report", &scratch.path("r.html")]).exits(0);
    assert!(scratch.read("r.html").contains("with the enforcer and"));
}

#[test]
fn every_mistake_in_a_scenario_is_given_with_its_line() {
    let scenario = "\
spec: acc
duration: -1
car: {gap: 2 * speed, dreg: 0}
lead: {speed: 10, script: [{at: 5, speed: 0, rate: 8}, {at: 4, speed: 0}]}
sensors: {period: 0, noise: {dd: 1}}
controller: {kind: constant, action: drive}";
    let mut output = sim(scenario, &[]).exits(2);
    for (line, message) in [
        (3, "`duration` must be from"),
        (4, "`gap` can use only `v` and `vl`"),
        (4, "did you mean `drag`?"),
        (5, "`rate` is missing"),
        (5, "time runs backwards"),
        (6, "`period` must be from"),
        (6, "the spec has no `dd`"),
        (7, "needs its argument `u`"),
    ] {
        output = output.says(message);
        let found = output.stderr.lines().find(|text| text.contains(message)).unwrap();
        assert!(found.contains(&format!("scenario.yaml:{line}:")), "{found}");
    }
}

#[test]
fn a_scenario_that_does_not_fit_its_spec_is_refused() {
    for (scenario, message) in [
        (
            "spec: tank\ncar: {}\nlead: {speed: 1}\ncontroller: {kind: silent}",
            "a `car` needs a spec with",
        ),
        ("spec: tank\ncontroller: {kind: silent}", "`level` has no `init` in the spec"),
        ("spec: thermostat\ncontroller: {kind: careful}", "this kind needs a `car`"),
        (
            "spec: thermostat\nlead: {speed: 1}\ncontroller: {kind: silent}",
            "either a `car` with a `lead`",
        ),
        (
            "spec: thermostat\ncontroller: {kind: silent, from: {between: [2, 1]}}",
            "the lower first",
        ),
        ("spec: absent.yaml", "there is no file or shipped spec"),
    ] {
        sim(&format!("duration: 1\n{scenario}"), &[]).exits(2).says(message);
    }
    cli(&["sim", "config/acc.yaml"]).exits(2).says("this is a spec, not a scenario");
    cli(&["sim", "emergency"]).exits(2).says("did you mean `emergency_stop`?");
    cli(&["sim", &Scratch::new().write("s.yaml", "version: 2\nspec: acc")])
        .exits(2)
        .says("version 1");
}
