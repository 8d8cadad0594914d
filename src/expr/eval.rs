//! Evaluation on numbers and on intervals.

use super::operators::power;
use super::{Cond, Expr, Interval};

/// The values of an expression's names.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Env<'a, T> {
    pub vars: &'a [T],
    pub disturbances: &'a [T],
    pub args: &'a [f64],
}

impl<'a, T> Env<'a, T> {
    /// For an expression that uses variables alone.
    pub fn of(vars: &'a [T]) -> Self {
        Env { vars, disturbances: &[], args: &[] }
    }
}

impl Expr {
    #[inline]
    pub fn value(&self, env: &Env<'_, f64>) -> f64 {
        match self {
            Expr::Const(c) => *c,
            Expr::Var(i) => env.vars.get(*i).copied().unwrap_or(f64::NAN),
            _ => self.compound_value(env),
        }
    }

    fn compound_value(&self, env: &Env<'_, f64>) -> f64 {
        let at = |values: &[f64], i: usize| values.get(i).copied().unwrap_or(f64::NAN);
        match self {
            Expr::Const(_) | Expr::Var(_) => self.value(env),
            Expr::Disturbance(i) => at(env.disturbances, *i),
            Expr::Arg(i) => at(env.args, *i),
            Expr::Unary(op, a) => op.value(a.value(env)),
            Expr::Binary(op, a, b) => op.value(a.value(env), b.value(env)),
            Expr::Power(a, p) => power(a.value(env), *p),
        }
    }

    /// Encloses the value for every choice of values from `env`.
    #[inline]
    pub fn bounds(&self, env: &Env<'_, Interval>) -> Interval {
        match self {
            Expr::Const(c) => Interval::point(*c),
            Expr::Var(i) => env.vars.get(*i).copied().unwrap_or(Interval::UNDEFINED),
            _ => self.compound_bounds(env),
        }
    }

    fn compound_bounds(&self, env: &Env<'_, Interval>) -> Interval {
        match self {
            Expr::Const(_) | Expr::Var(_) => self.bounds(env),
            Expr::Disturbance(i) => {
                env.disturbances.get(*i).copied().unwrap_or(Interval::UNDEFINED)
            }
            Expr::Arg(i) => env.args.get(*i).map_or(Interval::UNDEFINED, |&x| Interval::point(x)),
            Expr::Unary(op, a) => op.bounds(a.bounds(env)),
            Expr::Binary(op, a, b) => op.bounds(a.bounds(env), b.bounds(env)),
            Expr::Power(a, p) => a.bounds(env).power(*p),
        }
    }
}

impl Cond {
    /// Whether the condition holds, with no tolerance. An undefined comparison does not hold.
    pub fn holds(&self, env: &Env<'_, f64>) -> bool {
        match self {
            Cond::All(parts) => parts.iter().all(|c| c.holds(env)),
            Cond::Any(parts) => parts.iter().any(|c| c.holds(env)),
            Cond::Atom(atom) if atom.strict => atom.margin.value(env) > 0.0,
            Cond::Atom(atom) => atom.margin.value(env) >= 0.0,
        }
    }

    /// Whether `margin` is above zero, which often takes only some of the comparisons to tell.
    pub fn has_slack(&self, env: &Env<'_, Interval>) -> bool {
        match self {
            Cond::All(parts) => parts.iter().all(|c| c.has_slack(env)),
            Cond::Any(parts) => parts.iter().any(|c| c.has_slack(env)),
            Cond::Atom(atom) => {
                let margin = atom.margin.bounds(env);
                margin.lo > 0.0 && !margin.is_undefined()
            }
        }
    }

    /// The least slack that any member of the set has, in the units of the deciding comparison.
    /// It is negative outside the condition.
    pub fn margin(&self, env: &Env<'_, Interval>) -> f64 {
        match self {
            Cond::All(parts) => parts.iter().map(|c| c.margin(env)).fold(f64::INFINITY, f64::min),
            Cond::Any(parts) => {
                parts.iter().map(|c| c.margin(env)).fold(f64::NEG_INFINITY, f64::max)
            }
            Cond::Atom(atom) => match atom.margin.bounds(env) {
                margin if margin.is_undefined() => f64::NEG_INFINITY,
                margin => margin.lo,
            },
        }
    }
}
