//! A pair of polynomials in time that bound a quantity from below and above during one step.
//!
//! Time is never negative, so rounding a coefficient outward moves the whole curve outward.

use super::roots::Curve;
pub(super) use super::roots::TERMS;
use crate::expr::Interval;

pub(super) const DEGREE: usize = TERMS - 1;

/// The error that one step may add to a quantity of about this size.
pub(super) fn tolerance(size: Interval) -> f64 {
    5e-14 * size.magnitude().max(1.0)
}

/// The step under construction. Every operation may shorten it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// All bounds hold from 0 to here.
    pub valid: f64,
    /// Truncation has added no more than the tolerance up to here.
    pub tight: f64,
    /// Whether a bound that is defined at the start is lost somewhere in the step.
    pub overreached: bool,
    /// Whether the state is a point.
    pub point: bool,
    /// Higher terms are folded into the one of this degree.
    pub degree: usize,
}

impl Step {
    pub fn new(length: f64, point: bool) -> Step {
        Step { valid: length, tight: f64::INFINITY, overreached: false, point, degree: DEGREE }
    }

    /// Accounts for `width` added to the top coefficient of a quantity of about this size.
    pub fn loosen(&mut self, width: f64, size: Interval) {
        let tolerance = tolerance(size);
        if width * self.valid.min(self.tight).powi(self.degree as i32) > tolerance {
            self.tight = (tolerance / width).powf(1.0 / self.degree as f64);
        }
    }

    /// Whether `curve` is at least zero (true) or at most zero (false), ending the step where that
    /// changes. If it changes at once, there is no answer, and the step is just long enough to get
    /// past the change. `size` is that of the quantities whose difference it is.
    pub fn sign(&mut self, curve: &Poly, size: f64) -> Option<bool> {
        let (lower, upper) = (curve.lower_curve(), curve.negated().lower_curve());
        let positive = lower.starts_upward();
        let side = if positive { lower } else { upper };
        if self.valid == 0.0 {
            return Some(positive);
        }
        let Some(change) = side.turns_negative(self.valid) else { return Some(positive) };
        let noise = tolerance(Interval::point(size));
        let is_clear = change > 1e-13 && side.excursion(change) > noise;
        self.valid = if is_clear {
            change
        } else {
            self.valid.min(side.time_to_move(4.0 * noise).max(1e-12))
        };
        is_clear.then_some(positive)
    }
}

/// The lower ends of the coefficients make the lower curve, and the upper ends the upper one.
/// Where the curves draw together, a coefficient's ends are in reverse order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Poly {
    /// Zero from `len` on.
    pub c: [Interval; TERMS],
    pub len: usize,
}

impl Poly {
    pub const ZERO: Poly = Poly { c: [Interval::ZERO; TERMS], len: 1 };

    #[inline]
    pub fn constant(value: Interval) -> Poly {
        let mut poly = Poly::ZERO;
        poly.c[0] = value;
        poly
    }

    #[inline]
    pub fn from_fn(len: usize, mut coefficient: impl FnMut(usize) -> Interval) -> Poly {
        let mut poly = Poly::ZERO;
        for k in 0..len.min(TERMS) {
            poly.c[k] = coefficient(k);
            if poly.c[k] != Interval::ZERO {
                poly.len = k + 1;
            }
        }
        poly
    }

    /// Becomes a straight line, in place, which spares a copy of all the terms.
    #[inline]
    pub fn set_line(&mut self, start: Interval, slope: Interval) {
        for k in 2..self.len {
            self.c[k] = Interval::ZERO;
        }
        (self.c[0], self.c[1], self.len) =
            (start, slope, if slope == Interval::ZERO { 1 } else { 2 });
    }

    /// Becomes `other`, copying only the terms that either has.
    #[inline]
    pub fn set(&mut self, other: &Poly) {
        const FEW: usize = 4;
        if self.len <= FEW && other.len <= FEW {
            self.c[..FEW].copy_from_slice(&other.c[..FEW]);
            self.len = other.len;
        } else {
            *self = *other;
        }
    }

    /// The lower curve of one and the upper curve of the other.
    pub fn between(lower: &Poly, upper: &Poly) -> Poly {
        lower.zip(upper, |a, b| Interval::new(a.lo, b.hi))
    }

    #[inline]
    pub fn terms(&self) -> &[Interval] {
        &self.c[..self.len]
    }

    #[inline]
    pub fn map(&self, f: impl Fn(Interval) -> Interval) -> Poly {
        Poly::from_fn(self.len, |k| f(self.c[k]))
    }

    #[inline]
    pub fn zip(&self, other: &Poly, f: impl Fn(Interval, Interval) -> Interval) -> Poly {
        Poly::from_fn(self.len.max(other.len), |k| f(self.c[k], other.c[k]))
    }

