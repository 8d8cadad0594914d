//! `acc` under the bindings for cars, judged by the true gap and by what the actuator is sent.

use super::*;

const STEP: f64 = 0.05;

fn sense(rig: &mut Rig, order: [usize; 2], speed: f64, range: f64) {
    let is_odometry = rig.gate.inputs[0].name == "odom";
    let field = if is_odometry { "twist.twist.linear.x" } else { "longitudinal_velocity" };
    for topic in order {
        match topic {
            0 => rig.publish(0, &[(field, &speed)]),
            _ if rig.gate.inputs[1].name == "scan" => {
                rig.publish(1, &[("ranges[0]", &range), ("range_max", &150)])
            }
            _ => rig.publish(1, &[("range", &range), ("max_range", &150)]),
        };
    }
}

/// Drives under `autoware` with a controller that asks for `asked`. `ahead` gives, for a step and
/// the car's position, the true gap and the range that is read. Returns the least gap.
fn drive(rig: &mut Rig, mut speed: f64, asked: f64, ahead: impl Fn(u32, f64) -> (f64, f64)) -> f64 {
    let (mut position, mut least, mut acceleration) = (0.0, f64::INFINITY, 0.0);
    for step in 0..300 {
        let (gap, range) = ahead(step, position);
        least = least.min(gap);
        sense(rig, [0, 1], speed, range);
        rig.command(&[("longitudinal.acceleration", &asked), ("longitudinal.velocity", &40)]);
        rig.wait(STEP);
        let next = f64::max(0.0, speed + acceleration * STEP);
        (position, speed) = (position + 0.5 * (speed + next) * STEP, next);
        acceleration = rig.out("longitudinal.acceleration");
    }
    least
}

#[test]
fn a_lead_that_leaves_the_lane_takes_its_speed_with_it() {
    let uncovered = std::cell::Cell::new(0.0);
    let least = drive(&mut Rig::shipped("acc", "autoware"), 25.0, 0.0, |step, position| {
        if step <= 100 {
            uncovered.set(position + 70.0);
        }
        let lead = 50.0 + 25.0 * STEP * f64::from(step);
        let gap = if step < 100 { lead } else { uncovered.get() } - position;
        (gap, gap)
    });
    assert!((10.0..13.0).contains(&least), "{least}");
}

#[test]
fn a_car_that_only_some_ranges_show_is_there_for_the_others_too() {
    for (period, asked) in [(2, 0.0), (2, 2.0), (8, 2.0)] {
        let mut rig = Rig::shipped("acc", "autoware");
        let least = drive(&mut rig, 8.0, asked, |step, position| {
            (40.0 - position, if step % period == 0 { 40.0 - position } else { f64::INFINITY })
        });
        assert!((10.0..14.0).contains(&least), "{period} {asked}: {least}");
        assert_eq!(rig.gate.status().broken_assumptions, 0, "{:?}", rig.notices);
    }
}

#[test]
fn a_careful_car_is_not_touched_for_dropouts_nor_when_its_lead_is_gone() {
    let mut rig = Rig::shipped("acc", "autoware");
    drive(&mut rig, 20.0, 0.0, |step, _| {
        (60.0, if step % 2 == 0 && step < 150 { 60.0 } else { f64::INFINITY })
    });
    assert_eq!(rig.times(Kind::Forwarded).len(), 300);
    assert_near(rig.value("d"), 150.0, 1.0);
}

#[test]
fn a_stock_autoware_command_passes_byte_for_byte_and_no_repeat_is_faster() {
    let mut rig = Rig::shipped("acc", "autoware");
    sense(&mut rig, [0, 1], 10.0, 100.0);
    let bytes = rig.publish(2, &[("longitudinal.acceleration", &-1)]);
    assert_eq!((rig.sent.last(), rig.times(Kind::Forwarded).len()), (Some(&bytes), 1));
    rig.wait(0.2);
    assert_eq!(
        (rig.out("longitudinal.velocity"), rig.out("longitudinal.acceleration")),
        (0.0, -1.0)
    );
}

#[test]
fn a_part_of_a_command_that_is_stamped_ahead_is_set_back() {
    let mut rig = Rig::shipped("acc", "autoware");
    sense(&mut rig, [0, 1], 10.0, 100.0);
    let mut bytes = message(&rig.gate.inputs[2], rig.now.ros, &[]);
    // After the encapsulation, `stamp` and `control_time`.
    bytes[20..24].copy_from_slice(&(EPOCH as i32 + 30).to_le_bytes());
    rig.call(Input::Message { topic: 2, bytes: &bytes });
    assert_eq!((rig.times(Kind::Edited).len(), rig.out("lateral.stamp.sec")), (1, EPOCH));
}

