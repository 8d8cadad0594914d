//! Conjunctions and disjunctions of signs of polynomials.

use std::rc::Rc;

use dashu_ratio::RBig;

#[cfg(feature = "cli")]
use super::budget::Limited;
use super::poly::Poly;
#[cfg(feature = "cli")]
use crate::expr::Interval;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Formula {
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// `poly >= 0`, or `poly > 0` if it is strict. The polynomial is normalised and not constant.
    Sign {
        poly: Rc<Poly>,
        strict: bool,
    },
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());
    pub const FALSE: Formula = Formula::Any(Vec::new());

    pub fn truth(value: bool) -> Formula {
        if value { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn sign(poly: &Poly, strict: bool) -> Formula {
        match poly.as_constant() {
            Some(value) => Formula::truth(value > RBig::ZERO || (!strict && value.is_zero())),
            None => Formula::Sign { poly: Rc::new(poly.normalised()), strict },
        }
    }

    pub fn not_negative(poly: &Poly) -> Formula {
        Formula::sign(poly, false)
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::joined(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::joined(parts, false)
    }

    fn joined(parts: impl IntoIterator<Item = Formula>, all: bool) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::All(inner) if all => flat.extend(inner),
                Formula::Any(inner) if !all => flat.extend(inner),
                decisive if decisive == Formula::truth(!all) => return decisive,
                other => flat.push(other),
            }
        }
        flat.dedup();
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Formula::All(flat),
            _ => Formula::Any(flat),
        }
    }

    pub fn and(self, other: Formula) -> Formula {
        Formula::all([self, other])
    }

    pub fn or(self, other: Formula) -> Formula {
        Formula::any([self, other])
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::All(parts) => Formula::Any(parts.iter().map(Formula::negated).collect()),
            Formula::Any(parts) => Formula::All(parts.iter().map(Formula::negated).collect()),
            Formula::Sign { poly, strict } => {
                Formula::Sign { poly: Rc::new(-&**poly), strict: !strict }
            }
        }
    }
}

/// What only the proof needs.
#[cfg(feature = "cli")]
impl Formula {
    pub fn positive(poly: &Poly) -> Formula {
        Formula::sign(poly, true)
    }

    /// That `poly` lies in a range, which may be open at either end.
    pub fn within(poly: &Poly, range: Interval) -> Formula {
        let above = Poly::number(range.lo).map(|lo| poly - &lo);
        let below = Poly::number(range.hi).map(|hi| &hi - poly);
        Formula::all([above, below].iter().flatten().map(Formula::not_negative))
    }

    /// A copy with each sign replaced.
    pub fn map(&self, f: &mut dyn FnMut(&Poly, bool) -> Limited<Formula>) -> Limited<Formula> {
        let mut each = |parts: &[Formula]| -> Limited<Vec<_>> {
            parts.iter().map(|part| part.map(f)).collect()
        };
        match self {
            Formula::All(parts) => each(parts).map(Formula::all),
            Formula::Any(parts) => each(parts).map(Formula::any),
            Formula::Sign { poly, strict } => f(poly, *strict),
        }
    }

    pub fn for_each_sign<'a>(&'a self, visit: &mut dyn FnMut(&'a Poly, bool)) {
        match self {
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_sign(visit));
            }
            Formula::Sign { poly, strict } => visit(poly, *strict),
        }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        match self {
            Formula::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_sign(&mut |_, _| size += 1);
        size
    }

    /// Whether it is sure to hold, given an enclosure of each polynomial.
    pub fn surely(&self, bounds: &dyn Fn(&Poly) -> Interval) -> bool {
        match self {
            Formula::All(parts) => parts.iter().all(|part| part.surely(bounds)),
            Formula::Any(parts) => parts.iter().any(|part| part.surely(bounds)),
            Formula::Sign { poly, strict } => {
                let value = bounds(poly);
                !value.is_undefined() && (value.lo > 0.0 || (!strict && value.lo == 0.0))
            }
        }
    }
}
