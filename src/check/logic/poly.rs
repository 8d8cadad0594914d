//! Polynomials with exact rational coefficients, in numbered symbols.

use std::cmp::Ordering;
use std::collections::BTreeMap;
#[cfg(feature = "cli")]
use std::collections::BTreeSet;
use std::ops::{Add, Neg, Sub};

use dashu_ratio::RBig;

use super::budget::{Budget, Limited, TooLarge};
use crate::expr::Interval;

const HIGHEST_DEGREE: usize = 100;

/// Symbols in rising order, each as often as its exponent. The order on these is a graded one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(pub Vec<usize>);

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.0.len().cmp(&other.0.len()).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    pub fn times(&self, other: &Monomial) -> Monomial {
        let mut symbols = [self.0.as_slice(), &other.0].concat();
        symbols.sort_unstable();
        Monomial(symbols)
    }

    /// Each symbol with its exponent.
    pub fn powers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()))
    }

    pub fn bounds(&self, of: &dyn Fn(usize) -> Interval) -> Interval {
        let factors = self.powers().map(|(symbol, exponent)| match exponent {
            1 => of(symbol),
            _ => of(symbol).power(exponent as f64),
        });
        factors.reduce(|a, b| a * b).unwrap_or(Interval::point(1.0))
    }
}

/// What only the proof needs.
#[cfg(feature = "cli")]
impl Monomial {
    /// What is left after cancelling the factors that it shares with `other`.
    pub fn without(&self, other: &Monomial) -> Monomial {
        let mut left = self.0.clone();
        for symbol in &other.0 {
            if let Ok(at) = left.binary_search(symbol) {
                left.remove(at);
            }
        }
        Monomial(left)
    }

    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        Some(self.without(divisor)).filter(|left| left.0.len() + divisor.0.len() == self.0.len())
    }
}

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Poly(BTreeMap<Monomial, RBig>);

impl Poly {
    pub fn term(monomial: Monomial, coefficient: RBig) -> Poly {
        let mut poly = Poly::default();
        poly.add_term(monomial, coefficient);
        poly
    }

    pub fn constant(value: RBig) -> Poly {
        Poly::term(Monomial::default(), value)
    }

    /// Exactly this double. One that is not finite is too large.
    pub fn number(value: f64) -> Limited<Poly> {
        RBig::try_from(value).map(Poly::constant).map_err(|_| TooLarge)
    }

    pub fn one() -> Poly {
        Poly::constant(RBig::ONE)
    }

    pub fn symbol(symbol: usize) -> Poly {
        Poly::term(Monomial(vec![symbol]), RBig::ONE)
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: RBig) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    /// Adds `other * monomial * factor`.
    pub fn add_multiple(&mut self, other: &Poly, monomial: &Monomial, factor: &RBig) {
        for (theirs, coefficient) in other.terms() {
            self.add_term(theirs.times(monomial), coefficient * factor);
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &RBig)> {
        self.0.iter()
    }

    pub fn leading(&self) -> Option<(&Monomial, &RBig)> {
        self.0.last_key_value()
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Option<&RBig> {
        self.0.get(monomial)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<RBig> {
        match self.leading() {
            None => Some(RBig::ZERO),
            Some((monomial, value)) => monomial.0.is_empty().then(|| value.clone()),
        }
    }

    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |(monomial, _)| monomial.0.len())
    }

    /// The work of one pass over it. Long coefficients count for more.
    pub fn size(&self) -> usize {
        let words =
            |c: &RBig| c.numerator().as_sign_words().1.len() + c.denominator().as_words().len();
        self.0.values().map(|c| 1 + words(c) / 4).sum()
    }

    pub fn scaled(&self, factor: &RBig) -> Poly {
        let mut scaled = Poly::default();
        scaled.add_multiple(self, &Monomial::default(), factor);
        scaled
    }

    /// The positive multiple whose leading coefficient is 1 or -1. It has the same sign everywhere.
    pub fn normalised(&self) -> Poly {
        match self.leading() {
            Some((_, lead)) => self.scaled(&(lead.signum() / lead)),
            None => Poly::default(),
        }
    }

    pub fn times(&self, other: &Poly, budget: &mut Budget) -> Limited<Poly> {
        budget.spend(self.size().saturating_mul(other.size()))?;
        if self.degree() + other.degree() > HIGHEST_DEGREE {
            return Err(TooLarge);
        }
        let mut product = Poly::default();
        for (monomial, factor) in self.terms() {
            product.add_multiple(other, monomial, factor);
        }
        Ok(product)
    }
}

/// What only the proof needs.
#[cfg(feature = "cli")]
impl Poly {
    pub fn symbols(&self) -> BTreeSet<usize> {
        self.0.keys().flat_map(|monomial| monomial.0.iter().copied()).collect()
    }

    pub fn derivative(&self, symbol: usize) -> Poly {
        let mut derivative = Poly::default();
        for (monomial, coefficient) in self.terms() {
            if let Some(lower) = monomial.over(&Monomial(vec![symbol])) {
                let exponent = monomial.0.iter().filter(|&&other| other == symbol).count();
                derivative.add_term(lower, coefficient * RBig::from(exponent));
            }
        }
        derivative
    }

    /// `(quotient, remainder)` such that this is `(symbol - at) * quotient + remainder` and the
    /// remainder is free of `symbol`.
    pub fn split_at(&self, symbol: usize, at: &RBig) -> (Poly, Poly) {
        let (mut quotient, mut remainder) = (Poly::default(), Poly::default());
        for (monomial, coefficient) in self.terms() {
            let (mut monomial, mut coefficient) = (monomial.clone(), coefficient.clone());
            while let Some(lower) = monomial.over(&Monomial(vec![symbol])) {
                quotient.add_term(lower.clone(), coefficient.clone());
                (monomial, coefficient) = (lower, coefficient * at);
            }
            remainder.add_term(monomial, coefficient);
        }
        (quotient, remainder)
    }

    /// Encloses its values, given those of its symbols. An exact zero at a point stays one.
    pub fn bounds(&self, of: &dyn Fn(usize) -> Interval) -> Interval {
        let bounds = self.terms().fold(Interval::ZERO, |sum, (monomial, coefficient)| {
            let near = coefficient.to_f64().value();
            sum + monomial.bounds(of) * Interval::new(near.next_down(), near.next_up())
        });
        let is_zero = bounds.contains(0.0) && self.value(of).is_some_and(|value| value.is_zero());
        if is_zero { Interval::ZERO } else { bounds }
    }

    fn value(&self, of: &dyn Fn(usize) -> Interval) -> Option<RBig> {
        let exactly =
            |value: Interval| RBig::try_from(value.lo).ok().filter(|_| value.lo == value.hi);
        self.terms().try_fold(RBig::ZERO, |sum, (monomial, coefficient)| {
            let mut factors = monomial.0.iter().map(|&symbol| exactly(of(symbol)));
            Some(sum + factors.try_fold(coefficient.clone(), |product, x| Some(product * x?))?)
        })
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        let mut sum = self.clone();
        sum.add_multiple(other, &Monomial::default(), &RBig::ONE);
        sum
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self + &-other
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        self.scaled(&RBig::NEG_ONE)
    }
}
