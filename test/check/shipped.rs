//! The shipped specs are proved, and no longer once one clause is broken.

use crate::support::{Scratch, shell};
use crate::{check, edited, shipped_spec, yaml_files};

/// Processor time, Z3's included, since the wall clock depends on the other tests.
#[test]
fn every_shipped_spec_is_proved_within_ten_seconds() {
    for name in yaml_files("config") {
        let script =
            format!("LC_ALL=C TIMEFORMAT='%U %S'; time hybrid_enforcer check {name} --timeout 400");
        let output = shell(&script, Scratch::new().path("")).exits(0).says("proved: ");
        let seconds: f64 =
            output.stderr.split_whitespace().map(|s| s.parse::<f64>().unwrap()).sum();
        assert!(seconds > 0.0 && seconds < 10.0, "{name} took {seconds} s");
    }
}

/// Each row is the text to break, what to put there, and a part of the explanation.
fn assert_flaws_are_found(name: &str, rows: &[(&str, &str, &str)]) {
    for (old, new, explanation) in rows {
        let output = check(&edited(&shipped_spec(name), old, new));
        println!("{new}: {}", output.stdout);
        output.exits(1).says("refuted: ").says(explanation).says("See it with");
    }
}

#[test]
fn each_broken_clause_of_the_thermostat_is_found() {
    assert_flaws_are_found(
        "thermostat",
        &[
            ("power: 5 ", "power: 1.4 ", "after it, `x >= 15` ends at once"),
            ("heat: {}", "heat: {insert: false}", "`insert: false`"),
            (
                "action: heat,",
                "action: heat, guard: x <= 14.99,",
                "the guard `x <= 14.99` does not hold",
            ),
            ("action: cool,", "action: cool, guard: x < 25,", "in Heating at x = 25 degC"),
            ("to: Heating}", "to: Heating, reset: {x: x - 1}}", "in Idle at x = 15 degC"),
            ("{x: -loss * x}", "{x: loss * x}", "`x <= 25` ends at once"),
            ("invariant: x <= 25", "invariant: 16 <= x <= 25", "after it, `16 <= x` does not hold"),
        ],
    );
}

#[test]
fn each_broken_clause_of_the_papers_cruise_control_is_found() {
    let curve = "(v - vf) * (v + vf) <= 2 * braking * (d - (gap + spare))";
    assert_flaws_are_found(
        "acc_paper",
        &[
            (curve, "true", "`d >= gap + spare` ends at once"),
            (curve, "(v - vf) * (v + vf) <= 5 * braking * (d - (gap + spare))", "5 * braking"),
            ("{invariant: legal}", "{invariant: v <= top_speed}", "in DecelerateMode"),
            ("{invariant: under_curve}", "{invariant: under_curve and d <= 60}", "d <= 60"),
            ("{d: vf - v, v: a}", "{d: vf - v, v: a / 2}", "ends at once"),
        ],
    );
}

#[test]
fn each_broken_clause_of_the_real_cruise_control_is_found() {
    assert_flaws_are_found(
        "acc",
        &[
            (
                "braking - accel_error - 0.05",
                "braking - accel_error + 0.05",
                "`brake` to Braking): after it",
            ),
            ("[-lead_braking, lead_throttle]", "[-lead_braking - 1, lead_throttle]", "lead = -9"),
            ("max(lead_braking, braking + accel_error)", "4", "ends at once"),
            ("reset: {a: -braking}", "reset: {a: -5}", "`brake` to Braking): after it"),
            ("brake: {}", "brake: {insert: false}", "`insert: false`"),
            ("Driving: {invariant: can_stop and ", "Driving: {invariant: ", "in Driving"),
        ],
    );
}

#[test]
fn each_broken_clause_of_the_mobile_robot_is_found() {
    assert_flaws_are_found(
        "mobile_robot",
        &[
            ("{speed: 0, v: 0}", "{speed: 0}", "`stop` to Stopped): after it"),
            (" or forward <= 0\nflow:\n  d: -", "\nflow:\n  d: -0.01 - ", "ends at once"),
            ("stop: {}", "stop: {insert: false}", "`insert: false`"),
            ("action: stop, ", "action: stop, guard: d >= 1, ", "the guard `d >= 1` does not hold"),
        ],
    );
}

#[test]
fn each_broken_clause_of_the_tank_is_found() {
    assert_flaws_are_found(
        "tank",
        &[
            ("[0, 0.01]", "[0, 0.08]", "rain = 0.08"),
            (
                "reset: {pump: 0}",
                "reset: {pump: 0.1}",
                "after it, `level <= rim - spare` ends at once",
            ),
            ("outlet: 0.05 ", "outlet: 0.005 ", "`level <= rim - spare` ends at once"),
            ("sqrt(level)\ninitial", "sqrt(level - 0.5)\ninitial", "the root of a negative number"),
        ],
    );
}
