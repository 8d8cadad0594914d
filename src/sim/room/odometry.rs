//! Wheel odometry, whose pose adds up the errors of its speeds.

use super::plane::{Pose, Twist};
use crate::Time;
use crate::expr::Interval;
use crate::sim::chance::{Chance, Pattern, Stream};
use crate::sim::fields::{SPAN, Section};
use crate::yaml::{Node, Reader};

pub(super) struct Odometry {
    pub period: Time,
    pub age: Time,
    /// The bound and the pattern of each speed's error.
    errors: [(f64, Pattern); 3],
    /// Speeds that only its pose has.
    drift: Twist,
    /// When its pose jumps, and by how much in the base's frame.
    jumps: Vec<(Time, Pose)>,
}

impl Odometry {
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>, holonomic: bool) -> Odometry {
        let keys = ["period", "age", "v_noise", "turn_noise", "errors", "drift", "jumps"];
        let mut section = Section::new(reader, node, &keys);
        let straight = section.number("v_noise", 0.0..=10.0).unwrap_or(0.02);
        let turning = section.number("turn_noise", 0.0..=10.0).unwrap_or(0.05);
        let bounds = [straight, if holonomic { straight } else { 0.0 }, turning];
        let patterns = section.patterns("errors", &["v", "vy", "w"]);
        let jumps = section.list("jumps").iter().map(|node| {
            let mut jump = Section::new(section.reader, Some(node), &["at", "by"]);
            jump.require(&["at", "by"]);
            let by = Pose::new(jump.triple("by").unwrap_or_default());
            (jump.time("at", SPAN).unwrap_or_default(), by)
        });
        Odometry {
            jumps: jumps.collect(),
            period: section.time("period", 0.001..=1e3).unwrap_or(Time::from_secs(0.02)),
            age: section.time("age", 0.0..=10.0).unwrap_or_default(),
            errors: std::array::from_fn(|axis| (bounds[axis], patterns[axis])),
            drift: section.triple("drift").unwrap_or_default(),
        }
    }
}

/// Odometry in the course of a run.
pub(super) struct Odometer<'a> {
    odometry: &'a Odometry,
    chance: Chance,
    pose: Pose,
    /// They hold from one reading to the next.
    errors: Twist,
}

impl<'a> Odometer<'a> {
    pub fn new(odometry: &'a Odometry, start: Pose, seed: u64) -> Odometer<'a> {
        let chance = Chance::new(seed, Stream::Disturbances);
        Odometer { odometry, chance, pose: start, errors: [0.0; 3] }
    }

    /// The base has moved at these mean speeds for `step`.
    pub fn roll(&mut self, speeds: Twist, step: f64) {
        let counted = |axis: usize| speeds[axis] + self.errors[axis] + self.odometry.drift[axis];
        self.pose = self.pose.moved(std::array::from_fn(counted), step);
    }

    /// The pose and the speeds that it gives at `t`, one period after it was last read.
    pub fn read(&mut self, t: Time, speeds: Twist) -> (Pose, Twist) {
        let Odometry { jumps, period, errors, .. } = self.odometry;
        for (_, by) in jumps.iter().filter(|(at, _)| t - *period < *at && *at <= t) {
            self.pose = self.pose.then(*by);
        }
        self.errors = errors.map(|(bound, pattern)| match bound - 1e-9 {
            bound if bound > 0.0 => pattern.draw(Interval::new(-bound, bound), &mut self.chance),
            _ => 0.0,
        });
        (self.pose, std::array::from_fn(|axis| speeds[axis] + self.errors[axis]))
    }
}
