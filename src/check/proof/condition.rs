//! The condition of enforceability as a formula over one location's states.
//!
//! It follows `enforcer`: where the invariant ends the plant's jump comes first, and only if there
//! is none is an action inserted, whose edge the plant picks. Derivatives and chains of jumps are
//! followed only so far, so the formula comes in two forms, between which the truth lies.

use std::collections::HashMap;

use super::flow::{Direction, Flow};
use crate::check::edges::{clamped_reset, rivals};
use crate::check::logic::{Algebra, Formula, Limited, Piece, Poly, domain};
use crate::expr::{Cond, Expr};
use crate::spec::{Automaton, Edge};

/// Jumps that are followed in no time.
const MOST_HOPS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// Holds only where the condition does. It proves.
    Sure,
    /// Holds wherever the condition does. It refutes.
    Possible,
}

/// The variables that have changed since the boundary, in terms of their values there.
type State = HashMap<usize, Poly>;

/// A sequence of edges that takes no time.
#[derive(Clone)]
struct Chain {
    /// Where it has been, and last where it is.
    visited: Vec<(usize, State)>,
    /// An insertion counts only if nothing but jumps has to follow.
    may_insert: bool,
}

pub(super) struct Condition<'a> {
    algebra: &'a mut Algebra,
    automaton: &'a Automaton,
    side: Side,
    depth: usize,
    /// Each disturbance as a constant. One way out is enough to show that time may not pass.
    steady: HashMap<usize, Poly>,
    /// The invariant and `safe` of the location in question.
    inside: Formula,
    at_strict_border: Formula,
    passes: Vec<(usize, Formula, Formula)>,
    pub is_cut_short: bool,
}

/// Where every rate of a location has a value.
pub(super) fn flow_domain(automaton: &Automaton, location: usize) -> Cond {
    Cond::all(automaton.flow(location).iter().flat_map(domain).map(Cond::Atom))
}

pub(super) fn ranges(automaton: &Automaton) -> Formula {
    let variables = automaton.variables.iter().enumerate();
    Formula::all(variables.map(|(i, variable)| Formula::within(&Poly::symbol(i), variable.range)))
}

impl<'a> Condition<'a> {
    pub fn new(
        algebra: &'a mut Algebra,
        automaton: &'a Automaton,
        side: Side,
        depth: usize,
    ) -> Self {
        let steady = algebra.disturbance_copies();
        Condition {
            algebra,
            automaton,
            side,
            depth,
            steady,
            inside: Formula::TRUE,
            at_strict_border: Formula::FALSE,
            passes: Vec::new(),
            is_cut_short: false,
        }
    }

    /// The states of a location, and limits of them, at which this form of the condition is false.
    pub fn failures(&mut self, location: usize) -> Limited<Formula> {
        let cond = &self.automaton.locations[location].inside;
        let inside = self.algebra.formula(cond)?;
        let closure = self.algebra.moved(cond, &|_| (0.0, false))?;
        self.inside = inside.clone();

        // A flow that leaves its domain is a fault, and no edge is tried.
        let has_flow = self.lasts(location, &Formula::TRUE, self.side)?;
        let passes = self.lasts(location, &inside, self.side)?;
        let mut needs_no_edge = inside.clone().and(passes);
        if closure != inside {
            self.at_strict_border = inside.negated();
            let out_of_reach = self.is_out_of_reach(location, &inside)?;
            needs_no_edge = needs_no_edge.or(inside.negated().and(out_of_reach));
        }
        let chain = Chain { visited: vec![(location, State::new())], may_insert: true };
        let holds = match needs_no_edge {
            always if always == Formula::TRUE => always,
            sometimes => sometimes.or(has_flow.and(self.way_on(&chain)?)),
        };
        Ok(Formula::all([ranges(self.automaton), closure, holds.negated()]))
    }

    /// Whether the flow has a value and keeps `formula` for some time, whatever the disturbances.
    fn lasts(&mut self, location: usize, formula: &Formula, side: Side) -> Limited<Formula> {
        let domain = self.algebra.formula(&flow_domain(self.automaton, location))?;
        let mut values = self.algebra.disturbance_copies();
        let now = domain.map(&mut |poly, strict| {
            Ok(Formula::sign(&self.algebra.substituted(poly, &mut values)?, strict))
        })?;
        Ok(now.and(self.keeps(location, Direction::Forward, &domain.and(formula.clone()), side)?))
    }

