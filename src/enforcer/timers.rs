//! Every time at which the enforcer acts unprompted.

use std::ops::{Index, IndexMut};

use crate::Time;

#[derive(Clone, Copy)]
pub(super) enum Timer {
    /// A measured variable has been silent for too long.
    StateTimeout,
    /// The controller has.
    CommandTimeout,
    /// The plant jumps.
    Jump,
    /// The standing command stops being good enough, or is no longer known to be.
    Watchdog,
    /// Under `release: asap`, the waiting command is tried again.
    Release,
    /// While the fallback goes out, the estimate may have left `safe`.
    Recheck,
    Tick,
}

pub(super) struct Timers {
    table: [Time; Timer::Tick as usize + 1],
    period: Time,
    /// Whether a command has made the next tick needless, unless the fallback goes out.
    is_tick_quiet: bool,
    /// How much later to recheck a state that stays on a border.
    pause: Time,
}

impl Timers {
    pub fn new(period: Time) -> Timers {
        let mut timers =
            Timers { table: [Time::NEVER; _], period, is_tick_quiet: false, pause: Time::NANO };
        timers.restart_ticks(Time::ZERO);
        timers
    }

    /// The first that is due. While the fallback goes out, its causes no longer call for anything.
    pub fn next(&self, is_enforcing: bool) -> Time {
        let own = if is_enforcing { self.boundary() } else { self[Timer::Recheck] };
        own.min(self[Timer::Jump]).min(self[Timer::Release]).min(self.acting_tick(is_enforcing))
    }

    /// When the standing command has to be replaced.
    pub fn boundary(&self) -> Time {
        self[Timer::Watchdog].min(self[Timer::StateTimeout]).min(self[Timer::CommandTimeout])
    }

    /// The next tick that sends something.
    pub fn acting_tick(&self, is_enforcing: bool) -> Time {
        let tick = self[Timer::Tick];
        if is_enforcing && self.is_tick_quiet { self.tick_after(tick) } else { tick }
    }

    fn tick_after(&self, time: Time) -> Time {
        time - Time::from_nanos(time.as_nanos() % self.period.as_nanos()) + self.period
    }

    pub fn quiet_tick(&mut self) {
        self.is_tick_quiet = true;
    }

    pub fn restart_ticks(&mut self, next: Time) {
        (self[Timer::Tick], self.is_tick_quiet) = (next, false);
    }

    /// Counts every tick up to `time` as done.
    pub fn pass_ticks(&mut self, time: Time) {
        if self[Timer::Tick] <= time {
            self.restart_ticks(self.tick_after(time));
        }
    }

    /// Sets the recheck for just after `border`. A slow state needs more than a nanosecond to get
    /// beyond the tolerance, so the pause doubles while the border is `now`.
    pub fn recheck_after(&mut self, border: Time, now: Time) {
        let pause = if border == now { self.pause } else { Time::NANO };
        (self[Timer::Recheck], self.pause) = (border + pause, (pause + pause).min(self.period));
    }
}

impl Index<Timer> for Timers {
    type Output = Time;
    fn index(&self, timer: Timer) -> &Time {
        &self.table[timer as usize]
    }
}

impl IndexMut<Timer> for Timers {
    fn index_mut(&mut self, timer: Timer) -> &mut Time {
        &mut self.table[timer as usize]
    }
}
