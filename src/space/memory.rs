//! What is occupied, free or unknown around the base, from all scans so far.

use glam::DVec2;

use super::bounds::Bounds;
use super::footprint::Footprint;
use super::hits::Hits;
use super::lattice::{BLOCK_WIDTH, Edge, GAP, GRAIN, Lattice, Sight};
use super::pose::{Blur, Disc};
use super::scan::{Scan, Sort};
use super::track::{Fix, Track};
use super::view::{Spot, View};

/// For how long a place stays free while the beams toward it fail.
const FAILING: f64 = 0.5;
/// What the circle of the start has to spare, so that a base can set off on an arc.
const SPARE: f64 = 0.02;
/// A base stops this much short of where no sensor has looked for this long. It cannot learn more
/// there, and its tail has to swing a little for it to leave on an arc.
const BLIND_SPARE: f64 = 0.05;
const BLIND_AFTER: f64 = 0.3;
/// The least distance that is kept from anything, even if it is nearer already.
const CLOSEST: f64 = 0.002;
/// How much later than usual a scan may come before that slows the base.
const JITTER: f64 = 0.05;
/// So that a base can back up by about this much.
const LEAST_WINDOW: f64 = 1.8;

/// A place that the footprint has to keep away from, in the frame of the base.
#[derive(Clone, Copy, Debug)]
pub(super) struct Obstacle {
    pub at: DVec2,
    /// How far from there something may be.
    pub blur: f64,
    /// How far from there the footprint has to stay.
    pub keep: f64,
}

pub(super) struct Memory {
    lattice: Lattice,
    hits: Hits,
    /// The part of the border that reaches into a disc, where nearly all sweeps are.
    near: (Disc, Vec<Edge>),
    /// The time and the fix of the last scan.
    since: (f64, Fix),
    /// The circle that counts as free at the start, as long as it is known where that is.
    start: Disc,
    /// The clearance, or less while something is nearer than that through no move of the base.
    kept: f64,
    /// Each sensor so far, and when its last scan came.
    sensors: Vec<(usize, f64)>,
}

/// All that a command can put at stake until the next scan, at about `next`.
fn zone((bounds, footprint): (&Bounds, &Footprint), track: &Track, scan: &Scan, next: f64) -> Disc {
    let velocity = DVec2::new(track.speeds.of[0].mid(), track.speeds.of[1].mid());
    let (forward, backward, come) =
        bounds.ways(velocity.length(), next + JITTER - track.latest.time);
    let own = (footprint.radius + bounds.clearance).max(scan.mount.at.length() + scan.min_range);
    Disc {
        centre: track.latest.pose.place(velocity.normalize_or_zero() * (forward - backward) / 2.0),
        radius: (forward + backward) / 2.0 + come + own + 2.0 * GAP + BLIND_SPARE,
    }
}

impl Memory {
    pub fn new(bounds: &Bounds, footprint: &Footprint, now: f64, fix: Fix) -> Memory {
        Memory {
            lattice: Lattice::new(footprint.radius + bounds.sight().max(LEAST_WINDOW)),
            hits: Hits::default(),
            near: (Disc { centre: fix.pose.at, radius: 0.0 }, Vec::new()),
            since: (now, fix),
            start: Disc {
                centre: fix.pose.at,
                radius: footprint.radius + bounds.clearance.max(GAP) + SPARE,
            },
            kept: bounds.clearance,
            sensors: Vec::new(),
        }
    }

    pub fn window(&self) -> f64 {
        self.lattice.window
    }

    /// Whether the base is inside the border, as it is unless it has been carried out of it.
    pub fn holds(&self, footprint: &Footprint, fix: Fix) -> bool {
        let is_near = self.since.1.pose.at.distance(fix.pose.at) < self.window() - footprint.radius;
        is_near
            && footprint.parts.iter().all(|part| self.lattice.holds(fix.pose.place(part.centre())))
    }

