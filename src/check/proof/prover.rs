//! Proves or refutes the condition in one location, with more and more derivatives.

use std::time::Instant;

use super::condition::{self, Condition, Side};
use super::solver::{OUT_OF_TIME, Solver};
use super::witness::{self, Route, Witness};
use super::z3::Answer;
use super::{explain, scope, search};
use crate::check::logic::{Algebra, Budget, Formula, Limited, Poly, TooLarge};
use crate::check::words;
use crate::expr::Interval;
use crate::{Spec, Time};

/// How many derivatives are taken, in one attempt after another.
const DEPTHS: [usize; 8] = [1, 2, 3, 5, 8, 12, 20, 32];
/// Work for writing one formula.
const WORK: usize = 1_500_000;
/// Counterexamples that are tried on the enforcer.
const TRIES: usize = 4;
/// A fallback this soon after a reading belongs to that state.
const AT_ONCE: Time = Time::from_nanos(20_000_000);

pub(crate) struct Refutation {
    pub location: String,
    /// The variables, as `name = value`.
    pub numbers: String,
    /// The failing clause, and why each edge is no way on.
    pub reasons: Vec<String>,
    /// JSON Lines on which the enforcer has been seen to fall back, or why there are none.
    pub trace: Result<String, &'static str>,
}

pub(super) enum Finding {
    Holds,
    Fails(Refutation),
    Open(String),
    NoSolver,
}

impl Finding {
    /// Whether no other location can change the verdict.
    pub fn is_final(&self) -> bool {
        matches!(self, Finding::NoSolver | Finding::Fails(Refutation { trace: Ok(_), .. }))
    }
}

pub(super) fn decide(spec: &Spec, location: usize, solver: &mut Solver) -> Finding {
    Prover { spec, location, solver, route: None }.decide()
}

/// The states at which one form of the condition is false.
struct Failures {
    algebra: Algebra,
    formula: Formula,
    depth: usize,
    is_cut_short: bool,
}

struct Prover<'a> {
    spec: &'a Spec,
    location: usize,
    solver: &'a mut Solver,
    /// Once it has been looked for.
    route: Option<Option<Route>>,
}

