//! What happens at a boundary: the plant's jump, the waiting command, or an insertion.

use super::output::Output;
use super::planner::{count_switch, gain, is_endless, is_insertable};
use super::reason::Why;
use super::{Core, Kind, Out};
use crate::Time;
use crate::expr::Cond;
use crate::reach::{Fault, Stop};
use crate::spec::Automaton;

impl Core {
    pub(super) fn jump(&mut self, automaton: &Automaton, out: Out<'_>) {
        let from = self.location(automaton);
        let Some(edge) =
            self.planner.jump(automaton, &self.belief.state, self.forecast.clause.as_ref())
        else {
            return self.lose(automaton, Fault::Zeno, self.now(), out);
        };
        let why = self.ending(&automaton.locations[self.belief.state.location].certain);
        // The jump may lead straight to a boundary at which the waiting command can go out.
        self.waiting.expires = self.waiting.expires.min(self.now() + Time::NANO);
        count_switch(&mut self.belief.state);
        match self.belief.take_jump(automaton, &mut self.planner.reach, &automaton.edges[edge]) {
            Ok(()) => {
                self.emit(automaton, Output::of_edge(Kind::Jump, edge, from, None, &why), out)
            }
            Err(fault) => self.lose(automaton, fault, self.now(), out),
        }
        if self.cause.is_none() {
            self.review_standing_command(automaton);
        } else if !self.changes_nothing(automaton) {
            self.is_fallback_followed = false;
        }
    }

    /// Names the comparison that makes a boundary of this instant.
    fn ending(&mut self, inside: &Cond) -> Why {
        let state = &self.belief.state;
        match (self.planner.reach.objection(inside, &state.vars, &[]), &self.forecast.clause) {
            (Some(clause), _) => Why::Broken(clause.clone()),
            (None, Some(clause)) => Why::Ends(clause.clone()),
            (None, None) => Why::Admissible,
        }
    }

    pub(super) fn boundary(&mut self, automaton: &Automaton, out: Out<'_>) {
        let clause = match &self.forecast.stop {
            Stop::Crossed(clause) => clause.clone(),
            Stop::Fault(fault) => return self.fall_back(automaton, Why::Fault(*fault), out),
            // Nothing is wrong yet, and arming the watchdog again looks further.
            Stop::Arrived | Stop::Tired => return,
        };
        if is_endless(&self.belief.state) {
            return self.fall_back(automaton, Why::Fault(Fault::Zeno), out);
        }
        count_switch(&mut self.belief.state);

        let why = match self.ending(&automaton.locations[self.belief.state.location].inside) {
            broken @ Why::Broken(_) => broken,
            _ => Why::Ends(clause.clone()),
        };
        let is_released = self.send_waiting(automaton, &why, out);
        self.waiting.action = None;
        if is_released {
            return;
        }
        let from = self.location(automaton);
        match self.planner.first_admissible(
            automaton,
            &self.belief.state,
            gain(self.head_start),
            |edge| is_insertable(automaton, edge),
        ) {
            Some(edge) => drop(self.send(
                automaton,
                Output::of_edge(Kind::Inserted, edge, from, None, &why),
                &[],
                out,
            )),
            None => self.fall_back(automaton, Why::Stuck(clause), out),
        }
    }
}
