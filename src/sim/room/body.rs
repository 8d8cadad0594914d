//! The true state of the base and of the walkers, and whether they touch anything.

use super::base::Base;
use super::plane::{Point, Pose, Shape, Twist};
use super::walker::Walker;
use super::world::World;

const LONGEST_STEP: f64 = 0.01;
const SHORTEST_STEP: f64 = 0.0002;
/// How far the base goes before it looks again at which shapes are near.
const LEASH: f64 = 0.2;
/// No point of a base at rest is faster, in m/s.
const AT_REST: f64 = 0.001;

pub(super) struct Body<'a> {
    world: &'a World,
    base: &'a Base,
    pub pose: Pose,
    pub speeds: Twist,
    pub command: Twist,
    pub walkers: Vec<Walker>,
    /// The distance from the footprint to the nearest thing.
    pub gap: f64,
    /// Whether it touches something that stands, or a walker while it moves.
    pub in_contact: bool,
    /// How often a walker has come up against it while it was at rest.
    pub reached_at_rest: u64,
    /// The shapes that can be the nearest while the base is within [`LEASH`] of `anchor`.
    near: Vec<Shape>,
    anchor: Point,
}

impl<'a> Body<'a> {
    pub fn new(world: &'a World, base: &'a Base) -> Body<'a> {
        let mut body = Body {
            world,
            base,
            pose: base.start,
            speeds: [0.0; 3],
            command: [0.0; 3],
            walkers: world.walkers.clone(),
            gap: f64::INFINITY,
            in_contact: false,
            reached_at_rest: 0,
            near: Vec::new(),
            anchor: Point::new(f64::INFINITY, 0.0),
        };
        body.measure();
        body
    }

    /// All that a lidar can see.
    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.world.shapes.iter().copied().chain(self.walkers.iter().map(Walker::shape))
    }

    /// The speed of the footprint's fastest point, at most.
    fn fastest(&self, [v, vy, w]: Twist) -> f64 {
        Point::new(v, vy).length() + w.abs() * self.base.outline.reach()
    }

    /// A step too short to close the gap in, so that no graze falls between two.
    pub fn longest_step(&self) -> f64 {
        let own = self.fastest(self.speeds).max(self.fastest(self.command));
        let walking = self.walkers.iter().map(|walker| walker.speed).fold(0.0, f64::max);
        (self.gap / (own + walking + AT_REST)).clamp(SHORTEST_STEP, LONGEST_STEP)
    }

    /// Moves on from `t` by `step`, and gives the mean speeds over that.
    pub fn flow(&mut self, t: f64, step: f64) -> Twist {
        let before = self.speeds;
        self.speeds = self.base.follow(before, self.command, step);
        let mean = std::array::from_fn(|axis| before[axis].midpoint(self.speeds[axis]));
        self.pose = self.pose.moved(mean, step);
        self.walkers.iter_mut().for_each(|walker| walker.walk(t, step, self.pose.at));
        if mean != [0.0; 3] || !self.walkers.is_empty() {
            self.measure();
        }
        mean
    }

    fn measure(&mut self) {
        let (outline, pose) = (&self.base.outline, self.pose);
        let reach = outline.reach();
        if (pose.at - self.anchor).length() > LEASH {
            let shapes = || self.world.shapes.iter().map(|shape| (shape.distance(pose.at), *shape));
            let least = shapes().map(|(away, _)| away).fold(f64::INFINITY, f64::min);
            let within = least + 2.0 * (reach + LEASH);
            let mut near: Vec<_> = shapes().filter(|(away, _)| *away <= within).collect();
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            (self.near, self.anchor) =
                (near.into_iter().map(|(_, shape)| shape).collect(), pose.at);
        }
        self.gap = self.near.iter().fold(f64::INFINITY, |gap, shape| {
            let may_be_nearer = shape.distance(pose.at) - reach < gap;
            if may_be_nearer { gap.min(outline.gap(shape.seen_from(pose))) } else { gap }
        });
        self.in_contact = self.gap <= 0.0;
        let moves = self.fastest(self.speeds) > AT_REST;
        for walker in &mut self.walkers {
            let gap = outline.gap(walker.shape().seen_from(pose));
            // How near people choose to come to a base at rest is not its doing.
            if moves {
                self.gap = self.gap.min(gap);
                self.in_contact |= gap <= 0.0;
            } else if gap <= 0.0 {
                self.reached_at_rest += u64::from(walker.give_up());
            }
        }
    }
}