    fn keeps(
        &mut self,
        location: usize,
        to: Direction,
        formula: &Formula,
        side: Side,
    ) -> Limited<Formula> {
        let free = HashMap::new();
        let steady = if side == Side::Sure { &free } else { &self.steady };
        let mut flow = Flow::new(self.algebra, self.automaton, location, to, steady);
        flow.ignores_stops = (side, to) == (Side::Possible, Direction::Backward);
        let keeps = match side {
            Side::Sure => flow.keeps(formula, self.depth)?,
            Side::Possible => flow.keeps(&formula.negated(), self.depth)?.negated(),
        };
        self.is_cut_short |= flow.is_cut_short;
        Ok(keeps)
    }

    /// Whether no trajectory arrives from inside. One that arrives at a strict border, even if only
    /// to touch it, has a boundary just before.
    fn is_out_of_reach(&mut self, location: usize, inside: &Formula) -> Limited<Formula> {
        let origin = match self.side {
            Side::Sure => inside.clone(),
            Side::Possible => inside.clone().and(ranges(self.automaton)),
        };
        self.keeps(location, Direction::Backward, &origin.negated(), self.side)
    }

    /// The state at a strict border stands for one just inside it, where the comparisons of that
    /// border still hold.
    fn just_inside(&mut self, cond: &Cond, state: &State) -> Limited<Formula> {
        self.algebra.formula(cond)?.map(&mut |poly, strict| {
            let there = self.algebra.substituted(poly, &mut state.clone())?;
            Ok(Formula::sign(
                poly,
                strict && !self.inside.conjuncts().contains(&Formula::positive(&there)),
            ))
        })
    }

    fn at(&mut self, formula: &Formula, state: &State) -> Limited<Formula> {
        self.algebra.instance(formula, state, &HashMap::new())
    }

    /// Whatever the invariant itself demands holds at its boundary.
    fn holds(&mut self, cond: &Cond, state: &State) -> Limited<Formula> {
        let formula = self.just_inside(cond, state)?;
        let formula = self.at(&formula, state)?;
        let is_open = |part: &&Formula| !self.inside.conjuncts().contains(part);
        Ok(Formula::all(formula.conjuncts().iter().filter(is_open).cloned()))
    }

    /// Whether the end of the chain, which is at a boundary, leads to where time can pass.
    fn way_on(&mut self, chain: &Chain) -> Limited<Formula> {
        let automaton = self.automaton;
        let Some((location, state)) = chain.visited.last() else { return Ok(Formula::FALSE) };
        let inserted = self.inserted(chain, *location, state)?;
        let triggered = self.is_triggered(chain, *location, state)?;
        if triggered.1 == Formula::FALSE {
            return Ok(inserted);
        }

        let jumps: Vec<_> =
            automaton.edges_from(*location).filter(|e| e.action.is_none()).collect();
        let (mut preferred, mut others) = (Vec::new(), Vec::new());
        for jump in jumps {
            let guard = self.holds(&jump.guard, state)?;
            let guard = (guard.clone(), self.blurred(&guard)?);
            let result =
                self.after(jump, state, &mut |this, state| this.arrives(chain, jump, state))?;
            let lands = if is_uncertain(jump) {
                (Formula::FALSE, Formula::TRUE)
            } else {
                let invariant = &automaton.locations[jump.to].certain;
                let lands =
                    self.after(jump, state, &mut |this, state| this.holds(invariant, &state))?;
                let is_undefined = self.reset_is_defined(jump, state)?.negated();
                (lands.clone(), self.blurred(&lands)?.or(is_undefined))
            };
            preferred.push((
                (guard.0.clone().and(lands.0), guard.1.clone().and(lands.1)),
                result.clone(),
            ));
            others.push((guard, result));
        }
        let mut jumped = inserted.clone();
        for (test, then) in preferred.into_iter().chain(others).rev() {
            // Each hop multiplies the size, though it makes no new polynomial.
            self.algebra.budget.spend(then.size())?;
            jumped = self.choice(test, then, jumped);
        }
        Ok(self.choice(triggered, jumped, inserted))
    }

