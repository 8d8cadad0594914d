//! The simulated plants, against closed forms. The unenforced column shows them alone.

use crate::support::{Scratch, cli};
use crate::{numbers, row, sim};

/// The least gap with no enforcer, for a car that starts 500 m behind a standing lead.
fn distance_driven(car: &str, actuator: &str, u: f64, duration: f64) -> f64 {
    let scenario = format!(
        "spec: acc\nduration: {duration}\ncar: {{gap: 500, {car}}}\nlead: {{speed: 0}}\nactuator: {actuator}\n\
         controller: {{kind: constant, action: drive, args: {{u: {u}}}}}"
    );
    500.0 - numbers(&sim(&scenario, &[]), "least gap")[2]
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 1.5e-3, "{actual} is not {expected}");
}

#[test]
fn a_braking_car_stops_and_does_not_reverse() {
    let driven = distance_driven("speed: 20, drag: 0, bias: 0.3", "{delay: 0, lag: 0}", -6.0, 10.0);
    assert_close(driven, 20.0 * 20.0 / (2.0 * 5.7));
}

#[test]
fn drag_slows_a_coasting_car() {
    let driven = distance_driven("speed: 30, drag: 0.001", "{delay: 0, lag: 0}", 0.0, 10.0);
    assert_close(driven, f64::ln(1.0 + 0.001 * 30.0 * 10.0) / 0.001);
}

#[test]
fn a_command_comes_late_by_the_delay_and_slowly_by_the_lag() {
    // The car starts under `brake`, at -6, and is told to coast.
    let delayed = distance_driven("speed: 20, drag: 0", "{delay: 0.5, lag: 0}", 0.0, 4.0);
    assert_close(delayed, 18.5 * 0.5 + 17.0 * 3.5);
    let lagged = distance_driven("speed: 20, drag: 0", "{delay: 0, lag: 0.5}", 0.0, 4.0);
    assert_close(lagged, 17.0 * 4.0 + 1.5 * (1.0 - f64::exp(-8.0)));
}

#[test]
fn the_lead_brakes_at_the_worst_moment_or_at_a_fixed_one() {
    let onset = |at: &str| {
        let scenario = format!(
            "spec: acc\nduration: 20\ncar: {{gap: 150}}\ncontroller: {{kind: careful}}\n\
             lead: {{speed: 20, script: [{{at: {at}, speed: 0, rate: 8}}]}}"
        );
        let decisions = sim(&scenario, &["--format", "jsonl"]).exits(0).jsonl();
        let braking =
            decisions.iter().find(|decision| decision["state"]["vl"].as_f64().unwrap() < 19.0);
        braking.unwrap()["t"].as_f64().unwrap()
    };
    // The car is still closing in, so the worst moment is the last that leaves time to stop.
    assert!((10.0..10.3).contains(&onset("worst")));
    assert!((4.0..4.3).contains(&onset("4")));
}

#[test]
fn any_spec_is_its_own_plant() {
    let output = sim("spec: thermostat\nduration: 20\ncontroller: {kind: silent}", &[]).exits(0);
    assert_eq!(numbers(&output, "x")[..2], [15.0, 25.0]);
    assert_close(numbers(&output, "x")[2], 20.0 * f64::exp(-2.0));
    assert_eq!(row(&output, "outcome"), ["safe", "unsafe at 2.88 s"]);
}

#[test]
fn a_model_takes_its_own_jumps() {
    let scratch = Scratch::new();
    let ball = "
version: 1
variables: {h: {init: 5}, v: {init: 0}}
actions: {wait: {}}
initial: Air
locations: {Air: {flow: {h: v, v: -10}, invariant: h >= 0}}
edges: [{from: Air, guard: h <= 0 and v < 0, to: Air, reset: {v: -0.8 * v}}]
enforcement: {tick: 1}";
    let scenario = format!(
        "spec: {}\nduration: 3\ncontroller: {{kind: silent}}",
        scratch.write("ball.yaml", ball)
    );
    let output = sim(&scenario, &[]).exits(0);
    assert_eq!(numbers(&output, "h"), [0.0, 5.0, 0.0, 5.0]);
    assert!((numbers(&output, "v")[1] - 8.0).abs() <= 0.1);
}

/// The least and greatest `y` with the enforcer and without, for a plant in which `c` is the time.
fn span_of_y(spec: &str, scenario: &str) -> Vec<f64> {
    let scratch = Scratch::new();
    let spec = format!("version: 1\nactions: {{go: {{insert: false}}}}\ninitial: A\n{spec}");
    let spec = scratch.write("spec.yaml", spec);
    numbers(&sim(&format!("spec: {spec}\nduration: 3\n{scenario}"), &[]), "y")
}

const CLOCK: &str = "variables: {c: {init: 0}, y: {init: 0}}\nflow: {c: 1}\nenforcement: {tick: 1}";
const SILENT: &str = "controller: {kind: silent}";

