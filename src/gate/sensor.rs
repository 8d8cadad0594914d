//! One entry under a binding's `state`: from a message to readings of variables.

use std::sync::Arc;

use super::intake::Sample;
use super::probe::Probes;
use super::rate::Rate;
use super::scope::{Extra, Names, reads_message, reads_variables};
use crate::Time;
use crate::expr::{Env, Expr, Interval};
use crate::spec::Automaton;
use crate::wire::{Layout, Malformed, Path};
use crate::yaml::{Node, Reader, suggest};

struct Assignment {
    variable: usize,
    expr: Expr,
    range: Interval,
    /// Whether it uses variables or rates, whose errors add to the variable's noise.
    derived: bool,
}

pub(super) struct Sensor {
    layout: Arc<Layout>,
    stamp: Option<Path>,
    probes: Probes,
    assignments: Vec<Assignment>,
    rates: Vec<Rate>,
    slopes: Vec<f64>,
    slope_bounds: Vec<Interval>,
    over_span: Vec<Interval>,
}

/// What is known of the variables now.
#[derive(Clone, Copy)]
pub(super) struct Known<'a> {
    pub estimate: &'a [f64],
    pub bounds: &'a [Interval],
}

impl Sensor {
    pub(super) fn load(
        r: &mut Reader,
        automaton: &Automaton,
        layout: Arc<Layout>,
        set: &Node,
        use_stamp: bool,
    ) -> Sensor {
        let (mut probes, mut operands, mut assignments) = (Probes::default(), vec![], vec![]);
        let mut names = Names::new(automaton, &layout, &mut probes, Extra::Rates(&mut operands));
        let variables = &automaton.variables;
        let entries = r.entries(set);
        if entries.is_empty() {
            r.error(set, "`set` needs a variable and its value, as in `{d: range}`");
        }
        let mut whole = true;
        for (name, key, value) in entries {
            let variable = variables.iter().position(|variable| variable.name == name);
            if variable.is_none() {
                let known: Vec<_> = variables.iter().map(|variable| &variable.name[..]).collect();
                let (list, hint) = (known.join(", "), suggest(&name, &known));
                r.error(key, format!("the spec has no variable `{name}`; it has {list}{hint}"));
            }
            let Some((variable, expr)) = variable.zip(names.compile_input(r, value)) else {
                whole = false;
                continue;
            };
            let derived = reads_variables(&expr) || uses_rate(&expr);
            if derived && !reads_message(&expr) {
                r.error(value, "this uses no field of the message, so it measures nothing");
            }
            if derived && automaton.has_jumps && variables[variable].is_exact {
                let why = format!(
                    "the spec has jumps of the plant and takes `{name}` to be exact, which a value \
                     from a rate or from other variables is not; give `{name}` a `noise`"
                );
                r.error(value, why);
            }
            assignments.push(Assignment {
                variable,
                expr,
                range: variables[variable].range,
                derived,
            });
        }
        let mut rates = Vec::new();
        for (operand, window) in operands {
            let gives = |a: &Assignment| a.expr == operand || Expr::Var(a.variable) == operand;
            match assignments.iter().position(|a| !a.derived && gives(a)) {
                Some(at) => {
                    let noise = variables[assignments[at].variable].noise;
                    rates.push(Rate::new(at, noise, Time::from_secs(window), variables.len()));
                }
                None if whole => r.error(
                    set,
                    "`rate` needs a reading whose noise is known: give it a variable that this \
                     `set` takes straight from the message, as in `{d: range, vl: v + rate(d)}`",
                ),
                None => {}
            }
        }
        Sensor {
            stamp: layout.stamp_path().filter(|_| use_stamp),
            layout,
            probes,
            assignments,
            slopes: vec![0.0; rates.len()],
            slope_bounds: vec![Interval::ZERO; rates.len()],
            rates,
            over_span: vec![Interval::UNDEFINED; variables.len()],
        }
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.assignments.iter().map(|assignment| assignment.variable)
    }

    /// Whether `read` needs the variables as they are now.
    pub(super) fn is_derived(&self) -> bool {
        self.assignments.iter().any(|assignment| assignment.derived)
    }

    pub(super) fn forget(&mut self) {
        self.rates.iter_mut().for_each(Rate::forget);
    }

    /// Zero if the message has no stamp, or it is to be ignored.
    pub(super) fn stamp(&self, bytes: &[u8]) -> Result<Time, Malformed> {
        self.stamp.as_ref().map_or(Ok(Time::ZERO), |path| self.layout.time(bytes, path))
    }

    /// Appends a sample for each variable, also when part of the message cannot be read.
    /// `taken` is when it was measured.
    pub(super) fn read(
        &mut self,
        bytes: &[u8],
        taken: Time,
        known: Known,
        samples: &mut Vec<Sample>,
    ) -> Result<(), Malformed> {
        let result = self.probes.read(&self.layout, bytes);
        let Probes { values: args, clipped, .. } = &self.probes;
        let is_clipped = |expr: &Expr| expr.any(|part| matches!(part, Expr::Arg(i) if clipped[*i]));

        let mut span = Time::ZERO;
        if self.is_derived() {
            self.over_span.copy_from_slice(known.bounds);
        }
        for (i, rate) in self.rates.iter_mut().enumerate() {
            let operand = &self.assignments[rate.operand].expr;
            let value = operand.value(&Env { vars: &[], disturbances: &[], args });
            self.slopes[i] = f64::NAN;
            if !value.is_nan() {
                let value = Some(value).filter(|value| value.is_finite() && !is_clipped(operand));
                let slope = rate.update(taken, value, known.bounds, &mut self.over_span);
                (self.slopes[i], self.slope_bounds[i]) = (slope.value, slope.bounds);
                span = span.max(slope.span);
            }
        }

        for Assignment { variable, expr, range, derived } in &self.assignments {
            let value = expr.value(&Env { vars: known.estimate, disturbances: &self.slopes, args });
            let mut sample = Sample { derived: *derived, ..Sample::new(*variable, value) };
            if *derived && !value.is_nan() {
                let env = Env { vars: &self.over_span[..], disturbances: &self.slope_bounds, args };
                let bounds = expr.bounds(&env);
                // An impossible rate means that the reading jumped, as when the target changes.
                let otherwise = if uses_rate(expr) { *range } else { bounds };
                let bounds = bounds.intersection(*range).unwrap_or(otherwise);
                sample.value =
                    if bounds.is_finite() { value.clamp(bounds.lo, bounds.hi) } else { f64::NAN };
                sample.error = (bounds.hi - sample.value).max(sample.value - bounds.lo);
            }
            if uses_rate(expr) {
                // A mean over the span is, to first order, the value in the middle of it.
                sample.lag = Time::from_nanos(span.as_nanos() / 2);
            }
            sample.clipped = is_clipped(expr);
            if sample.clipped && sample.value > range.hi {
                sample.value = range.hi;
            }
            samples.push(sample);
        }
        result
    }
}

fn uses_rate(expr: &Expr) -> bool {
    expr.any(|part| matches!(part, Expr::Disturbance(_)))
}
