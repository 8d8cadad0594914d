//! The keys of each map in a binding file.

pub(super) const TOP: &[&str] = &["version", "state", "combine", "space", "command", "output"];
pub(super) const STATE: &[&str] =
    &["topic", "type", "objects", "set", "timeout", "stamp", "memory", "nothing_hit", "qos"];
pub(super) const SPACE: &[&str] =
    &["sources", "transforms", "footprint", "robot_radius", "base_frame"];
pub(super) const SOURCE: &[&str] = &[
    "topic",
    "type",
    "timeout",
    "stamp",
    "mount",
    "nothing_hit",
    "min_range",
    "heights",
    "clear_to",
    "bearings",
    "qos",
];
pub(super) const MOUNT: [&str; 6] = ["x", "y", "z", "roll", "pitch", "yaw"];
pub(super) const TRANSFORMS: &[&str] = &["topic", "static", "qos"];
pub(super) const OBJECTS: &[&str] =
    &["list", "id", "where", "least", "empty", "odometry", "pose", "size", "outline"];
pub(super) const COMMAND: &[&str] =
    &["topic", "type", "action", "args", "verbatim", "stamp", "qos"];
pub(super) const ACTION: &[&str] = &["field", "values"];
pub(super) const OUTPUT: &[&str] =
    &["topic", "type", "write", "actions", "fallback", "quiet_after", "qos"];
pub(super) const QOS: &[&str] = &["reliability", "durability", "depth"];
