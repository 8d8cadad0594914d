//! What `mobile_base` costs through the gate, from bytes to bytes, for `scripts/bench`.

use std::hint::black_box;

use serde_json::{Value, json};

use super::sources::{CLOUD, cloud};
use super::*;

/// Posts on both sides of a winding way, and a wall at its end.
fn clutter() -> Vec<Thing> {
    let mut dice = ChaCha8Rng::seed_from_u64(7);
    let posts = (0..700).map(|_| (dice.random_range(-2.0..22.0), dice.random_range(-2.2..2.2)));
    let beside = posts.filter(|&(x, y): &(f64, f64)| (y - lane(x)).abs() > 0.4);
    beside
        .map(|(x, y)| post(x, y, 0.075))
        .chain([-2.3, 2.3].map(|y| wall((-2.0, y), (22.0, y))))
        .collect()
}

fn lane(x: f64) -> f64 {
    0.4 * (1.0 - (1.3 * x).cos())
}

fn steer(robot: &Robot, speed: f64) -> [f64; 3] {
    let (at, heading) = robot.pose();
    let aim = DVec2::new(0.4, lane(at.x + 0.4) - at.y).to_angle();
    [speed, 0.0, (5.0 * speed * (aim - heading)).clamp(-2.0, 2.0)]
}

/// Tests every point against the footprint at 12 poses along the command's arc.
fn baseline(points: &[DVec2], [speed, _, turn]: [f64; 3]) -> f64 {
    let corners = [HALF, HALF * DVec2::new(1.0, -1.0), -HALF, HALF * DVec2::new(-1.0, 1.0)];
    let is_inside = |point: DVec2| {
        let crosses = |&i: &usize| {
            let (a, b) = (corners[i], corners[(i + 1) % 4]);
            (a.y > point.y) != (b.y > point.y)
                && point.x < a.x + (point.y - a.y) * (b.x - a.x) / (b.y - a.y)
        };
        (0..4).filter(crosses).count() % 2 == 1
    };
    black_box(&corners);
    let (start, mut at, mut heading) = (Instant::now(), DVec2::ZERO, 0.0);
    for _ in 0..12 {
        (at, heading) = (at + DVec2::from_angle(heading) * speed * 0.1, heading + turn * 0.1);
        let back = DVec2::from_angle(-heading);
        black_box(points.iter().filter(|&&point| is_inside(back.rotate(point - at))).count());
    }
    start.elapsed().as_nanos() as f64
}

fn times(robot: &Robot, topic: &str) -> Vec<f64> {
    let own = robot.times.iter().filter(|(input, _)| robot.rig.gate.inputs[*input].name == topic);
    own.map(|(_, time)| *time).collect()
}

fn lidar_figures(figures: &mut Value) {
    let (mut scans, mut forwarded, mut edited, mut peer) = (vec![], vec![], vec![], vec![]);
    // The first two keep to the way. The others swerve into the posts, each at its own time.
    let swerves =
        (0..12).map(|i| (1.0, 1.0 + 0.4 * f64::from(i), if i % 2 == 0 { 0.7 } else { -0.7 }));
    for (speed, until, turn) in [(0.5, 15.0, 0.0), (1.0, 15.0, 0.0)].into_iter().chain(swerves) {
        let mut robot = Robot::new(&clutter()).fitted(|it| it.noise = 0.01).started();
        robot.times.clear();
        robot.run(until + 1.5, |robot| {
            let (at, heading) = robot.pose();
            let has_swerved = robot.answers.len() as f64 * 0.05 > until;
            let twist = if has_swerved { [speed, 0.0, turn] } else { steer(robot, speed) };
            if robot.answers.len().is_multiple_of(10) {
                let angles = (0..720).map(|i| f64::from(i) * TAU / 720.0);
                let points: Vec<_> = angles
                    .map(|a| DVec2::from_angle(a) * robot.cast(at, heading + a).min(8.0))
                    .collect();
                peer.push(baseline(&points, twist));
            }
            twist
        });
        assert!(robot.x() > 0.5 && robot.least > 0.0, "{} {}", robot.x(), robot.least);
        scans.extend(times(&robot, "scan"));
        let answers = times(&robot, "cmd_vel_in").into_iter().zip(&robot.answers);
        for (time, (kind, _)) in answers.filter(|(_, (_, speed))| *speed > 0.0) {
            (if *kind == Kind::Forwarded { &mut forwarded } else { &mut edited }).push(time);
        }
    }
    for (name, ours) in
        [("base_scan", scans), ("base_forwarded", forwarded), ("base_edited", edited)]
    {
        figures[name] = json!({"ours": ours, "peer": peer});
    }
}

/// A lidar with many rings, which sees the posts, the walls and the floor.
fn cloud_figure(rings: u32) -> Value {
    let mut robot = Robot::with(&clutter(), &binding(CLOUD), footprint(BOX), &[]).mounted();
    let mut peer = Vec::new();
    robot.run(1.0, |robot| {
        let ((at, heading), twist) = (robot.pose(), steer(robot, 0.5));
        let from = at + DVec2::from_angle(heading) * 0.2;
        let angles = (0..1000).map(|i| f64::from(i) * TAU / 1000.0);
        let columns: Vec<_> = angles
            .map(|angle| (DVec2::from_angle(angle), robot.cast(from, heading + angle).min(8.0)))
            .collect();
        let ring = |ring: u32| {
            let slope = 0.8 * f64::from(ring) / f64::from(rings) - 0.6;
            let floor = if slope < 0.0 { -0.4 / slope } else { INF };
            columns.iter().map(move |(along, range)| along.extend(slope) * range.min(floor))
        };
        let points: Vec<_> = (0..rings).flat_map(ring).collect();
        robot.send("cloud", cloud(&points, 12.0, robot.rig.now.ros));
        peer.push(baseline(
            &points.iter().map(|point| point.truncate()).collect::<Vec<_>>(),
            twist,
        ));
        twist
    });
    assert!(robot.x() > 0.2, "{}", robot.x());
    json!({"ours": times(&robot, "cloud"), "peer": peer})
}

#[test]
#[ignore = "a benchmark, which scripts/bench runs"]
fn measure() {
    let mut figures =
        json!({"base_cloud": cloud_figure(100), "base_cloud_10x": cloud_figure(1000)});
    lidar_figures(&mut figures);
    std::fs::write(std::env::var("BENCH_SPACE").unwrap(), figures.to_string()).unwrap();
}