#[test]
fn an_ackermann_car_is_never_sent_more_speed_than_was_asked_for() {
    for (asked, range) in [(5.5, 100.0), (5.125, 100.0), (1.0, 11.0)] {
        let mut rig = Rig::shipped("acc", "ackermann");
        sense(&mut rig, [0, 1], 5.0, range);
        rig.command(&[("drive.speed", &asked)]);
        for _ in 0..8 {
            let speed = rig.out("drive.speed");
            assert!(speed <= asked && (speed == asked || range < 100.0), "{speed} for {asked}");
            rig.wait(STEP);
        }
    }
}

#[test]
fn a_hard_stop_goes_out_no_weaker_in_repeats_and_in_the_fallback() {
    let gazebo = include_str!("../../../config/bindings/gazebo.yaml");
    let own = || Rig::with("acc", None, Options::default());
    // With 35 m the fallback is going out already.
    for range in [100.0, 35.0] {
        for (mut rig, field, asked) in [
            (Rig::shipped("acc", "autoware"), "longitudinal.acceleration", -8.0),
            (Rig::shipped("acc", "ackermann"), "drive.acceleration", 8.0),
            (Rig::shipped("acc", "ackermann"), "drive.acceleration", 0.0),
            (Rig::new("acc", gazebo), "accel.linear.x", -8.0),
            (own(), "args[0]", -8.0),
        ] {
            let mut command: Vec<(&str, &dyn ToString)> = vec![(field, &asked)];
            if field == "args[0]" {
                command.push(("action", &"drive"));
                for (name, value) in [("d", range), ("v", 20.0), ("vl", 0.0)] {
                    rig.publish(0, &[("names[0]", &name), ("values[0]", &value)]);
                }
            } else {
                sense(&mut rig, [0, 1], 20.0, range);
            }
            assert_eq!(rig.command(&command) == Kind::Forwarded, range == 100.0, "{field}");
            for _ in 0..20 {
                assert_eq!((rig.out(field), rig.value("a")), (asked, -6.0), "{field} at {range}");
                rig.wait(STEP);
            }
            assert_eq!(rig.mode(), Mode::Fallback);
            if field == "args[0]" {
                rig.command(&[("action", &"stutter")]);
                assert_eq!(rig.out(field), asked);
                rig.command(&[("action", &"drive"), (field, &1)]);
                assert_eq!((rig.out(field), rig.out_text("header.frame_id")), (asked, "stutter"));
            }
        }
    }
}

#[test]
fn a_hard_stop_is_repeated_with_no_more_speed_and_no_less_force_whatever_the_spec_counts_on() {
    for braking in ["braking: 4 ", "braking: 6 ", "braking: 8 "] {
        let acc = crate::spec::shipped("acc").unwrap().replacen("braking: 6 ", braking, 1);
        for (binding, speed, force, asked) in [
            ("autoware", "longitudinal.velocity", "longitudinal.acceleration", -9.0),
            ("ackermann", "drive.speed", "drive.acceleration", 9.0),
            ("ackermann", "drive.speed", "drive.acceleration", 7.0),
            ("ackermann", "drive.speed", "drive.acceleration", 0.0),
        ] {
            let mut rig = Rig::shipped(&acc, binding);
            sense(&mut rig, [0, 1], 15.0, 120.0);
            assert_eq!(rig.command(&[(force, &asked)]), Kind::Forwarded);
            rig.wait(0.2);
            assert_eq!((rig.out(speed), rig.out(force)), (0.0, asked), "{binding} {braking}");
        }
    }
}

#[test]
fn a_car_whose_range_fails_brakes_and_does_not_latch() {
    let mut rig = Rig::shipped("acc", "autoware");
    drive(&mut rig, 20.0, 0.0, |step, position| {
        (140.0 - position, if (20..60).contains(&step) { f64::NAN } else { 140.0 - position })
    });
    let fallbacks = rig.times(Kind::Fallback);
    assert!(fallbacks[0] < 1.5 && (2.9..3.3).contains(fallbacks.last().unwrap()), "{fallbacks:?}");
    assert!(rig.times(Kind::Violation).is_empty());
}

#[test]
fn a_speed_to_reach_is_not_kept_for_a_hard_stop() {
    let mut rig = Rig::new("acc", include_str!("../../../config/bindings/gazebo_harmonic.yaml"));
    for (asked, seconds) in [(0.0, 0.2), (5.0, 1.0)] {
        sense(&mut rig, [0, 1], 20.0, 100.0);
        assert_eq!(rig.command(&[("linear.x", &asked)]), Kind::Forwarded);
        rig.wait(seconds);
        assert_eq!(rig.out("linear.x"), 0.0);
    }
}