    /// Whether the enforcer has an action to insert at the end of the chain.
    fn inserted(&mut self, chain: &Chain, location: usize, state: &State) -> Limited<Formula> {
        let automaton = self.automaton;
        let mut options = Vec::new();
        // For each edge so far, where it is a way on if its guard holds.
        let mut works: HashMap<usize, Formula> = HashMap::new();
        for &index in &automaton.locations[location].edges {
            let edge = &automaton.edges[index];
            if !chain.may_insert || !edge.action.is_some_and(|a| automaton.actions[a].insert) {
                continue;
            }
            let guard = self.holds(&edge.guard, state)?;
            let after =
                self.after(edge, state, &mut |this, state| this.arrives(chain, edge, state))?;
            let (mut needs, mut alone) = (vec![guard, after.clone()], vec![after]);
            for rival in rivals(automaton, location, index) {
                let guard = &automaton.edges[rival].guard;
                let surely = self.holds(guard, state)?;
                let possibly = self.blurred(&surely)?;
                // A guard that has no value is not known to be false.
                let is_false = self.holds(&guard.negated(), state)?.and(surely.negated());
                // Where rounding picks one of the two, both have to work.
                let either = possibly.negated().or(if possibly == surely {
                    Formula::FALSE
                } else {
                    works.get(&rival).cloned().unwrap_or(Formula::FALSE)
                });
                self.algebra.budget.spend(either.size())?;
                alone.push(is_false.clone().and(possibly.negated()));
                needs.push(is_false.and(either));
            }
            works.insert(index, Formula::all(alone));
            options.push(Formula::all(needs));
        }
        Ok(Formula::any(options))
    }

    /// Where the boundary at the end of the chain surely is one that makes the plant jump, and
    /// where it possibly is.
    fn is_triggered(
        &mut self,
        chain: &Chain,
        location: usize,
        state: &State,
    ) -> Limited<(Formula, Formula)> {
        let place = &self.automaton.locations[location];
        let Some(cond) = &place.jump_trigger else { return Ok((Formula::TRUE, Formula::TRUE)) };
        let ends = |this: &mut Self, trigger: &Formula, side| {
            let lasts = this.keeps(location, Direction::Forward, trigger, side)?;
            Ok(this.at(&trigger.clone().and(lasts), state)?.negated())
        };
        let trigger = self.algebra.formula(cond)?;
        let possibly = ends(self, &trigger, Side::Sure)?;
        // After an edge, a strict border need not be one that the flow leads to.
        let relaxed =
            if chain.visited.len() > 1 { self.just_inside(cond, state)? } else { trigger.clone() };
        let surely = ends(self, &relaxed, Side::Possible)?;
        // A strict border ends an instant before a closed one in the same place, too soon for a jump.
        let inside = self.algebra.formula(&place.inside)?;
        let is_first = self.at(&inside.or(trigger.negated()), state)?;
        Ok((surely.and(is_first), possibly))
    }

    /// `then` if a test holds and `otherwise` if not, given when it surely and possibly holds.
    fn choice(
        &self,
        (surely, possibly): (Formula, Formula),
        then: Formula,
        otherwise: Formula,
    ) -> Formula {
        let (needs_then, spares_other) =
            if self.side == Side::Sure { (possibly, surely) } else { (surely, possibly) };
        needs_then.negated().or(then).and(spares_other.or(otherwise))
    }

    /// Where a test that picks an edge may come out true. Rounding decides `x < 0` and `x > 0`
    /// at the end of `x >= 0`, and at a strict border the state is not quite the one in the formula.
    fn blurred(&self, test: &Formula) -> Limited<Formula> {
        if self.side == Side::Possible {
            return Ok(test.clone());
        }
        test.map(&mut |poly, strict| {
            let opposite = -poly;
            if !strict || self.inside.conjuncts().contains(&Formula::positive(&opposite)) {
                return Ok(Formula::sign(poly, strict));
            }
            let mut is_border = false;
            self.inside
                .for_each_sign(&mut |border, _| is_border |= [poly, &opposite].contains(&border));
            let is_unclear = Formula::truth(is_border).or(self.at_strict_border.clone());
            Ok(Formula::positive(poly).or(Formula::not_negative(poly).and(is_unclear)))
        })
    }

    fn reset_is_defined(&mut self, edge: &Edge, state: &State) -> Limited<Formula> {
        let needs = edge.reset.iter().flat_map(|(_, value)| domain(value)).map(Cond::Atom);
        let mut values = self.algebra.disturbance_copies();
        values.extend(state.clone());
        let needs = self.algebra.formula(&Cond::all(needs))?;
        self.at(&needs, &values)
    }

