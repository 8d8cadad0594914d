//! Where the base has been, by odometry that drifts and may jump.

use std::collections::VecDeque;

use glam::DVec2;

use super::bounds::Bounds;
use super::pose::{Blur, Pose, wrapped};
use super::speeds::{Leg, Orders, Plan, Speeds};
use crate::expr::Interval;

/// A step of the pose that the speeds miss by this much is a jump. A smaller miss counts as drift.
const JUMP: Blur = Blur { shift: 0.03, twist: 0.05 };
/// How many poses are kept, and for how many seconds.
const KEPT: (usize, f64) = (4096, 10.0);
/// How long before the first pose a reading can still be placed.
const BEFORE: f64 = 0.1;
/// Beyond any place in UTM. The lattice could not count much farther, so no scan is placed there.
const FARTHEST: f64 = 2e7;

pub(crate) struct Odometry {
    pub time: f64,
    pub pose: Pose,
    /// Forward, sideways and turning.
    pub speeds: [f64; 3],
}

/// All the drift so far, and the way that the base has come.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wear {
    drift: Blur,
    way: f64,
}

impl Wear {
    /// How far off a point that was placed at `then` may be by now.
    pub fn since(self, then: Wear) -> Blur {
        let twist = self.drift.twist - then.drift.twist;
        Blur { shift: self.drift.shift - then.drift.shift + twist * (self.way - then.way), twist }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fix {
    pub time: f64,
    /// In a frame that starts as odometry's, and does not jump with it.
    pub pose: Pose,
    pub wear: Wear,
}

pub(super) struct Track {
    past: VecDeque<Fix>,
    pub latest: Fix,
    /// At the time of `latest`.
    pub speeds: Speeds,
    read: Odometry,
    legs: Vec<Leg>,
}

/// The pose after going these ways at steady speeds.
fn arc([forward, sideways, turn]: [f64; 3]) -> Pose {
    let chord = if turn.abs() < 1e-6 { 1.0 } else { (turn / 2.0).sin() / (turn / 2.0) };
    let at = DVec2::from_angle(turn / 2.0).rotate(DVec2::new(forward, sideways) * chord);
    Pose { at, heading: turn }
}

/// From a bound on each axis.
fn blur(error: impl Fn(usize) -> f64) -> Blur {
    Blur { shift: error(0).hypot(error(1)), twist: error(2) }
}

impl Track {
    pub fn new(bounds: &Bounds, read: Odometry) -> Track {
        let of =
            std::array::from_fn(|i| Interval::point(read.speeds[i]).widened(bounds.axes[i].noise));
        let latest = Fix { time: read.time, pose: read.pose, wear: Wear::default() };
        let speeds = Speeds { time: read.time, of };
        Track { past: VecDeque::from([latest]), latest, speeds, read, legs: Vec::new() }
    }

    /// Takes in a reading, and says whether its pose has jumped.
    pub fn follow(&mut self, bounds: &Bounds, orders: &Orders, read: Odometry) -> bool {
        let seconds = read.time - self.latest.time;
        if seconds <= 0.0 {
            return false;
        }
        orders.legs(bounds, self.latest.time, Plan::default(), &mut self.legs);
        let travel = self.speeds.run(bounds, &self.legs, read.time);
        let mut is_still = [false; 3];
        for (i, speed) in self.speeds.of.iter_mut().enumerate() {
            let measured = Interval::point(read.speeds[i]).widened(bounds.axes[i].noise + 1e-9);
            *speed = speed.intersection(measured).unwrap_or(measured);
            is_still[i] = travel[i].speed.hull(*speed) == Interval::ZERO;
        }

        let drift =
            |i: usize| if is_still[i] && i < 2 { 0.0 } else { bounds.axes[i].drift * seconds };
        let mean =
            arc(std::array::from_fn(|i| (self.read.speeds[i] + read.speeds[i]) / 2.0 * seconds));
        let slack =
            blur(|i| (2.0 * bounds.axes[i].noise + bounds.axes[i].accel * seconds / 4.0) * seconds);
        let slack = Blur { shift: slack.at(mean.at.length()), ..slack };
        let mut step = Pose {
            at: self.read.pose.inward()(read.pose.at),
            heading: mean.heading
                + wrapped(read.pose.heading - self.read.pose.heading - mean.heading),
        };
        let mut miss = Blur {
            shift: (step.at.distance(mean.at) - slack.shift).max(0.0),
            twist: ((step.heading - mean.heading).abs() - slack.twist).max(0.0),
        };
        let has_jumped = miss.shift > JUMP.shift || miss.twist > JUMP.twist;
        let mut error = blur(drift);
        if has_jumped {
            (step, miss, error) = (mean, Blur::default(), slack);
        }
        // What stands still does not drift, whatever odometry makes of its noise.
        if is_still[0] && is_still[1] {
            (step.at, error.shift, miss.shift) = (DVec2::ZERO, 0.0, 0.0);
            if is_still[2] {
                (step.heading, error.twist, miss.twist) = (0.0, 0.0, 0.0);
            }
        }

        let Fix { time, pose, wear } = &mut self.latest;
        (*time, *pose) = (read.time, pose.then(step));
        wear.drift.shift += error.shift + miss.shift;
        wear.drift.twist += error.twist + miss.twist;
        wear.way += step.at.length();
        self.past.push_back(self.latest);
        while self.past.len() > KEPT.0
            || self.past.get(1).is_some_and(|fix| fix.time < read.time - KEPT.1)
        {
            self.past.pop_front();
        }
        self.read = read;
        has_jumped
    }

    pub fn has_moved(&self) -> bool {
        self.latest.wear.way + self.latest.wear.drift.twist > 0.01
    }

    /// The pose at a time, and how far off it may be as seen from the latest.
    pub fn pose_at(&mut self, bounds: &Bounds, orders: &Orders, time: f64) -> Option<(Pose, Blur)> {
        if self.latest.pose.at.length() > FARTHEST {
            return None;
        } else if time >= self.latest.time {
            orders.legs(bounds, self.latest.time, Plan::default(), &mut self.legs);
            let travel = { self.speeds }.run(bounds, &self.legs, time);
            let (step, error) =
                (arc(travel.map(|axis| axis.moved.mid())), blur(|i| travel[i].moved.width() / 2.0));
            let error = Blur { shift: error.at(step.at.length()), ..error };
            return Some((self.latest.pose.then(step), error));
        }
        let next = self.past.partition_point(|fix| fix.time <= time);
        let after = *self.past.get(next)?;
        let Some(before) = next.checked_sub(1).map(|i| self.past[i]) else {
            let early = after.time - time;
            let error = blur(|i| {
                (self.speeds.of[i].magnitude() + bounds.axes[i].accel * early / 2.0) * early
            });
            let since = self.latest.wear.since(after.wear);
            let error = Blur { shift: since.shift + error.shift, twist: since.twist + error.twist };
            return (early <= BEFORE).then_some((after.pose, error));
        };
        let (gone, left) = (time - before.time, after.time - time);
        let since = self.latest.wear.since(before.wear);
        // Between two poses the speed may have changed, unless the base stood still.
        let moves = f64::from(before.pose != after.pose);
        let error = blur(|i| moves * bounds.axes[i].accel * gone * left / 2.0);
        let error = Blur { shift: since.shift + error.shift, twist: since.twist + error.twist };
        Some((before.pose.toward(after.pose, gone / (gone + left)), error))
    }
}
