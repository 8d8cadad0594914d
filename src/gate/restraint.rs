//! Never more motion than was asked for: what the gate knows of speeds, twists and brakes, beyond
//! what a binding says.

use super::controller::Controller;
use super::scope::reads_variables;
use crate::Time;
use crate::enforcer::Brake;
use crate::spec::Automaton;
use crate::wire::{Edit, Layout, Path, Stamp, Value};

const AXES: [&str; 6] = ["linear.x", "linear.y", "linear.z", "angular.x", "angular.y", "angular.z"];

/// How a message that is written relates to the command that it is written over.
#[derive(Clone, Copy)]
pub(super) struct Manner {
    pub stamp: Stamp,
    /// Whether it is that command still, rather than one of the enforcer's own.
    pub is_asked: bool,
    /// Whether the enforcer means it to be no faster than that command.
    pub is_no_faster: bool,
    /// Whether both brake with all that the spec counts on.
    pub is_hard_stop: bool,
}

impl Manner {
    pub(super) fn own(now: Time) -> Manner {
        Manner { stamp: Stamp::Set(now), is_asked: false, is_no_faster: false, is_hard_stop: false }
    }
}

#[derive(Default)]
pub(super) struct Restraint {
    /// Fields that hold a speed to reach, which the fallback sets to zero.
    speeds: Vec<Path>,
    /// Fields that hold how hard to brake.
    brakes: Vec<Path>,
    /// The axes of a twist that arguments are read from, and all six of it.
    leads: Vec<Path>,
    pub axes: Vec<Path>,
}

/// If a field is an axis of a `Twist`, what comes before the axis in its path.
fn twist_of<'a>(layout: &Layout, path: &'a Path) -> Option<&'a str> {
    let prefix = AXES.iter().find_map(|axis| path.text.strip_suffix(axis))?;
    let owner = layout.path(&format!("{prefix}linear")).ok()?.owner;
    (owner == "geometry_msgs/msg/Twist").then_some(prefix)
}

fn is_speed(layout: &Layout, path: &Path) -> bool {
    match (&path.owner[..], path.field()) {
        ("ackermann_msgs/msg/AckermannDrive", "speed") => true,
        ("autoware_control_msgs/msg/Longitudinal", "velocity") => true,
        _ => path.text.ends_with("linear.x") && twist_of(layout, path).is_some(),
    }
}

impl Restraint {
    /// `stops` are the fields that the fallback sets to zero.
    pub(super) fn new<'a>(
        automaton: &Automaton,
        layout: &Layout,
        controller: Option<&Controller>,
        stops: impl Iterator<Item = &'a Path>,
    ) -> Restraint {
        let has_brake = Brake::of(automaton).is_some();
        let speeds = stops.filter(|path| is_speed(layout, path)).cloned().collect();
        let mut restraint = Restraint { speeds, ..Restraint::default() };
        for (expr, fields) in controller.into_iter().flat_map(Controller::argument_fields) {
            for path in fields {
                // An acceleration that depends on the state comes from a speed to reach, which
                // would end the braking if it stayed.
                let is_limit = path.owner == "ackermann_msgs/msg/AckermannDrive"
                    && path.field() == "acceleration";
                if has_brake && (is_limit || !reads_variables(expr)) {
                    restraint.brakes.push(path.clone());
                } else if let Some(prefix) = twist_of(layout, path) {
                    let axes = AXES.iter().map(|axis| layout.path(&format!("{prefix}{axis}")));
                    restraint.axes = axes.flatten().collect();
                    restraint.leads.push(path.clone());
                }
            }
        }
        restraint
    }

    /// Corrects a table's values by those that were `asked` for. The `carried` edits are the axes
    /// that the table does not write: they shrink with those that it does, which keeps the arc.
    pub(super) fn apply(
        &self,
        edits: &mut [Edit],
        carried: &[usize],
        asked: impl Fn(&Path) -> Option<f64>,
        manner: Manner,
    ) {
        let mut scale = 1.0_f64;
        for (i, Edit { path, value }) in edits.iter_mut().enumerate() {
            let (Value::Number(value), false) = (value, carried.contains(&i)) else { continue };
            if manner.is_hard_stop && self.brakes.contains(path) {
                *value = asked(path).unwrap_or(*value);
            } else if manner.is_no_faster && self.speeds.contains(path) {
                *value = asked(path).map_or(*value, |asked| value.min(asked.max(0.0)));
            }
            if self.leads.contains(path) {
                scale = scale.min(match asked(path) {
                    Some(asked) if asked != 0.0 => (*value / asked).max(0.0),
                    _ => f64::from(manner.is_asked),
                });
            }
        }
        for &i in carried {
            // Adding zero turns a negative zero into the plain one.
            edits[i].value = Value::Number(scale * asked(&edits[i].path).unwrap_or(0.0) + 0.0);
        }
    }
}
