//! `mobile_base` through the gate, judged by where a small plant truly gets to. This file is the plant.

mod memory;
mod motion;
mod setup;
mod sources;
#[path = "../../../../test/bench/space.rs"]
mod speed;

use std::f64::consts::{PI, TAU};
use std::time::Instant;

use glam::{DQuat, DVec2, DVec3, EulerRot};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::wire::{Scalar, Writer};

const INF: f64 = f64::INFINITY;
const BOX: &str = "[[0.21, 0.165], [0.21, -0.165], [-0.21, -0.165], [-0.21, 0.165]]";
const HALF: DVec2 = DVec2::new(0.21, 0.165);
/// The plant moves in steps of this. Odometry comes at every second, commands at every fifth and
/// scans at every tenth.
const STEP: f64 = 0.01;

/// A capsule: all that is within `radius` of a line.
#[derive(Clone, Copy)]
struct Thing {
    ends: [DVec2; 2],
    radius: f64,
}

fn post(x: f64, y: f64, radius: f64) -> Thing {
    Thing { ends: [DVec2::new(x, y); 2], radius }
}

fn wall(from: (f64, f64), to: (f64, f64)) -> Thing {
    Thing { ends: [from.into(), to.into()], radius: 0.025 }
}

impl Thing {
    fn distance(&self, point: DVec2) -> f64 {
        let [a, b] = self.ends;
        let part = (point - a).dot(b - a) / (b - a).length_squared().max(1e-12);
        point.distance(a.lerp(b, part.clamp(0.0, 1.0))) - self.radius
    }

    fn cast(&self, from: DVec2, along: DVec2) -> f64 {
        let [a, b] = self.ends;
        let cap = |centre: DVec2| {
            let (ahead, aside) = ((centre - from).dot(along), (centre - from).perp_dot(along));
            ahead - (self.radius * self.radius - aside * aside).sqrt()
        };
        let side = |sign: f64| {
            let start = a + (b - a).perp().normalize() * self.radius * sign - from;
            let part = start.perp_dot(along) / along.perp_dot(b - a);
            if (0.0..=1.0).contains(&part) {
                start.perp_dot(b - a) / along.perp_dot(b - a)
            } else {
                INF
            }
        };
        [cap(a), cap(b), side(1.0), side(-1.0)]
            .into_iter()
            .filter(|range| *range > 0.0)
            .fold(INF, f64::min)
    }
}

#[derive(Clone, Copy)]
struct Lidar {
    at: DVec2,
    yaw: f64,
    is_upside_down: bool,
    width: f64,
    beams: usize,
    min: f64,
    /// What it reads inside its minimum range.
    blind: f64,
    noise: f64,
    /// The share of beams that fail.
    fails: f64,
    /// In steps.
    late: usize,
    /// How many steps a scan takes.
    span: usize,
}

struct Robot {
    rig: Rig,
    things: Vec<Thing>,
    lidar: Option<Lidar>,
    /// Changes a beam by its bearing from the lidar.
    distort: fn(f64, f64) -> f64,
    /// Every pose so far.
    poses: Vec<(DVec2, f64)>,
    speeds: [f64; 3],
    /// The twists on their way, one for each step of latency.
    on_the_way: std::collections::VecDeque<[f64; 3]>,
    is_holonomic: bool,
    odometry: (DVec2, f64),
    /// What odometry adds to each speed.
    bias: [f64; 3],
    dice: ChaCha8Rng,
    /// The points of its outline.
    outline: Vec<DVec2>,
    least: f64,
    /// The last message, and how many nanoseconds the gate took for each, by its input.
    message: Vec<u8>,
    times: Vec<(usize, f64)>,
    /// The forward speed of each answer to a command.
    answers: Vec<(Kind, f64)>,
}

fn binding(keys: &str) -> String {
    let text = Binding::load("nav2").unwrap().text.unwrap();
    text.replace("msg/LaserScan}", &format!("msg/LaserScan{keys}}}"))
}

fn open(binding: &str, base: Base, constants: &[(&str, f64)]) -> Result<Gate, Error> {
    let constants: Vec<_> =
        constants.iter().map(|(name, value)| (name.to_string(), *value)).collect();
    let spec =
        Spec::parse_with("spec", crate::spec::shipped("mobile_base").unwrap(), &constants).unwrap();
    let binding = Binding::new("binding", Some(binding.to_owned())).with_base(base);
    Gate::new(&spec, &binding, &Library::default(), Options::default())
}

fn footprint(text: &str) -> Base {
    Base { footprint: Some(text.to_owned()), ..Base::default() }
}

fn outline(corners: &[DVec2]) -> Vec<DVec2> {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    sides.flat_map(|(a, b)| (0..20).map(|i| a.lerp(*b, f64::from(i) / 20.0))).collect()
}

