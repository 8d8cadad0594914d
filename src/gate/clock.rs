//! The gate's time: the steady clock, or a simulated one that may be absent, paused, coarse or
//! looping.

use super::interface::Now;
use super::notice::{Fault, Notices};
use crate::Time;

/// A simulated clock that stands still for this long is paused, and a longer step is a jump.
const PATIENCE: Time = Time::from_nanos(1_000_000_000);
/// How much sooner a step of a simulated clock may reach another node.
const DELIVERY: Time = Time::from_nanos(50_000_000);

pub(super) struct Clock {
    simulated: bool,
    /// The simulated time, and the steady time at which it last moved.
    last: Option<Now>,
    paused: bool,
    /// The latest steps of the simulated clock.
    steps: [Time; 8],
}

pub(super) enum Reading {
    Absent,
    At(Time),
    /// The clock jumped back to this time, so nothing known so far holds.
    Restarted(Time),
}

impl Clock {
    pub(super) fn new(simulated: bool) -> Clock {
        Clock { simulated, last: None, paused: false, steps: Default::default() }
    }

    pub(super) fn read(&mut self, now: Now, notices: &mut Notices) -> Reading {
        if !self.simulated {
            return Reading::At(now.steady);
        }
        let last = match self.last {
            None if now.ros == Time::ZERO => return Reading::Absent,
            None => {
                notices.clear(Fault::NoClock);
                *self.last.insert(now)
            }
            Some(last) => last,
        };
        if now.ros == last.ros {
            if !self.paused && now.steady - last.steady >= PATIENCE {
                self.paused = true;
                let text =
                    format_args!("the clock is paused at {} s, and the model with it", now.ros);
                notices.raise(Fault::ClockPaused, None, text);
            }
            return Reading::At(now.ros);
        }
        if std::mem::take(&mut self.paused) {
            notices.clear(Fault::ClockPaused);
        }
        self.last = Some(now);
        if now.ros < last.ros {
            let (from, to) = (last.ros, now.ros);
            let text =
                format_args!("the clock jumped back from {from} s to {to} s; starting afresh");
            notices.raise(Fault::ClockJump, None, text);
            return Reading::Restarted(now.ros);
        }
        if now.ros - last.ros <= PATIENCE {
            self.steps.rotate_right(1);
            self.steps[0] = now.ros - last.ros;
        }
        Reading::At(now.ros)
    }

    /// How far the clock may move before the gate next hears of it.
    pub(super) fn step(&self) -> Time {
        self.steps.into_iter().max().unwrap_or_default()
    }

    /// How far behind the true time the clock may be. That is not known before its second step.
    pub(super) fn lag(&self) -> Time {
        if self.simulated && self.step() == Time::ZERO { PATIENCE } else { self.step() }
    }

    /// How far another node may have heard the clock go already.
    pub(super) fn unheard(&self) -> Time {
        if self.simulated { self.step().max(DELIVERY) } else { Time::ZERO }
    }

    /// The steady time at which the simulated clock will count as paused.
    pub(super) fn pause_deadline(&self) -> Option<Time> {
        self.last.filter(|_| !self.paused).map(|last| last.steady + PATIENCE)
    }
}
