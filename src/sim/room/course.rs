//! One run in a room, checked and with nothing left to draw.

use std::path::Path;

use super::base::Base;
use super::driver::Controller;
use super::guard::Guard;
use super::lidar::Lidar;
use super::odometry::Odometry;
use super::plane::Shape;
use super::walker::Walker;
use super::world::World;
use crate::gate::Binding;
use crate::sim::actuator::Delay;
use crate::sim::fields::{self, PERIOD, Section};
use crate::yaml::{Fields, Reader};
use crate::{Spec, Time};

/// The sections that only such a scenario has.
pub(in crate::sim) const SECTIONS: &[&str] = &["binding", "world", "base", "lidar", "odometry"];

pub(crate) struct Course {
    pub seed: u64,
    pub(super) duration: Time,
    pub(super) spec: Spec,
    pub(super) binding: Binding,
    pub(super) world: World,
    pub(super) base: Base,
    pub(super) lidar: Lidar,
    pub(super) odometry: Odometry,
    pub(super) delay: Delay,
    pub(super) controller: Controller,
}

impl Course {
    /// The result may be run only if `reader` has found nothing wrong.
    pub(in crate::sim) fn read(
        reader: &mut Reader<'_>,
        top: &Fields<'_>,
        spec: &Spec,
        seed: u64,
        folder: &Path,
    ) -> Course {
        let duration = (reader.require(top, "duration"))
            .and_then(|node| fields::number(reader, node, "duration", PERIOD));
        let world = World::read(reader, top.get("world"), folder);
        let base = Base::read(reader, top.get("base"));
        let shapes = world.shapes.iter().copied().chain(world.walkers.iter().map(Walker::shape));
        if reader.is_clean()
            && shapes.into_iter().any(|shape| base.outline.gap(shape.seen_from(base.start)) <= 0.0)
        {
            reader.error(top.get("base").unwrap_or(top.node), "the base starts in contact");
        }
        let name = top.get("binding").and_then(|node| reader.text(node));
        let name = name.as_deref().unwrap_or("nav2");
        let beside = folder.join(name);
        let binding = Binding::load(if beside.is_file() { &beside } else { Path::new(name) })
            .map_err(|error| error.to_string())
            .and_then(|binding| Guard::new(spec, &binding, &base).map(|_| binding))
            .unwrap_or_else(|message| {
                reader.error(top.get("binding").unwrap_or(top.node), message);
                Binding::own()
            });
        let mut actuator = Section::new(reader, top.get("actuator"), &["delay", "jitter"]);
        let delay = Delay::read(&mut actuator, Time::from_secs(0.1));
        let controller = reader.require(top, "controller");
        Course {
            seed,
            duration: Time::from_secs(duration.unwrap_or_default()),
            spec: spec.clone(),
            binding,
            lidar: Lidar::read(reader, top.get("lidar")),
            odometry: Odometry::read(reader, top.get("odometry"), base.holonomic),
            delay,
            controller: Controller::read(reader, controller, &world, &base),
            world,
            base,
        }
    }

    /// The files that it reads besides the spec.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.world.file.as_deref().into_iter().chain([Path::new(&self.binding.file)])
    }

    pub(crate) fn has_goal(&self) -> bool {
        self.world.goal.is_some()
    }

    pub(crate) fn footprint(&self) -> Vec<[f64; 2]> {
        self.base.outline.points()
    }

    /// The corners of each piece of wall.
    pub(crate) fn walls(&self) -> impl Iterator<Item = [[f64; 2]; 4]> {
        self.world.walls.iter().map(|wall| wall.map(|corner| corner.pair()))
    }

    /// The centre and the radius of each post.
    pub(crate) fn posts(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        self.world.shapes.iter().filter_map(|shape| match shape {
            Shape::Disc(centre, radius) => Some((centre.pair(), *radius)),
            Shape::Edge(..) => None,
        })
    }
}
