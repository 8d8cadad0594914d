//! The bounded search for a safe continuation.

use super::jump::is_endless;
use super::workspace::Planner;
use crate::Time;
use crate::reach::{Settled, State, Stop, Taker};
use crate::spec::{Automaton, Edge};

/// Insertions that `lookahead` may try in all.
const SEARCH_SIZE: usize = 256;

impl Planner {
    pub(super) fn has_future(
        &mut self,
        automaton: &Automaton,
        state: &State,
        by: Taker,
        edge: &Edge,
        args: &[f64],
    ) -> bool {
        let mut path = std::mem::take(&mut self.path);
        path[0].copy_from(state);
        self.tries = 0;
        let ration = self.start_ration();
        let found = self.reach.take_for(by, &mut path[0], edge, args, None).is_ok()
            && self.goes_on(automaton, &mut path, state.time + automaton.enforcement.lookahead);
        self.end_ration(ration);
        self.path = path;
        found
    }

    /// Whether insertions can keep the state `path[0]` inside until `end`. A search that runs out
    /// of room has found no way.
    fn goes_on(&mut self, automaton: &Automaton, path: &mut [State], end: Time) -> bool {
        let [state, ahead, rest @ ..] = path else { return false };
        if self.tries == SEARCH_SIZE {
            return false;
        }
        self.tries += 1;
        let forecast = self.forecast(automaton, state, end, false);
        let due = self.watchdog(forecast.until) - forecast.lead;
        if due >= end {
            return true;
        }
        if due <= state.time || matches!(forecast.stop, Stop::Fault(_)) {
            return false;
        }
        if let Some(boundary) = self.end.as_deref().filter(|boundary| boundary.time <= due) {
            ahead.copy_from(boundary);
        } else {
            ahead.copy_from(state);
            self.follow(automaton, ahead, due, Settled::default(), false);
        }
        if forecast.stop == Stop::Tired {
            return rest.first_mut().map(|next| next.copy_from(ahead)).is_some()
                && self.goes_on(automaton, rest, end);
        }
        !is_endless(ahead)
            && automaton.locations[ahead.location]
                .edges
                .iter()
                .filter(|&&index| automaton.is_insertable(&automaton.edges[index]))
                .any(|&index| {
                    let edge = &automaton.edges[index];
                    let Some(next) = rest.first_mut() else {
                        return false;
                    };
                    next.copy_from(ahead);
                    self.is_taken(automaton, next, index, &[]).is_ok()
                        && self.switch(next, edge).is_ok()
                        && self.reach.holds(&automaton.locations[edge.to].inside, &next.vars)
                        && self.goes_on(automaton, rest, end)
                })
    }
}
