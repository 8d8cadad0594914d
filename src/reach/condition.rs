//! Whether a condition holds for a box, and how long it goes on holding along a tube.
//!
//! A guard often meets an invariant only on their common border, where rounding would decide. So a
//! comparison that is not strict also holds if moving the variables by `TOLERANCE` makes it hold.

use std::sync::{Arc, LazyLock};

use super::envelope::{self, Names};
use super::glance::Settled;
use super::poly::{Poly, Step, hull};
use super::roots::Band;
use super::state::State;
use super::tube::Tube;
use crate::expr::{Atom, Cond, Env, Expr, Interval};
use crate::spec::{Automaton, Location};

/// Relative to a variable's size, or absolute if that is below 1.
const TOLERANCE: f64 = 1e-12;

static FALSE: LazyLock<Arc<str>> = LazyLock::new(|| "false".into());

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// The condition ends as soon as one state of the set may break it.
    Every,
    /// Like `Every`, but a part of a conjunction that is broken already is left out.
    Unbroken,
    /// It ends only when all states of the set break it.
    Some,
}

#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub cond: &'a Cond,
    pub args: &'a [f64],
    pub side: Side,
    /// The parts of `cond` that need no watching.
    pub settled: Settled,
    /// How many of its first parts need not hold for the values in flight that are left behind.
    pub in_place: usize,
}

impl<'a> Watch<'a> {
    pub fn new(cond: &'a Cond, side: Side) -> Watch<'a> {
        Watch { cond, args: &[], side, settled: Settled::default(), in_place: 0 }
    }

    /// A location's invariant and `safe`.
    pub fn inside(location: &'a Location, side: Side, settled: Settled) -> Watch<'a> {
        let in_place = location.invariant.conjuncts().len();
        Watch { cond: &location.inside, args: &[], side, settled, in_place }
    }
}

pub(super) struct Ending<'a> {
    pub at: f64,
    pub text: &'a Arc<str>,
    pub strict: bool,
    /// If not, a search from `at` may find that the condition goes on.
    pub is_final: bool,
}

pub(super) struct Judge {
    disturbances: Vec<Interval>,
    nearby: Vec<Interval>,
    swept: Vec<Interval>,
    /// For each variable, whether any condition mentions it.
    is_judged: Vec<bool>,
    /// A tube and its first box, with the values in flight taken in.
    widened: (Vec<Poly>, Vec<Interval>),
}

/// One step of the variables, as a condition sees them.
#[derive(Clone, Copy)]
struct View<'a> {
    vars: &'a [Poly],
    start: &'a [Interval],
}

impl Judge {
    pub fn new(automaton: &Automaton) -> Judge {
        let scratch = vec![Interval::ZERO; automaton.variables.len()];
        let disturbances = automaton.disturbance_ranges();
        let mut is_judged = vec![false; scratch.len()];
        let guards = automaton.edges.iter().map(|edge| &edge.guard);
        for cond in automaton.locations.iter().map(|location| &location.inside).chain(guards) {
            cond.for_each_atom(&mut |atom| {
                atom.margin.walk(&mut |leaf| {
                    if let Expr::Var(i) = *leaf {
                        is_judged[i] = true;
                    }
                })
            });
        }
        let widened = (vec![Poly::ZERO; scratch.len()], scratch.clone());
        Judge { disturbances, nearby: scratch.clone(), swept: scratch, is_judged, widened }
    }

    /// How much an atom's margin changes when the variables move by the tolerance.
    fn tolerance(&mut self, atom: &Atom, vars: &[Interval], args: &[f64]) -> f64 {
        for (near, var) in self.nearby.iter_mut().zip(vars) {
            let radius = TOLERANCE * var.mid().abs().max(1.0);
            *near = Interval::new(var.mid() - radius, var.mid() + radius);
        }
        let change =
            0.5 * atom.margin.bounds(&Env { vars: &self.nearby, disturbances: &[], args }).width();
        if change.is_finite() { change } else { TOLERANCE }
    }

