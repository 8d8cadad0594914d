//! The plant in a room: its physics against closed forms, its files, and its campaigns.

use std::fs;

use crate::support::{Scratch, cli, data, shell};
use crate::{numbers, row, sim};

/// When the base touches a wall whose face is 1.95 m from its origin, with no enforcer.
fn contact(wall: &str, rest: &str) -> f64 {
    let scenario = format!("spec: mobile_base\nduration: 3\nworld: {{walls: [{wall}]}}\n{rest}");
    let outcome = row(&sim(&scenario, &[]), "outcome");
    outcome[1].split(' ').find_map(|word| word.parse().ok()).unwrap_or(f64::INFINITY)
}

#[test]
fn an_unguarded_base_touches_when_its_delay_ramp_and_outline_say() {
    let (ahead, left) = ("{path: [[2, -3], [2, 3]]}", "{path: [[-3, 2], [3, 2]]}");
    let near = |time: f64, expected: f64| assert!((time - expected).abs() < 0.006, "{time}");
    let forward = "controller: {kind: script, script: [{v: 1}]}";
    near(contact(ahead, forward), 0.6 + 0.1 + 1.0 / 6.0 + 1.95 - 0.21);
    let round = format!("{forward}\nbase: {{robot_radius: 0.5, accel: 1}}\nactuator: {{delay: 0}}");
    near(contact(ahead, &round), 0.6 + 0.5 + 1.95 - 0.5);

    let sideways = "controller: {kind: script, script: [{vy: 1}]}";
    assert_eq!(contact(left, sideways), f64::INFINITY);
    near(contact(left, &format!("{sideways}\nbase: {{holonomic: true}}")), 0.7 + 1.0 / 6.0 + 1.785);

    // Its corner, 0.267 m out at 0.666 rad, comes round to a wall 0.25 m ahead.
    let spin = "controller: {kind: script, script: [{w: 0.5}]}\nbase: {start: [1.7, 0, 0]}";
    let angle = 0.165f64.atan2(0.21) - (0.25 / 0.21f64.hypot(0.165)).acos();
    near(contact(ahead, spin), 0.7 + 0.5 / 16.0 + angle / 0.5);
}

#[test]
fn a_scenario_of_version_1_in_a_room_still_runs() {
    let output = cli(&["sim", "test/sim/room_v1.yaml"]);
    assert_eq!(row(&output, "outcome"), ["safe", "contact at 3.00 s"]);
}

const LANE: &str = "\
spec: mobile_base
duration: 0.1
world: {grid: {cell: 1, origin: [-1, 1], GRID}}
controller: {kind: joystick}";

#[test]
fn a_grid_is_the_same_in_a_scenario_in_a_file_and_as_windows_saves_that() {
    let scratch = Scratch::new();
    let text = "world 3\n.#.\n...\n\nworld 8\n...\n.#.\n";
    let file = scratch.write("worlds.txt", text);
    let saved = scratch.write("saved.txt", format!("\u{feff}{}", text.replace('\n', " \r\n")));
    let gap = |grid: &str, options: &[&str]| {
        numbers(&sim(&LANE.replace("GRID", grid), options).exits(0), "least gap")[0]
    };
    // The last row is at y = 1, and a post's radius is half a cell.
    assert_eq!(gap("rows: .#. ...", &[]), 1.335);
    assert_eq!(gap(&format!("file: {file}, world: 3"), &[]), 1.335);
    assert_eq!(gap(&format!("file: {saved}, world: 8"), &[]), 0.335);
    assert_eq!(gap("rows: .#. ...", &["--worlds", &file, "--world", "8"]), 0.335);
    assert_eq!(gap("rows: .#. ...", &["--robot-radius", "0.3", "--base-frame", "body"]), 1.2);
    assert_eq!(gap("rows: .#. ...", &["--footprint", "[[0, 1], [1, -1], [-1, -1]]"]), 0.5);

    let trips = scratch.path("trips.csv");
    assert_eq!(gap("rows: .", &["--worlds", &file, "--trips", &trips]), 0.335);
    let rows = scratch.read("trips.csv");
    let worlds: Vec<_> = rows.lines().filter_map(|line| line.split(',').next()).collect();
    assert_eq!(worlds, ["world", "3", "3", "8", "8"]);
}

