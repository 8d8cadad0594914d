//! What has been seen, each point until it is seen to be gone.
//!
//! The lattice has the memory of all that stands still. Points are kept for what it cannot tell:
//! exactly where a surface is, what has walked into free space, what only one sensor can see, and
//! what has come too near to return a beam.

use glam::DVec2;

use super::bounds::Bounds;
use super::lattice::{GRAIN, Lattice};
use super::pose::Blur;
use super::scan::{Scan, Sort};
use super::view::View;

/// Beyond this many, the oldest are left to the lattice.
const MOST: usize = 16_384;
/// A remembered point is never taken to be farther off than this, or it would fill the room.
const BLURRIEST: f64 = 0.15;
/// Two heights this close are one to a sensor.
const LEVEL: f64 = 0.05;
/// Beams that bridge a gap clear a point only once it is this old, in case it is a thin one.
const FLICKER: f64 = 1.0;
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
    height: f64,
    time: f64,
    sensor: usize,
    sort: Sort,
    /// Whether it is from its sensor's latest scan.
    pub is_fresh: bool,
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
                && (self.height - scan.height).abs() <= LEVEL
    }

    /// Whether a scan sees through it, or has a hit that takes its place.
    fn is_outdated(&self, bounds: &Bounds, scan: &Scan, view: &View) -> bool {
        let spot = view.spot(self.at);
        let is_level = scan.sort != Sort::Cloud || {
            let ((least, most), rise) = (scan.rises[spot.beam].slopes, self.height - scan.height);
            (least * spot.range - LEVEL..=most * spot.range + LEVEL).contains(&rise)
        };
        // A cloud's returns may come from above or below it, and a cone's from beside it.
        let sees_near = spot.wedge.has_returns && scan.sort == Sort::Lidar;
        let depth = 2.0 * bounds.range_noise + GRAIN + self.blur.min(bounds.narrowest);
        let is_replaced = spot.wedge.is_stopped && (spot.range - spot.wedge.free).abs() < depth;
        let is_gone = spot.range < spot.wedge.free
            && (sees_near || spot.range >= scan.min_range)
            && (!spot.wedge.is_bridged || scan.time - self.time >= FLICKER);
        is_level && (is_gone || is_replaced && (sees_near || spot.range + depth >= scan.min_range))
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

    /// Drops what a view outdates, and adds its hits within `window` of the base.
    pub fn renew(
        &mut self,
        bounds: &Bounds,
        scan: &Scan,
        view: &View,
        (base, window): (DVec2, f64),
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
            if at.distance_squared(last) < DENSEST * DENSEST / 4.0 || at.distance(base) > window {
                continue;
            }
            last = at;
            self.list.push(Hit {
                at,
                behind: origin + along * (range + bounds.range_noise),
                blur: view.blur.at(at.distance(base)),
                height: scan.height
                    + if scan.sort == Sort::Cloud { scan.rises[beam].hit } else { 0.0 },
                time: scan.time,
                sensor: scan.sensor,
                sort: scan.sort,
                is_fresh: true,
                counts: true,
            });
        }
    }

    /// Leaves to the lattice those that it has as well, once they are blurrier than it.
    pub fn hand_over(&mut self, base: DVec2, lattice: &mut Lattice) {
        self.list.retain_mut(|hit| {
            hit.counts = hit.is_fresh || hit.blur <= GRAIN || lattice.is_free(hit.behind);
            hit.counts || self.blind > 0.0 && hit.at.distance(base) < self.blind + NEAR_BLIND
        });
        let excess = self.list.len().saturating_sub(MOST);
        self.list.drain(..excess).for_each(|hit| lattice.forget(hit.at, hit.blur));
    }
}