fn put(writer: &mut Writer, scalar: Scalar, numbers: &[f64]) {
    numbers.iter().for_each(|&number| writer.number(scalar, number));
}

impl Robot {
    fn new(things: &[Thing]) -> Robot {
        Robot::with(things, &binding(""), footprint(BOX), &[])
    }

    fn with(things: &[Thing], binding: &str, base: Base, constants: &[(&str, f64)]) -> Robot {
        let gate = open(binding, base, constants).unwrap_or_else(|error| panic!("{error}"));
        let lidar = Lidar {
            at: DVec2::ZERO,
            yaw: 0.0,
            is_upside_down: false,
            width: TAU,
            beams: 720,
            min: 0.1,
            blind: INF,
            noise: 0.0,
            fails: 0.0,
            late: 0,
            span: 0,
        };
        Robot {
            rig: Rig { gate, ..Rig::new(CART, TWIST) },
            things: things.to_vec(),
            lidar: Some(lidar),
            distort: |_, range| range,
            poses: vec![(DVec2::ZERO, 0.0)],
            speeds: [0.0; 3],
            on_the_way: [[0.0; 3]; 9].into(),
            is_holonomic: false,
            odometry: (DVec2::new(7.0, -3.0), 2.0),
            bias: [0.0; 3],
            dice: ChaCha8Rng::seed_from_u64(1),
            outline: outline(&[
                HALF,
                HALF * DVec2::new(1.0, -1.0),
                -HALF,
                HALF * DVec2::new(-1.0, 1.0),
            ]),
            least: INF,
            message: Vec::new(),
            times: Vec::new(),
            answers: Vec::new(),
        }
    }

    fn fitted(mut self, change: impl FnOnce(&mut Lidar)) -> Robot {
        change(self.lidar.as_mut().unwrap());
        self
    }

    fn pose(&self) -> (DVec2, f64) {
        *self.poses.last().unwrap()
    }

    fn x(&self) -> f64 {
        self.pose().0.x
    }

    fn gap(&self) -> f64 {
        let (at, heading) = self.pose();
        let near = self.things.iter().filter(|thing| thing.distance(at) < 1.5);
        let facing = DVec2::from_angle(heading);
        let gaps = near.flat_map(|thing| {
            self.outline.iter().map(move |p| thing.distance(at + facing.rotate(*p)))
        });
        gaps.fold(INF, f64::min)
    }

    fn send(&mut self, topic: &str, write: impl FnOnce(&mut Writer)) {
        let topic = self.rig.gate.inputs.iter().position(|input| input.name == topic).unwrap();
        write(&mut Writer::new(&mut self.message));
        let start = Instant::now();
        self.rig.call(Input::Message { topic, bytes: &self.message });
        self.times.push((topic, start.elapsed().as_nanos() as f64));
    }

