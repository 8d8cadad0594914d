//! A plain guard to compare with. It moves the footprint along the command, and slows down in
//! proportion to how soon that meets a point of the last scan.

use super::base::Outline;
use super::lidar::{Lidar, Scan};
use super::plane::{Point, Pose, Twist};

const STEP: f64 = 0.1;
const STEPS: u32 = 12;
/// Fewer points within the footprint are taken for noise.
const POINTS: usize = 6;

/// The returns of a scan, in the base's frame.
pub(super) fn returns(lidar: &Lidar, scan: &Scan) -> Vec<Point> {
    let way = if lidar.upside_down { -1.0 } else { 1.0 };
    let beams = scan.ranges.iter().enumerate().filter(|(_, range)| lidar.range.contains(range));
    let at = |(beam, range): (usize, &f64)| {
        lidar.mount.outer(Point::toward(way * (scan.first + scan.apart * beam as f64)) * *range)
    };
    beams.map(at).collect()
}

pub(super) fn slowed(command: Twist, outline: &Outline, points: &[Point]) -> Twist {
    let (mut pose, reach) = (Pose::new([0.0; 3]), outline.reach());
    for step in 0..STEPS {
        pose = pose.moved(command, STEP);
        let near = points.iter().filter(|point| (**point - pose.at).length() <= reach);
        if near.filter(|point| outline.contains(pose.inner(**point))).count() >= POINTS {
            return command.map(|speed| speed * f64::from(step) / f64::from(STEPS));
        }
    }
    command
}
