//! What `acc_traffic` must do: keep the gap, ride smoothly, and answer a cut-in in proportion.

use serde_json::Value;

use crate::support::{Output, Scratch, cli};
use crate::{numbers, row, sim};

const EXACT: &str = "sensors: {errors: middle}";

fn run(scenario: &str) -> Output {
    sim(&format!("spec: acc_traffic\n{scenario}"), &["--format", "jsonl"])
}

fn time(decision: &Value) -> f64 {
    decision["t"].as_f64().unwrap()
}

/// The accelerations that went out in a span of time.
fn commands(output: &Output, span: std::ops::Range<f64>) -> Vec<f64> {
    let within = output.jsonl().into_iter().filter(|decision| span.contains(&time(decision)));
    within.map(|decision| decision["args"]["u"].as_f64().unwrap_or(-6.0)).collect()
}

/// A car holds 27 m/s until another merges at 5 s. `more` is what that one does next.
fn merge(gap: f64, speed: f64, more: &str) -> Output {
    merge_with("sensors: {errors: extreme}", gap, speed, more)
}

fn merge_with(setting: &str, gap: f64, speed: f64, more: &str) -> Output {
    run(&format!(
        "duration: 20\ncar: {{gap: 130, speed: 27, drag: 0}}\ncontroller: {{kind: inattentive}}\n\
         {setting}\n\
         lead: {{speed: 27, script: [{{at: 5, gap: {gap}, speed: {speed}}}, {more}]}}"
    ))
}

/// How much of the gap that car uses up if it brakes fully from the first reading.
fn used_by_full_braking(mut lead: f64, slowing: f64) -> f64 {
    let (mut speed, mut effort, mut used, mut most) = (27.0, 0.0, 0.0, 0.0_f64);
    for millisecond in 0..6000 {
        effort += (if millisecond < 50 { 0.0 } else { -6.0 } - effort) / 30.0;
        speed = f64::max(speed + effort / 1000.0, 0.0);
        lead = f64::max(lead - slowing / 1000.0, 0.0);
        used += (speed - lead) / 1000.0;
        most = most.max(used);
    }
    most
}

#[test]
fn full_throttle_behind_a_steady_lead_is_smooth_and_close_with_noise_at_its_bounds() {
    for (speed, widest) in [(13.89, 15.0), (30.0, 40.0)] {
        for errors in ["extreme", "{d: low, v: high, vl: low}"] {
            let output = run(&format!(
                "duration: 40\ncar: {{}}\nlead: {{speed: {speed}}}\nsensors: {{errors: {errors}}}\n\
                 controller: {{kind: full_throttle}}"
            ))
            .exits(0);
            let settled = commands(&output, 20.0..40.0);
            let mean =
                |of: &dyn Fn(f64) -> f64| settled.iter().map(|u| of(*u)).sum::<f64>() / 400.0;
            let deviation = (mean(&|u| u * u) - mean(&|u| u).powi(2)).abs().sqrt();
            assert!(settled.len() == 400 && deviation <= 0.2, "{speed}: {deviation}");
            assert!(numbers(&output, "gap in the last quarter")[1] <= widest, "{}", output.stderr);
            assert!(numbers(&output, "mean jerk")[0] < 1.0);
        }
    }
}

#[test]
fn at_rest_one_braking_command_stands_until_the_lead_drives_off() {
    for start in ["gap: 3", "gap: 7", "gap: 150, speed: 30"] {
        let output = run(&format!(
            "duration: 26\ncar: {{{start}}}\nsensors: {{errors: extreme}}\n\
             lead: {{speed: 0, script: [{{at: 22, speed: 10, rate: 1.5}}]}}\n\
             controller: {{kind: full_throttle}}"
        ))
        .exits(0);
        assert_eq!(commands(&output, 13.0..22.0), [-0.5; 180], "{start}");
        assert!(commands(&output, 23.5..26.0).iter().all(|u| *u > 0.0), "{start}");
        assert!(numbers(&output, "hardest braking")[0] < 4.0, "{start}");
    }
}

#[test]
fn a_careful_controller_is_never_touched() {
    let output = cli(&["sim", "careful", "--spec", "acc_traffic"]).exits(0);
    assert_eq!(row(&output, "interventions"), ["none"]);
}

#[test]
fn a_faster_car_that_merges_close_ahead_is_met_gently_and_control_comes_back() {
    for speed in [28.0, 30.0, 32.0, 35.0] {
        let output = merge(8.0, speed, "").exits(0);
        assert!(numbers(&output, "hardest braking")[0] <= 2.0, "{speed}");
        assert_eq!(output.jsonl().last().unwrap()["kind"], "forwarded", "{speed}");
    }
}

#[test]
fn braking_for_a_slower_car_grows_with_the_danger_up_to_all_of_it() {
    let hardest = [(25.0, 25.0), (20.0, 22.0), (10.0, 22.0), (28.0, 15.0), (16.0, 15.0)].map(
        |(gap, speed)| numbers(&merge_with(EXACT, gap, speed, "").exits(0), "hardest braking")[0],
    );
    assert!(hardest.is_sorted_by(|a, b| a < b), "{hardest:?}");
    assert!(hardest[0] <= 2.0 && hardest[4] == 6.0, "{hardest:?}");
}

#[test]
fn a_slower_car_is_not_hit_where_full_braking_has_a_metre_to_spare() {
    for speed in [0.0, 10.0, 20.0, 24.0, 26.0] {
        let gap = used_by_full_braking(speed, 0.0) + 1.0;
        assert!(numbers(&merge(gap, speed, ""), "least gap")[0] > 0.5, "{speed}");
    }
    assert!(
        row(&merge(used_by_full_braking(10.0, 0.0) - 0.5, 10.0, ""), "outcome")[0].contains("coll")
    );
}

