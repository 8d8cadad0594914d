//! Points, poses and shapes in the plane.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

use crate::sim::fields::{self, Section};
use crate::yaml::{Node, Reader};

/// Metres from the origin, beyond which a coordinate is a mistake.
const FARTHEST: f64 = 1e4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Point {
        Point { x, y }
    }

    pub fn toward(angle: f64) -> Point {
        let (y, x) = angle.sin_cos();
        Point { x, y }
    }

    pub fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn cross(self, other: Point) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    pub fn left(self) -> Point {
        Point::new(-self.y, self.x)
    }

    pub fn pair(self) -> [f64; 2] {
        [self.x, self.y]
    }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        Point::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        Point::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        Point::new(self.x * factor, self.y * factor)
    }
}

/// The same direction, from -π to π.
pub(super) fn wrapped(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// Forward, leftward and turning speed.
pub(super) type Twist = [f64; 3];

#[derive(Clone, Copy, Debug)]
pub(super) struct Pose {
    pub at: Point,
    pub heading: f64,
    facing: Point,
}

impl Pose {
    pub fn new([x, y, heading]: [f64; 3]) -> Pose {
        Pose { at: Point::new(x, y), heading, facing: Point::toward(heading) }
    }

    pub fn triple(self) -> [f64; 3] {
        [self.at.x, self.at.y, self.heading]
    }

    /// A point of this frame, in the frame that the pose is given in.
    pub fn outer(self, point: Point) -> Point {
        self.at + self.facing * point.x + self.facing.left() * point.y
    }

    pub fn inner(self, point: Point) -> Point {
        let offset = point - self.at;
        Point::new(self.facing.dot(offset), self.facing.cross(offset))
    }

    /// A pose of this frame, in the frame that this one is given in.
    pub fn then(self, other: Pose) -> Pose {
        let at = self.outer(other.at);
        Pose::new([at.x, at.y, self.heading + other.heading])
    }

    /// After a short step at these speeds.
    pub fn moved(self, [v, vy, w]: Twist, step: f64) -> Pose {
        let ahead = Point::toward(self.heading + 0.5 * w * step);
        let at = self.at + (ahead * v + ahead.left() * vy) * step;
        Pose::new([at.x, at.y, self.heading + w * step])
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Disc(Point, f64),
    Edge(Point, Point),
}

impl Shape {
    pub fn seen_from(self, pose: Pose) -> Shape {
        match self {
            Shape::Disc(centre, radius) => Shape::Disc(pose.inner(centre), radius),
            Shape::Edge(a, b) => Shape::Edge(pose.inner(a), pose.inner(b)),
        }
    }

    /// A disc's centre, or the point of an edge that is nearest to `point`.
    pub fn core_near(self, point: Point) -> Point {
        match self {
            Shape::Disc(centre, _) => centre,
            Shape::Edge(a, b) => {
                let along = (point - a).dot(b - a) / (b - a).dot(b - a).max(f64::MIN_POSITIVE);
                a + (b - a) * along.clamp(0.0, 1.0)
            }
        }
    }

    /// Negative inside a disc.
    pub fn distance(self, point: Point) -> f64 {
        let radius = if let Shape::Disc(_, radius) = self { radius } else { 0.0 };
        (point - self.core_near(point)).length() - radius
    }

    /// Zero or less where the two meet.
    pub fn distance_to(self, other: Shape) -> f64 {
        match (self, other) {
            (Shape::Disc(centre, radius), other) | (other, Shape::Disc(centre, radius)) => {
                other.distance(centre) - radius
            }
            (Shape::Edge(a, b), Shape::Edge(c, d)) => {
                let parts = |p: Point, q: Point, r, s| (q - p).cross(r - p) * (q - p).cross(s - p);
                if parts(a, b, c, d) < 0.0 && parts(c, d, a, b) < 0.0 {
                    return 0.0;
                }
                self.distance(c).min(self.distance(d)).min(other.distance(a)).min(other.distance(b))
            }
        }
    }

    /// The lower left and upper right corner of a box around it.
    pub fn bounds(self) -> (Point, Point) {
        match self {
            Shape::Disc(c, r) => (c - Point::new(r, r), c + Point::new(r, r)),
            Shape::Edge(a, b) => {
                (Point::new(a.x.min(b.x), a.y.min(b.y)), Point::new(a.x.max(b.x), a.y.max(b.y)))
            }
        }
    }
}

/// The sides of a polygon.
pub(super) fn sides(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// A list of `N` coordinates, which errors call by `form`.
pub(super) fn coordinates<const N: usize>(
    reader: &mut Reader<'_>,
    node: &Node,
    form: &str,
) -> Option<[f64; N]> {
    let items = reader.list(node);
    if items.len() != N {
        reader.error(node, format!("write it as {form}"));
        return None;
    }
    let numbers = items.iter().map(|item| fields::number(reader, item, form, -FARTHEST..=FARTHEST));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn point(reader: &mut Reader<'_>, node: &Node) -> Option<Point> {
    coordinates(reader, node, "[x, y]").map(|[x, y]| Point::new(x, y))
}

impl Section<'_, '_, '_> {
    pub(in crate::sim::room) fn point(&mut self, key: &str) -> Option<Point> {
        let node = self.get(key)?;
        point(self.reader, node)
    }

    pub(in crate::sim::room) fn points(&mut self, key: &str) -> Vec<Point> {
        self.list(key).iter().filter_map(|node| point(self.reader, node)).collect()
    }

    pub(in crate::sim::room) fn triple(&mut self, key: &str) -> Option<[f64; 3]> {
        let node = self.get(key)?;
        coordinates(self.reader, node, "[x, y, angle]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_between_shapes_are_those_of_their_nearest_points() {
        let edge = |a, b, c, d| Shape::Edge(Point::new(a, b), Point::new(c, d));
        let floor = edge(0.0, 0.0, 2.0, 0.0);
        assert_eq!(floor.distance_to(edge(1.0, -1.0, 1.0, 1.0)), 0.0);
        assert_eq!(floor.distance_to(edge(1.0, 0.5, 1.0, 1.0)), 0.5);
        assert_eq!(floor.distance_to(edge(5.0, 4.0, 9.0, 9.0)), 5.0);
        assert_eq!(floor.distance_to(Shape::Disc(Point::new(1.0, -2.0), 0.5)), 1.5);
    }

    #[test]
    fn steps_at_steady_speeds_follow_a_circle() {
        let quarter = |pose: Pose, _| pose.moved([1.0, 0.0, 2.0], PI / 400.0);
        let end = (0..100).fold(Pose::new([0.0; 3]), quarter);
        assert!((end.at - Point::new(0.5, 0.5)).length() < 1e-4, "{end:?}");
    }
}
