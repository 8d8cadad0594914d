//! What is due when. At one instant the order is: timeouts, the boundary, a release, the tick.

use super::output::Output;
use super::planner::Forecast;
use super::reason::Why;
use super::{Core, Kind, Mode, Out};
use crate::Time;
use crate::reach::{Fault, Stop};
use crate::spec::Automaton;

/// Crossings that are followed through one stall.
const STALL_CROSSINGS: usize = 1000;
/// Later times count as this one, which leaves room to add any duration of a spec.
const LAST: Time = Time::from_nanos(i64::MAX - i64::MAX / 8);

fn tick_after(automaton: &Automaton, time: Time) -> Time {
    let tick = automaton.enforcement.tick;
    time - Time::from_nanos(time.as_nanos() % tick.as_nanos()) + tick
}

impl Core {
    /// The next tick that sends something.
    pub(super) fn acting_tick(&self, automaton: &Automaton) -> Time {
        if self.cause.is_none() { self.tick_if_enforcing(automaton) } else { self.next_tick }
    }

    pub(super) fn tick_if_enforcing(&self, automaton: &Automaton) -> Time {
        if self.quiet_tick == Some(self.next_tick) {
            tick_after(automaton, self.next_tick)
        } else {
            self.next_tick
        }
    }

    pub(super) fn pass_tick(&mut self, automaton: &Automaton, time: Time) {
        if self.next_tick <= time {
            self.next_tick = tick_after(automaton, time);
        }
    }

    pub(super) fn command_timeout(&self, automaton: &Automaton) -> Time {
        automaton.enforcement.command_timeout.map_or(Time::NEVER, |limit| self.last_command + limit)
    }

    fn jump_time(&self) -> Time {
        self.forecast.first.filter(|(_, jumps)| *jumps).map_or(Time::NEVER, |(time, _)| time)
    }

    /// When the standing command stops being good enough, or is no longer known to be.
    fn expiry(&self, automaton: &Automaton) -> Time {
        if self.cause.is_some() {
            return self.recheck.0;
        }
        (self.planner.watchdog(self.forecast.until) - self.head_start)
            .min(self.belief.timeout())
            .min(self.command_timeout(automaton))
    }

    pub(super) fn is_boundary_due(&self, automaton: &Automaton) -> bool {
        self.cause.is_none() && self.expiry(automaton) <= self.now()
    }

    pub(super) fn deadline(&self, automaton: &Automaton) -> Time {
        self.expiry(automaton)
            .min(self.jump_time())
            .min(self.release.0)
            .min(self.acting_tick(automaton))
            .max(self.now())
    }

    /// Arms the watchdog. Every change of the state or of the schedule ends with this or `armed`.
    pub(super) fn arm(&mut self, automaton: &Automaton) {
        let needed = self.acting_tick(automaton);
        self.recheck.0 = Time::NEVER;
        let forecast = match self.mode() {
            _ if !self.belief.is_known() => {
                self.planner.partial_forecast(automaton, &self.belief.state, needed)
            }
            Mode::Enforcing => self.planner.forecast(automaton, &self.belief.state, needed, true),
            _ => self.passive_forecast(automaton, needed),
        };
        self.armed(automaton, forecast);
    }

    #[inline]
    pub(super) fn armed(&mut self, automaton: &Automaton, forecast: Forecast) {
        self.head_start = match (&self.cause, forecast.first) {
            (None, Some(_)) => self.planner.head_start(automaton, &self.belief.state, &forecast),
            _ => Time::ZERO,
        };
        self.forecast = forecast;
        self.release.0 =
            if self.obstacles.is_empty() { Time::NEVER } else { self.release_time(automaton) };
    }

    /// Does what was due before `now`, and brings the state to `now`.
    pub(super) fn catch_up(&mut self, automaton: &Automaton, now: Time, out: Out<'_>) {
        let now = now.min(LAST);
        if now > self.now() {
            self.fire_until(automaton, now - Time::NANO, out);
        }
        self.move_to(automaton, now, out);
    }

    /// Like `catch_up`. A crossing within the nanosecond at `now` still lies ahead, as it does for a
    /// reading taken then.
    pub(super) fn catch_up_short_of_a_crossing(
        &mut self,
        automaton: &Automaton,
        now: Time,
        out: Out<'_>,
    ) {
        let now = now.min(LAST);
        if now > self.now() {
            self.fire_until(automaton, now - Time::NANO, out);
        }
        self.forecast.first = self.forecast.first.filter(|(time, _)| *time != now);
        self.move_to(automaton, now, out);
    }

