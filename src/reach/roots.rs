//! Where a polynomial with plain coefficients crosses a level, for `t` from 0 to `end`.
//!
//! The range is cut at the roots of the derivative. On each piece the polynomial is monotone, so
//! the values at the ends of the piece tell all that happens on it.

/// The most coefficients that a polynomial has.
pub(super) const TERMS: usize = 11;

/// Coefficients from the constant term up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    c: [f64; TERMS],
    len: usize,
}

impl Curve {
    pub fn new(coefficients: impl Iterator<Item = f64>) -> Curve {
        let mut curve = Curve { c: [0.0; TERMS], len: 1 };
        for (k, coefficient) in coefficients.take(TERMS).enumerate() {
            curve.c[k] = coefficient;
            if coefficient != 0.0 {
                curve.len = k + 1;
            }
        }
        curve
    }

    fn terms(&self) -> &[f64] {
        &self.c[..self.len]
    }

    pub fn start(&self) -> f64 {
        self.c[0]
    }

    fn at(&self, t: f64) -> f64 {
        self.terms().iter().rev().fold(0.0, |sum, c| sum * t + c)
    }

    /// Whether the first coefficient that is not zero is positive, or all are zero.
    pub fn starts_upward(&self) -> bool {
        self.terms().iter().find(|&&c| c != 0.0).is_none_or(|&c| c > 0.0)
    }

    /// A bound on the absolute value up to `end`.
    pub fn excursion(&self, end: f64) -> f64 {
        self.terms().iter().rev().fold(0.0, |sum, c| sum * end + c.abs())
    }

    /// The time at which the first of the terms in `t` reaches `size`.
    pub fn time_to_move(&self, size: f64) -> f64 {
        let times = self
            .terms()
            .iter()
            .enumerate()
            .skip(1)
            .map(|(k, c)| (size / c.abs()).powf(1.0 / k as f64));
        times.fold(f64::INFINITY, f64::min)
    }

    /// A cheap lower bound up to `end`.
    pub fn floor(&self, end: f64) -> f64 {
        self.terms().iter().rev().fold(0.0, |sum: f64, c| (sum * end).min(0.0) + c)
    }

    fn derivative(&self) -> Curve {
        Curve::new(self.terms().iter().enumerate().skip(1).map(|(k, c)| k as f64 * c))
    }

    /// The ends of the monotone pieces, in order, and how many there are.
    fn pieces(&self, end: f64) -> ([f64; TERMS], usize) {
        let (mut ends, mut count) = ([end; TERMS], 0);
        if self.len > 2 {
            let slope = self.derivative();
            let (bends, bend_count) = slope.pieces(end);
            let mut from = 0.0;
            for &to in &bends[..bend_count] {
                if (slope.at(from) < 0.0) != (slope.at(to) < 0.0) {
                    ends[count] = slope.solve(0.0, from, to);
                    count += 1;
                }
                from = to;
            }
        }
        (ends, count + 1)
    }

    /// The root of a line or a parabola that is on the monotone piece from `from` to `to`.
    fn formula(&self, level: f64, from: f64, to: f64) -> Option<f64> {
        let (c, b, a) = (self.c[0] - level, self.c[1], self.c[2]);
        let root = match self.len {
            2 => -c / b,
            3 => {
                // The form that does not cancel.
                let q = -0.5 * (b + (b * b - 4.0 * a * c).max(0.0).sqrt().copysign(b));
                let (one, other) = (q / a, c / q);
                if from + to < -b / a { one.min(other) } else { one.max(other) }
            }
            _ => return None,
        };
        (from..=to).contains(&root).then_some(root)
    }

