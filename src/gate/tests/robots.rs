//! `mobile_robot` on sensors as they really are, judged by where the robot truly gets to.

use super::*;

const INF: f64 = f64::INFINITY;
const NAN: f64 = f64::NAN;
const STEP: f64 = 0.1;

/// A base that obeys a step late, and a thing straight ahead of it.
struct Robot {
    rig: Rig,
    gap: f64,
    speed: f64,
    /// Its true speed over the commanded one.
    gain: f64,
    touched: usize,
}

impl Robot {
    fn new(binding: &str, keys: &str, gap: f64) -> Robot {
        let text = Binding::load(binding).unwrap().text.unwrap();
        let rig = Rig::new(
            "mobile_robot",
            &text.replace("\ncommand:", &format!("\n    {keys}\ncommand:")),
        );
        Robot { rig, gap, speed: 0.0, gain: 1.0, touched: 0 }
    }

    fn drive(
        &mut self,
        seconds: f64,
        (forward, turn): (f64, f64),
        mut sense: impl FnMut(&mut Rig, f64),
    ) {
        for _ in 0..(seconds / STEP).round() as usize {
            self.rig.publish(0, &[("twist.twist.linear.x", &self.speed)]);
            sense(&mut self.rig, self.gap);
            let kind = self.rig.command(&[("linear.x", &forward), ("angular.z", &turn)]);
            self.touched += usize::from(kind != Kind::Forwarded);
            self.rig.wait(STEP);
            self.gap -= self.speed * STEP;
            self.speed = self.gain * self.rig.out("linear.x");
        }
    }
}

/// A scan that starts straight ahead, with a beam for every second degree from -180 to 180.
fn scan(rig: &mut Rig, least: f64, beam: impl Fn(i32) -> f64) {
    let degrees = (0..180).map(|i| if i < 90 { 2 * i } else { 2 * i - 360 });
    let beams: Vec<_> =
        degrees.enumerate().map(|(i, at)| (format!("ranges[{i}]"), beam(at))).collect();
    let increment = 2f64.to_radians();
    let mut fields: Vec<(&str, &dyn ToString)> =
        vec![("angle_increment", &increment), ("range_min", &least), ("range_max", &8)];
    fields.extend(beams.iter().map(|(path, beam)| (&path[..], beam as &dyn ToString)));
    rig.publish(1, &fields);
}

/// A post 6 cm wide, which reads as `blind` inside the lidar's 0.2 m minimum.
fn post(blind: f64, behind: f64) -> impl Fn(&mut Rig, f64) {
    move |rig, gap| {
        let hit = if gap < 0.2 { blind } else { gap };
        let is_on = |at: i32| f64::from(at.abs()).to_radians() <= (0.03 / gap.max(0.01)).atan();
        scan(rig, 0.2, |at| if is_on(at) { hit } else { behind });
    }
}

fn sonar(rig: &mut Rig, gap: f64) {
    rig.publish(1, &[("range", &gap), ("max_range", &4)]);
}

#[test]
fn a_post_that_vanishes_where_the_lidar_is_blind_is_still_there() {
    for (blind, behind) in [(INF, INF), (INF, 5.0), (0.0, INF), (0.0, 5.0), (NAN, 5.0)] {
        let mut robot = Robot::new("twist_scan", "", 1.0);
        robot.drive(15.0, (0.5, 0.0), post(blind, behind));
        assert!((0.1..0.2).contains(&robot.gap), "{blind} {behind}: {}", robot.gap);
        robot.drive(1.5, (-0.3, 0.0), post(blind, behind));
        assert!(robot.gap > 0.4, "{blind} {behind}: {}", robot.gap);
        robot.drive(10.0, (0.5, 0.0), post(blind, behind));
        assert!((0.1..0.2).contains(&robot.gap), "{blind} {behind}: {}", robot.gap);
    }
}

#[test]
fn a_hidden_post_is_forgotten_once_it_is_seen_to_be_gone() {
    // Beams that hit nothing do not show that, until the robot has backed off.
    for (behind, backing) in [(5.0, 0.0), (INF, 1.5)] {
        let mut robot = Robot::new("twist_scan", "", 0.6);
        robot.drive(6.0, (0.5, 0.0), post(INF, behind));
        let empty = |rig: &mut Rig, _| scan(rig, 0.2, |_| behind);
        robot.drive(backing, (-0.3, 0.0), empty);
        robot.drive(1.0, (0.5, 0.0), empty);
        assert_eq!(robot.speed, 0.5, "{behind}");
    }
}