    pub fn objection<'c>(
        &mut self,
        cond: &'c Cond,
        vars: &[Interval],
        args: &[f64],
    ) -> Option<&'c Arc<str>> {
        match cond {
            Cond::All(parts) => parts.iter().find_map(|part| self.objection(part, vars, args)),
            Cond::Any(parts) => {
                let first =
                    parts.first().map_or(Some(&*FALSE), |part| self.objection(part, vars, args))?;
                parts
                    .iter()
                    .skip(1)
                    .all(|part| self.objection(part, vars, args).is_some())
                    .then_some(first)
            }
            Cond::Atom(atom) => {
                let margin =
                    atom.margin.bounds(&Env { vars, disturbances: &self.disturbances, args });
                let holds = margin.lo > 0.0
                    || (!atom.strict && margin.lo >= -self.tolerance(atom, vars, args));
                (!holds || margin.is_undefined()).then_some(&atom.text)
            }
        }
    }

    /// Whether a condition holds, and each strict comparison that it needs by more than the tolerance.
    pub fn holds_clearly(&mut self, cond: &Cond, vars: &[Interval], args: &[f64]) -> bool {
        match cond {
            Cond::All(parts) => parts.iter().all(|part| self.holds_clearly(part, vars, args)),
            Cond::Any(parts) => parts.iter().any(|part| self.holds_clearly(part, vars, args)),
            Cond::Atom(atom) if atom.strict => {
                let margin =
                    atom.margin.bounds(&Env { vars, disturbances: &self.disturbances, args });
                margin.lo > self.tolerance(atom, vars, args) && !margin.is_undefined()
            }
            Cond::Atom(_) => self.objection(cond, vars, args).is_none(),
        }
    }

    /// Where the watched condition ends within the step, which starts at `state`. Until a command
    /// has landed, the plant may have the old value, the new one, or any in between.
    pub fn ending<'c>(
        &mut self,
        watch: Watch<'c>,
        tube: &Tube,
        state: &State,
        step: &mut Step,
    ) -> Option<Ending<'c>> {
        let count = watch.cond.conjuncts().len();
        let has_old = state.in_flight.values().any(|(i, ..)| self.is_judged[i]);
        if watch.side == Side::Some || !has_old && tube.idle.is_empty() {
            let view = View { vars: &tube.vars, start: &state.vars };
            return self.first_ending(&watch, 0..count, view, step);
        }
        let (mut vars, mut start) = std::mem::take(&mut self.widened);
        vars.copy_from_slice(&tube.vars);
        start.copy_from_slice(&state.vars);
        for &i in &tube.idle {
            (vars[i], start[i]) = (Poly::constant(Interval::UNDEFINED), Interval::UNDEFINED);
        }
        let split = watch.in_place.min(count);
        let endings = [(false, 0..split), (true, split..count)].map(|(left_behind, parts)| {
            for (i, old, _) in state.in_flight.values().filter(|old| old.2 == left_behind) {
                vars[i] = hull(&vars[i], &Poly::constant(old), step);
                start[i] = start[i].hull(old);
            }
            self.first_ending(&watch, parts, View { vars: &vars, start: &start }, step)
        });
        self.widened = (vars, start);
        endings.into_iter().flatten().min_by(|a, b| a.at.total_cmp(&b.at))
    }

    #[inline]
    fn first_ending<'c>(
        &mut self,
        watch: &Watch<'c>,
        parts: std::ops::Range<usize>,
        view: View<'_>,
        step: &mut Step,
    ) -> Option<Ending<'c>> {
        for (range, poly) in self.swept.iter_mut().zip(view.vars) {
            *range = if poly.len == 1 { poly.c[0] } else { poly.rough_range(step.valid) };
        }
        let endings = parts.filter(|&i| !watch.settled.has(i)).filter_map(|i| {
            let part = &watch.cond.conjuncts()[i];
            let is_left_out = watch.side == Side::Unbroken
                && self.objection(part, view.start, watch.args).is_some();
            if is_left_out { None } else { self.part_ending(part, watch, view, step) }
        });
        endings.min_by(|a, b| a.at.total_cmp(&b.at))
    }

    /// A quick test that is enough far from the border.
    fn holds_throughout(&self, cond: &Cond, args: &[f64]) -> bool {
        cond.has_slack(&Env { vars: &self.swept, disturbances: &self.disturbances, args })
    }

    /// Whether a comparison is broken by every state of the step, and beyond the tolerance.
    fn fails_throughout(&mut self, cond: &Cond, start: &[Interval], args: &[f64]) -> bool {
        let Cond::Atom(atom) = cond else { return false };
        let env = Env { vars: &self.swept, disturbances: &self.disturbances, args };
        let best = atom.margin.bounds(&env).hi;
        best < 0.0 && best < -self.tolerance(atom, start, args)
    }

    fn part_ending<'c>(
        &mut self,
        cond: &'c Cond,
        watch: &Watch<'c>,
        view @ View { vars, start }: View<'_>,
        step: &mut Step,
    ) -> Option<Ending<'c>> {
        match cond {
            Cond::All(parts) => {
                let endings =
                    parts.iter().filter_map(|part| self.part_ending(part, watch, view, step));
                endings.min_by(|a, b| a.at.total_cmp(&b.at))
            }
            _ if self.holds_throughout(cond, watch.args) => None,
            Cond::Any(parts) => {
                let (mut last, mut rivals) = (None::<Ending<'c>>, 0);
                for part in parts {
                    if self.fails_throughout(part, start, watch.args) {
                        continue;
                    }
                    let ending = self.part_ending(part, watch, view, step)?;
                    last = last.filter(|last| last.at >= ending.at).or(Some(ending));
                    rivals += 1;
                }
                let Some(last) = last else {
                    let text = self.objection(cond, start, watch.args).unwrap_or(&FALSE);
                    return Some(Ending { at: 0.0, text, strict: false, is_final: true });
                };
                // Another alternative may have begun to hold by then.
                Some(Ending { is_final: last.is_final && rivals == 1, ..last })
            }
            Cond::Atom(atom) => {
                let names = Names { vars, disturbances: &self.disturbances, args: watch.args };
                let margin = envelope::bound(&atom.margin, &names, step);
                // Sines of a set, and Taylor remainders, are tighter when taken from nearer.
                let is_final = margin.len <= step.degree;
                let ending = |at| Ending { at, text: &atom.text, strict: atom.strict, is_final };
                if !margin.is_finite() {
                    return Some(ending(0.0));
                }
                let curve =
                    if watch.side == Side::Some { margin.upper() } else { margin }.lower_curve();
                if curve.floor(step.valid) > 0.0 {
                    return None;
                }
                let tolerance = self.tolerance(atom, start, watch.args);
                let (floor, aim) = if atom.strict {
                    (f64::MIN_POSITIVE, 0.5 * tolerance)
                } else {
                    // A flow may use up only half of the tolerance. An edit would take it all, and
                    // the next reading could then find the state outside.
                    (curve.start().min(-0.5 * tolerance).max(-tolerance), 0.0)
                };
                curve
                    .exit(
                        step.valid,
                        Band { floor, aim: aim.max(floor), top: aim + 0.25 * tolerance },
                    )
                    .map(ending)
            }
        }
    }
}
