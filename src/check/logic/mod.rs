//! Exact reasoning about a spec's expressions: polynomials, formulas over them, and what can be
//! decided about those without a solver.

mod algebra;
mod budget;
mod formula;
mod function;
#[cfg(feature = "cli")]
mod ideal;
mod linear;
mod poly;

pub(super) use algebra::Algebra;
pub(super) use budget::{Budget, Limited};
pub(super) use formula::Formula;
pub(super) use linear::is_impossible;
#[cfg(feature = "cli")]
pub(super) use {
    algebra::{Piece, Symbol},
    budget::TooLarge,
    function::{Function, domain},
    ideal::contains as in_ideal,
    poly::Poly,
};