    /// That the reset has a value, and `then` holds of every state that it can give.
    fn after(
        &mut self,
        edge: &Edge,
        state: &State,
        then: &mut dyn FnMut(&mut Self, State) -> Limited<Formula>,
    ) -> Limited<Formula> {
        let reset = clamped_reset(self.automaton, edge);
        let mut values = self.algebra.disturbance_copies();
        values.extend(state.clone());
        let mut cases = vec![self.reset_is_defined(edge, state)?];
        let exprs: Vec<_> = reset.iter().map(|(_, value)| value).collect();
        for piece in self.algebra.joint_pieces(&exprs)? {
            let applies = self.at(&piece.applies(), &values)?;
            let Piece { value: new, .. } = piece;
            let mut next = state.clone();
            for ((variable, _), value) in reset.iter().zip(new) {
                next.insert(*variable, self.algebra.substituted(&value, &mut values.clone())?);
            }
            if applies != Formula::FALSE {
                cases.push(applies.negated().or(then(self, next)?));
            }
        }
        Ok(Formula::all(cases))
    }

    /// Whether all is well once `edge` has led to `state`.
    fn arrives(&mut self, chain: &Chain, edge: &Edge, state: State) -> Limited<Formula> {
        let automaton = self.automaton;
        let target = &automaton.locations[edge.to];
        let inside = self.just_inside(&target.inside, &state)?;
        let known = self.passes.iter().find(|(at, of, _)| *at == edge.to && *of == inside);
        let passes = match known {
            Some((.., passes)) => passes.clone(),
            None => {
                let mut passes = inside.clone().and(self.lasts(edge.to, &inside, self.side)?);
                // A flow that can carry a state onto a strict border is no way off it, even if it
                // then stays there or turns back.
                let strictly = self.algebra.formula(&target.inside)?;
                if strictly != inside {
                    let out_of_reach = self.is_out_of_reach(edge.to, &strictly)?;
                    passes = passes.and(strictly.or(out_of_reach));
                }
                self.passes.push((edge.to, inside, passes.clone()));
                passes
            }
        };
        let passes = self.at(&passes, &state)?;

        let may_insert = chain.may_insert && edge.action.is_none();
        let is_way =
            |next: &Edge| next.action.is_none_or(|a| may_insert && automaton.actions[a].insert);
        if passes == Formula::TRUE || !automaton.edges_from(edge.to).any(is_way) {
            return Ok(passes);
        }
        // The plant can jump to outside an invariant, which is a boundary. The enforcer cannot.
        let required = if edge.action.is_none() { &automaton.safe } else { &target.inside };
        let mut goes_on = vec![self.holds(required, &state)?];
        let has_flow = self.lasts(edge.to, &Formula::TRUE, self.side)?;
        goes_on.push(self.at(&has_flow, &state)?);
        if self.side == Side::Possible {
            let earlier = chain.visited.iter().filter(|(location, _)| *location == edge.to);
            goes_on.extend(earlier.map(|(_, earlier)| differs(earlier, &state)));
        }
        let is_last = chain.visited.len() >= self.depth.min(MOST_HOPS + 1);
        self.is_cut_short |= is_last && self.depth <= MOST_HOPS;
        if is_last || is_uncertain(edge) {
            goes_on.push(Formula::truth(self.side == Side::Possible));
        } else if !goes_on.contains(&Formula::FALSE) {
            let visited = [chain.visited.as_slice(), &[(edge.to, state)]].concat();
            goes_on.push(self.way_on(&Chain { visited, may_insert })?);
        }
        Ok(passes.or(Formula::all(goes_on)))
    }
}

/// After such a reset the state is a set, and one edge would have to serve all of it.
fn is_uncertain(edge: &Edge) -> bool {
    edge.reset.iter().any(|(_, value)| value.any(|part| matches!(part, Expr::Disturbance(_))))
}

/// `later` has every variable that `earlier` has.
fn differs(earlier: &State, later: &State) -> Formula {
    let mut variables: Vec<_> = later.iter().collect();
    variables.sort_by_key(|(variable, _)| **variable);
    Formula::any(variables.into_iter().flat_map(|(variable, value)| {
        let change = value - earlier.get(variable).unwrap_or(&Poly::symbol(*variable));
        [Formula::positive(&change), Formula::positive(&-&change)]
    }))
}
