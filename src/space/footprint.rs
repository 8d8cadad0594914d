//! The outline of a base, in convex parts.

use std::f64::consts::TAU;

use glam::DVec2;

use super::pose::{Pose, wrapped};

const MAX_CORNERS: usize = 64;
/// No base reaches farther from its origin, or is smaller. One that does is in other units.
const REACH: std::ops::RangeInclusive<f64> = 0.01..=5.0;
/// The widest angle between two of the lines that enclose a part.
const FAN: f64 = TAU / 16.0;

/// A convex polygon, or with one corner and a `round`, a circle.
#[derive(Clone, Debug)]
pub(super) struct Part {
    /// Counter-clockwise.
    pub corners: Vec<DVec2>,
    pub round: f64,
    /// The outward normal of each edge, and its distance from the origin. A circle has tangents.
    pub edges: Vec<(DVec2, f64)>,
    /// Those normals, and more around the corners.
    pub fan: Vec<DVec2>,
}

#[derive(Clone, Debug)]
pub(crate) struct Footprint {
    pub(super) outline: Vec<DVec2>,
    pub(super) parts: Vec<Part>,
    /// Of the circle that it turns in.
    pub(super) radius: f64,
}

fn sides(corners: &[DVec2]) -> impl Iterator<Item = (DVec2, DVec2)> + Clone {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// Positive if the way from `a` over `b` to `c` bends left.
fn bend(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - b)
}

fn nearest_on((a, b): (DVec2, DVec2), point: DVec2) -> DVec2 {
    a + (b - a) * ((point - a).dot(b - a) / (b - a).length_squared()).clamp(0.0, 1.0)
}

fn meet(one: (DVec2, DVec2), other: (DVec2, DVec2)) -> bool {
    let parts = |(a, b), (c, d)| bend(a, b, c) * bend(a, b, d) < 0.0;
    let touches = |side, (c, d): (DVec2, DVec2)| {
        [c, d].iter().any(|&end| nearest_on(side, end).distance(end) < 1e-9)
    };
    parts(one, other) && parts(other, one) || touches(one, other) || touches(other, one)
}

/// Cuts a simple counter-clockwise polygon along diagonals until every piece is convex.
fn cut(corners: Vec<DVec2>, parts: &mut Vec<Part>) {
    let n = corners.len();
    let around = |i: usize| (corners[(i + n - 1) % n], corners[i], corners[(i + 1) % n]);
    let diagonal = (0..n).find_map(|i| {
        let (before, at, after) = around(i);
        if bend(before, at, after) >= -1e-12 {
            return None;
        }
        let is_open = |&j: &usize| {
            let to = corners[j];
            let mut others =
                sides(&corners).filter(|&(a, b)| ![a, b].iter().any(|&c| c == at || c == to));
            (bend(before, at, to) > 0.0 || bend(at, after, to) > 0.0)
                && !others.any(|side| meet(side, (at, to)))
        };
        let length = |j: &usize| corners[*j].distance(at);
        let ends = (2..n - 1).map(|step| (i + step) % n).filter(is_open);
        ends.min_by(|a, b| length(a).total_cmp(&length(b))).map(|j| (i.min(j), i.max(j)))
    });
    let Some((i, j)) = diagonal else { return parts.push(Part::polygon(corners)) };
    cut(corners[i..=j].to_vec(), parts);
    cut([&corners[j..], &corners[..=i]].concat(), parts);
}

impl Part {
    fn polygon(corners: Vec<DVec2>) -> Part {
        let normals: Vec<_> = sides(&corners).map(|(a, b)| (a - b).perp().normalize()).collect();
        let mut fan = Vec::new();
        for (from, to) in sides(&normals) {
            let angle = wrapped(to.to_angle() - from.to_angle());
            let count = (angle / FAN - 1e-6).ceil().max(1.0);
            let turned = |i| DVec2::from_angle(angle * f64::from(i) / count).rotate(from);
            fan.extend((0..count as u32).map(turned));
        }
        let mut part = Part { corners, round: 0.0, edges: Vec::new(), fan };
        part.edges = normals.iter().map(|&normal| (normal, part.extent(normal))).collect();
        part
    }

    /// How far it reaches in a direction.
    pub fn extent(&self, direction: DVec2) -> f64 {
        self.corners.iter().map(|corner| corner.dot(direction)).fold(f64::MIN, f64::max)
            + self.round
    }

    pub fn centre(&self) -> DVec2 {
        self.corners.iter().sum::<DVec2>() / self.corners.len() as f64
    }

    #[inline]
    fn contains(&self, point: DVec2) -> bool {
        match self.round {
            0.0 => self.edges.iter().all(|(normal, offset)| normal.dot(point) <= *offset),
            round => point.distance_squared(self.corners[0]) <= round * round,
        }
    }

