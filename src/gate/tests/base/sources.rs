//! Lidars as they are mounted and as they fail, clouds, ranges and transforms.

use super::*;

pub(super) const CLOUD: &str = "}\n    - {topic: cloud, type: sensor_msgs/msg/PointCloud2, heights: [0.05, 1], mount: {x: 0.2, z: 0.4}";
const SONAR: &str = "}\n    - {topic: sonar, type: sensor_msgs/msg/Range, mount: {x: 0.2, z: 0.2}";

pub(super) fn cloud(points: &[DVec3], step: f64, stamp: Time) -> impl FnOnce(&mut Writer) {
    let data: Vec<_> =
        points.iter().flat_map(|p| p.as_vec3().to_array()).flat_map(f32::to_le_bytes).collect();
    let count = points.len() as f64;
    move |writer| {
        writer.header(stamp, "camera");
        put(writer, Scalar::U32, &[1.0, count, 3.0]);
        for (name, offset) in [("x", 0.0), ("y", 4.0), ("z", 8.0)] {
            writer.text(name);
            writer.number(Scalar::U32, offset);
            writer.number(Scalar::U8, 7.0);
            writer.number(Scalar::U32, 1.0);
        }
        writer.number(Scalar::Bool, 0.0);
        put(writer, Scalar::U32, &[step, step * count, data.len() as f64]);
        data.iter().for_each(|&byte| writer.number(Scalar::U8, byte.into()));
        writer.number(Scalar::Bool, 0.0);
    }
}

/// A camera 0.4 m up that looks down at the floor, and at a box.
fn look(robot: &mut Robot, low: Option<(Thing, f64)>) {
    let (at, heading) = robot.pose();
    let from = at + DVec2::from_angle(heading) * 0.2;
    let rays =
        (-60..=60).flat_map(|i| (5..30).map(move |j| (f64::from(i) * 0.008, f64::from(j) * 0.02)));
    let point = |(angle, slope): (f64, f64)| {
        let side =
            low.map_or(INF, |(thing, _)| thing.cast(from, DVec2::from_angle(heading + angle)));
        let range = if (0.0..low.map_or(0.0, |(_, height)| height)).contains(&(0.4 - slope * side))
        {
            side
        } else {
            0.4 / slope
        };
        (DVec2::from_angle(angle) * range).extend(-slope * range)
    };
    let points: Vec<_> = rays.map(point).collect();
    robot.send("cloud", cloud(&points, 12.0, robot.rig.now.ros));
}

#[test]
fn a_lidar_may_be_turned_offset_or_upside_down() {
    for (yaw, is_upside_down) in [(PI, false), (PI / 2.0, false), (0.0, true), (-2.0, true)] {
        for (y, is_in_the_way) in [(0.15, true), (0.34, false), (-0.34, false)] {
            let mut robot = Robot::new(&[post(1.2, y, 0.075)])
                .fitted(|it| {
                    (it.yaw, it.is_upside_down, it.at) =
                        (yaw, is_upside_down, DVec2::new(-0.1, 0.08))
                })
                .started();
            robot.drive(3.5, 0.6, 0.0);
            assert!(robot.least >= 0.02);
            assert_eq!(
                (robot.x() < 1.0, robot.touched() > 0),
                (is_in_the_way, is_in_the_way),
                "{yaw} {y}"
            );
        }
    }
}

#[test]
fn a_missing_transform_is_named_and_closes_the_gate() {
    let mut robot = Robot::new(&[]);
    robot.drive(1.0, 0.5, 0.0);
    assert_eq!(robot.x(), 0.0);
    let notice =
        robot.rig.notices.iter().find(|notice| notice.fault == Fault::NoTransform).unwrap();
    assert!(notice.to_string().contains("scan: there is no transform from `laser` to `base_link`"));

    // Over two links, of which one is sent for a while only.
    robot.transform("/tf_static", ("mast", "/laser"), DVec3::Z, [0.0; 3]);
    robot.run(1.0, |robot| {
        robot.transform("/tf", ("base_link", "mast"), DVec3::ZERO, [0.0; 3]);
        [0.5, 0.0, 0.0]
    });
    assert_eq!(robot.speeds[0], 0.5);
    robot.drive(2.0, 0.5, 0.0);
    assert_eq!(robot.speeds[0], 0.0);
    assert!(robot.rig.decisions.last().unwrap().2.contains("no transform"));
}

