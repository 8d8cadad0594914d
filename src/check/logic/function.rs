//! The operations that are no polynomials, and where they have a value.

use crate::expr::{Atom, Binary, Expr, Unary};
#[cfg(feature = "cli")]
use {super::formula::Formula, super::poly::Poly, crate::expr::Interval};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Inverse,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    /// The bits of a positive exponent that is no small multiple of a half.
    Power(u64),
}

/// What only the proof needs.
#[cfg(feature = "cli")]
impl Function {
    /// Whether a polynomial equation pins its value down.
    pub fn is_algebraic(self) -> bool {
        matches!(self, Function::Inverse | Function::Sqrt)
    }

    pub fn bounds(self, of: Interval) -> Interval {
        match self {
            Function::Inverse => Interval::point(1.0) / of,
            Function::Sqrt => of.power(0.5),
            Function::Exp => of.exp(),
            Function::Ln => of.ln(),
            Function::Sin => of.sin(),
            Function::Cos => of.cos(),
            Function::Power(bits) => of.power(f64::from_bits(bits)),
        }
    }

    /// Where it has a value.
    pub fn domain(self, of: &Poly) -> Formula {
        match self {
            Function::Inverse => Formula::positive(of).or(Formula::positive(&-of)),
            Function::Ln => Formula::positive(of),
            Function::Sqrt | Function::Power(_) => Formula::not_negative(of),
            Function::Exp | Function::Sin | Function::Cos => Formula::TRUE,
        }
    }
}

/// The comparisons that must hold for an expression to have a value.
pub(crate) fn domain(expr: &Expr) -> Vec<Atom> {
    let mut needs = Vec::new();
    expr.walk(&mut |part| {
        let size = |a: &Expr| Expr::unary(Unary::Abs, a.clone());
        let (margin, strict, text) = match part {
            Expr::Unary(Unary::Sqrt, a) => (Expr::clone(a), false, "the root of a negative number"),
            Expr::Unary(Unary::Ln, a) => (Expr::clone(a), true, "`ln` of a number not above zero"),
            Expr::Binary(Binary::Div, _, b) => (size(b), true, "a division by zero"),
            Expr::Power(a, p) if p.fract() != 0.0 => {
                (Expr::clone(a), *p < 0.0, "a fractional power of a number not above zero")
            }
            Expr::Power(a, p) if *p < 0.0 => (size(a), true, "a negative power of zero"),
            _ => return,
        };
        if !matches!(margin, Expr::Const(c) if c > 0.0) {
            needs.push(Atom { margin, strict, text: text.into() });
        }
    });
    needs
}