#[test]
fn only_a_brake_may_go_past_its_range() {
    let mut rig = Rig::new(&CART.replace("edit_toward: 0", "edit_toward: -2"), TWIST);
    rig.range(10.0);
    assert_eq!((rig.drive(-8.0), rig.twist().0), (Kind::Edited, -2.0));
}

#[test]
fn harder_braking_does_not_pass_where_it_could_do_harm() {
    let acc = crate::spec::shipped("acc").unwrap();
    for (from, to, expected) in [
        ("v: a + error", "v: a + error - 0.001 * v^2", -8.0),
        ("safe: d > gap", "safe: gap < d < 500", -6.0),
        ("v <= top_speed", "1 <= v <= top_speed", -6.0),
        ("safe: d > gap", "safe: d > gap and a >= -7", -6.0),
        ("safe: d > gap", "safe: d > gap and sqrt(v) <= 9", -8.0),
        ("safe: d > gap", "safe: d > gap and sqrt(v - 2) <= 9", -6.0),
        ("safe: d > gap", "safe: d > gap and ln(v) <= 9", -6.0),
        ("safe: d > gap", "safe: d > gap and v^-1 >= 0.01", -6.0),
        ("vl: lead", "vl: lead + 0.01 * v", -6.0),
        ("to: Driving,", "guard: v <= 39, to: Driving,", -6.0),
    ] {
        assert!(acc.contains(from));
        let mut rig = Rig::shipped(&acc.replace(from, to), "autoware");
        sense(&mut rig, [0, 1], 20.0, 100.0);
        rig.command(&[("longitudinal.acceleration", &-8)]);
        assert_eq!(rig.out("longitudinal.acceleration"), expected, "{to}");
    }
}

#[test]
fn two_readings_with_one_stamp_give_the_same_in_either_order() {
    // The range is the lead's gap, and a radar gives its speed on a topic of its own.
    let radar = Binding::load("autoware").unwrap().text.unwrap().replace(", vl: v + rate(d)", "");
    let radar = radar
        .replace("{v: longitudinal_velocity", "{v: longitudinal_velocity, vl: lateral_velocity");
    let derived = Binding::load("autoware").unwrap().text.unwrap();
    for (binding, apart) in [(&derived, 0.0), (&derived, 0.0002), (&radar, 0.0002)] {
        let [first, second] = [[0, 1], [1, 0]].map(|order| {
            let mut rig = Rig::new("acc", binding);
            for step in 0..60 {
                // A slower lead leaves the lane, and then a faster one cuts in.
                let (gap, lead) =
                    if step < 30 { (90.0 - 0.5 * f64::from(step), 10) } else { (32.0, 20) };
                rig.stamp = Some(rig.now.ros);
                for topic in order {
                    match topic {
                        0 => rig.publish(
                            0,
                            &[("longitudinal_velocity", &20), ("lateral_velocity", &lead)],
                        ),
                        _ => rig.publish(1, &[("range", &gap), ("max_range", &150)]),
                    };
                    rig.wait(apart);
                }
                rig.command(&[("longitudinal.acceleration", &0)]);
                rig.wait(STEP - 2.0 * apart);
            }
            rig
        });
        assert!(first.sent == second.sent && first.decisions == second.decisions, "{apart}");
        assert!(*binding != radar || first.times(Kind::Forwarded).len() == 60);
    }
}

#[test]
fn a_reading_whose_fellow_does_not_come_counts_a_millisecond_later() {
    let mut rig = Rig::shipped("acc", "autoware");
    sense(&mut rig, [0, 1], 20.0, 100.0);
    rig.command(&[]);
    rig.wait(0.02);
    rig.publish(1, &[("range", &20), ("max_range", &150)]);
    rig.wait(0.01);
    assert_eq!(rig.times(Kind::Fallback), [0.021]);
}

#[test]
fn what_is_seen_after_a_blind_time_has_not_the_speed_of_what_was_seen_before() {
    let mut rig = Rig::shipped("acc", "autoware");
    for range in [[40.0; 20], [f64::NAN; 20]].concat().into_iter().take(33) {
        sense(&mut rig, [0, 1], 20.0, range);
        rig.command(&[]);
        rig.wait(STEP);
    }
    sense(&mut rig, [0, 1], 17.0, 47.0);
    assert_eq!(rig.bounds("vl").lo, 0.0);
}