    /// How much less is known at `now` than at the last scan.
    fn drift(&self, bounds: &Bounds, now: f64, fix: Fix) -> Blur {
        fix.wear
            .since(self.since.1.wear)
            .widened(bounds.obstacle_speed * (now - self.since.0).max(0.0))
    }

    /// Takes in a scan at `now`, for which `view` has been aimed.
    pub fn see(
        &mut self,
        (bounds, footprint): (&Bounds, &Footprint),
        (now, track): (f64, &Track),
        scan: &Scan,
        view: &mut View,
    ) {
        let (fix, has_moved) = (track.latest, track.has_moved());
        let (base, drift, window) = (fix.pose.at, self.drift(bounds, now, fix), self.window());
        self.start.radius -= drift.at(self.start.centre.distance(base));
        self.since = (now, fix);
        let before = self.sensors.iter().position(|(sensor, _)| *sensor == scan.sensor);
        let period = before.map(|at| now - self.sensors.swap_remove(at).1);
        self.sensors.push((scan.sensor, now));
        let is_first = period.is_none();
        let zone = match period {
            Some(period) if scan.sees_around() => {
                zone((bounds, footprint), track, scan, now + period)
            }
            // The others may see a place only from afar.
            _ => Disc { centre: base, radius: window },
        };

        // How far the sensor's minimum range reaches beyond the footprint.
        let blind = scan.min_range + footprint.distance(scan.mount.at).min(0.0);
        self.hits.age(base, window + BLOCK_WIDTH, drift);
        if blind > 0.0 {
            self.hits.blind = self.hits.blind.max(scan.mount.at.length() + scan.min_range);
            self.hits.mask(
                scan,
                view,
                if blind < bounds.narrowest { GRAIN } else { f64::INFINITY },
            );
        }
        if scan.sort == Sort::Lidar {
            view.sharpen(bounds);
        }
        view.close(bounds, GRAIN);
        let matters = |point: DVec2| zone.reaches(point, BLOCK_WIDTH) || self.lattice.has(point);
        self.hits.renew(bounds, scan, view, (base, window + BLOCK_WIDTH, self.start), matters);

        let (inward, start) = (fix.pose.inward(), self.start);
        let is_own = |point: DVec2| start.reaches(point, 0.0) || footprint.contains(inward(point));
        // Hits stand in for the nodes behind them only if they are kept at a distance.
        let depth = if bounds.clearance >= GRAIN { 2.0 * GAP + bounds.range_noise } else { 0.0 };
        let sight_at = |point: DVec2, spot: Spot| {
            let is_granted =
                is_first && !has_moved && spot.range < scan.min_range && view.faces(spot);
            // Nothing can hide in a blind zone that is narrower than any obstacle.
            let is_blind = blind >= bounds.narrowest && spot.range < scan.min_range;
            match spot.wedge {
                wedge if spot.range < wedge.free && !(wedge.is_open && is_blind) => Sight::Free,
                _ if is_granted || is_own(point) => Sight::Free,
                wedge if wedge.is_wall && spot.range < wedge.free + depth => Sight::Covered,
                wedge if wedge.is_failing => Sight::Failing,
                _ => Sight::Hidden,
            }
        };
        // A base that has stood for long can still turn.
        let near = self.hits.blind.max(footprint.radius + bounds.clearance.max(GAP)) + BLOCK_WIDTH;
        self.lattice.expire(base, |centre, times| {
            let spot = view.spot(centre);
            let sight = sight_at(centre, spot);
            if view.faces(spot) {
                times.faced = now;
            }
            if sight == Sight::Free || centre.distance_squared(base) < near * near {
                times.seen = now;
            }
            now - times.seen
                > if sight == Sight::Failing { FAILING.min(bounds.memory) } else { bounds.memory }
        });
        self.lattice.erode(base, zone, drift);
        let parts = footprint.parts.iter().map(|part| fix.pose.place(part.centre()));
        self.lattice.grow(
            (base, zone, now),
            parts
                .chain([view.origin()].into_iter().filter(|origin| origin.distance(base) < window)),
            view.blur,
            |point| sight_at(point, view.spot(point)),
        );
        self.hits.hand_over(base, &mut self.lattice);
        self.near.0 = Disc { radius: zone.radius + BLOCK_WIDTH, ..zone };
        self.near.1.clear();
        self.near.1.extend(self.lattice.border(self.near.0));
        self.review_clearance(bounds, footprint, has_moved);
    }

