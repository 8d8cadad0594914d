//! What is out of sight.

use super::*;

fn blind_behind(things: &[Thing]) -> Robot {
    Robot::new(things).fitted(|it| it.width = 1.5 * PI).started()
}

#[test]
fn it_reverses_into_what_it_has_just_seen_and_no_farther() {
    let mut robot = blind_behind(&[post(-0.4, 0.0, 0.075)]);
    robot.drive(2.0, -0.5, 0.0);
    assert!(robot.x() > -0.02, "{}", robot.x());
    robot.drive(3.0, 0.5, 0.0);
    let far = robot.x();
    robot.drive(8.0, -0.5, 0.0);
    assert!(far > 1.3 && (0.0..0.7).contains(&robot.x()), "{far} {}", robot.x());
}

#[test]
fn what_was_seen_long_ago_is_unknown_but_it_can_still_turn() {
    let mut robot = blind_behind(&[]);
    robot.drive(3.0, 0.5, 0.0);
    robot.drive(12.0, 0.0, 0.0);
    let far = robot.x();
    robot.drive(2.0, -0.5, 0.0);
    assert!(far - robot.x() < 0.3, "{far} {}", robot.x());
    let mut robot = blind_behind(&[]);
    robot.drive(12.0, 0.0, 0.0);
    robot.drive(8.0, 0.0, 1.0);
    assert_eq!(robot.touched(), 0);
}

#[test]
fn a_post_that_has_passed_into_the_blind_sector_is_still_there() {
    let mut robot = blind_behind(&[post(0.6, 0.33, 0.075)]);
    robot.drive(2.4, 0.5, 0.0);
    robot.drive(5.0, -0.4, -0.5);
    robot.assert_stopped_within(0.15);
}

#[test]
fn a_post_inside_the_minimum_range_is_still_there() {
    for blind in [INF, 0.0, f64::NAN, -INF] {
        let mut robot = Robot::new(&[post(1.2, 0.05, 0.03)])
            .fitted(|it| (it.at.x, it.min, it.blind) = (0.2, 0.3, blind))
            .started();
        robot.drive(15.0, 0.6, 0.0);
        robot.assert_stopped_within(0.31);
        robot.drive(2.0, -0.4, 0.0);
        assert!(robot.gap() > 0.5, "{blind}: {}", robot.gap());
    }
}

#[test]
fn a_person_who_walks_off_frees_the_way() {
    for far_wall in [4.0, 40.0] {
        let mut robot = Robot::new(&[wall((far_wall, -5.0), (far_wall, 5.0))]).started();
        robot.things.push(post(1.2, 0.0, 0.2));
        robot.drive(4.0, 0.5, 0.0);
        robot.assert_stopped_within(0.08);
        robot.run(3.0, |robot| {
            robot.things[1].ends.iter_mut().for_each(|end| end.y += 0.05);
            [0.5, 0.0, 0.0]
        });
        assert!(robot.x() > 1.8, "{}", robot.x());
    }
}

#[test]
fn odometry_that_drifts_at_its_bounds_or_jumps_loses_nothing() {
    for (sign, jump) in [(1.0, 0.0), (-1.0, 0.0), (1.0, 1.5), (-1.0, -0.1)] {
        let mut robot = blind_behind(&[post(-0.45, 0.0, 0.075), post(0.3, 0.36, 0.075)]);
        robot.bias = [0.02 * sign, 0.0, 0.05 * sign];
        robot.drive(2.5, 0.5, 0.0);
        let far = robot.x();
        robot.odometry = (robot.odometry.0 + jump, robot.odometry.1 + jump);
        robot.drive(6.0, -0.5, -0.1);
        assert!(
            robot.least >= 0.02 && robot.x() < far - 0.3,
            "{sign} {jump}: {} {}",
            robot.least,
            robot.x()
        );
        assert_eq!(robot.rig.announced(Fault::OdometryJump), usize::from(jump != 0.0));
    }
}

#[test]
fn a_wide_run_of_failed_beams_is_unknown_even_where_it_was_free() {
    let dark = |angle: f64, range| if angle.abs() < 0.3 { f64::NAN } else { range };
    let mut robot = Robot::new(&[]).started();
    (robot.distort, robot.things) = (dark, vec![post(0.8, 0.0, 0.1)]);
    robot.drive(1.0, 0.0, 0.0);
    robot.drive(3.0, 0.5, 0.0);
    assert!(robot.x() < 0.3, "{}", robot.x());

    let mut robot = Robot::with(&[], &binding(", nothing_hit: [nan]"), footprint(BOX), &[]);
    robot.distort = dark;
    let mut robot = robot.started();
    robot.drive(3.0, 0.5, 0.0);
    assert_eq!(robot.touched(), 0);
}

#[test]
fn memory_stays_bounded_on_a_long_way() {
    let posts: Vec<_> = (0..40)
        .map(|i| post(f64::from(i) * 0.5, if i % 2 == 0 { 0.6 } else { -0.6 }, 0.075))
        .collect();
    let mut robot = Robot::new(&posts).fitted(|it| (it.noise, it.beams) = (0.02, 360)).started();
    let mut sizes = Vec::new();
    for _ in 0..4 {
        robot.drive(4.0, 1.0, 0.0);
        let picture = robot.rig.gate.picture().unwrap();
        sizes.push(picture.hits.len() + picture.unknown.len());
    }
    assert!(robot.x() > 15.0 && sizes[3] < sizes[0] * 3 / 2, "{} {sizes:?}", robot.x());
}

