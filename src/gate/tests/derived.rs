//! Readings that use other variables or rates must enclose the truth.

use super::*;

const POINT: &str = "type: geometry_msgs/PointStamped";

/// A cart with position `x`, speed `v` and acceleration `a`, whose `set` is given.
fn cart(set: &str, more: (&str, &str)) -> Rig {
    let spec = "
        version: 1
        variables: {x: {noise: 0.001}, y: {init: 0, noise: 0.001}, v: {noise: 0.001, range: [-9, 9]}, a: {init: 0}}
        actions: {drive: {args: {u: {range: [-4, 4]}}}, coast: {}}
        flow: {x: v, y: 1, v: a}
        initial: L
        locations: {L: {}}
        edges:
          - {from: L, action: drive, to: L, reset: {a: u}}
          - {from: L, action: coast, to: L, reset: {a: 0}}
        enforcement: {tick: 0.1, latency: 0.001, fallback: coast}";
    let binding = format!(
        "
        version: 1
        state: [{{topic: pose, {POINT}, set: {{x: point.x, {set}}}}}]
        command: {{topic: in, type: std_msgs/Float64, action: drive, args: {{u: data}}}}
        output: {{topic: out, write: {{data: a}}}}"
    );
    Rig::new(&spec.replace(more.0, more.1), &binding)
}

#[test]
fn a_rate_encloses_the_truth_when_the_acceleration_changes_inside_its_window() {
    for (set, late) in [
        ("v: rate(x)", 0),
        ("v: rate(x)", 3),
        ("v: '0.5 * rate(x, 0.1) + 0.5 * rate(x, 0.6)'", 0),
        ("v: 'sqrt(rate(x)^2)'", 0),
        ("v: '(rate(x) - a) + a'", 1),
        ("y: point.y, v: 'rate(x) * rate(y)'", 0),
        ("v: 'point.z + 0 * rate(x)'", 0),
    ] {
        let (mut rig, mut a) = (cart(set, ("", "")), 0.0);
        let mut truth = vec![(0.0, 4.0)];
        for step in 0..60_usize {
            if let Some(then) = step.checked_sub(late) {
                rig.stamp = Some(rig.now.ros - Time::from_secs(0.05 * late as f64));
                let (x, v) = truth[then];
                rig.publish(
                    0,
                    &[("point.x", &x), ("point.y", &(0.05 * then as f64)), ("point.z", &v)],
                );
            }
            let ((x, v), bounds) = (truth[step], rig.bounds("v"));
            assert!(
                step < 10 || bounds.contains(v) && bounds.width() < 3.0,
                "{set} at {step}: {v} {bounds:?}"
            );
            if step == 20 || step == 30 {
                a = if step == 20 { -4.0 } else { 1.0 };
                assert_eq!(rig.command(&[("data", &a)]), Kind::Forwarded);
            }
            truth.push((x + 0.05 * v + 0.00125 * a, v + 0.05 * a));
            rig.wait(0.05);
        }
        assert_eq!(rig.gate.status().broken_assumptions, 0, "{set}: {:?}", rig.notices);
    }
}

#[test]
fn a_reset_of_the_operand_is_not_taken_for_motion() {
    let mut rig = cart("v: rate(x)", ("{a: u}", "{x: x + u}"));
    for step in 0..40 {
        rig.publish(
            0,
            &[("point.x", &(0.05 * f64::from(step) + if step > 20 { 0.5 } else { 0.0 }))],
        );
        let bounds = rig.bounds("v");
        assert!(bounds.contains(1.0) && (step < 5 || bounds.width() < 0.1), "{step}: {bounds:?}");
        if step == 20 {
            assert_eq!(rig.command(&[("data", &0.5)]), Kind::Forwarded);
        }
        rig.wait(0.05);
    }
}

#[test]
fn a_reading_that_is_out_of_order_stays_out_of_the_rate() {
    let mut rig = cart("v: rate(x)", ("", ""));
    for step in 0..20 {
        rig.publish(0, &[("point.x", &(0.05 * f64::from(step)))]);
        rig.stamp = Some(rig.now.ros - Time::from_secs(0.01));
        rig.publish(0, &[("point.x", &-5)]);
        rig.stamp = None;
        rig.wait(0.05);
    }
    assert!(rig.bounds("v").contains(1.0) && rig.bounds("v").width() < 0.1);
}

const WALL: &str = "
    version: 1
    variables: {x: {noise: 0.001}, wall: {noise: 0.001}}
    actions: {go: {}, stop: {}}
    safe: x <= wall
    initial: Moving
    locations: {Moving: {flow: {x: 2}}, Still: {}}
    edges: [{from: '*', action: go, to: Moving}, {from: '*', action: stop, to: Still}]
    enforcement: {tick: 0.1, latency: 0.05, state_timeout: 0.5}";

fn two_topics(spec: &str, second: &str, combine: &str) -> Rig {
    let binding = format!(
        "
        version: 1
        state: [{{topic: pose, {POINT}, set: {{x: point.x}}}}, {{topic: other, {POINT}, set: {{{second}}}}}]
        combine: {{{combine}}}
        command: {{topic: in, type: std_msgs/String, action: {{field: data}}}}
        output: {{topic: out}}"
    );
    Rig::new(spec, &binding)
}

