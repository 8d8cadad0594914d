//! `mobile_base` in closed loop, judged by the plant in a room.

use crate::support::{Output, Scratch, cli};
use crate::{numbers, row, sim};

/// A pen of 4 by 3 m around the start, with a few posts.
const PEN: &str = "
world:
  walls: [{path: [[-2, -1.5], [2, -1.5], [2, 1.5], [-2, 1.5], [-2, -1.5]]}]
  posts:
    - {at: [1, 0.5], radius: 0.03}
    - {at: [-0.9, -0.6], radius: 0.075}
    - {at: [-0.3, 0.9], radius: 0.2}
";
const WALL: &str = "world: {walls: [{path: [[2, -3], [2, 3]]}]}";

fn trip(duration: f64, lines: &[&str], options: &[&str]) -> Output {
    let scratch = Scratch::new();
    let scenario = format!("spec: mobile_base\nduration: {duration}\n{}", lines.join("\n"));
    sim(&scenario, &[options, &["--failures", &scratch.path("failures")]].concat())
}

fn script(steps: &str) -> String {
    format!("controller: {{kind: script, script: [{steps}]}}")
}

#[track_caller]
fn first(output: &Output, label: &str) -> f64 {
    numbers(output, label)[0]
}

/// Hostile drivers in the pen touch nothing and still get about, and crash with no enforcer.
#[track_caller]
fn withstands_attack(lines: &[&str], options: &[&str]) {
    let lines = [&[PEN, "controller: {kind: hostile}"], lines].concat();
    let output = trip(12.0, &lines, &[options, &["--runs", "4"]].concat()).exits(0);
    assert_eq!(numbers(&output, "contacts"), [0.0, 4.0]);
    assert!(first(&output, "mean distance") > 1.0, "{}", output.stdout);
}

#[test]
fn it_goes_through_a_door_7_cm_wider_on_each_side_at_full_pace() {
    let world = "world: {walls: [{path: [[2, -2], [2, 2]], door: 0.47}], goal: [3.2, 0]}";
    let output = trip(10.0, &[world, &script("{v: 0.4}")], &[]).exits(0);
    assert_eq!(first(&output, "least gap"), 0.07);
    assert_eq!(first(&output, "commands changed"), 0.0);
}

#[test]
fn it_stops_close_to_a_wall_and_can_leave_it() {
    let output = trip(8.0, &[WALL, &script("{v: 1}, {at: 6, v: -0.3}")], &[]).exits(0);
    let gap = first(&output, "least gap");
    assert!((0.02..0.1).contains(&gap), "{gap}");
    assert!(first(&output, "distance") > 1.74 - gap + 0.5, "{}", output.stdout);
}

#[test]
fn edits_fall_steadily_on_the_way_to_a_wall() {
    let exact = "lidar: {noise: 0}\nodometry: {v_noise: 0, turn_noise: 0}";
    let output = trip(5.0, &[WALL, exact, &script("{v: 1}")], &["--format", "jsonl"]).exits(0);
    let decisions = output.jsonl();
    let sent = decisions.iter().filter(|decision| decision["kind"] != "stutter");
    let speeds: Vec<_> =
        sent.map(|decision| decision["args"]["u"].as_f64().unwrap_or(0.0)).collect();
    let from_top = &speeds[speeds.iter().position(|speed| *speed == 1.0).unwrap()..];
    let risen: f64 = from_top.windows(2).map(|pair| (pair[1] - pair[0]).max(0.0)).sum();
    assert!(risen < 0.1 && from_top[from_top.len() - 1] < 0.05, "{from_top:.2?}");
}

#[test]
fn with_a_blind_side_it_reverses_into_what_it_has_seen_and_not_into_what_it_has_not() {
    let world = "world: {posts: [{at: [-0.6, 0], radius: 0.05}]}\nlidar: {field: 270}";
    let blind = trip(4.0, &[world, &script("{v: -0.4}")], &[]).exits(0);
    assert!(first(&blind, "distance") < 0.1 && row(&blind, "outcome")[1] != "safe");
    let back = trip(6.0, &[world, &script("{v: 0.5}, {at: 3.6, v: -0.5}")], &[]).exits(0);
    let distances = numbers(&back, "distance");
    assert!(distances[0] > 0.98 * distances[1], "{distances:?}");
}

