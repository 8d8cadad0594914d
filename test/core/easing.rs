//! `signals`, `comfort` and `recovery`.

use hybrid_enforcer::{Kind, Spec};

use crate::harness::{Run, changed, shipped};

/// A cart that must stay a metre short of whatever is ahead. It passes `u <= 2 * (d - 1.1)`.
const CART: &str = "
version: 1
variables:
  d: {range: [0, 100], noise: 0.1}
  speed: {init: 0}
  w: {init: 0, range: [0, 9], saturate: low, readings: [-2, 9]}
disturbances: {drift: {range: [0, 3]}}
actions: {go: {args: {u: {range: [0, 4], edit_toward: 0}}}, stop: {}}
safe: d > 0.5
flow: {d: drift - speed}
initial: On
locations: {On: {invariant: d >= 1}}
edges:
  - {from: On, action: go, to: On, reset: {speed: u}}
  - {from: On, action: stop, to: On, reset: {speed: 0}}
enforcement: {tick: 10, hold: 0.5, state_timeout: 5, fallback: stop, on_violation: resume}
";

const RECOVERY: &str =
    "recovery: {after: {d: 2}, start: d < 0.9, limit: {u: d / 2}, until: d > 3}\n";

fn cart(more: &str) -> Run {
    Run::new(&format!("{CART}{more}"))
}

/// The cart at full speed, 10 m from the wall at time 0.
fn moving(more: &str) -> Run {
    let mut run = cart(more);
    assert_eq!(run.measure(0.0, &[("d", 10.0)]).command(0.0, "go", &[4.0]).kind, Kind::Forwarded);
    run
}

#[track_caller]
fn assert_goes(run: &mut Run, t: f64, asked: f64, (kind, sent): (Kind, f64)) {
    let row = run.command(t, "go", &[asked]);
    assert!(row.kind == kind && (row.sent_args[0] - sent).abs() < 1e-4, "{row:?}");
}

#[test]
fn a_comfort_only_moves_a_command_toward_the_way_out_and_the_checks_follow() {
    for (limit, gap, asked, expected) in [
        ("3", 10.0, 2.0, (Kind::Forwarded, 2.0)),
        ("3", 10.0, 3.5, (Kind::Edited, 3.0)),
        ("3", 2.1, 3.5, (Kind::Edited, 2.0)),
        ("-7", 10.0, 1.0, (Kind::Edited, 0.0)),
        ("99", 10.0, 5.0, (Kind::Edited, 4.0)),
        ("sqrt(-d)", 10.0, 3.5, (Kind::Forwarded, 3.5)),
    ] {
        let mut run = cart(&format!("comfort: {{u: {limit}}}"));
        assert_goes(run.measure(0.0, &[("d", gap)]), 0.0, asked, expected);
    }
    let upward = changed(CART, &[("edit_toward: 0", "edit_toward: 4")]) + "comfort: {u: 3}";
    assert_goes(Run::new(&upward).measure(0.0, &[("d", 10.0)]), 0.0, 1.0, (Kind::Edited, 3.0));
}

#[test]
fn each_function_has_its_value() {
    for (signal, expected) in [
        ("low(d) - 8", 0.9),
        ("high(d) - 8", 1.1),
        ("reading(w) + 3", 2.0),
        ("w + 3", 3.0),
        ("clamp(d, 0, 2) + clamp(d, 10, 12) / 10", 3.0),
        ("if(d > 8 and not recovering, 1, 2) + if(d > 10, 4, 0.5)", 1.5),
        // From 7 to 9 over a second, less the noise at both ends.
        ("trend(d, 1)", 1.8),
        ("trend(d, 1, 0.5)", 1.9),
        ("trend(d, 0.9) + 1", 1.0),
        ("smooth(d, 2) - 7", 2.0 * (1.0 - f64::exp(-0.5))),
    ] {
        let mut run = cart(&format!("signals: {{s: '{signal}'}}\ncomfort: {{u: s}}"));
        run.measure(0.0, &[("d", 7.0)]).measure(1.0, &[("d", 9.0), ("w", -1.0)]);
        // A second look at one instant must not smooth twice.
        assert_goes(&mut run, 1.0, 4.0, (Kind::Edited, expected));
    }
}

#[test]
fn noise_makes_no_trend_and_neither_does_a_new_target() {
    for last in [7.19, 20.0] {
        let mut run = cart(&format!("comfort: {{u: '1 + trend(d, 1)'}}\n{RECOVERY}"));
        run.measure(0.0, &[("d", 7.0)]).measure(0.5, &[("d", last)]);
        assert_goes(&mut run, 0.5, 4.0, (Kind::Edited, 1.0));
    }
}