#[test]
fn a_wall_just_behind_a_hidden_post_is_not_taken_for_the_post() {
    let sense = |bearing: i32| {
        move |rig: &mut Rig, gap: f64| {
            let hit = if gap < 0.3 { INF } else { gap };
            scan(rig, 0.3, |at| if (at - bearing).abs() <= 4 { hit } else { gap + 0.25 });
        }
    };
    let mut robot = Robot::new("twist_scan", "", 1.0);
    robot.drive(5.0, (0.5, 0.0), sense(0));
    for bearing in [4, 8, 12, 8, 4, 0] {
        robot.drive(STEP, (0.0, 0.7), sense(bearing));
    }
    robot.drive(5.0, (0.5, 0.0), sense(0));
    assert!((0.1..0.3).contains(&robot.gap), "{}", robot.gap);
}

#[test]
fn a_post_is_remembered_though_a_wall_at_the_side_was_always_nearer() {
    let mut robot = Robot::new("twist_scan", "", 1.0);
    robot.drive(8.0, (0.5, 0.0), |rig, gap| {
        scan(rig, 0.5, |at| match at {
            -2..=2 if gap >= 0.5 => gap,
            26..=30 => 0.5,
            _ => INF,
        });
    });
    assert!((0.1..0.5).contains(&robot.gap), "{}", robot.gap);
}

#[test]
fn a_person_who_walks_away_into_open_space_frees_the_way() {
    let person = |rig: &mut Rig, gap: f64| {
        let is_on = |at: i32| f64::from(at.abs()).to_radians() <= (0.08 / gap).atan();
        scan(rig, 0.15, |at| if is_on(at) { gap } else { INF });
    };
    for pace in [0.03, 0.1] {
        let mut robot = Robot::new("twist_scan", "", 0.16);
        robot.drive(1.0, (0.2, 0.0), person);
        for _ in 0..30 {
            robot.gap += pace;
            robot.drive(STEP, (0.2, 0.0), person);
        }
        assert_eq!(robot.speed, 0.2, "{pace}");
    }
}

#[test]
fn a_sensor_that_says_too_close_is_believed_when_it_says_clear() {
    let reads = |range: f64| {
        move |rig: &mut Rig, _| {
            rig.publish(1, &[("range", &range), ("min_range", &0.25), ("max_range", &4)]);
        }
    };
    let mut robot = Robot::new("twist_range", "", 5.0);
    robot.drive(1.0, (0.5, 0.0), reads(-INF));
    assert_eq!(robot.gap, 5.0);
    robot.drive(STEP, (0.5, 0.0), reads(0.26));
    robot.drive(1.0, (0.5, 0.0), reads(INF));
    assert_eq!(robot.speed, 0.5);
}

#[test]
fn one_sonar_does_not_take_anothers_target_to_be_hiding_from_it() {
    let reads = |ranges: [f64; 2]| {
        move |rig: &mut Rig, _| {
            for (frame, range) in ["left", "right"].iter().zip(ranges) {
                let limits: [(&str, &dyn ToString); 2] = [("min_range", &0.15), ("max_range", &4)];
                let own: [(&str, &dyn ToString); 2] =
                    [("header.frame_id", frame), ("range", &range)];
                rig.publish(1, &[own, limits].concat());
            }
        }
    };
    let mut robot = Robot::new("twist_range", "", 5.0);
    for ranges in [[0.16, 2.0], [0.16, INF], [3.0, INF]] {
        robot.drive(1.0, (0.5, 0.0), reads(ranges));
    }
    assert_eq!(robot.speed, 0.5);
}

