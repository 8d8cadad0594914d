//! RViz markers: a disc under the robot in the colour of the mode, and a caption above it.

use r2r::builtin_interfaces::msg::Duration;
use r2r::geometry_msgs::msg::Vector3;
use r2r::hybrid_enforcer::msg::Status;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::Marker;

pub(super) type Colour = (f32, f32, f32);

pub(super) const AMBER: Colour = (1.0, 0.7, 0.0);
pub(super) const RED: Colour = (0.9, 0.1, 0.1);

/// `intervention` describes the latest one, if it is recent.
pub(super) fn colour(status: &Status, intervention: Option<&str>) -> Colour {
    match (status.mode.as_str(), intervention) {
        ("enforcing", None) => (0.1, 0.7, 0.3),
        ("enforcing", Some(_)) => AMBER,
        ("fallback" | "sink", _) => RED,
        _ => (0.6, 0.6, 0.6),
    }
}

pub(super) fn marker(name: &str, type_: i32, frame: &str, (r, g, b): Colour, a: f32) -> Marker {
    let mut marker = Marker { ns: name.into(), type_, ..Marker::default() };
    // The stamp stays zero, which tells RViz to use the latest transform.
    marker.header.frame_id = frame.into();
    marker.frame_locked = true;
    marker.pose.orientation.w = 1.0;
    marker.color = ColorRGBA { r, g, b, a };
    // A node that has died must not leave a green disc behind.
    marker.lifetime = Duration { sec: 1, nanosec: 0 };
    marker
}

pub(super) fn draw(status: &Status, intervention: Option<&str>, frame: &str) -> [Marker; 2] {
    let colour = colour(status, intervention);
    let mut disc = marker("mode", Marker::CYLINDER as i32, frame, colour, 0.5);
    disc.scale = Vector3 { x: 1.0, y: 1.0, z: 0.02 };
    let mut label = marker("caption", Marker::TEXT_VIEW_FACING as i32, frame, colour, 1.0);
    (label.scale.z, label.pose.position.z) = (0.15, 1.2);
    label.text = caption(status, intervention);
    [disc, label]
}

fn caption(status: &Status, intervention: Option<&str>) -> String {
    let shadow = if status.shadow { " (shadow)" } else { "" };
    let mut lines = vec![format!("{}: {}{shadow}", status.location, status.mode)];
    if status.margin.is_finite() {
        lines.push(format!("margin {:.2}", status.margin));
    }
    if status.time_to_boundary.is_finite() {
        lines.push(format!("boundary in {:.1} s", status.time_to_boundary));
    }
    lines.extend(intervention.map(str::to_owned));
    lines.join("\n")
}