    pub fn is_finite(&self) -> bool {
        self.terms().iter().all(|c| c.is_finite())
    }

    /// Whether both curves are the same.
    pub fn is_thin(&self) -> bool {
        self.terms().iter().all(|c| c.lo == c.hi)
    }

    pub fn lower(&self) -> Poly {
        self.map(|c| Interval::point(c.lo))
    }

    pub fn upper(&self) -> Poly {
        self.map(|c| Interval::point(c.hi))
    }

    pub fn lower_curve(&self) -> Curve {
        Curve::new(self.terms().iter().map(|c| c.lo))
    }

    pub fn negated(&self) -> Poly {
        self.map(|c| -c)
    }

    #[inline]
    pub fn at(&self, t: f64) -> Interval {
        self.terms()
            .iter()
            .rev()
            .copied()
            .reduce(|sum, c| sum.scaled(t) + c)
            .unwrap_or(Interval::ZERO)
    }

    /// Encloses every value up to `end`.
    #[inline]
    pub fn range(&self, end: f64) -> Interval {
        self.terms()
            .iter()
            .rev()
            .copied()
            .reduce(|sum, c| sum.swept(end) + c)
            .unwrap_or(Interval::ZERO)
    }

    /// Like `range`, but quicker and a little wider: it rounds plainly, and pads once at the end.
    #[inline]
    pub fn rough_range(&self, end: f64) -> Interval {
        let (mut lo, mut hi, mut size) = (0.0, 0.0, 0.0);
        for c in self.terms().iter().rev() {
            // A NaN that these comparisons drop stays in the size.
            lo = c.lo + if lo < 0.0 { lo * end } else { 0.0 };
            hi = c.hi + if hi > 0.0 { hi * end } else { 0.0 };
            size = size * end + c.lo.abs() + c.hi.abs();
        }
        let pad = (2 * self.len) as f64 * f64::EPSILON * size;
        Interval::new(lo - pad, hi + pad)
    }

    /// The value half way between the curves, with plain rounding.
    #[inline]
    pub fn centre(&self, t: f64) -> f64 {
        self.terms().iter().rev().fold(0.0, |sum, c| sum * t + c.mid())
    }

    /// A polynomial of any length, with what is beyond the step's degree folded in.
    fn folded(len: usize, step: &mut Step, coefficient: impl Fn(usize) -> Interval) -> Poly {
        let top = step.degree;
        let mut poly = Poly::from_fn(len.min(top + 1), &coefficient);
        if len > top + 1 && step.valid > 0.0 {
            let rest = (top + 1..len)
                .rev()
                .fold(Interval::ZERO, |sum, k| (sum + coefficient(k)).swept(step.valid));
            if rest != Interval::ZERO {
                step.loosen(rest.width(), poly.c[0]);
                (poly.c[top], poly.len) = (poly.c[top] + rest, top + 1);
            }
        }
        poly
    }

    /// The product, coefficient by coefficient. It is tight only if the factors are thin.
    pub fn product(&self, other: &Poly, step: &mut Step) -> Poly {
        Poly::folded(self.len + other.len - 1, step, |k| {
            let terms = (k.saturating_sub(other.len - 1)..self.len.min(k + 1))
                .map(|i| self.c[i] * other.c[k - i]);
            terms.reduce(|sum, term| sum + term).unwrap_or(Interval::ZERO)
        })
    }

    /// `start` plus the integral from 0.
    #[inline]
    pub fn integral(&self, start: Interval, step: &mut Step) -> Poly {
        Poly::folded(self.len + 1, step, |k| match k {
            0 => start,
            1 => self.c[0],
            _ => self.c[k - 1].divided(k as f64),
        })
    }
}

/// The greater of two single curves.
pub(super) fn greater(a: &Poly, b: &Poly, step: &mut Step) -> Poly {
    if !(a.is_finite() && b.is_finite()) {
        return Poly::constant(Interval::UNDEFINED);
    }
    match step.sign(&a.zip(b, |a, b| a - b), a.c[0].magnitude()) {
        Some(true) => *a,
        Some(false) => *b,
        None => a.zip(b, Interval::hull),
    }
}

/// Bounds a quantity that is, at each instant, within `a` or within `b`.
pub(super) fn hull(a: &Poly, b: &Poly, step: &mut Step) -> Poly {
    if a.len == 1 && b.len == 1 {
        return Poly::constant(a.c[0].hull(b.c[0]));
    }
    let lower = greater(&a.lower().negated(), &b.lower().negated(), step).negated();
    Poly::between(&lower, &greater(&a.upper(), &b.upper(), step))
}
