//! Places in the plane, and how far off they may be.

use glam::DVec2;

/// A frame in the plane. Its heading is not wrapped, so two can be blended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    pub at: DVec2,
    pub heading: f64,
}

impl Pose {
    /// A point of this frame, in the outer one.
    pub fn place(self, point: DVec2) -> DVec2 {
        self.at + DVec2::from_angle(self.heading).rotate(point)
    }

    /// A pose within this frame, in the outer one.
    pub fn then(self, inner: Pose) -> Pose {
        Pose { at: self.place(inner.at), heading: self.heading + inner.heading }
    }

    /// From points of the outer frame to this one.
    pub fn inward(self) -> impl Fn(DVec2) -> DVec2 + Copy {
        let back = DVec2::from_angle(-self.heading);
        move |point| back.rotate(point - self.at)
    }

    pub fn toward(self, other: Pose, part: f64) -> Pose {
        let heading = self.heading + part * (other.heading - self.heading);
        Pose { at: self.at + part * (other.at - self.at), heading }
    }
}

/// A bound on the error of a pose.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Blur {
    pub shift: f64,
    pub twist: f64,
}

impl Blur {
    /// How far it may have put a point that is `distance` from the base.
    #[inline]
    pub fn at(self, distance: f64) -> f64 {
        self.shift + self.twist * distance
    }

    pub fn widened(self, shift: f64) -> Blur {
        Blur { shift: self.shift + shift, ..self }
    }
}

/// The same angle, from -π to π.
pub(super) fn wrapped(angle: f64) -> f64 {
    angle - std::f64::consts::TAU * (angle / std::f64::consts::TAU).round()
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    pub centre: DVec2,
    pub radius: f64,
}

impl Disc {
    /// Whether a point is inside, or no more than `beyond` outside.
    #[inline]
    pub fn reaches(self, point: DVec2, beyond: f64) -> bool {
        let radius = self.radius + beyond;
        point.distance_squared(self.centre) <= radius * radius.abs()
    }
}
