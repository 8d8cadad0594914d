//! What the rest of the crate may ask of an enforcer, beyond the public API.

use super::reason::Why;
use super::{Command, Enforcer, Out};
use crate::Time;
use crate::expr::{Env, Interval};

impl Enforcer {
    /// The time of the last event.
    pub(crate) fn now(&self) -> Time {
        self.core.now()
    }

    /// Makes a variable wait for its first reading, whatever its `init`. Call it before any input.
    pub(crate) fn expect_readings(&mut self, variable: usize, timeout: Option<Time>) {
        self.core.belief.expect(self.spec.automaton(), variable, timeout);
        self.core.arm(self.spec.automaton());
    }

    /// Lets time pass before time zero, with nothing sent and nothing told. It is zero again after.
    pub(crate) fn wait(&mut self, elapsed: Time) {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        core.skip_to(automaton, core.now() + elapsed, &mut |_| {});
        core.belief.rebase();
        self.begin();
    }

    /// Says that the actuator is being sent the fallback by other means, before time zero. Unless
    /// that is to be marked as a repeat, the model takes it and this gives `true`.
    pub(crate) fn assume_fallback_sent(&mut self) -> bool {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        let is_new = core.standing.action.is_none() || !core.is_repeat_harmless(automaton);
        if is_new {
            core.standing.set(automaton.enforcement.fallback, &[]);
            core.follow_fallback(automaton);
            core.arm(automaton);
        }
        is_new
    }

    /// Forgets the commands that were refused before time zero.
    pub(crate) fn begin(&mut self) {
        let core = &mut self.core;
        (core.next_tick, core.quiet_tick, core.last_command) = (Time::ZERO, None, Time::ZERO);
        core.arm(self.spec.automaton());
    }

    /// A box of every state that the plant may have been in, from `oldest` ago to `newest` ago.
    /// A variable of which that is not known is undefined.
    pub(crate) fn bounds_during(&mut self, oldest: Time, newest: Time) -> Option<&[Interval]> {
        let (now, core) = (self.now(), &mut self.core);
        let span = (now - oldest.max(Time::ZERO), now - newest.max(Time::ZERO));
        core.belief.during(self.spec.automaton(), &mut core.planner.reach, span)
    }

    /// On a clock that moves in steps, the watchdog fires at the last step before it is due.
    pub(crate) fn set_clock_step(&mut self, step: Time) {
        self.core.planner.anticipation = (step - Time::NANO).max(Time::ZERO);
        self.core.arm(self.spec.automaton());
    }

    /// Suppresses a command that the caller has found invalid.
    pub(crate) fn refuse(
        &mut self,
        now: Time,
        action: &str,
        args: &[f64],
        why: &'static str,
        out: Out<'_>,
    ) {
        self.core.command(
            self.spec.automaton(),
            now,
            Command { action, args },
            Some(Why::Invalid(why)),
            out,
        );
    }

    pub(crate) fn bounds(&self) -> &[Interval] {
        &self.core.belief.state.vars
    }

    /// The least slack in the invariant and `safe`, or NaN while the state is not known.
    pub(crate) fn margin(&self) -> f64 {
        let inside = &self.spec.automaton().locations[self.core.belief.state.location].inside;
        if self.core.belief.is_known() { inside.margin(&Env::of(self.bounds())) } else { f64::NAN }
    }

    /// From the last event to the next boundary, if that is within `horizon`.
    pub(crate) fn time_to_boundary(&mut self, horizon: Time) -> Option<Time> {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        let now = core.belief.is_known().then(|| core.now())?;
        let forecast = core.planner.forecast(automaton, &core.belief.state, now + horizon, false);
        Some(forecast.until - now).filter(|&time| time <= horizon)
    }
}
