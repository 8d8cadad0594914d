//! What the rest of the crate may ask of an enforcer, beyond the public API.

use super::api::Enforcer;
use super::event::{Command, Out};
use super::reason::Why;
use super::schedule;
use crate::Time;
use crate::expr::Interval;

impl Enforcer {
    /// The time of the last event.
    pub(crate) fn now(&self) -> Time {
        self.core.now()
    }

    /// Makes a variable wait for its first reading, whatever its `init`. Call it before any input.
    pub(crate) fn expect_readings(&mut self, variable: usize, timeout: Option<Time>) {
        self.silently(|rules| rules.core.belief.expect(rules.automaton, variable, timeout));
    }

    /// Lets time pass before time zero, with nothing sent and nothing told. It is zero again after.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn wait(&mut self, elapsed: Time) {
        self.silently(|rules| {
            schedule::skip_to(rules, rules.core.now() + elapsed);
            rules.core.belief.rebase();
        });
        self.begin();
    }

    /// Follows the jumps that `wait` has left due, with nothing told.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn finish_jumps(&mut self) {
        self.silently(schedule::finish_jumps);
    }

    /// Says that the actuator is being sent the fallback by other means, before time zero. Unless
    /// that is to be marked as a repeat, the model takes it and this gives `true`.
    pub(crate) fn assume_fallback_sent(&mut self) -> bool {
        self.silently(|rules| {
            let is_new = rules.core.standing.action.is_none() || !rules.may_repeat();
            if is_new {
                rules.core.standing.set(rules.automaton.enforcement.fallback, &[]);
                rules.follow_fallback();
            }
            is_new
        })
    }

    /// Forgets the commands that were refused before time zero.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn begin(&mut self) {
        self.silently(|rules| {
            rules.core.timers.restart_ticks(Time::ZERO);
            rules.restart_command_timeout();
        });
    }

    /// A box of every state that the plant may have been in, from `oldest` ago to `newest` ago.
    /// A variable of which that is not known is undefined.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn bounds_during(&mut self, oldest: Time, newest: Time) -> Option<&[Interval]> {
        let (now, is_near, automaton) = (self.now(), self.is_jump_near(), self.spec.automaton());
        let super::rules::Core { belief, forecast, planner, .. } = &mut self.core;
        if is_near {
            planner.resets_of_jump(automaton, forecast.clause.as_ref(), &mut belief.imminent);
        }
        let span = (now - oldest.max(Time::ZERO), now - newest.max(Time::ZERO));
        belief.during(automaton, &mut planner.reach, span)
    }

    /// Whether the plant may have made a jump that the model has yet to make.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn is_jump_near(&self) -> bool {
        self.core.timers[super::timers::Timer::Jump] <= self.now() + crate::reach::NEAR
    }

    /// Says that the actuator may be sent a hard stop that `command` is not told of.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn allow_for_braking(&mut self, values: (usize, Interval)) {
        self.silently(|rules| {
            rules.core.belief.allow_for_braking(&mut rules.core.planner.reach, values)
        });
    }

    /// Whether an edge is due by `now` that takes effect in no time.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn resets_at_once(&self, now: Time) -> bool {
        let (timers, latency) = (&self.core.timers, self.spec.automaton().enforcement.latency);
        let is_prompt = latency == Time::ZERO && self.core.phase.is_enforcing();
        timers[super::timers::Timer::Jump] <= now || (is_prompt && timers.boundary() <= now)
    }

    /// What is around a mobile base. The watchdog heeds a change at the next call.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub(crate) fn surroundings(&mut self) -> &mut super::planner::Surroundings {
        &mut self.core.planner.surroundings
    }

    /// On a clock that moves in steps, the watchdog fires at the last step before it is due.
    pub(crate) fn set_clock_step(&mut self, step: Time) {
        self.silently(|rules| {
            rules.core.planner.anticipation = (step - Time::NANO).max(Time::ZERO)
        });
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
        let rules = &mut self.rules(out);
        schedule::catch_up(rules, now);
        rules.command(Command { action, args }, Some(Why::Invalid(why)));
    }
}

/// For telling a controller that is done from a fault.
#[cfg(any(feature = "cli", feature = "ros"))]
impl Enforcer {
    /// Whether the model still follows the plant, so that a command could end a fallback.
    pub(crate) fn follows_the_plant(&self) -> bool {
        self.core.belief.is_known()
            && self.core.phase.followed() != Some(super::phase::Followed::Never)
    }
}

#[cfg(any(feature = "cli", feature = "ros"))]
impl super::event::Decision<'_> {
    /// Whether it is the fallback for a command timeout, with every reading in order.
    pub(crate) fn is_for_silence(&self) -> bool {
        self.kind == super::event::Kind::Fallback && *self.reason.why == Why::CommandTimeout
    }

    /// The same decision, for a fallback that only restates a stop, or that is not sent at all.
    pub(crate) fn idle(self, is_quiet: bool) -> Self {
        use super::event::Kind;
        use super::reason::Reason;

        let why = match is_quiet {
            false => &Why::Invalid("idle: the controller is silent after a stop"),
            true => &Why::Invalid("idle: the output is quiet"),
        };
        let send = self.send.filter(|_| !is_quiet);
        Self {
            kind: Kind::Stutter,
            action: Some(crate::spec::STUTTER),
            args: &[],
            reason: Reason { why, ..self.reason },
            send,
            repeat: send.is_some(),
            ..self
        }
    }
}

/// For the node's status.
#[cfg(any(feature = "ros", test))]
impl Enforcer {
    pub(crate) fn bounds(&self) -> &[Interval] {
        &self.core.belief.state.vars
    }

    /// The least slack in the invariant and `safe`, or NaN while the state is not known.
    pub(crate) fn margin(&self) -> f64 {
        use crate::expr::Env;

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