    pub(super) fn advance(&mut self, automaton: &Automaton, now: Time, out: Out<'_>) {
        let now = now.min(LAST).max(self.now());
        self.fire_until(automaton, now, out);
        if now > self.now() {
            self.move_to(automaton, now, out);
            self.take_stock(automaton, out);
            self.arm(automaton);
            self.fire_until(automaton, now, out);
        }
        self.pass_tick(automaton, now);
    }

    pub(super) fn skip_to(&mut self, automaton: &Automaton, now: Time, out: Out<'_>) {
        let now = now.min(LAST);
        if now <= self.now() {
            return;
        }
        if self.acting_tick(automaton) < now {
            (self.next_tick, self.quiet_tick) = (now, None);
        }
        if automaton.has_jumps {
            self.follow_jumps(automaton, now, out);
        }
        self.move_to(automaton, now, out);
        self.take_stock(automaton, out);
        self.arm(automaton);
    }

    fn follow_jumps(&mut self, automaton: &Automaton, end: Time, out: Out<'_>) {
        for _ in 0..STALL_CROSSINGS {
            self.recheck.0 = Time::NEVER;
            self.forecast = if self.belief.is_known() {
                self.passive_forecast(automaton, end)
            } else {
                self.planner.partial_forecast(automaton, &self.belief.state, end)
            };
            let next = self.jump_time().min(self.recheck.0);
            if next >= end {
                return;
            }
            self.move_to(automaton, next, out);
            if self.jump_time() == next {
                self.jump(automaton, out);
            }
        }
        self.lose(automaton, Fault::Zeno, end, out);
    }

    fn fire_until(&mut self, automaton: &Automaton, end: Time, out: Out<'_>) {
        loop {
            let due = self.deadline(automaton);
            if due > end {
                return;
            }
            self.move_to(automaton, due, out);
            self.take_stock(automaton, out);
            self.fire(automaton, out);
            self.arm(automaton);
        }
    }

    /// Does the first thing that is due now.
    fn fire(&mut self, automaton: &Automaton, out: Out<'_>) {
        let now = self.now();
        if let Some(why) = self.input_fault(automaton).filter(|_| self.cause.is_none()) {
            self.fall_back(automaton, why, out);
        } else if self.jump_time() <= now {
            self.jump(automaton, out);
            self.take_stock(automaton, out);
        } else if self.is_boundary_due(automaton) {
            self.boundary(automaton, out);
        } else if self.release.0 <= now {
            self.release_now(automaton, out);
        } else if self.acting_tick(automaton) <= now && !self.recover(automaton) {
            // After a recovery the tick stays due, so that a boundary can come first.
            self.tick(automaton, out);
        }
    }

    fn tick(&mut self, automaton: &Automaton, out: Out<'_>) {
        self.pass_tick(automaton, self.now());
        if let Some(cause) = self.cause.clone() {
            let why = self
                .input_fault(automaton)
                .filter(|_| !self.is_violated && !self.is_latched)
                .unwrap_or(cause);
            self.send_fallback(automaton, Kind::Fallback, why, out);
        } else {
            self.stutter(
                automaton,
                Kind::Stutter,
                None,
                &self.belief.unread().unwrap_or(Why::Tick),
                out,
            );
        }
    }

    pub(super) fn stutter(
        &mut self,
        automaton: &Automaton,
        kind: Kind,
        input: Option<super::Command<'_>>,
        why: &Why,
        out: Out<'_>,
    ) {
        let from = self.location(automaton);
        let sends = !self.is_boundary_due(automaton) && self.has_standing_command(automaton);
        self.emit(
            automaton,
            Output { kind, input, from, why, edge: None, sends, is_new: false },
            out,
        );
    }

    #[inline]
    fn move_to(&mut self, automaton: &Automaton, time: Time, out: Out<'_>) {
        let crossing =
            self.forecast.first.is_some_and(|(at, _)| at == time).then_some(&self.planner.crossing);
        if time < self.now() || (time == self.now() && crossing.is_none()) {
            return;
        }
        let moved = match self.forecast.stop {
            Stop::Fault(fault) if time > self.forecast.until && self.belief.is_known() => {
                Err(fault)
            }
            _ => self.belief.flow(&mut self.planner.reach, time, crossing),
        };
        self.pass_tick(automaton, time - Time::NANO);
        if let Err(fault) = moved {
            self.lose(automaton, fault, time, out);
        }
    }

    /// The model cannot be followed up to `now`.
    pub(super) fn lose(&mut self, automaton: &Automaton, fault: Fault, now: Time, out: Out<'_>) {
        self.belief.lose(automaton, &mut self.planner.reach, now);
        self.forecast = Forecast::NONE;
        self.fall_back(automaton, Why::Fault(fault), out);
        self.cause = Some(Why::Fault(fault));
    }
}