#[test]
fn only_a_proven_trend_outlasts_a_leap_and_only_for_a_moment() {
    for (share, expected) in [(1.0, 3.0), (0.5, 1.0)] {
        let mut run = cart(&format!("comfort: {{u: '1 + trend(d, 1, {share})'}}\n{RECOVERY}"));
        run.measure(0.0, &[("d", 7.0)]).measure(0.5, &[("d", 8.2)]).measure(0.6, &[("d", 50.0)]);
        assert_goes(&mut run, 0.6, 4.0, (Kind::Edited, expected));
        assert_goes(&mut run, 0.81, 4.0, (Kind::Edited, 1.0));
    }
}

#[test]
fn a_reading_beyond_readings_still_causes_the_fallback() {
    assert_eq!(moving("").measure(0.1, &[("w", -2.1)]).last().kind, Kind::Fallback);
}

#[test]
fn a_leap_that_leaves_no_room_is_answered_at_once_and_the_checks_come_back() {
    assert_eq!(moving("").measure(0.1, &[("d", 0.8)]).until(0.1).last().kind, Kind::Fallback);

    let mut run = moving(RECOVERY);
    let row = run.measure(0.1, &[("d", 0.8)]).until(0.1).last().clone();
    assert_eq!((row.t, row.kind, &row.sent_args[..]), (0.1, Kind::Inserted, &[0.4][..]));
    assert_goes(&mut run, 0.1, 0.3, (Kind::Forwarded, 0.3));
    assert_goes(&mut run, 0.1, 4.0, (Kind::Edited, 0.4));
    assert_eq!(run.command(0.1, "stop", &[]).kind, Kind::Forwarded);
    assert_goes(run.measure(1.0, &[("d", 2.9)]), 1.0, 4.0, (Kind::Edited, 1.45));
    assert_goes(run.measure(2.0, &[("d", 3.05)]), 2.0, 4.0, (Kind::Edited, 3.9));
    assert_eq!(run.until(3.0).last().action.as_deref(), Some("stop"));
    assert!(run.times(Kind::Fallback).is_empty());
}

#[test]
fn a_leap_that_leaves_room_keeps_the_checks() {
    let mut run = moving(RECOVERY);
    assert_goes(run.measure(0.1, &[("d", 2.0)]), 0.1, 4.0, (Kind::Edited, 1.0));
    let stop = run.until(2.0).last();
    assert!(stop.action.as_deref() == Some("stop") && (stop.t - 1.0).abs() < 1e-6, "{stop:?}");
}

#[test]
fn a_small_miss_begins_no_recovery_and_neither_does_a_leap_away() {
    let mut run = cart(RECOVERY);
    run.measure(0.0, &[("d", 2.9)]).command(0.0, "go", &[0.0]);
    assert_eq!(run.measure(0.01, &[("d", 0.8)]).until(0.01).last().kind, Kind::Fallback);

    let mut run = cart("recovery: {after: {d: 0.2}, limit: {u: 4}, until: d > 3}");
    run.measure(0.0, &[("d", 1.2)]).measure(0.01, &[("d", 2.1)]);
    assert_goes(&mut run, 0.01, 4.0, (Kind::Edited, 2.0));
}

#[test]
fn a_start_outside_is_a_recovery_if_the_spec_says_so_and_a_limit_with_no_value_is_the_way_out() {
    assert_eq!(
        cart(RECOVERY).measure(0.0, &[("d", 1.05)]).command(0.0, "go", &[0.1]).kind,
        Kind::Suppressed
    );
    assert_goes(cart(RECOVERY).measure(0.0, &[("d", 0.8)]), 0.0, 4.0, (Kind::Edited, 0.4));
    let mut run = cart(&RECOVERY.replace("d / 2", "sqrt(-d)"));
    assert_goes(run.measure(0.0, &[("d", 0.8)]), 0.0, 4.0, (Kind::Edited, 0.0));
}

#[test]
fn a_recovery_has_its_violation_once_and_yields_to_a_latch_and_to_a_timeout() {
    let mut run = moving(RECOVERY);
    assert_goes(run.measure(0.1, &[("d", 0.4)]), 0.1, 4.0, (Kind::Edited, 0.2));
    assert_eq!(run.measure(0.2, &[("d", 0.4)]).until(6.0).times(Kind::Violation), [0.1]);
    assert_eq!(run.times(Kind::Fallback), [5.2]);

    let mut run = Run::new(&(changed(CART, &[("resume", "latch")]) + RECOVERY));
    run.measure(0.0, &[("d", 10.0)]).measure(0.1, &[("d", 0.4)]);
    assert_eq!(run.command(0.1, "go", &[0.1]).kind, Kind::Suppressed);
}

