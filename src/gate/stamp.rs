//! What the stamps of readings and commands are taken to mean.

use super::notice::{Fault, Notices};
use crate::Time;

/// A stamp further than this from the node's clock is taken to be on another one.
pub(crate) const FOREIGN: Time = Time::from_nanos(60_000_000_000);
/// How far ahead a reading's stamp may be without remark, since no two machines' clocks agree.
pub(super) const SKEW: Time = Time::from_nanos(50_000_000);

/// One sensor. Several can share a topic, each in a frame of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Source {
    pub topic: usize,
    pub frame: usize,
}

/// When a message came and when it was measured, on the gate's clock.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub source: Source,
    pub time: Time,
    /// Differences of these are true even if the sensor's clock is ahead.
    pub stamped: Time,
    /// The stamp, if it can be trusted to give the order, and the latest that could be so now.
    pub order: Option<(Time, Time)>,
}

impl Arrival {
    pub(super) fn taken(self) -> Time {
        self.stamped.min(self.time)
    }
}

/// One instant, as far as stamps are concerned.
#[derive(Clone, Copy)]
pub(super) struct Clocks {
    /// On the gate's clock.
    pub time: Time,
    /// On the clock of the stamps, which may be `lag` behind the true time.
    pub ros: Time,
    pub lag: Time,
    /// How much later a time another node may have heard of. That is none but on a simulated clock.
    pub unheard: Time,
    pub ignore_stamps: bool,
}

impl Clocks {
    fn latest(self) -> Time {
        self.ros + SKEW + self.lag
    }

    /// `None` if the stamp is on another clock, so that the reading's age is unknown.
    pub(super) fn reading(
        self,
        source: Source,
        stamp: Time,
        notices: &mut Notices,
    ) -> Option<Arrival> {
        let (Clocks { time, ros, .. }, topic) = (self, Some(source.topic));
        if stamp == Time::ZERO || self.ignore_stamps {
            return Some(Arrival { source, time, stamped: time, order: None });
        }
        if (ros - stamp).max(stamp - ros) > FOREIGN {
            let text = format_args!(
                "a reading stamped {stamp} s came at {ros} s, so it is on another clock and is not \
                 used; check use_sim_time, or give the topic `stamp: arrival` in the binding"
            );
            notices.raise(Fault::ForeignStamp, topic, text);
            return None;
        }
        if stamp > self.latest() {
            let text = format_args!(
                "a reading is stamped {:.3} s in the future, so it counts from its arrival; \
                 synchronise the clocks",
                (stamp - ros).as_secs()
            );
            notices.raise(Fault::FutureStamp, topic, text);
        }
        let order = (stamp <= self.latest()).then_some((stamp, self.latest()));
        Some(Arrival { source, time, stamped: time - (ros - stamp), order })
    }

    /// Whether a command's stamps have to be set back, or else why it cannot be used. `own` is the
    /// message's stamp, and `newest` the latest of all that it holds.
    pub(super) fn command(
        self,
        topic: usize,
        (own, newest): (Time, Time),
        timeout: Option<Time>,
        notices: &mut Notices,
    ) -> Result<bool, &'static str> {
        let (age, lead) = (self.ros - own, newest - self.ros);
        if self.ignore_stamps {
            return Ok(false);
        }
        if own != Time::ZERO && age > timeout.unwrap_or(FOREIGN) {
            let text = format_args!(
                "a command was {:.3} s old, and is suppressed; check the controller's clock and \
                 use_sim_time, or give the command `stamp: arrival` in the binding",
                age.as_secs()
            );
            notices.raise(Fault::StaleCommand, Some(topic), text);
            return Err("the command's stamp is too old");
        }
        if lead > FOREIGN {
            let text = format_args!(
                "a command is stamped {:.3} s ahead, so it is on another clock and is suppressed; \
                 check use_sim_time, or give the command `stamp: arrival` in the binding",
                lead.as_secs()
            );
            notices.raise(Fault::ForeignStamp, Some(topic), text);
            return Err("the command's stamp is on another clock");
        }
        if lead > self.unheard {
            let text = format_args!(
                "a command is stamped {:.6} s in the future, so it goes out with the time of its \
                 arrival; synchronise the clocks",
                lead.as_secs()
            );
            notices.raise(Fault::FutureStamp, Some(topic), text);
        }
        Ok(lead > self.unheard)
    }
}
