//! Commands that the enforcer keeps, and the making of a decision.

use super::reason::{Reason, Why};
use super::{Command, Core, Decision, Event, Kind, Out};
use crate::Time;
use crate::reach::Taker;
use crate::spec::{Automaton, STUTTER};

/// A place for one command, which reuses its memory.
#[derive(Default)]
pub(super) struct Held {
    pub action: Option<usize>,
    pub args: Vec<f64>,
    /// When a waiting command is dropped.
    pub expires: Time,
}

impl Held {
    pub fn new(most_args: usize) -> Held {
        Held { args: Vec::with_capacity(most_args), ..Held::default() }
    }

    pub fn set(&mut self, action: Option<usize>, args: &[f64]) {
        self.action = action;
        self.args.clear();
        self.args.extend_from_slice(args);
    }

    pub fn command<'a>(&'a self, automaton: &'a Automaton) -> Option<Command<'a>> {
        self.action
            .map(|action| Command { action: &automaton.actions[action].name, args: &self.args })
    }
}

pub(super) struct Output<'a> {
    pub kind: Kind,
    pub input: Option<Command<'a>>,
    pub from: &'a str,
    pub why: &'a Why,
    pub edge: Option<usize>,
    /// Whether the standing command goes to the actuator, and whether it does for the first time.
    pub sends: bool,
    pub is_new: bool,
}

impl Core {
    pub(super) fn emit(&self, automaton: &Automaton, output: Output<'_>, out: Out<'_>) {
        let standing = self.standing.command(automaton);
        let shown = match output.kind {
            Kind::Suppressed | Kind::Stutter => Some(Command { action: STUTTER, args: &[] }),
            Kind::Jump => None,
            _ => standing,
        };
        let send = standing.filter(|_| output.sends);
        out(Event::Decision(Decision {
            t: self.now(),
            kind: output.kind,
            action: shown.map(|command| command.action),
            args: shown.map_or(&[], |command| command.args),
            input: output.input,
            from: output.from,
            to: self.location(automaton),
            state: &self.belief.estimate,
            reason: Reason { automaton, why: output.why },
            send,
            repeat: send.is_some() && !output.is_new,
        }));
    }

    /// Takes an admissible edge and sends its action.
    pub(super) fn send(
        &mut self,
        automaton: &Automaton,
        mut output: Output<'_>,
        args: &[f64],
        out: Out<'_>,
    ) -> bool {
        let Some(edge) = output.edge.map(|edge| &automaton.edges[edge]) else { return false };
        let by = if output.kind == Kind::Inserted { Taker::Other } else { Taker::Controller };
        if let Err(fault) = self.belief.take(&mut self.planner.reach, by, edge, args) {
            self.send_fallback(automaton, Kind::Fallback, Why::Fault(fault), out);
            return false;
        }
        self.standing.set(edge.action, args);
        (self.cause, self.standing_edge) = (None, output.edge);
        (output.sends, output.is_new) = (true, true);
        self.emit(automaton, output, out);
        true
    }

    /// Before anything has gone out, the fallback stands. But the model must agree with what the
    /// actuator gets, so it is sent only if it changes nothing, or if the model has yet to start
    /// and follows it.
    pub(super) fn has_standing_command(&mut self, automaton: &Automaton) -> bool {
        if let (None, fallback @ Some(_)) = (self.standing.action, automaton.enforcement.fallback) {
            self.standing.set(fallback, &[]);
            if self.belief.is_known() {
                self.review_standing_command(automaton);
            } else {
                self.follow_fallback(automaton);
            }
        }
        self.standing.action.is_some() && self.is_repeat_harmless(automaton)
    }

    /// Lets the standing command stand only if taking it once more would leave the model as it is.
    /// So a repeat cannot undo a jump, such as a trip that has switched a heater off.
    pub(super) fn review_standing_command(&mut self, automaton: &Automaton) {
        if !self.changes_nothing(automaton) {
            self.standing.action = None;
        }
        self.standing_edge = self.edges.first().copied();
    }

    /// Whether the plant has an edge for the standing command, and would be left as it is by it.
    pub(super) fn changes_nothing(&mut self, automaton: &Automaton) -> bool {
        let (state, args) = (&self.belief.state, &self.standing.args);
        let Some(action) = self.standing.action else { return false };
        self.planner.candidates(automaton, state, (action, args), &mut self.edges);
        let is_idle = |edge: &usize| {
            let edge = &automaton.edges[*edge];
            automaton.is_same_place(edge.to, state.location)
                && self.planner.on_copy(state, |planner, probe| {
                    planner.reach.take(probe, edge, args, None).is_ok()
                        && edge.reset.iter().all(|&(i, _)| probe.vars[i] == state.vars[i])
                })
        };
        !self.edges.is_empty() && self.edges.iter().all(is_idle)
    }

    /// Whether a repeat is sure not to send the plant along another edge than its command took.
    pub(super) fn is_repeat_harmless(&mut self, automaton: &Automaton) -> bool {
        let (Some(action), Some(taken)) = (self.standing.action, self.standing_edge) else {
            return true;
        };
        let state = &self.belief.state;
        self.planner.candidates(automaton, state, (action, &self.standing.args), &mut self.edges);
        let is_same =
            |&edge: &usize| automaton.are_alike(&automaton.edges[edge], &automaton.edges[taken]);
        (self.edges.iter().all(is_same) && !state.has_rivals()) || self.changes_nothing(automaton)
    }
}

impl<'a> Output<'a> {
    /// For `Core::send`.
    pub fn of_edge(
        kind: Kind,
        edge: usize,
        from: &'a str,
        input: Option<Command<'a>>,
        why: &'a Why,
    ) -> Output<'a> {
        Output { kind, input, from, why, edge: Some(edge), sends: false, is_new: false }
    }
}
