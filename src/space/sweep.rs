//! All the places that a footprint may pass through, however the base follows a plan.
//!
//! The time until it is at rest is cut into steps. In each, the heading lies in an interval and the
//! position in a zonotope, and a fan of lines encloses the footprint at all those poses. A point that
//! is not beyond one of them gets a second test, which is exact for a base that moves away from it.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec2;

use super::bounds::Bounds;
use super::footprint::{Footprint, Part};
use super::memory::Obstacle;
use super::speeds::{Leg, Speeds, Travel};
use crate::expr::Interval;

const STEPS: usize = 16;
/// For rounding, in metres.
const SLACK: f64 = 1e-9;

#[derive(Clone, Copy, Default)]
struct Step {
    end: f64,
    seconds: f64,
    /// The middle of its headings, and the cosine and sine of how far they stray from it.
    facing: DVec2,
    stray: DVec2,
    /// Its positions are within `spread` of `centre` in the frame of `facing`, plus what each
    /// earlier step has left to chance.
    centre: DVec2,
    spread: DVec2,
    chance: DVec2,
    /// Of a circle about `centre` that holds the positions.
    radius: f64,
    /// The middle and half the width of each speed.
    speeds: [(f64, f64); 3],
}

#[derive(Default)]
pub(super) struct Sweep {
    steps: Vec<Step>,
    /// How far the footprint reaches along each line of a fan.
    extents: Vec<f64>,
}

/// The middle and half the widths of a way, in a frame that the base strays from by `stray`.
fn way(travel: &[Travel; 3], of: fn(&Travel) -> Interval, stray: DVec2) -> (DVec2, DVec2) {
    let [x, y] = [0, 1].map(|i| {
        let (own, lost) = (&travel[i], 1.0 - stray.x);
        let (lo, hi) = (of(own).lo - own.extent.hi * lost, of(own).hi - own.extent.lo * lost);
        ((lo + hi) / 2.0, (hi - lo) / 2.0 + travel[1 - i].extent.width() * stray.y)
    });
    (DVec2::new(x.0, y.0), DVec2::new(x.1, y.1))
}

#[inline]
fn unturned(facing: DVec2, vector: DVec2) -> DVec2 {
    DVec2::new(facing.dot(vector), facing.perp_dot(vector))
}

impl Sweep {
    /// Follows `legs` from `speeds` until the base is at rest, with its stop in effect by `stopped`.
    pub fn follow(&mut self, bounds: &Bounds, mut speeds: Speeds, legs: &[Leg], stopped: f64) {
        let (start, mut last) = (speeds.time, speeds);
        last.run(bounds, legs, stopped);
        let seconds = (last.rest_time(bounds) - start) / STEPS as f64;
        let (mut heading, mut at, mut radius) = (Interval::ZERO, DVec2::ZERO, 0.0);
        self.steps.clear();
        for i in 1..=STEPS {
            let end = start + seconds * i as f64;
            let travel = speeds.run(bounds, legs, end);
            let (lo, hi) = (heading.lo + travel[2].extent.lo, heading.hi + travel[2].extent.hi);
            let (facing, half) = (DVec2::from_angle((lo + hi) / 2.0), (hi - lo) / 2.0);
            let stray = match half {
                half if half < FRAC_PI_2 => DVec2::from_angle(half),
                half => DVec2::new(half.min(PI).cos(), 1.0),
            };
            let (passed, spread) = way(&travel, |axis| axis.extent, stray);
            let (moved, chance) = way(&travel, |axis| axis.moved, stray);
            self.steps.push(Step {
                end,
                seconds,
                facing,
                stray,
                centre: at + facing.rotate(passed),
                spread,
                chance,
                radius: radius + spread.length(),
                speeds: travel.map(|axis| (axis.speed.mid(), axis.speed.width() / 2.0)),
            });
            heading =
                Interval::new(heading.lo + travel[2].moved.lo, heading.hi + travel[2].moved.hi);
            (at, radius) = (at + facing.rotate(moved), radius + chance.length());
        }
    }

