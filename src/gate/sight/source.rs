//! One entry under `sources`: from a `LaserScan`, a `PointCloud2` or a `Range` to a fan of beams.

use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DQuat, DVec2, DVec3, EulerRot};

use super::cloud::{Cloud, Flaw};
use super::frames::numbers;
use crate::gate::keys;
use crate::gate::view::{Meaning, load_nothing_hit};
use crate::space::{Band, Beam, Pose, Scan, Sort};
use crate::wire::{Reader, Scalar};
use crate::yaml::{self, Fields, Node};

const MAX_BEAMS: usize = 1 << 16;
/// The cosine of the greatest tilt at which beams count as level.
const LEVEL: f64 = 0.996;
/// How near a cloud's sensor sees, unless the binding says.
const CLOUD_MIN_RANGE: f64 = 0.5;

const TYPES: [(&str, Sort); 3] = [
    ("sensor_msgs/msg/LaserScan", Sort::Lidar),
    ("sensor_msgs/msg/PointCloud2", Sort::Cloud),
    ("sensor_msgs/msg/Range", Sort::Cone),
];

pub(super) struct Source {
    sort: Sort,
    pub mount: Option<DAffine3>,
    nothing_hit: Vec<f64>,
    min_range: Option<f64>,
    band: Option<Band>,
}

/// Where a message's frame is.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    /// Into the frame that odometry follows, but with heights counted from `base_frame`.
    pub frame: DAffine3,
    /// Whether that is a frame of the base or the world, and so not where the sensor is.
    pub is_general: bool,
}

fn pair(r: &mut yaml::Reader, node: &Node) -> Option<(f64, f64)> {
    let ends: Vec<_> = r.list(node).iter().filter_map(|end| r.number(end)).collect();
    match ends[..] {
        [low, high] if low < high => Some((low, high)),
        _ => {
            r.error(node, "expected two numbers, written `[low, high]`");
            None
        }
    }
}

fn mount(r: &mut yaml::Reader, node: &Node) -> DAffine3 {
    let fields = r.map(node, &keys::MOUNT);
    let [x, y, z, roll, pitch, yaw] = keys::MOUNT.map(|key| {
        let number = fields.get(key).and_then(|node| Some((node, r.number(node)?)));
        if let Some((node, _)) = number.filter(|(_, number)| number.abs() > 7.0) {
            r.error(node, "a mount is in metres and radians");
        }
        number.map_or(0.0, |(_, number)| number)
    });
    DAffine3::from_rotation_translation(
        DQuat::from_euler(EulerRot::ZYX, yaw, pitch, roll),
        DVec3::new(x, y, z),
    )
}

impl Source {
    pub fn load(r: &mut yaml::Reader, fields: &Fields, type_name: &str) -> Option<Source> {
        let Some(&(_, sort)) = TYPES.iter().find(|(name, _)| *name == type_name) else {
            let why = format!("a source is one of {}", TYPES.map(|(name, _)| name).join(", "));
            r.error(fields.get("type").unwrap_or(fields.node), why);
            return None;
        };
        let mut range = |key: &str| {
            let (node, range) = fields.get(key).and_then(|node| Some((node, r.number(node)?)))?;
            if !(0.0..=1e3).contains(&range) {
                r.error(node, format!("`{key}` is from 0 to 1000 m"));
            }
            Some(range)
        };
        let (min_range, clear_to) = (range("min_range"), range("clear_to"));
        let heights =
            if sort == Sort::Cloud { r.require(fields, "heights") } else { fields.get("heights") };
        let heights = heights.and_then(|node| pair(r, node));
        let bearings = fields.get("bearings").and_then(|node| pair(r, node)).unwrap_or((-PI, PI));
        if let (Some(node), None) = (fields.get("clear_to"), min_range) {
            r.error(
                node,
                "`clear_to` needs `min_range`, from which on the sensor sees all of `heights`",
            );
        }
        let strays: &[_] =
            if sort == Sort::Cloud { &["nothing_hit"] } else { &["clear_to", "bearings"] };
        for (key, node) in strays.iter().filter_map(|key| Some((key, fields.get(key)?))) {
            r.error(node, format!("`{key}` is not for a {type_name}"));
        }
        Some(Source {
            sort,
            mount: fields.get("mount").map(|node| mount(r, node)),
            nothing_hit: load_nothing_hit(r, fields),
            min_range,
            band: heights
                .map(|heights| Band { heights, clear: clear_to.map(|range| (range, bearings)) }),
        })
    }

