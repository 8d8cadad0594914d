//! Exact reasoning about a spec's expressions: polynomials, formulas over them, and what can be
//! decided about those without a solver.

mod algebra;
mod budget;
mod formula;
mod function;
mod ideal;
mod linear;
mod poly;

pub(super) use algebra::{Algebra, Piece, Symbol};
pub(super) use budget::{Budget, Limited, TooLarge};
pub(super) use formula::Formula;
pub(super) use function::{Function, domain};
pub(super) use ideal::contains as in_ideal;
pub(super) use linear::is_impossible;
pub(super) use poly::Poly;