#[test]
fn a_robot_whose_beams_have_failed_can_turn_and_back_away_but_not_go_on() {
    for (failed, has_seen) in [(0.0, false), (NAN, false), (NAN, true)] {
        let blind =
            |rig: &mut Rig, _| scan(rig, 0.15, |at| if at.abs() < 28 { failed } else { 0.6 });
        let mut robot = Robot::new("twist_scan", "", 0.115);
        if has_seen {
            robot.drive(1.0, (0.0, 0.0), |rig, _| scan(rig, 0.15, |_| 0.6));
            robot.drive(0.6, (0.0, 0.0), blind);
        }
        robot.drive(1.0, (0.5, 0.0), blind);
        assert!(robot.gap == 0.115 && robot.rig.is_current(Fault::NoReading), "{}", robot.gap);
        robot.touched = 0;
        robot.drive(1.0, (0.0, 0.8), blind);
        robot.drive(1.0, (-0.2, 0.0), blind);
        assert_eq!((robot.touched, robot.speed), (0, -0.2), "{failed} {has_seen}");
        robot.drive(1.0, (0.5, 0.0), blind);
        assert_eq!(robot.speed, 0.0);
        robot.drive(1.0, (0.5, 0.0), |rig, _| scan(rig, 0.15, |_| INF));
        assert_eq!(robot.speed, 0.5);
        assert!(robot.rig.times(Kind::Violation).is_empty());
    }
}

#[test]
fn a_failed_sensor_bars_the_way_unless_another_stands_in_for_it() {
    let text = Binding::load("twist_two_ranges").unwrap().text.unwrap();
    for (combine, expected) in [("{d: min}", 0.0), ("{d: each}", 0.5)] {
        let mut rig = Rig::new("mobile_robot", &text.replace("{d: min}", combine));
        for step in 0..20 {
            for (topic, range) in [(0, 3.0), (1, if step < 5 { 3.0 } else { NAN })] {
                rig.publish(topic, &[("range", &range), ("max_range", &4)]);
            }
            rig.command(&[("linear.x", &0.5)]);
            rig.wait(STEP);
            assert!(step < 10 || rig.out("linear.x") == expected, "{combine} {step}");
        }
        assert_eq!(rig.command(&[("linear.x", &-0.5)]), Kind::Forwarded);
    }
}

#[test]
fn a_post_that_flickers_before_a_wall_stays_and_one_that_has_left_goes() {
    let (mut robot, mut count) = (Robot::new("twist_scan", "", 1.5), 0);
    robot.drive(10.0, (1.0, 0.0), |rig, gap| {
        count += 1;
        let hit = if count % 3 == 1 { gap } else { INF };
        scan(rig, 0.05, |at| if at.abs() <= 2 { hit } else { 5.0 });
    });
    assert!((0.15..0.25).contains(&robot.gap), "{}", robot.gap);
    robot.drive(0.8, (1.0, 0.0), |rig, _| scan(rig, 0.05, |_| INF));
    assert_eq!(robot.speed, 1.0);
}

#[test]
fn many_failed_beams_are_unknown_unless_the_lidar_means_nothing_hit_by_them() {
    let mostly: fn(i32) -> bool = |at| at.abs() < 30;
    let scattered: fn(i32) -> bool = |at| at % 14 != 0;
    let across_the_seam: fn(i32) -> bool = |at| at.abs() <= 10;
    for (failed, key) in [(NAN, "nothing_hit: [nan]"), (0.0, "nothing_hit: [0]")] {
        for fails in [mostly, scattered, across_the_seam] {
            let sense =
                |rig: &mut Rig, _| scan(rig, 0.1, |at| if fails(at) { failed } else { 5.0 });
            let mut robot = Robot::new("twist_scan", "", 1.0);
            robot.drive(0.3, (0.5, 0.0), |rig, _| scan(rig, 0.1, |_| 5.0));
            robot.drive(3.0, (0.5, 0.0), sense);
            assert!(robot.gap > 0.5 && robot.rig.is_current(Fault::NoReading), "{}", robot.gap);

            let mut robot = Robot::new("twist_scan", key, 5.0);
            robot.drive(2.0, (0.5, 0.0), sense);
            assert_eq!(robot.touched, 0);
        }
    }
}

#[test]
fn a_few_beams_with_error_codes_do_not_hold_the_robot() {
    for (least, code) in [(0.1, 0.001), (0.0, 0.0), (0.0, 0.001), (0.1, -1.0)] {
        let mut robot = Robot::new("twist_scan", "", 2.0);
        let sense =
            |rig: &mut Rig, gap| scan(rig, least, |at| if at % 20 == 0 { code } else { gap });
        robot.drive(2.0, (0.5, 0.0), sense);
        assert_eq!(robot.touched, 0, "{least} {code}");
        robot.drive(6.0, (0.5, 0.0), sense);
        assert!((0.1..0.25).contains(&robot.gap), "{}", robot.gap);
    }
}

