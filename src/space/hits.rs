//! What has been seen, each point until it is seen to be gone.
//!
//! The lattice has the memory of all that stands still. Points are kept for what it cannot tell:
//! exactly where a surface is, what has walked into free space, what only one sensor can see, and
//! what has come too near to return a beam.

use glam::DVec2;

use super::bounds::Bounds;
use super::lattice::{GRAIN, Lattice};
use super::pose::{Blur, Disc};
use super::scan::{Scan, Sort};
use super::view::{Spot, View};

/// Beyond this many, the farthest are left to the lattice.
const MOST: usize = 8192;
/// A remembered point is never taken to be farther off than this, or it would fill the room.
const BLURRIEST: f64 = 0.15;
/// Two lidars this close in height see the same.
const LEVEL: f64 = 0.05;
/// How far a cloud's rays must reach into the heights of a point to show that it has gone.
const OVERLAP: f64 = 0.02;
/// Beams with no return clear a point only once it is this old, since dark things come and go.
const FLICKER: f64 = 0.5;
/// Of the hits of one scan that are closer together than this, one is kept.
const DENSEST: f64 = 0.003;
/// How near a blind zone a point is kept, although the lattice has it.
const NEAR_BLIND: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Hit {
    /// The nearest that it can be along its beam.
    pub at: DVec2,
    /// The farthest.
    behind: DVec2,
    pub blur: f64,
    /// The lowest and the highest at which it was seen.
    heights: (f64, f64),
    time: f64,
    sensor: usize,
    sort: Sort,
    /// Whether it is from its sensor's latest scan.
    pub is_fresh: bool,
    /// Whether it is in the circle of the start, which the lattice takes to be free whatever is seen.
    is_at_start: bool,
    /// Whether it says more than the lattice.
    counts: bool,
}

#[derive(Default)]
pub(super) struct Hits {
    list: Vec<Hit>,
    /// How far from the base a sensor may be blind.
    pub blind: f64,
}

impl Hit {
    /// Whether a scan would show it, if it were in the way of a beam.
    fn shows_in(&self, scan: &Scan) -> bool {
        self.sensor == scan.sensor
            || (self.sort, scan.sort) == (Sort::Lidar, Sort::Lidar)
                && (self.heights.0 - scan.height).abs() <= LEVEL
    }

    /// Whether a scan sees through it, or has a hit that takes its place.
    fn is_outdated(&self, bounds: &Bounds, scan: &Scan, view: &View) -> bool {
        let spot = view.spot(self.at);
        let depth = 2.0 * bounds.range_noise + GRAIN + self.blur.min(bounds.narrowest);
        let is_near = |range: f64| (spot.range - (range - bounds.range_noise)).abs() < depth;
        // A cloud's returns may come from above or below it, and a cone's from beside it.
        let is_proved = spot.wedge.has_returns && scan.sort == Sort::Lidar;
        let is_passed = spot.range < spot.wedge.free
            && (is_proved || spot.range >= scan.min_range && scan.time - self.time >= FLICKER)
            && (scan.sort != Sort::Cloud || self.is_crossed(scan, spot));
        is_passed || view.returns_beside(spot).any(is_near)
    }

    /// Whether the rays of a cloud go through its heights, and not only over or under them.
    fn is_crossed(&self, scan: &Scan, spot: Spot) -> bool {
        let (least, most) = scan.rises[spot.beam].slopes;
        let (low, high) = (scan.height + least * spot.range, scan.height + most * spot.range);
        // A flat cloud has nothing to spare.
        let spare = if high - low < OVERLAP { -OVERLAP / 4.0 } else { OVERLAP };
        low + spare <= self.heights.1 && self.heights.0 <= high - spare
    }
}

impl Hits {
    pub fn counted(&self) -> impl Iterator<Item = &Hit> {
        self.list.iter().filter(|hit| hit.counts)
    }

    /// Blurs them by `drift`, and forgets those that are `window` away.
    pub fn age(&mut self, base: DVec2, window: f64, drift: Blur) {
        self.list.retain_mut(|hit| {
            let distance = hit.at.distance(base);
            hit.blur += drift.at(distance);
            if !hit.is_fresh {
                hit.blur = hit.blur.min(BLURRIEST);
            }
            distance <= window
        });
    }

    /// Makes a view distrust the beams that these may have swallowed. `reach` is how far off one
    /// counts as being, at most.
    pub fn mask(&self, scan: &Scan, view: &mut View, reach: f64) {
        let origin = view.origin();
        for hit in self.list.iter().filter(|hit| hit.shows_in(scan)) {
            let blur = hit.blur.min(reach);
            if hit.at.distance_squared(origin) < (scan.min_range + blur).powi(2) {
                view.mask(hit.at, blur);
            }
        }
    }

    /// Drops what a view outdates, and adds those of its hits within `window` of the base that `matter`.
    pub fn renew(
        &mut self,
        bounds: &Bounds,
        scan: &Scan,
        view: &View,
        (base, window, start): (DVec2, f64, Disc),
        matters: impl Fn(DVec2) -> bool,
    ) {
        self.list.retain_mut(|hit| {
            hit.is_fresh &= hit.sensor != scan.sensor;
            // Most of an arc is empty, and a cone may never point that way again.
            let is_guess = hit.sort == Sort::Cone
                && scan.time - hit.time > bounds.memory
                && hit.at.distance(base) > self.blind;
            !(is_guess || hit.shows_in(scan) && hit.is_outdated(bounds, scan, view))
        });
        let mut last = DVec2::INFINITY;
        for (beam, origin, along, range) in view.hits(window + view.origin().distance(base)) {
            let corner = (range * scan.step.abs()).min(bounds.narrowest) / 2.0;
            let at =
                origin + along * (range - bounds.range_noise - corner - DENSEST / 2.0).max(0.0);
            if at.distance_squared(last) < DENSEST * DENSEST / 4.0
                || at.distance(base) > window
                || !matters(at)
            {
                continue;
            }
            last = at;
            let (low, high) =
                if scan.sort == Sort::Cloud { scan.rises[beam].hit } else { (0.0, 0.0) };
            self.list.push(Hit {
                at,
                behind: origin + along * (range + bounds.range_noise),
                blur: view.blur.at(at.distance(base)),
                heights: (scan.height + low, scan.height + high),
                time: scan.time,
                sensor: scan.sensor,
                sort: scan.sort,
                is_fresh: true,
                is_at_start: start.reaches(at, 0.0),
                counts: true,
            });
        }
    }

    /// Leaves to the lattice those that it has as well, once they are blurrier than it.
    pub fn hand_over(&mut self, base: DVec2, lattice: &mut Lattice) {
        self.list.retain_mut(|hit| {
            hit.counts =
                hit.is_fresh || hit.is_at_start || hit.blur <= GRAIN || lattice.is_free(hit.behind);
            hit.counts || self.blind > 0.0 && hit.at.distance(base) < self.blind + NEAR_BLIND
        });
        if self.list.len() > MOST {
            let distance = |hit: &Hit| hit.at.distance_squared(base);
            self.list.select_nth_unstable_by(MOST, |a, b| distance(a).total_cmp(&distance(b)));
            self.list.drain(MOST..).for_each(|hit| lattice.forget(hit.at, hit.blur));
        }
    }
}
