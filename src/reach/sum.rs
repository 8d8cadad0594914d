//! An expression as a flat sum, which is much quicker to bound than its tree.
//!
//! It is added up with plain rounding and padded once at the end, so it is a little less tight.

use crate::expr::{Binary, Env, Expr, Interval, Unary};

enum Factor {
    Product(Sum, Sum),
    Square(Sum),
    Other(Expr),
}

/// A constant, plus multiples of variables, plus multiples of anything else.
pub(super) struct Sum {
    offset: Interval,
    linear: Vec<(f64, usize)>,
    rest: Vec<(f64, Factor)>,
    /// Bounds all rounding, as a fraction of the sum of the terms' sizes.
    rounding: f64,
}

impl Sum {
    pub fn new(expr: &Expr, disturbances: &[Interval]) -> Sum {
        let rounding = (2 * expr.size() + 4) as f64 * f64::EPSILON;
        let mut sum =
            Sum { offset: Interval::ZERO, linear: Vec::new(), rest: Vec::new(), rounding };
        sum.add(expr, 1.0, disturbances);
        sum
    }

    fn add(&mut self, expr: &Expr, weight: f64, disturbances: &[Interval]) {
        let part = |expr: &Expr| Sum::new(expr, disturbances);
        let factor = match expr {
            Expr::Var(i) => return self.linear.push((weight, *i)),
            _ if !expr.any(|leaf| matches!(leaf, Expr::Var(_))) => {
                let term = expr.bounds(&Env { vars: &[], disturbances, args: &[] }).scaled(weight);
                self.offset = self.offset + term.widened(self.rounding * term.magnitude());
                return;
            }
            Expr::Unary(Unary::Neg, a) => return self.add(a, -weight, disturbances),
            Expr::Power(a, 2.0) => Factor::Square(part(a)),
            Expr::Binary(op, a, b) => match (op, &**a, &**b) {
                (Binary::Add | Binary::Sub, ..) => {
                    self.add(a, weight, disturbances);
                    return self.add(
                        b,
                        if *op == Binary::Add { weight } else { -weight },
                        disturbances,
                    );
                }
                (Binary::Mul, Expr::Const(c), other) | (Binary::Mul, other, Expr::Const(c)) => {
                    return self.add(other, weight * c, disturbances);
                }
                (Binary::Div, other, Expr::Const(c)) => {
                    return self.add(other, weight / c, disturbances);
                }
                (Binary::Mul, ..) => Factor::Product(part(a), part(b)),
                _ => Factor::Other(expr.clone()),
            },
            _ => Factor::Other(expr.clone()),
        };
        self.rest.push((weight, factor));
    }

    /// The constant and the multiples of variables, if that is all there is.
    pub fn as_linear(&self) -> Option<(f64, &[(f64, usize)])> {
        self.rest.is_empty().then(|| (self.offset.mid(), self.linear.as_slice()))
    }

    /// The same as bounds: the factor of each of `n` variables, then the constant.
    pub fn as_row(&self, n: usize) -> Option<Vec<Interval>> {
        let mut row = vec![Interval::ZERO; n];
        for &(weight, i) in &self.linear {
            row[i] = row[i] + Interval::point(weight).widened(self.rounding * weight.abs());
        }
        row.push(self.offset);
        self.rest.is_empty().then_some(row)
    }

    /// Neither end is finite if any part is undefined or infinite.
    #[inline(always)]
    pub fn bounds(&self, env: &Env<'_, Interval>) -> Interval {
        let (mut lo, mut hi) = (self.offset.lo, self.offset.hi);
        let mut size = lo.abs() + hi.abs();
        let mut add = |weight: f64, value: Interval| {
            let (a, b) = (weight * value.lo, weight * value.hi);
            lo += if a < b { a } else { b };
            hi += if a < b { b } else { a };
            size += a.abs() + b.abs();
        };
        for &(weight, i) in &self.linear {
            add(weight, env.vars[i]);
        }
        for (weight, factor) in &self.rest {
            add(*weight, factor.bounds(env));
        }
        let pad = self.rounding * size;
        Interval::new(lo - pad, hi + pad)
    }
}

impl Factor {
    #[inline(never)]
    fn bounds(&self, env: &Env<'_, Interval>) -> Interval {
        match self {
            Factor::Product(a, b) => a.bounds(env) * b.bounds(env),
            Factor::Square(a) => a.bounds(env).power(2.0),
            Factor::Other(expr) => expr.bounds(env),
        }
    }
}
