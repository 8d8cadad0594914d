//! The name and the exit statuses of the tool.

pub(super) const NAME: &str = "hybrid_enforcer";

/// How a command ended, as its exit status. An `Err` from a command is `BadInput`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// Safe, proved, or simply done.
    Success = 0,
    /// Violated, fallen back or refuted.
    Failure = 1,
    BadInput = 2,
    Undecided = 3,
}
