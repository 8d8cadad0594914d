//! Puts formulas to the solver, within the time that is left.

use std::time::Duration;

use super::smt;
use super::z3::{self, Answer};
use crate::check::deadline::Deadline;
use crate::check::logic::{Algebra, Formula};
use crate::expr::Interval;

pub(super) const OUT_OF_TIME: &str = "time ran out; `--timeout` gives more";
/// Rounds of teaching the solver about `sin`, `exp` and their like.
const REFINEMENTS: usize = 10;

/// Is given a file name and the text of each query that the verdict rests on.
pub(crate) type Keep = Box<dyn FnMut(String, &str) + Send>;

pub(super) struct Solver {
    pub deadline: Deadline,
    keep: Keep,
    kept: usize,
}

impl Solver {
    pub fn new(deadline: Deadline, keep: Keep) -> Solver {
        Solver { deadline, keep, kept: 0 }
    }

    /// The longest that the next query may take, so that others get their turn.
    pub fn slice(&self) -> Duration {
        self.deadline.left().min(self.deadline.limit / 4)
    }

    /// A model has a value for each of the algebra's symbols. The flag says whether it is real.
    /// A query with a name and a comment is kept.
    pub fn solve(
        &mut self,
        algebra: &Algebra,
        formula: &Formula,
        title: Option<(&str, &str)>,
    ) -> (Answer, bool) {
        let mut formula = formula.clone();
        let mut round = 0;
        loop {
            let query = smt::query(algebra, &formula, title.map_or("", |(_, comment)| comment));
            if let Some((name, _)) = title {
                self.kept += 1;
                let file = format!("{:03}-{name}.smt2", self.kept);
                self.deadline.shielded(|| (self.keep)(file, &query.script));
            }
            let found = match self.deadline.shielded(|| z3::ask(&query, self.slice())) {
                Some(Answer::Model(found)) => found,
                Some(other) => return (other, false),
                None => return (Answer::Unknown(OUT_OF_TIME.to_owned()), false),
            };
            let nearest_to_zero = |symbol| Interval::ZERO.clamped(algebra.range(symbol)).lo;
            let mut values: Vec<_> = (0..algebra.len()).map(nearest_to_zero).collect();
            query
                .symbols
                .iter()
                .zip(found)
                .for_each(|((symbol, _), value)| values[*symbol] = value);
            round += 1;
            if query.is_exact
                || round == REFINEMENTS
                || algebra.agrees_with(&values, query.symbols.iter().map(|s| s.0))
            {
                return (Answer::Model(values), query.is_exact);
            }
            formula = formula.and(smt::facts_near(algebra, &query, &values));
        }
    }
}
