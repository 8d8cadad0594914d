//! What one scan shows to be free: a wedge between each two beams.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec2;

use super::bearing::bearing;
use super::bounds::Bounds;
use super::footprint::Footprint;
use super::pose::{Blur, Pose};
use super::scan::{Beam, Scan};

const MOST_STRUT_BEAMS: f64 = 256.0;
/// How many beams on each side may vouch for a hit, and up to which range that is worth it.
const WITNESSES: (usize, f64) = (8, 0.8);

/// A beam, once it is known what it met.
#[derive(Clone, Copy, PartialEq)]
enum Ray {
    Hit(f64),
    Clear(f64),
    Failed,
    /// It met the base itself, or was never sent.
    Absent,
    /// It may have met something remembered, too near to return.
    Masked,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Wedge {
    /// Up to here it is free.
    pub free: f64,
    /// Whether a beam of it has no return, and so shows nothing of the minimum range.
    pub is_open: bool,
    /// Whether two neighbouring beams have returns.
    pub has_returns: bool,
    /// Whether those returns lie on one surface.
    pub is_wall: bool,
    /// Whether it ends because too many beams have failed.
    pub is_failing: bool,
}

/// Where a point lies in a view.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// How many beams after the first, and the beam before it.
    position: f64,
    pub beam: usize,
    pub range: f64,
    pub wedge: Wedge,
}

#[derive(Default)]
pub(super) struct View {
    /// The sensor at the first beam and at the last.
    ends: [Pose; 2],
    /// How far off its points may be.
    pub blur: Blur,
    first: f64,
    step: f64,
    rays: Vec<Ray>,
    ranges: Vec<f64>,
    wedges: Vec<Wedge>,
    /// The sensor halfway through the scan.
    start: Pose,
    is_skewed: bool,
}

impl View {
    /// Begins with a scan that the base took between these poses.
    pub fn aim(
        &mut self,
        scan: &Scan,
        (bounds, footprint): (&Bounds, &Footprint),
        base: [Pose; 2],
        blur: Blur,
    ) {
        self.ends = base.map(|pose| pose.then(scan.mount));
        (self.blur, self.first, self.step) = (blur, scan.first, scan.step);
        self.start = self.ends[0].toward(self.ends[1], 0.5);
        self.is_skewed = base[0] != base[1];
        let far = footprint.radius + scan.mount.at.length();
        let is_body = |i: usize, range: f64| {
            let along =
                || DVec2::from_angle(scan.mount.heading + scan.first + scan.step * i as f64);
            range <= far && footprint.contains(scan.mount.at + along() * range)
        };
        // No obstacle inside the minimum range darkens fewer beams than this.
        let fewest =
            (bounds.narrowest / scan.min_range / scan.step.abs()).min(MOST_STRUT_BEAMS) as usize;
        let is_strut = |i: usize| {
            let is_dark = |beam: &&Beam| matches!(beam, Beam::TooClose | Beam::Failed);
            let before = scan.beams[..i].iter().rev().take(fewest).take_while(is_dark).count();
            let after = scan.beams[i..].iter().take(fewest).take_while(is_dark).count();
            before + after + 1 < fewest && before < i && i + after < scan.beams.len()
        };
        let ray = |(i, beam): (usize, &Beam)| match *beam {
            Beam::Hit(range) if is_body(i, range) => Ray::Absent,
            Beam::Hit(range) => Ray::Hit(range),
            Beam::TooClose if is_strut(i) => Ray::Absent,
            // It may be touching.
            Beam::TooClose => (1..=32)
                .map(|part| scan.min_range * f64::from(part) / 32.0)
                .find(|&range| !is_body(i, range))
                .map_or(Ray::Absent, Ray::Hit),
            Beam::Clear(range) => Ray::Clear(range),
            Beam::Failed => Ray::Failed,
            Beam::Absent => Ray::Absent,
        };
        self.rays.clear();
        self.rays.extend(scan.beams.iter().enumerate().map(ray));
        self.wedges.clear();
        self.wedges.resize(self.rays.len(), Wedge::default());
    }

    pub fn origin(&self) -> DVec2 {
        self.start.at
    }

    /// Distrusts the beams with no return that pass within `radius` of a point.
    pub fn mask(&mut self, point: DVec2, radius: f64) {
        let (n, step) = (self.rays.len(), self.step.abs());
        let (position, range) = self.position(self.start, point);
        let half = ((radius / range).min(1.0).asin()
            + (self.ends[1].heading - self.ends[0].heading).abs())
            / step
            + 1.0;
        for turn in [-TAU / step, 0.0, TAU / step] {
            let (from, to) = ((position + turn - half).ceil(), position + turn + half + 1.0);
            for ray in &mut self.rays[(from as usize).min(n)..(to as usize).min(n)] {
                if !matches!(ray, Ray::Hit(_)) {
                    *ray = Ray::Masked;
                }
            }
        }
    }

    /// Takes back some of the noise of near hits. An obstacle has no corner sharper than square, so
    /// on one side of a hit it recedes by no more than it spreads. If the beams on both sides went
    /// farther than that, the hit was read too short.
    pub fn sharpen(&mut self, bounds: &Bounds) {
        let range = |ray: &Ray| if let Ray::Hit(range) = *ray { range } else { f64::NEG_INFINITY };
        self.ranges.clear();
        self.ranges.extend(self.rays.iter().map(range));
        let (slack, width) = (2.0 * bounds.range_noise, bounds.narrowest / 4.0);
        for (i, &own) in
            self.ranges.iter().enumerate().filter(|(_, own)| (0.0..WITNESSES.1).contains(*own))
        {
            let spacing = 1.1 * (own + slack + width) * self.step.abs();
            let count = ((width / spacing) as usize).min(WITNESSES.0);
            let farthest = |(most, spread): (f64, f64), &range: &f64| {
                (if range - spread > most { range - spread } else { most }, spread + spacing)
            };
            let before = self.ranges[..i].iter().rev().take(count).fold((own, spacing), farthest).0;
            let after = self.ranges[i + 1..].iter().take(count).fold((own, spacing), farthest).0;
            self.rays[i] = Ray::Hit(before.min(after).min(own + slack));
        }
    }

