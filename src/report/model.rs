//! What a spec adds to a report: units, safe limits, and the flow between two decisions.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use ode_solvers::{DVector, Rk4, System};
use serde::Serialize;

use super::entry::Entry;
use crate::enforcer::Kind;
use crate::expr::{Atom, Binary, Cond, Env, Expr, Unary};
use crate::spec::{Automaton, Edge, Spec};
use crate::text::excerpt;
use crate::time::Time;

/// Decisions closer than this are joined by a straight line.
const SHORTEST_CURVE: Time = Time::from_nanos(100_000_000);
const POINTS_PER_CURVE: u32 = 20;

#[derive(Default)]
pub(super) struct Model {
    spec: Option<Spec>,
    pub name: Option<String>,
    pub variables: Vec<Variable>,
    pub margins: Vec<Margin>,
    /// The names of each action's arguments.
    pub arguments: Arc<HashMap<String, Vec<String>>>,
}

pub(super) struct Variable {
    pub name: String,
    pub unit: Option<String>,
    pub limits: Vec<Limit>,
}

/// A part of `safe` that is a level of one variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Limit {
    pub value: f64,
    pub text: String,
}

/// Any other part of `safe`. It is drawn as a curve that is negative where the part fails.
pub(super) struct Margin {
    pub text: String,
    condition: Cond,
    variables: BTreeSet<usize>,
}

impl Model {
    pub fn of(spec: &Spec) -> Model {
        let automaton = spec.automaton();
        let mut variables: Vec<_> = (automaton.variables.iter())
            .map(|v| Variable { name: v.name.clone(), unit: v.unit.clone(), limits: Vec::new() })
            .collect();
        let parts = match &automaton.safe {
            Cond::All(parts) => parts.as_slice(),
            whole => std::slice::from_ref(whole),
        };
        let mut margins = Vec::new();
        for part in parts {
            let margin = Margin::of(part);
            match (part, Vec::from_iter(&margin.variables).as_slice()) {
                (_, []) => {}
                (Cond::Atom(atom), &[&variable]) if is_affine(&atom.margin) => {
                    variables[variable].limits.extend(level(atom, variable));
                }
                _ => margins.push(margin),
            }
        }
        let arguments = automaton.actions.iter().map(|action| {
            (action.name.clone(), action.args.iter().map(|arg| arg.name.clone()).collect())
        });
        Model {
            spec: Some(spec.clone()),
            name: Some(automaton.name.clone()),
            variables,
            margins,
            arguments: Arc::new(arguments.collect()),
        }
    }

    /// A variable's name as the spec spells it. With no spec, any name will do.
    pub fn spelling(&self, name: &str) -> Result<String, String> {
        let Some(spec) = &self.name else { return Ok(name.to_owned()) };
        let names = || self.variables.iter().map(|variable| &variable.name);
        let exact = names().find(|known| *known == name);
        let found = exact.or_else(|| names().find(|known| known.eq_ignore_ascii_case(name)));
        found.cloned().ok_or_else(|| {
            let (spec, name) = (excerpt(spec, 40), excerpt(name, 40));
            format!("the spec {spec} has no variable {name}; give the spec that made this log")
        })
    }

    /// The states after `start` and up to just before `next`'s reset. NaN means no point.
    ///
    /// The flow is drawn only if `curved`, and only if it leads to the state that `next` shows.
    /// Where it does not, readings have moved the estimate at times that a log does not hold.
    pub fn path(
        &self,
        since: Time,
        start: &[f64],
        next: &Entry<'_>,
        curved: bool,
    ) -> Vec<(Time, Vec<f64>)> {
        let Some(automaton) = self.spec.as_ref().map(Spec::automaton) else { return Vec::new() };
        let find = |name| automaton.locations.iter().position(|location| location.name == name);
        let count = automaton.variables.len();
        let (Some(from), Some(start)) = (find(next.from), start.get(..count)) else {
            return Vec::new();
        };
        let rates = automaton.flow(from);

        if curved {
            let to = find(next.to);
            let action = next.output.and_then(|call| automaton.action(call.action));
            let took_edge = action.is_some() || next.kind == Kind::Jump;
            let reset = |variable| {
                let taken = |edge: &&Edge| Some(edge.to) == to && edge.action == action;
                let mut resets = automaton.edges_from(from).filter(taken).flat_map(|e| &e.reset);
                took_edge && resets.any(|(i, _)| *i == variable)
            };
            let jumps = (0..count).any(|i| reset(i) && rates[i] != Expr::Const(0.0));
            if jumps || next.t - since > SHORTEST_CURVE {
                let path = Flow::new(automaton, rates).follow(since, start, next.t);
                let near = |a: f64, b: f64| (a - b).abs() <= 1e-3 * (1.0 + b.abs());
                let arrives = path.last().is_some_and(|(_, end)| {
                    end.iter()
                        .zip(next.state)
                        .enumerate()
                        .all(|(i, (&a, &b))| reset(i) || near(a, b))
                });
                if arrives {
                    return with_exact_end(path, next.state, reset);
                }
            }
        }
        let held = rates.iter().zip(start).zip(next.state).map(|((rate, &before), &after)| {
            if *rate == Expr::Const(0.0) && before != after { before } else { f64::NAN }
        });
        vec![(next.t, held.collect())]
    }
}

