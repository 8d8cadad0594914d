//! Which jump the plant makes at a boundary, and when switching has become endless.

use std::sync::Arc;

use super::workspace::Planner;
use crate::Time;
use crate::expr::{Cond, Expr, Interval};
use crate::reach::{Fault, Settled, Side, State, Stop, Watch};
use crate::spec::{Automaton, Edge, Location};

/// More than this many switches within `BURST` is endless switching.
pub(super) const BURST_SWITCHES: u32 = 50;
pub(super) const BURST: Time = Time::from_nanos(1_000_000);
/// Instants at which one search looks for a guard that holds.
const JUMP_TRIES: usize = 100;

/// What the plant does by itself at a boundary.
#[derive(Clone, Copy, Debug)]
pub(in crate::enforcer) enum Jump {
    Along(usize),
    /// The choice between two jumps hangs on an uncertain variable.
    InDoubt,
}

impl Jump {
    pub fn edge(self) -> Option<usize> {
        if let Jump::Along(edge) = self { Some(edge) } else { None }
    }
}

impl Planner {
    /// Lets time pass up to the plant's next jump before `end`, if the box can tell of one, and gives
    /// it with the comparison that forces it. If no guard holds when the invariant ends, that is as
    /// soon as one does.
    pub(super) fn next_jump(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        end: Time,
    ) -> Option<(Jump, Arc<str>)> {
        if !automaton.can_jump(state.location) {
            return None;
        }
        let certain = &automaton.locations[state.location].certain;
        let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if state.vars[i].is_undefined());
        let unseen = Settled::of(certain.conjuncts().iter().map(|part| part.any(is_dark)))?;
        let watch = Watch { settled: unseen, ..Watch::new(certain, Side::Every) };
        let mut pause = Time::NANO;
        for _ in 0..JUMP_TRIES {
            let Stop::Crossed(clause) = self.reach.advance(state, end, Some(watch)) else { break };
            if let Some(jump) = self.jump(automaton, state, Some(&clause)) {
                return (!is_endless(state)).then_some((jump, clause));
            }
            let since = state.time;
            self.until_a_guard_holds(automaton, state, end)?;
            // On a border, a slow state needs more than a nanosecond to get beyond the tolerance.
            if state.time == since {
                self.reach.advance(state, end.min(since + pause), None);
                pause = pause + pause;
            } else {
                pause = Time::NANO;
            }
        }
        None
    }

    /// Lets time pass until the guard of a jump begins to hold, if one does before `end`.
    fn until_a_guard_holds(
        &mut self,
        automaton: &Automaton,
        state: &mut State,
        end: Time,
    ) -> Option<()> {
        let Planner { reach, barriers, opening, .. } = self;
        let is_dark = |leaf: &Expr| matches!(*leaf, Expr::Var(i) if state.vars[i].is_undefined());
        let barriers = automaton.edges_of(state.location, None).flat_map(|jump| &barriers[jump]);
        let openings = barriers.filter(|barrier| !barrier.any(is_dark)).filter_map(|barrier| {
            let watch = Watch::new(barrier, Side::Every);
            opening.copy_from(state);
            let stop = reach.advance(opening, end, Some(watch));
            matches!(stop, Stop::Crossed(_)).then_some((opening.time, watch))
        });
        let (_, first) = openings.min_by_key(|(time, _)| *time)?;
        reach.advance(state, end, Some(first));
        Some(())
    }

    /// The jump that the plant makes at a boundary: the first whose guard holds, but one that leads
    /// inside its target's invariant comes before any that does not. It makes none unless it is its
    /// invariant that ends, as `clause` may show: `safe` means nothing to it.
    pub fn jump(
        &mut self,
        automaton: &Automaton,
        state: &State,
        clause: Option<&Arc<str>>,
    ) -> Option<Jump> {
        let location = &automaton.locations[state.location];
        // A strict guard that holds only by rounding counts only if no other does.
        let mut guards =
            automaton.edges_of(state.location, None).map(|i| &automaton.edges[i].guard);
        let is_any_clear = guards.any(|guard| self.reach.holds_clearly(guard, &state.vars, &[]));
        let (mut enabled, mut possible) = (None, None::<usize>);
        for index in automaton.edges_of(state.location, None) {
            let (edge, target) =
                (&automaton.edges[index], &automaton.locations[automaton.edges[index].to]);
            if !self.reach.holds(&edge.guard, &state.vars)
                || is_any_clear && !self.reach.holds_clearly(&edge.guard, &state.vars, &[])
            {
                continue;
            }
            if enabled.is_none() && !self.is_forced(location, state, clause) {
                return None;
            }
            enabled = enabled.or(Some(index));
            if !self.reach.leads_inside(state, edge, &target.certain) {
                continue;
            }
            let first = *possible.get_or_insert(index);
            if !automaton.are_alike(&automaton.edges[first], edge) {
                return Some(Jump::InDoubt);
            }
            if target.invariant == target.certain
                || self.reach.leads_inside(state, edge, &target.invariant)
            {
                return Some(Jump::Along(index));
            }
        }
        let is_alike = |other: usize| {
            enabled.is_some_and(|first| {
                automaton.are_alike(&automaton.edges[first], &automaton.edges[other])
            })
        };
        if possible.is_none_or(is_alike) { enabled.map(Jump::Along) } else { Some(Jump::InDoubt) }
    }

    /// Lists the variables that the jump at the kept crossing resets, with their new values.
    pub fn resets_of_jump(
        &mut self,
        automaton: &Automaton,
        clause: Option<&Arc<str>>,
        resets: &mut Vec<(usize, Interval)>,
    ) {
        let crossing = std::mem::take(&mut self.crossing);
        let edge = self.jump(automaton, &crossing, clause).and_then(Jump::edge);
        let values =
            edge.iter().flat_map(|&edge| &automaton.edges[edge].reset).map(|(i, value)| {
                let value = value.bounds(&self.reach.env(&crossing.vars, &[]));
                (*i, value.clamped(automaton.variables[*i].stops))
            });
        resets.extend(values);
        self.crossing = crossing;
    }

    /// Whether it is the invariant that ends at this boundary. A strict comparison ends short of
    /// its border, and so before an invariant with the same border.
    fn is_forced(&mut self, location: &Location, state: &State, clause: Option<&Arc<str>>) -> bool {
        let Some(trigger) = &location.jump_trigger else { return true };
        // A definition gives all its uses the same text.
        let uses = |cond: &Cond, clause: &Arc<str>| {
            let mut count = 0;
            cond.for_each_atom(&mut |atom| count += usize::from(Arc::ptr_eq(clause, &atom.text)));
            count
        };
        let mut is_strict = false;
        location.inside.for_each_atom(&mut |atom| {
            is_strict |= atom.strict && clause.is_some_and(|clause| Arc::ptr_eq(clause, &atom.text))
        });
        clause.is_some_and(|clause| uses(trigger, clause) == uses(&location.inside, clause))
            || if is_strict {
                !self.reach.holds(trigger, &state.vars)
            } else {
                self.reach.ends_now(state, trigger)
            }
    }

    /// Takes an edge that has no arguments, at a boundary.
    pub(super) fn switch(&mut self, state: &mut State, edge: &Edge) -> Result<(), Fault> {
        count_switch(state);
        self.reach.take(state, edge, &[], None)
    }
}

pub(in crate::enforcer) fn count_switch(state: &mut State) {
    let (since, count) = state.switches;
    state.switches =
        if count > 0 && state.time - since < BURST { (since, count + 1) } else { (state.time, 1) };
}

/// Whether one more switch now would be too many.
pub(in crate::enforcer) fn is_endless(state: &State) -> bool {
    let (since, count) = state.switches;
    count >= BURST_SWITCHES && state.time - since < BURST
}
