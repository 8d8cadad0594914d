//! What goes into a gate and what comes out.

use std::sync::Arc;

#[cfg(any(feature = "ros", test))]
use super::notice::Notice;
use crate::Time;
use crate::enforcer::Decision;
#[cfg(any(feature = "ros", test))]
use crate::enforcer::{Kind, Mode};
use crate::wire::Layout;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    /// Pass every command through, send nothing else, and only report.
    pub shadow: bool,
    /// Run on [`Now::ros`], which is then the last `/clock`.
    pub sim_time: bool,
    /// The readings do not react to the output, so they are not expected to match the model.
    pub recorded: bool,
    /// Count every reading from its arrival.
    pub ignore_stamps: bool,
    /// Stamp all that is rewritten with the present time, as journals without `keep_stamps` expect.
    pub renew_stamps: bool,
    /// A silent controller is always a fault, as journals without `idle` expect.
    pub never_idle: bool,
}

/// One instant on both of the node's clocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Now {
    /// Never runs backwards and is not negative. Only its differences matter.
    pub steady: Time,
    /// The clock of the stamps: system time, or the last `/clock`, which is zero before the first.
    pub ros: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input<'a> {
    /// A message on the topic at this position of [`Gate::inputs`](super::Gate::inputs).
    Message { topic: usize, bytes: &'a [u8] },
    /// The deadline has come, or the simulated clock has moved.
    Wake,
    /// Leave Sink, if the state is safe.
    Reset,
    /// Send the fallback, unless this is the first call. Then follow the readings, but drop every
    /// command, and send and decide nothing.
    Pause,
    /// End a pause.
    Resume,
    /// Send the fallback, and ignore all that follows.
    Stop,
}

#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    /// A message for the actuator. It comes before its decision.
    Send(&'a [u8]),
    /// `stamp` is the decision's time on the clock of the stamps.
    Decision { decision: &'a Decision<'a>, stamp: Time },
    /// Something to log. Notices are already throttled.
    Notice(#[cfg(any(feature = "ros", test))] &'a Notice),
}

pub(super) type Out<'a> = &'a mut dyn FnMut(Output<'_>);

#[derive(Clone, Debug)]
pub(crate) struct Topic {
    pub name: String,
    /// As `package/msg/Type`.
    pub type_name: String,
    #[cfg(any(feature = "ros", test))]
    pub qos: Qos,
    pub layout: Arc<Layout>,
}

impl Topic {
    pub(super) fn new(name: &str, layout: Arc<Layout>, _qos: Qos) -> Topic {
        Topic {
            name: name.to_owned(),
            type_name: layout.name.clone(),
            #[cfg(any(feature = "ros", test))]
            qos: _qos,
            layout,
        }
    }
}

/// What the binding asks for. `None` leaves the choice to the node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Qos {
    pub reliable: Option<bool>,
    pub transient_local: Option<bool>,
    pub depth: Option<usize>,
}

#[cfg(any(feature = "ros", test))]
pub(crate) struct Status<'a> {
    pub mode: Mode,
    /// Whether the fallback only keeps a base at rest while its controller is silent.
    pub idle: bool,
    pub location: &'a str,
    /// NaN until the enforcer's time starts.
    pub margin: f64,
    /// `None` if no boundary is predicted within ten seconds.
    pub time_to_boundary: Option<Time>,
    /// Decisions so far, in the order of `Kind::ALL`.
    pub counts: &'a [u64; Kind::ALL.len()],
    pub broken_assumptions: u64,
    pub missed_deadlines: u64,
    pub shadow: bool,
}
