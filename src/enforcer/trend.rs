//! How fast a variable has been changing, beyond what the errors of its readings explain.

use std::collections::VecDeque;

use crate::Time;
use crate::expr::Interval;

/// Sets that are kept over one window. A faster sensor is thinned out, so that memory is fixed.
const PER_WINDOW: usize = 32;
/// For how long the rate of the old target counts after a restart. The new one's takes a few
/// readings to show, and a single false reading must not wipe out what was known.
const CARRIED: Time = Time::from_nanos(300_000_000);

#[derive(Default)]
pub(super) struct Trend {
    window: f64,
    /// The part of each set, about its middle, that counts as error.
    share: f64,
    /// That part of the variable's set just after each reading, oldest first.
    trail: VecDeque<(Time, Interval)>,
    /// The steepest mean rate from one of those to the last.
    steepest: f64,
    /// The same for the old target, with the time of its last reading.
    carried: (Time, f64),
}

fn steeper(a: f64, b: f64) -> f64 {
    if b.abs() > a.abs() { b } else { a }
}

impl Trend {
    pub fn new(window: f64, share: f64) -> Trend {
        Trend { window, share, trail: VecDeque::with_capacity(PER_WINDOW + 3), ..Trend::default() }
    }

    pub fn restart(&mut self) {
        // A rate that may be only noise says nothing of the next target.
        let is_proven = self.steepest != 0.0 && self.share == 1.0;
        if let Some(&(last, _)) = self.trail.back().filter(|_| is_proven) {
            self.carried = (last, self.steepest);
        }
        self.trail.clear();
        self.steepest = 0.0;
    }

    pub fn see(&mut self, now: Time, set: Interval) {
        let (trail, window) = (&mut self.trail, self.window);
        while trail.pop_front_if(|(then, _)| (now - *then).as_secs() > window).is_some() {}
        // The newest is kept only until the next, unless it is far enough from the one before.
        let is_crowded = trail.len() >= 2
            && (trail[trail.len() - 1].0 - trail[trail.len() - 2].0).as_secs()
                < window / PER_WINDOW as f64;
        trail.pop_back_if(|(then, _)| is_crowded || *then == now);
        let new = Interval::point(set.mid()).widened(0.5 * self.share * set.width());
        let rates = trail.iter().map(|&(then, old)| {
            ((new.lo - old.hi).max(0.0) + (new.hi - old.lo).min(0.0)) / (now - then).as_secs()
        });
        self.steepest = rates.fold(0.0, steeper);
        trail.push_back((now, new));
    }

    pub fn rate(&self, now: Time) -> f64 {
        let (since, carried) = self.carried;
        let counts = (since..=since + CARRIED).contains(&now);
        steeper(self.steepest, if counts { carried } else { 0.0 })
    }
}