#[test]
fn a_long_wait_among_chair_legs_loses_no_post_and_piles_nothing_up() {
    let legs = (0..24).map(|i| DVec2::from_angle(0.6 + f64::from(i) * 0.22) * 1.1);
    let mut things: Vec<_> = legs.map(|at| post(at.x, at.y, 0.02)).collect();
    things.extend([post(0.9, 0.0, 0.05), wall((-1.4, -2.0), (-1.4, 2.0))]);
    let mut robot = Robot::new(&things).fitted(|it| (it.min, it.noise) = (0.4, 0.015)).started();
    robot.drive(5.0, 0.3, 0.0);
    let early = robot.rig.gate.picture().unwrap().hits.len();
    robot.drive(15.0, 0.0, 0.0);
    let late = robot.rig.gate.picture().unwrap().hits.len();
    robot.drive(2.0, 0.3, 0.0);
    assert!(late < early + 50 && robot.least >= 0.02, "{early} {late} {}", robot.least);
}

#[test]
fn beams_with_no_return_show_nothing_of_the_minimum_range() {
    let mut robot = Robot::new(&[post(-0.42, 0.0, 0.03)])
        .fitted(|it| (it.width, it.min) = (1.5 * PI, 0.46))
        .started();
    robot.drive(3.1, 0.0, 1.0);
    assert_eq!(robot.touched(), 0);
    robot.drive(3.0, 0.3, 0.0);
    assert!(robot.least >= 0.02, "{}", robot.least);
}

#[test]
fn a_dark_thing_that_returns_only_now_and_then_stays() {
    let mut robot = Robot::new(&[post(1.2, 0.0, 0.1)]).started();
    robot.run(5.0, |robot| {
        robot.distort = if robot.poses.len() % 40 < 10 { |_, range| range } else { |_, _| INF };
        [0.8, 0.0, 0.0]
    });
    robot.assert_stopped_within(0.1);
}

#[test]
fn it_backs_out_of_a_dead_end_if_its_odometry_drifts_little() {
    let walls = [wall((0.5, 0.3), (2.3, 0.3)), wall((0.5, -0.3), (2.3, -0.3))];
    let constants = [("v_drift", 0.002), ("turn_drift", 0.002), ("memory", 30.0)];
    let mut robot = Robot::with(&walls, &binding(""), footprint(BOX), &constants)
        .fitted(|it| it.width = 1.5 * PI)
        .started();
    robot.drive(2.4, 0.5, 0.0);
    robot.drive(3.0, -0.5, 0.0);
    assert!(robot.x() < 0.2, "{}", robot.x());
}

#[test]
fn odometry_beyond_any_map_closes_the_gate() {
    for (x, moves) in [(9e6, true), (5e7, false)] {
        let mut robot = Robot::new(&[]).mounted();
        robot.odometry.0.x = x;
        robot.drive(1.0, 0.5, 0.0);
        assert_eq!(robot.x() > 0.0, moves);
    }
}

#[test]
fn it_sets_off_on_any_arc_though_it_is_blind_behind_and_odometry_is_biased() {
    for (speed, turn, bias) in [
        (0.48, -0.38, -1.0),
        (0.48, 0.38, 1.0),
        (0.0, 1.0, 1.0),
        (0.15, 1.0, -1.0),
        (0.1, 0.1, 1.0),
    ] {
        let mut robot = Robot::new(&[]).fitted(|it| it.width = 1.5 * PI);
        robot.bias = [0.02 * bias, 0.0, 0.05 * bias];
        let mut robot = robot.started();
        robot.drive(4.0, speed, turn);
        assert!(
            robot.touched() < 5 && robot.speeds == [speed, 0.0, turn],
            "{speed} {turn}: {:?}",
            robot.answers
        );
    }
}

#[test]
fn it_leaves_on_an_arc_after_reversing_up_to_the_unknown() {
    for (way, speed, turn) in [(0.0, 1.0, -0.5), (4.0, 1.0, -0.5), (4.0, 0.2, 0.6), (1.0, 0.3, 0.1)]
    {
        let mut robot = blind_behind(&[]);
        robot.drive(way, 1.0, 0.0);
        robot.drive(5.0, -0.6, 0.0);
        assert_eq!(robot.speeds[0], 0.0);
        robot.drive(3.0, speed, turn);
        assert_eq!(robot.speeds, [speed, 0.0, turn], "{way}");
    }
}

#[test]
fn a_post_that_was_seen_inside_the_circle_of_the_start_is_not_forgotten() {
    let corners = [(0.15, 0.15), (0.15, -0.15), (-0.45, -0.15), (-0.45, 0.15)];
    let text = format!("{:?}", corners.map(|(x, y)| [x, y]));
    let mut robot = Robot::with(&[post(0.0, 0.495, 0.025)], &binding(""), footprint(&text), &[]);
    (robot.outline, robot.distort) = (outline(&corners.map(DVec2::from)), |_, range| range + 0.02);
    let mut robot = robot.fitted(|it| it.width = 1.5 * PI).started();
    robot.drive(8.0, 0.0, -0.2);
    assert!(robot.least > 0.02 && robot.pose().1 < -0.5, "{} {:?}", robot.least, robot.pose());
}
