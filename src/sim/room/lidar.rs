//! A scanning lidar, with the flaws of real ones.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::plane::{Point, Pose, Shape};
use super::world;
use crate::Time;
use crate::expr::Interval;
use crate::sim::chance::{Chance, Pattern, Stream};
use crate::sim::fields::Section;
use crate::yaml::{Node, Reader};

const CODES: [(&str, f64); 4] =
    [("-inf", f64::NEG_INFINITY), ("inf", f64::INFINITY), ("nan", f64::NAN), ("0", 0.0)];

pub(super) struct Lidar {
    pub period: Time,
    /// From when a scan is taken until it arrives.
    pub age: Time,
    pub mount: Pose,
    pub upside_down: bool,
    pub range: Range<f64>,
    beams: usize,
    /// How many beams a scan may have fewer.
    fewer: usize,
    field: f64,
    noise: f64,
    errors: Pattern,
    /// The share of beams that fail.
    failed: f64,
    /// What a beam reads when something is nearer than the range.
    too_near: f64,
    /// Parts of the base, in its frame.
    struts: Vec<Shape>,
    blackouts: Vec<Range<Time>>,
}

impl Lidar {
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>) -> Lidar {
        let make = ["period", "beams", "field", "mount", "upside_down", "min_range", "max_range"];
        let flaws =
            ["age", "noise", "errors", "failed", "fewer", "too_near", "struts", "blackouts"];
        let mut section = Section::new(reader, node, &[&make[..], &flaws].concat());
        let beams = section.count("beams", 2..=100_000).unwrap_or(720);
        let min = section.number("min_range", 0.0..=100.0).unwrap_or(0.05);
        Lidar {
            period: section.time("period", 0.001..=1e3).unwrap_or(Time::from_secs(0.1)),
            age: section.time("age", 0.0..=10.0).unwrap_or_default(),
            mount: Pose::new(section.triple("mount").unwrap_or_default()),
            upside_down: section.flag("upside_down").unwrap_or(false),
            range: min..section.number("max_range", min..=1e3).unwrap_or(min.max(12.0)),
            beams,
            fewer: section.count("fewer", 0..=beams - 2).unwrap_or(0),
            field: section.number("field", 1.0..=360.0).unwrap_or(360.0).to_radians(),
            noise: section.number("noise", 0.0..=10.0).unwrap_or(0.02),
            errors: section.patterns("errors", &["range"])[0],
            failed: section.number("failed", 0.0..=1.0).unwrap_or(0.0),
            too_near: (section.get("too_near"))
                .and_then(|node| section.reader.choice(node, &CODES))
                .unwrap_or(f64::NEG_INFINITY),
            struts: section.list("struts").iter().map(|n| world::post(section.reader, n)).collect(),
            blackouts: section.blackouts(),
        }
    }
}

/// Ranges from the angle `first` on, `apart` from each other, in the lidar's own frame.
#[derive(Clone, Default)]
pub(super) struct Scan {
    pub first: f64,
    pub apart: f64,
    pub ranges: Vec<f64>,
}

/// A lidar in the course of a run.
pub(super) struct Scanner<'a> {
    lidar: &'a Lidar,
    chance: Chance,
    /// Each scan takes its errors from a random place on. NaN is a failed beam.
    errors: Vec<f64>,
    directions: Vec<Point>,
}

