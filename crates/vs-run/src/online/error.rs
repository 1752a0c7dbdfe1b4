//! Why a row is refused, in the units of its table.

use vs_core::limits::{MAX_JOBS, MAX_RESOURCES, MAX_TIME};
use vs_io::{Decimal, RowScale};
use vs_online::OnlineError;

/// Why a row gets no start. The session is as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum JobError {
    #[error(
        "it needs {demand} of `{resource}`, whose capacity is {capacity}; raise the capacity, or use --skip-oversized"
    )]
    #[non_exhaustive]
    Oversized { resource: String, demand: Decimal, capacity: Decimal },
    #[error("its id is taken by an earlier job; give each job its own")]
    IdTaken,
    #[error("its id was answered before with other values; send the same values, or use a new id")]
    Changed,
    #[error(
        "it waits for {0:?}, which has no start; send that job first, or mend it if it was refused or skipped"
    )]
    UnknownPredecessor(String),
    #[error("it passes the limit of {MAX_JOBS} jobs; split the stream")]
    TooManyJobs,
    #[error("a pool that changes may have {MAX_RESOURCES} resources; drop or merge some")]
    TooManyResources,
    #[error(
        "the plan could pass the limit of {0}; use a coarser unit of time, or fewer --time-decimals"
    )]
    TooMuchTime(Decimal),
    #[error(
        "beside the jobs before it, it cannot end before {earliest_end}, which is past its deadline \
         {deadline}; send it sooner, move the deadline, or plan all jobs together with `solve`"
    )]
    #[non_exhaustive]
    Late { earliest_end: Decimal, deadline: Decimal },
    #[error(
        "it is fixed at {fixed_start}, but its release time and predecessors allow no start before \
         {earliest}; move it"
    )]
    #[non_exhaustive]
    FixedTooEarly { fixed_start: Decimal, earliest: Decimal },
    #[error("there is no room for it at its fixed start {fixed_start}; send it sooner, or move it")]
    #[non_exhaustive]
    FixedClash { fixed_start: Decimal },
    #[error(
        "from {earliest} on there is never enough room for long enough before the capacity falls \
         for good; raise the capacity, or leave the job out"
    )]
    #[non_exhaustive]
    NeverFits { earliest: Decimal },
    #[error(transparent)]
    Scheduler(OnlineError),
}

impl JobError {
    pub(super) fn of_scheduler(error: OnlineError, scale: &RowScale) -> Self {
        let time = |ticks| scale.time(ticks);
        match error {
            OnlineError::Oversized { resource, demand, capacity, .. } => Self::Oversized {
                resource: scale.names()[resource.index()].clone(),
                demand: scale.amount(resource.index(), demand),
                capacity: scale.amount(resource.index(), capacity),
            },
            OnlineError::TooMuchTime => Self::TooMuchTime(time(MAX_TIME)),
            OnlineError::Late { earliest_end, deadline, .. } => {
                Self::Late { earliest_end: time(earliest_end), deadline: time(deadline) }
            }
            OnlineError::FixedTooEarly { fixed_start, earliest, .. } => {
                Self::FixedTooEarly { fixed_start: time(fixed_start), earliest: time(earliest) }
            }
            OnlineError::FixedClash { fixed_start, .. } => {
                Self::FixedClash { fixed_start: time(fixed_start) }
            }
            OnlineError::NeverFits { earliest, .. } => Self::NeverFits { earliest: time(earliest) },
            other => Self::Scheduler(other),
        }
    }
}
