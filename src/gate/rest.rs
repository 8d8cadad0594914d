//! A base at rest with a silent controller is idle, which is no fault.
//!
//! The enforcer stays in its fallback meanwhile. This only decides what that is called, and whether
//! the stop is sent yet again.

use std::sync::Arc;

use super::interface::Topic;
use crate::enforcer::{Decision, Kind};
use crate::wire::{Layout, Path};
use crate::{Spec, Time};

/// The most that odometry reads on each axis of a base at rest, in m/s and rad/s.
const STILL: [(&str, f64); 6] = [
    ("linear.x", 0.05),
    ("linear.y", 0.05),
    ("angular.z", 0.1),
    // A base does not drive along these, but it may rock.
    ("linear.z", f64::INFINITY),
    ("angular.x", f64::INFINITY),
    ("angular.y", f64::INFINITY),
];
/// How long a base may go on moving after its controller has told it to stop.
const SETTLING: Time = Time::from_nanos(2_000_000_000);

/// The `Twist` in a type of message.
struct Twist {
    layout: Arc<Layout>,
    axes: Vec<(Path, f64)>,
}

impl Twist {
    /// `prefix` leads to it. A command is still only if it is exactly zero.
    fn new(topic: &Topic, prefix: &str, is_measured: bool) -> Option<Twist> {
        let axis = |(name, still): &(&str, f64)| {
            let path = topic.layout.path(&format!("{prefix}{name}")).ok()?;
            Some((path, if is_measured { *still } else { 0.0 }))
        };
        let axes = STILL.iter().map(axis).collect::<Option<_>>()?;
        Some(Twist { layout: topic.layout.clone(), axes })
    }

    fn is_still(&self, bytes: &[u8]) -> bool {
        let is_within = |(path, most): &(Path, f64)| {
            self.layout.number(bytes, path).is_ok_and(|value| value.abs() <= *most)
        };
        self.axes.iter().all(is_within)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Activity {
    #[default]
    Busy,
    Idle,
    /// Idle, and sending nothing. Something else may be driving the base.
    Quiet,
}

/// All times are the enforcer's.
#[derive(Default)]
struct Seen {
    activity: Activity,
    command: Option<Time>,
    is_driving: bool,
    /// When the output last became a stop, or was one for a fault.
    stopped: Time,
    is_still: bool,
    /// When the base was last still, or was told to stop by its controller.
    calm: Option<Time>,
}

pub(super) struct Rest {
    /// The first topic of odometry, by its place among the inputs.
    odometry: (usize, Twist),
    output: Twist,
    command_timeout: Time,
    quiet_after: Option<Time>,
    seen: Seen,
    /// Whether a silent controller may be all that is amiss. The gate keeps it up to date.
    pub is_sound: bool,
}

impl Rest {
    /// The error says what this spec or binding lacks for the plant ever to be idle.
    pub(super) fn new(
        spec: &Spec,
        inputs: &[Topic],
        output: &Topic,
        quiet_after: Option<Time>,
    ) -> Result<Rest, &'static str> {
        let output = match &output.type_name[..] {
            "geometry_msgs/msg/Twist" => Twist::new(output, "", false),
            "geometry_msgs/msg/TwistStamped" => Twist::new(output, "twist.", false),
            _ => None,
        };
        let at = inputs.iter().position(|topic| topic.type_name == "nav_msgs/msg/Odometry");
        let odometry = at.and_then(|at| Some((at, Twist::new(&inputs[at], "twist.twist.", true)?)));
        let timeout = spec.automaton().enforcement.command_timeout;
        Ok(Rest {
            output: output.ok_or("commands of the type Twist or TwistStamped")?,
            odometry: odometry.ok_or("a topic of the type Odometry")?,
            command_timeout: timeout.ok_or("a spec with a `command_timeout`")?,
            quiet_after,
            seen: Seen::default(),
            is_sound: false,
        })
    }

    pub(super) fn forget(&mut self) {
        self.seen = Seen::default();
    }

    pub(super) fn activity(&self) -> Activity {
        self.seen.activity
    }

    /// Takes a message on any input.
    pub(super) fn hear(&mut self, topic: usize, bytes: &[u8], t: Time) {
        if topic == self.odometry.0 {
            self.seen.is_still = self.odometry.1.is_still(bytes);
            if self.seen.is_still {
                self.seen.calm = Some(t);
            }
        }
    }

    /// Takes a message for the actuator, which comes after its decision.
    pub(super) fn send(&mut self, bytes: &[u8], t: Time) {
        let (seen, is_driving) = (&mut self.seen, !self.output.is_still(bytes));
        if is_driving {
            seen.calm = None;
        } else if seen.is_driving {
            (seen.stopped, seen.calm) = (t, Some(t));
        }
        seen.is_driving = is_driving;
    }

    /// Takes each decision, and says what the gate is doing with it.
    pub(super) fn judge(&mut self, decision: &Decision<'_>) -> Activity {
        let (seen, t) = (&mut self.seen, decision.t);
        if decision.input.is_some() {
            seen.command = Some(t);
        }
        // Invalid commands do not keep the timeout away, but their sender is not done.
        let is_silent = seen.command.is_none_or(|last| t - last >= self.command_timeout);
        let is_done = self.is_sound && is_silent && decision.is_for_silence() && !seen.is_driving;
        let is_over = self.quiet_after.is_some_and(|wait| t - seen.stopped >= wait);
        seen.activity = match seen.activity {
            _ if !is_done => Activity::Busy,
            Activity::Quiet => Activity::Quiet,
            _ if seen.is_still && is_over => Activity::Quiet,
            _ if seen.is_still || seen.calm.is_some_and(|calm| t - calm < SETTLING) => {
                Activity::Idle
            }
            _ => Activity::Busy,
        };
        let is_fault = matches!(decision.kind, Kind::Fallback | Kind::Violation);
        if is_fault && seen.activity == Activity::Busy {
            (seen.is_driving, seen.stopped) = (false, t);
        }
        seen.activity
    }
}