#[test]
fn a_mount_in_the_binding_needs_no_transforms() {
    let keys = binding(", mount: {x: 0.1, roll: 3.14159, yaw: 1}");
    let mut robot = Robot::with(&[post(1.2, 0.1, 0.075)], &keys, footprint(BOX), &[])
        .fitted(|it| (it.at.x, it.yaw, it.is_upside_down) = (0.1, 1.0, true));
    robot.drive(4.0, 0.6, 0.0);
    robot.assert_stopped_within(0.08);
}

#[test]
fn a_footprint_may_be_in_another_frame_than_odometry() {
    let text = "[[0.165, 0.31], [-0.165, 0.31], [-0.165, -0.11], [0.165, -0.11]]";
    let base = Base { frame: Some("body".into()), ..footprint(text) };
    let mut robot = Robot::with(&[wall((1.0, -2.0), (1.0, 2.0))], &binding(""), base, &[]);
    robot.transform(
        "/tf_static",
        ("base_link", "body"),
        DVec3::new(-0.1, 0.0, 0.1),
        [0.0, 0.0, -PI / 2.0],
    );
    let mut robot = robot.started();
    robot.drive(4.0, 0.6, 0.0);
    robot.assert_stopped_within(0.08);
}

#[test]
fn struts_failed_beams_late_scans_and_slow_ones_neither_blind_nor_stop_it() {
    let corridor = [
        wall((-1.0, 0.6), (4.0, 0.6)),
        wall((-1.0, -0.6), (4.0, -0.6)),
        wall((4.0, -1.0), (4.0, 1.0)),
    ];
    for (fails, late, span) in [(0.2, 0, 0), (0.0, 40, 0), (0.0, 0, 10), (0.2, 30, 10)] {
        let mut robot = Robot::new(&corridor)
            .fitted(|it| (it.fails, it.late, it.span, it.noise) = (fails, late, span, 0.02));
        robot.distort = |angle, range| if (angle.abs() - 0.8).abs() < 0.04 { 0.13 } else { range };
        let mut robot = robot.started();
        robot.drive(3.2, 0.0, 1.963);
        robot.run(5.0, |robot| {
            robot.lidar.as_mut().unwrap().beams = robot.dice.random_range(680..760);
            [0.5, 0.0, TAU - robot.pose().1]
        });
        assert_eq!(robot.touched(), 0, "{fails} {late} {span}: {:?}", robot.answers);
        robot.drive(4.0, 1.0, 0.0);
        robot.assert_stopped_within(0.12);
    }
}

#[test]
fn a_silent_lidar_stops_it_in_the_open() {
    let mut robot = Robot::new(&[]).started();
    robot.drive(1.0, 0.5, 0.0);
    robot.lidar = None;
    robot.drive(0.45, 0.5, 0.0);
    assert_eq!(robot.rig.out("linear.x"), 0.0);
    assert_eq!(robot.rig.decisions.last().unwrap().2, "state timeout: no recent reading on `scan`");
}

#[test]
fn a_low_box_that_only_the_camera_has_seen_stays_when_the_lidar_sees_over_it() {
    for height in [0.1, 0.15, 0.3] {
        let mut robot = Robot::with(&[], &binding(CLOUD), footprint(BOX), &[]).mounted();
        robot.run(6.0, |robot| {
            look(robot, Some((post(1.6, 0.0, 0.15), height)));
            [0.3, 0.0, 0.0]
        });
        let gap = 1.45 - HALF.x - robot.x();
        assert!((0.02..0.25).contains(&gap), "{height}: {gap}");
        // Once the camera can see that it has gone, the way is free.
        for speed in [-0.5, 0.5, 0.5] {
            robot.run(2.0, |robot| {
                look(robot, None);
                [speed, 0.0, 0.0]
            });
        }
        assert!(robot.x() > 1.6, "{height}: {}", robot.x());
    }
}

