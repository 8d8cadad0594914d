//! Tubes of affine flows, `x' = A x + b`, where `b` may hold disturbances.
//!
//! With `z = [-lower; upper]`, the faces of the box move by `z' = M z + c`, where `M` has no
//! negative entry off its diagonal. By Müller's theorem, any `z` that grows at least that fast
//! bounds every trajectory. The Taylor polynomial does, once its terms are padded for rounding
//! and its last one for the rest of the series.

use nalgebra::{DMatrix, DVector};

use super::poly::{DEGREE, Poly, Step};
use super::sum::Sum;
use crate::expr::{Expr, Interval};

pub(super) struct Affine {
    m: DMatrix<f64>,
    c: DVector<f64>,
    /// Bounds the error of `m * z`, per unit of `|z|`.
    error: DMatrix<f64>,
    /// `|m| + error`, and its greatest row sum.
    size: DMatrix<f64>,
    norm: f64,
    /// For each variable, those that drive it, at one remove or at several.
    drivers: Vec<Vec<usize>>,
    term: DVector<f64>,
    magnitude: DVector<f64>,
    next: DVector<f64>,
}

impl Affine {
    pub fn new(rates: &[Expr], disturbances: &[Interval]) -> Option<Affine> {
        let n = rates.len();
        let rounding = (2 * n + 8) as f64 * f64::EPSILON;
        let (mut m, mut error) = (DMatrix::zeros(2 * n, 2 * n), DMatrix::zeros(2 * n, 2 * n));
        let mut c = DVector::zeros(2 * n);
        for (i, rate) in rates.iter().enumerate() {
            let row = Sum::new(rate, disturbances).as_row(n)?;
            row.iter().all(|entry| entry.is_finite()).then_some(())?;
            let offset = row[n].widened(rounding * row[n].magnitude());
            (c[i], c[n + i]) = (-offset.lo, offset.hi);
            for (j, a) in row[..n].iter().enumerate() {
                let same_face = i == j || a.mid() >= 0.0;
                for (own, other) in [(0, n), (n, 0)] {
                    let (face, entry) = if same_face { (own, a.mid()) } else { (other, -a.mid()) };
                    m[(own + i, face + j)] = entry;
                    error[(own + i, own + j)] = a.width() + rounding * a.magnitude();
                    error[(own + i, other + j)] = error[(own + i, own + j)];
                }
            }
        }
        let size = m.abs() + &error;
        let norm = size.row_iter().map(|row| row.sum()).fold(0.0, f64::max);
        Some(Affine {
            drivers: (0..n).map(|i| drivers(i, n, |i, j| size[(i, j)] > 0.0)).collect(),
            m,
            error,
            size,
            norm,
            term: c.clone(),
            magnitude: c.clone(),
            next: c.clone(),
            c,
        })
    }

    /// Fills `tube` from the box that `start` gives.
    pub fn expand(
        &mut self,
        start: impl Fn(usize) -> Interval,
        tube: &mut [Poly],
        step: &mut Step,
    ) {
        let n = tube.len();
        for (i, poly) in tube.iter_mut().enumerate() {
            *poly = Poly::constant(start(i));
            (self.term[i], self.term[n + i]) = (-poly.c[0].lo, poly.c[0].hi);
        }
        for k in 1..=DEGREE {
            self.magnitude.zip_apply(&self.term, |size, z| *size = z.abs());
            self.next.copy_from(&self.c);
            self.next.gemv(1.0, &self.m, &self.term, if k == 1 { 1.0 } else { 0.0 });
            self.next.gemv(1.0, &self.error, &self.magnitude, 1.0);
            self.term.zip_apply(&self.next, |z, next| *z = next / k as f64);
            for (i, poly) in tube.iter_mut().enumerate() {
                poly.c[k] = Interval::new(-self.term[i], self.term[n + i]);
            }
        }

        // The last term `w + e` must also pay for its own growth: N e >= t |M| (|w| + e). With
        // t |M| <= N / 2 the largest |w| among a variable and its drivers will do for its e,
        // and one substitution sharpens it.
        step.valid = step.valid.min(0.49 * DEGREE as f64 / self.norm);
        for (i, drivers) in self.drivers.iter().enumerate() {
            let faces = drivers.iter().flat_map(|&j| [self.term[j], self.term[n + j]]);
            let largest = faces.fold(0.0, |largest: f64, z| largest.max(z.abs()));
            for face in [i, n + i] {
                self.magnitude[face] = self.term[face].abs() + largest;
            }
        }
        self.next.gemv(1.01 * step.valid / DEGREE as f64, &self.size, &self.magnitude, 0.0);
        for (i, poly) in tube.iter_mut().enumerate() {
            let rest = Interval::new(-self.next[i], self.next[n + i]);
            step.loosen(rest.width(), poly.c[0]);
            poly.c[DEGREE] = poly.c[DEGREE] + rest;
            *poly = Poly::from_fn(DEGREE + 1, |k| poly.c[k]);
        }
    }
}

/// `variable` and all that it can be reached from, where `uses(i, j)` if the rate of `i` has `j`.
fn drivers(variable: usize, n: usize, uses: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let (mut found, mut done) = (vec![variable], 0);
    let mut others: Vec<_> = (0..n).filter(|&j| j != variable).collect();
    while let Some(&i) = found.get(done) {
        found.extend(others.extract_if(.., |j| uses(i, *j)));
        done += 1;
    }
    found
}
