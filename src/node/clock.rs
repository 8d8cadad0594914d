//! The steady clock that deadlines are on, and the ROS clock that stamps are on.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use r2r::QosProfile;
use r2r::builtin_interfaces::msg::Time as Stamp;

use super::rcl::{Node, Subscription};
use crate::gate::Now;
use crate::time::Time;
use crate::wire::Reader;

const NANOS_PER_SEC: i64 = 1_000_000_000;

pub(super) struct Clock {
    origin: Instant,
    simulated: Option<Simulated>,
}

struct Simulated {
    steps: Subscription,
    latest: Time,
}

impl Clock {
    pub(super) fn new(node: &Node, use_sim_time: bool) -> anyhow::Result<Clock> {
        let mut simulated = None;
        if use_sim_time {
            let qos = QosProfile::default().best_effort().keep_last(1);
            let steps = Subscription::new(node, "/clock", "rosgraph_msgs/msg/Clock", qos)?;
            simulated = Some(Simulated { steps, latest: Time::ZERO });
        }
        Ok(Clock { origin: Instant::now(), simulated })
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.simulated.is_some()
    }

    pub(super) fn steps(&self) -> Option<&Subscription> {
        self.simulated.as_ref().map(|simulated| &simulated.steps)
    }

    /// Takes in what has come on /clock, and says whether anything had.
    pub(super) fn step(&mut self) -> bool {
        let Some(Simulated { steps, latest }) = &mut self.simulated else { return false };
        let step = steps.take().then(|| Reader::new(steps.message())?.time());
        step.and_then(Result::ok).map(|time| *latest = time).is_some()
    }

    pub(super) fn steady(&self) -> Time {
        time(self.origin.elapsed())
    }

    pub(super) fn now(&self) -> Now {
        let ros = match &self.simulated {
            Some(simulated) => simulated.latest,
            None => system_time(),
        };
        Now { steady: self.steady(), ros }
    }
}

pub(super) fn system_time() -> Time {
    time(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
}

fn time(duration: Duration) -> Time {
    Time::from_nanos(duration.as_nanos().try_into().unwrap_or(i64::MAX))
}

/// A negative time gives zero.
pub(super) fn duration(time: Time) -> Duration {
    Duration::from_nanos(time.as_nanos().try_into().unwrap_or(0))
}

pub(super) fn stamp(time: Time) -> Stamp {
    let nanos = time.as_nanos();
    let sec = nanos.div_euclid(NANOS_PER_SEC).try_into().unwrap_or(i32::MAX);
    Stamp { sec, nanosec: nanos.rem_euclid(NANOS_PER_SEC) as u32 }
}
