//! Why the algorithm cannot run.

use vs_core::Constraint;

/// Why the algorithm cannot run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OfflineError {
    /// ε is out of range.
    #[error("epsilon is {0}, but must be from 0.001 to 0.5; the theorem needs 0.2 or less")]
    Epsilon(f64),
    /// The instance has a constraint that the paper's model lacks.
    #[error("the offline algorithm cannot honour {0}; use the algorithm `auto`")]
    Unsupported(Constraint),
    /// Rounding takes the plan past the last tick.
    #[error(
        "with durations rounded up, the plan would pass 2^64 ticks; use a coarser unit of time"
    )]
    TooMuchTime,
}
