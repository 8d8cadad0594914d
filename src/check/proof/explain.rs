//! Puts a counterexample into words. Nothing here decides anything, so it may round.

use std::collections::HashMap;

use super::condition::flow_domain;
use super::flow::{Direction, Flow};
use crate::check::edges::{clamped_reset, rivals};
use crate::check::logic::{Algebra, Budget, Formula, Limited, Poly};
use crate::check::words::{self, edge_name};
use crate::expr::{Cond, Env, Expr, Interval};
use crate::spec::Automaton;

const WORK: usize = 500_000;
const MOST_EDGES: usize = 20;
const MOST_DISTURBANCES: usize = 5;

/// Why time cannot pass at `state`, and then why each edge is no way on.
pub(super) fn reasons(
    automaton: &Automaton,
    location: usize,
    state: &[f64],
    depth: usize,
) -> Vec<String> {
    let algebra = Algebra::new(automaton, Budget(WORK));
    let mut explainer = Explainer { automaton, algebra, depth };
    if let Some(fault) = explainer.fault(location, state) {
        return vec![fault];
    }
    let mut reasons = Vec::from_iter(explainer.ending(location, state));
    let edges = &automaton.locations[location].edges;
    let is_enabled_jump = |explainer: &mut Explainer<'_>, index: usize| {
        let edge = &automaton.edges[index];
        edge.action.is_none() && explainer.false_part(&edge.guard, false, state).is_none()
    };
    let is_triggered = explainer.is_triggered(location, state);
    let jumps = is_triggered && edges.iter().any(|&index| is_enabled_jump(&mut explainer, index));
    for &index in edges.iter().take(MOST_EDGES) {
        let why = match automaton.edges[index].action {
            None if !is_triggered => words::jump_rule(&automaton.locations[location]),
            _ => explainer.edge(location, index, state, jumps),
        };
        reasons.push(format!("{}: {why}", edge_name(automaton, index)));
    }
    match edges.len() {
        0 => reasons.push(format!("no edge leaves {}", automaton.locations[location].name)),
        count if count > MOST_EDGES => {
            reasons.push(format!("and {} more edges", count - MOST_EDGES))
        }
        _ => {}
    }
    reasons
}

struct Explainer<'a> {
    automaton: &'a Automaton,
    algebra: Algebra,
    depth: usize,
}

