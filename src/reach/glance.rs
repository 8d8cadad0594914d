//! Short cuts that spare most decisions the search: a proof that nothing ends soon, and the closed
//! form of an exact state under linear rates.

use super::flight::Old;
use super::plan::{Method, Plans};
use super::state::{HUGE, State};
use super::sum::Sum;
use crate::Time;
use crate::expr::{Cond, Env, Expr, Interval};
use crate::spec::Automaton;

/// Attempts to find a box that a flow with feedback cannot leave.
const ROUNDS: usize = 4;
/// The longest kinematic chain that has a short cut: position, speed, acceleration and jerk.
const ORDER: usize = 3;
/// How much larger than needed a box is first tried, as a fraction of its values.
const ROOM: f64 = 0.02;

struct Mover {
    variable: usize,
    rate: Sum,
    stops: Interval,
}

struct Flow {
    movers: Vec<Mover>,
    /// Whether each mover comes after those that its rate uses.
    is_chain: bool,
}

enum Part {
    Margin(Sum),
    Other(Cond),
}

impl Part {
    fn holds(&self, vars: &[Interval]) -> bool {
        match self {
            Part::Margin(margin) => margin.bounds(&Env::of(vars)).lo > 0.0,
            Part::Other(cond) => cond.has_slack(&Env::of(vars)),
        }
    }
}

/// The parts of a conjunction that are known to hold, of the first 64.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settled(u64);

impl Settled {
    /// `None` if one beyond the first 64 is to be settled.
    pub fn of(parts: impl Iterator<Item = bool>) -> Option<Settled> {
        let mut settled = parts.enumerate().filter(|(_, is_settled)| *is_settled);
        settled.try_fold(0, |all, (i, _)| Some(all | 1u64.checked_shl(i as u32)?)).map(Settled)
    }

    pub(super) fn has(self, part: usize) -> bool {
        part < 64 && self.0 >> part & 1 == 1
    }
}

/// A location's invariant and `safe`.
struct Inside {
    parts: Vec<Part>,
    /// The variables that it mentions, each with a range. It holds all over that box.
    proved: Vec<(usize, Interval)>,
}

impl Inside {
    /// Whether it holds all over `vars`. A larger box is tried first, to serve the next calls too.
    #[inline]
    fn covers(&mut self, vars: &[Interval], larger: &mut [Interval]) -> Result<(), Settled> {
        if !self.proved.is_empty() && self.proved.iter().all(|&(i, range)| range.encloses(vars[i]))
        {
            return Ok(());
        }
        for &(i, _) in &self.proved {
            let room = vars[i].width() + ROOM * vars[i].magnitude();
            larger[i] = Interval::new(vars[i].lo - room, vars[i].hi + room);
        }
        let (mut settled, mut all, mut has_room) = (0, true, true);
        for (i, part) in self.parts.iter().enumerate() {
            has_room = has_room && part.holds(larger);
            let holds = has_room || part.holds(vars);
            if i < 64 && holds {
                settled += 1 << i;
            }
            all &= holds;
        }
        if has_room {
            self.proved.iter_mut().for_each(|(i, range)| *range = larger[*i]);
        }
        if all { Ok(()) } else { Err(Settled(settled)) }
    }
}

pub(super) struct Glance {
    flows: Vec<Flow>,
    insides: Vec<Inside>,
    swept: Vec<Interval>,
    start: Vec<Interval>,
    /// Each variable's Taylor terms for the time of a move. Those of a higher order are zero.
    terms: Vec<[f64; ORDER + 1]>,
}

impl Glance {
    pub fn new(automaton: &Automaton, plans: &Plans, disturbances: &[Interval]) -> Glance {
        let n = automaton.variables.len();
        let flows = automaton.flows.iter().zip(&plans.methods).map(|(rates, method)| {
            let order =
                if let Method::Chain(order) = method { order.clone() } else { (0..n).collect() };
            let moving = order.into_iter().filter(|&i| rates[i] != Expr::Const(0.0));
            let movers: Vec<_> = moving
                .map(|i| Mover {
                    variable: i,
                    rate: Sum::new(&rates[i], disturbances),
                    stops: automaton.variables[i].stops,
                })
                .collect();
            let is_chain = matches!(method, Method::Chain(_));
            Flow { movers, is_chain }
        });
        let insides = automaton.locations.iter().map(|location| {
            let mut mentioned = std::collections::BTreeSet::new();
            location.inside.for_each_atom(&mut |atom| {
                atom.margin.walk(&mut |leaf| {
                    mentioned.extend(if let Expr::Var(i) = *leaf { Some(i) } else { None })
                });
            });
            let proved = mentioned.into_iter().map(|i| (i, Interval::UNDEFINED)).collect();
            let parts = location.inside.conjuncts().iter().map(|part| match part {
                Cond::Atom(atom) => Part::Margin(Sum::new(&atom.margin, disturbances)),
                other => Part::Other(other.clone()),
            });
            Inside { parts: parts.collect(), proved }
        });
        let boxes = vec![Interval::ZERO; n];
        Glance {
            flows: flows.collect(),
            insides: insides.collect(),
            swept: boxes.clone(),
            start: boxes,
            terms: vec![[0.0; ORDER + 1]; n],
        }
    }
}

