//! Turns the enforcer's events into the gate's outputs.

use super::actuator::Actuator;
use super::interface::{Now, Options, Out, Output, Topic};
use super::notice::{Fault, Notices};
use super::rate::Changes;
use super::rest::{Activity, Rest};
use crate::enforcer::{BrokenAssumption, Decision, Event, Kind};
use crate::{Spec, Time};

#[derive(Default)]
pub(super) struct Tally {
    pub counts: [u64; Kind::ALL.len()],
    pub broken_assumptions: u64,
    pub missed_deadlines: u64,
}

pub(super) struct Outlet {
    spec: Spec,
    options: Options,
    pub actuator: Actuator,
    pub notices: Notices,
    pub tally: Tally,
    pub changes: Changes,
    pub rest: Option<Rest>,
    /// While this is set, nothing is sent and no decision is told.
    pub is_paused: bool,
    /// For each variable, whether its reading missed the prediction, reported or not.
    pub surprised: Vec<bool>,
    /// The instant of this call: on the node's clocks, on the gate's if there is one yet, and in
    /// the enforcer's time.
    pub now: Now,
    pub time: Option<Time>,
    pub t: Time,
    /// Whether the actuator has been sent anything in this call.
    pub sent: bool,
    /// Whether the fallback went out in this call in place of what the enforcer decided.
    pub unwritable: bool,
}

impl Outlet {
    pub(super) fn new(
        spec: &Spec,
        options: Options,
        inputs: &[Topic],
        actuator: Actuator,
        changes: Changes,
    ) -> Outlet {
        Outlet {
            spec: spec.clone(),
            options,
            actuator,
            notices: Notices::new(inputs.iter().map(|topic| topic.name.clone()).collect()),
            tally: Tally::default(),
            changes,
            rest: None,
            is_paused: false,
            surprised: vec![false; spec.automaton().variables.len()],
            now: Now::default(),
            time: None,
            t: Time::ZERO,
            sent: false,
            unwritable: false,
        }
    }

    pub(super) fn begin_call(&mut self, now: Now) {
        (self.now, self.time, self.t) = (now, None, Time::ZERO);
        (self.sent, self.unwritable, self.notices.steady) = (false, false, now.steady);
    }

    pub(super) fn forget(&mut self) {
        self.actuator.forget();
        self.changes.forget();
        self.rest.iter_mut().for_each(Rest::forget);
    }

    pub(super) fn activity(&self) -> Activity {
        self.rest.as_ref().map_or(Activity::Busy, Rest::activity)
    }

    /// In shadow mode, a command goes out as it came.
    pub(super) fn pass_through(&mut self, bytes: &[u8], out: Out) {
        self.rest.iter_mut().for_each(|rest| rest.send(bytes, self.t));
        out(Output::Send(bytes));
    }

    /// Where the enforcer is to put its events.
    pub(super) fn to(&mut self, out: Out) -> impl FnMut(Event) {
        move |event| match event {
            Event::Decision(decision) => self.decision(decision, out),
            Event::BrokenAssumption(broken) => self.broken_assumption(broken),
        }
    }

    fn decision(&mut self, decision: Decision, out: Out) {
        let activity = self.rest.as_mut().map_or(Activity::Busy, |rest| rest.judge(&decision));
        if !self.options.shadow {
            self.send(&decision, self.is_paused || activity == Activity::Quiet, out);
        }
        match decision.send {
            Some(send) if !decision.repeat => self.note(self.spec.automaton().action(send.action)),
            None if decision.kind == Kind::Jump => self.note(None),
            _ => {}
        }
        let decision = match activity {
            _ if self.is_paused => return,
            Activity::Busy => self.actuator.as_sent(decision),
            Activity::Idle | Activity::Quiet => decision.idle(activity == Activity::Quiet),
        };
        self.tally.counts[decision.kind as usize] += 1;
        out(Output::Decision { decision: &decision, stamp: self.now.ros - (self.t - decision.t) });
    }

    /// One that is muted is still written, since a later repeat restates it.
    fn send(&mut self, decision: &Decision, is_muted: bool, out: Out) {
        match self.actuator.encode(decision, self.now.ros, self.options.renew_stamps) {
            Ok(None) => {}
            Ok(Some(_)) if is_muted => {}
            Ok(Some(bytes)) => {
                self.rest.iter_mut().for_each(|rest| rest.send(bytes, decision.t));
                self.sent = true;
                out(Output::Send(bytes));
            }
            Err(field) => {
                self.unwritable = true;
                self.send_fallback(false, out);
                let text = format_args!("the binding gives `{field}` a value that it cannot hold");
                self.notices.raise(Fault::UnwritableOutput, None, text);
            }
        }
    }

    /// Sends the fallback with no decision of the enforcer's behind it.
    pub(super) fn send_fallback(&mut self, repeat: bool, out: Out) {
        if !(self.options.shadow || self.is_paused)
            && let Some(bytes) = self.actuator.last_resort(self.now.ros, repeat)
        {
            out(Output::Send(bytes));
            self.sent = true;
            self.note(self.spec.automaton().enforcement.fallback);
        }
    }

    fn note(&mut self, action: Option<usize>) {
        let latency = self.spec.automaton().enforcement.latency;
        if let Some(time) = self.time {
            self.changes.note(action, if action.is_some() { time + latency } else { time });
        }
    }

    fn broken_assumption(&mut self, broken: BrokenAssumption) {
        if let Some(variable) = self.spec.variable(broken.variable) {
            self.surprised[variable] = true;
        }
        // The model follows what was enforced. A plant that did not get that is bound to differ.
        let is_left_to_others = self.is_paused || self.activity() == Activity::Quiet;
        if !(self.options.shadow || self.options.recorded || is_left_to_others) {
            self.tally.broken_assumptions += 1;
            self.notices.raise(Fault::BrokenAssumption, None, format_args!("{broken}"));
        }
    }

    pub(super) fn warn_of_no_fallback(&mut self) {
        if self.spec.automaton().enforcement.fallback.is_none()
            && !self.notices.all().any(|notice| notice.fault == Fault::NoFallback)
        {
            let text =
                format_args!("the spec has no fallback, so a fault only silences the output");
            self.notices.raise(Fault::NoFallback, None, text);
        }
    }
}