    /// Works out the wedges. Nothing as wide as `narrowest` fits between two beams that are closer
    /// than that, but a square corner can reach in by half their distance.
    pub fn close(&mut self, bounds: &Bounds, grain: f64) {
        let (n, step) = (self.rays.len(), self.step.abs());
        let range = |ray: Ray| match ray {
            Ray::Hit(range) | Ray::Clear(range) => Some(range),
            _ => None,
        };
        let Some(start) = self.rays.iter().position(|&ray| range(ray).is_some()) else {
            let is_failing = self.rays.contains(&Ray::Failed);
            return self.wedges[..n - 1].fill(Wedge { is_failing, ..Wedge::default() });
        };
        let seam = (TAU - step * (n - 1) as f64).max(0.0);
        let (mut from, mut angle) = (start, 0.0);
        let (mut has_failed, mut is_masked) = (false, false);
        for at in start + 1..=start + n {
            let ray = self.rays[if at < n { at } else { at - n }];
            angle += if at == n { seam } else { step };
            let (Some(one), Some(other)) = (range(self.rays[from % n]), range(ray)) else {
                (has_failed, is_masked) =
                    (has_failed || ray == Ray::Failed, is_masked || ray == Ray::Masked);
                continue;
            };
            let (reach, cap) = (one.min(other) - bounds.range_noise, bounds.narrowest / angle);
            let is_open = !matches!((self.rays[from % n], ray), (Ray::Hit(_), Ray::Hit(_)));
            let has_returns = !is_open && at - from == 1 && angle <= 1.5 * step;
            let wedge = Wedge {
                free: if is_masked || angle > FRAC_PI_2 {
                    0.0
                } else {
                    reach.min(cap) * (1.0 - angle / 2.0)
                },
                is_open,
                has_returns,
                is_wall: has_returns
                    && reach * angle <= grain
                    && (one - other).abs() <= 2.0 * bounds.range_noise + grain,
                is_failing: has_failed && reach > cap,
            };
            for i in from..at {
                let is_blind = i == n - 1 && seam > 1.5 * step;
                self.wedges[i % n] = Wedge { is_failing: wedge.is_failing && !is_blind, ..wedge };
            }
            (from, angle, has_failed, is_masked) = (at, 0.0, false, false);
        }
    }

    fn sensor(&self, beam: f64) -> Pose {
        self.ends[0].toward(self.ends[1], (beam / (self.rays.len() - 1).max(1) as f64).min(1.0))
    }

    /// How many beams after the first a point lies, and at which range.
    #[inline]
    fn position(&self, sensor: Pose, point: DVec2) -> (f64, f64) {
        let offset = point - sensor.at;
        let turns = (bearing(offset) - sensor.heading - self.first) * self.step.signum() / TAU;
        // `floor` is a call into the library on a plain x86-64.
        let part = turns - (turns as i64) as f64;
        ((if part < 0.0 { part + 1.0 } else { part }) * TAU / self.step.abs(), offset.length())
    }

    #[inline]
    pub fn spot(&self, point: DVec2) -> Spot {
        let (mut position, mut range) = self.position(self.start, point);
        let mut is_settled = true;
        if self.is_skewed {
            // Each beam was taken from a pose of its own.
            is_settled = (0..4).any(|_| {
                let guess = position;
                (position, range) = self.position(self.sensor(guess), point);
                (position - guess).abs() < 2.0
            });
        }
        let beam = (position as usize).min(self.wedges.len() - 1);
        Spot {
            position,
            beam,
            range,
            wedge: if is_settled { self.wedges[beam] } else { Wedge::default() },
        }
    }

    /// The ranges of the beams on either side of a point, if they have returns.
    #[inline]
    pub fn returns_beside(&self, spot: Spot) -> impl Iterator<Item = f64> {
        let (n, turn) = (self.rays.len(), TAU / self.step.abs());
        // Beyond the last beam, only it or the first can be near.
        let next = if spot.beam + 1 < n {
            Some(spot.beam + 1)
        } else {
            (turn - spot.position < 1.0).then_some(0)
        };
        let beams = (spot.position < n as f64).then_some(spot.beam).into_iter().chain(next);
        beams.filter_map(
            |beam| if let Ray::Hit(range) = self.rays[beam] { Some(range) } else { None },
        )
    }

    /// Whether a point lies between the first beam and the last.
    pub fn faces(&self, spot: Spot) -> bool {
        spot.beam + 1 < self.rays.len() && self.rays[spot.beam] != Ray::Absent
    }

    /// Each hit within `reach`: its beam, the sensor's place, its direction and its range.
    pub fn hits(&self, reach: f64) -> impl Iterator<Item = (usize, DVec2, DVec2, f64)> {
        self.rays.iter().enumerate().filter_map(move |(i, ray)| match *ray {
            Ray::Hit(range) if range <= reach => {
                let sensor = self.sensor(i as f64);
                Some((
                    i,
                    sensor.at,
                    DVec2::from_angle(sensor.heading + self.first + self.step * i as f64),
                    range,
                ))
            }
            _ => None,
        })
    }
}
