//! The operators, on numbers and on intervals. Whatever is undefined gives NaN, and NaN spreads.

use super::interval::{Interval, ROOT_SLACK};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Neg,
    Sqrt,
    Abs,
    Exp,
    Ln,
    Sin,
    Cos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
}

pub(super) fn power(base: f64, p: f64) -> f64 {
    match base {
        _ if base.is_nan() || (base == 0.0 && p < 0.0) => f64::NAN,
        _ if p == 2.0 => base * base,
        _ if p > 0.0 && p.fract() != 0.0 && (-ROOT_SLACK..0.0).contains(&base) => 0.0,
        _ if p == 0.5 => base.sqrt(),
        _ => base.powf(p),
    }
}

impl Unary {
    pub fn value(self, a: f64) -> f64 {
        match self {
            Unary::Neg => -a,
            Unary::Sqrt => power(a, 0.5),
            Unary::Abs => a.abs(),
            Unary::Exp => a.exp(),
            Unary::Ln if a > 0.0 => a.ln(),
            Unary::Ln => f64::NAN,
            Unary::Sin => a.sin(),
            Unary::Cos => a.cos(),
        }
    }

    #[inline]
    pub fn bounds(self, a: Interval) -> Interval {
        match self {
            Unary::Neg => -a,
            Unary::Sqrt => a.power(0.5),
            Unary::Abs => a.abs(),
            Unary::Exp => a.exp(),
            Unary::Ln => a.ln(),
            Unary::Sin => a.sin(),
            Unary::Cos => a.cos(),
        }
    }
}

impl Binary {
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div if b == 0.0 => f64::NAN,
            Binary::Div => a / b,
            Binary::Min | Binary::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
        }
    }

    #[inline(always)]
    pub fn bounds(self, a: Interval, b: Interval) -> Interval {
        match self {
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
        }
    }
}