fn go_at(time: f64) -> String {
    format!("controller: {{kind: constant, action: go, offset: {time}, period: 9}}")
}

#[test]
fn the_plant_picks_the_edge_when_the_command_lands() {
    let spec = format!(
        "{CLOCK}\nlocations: {{A: {{}}}}\nedges:
- {{from: A, action: go, guard: c < 1, to: A, reset: {{y: 1}}}}
- {{from: A, action: go, guard: c >= 1, to: A, reset: {{y: 2}}}}"
    );
    for (sent, delay, y) in [(0.5, 0.4, 1.0), (0.5, 0.6, 2.0), (0.5, 0.5, 2.0), (1.0, 0.0, 2.0)] {
        let scenario = format!("{}\nactuator: {{delay: {delay}}}", go_at(sent));
        assert_eq!(span_of_y(&spec, &scenario), [0.0, y, 0.0, y], "{sent} + {delay}");
    }
}

#[test]
fn the_end_of_the_invariant_makes_the_plant_jump_and_the_end_of_safe_does_not() {
    let spec = format!(
        "{CLOCK}\nsafe: c <= 1\nlocations: {{A: {{invariant: c <= 2}}, B: {{}}}}
edges: [{{from: A, to: B, reset: {{y: c}}}}]"
    );
    assert_eq!(span_of_y(&spec, SILENT), [0.0, 2.0, 0.0, 2.0]);
}

#[test]
fn a_comparison_on_a_noisy_variable_makes_no_jump() {
    let spec = "variables: {c: {init: 0}, y: {init: 0}, x: {init: 0, noise: 0.1}}
flow: {c: 1, x: 1}\nenforcement: {tick: 1}\nlocations: {A: {invariant: c <= 2 and x <= 1}, B: {}}
edges: [{from: A, to: B, reset: {y: c}}]";
    assert_eq!(span_of_y(spec, SILENT), [0.0, 2.0, 0.0, 2.0]);
}

#[test]
fn a_jump_that_leads_inside_comes_first_and_with_none_enabled_the_plant_flows_on() {
    let spec = |guard| {
        format!(
            "{CLOCK}\nlocations: {{A: {{invariant: c <= 1}}, B: {{invariant: y >= 2}}}}\nedges:
- {{from: A, guard: {guard}, to: B, reset: {{y: 1}}}}
- {{from: A, guard: {guard}, to: B, reset: {{y: 2}}}}
- {{from: A, guard: {guard}, to: B, reset: {{y: 3}}}}"
        )
    };
    assert_eq!(span_of_y(&spec("c >= 1"), SILENT), [0.0, 2.0, 0.0, 2.0]);
    assert_eq!(span_of_y(&spec("c >= 9"), SILENT), [0.0; 4]);
}

#[test]
fn at_one_instant_a_command_comes_before_a_jump() {
    // The sum of the steps is a hair above some of these times, and a hair below others.
    for time in [0.3, 0.7, 1.0, 2.5] {
        let spec = format!(
            "{CLOCK}\nlocations: {{A: {{invariant: c <= {time}}}, B: {{}}}}\nedges:
- {{from: A, to: B, reset: {{y: 1}}}}
- {{from: A, action: go, to: B, reset: {{y: 2}}}}"
        );
        assert_eq!(span_of_y(&spec, &go_at(time))[2..], [0.0, 2.0], "{time}");
    }
}

#[test]
fn a_trace_as_the_controller_gives_the_decisions_of_run() {
    let trace = crate::support::project("config/traces/paper.csv").display().to_string();
    let scenario =
        format!("spec: acc_paper\nduration: 15\ncontroller: {{kind: trace, file: {trace}}}");
    let run = cli(&["run", "acc_paper", &trace, "--until", "15", "--format", "csv"]).exits(0);
    assert_eq!(sim(&scenario, &["--format", "csv"]).exits(0).stdout, run.stdout);
}

#[test]
fn late_readings_and_commands_within_the_bounds_surprise_no_shipped_spec() {
    for (spec, model) in
        [("tank", "{level: {between: [0, 1.9]}}"), ("mobile_robot", "{d: {between: [0.2, 3]}}")]
    {
        let scenario = format!(
            "spec: {spec}\nduration: 20\nmodel: {{init: {model}, disturbances: {{one_of: [high, low, extreme]}}}}\n\
             actuator: {{jitter: {{between: [0, 1]}}}}\nsensors: {{errors: extreme, age: {{between: [0, 0.2]}}}}\n\
             controller: {{kind: random}}"
        );
        let output =
            sim(&scenario, &["--runs", "20", "--failures", &Scratch::new().path("")]).exits(0);
        assert_eq!(numbers(&output, "broken assumptions"), [0.0], "{spec}");
    }
}
