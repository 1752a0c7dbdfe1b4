//! Why a simulation has no result.

use vs_dispatch::DispatchError;
use vs_io::Batch;

/// Why a batch could not be played to its end.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimulateError {
    /// The capacity that a job needs was gone for good before the job's turn came.
    #[error(
        "job `{id}` on line {line} could not start before the capacity that it needs was gone; \
         give it more time or room"
    )]
    Stuck {
        /// The job's id.
        id: String,
        /// The line of its row.
        line: usize,
    },
    /// The same, in a run of a forecast whose random durations were too long.
    #[error(
        "in some runs with random durations, job `{id}` on line {line} could not start before the \
         capacity that it needs was gone; give it more time or room, or lower the spread"
    )]
    StuckInSomeRuns {
        /// The job's id.
        id: String,
        /// The line of its row.
        line: usize,
    },
    /// An option is out of range.
    #[error(transparent)]
    Options(DispatchError),
    /// The verifier found this violation.
    #[error("the replay failed its own check, which is a bug in vsched; please report it: {0}")]
    Invalid(String),
}

impl SimulateError {
    pub(super) fn new(error: DispatchError, batch: &Batch) -> Self {
        match error {
            DispatchError::Stuck { job } => {
                let line = batch.group_line(batch.instance().group_of(job));
                Self::Stuck { id: batch.job_id(job), line }
            }
            other => Self::Options(other),
        }
    }
}