impl<'a> Scanner<'a> {
    pub fn new(lidar: &'a Lidar, seed: u64) -> Scanner<'a> {
        let mut chance = Chance::new(seed, Stream::Sensors);
        // Short of the bound by more than the rounding to a float32.
        let bound = (lidar.noise - 1e-5).max(0.0);
        let error = |_| match lidar.failed {
            share if share > 0.0 && chance.within(Interval::new(0.0, 1.0)) < share => f64::NAN,
            _ => lidar.errors.draw(Interval::new(-bound, bound), &mut chance),
        };
        let errors = (0..3 * lidar.beams).map(error).collect();
        Scanner { lidar, chance, errors, directions: Vec::new() }
    }

    /// What it sees at `t` from a base at `base`, unless it is blacked out.
    pub fn scan(
        &mut self,
        t: Time,
        base: Pose,
        shapes: impl Iterator<Item = Shape>,
    ) -> Option<Scan> {
        let lidar = self.lidar;
        if lidar.blackouts.iter().any(|blackout| blackout.contains(&t)) {
            return None;
        }
        let beams = lidar.beams - self.chance.index(lidar.fewer + 1);
        // A full turn has no second beam where its first one is.
        let apart = lidar.field / (beams - usize::from(lidar.field < TAU)) as f64;
        let mut scan =
            Scan { first: -lidar.field / 2.0, apart, ranges: vec![f64::INFINITY; beams] };
        if self.directions.len() != beams {
            let angles = (0..beams).map(|beam| scan.first + apart * beam as f64);
            self.directions = angles.map(Point::toward).collect();
        }
        let eye = base.then(lidar.mount);
        let struts = lidar.struts.iter().map(|strut| strut.seen_from(lidar.mount));
        for shape in shapes.map(|shape| shape.seen_from(eye)).chain(struts) {
            self.cast(if lidar.upside_down { mirrored(shape) } else { shape }, &mut scan);
        }
        let errors = &self.errors[self.chance.index(2 * lidar.beams)..];
        for (range, error) in scan.ranges.iter_mut().zip(errors) {
            *range = match *range + error {
                read if read < lidar.range.start => lidar.too_near,
                read if read > lidar.range.end => f64::INFINITY,
                read => read,
            };
        }
        Some(scan)
    }

    /// Shortens the beams that meet a shape. Only those within the angle that it covers are tried.
    fn cast(&self, shape: Shape, scan: &mut Scan) {
        let (from, width) = match shape {
            Shape::Disc(centre, radius) => {
                let distance = centre.length();
                if distance <= radius {
                    return scan.ranges.fill(0.0);
                }
                // The tangent of half the angle, which is more than the angle and quicker to have.
                let half = (radius / (distance * distance - radius * radius).sqrt()).min(PI / 2.0);
                (centre.angle() - half, 2.0 * half)
            }
            Shape::Edge(a, b) => {
                let (a, b) = if a.cross(b) < 0.0 { (b, a) } else { (a, b) };
                (a.angle(), a.cross(b).abs().atan2(a.dot(b)))
            }
        };
        let from = (from - scan.first).rem_euclid(TAU);
        for from in [from, from - TAU] {
            let first = (from / scan.apart - 1e-9).ceil().max(0.0) as usize;
            let end = ((from + width) / scan.apart + 1.0 + 1e-9).max(0.0) as usize;
            for beam in first..end.min(scan.ranges.len()) {
                // A miss is NaN, which `min` passes over.
                scan.ranges[beam] = scan.ranges[beam].min(reach(shape, self.directions[beam]));
            }
        }
    }
}

fn mirrored(shape: Shape) -> Shape {
    let flip = |point: Point| Point::new(point.x, -point.y);
    match shape {
        Shape::Disc(centre, radius) => Shape::Disc(flip(centre), radius),
        Shape::Edge(a, b) => Shape::Edge(flip(a), flip(b)),
    }
}

/// How far a beam that points at a shape goes.
fn reach(shape: Shape, beam: Point) -> f64 {
    let range = match shape {
        Shape::Disc(centre, radius) => {
            let aside = beam.cross(centre);
            beam.dot(centre) - (radius * radius - aside * aside).sqrt()
        }
        Shape::Edge(a, b) => a.cross(b) / beam.cross(b - a),
    };
    if range > 0.0 { range } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::yaml;

    /// Steps along a beam by the distance to the nearest shape.
    fn march(from: Point, along: Point, shapes: &[Shape]) -> f64 {
        let mut range = 0.0;
        while range < 12.0 {
            let at = from + along * range;
            match shapes.iter().map(|shape| shape.distance(at)).fold(f64::INFINITY, f64::min) {
                step if step < 1e-9 => return range,
                step => range += step,
            }
        }
        f64::INFINITY
    }

    #[test]
    fn every_beam_ends_where_a_march_along_it_does() {
        let mut chance = Chance::new(1, Stream::Scenario);
        let mut place = || {
            let mut coordinate = || chance.within(Interval::new(-3.0, 3.0));
            Point::new(coordinate(), coordinate())
        };
        for (field, upside_down) in [(360, false), (270, false), (360, true), (90, true)] {
            let text = format!(
                "{{noise: 0, min_range: 0, beams: 181, mount: [0.1, 0.05, 2], field: {field}, \
                 upside_down: {upside_down}}}"
            );
            let node = yaml::parse("", &text).unwrap();
            let lidar = Lidar::read(&mut Reader::new("", &text), Some(&node));
            let mut shapes: Vec<_> = (0..20).map(|_| Shape::Disc(place(), 0.1)).collect();
            shapes.extend((0..4).map(|_| Shape::Edge(place(), place())));
            let base = Pose::new([0.3, -0.2, 1.0]);
            let scan = Scanner::new(&lidar, 0).scan(Time::ZERO, base, shapes.iter().copied());
            let (scan, eye) = (scan.unwrap(), base.then(lidar.mount));
            assert!(scan.ranges.iter().filter(|range| range.is_finite()).count() > 30);
            for (beam, range) in scan.ranges.iter().enumerate() {
                let angle =
                    (scan.first + scan.apart * beam as f64) * if upside_down { -1.0 } else { 1.0 };
                let marched = march(eye.at, Point::toward(eye.heading + angle), &shapes);
                assert!(marched == *range || (marched - range).abs() < 1e-5, "{marched} {range}");
            }
        }
    }
}
