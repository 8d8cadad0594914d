//! A mobile base in a room, driven through a gate in ROS messages.
//!
//! It judges the guard, so it takes none of its geometry from `space`.

mod approach;
mod base;
mod body;
mod course;
mod driver;
mod grid;
mod guard;
mod lidar;
mod messages;
mod odometry;
mod plane;
mod planner;
mod trip;
mod walker;
mod world;

pub(crate) use course::Course;
pub(super) use course::SECTIONS;
pub(crate) use driver::DRIVERS;
pub(crate) use grid::Worlds;
pub(crate) use trip::{Guarded, Sight, Trip, trip};