#[test]
fn an_old_range_is_added_to_the_position_at_its_stamp_from_the_first_on() {
    let (mut rig, mut x) = (two_topics(WALL, "wall: x + point.x", ""), 2.0);
    while rig.sent.is_empty() {
        rig.publish(0, &[("point.x", &x)]);
        rig.stamp = Some(rig.now.ros - Time::from_secs(0.3));
        rig.publish(1, &[("point.x", &(10.0 - (x - 0.6)))]);
        rig.stamp = None;
        assert_near(rig.value("wall"), 10.0, 0.005);
        rig.wait(0.1);
        x += 0.2;
    }
    let stops_at = 2.0 + 2.0 * (rig.times(Kind::Inserted)[0] + 0.05);
    assert!((9.98..=10.0).contains(&stops_at), "{stops_at}");
}

#[test]
fn the_extreme_of_an_old_and_a_new_reading_is_not_aged_as_the_old_one() {
    let spec = WALL.replace("wall: {noise: 0.001}", "wall: {init: 99}");
    let mut rig = two_topics(&spec, "x: point.x", "x: max");
    for step in 0..10 {
        let x = 0.2 * f64::from(step);
        rig.publish(0, &[("point.x", &x)]);
        rig.stamp = Some(rig.now.ros - Time::from_secs(0.2));
        rig.publish(1, &[("point.x", &(x - 0.4))]);
        rig.stamp = None;
        assert!(rig.bounds("x").contains(x), "{x}: {:?}", rig.bounds("x"));
        rig.wait(0.1);
    }
}

#[test]
fn the_model_runs_from_the_gates_start_while_it_waits_for_a_first_reading() {
    let spec = "
        version: 1
        variables: {x: {init: 20}, other: {}}
        actions: {heat: {}, cool: {}}
        safe: 15 <= x <= 25
        initial: Idle
        locations: {Idle: {flow: {x: -0.1 * x}}, Heating: {flow: {x: 5 - 0.1 * x}}}
        edges: [{from: '*', action: heat, to: Heating}, {from: '*', action: cool, to: Idle}]
        enforcement: {tick: 1, fallback: cool}";
    let mut rig = Rig::with(spec, None, Options::default());
    rig.wait(2.0);
    rig.publish(0, &[("names[0]", &"other"), ("values[0]", &0)]);
    rig.wait(1.0);
    assert_near(2.0 + rig.times(Kind::Inserted)[0], 10.0 * (20.0_f64 / 15.0).ln(), 1e-6);
}

#[test]
fn a_reading_from_long_before_the_start_is_not_judged_by() {
    let mut rig = Rig::with("acc", None, Options::default());
    let read = |rig: &mut Rig, name: &str, value: f64| {
        rig.publish(0, &[("names[0]", &name), ("values[0]", &value)]);
    };
    read(&mut rig, "d", 5.0);
    rig.wait(2.0);
    for (name, value) in [("v", 0.0), ("vl", 0.0), ("d", 50.0)] {
        assert_eq!(rig.mode(), Mode::Waiting);
        read(&mut rig, name, value);
    }
    assert_eq!(rig.command(&[("action", &"drive"), ("args[0]", &1)]), Kind::Forwarded);
}

#[test]
fn a_derived_reading_beside_a_jump_may_be_from_either_side_of_it() {
    let spec = "
        version: 1
        variables: {c: {init: 0}, x: {noise: 0.001}, v: {noise: 0.001, range: [-99, 99]}, wall: {noise: 0.001}}
        actions: {stop: {}}
        flow: {c: 1, x: v}
        initial: L
        locations: {L: {invariant: c <= 1}}
        edges: [{from: L, to: L, reset: {c: 0, x: x + 5}}, {from: L, action: stop, to: L}]
        enforcement: {tick: 9, fallback: stop}";
    let binding = format!(
        "
        version: 1
        state: [{{topic: pose, {POINT}, set: {{x: point.x, v: rate(x), wall: x + point.y}}}}]
        command: {{topic: in, type: std_msgs/String, action: {{field: data}}}}
        output: {{topic: out}}"
    );
    for (offset, is_after) in [(-3e-9, true), (-3e-9, false), (3e-9, true), (3e-9, false)] {
        let mut rig = Rig::new(spec, &binding);
        rig.call(Input::Wake);
        for step in 1..15 {
            rig.wait(if step == 1 { 0.1 + offset } else { 0.1 });
            let x = if step > 10 || step == 10 && is_after { 5.0 } else { 0.0 };
            rig.publish(0, &[("point.x", &x), ("point.y", &(20.0 - x))]);
        }
        assert_eq!((rig.times(Kind::Jump).len(), rig.mode()), (1, Mode::Enforcing));
        assert_eq!(rig.announced(Fault::BrokenAssumption), 0, "{offset} {:?}", rig.notices);
    }
}