#[test]
fn a_wrong_file_of_worlds_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (text, message) in [
        ("world 1\n..\n.x\n", "w.txt:3: a row of a grid holds only"),
        ("world 1\n..\n...\n", "w.txt:3: a row has 3 cells"),
        ("world 1\n.\nworld 1\n.\n", "w.txt:3: world 1 is there twice"),
        ("world one\n.\n", "w.txt:1: write a heading"),
        ("world 1\nworld 2\n.\n", "world 1 has no rows"),
        ("", "holds no grid"),
        ("world 1\n.\nworld 4\n.\n", "has no world 2; it has 2, from 1 to 4"),
    ] {
        let file = scratch.write("w.txt", text);
        cli(&["sim", "clutter", "--worlds", &file, "--world", "2"]).exits(2).says(message);
    }
}

#[test]
fn a_wrong_scenario_in_a_room_is_refused_with_the_cause() {
    for (lines, message) in [
        ("world: {posts: [{at: [0.2, 0], radius: 0.1}]}", "the base starts in contact"),
        ("world: {posts: [{at: [1], radius: 0.1}]}", "write it as [x, y]"),
        ("world: {walls: [{path: [[1, 0], [1, 1]], door: 2}]}", "longer than its `door`"),
        ("world: {walkers: [{speed: 1}]}", "a walker needs a `path`"),
        ("base: {footprint: [[0, 0], [1, 1]]}", "a footprint is 3 to 64 corners"),
        ("base: {}\nlidar: {beams: 7.5}", "must be a whole number"),
        ("base: {}\nsensors: {}", "unknown key `sensors`"),
        ("base: {}\nbinding: absent", "neither a file nor a shipped binding"),
    ] {
        let scenario =
            format!("spec: mobile_base\nduration: 1\ncontroller: {{kind: joystick}}\n{lines}");
        sim(&scenario, &[]).exits(2).says(message);
    }
    let sonar = "spec: mobile_robot\nbinding: twist_range\nduration: 1\nbase: {}";
    sim(&format!("{sonar}\ncontroller: {{kind: joystick}}"), &[])
        .exits(2)
        .says("nothing for `range`");
    cli(&["sim", "door", "--driver", "careful"]).exits(2).says("needs a `goal`");
    cli(&["sim", "robot_wall", "--driver", "hasty"]).exits(2).says("a scenario with a `world`");
}

#[test]
fn a_guard_that_looks_only_ahead_fails_the_campaign_and_each_failure_repeats() {
    let scratch = Scratch::new();
    let source = fs::read_to_string(crate::support::project("config/scenarios/clutter.yaml"));
    let cone =
        source.unwrap().replace("spec: mobile_base", "spec: mobile_robot\nbinding: twist_scan");
    scratch.write("cone.yaml", cone);
    let run = |line: &str| shell(&format!("hybrid_enforcer sim {line}"), scratch.path("")).exits(1);
    let campaign = run("cone.yaml --driver hostile --runs 4");
    assert_eq!(numbers(&campaign, "contacts"), [4.0, 4.0]);
    assert_eq!(fs::read_dir(scratch.path("failed_runs")).unwrap().count(), 4);
    let options = &row(&campaign, "the worst run")[0];
    let by_seed = run(&format!("cone.yaml --driver hostile {options}"));
    let saved = run(&format!("failed_runs/cone_{}.yaml", &options["--seed ".len()..]));
    assert!(row(&saved, "outcome")[0].starts_with("contact at"));
    assert_eq!(saved.stdout, by_seed.stdout);
}

#[test]
fn no_driver_touches_anything_in_a_sample_of_the_barn_worlds() {
    let Some(worlds) = data("barn/worlds.txt") else { return };
    let scratch = Scratch::new();
    let text = fs::read_to_string(worlds).unwrap();
    let sample: Vec<_> = text.split("\n\n").skip(29).step_by(60).collect();
    let sample = scratch.write("sample.txt", sample.join("\n\n"));
    for driver in ["careful", "hasty", "joystick", "hostile"] {
        let options = ["--worlds", &sample, "--driver", driver, "--failures", &scratch.path("f")];
        let output = cli(&[&["sim", "clutter"], &options[..]].concat()).exits(0);
        let (contacts, changed) =
            (numbers(&output, "contacts"), numbers(&output, "commands changed"));
        assert_eq!((contacts[0], contacts[1] == 0.0), (0.0, driver == "careful"), "{driver}");
        if driver == "careful" {
            assert_eq!(numbers(&output, "arrivals")[0], 5.0);
            assert!(changed[0] < 0.01 * changed[1], "{changed:?}");
        }
    }
}
