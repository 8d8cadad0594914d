//! The command that the actuator has, and whether it may be sent once more.

use super::event::Command;
use super::planner::Planner;
use crate::Time;
use crate::expr::{Binary, Expr};
use crate::reach::State;
use crate::spec::Automaton;

pub(super) struct Standing {
    pub action: Option<usize>,
    args: Vec<f64>,
    /// The edge that the model took for it.
    pub edge: Option<usize>,
    /// The edges that the plant might take for it now.
    candidates: Vec<usize>,
}

impl Standing {
    pub fn new(most_args: usize) -> Standing {
        let (args, candidates) = (Vec::with_capacity(most_args), Vec::with_capacity(1));
        Standing { action: None, args, edge: None, candidates }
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

    /// The edges that the plant might take if it were sent now.
    pub fn candidates(
        &mut self,
        automaton: &Automaton,
        planner: &mut Planner,
        state: &State,
    ) -> &[usize] {
        self.candidates.clear();
        if let Some(action) = self.action {
            planner.candidates(automaton, state, (action, &self.args), &mut self.candidates);
        }
        &self.candidates
    }

    /// Whether the plant has an edge for it, and would be left as it is by it.
    fn changes_nothing(
        &mut self,
        automaton: &Automaton,
        planner: &mut Planner,
        state: &State,
    ) -> bool {
        !self.candidates(automaton, planner, state).is_empty()
            && self.candidates.iter().map(|&edge| &automaton.edges[edge]).all(|edge| {
                let is_prompt = automaton.enforcement.latency == Time::ZERO;
                state.places().all(|place| automaton.is_same_place(edge.to, place))
                    && (is_prompt
                        || edge
                            .reset
                            .iter()
                            .all(|&(i, _)| planner.reach.is_held(i) || is_clock(automaton, i)))
                    && planner.on_copy(state, |planner, probe| {
                        planner.reach.take(probe, edge, &self.args, None).is_ok()
                            && edge.reset.iter().all(|&(i, _)| probe.vars[i] == state.vars[i])
                    })
            })
    }

    /// Lets it stand only if it changes nothing. So a repeat cannot undo a jump, such as a trip
    /// that has switched a heater off.
    pub fn review(&mut self, automaton: &Automaton, planner: &mut Planner, state: &State) {
        if !self.changes_nothing(automaton, planner, state) {
            self.action = None;
        }
        self.edge = self.candidates.first().copied();
    }

    /// Whether a repeat is sure not to send the plant along another edge than the model took, nor to
    /// set back a variable that has moved since.
    pub fn may_repeat(
        &mut self,
        automaton: &Automaton,
        planner: &mut Planner,
        state: &State,
    ) -> bool {
        let (Some(_), Some(taken)) = (self.action, self.edge) else { return true };
        let is_same =
            |&edge: &usize| automaton.are_alike(&automaton.edges[edge], &automaton.edges[taken]);
        let sets_back = automaton.edges[taken].reset.iter().any(|(i, value)| {
            !(planner.reach.is_held(*i) || is_clock(automaton, *i) || is_increment(*i, value))
        });
        (!sets_back
            && self.candidates(automaton, planner, state).iter().all(is_same)
            && state.elsewhere.is_empty())
            || self.changes_nothing(automaton, planner, state)
    }
}

/// Whether a variable counts seconds, wherever it moves at all.
fn is_clock(automaton: &Automaton, variable: usize) -> bool {
    automaton.flows.iter().all(|flow| matches!(flow[variable], Expr::Const(0.0 | 1.0)))
}

/// Whether `value` is the variable plus or minus something else.
fn is_increment(variable: usize, value: &Expr) -> bool {
    let is_own = |part: &Expr| *part == Expr::Var(variable);
    match value {
        Expr::Binary(Binary::Add, a, b) if is_own(b) => !a.any(is_own),
        Expr::Binary(Binary::Add | Binary::Sub, a, b) => is_own(a) && !b.any(is_own),
        _ => false,
    }
}
