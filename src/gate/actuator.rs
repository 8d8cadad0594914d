//! From a decision to the bytes that the actuator is sent.

use super::controller::Verdict;
use super::own::{self, Request};
use super::restraint::Manner;
use super::tables::{Row, Tables};
use crate::enforcer::{Command, Decision, HardStop, Kind};
use crate::expr::Env;
use crate::spec::Automaton;
use crate::wire::Stamp;
use crate::{Spec, Time};

pub(super) struct Actuator {
    spec: Spec,
    /// `None` for the package's own `Command`.
    tables: Option<Tables>,
    /// The enforcer's own never sees one, since fields are kept here and a stop can precede the start.
    pub hard_stop: HardStop,
    latest: Latest,
    standing: Standing,
    /// The variables after the fallback, as far as they can be known with no reading.
    at_rest: Vec<f64>,
    bytes: Vec<u8>,
}

/// The latest command with nothing wrong in it.
#[derive(Default)]
struct Latest {
    /// Empty before the first.
    bytes: Vec<u8>,
    action: Option<usize>,
    args: Vec<f64>,
    stamp: Time,
    arrived: Time,
    form: Form,
}

/// How a command goes out if it is admitted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Form {
    #[default]
    AsItCame,
    Restamped,
    Rewritten,
}

/// What a repeat restates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// Nothing new has gone out yet, so the fallback stands, which the model may not have followed.
    Nothing,
    Fallback,
    Inserted,
    /// The controller's command, edited or not.
    Asked,
}

/// The variables after the fallback's edge from the initial location. Those that need a reading,
/// as told by `measured`, are NaN unless the edge resets them.
pub(super) fn at_rest(automaton: &Automaton, measured: impl Fn(usize) -> bool) -> Vec<f64> {
    let variables = automaton.variables.iter().enumerate();
    let init =
        variables.map(|(i, variable)| variable.init.filter(|_| !measured(i)).unwrap_or(f64::NAN));
    let before: Vec<f64> = init.collect();
    let mut after = before.clone();
    let fallback = automaton.enforcement.fallback;
    let mut edges = automaton.edges_from(automaton.initial);
    if let Some(edge) = edges.find(|edge| fallback.is_some() && edge.action == fallback) {
        for (variable, expr) in &edge.reset {
            after[*variable] = expr.value(&Env::of(&before));
        }
    }
    after
}

impl Actuator {
    pub(super) fn new(spec: &Spec, tables: Option<Tables>, at_rest: Vec<f64>) -> Actuator {
        Actuator {
            spec: spec.clone(),
            tables,
            hard_stop: HardStop::new(spec.automaton()),
            latest: Latest::default(),
            standing: Standing::Nothing,
            at_rest,
            bytes: Vec::new(),
        }
    }

    pub(super) fn forget(&mut self) {
        (self.latest, self.standing) = (Latest::default(), Standing::Nothing);
        self.hard_stop.note(None, &[]);
    }

    /// Keeps a command that is about to be judged, and limits its braking to what the spec counts on.
    pub(super) fn remember(
        &mut self,
        bytes: &[u8],
        request: &mut Request,
        verdict: Verdict,
        is_ahead: bool,
        now: Time,
    ) {
        let latest = &mut self.latest;
        bytes.clone_into(&mut latest.bytes);
        // A `Command` is not written over, so one that names no action leaves a hard stop standing.
        let action = self.spec.automaton().action(&request.action);
        if action.is_some() || self.tables.is_some() {
            latest.action = action;
            latest.args.clone_from(&request.args);
            if let Some(limit) = self.hard_stop.note(action, &request.args) {
                request.args.copy_from_slice(&limit);
            }
        }
        (latest.stamp, latest.arrived) = (request.stamps.0, now);
        latest.form = match verdict {
            Verdict::Plain if is_ahead => Form::Restamped,
            Verdict::Plain => Form::AsItCame,
            Verdict::SaysMore | Verdict::Unlisted => Form::Rewritten,
        };
    }

    /// A decision as the actuator saw it: forwarded only if no byte was changed.
    pub(super) fn as_sent<'a>(&'a self, decision: Decision<'a>) -> Decision<'a> {
        let decision = self.hard_stop.restore(decision);
        let is_changed = decision.kind == Kind::Forwarded && self.latest.form != Form::AsItCame;
        if is_changed { decision.rewritten() } else { decision }
    }