    /// Fills all of `scan` but its sensor and time. `reader` is just past the header.
    pub fn read(&self, reader: &mut Reader, placed: Placed, scan: &mut Scan) -> Result<(), Flaw> {
        let DAffine3 { matrix3: axes, translation: at } = placed.frame;
        let heading = axes.x_axis.truncate().to_angle();
        (scan.mount, scan.height, scan.span) = (Pose { at: at.truncate(), heading }, at.z, 0.0);
        match (self.sort, self.band) {
            (Sort::Cloud, Some(band)) => {
                if placed.is_general {
                    (scan.mount.at, scan.height) = (DVec2::ZERO, band.heights.0);
                }
                scan.min_range = self.min_range.unwrap_or(CLOUD_MIN_RANGE);
                let cloud = Cloud::read(reader)?;
                scan.cloud(band, cloud.points().map(|point| placed.frame.transform_point3(point)));
                Ok(())
            }
            (Sort::Cone, _) => self.cone(reader, axes.x_axis, scan),
            _ => self.fan(reader, placed.frame, scan),
        }
    }

    /// What each value of a message with these limits means, at this much of its length.
    fn beams(
        &self,
        (min, max): (f64, f64),
        scan: &mut Scan,
    ) -> Result<impl Fn(f64, f64) -> Beam + '_, Flaw> {
        if !(min >= 0.0 && max > min) {
            return Err(Flaw::Senseless(format!("a reading's range is from {min} to {max}")));
        }
        scan.min_range = self.min_range.unwrap_or(min);
        let meaning = Meaning::new((min, max), self.sort == Sort::Lidar, &self.nothing_hit);
        Ok(move |raw: f64, level: f64| match meaning.of(raw) {
            f64::INFINITY => Beam::Clear(max * level),
            0.0 => Beam::TooClose,
            range if range.is_nan() => Beam::Failed,
            range => Beam::Hit(range * level),
        })
    }

    fn cone(&self, reader: &mut Reader, axis: DVec3, scan: &mut Scan) -> Result<(), Flaw> {
        reader.number(Scalar::U8)?;
        let [width, min, max, range] = numbers(reader, Scalar::F32)?;
        let level = axis.truncate().length();
        if !(0.0..=PI).contains(&width) {
            return Err(Flaw::Senseless(format!("a range's field of view is {width} rad")));
        } else if level < 0.7 {
            return Err(Flaw::Senseless(
                "a range sensor points up or down, not around the base".into(),
            ));
        }
        let beam = self.beams((min, max), scan)?(range, level);
        scan.cone(width.max(1e-3), beam);
        Ok(())
    }

    fn fan(&self, reader: &mut Reader, frame: DAffine3, scan: &mut Scan) -> Result<(), Flaw> {
        let [first, last, step, delay, _, min, max] = numbers(reader, Scalar::F32)?;
        let count = reader.length()?;
        let ranges = reader.numbers(Scalar::F32, count)?;
        let (width, stated) = (step * (count as f64 - 1.0), last - first);
        if !(2..=MAX_BEAMS).contains(&count) {
            return Err(Flaw::Senseless(format!(
                "a scan has {count} beams, and must have from 2 to {MAX_BEAMS}"
            )));
        }
        // Drivers count the last angle in or out, and some scans vary in length.
        let fits = (width - stated).abs() <= 2.0 * step.abs() + 0.1 * stated.abs();
        if !(fits && step.abs() > 1e-6 && width.abs() < 1.1 * TAU && first.abs() < 100.0) {
            return Err(Flaw::Senseless(format!(
                "a scan of {count} beams {step} rad apart is from {first} to {last} rad"
            )));
        }
        let (beam, up) = (self.beams((min, max), scan)?, frame.matrix3.z_axis.z);
        if up.abs() < LEVEL {
            let Some(band) = self.band else {
                return Err(Flaw::Senseless(
                    "a lidar is tilted, so its source needs `heights`".into(),
                ));
            };
            let point = |(i, raw): (usize, f64)| match beam(raw, 1.0) {
                Beam::Hit(range) => Some(frame.transform_point3(
                    DVec2::from_angle(first + step * i as f64).extend(0.0) * range,
                )),
                _ => None,
            };
            scan.cloud(band, ranges.iter().enumerate().filter_map(point));
            return Ok(());
        }
        (scan.sort, scan.first, scan.step) = (Sort::Lidar, first * up.signum(), step * up.signum());
        scan.span = Some(delay * (count as f64 - 1.0))
            .filter(|span| (0.0..=1.0).contains(span))
            .unwrap_or(0.0);
        scan.beams.clear();
        scan.beams.extend(ranges.iter().map(|raw| beam(raw, up.abs())));
        Ok(())
    }
}
