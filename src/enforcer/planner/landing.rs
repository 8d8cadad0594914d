//! Which edge the plant takes for a command: the first whose guard holds when the command lands.

use super::forecast::FORECAST_JUMPS;
use super::jump::Jump;
use super::workspace::Planner;
use crate::Time;
use crate::enforcer::reason::Why;
use crate::reach::{Fault, State};
use crate::spec::Automaton;

impl Planner {
    /// Whether a command sent now is sure to take this edge, or one that is just like it.
    #[inline]
    pub fn is_taken(
        &mut self,
        automaton: &Automaton,
        state: &State,
        edge: usize,
        args: &[f64],
    ) -> Result<(), Why> {
        let until = state.time + automaton.enforcement.latency;
        if until == state.time || !automaton.has_jumps || !automaton.can_jump(state.location) {
            self.is_first_enabled(automaton, state, (state.location, edge), args, until)?;
            let is_the_same_from = |&place: &usize| {
                automaton.edges_of(place, automaton.edges[edge].action).any(|twin| {
                    automaton.are_alike(&automaton.edges[twin], &automaton.edges[edge])
                        && self
                            .is_first_enabled(automaton, state, (place, twin), args, until)
                            .is_ok()
                })
            };
            return state
                .elsewhere
                .iter()
                .all(is_the_same_from)
                .then_some(())
                .ok_or(Why::Ambiguous);
        }
        let [mut here, mut there] = std::mem::take(&mut self.landings);
        here.copy_from(state);
        let result = self.is_taken_across_jumps(automaton, [&mut here, &mut there], edge, args);
        self.landings = [here, there];
        result
    }

    /// The loader has seen to it that a command does the same before a jump as after it, but for
    /// its guard.
    fn is_taken_across_jumps(
        &mut self,
        automaton: &Automaton,
        [here, there]: [&mut State; 2],
        mut edge: usize,
        args: &[f64],
    ) -> Result<(), Why> {
        let until = here.time + automaton.enforcement.latency;
        for _ in 0..FORECAST_JUMPS {
            there.copy_from(here);
            let Some((Jump::Along(jump), _)) = self.next_jump(automaton, there, until) else {
                return self.is_first_enabled(automaton, here, (here.location, edge), args, until);
            };
            self.is_first_enabled(automaton, here, (here.location, edge), args, there.time)?;
            self.switch(there, &automaton.edges[jump]).map_err(Why::Fault)?;
            if there.location != here.location {
                let mut twins = automaton.edges_of(there.location, automaton.edges[edge].action);
                edge = twins.next().ok_or(Why::NoEdge)?;
            }
            here.copy_from(there);
        }
        Err(Why::Fault(Fault::Zeno))
    }

    fn is_first_enabled(
        &mut self,
        automaton: &Automaton,
        state: &State,
        (from, index): (usize, usize),
        args: &[f64],
        until: Time,
    ) -> Result<(), Why> {
        let edge = &automaton.edges[index];
        if !edge.guard.conjuncts().is_empty() {
            if let Some(clause) = self.reach.objection(&edge.guard, &state.vars, args) {
                return Err(Why::Guard(clause.clone()));
            }
            if let Some(clause) =
                self.reach.objection_on_landing(state, (edge, &edge.guard, args), until)
            {
                return Err(Why::GuardEnds(clause));
            }
        }
        if self.barriers[index].is_none() {
            return Ok(());
        }
        let edges = || automaton.edges_of(from, edge.action);
        let differs = |other: &usize| !automaton.are_alike(&automaton.edges[*other], edge);
        // Where only rounding makes a strict guard hold, the plant may find that it does not.
        let is_close =
            state.ahead == 0.0 && !self.reach.holds_clearly(&edge.guard, &state.vars, args);
        let mut rivals = edges().filter(|&other| other < index || is_close).filter(differs);
        let is_preempted =
            rivals.any(|other| self.may_be_enabled(automaton, state, other, args, until));
        if is_preempted { Err(Why::Preempted) } else { Ok(()) }
    }

    fn may_be_enabled(
        &mut self,
        automaton: &Automaton,
        state: &State,
        edge: usize,
        args: &[f64],
        until: Time,
    ) -> bool {
        let Some(barrier) = &self.barriers[edge] else { return true };
        let edge = &automaton.edges[edge];
        // Within the tolerance of its border, both a guard and its negation may hold.
        self.reach.objection(&edge.guard, &state.vars, args).is_none()
            || self.reach.objection_on_landing(state, (edge, barrier, args), until).is_some()
    }

    /// The edges that the plant may take for an action that goes out whatever their guards, but for
    /// those like an earlier one. Where no guard holds, it takes the first.
    pub fn candidates(
        &mut self,
        automaton: &Automaton,
        state: &State,
        (action, args): (usize, &[f64]),
        found: &mut Vec<usize>,
    ) {
        let are_alike =
            |a: usize, b: usize| automaton.are_alike(&automaton.edges[a], &automaton.edges[b]);
        let until = state.time + automaton.enforcement.latency;
        found.clear();
        for place in state.places() {
            let edges = || automaton.edges_of(place, Some(action));
            let Some(first) = edges().next() else { continue };
            let is_plain = |at: usize| {
                let mut edges = automaton.edges_of(at, Some(action));
                edges.next().is_none_or(|first| edges.all(|edge| are_alike(edge, first)))
            };
            // After a jump that comes before the landing, the guards may choose otherwise.
            let may_jump = until > state.time
                && automaton.can_jump(place)
                && !(0..automaton.locations.len()).all(is_plain)
                && self.on_copy(state, |planner, probe| {
                    planner.next_jump(automaton, probe, until).is_some()
                });
            let sure = if may_jump {
                edges().find(|&edge| self.is_taken(automaton, state, edge, args).is_ok())
            } else if is_plain(place) {
                Some(first)
            } else {
                edges().find(|&edge| {
                    self.is_first_enabled(automaton, state, (place, edge), args, until).is_ok()
                })
            };
            if may_jump && sure.is_none() {
                let all = 0..automaton.edges.len();
                found.extend(all.filter(|&edge| automaton.edges[edge].action == Some(action)));
            }
            for edge in edges() {
                let is_possible = sure.map_or_else(
                    || edge == first || self.may_be_enabled(automaton, state, edge, args, until),
                    |sure| sure == edge,
                );
                if is_possible && !found.iter().any(|&other| are_alike(other, edge)) {
                    found.push(edge);
                }
            }
        }
    }
}