    /// The last time before a monotone piece passes `level`.
    fn solve(&self, level: f64, from: f64, to: f64) -> f64 {
        let starts_below = self.at(from) < level;
        let before = |t: f64| (self.at(t) < level) == starts_below;
        if let Some(root) = self.formula(level, from, to) {
            let nudged = [0.0, 4e-16, 4e-15].map(|nudge| (root * (1.0 - nudge)).max(from));
            if let Some(t) = nudged.into_iter().find(|&t| before(t)) {
                return t;
            }
        }
        let (mut early, mut late) = (from, to);
        for _ in 0..110 {
            let middle = 0.5 * (early + late);
            if middle <= early || middle >= late {
                break;
            }
            if before(middle) { early = middle } else { late = middle }
        }
        early
    }

    /// When it first goes below zero.
    pub fn turns_negative(&self, end: f64) -> Option<f64> {
        self.exit(end, Band { floor: 0.0, aim: 0.0, top: f64::NEG_INFINITY })
    }

    /// If it goes below the band: when it last came down through `aim` before that, or 0 if it has
    /// never been above the band.
    pub fn exit(&self, end: f64, band: Band) -> Option<f64> {
        if self.floor(end) >= band.floor {
            return None;
        }
        let (ends, count) = self.pieces(end);
        let (mut from, mut value) = (0.0, self.start());
        if value < band.floor {
            return Some(0.0);
        }
        let mut descent = None;
        let mut was_above = false;
        for &to in &ends[..count] {
            let next = self.at(to);
            was_above |= value > band.top;
            if was_above && value >= band.aim && next < band.aim {
                descent = Some((from, to));
            }
            if next < band.floor {
                return Some(descent.map_or(0.0, |(from, to)| self.solve(band.aim, from, to)));
            }
            (from, value) = (to, next);
        }
        None
    }
}

/// The values that count as being on a border: from `floor` to `top`, with the border at `aim`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub floor: f64,
    pub aim: f64,
    pub top: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(c: &[f64]) -> Curve {
        Curve::new(c.iter().copied())
    }

    #[test]
    fn the_formula_gives_the_root_on_the_piece() {
        // The parabola meets 1 at 3 and at 7.
        let parabola = &[43.0, -20.0, 2.0][..];
        for (c, from, to, root) in [
            (&[7.0, -4.0][..], 0.0, 9.0, Some(1.5)),
            (&[7.0, -4.0], 0.0, 1.0, None),
            (parabola, 2.5, 5.0, Some(3.0)),
            (parabola, 0.0, 3.5, Some(3.0)),
            (parabola, 5.0, 8.0, Some(7.0)),
            (&[9.0, 0.0, 0.0, -1.0], 0.0, 9.0, None),
        ] {
            assert_eq!(curve(c).formula(1.0, from, to), root, "{c:?} from {from} to {to}");
        }
    }

    #[test]
    fn a_curve_that_is_on_a_level_has_not_passed_it() {
        assert_eq!(curve(&[2.0, -1.0]).solve(0.0, 0.0, 3.0), 2.0);
        assert_eq!(curve(&[0.0, -1.0]).solve(0.0, 0.0, 3.0), 0.0);
        let band = Band { floor: -1.0, aim: 0.0, top: 0.5 };
        // It starts on the floor, rises through the band and leaves it for good.
        assert_eq!(curve(&[-1.0, 2.5, -1.0]).exit(9.0, band), Some(2.0));
        // It comes down to the aim at 1, and there goes on falling.
        assert!(
            curve(&[1.0, -3.0, 3.0, -1.0]).exit(9.0, band).is_some_and(|t| (t - 1.0).abs() < 1e-4)
        );
    }

    #[test]
    fn a_root_that_was_rounded_up_is_moved_back() {
        let mut moved = 0;
        for (c, b) in
            (1..40).flat_map(|c| (1..40).map(move |b| (0.1 * f64::from(c), 0.7 * f64::from(b))))
        {
            let (line, root) = (curve(&[c, -b]), c / b);
            let expected = if line.at(root) < 0.0 { root * (1.0 - 4e-16) } else { root };
            assert_eq!(line.solve(0.0, 0.0, 9.0), expected, "{c} - {b} t");
            moved += usize::from(expected != root);
        }
        assert!(moved > 10);
    }
}