#[test]
fn each_mistake_is_named() {
    for (old, new, message) in [
        ("u: d / 2", "x: 1", "unknown argument `x`"),
        ("d / 2", "u", "an argument can be used only"),
        ("d / 2", "drift", "a disturbance can be used only"),
        ("d / 2", "'smooth(d)'", "write `smooth(X, SECONDS)`"),
        ("d / 2", "'smooth(d, d)'", "the time must be a constant"),
        ("d / 2", "'trend(2 * d, 1)'", "must be a variable"),
        ("d / 2", "'if(d, 1, 2)'", "expected a condition"),
        ("{d: 2}", "{d: 0}", "must be above 0"),
        ("{d: 2}", "{}", "`after` needs a variable"),
        ("recovery:", "signals: {a: b, b: 1}\nrecovery:", "no signal above has it"),
        ("recovery:", "signals: {d: 1}\nrecovery:", "`d` is taken"),
        ("edit_toward: 0", "edit_toward: 1", "at one end of its `range`"),
        ("action: go,", "action: go, guard: d > 1,", "a first edge with no guard"),
        ("action: stop,", "action: stop, guard: d > 1,", "a first edge with no guard"),
        ("edit_toward: 0}", "edit_toward: 0}, x: {}", "a limit on each argument"),
        (" fallback: stop,", "", "needs a `fallback`"),
        ("[-2, 9]", "[-2, 10]", "beyond an end that saturates"),
        ("safe: d", "safe: low(d)", "unknown function `low`"),
    ] {
        let text = changed(&format!("{CART}{RECOVERY}"), &[(old, new)]);
        let refusal = Spec::parse("cart", &text).unwrap_err().to_string();
        assert!(refusal.contains(message), "{new}: {refusal}");
    }
}

#[test]
fn a_spec_may_still_use_the_new_words_as_names() {
    let names = "constants: {low: 1, smooth: 1, if: 0, recovering: 1}\n";
    let mut run = cart(&format!("{names}comfort: {{u: low + smooth + if + recovering}}"));
    assert_goes(run.measure(0.0, &[("d", 10.0)]), 0.0, 4.0, (Kind::Edited, 3.0));
}

/// `acc_traffic` at full throttle from `[d, v, vl]`, with 0.1 s of delay and 0.3 m/s² too much. The
/// lead brakes fully from step `stop`. `lie` may change each reading. Returns the least gap.
fn least_gap(start: [f64; 3], stop: u32, lie: impl Fn(u32, &mut [f64; 3])) -> f64 {
    let (mut run, [mut d, mut v, mut vl]) = (Run::new(&shipped("acc_traffic")), start);
    let (mut sent, mut least) = (vec![-6.0; 2], d);
    for step in 0..stop + 140 {
        let (t, mut read) = (f64::from(step) * 0.05, [d, v, vl]);
        lie(step, &mut read);
        run.measure(t, &[("d", read[0]), ("v", read[1]), ("vl", read[2])]).command(
            t,
            "drive",
            &[2.0],
        );
        sent.push(run.until(t).last().state[3]);
        for _ in 0..50 {
            v = f64::max(v + (sent[step as usize] + 0.3) / 1000.0, 0.0);
            vl = f64::max(vl - if step >= stop { 0.008 } else { 0.0 }, 0.0);
            d += (vl - v) / 1000.0;
            least = least.min(d);
        }
    }
    least
}

#[test]
fn a_car_that_starts_with_just_enough_room_keeps_the_gap() {
    for start in [[26.0, 30.0, 30.0], [13.0, 20.0, 20.0]] {
        assert!(least_gap(start, 0, |_, _| {}) > 2.0, "{start:?}");
    }
}

#[test]
fn a_false_gap_does_not_release_the_brakes_behind_a_lead_that_is_stopping() {
    for error in [-1.5, 120.0] {
        let least = least_gap([37.0, 30.0, 30.0], 100, |step, read| {
            read[0] += if step == 104 { error } else { 0.0 };
        });
        assert!(least > 2.0, "{error}: {least}");
    }
}

#[test]
fn a_speed_that_only_claims_to_be_in_reverse_gets_no_throttle_without_room() {
    assert_eq!(least_gap([2.4, 0.0, 0.0], 0, |_, read| read[1] = -0.2), 2.4);
}
