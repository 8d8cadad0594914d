//! How fast a base may be going, given the commands that it has been sent.

use std::collections::VecDeque;

use super::bounds::{Axis, Bounds};
use crate::expr::Interval;

/// Forward, sideways and turning.
pub(crate) type Twist = [Interval; 3];

pub(crate) const REST: Twist = [Interval::ZERO; 3];

fn hull(a: Twist, b: Twist) -> Twist {
    std::array::from_fn(|i| a[i].hull(b[i]))
}

/// Up to `until`, each axis ramps toward some speed in `target`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    until: f64,
    target: Twist,
}

/// What is yet to be sent.
#[derive(Clone, Copy, Default)]
pub(super) struct Plan {
    pub command: Option<(f64, Twist)>,
    /// The first and last time at which a stop takes effect.
    pub stop: Option<(f64, f64)>,
}

/// The commands that may still act, each with the time at which it was sent.
pub(super) struct Orders(VecDeque<(f64, Twist)>);

impl Orders {
    pub fn new() -> Orders {
        Orders(VecDeque::from([(f64::NEG_INFINITY, REST)]))
    }

    pub fn last(&self) -> Twist {
        self.0.back().map_or(REST, |order| order.1)
    }

    /// Commands in quick succession are held as one, so that a flood of them costs no more.
    pub fn push(&mut self, time: f64, command: Twist, latency: f64) {
        let n = self.0.len();
        if n >= 2 && self.0[n - 1].0 - self.0[n - 2].0 < latency / 8.0 + 1e-3 {
            self.0[n - 2].1 = hull(self.0[n - 2].1, self.0[n - 1].1);
            self.0.pop_back();
        }
        self.0.push_back((time, command));
    }

    /// Drops those that had been replaced by `time`.
    pub fn forget(&mut self, time: f64, latency: f64) {
        while self.0.get(1).is_some_and(|next| next.0 + latency <= time) {
            self.0.pop_front();
        }
    }

    /// The targets from `time` on. A command acts from when it is sent until the next has landed.
    pub fn legs(&self, bounds: &Bounds, mut time: f64, plan: Plan, legs: &mut Vec<Leg>) {
        let order =
            |i: usize| self.0.get(i).copied().or(plan.command.filter(|_| i == self.0.len()));
        let sent = |i: usize| order(i).map_or(f64::INFINITY, |order| order.0);
        let (may_stop, has_stopped) = plan.stop.unwrap_or((f64::INFINITY, f64::INFINITY));
        let (mut oldest, mut newest) = (0, 0);
        legs.clear();
        while time < has_stopped {
            while sent(newest + 1) <= time {
                newest += 1;
            }
            while sent(oldest + 1) + bounds.latency <= time {
                oldest += 1;
            }
            let acting = (oldest..=newest).filter_map(order).map(|order| order.1);
            let stop = (may_stop <= time).then_some(REST);
            let asked = acting.chain(stop).reduce(hull).unwrap_or(REST);
            let target = std::array::from_fn(|i| match bounds.axes[i].follows {
                1.0 => asked[i],
                share => asked[i].hull(Interval::new(asked[i].lo * share, asked[i].hi * share)),
            });
            let change = if may_stop <= time { has_stopped } else { may_stop };
            time = change.min(sent(newest + 1)).min(sent(oldest + 1) + bounds.latency);
            legs.push(Leg { until: time, target });
        }
        legs.push(Leg { until: f64::INFINITY, target: REST });
    }
}

/// What one axis may do over a stretch of time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Travel {
    /// Where it ends.
    pub moved: Interval,
    /// How far it can go backward in all, and forward. It is never outside of this.
    pub extent: Interval,
    /// Every speed that it has on the way.
    pub speed: Interval,
}

/// The greatest speed after `seconds`, the greatest way, and the greatest way forward. A base need
/// not gather speed at any least rate, so a bound falls only as far as zero.
#[inline]
fn ramp(axis: &Axis, from: f64, target: f64, seconds: f64) -> (f64, f64, f64) {
    let (goal, rate) = if from < target {
        (target, axis.accel)
    } else {
        (target.max(0.0).min(from), -axis.braking)
    };
    let ramping = if goal == from { 0.0 } else { (goal - from) / rate };
    let (to, ramping) =
        if ramping <= seconds { (goal, ramping) } else { (from + rate * seconds, seconds) };
    let way = |from: f64, to: f64| (from + to) / 2.0 * ramping + to * (seconds - ramping);
    (to, way(from, to), way(from.max(0.0), to.max(0.0)))
}

/// Bounds on the speeds at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Speeds {
    pub time: f64,
    pub of: Twist,
}

impl Speeds {
    pub fn run(&mut self, bounds: &Bounds, legs: &[Leg], until: f64) -> [Travel; 3] {
        let mut travel =
            self.of.map(|speed| Travel { moved: Interval::ZERO, extent: Interval::ZERO, speed });
        for leg in legs {
            let seconds = leg.until.min(until) - self.time;
            if seconds <= 0.0 {
                continue;
            }
            for (i, Travel { moved, extent, speed }) in travel.iter_mut().enumerate() {
                let (hi, most, forward) =
                    ramp(&bounds.axes[i], self.of[i].hi, leg.target[i].hi, seconds);
                let (lo, least, back) =
                    ramp(&bounds.axes[i], -self.of[i].lo, -leg.target[i].lo, seconds);
                self.of[i] = Interval::new(-lo, hi);
                *moved = Interval::new(moved.lo - least, moved.hi + most);
                *extent = Interval::new(extent.lo - back, extent.hi + forward);
                *speed = Interval::new(speed.lo.min(-lo), speed.hi.max(hi));
            }
            self.time = leg.until.min(until);
        }
        travel
    }

    /// When the base is sure to be at rest, if it is told nothing but to stop from now on.
    pub fn rest_time(&self, bounds: &Bounds) -> f64 {
        let moving =
            self.of.iter().zip(&bounds.axes).filter(|(speed, _)| **speed != Interval::ZERO);
        self.time + moving.map(|(speed, axis)| speed.magnitude() / axis.braking).fold(0.0, f64::max)
    }
}