impl Explainer<'_> {
    /// Takes what is zero up to rounding for zero, and tries the ends of any disturbances.
    fn roughly(&self, formula: &Formula, state: &[f64]) -> bool {
        [|range: Interval| range.lo, |range: Interval| range.hi].into_iter().all(|end| {
            let value = |symbol| match state.get(symbol) {
                Some(&x) => Interval::point(x).widened(1e-11 * x.abs().max(1e-3)),
                None => Interval::point(end(self.algebra.range(symbol))),
            };
            let mut point: Vec<_> = (0..self.algebra.len()).map(value).collect();
            self.algebra.evaluate_functions(&mut point);
            formula.surely(&|poly: &Poly| match poly.bounds(&|symbol| point[symbol]) {
                value if value.contains(0.0) => Interval::ZERO,
                value => value,
            })
        })
    }

    /// With `closed`, a state on a strict border counts as inside.
    fn formula(&mut self, cond: &Cond, closed: bool) -> Limited<Formula> {
        self.algebra.moved(cond, &|atom| (0.0, atom.strict && !closed))
    }

    fn false_part(&mut self, cond: &Cond, closed: bool, state: &[f64]) -> Option<String> {
        let fails =
            |part: &&Cond| self.formula(part, closed).is_ok_and(|f| !self.roughly(&f, state));
        cond.conjuncts().iter().find(fails).map(words::condition)
    }

    /// Whether `cond` may end at once, with the disturbances at the `steady` values, or free.
    fn ends(
        &mut self,
        location: usize,
        cond: &Formula,
        steady: &HashMap<usize, Poly>,
        state: &[f64],
    ) -> bool {
        let mut flow =
            Flow::new(&mut self.algebra, self.automaton, location, Direction::Forward, steady);
        flow.keeps(cond, self.depth).is_ok_and(|keeps| !self.roughly(&keeps, state))
    }

    /// The first conjunct that ends at once, and under which disturbances.
    fn ending_part(
        &mut self,
        location: usize,
        cond: &Cond,
        closed: bool,
        state: &[f64],
    ) -> Option<(String, String)> {
        cond.conjuncts().iter().find_map(|part| {
            let formula = self.formula(part, closed).ok()?;
            self.ends(location, &formula, &HashMap::new(), state).then(|| {
                (
                    words::condition(part),
                    self.culprits(location, &formula, state).unwrap_or_default(),
                )
            })
        })
    }

    /// Ends of the disturbances' ranges at which `cond` ends, unless it does at all of them.
    fn culprits(&mut self, location: usize, cond: &Formula, state: &[f64]) -> Option<String> {
        let automaton = self.automaton;
        let acts = |i: &usize| {
            automaton.flow(location).iter().any(|rate| rate.any(|e| *e == Expr::Disturbance(*i)))
        };
        let acting: Vec<_> =
            (0..automaton.disturbances.len()).filter(acts).take(MOST_DISTURBANCES).collect();
        let values = |corner: usize| {
            acting.iter().enumerate().map(move |(bit, &i)| {
                let Interval { lo, hi } = automaton.disturbances[i].range;
                (i, if corner >> bit & 1 == 0 { lo } else { hi })
            })
        };
        let corners = 1_usize << acting.len();
        let ending: Vec<_> = (0..corners)
            .filter(|&corner| {
                let steady = values(corner)
                    .filter_map(|(i, x)| Some((state.len() + i, Poly::number(x).ok()?)));
                self.ends(location, cond, &steady.collect(), state)
            })
            .collect();
        let corner = *ending.first().filter(|_| ending.len() < corners)?;
        let idle = (0..acting.len()).fold(0, |idle, bit| {
            let wider = idle | (1 << bit);
            if (0..corners).all(|flips| ending.contains(&(corner ^ (flips & wider)))) {
                wider
            } else {
                idle
            }
        });
        let needed = values(corner).enumerate().filter(|(bit, _)| idle >> bit & 1 == 0);
        let named = needed.map(|(_, (i, x))| {
            format!("{} = {}", automaton.disturbances[i].name, words::number(x))
        });
        Some(format!(" if {}", named.collect::<Vec<_>>().join(", ")))
    }

    fn fault(&mut self, location: usize, state: &[f64]) -> Option<String> {
        let domain = flow_domain(self.automaton, location);
        let part = self.false_part(&domain, false, state);
        let part = part.or_else(|| Some(self.ending_part(location, &domain, false, state)?.0))?;
        Some(format!("the flow has no value: it comes to {part}"))
    }

    fn ending(&mut self, location: usize, state: &[f64]) -> Option<String> {
        let inside = &self.automaton.locations[location].inside;
        [true, false].into_iter().find_map(|closed| {
            let broken = self
                .false_part(inside, closed, state)
                .map(|clause| format!("`{clause}` does not hold"));
            broken.or_else(|| {
                let (clause, culprits) = self.ending_part(location, inside, closed, state)?;
                Some(format!("`{clause}` ends at once{culprits}"))
            })
        })
    }

    /// Whether the part of the invariant that the plant's jumps go by ends here.
    fn is_triggered(&mut self, location: usize, state: &[f64]) -> bool {
        let place = &self.automaton.locations[location];
        let Some(trigger) = &place.jump_trigger else { return true };
        self.false_part(trigger, false, state).is_some()
            || (self.false_part(&place.inside, false, state).is_none()
                && self.ending_part(location, trigger, false, state).is_some())
    }

    fn edge(&mut self, from: usize, index: usize, state: &[f64], jumps: bool) -> String {
        let automaton = self.automaton;
        let edge = &automaton.edges[index];
        match edge.action.map(|action| &automaton.actions[action]) {
            Some(action) if !action.args.is_empty() => {
                return "it has arguments, so it is never inserted".into();
            }
            Some(action) if !action.insert => return "it has `insert: false`".into(),
            _ => {}
        }
        if let Some(clause) = self.false_part(&edge.guard, false, state) {
            return format!("the guard `{clause}` does not hold");
        }
        let is_enabled =
            |&i: &usize| self.false_part(&automaton.edges[i].guard, false, state).is_none();
        if let Some(rival) = rivals(automaton, from, index).find(is_enabled) {
            return format!("the plant takes {} instead", edge_name(automaton, rival));
        }
        let is_unclear = |&i: &usize| {
            self.false_part(&automaton.edges[i].guard.negated(), true, state).is_some()
        };
        if let Some(rival) = rivals(automaton, from, index).find(is_unclear) {
            return format!("the guard of {} has no value", edge_name(automaton, rival));
        }
        for end in [|range: Interval| range.lo, |range: Interval| range.hi] {
            let disturbances: Vec<_> =
                automaton.disturbances.iter().map(|d| end(d.range)).collect();
            let mut after = state.to_vec();
            for (variable, value) in clamped_reset(automaton, edge) {
                after[variable] =
                    value.value(&Env { vars: state, disturbances: &disturbances, args: &[] });
                if !after[variable].is_finite() {
                    return format!(
                        "the reset of `{}` has no value",
                        automaton.variables[variable].name
                    );
                }
            }
            if let Some(why) = self.ending(edge.to, &after).or_else(|| self.fault(edge.to, &after))
            {
                return format!("after it, {why}");
            }
        }
        if jumps { "one of the plant's jumps comes first" } else { "time cannot pass after it" }
            .into()
    }
}
