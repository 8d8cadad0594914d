//! Every way of moving, with all around in plain sight.

use super::*;

fn room(half: f64) -> Vec<Thing> {
    let corners = [(half, half), (-half, half), (-half, -half), (half, -half)];
    (0..4).map(|i| wall(corners[i], corners[(i + 1) % 4])).collect()
}

#[test]
fn it_stops_short_of_a_wall_with_its_nose_its_tail_or_a_corner() {
    for twist in
        [[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [1.0, 0.0, 0.6], [-1.0, 0.0, 0.4], [3.0, 0.0, -1.0]]
    {
        let mut robot = Robot::new(&room(1.5)).started();
        robot.run(5.0, |_| twist);
        robot.assert_stopped_within(0.08);
    }
}

#[test]
fn a_base_that_brakes_less_than_its_spec_says_hits_the_wall() {
    let mut robot =
        Robot::with(&room(1.5), &binding(""), footprint(BOX), &[("braking", 12.0)]).started();
    robot.drive(4.0, 1.0, 0.0);
    assert!(robot.least < 0.0, "{}", robot.least);
}

#[test]
fn a_spin_stops_before_a_corner_meets_a_post() {
    let mut robot = Robot::new(&[post(0.0, 0.29, 0.04)]).started();
    robot.drive(3.0, 0.0, 2.0);
    robot.assert_stopped_within(0.07);
    assert!(robot.pose().1 > 0.1);
}

#[test]
fn a_round_base_spins_beside_a_wall_untouched() {
    let base = Base { robot_radius: Some(0.2), ..Base::default() };
    let mut robot =
        Robot::with(&[wall((-2.0, 0.275), (2.0, 0.275))], &binding(""), base, &[]).started();
    robot.drive(3.0, 0.0, 2.0);
    assert_eq!(robot.touched(), 0);
}

#[test]
fn a_holonomic_base_stops_short_sideways() {
    for holonomic in [0.0, 1.0] {
        let mut robot =
            Robot::with(&room(1.0), &binding(""), footprint(BOX), &[("holonomic", holonomic)])
                .started();
        robot.is_holonomic = true;
        robot.run(4.0, |_| [0.2, -1.0, 0.0]);
        robot.assert_stopped_within(0.08);
    }
}

#[test]
fn a_fork_takes_a_post_between_its_prongs() {
    let corners = [
        (0.6, 0.3),
        (0.6, 0.2),
        (0.2, 0.2),
        (0.2, -0.2),
        (0.6, -0.2),
        (0.6, -0.3),
        (-0.2, -0.3),
        (-0.2, 0.3),
    ];
    let text = format!("{:?}", corners.map(|(x, y)| [x, y]));
    let mut robot = Robot::with(&[post(1.5, 0.0, 0.05)], &binding(""), footprint(&text), &[]);
    robot.outline = outline(&corners.map(DVec2::from));
    let mut robot = robot.started();
    robot.drive(5.0, 0.5, 0.0);
    robot.assert_stopped_within(0.08);
    assert!(robot.x() > 1.15, "{}", robot.x());
}

#[test]
fn an_edit_keeps_the_arc_and_never_asks_for_more() {
    let mut robot = Robot::new(&room(1.0)).started();
    robot.run(3.0, |robot| {
        let (forward, turn) = (robot.rig.out("linear.x"), robot.rig.out("angular.z"));
        assert!(
            (0.0..=1.0).contains(&forward) && (turn - forward / 3.0).abs() < 1e-12,
            "{forward} {turn}"
        );
        [1.5, 0.0, 0.5]
    });
    assert!(robot.answers.iter().all(|(kind, _)| *kind == Kind::Edited));
    assert!(robot.answers.iter().any(|(_, speed)| (0.1..0.9).contains(speed)));
}

#[test]
fn edits_only_ever_fall_on_the_way_to_a_wall() {
    for speed in [0.3, 0.6, 1.0] {
        let mut robot = Robot::new(&room(2.0)).started();
        robot.drive(8.0, speed, 0.0);
        let rises: Vec<_> = robot.answers.windows(2).filter(|two| two[1].1 > two[0].1).collect();
        assert!(rises.is_empty(), "{speed}: {rises:?}");
        assert_eq!(robot.rig.times(Kind::Inserted), [0.0; 0]);
        assert_eq!(robot.answers.last(), Some(&(Kind::Edited, 0.0)));
    }
}

#[test]
fn it_goes_through_a_door_7_cm_wider_on_each_side_untouched() {
    for (width, x, noise, fails) in [
        (TAU, 0.0, 0.0, 0.0),
        (TAU, 0.0, 0.02, 0.2),
        (1.5 * PI, 0.0, 0.02, 0.0),
        (1.5 * PI, 0.15, 0.01, 0.0),
    ] {
        let door = [1.0, -1.0].map(|side| wall((1.5, side * 0.26), (1.5, side * 3.0)));
        let mut robot = Robot::new(&door)
            .fitted(|it| (it.width, it.at.x, it.noise, it.fails) = (width, x, noise, fails))
            .started();
        // A driver that steers never sends a turn of exactly zero.
        robot.run(6.0, |robot| [0.4, 0.0, 1e-3 * (robot.x() * 9.0).sin()]);
        assert_eq!(robot.touched(), 0, "{width} {x} {noise}: {:?}", robot.answers);
        assert!(robot.x() > 2.2);
    }
}

#[test]
fn it_leaves_a_wall_that_it_has_rammed_straight_or_on_a_curve() {
    for (approach, turn) in [(0.0, 0.0), (0.0, 0.8), (0.5, 0.0), (0.5, -0.5)] {
        let mut robot = Robot::new(&room(1.0)).fitted(|it| it.noise = 0.02).started();
        robot.drive(6.0, 1.0, approach);
        let rammed = robot.pose().0;
        robot.drive(2.0, -0.3, turn);
        let way = robot.pose().0.distance(rammed);
        assert!(way > 0.3 && robot.least >= 0.02, "{approach} {turn}: {way} {}", robot.least);
    }
}

#[test]
fn from_inside_its_clearance_it_can_leave_but_not_come_nearer() {
    for gap in [0.005, 0.02, 0.035] {
        let x = HALF.x + 0.025 + gap;
        let mut robot = Robot::new(&[wall((x, -2.0), (x, 2.0))]).started();
        robot.drive(1.0, 0.5, 0.0);
        robot.drive(1.0, 0.0, 1.0);
        assert!(robot.least > gap - 1e-9, "{gap}: {}", robot.least);
        robot.drive(2.0, -0.3, 0.0);
        assert!(robot.x() < -0.4, "{gap}: {}", robot.x());
    }
}

#[test]
fn it_slides_along_a_wall_that_it_starts_beside() {
    let y = HALF.y + 0.025 + 0.032;
    let mut robot = Robot::new(&[wall((-2.0, y), (1.0, y))]).started();
    robot.drive(8.0, 0.3, 0.0);
    assert!(robot.x() > 1.5, "{}", robot.x());
}

#[test]
fn the_watchdog_stops_it_between_commands() {
    let mut robot =
        Robot::with(&room(2.0), &binding(""), footprint(BOX), &[("timeout", 5.0)]).started();
    robot.drive(0.05, 1.0, 0.0);
    for count in 0..300 {
        robot.send_odometry();
        if count % 10 == 0 {
            robot.send_scan(robot.lidar.unwrap());
        }
        robot.step();
    }
    assert_eq!(robot.rig.times(Kind::Inserted).len(), 1);
    robot.assert_stopped_within(0.08);
}

#[test]
fn it_is_at_rest_before_a_walker_from_any_side_reaches_it() {
    for (side, speed) in
        (0..8).flat_map(|i| [1.6, 0.0].map(|speed| (f64::from(i) * TAU / 8.0, speed)))
    {
        let mut robot =
            Robot::with(&[], &binding(""), footprint(BOX), &[("obstacle_speed", speed)]).started();
        robot.drive(1.0, 1.0, 0.0);
        assert_eq!(robot.touched(), 0);
        let mut walker =
            robot.pose().0 + DVec2::from_angle(side) * if side == PI { 4.0 } else { 5.0 };
        let mut at_contact = None;
        robot.run(6.0, |robot| {
            walker += (robot.pose().0 - walker)
                .clamp_length_max(1.6 * 0.05 * f64::from(at_contact.is_none()));
            robot.things = vec![post(walker.x, walker.y, 0.2)];
            at_contact = at_contact.or((robot.gap() <= 0.0).then_some(robot.speeds[0]));
            [0.7, 0.0, 0.0]
        });
        if speed > 0.0 {
            assert_eq!(at_contact, Some(0.0), "{side}");
            robot.things.clear();
            robot.drive(2.0, 0.7, 0.0);
            assert_eq!(robot.speeds[0], 0.7, "{side}");
        } else if side == PI {
            assert_eq!(at_contact, Some(0.7));
        }
    }
}

/// A journal's times are shifted to look like the date.
#[test]
fn it_decides_the_same_wherever_the_steady_clock_began() {
    let [early, late] = [0.0, 1.8e9].map(|start| {
        let mut robot = Robot::new(&room(2.0));
        robot.rig.now.steady = Time::from_secs(start);
        let mut robot = robot.started();
        robot.drive(1.6, 1.0, 0.0);
        robot.rig.wait(1.0);
        assert_eq!(robot.rig.times(Kind::Inserted).len(), 1);
        (robot.rig.decisions, robot.rig.sent)
    });
    assert!(early == late);
}
