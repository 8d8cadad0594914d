//! Each shipped binding in closed loop, with a controller that drives at a wall.

use super::*;

#[test]
fn every_twist_binding_stops_the_robot_short_of_a_wall_and_falls_back_on_every_axis() {
    for (name, _) in SHIPPED.iter().filter(|(name, _)| name.starts_with("twist")) {
        let mut rig = Rig::shipped("mobile_robot", name);
        let prefix = if name.contains("stamped") { "twist." } else { "" };
        let axes = ["linear.x", "linear.y", "linear.z", "angular.x", "angular.y", "angular.z"];
        let axes = axes.map(|axis| format!("{prefix}{axis}"));
        let command: Vec<(&str, &dyn ToString)> =
            axes.iter().map(|axis| (&axis[..], &0.5 as _)).collect();
        let (mut gap, mut speed) = (2.0, 0.0);
        for _ in 0..200 {
            for topic in 0..rig.gate.inputs.len() - 1 {
                match &rig.gate.inputs[topic].name[..] {
                    "odom" => rig.publish(topic, &[("twist.twist.linear.x", &speed)]),
                    "scan" => {
                        let beams: [(&str, &dyn ToString); 3] =
                            [("angle_increment", &1), ("ranges[0]", &gap), ("ranges[1]", &0.05)];
                        rig.publish(topic, &beams)
                    }
                    _ => rig.publish(topic, &[("range", &gap), ("max_range", &4)]),
                };
            }
            let kind = rig.command(&command);
            assert!(gap < 1.0 || kind == Kind::Forwarded, "{name}: {kind:?} at {gap}");
            speed = rig.out(&axes[0]);
            gap -= speed * 0.05;
            rig.wait(0.05);
        }
        assert!((0.1..0.3).contains(&gap) && rig.out(&axes[5]) == speed, "{name}: {gap}");
        assert_eq!(rig.gate.status().broken_assumptions, 0, "{name}: {:?}", rig.notices);
        rig.wait(1.0);
        assert_eq!(axes.each_ref().map(|axis| rig.out(axis)), [0.0; 6], "{name}");
    }
}

/// Drives at full throttle toward a parked car. `acceleration` is what the car makes of the output.
fn approach(
    rig: &mut Rig,
    speed_field: &str,
    command: &[(&str, &dyn ToString)],
    acceleration: fn(&Rig, f64) -> f64,
) {
    let (mut gap, mut speed) = (120.0, 10.0);
    for _ in 0..500 {
        rig.publish(0, &[(speed_field, &speed)]);
        rig.publish(1, &[("range", &gap), ("max_range", &200)]);
        let kind = rig.command(command);
        assert!(gap < 100.0 || kind == Kind::Forwarded, "{kind:?} at {gap}");
        let next = f64::max(0.0, speed + acceleration(rig, speed) * 0.05);
        (gap, speed) = (gap - (speed + next) * 0.025, next);
        rig.wait(0.05);
    }
    assert!((10.0..13.0).contains(&gap), "{gap}");
    assert_eq!(rig.gate.status().broken_assumptions, 0, "{:?}", rig.notices);
    rig.wait(1.0);
}

#[test]
fn the_ackermann_binding_brakes_by_lowering_the_speed_and_keeps_the_steering() {
    let mut rig = Rig::shipped("acc", "ackermann");
    let command: [(&str, &dyn ToString); 3] =
        [("drive.speed", &30), ("drive.acceleration", &2), ("drive.steering_angle", &0.25)];
    approach(&mut rig, "twist.twist.linear.x", &command, |rig, speed| {
        let limit = Some(rig.out("drive.acceleration")).filter(|limit| *limit > 0.0).unwrap_or(6.0);
        ((rig.out("drive.speed") - speed) / 0.05).clamp(-limit, limit)
    });
    let fields = ["drive.speed", "drive.acceleration", "drive.steering_angle"];
    assert_eq!(fields.map(|field| rig.out(field)), [0.0, 6.0, 0.25]);
}

#[test]
fn an_ackermann_stop_with_a_gentle_limit_is_not_taken_for_hard_braking() {
    let mut rig = Rig::shipped("acc", "ackermann");
    rig.publish(0, &[("twist.twist.linear.x", &10)]);
    rig.publish(1, &[("range", &100)]);
    for (limit, expected) in [(0.5, -0.5), (0.0, -6.0)] {
        assert_eq!(
            rig.command(&[("drive.speed", &0), ("drive.acceleration", &limit)]),
            Kind::Forwarded
        );
        assert_eq!(rig.value("a"), expected);
    }
}

#[test]
fn the_autoware_binding_keeps_the_steering_and_its_fallback_renews_all_three_stamps() {
    let mut rig = Rig::shipped("acc", "autoware");
    let command: [(&str, &dyn ToString); 2] =
        [("longitudinal.acceleration", &2), ("lateral.steering_tire_angle", &0.25)];
    approach(&mut rig, "longitudinal_velocity", &command, |rig, _| {
        rig.out("longitudinal.acceleration")
    });
    let fields =
        ["longitudinal.velocity", "longitudinal.acceleration", "lateral.steering_tire_angle"];
    assert_eq!(fields.map(|field| rig.out(field)), [0.0, -6.0, 0.25]);
    for stamp in ["stamp.sec", "lateral.stamp.sec", "longitudinal.stamp.sec"] {
        assert_eq!(rig.out(stamp), EPOCH + 26.0);
    }
    assert_eq!(rig.gate.output.qos.transient_local, Some(true));
}

#[test]
fn braking_with_a_limit_on_jerk_goes_out_without_it() {
    let ackermann: &[(&str, &dyn ToString)] = &[("drive.acceleration", &6), ("drive.jerk", &0.5)];
    let autoware: &[(&str, &dyn ToString)] = &[
        ("longitudinal.acceleration", &-6),
        ("longitudinal.is_defined_acceleration", &1),
        ("longitudinal.is_defined_jerk", &1),
        ("longitudinal.jerk", &0.5),
    ];
    for (name, speed, command) in [
        ("ackermann", "twist.twist.linear.x", ackermann),
        ("autoware", "longitudinal_velocity", autoware),
    ] {
        let mut rig = Rig::shipped("acc", name);
        rig.publish(0, &[(speed, &20)]);
        rig.publish(1, &[("range", &100)]);
        assert_eq!(rig.command(command), Kind::Edited);
        let ((jerk, _), plain) = command.split_last().unwrap();
        assert_eq!((rig.out(jerk), rig.out(command[0].0).abs()), (0.0, 6.0));
        let bytes = rig.publish(2, plain);
        assert_eq!(rig.sent.last(), Some(&bytes));
    }
}
