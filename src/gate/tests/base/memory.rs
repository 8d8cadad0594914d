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