    /// The message for a decision, if it sends one. The error names a field that has no value.
    pub(super) fn encode(
        &mut self,
        decision: &Decision,
        now: Time,
        renew_stamps: bool,
    ) -> Result<Option<&[u8]>, String> {
        let Some(send) = decision.send else { return Ok(None) };
        self.standing = match decision.kind {
            Kind::Fallback | Kind::Violation => Standing::Fallback,
            _ if decision.repeat => self.standing,
            Kind::Inserted => Standing::Inserted,
            _ => Standing::Asked,
        };
        let mut manner = self.manner(send, self.standing == Standing::Asked, now);
        if renew_stamps {
            manner.stamp = Stamp::Set(now);
        }
        let form =
            if decision.kind == Kind::Forwarded { self.latest.form } else { Form::Rewritten };
        if form == Form::AsItCame {
            self.hard_stop.send(self.spec.automaton(), send, false);
            return Ok(Some(&self.latest.bytes));
        }
        let Some(tables) = &mut self.tables else {
            return Ok(Some(self.write_own(send, decision.repeat, manner)));
        };
        let row = match (self.standing, self.spec.automaton().action(send.action)) {
            (Standing::Asked | Standing::Inserted, Some(action)) => Row::Action(action),
            (Standing::Fallback, _) => Row::Fallback,
            _ => return Ok(self.last_resort(now, true)),
        };
        let command = Some(&self.latest.bytes[..]).filter(|command| !command.is_empty());
        let written = match form {
            Form::Restamped => tables.restamp(&self.latest.bytes, manner.stamp, &mut self.bytes),
            _ => tables.write(row, command, (decision.state, send.args), manner, &mut self.bytes),
        };
        match (written, row) {
            (Ok(()), _) => Ok(Some(&self.bytes)),
            (Err(_), Row::Fallback) => Ok(self.last_resort(now, true)),
            (Err(field), Row::Action(_)) => Err(field.to_owned()),
        }
    }

    /// The fallback, made without the enforcer. `None` if the spec has none.
    pub(super) fn last_resort(&mut self, now: Time, repeat: bool) -> Option<&[u8]> {
        let spec = self.spec.clone();
        let action = spec.automaton().actions.get(spec.automaton().enforcement.fallback?)?;
        let send = Command { action: &action.name, args: &[] };
        let manner = self.manner(send, false, now);
        let Some(tables) = &mut self.tables else {
            return Some(self.write_own(send, repeat, manner));
        };
        // That it can be written over a blank message was checked when the binding was loaded.
        let mut commands = [Some(&self.latest.bytes[..]), None].into_iter();
        let state = (&self.at_rest[..], &[][..]);
        let written = commands.any(|command| {
            tables.write(Row::Fallback, command, state, manner, &mut self.bytes).is_ok()
        });
        written.then_some(&self.bytes)
    }

    /// How what the enforcer sends relates to the latest command.
    fn manner(&self, send: Command, is_asked: bool, now: Time) -> Manner {
        let (automaton, latest) = (self.spec.automaton(), &self.latest);
        let action = automaton.action(send.action);
        let is_way_out = action == automaton.enforcement.fallback;
        let is_same = action == latest.action;
        let is_lower =
            is_same && send.args.iter().zip(&latest.args).all(|(out, asked)| out <= asked);
        let is_hard_stop = self.hard_stop.covers(automaton, send);
        Manner {
            stamp: if is_asked { Stamp::AtMost(latest.arrived.min(now)) } else { Stamp::Set(now) },
            is_asked,
            is_no_faster: is_way_out || is_lower || is_hard_stop,
            is_hard_stop,
        }
    }

    /// A `Command` has no field to keep, so a harder stop goes out as the action that asked for it.
    fn write_own(&mut self, send: Command, repeat: bool, manner: Manner) -> &[u8] {
        let repeat = self.hard_stop.send(self.spec.automaton(), send, repeat);
        let send = self.hard_stop.outgoing(self.spec.automaton(), send);
        let stamp = manner.stamp.over(self.latest.stamp);
        own::write_command(send.action, send.args, repeat, stamp, &mut self.bytes);
        &self.bytes
    }
}
