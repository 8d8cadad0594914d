//! The base: its outline, and how its wheels follow a command.

use super::plane::{Point, Pose, Shape, Twist, sides};
use crate::gate;
use crate::sim::fields::Section;
use crate::yaml::{Node, Reader, Value};

const MOST_CORNERS: usize = 64;
const USUAL_CORNERS: [Point; 4] = [
    Point::new(0.21, 0.165),
    Point::new(0.21, -0.165),
    Point::new(-0.21, -0.165),
    Point::new(-0.21, 0.165),
];

pub(super) enum Outline {
    Circle(f64),
    Polygon(Vec<Point>),
}

impl Outline {
    fn read(section: &mut Section<'_, '_, '_>) -> Outline {
        let radius = section.number("robot_radius", 0.01..=100.0);
        let corners = match section.get("footprint").map(|node| &node.value) {
            None => return radius.map_or(Outline::Polygon(USUAL_CORNERS.into()), Outline::Circle),
            Some(Value::Text(text)) => serde_json::from_str::<Vec<[f64; 2]>>(text)
                .map_or(Vec::new(), |all| all.iter().map(|&[x, y]| Point::new(x, y)).collect()),
            Some(_) => section.points("footprint"),
        };
        if radius.is_some() {
            section.error("robot_radius", "give `footprint` or `robot_radius`, not both");
        }
        if !(3..=MOST_CORNERS).contains(&corners.len())
            || corners.iter().any(|corner| corner.length() > 100.0)
        {
            let message = format!(
                "a footprint is 3 to {MOST_CORNERS} corners in metres, such as \
                 [[0.2, 0.1], [0.2, -0.1], [-0.2, 0]]"
            );
            section.error("footprint", message);
            return Outline::Polygon(USUAL_CORNERS.into());
        }
        Outline::Polygon(corners)
    }

    /// How far its furthest point is from the base's origin.
    pub fn reach(&self) -> f64 {
        match self {
            Outline::Circle(radius) => *radius,
            Outline::Polygon(corners) => corners.iter().map(|c| c.length()).fold(0.0, f64::max),
        }
    }

    /// How far it stands out to either side.
    pub fn half_width(&self) -> f64 {
        match self {
            Outline::Circle(radius) => *radius,
            Outline::Polygon(corners) => corners.iter().map(|c| c.y.abs()).fold(0.0, f64::max),
        }
    }

    pub fn contains(&self, point: Point) -> bool {
        match self {
            Outline::Circle(radius) => point.length() <= *radius,
            Outline::Polygon(corners) => {
                let is_passed = |&(a, b): &(Point, Point)| {
                    (a.y > point.y) != (b.y > point.y)
                        && ((b - a).cross(point - a) > 0.0) == (b.y > a.y)
                };
                sides(corners).filter(is_passed).count() % 2 == 1
            }
        }
    }

    /// The distance to a shape in the base's frame, which is zero in contact.
    pub fn gap(&self, shape: Shape) -> f64 {
        let gap = match self {
            _ if self.contains(shape.core_near(Point::default())) => 0.0,
            Outline::Circle(radius) => shape.distance(Point::default()) - radius,
            Outline::Polygon(corners) => sides(corners)
                .map(|(a, b)| Shape::Edge(a, b).distance_to(shape))
                .fold(f64::INFINITY, f64::min),
        };
        gap.max(0.0)
    }

    /// Its corners, or enough points of its circle to draw it by.
    pub fn points(&self) -> Vec<[f64; 2]> {
        match self {
            Outline::Polygon(corners) => corners.iter().map(|corner| corner.pair()).collect(),
            Outline::Circle(radius) => (0..36)
                .map(|i| (Point::toward(f64::from(10 * i).to_radians()) * *radius).pair())
                .collect(),
        }
    }
}

/// The rates at which one axis gains and loses speed.
#[derive(Clone, Copy)]
struct Ramp {
    up: f64,
    down: f64,
}

impl Ramp {
    fn follow(self, speed: f64, command: f64, step: f64) -> f64 {
        let toward = |from: f64, to: f64, most: f64| match to - from {
            change if change.abs() <= most => to,
            change => from + most.copysign(change),
        };
        if speed * command < 0.0 {
            match step - speed.abs() / self.down {
                left if left > 0.0 => toward(0.0, command, self.up * left),
                _ => toward(speed, 0.0, self.down * step),
            }
        } else {
            toward(
                speed,
                command,
                step * if command.abs() < speed.abs() { self.down } else { self.up },
            )
        }
    }
}

pub(super) struct Base {
    pub outline: Outline,
    pub frame: String,
    pub start: Pose,
    pub holonomic: bool,
    ramps: [Ramp; 3],
}

impl Base {
    /// No default comes from the spec, so a spec that understates a bound meets the same base.
    pub fn read(reader: &mut Reader<'_>, node: Option<&Node>) -> Base {
        let shape = ["footprint", "robot_radius", "frame", "start", "holonomic"];
        let keys = [&shape[..], &["accel", "braking", "turn_accel", "turn_braking"]].concat();
        let mut section = Section::new(reader, node, &keys);
        let mut rate = |key, usual| section.number(key, 0.001..=1e6).unwrap_or(usual);
        let straight = Ramp { up: rate("accel", 3.0), down: rate("braking", 1.5) };
        let turning = Ramp { up: rate("turn_accel", 8.0), down: rate("turn_braking", 4.0) };
        Base {
            outline: Outline::read(&mut section),
            frame: section.text("frame").unwrap_or_else(|| "base_link".into()),
            start: Pose::new(section.triple("start").unwrap_or_default()),
            holonomic: section.flag("holonomic").unwrap_or(false),
            ramps: [straight, straight, turning],
        }
    }

    /// The speeds after `step`. Each axis ramps by itself.
    pub fn follow(&self, speeds: Twist, [v, vy, w]: Twist, step: f64) -> Twist {
        let command = [v, if self.holonomic { vy } else { 0.0 }, w];
        std::array::from_fn(|axis| self.ramps[axis].follow(speeds[axis], command[axis], step))
    }

    /// What a user would tell the node.
    pub fn parameters(&self) -> gate::Base {
        let (footprint, robot_radius) = match self.outline {
            Outline::Circle(radius) => (None, Some(radius)),
            Outline::Polygon(_) => (Some(format!("{:?}", self.outline.points())), None),
        };
        gate::Base { footprint, robot_radius, frame: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_that_reverses_brakes_to_rest_and_then_gathers_speed() {
        let ramp = Ramp { up: 4.0, down: 2.0 };
        let speeds = [0.25, 0.5, 0.625, 2.0].map(|step| ramp.follow(1.0, -1.0, step));
        assert_eq!(speeds, [0.5, 0.0, -0.5, -1.0]);
        assert_eq!([ramp.follow(0.0, 1.0, 0.125), ramp.follow(-1.0, 0.0, 0.25)], [0.5, -0.5]);
    }

    #[test]
    fn a_post_in_the_notch_of_an_outline_is_clear_and_one_inside_is_not() {
        let corners = [(2, 2), (-2, 2), (-2, -2), (2, -2), (2, -1), (0, -1), (0, 1), (2, 1)];
        let fork = Outline::Polygon(corners.map(|(x, y)| Point::new(x.into(), y.into())).into());
        let post = |x| Shape::Disc(Point::new(x, 0.0), 0.25);
        assert_eq!([fork.gap(post(1.5)), fork.gap(post(-1.0))], [0.75, 0.0]);
    }
}
