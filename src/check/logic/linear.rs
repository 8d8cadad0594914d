//! Finds contradictions with no solver, by treating each monomial as an unknown of its own and
//! eliminating them one by one (Fourier and Motzkin). It misses some, and invents none.

use std::collections::BTreeSet;

use dashu_ratio::RBig;

use super::algebra::Algebra;
use super::budget::{Budget, Limited};
use super::formula::Formula;
use super::poly::Poly;
use crate::expr::Interval;

const DEEPEST: usize = 200;

/// `poly >= 0`, or `poly > 0` if the flag is set.
type Row = (Poly, bool);

/// True only if no values within the symbols' ranges satisfy `formula`.
pub(crate) fn is_impossible(algebra: &Algebra, formula: &Formula, budget: &mut Budget) -> bool {
    every_branch_fails(algebra, vec![formula], Vec::new(), 0, budget).unwrap_or(false)
}

fn every_branch_fails(
    algebra: &Algebra,
    mut pending: Vec<&Formula>,
    mut rows: Vec<Row>,
    depth: usize,
    budget: &mut Budget,
) -> Limited<bool> {
    let mut choices = Vec::new();
    while let Some(formula) = pending.pop() {
        budget.spend(1)?;
        match formula {
            Formula::All(parts) => pending.extend(parts),
            Formula::Any(_) => choices.push(formula),
            Formula::Sign { poly, strict } => rows.push((Poly::clone(poly), *strict)),
        }
    }
    if conflict(algebra, rows.clone(), budget)? {
        return Ok(true);
    }
    let Some(Formula::Any(options)) = choices.pop().filter(|_| depth < DEEPEST) else {
        return Ok(false);
    };
    for option in options {
        let pending = choices.iter().copied().chain([option]).collect();
        if !every_branch_fails(algebra, pending, rows.clone(), depth + 1, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn conflict(algebra: &Algebra, mut rows: Vec<Row>, budget: &mut Budget) -> Limited<bool> {
    budget.spend(rows.iter().map(|(poly, _)| poly.size()).sum())?;
    let monomials: BTreeSet<_> =
        rows.iter().flat_map(|(poly, _)| poly.terms()).map(|(m, _)| m.clone()).collect();
    for monomial in monomials.iter().rev().filter(|monomial| !monomial.0.is_empty()) {
        budget.spend(rows.len())?;
        let Interval { lo, hi } = monomial.bounds(&|symbol| algebra.range(symbol));
        let unknown = Poly::term(monomial.clone(), RBig::ONE);
        let ends =
            [Poly::number(lo).map(|lo| &unknown - &lo), Poly::number(hi).map(|hi| &hi - &unknown)];
        rows.extend(ends.into_iter().flatten().map(|poly| (poly, false)));

        let (mut floors, mut ceilings) = (Vec::new(), Vec::new());
        for (poly, strict) in std::mem::take(&mut rows) {
            match poly.coefficient(monomial) {
                None => rows.push((poly, strict)),
                Some(c) => {
                    let side = if *c > RBig::ZERO { &mut floors } else { &mut ceilings };
                    side.push((poly.scaled(&(c.signum() / c)), strict));
                }
            }
        }
        for (floor, strict_floor) in &floors {
            for (ceiling, strict_ceiling) in &ceilings {
                budget.spend(floor.size() + ceiling.size())?;
                rows.push((floor + ceiling, *strict_floor || *strict_ceiling));
            }
        }
    }
    Ok(rows.iter().any(|(poly, strict)| Formula::sign(poly, *strict) == Formula::FALSE))
}