#[test]
fn of_two_sonars_on_one_topic_the_nearer_counts_and_neither_may_fall_silent() {
    let both = |rig: &mut Rig, gap: f64| {
        for (frame, range) in [("left", gap), ("right", 3.0)] {
            rig.publish(1, &[("header.frame_id", &frame), ("range", &range), ("max_range", &4)]);
        }
    };
    let mut robot = Robot::new("twist_range", "", 0.05);
    robot.drive(2.0, (0.5, 0.0), both);
    assert_eq!(robot.gap, 0.05);
    robot.gap = 3.0;
    robot.drive(1.0, (0.5, 0.0), both);
    assert_eq!(robot.speed, 0.5);
    robot.drive(0.6, (0.5, 0.0), |rig, _| {
        rig.publish(1, &[("header.frame_id", &"right"), ("range", &3), ("max_range", &4)]);
    });
    assert_eq!((robot.speed, robot.rig.mode()), (0.0, Mode::Fallback));
}

#[test]
fn from_inside_the_clearance_the_robot_can_turn_and_back_away_but_not_go_on() {
    for gap in [0.115, 0.05] {
        let mut robot = Robot::new("twist_range", "", gap);
        robot.drive(1.0, (0.5, 0.0), sonar);
        assert_eq!(robot.gap, gap);
        robot.touched = 0;
        robot.drive(1.0, (0.0, 0.8), sonar);
        assert_eq!(robot.rig.out("angular.z"), 0.8);
        robot.drive(2.0, (-0.2, 0.0), sonar);
        assert!(robot.gap > 0.4 && robot.touched == 0, "{} {}", robot.gap, robot.touched);
    }
}

#[test]
fn an_edit_keeps_the_radius_of_the_turn() {
    let mut robot = Robot::new("twist_range", "", 0.3);
    robot.drive(STEP, (0.8, 0.8), sonar);
    assert!((0.1..0.3).contains(&robot.speed));
    assert_near(robot.rig.out("angular.z"), robot.speed, 1e-12);
}

#[test]
fn slip_either_way_breaks_no_assumption() {
    for gain in [0.9, 1.1] {
        let mut robot = Robot { gain, ..Robot::new("twist_range", "", 3.5) };
        robot.drive(10.0, (1.0, 0.0), sonar);
        assert!((0.15..0.25).contains(&robot.gap), "{}", robot.gap);
        assert_eq!(robot.rig.gate.status().broken_assumptions, 0, "{:?}", robot.rig.notices);
    }
}

#[test]
fn a_base_that_odometry_finds_stalled_is_still_expected_to_catch_up() {
    let mut rig = Rig::shipped("mobile_robot", "twist_range");
    let stalled = |rig: &mut Rig| {
        rig.publish(0, &[("twist.twist.linear.x", &0)]);
        sonar(rig, 3.0);
    };
    stalled(&mut rig);
    rig.command(&[("linear.x", &1)]);
    rig.wait(0.41);
    stalled(&mut rig);
    rig.wait(0.08);
    rig.call(Input::Wake);
    assert_near(rig.bounds("d").lo, 3.0 - 0.02 - 1.1 * 0.08, 1e-6);
}

/// A sonar that reads `+inf` inside its minimum range.
fn short_sighted(rig: &mut Rig, least: f64, range: f64) {
    let range = if range < least { INF } else { range };
    rig.publish(1, &[("range", &range), ("min_range", &least), ("max_range", &4)]);
}

#[test]
fn a_post_that_the_robot_coasts_up_to_while_blind_is_still_there() {
    for start in 0..40 {
        let mut robot = Robot::new("twist_range", "", 0.5 + 0.01 * f64::from(start));
        robot.drive(0.5, (0.4, 0.0), |rig, gap| short_sighted(rig, 0.3, gap));
        robot.drive(1.0, (0.4, 0.0), |rig, _| short_sighted(rig, 0.3, NAN));
        robot.drive(4.0, (0.4, 0.0), |rig, gap| short_sighted(rig, 0.3, gap));
        assert!((0.1..0.35).contains(&robot.gap), "{start}: {}", robot.gap);
        robot.drive(3.0, (-0.3, 0.0), |rig, gap| short_sighted(rig, 0.3, gap));
        robot.drive(1.5, (0.4, 0.0), |rig, _| short_sighted(rig, 0.3, INF));
        assert_eq!(robot.speed, 0.4, "{start}");
    }
}

