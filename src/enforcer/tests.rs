//! What only the crate can ask of an enforcer. The rules are tested in `test/core`.

use super::event::Out;
use super::*;
use crate::{Spec, Time};

const HEATER: &str = "
version: 1
variables: {x: {init: 20, noise: 0.25}}
actions: {heat: {}, cool: {}}
initial: Idle
locations:
  Idle:    {flow: {x: -1}, invariant: x >= 17.55}
  Heating: {flow: {x: 2},  invariant: x <= 30}
edges: [{from: '*', action: heat, to: Heating}, {from: '*', action: cool, to: Idle}]
enforcement: {tick: 10, fallback: cool, state_timeout: 7}
";

fn heater() -> Enforcer {
    Enforcer::new(&Spec::parse("heater", HEATER).unwrap())
}

fn secs(t: f64) -> Time {
    Time::from_secs(t)
}

/// The time, kind and reason of each decision that `call` makes.
fn decisions(call: impl FnOnce(Out<'_>)) -> Vec<String> {
    let mut lines = Vec::new();
    call(&mut |event| match event {
        Event::Decision(decision) => {
            lines.push(format!("{} {} {}", decision.t, decision.kind, decision.reason))
        }
        Event::BrokenAssumption(broken) => lines.push(broken.to_string()),
    });
    lines
}

#[test]
fn a_peek_ahead_changes_nothing() {
    let mut enforcer = heater();
    enforcer.measure(secs(1.0), &[], &mut |_| {});
    assert!((enforcer.margin() - 1.45).abs() < 1e-9);

    assert_eq!(enforcer.time_to_boundary(secs(1.45)), Some(secs(1.45)));
    assert_eq!(enforcer.time_to_boundary(secs(1.449999999)), None);
    assert!(enforcer.now() == secs(1.0) && enforcer.bounds()[0].contains(19.0));
}

#[test]
fn an_expected_variable_waits_for_a_reading_and_may_have_a_timeout_of_its_own() {
    for (timeout, due) in [(None, 7.0), (Some(secs(3.0)), 3.0)] {
        let mut enforcer = heater();
        enforcer.expect_readings(0, timeout);
        enforcer.advance(Time::ZERO, &mut |_| {});
        assert_eq!((enforcer.mode(), enforcer.deadline()), (Mode::Waiting, secs(due)));
        assert!(enforcer.margin().is_nan() && enforcer.estimate()[0].is_nan());
        assert_eq!(enforcer.time_to_boundary(secs(9.0)), None);
    }
}

#[test]
fn the_model_follows_a_fallback_that_was_sent_before_it_began() {
    let mut enforcer = Enforcer::new(
        &Spec::parse("heater", &HEATER.replace("initial: Idle", "initial: Heating")).unwrap(),
    );
    enforcer.assume_fallback_sent();
    enforcer.advance(Time::ZERO, &mut |_| {});
    assert_eq!(enforcer.location(), "Idle");
}

#[test]
fn on_a_coarse_clock_the_watchdog_fires_at_the_last_step_before_the_boundary() {
    for (step, last) in [(0.1, "2.4"), (0.35, "2.45")] {
        let mut enforcer = heater();
        enforcer.set_clock_step(secs(step));
        let lines = decisions(|out| {
            for now in (0..).map(|i| secs(f64::from(i) * step)).take_while(|&now| now < secs(3.0)) {
                enforcer.skip_to(now, out);
                enforcer.advance(now, out);
            }
        });
        assert_eq!(lines[1..], [format!("{last} inserted invariant x >= 17.55 ends")]);
    }
}

#[test]
fn a_refused_command_is_suppressed_with_the_callers_reason() {
    let lines = decisions(|out| heater().refuse(Time::ZERO, "heat", &[], "it is garbled", out));
    assert_eq!(lines, ["0.0 suppressed it is garbled"]);
}

#[test]
fn a_broken_assumption_gives_the_reading_and_the_prediction() {
    let mut enforcer = heater();
    let lines = decisions(|out| {
        [22.0, 19.0]
            .into_iter()
            .for_each(|x| enforcer.measure(Time::ZERO, &[Reading::new(0, x)], out))
    });
    let expected = [
        "`x` read 22.000000, further than its noise from the predicted 20.000000",
        "`x` read 19.000000, further than its noise from the predicted 21.750000 to 22.250000",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn every_kind_has_its_word() {
    let words = Kind::ALL.map(Kind::name).join(" ");
    assert_eq!(
        words,
        "forwarded edited suppressed delayed inserted stutter jump fallback violation"
    );
}

fn enforcer(yaml: &str) -> Enforcer {
    Enforcer::new(&Spec::parse("test", yaml).unwrap())
}

/// The attempts at a step that `call` makes.
fn work(enforcer: &mut Enforcer, call: impl FnOnce(&mut Enforcer)) -> usize {
    // Less than a ration, which is then not given back.
    enforcer.core.planner.reach.fuel = 10_000;
    call(enforcer);
    10_000 - enforcer.core.planner.reach.fuel
}

const CART: &str = "
version: 1
variables: {x: {init: 0}, v: {init: 0}}
actions: {go: {args: {u: {edit_toward: 0}}}}
flow: {x: v}
initial: On
locations: {On: {invariant: x <= 3}}
edges: [{from: On, action: go, to: On, reset: {v: u}}]
enforcement: {tick: 1, hold: 2}
";

#[test]
fn an_edit_tries_few_values_beyond_its_equal_parts() {
    // Each try that ends in a crossing is one step here.
    for (x, asked, most) in
        [(0.0, 1.55, 7), (0.0, 2.1, 11), (0.0, 7.7, 20), (2.3, 7.7, 23), (3.0, 7.7, 19)]
    {
        let mut cart = enforcer(CART);
        cart.measure(secs(100.0), &[Reading::new(0, x)], &mut |_| {});
        let steps = work(&mut cart, |cart| cart.command(secs(100.0), "go", &[asked], &mut |_| {}));
        assert!((cart.estimate()[1] - (3.0 - x) / 2.0).abs() < 1e-6);
        assert!(steps <= most, "{steps} steps for {asked} at {x}");
    }
}

#[test]
fn an_edit_that_has_to_go_all_the_way_is_not_narrowed_down() {
    let mut cart = enforcer(&CART.replace("x <= 3", "x <= 3 or v <= 0"));
    cart.measure(Time::ZERO, &[Reading::new(0, 4.0)], &mut |_| {});
    let steps = work(&mut cart, |cart| cart.command(Time::ZERO, "go", &[1.0], &mut |_| {}));
    assert!(cart.estimate()[1] == 0.0 && steps <= 20, "{steps} steps");
}

#[test]
fn nothing_is_searched_again_while_no_time_passes() {
    let mut heater = heater();
    heater.advance(secs(1.0), &mut |_| {});
    assert_eq!(work(&mut heater, |heater| heater.advance(secs(1.0), &mut |_| {})), 0);
}

#[test]
fn an_exact_variable_stays_one_value_after_an_old_reading() {
    let ball = "
version: 1
variables: {h: {init: 5}, v: {init: 0}, other: {init: 0, noise: NOISE}}
actions: {}
initial: Air
locations: {Air: {flow: {h: v, v: -10}, invariant: h >= 0}}
edges: [JUMP]
enforcement: {tick: 1}";
    for (noise, jump) in [("0", ""), ("1", "{from: Air, guard: h <= 0, to: Air, reset: {v: -v}}")] {
        let mut ball = enforcer(&ball.replace("NOISE", noise).replace("JUMP", jump));
        ball.measure(secs(0.4), &[Reading::new(0, 3.0).aged(secs(0.2))], &mut |_| {});
        assert!(ball.bounds()[0].width() == 0.0 && (ball.estimate()[0] - 2.4).abs() < 1e-12);
    }
}

#[test]
fn an_exact_model_is_exact_again_after_it_was_lost() {
    let changes = ("v: {init: 0}", "v: {init: 0}, c: {init: 0}");
    let mut cart =
        enforcer(&CART.replace(changes.0, changes.1).replace("x: v", "x: sqrt(x), c: 0.1"));
    cart.measure(Time::ZERO, &[Reading::new(0, -1.0)], &mut |_| {});
    cart.advance(secs(1.7), &mut |_| {});
    assert!(!cart.core.belief.is_known());
    cart.measure(secs(2.3), &[Reading::new(0, 1.0)], &mut |_| {});
    assert!(cart.core.belief.state.point);
}

#[test]
fn an_obstacle_that_would_be_too_large_holds_only_the_guard() {
    let has_target = |inside: usize, reset: usize, edges: usize| {
        // A sum of n terms has 2n - 1 operations.
        let (inside, reset) = (vec!["x"; inside].join("+"), vec!["x"; reset].join("+"));
        let yaml = format!(
            "{{version: 1, variables: {{x: {{init: 0}}}}, actions: {{go: {{}}}}, initial: A, \
             locations: {{A: {{}}, B: {{invariant: {inside} <= 1}}}}, enforcement: {{tick: 1, release: asap}}, \
             edges: [{{from: A, action: go, to: B, reset: {{x: {reset}}}}}{}]}}",
            ", {from: A, action: go, to: A}".repeat(edges - 1)
        );
        planner::conditions::obstacles(Spec::parse("test", &yaml).unwrap().automaton())[0].size()
            > 10
    };
    assert_eq!(
        [has_target(40, 40, 3), has_target(60, 60, 3), has_target(40, 40, 1000)],
        [true, false, false]
    );
}

#[test]
fn the_state_is_one_point_only_while_nothing_is_uncertain() {
    let mut noisy = heater();
    noisy.measure(Time::ZERO, &[], &mut |_| {});
    assert!(!noisy.core.belief.state.point);

    let mut cart = enforcer(CART);
    for (error, is_point) in [(0.1, false), (0.0, true)] {
        let readings = [0, 1].map(|i| Reading::new(i, 0.5 + error * 10.0).with_error(error));
        cart.measure(Time::ZERO, &readings, &mut |_| {});
        assert_eq!(cart.core.belief.state.point, is_point);
    }
}
