//! RViz markers for a mobile base: its footprint, the area that it would sweep, what it knows to
//! be around it, and the point that limits it.

use r2r::geometry_msgs::msg::{Point, Vector3};
use r2r::visualization_msgs::msg::Marker;

use super::markers::{AMBER, Colour, RED, marker};
use crate::space::Picture;

const BLUE: Colour = (0.2, 0.5, 1.0);
const GREY: Colour = (0.5, 0.5, 0.5);

/// `colour` is that of the mode.
pub(super) fn draw(picture: &Picture, frame: &str, colour: Colour) -> [Marker; 5] {
    let Picture { footprint, hits, unknown, sweep, limit, .. } = picture;
    let shape = |name, type_, size, colour, opacity, corners: Vec<&[f64; 2]>| {
        let mut marker = marker(name, type_, frame, colour, opacity);
        marker.scale = Vector3 { x: size, y: size, z: size };
        marker.points = corners.iter().map(|&&[x, y]| Point { x, y, z: 0.0 }).collect();
        // The sweep lies on the floor, and must not hide the rest.
        marker.pose.position.z = if name == "sweep" { 0.0 } else { 0.02 };
        // RViz would otherwise keep the last one that had points, or complain of this one.
        if corners.is_empty() {
            marker.action = Marker::DELETE as i32;
        }
        marker
    };
    let outline = footprint.iter().chain(footprint.first()).collect();
    // Each polygon is convex, so a fan from one corner covers it.
    let fans = sweep
        .iter()
        .filter_map(|polygon| polygon.split_first())
        .flat_map(|(hub, rim)| rim.windows(2).flat_map(move |side| [hub, &side[0], &side[1]]));
    let (line, dots) = (Marker::LINE_STRIP as i32, Marker::POINTS as i32);
    [
        shape("footprint", line, 0.015, colour, 1.0, outline),
        shape("sweep", Marker::TRIANGLE_LIST as i32, 1.0, BLUE, 0.15, fans.collect()),
        shape("obstacles", dots, 0.02, AMBER, 1.0, hits.iter().collect()),
        shape("unknown", dots, 0.02, GREY, 1.0, unknown.iter().collect()),
        shape("limit", Marker::SPHERE_LIST as i32, 0.08, RED, 1.0, limit.iter().collect()),
    ]
}
