//! Smooth functions of a bounded quantity: a Taylor polynomial, with Lagrange's remainder as its
//! top coefficient.

use std::f64::consts::PI;

use super::poly::{Poly, Step, TERMS, hull, tolerance};
use crate::expr::Interval;

type Series = [Interval; TERMS];

#[derive(Clone, Copy, Debug)]
pub(super) enum Smooth {
    Exp,
    Ln,
    Sin,
    Cos,
    /// Of a base that is not negative.
    Power(f64),
}

impl Smooth {
    pub fn of(self, a: &Poly, step: &mut Step) -> Poly {
        if self.bounds(a.c[0]).is_undefined() {
            return Poly::constant(Interval::UNDEFINED);
        }
        let rises = match self {
            _ if step.point || a.is_thin() => return self.expanded(a, step),
            Smooth::Sin | Smooth::Cos => {
                return self.wave(a, step).unwrap_or_else(|| self.expanded(a, step));
            }
            Smooth::Power(p) => p > 0.0,
            Smooth::Exp | Smooth::Ln => true,
        };
        let (of_lower, of_upper) =
            (self.expanded(&a.lower(), step), self.expanded(&a.upper(), step));
        if rises {
            Poly::between(&of_lower, &of_upper)
        } else {
            Poly::between(&of_upper, &of_lower)
        }
    }

    /// The sine or cosine of a set. Under half a turn wide, it holds one crest or trough at most,
    /// and the slopes at its ends tell which.
    fn wave(self, a: &Poly, step: &mut Step) -> Option<Poly> {
        let spare = a.zip(&Poly::constant(Interval::point(PI)), |c, turn| {
            turn - Interval::point(c.hi) + Interval::point(c.lo)
        });
        if !step.sign(&spare, 1.0)? {
            return Some(Poly::constant(Interval::new(-1.0, 1.0)));
        }
        let [lower, upper] = [a.lower(), a.upper()].map(|curve| {
            let slope = match self {
                Smooth::Sin => Smooth::Cos.expanded(&curve, step),
                _ => Smooth::Sin.expanded(&curve, step).negated(),
            };
            Some((self.expanded(&curve, step), step.sign(&slope, 1.0)?))
        });
        let ((at_lower, lower_rises), (at_upper, upper_rises)) = (lower?, upper?);
        let one = Poly::constant(Interval::point(1.0));
        Some(match (lower_rises, upper_rises) {
            (true, true) => Poly::between(&at_lower, &at_upper),
            (false, false) => Poly::between(&at_upper, &at_lower),
            (true, false) => Poly::between(&hull(&at_lower, &at_upper, step), &one),
            (false, true) => Poly::between(&one.negated(), &hull(&at_lower, &at_upper, step)),
        })
    }

    fn bounds(self, x: Interval) -> Interval {
        match self {
            Smooth::Exp => x.exp(),
            Smooth::Ln => x.ln(),
            Smooth::Sin => x.sin(),
            Smooth::Cos => x.cos(),
            Smooth::Power(p) => x.power(p),
        }
    }

    fn expanded(self, a: &Poly, step: &mut Step) -> Poly {
        let a = a.map(|c| Interval::new(c.lo, c.lo).hull(Interval::point(c.hi)));
        let start = self.bounds(a.c[0]);
        if a.len == 1 {
            return Poly::constant(start);
        }
        let top = step.degree;
        let mut series = self.series(&a.c, top);
        if step.valid == 0.0 {
            let is_finite = series.iter().all(|c| c.is_finite());
            return if is_finite {
                Poly::from_fn(top + 1, |k| series[k])
            } else {
                Poly::constant(start)
            };
        }

        let moved = shifted(&a, step.valid);
        let flat = self.bounds(moved[0]);
        if !flat.is_finite() {
            step.overreached = true;
            return Poly::constant(Interval::UNDEFINED);
        }
        let remainder = self.series(&moved, top)[top];
        let (added, flat_added) =
            (remainder.width() - series[top].width(), flat.width() - start.width());
        series[top] = remainder;
        // Next to a singularity, such as a root at zero, the plain range is the better bound.
        if series.iter().all(|c| c.is_finite()) && added * step.valid.powi(top as i32) <= flat_added
        {
            step.loosen(added, start);
            return Poly::from_fn(top + 1, |k| series[k]);
        }
        if flat_added > tolerance(start) {
            step.tight = 0.0;
        }
        Poly::constant(flat)
    }

    /// The Taylor coefficients of the function of `u`, by the usual recurrences.
    fn series(self, u: &Series, top: usize) -> Series {
        // The sum over j from 1 to k of weight(j) * a[j] * b[k - j], divided by k.
        let mix = |k: usize, a: &Series, b: &Series, weight: &dyn Fn(f64) -> Interval| {
            let terms = (1..=k)
                .filter(|&j| a[j] != Interval::ZERO)
                .map(|j| weight(j as f64) * a[j] * b[k - j]);
            terms.fold(Interval::ZERO, |sum, term| sum + term).divided(k as f64)
        };
        let plain = &Interval::point;
        let mut f = [Interval::ZERO; TERMS];
        let mut slope = f;
        f[0] = self.bounds(u[0]);
        slope[0] = match self {
            Smooth::Sin => u[0].cos(),
            Smooth::Cos => -u[0].sin(),
            _ => Interval::ZERO,
        };
        for k in 1..=top {
            f[k] = match self {
                Smooth::Exp => mix(k, u, &f, plain),
                Smooth::Ln => (u[k] - mix(k, &f, u, plain)) / u[0],
                Smooth::Power(p) => {
                    mix(k, u, &f, &|j| Interval::point(p).scaled(j) - Interval::point(k as f64 - j))
                        / u[0]
                }
                Smooth::Sin | Smooth::Cos => {
                    slope[k] = -mix(k, u, &f, plain);
                    mix(k, u, &slope, plain)
                }
            };
        }
        f
    }
}

/// Encloses the Taylor coefficients of `a` about every time from 0 to `end`.
fn shifted(a: &Poly, end: f64) -> Series {
    let mut c = a.c;
    for done in 0..a.len {
        for k in (done..a.len - 1).rev() {
            c[k] = c[k] + c[k + 1].swept(end);
        }
    }
    c
}