impl Mover {
    /// Every value from `start` on for `seconds`, if the state stays in the box of `env`.
    #[inline(always)]
    fn reached(&self, start: Interval, env: &Env<'_, Interval>, seconds: f64) -> Option<Interval> {
        let rate = self.rate.bounds(env);
        let (down, up) = (rate.lo * seconds, rate.hi * seconds);
        let size = start.lo.abs() + start.hi.abs() + down.abs() + up.abs();
        let pad = 2.0 * f64::EPSILON * size;
        // Plain comparisons are quicker than `min` and `max`, and the size rules out NaN.
        let (least, greatest) = (
            |a: f64, b: f64| if a < b { a } else { b },
            |a: f64, b: f64| if a > b { a } else { b },
        );
        let (lo, hi) = (start.lo + least(down, 0.0) - pad, start.hi + greatest(up, 0.0) + pad);
        (size <= HUGE).then(|| Interval::new(greatest(lo, self.stops.lo), least(hi, self.stops.hi)))
    }
}

impl Glance {
    pub fn covers(
        &mut self,
        automaton: &Automaton,
        disturbances: &[Interval],
        state: &State,
        until: Time,
    ) -> Result<(), Settled> {
        let Glance { flows, insides, swept, start, .. } = self;
        let flow = &flows[automaton.locations[state.location].flow];
        let seconds = (until - state.time + Time::NANO).as_secs();
        swept.copy_from_slice(&state.vars);
        for entry in state.in_flight.iter() {
            let Old::Value(i, old) = entry.old else { return Err(Settled::default()) };
            swept[i] = swept[i].hull(old);
        }

        let is_closed = if flow.is_chain {
            flow.movers.iter().all(|mover| {
                let reached = mover.reached(
                    swept[mover.variable],
                    &Env { vars: swept, disturbances, args: &[] },
                    seconds,
                );
                reached.map(|reached| swept[mover.variable] = reached).is_some()
            })
        } else {
            start.copy_from_slice(swept);
            let mut round = |_| {
                let mut is_closed = true;
                for mover @ &Mover { variable: i, stops, .. } in &flow.movers {
                    let reached = mover.reached(
                        start[i],
                        &Env { vars: swept, disturbances, args: &[] },
                        seconds,
                    )?;
                    if !swept[i].encloses(reached) {
                        swept[i] = reached
                            .widened(0.25 * (reached.width() - start[i].width()))
                            .clamped(stops);
                        is_closed = false;
                    }
                }
                Some(is_closed)
            };
            (0..ROUNDS).map_while(&mut round).any(|is_closed| is_closed)
        };
        if is_closed {
            insides[state.location].covers(swept, start)
        } else {
            Err(Settled::default())
        }
    }

    /// Moves an exact state along a kinematic chain, unless a variable may come to a stop.
    pub fn coast(&mut self, automaton: &Automaton, state: &mut State, until: Time) -> bool {
        let Glance { flows, terms, .. } = self;
        let flow = &flows[automaton.locations[state.location].flow];
        let clock = state.stopwatch();
        let seconds = clock.left_until(until);
        if !(state.point && flow.is_chain && seconds > 0.0) {
            return false;
        }
        for (terms, var) in terms.iter_mut().zip(&state.vars) {
            *terms = [var.lo, 0.0, 0.0, 0.0];
        }
        for mover in &flow.movers {
            let Some((offset, linear)) = mover.rate.as_linear() else { return false };
            let rate = linear.iter().fold([offset, 0.0, 0.0, 0.0], |sum, &(weight, j)| {
                std::array::from_fn(|k| sum[k] + weight * terms[j][k])
            });
            let start = terms[mover.variable][0];
            let own = [start, seconds * rate[0], seconds * 0.5 * rate[1], seconds / 3.0 * rate[2]];
            let travel = own[1].abs() + own[2].abs() + own[3].abs();
            if rate[ORDER] != 0.0
                || !(travel <= HUGE
                    && mover.stops.encloses(Interval::new(start - travel, start + travel)))
            {
                return false;
            }
            terms[mover.variable] = own;
        }
        for mover in &flow.movers {
            let [start, first, second, third] = terms[mover.variable];
            state.vars[mover.variable] = Interval::point(start + (first + (second + third)));
        }
        state.freeze_until(until);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proof_is_kept_for_a_box_larger_by_its_width_and_a_fiftieth() {
        let parts = vec![Part::Margin(Sum::new(&Expr::Var(0), &[]))];
        let mut inside = Inside { parts, proved: vec![(0, Interval::UNDEFINED)] };
        // The second has no such room, and the third is covered already.
        for (lo, hi) in [(97.0, 100.0), (1.0, 9.0), (93.0, 104.0)] {
            assert!(inside.covers(&[Interval::new(lo, hi)], &mut [Interval::ZERO]).is_ok());
            assert_eq!(inside.proved, [(0, Interval::new(92.0, 105.0))]);
        }
    }

    #[test]
    fn what_is_reached_is_padded_for_the_rounding_of_every_term() {
        let rate = Sum::new(&Expr::Var(0), &[]);
        let mover = Mover { variable: 1, rate, stops: Interval::ENTIRE };
        let vars = [Interval::new(-3.0, 4.0)];
        let (env, start) = (Env::of(&vars), Interval::new(7.0, 9.0));
        let (rate, reached) = (mover.rate.bounds(&env), mover.reached(start, &env, 2.0).unwrap());
        let pads = [start.lo + 2.0 * rate.lo - reached.lo, reached.hi - (start.hi + 2.0 * rate.hi)];
        // Two roundings of terms whose sizes add up to 30, as closely as each end can show it.
        assert_eq!(pads.map(|pad| pad / f64::EPSILON), [60.0, 64.0]);
    }
}
