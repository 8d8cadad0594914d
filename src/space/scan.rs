//! A reading of any source, as a fan of beams in the plane of the base.

use super::pose::Pose;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Beam {
    Hit(f64),
    /// It hit nothing up to this range.
    Clear(f64),
    /// It hit something inside the minimum range.
    TooClose,
    Failed,
    /// The source does not look this way.
    Absent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sort {
    #[default]
    Lidar,
    Cloud,
    /// One range for a whole cone, so that a hit is somewhere on an arc.
    Cone,
}

/// How a beam of a cloud lies above the plane of the sensor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rise {
    /// The least and the greatest slope of its rays.
    pub slopes: (f64, f64),
    /// The lowest and the highest point of the surface that it hit.
    pub hit: (f64, f64),
}

#[derive(Default)]
pub(crate) struct Scan {
    /// Tells one sensor from another.
    pub sensor: usize,
    pub sort: Sort,
    /// When the first beam was taken, and how much later the last.
    pub time: f64,
    pub span: f64,
    /// In the frame of the base.
    pub mount: Pose,
    pub height: f64,
    /// The bearing of the first beam in the frame of `mount`, and the angle from each to the next.
    pub first: f64,
    pub step: f64,
    pub min_range: f64,
    pub beams: Vec<Beam>,
    /// One for each beam of a cloud.
    pub(super) rises: Vec<Rise>,
}

impl Scan {
    /// Whether it shows what is beside the base as well as what is ahead.
    pub(super) fn sees_around(&self) -> bool {
        self.sort == Sort::Lidar && self.step.abs() * self.beams.len() as f64 > 4.0
    }

    /// Fills a cone about the mount's x axis with one range.
    pub fn cone(&mut self, width: f64, beam: Beam) {
        const STEP: f64 = 0.01;
        let count = (width / STEP).ceil().max(1.0);
        (self.sort, self.first, self.step) = (Sort::Cone, -width / 2.0, width / count);
        self.beams.clear();
        self.beams.resize(count as usize + 1, beam);
    }
}