/// One metre is not always enough if it is faster, or if noise hides the start of its braking.
#[test]
fn one_that_merges_braking_is_not_hit_where_full_braking_has_room_to_spare() {
    for speed in [15.0, 22.0, 25.0, 27.0, 30.0] {
        for rate in [4.0, 6.0, 8.0] {
            let (used, stop) =
                (used_by_full_braking(speed, rate), format!("{{at: 5, speed: 0, rate: {rate}}}"));
            let spare = if speed <= 27.0 { 1.0 } else { 2.0 };
            for output in
                [merge_with(EXACT, used + spare, speed, &stop), merge(used + 3.0, speed, &stop)]
            {
                assert!(numbers(&output, "least gap")[0] > 0.0, "{speed}, {rate}");
            }
        }
    }
}

#[test]
fn one_that_stops_soon_after_merging_can_be_hit_unless_gentle_is_all_the_braking() {
    for (gentle, is_hit) in [(1.8, true), (6.0, false)] {
        let setting = format!("constants: {{gentle: {gentle}}}");
        let output = merge_with(&setting, 18.0, 23.3, "{at: 5.6, speed: 0, rate: 8}");
        assert_eq!(numbers(&output, "least gap")[0] == 0.0, is_hit);
    }
}

#[test]
fn the_guarantee_holds_through_a_cut_in_that_leaves_room_and_again_after_one_that_does_not() {
    let with_room = "
spec: acc_traffic
duration: 14
car: {gap: 200, speed: {between: [5, 35]}, drag: 0, bias: 0.3}
lead:
  speed: 35
  script:
    - at: 2
      speed: {between: [0, 35]}
      gap: 4 + 0.34 * v + max(v^2 / 11.3 - vl^2 / 16, 0)
    - {at: {one_of: [2, 2.05, 2.3, {between: [2, 5]}]}, speed: 0, rate: 8}
actuator: {delay: 0.1, lag: 0}
sensors: {errors: {one_of: [extreme, {d: high, v: low, vl: high}]}}
controller: {kind: full_throttle}";
    assert!(numbers(&sim(with_room, &["--runs", "20"]).exits(0), "least gap")[0] > 2.0);
    assert!(
        numbers(&merge(8.0, 30.0, "{at: 7, speed: 0, rate: 8}").exits(0), "least gap")[0] > 2.0
    );
}

fn campaign(name: &str, runs: &str, options: &[&str]) -> Output {
    let scratch = Scratch::new();
    let failures = scratch.path("failures");
    cli(&[&["sim", name, "--runs", runs, "--seed", "1", "--failures", &failures], options].concat())
}

#[test]
fn no_adversarial_run_breaks_the_gap_even_with_no_comfort_in_front_of_the_checks() {
    for options in [&[][..], &["--set", "headway=0", "--set", "cushion=-5"]] {
        let output = campaign("adversarial_traffic", "40", options).exits(0);
        assert!(numbers(&output, "unsafe runs")[1] > 20.0);
        assert!((2.0..3.0).contains(&numbers(&output, "least gap")[0]), "{output:?}");
    }
    campaign("adversarial_traffic", "30", &["--set", "lead_braking=6.5"]).exits(1);
}

#[test]
fn the_cases_of_euro_ncap_and_r157_end_in_a_crash_only_without_the_enforcer() {
    for name in ["ncap_ccrs", "ncap_ccrm", "ncap_ccrb", "r157_cut_in", "r157_cut_out"] {
        assert_eq!(
            numbers(&campaign(name, "8", &[]).exits(0), "unsafe runs"),
            [0.0, 8.0],
            "{name}"
        );
    }
}

#[test]
fn the_summary_and_the_plot_show_jerk_and_time_gap() {
    let scratch = Scratch::new();
    let trace = scratch.write("steps.csv", "t,action,u\n0,drive,0\n1,drive,-2\n2,drive,1\n");
    let scenario = format!(
        "spec: acc\nduration: 4\ncar: {{gap: 60, speed: 20, drag: 0}}\nlead: {{speed: 20}}\n\
         actuator: {{delay: 0, lag: 0}}\ncontroller: {{kind: trace, file: '{trace}'}}"
    );
    let output = sim(&scenario, &["--plot", &scratch.path("ride.svg")]);
    // Without the enforcer: 5 m/s² of change in 4 s, and 60 m at 20 m/s.
    assert_eq!(numbers(&output, "hardest braking")[1], 2.0);
    assert!((numbers(&output, "mean jerk")[1] - 1.25).abs() <= 0.02, "{output:?}");
    assert_eq!(numbers(&output, "least time gap")[1], 3.0);
    let plot = scratch.read("ride.svg");
    assert!(plot.contains("jerk (m/s^3)") && plot.contains("time gap (s)"));
}

#[test]
fn a_wrong_change_of_lead_is_named() {
    for (step, message) in [
        ("{at: 1, speed: 9, gap: 5, rate: 1}", "has its `speed` at once"),
        ("{at: worst, speed: 9, gap: 5}", "needs a time"),
        ("{at: 0, speed: 9, gap: 5}", "goes under `car`"),
        ("{at: 1, speed: 9, gap: -1}", "must be above 0"),
        ("{at: 1, speed: 9, gap: x}", "can use only"),
    ] {
        let lead = format!("lead: {{speed: 9, script: [{step}]}}");
        run(&format!("duration: 2\ncar: {{}}\ncontroller: {{kind: careful}}\n{lead}"))
            .exits(2)
            .says(message);
    }
}