#[test]
fn a_post_that_vanishes_before_the_first_odometry_is_still_there() {
    let mut robot = Robot::new("twist_range", "", 0.195);
    for range in [0.205, 0.205, INF, INF] {
        short_sighted(&mut robot.rig, 0.2, range);
        robot.rig.wait(STEP);
    }
    robot.drive(3.0, (0.3, 0.0), |rig, gap| short_sighted(rig, 0.2, gap));
    assert!(robot.gap > 0.1, "{}", robot.gap);
}

#[test]
fn a_part_of_the_sector_that_the_scan_has_no_beams_for_is_unknown() {
    for (first, increment, count, speed) in [
        (0.5, 0.05, 106, 0.0),
        (0.0, 0.05, 63, 0.0),
        (0.1, -0.05, 63, 0.0),
        (-0.4, 0.05, 17, 0.5),
        (0.4, -0.05, 17, 0.5),
        (0.0, std::f64::consts::FRAC_PI_6, 12, 0.5),
    ] {
        let beams: Vec<_> = (0..count).map(|i| format!("ranges[{i}]")).collect();
        let mut fields: Vec<(&str, &dyn ToString)> =
            vec![("angle_min", &first), ("angle_increment", &increment), ("range_max", &8)];
        fields.extend(beams.iter().map(|path| (&path[..], &5 as &dyn ToString)));
        let mut robot = Robot::new("twist_scan", "", 5.0);
        robot.drive(1.0, (0.5, 0.0), |rig, _| _ = rig.publish(1, &fields));
        assert_eq!(robot.speed, speed, "{count} beams from {first}");
    }
}

#[test]
fn taps_in_reverse_do_not_count_as_backing_off_from_a_hidden_post() {
    let sense = |rig: &mut Rig, gap| short_sighted(rig, 0.3, gap);
    let mut robot = Robot::new("twist_range", "", 0.6);
    robot.drive(3.0, (0.3, 0.0), sense);
    for _ in 0..5 {
        // The command after it lands at the same instant, so the base does not move.
        robot.rig.command(&[("linear.x", &-1)]);
        robot.drive(1.0, (0.0, 0.0), sense);
    }
    robot.drive(3.0, (0.3, 0.0), sense);
    assert!((0.1..0.3).contains(&robot.gap), "{}", robot.gap);
}

#[test]
fn failed_beams_at_the_end_of_a_scan_add_to_what_it_leaves_out() {
    for (failed, speed) in [(0, 0.5), (4, 0.0)] {
        let beams: Vec<_> =
            (0..30).map(|i| (format!("ranges[{i}]"), if i < failed { NAN } else { 5.0 })).collect();
        let mut fields: Vec<(&str, &dyn ToString)> =
            vec![("angle_min", &-0.3), ("angle_increment", &0.05), ("range_max", &8)];
        fields.extend(beams.iter().map(|(path, beam)| (&path[..], beam as &dyn ToString)));
        let mut robot = Robot::new("twist_scan", "", 5.0);
        robot.drive(1.0, (0.5, 0.0), |rig, _| _ = rig.publish(1, &fields));
        assert_eq!(robot.speed, speed, "{failed}");
    }
}

#[test]
fn something_else_that_moves_away_does_not_clear_a_post_as_it_goes_inside_the_minimum() {
    let (mut robot, mut leg) = (Robot::new("twist_scan", "", 0.8), 0.6);
    robot.drive(8.0, (0.2, 0.0), |rig, gap| {
        leg += if gap < 0.3 { 0.1 } else { 0.0 };
        scan(rig, 0.3, |at| match at {
            -6..=6 if gap >= 0.3 => gap,
            20..=26 if leg < 2.0 => leg,
            _ => INF,
        });
    });
    assert!(robot.gap > 0.1, "{}", robot.gap);
}
