//! Ideal membership, by Buchberger's algorithm.
//!
//! It tells when all further derivatives vanish. That the next one is zero wherever the earlier
//! ones are would not do: `x^2` and its derivative are both zero at 0, and the one after is not.

use std::collections::VecDeque;

use super::budget::{Budget, Limited};
use super::poly::Poly;

/// Whether `poly` is a sum of polynomial multiples of `generators`.
pub(crate) fn contains(generators: &[Poly], poly: &Poly, budget: &mut Budget) -> Limited<bool> {
    let mut basis: Vec<Poly> = Vec::new();
    let mut pending: VecDeque<Poly> = generators.iter().cloned().collect();
    let mut left = poly.clone();
    while let Some(candidate) = pending.pop_front() {
        let new = reduced(candidate, &basis, budget)?.normalised();
        if new.is_zero() {
            continue;
        }
        for old in &basis {
            budget.spend(old.size() + new.size())?;
            pending.extend(cancelling(old, &new));
        }
        basis.push(new);
        left = reduced(left, &basis, budget)?;
        if left.is_zero() {
            break;
        }
    }
    Ok(left.is_zero())
}

/// Subtracts multiples of the basis for as long as one cancels the leading term.
fn reduced(mut poly: Poly, basis: &[Poly], budget: &mut Budget) -> Limited<Poly> {
    while let Some((monomial, coefficient)) = poly.leading() {
        let step = basis.iter().find_map(|divisor| {
            let (lead, theirs) = divisor.leading()?;
            Some((divisor, monomial.over(lead)?, -(coefficient / theirs)))
        });
        let Some((divisor, monomial, factor)) = step else { break };
        budget.spend(divisor.size() + poly.size() / 4)?;
        poly.add_multiple(divisor, &monomial, &factor);
    }
    Ok(poly)
}

/// The S-polynomial, unless the leading terms share no factor, when it is known to add nothing.
fn cancelling(a: &Poly, b: &Poly) -> Option<Poly> {
    let ((lead_a, of_a), (lead_b, of_b)) = (a.leading()?, b.leading()?);
    let only_a = lead_a.without(lead_b);
    (only_a != *lead_a).then(|| {
        let mut difference = Poly::default();
        difference.add_multiple(a, &lead_b.without(lead_a), of_b);
        difference.add_multiple(b, &only_a, &-of_a);
        difference
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn product(symbols: &[usize]) -> Poly {
        let times = |a: Poly, &b: &usize| a.times(&Poly::symbol(b), &mut Budget(9)).unwrap();
        symbols.iter().fold(Poly::one(), times)
    }

    #[test]
    fn a_root_of_a_member_need_not_be_one() {
        let square = [product(&[0, 0])];
        assert!(!contains(&square, &product(&[0]), &mut Budget(99)).unwrap());
        assert!(contains(&square, &product(&[0, 0, 1]), &mut Budget(99)).unwrap());
    }

    #[test]
    fn a_member_that_no_leading_term_divides_is_found() {
        // x - y = y * (x * y - 1) - x * (y^2 - 1)
        let generators = [&product(&[0, 1]) - &Poly::one(), &product(&[1, 1]) - &Poly::one()];
        let (x, y) = (Poly::symbol(0), Poly::symbol(1));
        assert!(contains(&generators, &(&x - &y), &mut Budget(99)).unwrap());
        assert!(!contains(&generators, &(&x + &y), &mut Budget(99)).unwrap());
    }
}
