//! Carries an expression through the bounds of its variables.
//!
//! Where the best bound depends on a sign or on which operand is greater, the step ends when that
//! changes. So `min`, `max`, `abs` and products of sets stay exact, piece by piece.

use super::poly::{Poly, Step, greater, hull};
use super::taylor::Smooth;
use crate::expr::{Binary, Expr, Interval, Unary};

/// Integer powers up to this one are multiplied out, so that they can pass through zero.
const MULTIPLIED_OUT: f64 = 1024.0;

#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub vars: &'a [Poly],
    pub disturbances: &'a [Interval],
    pub args: &'a [f64],
}

pub(super) fn bound(expr: &Expr, names: &Names<'_>, step: &mut Step) -> Poly {
    match expr {
        Expr::Const(c) => Poly::constant(Interval::point(*c)),
        Expr::Var(i) => names.vars[*i],
        Expr::Disturbance(i) => Poly::constant(names.disturbances[*i]),
        Expr::Arg(i) => {
            Poly::constant(names.args.get(*i).map_or(Interval::UNDEFINED, |&x| Interval::point(x)))
        }
        Expr::Unary(op, a) => unary(*op, &bound(a, names, step), step),
        Expr::Binary(op, a, b) => match (op, &**a, &**b) {
            (Binary::Add, other, Expr::Const(c)) => shifted(bound(other, names, step), *c),
            (Binary::Sub, Expr::Var(i), Expr::Const(c)) => shifted(names.vars[*i], -c),
            (Binary::Sub, other, Expr::Const(c)) => shifted(bound(other, names, step), -c),
            (Binary::Sub, Expr::Const(c), Expr::Var(i)) => shifted(names.vars[*i].negated(), *c),
            _ => binary(*op, &bound(a, names, step), &bound(b, names, step), step),
        },
        Expr::Power(a, p) => power(&bound(a, names, step), *p, step),
    }
}

/// Adds a constant in place, which spares building it as a polynomial.
#[inline]
fn shifted(mut poly: Poly, by: f64) -> Poly {
    poly.c[0] = poly.c[0] + Interval::point(by);
    poly
}

fn unary(op: Unary, a: &Poly, step: &mut Step) -> Poly {
    match op {
        _ if a.len == 1 => Poly::constant(op.bounds(a.c[0])),
        Unary::Neg => a.negated(),
        Unary::Abs => abs(a, step),
        Unary::Sqrt => Smooth::Power(0.5).of(a, step),
        Unary::Exp => Smooth::Exp.of(a, step),
        Unary::Ln => Smooth::Ln.of(a, step),
        Unary::Sin => Smooth::Sin.of(a, step),
        Unary::Cos => Smooth::Cos.of(a, step),
    }
}

fn binary(op: Binary, a: &Poly, b: &Poly, step: &mut Step) -> Poly {
    match op {
        _ if a.len == 1 && b.len == 1 => Poly::constant(op.bounds(a.c[0], b.c[0])),
        Binary::Add => a.zip(b, |a, b| a + b),
        Binary::Sub => a.zip(b, |a, b| a - b),
        Binary::Mul => product(a, b, step),
        Binary::Div => match as_number(b) {
            Some(divisor) if divisor != 0.0 => a.map(|c| c.divided(divisor)),
            _ => product(a, &power(b, -1.0, step), step),
        },
        Binary::Max => max(a, b, step),
        Binary::Min => max(&a.negated(), &b.negated(), step).negated(),
    }
}

fn as_number(a: &Poly) -> Option<f64> {
    (a.len == 1 && a.c[0].lo == a.c[0].hi).then_some(a.c[0].lo)
}

fn max(a: &Poly, b: &Poly, step: &mut Step) -> Poly {
    Poly::between(&greater(&a.lower(), &b.lower(), step), &greater(&a.upper(), &b.upper(), step))
}

fn abs(a: &Poly, step: &mut Step) -> Poly {
    match Signed::new(a, step) {
        Some(Signed { size, straddles: false, .. }) => size,
        _ => Poly::between(&Poly::ZERO, &greater(&a.upper(), &a.lower().negated(), step)),
    }
}

/// A quantity that is not below zero, unless it `straddles` zero, once `negative` is taken out.
struct Signed {
    size: Poly,
    negative: bool,
    straddles: bool,
}

impl Signed {
    fn new(a: &Poly, step: &mut Step) -> Option<Signed> {
        if !a.is_finite() {
            return None;
        }
        if step.sign(&a.lower(), 1.0)? {
            return Some(Signed { size: *a, negative: false, straddles: false });
        }
        let straddles = !step.sign(&a.upper().negated(), 1.0)?;
        Some(Signed {
            size: if straddles { *a } else { a.negated() },
            negative: !straddles,
            straddles,
        })
    }
}

fn product(a: &Poly, b: &Poly, step: &mut Step) -> Poly {
    match (as_number(a), as_number(b)) {
        (Some(factor), _) => return b.map(|c| c.scaled(factor)),
        (_, Some(factor)) => return a.map(|c| c.scaled(factor)),
        _ if step.point || (a.is_thin() && b.is_thin()) => return a.product(b, step),
        _ => {}
    }
    let Some((x, y)) = Signed::new(a, step).zip(Signed::new(b, step)) else {
        return a.product(b, step);
    };
    let (x_lo, x_hi, y_lo, y_hi) = (x.size.lower(), x.size.upper(), y.size.lower(), y.size.upper());
    let highest = x_hi.product(&y_hi, step);
    let size = match (x.straddles, y.straddles) {
        (false, false) => Poly::between(&x_lo.product(&y_lo, step), &highest),
        (false, true) => Poly::between(&x_hi.product(&y_lo, step), &highest),
        (true, false) => Poly::between(&x_lo.product(&y_hi, step), &highest),
        (true, true) => {
            let lower = hull(&x_lo.product(&y_hi, step), &x_hi.product(&y_lo, step), step);
            Poly::between(&lower, &hull(&x_lo.product(&y_lo, step), &highest, step))
        }
    };
    if x.negative == y.negative { size } else { size.negated() }
}

fn power(a: &Poly, p: f64, step: &mut Step) -> Poly {
    if a.len == 1 {
        return Poly::constant(a.c[0].power(p));
    }
    if p.fract() != 0.0 || p.abs() > MULTIPLIED_OUT {
        return Smooth::Power(p).of(a, step);
    }
    if p < 0.0 {
        let divisor = power(a, -p, step);
        return if divisor.c[0].hi < 0.0 {
            Smooth::Power(-1.0).of(&divisor.negated(), step).negated()
        } else {
            Smooth::Power(-1.0).of(&divisor, step)
        };
    }
    let n = p as u32;
    if step.point || a.is_thin() || n == 0 {
        return multiplied(a, n, step);
    }
    let rising = if n.is_multiple_of(2) { abs(a, step) } else { *a };
    Poly::between(&multiplied(&rising.lower(), n, step), &multiplied(&rising.upper(), n, step))
}

fn multiplied(a: &Poly, n: u32, step: &mut Step) -> Poly {
    match n {
        0 => Poly::constant(a.range(step.valid).power(0.0)),
        1 => *a,
        _ => {
            let half = multiplied(a, n / 2, step);
            let even = half.product(&half, step);
            if n.is_multiple_of(2) { even } else { even.product(a, step) }
        }
    }
}