    /// A base that starts within its clearance of something, or that something has come up to,
    /// keeps the distance that it has until it has got away. Noise alone never lowers that.
    fn review_clearance(&mut self, bounds: &Bounds, footprint: &Footprint, has_moved: bool) {
        let (inward, noise) = (self.since.1.pose.inward(), 2.0 * bounds.range_noise);
        let reach = footprint.radius + bounds.clearance + noise + GRAIN;
        let fresh =
            self.hits.counted().filter(|hit| hit.is_fresh).map(|hit| (inward(hit.at), hit.blur));
        let near = fresh.filter(|(at, _)| at.length_squared() < reach * reach);
        let (mut nearest, mut proved) = (f64::INFINITY, f64::INFINITY);
        for (distance, blur) in near.map(|(at, blur)| (footprint.distance(at), blur)) {
            (nearest, proved) =
                (nearest.min(distance), proved.min(distance + noise + blur + GRAIN / 2.0));
        }
        let has = if !has_moved || proved < self.kept {
            self.kept.min(nearest - CLOSEST)
        } else {
            self.kept
        };
        self.kept = has.max(nearest - noise - CLOSEST).max(CLOSEST).min(bounds.clearance);
    }

    /// All that may be within `reach` of `centre` at `now`, in the frame of the base at `fix`,
    /// which is told to go this `way`.
    pub fn gather(
        &self,
        bounds: &Bounds,
        (now, fix): (f64, Fix),
        (centre, reach, way): (DVec2, f64, DVec2),
        mut take: impl FnMut(Obstacle, bool),
    ) {
        let (inward, drift) = (fix.pose.inward(), self.drift(bounds, now, fix));
        let centre = fix.pose.place(centre);
        // However the heading drifts, nothing unknown gets into the circle of the start.
        let room = self.start.radius - drift.at(self.start.centre.distance(fix.pose.at));
        let is_at_start =
            way == DVec2::ZERO && centre.distance(self.start.centre) + reach + self.kept <= room;
        let reach = reach + self.kept.max(GAP) + BLIND_SPARE + drift.at(self.window() + reach);
        let obstacle = |point: DVec2, debt: f64, gap: f64| {
            let at = inward(point);
            let debt = debt + drift.at(at.length());
            Obstacle { at, blur: debt + gap, keep: debt + self.kept.max(gap) }
        };
        for hit in self.hits.counted() {
            if hit.at.distance_squared(centre) <= (reach + hit.blur) * (reach + hit.blur) {
                take(obstacle(hit.at, hit.blur, 0.0), true);
            }
        }
        let disc = Disc { centre, radius: reach };
        let mut take_edge = |edge: Edge| {
            let mut obstacle = obstacle(edge.at, edge.debt, edge.gap);
            if self.since.0 - edge.faced > BLIND_AFTER && obstacle.at.dot(way) > 0.0 {
                obstacle.keep += BLIND_SPARE;
            }
            take(obstacle, false);
        };
        match self.near.0.reaches(centre, -reach) {
            _ if is_at_start => {}
            true => self
                .near
                .1
                .iter()
                .filter(|edge| disc.reaches(edge.at, edge.debt))
                .for_each(|edge| take_edge(*edge)),
            false => self.lattice.border(disc).for_each(take_edge),
        }
    }
}