    /// How far a point is outside, which is negative inside, and in which direction.
    pub fn distance(&self, point: DVec2) -> (f64, DVec2) {
        if self.round > 0.0 {
            let away = point - self.corners[0];
            return (away.length() - self.round, away.normalize_or(DVec2::X));
        }
        let beyond = |i: usize| self.edges[i].0.dot(point) - self.edges[i].1;
        let n = self.corners.len();
        let facing = (1..n).fold(0, |best, i| if beyond(i) > beyond(best) { i } else { best });
        let nearest = sides(&self.corners).map(|side| point - nearest_on(side, point));
        match nearest.min_by(|a, b| a.length_squared().total_cmp(&b.length_squared())) {
            Some(away) if beyond(facing) > 0.0 && away.length() > beyond(facing) + 1e-12 => {
                (away.length(), away.normalize())
            }
            _ => (beyond(facing), self.edges[facing].0),
        }
    }
}

impl Footprint {
    pub fn circle(radius: f64) -> Result<Footprint, String> {
        if !REACH.contains(&radius) {
            let (least, most) = REACH.into_inner();
            return Err(format!("a robot's radius is from {least} to {most} m, not {radius}"));
        }
        let fan: Vec<_> = (0..32).map(|i| DVec2::from_angle(TAU * f64::from(i) / 32.0)).collect();
        let edges = fan.iter().map(|&normal| (normal, radius)).collect();
        let outline = fan.iter().map(|normal| normal * radius).collect();
        let part = Part { corners: vec![DVec2::ZERO], round: radius, edges, fan };
        Ok(Footprint { outline, parts: vec![part], radius })
    }

    /// Reads Nav2's form, `[[x, y], [x, y], …]`, in either direction.
    pub fn parse(text: &str) -> Result<Footprint, String> {
        let packed: String = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let pair = |pair: &str| {
            let (x, y) = pair.trim().strip_prefix('[')?.split_once(',')?;
            Some(DVec2::new(x.trim().parse().ok()?, y.trim().parse().ok()?))
        };
        let corners =
            packed.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).and_then(|list| {
                let list = list.trim().trim_end_matches(',').trim_end().strip_suffix(']')?;
                let mut pairs = list.split(']');
                let first = pairs.next().map(pair);
                first
                    .into_iter()
                    .chain(pairs.map(|rest| pair(rest.trim().strip_prefix(',')?)))
                    .collect()
            });
        Footprint::polygon(corners.ok_or_else(|| {
            format!(
                "`{packed:.100}` is not a list of corners in metres, as in \
                 `[[0.2, 0.15], [0.2, -0.15], [-0.2, -0.15], [-0.2, 0.15]]`"
            )
        })?)
    }

    fn polygon(mut corners: Vec<DVec2>) -> Result<Footprint, String> {
        corners.dedup_by(|a, b| a.distance(*b) < 1e-6);
        if corners.len() > 1 && corners[0].distance(corners[corners.len() - 1]) < 1e-6 {
            corners.pop();
        }
        let n = corners.len();
        if !(3..=MAX_CORNERS).contains(&n) {
            return Err(format!("a footprint has from 3 to {MAX_CORNERS} corners, not {n}"));
        }
        let radius = corners.iter().map(|corner| corner.length()).fold(0.0, f64::max);
        if !corners.iter().all(|corner| corner.is_finite()) || !REACH.contains(&radius) {
            let (least, most) = REACH.into_inner();
            return Err(format!(
                "a footprint reaches from {least} to {most} m from the base's origin"
            ));
        }
        let all: Vec<_> = sides(&corners).collect();
        let apart = |i: usize| (i + 2..n - usize::from(i == 0)).map(move |j| (i, j));
        if let Some((i, j)) = (0..n).flat_map(apart).find(|&(i, j)| meet(all[i], all[j])) {
            return Err(format!(
                "the footprint's sides {} and {} cross; list its corners in order around it",
                i + 1,
                j + 1
            ));
        }
        let area = all.iter().map(|(a, b)| a.perp_dot(*b)).sum::<f64>() / 2.0;
        if area.abs() < 1e-4 {
            return Err("the footprint has no area".to_owned());
        } else if area < 0.0 {
            corners.reverse();
        }
        let mut parts = Vec::new();
        cut(corners.clone(), &mut parts);
        Ok(Footprint { outline: corners, parts, radius })
    }

    /// The same footprint, if its frame is at `pose` in that of the base.
    pub fn placed(&self, pose: Pose) -> Footprint {
        let (mut moved, turn) = (self.clone(), DVec2::from_angle(pose.heading));
        moved.outline.iter_mut().for_each(|corner| *corner = pose.place(*corner));
        moved.radius = 0.0;
        for part in &mut moved.parts {
            part.fan.iter_mut().for_each(|normal| *normal = turn.rotate(*normal));
            for (normal, offset) in &mut part.edges {
                *normal = turn.rotate(*normal);
                *offset += normal.dot(pose.at);
            }
            for corner in &mut part.corners {
                *corner = pose.place(*corner);
                moved.radius = moved.radius.max(corner.length() + part.round);
            }
        }
        moved
    }

    #[inline]
    pub(super) fn contains(&self, point: DVec2) -> bool {
        point.length_squared() <= self.radius * self.radius
            && self.parts.iter().any(|part| part.contains(point))
    }

    pub(super) fn distance(&self, point: DVec2) -> f64 {
        self.parts.iter().map(|part| part.distance(point).0).fold(f64::INFINITY, f64::min)
    }
}
