//! Where an object of a map lies, as the vehicle saw it at the list's stamp.

use std::collections::VecDeque;

use glam::{DQuat, DVec3};

use crate::Time;
use crate::gate::sight::{numbers, placement, plain};
use crate::wire::{Malformed, Reader, Scalar};

/// The names that expressions have for it, in the order of [`Body::extent`].
pub(super) const WORDS: [&str; 5] =
    ["object.near", "object.far", "object.right", "object.left", "object.heading"];
/// A pose is carried this far at its own speeds. That is up to 4 cm off under full braking.
const REACH: Time = Time::from_nanos(100_000_000);
/// Poses that are kept, and how far apart at least.
const KEPT: (usize, Time) = (256, Time::from_nanos(5_000_000));

/// A position and an orientation.
pub(super) type Pose = (DVec3, DQuat);

pub(super) struct Body<'a> {
    pub pose: Pose,
    /// Its length and width, about its centre.
    pub size: [f64; 2],
    pub outline: &'a [DVec3],
}

impl Body<'_> {
    /// The least and greatest x and y of its corners in the vehicle's frame, and its heading there.
    pub fn extent(&self, (origin, facing): Pose) -> [f64; WORDS.len()] {
        let back = facing.inverse();
        let (centre, turn) = (back * (self.pose.0 - origin), back * self.pose.1);
        let [x, y] = self.size.map(|side| side / 2.0);
        let corners = [(x, y), (x, -y), (-x, y), (-x, -y)].map(|(x, y)| DVec3::new(x, y, 0.0));
        let (mut least, mut most) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for corner in corners.iter().chain(self.outline).map(|corner| centre + turn * *corner) {
            if !corner.is_finite() {
                return [f64::NAN; _];
            }
            (least, most) = (least.min(corner), most.max(corner));
        }
        let nose = turn * DVec3::X;
        [least.x, most.x, least.y, most.y, nose.y.atan2(nose.x)]
    }
}

struct Fix {
    stamp: Time,
    pose: Pose,
    /// In the vehicle's frame.
    linear: DVec3,
    angular: DVec3,
}

/// The vehicle's recent odometry.
#[derive(Default)]
pub(super) struct Route {
    frame: String,
    child_frame: String,
    fixes: VecDeque<Fix>,
}

impl Route {
    pub fn forget(&mut self) {
        self.fixes.clear();
    }

    /// Takes in an `Odometry`.
    pub fn follow(&mut self, bytes: &[u8]) -> Result<(), Malformed> {
        let reader = &mut Reader::new(bytes)?;
        let (stamp, frame, child_frame) = (reader.time()?, reader.text()?, reader.text()?);
        let pose = placement(reader)?;
        reader.numbers(Scalar::F64, 36)?;
        let linear = DVec3::from_array(numbers(reader, Scalar::F64)?);
        let angular = DVec3::from_array(numbers(reader, Scalar::F64)?);
        if self.frame != plain(frame) {
            self.forget();
            plain(frame).clone_into(&mut self.frame);
        }
        plain(child_frame).clone_into(&mut self.child_frame);
        while self.fixes.pop_back_if(|last| last.stamp >= stamp).is_some() {}
        if self.fixes.back().is_none_or(|last| stamp - last.stamp >= KEPT.1) {
            self.fixes.extend(pose.map(|pose| Fix { stamp, pose, linear, angular }));
        }
        if self.fixes.len() > KEPT.0 {
            self.fixes.pop_front();
        }
        Ok(())
    }

    /// The vehicle's pose in `frame`, or why that is not known. A stamp of zero asks for the latest.
    pub fn pose(&self, frame: &str, stamp: Time) -> Result<Pose, &'static str> {
        let latest = self.fixes.back().ok_or("its `odometry` has given no pose yet")?;
        if plain(frame) != self.frame {
            let own = (plain(frame) == self.child_frame).then_some((DVec3::ZERO, DQuat::IDENTITY));
            return own.ok_or("its frame is neither of the two that its `odometry` names");
        }
        if stamp == Time::ZERO || latest.stamp == Time::ZERO {
            return Ok(latest.pose);
        }
        let distance = |fix: &&Fix| (fix.stamp - stamp).max(stamp - fix.stamp);
        let nearest = self.fixes.iter().min_by_key(distance).filter(|fix| distance(fix) <= REACH);
        let Fix { stamp: then, pose: (at, facing), linear, angular } =
            *nearest.ok_or("its `odometry` has no pose within 0.1 s of its stamp")?;
        let seconds = (stamp - then).as_secs();
        Ok((at + facing * linear * seconds, facing * DQuat::from_scaled_axis(angular * seconds)))
    }
}
