//! The keys of each map in a binding file.

pub(super) const TOP: &[&str] = &["version", "state", "combine", "command", "output"];
pub(super) const STATE: &[&str] =
    &["topic", "type", "set", "timeout", "stamp", "memory", "nothing_hit", "qos"];
pub(super) const COMMAND: &[&str] =
    &["topic", "type", "action", "args", "verbatim", "stamp", "qos"];
pub(super) const ACTION: &[&str] = &["field", "values"];
pub(super) const OUTPUT: &[&str] =
    &["topic", "type", "write", "actions", "fallback", "quiet_after", "qos"];
pub(super) const QOS: &[&str] = &["reliability", "durability", "depth"];