/// Leaves the last point of each variable that is not reset to the decision, which has it exactly.
fn with_exact_end(
    mut path: Vec<(Time, Vec<f64>)>,
    exact: &[f64],
    reset: impl Fn(usize) -> bool,
) -> Vec<(Time, Vec<f64>)> {
    if let Some((_, end)) = path.last_mut() {
        let values = end.iter_mut().zip(exact).enumerate();
        values.filter(|(i, _)| !reset(*i)).for_each(|(_, (value, exact))| *value = *exact);
    }
    path
}

/// A location's flow with each disturbance in the middle of its range.
struct Flow<'a> {
    automaton: &'a Automaton,
    rates: &'a [Expr],
    disturbances: Vec<f64>,
}

impl<'a> Flow<'a> {
    fn new(automaton: &'a Automaton, rates: &'a [Expr]) -> Flow<'a> {
        let middles = automaton.disturbances.iter().map(|d| d.range.lo.midpoint(d.range.hi));
        Flow { automaton, rates, disturbances: middles.collect() }
    }

    fn follow(self, since: Time, start: &[f64], until: Time) -> Vec<(Time, Vec<f64>)> {
        let (automaton, length) = (self.automaton, (until - since).as_secs());
        let step = length / f64::from(POINTS_PER_CURVE);
        let mut solver = Rk4::new(self, 0.0, DVector::from_column_slice(start), length, step);
        if solver.integrate().is_err() {
            return Vec::new();
        }
        let states = solver.y_out().iter().skip(1);
        let time = |i| match i {
            POINTS_PER_CURVE => until,
            _ => since + Time::from_secs(step * f64::from(i)),
        };
        (1..=POINTS_PER_CURVE).map(time).zip(states.map(|y| saturated(automaton, y))).collect()
    }
}

fn saturated(automaton: &Automaton, state: &DVector<f64>) -> Vec<f64> {
    let values = state.iter().zip(&automaton.variables);
    values.map(|(value, variable)| value.clamp(variable.stops.lo, variable.stops.hi)).collect()
}

impl System<f64, DVector<f64>> for Flow<'_> {
    fn system(&self, _: f64, state: &DVector<f64>, rates: &mut DVector<f64>) {
        let vars = saturated(self.automaton, state);
        let env = Env { vars: &vars, disturbances: &self.disturbances, args: &[] };
        rates.iter_mut().zip(self.rates).for_each(|(rate, expr)| *rate = expr.value(&env));
    }
}

impl Margin {
    fn of(condition: &Cond) -> Margin {
        let mut variables = BTreeSet::new();
        condition.for_each_atom(&mut |atom| {
            atom.margin.walk(&mut |part| {
                if let Expr::Var(variable) = part {
                    variables.insert(*variable);
                }
            });
        });
        Margin { text: words(condition), condition: condition.clone(), variables }
    }

    /// The margin, if it depends on `variable` and all that it depends on has a value.
    pub fn completed_by(&self, variable: usize, values: &[Option<f64>]) -> Option<f64> {
        let known = |&i: &usize| values.get(i).copied().flatten().is_some_and(f64::is_finite);
        (self.variables.contains(&variable) && self.variables.iter().all(known)).then(|| {
            let values: Vec<_> = values.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
            margin(&self.condition, &Env::of(&values))
        })
    }
}

fn margin(condition: &Cond, env: &Env<'_, f64>) -> f64 {
    match condition {
        Cond::Atom(atom) => atom.margin.value(env),
        Cond::All(parts) => parts.iter().map(|c| margin(c, env)).fold(f64::INFINITY, f64::min),
        Cond::Any(parts) => parts.iter().map(|c| margin(c, env)).fold(f64::NEG_INFINITY, f64::max),
    }
}

fn words(condition: &Cond) -> String {
    let join = |parts: &[Cond], word| {
        let part = |c: &Cond| match c {
            Cond::Atom(_) => words(c),
            _ => format!("({})", words(c)),
        };
        parts.iter().map(part).collect::<Vec<_>>().join(word)
    };
    match condition {
        Cond::Atom(atom) => atom.text.to_string(),
        Cond::All(parts) => join(parts, " and "),
        Cond::Any(parts) => join(parts, " or "),
    }
}

fn is_affine(expr: &Expr) -> bool {
    match expr {
        Expr::Const(_) | Expr::Var(_) => true,
        Expr::Unary(Unary::Neg, a) => is_affine(a),
        Expr::Binary(op, a, b) => match (op, &**a, &**b) {
            (Binary::Add | Binary::Sub, ..)
            | (Binary::Mul, Expr::Const(_), _)
            | (Binary::Mul | Binary::Div, _, Expr::Const(_)) => is_affine(a) && is_affine(b),
            _ => false,
        },
        _ => false,
    }
}

/// Where a margin that is affine in its only variable is zero.
fn level(atom: &Atom, variable: usize) -> Option<Limit> {
    let at = |value| atom.margin.value(&Env::of(&vec![value; variable + 1]));
    let value = -at(0.0) / (at(1.0) - at(0.0));
    value.is_finite().then(|| Limit { value, text: atom.text.to_string() })
}
