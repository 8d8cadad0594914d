//! A limit on the work of exact reasoning.

/// The work that was allowed has been used up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooLarge;

pub(crate) type Limited<T> = Result<T, TooLarge>;

/// Work left, counted in terms of polynomials, so that results do not depend on the machine.
#[derive(Debug)]
pub(crate) struct Budget(pub usize);

impl Budget {
    pub fn spend(&mut self, work: usize) -> Limited<()> {
        let left = self.0.checked_sub(work.max(1));
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(TooLarge)
    }
}