    fn transform(
        &mut self,
        topic: &str,
        (parent, child): (&str, &str),
        at: DVec3,
        [roll, pitch, yaw]: [f64; 3],
    ) {
        let stamp = self.rig.now.ros;
        self.send(topic, |writer| {
            writer.length(1);
            writer.header(stamp, parent);
            writer.text(child);
            put(writer, Scalar::F64, &at.to_array());
            put(
                writer,
                Scalar::F64,
                &DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll).to_array(),
            );
        });
    }

    /// Publishes where the lidar is.
    fn mounted(mut self) -> Robot {
        let lidar = self.lidar.unwrap();
        let roll = if lidar.is_upside_down { PI } else { 0.0 };
        self.transform(
            "/tf_static",
            ("base_link", "laser"),
            lidar.at.extend(0.2),
            [roll, 0.0, lidar.yaw],
        );
        self
    }

    fn send_odometry(&mut self) {
        let (stamp, (at, heading)) = (self.rig.now.ros, self.odometry);
        let [v, vy, w] = std::array::from_fn(|i| self.speeds[i] + self.bias[i]);
        self.send("odom", |writer| {
            writer.header(stamp, "odom");
            writer.text("base_link");
            put(writer, Scalar::F64, &at.extend(0.0).to_array());
            put(writer, Scalar::F64, &DQuat::from_rotation_z(heading).to_array());
            put(writer, Scalar::F64, &[0.0; 36]);
            put(writer, Scalar::F64, &[v, vy, 0.0, 0.0, 0.0, w]);
            put(writer, Scalar::F64, &[0.0; 36]);
        });
    }

    fn cast(&self, from: DVec2, bearing: f64) -> f64 {
        let along = DVec2::from_angle(bearing);
        self.things.iter().map(|thing| thing.cast(from, along)).fold(INF, f64::min)
    }

    fn send_scan(&mut self, lidar: Lidar) {
        let Some(first) = (self.poses.len() - 1).checked_sub(lidar.late + lidar.span) else {
            return;
        };
        let step = lidar.width / lidar.beams as f64;
        let ranges: Vec<_> = (0..lidar.beams)
            .map(|i| {
                let time = (lidar.span * i) as f64 / lidar.beams as f64;
                let [one, other] =
                    [time.floor(), time.ceil()].map(|time| self.poses[first + time as usize]);
                let (at, heading) =
                    (one.0.lerp(other.0, time.fract()), one.1 + (other.1 - one.1) * time.fract());
                let angle = step * i as f64 - lidar.width / 2.0;
                let bearing =
                    heading + lidar.yaw + if lidar.is_upside_down { -angle } else { angle };
                let range = self.cast(at + DVec2::from_angle(heading).rotate(lidar.at), bearing);
                let read = range + lidar.noise * self.dice.random_range(-1.0..=1.0);
                let read = if range < lidar.min { lidar.blind } else { read };
                (self.distort)(
                    angle,
                    if self.dice.random_bool(lidar.fails) { f64::NAN } else { read },
                )
            })
            .collect();
        let stamp = self.rig.now.ros - Time::from_secs((lidar.late + lidar.span) as f64 * STEP);
        let delay = lidar.span as f64 * STEP / lidar.beams as f64;
        self.send("scan", |writer| {
            writer.header(stamp, "laser");
            let first = -lidar.width / 2.0;
            put(writer, Scalar::F32, &[first, -first - step, step, delay, 0.1, lidar.min, 8.0]);
            writer.length(ranges.len());
            put(writer, Scalar::F32, &ranges);
            writer.length(0);
        });
    }

    /// It is as late and as slow to brake as the spec allows, and as quick to gather speed.
    fn step(&mut self) {
        self.rig.wait(STEP);
        let out = |path| if self.rig.sent.is_empty() { 0.0 } else { self.rig.out(path) };
        self.on_the_way.push_back([
            out("linear.x"),
            out("linear.y") * f64::from(self.is_holonomic),
            out("angular.z"),
        ]);
        let (target, before) = (self.on_the_way.pop_front().unwrap(), self.speeds);
        for (i, (slow, quick)) in [(1.5, 3.0), (1.5, 3.0), (4.0, 8.0)].into_iter().enumerate() {
            let change = target[i] - before[i];
            let most = STEP * if change * before[i] < 0.0 { slow } else { quick };
            self.speeds[i] += change.clamp(-most, most);
        }
        let moved = |(at, heading): (DVec2, f64), bias: [f64; 3]| {
            let [x, y, turn] =
                std::array::from_fn(|i| ((before[i] + self.speeds[i]) / 2.0 + bias[i]) * STEP);
            (at + DVec2::from_angle(heading + turn / 2.0).rotate(DVec2::new(x, y)), heading + turn)
        };
        let pose = moved(self.pose(), [0.0; 3]);
        self.odometry = moved(self.odometry, self.bias);
        self.poses.push(pose);
        self.least = self.least.min(self.gap());
    }

    /// Sends the twist that `driver` gives. It is called before each, and can send other readings.
    fn run(&mut self, seconds: f64, mut driver: impl FnMut(&mut Robot) -> [f64; 3]) {
        for _ in 0..(seconds / STEP).round() as usize {
            let count = self.poses.len() - 1;
            if count.is_multiple_of(2) {
                self.send_odometry();
            }
            if let Some(lidar) = self.lidar.filter(|_| count.is_multiple_of(10)) {
                self.send_scan(lidar);
            }
            if count.is_multiple_of(5) {
                let [v, vy, w] = driver(self);
                let before = self.rig.decisions.len();
                self.send("cmd_vel_in", |writer| {
                    put(writer, Scalar::F64, &[v, vy, 0.0, 0.0, 0.0, w])
                });
                self.answers.push((self.rig.decisions[before].1, self.rig.out("linear.x")));
            }
            self.step();
        }
    }

    fn drive(&mut self, seconds: f64, forward: f64, turn: f64) {
        self.run(seconds, |_| [forward, 0.0, turn]);
    }

    /// Stands until the gate has had its first readings, and forgets what it answered meanwhile.
    fn started(self) -> Robot {
        let mut robot = self.mounted();
        robot.drive(0.6, 0.0, 0.0);
        robot.answers.clear();
        robot
    }

    fn touched(&self) -> usize {
        self.answers.iter().filter(|(kind, _)| *kind != Kind::Forwarded).count()
            + self.rig.times(Kind::Inserted).len()
    }

    /// It has kept its clearance, and has come within `near` of something.
    #[track_caller]
    fn assert_stopped_within(&self, near: f64) {
        assert!((0.02..near).contains(&self.least), "the least gap was {}", self.least);
        assert_eq!(self.rig.announced(Fault::BrokenAssumption), 0);
    }
}
