//! From points in space to a fan of beams.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::bearing::bearing;
use super::pose::wrapped;
use super::scan::{Beam, Rise, Scan, Sort};

const BINS: usize = 720;
/// Points of one bin that are this close in range are of one surface.
const SURFACE: f64 = 0.05;

/// What a cloud does not say of itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// The heights in the frame of the base between which a point is an obstacle.
    pub heights: (f64, f64),
    /// If a direction with no point is clear: up to which range, and between which bearings.
    pub clear: Option<(f64, (f64, f64))>,
}

#[derive(Clone, Copy)]
struct Bin {
    nearest: f64,
    /// How far a ray has passed through the band.
    passed: f64,
    rise: Rise,
}

impl Scan {
    /// Fills the beams from points in the frame of the base, seen from `mount` and `height`.
    pub fn cloud(&mut self, band: Band, points: impl Iterator<Item = DVec3>) {
        let rise = Rise { slopes: (f64::INFINITY, f64::NEG_INFINITY), hit: (0.0, 0.0) };
        let mut bins = [Bin { nearest: f64::INFINITY, passed: 0.0, rise }; BINS];
        let (low, high) = (band.heights.0 - self.height, band.heights.1 - self.height);
        let origin = self.mount.at.extend(self.height);
        (self.sort, self.mount.heading, self.span) = (Sort::Cloud, 0.0, 0.0);
        (self.first, self.step) = (-PI + PI / BINS as f64, TAU / BINS as f64);
        points.for_each(|point| {
            let DVec3 { x, y, z } = point - origin;
            let range = (x * x + y * y).sqrt();
            // Drivers mark a ray with no return by NaN, infinity or the origin.
            if !(range > 1e-3 && range < 1e6 && z.is_finite()) {
                return;
            }
            let index = (bearing(DVec2::new(x, y)) + PI) * (BINS as f64 / TAU);
            let bin = &mut bins[(index as usize).min(BINS - 1)];
            let (slope, (least, most)) = (z / range, bin.rise.slopes);
            bin.rise.slopes = (
                if slope < least { slope } else { least },
                if slope > most { slope } else { most },
            );
            let passed = match z {
                z if z > high => high / slope,
                // A ray from above the band enters it late, but nearer floor has rays of its own.
                z if z < low => range,
                _ if range < bin.nearest - SURFACE => {
                    return (bin.nearest, bin.rise.hit) = (range, (z, z));
                }
                _ if range < bin.nearest + SURFACE => {
                    let (low, high) = bin.rise.hit;
                    return (bin.nearest, bin.rise.hit) =
                        (bin.nearest.min(range), (low.min(z), high.max(z)));
                }
                _ => return,
            };
            if passed > bin.passed && passed <= range {
                bin.passed = passed;
            }
        });
        let (first, step) = (self.first, self.step);
        let beam = |(i, bin): (usize, &Bin)| {
            let is_in_view = |(from, to): (f64, f64)| {
                wrapped(first + step * i as f64 - (from + to) / 2.0).abs() <= (to - from) / 2.0
            };
            match band.clear.filter(|clear| is_in_view(clear.1)) {
                _ if bin.nearest.is_finite() => Beam::Hit(bin.nearest),
                Some((range, _)) => Beam::Clear(range),
                None if bin.passed > 0.0 => Beam::Clear(bin.passed),
                None => Beam::Absent,
            }
        };
        self.beams.clear();
        self.beams.extend(bins.iter().enumerate().map(beam));
        self.rises.clear();
        self.rises.extend(bins.iter().map(|bin| match band.clear {
            Some(_) => Rise { slopes: (f64::NEG_INFINITY, f64::INFINITY), ..bin.rise },
            None => bin.rise,
        }));
    }
}