impl Prover<'_> {
    fn failures(&self, side: Side, depth: usize) -> Limited<Failures> {
        let automaton = self.spec.automaton();
        let mut algebra = Algebra::new(automaton, Budget(WORK));
        let mut condition = Condition::new(&mut algebra, automaton, side, depth);
        let (formula, is_cut_short) = (condition.failures(self.location)?, condition.is_cut_short);
        Ok(Failures { algebra, formula, depth, is_cut_short })
    }

    fn solve(&mut self, failures: &Failures, side: Side) -> (Answer, bool) {
        let automaton = self.spec.automaton();
        let location = &automaton.locations[self.location].name;
        let (kind, meaning) = match side {
            Side::Sure => ("proof", "`unsat` proves that every state has a way on"),
            Side::Possible => ("refutation", "a model is a state with no way on"),
        };
        let plain: String =
            location.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        let comment = format!(
            "{}, location {location}, derivatives up to order {}:\n{meaning}.",
            automaton.name, failures.depth
        );
        self.solver.solve(
            &failures.algebra,
            &failures.formula,
            Some((&format!("{plain}-{kind}"), &comment)),
        )
    }

    fn decide(&mut self) -> Finding {
        let mut why = "its formulas are too large to write out".to_owned();
        let mut suspect = None;
        for depth in DEPTHS {
            if self.solver.deadline.left().is_zero() {
                why = OUT_OF_TIME.to_owned();
                break;
            }
            let Ok(doubts) = self.failures(Side::Sure, depth) else { break };
            let mut goes_deeper = doubts.is_cut_short;
            match self.solve(&doubts, Side::Sure) {
                (Answer::None, _) => return Finding::Holds,
                (Answer::NotInstalled, _) => return Finding::NoSolver,
                (Answer::Unknown(reason), _) => (why, goes_deeper) = (reason, false),
                (Answer::Model(values), is_real) => {
                    let at = self.numbers(&values);
                    why = if is_real {
                        format!("no derivative up to order {depth} settles what happens at {at}")
                    } else {
                        format!(
                            "Z3 cannot decide exp, ln, sin, cos or such a power, and doubts {at}"
                        )
                    };
                    goes_deeper &= is_real || depth < 3;
                    suspect = Some((values, depth));
                }
            }
            let hint = suspect
                .as_ref()
                .map(|(values, _)| &values[..self.spec.automaton().variables.len()]);
            match self.refute(depth, hint) {
                Ok(Some(finding)) => return finding,
                Ok(None) if goes_deeper => {}
                Ok(None) | Err(TooLarge) => break,
            }
        }
        // With nothing uncertain, the enforcer itself can settle a doubt.
        let seen =
            suspect.filter(|_| self.spec.automaton().is_exact()).and_then(|(values, depth)| {
                let witness = self.witness(&values).filter(|witness| witness.delay <= AT_ONCE)?;
                Some(self.refutation(&values, depth, Some(witness)))
            });
        seen.map_or_else(
            || Finding::Open(format!("{why}, and no counterexample was found")),
            Finding::Fails,
        )
    }

    fn refute(&mut self, depth: usize, hint: Option<&[f64]>) -> Limited<Option<Finding>> {
        let automaton = self.spec.automaton();
        let mut flaws = self.failures(Side::Possible, depth)?;
        let mut first = None;
        for _ in 0..TRIES {
            let Some(values) = self.counterexample(&mut flaws, hint)? else { break };
            if let Some(witness) = self.witness(&values) {
                return Ok(Some(Finding::Fails(self.refutation(&values, depth, Some(witness)))));
            }
            if matches!(self.route, Some(None)) {
                return Ok(Some(Finding::Fails(self.refutation(&values, depth, None))));
            }
            let near = values.iter().take(automaton.variables.len()).enumerate().map(|(i, x)| {
                let around = Interval::point(*x).widened(0.01 * x.abs().max(1.0));
                Formula::within(&Poly::symbol(i), around)
            });
            flaws.formula = flaws.formula.and(Formula::all(near).negated());
            first = first.or(Some(values));
        }
        Ok(first.map(|values| {
            if !scope::has_rounded_constants(automaton) {
                return Finding::Fails(self.refutation(&values, depth, None));
            }
            Finding::Open(format!(
                "the condition fails at {} in exact arithmetic, but the enforcer does not fall back \
                 there; if a limit is met exactly, leave room for the rounding of constants",
                self.numbers(&values)
            ))
        }))
    }

    fn counterexample(
        &mut self,
        flaws: &mut Failures,
        hint: Option<&[f64]>,
    ) -> Limited<Option<Vec<f64>>> {
        let found = match self.solve(flaws, Side::Possible) {
            (Answer::None | Answer::NotInstalled, _) => return Ok(None),
            (Answer::Model(values), true) => return Ok(Some(values)),
            (Answer::Model(values), false) => Some(values),
            (Answer::Unknown(_), _) => None,
        };
        let automaton = self.spec.automaton();
        let inside = flaws.algebra.formula(&automaton.locations[self.location].inside)?;
        let borders = Formula::All(vec![
            inside,
            flaws.algebra.formula(&condition::flow_domain(automaton, self.location))?,
        ]);
        let deadline = Instant::now() + self.solver.slice();
        Ok(search::search(
            &flaws.algebra,
            &flaws.formula,
            &borders,
            found.as_deref().or(hint),
            deadline,
        ))
    }

    fn witness(&mut self, values: &[f64]) -> Option<Witness> {
        let route =
            self.route.get_or_insert_with(|| witness::route(self.spec, self.location, self.solver));
        let state = &values[..self.spec.automaton().variables.len()];
        witness::witness(self.spec, route.as_ref()?, self.location, state)
    }

    fn numbers(&self, values: &[f64]) -> String {
        let variables = self.spec.automaton().variables.iter().zip(values);
        let numbers = variables.map(|(variable, value)| {
            let unit = variable.unit.as_ref().map(|unit| format!(" {unit}")).unwrap_or_default();
            format!("{} = {}{unit}", variable.name, words::number(*value))
        });
        numbers.collect::<Vec<_>>().join(", ")
    }

    fn refutation(&self, values: &[f64], depth: usize, witness: Option<Witness>) -> Refutation {
        let automaton = self.spec.automaton();
        let mut reasons =
            explain::reasons(automaton, self.location, &values[..automaton.variables.len()], depth);
        reasons.extend(
            witness.as_ref().map(|witness| format!("the enforcer falls back: {}", witness.reason)),
        );
        Refutation {
            location: automaton.locations[self.location].name.clone(),
            numbers: self.numbers(values),
            reasons,
            trace: witness.map(|witness| witness.trace).ok_or(match self.route {
                Some(None) => "no commands were found that lead to that location",
                _ => "in a run from there, the enforcer's tolerance hides the flaw",
            }),
        }
    }
}