#[test]
fn a_post_inside_the_minimum_range_is_still_there() {
    for code in ["-inf", "nan", "'0'", "inf"] {
        let lidar = format!("lidar: {{mount: [0.15, 0, 0], min_range: 0.4, too_near: {code}}}");
        let post = "world: {posts: [{at: [1.5, 0.05], radius: 0.04}]}";
        let output = trip(8.0, &[post, &lidar, &script("{v: 0.5}")], &[]).exits(0);
        assert!(first(&output, "distance") > 0.8 && row(&output, "outcome")[1] != "safe", "{code}");
    }
}

#[test]
fn a_person_who_walks_off_frees_the_way() {
    let world = "world: {walkers: [{path: [[1.2, 0], [1.2, 3]], at: 4}], goal: [2.5, 0]}";
    let output = trip(10.0, &[world, &script("{v: 0.5}")], &[]).exits(0);
    assert!((6.0..7.5).contains(&first(&output, "arrival")), "{}", output.stdout);
}

#[test]
fn it_is_at_rest_when_a_walker_reaches_it_unless_their_speed_is_understated() {
    let scratch = Scratch::new();
    let walker = ["sim", "walker", "--runs", "8", "--failures", &scratch.path("failures")];
    let output = cli(&walker).exits(0);
    assert!(first(&output, "reached at rest") >= 6.0, "{}", output.stdout);
    assert!(first(&output, "mean distance") > 4.0, "{}", output.stdout);
    cli(&[&walker[..], &["--set", "obstacle_speed=0.3"]].concat()).exits(1);
}

#[test]
fn it_stops_when_the_driver_or_the_lidar_falls_silent() {
    let silent = "controller: {kind: script, script: [{v: 1}], until: 1.7}";
    let dark = format!("{}\nlidar: {{blackouts: [{{at: 1.7, for: 9}}]}}", script("{v: 1}"));
    for lines in [silent, &dark] {
        let outcome = row(&trip(5.0, &[WALL, lines], &[]), "outcome");
        assert!(outcome[0] == "safe" && outcome[1] != "safe", "{lines}: {outcome:?}");
    }
}

#[test]
fn it_guards_any_outline_and_a_base_that_goes_sideways() {
    withstands_attack(&["base: {robot_radius: 0.2}", "binding: nav2_stamped"], &[]);
    let fork = "[[0.4, 0.2], [-0.1, 0.2], [-0.1, -0.2], [0.4, -0.2], [0.1, 0]]";
    withstands_attack(&[], &["--footprint", fork]);
    withstands_attack(&["base: {holonomic: true}"], &["--set", "holonomic=1"]);
}

#[test]
fn it_copes_with_a_real_lidar() {
    let mount = "mount: [0.1, -0.05, 2], upside_down: {one_of: [true, false]}";
    let struts = "struts: [{at: [-0.1, 0.1], radius: 0.006}, {at: [-0.1, -0.1], radius: 0.006}]";
    withstands_attack(&[&format!("lidar: {{{mount}, {struts}, failed: 0.2, fewer: 30}}")], &[]);
    withstands_attack(&["lidar: {age: 0.4}"], &["--set", "timeout=0.6"]);
}

#[test]
fn it_copes_with_odometry_that_drifts_and_jumps() {
    let jumps = "jumps: [{at: 3, by: [0.5, -0.3, 0.4]}, {at: 7, by: [-20, 5, 3]}]";
    let odometry = format!("odometry: {{errors: {{one_of: [high, low]}}, {jumps}}}");
    withstands_attack(&[&odometry, "lidar: {field: 270}"], &[]);
}

#[test]
fn the_campaign_passes_within_the_bounds_and_fails_when_one_is_understated() {
    let scratch = Scratch::new();
    let failures = scratch.path("failures");
    let campaign =
        ["sim", "clutter", "--driver", "hostile", "--runs", "6", "--failures", &failures];
    assert_eq!(numbers(&cli(&campaign).exits(0), "contacts"), [0.0, 6.0]);
    cli(&[&campaign[..], &["--set", "braking=5"]].concat()).exits(1);
}

#[test]
fn no_run_with_every_flaw_at_once_ends_in_contact() {
    let scratch = Scratch::new();
    let output = cli(&["sim", "rough", "--runs", "10", "--failures", &scratch.path("f")]).exits(0);
    assert_eq!(numbers(&output, "contacts"), [0.0, 10.0]);
    assert!(first(&output, "mean distance") > 2.0, "{}", output.stdout);
}