#[test]
fn glass_that_only_the_sonar_sees_stops_it() {
    let mut robot = Robot::with(&[], &binding(SONAR), footprint(BOX), &[]).mounted();
    robot.run(5.0, |robot| {
        let (stamp, range) = (robot.rig.now.ros, 1.5 - 0.2 - robot.x());
        robot.send("sonar", |writer| {
            writer.header(stamp, "sonar");
            writer.number(Scalar::U8, 0.0);
            put(
                writer,
                Scalar::F32,
                &[0.5, 0.15, 3.0, if range < 0.15 { INF } else { range }, 0.0],
            );
        });
        [0.6, 0.0, 0.0]
    });
    let gap = 1.5 - HALF.x - robot.x();
    assert!((0.02..0.15).contains(&gap), "{gap}");
}

#[test]
fn a_malformed_or_oversized_reading_is_a_named_fault_and_no_clear_road() {
    let scan = |limits: [f64; 7], count: usize, sent: usize| {
        move |robot: &mut Robot| {
            robot.send("scan", |writer| {
                writer.header(Time::ZERO, "laser");
                put(writer, Scalar::F32, &limits);
                writer.length(count);
                put(writer, Scalar::F32, &vec![INF; sent]);
            });
        }
    };
    let good = [-3.0, 3.0, 0.01, 0.0, 0.1, 0.1, 8.0];
    let with = |i: usize, value: f64| std::array::from_fn(|j| if j == i { value } else { good[j] });
    let is_refused = |keys: &str, send: &dyn Fn(&mut Robot), words: &str| {
        let mut robot = Robot::with(&[], &binding(keys), footprint(BOX), &[]).mounted();
        robot.lidar = robot.lidar.filter(|_| !keys.is_empty());
        robot.run(0.4, |robot| {
            send(robot);
            [0.5, 0.0, 0.0]
        });
        robot.x() == 0.0
            && robot
                .rig
                .notices
                .iter()
                .any(|it| it.fault == Fault::Malformed && it.text.contains(words))
    };
    assert!(!is_refused("", &scan(good, 601, 601), ""));
    assert!(is_refused("", &scan(good, 601, 300), "shorter"));
    assert!(is_refused("", &scan(good, 0, 0), "0 beams"));
    assert!(is_refused("", &scan(good, 300, 300), "300 beams"));
    assert!(is_refused("", &scan(with(2, 6.0 / 70_000.0), 70_001, 70_001), "70001 beams"));
    for (i, value) in
        [(0, f64::NAN), (2, 0.0), (2, f64::NAN), (2, -0.01), (5, f64::NAN), (6, 0.0), (6, f64::NAN)]
    {
        assert!(is_refused("", &scan(with(i, value), 601, 601), "is from"), "{i} {value}");
    }
    for (step, words) in [(8.0, "point_step of 8"), (16.0, "has 24 bytes")] {
        assert!(is_refused(
            CLOUD,
            &|robot| robot.send("cloud", cloud(&[DVec3::X; 2], step, Time::ZERO)),
            words
        ));
    }
}

#[test]
fn one_scan_in_a_stray_frame_closes_the_gate_only_for_a_while() {
    let mut robot = Robot::new(&[]).started();
    robot.send("scan", |writer| writer.header(Time::ZERO, "elsewhere"));
    robot.drive(1.5, 0.5, 0.0);
    assert_eq!(robot.x(), 0.0);
    robot.drive(1.5, 0.5, 0.0);
    assert_eq!(robot.speeds[0], 0.5);
}

#[test]
fn a_few_beams_that_read_too_close_are_a_strut_and_many_are_an_obstacle() {
    let strut: fn(f64, f64) -> f64 =
        |angle, range| if (angle - 0.7).abs() < 0.04 { -INF } else { range };
    let thing: fn(f64, f64) -> f64 =
        |angle, range| if (angle - 0.3).abs() < 0.1 { -INF } else { range };
    for (distort, moves) in [(strut, true), (thing, false)] {
        let mut robot = Robot::new(&[]).fitted(|it| it.min = 0.35);
        robot.distort = distort;
        let mut robot = robot.started();
        robot.drive(1.0, 0.5, 0.0);
        assert_eq!(robot.x() > 0.0, moves);
    }
}
