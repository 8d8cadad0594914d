//! Faults and violations: into the fallback, and out of it again.

use super::output::Output;
use super::planner::{Forecast, is_insertable};
use super::reason::{Reason, Why};
use super::{Core, Kind, Out, ResetError};
use crate::Time;
use crate::expr::{Env, Interval};
use crate::reach::Side;
use crate::spec::{Automaton, OnViolation};

impl Core {
    /// An input that is overdue or out of range.
    pub(super) fn input_fault(&self, automaton: &Automaton) -> Option<Why> {
        self.belief.fault().or_else(|| {
            (self.command_timeout(automaton) <= self.now()).then_some(Why::CommandTimeout)
        })
    }

    /// Why no command can pass, whatever it is.
    pub(super) fn hindrance(&self, automaton: &Automaton) -> Option<Why> {
        if self.is_latched {
            Some(Why::Latched)
        } else if self.is_violated {
            self.cause.clone()
        } else {
            let unfollowed = || self.cause.clone().filter(|_| self.owes_fallback);
            self.input_fault(automaton).or_else(|| self.belief.unread()).or_else(unfollowed)
        }
    }

    /// Follows up a change of the state: an edge that the model owes, and a violation.
    pub(super) fn take_stock(&mut self, automaton: &Automaton, out: Out<'_>) {
        if !self.belief.is_known() {
            return;
        }
        if std::mem::take(&mut self.owes_fallback) {
            self.standing.set(automaton.enforcement.fallback, &[]);
            self.follow_fallback(automaton);
            self.arm(automaton);
        }
        let estimate = &self.belief.estimate;
        let clause = if automaton.safe.holds(&Env::of(estimate)) {
            None
        } else {
            self.planner.on_copy(&self.belief.state, |planner, probe| {
                probe
                    .vars
                    .iter_mut()
                    .zip(estimate)
                    .for_each(|(var, &value)| *var = Interval::point(value));
                planner.reach.objection(&automaton.safe, &probe.vars, &[])
            })
        };
        let was_violated = std::mem::replace(&mut self.is_violated, clause.is_some());
        if let Some(clause) = clause.filter(|_| !was_violated && !self.is_latched) {
            self.send_fallback(automaton, Kind::Violation, Why::Unsafe(clause.clone()), out);
        }
    }

    /// Sends the fallback unless it is already going out.
    pub(super) fn fall_back(&mut self, automaton: &Automaton, why: Why, out: Out<'_>) {
        if self.cause.is_none() {
            self.send_fallback(automaton, Kind::Fallback, why, out);
        }
    }

    pub(super) fn send_fallback(
        &mut self,
        automaton: &Automaton,
        kind: Kind,
        why: Why,
        out: Out<'_>,
    ) {
        let from = self.location(automaton);
        self.standing.set(automaton.enforcement.fallback, &[]);
        let is_new = self.cause.is_none()
            || (!self.owes_fallback
                && !(self.is_fallback_followed && self.is_repeat_harmless(automaton)));
        let edge = if is_new { self.follow_fallback(automaton) } else { None };
        self.is_latched |=
            kind == Kind::Violation && automaton.enforcement.on_violation == OnViolation::Latch;
        self.waiting.action = None;
        self.pass_tick(automaton, self.now());
        // What was foreseen no longer holds, and whoever called this arms the watchdog anew.
        (self.forecast, self.release.0) = (Forecast::NONE, Time::NEVER);
        self.cause = Some(why.clone());
        self.emit(
            automaton,
            Output { kind, input: None, from, why: &why, edge, sends: true, is_new },
            out,
        );
    }

    /// Takes the fallback's edge, as the plant does.
    pub(super) fn follow_fallback(&mut self, automaton: &Automaton) -> Option<usize> {
        self.is_fallback_followed = true;
        let action = (automaton.enforcement.fallback?, &[][..]);
        self.planner.candidates(automaton, &self.belief.state, action, &mut self.edges);
        let target = |edge: &usize| automaton.edges[*edge].to;
        let first = &automaton.locations[target(self.edges.first()?)];
        let is_kin = |to: usize| {
            automaton.locations[to].edges == first.edges
                && automaton.edges_of(to, None).next().is_none()
        };
        if self.edges.len() > 1 && !self.edges.iter().map(target).all(is_kin) {
            self.edges.truncate(1);
            self.is_latched = true;
            self.cause.get_or_insert(Why::Ambiguous);
        }
        self.standing_edge = self.edges.first().copied();
        if self.belief.take_fallback(automaton, &mut self.planner.reach, &self.edges).is_err() {
            // Fresh readings may give the reset a value.
            let now = self.now();
            self.belief.lose(automaton, &mut self.planner.reach, now);
            self.owes_fallback = true;
            self.cause.get_or_insert(Why::Unfollowed);
            return None;
        }
        self.standing_edge
    }

    /// Ends the fallback if its cause has gone, and says whether it did.
    pub(super) fn recover(&mut self, automaton: &Automaton) -> bool {
        let fallback = automaton.enforcement.fallback;
        let can_follow = |edge: &_| {
            is_insertable(automaton, edge) || (fallback.is_some() && edge.action == fallback)
        };
        let recovers = self.cause.is_some()
            && self.hindrance(automaton).is_none()
            && self
                .planner
                .first_admissible(automaton, &self.belief.state, Time::ZERO, can_follow)
                .is_some();
        if recovers {
            self.cause = None;
        }
        recovers
    }

    pub(super) fn unlatch(
        &mut self,
        automaton: &Automaton,
        out: Out<'_>,
    ) -> Result<(), ResetError> {
        self.take_stock(automaton, out);
        if !self.is_latched {
            return Ok(());
        }
        let clause = self.planner.reach.objection_in_flight(&automaton.safe, &self.belief.state);
        if let Some(why) =
            self.belief.fault().or(self.belief.unread()).or(clause.cloned().map(Why::Broken))
        {
            return Err(ResetError(Reason { automaton, why: &why }.to_string()));
        }
        self.is_latched = false;
        self.recover(automaton);
        Ok(())
    }

    /// In fallback or in a stall no boundary is acted on, but the model still has to see the plant's
    /// jumps, and the instant at which it leaves `safe`.
    pub(super) fn passive_forecast(&mut self, automaton: &Automaton, end: Time) -> Forecast {
        let state = &self.belief.state;
        let is_outside =
            !self.planner.reach.holds(&automaton.locations[state.location].certain, &state.vars);
        let side = if is_outside && self.planner.jump(automaton, state, None).is_some() {
            Side::Every
        } else {
            Side::Unbroken
        };
        let forecast = self
            .planner
            .on_copy(state, |planner, probe| planner.first_event(automaton, probe, side, end));
        // A slow state needs more than a nanosecond to get beyond the tolerance.
        let pause = if forecast.until == state.time { self.recheck.1 } else { Time::NANO };
        self.recheck = (forecast.until + pause, (pause + pause).min(automaton.enforcement.tick));
        forecast
    }
}