    /// When the base is at rest.
    pub fn end(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.end)
    }

    /// A circle that holds every position.
    pub fn circle(&self) -> (DVec2, f64) {
        let centre = self.steps.last().map_or(DVec2::ZERO, |step| step.centre / 2.0);
        let reaches = self.steps.iter().map(|step| step.centre.distance(centre) + step.radius);
        (centre, reaches.fold(0.0, f64::max))
    }

    /// The least and the greatest corner of a box that holds the footprint throughout.
    pub fn bounds(&self, footprint: &Footprint) -> (DVec2, DVec2) {
        let (mut least, mut most, mut chance) = (DVec2::INFINITY, DVec2::NEG_INFINITY, DVec2::ZERO);
        for step in &self.steps {
            let turned =
                |half: DVec2| step.facing.abs() * half.x + step.facing.perp().abs() * half.y;
            let swing = footprint.radius * (step.stray.y + 1.0 - step.stray.x);
            for part in &footprint.parts {
                let slack = chance + turned(step.spread) + swing + part.round;
                for corner in
                    part.corners.iter().map(|corner| step.centre + step.facing.rotate(*corner))
                {
                    (least, most) = (least.min(corner - slack), most.max(corner + slack));
                }
            }
            chance += turned(step.chance);
        }
        (least, most)
    }

    /// Fills `extents` for one step, in its own frame.
    fn enclose(&mut self, index: usize, part: &Part) {
        let Step { facing, stray, spread, .. } = self.steps[index];
        self.extents.clear();
        self.extents.extend(part.fan.iter().map(|&normal| {
            let turned = |corner: &DVec2| {
                let (along, across) = (corner.dot(normal), corner.perp_dot(normal).abs());
                // The corner can be turned right onto the normal, or else toward it.
                let is_reached = along * stray.y > across * stray.x || stray.x <= 0.0;
                if is_reached { corner.length() } else { along * stray.x + across * stray.y }
            };
            let farthest =
                part.corners.iter().map(turned).fold(f64::MIN, |a, b| if b > a { b } else { a });
            farthest + part.round + normal.abs().dot(spread)
        }));
        for earlier in &self.steps[..index] {
            let along = unturned(facing, earlier.facing);
            let (one, other) = (along * earlier.chance.x, along.perp() * earlier.chance.y);
            for (extent, normal) in self.extents.iter_mut().zip(&part.fan) {
                *extent += normal.dot(one).abs() + normal.dot(other).abs();
            }
        }
    }

    /// How much farther in a direction a part may come to reach than it does at the start.
    fn advance(&self, part: &Part, direction: DVec2) -> f64 {
        let front = part.extent(direction) - part.round;
        let of_corner = |corner: &DVec2| {
            let mut reach = corner.dot(direction) - front;
            let mut most = reach;
            for Step { seconds, facing, stray, speeds: [x, y, turn], .. } in &self.steps {
                let normal = unturned(*facing, direction);
                let error = normal.abs() * (1.0 - stray.x) + normal.perp().abs() * stray.y;
                let velocity = DVec2::new(x.0, y.0) + corner.perp() * turn.0;
                let most_speed =
                    velocity.abs() + DVec2::new(x.1, y.1) + corner.perp().abs() * turn.1;
                let rate = normal.dot(velocity)
                    + normal.abs().dot(DVec2::new(x.1, y.1))
                    + normal.dot(corner.perp()).abs() * turn.1
                    + error.dot(most_speed);
                reach += rate * seconds;
                most = most.max(reach);
            }
            most
        };
        part.corners.iter().map(of_corner).fold(0.0, f64::max)
    }

    /// Whether a part keeps its distance from an obstacle, or comes no nearer if it is too near
    /// already. `known` holds the last answer of `advance`, since most directions are an edge's.
    fn spares(&self, part: &Part, obstacle: &Obstacle, known: &mut (DVec2, f64)) -> bool {
        let mut advance = |direction: DVec2| {
            if known.0 != direction {
                *known = (direction, self.advance(part, direction));
            }
            known.1
        };
        let (distance, direction) = part.distance(obstacle.at);
        // If it may be touching, it may be beyond any edge that it reaches.
        let reaches = |(normal, offset): &&(DVec2, f64)| {
            distance < obstacle.blur && normal.dot(obstacle.at) + obstacle.blur > *offset
        };
        advance(direction) <= (distance - obstacle.keep).max(0.0) + SLACK
            && part.edges.iter().filter(reaches).all(|(normal, _)| advance(*normal) <= SLACK)
    }

    /// An obstacle that the footprint may come too near to. Each may come at `speed` from `now` on.
    pub fn offender(
        &mut self,
        footprint: &Footprint,
        obstacles: &mut [Obstacle],
        (now, speed): (f64, f64),
    ) -> Option<DVec2> {
        for part in &footprint.parts {
            let mut known = (DVec2::ZERO, 0.0);
            // Those from here on are spared by the whole sweep.
            let mut open = obstacles.len();
            for index in (0..self.steps.len()).rev() {
                let step = self.steps[index];
                let (come, mut is_enclosed) = (speed * (step.end - now).max(0.0), false);
                for i in (0..open).rev() {
                    let (offset, keep) = (obstacles[i].at - step.centre, obstacles[i].keep + come);
                    let reach = footprint.radius + step.radius + keep;
                    if offset.length_squared() > reach * reach {
                        continue;
                    }
                    if !std::mem::replace(&mut is_enclosed, true) {
                        self.enclose(index, part);
                    }
                    let at = unturned(step.facing, offset);
                    if part
                        .fan
                        .iter()
                        .zip(&self.extents)
                        .any(|(normal, extent)| normal.dot(at) > extent + keep)
                    {
                        continue;
                    }
                    if speed > 0.0 || !self.spares(part, &obstacles[i], &mut known) {
                        return Some(obstacles[i].at);
                    }
                    open -= 1;
                    obstacles.swap(i, open);
                }
            }
        }
        None
    }

    /// The polygons that enclose the steps.
    pub fn outlines(&mut self, footprint: &Footprint) -> Vec<Vec<DVec2>> {
        let mut outlines = Vec::new();
        for (index, part) in
            (0..self.steps.len()).flat_map(|i| footprint.parts.iter().map(move |part| (i, part)))
        {
            self.enclose(index, part);
            let (step, n) = (self.steps[index], part.fan.len());
            let corner = |i: usize| {
                let (a, b) = (part.fan[i], part.fan[(i + 1) % n]);
                let at = (a.perp() * self.extents[(i + 1) % n] - b.perp() * self.extents[i])
                    / a.perp_dot(b);
                at.is_finite().then(|| step.centre + step.facing.rotate(at))
            };
            outlines.push((0..n).filter_map(corner).collect());
        }
        outlines
    }
}
